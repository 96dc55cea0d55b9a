//! What all the tail samplers share: the precision that they aim at, and the form of their answer.

use crate::outcome::{Found, Standing, Verdict};

/// The relative standard error that the number of draws is planned for, and one that ends them.
pub const AIM: f64 = 0.05;
pub const GOOD_ENOUGH: f64 = 0.07;
/// A larger one is noted.
pub const ROUGH: f64 = 0.1;
pub const LEAST_POSITIVE: f64 = f64::from_bits(1);
pub const FEWEST_DRAWS: u64 = 1024;
/// An estimate is trusted when it is this many times the most that one draw can add to it.
pub const TRUSTED: f64 = 16.0;

/// The share of all relabellings that a sampler finds.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub share: f64,
    pub error: f64,
    pub draws: u64,
    /// An upper bound, if the estimate is not to be trusted.
    pub ceiling: Option<f64>,
}

impl Estimate {
    pub const NOTHING: Self = Self { share: 0.0, error: 0.0, draws: 0, ceiling: None };
}

/// The logarithms of the number of hits that are counted without drawing, and of all relabellings.
#[derive(Clone, Copy)]
pub struct Known {
    pub log_count: f64,
    pub log_all: f64,
}

impl Known {
    /// The logarithm of a count whose share is too small for a double.
    pub fn log_underflow(self) -> f64 {
        self.log_all - 747.0
    }
}

/// An estimate that its sampler vouches for. A relative error above `rough` is noted.
pub fn estimated(pvalue: f64, error: f64, resamples: u64, rough: f64) -> Found {
    let (pvalue, standard_error, standing) = if pvalue == 0.0 {
        (LEAST_POSITIVE, f64::NAN, Standing::Underflow)
    } else if error.max(LEAST_POSITIVE) > rough * pvalue {
        // Doubles this small have few digits.
        (pvalue, error.max(LEAST_POSITIVE), Standing::Rough)
    } else {
        (pvalue, error, Standing::Estimate)
    };
    Found { verdict: Verdict { pvalue, standard_error, resamples }, standing }
}
