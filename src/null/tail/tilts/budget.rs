//! Swaps between two groups whose costs add up to no more than a budget.
//!
//! Every tail of a two-group test lies inside a few sets of this kind. Under the tilt θ, a value of
//! cost c moves with log odds of an offset less θ·c.

use super::newton::{Fit, Local, Point, Problem};
use super::wide::{WIDTH, Wide, padded};
use crate::kernels::Isa;
use crate::runtime::{Context, Work};

/// Chunks whose factors, each at most 2, can be multiplied without overflow.
const RUN: usize = 120;

pub struct Budget {
    /// The cost of moving each value of either group.
    costs: [Vec<[Wide; 2]>; 2],
    limit: f64,
    /// Swaps of fewer values than this are not wanted.
    fewest: usize,
}

/// Sums over one group, with p the chance that a value moves and w = p(1 − p).
#[derive(Clone, Copy, Default)]
struct Totals {
    /// Σ −ln(1 − p)
    log_count: f64,
    /// Σ p and Σ p·c
    moved: [f64; 2],
    /// Σ w, Σ w·c and Σ w·c²
    spread: [f64; 3],
}

impl Budget {
    pub fn new(costs: [&[f64]; 2], limit: f64, fewest: usize) -> Self {
        Self { costs: costs.map(padded), limit, fewest }
    }

    /// The point at which every relabelling of groups of these sizes is equally likely.
    pub fn level([first, second]: [usize; 2]) -> Point {
        let mut point = Point::default();
        point[1] = libm::log(second as f64 / first as f64);
        point
    }

    pub fn fit(&self, context: Context, start: Point) -> Work<Fit> {
        let problem = Problem {
            len: WIDTH * (self.costs[0].len() + self.costs[1].len()),
            offsets: 1,
            multiplier: self.fewest > 0,
        };
        problem.solve(context, start, |point| {
            context.isa.vectorize(
                #[inline(always)]
                || self.local(point),
            )
        })
    }

    /// For each group of a draw, its chance at every position. `homes` gives, for either list of
    /// costs, the group that its values are in unless they move, and their positions.
    pub fn chances(&self, isa: Isa, point: &Point, homes: [(usize, &[u32]); 2]) -> Vec<Vec<f64>> {
        let mut chances = vec![vec![0.0; homes[0].1.len() + homes[1].1.len()]; 2];
        for (list, (home, positions)) in homes.into_iter().enumerate() {
            for (&position, moves) in positions.iter().zip(self.moving(isa, point, list)) {
                chances[home][position as usize] = 1.0 - moves;
                chances[1 - home][position as usize] = moves;
            }
        }
        chances
    }

    /// The chance that each value of `group` moves, followed by some padding.
    pub fn moving(&self, isa: Isa, point: &Point, group: usize) -> Vec<f64> {
        let (offset, mut chances) = (offsets(point)[group], Vec::new());
        chances.resize(self.costs[group].len(), Wide::ZERO.0);
        isa.vectorize(
            #[inline(always)]
            || {
                for (chances, &[costs, _]) in chances.iter_mut().zip(&self.costs[group]) {
                    let odds = Wide::all(offset) - costs * point[0];
                    let lesser = (odds - odds.max(Wide::ZERO) * 2.0).exp();
                    *chances = (odds.negative_or_one(lesser) / (lesser + 1.0)).0;
                }
            },
        );
        chances.into_flattened()
    }

    #[inline(always)]
    fn local(&self, point: &Point) -> Local {
        let (tilt, offsets, fewest) = (point[0], offsets(point), self.fewest as f64);
        let x = totals(&self.costs[0], offsets[0], tilt);
        let y = totals(&self.costs[1], offsets[1], tilt);
        let mut local = Local {
            value: x.log_count + y.log_count + tilt * self.limit - point[2] * fewest,
            ..Local::default()
        };
        local.slope[..3].copy_from_slice(&[
            self.limit - x.moved[1] - y.moved[1],
            x.moved[0] - y.moved[0],
            x.moved[0] - fewest,
        ]);
        local.curvature[0][0] = x.spread[2] + y.spread[2];
        local.curvature[1][..2]
            .copy_from_slice(&[y.spread[1] - x.spread[1], x.spread[0] + y.spread[0]]);
        local.curvature[2][..3].copy_from_slice(&[-x.spread[1], x.spread[0], x.spread[0]]);
        local
    }
}

/// The first offset evens out the numbers that move each way. The second raises both.
#[inline(always)]
fn offsets(point: &Point) -> [f64; 2] {
    [point[1] + point[2], -point[1]]
}

#[inline(always)]
fn totals(costs: &[[Wide; 2]], offset: f64, tilt: f64) -> Totals {
    let [mut excess, mut p, mut pc, mut w, mut wc, mut wcc] = [Wide::ZERO; 6];
    let mut logs = 0.0;
    for run in costs.chunks(RUN) {
        let mut product = Wide::ONE;
        for &[cost, mask] in run {
            let odds = Wide::all(offset) - cost * tilt;
            let positive = odds.max(Wide::ZERO);
            let lesser = (odds - positive * 2.0).exp() * mask;
            let share = mask / (lesser + 1.0);
            let (chance, spread) = (odds.negative_or_one(lesser) * share, lesser * share * share);
            product = product * (lesser + 1.0);
            excess += positive * mask;
            p += chance;
            pc += chance * cost;
            w += spread;
            wc += spread * cost;
            wcc += spread * cost * cost;
        }
        logs += libm::log(product.product());
    }
    Totals {
        log_count: logs + excess.sum(),
        moved: [p.sum(), pc.sum()],
        spread: [w.sum(), wc.sum(), wcc.sum()],
    }
}
