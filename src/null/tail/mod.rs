//! `method="tail"`: p-values too small for the plain draws, estimated afresh. Start at [`resolve`].
//!
//! A test describes the hits of one side as an [`event`]. That is sampled by [`tilts`], or for many
//! groups by [`splitting`]. Pairs and blocks are instead a [`sum_of_parts`], which needs one tilt.
//! A statistic that is no sum of fixed scores takes [`tempering`]. Given a `tail_error`, so does a
//! test on many groups, by [`swapping`].
//!
//! Everything here decides p-values, constants included, and is frozen.

pub mod between;
pub mod estimate;
pub mod event;
pub mod grouped;
pub mod parts;
mod splitting;
pub mod sum_of_parts;
pub mod swapping;
pub mod tempering;
pub mod tilts;

use self::event::{Prepared, TailComparison};
use self::swapping::Landscape;
use super::monte_carlo::{Plan, Tally};
use super::screen::Comparison;
use super::shared_draws;
use crate::outcome::{Found, Standing};
use crate::runtime::{Context, Work};

fn is_resolved(tally: &Tally, side: usize) -> bool {
    tally.has_stopped(side) || tally.hits(side) >= tally.plan().enough_hits
}

/// The results of `rows`, which are as [`shared_draws::tallies`] takes them.
pub fn verdicts(
    context: Context,
    seed: u64,
    rows: &[&dyn TailComparison],
    begun: Vec<Tally>,
) -> Work<Vec<Found>> {
    let (plan, mut early) = (begun[0].plan(), vec![None; rows.len()]);
    let mut retire = |row: usize, tally: &Tally| {
        early[row] = without_waiting(context, seed, rows[row], tally)?;
        Ok(early[row].is_some())
    };
    let plain: Vec<&dyn Comparison> = rows.iter().map(|&row| row as _).collect();
    let tallies = shared_draws::tallies(context, seed, &plain, begun, Some(&mut retire))?;
    let finish = |((&row, tally), early): ((&&dyn TailComparison, _), Option<Found>)| {
        early.map_or_else(|| resolve(tally, &by_event(context, plan, seed, row)), Ok)
    };
    rows.iter().zip(&tallies).zip(early).map(finish).collect()
}

/// Takes a side and its plain p-value, and estimates that side afresh; `None` for want of a sampler.
pub type Sample<'a> = &'a dyn Fn(usize, f64) -> Work<Option<Found>>;

/// The [`Sample`] of a row that describes its hits as an event.
pub fn by_event<'a>(
    context: Context<'a>,
    plan: Plan,
    seed: u64,
    row: &'a dyn TailComparison,
) -> impl Fn(usize, f64) -> Work<Option<Found>> {
    move |side, plain| {
        if let Some(found) = by_swapping(context, plan, plain, || row.landscape(seed))? {
            return Ok(Some(found));
        }
        let prepared = Prepared::new(context, plan, seed, row, side)?;
        prepared.map(|prepared| prepared.sample(context, plain)).transpose()
    }
}

/// The estimate on a row's `landscape`, if it has one and the caller gave a `tail_error`.
pub fn by_swapping<'a>(
    context: Context,
    plan: Plan,
    plain: f64,
    landscape: impl FnOnce() -> Option<Box<dyn Landscape + 'a>>,
) -> Work<Option<Found>> {
    let Some((landscape, error)) = plan.tail_error.and_then(|error| Some((landscape()?, error)))
    else {
        return Ok(None);
    };
    // Walkers have missed something if the plain draws had far more hits than they can explain.
    let (draws, hits) = (plan.resamples as f64, plain * (plan.resamples + 1) as f64 - 1.0);
    let explains = |found: &Found| {
        let expected = 2.0 * found.verdict.pvalue * draws;
        hits < expected.max(1.5) || log_chance_of(hits, expected) > -9.0
    };
    Ok(swapping::estimate(context, &*landscape, error, plain)?.filter(explains))
}

/// Chernoff's bound on the logarithm of the chance of so many `hits`, where fewer are `expected`.
fn log_chance_of(hits: f64, expected: f64) -> f64 {
    hits * (1.0 + libm::log(expected / hits))
}

/// The result of one row whose plain draws are done.
pub fn resolve(tally: &Tally, sample: Sample) -> Work<Found> {
    let of_side = |side| {
        let verdict = tally.side(side);
        if is_resolved(tally, side) {
            return Ok(Found { verdict, standing: Standing::Plain });
        }
        let unsampled = Found { verdict, standing: Standing::Unsampled };
        Ok(sample(side, verdict.pvalue)?.unwrap_or(unsampled))
    };
    let sides = tally.plan().tails.sides();
    let mut best = of_side(sides.start)?;
    for side in sides.skip(1) {
        let found = of_side(side)?;
        best = if best.verdict.pvalue <= found.verdict.pvalue { best } else { found };
    }
    Ok(both_sides(tally.plan(), best))
}

fn both_sides(plan: Plan, Found { verdict, standing }: Found) -> Found {
    let factor = if standing == Standing::Underflow { 1.0 } else { plan.tails.factor() };
    Found { verdict: verdict.times(factor), standing }
}

/// The result of a row that has had no hit on one side so far, if its bound shows that the rest of
/// the plain draws would resolve that side less than once in 10²⁰ times. This only saves time.
fn without_waiting(
    context: Context,
    seed: u64,
    row: &dyn TailComparison,
    tally: &Tally,
) -> Work<Option<Found>> {
    let plan = tally.plan();
    let mut open = plan.tails.sides().filter(|&side| !is_resolved(tally, side));
    let (Some(side), None) = (open.next(), open.next()) else { return Ok(None) };
    // Swapping has no bound to go by.
    if tally.hits(side) > 0 || (plan.tail_error.is_some() && row.landscape(seed).is_some()) {
        return Ok(None);
    }
    let Some(prepared) = Prepared::new(context, plan, seed, row, side)? else { return Ok(None) };
    let enough = plan.stop_after.unwrap_or(u64::MAX).min(plan.enough_hits) as f64;
    let expected = prepared.ceiling() * plan.resamples as f64;
    if log_chance_of(enough, expected) > -46.0 {
        return Ok(None);
    }
    // A bound may yet be bettered by the plain draws.
    let found = prepared.sample(context, 1.0)?;
    Ok((found.standing != Standing::Bound).then(|| both_sides(plan, found)))
}
