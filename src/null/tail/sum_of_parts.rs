//! The chance that a sum of independent parts is not negative: the tail for pairs and for blocks.
//!
//! A hit's costs add up to no more than the sum of the parts' largest values. All parts get the one
//! tilt that makes Chernoff's bound on that least, and no hit then weighs more than the bound.

use super::estimate::{Aim, estimated};
use super::parts::{Lane, Parts, Steps};
use crate::null::monte_carlo::Series;
use crate::numeric::OFF_GRID;
use crate::outcome::{Found, Standing, Verdict};
use crate::runtime::{Context, Work};
use crate::sampling::stream::{Key, Purpose};

const LANES: usize = 128;
/// The parts between two checks for an interruption.
const CHECKED_PARTS: usize = 16;
/// Steps of the search for the tilt, which leave it right to a fraction of a percent.
const SEARCH_STEPS: usize = 18;
/// The relative variance to allow in the bound, where parts can only estimate their share of it.
const BOUND_VARIANCE: f64 = 4e-4;

struct Sampler {
    parts: Parts,
    /// The most pull that a hit can have.
    budget: f64,
    effort: u64,
}

/// Sums over the weights of hits, as shares of the bound.
#[derive(Clone, Copy, Default)]
struct Totals {
    draws: f64,
    weights: f64,
    squares: f64,
}

impl Totals {
    /// The standard error of `weights`, widened by one hit, since hits can all weigh the same.
    fn error(self) -> f64 {
        let one = if self.weights > 0.0 { self.squares / self.weights } else { 1.0 };
        ((self.squares - self.weights * self.weights / self.draws).max(0.0) + one * one).sqrt()
    }
}

/// One side's p-value; `None` if some part cannot be drawn. `plain` is its Monte Carlo p-value,
/// which may be the better bound. `key` is the row's own.
pub fn sample(
    context: Context,
    key: Key,
    mut parts: Parts,
    aim: Aim,
    plain: f64,
) -> Work<Option<Found>> {
    let (context, key, count) = (context.quiet(), key.to(Purpose::Tail), parts.len() as f64);
    let effort = |parts: &Parts| parts.iter().map(|part| part.effort() as u64).sum::<u64>();
    let room = parts.iter().map(|part| part.best()).sum();
    // So fine that rounding all the costs of a draw moves its total by far less than chance does.
    let items = effort(&parts) as f64;
    let limit = 1024.0 * items * items.sqrt() * OFF_GRID;
    parts.iter_mut().for_each(|part| part.set_steps(Steps { room, limit }));

    let budgets = [1e-3, 1e4 + 10.0 * items];
    let mut log_bound = |budget: f64| {
        parts.iter_mut().enumerate().try_fold(budget, |total, (number, part)| {
            if number % CHECKED_PARTS == 0 {
                context.check()?;
            }
            Ok(if total.is_finite() { total + part.tilt(budget / limit) } else { total })
        })
    };
    let budget = least(budgets, &mut log_bound)?;
    let (mut log_bound, mut variance) = (log_bound(budget)?, 0.0);
    if !log_bound.is_finite() {
        return Ok(None);
    }
    let mut stream = key.with(2).stream();
    for part in &parts {
        let Some(amendment) = part.amend(context, &mut stream, BOUND_VARIANCE / count)? else {
            return Ok(None);
        };
        (log_bound, variance) = (log_bound + amendment[0], variance + amendment[1]);
    }
    if libm::exp(log_bound) == 0.0 {
        return Ok(Some(estimated(0.0, 0.0, 0, aim.rough)));
    }

    let (totals, draws) =
        Sampler { effort: effort(&parts), parts, budget }.run(context, key, aim)?;
    let share = |weights: f64| libm::exp(log_bound + libm::log(weights / totals.draws));
    let error = libm::hypot(totals.error(), variance.sqrt() * totals.weights);
    let ceiling = share(totals.weights + 3.0 * error + 5.0).min(plain);
    Ok(Some(if totals.weights >= 0.5 * Aim::USUAL.trusted || ceiling == 0.0 {
        estimated(share(totals.weights), share(error), draws, aim.rough)
    } else {
        let verdict = Verdict { pvalue: ceiling, standard_error: f64::NAN, resamples: draws };
        Found { verdict, standing: Standing::Bound }
    }))
}

/// Where a convex function is least between two positive `ends`, by golden sections of their ratio.
fn least(ends: [f64; 2], mut value: impl FnMut(f64) -> Work<f64>) -> Work<f64> {
    const SECTION: f64 = 0.381_966_011_250_105_1;
    let [mut near, mut far] = ends.map(libm::log);
    let mut best = near + SECTION * (far - near);
    let mut lowest = value(libm::exp(best))?;
    for _ in 0..SEARCH_STEPS {
        let trial = best + SECTION * (far - best);
        let there = value(libm::exp(trial))?;
        if there < lowest {
            (near, best, lowest) = (best, trial, there);
        } else {
            (near, far) = (trial, near);
        }
    }
    Ok(libm::exp(best))
}

impl Sampler {
    /// Pilot stages fix the number of draws and do not enter the estimate, so that it is unbiased.
    /// Returns all the draws made as well.
    fn run(&self, context: Context, key: Key, aim: Aim) -> Work<(Totals, u64)> {
        let most = ((1 << 28) / self.effort).clamp(1 << 13, 1 << 22);
        let mut pilot = self.stage(context, key.with(0), aim.fewest_draws)?;
        let mut made = pilot.draws;
        while pilot.weights < Aim::USUAL.trusted && 4 * pilot.draws as u64 <= most {
            pilot = self.stage(context, key.with(made as u64), 4 * pilot.draws as u64)?;
            made += pilot.draws;
        }
        let precise = (pilot.error() / (aim.planned * pilot.weights)).powi(2);
        let needed = pilot.draws * precise.max(2.0 * Aim::USUAL.trusted / pilot.weights);
        let totals =
            self.stage(context, key.with(1), (needed as u64).clamp(aim.fewest_draws, most))?;
        Ok((totals, (made + totals.draws) as u64))
    }

    fn stage(&self, context: Context, key: Key, draws: u64) -> Work<Totals> {
        let worker = || {
            move |index| {
                let (mut stream, mut lanes) = (key.with(index).stream(), [Lane::default(); LANES]);
                for (number, part) in self.parts.iter().enumerate() {
                    if number % CHECKED_PARTS == 1 && context.check().is_err() {
                        break;
                    }
                    part.draw(&mut stream, &mut lanes);
                }
                let hits = lanes.iter().filter(|lane| lane.value >= 0.0);
                hits.map(|lane| libm::exp(lane.pull - self.budget))
                    .fold([0.0; 2], |[sum, squares], weight| {
                        [sum + weight, squares + weight * weight]
                    })
            }
        };
        let mut totals = Totals::default();
        let series = Series { lanes: LANES, cost: 20.0 + 3.0 * self.effort as f64, worker };
        series.fold(context, draws, false, |[weights, squares]: [f64; 2]| {
            totals.draws += LANES as f64;
            totals.weights += weights;
            totals.squares += squares;
            true
        })?;
        context.check().map(|()| totals)
    }
}
