//! What all the tail samplers share: the precision that they aim at, and the form of their answer.

use crate::numeric::log_factorial;
use crate::outcome::{Found, Standing, Verdict};

/// How precise an estimate should be. The errors are standard errors, as shares of the p-value.
#[derive(Clone, Copy)]
pub struct Aim {
    /// The error that the number of draws is planned for, and one that ends them.
    pub planned: f64,
    pub good_enough: f64,
    /// A larger one is noted.
    pub rough: f64,
    pub fewest_draws: u64,
    /// An estimate by tilts is trusted when it is this many times the most that one draw can add.
    pub trusted: f64,
}

impl Aim {
    pub const USUAL: Self =
        Self { planned: 0.05, good_enough: 0.07, rough: 0.1, fewest_draws: 1024, trusted: 16.0 };

    /// For the caller's `tail_error`. The plan leaves room to spare, so that few estimates are
    /// drawn on for looking imprecise, which would bias them.
    pub fn of(tail_error: Option<f64>) -> Self {
        tail_error.map_or(Self::USUAL, |error| Self {
            planned: 0.8 * error,
            good_enough: 1.25 * error,
            rough: 2.0 * error,
            fewest_draws: 256,
            trusted: (0.5 / (error * error)).clamp(8.0, 16.0),
        })
    }
}

pub const LEAST_POSITIVE: f64 = f64::from_bits(1);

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

/// The logarithm of the number of ways to make groups of these sizes.
pub fn log_relabellings(sizes: &[usize]) -> f64 {
    log_factorial(sizes.iter().sum()) - sizes.iter().map(|&n| log_factorial(n)).sum::<f64>()
}

/// The same for the ways that only exchange the names of whole groups.
pub fn log_renamings(sizes: &[usize]) -> f64 {
    let mut sorted = sizes.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(|a, b| a == b).map(|run| log_factorial(run.len())).sum()
}
