//! The chance that a sum of independent parts is not negative: the tail for pairs and for blocks.
//!
//! A hit's costs add up to no more than the sum of the parts' largest values. All parts get the one
//! tilt that makes Chernoff's bound on that least, and no hit then weighs more than the bound.

use super::cover::OFF_GRID;
use super::estimate::{FEWEST_DRAWS, TRUSTED};
use super::parts::{Lane, Part, Tilt};
use super::{AIM, Found, Standing};
use crate::null::Verdict;
use crate::null::monte_carlo::Series;
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;

const LANES: usize = 128;
/// Steps of the search for the tilt, which leave it right to a fraction of a percent.
const SEARCH_STEPS: usize = 18;

struct Sampler<'a> {
    parts: &'a [Part],
    tilts: Vec<Tilt>,
    /// The most pull that a hit can have.
    budget: f64,
    /// The random numbers of one draw.
    cost: u64,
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

/// One side's p-value. `plain` is its Monte Carlo p-value, which may be the better bound.
pub fn sample(context: Context, key: Key, parts: &[Part], plain: f64) -> Work<Found> {
    let (context, count) = (context.quiet(), parts.len() as f64);
    let (bests, mut costs): (Vec<f64>, Vec<_>) = parts.iter().map(Part::costs).unzip();
    // Costs become whole steps, which are the same in any unit, rounded so that no hit is lost.
    let (room, limit) = (bests.iter().sum::<f64>(), 1024.0 * count * count.sqrt() * OFF_GRID);
    for cost in costs.iter_mut().flatten().filter(|cost| **cost != 0.0) {
        let steps = (*cost / room * limit).trunc();
        *cost = if steps.abs() > 1.01 * limit { f64::INFINITY.copysign(steps) } else { steps };
    }

    let mut tilts: Vec<Tilt> = parts.iter().map(|_| Tilt::default()).collect();
    let mut log_bound = |budget: f64| {
        let mut total = budget;
        for (number, ((part, costs), tilt)) in parts.iter().zip(&costs).zip(&mut tilts).enumerate()
        {
            if number % 256 == 0 {
                context.check()?;
            }
            total += part.tilt(costs, budget / limit, tilt);
        }
        Ok(total)
    };
    let budget = least([1e-3, 1e4 + 10.0 * count], &mut log_bound)?;
    let log_bound = log_bound(budget)?;
    if libm::exp(log_bound) == 0.0 {
        return Ok(Found::estimated(0.0, 0.0, 0));
    }

    let numbers =
        |part: &Part| if let Part::Swaps { scores, .. } = part { scores.len() } else { 1 };
    let cost = parts.iter().map(numbers).sum::<usize>() as u64;
    let (totals, draws) = Sampler { parts, tilts, budget, cost }.run(context, key)?;
    let share = |weights: f64| libm::exp(log_bound + libm::log(weights / totals.draws));
    if totals.weights >= 0.5 * TRUSTED {
        return Ok(Found::estimated(share(totals.weights), share(totals.error()), draws));
    }
    let ceiling = share(totals.weights + 3.0 * totals.error() + 5.0).min(plain);
    let verdict = Verdict { pvalue: ceiling, standard_error: f64::NAN, resamples: draws };
    Ok(if ceiling > 0.0 {
        Found { verdict, standing: Standing::Bound }
    } else {
        Found::estimated(0.0, 0.0, draws)
    })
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

impl Sampler<'_> {
    /// Pilot rounds fix the number of draws and do not enter the estimate, so that it is unbiased.
    /// Returns all the draws made as well.
    fn run(&self, context: Context, key: Key) -> Work<(Totals, u64)> {
        let most = ((1 << 30) / self.cost).clamp(1 << 14, 1 << 22);
        let mut pilot = self.round(context, key.with(0), FEWEST_DRAWS)?;
        let mut made = pilot.draws;
        while pilot.weights < TRUSTED && 4 * pilot.draws as u64 <= most {
            pilot = self.round(context, key.with(made as u64), 4 * pilot.draws as u64)?;
            made += pilot.draws;
        }
        let precise = (pilot.error() / (AIM * pilot.weights)).powi(2);
        let needed = pilot.draws * precise.max(2.0 * TRUSTED / pilot.weights);
        let totals = self.round(context, key.with(1), (needed as u64).clamp(FEWEST_DRAWS, most))?;
        Ok((totals, (made + totals.draws) as u64))
    }

    fn round(&self, context: Context, key: Key, draws: u64) -> Work<Totals> {
        let worker = || {
            move |index| {
                let (mut stream, mut lanes) = (key.with(index).stream(), [Lane::default(); LANES]);
                for (number, (part, tilt)) in self.parts.iter().zip(&self.tilts).enumerate() {
                    if number % 1024 == 1023 && context.check().is_err() {
                        break;
                    }
                    part.draw(tilt, &mut stream, &mut lanes);
                }
                let hits = lanes.iter().filter(|lane| lane.value >= 0.0);
                hits.map(|lane| libm::exp(lane.pull - self.budget))
                    .fold([0.0; 2], |[sum, squares], weight| {
                        [sum + weight, squares + weight * weight]
                    })
            }
        };
        let mut totals = Totals::default();
        let series = Series { lanes: LANES, cost: 20.0 + 3.0 * self.cost as f64, worker };
        series.fold(context, draws, false, |[weights, squares]: [f64; 2]| {
            totals.draws += LANES as f64;
            totals.weights += weights;
            totals.squares += squares;
            true
        })?;
        context.check().map(|()| totals)
    }
}
