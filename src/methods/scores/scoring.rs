//! One score per value, and the analysis of their variance.

use super::ranks;
use crate::data::Samples;
use crate::numeric::{EPS, extremes, nearest, split, sum, sum_by};
use crate::rounding::Noise;
use crate::runtime::{Context, Work};
use crate::spec::{Centre, ScoreTest, Ties};

/// Scores in the order of the samples' values: not negative, and larger for more spread.
#[derive(Clone)]
pub struct Scores {
    pub values: Vec<f64>,
    pub noise: Noise,
    /// Whether four times a score is a whole number, or an average of such over its ties.
    pub rational: bool,
}

impl Scores {
    #[inline(always)]
    pub fn new(context: Context, test: &ScoreTest, samples: &Samples) -> Work<Self> {
        Ok(match test {
            ScoreTest::Ranks { score, centre, ties } => {
                let values = ranks::scores(context, samples, *score, centre, *ties)?;
                let exact =
                    score.is_rational() && (*ties == Ties::MidRanks || on_grid(&values, 0.25));
                let noise = Noise { absolute: 0.0, relative: if exact { 0.0 } else { 8.0 * EPS } };
                Self { values, noise, rational: score.is_rational() }
            }
            ScoreTest::Levene(centre) => Self::deviations(samples, centre),
            ScoreTest::Rmd => Self::deviations(samples, &Centre::Median),
            ScoreTest::OBrien => Self::obrien(samples),
        })
    }

    /// Absolute deviations from each group's centre.
    #[inline(always)]
    pub fn deviations(samples: &Samples, centre: &Centre) -> Self {
        let (mut values, mut noise) =
            (Vec::with_capacity(samples.values().len()), Noise::default());
        for (number, (group, input)) in samples.groups().zip(samples.noise()).enumerate() {
            let location = samples.location(number, group, centre);
            values.extend(group.iter().map(|&value| location.deviation(value).abs()));
            noise = noise.max(input.plus(location.rounding));
        }
        Self { values, noise, rational: samples.is_exact() && *centre == Centre::Median }
    }

    /// O'Brien's (1979) transformation, whose mean in each group is that group's variance.
    #[inline(always)]
    fn obrien(samples: &Samples) -> Self {
        let Self { mut values, noise, .. } = Self::deviations(samples, &Centre::Mean);
        // Scores are squared again later, so the deviations must first come down to about 1.
        let scale = libm::scalbn(1.0, -libm::ilogb(extremes(&values).1.max(f64::MIN_POSITIVE)));
        values.iter_mut().for_each(|deviation| *deviation = (*deviation * scale).powi(2));
        let mut typical = 0.0f64;
        for group in crate::numeric::split_mut(&mut values, samples.sizes()) {
            let (n, squares) = (group.len() as f64, sum(group));
            let divisor = (n - 1.0) * (n - 2.0);
            let (slope, offset) = ((n - 1.5) * n / divisor, 0.5 * squares / divisor);
            group.iter_mut().for_each(|square| *square = slope * *square - offset);
            typical = typical.max(squares / n);
        }
        let least = extremes(&values).0;
        values.iter_mut().for_each(|score| *score -= least);
        // An error e in a deviation d moves its square by 2|d|e, and the slope is at most 2.25.
        let absolute = 6.0 * typical.sqrt() * noise.absolute * scale + 16.0 * EPS * typical;
        Self {
            values,
            noise: Noise { absolute, relative: 4.0 * noise.relative + 8.0 * EPS },
            rational: false,
        }
    }

    /// A step of which every score is a whole multiple, if all their sums, even times the number of
    /// values, are then free of rounding.
    #[inline(always)]
    pub fn grid(&self) -> Option<f64> {
        let exact = self.rational && self.noise.of(1.0) == 0.0;
        let small = || 4.0 * sum(&self.values) * self.values.len() as f64 <= (1u64 << 50) as f64;
        (exact && small())
            .then(|| [1.0, 0.5, 0.25].into_iter().find(|&step| on_grid(&self.values, step)))?
    }

    #[inline(always)]
    pub fn all_equal(&self) -> bool {
        let close = |(low, high): (f64, f64)| high - low <= 2.0 * self.noise.of(high);
        // The first two scores nearly always settle it.
        close(extremes(&self.values[..2])) && close(extremes(&self.values))
    }
}

#[inline(always)]
fn on_grid(values: &[f64], step: f64) -> bool {
    let scale = 1.0 / step;
    values.iter().fold(true, |whole, value| whole & (nearest(value * scale) == value * scale))
}

/// Sums of squares of scores between and within groups.
pub struct Anova {
    between: f64,
    /// Zero when it is no more than rounding.
    within: f64,
    groups: f64,
    len: f64,
    /// The mean scores of the first two groups.
    pub means: [f64; 2],
}

impl Anova {
    #[inline(always)]
    pub fn new(scores: &Scores, sizes: &[usize]) -> Self {
        let len = scores.values.len() as f64;
        let overall = sum(&scores.values) / len;
        let mut anova =
            Self { between: 0.0, within: 0.0, groups: sizes.len() as f64, len, means: [0.0; 2] };
        for (number, group) in split(&scores.values, sizes).enumerate() {
            let n = group.len() as f64;
            let mean = sum(group) / n;
            let squares = sum_by(group, |score| (score - mean) * (score - mean));
            let rounding = scores.noise.of(mean) + (4.0 + n / 8.0) * EPS * mean;
            anova.within += if squares > n * rounding * rounding { squares } else { 0.0 };
            anova.between += n * (mean - overall) * (mean - overall);
            if let Some(slot) = anova.means.get_mut(number) {
                *slot = mean;
            }
        }
        anova
    }

    /// The statistic from the scores' permutation mean and variance, ties included.
    pub fn chi_squared(&self) -> f64 {
        (self.len - 1.0) * (self.between / (self.between + self.within))
    }

    /// NaN when the scores do not vary within any group.
    pub fn f(&self) -> f64 {
        if self.within == 0.0 {
            f64::NAN
        } else {
            self.between / self.within * (self.len - self.groups) / (self.groups - 1.0)
        }
    }

    /// For two groups the root of `statistic`, positive when the first has the higher scores.
    pub fn signed(&self, statistic: f64) -> f64 {
        if self.groups == 2.0 {
            statistic.sqrt().copysign(self.means[0] - self.means[1])
        } else {
            statistic
        }
    }
}
