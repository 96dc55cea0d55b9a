//! The screen against the rule, and the listing against a count.

use std::collections::HashSet;

use super::gram::{Gram, Triangle};
use super::judge::Judge;
use super::layout::{Design, Layout, Tested};
use super::linear::{Basis, centre, dot, runs, scale};
use super::listing;
use super::orders::Orders;
use super::supply::{Set, Spare, Supply};
use super::values::{Measured, Scoring, Seating, Values};
use crate::kernels::Isa;
use crate::kernels::lanes::LANES;
use crate::runtime::Job;
use crate::sampling::stream::Key;

/// `count` blocks with cells of these `sizes`, and heavy-tailed residuals.
fn example(count: usize, sizes: &[usize], covariate: bool, trend: bool) -> (Layout, Values) {
    let mut stream = Key::new(count as u64).stream();
    let levels = crate::null::monte_carlo::labels(sizes).repeat(count);
    let (len, each) = (levels.len(), levels.len() / count);
    let blocks = runs(0..len, |a, b| a / each == b / each);
    let within =
        |column: &mut [f64]| blocks.iter().for_each(|own| centre(&mut column[own.clone()]));
    let mut basis = Basis::default();
    if covariate {
        basis.extend((0..len).map(|_| stream.uniform()).collect(), within);
    }
    let mut column: Vec<f64> = levels.iter().map(|&level| f64::from(level)).collect();
    within(&mut column);
    let tested = match sizes.len() == 2 || trend {
        true => Tested::one(column, &basis),
        false => {
            let totals: Vec<usize> = sizes.iter().map(|size| size * count).collect();
            Tested::groups(&blocks, &levels, &totals, basis).unwrap()
        }
    };
    let layout = Layout::new(Design { blocks: &blocks, levels: &levels, line: None, tested });
    let mut values: Vec<f64> = (0..len).map(|_| (stream.uniform() + 1e-3).powf(-0.8)).collect();
    runs(0..len, |a, b| levels[a] == levels[b])
        .into_iter()
        .for_each(|cell| centre(&mut values[cell]));
    for own in values.chunks_mut(each) {
        scale(own, (each as f64 / dot(own, own)).sqrt());
    }
    let (seating, noise) = (Seating::sorted(&layout, &values), vec![0.0; len]);
    let values = Values::new(&layout, &seating, &Measured { values, noise }, Scoring::Damped);
    (layout, values)
}

/// The same layout with points: in a few dimensions that dominate, and some that count negatively.
fn with_points(layout: &Layout, scoring: Scoring, tail: f64) -> Values {
    let (mut stream, len) = (Key::new(7).stream(), layout.size());
    let mut axes = vec![Vec::new(); 6];
    for axis in &mut axes {
        axis.extend((0..len).map(|_| (stream.uniform() + 1e-3).powf(tail)));
        for block in layout.block_positions() {
            let cells = runs(block, |a, b| layout.levels[a] == layout.levels[b]);
            cells.into_iter().for_each(|cell| centre(&mut axis[cell]));
        }
    }
    let weights = [1.0, 0.4, 0.1, 0.1, 0.1, -0.03];
    let product = |i: usize, j: usize| {
        axes.iter().zip(weights).map(|(axis, weight)| weight * axis[i] * axis[j]).sum()
    };
    let (job, places) = (Job::uninterrupted(), Vec::from_iter(0..len as u32));
    let context = job.context(1, Isa::best());
    let mut gram = Triangle::from_fn(context, &places, product).unwrap();
    let mut factors = gram.diagonal();
    for block in layout.block_positions() {
        let level = factors[block.clone()].iter().sum::<f64>() / block.len() as f64;
        factors[block].fill(level.powf(-0.5));
    }
    gram.scale(&factors);
    let values = gram.diagonal().iter().map(|square| square.max(0.0).sqrt()).collect();
    let measured = Measured { values, noise: vec![0.0; len] };
    let grams = Gram::of_blocks(context, layout, gram, &places).unwrap();
    Values { grams, ..Values::new(layout, &Seating(places), &measured, scoring) }
}

