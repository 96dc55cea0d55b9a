//! The normal-theory statistics: the variance ratio and Bartlett's.

use crate::data::Samples;
use crate::data::diagnostics::Shape;
use crate::numeric::sum_by;
use crate::outcome::{Notes, Outcome};
use crate::spec::{Centre, Method, Test};

/// A group's sum of squares and its degrees of freedom.
#[derive(Clone, Copy, Default)]
pub struct Spread {
    pub squares: f64,
    pub freedom: f64,
}

impl Spread {
    pub fn variance(self) -> f64 {
        self.squares / self.freedom
    }
}

/// Each group's spread about its mean, or about its median.
#[inline(always)]
pub fn spreads(samples: &Samples, about_mean: bool) -> Vec<Spread> {
    let mut spreads = Vec::with_capacity(samples.sizes().len());
    for (number, group) in samples.groups().enumerate() {
        let (median, len) = (samples.location(number, group, &Centre::Median), group.len() as f64);
        let squares = sum_by(group, |value| median.deviation(value).powi(2));
        // The mean is within a standard deviation of the median, so this loses at most one bit.
        let excess = if about_mean {
            sum_by(group, |value| median.deviation(value)).powi(2) / len
        } else {
            0.0
        };
        spreads.push(Spread { squares: squares - excess, freedom: len - f64::from(about_mean) });
    }
    spreads
}

/// Bartlett's (1937) statistic, with its correction, over the groups that have degrees of freedom.
/// It is infinite if some of them have no spread, and NaN if none has any.
#[inline(always)]
pub fn bartlett(spreads: &[Spread]) -> f64 {
    let groups = || spreads.iter().filter(|spread| spread.freedom > 0.0);
    let (mut all, mut reciprocals, mut count) = (Spread::default(), 0.0, 0.0);
    for spread in groups() {
        all =
            Spread { squares: all.squares + spread.squares, freedom: all.freedom + spread.freedom };
        reciprocals += 1.0 / spread.freedom;
        count += 1.0;
    }
    if count < 2.0 {
        return 0.0;
    }
    // The terms ν(r − 1) sum to zero. With them every term is at least zero and nothing cancels.
    let term = |spread: &Spread| {
        let ratio = spread.variance() / all.variance();
        spread.freedom * ((ratio - 1.0) - libm::log(ratio))
    };
    groups().map(term).sum::<f64>().abs()
        / (1.0 + (reciprocals - 1.0 / all.freedom) / (3.0 * (count - 1.0)))
}

#[inline(always)]
pub fn test(test: &Test, samples: &Samples) -> Outcome {
    let spreads = spreads(samples, true);
    let statistic = match test {
        _ if spreads.iter().any(|spread| spread.squares == 0.0) => f64::NAN,
        Test::F => spreads[0].variance() / spreads[1].variance(),
        _ => bartlett(&spreads),
    };
    let deviate = if *test == Test::Bartlett && spreads.len() == 2 {
        statistic.sqrt().copysign(spreads[0].variance() - spreads[1].variance())
    } else {
        statistic
    };
    let outcome = Outcome { deviate, ..Outcome::new(statistic, Method::Asymptotic) };
    if samples.all_constant() {
        outcome.all_equal()
    } else {
        outcome.noting(Notes::HEAVY_TAILS, Shape::of(samples).heavy_tailed())
    }
}
