//! One independent part of a sum, a pair or a block, and how to draw it under an exact tilt.
//!
//! Each outcome has a cost: how far its value is below the part's best. The tilt θ makes an outcome
//! less likely by a factor e to the power of its pull, which is θ times that cost.

use crate::null::exact::terms::Term;
use crate::runtime::{Context, Work};
use crate::sampling::stream::Stream;

/// A greater pull would only take numbers out of the range of doubles.
pub const STRONGEST_PULL: f64 = 300.0;

/// The most entries for the tables of all parts together.
pub const MOST_ENTRIES: f64 = (1 << 23) as f64;

pub type Parts = Vec<Box<dyn Part>>;

/// One draw, as far as it has been made.
#[derive(Clone, Copy, Default)]
pub struct Lane {
    pub value: f64,
    pub pull: f64,
}

/// Costs are counted in whole steps, which are the same in any unit of measurement.
#[derive(Clone, Copy)]
pub struct Steps {
    /// The most that a hit can cost, and the same in steps.
    pub room: f64,
    pub limit: f64,
}

impl Steps {
    /// Rounded so that no hit is lost, and infinite for a cost that no hit can bear.
    fn of(self, cost: f64) -> f64 {
        let steps = if cost == 0.0 { 0.0 } else { (cost / self.room * self.limit).trunc() };
        if steps.abs() > 1.01 * self.limit { f64::INFINITY.copysign(steps) } else { steps }
    }
}

/// The methods are called in this order.
pub trait Part: Sync {
    /// A value that no outcome exceeds.
    fn best(&self) -> f64;

    fn set_steps(&mut self, steps: Steps);

    /// Sets the tilt, and returns the logarithm of the mean of e to the minus pull, or a guess at
    /// it. That is infinite for a tilt that the part cannot draw.
    fn tilt(&mut self, theta: f64) -> f64;

    /// What to add to such a guess, from an unbiased estimate with about this relative variance,
    /// and the relative variance that it has. `None` if drawing would take too long.
    fn amend(&self, _: Context, _: &mut Stream, _variance: f64) -> Work<Option<[f64; 2]>> {
        Ok(Some([0.0; 2]))
    }

    /// About how many random numbers a draw takes.
    fn effort(&self) -> usize;

    /// Adds one outcome to each of `lanes`.
    fn draw(&self, stream: &mut Stream, lanes: &mut [Lane]);
}

fn pull(theta: f64, cost: f64) -> f64 {
    (theta * cost).clamp(-STRONGEST_PULL, STRONGEST_PULL)
}

/// Draws subsets of any size up to some limit, each in proportion to the product of its weights.
#[derive(Default)]
pub struct Weighted {
    /// For each item and number of places left, the chance that it takes one.
    chances: Vec<f64>,
    /// Entry k is the total weight of the k-subsets over that of the subsets of k − 1. Unlike those
    /// totals, it cannot overflow.
    growth: Vec<f64>,
}

impl Weighted {
    pub fn new(
        logs: impl DoubleEndedIterator<Item = f64> + ExactSizeIterator,
        most: usize,
    ) -> Self {
        let (mut chances, mut growth) = (vec![0.0; logs.len() * (most + 1)], vec![0.0; most + 1]);
        growth[0] = f64::INFINITY;
        for (log, chances) in logs.zip(chances.chunks_mut(most + 1)).rev() {
            let weight = libm::exp(log);
            for k in (1..=most).rev() {
                chances[k] = weight / (weight + growth[k]);
                growth[k] = (growth[k] + weight) / (1.0 + weight / growth[k - 1]);
            }
        }
        Self { chances, growth }
    }

    /// The logarithm of the total weight of the subsets of each size from 1.
    pub fn log_totals(&self) -> impl Iterator<Item = f64> {
        self.growth[1..].iter().scan(0.0, |total, &growth| {
            *total += libm::log(growth);
            Some(*total)
        })
    }

    /// For each item, its chances by the number of places left.
    pub fn items(&self) -> impl Iterator<Item = &[f64]> {
        self.chances.chunks(self.growth.len())
    }
}

