//! The tail of any statistic of an order, by tempering (sequential Monte Carlo).
//!
//! Each order has a *height* h, which is negative unless it is a hit. Under the *pull* t,
//! orders are weighted by exp(t·h). At t = 0 they are uniform, and as t grows the hits come to
//! prevail. A crowd of sixteen walkers follows a rising pull. At each stage their weights are
//! multiplied by exp(Δt·h), light walkers give way to copies of heavy ones, and all take a step that
//! keeps the distribution. The mean weight of the hits at the end estimates their share among all
//! orders without bias (Del Moral, Doucet and Jasra 2006), since a pilot that does not count fixes
//! the stages beforehand. Independent crowds give the error.

use std::ops::Range;

use super::estimate::{LEAST_POSITIVE, estimated};
use crate::kernels::lanes::LANES;
use crate::numeric::{sum, sum_by};
use crate::outcome::{Found, Standing, Verdict};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Stream};

/// The crowds that find the stages, and the fewest that count.
const PILOT_CROWDS: usize = 4;
const FEWEST_CROWDS: usize = 16;
/// The standard deviation of the logarithms of the weights that one stage gives.
const STRIDE: f64 = 0.5;
/// The share of hits at which the pull stops rising.
const ARRIVED: f64 = 0.3;
/// The steps at the last pull, whose hits are averaged.
const LAST_STEPS: usize = 4;
/// The variance of the logarithm of a crowd's estimate, above which the stages are subdivided.
const MOST_VARIANCE: f64 = 0.8;
/// The most by which a rough guide shortens the steps, and multiplies their number.
const MOST_CAUTION: f64 = 10.0;
/// The walkers' steps times the cost of one, for an error of a quarter: some seconds' work.
const BUDGET: f64 = 4e9;

/// The logarithm of an order's weight. It is capped, so that no order far beyond the first hits
/// draws the walkers away from those.
pub fn favour(pull: f32, height: f32) -> f32 {
    (pull * height).min(2.0)
}

/// Sixteen orders.
pub trait Walkers {
    fn heights(&self) -> [f32; LANES];

    /// A bit for each that is a hit, and one for each of those that [`Problem::log_floor`] counts.
    fn hits(&mut self) -> [u64; 2];

    /// How many are at the hits, or near enough for the pull to stop rising.
    fn arrived(&mut self) -> u32 {
        self.hits()[0].count_ones()
    }

    /// A move of about so many `swaps`, which keeps the distribution of this pull. Returns how many
    /// walkers took it.
    fn step(&mut self, pull: f32, swaps: usize) -> usize;

    /// Replaces each by a copy of the one that `parents` names.
    fn copy(&mut self, parents: [u32; LANES]);
}

pub struct Problem<F> {
    /// Makes walkers at uniform orders.
    pub start: F,
    pub positions: usize,
    /// Of one walker's step, in about nanoseconds.
    pub cost: f64,
    /// Whether a long step is proposed from a poor likeness of the heights.
    pub rough: bool,
    /// The logarithm of the share of the hits that are counted without drawing.
    pub log_floor: f64,
    /// The relative standard error to aim at.
    pub aim: f64,
}

#[derive(Clone, Copy)]
struct Stage {
    pull: f64,
    swaps: usize,
}

struct Crowd<W> {
    walkers: W,
    stream: Stream,
    pull: f64,
    /// The walkers' weights, whose mean is 1, and the logarithm of the factor that they lack.
    weights: [f64; LANES],
    log_scale: f64,
}

impl<W: Walkers> Crowd<W> {
    fn new(start: &impl Fn(Key) -> W, key: Key) -> Self {
        let (walkers, stream) = (start(key.with(0)), key.with(1).stream());
        Self { walkers, stream, pull: 0.0, weights: [1.0; LANES], log_scale: 0.0 }
    }

    /// Goes on to a stage. Returns how many walkers took its step.
    fn advance(&mut self, Stage { pull, swaps }: Stage) -> usize {
        let rise = |height| favour(pull as f32, height) - favour(self.pull as f32, height);
        let rises = self.walkers.heights().map(rise);
        let highest = rises.into_iter().fold(f32::NEG_INFINITY, f32::max);
        for (weight, rise) in self.weights.iter_mut().zip(rises) {
            *weight *= f64::from(libm::expf((rise - highest).max(-80.0)));
        }
        let mean = sum(&self.weights) / LANES as f64;
        self.weights = self.weights.map(|weight| weight / mean);
        (self.pull, self.log_scale) = (pull, self.log_scale + f64::from(highest) + libm::log(mean));
        if sum_by(&self.weights, |weight| weight * weight) > 1.5 * LANES as f64 {
            self.resample();
        }
        self.walkers.step(pull as f32, swaps)
    }

