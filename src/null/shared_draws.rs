//! Monte Carlo tests on the draws that all rows of one shape share.
//!
//! A row's own shuffle of its values (see `methods::pooled`) keeps the rows' errors apart.

use super::monte_carlo::{Plan, Series, Tally};
use super::screen::{Comparison, Screen, Width};
use super::tiles;
use crate::kernels::MOST_LANES;
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::{Round, lanes_for};

/// The stream of shared draws. Tests use number 0; `scale_ratios` numbers its pairs.
pub fn stream(seed: u64, number: usize) -> Key {
    Key::new(seed).to(Purpose::SharedDraws).with(number as u64)
}

/// A row that wants as many draws again is offered for retirement after this many.
const PROBE: u64 = 1024;

/// Takes a row's number and its counts so far, and says whether it needs no more draws.
pub type Retire<'a> = &'a mut dyn FnMut(usize, &Tally) -> Work<bool>;

/// The counts of `rows`, which all have the same sizes. The route taken changes none of them, but
/// only some routes make use of `retire`.
pub fn tallies(
    context: Context,
    plan: Plan,
    seed: u64,
    rows: &[&dyn Comparison],
    retire: Option<Retire>,
) -> Work<Vec<Tally>> {
    let (key, retire) = (stream(seed, 0), retire.filter(|_| plan.resamples >= 2 * PROBE));
    match rows {
        [row] => Ok(vec![single(context, plan, key, *row, retire)?]),
        _ if tiles::suit(plan, rows) => tiles::tallies(context, plan, key, rows),
        _ => in_turn(context, plan, key, rows, retire),
    }
}

/// One row, with threads dividing the rounds.
fn single(
    context: Context,
    plan: Plan,
    key: Key,
    row: &dyn Comparison,
    retire: Option<Retire>,
) -> Work<Tally> {
    context.check()?;
    let (isa, screen, len) =
        (context.isa, &row.screen(context.isa, Width::Long), row.sizes().iter().sum());
    let worker = || {
        let mut round = Round::new(row.sizes());
        move |index| {
            round.fill(isa, key, index);
            screen.judge(isa, &round, row)
        }
    };
    let series = Series { lanes: lanes_for(len), cost: 15.0 + 0.08 * len as f64, worker };
    let Some(retire) = retire else { return series.tally(context, plan) };
    let (mut tally, mut retired) = (Tally::new(plan), Ok(false));
    series.fold(context, plan.resamples, true, |hits| {
        tally.add(&hits, series.lanes);
        if tally.drawn() == PROBE && tally.wants_more() {
            retired = retire(0, &tally);
        }
        tally.wants_more() && retired == Ok(false)
    })?;
    retired.map(|_| tally)
}

/// Each round is drawn once and shown to every row that has not stopped. A row sees several in a
/// row, so that most are done with, and their screens freed, while they are in the cache.
fn in_turn(
    context: Context,
    plan: Plan,
    key: Key,
    rows: &[&dyn Comparison],
    mut retire: Option<Retire>,
) -> Work<Vec<Tally>> {
    let Some(first) = rows.first() else { return Ok(Vec::new()) };
    let (isa, round) = (context.isa, Round::new(first.sizes()));
    let span = if round.lanes() == MOST_LANES { 4 } else { 1 };
    let (mut rounds, mut tallies) = (vec![round; span], vec![Tally::new(plan); rows.len()]);
    let mut active: Vec<(usize, Option<Screen>)> = (0..rows.len()).map(|row| (row, None)).collect();
    let (mut start, mut waiting) = (0, Vec::new());
    while !active.is_empty() {
        context.check()?;
        let mut filled = 0;
        for (number, screen) in active.drain(..) {
            let (row, tally) = (rows[number], &mut tallies[number]);
            let screen = screen.unwrap_or_else(|| row.screen(isa, Width::Long));
            for (index, round) in rounds.iter_mut().enumerate() {
                if index == filled {
                    round.fill(isa, key, start + index as u64);
                    filled += 1;
                }
                let hits = screen.judge(isa, round, row);
                isa.vectorize(
                    #[inline(always)]
                    || tally.add(&hits, round.lanes()),
                );
                if !tally.wants_more() {
                    break;
                }
            }
            let retire = retire.as_mut().filter(|_| tally.drawn() == PROBE);
            if tally.wants_more() && !retire.map_or(Ok(false), |retire| retire(number, tally))? {
                waiting.push((number, Some(screen)));
            }
        }
        std::mem::swap(&mut active, &mut waiting);
        start += span as u64;
    }
    Ok(tallies)
}
