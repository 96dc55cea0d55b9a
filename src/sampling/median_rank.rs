//! The median rank of a random group (Baker 1995, appendix B).

use std::ops::Range;

use super::stream::Stream;
use crate::numeric::sum;

/// The distribution of the median of `chosen` ranks drawn from `chosen + others`; of the lower
/// middle one when `chosen` is even. Stratum `s` is the median rank `below + 1 + s`.
pub struct MedianRank {
    below: usize,
    above: usize,
    others: usize,
}

impl MedianRank {
    pub fn new(chosen: usize, others: usize) -> Self {
        let below = (chosen - 1) / 2;
        Self { below, above: chosen - 1 - below, others }
    }

    pub fn strata(&self) -> usize {
        self.others + 1
    }

    /// The number of 32-bit words in a set of ranks.
    pub fn words(&self) -> usize {
        (self.below + self.above + self.strata()).div_ceil(32)
    }

    /// The stratum of a set of ranks, given in order and counted from 0.
    pub fn stratum_of(&self, mut ranks: impl Iterator<Item = usize>) -> usize {
        ranks.nth(self.below).map_or(0, |rank| rank - self.below)
    }

    /// P(s + 1) / P(s), from P(s) ∝ C(below + s, s) C(above + others − s, others − s).
    fn step(&self, stratum: usize) -> f64 {
        let (s, left) = (stratum as f64, (self.others - stratum) as f64);
        (self.below as f64 + s + 1.0) * left / ((s + 1.0) * (self.above as f64 + left))
    }

    /// The probabilities of the strata in `range`, given that range. They are built outwards from
    /// the likeliest, so nothing overflows and a range deep in a tail keeps its precision.
    pub fn probabilities(&self, range: Range<usize>) -> Vec<f64> {
        let first = range.start;
        let mode = (first..range.end - 1).take_while(|&s| self.step(s) > 1.0).count();
        let mut weights = vec![1.0; range.len()];
        for i in (0..mode).rev() {
            weights[i] = weights[i + 1] / self.step(first + i);
        }
        for i in mode + 1..weights.len() {
            weights[i] = weights[i - 1] * self.step(first + i - 1);
        }
        // Repeated products stall at the least subnormal number instead of reaching zero.
        weights
            .iter_mut()
            .filter(|weight| **weight < f64::MIN_POSITIVE)
            .for_each(|weight| *weight = 0.0);
        let total = sum(&weights);
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }

    pub fn within(&self, range: Range<usize>) -> Strata {
        let mut cumulative = self.probabilities(range.clone());
        for i in 1..cumulative.len() {
            cumulative[i] += cumulative[i - 1];
        }
        Strata { first: range.start, cumulative }
    }

    /// Writes a uniform set of ranks from `stratum` to `words`: bit `r` is rank `r + 1`.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream, stratum: usize, words: &mut [u32]) {
        let median = self.below + stratum;
        words.fill(0);
        words[median / 32] = 1 << (median % 32);
        stream.choose_bits(words, 0, median, self.below);
        stream.choose_bits(words, median + 1, self.above + self.others - stratum, self.above);
    }
}

/// A range of strata to draw from.
pub struct Strata {
    first: usize,
    cumulative: Vec<f64>,
}

impl Strata {
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> usize {
        self.first + stream.pick(&self.cumulative)
    }
}
