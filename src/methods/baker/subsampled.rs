//! Test 2 with unequal sizes: every draw first cuts the larger group down to the smaller's size.

use super::{Centred, kept, outer_deviations, span};
use crate::data::Noise;
use crate::kernels::Isa;
use crate::methods::pooled::chunked;
use crate::null::interval::Span;
use crate::numeric::sum_error;
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::{Block, Draw, lanes_for};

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

    /// One thread's function from a block's number to its draws.
    pub fn worker(&self, isa: Isa) -> impl FnMut(u64) -> Vec<Option<Span>> {
        let mut subsamples = Block::with_lanes(
            &[self.smaller_len, self.larger_len - self.smaller_len],
            self.lanes(),
        );
        let mut swaps = Block::with_lanes(&[kept(self.smaller_len); 2], self.lanes());
        let mut chosen = vec![0; self.larger.len()];
        move |index| {
            subsamples.fill(isa, self.key.to(Purpose::Subsamples), index);
            swaps.fill(isa, self.key.to(Purpose::OwnDraws), index);
            let mut spans = vec![None; self.lanes()];
            isa.vectorize(
                #[inline(always)]
                || {
                    for (lane, span) in spans.iter_mut().enumerate() {
                        *span = self.span(
                            isa,
                            subsamples.draw(0, lane),
                            swaps.draw(0, lane),
                            &mut chosen,
                        );
                    }
                },
            );
            spans
        }
    }

    /// `swap` relabels the smaller group's deviations, then the subsample's in increasing order.
    #[inline(always)]
    fn span(&self, isa: Isa, subsample: Draw, swap: Draw, chosen: &mut [u32]) -> Option<Span> {
        let kept = kept(self.smaller_len);
        chosen.iter_mut().enumerate().for_each(|(word, chosen)| *chosen = subsample.word(word));
        let lower = self.take(isa, chosen, kept / 2);
        let upper = if self.smaller_len.is_multiple_of(2) {
            self.take(isa, chosen, kept / 2)
        } else {
            lower
        };

        let (last_word, mut offset, mut count) = ((2 * kept - 1) / 32, kept, 0);
        for chosen in chosen.iter_mut() {
            let [low, high] = [offset / 32, offset / 32 + 1]
                .map(|word| u64::from(swap.word(word.min(last_word))));
            let bits = ((low | high << 32) >> (offset % 32)) as u32;
            offset += chosen.count_ones() as usize;
            *chosen = isa.deposit(bits, *chosen);
            count += chosen.count_ones() as usize;
        }
        let gained =
            isa.moments(&self.larger, 0.5 * lower + 0.5 * upper, |word| chosen[word]).squares;
        let lost = isa.moments(&self.smaller, 0.0, |word| !swap.word(word)).squares;
        let squares = if self.larger_is_x { [gained, lost] } else { [lost, gained] };
        let errors = squares.map(|squares| 4.0 * sum_error(self.larger_len / 16) * squares);
        (count > 0).then(|| span(count, squares, errors, self.noise))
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
