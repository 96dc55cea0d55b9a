//! Screens for tests whose hits are the draws in which a sum is not negative, or not positive.

use super::monte_carlo::Hits;
use super::screen::{Form, STRIP};
use crate::kernels::{Isa, MOST_LANES};
use crate::numeric::nearest;

/// The hits among draws whose `sums` are within `error` of what the rule finds, where a positive
/// sum is a hit for "greater"; and the lanes that this leaves open.
pub fn settle(isa: Isa, sums: &[f64], error: f64) -> (Hits, Vec<usize>) {
    let (mut hits, mut open) = (Hits::default(), Vec::new());
    for (word, sums) in sums.as_chunks::<64>().0.iter().enumerate() {
        let [above, below] = isa.vectorize(
            #[inline(always)]
            || {
                [
                    (0..64).fold(0u64, |bits, i| bits | u64::from(sums[i] > error) << i),
                    (0..64).fold(0u64, |bits, i| bits | u64::from(sums[i] < -error) << i),
                ]
            },
        );
        [hits.sides[0][word], hits.sides[1][word]] = [above, below];
        open.extend(set_lanes(word, !(above | below)));
    }
    (hits, open)
}

/// The lanes that word number `word` of some hits has set.
pub fn set_lanes(word: usize, bits: u64) -> impl Iterator<Item = usize> {
    let rest = |&bits: &u64| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
    std::iter::successors((bits != 0).then_some(bits), rest)
        .map(move |bits| 64 * word + bits.trailing_zeros() as usize)
}

/// The sum of a subset of any size, in the unit of its integer weights.
pub struct Signs(Form);

impl Signs {
    /// For terms that the rule takes to lie in these `ranges`, which allow for its own rounding.
    pub fn new(ranges: &[[f64; 2]]) -> Self {
        let size = |strip: &[[f64; 2]]| strip.iter().map(|[low, high]| high.max(-low)).sum::<f64>();
        let scale = 2e9 / ranges.chunks(STRIP).map(size).fold(1e-290, f64::max);
        let (mut weights, mut error) = (vec![0; ranges.len().next_multiple_of(4)], 1.0);
        for (weight, [low, high]) in weights.iter_mut().zip(ranges) {
            let middle = 0.5 * (low + high) * scale;
            *weight = nearest(middle) as i32;
            error += (middle - nearest(middle)).abs() + 2.0 * (high - low) * scale;
        }
        Self(Form { weights, unit: 1.0, error, ..Form::default() })
    }

    /// As [`settle`], for masks laid out as in [`crate::kernels::Masks`].
    pub fn judge(&self, isa: Isa, words: &[u32], lanes: usize) -> (Hits, Vec<usize>) {
        let totals = &mut [0.0; MOST_LANES][..lanes];
        self.0.sums(isa, words, totals);
        settle(isa, totals, self.0.error)
    }
}