    /// Copies each walker as often as its weight says, rounded at random up or down.
    fn resample(&mut self) {
        let (mut parent, mut room) = (0, self.weights[0] - self.stream.uniform());
        self.walkers.copy(std::array::from_fn(|_| {
            while room < 0.0 && parent + 1 < LANES {
                parent += 1;
                room += self.weights[parent];
            }
            room -= 1.0;
            parent as u32
        }));
        self.weights = [1.0; LANES];
    }

    /// The weight of the hits that are not yet counted, without the pull, on the crowd's scale.
    fn share_of_hits(&mut self) -> f64 {
        let ([all, counted], heights) = (self.walkers.hits(), self.walkers.heights());
        let own = |lane: usize| {
            self.weights[lane] * f64::from(libm::expf(-favour(self.pull as f32, heights[lane])))
        };
        (0..LANES).filter(|lane| (all & !counted) >> lane & 1 == 1).map(own).sum::<f64>()
            / LANES as f64
    }
}

/// The stages that a first few crowds found.
pub struct Pilot {
    stages: Vec<Stage>,
    end: End,
    /// The logarithm of their mean weight at the last stage, which is roughly the share of hits.
    pub log_weight: f64,
}

/// Why the pilot stopped.
enum End {
    Arrived,
    /// For want of time, or of doubles that small. The share of hits is below this logarithm.
    Short(f64),
    /// Its walkers were caught where there is no hit.
    Lost,
}

impl<W: Walkers, F: Fn(Key) -> W + Sync> Problem<F> {
    /// The share of all orders that are hits. `None` if the walkers cannot find them. `plain` is
    /// the p-value of the plain draws, which a bound must better.
    pub fn estimate(&self, context: Context, key: Key, plain: f64) -> Work<Option<Found>> {
        self.follow(context, key, self.pilot(context, key)?, plain)
    }

    /// The same, given the `pilot` for this key.
    pub fn follow(
        &self,
        context: Context,
        key: Key,
        pilot: Pilot,
        plain: f64,
    ) -> Work<Option<Found>> {
        let Pilot { mut stages, end, log_weight: log_pilot } = pilot;
        let bound = |log_ceiling: f64, draws: usize| {
            let (pvalue, standing) = match libm::exp(log_ceiling.max(self.log_floor)) {
                0.0 => (LEAST_POSITIVE, Standing::Underflow),
                ceiling => (ceiling, Standing::Bound),
            };
            let verdict = Verdict { pvalue, standard_error: f64::NAN, resamples: draws as u64 };
            Ok((pvalue < plain).then_some(Found { verdict, standing }))
        };
        let pilot_draws = PILOT_CROWDS * LANES * stages.len();
        match end {
            End::Lost => return Ok(None),
            End::Short(log_ceiling) => return bound(log_ceiling, pilot_draws),
            End::Arrived => {}
        }

        // A rough guide misleads the more, the smaller the share is for the number of positions.
        let caution =
            if self.rough { 1.0 - 100.0 * log_pilot.min(0.0) / self.positions as f64 } else { 1.0 };
        let caution = caution.min(MOST_CAUTION);
        let longest = ((self.longest_step() as f64 / caution) as usize).max(2);
        stages.iter_mut().for_each(|stage| stage.swaps = stage.swaps.min(longest));
        let mut parts = ((1 + stages.len() / 9) as f64 * caution) as usize;
        let steps = |parts: usize| LANES * parts * (stages.len() + LAST_STEPS);
        let affordable = |parts: usize| BUDGET / (steps(parts) as f64 * self.cost);
        // Each crowd's estimate, over the pilot's weight.
        let run = |parts: usize, crowds: Range<usize>| {
            let context = context.sized_for((steps(parts) * crowds.len()) as f64 * self.cost);
            context.map(crowds.len(), |number| {
                let key = key.with(parts as u64).with((crowds.start + number) as u64);
                let drawn = libm::exp(self.ascend(context, key, &stages, parts)? - log_pilot);
                Ok(drawn + libm::exp((self.log_floor - log_pilot).min(300.0)))
            })
        };
        let mut shares = loop {
            if affordable(parts) < FEWEST_CROWDS as f64 {
                return bound(with_margin(log_pilot), pilot_draws);
            }
            let shares = run(parts, 0..FEWEST_CROWDS)?;
            let variance = variance_of_logarithms(&shares);
            if variance <= MOST_VARIANCE {
                break shares;
            }
            parts *= (2.0 * variance / MOST_VARIANCE).min(4.0) as usize;
        };

        let most = (affordable(parts) * (0.25 / self.aim).max(1.0)) as usize;
        loop {
            let ([mean, variance], crowds) = (moments(&shares), shares.len());
            // Crowds that all miss some rare hits agree, so the error allows for one such hit.
            let one = 1.0 / (crowds * LANES) as f64;
            // Their estimates are skewed, so their spread is least just when their mean is too low.
            let widening = 1.15 + 1.6 / (crowds as f64).sqrt();
            let error = widening * (variance / (mean * mean * crowds as f64) + one * one).sqrt();
            if error <= 1.2 * self.aim || crowds >= most {
                let (share, draws) =
                    (libm::exp(log_pilot + libm::log(mean)).min(1.0), crowds * steps(parts));
                return Ok(Some(estimated(share, share * error, draws as u64, 2.0 * self.aim)));
            }
            let wanted = (crowds as f64 * (error / self.aim).powi(2).min(16.0)) as usize;
            shares.extend(run(parts, crowds..wanted.min(most))?);
        }
    }

