//! Test 1 for three or more groups on the shared draws, which `method="tail"` uses.
//!
//! Each group keeps its own stretch of positions, so one pass over it gives all its classes.

use super::rule::{Judge, WIDEST_TIE};
use crate::kernels::Isa;
use crate::methods::baker::centred::Centred;
use crate::null::Hit;
use crate::null::screen::{Comparison, Screen, Width};
use crate::null::tail::event::{Event, TailComparison};
use crate::numeric::{sum_by, sum_error};
use crate::sampling::stream::Key;
use crate::sampling::subsets::{MOST_MASKED_GROUPS, Round, set_bits};

/// Draws that are worked on side by side.
const ABREAST: usize = 16;
type Abreast = [f64; ABREAST];

/// A sum of squares and its degrees of freedom, in each draw.
#[derive(Clone, Copy, Default)]
struct Pool {
    squares: Abreast,
    freedom: Abreast,
}

pub struct Classes {
    centred: Centred,
    sizes: Vec<usize>,
    /// Brings the squares of all values to a sum of 1.
    scale: f64,
}

impl Classes {
    /// `key` shuffles each group, so that rows which share draws do not share their error.
    pub(super) fn new(mut centred: Centred, key: Key) -> Self {
        let mut stream = key.stream();
        centred.groups.iter_mut().for_each(|group| stream.shuffle(group));
        let squares: f64 = centred.groups.iter().map(|group| sum_by(group, |v| v * v)).sum();
        Self { sizes: centred.permuted_sizes(), centred, scale: 1.0 / squares.sqrt() }
    }

    /// The permuted and the observed pools of the draws from lane `first` on.
    #[inline(always)]
    fn pools(&self, round: &Round, first: usize, [permuted, observed]: [&mut [Pool]; 2]) {
        let (mut start, last) = (0, self.sizes.len() - 1);
        for (group, observed) in self.centred.groups.iter().zip(observed) {
            let whole =
                [sum_by(group, |v| v * self.scale), sum_by(group, |v| (v * self.scale).powi(2))];
            let mut left = [group.len() as f64, whole[0], whole[1]].map(|total| [total; ABREAST]);
            for (label, permuted) in permuted.iter_mut().enumerate() {
                let [count, sum, squares] = if label < last {
                    self.class(group, start, &round.plane(label)[first..], round.lanes())
                } else {
                    left
                };
                for i in 0..ABREAST {
                    left[0][i] -= count[i];
                    left[1][i] -= sum[i];
                    left[2][i] -= squares[i];
                    let filled = if count[i] > 1.0 { count[i] } else { 1.0 };
                    let about = squares[i] - sum[i] * sum[i] / filled;
                    permuted.squares[i] += about;
                    permuted.freedom[i] += filled - 1.0;
                    observed.squares[i] += about;
                    observed.freedom[i] += filled - 1.0;
                }
            }
            start += group.len();
        }
    }

    /// The count, sum and squares of the values of `group`, which begins at position `start`, that
    /// are set in each lane of `words`.
    #[inline(always)]
    fn class(&self, group: &[f64], start: usize, words: &[u32], lanes: usize) -> [Abreast; 3] {
        let (mut counts, mut sums, mut squares) = ([0u64; ABREAST], [0.0; ABREAST], [0.0; ABREAST]);
        let (mut position, mut rest) = (start, group);
        while !rest.is_empty() {
            let values;
            (values, rest) = rest.split_at(rest.len().min(32 - position % 32));
            let words = &words[position / 32 * lanes..][..ABREAST];
            let words: [u64; ABREAST] = std::array::from_fn(|i| words[i].into());
            let mut bit = 1u64 << (position % 32);
            for value in values {
                let value = value * self.scale;
                for i in 0..ABREAST {
                    let keep = u64::from(words[i] & bit != 0).wrapping_neg();
                    let kept = f64::from_bits(value.to_bits() & keep);
                    counts[i] = counts[i].wrapping_sub(keep);
                    sums[i] += kept;
                    squares[i] += kept * kept;
                }
                bit <<= 1;
            }
            position += values.len();
        }
        [counts.map(|count| f64::from(count as i32)), sums, squares]
    }

    /// Bartlett's statistic of `pools` in each draw, and a bound on its error, which is NaN or
    /// infinite where a pool has nothing in it.
    #[inline(always)]
    fn statistics(&self, pools: &[Pool]) -> [Abreast; 2] {
        let len: usize = self.sizes.iter().sum();
        // Of a pool's squares. A class that is left over inherits the error of its whole group.
        let rounding = 16.0 * sum_error(len) * (len as f64).sqrt();
        let mut all = Pool::default();
        let [mut logs, mut reciprocals, mut errors] = [[0.0; ABREAST]; 3];
        for Pool { squares, freedom } in pools {
            for i in 0..ABREAST {
                let (reciprocal, relative) = (1.0 / freedom[i], rounding / squares[i]);
                all.squares[i] += squares[i];
                all.freedom[i] += freedom[i];
                reciprocals[i] += reciprocal;
                logs[i] += freedom[i] * rough_log(squares[i] * reciprocal);
                let usable = (relative > 0.0) & (relative < 0.1) & (freedom[i] > 0.0);
                errors[i] += if usable { relative + LOG_ERROR } else { f64::INFINITY };
            }
        }
        let (mut statistics, share) = ([0.0; ABREAST], 1.0 / (3.0 * (pools.len() - 1) as f64));
        for i in 0..ABREAST {
            let reciprocal = 1.0 / all.freedom[i];
            let pooled = all.freedom[i] * rough_log(all.squares[i] * reciprocal);
            statistics[i] = (pooled - logs[i]) / (1.0 + (reciprocals[i] - reciprocal) * share);
            errors[i] *= 8.0 * all.freedom[i];
        }
        [statistics, errors]
    }
}

