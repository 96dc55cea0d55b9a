//! The tail of the first group's sum of scores: one piece, or two for a two-sided statistic.
//!
//! Swaps are counted from the relabelling with the largest sum. Moving a score costs its distance
//! from the least score of that first group, and a hit may spend what the observed sum falls short
//! by. So no cost is negative, an outlier cancels nothing, and the largest sum is no special case.

use super::budget::Budget;
use super::cover::Cover;
use super::newton::Fit;
use crate::kernels::Isa;
use crate::numeric::OFF_GRID;
use crate::runtime::{Context, Work};
use crate::sampling::subsets::{Round, words};

/// Two groups of scores, by position.
pub struct Scored {
    pub scores: Vec<f64>,
    /// A bound on each score's rounding.
    pub errors: Vec<f64>,
    pub in_x: Vec<bool>,
}

/// Where a tail begins.
#[derive(Clone, Copy)]
pub struct Edge {
    /// 0 for large sums, and 1 for small ones.
    pub side: usize,
    /// How far beyond the observed sum, and the rounding in that.
    pub beyond: f64,
    pub slack: f64,
}

impl Edge {
    pub fn observed(side: usize) -> Self {
        Self { side, beyond: 0.0, slack: 0.0 }
    }
}

struct Half {
    side: usize,
    /// The positions of the most extreme relabelling's two groups, one after the other.
    positions: Vec<u32>,
    budget: Budget,
    fit: Fit,
}

pub struct Sums {
    sizes: [usize; 2],
    halves: Vec<Half>,
    /// The observed first group, as a draw's words.
    observed: Vec<u32>,
}

impl Sums {
    pub fn new(context: Context, scored: &Scored, edges: &[Edge]) -> Work<Self> {
        let first = scored.in_x.iter().filter(|&&x| x).count();
        let sizes = [first, scored.in_x.len() - first];
        let mut halves = Vec::new();
        for edge in edges {
            let Some((steps, limit)) = rounded(scored, sizes, *edge) else { continue };
            // Zeros fill up the first group, in the order of their positions.
            let mut spare = first - steps.iter().filter(|&&step| step > 0.0).count();
            let (mut positions, mut rest) = (Vec::with_capacity(steps.len()), Vec::new());
            for (&step, position) in steps.iter().zip(0u32..) {
                let fills = step == 0.0 && spare > 0;
                spare -= usize::from(fills);
                if step > 0.0 || fills { &mut positions } else { &mut rest }.push(position);
            }
            positions.append(&mut rest);
            let costs: Vec<f64> = positions.iter().map(|&p| steps[p as usize].abs()).collect();
            let budget = Budget::new([&costs[..first], &costs[first..]], limit, 0);
            let fit = budget.fit(context, Budget::level(sizes))?;
            if !fit.is_empty(if edge.beyond == 0.0 { 1.0 } else { 0.0 }) {
                halves.push(Half { side: edge.side, positions, budget, fit });
            }
        }
        Ok(Self { sizes, halves, observed: words(&scored.in_x) })
    }
}

/// Each score's signed cost in whole steps, rounded so that no hit is lost, and the budget.
/// `None` if no relabelling reaches the edge.
fn rounded(scored: &Scored, sizes: [usize; 2], edge: Edge) -> Option<(Vec<f64>, f64)> {
    let sign = if edge.side == 0 { 1.0 } else { -1.0 };
    let mut ranked = scored.scores.clone();
    let rank = if edge.side == 0 { sizes[1] } else { sizes[0] - 1 };
    let pivot = *ranked.select_nth_unstable_by(rank, f64::total_cmp).1;
    let (mut shortfall, mut error) = (-edge.beyond, 0.0f64);
    for ((&score, &own_error), &x) in scored.scores.iter().zip(&scored.errors).zip(&scored.in_x) {
        shortfall += ((score - pivot) * if x { -sign } else { sign }).max(0.0);
        error = if score == pivot { error.max(own_error) } else { error };
    }
    let most = sizes[0].min(sizes[1]) as f64;
    let (tolerance, limit) =
        (4.0 * most * error + edge.slack, 1024.0 * most * most.sqrt() * OFF_GRID);
    if shortfall < -tolerance {
        return None;
    }
    let at_end = shortfall <= tolerance;
    let steps = scored.scores.iter().map(|&score| {
        let cost = sign * (score - pivot);
        // A cost that is over the budget need not be told from a larger one.
        let shares = match at_end {
            true if cost.abs() <= tolerance => 0.0,
            true => 2.0f64.copysign(cost),
            false => (cost / shortfall).clamp(-2.0, 2.0),
        };
        (shares * limit) as i64 as f64
    });
    Some((steps.collect(), if at_end { 0.0 } else { limit }))
}

impl Cover for Sums {
    fn fits(&self) -> Vec<Fit> {
        self.halves.iter().map(|half| half.fit).collect()
    }

    fn chances(&self, isa: Isa, piece: usize) -> Vec<Vec<f64>> {
        let Half { positions, budget, fit, .. } = &self.halves[piece];
        let (first, second) = positions.split_at(self.sizes[0]);
        budget.chances(isa, &fit.point, [(0, first), (1, second)])
    }

    fn side(&self, piece: usize) -> usize {
        self.halves[piece].side
    }

    fn holds(&self, _: Isa, _: usize, round: &Round, lane: usize) -> bool {
        let draw = round.draw(0, lane);
        self.observed.iter().enumerate().any(|(index, &word)| draw.word(index) != word)
    }
}
