//! Tests that put the rows of a design in other orders, within its blocks, and sum scores over
//! some tested columns: `dispersion`, and `squared_deviations` on three or more groups.
//!
//! Start at [`Reordering::test`]. A design becomes a [`layout`], and one row's [`values`] are seated
//! in it. A [`supply`] draws orders, or takes them from the [`listing`] of all. The [`rule`] says
//! whether an order is a hit; the `screen` does the same for sixteen `orders` at once, nearly
//! always; and the [`judge`] asks the one and then the other. Small p-values come from `tail`,
//! and the orders that are `ties` for any values are counted instead. Residuals that are known
//! only by their distances are fitted by [`gram`].

pub mod gram;
pub mod judge;
pub mod layout;
pub mod linear;
mod listing;
mod orders;
pub mod rule;
mod screen;
mod supply;
mod tail;
#[cfg(test)]
mod tests;
mod ties;
pub mod values;

use self::layout::Layout;
use self::supply::Supply;
use self::tail::Terrain;
use self::values::Values;
use super::common::auto::{AUTO_ASSIGNMENTS, by_cost};
use super::common::{noting_floor, with_draws};
use crate::null::Tails;
use crate::null::monte_carlo::{Plan, Tally, USUAL_HITS};
use crate::null::tail::tempering::Problem;
use crate::outcome::{Fault, Found, Outcome, Verdict};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};
use crate::spec::{Method, Spec};

/// The most orders that the exact method lists, and the most of those times the values.
const MOST_LISTED: [f64; 2] = [2e8, 1e10];

/// A design that is ready to test any row of values.
pub struct Reordering {
    supply: Supply,
    pub method: Method,
    pub plan: Plan,
    /// The logarithm of the share of orders that are hits whatever the values.
    log_floor: f64,
}

impl Reordering {
    pub fn new(spec: &Spec, layout: Layout) -> Result<Self, Fault> {
        let log_count = layout.log_arrangements();
        let count = if log_count < 30.0 { listing::arrangements(&layout) } else { f64::INFINITY };
        let most = MOST_LISTED[0].min(MOST_LISTED[1] / layout.size() as f64);
        let method = by_cost(spec, || count, AUTO_ASSIGNMENTS, most)?;
        let mut plan = Plan::new(spec, Tails::of(spec, layout.tested.count().max(2), false));
        plan.enough_hits = plan.enough_hits.max(USUAL_HITS);
        if method == Method::Exact {
            (plan.resamples, plan.stop_after) = (count as u64, None);
        }
        let log_floor = ties::log_count(&layout) - log_count;
        let supply = Supply::new(layout, (method != Method::Exact).then_some(spec.seed));
        Ok(Self { supply, method, plan, log_floor })
    }

    pub fn layout(&self) -> &Layout {
        &self.supply.layout
    }

    /// Keeps the orders from now on, for other rows or other ratios.
    pub fn keep_orders(&mut self) {
        self.supply.keep(self.plan.resamples);
    }

    /// Adds the p-value to an `outcome`. A tail estimate takes the row's `key`, and aims at the
    /// relative error `aim`.
    pub fn test(
        &self,
        context: Context,
        spec: &Spec,
        values: &Values,
        (key, aim): (Key, f64),
        outcome: Outcome,
    ) -> Work<Outcome> {
        if values.are_all_zero() {
            return Ok(outcome.all_equal());
        }
        let outcome = noting_floor(outcome, spec, self.plan.tails, libm::exp(self.log_floor));
        let tally = judge::tally(context, &self.supply, values, self.plan)?;
        if self.method == Method::Exact {
            let verdict = self.plan.tails.combine(|side| Ok(self.side(&tally, side)))?;
            return Ok(Outcome { verdict, ..outcome });
        }
        with_draws(outcome, spec, &tally, &|side, plain| {
            // An estimate is never rougher than the plain draws that it replaces.
            let aim = aim.min(1.0 / (tally.hits(side) as f64).sqrt());
            self.tail(context, values, side, (key.to(Purpose::Tail), aim), plain)
        })
    }

    /// The p-value of one side, from all the orders that the plan has.
    pub fn one_side(&self, context: Context, values: &Values, side: usize) -> Work<f64> {
        context.check()?;
        let plan = Plan { stop_after: None, ..self.plan };
        Ok(self.side(&judge::tally(context, &self.supply, values, plan)?, side).pvalue)
    }

    fn side(&self, tally: &Tally, side: usize) -> Verdict {
        match self.method {
            Method::Exact => Verdict::exact(tally.hits(side) as f64 / tally.drawn() as f64),
            _ => tally.side(side),
        }
    }

    fn tail(
        &self,
        context: Context,
        values: &Values,
        side: usize,
        (key, aim): (Key, f64),
        plain: f64,
    ) -> Work<Option<Found>> {
        let Some(terrain) = Terrain::new(context.isa, &self.supply, values, side) else {
            return Ok(None);
        };
        let (start, positions) = (|key| terrain.walk(key), self.layout().size());
        let problem = Problem {
            start,
            positions,
            cost: terrain.cost(),
            rough: terrain.is_rough(),
            log_floor: self.log_floor,
            aim,
        };
        problem.estimate(context, key, plain)
    }

    /// The statistic of `count` random orders less the observed one, for display.
    pub fn null_sample(
        self,
        context: Context,
        seed: u64,
        values: &Values,
        count: usize,
    ) -> Work<Vec<f64>> {
        judge::excesses(context, &Supply::new(self.supply.layout, Some(seed)), values, count)
    }
}
