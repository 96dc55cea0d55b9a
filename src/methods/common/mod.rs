//! What the families of tests share. Start at [`Started`], which each of them returns.
//!
//! [`auto`] chooses a method, [`cautions`] adds notes, and [`pooled`] lays out values for the draws.
//! A [`queue`] finishes the rows that were started.

pub mod auto;
pub mod cautions;
pub mod pooled;
pub mod queue;

use crate::data::{Row, Samples};
use crate::null::Tails;
use crate::null::monte_carlo::{Plan, Tally};
use crate::null::tail::event::TailComparison;
use crate::null::tail::{self, Sample};
use crate::outcome::{Notes, Outcome};
use crate::runtime::Work;
use crate::spec::{Method, Spec};

/// A row's outcome, and the comparison that is still to be run on the shared draws, if any.
pub struct Started {
    pub outcome: Outcome,
    pub pending: Option<(Plan, Box<dyn TailComparison>)>,
}

impl From<Outcome> for Started {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, pending: None }
    }
}

#[inline(always)]
pub fn samples(spec: &Spec, row: Row) -> Samples {
    Samples::new(row, spec.known_centres(), spec.precision)
}

/// The same out of line, which spares compiling it again for each instruction set.
#[inline(never)]
pub fn plain_samples(spec: &Spec, row: Row) -> Samples {
    samples(spec, row)
}

/// Notes a design, or a number of resamples, that cannot give p ≤ 0.05. `least_share` is the
/// share of relabellings that are hits on one side whatever the data.
pub fn noting_floor(mut outcome: Outcome, spec: &Spec, tails: Tails, least_share: f64) -> Outcome {
    let unreachable = |share: f64| tails.factor() * share > 0.05;
    let too_small = outcome.method != Method::Asymptotic && unreachable(least_share);
    if too_small {
        outcome.notes -= Notes::GROUP_OF_TWO
            | Notes::SMALL_GROUPS
            | Notes::MIDDLE_VALUES
            | Notes::UNDER_TEN
            | Notes::FEW_PAIRS;
    }
    let sampled = matches!(outcome.method, Method::MonteCarlo | Method::Stratified)
        && spec.method != Method::Tail;
    outcome
        .noting(Notes::TOO_SMALL, too_small)
        .noting(Notes::FEW_RESAMPLES, sampled && unreachable(1.0 / (spec.resamples + 1) as f64))
}

/// Takes a row's own plain draws into its `outcome`. With `method="tail"`, `sample` makes up for
/// too few hits.
pub fn with_draws(outcome: Outcome, spec: &Spec, tally: &Tally, sample: Sample) -> Work<Outcome> {
    Ok(match spec.method {
        Method::Tail => outcome.with_tail(tail::resolve(tally, sample)?),
        _ => Outcome { verdict: tally.verdict(), ..outcome },
    })
}
