//! What each test measures: a file or a folder for each family, with [`common`] below them.
//!
//! Start at [`start`], which hands a row of independent groups to its test. Rows of pairs or of
//! blocks go to [`designs`] instead, and those of [`dispersion`] to that. `reordering` serves both.

mod baker;
mod classical;
pub mod common;
pub mod designs;
pub mod dispersion;
mod jha;
mod reordering;
pub mod sadowski;
pub mod scale_ratios;
mod scores;
mod squared_deviations;

use self::baker::centred::Centred;
use self::classical::{bonett, largest, normal};
use self::common::{Started, plain_samples, samples};
use self::scores::rmd;
use crate::data::Row;
use crate::null::interval::UNBOUNDED;
use crate::null::interval::screened::KeptDraws;
use crate::runtime::{Context, Work};
use crate::spec::{ScoreTest, Spec, Test};

/// Whether the test wants its groups sorted. The others run in linear time.
pub fn sorts(test: &Test) -> bool {
    !matches!(test, Test::Sadowski | Test::Jha(_))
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
        Test::Scores(test) => scores::start(context, spec, test, &samples(spec, row)),
        Test::SquaredDeviations { .. } => {
            squared_deviations::start(context, spec, &samples(spec, row))
        }
        Test::Dispersion(_) => unreachable!("it reads its rows itself"),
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
    kept: &mut KeptDraws,
) -> Work<[f64; 2]> {
    let samples = plain_samples(spec, row);
    match &spec.test {
        _ if samples.sizes().len() != 2 || samples.all_constant() => Ok(UNBOUNDED),
        Test::Bonett { ratio } => Ok(bonett::interval(spec, *ratio, &samples, alpha)),
        Test::Baker(test) => {
            let centred = Centred::new(*test, &samples);
            baker::limits(context, spec, centred.method(spec), &centred, &samples, alpha, kept)
        }
        Test::SquaredDeviations { .. } => {
            squared_deviations::interval(context, spec, &samples, alpha, kept)
        }
        Test::Scores(ScoreTest::Rmd) => rmd::interval(context, spec, &samples, alpha, kept),
        _ => Ok(UNBOUNDED),
    }
}

/// What a permutation test compares with the observed value, on `count` random relabellings.
/// These draws are for display and are not the test's own.
pub fn null_sample(context: Context, spec: &Spec, row: Row, count: usize) -> Work<Vec<f64>> {
    let samples = plain_samples(spec, row);
    match &spec.test {
        Test::Baker(test) => {
            baker::null_sample(context, spec, &Centred::new(*test, &samples), &samples, count)
        }
        Test::Scores(test) => scores::null_sample(context, spec, test, &samples, count),
        Test::SquaredDeviations { .. } => {
            squared_deviations::null_sample(context, spec, &samples, count)
        }
        _ => Ok(Vec::new()),
    }
}
