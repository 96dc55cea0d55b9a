//! What the engine finds for one row. Python puts it into words.

use crate::null::Verdict;
use crate::null::monte_carlo::Tally;
use crate::null::tail::{Found, Standing};
use crate::spec::{Method, Spec};

/// Remarks on a result, as bits.
pub mod note {
    pub const ALL_EQUAL: u32 = 1;
    pub const UNDEFINED: u32 = 1 << 1;
    pub const TOO_SMALL: u32 = 1 << 2;
    pub const FEW_RESAMPLES: u32 = 1 << 3;
    pub const NO_HITS: u32 = 1 << 4;
    pub const SKEWED: u32 = 1 << 5;
    pub const SHIFTED: u32 = 1 << 6;
    pub const UNBALANCED: u32 = 1 << 7;
    pub const HEAVY_TAILS: u32 = 1 << 8;
    pub const NO_INFORMATIVE_HITS: u32 = 1 << 9;
    pub const NO_SAMPLER: u32 = 1 << 20;
    pub const ROUGH_TAIL: u32 = 1 << 21;
    pub const TAIL_BOUND: u32 = 1 << 22;
    pub const UNDERFLOW: u32 = 1 << 23;
    pub const NO_TAIL_HITS: u32 = 1 << 24;
}

/// Why a row has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// This group holds NaN.
    Missing(usize),
    Infinite(usize),
    TooFew(usize),
    TooMany,
    /// The test is not defined for this number of groups.
    Groups(usize),
    BeyondExactLimit,
    /// Jha's windows do not fit this group.
    Windows(usize),
    /// This group has no spread, so its ratios have no logarithm.
    Constant(usize),
}

impl Fault {
    /// The name that Python knows it by, and the number that goes with it.
    pub fn describe(self) -> (&'static str, usize) {
        match self {
            Self::Missing(group) => ("missing", group),
            Self::Infinite(group) => ("infinite", group),
            Self::TooFew(group) => ("too-few", group),
            Self::TooMany => ("too-many", 0),
            Self::Groups(count) => ("groups", count),
            Self::BeyondExactLimit => ("exact-limit", 0),
            Self::Windows(group) => ("windows", group),
            Self::Constant(group) => ("constant", group),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub statistic: f64,
    /// Its p-value is NaN for an asymptotic method, whose tail Python takes from `deviate`.
    pub verdict: Verdict,
    /// The chi-squared or F statistic; for two groups its root, positive when x is more spread.
    pub deviate: f64,
    /// Up to three figures whose meaning depends on the test.
    pub details: [f64; 3],
    pub method: Method,
    pub notes: u32,
    pub fault: Option<Fault>,
}

impl Outcome {
    pub fn new(statistic: f64, method: Method) -> Self {
        Self {
            statistic,
            verdict: Verdict::exact(f64::NAN),
            deviate: f64::NAN,
            details: [f64::NAN; 3],
            method,
            notes: if statistic.is_nan() { note::UNDEFINED } else { 0 },
            fault: None,
        }
    }

    pub fn failed(fault: Fault, method: Method) -> Self {
        Self { notes: 0, fault: Some(fault), ..Self::new(f64::NAN, method) }
    }

    /// No relabelling can differ from the observed one.
    pub fn all_equal(self) -> Self {
        Self { verdict: Verdict::exact(1.0), deviate: f64::NAN, notes: note::ALL_EQUAL, ..self }
    }

    /// Takes in what `method="tail"` found.
    pub fn with_tail(self, Found { verdict, standing }: Found) -> Self {
        let (method, note) = match standing {
            Standing::Plain => (Method::MonteCarlo, 0),
            Standing::Unsampled => (Method::MonteCarlo, note::NO_SAMPLER),
            Standing::Estimate => (Method::Tail, 0),
            Standing::Rough => (Method::Tail, note::ROUGH_TAIL),
            Standing::Bound => (Method::Tail, note::TAIL_BOUND),
            Standing::Underflow => (Method::Tail, note::UNDERFLOW),
            Standing::NoHits => (Method::Tail, note::NO_TAIL_HITS),
        };
        Self { verdict, method, notes: self.notes | note, ..self }
    }

    /// Takes in the plain draws of a test that has no tail sampler.
    pub fn with_draws(self, spec: &Spec, tally: &Tally) -> Self {
        if spec.method == Method::Tail {
            self.with_tail(Found::unsampled(tally))
        } else {
            Self { verdict: tally.verdict(), ..self }
        }
    }

    pub fn noting(mut self, note: u32, applies: bool) -> Self {
        self.notes |= if applies { note } else { 0 };
        self
    }
}
