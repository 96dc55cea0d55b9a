//! Decides which orders are hits: by the screen where it is sure, and otherwise by the rule.

use super::gram::Refits;
use super::layout::Layout;
use super::orders::Orders;
use super::rule::{Compared, Rule};
use super::screen::Screen;
use super::supply::{SETS, Set, Spare, Supply};
use super::values::Values;
use crate::kernels::Isa;
use crate::kernels::lanes::{LANES, Lanes};
use crate::null::monte_carlo::{Hits, Plan, Series, Tally};
use crate::runtime::{Context, Work};

pub struct Judge<'a> {
    isa: Isa,
    layout: &'a Layout,
    screen: Option<Screen<'a>>,
    rule: Rule<'a>,
    order: Vec<u32>,
}

impl<'a> Judge<'a> {
    pub fn new(isa: Isa, supply: &'a Supply, values: &'a Values) -> Self {
        let Supply { layout, columns, .. } = supply;
        let screen = Screen::serves(columns, values).then(|| Screen::new(layout, columns, values));
        Self { isa, layout, screen, rule: Rule::new(layout, values), order: Vec::new() }
    }

    /// All sixteen comparisons, roughly.
    pub fn compare(&mut self, orders: &impl Orders) -> Compared<Lanes> {
        if let Some(screen) = &mut self.screen {
            return screen.compare(self.isa, orders);
        }
        let all: [_; LANES] = std::array::from_fn(|lane| self.by_rule(orders, lane));
        Compared {
            excess: Lanes(all.map(|own| own.excess as f32)),
            observed: Lanes(all.map(|own| own.observed as f32)),
            error: Lanes(all.map(|own| 2.0 * own.error as f32)),
        }
    }

    pub fn by_rule(&mut self, orders: &impl Orders, lane: usize) -> Compared<f64> {
        orders.order(self.layout, lane, &mut self.order);
        self.rule.compare(&self.order)
    }

    /// For each side, a bit for each of the `orders` that is a hit, given their rough comparisons.
    pub fn settle(&mut self, orders: &impl Orders, rough: &Compared<Lanes>) -> [u64; 2] {
        let mut sides = [0; 2];
        for lane in 0..LANES {
            sides[0] |= u64::from(rough.excess.0[lane] > rough.error.0[lane]) << lane;
            sides[1] |= u64::from(-rough.excess.0[lane] > rough.error.0[lane]) << lane;
        }
        let mut open = !(sides[0] | sides[1]) as u16;
        while open != 0 {
            let lane = open.trailing_zeros() as usize;
            let hit = self.by_rule(orders, lane).hit();
            (0..2).for_each(|side| sides[side] |= u64::from(hit.sides[side]) << lane);
            open &= open - 1;
        }
        sides
    }

    fn hits_of(&mut self, orders: &impl Orders) -> [u64; 2] {
        let rough = self.compare(orders);
        self.settle(orders, &rough)
    }

    fn hits(&mut self, set: &Set) -> [u64; 2] {
        match set {
            Set::Masked(orders) => self.hits_of(orders),
            Set::Moved(orders) => self.hits_of(orders),
        }
    }

    /// The hits of some sets in turn, for residuals that are points. Those are fitted faster for
    /// many sets at once, and may take long enough to need checks.
    fn hits_of_all(&mut self, context: Context, sets: &[&Set]) -> Work<Hits> {
        if let Some(refits) = self.screen.as_mut().and_then(|screen| screen.refits.as_mut()) {
            for set in sets {
                match set {
                    Set::Masked(orders) => refits.load(self.isa, orders),
                    Set::Moved(orders) => refits.load(self.isa, orders),
                }
            }
            refits.multiply(self.isa, Some(context))?;
        }
        let mut hits = Hits::default();
        for (place, set) in sets.iter().enumerate() {
            context.check()?;
            for (all, own) in hits.sides.iter_mut().zip(self.hits(set)) {
                all[place / SETS] |= own << (place % SETS * LANES);
            }
        }
        Ok(hits)
    }
}

/// Counts the hits among the orders of a `supply`, as far as the plan goes.
pub fn tally(context: Context, supply: &Supply, values: &Values, plan: Plan) -> Work<Tally> {
    let cost = supply.cost(values);
    if !values.grams.is_empty() {
        return tally_of_points(context, supply, values, plan);
    }
    // One thread can stop after any set. Several take a round each.
    let sets = if context.sized_for(cost * plan.resamples as f64).workers() > 1 { SETS } else { 1 };
    let worker = || {
        let (mut judge, mut spare) = (Judge::new(context.isa, supply, values), Spare::default());
        move |index: u64| {
            let mut hits = Hits::default();
            for place in 0..sets {
                let set = supply.set(context.isa, index * sets as u64 + place as u64, &mut spare);
                for (all, own) in hits.sides.iter_mut().zip(judge.hits(set)) {
                    all[0] |= own << (place * LANES);
                }
            }
            hits
        }
    };
    if sets > 1 {
        return Series { lanes: sets * LANES, cost, worker }.tally(context, plan);
    }
    let (mut tally, mut hits, mut index) = (Tally::new(plan), worker(), 0);
    let between_checks = 1 + (20_000.0 / cost) as u64;
    while tally.wants_more() {
        tally.add(&hits(index), LANES);
        index += 1;
        if index % between_checks == 0 {
            context.report(tally.drawn() as f64 / plan.resamples as f64);
            context.check()?;
        }
    }
    Ok(tally)
}

fn tally_of_points(context: Context, supply: &Supply, values: &Values, plan: Plan) -> Work<Tally> {
    let count =
        Refits::sets_at_once(&values.grams).min(plan.resamples.div_ceil(LANES as u64) as usize);
    let worker = || {
        let mut judge = Judge::new(context.isa, supply, values);
        let mut spares: Vec<Spare> = (0..count).map(|_| Spare::default()).collect();
        move |index: u64| {
            let numbered = (index * count as u64..).zip(&mut spares);
            let sets = numbered.map(|(number, spare)| supply.set(context.isa, number, spare));
            judge.hits_of_all(context, &Vec::from_iter(sets)).unwrap_or_default()
        }
    };
    let series = Series { lanes: count * LANES, cost: supply.cost(values), worker };
    // A round that was interrupted has no hits, so it must not count.
    series.tally(context, plan).and_then(|tally| context.check().map(|()| tally))
}

/// The excess of each of the first `count` orders, for display.
pub fn excesses(
    context: Context,
    supply: &Supply,
    values: &Values,
    count: usize,
) -> Work<Vec<f64>> {
    let (mut judge, mut spare) = (Judge::new(context.isa, supply, values), Spare::default());
    let mut found = Vec::with_capacity(count + LANES);
    for index in 0..count.div_ceil(LANES) {
        context.check()?;
        let rough = match supply.set(context.isa, index as u64, &mut spare) {
            Set::Masked(orders) => judge.compare(orders),
            Set::Moved(orders) => judge.compare(orders),
        };
        found.extend(rough.excess.0.map(f64::from));
    }
    found.truncate(count);
    Ok(found)
}
