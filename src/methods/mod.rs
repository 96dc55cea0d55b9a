//! What each test measures.

pub mod baker;
mod between;
mod blocks;
mod bonett;
mod cautions;
pub mod designs;
pub mod jha;
mod largest;
mod normal;
mod pairs;
mod pooled;
mod ranks;
mod rmd;
pub mod sadowski;
pub mod scale_ratios;
mod score_sum;
mod score_test;
mod scores;
mod squared_deviations;

use crate::data::{Row, Samples};
use crate::null::Tails;
use crate::null::exact::terms::MOST_SUMS;
use crate::null::interval::UNBOUNDED;
use crate::null::monte_carlo::Plan;
use crate::null::screen::Comparison;
use crate::null::sifted::Drawn;
use crate::outcome::{Fault, Notes, Outcome};
use crate::runtime::{Context, Work};
use crate::spec::{Method, ScoreTest, Spec, Test};

/// `method="auto"` is exact up to this many listed subsets, which take about as long as the
/// default number of resamples. Like the other rules of `auto`, it decides p-values and is frozen.
const AUTO_SUBSETS: f64 = 32_768.0;
/// The same for assignments to three or more groups.
const AUTO_ASSIGNMENTS: f64 = 20_000.0;
/// The same for the sums that each half of some pairs or blocks has.
const AUTO_SUMS: f64 = 4096.0;
/// It is asymptotic when every group has this many values.
const AUTO_ASYMPTOTIC: usize = 5000;

/// A row's outcome, and the comparison that is still to be run on the shared draws, if any.
pub struct Started {
    pub outcome: Outcome,
    pub pending: Option<(Plan, Box<dyn Comparison>)>,
}

impl From<Outcome> for Started {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, pending: None }
    }
}

/// Whether the test wants its groups sorted. The others run in linear time.
pub fn sorts(test: &Test) -> bool {
    !matches!(test, Test::Sadowski | Test::Jha(_))
}

#[inline(always)]
fn samples(spec: &Spec, row: Row) -> Samples {
    Samples::new(row, spec.known_centres(), spec.precision)
}

/// The same out of line, which spares compiling it again for each instruction set.
#[inline(never)]
fn plain_samples(spec: &Spec, row: Row) -> Samples {
    samples(spec, row)
}

/// Does all the work on a row that it cannot share with others.
#[inline(never)]
pub fn start(context: Context, spec: &Spec, row: Row) -> Work<Started> {
    context.isa.vectorize(
        #[inline(always)]
        || start_inline(context, spec, row),
    )
}

#[inline(always)]
fn start_inline(context: Context, spec: &Spec, row: Row) -> Work<Started> {
    if row.values.len() > 1 << 16 {
        context.check()?;
    }
    match &spec.test {
        Test::Baker(test) => baker::start(context, spec, *test, &samples(spec, row)),
        Test::Scores(test) => score_test::start(context, spec, test, &samples(spec, row)),
        Test::SquaredDeviations { ratio } => {
            squared_deviations::start(context, spec, *ratio, &samples(spec, row))
        }
        Test::Sadowski => Ok(sadowski::test(context, spec, row)?.into()),
        Test::Jha(test) => Ok(jha::test(context, test, row, spec.precision)?.into()),
        Test::F | Test::Bartlett => Ok(normal::test(&spec.test, &samples(spec, row)).into()),
        Test::Bonett { ratio } => Ok(bonett::test(spec, *ratio, &plain_samples(spec, row)).into()),
        Test::Largest(test) => Ok(largest::test(*test, &plain_samples(spec, row)).into()),
    }
}

/// Confidence limits for the ratio x/y, from a test on two groups.
pub fn interval(
    context: Context,
    spec: &Spec,
    row: Row,
    alpha: f64,
    drawn: &mut Drawn,
) -> Work<[f64; 2]> {
    let samples = plain_samples(spec, row);
    match &spec.test {
        _ if samples.sizes().len() != 2 || samples.all_constant() => Ok(UNBOUNDED),
        Test::Bonett { ratio } => Ok(bonett::interval(spec, *ratio, &samples, alpha)),
        Test::Baker(test) => baker::interval(context, spec, *test, &samples, alpha, drawn),
        Test::SquaredDeviations { ratio } => {
            squared_deviations::interval(context, spec, *ratio, &samples, alpha, drawn)
        }
        Test::Scores(ScoreTest::Rmd) => rmd::interval(context, spec, &samples, alpha, drawn),
        _ => Ok(UNBOUNDED),
    }
}

/// What a permutation test compares with the observed value, on `count` random relabellings.
/// These draws are for display and are not the test's own.
pub fn null_sample(context: Context, spec: &Spec, row: Row, count: usize) -> Work<Vec<f64>> {
    let samples = plain_samples(spec, row);
    match &spec.test {
        Test::Baker(test) => baker::null_sample(context, spec, *test, &samples, count),
        Test::Scores(test) => score_test::null_sample(context, spec, test, &samples, count),
        Test::SquaredDeviations { .. } => {
            squared_deviations::null_sample(context, spec, &samples, count)
        }
        _ => Ok(Vec::new()),
    }
}

/// The method for pairs or blocks, where the larger half of their exact sums has this `cost`.
fn method_for_terms(spec: &Spec, cost: f64) -> Result<Method, Fault> {
    match spec.method {
        Method::Auto if cost <= AUTO_SUMS => Ok(Method::Exact),
        Method::Auto => Ok(Method::MonteCarlo),
        Method::Exact if cost > MOST_SUMS => Err(Fault::BeyondExactLimit),
        method => Ok(method.plain()),
    }
}

/// Notes a design, or a number of resamples, that cannot give p ≤ 0.05. `least_share` is the
/// share of relabellings that are hits on one side whatever the data.
fn noting_floor(mut outcome: Outcome, spec: &Spec, tails: Tails, least_share: f64) -> Outcome {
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
