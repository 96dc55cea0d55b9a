//! Monte Carlo tests on the draws that all rows of one shape share.
//!
//! A row's own shuffle of its values (see `methods::pooled`) keeps the rows' errors apart.

use super::monte_carlo::{Plan, Series, Tally};
use super::screen::{Comparison, Width};
use super::{Verdict, tiles};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::sampling::subsets::{Block, lanes_for};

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

/// Each block is drawn once and shown to every row that has not stopped.
fn in_turn(
    context: Context,
    plan: Plan,
    key: Key,
    rows: &[&dyn Comparison],
    mut retire: Option<Retire>,
) -> Work<Vec<Tally>> {
    let Some(first) = rows.first() else { return Ok(Vec::new()) };
    let (isa, mut block) = (context.isa, Block::new(first.sizes()));
    let mut tallies = vec![Tally::new(plan); rows.len()];
    let mut active: Vec<_> = rows
        .iter()
        .zip(&mut tallies)
        .enumerate()
        .map(|(number, (&row, tally))| (number, row.screen(context.isa, Width::Long), tally))
        .collect();
    let mut index = 0;
    while !active.is_empty() {
        context.check()?;
        block.fill(isa, key, index);
        active.retain_mut(|(number, screen, tally)| {
            let hits = screen.judge(isa, &block, rows[*number]);
            isa.vectorize(
                #[inline(always)]
                || tally.add(&hits, block.lanes()),
            );
            tally.wants_more()
        });
        index += 1;
        if let Some(retire) = retire.take_if(|_| index * block.lanes() as u64 == PROBE) {
            for row in std::mem::take(&mut active) {
                if !retire(row.0, row.2)? {
                    active.push(row);
                }
            }
        }
    }
    Ok(tallies)
}
