//! The share of relabellings that are hits, for any test: [`exact`], by [`monte_carlo`] draws, or
//! in the far [`tail`]. [`interval`] turns such a test into confidence limits.
//!
//! Start at [`screen::Comparison`], by which a test describes itself, and then [`shared_draws`].

pub mod exact;
pub mod interval;
pub mod monte_carlo;
pub mod screen;
pub mod shared_draws;
pub mod signs;
pub mod tail;
mod tiles;

use crate::outcome::Verdict;
use crate::spec::{Alternative, Spec};

/// Which relabellings count against the null hypothesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tails {
    Greater,
    Less,
    /// Twice the smaller tail.
    Doubled,
    /// Those at least as far from the null mean as the observed one, on either side.
    Either,
}

impl Tails {
    /// `folded` is for a statistic that is itself two-sided.
    pub fn of(spec: &Spec, groups: usize, folded: bool) -> Self {
        match spec.alternative {
            _ if groups > 2 => Self::Greater,
            Alternative::Greater => Self::Greater,
            Alternative::Less => Self::Less,
            Alternative::TwoSided if folded => Self::Either,
            Alternative::TwoSided => Self::Doubled,
        }
    }

    /// The sides to count, where 0 is "greater" and 1 is "less". `Either` counts both as side 0.
    pub fn sides(self) -> std::ops::Range<usize> {
        match self {
            Self::Greater | Self::Either => 0..1,
            Self::Less => 1..2,
            Self::Doubled => 0..2,
        }
    }

    pub fn factor(self) -> f64 {
        self.sides().len() as f64
    }

    /// The test's verdict from those of its sides.
    pub fn combine<E>(
        self,
        mut side: impl FnMut(usize) -> Result<Verdict, E>,
    ) -> Result<Verdict, E> {
        let mut best = Verdict::exact(f64::INFINITY);
        for index in self.sides() {
            let verdict = side(index)?;
            best = if verdict.pvalue < best.pvalue { verdict } else { best };
        }
        Ok(best.times(self.factor()))
    }
}

/// How one relabelling compares with the observed one. A tie is a hit on both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    pub sides: [bool; 2],
    /// False for a relabelling that ties whatever the data are.
    pub informative: bool,
}

impl Hit {
    pub const UNINFORMATIVE: Self = Self { sides: [true; 2], informative: false };

    pub fn new(greater: bool, less: bool) -> Self {
        Self { sides: [greater, less], informative: true }
    }
}
