//! Rough checks for data on which a test is known to mislead. They only ever add a note.

use super::samples::{Samples, median};
use crate::numeric::{runs, sum, sum_by};

/// Moments of the values pooled over groups, each standardised by its own group.
pub struct Shape {
    skewness: f64,
    excess_kurtosis: f64,
    /// (mean − median) / standard deviation, which a single outlier hardly moves.
    lean: f64,
    count: f64,
}

impl Shape {
    #[inline(always)]
    pub fn of(samples: &Samples) -> Self {
        let mut shape = Self { skewness: 0.0, excess_kurtosis: 0.0, lean: 0.0, count: 0.0 };
        for group in samples.groups().filter(|group| group[0] < group[group.len() - 1]) {
            let (len, middle) = (group.len() as f64, median(group));
            let scale = 1.0 / (group[group.len() - 1] - group[0]);
            let [shift, second, third, fourth] =
                power_sums(group, middle, scale).map(|sum| sum / len);
            let variance = second - shift * shift;
            let central_third = third - shift * (3.0 * variance + shift * shift);
            let central_fourth =
                fourth - shift * (4.0 * central_third + shift * (6.0 * variance + shift * shift));
            let deviation = variance.sqrt();
            shape.skewness += len * central_third / (variance * deviation);
            shape.excess_kurtosis += len * (central_fourth / (variance * variance) - 3.0);
            shape.lean += len * shift / deviation;
            shape.count += len;
        }
        let count = shape.count;
        Self {
            skewness: shape.skewness / count,
            excess_kurtosis: shape.excess_kurtosis / count,
            lean: shape.lean / count,
            count,
        }
    }

    pub fn skewed(&self) -> bool {
        self.skewness.abs() > (2.5 * (6.0 / self.count).sqrt()).max(0.5)
            && self.lean * self.skewness.signum() > (1.65 / self.count.sqrt()).max(0.12)
    }

    /// As uniform data are, and data with two peaks.
    pub fn short_tailed(&self) -> bool {
        self.excess_kurtosis < -0.85 - 16.0 / self.count
    }

    pub fn heavy_tailed(&self) -> bool {
        self.excess_kurtosis > (2.5 * (24.0 / self.count).sqrt()).max(0.5)
    }
}

/// The sums of the first four powers of `(value - middle) * scale`, in one pass.
#[inline(always)]
fn power_sums(group: &[f64], middle: f64, scale: f64) -> [f64; 4] {
    let (chunks, rest) = group.as_chunks::<8>();
    let mut last = [middle; 8];
    last[..rest.len()].copy_from_slice(rest);
    let mut sums = [[0.0; 8]; 4];
    for index in 0..=chunks.len() {
        let chunk = chunks.get(index).unwrap_or(&last);
        for i in 0..8 {
            let first = (chunk[i] - middle) * scale;
            let second = first * first;
            sums[0][i] += first;
            sums[1][i] += second;
            sums[2][i] += second * first;
            sums[3][i] += second * second;
        }
    }
    [sum(&sums[0]), sum(&sums[1]), sum(&sums[2]), sum(&sums[3])]
}

/// Whether two of `count` groups, each given with its median, lie clearly apart: by more than half
/// their mean deviation and by more than 3.5 standard errors, or more among many groups.
pub fn shifted<'a>(count: usize, groups: impl Iterator<Item = (&'a [f64], f64)>) -> bool {
    let errors = if count > 2 { 3.9 + 1.6 * libm::log(0.5 * count as f64) } else { 3.9 };
    let (mut lowest_top, mut highest_bottom) = (f64::INFINITY, f64::NEG_INFINITY);
    for (group, middle) in groups {
        let len = group.len() as f64;
        // A normal sample's median has a standard error of 1.57 mean deviations over √n, and each
        // of two groups allows 3.5 / √2 of its own. Small samples understate their deviation.
        let reach = (errors / (len - 2.0).max(0.0).sqrt()).max(0.25);
        let margin = reach * sum_by(group, |value| (value - middle).abs()) / len;
        lowest_top = lowest_top.min(middle + margin);
        highest_bottom = highest_bottom.max(middle - margin);
    }
    highest_bottom > lowest_top
}

/// How much the values within each sorted group tie.
pub struct Ties {
    /// The pairs of values in one group that are equal, and their share of all such pairs.
    pairs: f64,
    share: f64,
    mean_size: f64,
}

impl Ties {
    #[inline(always)]
    pub fn of(samples: &Samples) -> Self {
        let (mut pairs, mut share) = (0.0, 0.0);
        for group in samples.groups() {
            let equal = || group.iter().zip(&group[1..]).map(|(a, b)| a == b);
            if equal().fold(false, |any, equal| any | equal) {
                let own: usize = runs(group).map(|run| run.len() * (run.len() - 1) / 2).sum();
                pairs += own as f64;
                share += 2.0 * own as f64 / (group.len() - 1) as f64;
            }
        }
        let len = samples.values().len() as f64;
        Self { pairs, share: share / len, mean_size: len / samples.sizes().len() as f64 }
    }

    /// Whether the data take few values, as counts and ratings do.
    pub fn coarse(&self) -> bool {
        self.share >= 0.12 && self.pairs >= 10.0
    }

    /// Whether moving a run of ties past another moves a sum of ranks by more than chance does.
    pub fn weighty(&self) -> bool {
        self.share * self.mean_size.sqrt() >= 2.0
    }
}

/// Whether another sample might well have given some group a different median.
pub fn median_can_jump(samples: &Samples) -> bool {
    samples.groups().any(|group| {
        // The rank of the population's median has a standard deviation of √n / 2.
        let below = (group.len() / 2).saturating_sub((1.25 * (group.len() as f64).sqrt()) as usize);
        group[below] != group[group.len() - 1 - below]
    })
}

/// Whether a third of all values are their group's least, or its greatest, as with many zeros.
pub fn heaped_at_an_end(samples: &Samples) -> bool {
    let mut heaps = [0, 0];
    for group in samples.groups() {
        heaps[0] += group.partition_point(|&value| value == group[0]);
        heaps[1] += group.len() - group.partition_point(|&value| value < group[group.len() - 1]);
    }
    3 * heaps[0].max(heaps[1]) >= samples.values().len()
}

/// Whether no group takes more than two values, and there are enough values to tell.
#[inline(always)]
pub fn two_valued(samples: &Samples) -> bool {
    samples.groups().all(at_most_two_values) && samples.values().len() >= 4 * samples.sizes().len()
}

#[inline(always)]
pub fn at_most_two_values(sorted: &[f64]) -> bool {
    let (low, middle, high) = (sorted[0], sorted[sorted.len() / 2], sorted[sorted.len() - 1]);
    (middle == low || middle == high)
        && sorted.get(sorted.partition_point(|&value| value == low)).is_none_or(|&v| v == high)
}
