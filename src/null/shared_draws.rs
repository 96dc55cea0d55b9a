//! Monte Carlo tests on the draws that all rows of one shape share.
//!
//! A row's own shuffle of its values (see `methods::pooled`) keeps the rows' errors apart.

use super::monte_carlo::{Plan, Series, Tally};
use super::screen::{Comparison, Screen, Width};
use super::tiles;
use crate::kernels::{LANE_GROUP, MOST_LANES};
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

/// The first [`PROBE`] draws, kept for one row after another. With `stop_after`, nearly all rows end
/// within those, and so are done with while their values are in the cache.
pub struct FirstDraws {
    key: Key,
    sizes: Vec<usize>,
    /// In the shortest rounds, since many rows need only one. They are drawn when first wanted.
    rounds: Vec<Round>,
}

impl FirstDraws {
    /// The most bits to keep for each draw, which makes 32 MB in all.
    const MOST_BITS: usize = 1 << 18;

    pub fn new(seed: u64) -> Self {
        Self { key: stream(seed, 0), sizes: Vec::new(), rounds: Vec::new() }
    }

    /// The row's counts on these draws. It is shown none if that would save no time.
    pub fn tally(&mut self, context: Context, plan: Plan, row: &dyn Comparison) -> Work<Tally> {
        let (isa, sizes, mut tally) = (context.isa, row.sizes(), Tally::new(plan));
        let len: usize = sizes.iter().sum();
        if plan.stop_after.is_none() || len * (sizes.len() - 1) > Self::MOST_BITS {
            return Ok(tally);
        } else if sizes != self.sizes {
            (self.sizes, self.rounds) = (sizes.to_vec(), Vec::new());
        }
        let screen = row.screen(isa, Width::Long);
        while tally.wants_more() && tally.drawn() < PROBE {
            let number = tally.drawn() as usize / LANE_GROUP;
            if number == self.rounds.len() {
                context.check()?;
                let mut round = Round::new(sizes);
                round.fill(isa, self.key, tally.drawn() / round.lanes() as u64);
                self.rounds.extend(round.in_parts(LANE_GROUP));
            }
            let hits = screen.judge(isa, &self.rounds[number], row);
            isa.vectorize(
                #[inline(always)]
                || tally.add(&hits, LANE_GROUP),
            );
        }
        Ok(tally)
    }
}

/// The counts of `rows`, which all have the same sizes, and have all seen the same number of draws
/// to get the counts in `begun`. The route taken changes none of the counts, but only some routes
/// make use of `retire`.
pub fn tallies(
    context: Context,
    seed: u64,
    rows: &[&dyn Comparison],
    begun: Vec<Tally>,
    retire: Option<Retire>,
) -> Work<Vec<Tally>> {
    let plan = begun[0].plan();
    let (key, retire) = (stream(seed, 0), retire.filter(|_| plan.resamples >= 2 * PROBE));
    match rows {
        [row] if begun[0].drawn() == 0 => Ok(vec![single(context, plan, key, *row, retire)?]),
        _ if tiles::suit(plan, rows) => tiles::tallies(context, plan, key, rows),
        _ => in_turn(context, key, rows, begun, retire),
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
    key: Key,
    rows: &[&dyn Comparison],
    mut tallies: Vec<Tally>,
    mut retire: Option<Retire>,
) -> Work<Vec<Tally>> {
    let (isa, round) = (context.isa, Round::new(rows[0].sizes()));
    let span = if round.lanes() == MOST_LANES { 4 } else { 1 };
    let (mut start, mut waiting) = (tallies[0].drawn() / round.lanes() as u64, Vec::new());
    let mut rounds = vec![round; span];
    let mut active: Vec<(usize, Option<Screen>)> = (0..rows.len()).map(|row| (row, None)).collect();
    while !active.is_empty() {
        context.check()?;
        let mut filled = 0;
        for (number, screen) in active.drain(..) {
            let (row, tally) = (rows[number], &mut tallies[number]);
            let retire = retire.as_mut().filter(|_| tally.drawn() == PROBE);
            if retire.map_or(Ok(false), |retire| retire(number, tally))? {
                continue;
            }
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
            if tally.wants_more() {
                waiting.push((number, Some(screen)));
            }
        }
        std::mem::swap(&mut active, &mut waiting);
        start += span as u64;
    }
    Ok(tallies)
}
