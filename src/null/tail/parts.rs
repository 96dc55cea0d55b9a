//! One independent part of a sum, a pair or a block, and how to draw it under an exact tilt.
//!
//! Each outcome has a cost: how far its value is below the part's largest. The tilt θ makes an
//! outcome less likely by a factor e to the power of its pull, which is θ times that cost.

use crate::null::exact::terms::Term;
use crate::sampling::stream::Stream;

/// A greater pull would only take numbers out of the range of doubles.
const STRONGEST_PULL: f64 = 200.0;

/// The most entries for the tables of all parts together.
pub const MOST_ENTRIES: f64 = (1 << 22) as f64;

pub enum Part {
    Listed(Term),
    /// Any `own` of the `scores` replace the first `own`, and the value is the change in their sum.
    Swaps {
        scores: Vec<f64>,
        own: usize,
    },
}

/// One draw, as far as it has been made.
#[derive(Clone, Copy, Default)]
pub struct Lane {
    pub value: f64,
    pub pull: f64,
    /// The places that are still to be filled in the current part.
    places: usize,
}

/// A part under one tilt.
#[derive(Default)]
pub struct Tilt {
    /// For each listed outcome; or for each score, positive if the largest sum includes it.
    pulls: Vec<f64>,
    /// The running total of the listed outcomes' chances; or for each score and number of places
    /// left, the chance that it takes one.
    chances: Vec<f64>,
}

impl Part {
    /// The part's largest value, and the costs in the order of [`Tilt::pulls`].
    pub fn costs(&self) -> (f64, Vec<f64>) {
        match self {
            Self::Listed(term) => {
                let best = term.iter().map(|entry| entry[0]).fold(0.0, f64::max);
                (best, term.iter().map(|entry| best - entry[0]).collect())
            }
            Self::Swaps { scores, own } => {
                let mut ranked = scores.clone();
                let pivot = *ranked.select_nth_unstable_by(scores.len() - own, f64::total_cmp).1;
                let costs: Vec<f64> = scores.iter().map(|score| score - pivot).collect();
                let gains =
                    costs[..*own].iter().map(|cost| -cost).chain(costs[*own..].iter().copied());
                (gains.map(|gain| gain.max(0.0)).sum(), costs)
            }
        }
    }

    /// Sets `tilt` for these `costs`, and returns the logarithm of the mean of e to the minus pull.
    pub fn tilt(&self, costs: &[f64], theta: f64, tilt: &mut Tilt) -> f64 {
        let Tilt { pulls, chances } = tilt;
        pulls.clear();
        pulls
            .extend(costs.iter().map(|cost| (theta * cost).clamp(-STRONGEST_PULL, STRONGEST_PULL)));
        chances.clear();
        match self {
            Self::Listed(term) => {
                let (mut tilted, mut all) = (0.0, 0.0);
                for ([_, ways], pull) in term.iter().zip(pulls) {
                    (tilted, all) = (tilted + ways * libm::exp(-*pull), all + ways);
                    chances.push(tilted);
                }
                libm::log(tilted / all)
            }
            Self::Swaps { own, .. } => {
                // Entry k is the total weight of the k-subsets of the later scores over that of
                // their subsets of k − 1. Unlike those totals, it cannot overflow.
                let mut growth = vec![0.0; own + 1];
                growth[0] = f64::INFINITY;
                chances.resize(pulls.len() * (own + 1), 0.0);
                for (&pull, chances) in pulls.iter().zip(chances.chunks_mut(own + 1)).rev() {
                    let weight = libm::exp(pull);
                    for k in (1..=*own).rev() {
                        chances[k] = weight / (weight + growth[k]);
                        growth[k] = (growth[k] + weight) / (1.0 + weight / growth[k - 1]);
                    }
                }
                let level = |k: usize| (pulls.len() + 1 - k) as f64 / k as f64;
                (1..=*own).map(|k| libm::log(growth[k] / level(k))).sum::<f64>()
                    - pulls.iter().map(|pull| pull.max(0.0)).sum::<f64>()
            }
        }
    }

    /// Adds one outcome to each of `lanes`.
    pub fn draw(&self, Tilt { pulls, chances }: &Tilt, stream: &mut Stream, lanes: &mut [Lane]) {
        match self {
            Self::Listed(term) => {
                let (before, total) = (&chances[..term.len() - 1], chances[term.len() - 1]);
                for lane in lanes {
                    let luck = stream.uniform() * total;
                    let outcome = before.partition_point(|&chance| chance <= luck);
                    lane.value += term[outcome][0];
                    lane.pull += pulls[outcome];
                }
            }
            Self::Swaps { scores, own } => {
                lanes.iter_mut().for_each(|lane| lane.places = *own);
                for (position, chances) in chances.chunks(own + 1).enumerate() {
                    let (score, pull) = (scores[position], pulls[position]);
                    let values = if position < *own { [-score, 0.0] } else { [0.0, score] };
                    let pulls = [pull.max(0.0), (-pull).max(0.0)];
                    for lane in lanes.iter_mut() {
                        let taken = usize::from(stream.uniform() < chances[lane.places]);
                        lane.places -= taken;
                        lane.value += values[taken];
                        lane.pull += pulls[taken];
                    }
                }
            }
        }
    }
}