const LOG_ERROR: f64 = 1e-9;

/// The logarithm of a positive normal number to within [`LOG_ERROR`], in arithmetic that vectorises.
#[inline(always)]
fn rough_log(value: f64) -> f64 {
    // As 2^e times a factor between 1/√2 and √2, whose logarithm is twice an area tangent.
    let exponent =
        value.to_bits().wrapping_sub(std::f64::consts::FRAC_1_SQRT_2.to_bits()) as i64 >> 52;
    let factor = f64::from_bits(value.to_bits().wrapping_sub((exponent << 52) as u64));
    let z = (factor - 1.0) / (factor + 1.0);
    let w = z * z;
    let series = 1.0 + w * (1.0 / 3.0 + w * (0.2 + w * (1.0 / 7.0 + w * (1.0 / 9.0 + w / 11.0))));
    f64::from(exponent as i32) * std::f64::consts::LN_2 + 2.0 * z * series
}

impl Comparison for Classes {
    fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    fn screen(&self, _: Isa, _: Width) -> Screen {
        Screen::Own
    }

    fn settle(&self, isa: Isa, round: &Round, greater: &mut [Option<bool>]) {
        let groups = self.sizes.len();
        let mut pools = [[Pool::default(); MOST_MASKED_GROUPS]; 2];
        isa.vectorize(
            #[inline(always)]
            || {
                for (run, greater) in greater.chunks_mut(ABREAST).enumerate() {
                    let [permuted, observed] = pools.each_mut().map(|pools| &mut pools[..groups]);
                    permuted.fill(Pool::default());
                    observed.fill(Pool::default());
                    self.pools(round, ABREAST * run, [permuted, observed]);
                    let [permuted, own_errors] = self.statistics(permuted);
                    let [observed, errors] = self.statistics(observed);
                    for (i, greater) in greater.iter_mut().enumerate() {
                        let (excess, error) =
                            (permuted[i] - observed[i], own_errors[i] + errors[i]);
                        let miss = -excess > error + WIDEST_TIE * (1.0 + permuted[i] + error);
                        *greater = ((excess > error) | miss).then_some(!miss);
                    }
                }
            },
        );
    }

    fn decide(&self, _: Isa, round: &Round, lane: usize) -> Hit {
        let last = self.sizes.len() - 1;
        let mut labels = vec![last as u32; self.sizes.iter().sum()];
        for group in 0..last {
            let draw = round.draw(group, lane);
            let words = (0..labels.len().div_ceil(32)).map(|word| draw.word(word));
            set_bits(words).for_each(|position| labels[position] = group as u32);
        }
        Hit::new(Judge::new(&self.centred).is_hit(&labels), false)
    }
}

impl TailComparison for Classes {
    fn event(&self, _: usize) -> Option<Event<'_>> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Row, Samples};
    use crate::rounding::Precision;
    use crate::spec::Baker;

    #[test]
    fn rough_logarithms_are_within_their_bound() {
        for value in (-3000..3000).map(|step| libm::exp(0.0137 * f64::from(step))) {
            assert!((rough_log(value) - libm::log(value)).abs() < LOG_ERROR, "{value}");
        }
    }

    #[test]
    fn what_the_screen_settles_the_rule_confirms() {
        let mut stream = Key::new(1).stream();
        let designs: [&[usize]; 4] = [&[33; 3], &[3, 40, 70], &[4, 3, 5, 4], &[20; 12]];
        for (sizes, kind) in designs.into_iter().flat_map(|sizes| (0..3).map(move |k| (sizes, k))) {
            let mut value = || match stream.uniform() {
                u if kind == 0 => u,
                u if kind == 1 => (3.0 * u).floor(),
                u => u.powi(-5),
            };
            let values = (0..sizes.iter().sum()).map(|_| value()).collect();
            let mut row = Row { values, sizes: sizes.to_vec() };
            row.groups_mut().for_each(|group| group.sort_by(f64::total_cmp));
            let samples = Samples::new(row, &[], Precision::DOUBLE);
            let centred = Centred::new(Baker { median: false, ratio: 1.0 }, &samples);
            let (classes, mut round) = (Classes::new(centred, Key::new(2)), Round::new(sizes));
            for isa in Isa::available() {
                round.fill(isa, Key::new(3), 0);
                let mut settled = vec![None; round.lanes()];
                classes.settle(isa, &round, &mut settled);
                for (lane, greater) in settled.iter().enumerate() {
                    let rule = classes.decide(isa, &round, lane).sides[0];
                    assert!(greater.is_none_or(|greater| greater == rule), "{sizes:?} {kind}");
                }
                assert!(kind > 0 || sizes[0] < 20 || settled.iter().flatten().count() > 200);
            }
        }
    }
}
