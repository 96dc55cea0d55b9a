//! Monte Carlo tests on the draws that all rows of one shape share.
//!
//! A row's own shuffle of its values (see `methods::pooled`) keeps the rows' errors apart.

use super::monte_carlo::{Plan, Series, Tally};
use super::screen::{Comparison, Screen, Width};
use super::{Verdict, tiles};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::{Block, MOST_LANES, lanes_for};

/// The stream of shared draws. Tests use number 0; `scale_ratios` numbers its pairs.
pub fn stream(seed: u64, number: usize) -> Key {
    Key::new(seed).to(Purpose::SharedDraws).with(number as u64)
}

/// A row that wants as many draws again is offered for retirement after this many.
const PROBE: u64 = 1024;

/// Takes a row's number and its counts so far, and says whether it needs no more draws.
pub type Retire<'a> = &'a mut dyn FnMut(usize, &Tally) -> Work<bool>;

/// The verdicts of `rows`, which all have the same sizes. The route taken changes none of them.
pub fn verdicts(
    context: Context,
    plan: Plan,
    seed: u64,
    rows: &[&dyn Comparison],
) -> Work<Vec<Verdict>> {
    Ok(tallies(context, plan, seed, rows, None)?.iter().map(Tally::verdict).collect())
}

/// Their counts. Only some routes make use of `retire`.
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

/// One row, with threads dividing the blocks.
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
        let mut block = Block::new(row.sizes());
        move |index| {
            block.fill(isa, key, index);
            screen.judge(isa, &block, row)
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

/// Each block is drawn once and shown to every row that has not stopped. A row sees several in a
/// row, so that most are done with, and their screens freed, while they are in the cache.
fn in_turn(
    context: Context,
    plan: Plan,
    key: Key,
    rows: &[&dyn Comparison],
    mut retire: Option<Retire>,
) -> Work<Vec<Tally>> {
    let Some(first) = rows.first() else { return Ok(Vec::new()) };
    let (isa, block) = (context.isa, Block::new(first.sizes()));
    let span = if block.lanes() == MOST_LANES { 4 } else { 1 };
    let (mut blocks, mut tallies) = (vec![block; span], vec![Tally::new(plan); rows.len()]);
    let mut active: Vec<(usize, Option<Screen>)> = (0..rows.len()).map(|row| (row, None)).collect();
    let (mut start, mut waiting) = (0, Vec::new());
    while !active.is_empty() {
        context.check()?;
        let mut filled = 0;
        for (number, screen) in active.drain(..) {
            let (row, tally) = (rows[number], &mut tallies[number]);
            let screen = screen.unwrap_or_else(|| row.screen(isa, Width::Long));
            for (index, block) in blocks.iter_mut().enumerate() {
                if index == filled {
                    block.fill(isa, key, start + index as u64);
                    filled += 1;
                }
                let hits = screen.judge(isa, block, row);
                isa.vectorize(
                    #[inline(always)]
                    || tally.add(&hits, block.lanes()),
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
