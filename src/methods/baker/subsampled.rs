//! Test 2 with unequal sizes: every draw first cuts the larger group down to the smaller's size.

use super::centred::{Centred, kept, outer_deviations};
use super::swapped::{roots, span_of};
use crate::kernels::Isa;
use crate::null::Hit;
use crate::null::interval::Span;
use crate::null::monte_carlo::{Hits, Plan, Series, Tally};
use crate::numeric::{EPS, chunked, sum_error};
use crate::rounding::Noise;
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::{Draw, Round, lanes_for};

pub struct Subsampled {
    /// The smaller group's outer deviations, and the larger group's sorted values.
    smaller: Vec<[f64; 32]>,
    larger: Vec<[f64; 32]>,
    smaller_len: usize,
    larger_len: usize,
    larger_is_x: bool,
    noise: [Noise; 2],
    key: Key,
}

impl Subsampled {
    pub(super) fn new(centred: &Centred, key: Key) -> Self {
        let larger_is_x = centred.groups[0].len() > centred.groups[1].len();
        let (smaller, larger) =
            (&centred.groups[usize::from(larger_is_x)], &centred.groups[usize::from(!larger_is_x)]);
        Self {
            smaller: chunked(outer_deviations(smaller).collect::<Vec<_>>().into_iter()),
            larger: chunked(larger.iter().copied()),
            smaller_len: smaller.len(),
            larger_len: larger.len(),
            larger_is_x,
            noise: [centred.noise[0], centred.noise[1]],
            key,
        }
    }

    pub fn lanes(&self) -> usize {
        lanes_for(self.smaller_len + self.larger_len)
    }

    /// One thread's function from a round's number to its draws.
    pub fn worker(&self, isa: Isa) -> impl FnMut(u64) -> Vec<Option<Span>> {
        let (mut draws, mut chosen) = (Draws::new(self), vec![0; self.larger.len()]);
        move |index| {
            draws.fill(isa, self.key, index);
            let mut spans = vec![None; self.lanes()];
            isa.vectorize(
                #[inline(always)]
                || {
                    for (lane, span) in spans.iter_mut().enumerate() {
                        *span = self.span(isa, draws.lane(lane), &mut chosen);
                    }
                },
            );
            spans
        }
    }

    /// The counts of the test of `ratio`.
    pub fn tally(&self, context: Context, plan: Plan, ratio: f64) -> Work<Tally> {
        let (isa, lanes) = (context.isa, self.lanes());
        let worker = || {
            let (mut draws, mut chosen) = (Draws::new(self), vec![0; self.larger.len()]);
            let mut screen = Listed::new(self, ratio);
            move |index| {
                draws.fill(isa, self.key, index);
                isa.vectorize(
                    #[inline(always)]
                    || {
                        let mut hits = Hits::default();
                        for lane in 0..lanes {
                            let draw = draws.lane(lane);
                            let hit = match &mut screen {
                                Some(screen) => screen.settle(isa, self, draw),
                                None => None,
                            };
                            let hit = match hit {
                                Some(hit) => hit,
                                None => Span::hit(self.span(isa, draw, &mut chosen), ratio),
                            };
                            hits.record(lane, hit);
                        }
                        hits
                    },
                )
            }
        };
        let cost = 60.0 + 0.2 * (self.smaller_len + self.larger_len) as f64;
        Series { lanes, cost, worker }.tally(context, plan)
    }

    /// `swap` relabels the smaller group's deviations, then the subsample's in increasing order.
    #[inline(always)]
    fn span(&self, isa: Isa, [subsample, swap]: [Draw; 2], chosen: &mut [u32]) -> Option<Span> {
        let kept = kept(self.smaller_len);
        chosen.iter_mut().enumerate().for_each(|(word, chosen)| *chosen = subsample.word(word));
        let lower = self.take(isa, chosen, kept / 2);
        let upper = if self.smaller_len.is_multiple_of(2) {
            self.take(isa, chosen, kept / 2)
        } else {
            lower
        };

        let (mut offset, mut count) = (kept, 0);
        for chosen in chosen.iter_mut() {
            let bits = bits_from(swap, offset, 2 * kept);
            offset += chosen.count_ones() as usize;
            *chosen = isa.deposit(bits, *chosen);
            count += chosen.count_ones() as usize;
        }
        let gained =
            isa.moments(&self.larger, 0.5 * lower + 0.5 * upper, |word| chosen[word]).squares;
        let lost = isa.moments(&self.smaller, 0.0, |word| !swap.word(word)).squares;
        let squares = if self.larger_is_x { [gained, lost] } else { [lost, gained] };
        let errors = squares.map(|squares| 4.0 * sum_error(self.larger_len / 16) * squares);
        (count > 0).then(|| span_of(roots(count, squares, errors, self.noise)))
    }