/// ln C(n, k)
pub fn log_choose(n: usize, k: usize) -> f64 {
    (1..=k).map(|i| libm::log((n + 1 - i) as f64 / i as f64)).sum()
}

/// A part whose outcomes are all listed.
pub struct Listed {
    term: Term,
    costs: Vec<f64>,
    theta: f64,
    /// The running total of the outcomes' chances.
    totals: Vec<f64>,
}

impl Listed {
    pub fn part(term: Term) -> Box<dyn Part> {
        Box::new(Self { term, costs: Vec::new(), theta: 0.0, totals: Vec::new() })
    }
}

impl Part for Listed {
    fn best(&self) -> f64 {
        self.term.iter().map(|entry| entry[0]).fold(0.0, f64::max)
    }

    fn set_steps(&mut self, steps: Steps) {
        let best = self.best();
        self.costs = self.term.iter().map(|entry| steps.of(best - entry[0])).collect();
    }

    fn tilt(&mut self, theta: f64) -> f64 {
        let (mut tilted, mut all) = (0.0, 0.0);
        self.theta = theta;
        self.totals.clear();
        for ([_, ways], &cost) in self.term.iter().zip(&self.costs) {
            (tilted, all) = (tilted + ways * libm::exp(-pull(theta, cost)), all + ways);
            self.totals.push(tilted);
        }
        libm::log(tilted / all)
    }

    fn effort(&self) -> usize {
        self.term.len().ilog2() as usize + 1
    }

    fn draw(&self, stream: &mut Stream, lanes: &mut [Lane]) {
        for lane in lanes {
            let outcome = stream.pick(&self.totals);
            lane.value += self.term[outcome][0];
            lane.pull += pull(self.theta, self.costs[outcome]);
        }
    }
}

/// Any `own` of the `scores` replace the first `own`, and the value is the change in their sum.
#[derive(Default)]
pub struct Summed {
    scores: Vec<f64>,
    own: usize,
    /// The least score of the largest sum. Scores cost their distance from it: the larger ones when
    /// they are left out, and the smaller ones, with a negative sign here, when they are taken.
    pivot: f64,
    costs: Vec<f64>,
    theta: f64,
    subsets: Weighted,
}

impl Summed {
    pub fn part(scores: Vec<f64>, own: usize) -> Box<dyn Part> {
        let pivot = *scores.clone().select_nth_unstable_by(scores.len() - own, f64::total_cmp).1;
        Box::new(Self { scores, own, pivot, ..Self::default() })
    }
}

impl Part for Summed {
    fn best(&self) -> f64 {
        let (own, other) = self.scores.split_at(self.own);
        let gains = own.iter().map(|score| self.pivot - score);
        gains.chain(other.iter().map(|score| score - self.pivot)).map(|gain| gain.max(0.0)).sum()
    }

    fn set_steps(&mut self, steps: Steps) {
        self.costs = self.scores.iter().map(|score| steps.of(score - self.pivot)).collect();
    }

    fn tilt(&mut self, theta: f64) -> f64 {
        let pulls = self.costs.iter().map(|&cost| pull(theta, cost));
        (self.theta, self.subsets) = (theta, Weighted::new(pulls.clone(), self.own));
        self.subsets.log_totals().last().unwrap_or(0.0)
            - log_choose(self.scores.len(), self.own)
            - pulls.map(|pull| pull.max(0.0)).sum::<f64>()
    }

    fn effort(&self) -> usize {
        self.scores.len()
    }

    fn draw(&self, stream: &mut Stream, lanes: &mut [Lane]) {
        let mut places = vec![self.own; lanes.len()];
        for (position, chances) in self.subsets.items().enumerate() {
            let (score, pull) = (self.scores[position], pull(self.theta, self.costs[position]));
            let values = if position < self.own { [-score, 0.0] } else { [0.0, score] };
            let pulls = [pull.max(0.0), (-pull).max(0.0)];
            for (lane, places) in lanes.iter_mut().zip(&mut places) {
                let taken = usize::from(stream.uniform() < chances[*places]);
                *places -= taken;
                lane.value += values[taken];
                lane.pull += pulls[taken];
            }
        }
    }
}