    /// In swaps. After so many, hardly a position remembers its level.
    fn longest_step(&self) -> usize {
        5 * self.positions / 4
    }

    /// Finds the stages.
    pub fn pilot(&self, context: Context, key: Key) -> Work<Pilot> {
        let key = key.with(0);
        let most_stages = (BUDGET / ((PILOT_CROWDS * LANES) as f64 * self.cost)) as usize;
        if most_stages < 12 {
            return Ok(Pilot { stages: Vec::new(), end: End::Lost, log_weight: 0.0 });
        }
        let mut crowds: Vec<_> = (0..PILOT_CROWDS)
            .map(|number| Crowd::new(&self.start, key.with(number as u64)))
            .collect();
        let all = (PILOT_CROWDS * LANES) as f64;
        let (mut stages, mut first_rise) = (Vec::new(), None);
        let mut stage = Stage { pull: 0.0, swaps: self.longest_step() };
        loop {
            let log_weight =
                crowds.iter().map(|crowd| crowd.log_scale).sum::<f64>() / PILOT_CROWDS as f64;
            let hits: u32 = crowds.iter_mut().map(|crowd| crowd.walkers.arrived()).sum();
            if f64::from(hits) >= ARRIVED * all {
                // A pull of zero is a stage too, so that there is always a last one.
                stages.extend(stages.is_empty().then_some(stage));
                return Ok(Pilot { stages, end: End::Arrived, log_weight });
            } else if with_margin(log_weight) < self.log_floor || stages.len() > 400 {
                return Ok(Pilot { stages, end: End::Lost, log_weight });
            } else if stages.len() >= most_stages || with_margin(log_weight) < -746.0 {
                return Ok(Pilot { stages, end: End::Short(with_margin(log_weight)), log_weight });
            }
            let heights: Vec<f64> =
                crowds.iter().flat_map(|crowd| crowd.walkers.heights().map(f64::from)).collect();
            let [mean, variance] = moments(&heights);
            // Where heights are discrete, all walkers may be on one while a few orders are higher.
            let rise = STRIDE / variance.sqrt().max(-mean / 200.0).max(1e-9);
            stage.pull += rise.min(*first_rise.get_or_insert(rise) + 0.3 * stage.pull);
            stages.push(stage);
            let mut moved = 0;
            for crowd in &mut crowds {
                context.check()?;
                moved += crowd.advance(stage);
            }
            let growth = (moved as f64 / all / 0.55).clamp(0.5, 1.4);
            stage.swaps =
                ((stage.swaps as f64 * growth).ceil() as usize).clamp(2, self.longest_step());
        }
    }

    /// The logarithm of one crowd's estimate, with each stage divided into so many `parts`.
    fn ascend(&self, context: Context, key: Key, stages: &[Stage], parts: usize) -> Work<f64> {
        let (mut crowd, mut last) = (Crowd::new(&self.start, key), Stage { pull: 0.0, swaps: 0 });
        let check = || if self.cost > 2000.0 { context.check() } else { Ok(()) };
        for &stage in stages {
            for part in 1..=parts {
                check()?;
                let pull = last.pull + (stage.pull - last.pull) * part as f64 / parts as f64;
                crowd.advance(Stage { pull, ..stage });
            }
            last = stage;
        }
        let mut share = 0.0;
        for _ in 0..LAST_STEPS * parts {
            check()?;
            share += crowd.share_of_hits();
            crowd.walkers.step(crowd.pull as f32, last.swaps);
        }
        Ok(crowd.log_scale + libm::log(share / (LAST_STEPS * parts) as f64))
    }
}

/// The mean weight is never below the share of hits. The pilot's estimate of it may be, by a margin
/// that grows with the number of stages.
fn with_margin(log_weight: f64) -> f64 {
    log_weight + 2.0 + 2.0 * (-log_weight).max(0.0).sqrt()
}

/// The mean and the variance.
fn moments(values: &[f64]) -> [f64; 2] {
    let mean = sum(values) / values.len() as f64;
    [mean, sum_by(values, |value| (value - mean).powi(2)) / (values.len() - 1) as f64]
}

/// Estimates that are nearly nothing count as a hundredth of the mean.
fn variance_of_logarithms(shares: &[f64]) -> f64 {
    let least = 0.01 * sum(shares) / shares.len() as f64;
    let logs: Vec<f64> = shares.iter().map(|share| libm::log(share.max(least))).collect();
    if least > 0.0 { moments(&logs)[1] } else { f64::INFINITY }
}