    /// Clears set bit number `rank` of `chosen`, and returns the larger group's value there.
    #[inline(always)]
    fn take(&self, isa: Isa, chosen: &mut [u32], rank: usize) -> f64 {
        // Without an early exit, which would be mispredicted.
        let (mut seen, mut word, mut before) = (0, 0, 0);
        for bits in chosen.iter() {
            seen += bits.count_ones() as usize;
            word += usize::from(seen <= rank);
            before = std::hint::select_unpredictable(seen <= rank, seen, before);
        }
        let bit = isa.deposit(1 << (rank - before), chosen[word]);
        chosen[word] ^= bit;
        self.larger[word][bit.trailing_zeros() as usize % 32]
    }
}

/// The 32 bits of a draw over `len` positions from `offset` on. Those past the end mean nothing.
#[inline(always)]
fn bits_from(draw: Draw, offset: usize, len: usize) -> u32 {
    let word = |index: usize| u64::from(draw.word(index.min((len - 1) / 32)));
    ((word(offset / 32) | word(offset / 32 + 1) << 32) >> (offset % 32)) as u32
}

/// A round of subsamples, and one of the swaps that follow them.
struct Draws([Round; 2]);

impl Draws {
    fn new(test: &Subsampled) -> Self {
        let (smaller, larger) = (test.smaller_len, test.larger_len);
        let sizes = [[smaller, larger - smaller], [kept(smaller); 2]];
        Self(sizes.map(|sizes| Round::with_lanes(&sizes, test.lanes())))
    }

    fn fill(&mut self, isa: Isa, key: Key, index: u64) {
        self.0[0].fill(isa, key.to(Purpose::Subsamples), index);
        self.0[1].fill(isa, key.to(Purpose::OwnDraws), index);
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> [Draw<'_>; 2] {
        [self.0[0].draw(0, lane), self.0[1].draw(0, lane)]
    }
}

/// Values that are listed without a look at how many are left, which would be mispredicted.
const BLINDLY: usize = 10;

/// A screen for sparse subsamples. It lists one, and adds the rule's own squares in another order.
struct Listed {
    /// The larger group in stretches of 64, each with a spare place.
    stretches: Vec<[f64; 65]>,
    /// The subsample as bits, two words to a stretch, and as values.
    words: Vec<u32>,
    listed: Vec<[f64; 32]>,
    /// For each chunk of `listed`, the values below the middle ones and those above.
    halves: Vec<[u32; 2]>,
    /// Of the smaller group's outer deviations.
    squares: Vec<[f64; 32]>,
    /// What brings the roots of the two sums to the hypothesised ratio.
    scales: [f64; 2],
    /// How far the rule's tolerance, and the order of adding, can move those roots together.
    margin: Noise,
}

impl Listed {
    fn new(test: &Subsampled, ratio: f64) -> Option<Self> {
        let own = test.smaller.as_flattened().iter().map(|deviation| deviation * deviation);
        let ([x, y], root) = (test.noise, ratio.sqrt());
        let arithmetic = 16.0 * sum_error(test.larger_len / 16) + 64.0 * EPS;
        let margin = Noise {
            absolute: 2.0 * (test.smaller_len as f64).sqrt() * (x.absolute + root * y.absolute),
            relative: 2.0 * (x.relative + y.relative) + arithmetic,
        };
        let suits = test.larger_len >= 2 * test.smaller_len && (1e-100..1e100).contains(&ratio);
        let (len, half) = (test.smaller_len, kept(test.smaller_len) / 2);
        let stretch =
            |values: &[f64]| std::array::from_fn(|i| values.get(i).copied().unwrap_or(0.0));
        let halves = |start: usize| {
            let below = |end: usize| !u32::MAX.unbounded_shl(end.saturating_sub(start) as u32);
            [below(half), below(len) & !below(len - half)]
        };
        suits.then(|| Self {
            stretches: test.larger.as_flattened().chunks(64).map(stretch).collect(),
            words: vec![0; test.larger.len().next_multiple_of(2)],
            listed: vec![[0.0; 32]; (len + BLINDLY).div_ceil(32)],
            halves: (0..len).step_by(32).map(halves).collect(),
            squares: chunked(own),
            scales: if test.larger_is_x { [root, 1.0] } else { [1.0, root] },
            margin,
        })
    }