/// The largest error of the screen, as a share of its bound, and the orders that it leaves open
/// although they are no ties.
fn errors(judge: &mut Judge, orders: &impl Orders) -> (f64, usize) {
    let (rough, mut worst, mut open) = (judge.compare(orders), 0.0f64, 0);
    for lane in 0..LANES {
        let (excess, bound) = (f64::from(rough.excess.0[lane]), f64::from(rough.error.0[lane]));
        let exact = judge.by_rule(orders, lane).excess;
        worst = worst.max((excess - exact).abs() / bound);
        open += usize::from(excess.abs() <= bound && exact.abs() > 1e-12);
    }
    (worst, open)
}

/// The [`errors`] of each of so many `sets` of drawn orders.
fn errors_of_sets(layout: Layout, values: &Values, sets: u64) -> Vec<(f64, usize)> {
    let (supply, mut spare) = (Supply::new(layout, Some(2)), Spare::default());
    let mut judge = Judge::new(Isa::best(), &supply, values);
    let of_set = |index| match supply.set(Isa::best(), index, &mut spare) {
        Set::Masked(orders) => errors(&mut judge, orders),
        Set::Moved(orders) => errors(&mut judge, orders),
    };
    (0..sets).map(of_set).collect()
}

#[test]
fn the_screen_stays_far_within_its_bound_and_settles_most_orders() {
    let designs: [(usize, &[usize]); 9] = [
        (1, &[50, 50]),
        (1, &[3, 400]),
        (1, &[3000, 2000]),
        (40, &[3, 12]),
        (1, &[10, 10, 10]),
        (1, &[8, 100, 100]),
        (5, &[4, 4, 4, 4]),
        (1, &[5; 60]),
        (2, &[2, 30, 7, 2, 9]),
    ];
    for (count, sizes) in designs {
        for (covariate, trend) in [(false, false), (true, false), (true, true)] {
            let (layout, values) = example(count, sizes, covariate, trend);
            let mut open = 0;
            for (worst, own) in errors_of_sets(layout, &values, 8) {
                assert!(worst < 0.05, "{count} {sizes:?} {covariate} {trend}: {worst}");
                open += own;
            }
            assert!(open < 32, "{count} {sizes:?} {covariate} {trend}: {open}");
        }
    }
}

#[test]
fn so_does_the_screen_for_points() {
    let designs: [(usize, &[usize]); 8] = [
        (1, &[4, 5]),
        (1, &[3, 200]),
        (1, &[250, 200]),
        (20, &[3, 12]),
        (1, &[3, 3, 3]),
        (1, &[100, 100, 3]),
        (5, &[4, 4, 4, 4]),
        (1, &[5; 12]),
    ];
    for (count, sizes) in designs {
        for (covariate, trend, tail) in
            [(false, false, 1.0), (true, false, -0.8), (true, true, 1.0)]
        {
            let (layout, _) = example(count, sizes, covariate, trend);
            let values = with_points(&layout, Scoring::Damped, tail);
            for (worst, open) in errors_of_sets(layout, &values, 4) {
                assert!(worst < 0.1 && open < 3, "{count} {sizes:?} {covariate} {trend}: {worst}");
            }
        }
    }
}

#[test]
fn the_listing_has_every_arrangement_once() {
    let (layout, _) = example(2, &[2, 1, 2], false, false);
    assert_eq!(listing::arrangements(&layout), 900.0);
    let (supply, mut spare) = (Supply::new(layout, None), Spare::default());
    let (mut seen, mut order) = (HashSet::new(), Vec::new());
    for number in 0..900 {
        let Set::Moved(orders) = supply.set(Isa::best(), number / 16, &mut spare) else { panic!() };
        orders.order(&supply.layout, number as usize % 16, &mut order);
        assert!(seen.insert(super::layout::picked(&supply.layout.levels, &order)));
        order[..5].sort_unstable();
        order[5..].sort_unstable();
        assert!(order.iter().copied().eq(0..10));
    }
}
