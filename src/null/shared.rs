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

/// The verdicts of `rows`, which all have the same sizes. The route taken changes none of them.
pub fn verdicts(
    context: Context,
    plan: Plan,
    seed: u64,
    rows: &[&dyn Comparison],
) -> Work<Vec<Verdict>> {
    let key = stream(seed, 0);
    match rows {
        [row] => Ok(vec![single(context, plan, key, *row)?]),
        _ if tiles::suit(plan, rows) => tiles::verdicts(context, plan, key, rows),
        _ => in_turn(context, plan, key, rows),
    }
}

/// One row, with threads dividing the blocks.
fn single(context: Context, plan: Plan, key: Key, row: &dyn Comparison) -> Work<Verdict> {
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
    Series { lanes: lanes_for(len), cost: 15.0 + 0.08 * len as f64, worker }.verdict(context, plan)
}

/// Each block is drawn once and shown to every row that has not stopped.
fn in_turn(context: Context, plan: Plan, key: Key, rows: &[&dyn Comparison]) -> Work<Vec<Verdict>> {
    let Some(first) = rows.first() else { return Ok(Vec::new()) };
    let (isa, mut block) = (context.isa, Block::new(first.sizes()));
    let mut tallies = vec![Tally::new(plan); rows.len()];
    let mut active: Vec<_> = rows
        .iter()
        .zip(&mut tallies)
        .map(|(&row, tally)| (row, row.screen(context.isa, Width::Long), tally))
        .collect();
    let mut index = 0;
    while !active.is_empty() {
        context.check()?;
        block.fill(isa, key, index);
        active.retain_mut(|(row, screen, tally)| {
            let hits = screen.judge(isa, &block, *row);
            isa.vectorize(
                #[inline(always)]
                || tally.add(&hits, block.lanes()),
            );
            tally.wants_more()
        });
        index += 1;
    }
    Ok(tallies.iter().map(Tally::verdict).collect())
}
