//! `method="tail"`: p-values too small for the plain draws, estimated afresh.
//!
//! A test describes the hits of one side as an [`Event`]. That is cut into pieces ([`cover`]), each
//! inside a set where a sum of scores reaches a limit. The tilt towards such a set has Chernoff's
//! bound ([`newton`]), which both caps the weights of its hits and says how many draws the piece
//! deserves ([`estimate`]). Many groups need too many pieces, and take [`splitting`] instead.
//! Pairs and blocks are [`independent`] parts of one sum, which needs only one tilt.
//!
//! Everything here decides p-values, constants included, and is frozen.

mod budget;
mod cover;
mod directions;
mod estimate;
mod event;
mod grouped;
mod huddled;
mod huddles;
mod independent;
mod newton;
mod parts;
mod splitting;
mod sums;
mod wide;

pub use self::cover::OFF_GRID;
pub use self::event::Event;
use self::event::Prepared;
pub use self::huddled::{Cell, Huddled};
pub use self::huddles::Spreads;
pub use self::parts::{Listed, MOST_ENTRIES, Part, Parts, Summed};
pub use self::sums::{Edge, Scored};
use super::monte_carlo::{Plan, Tally};
use super::screen::Comparison;
use super::{Verdict, shared};
use crate::outcome::Outcome;
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::spec::{Method, Spec};

/// A side with this many plain hits keeps its Monte Carlo p-value.
const RESOLVED: u64 = 100;
/// The relative standard error that the number of draws is planned for, and one that ends them.
const AIM: f64 = 0.05;
const GOOD_ENOUGH: f64 = 0.07;
/// A larger one is noted.
const ROUGH: f64 = 0.1;
const LEAST_POSITIVE: f64 = f64::from_bits(1);

/// What kind of figure a p-value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// The Monte Carlo result, with hits enough.
    Plain,
    /// The Monte Carlo result without them, for want of a sampler.
    Unsampled,
    Estimate,
    /// An estimate less precise than usual.
    Rough,
    /// An upper bound, since the sampler could not vouch for its estimate.
    Bound,
    /// The least positive double, for a p-value below that.
    Underflow,
    /// The least positive share, where there is no hit at all.
    NoHits,
}

#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub verdict: Verdict,
    pub standing: Standing,
}

impl Found {
    /// An estimate that its sampler vouches for.
    fn estimated(pvalue: f64, error: f64, resamples: u64) -> Self {
        let (pvalue, standard_error, standing) = if pvalue == 0.0 {
            (LEAST_POSITIVE, f64::NAN, Standing::Underflow)
        } else if error.max(LEAST_POSITIVE) > ROUGH * pvalue {
            // Doubles this small have few digits.
            (pvalue, error.max(LEAST_POSITIVE), Standing::Rough)
        } else {
            (pvalue, error, Standing::Estimate)
        };
        Self { verdict: Verdict { pvalue, standard_error, resamples }, standing }
    }

    /// The plain draws' result, for a test that has no sampler.
    pub fn unsampled(tally: &Tally) -> Self {
        let resolved = tally.plan().tails.sides().all(|side| is_resolved(tally, side));
        Self {
            verdict: tally.verdict(),
            standing: if resolved { Standing::Plain } else { Standing::Unsampled },
        }
    }
}

/// The share of all relabellings that a sampler finds.
#[derive(Clone, Copy)]
struct Estimate {
    share: f64,
    error: f64,
    draws: u64,
    /// An upper bound, if the estimate is not to be trusted.
    ceiling: Option<f64>,
}

impl Estimate {
    const NOTHING: Self = Self { share: 0.0, error: 0.0, draws: 0, ceiling: None };
}

/// The logarithms of the number of hits that are counted without drawing, and of all relabellings.
#[derive(Clone, Copy)]
struct Known {
    log_count: f64,
    log_all: f64,
}

impl Known {
    /// The logarithm of a count whose share is too small for a double.
    fn log_underflow(self) -> f64 {
        self.log_all - 747.0
    }
}

fn is_resolved(tally: &Tally, side: usize) -> bool {
    tally.has_stopped(side) || tally.hits(side) >= RESOLVED
}