    #[inline(always)]
    fn settle(&mut self, isa: Isa, test: &Subsampled, [subsample, swap]: [Draw; 2]) -> Option<Hit> {
        let (len, listed, mut count) = (test.smaller_len, self.listed.as_flattened_mut(), 0);
        // All words are read first, or each would wait for the stores before it.
        let words = &mut self.words[..test.larger.len()];
        words.iter_mut().enumerate().for_each(|(word, bits)| *bits = subsample.word(word));
        for (stretch, &[low, high]) in self.stretches.iter().zip(self.words.as_chunks().0) {
            let mut bits = u64::from(low) | u64::from(high) << 32;
            let mut start = count;
            count += bits.count_ones() as usize;
            while bits != 0 {
                for value in &mut listed[start..][..BLINDLY] {
                    *value = stretch[bits.trailing_zeros() as usize];
                    bits &= bits.wrapping_sub(1);
                }
                start += BLINDLY;
            }
        }
        let kept = kept(len);
        let middle = 0.5 * listed[kept / 2] + 0.5 * listed[len - 1 - kept / 2];
        let lost = isa.masked_sum(&self.squares, |word| !swap.word(word));
        let gained = isa.moments(
            &self.listed[..self.halves.len()],
            middle,
            #[inline(always)]
            |word| {
                let ([below, above], offset) = (self.halves[word], kept + 32 * word);
                bits_from(swap, offset, 2 * kept) & below
                    | bits_from(swap, offset - (len - kept), 2 * kept) & above
            },
        );
        let (lost, gained) = (self.scales[0] * lost.sqrt(), self.scales[1] * gained.squares.sqrt());
        let greater = (lost < gained) != test.larger_is_x;
        ((lost - gained).abs() > self.margin.of(lost + gained))
            .then_some(Hit::new(greater, !greater))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Row, Samples};
    use crate::rounding::Precision;
    use crate::spec::Baker;

    #[test]
    fn the_screen_settles_most_draws_and_none_wrongly() {
        let (isa, mut stream) = (Isa::best(), Key::new(1).stream());
        let designs = [[3, 9], [30, 300], [131, 32], [33, 66], [64, 1000], [4, 64]];
        for (sizes, steps) in designs.into_iter().flat_map(|sizes| [(sizes, 9), (sizes, 1 << 30)]) {
            let mut groups = sizes.map(|size| {
                (0..size).map(|_| f64::from(stream.below(steps)) / 3.0).collect::<Vec<_>>()
            });
            groups.iter_mut().for_each(|group| group.sort_by(f64::total_cmp));
            let row = Row::from_groups(groups.iter().map(Vec::as_slice));
            let (samples, ratio) = (Samples::new(row, &[], Precision::DOUBLE), 1.0);
            let test = Subsampled::new(
                &Centred::new(Baker { median: true, ratio }, &samples),
                Key::new(2),
            );
            let (mut draws, mut chosen) = (Draws::new(&test), vec![0; test.larger.len()]);
            draws.fill(isa, test.key, 0);
            for ratio in [0.25, 1.0, 1.7] {
                let (mut screen, mut settled) = (Listed::new(&test, ratio).unwrap(), 0);
                for draw in (0..test.lanes()).map(|lane| draws.lane(lane)) {
                    let Some(hit) = screen.settle(isa, &test, draw) else { continue };
                    assert_eq!(hit, Span::hit(test.span(isa, draw, &mut chosen), ratio));
                    settled += 1;
                }
                assert!(2 * settled > test.lanes(), "{sizes:?}");
            }
        }
    }
}