/// The results of `rows`, which all have the same sizes.
pub fn verdicts(
    context: Context,
    plan: Plan,
    seed: u64,
    rows: &[&dyn Comparison],
) -> Work<Vec<Found>> {
    let mut early = vec![None; rows.len()];
    let tallies = shared::tallies(
        context,
        plan,
        seed,
        rows,
        Some(&mut |row, tally| {
            early[row] = without_waiting(context, seed, rows[row], tally)?;
            Ok(early[row].is_some())
        }),
    )?;
    let finish = |((&row, tally), early): ((&&dyn Comparison, _), Option<Found>)| {
        early.map_or_else(|| resolve(context, seed, row, tally), Ok)
    };
    rows.iter().zip(&tallies).zip(early).map(finish).collect()
}

/// The result of one row whose plain draws are done.
pub fn resolve(context: Context, seed: u64, row: &dyn Comparison, tally: &Tally) -> Work<Found> {
    resolve_by(tally, &|side, plain| {
        let event = row.event(side);
        let prepared = Prepared::new(context, tally.plan(), seed, row, &event)?;
        prepared.map(|prepared| prepared.sample(context, plain)).transpose()
    })
}

/// Takes the plain draws of a test on pairs or blocks into its `outcome`. If they are too few for
/// `method="tail"`, `parts` describes a side, where it can. `key` is the row's own.
pub fn of_parts(
    context: Context,
    spec: &Spec,
    key: Key,
    tally: &Tally,
    outcome: Outcome,
    parts: &dyn Fn(usize) -> Work<Option<Parts>>,
) -> Work<Outcome> {
    if spec.method != Method::Tail {
        return Ok(outcome.with_draws(spec, tally));
    }
    let found = resolve_by(tally, &|side, plain| {
        let Some(parts) = parts(side)? else { return Ok(None) };
        independent::sample(context, key.to(Purpose::Tail), parts, plain)
    })?;
    Ok(outcome.with_tail(found))
}

/// `sample` takes a side and its plain p-value, and gives `None` for want of a sampler.
fn resolve_by(tally: &Tally, sample: &dyn Fn(usize, f64) -> Work<Option<Found>>) -> Work<Found> {
    let (plan, mut best) = (tally.plan(), None::<Found>);
    for side in plan.tails.sides() {
        let plain = tally.side(side);
        let found = if is_resolved(tally, side) {
            Found { verdict: plain, standing: Standing::Plain }
        } else {
            sample(side, plain.pvalue)?
                .unwrap_or(Found { verdict: plain, standing: Standing::Unsampled })
        };
        best = best.filter(|best| best.verdict.pvalue <= found.verdict.pvalue).or(Some(found));
    }
    Ok(best.map_or(Found::unsampled(tally), |best| both_sides(plan, best)))
}

fn both_sides(plan: Plan, Found { verdict, standing }: Found) -> Found {
    let factor = if standing == Standing::Underflow { 1.0 } else { plan.tails.factor() };
    let (pvalue, standard_error) =
        ((factor * verdict.pvalue).min(1.0), factor * verdict.standard_error);
    Found { verdict: Verdict { pvalue, standard_error, ..verdict }, standing }
}

/// The result of a row that has had no hit on one side so far, if its bound shows that the rest of
/// the plain draws would resolve that side less than once in 10²⁰ times. This only saves time.
fn without_waiting(
    context: Context,
    seed: u64,
    row: &dyn Comparison,
    tally: &Tally,
) -> Work<Option<Found>> {
    let plan = tally.plan();
    let mut open = plan.tails.sides().filter(|&side| !is_resolved(tally, side));
    let (Some(side), None) = (open.next(), open.next()) else { return Ok(None) };
    if tally.hits(side) > 0 {
        return Ok(None);
    }
    let event = row.event(side);
    let Some(prepared) = Prepared::new(context, plan, seed, row, &event)? else { return Ok(None) };
    let enough = plan.stop_after.unwrap_or(RESOLVED).min(RESOLVED) as f64;
    let expected = prepared.ceiling() * plan.resamples as f64;
    if enough * (1.0 + libm::log(expected / enough)) > -46.0 {
        return Ok(None);
    }
    // A bound may yet be bettered by the plain draws.
    let found = prepared.sample(context, 1.0)?;
    Ok((found.standing != Standing::Bound).then(|| both_sides(plan, found)))
}
