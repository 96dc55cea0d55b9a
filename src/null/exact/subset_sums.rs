//! The exact distribution of one group's sum of scores, ties included.
//!
//! The scores are split in two. Each half is tabulated on its own, by dynamic programming when its
//! scores are on a small grid and by listing otherwise, and the halves meet in a merge.

use super::halves::{Class, Entry, Half, Recipe, pairs};
use crate::numeric::{choose, sum_error};
use crate::rounding::Noise;
use crate::runtime::{Context, Work};

/// A split that costs less than this many nanoseconds is not worth improving.
const CHEAP: f64 = 2e7;

/// A split of the scores that is known to be within the limits.
pub struct Split {
    recipes: [Recipe; 2],
    count: usize,
    tolerance: f64,
}

impl Split {
    /// For subsets as large as `observed`, the smaller group, from the scores of both groups.
    /// `rational` says that four times a score is an average of whole numbers over its ties.
    pub fn plan(observed: &[f64], others: &[f64], rational: bool, noise: Noise) -> Option<Self> {
        let (count, len) = (observed.len(), observed.len() + others.len());
        if choose(len, count) > 1e300 {
            return None;
        }
        let classes = classes(observed, others, rational);
        let split_by = |second: &[bool]| {
            [false, true].map(|half| {
                let own = classes.iter().zip(second).filter(|&(_, &second)| second == half);
                Recipe::new(own.map(|(class, _)| *class).collect(), count)
            })
        };
        let rating = |recipes: &[Recipe; 2]| {
            (recipes.iter().any(|r| !r.feasible), recipes[0].cost + recipes[1].cost)
        };

        // Listing wants equally many entries in each half; on a grid, low scores make the shorter rows.
        let by_entries = cut(&classes, 0.5, |class| libm::log((class.size.min(count) + 1) as f64));
        let by_values = [0.5, 0.6].map(|share| cut(&classes, share, |class| class.size as f64));
        let starts = std::iter::once(by_entries).chain(by_values.into_iter().filter(|_| rational));
        let rated = starts.map(|second| (split_by(&second), second));
        let (mut best, mut second) =
            rated.reduce(|a, b| if rating(&b.0) < rating(&a.0) { b } else { a })?;

        // Averages over ties have awkward denominators. Moving those few classes to a half of their
        // own leaves the others on a coarse grid.
        let awkward = |class: &Class| class.denominator.is_some_and(|d| !d.is_power_of_two());
        if rating(&best) > (false, CHEAP) && len <= 1000 && classes.iter().any(awkward) {
            for prime in [3, 5, 7, 11, 13] {
                let beyond = |class: &Class| {
                    class.denominator.is_none_or(|d| largest_prime_factor(d) >= prime)
                };
                let trial: Vec<bool> = classes.iter().map(beyond).collect();
                let recipes = split_by(&trial);
                if rating(&recipes) < rating(&best) {
                    (best, second) = (recipes, trial);
                }
            }
            let mut improved = true;
            while std::mem::take(&mut improved) {
                for moved in (0..classes.len()).filter(|&i| classes[i].size > 1) {
                    second[moved] ^= true;
                    let recipes = split_by(&second);
                    if rating(&recipes) < rating(&best) {
                        (best, improved) = (recipes, true);
                    } else {
                        second[moved] ^= true;
                    }
                }
            }
        }
        let tolerance = tolerance(&classes, count, len, noise);
        best.iter().all(|recipe| recipe.feasible).then_some(Self {
            recipes: best,
            count,
            tolerance,
        })
    }

    pub fn build(self, context: Context) -> Work<SubsetSums> {
        let [first, second] = self.recipes;
        let cost = first.cost + second.cost;
        let halves = [first.build(context)?, second.build(context)?];
        Ok(SubsetSums { halves, count: self.count, tolerance: self.tolerance, cost: cost / 8.0 })
    }
}

fn classes(observed: &[f64], others: &[f64], rational: bool) -> Vec<Class> {
    let mut all: Vec<(f64, bool)> =
        observed.iter().map(|&s| (s, true)).chain(others.iter().map(|&s| (s, false))).collect();
    all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let class = |tied: &[(f64, bool)]| {
        let score = tied[0].0;
        let whole = |&d: &u64| (score * d as f64 - (score * d as f64).round()).abs() < 1e-6;
        let denominator = if rational { (1..=4 * tied.len() as u64).find(whole) } else { None };
        Class {
            score,
            size: tied.len(),
            observed: tied.iter().filter(|member| member.1).count(),
            denominator,
        }
    };
    all.chunk_by(|a, b| a.0 == b.0).map(class).collect()
}

/// Marks the classes whose middles lie past `share` of the total weight.
fn cut(classes: &[Class], share: f64, weight: impl Fn(&Class) -> f64) -> Vec<bool> {
    let mut left = share * classes.iter().map(&weight).sum::<f64>();
    let past = |class| {
        left -= weight(class);
        left + 0.5 * weight(class) < 0.0
    };
    classes.iter().map(past).collect()
}

fn largest_prime_factor(mut number: u64) -> u64 {
    let mut factor = 2;
    while factor * factor <= number {
        if number.is_multiple_of(factor) { number /= factor } else { factor += 1 }
    }
    number
}

/// How far from the observed sum a subset that ties with it may come out.
fn tolerance(mut classes: &[Class], count: usize, len: usize, noise: Noise) -> f64 {
    let total = |classes: &[Class]| {
        classes.iter().map(|class| class.score * class.size as f64).sum::<f64>()
    };
    // Sums are relative to the observed one, so a score too large to balance adds nothing to a tie.
    while let Some((top, rest)) = classes.split_last()
        && top.score > 2.0 * total(rest) + 4.0 * count as f64 * noise.absolute
    {
        classes = rest;
    }
    let largest = classes.last().map_or(0.0, |class| class.score);
    let moved = total(classes).min(2.0 * count as f64 * largest);
    2.0 * count as f64 * noise.absolute + (noise.relative + sum_error(len.min(2 * count))) * moved
}

/// The distribution of a subset's sum less the observed subset's.
pub struct SubsetSums {
    halves: [Half; 2],
    count: usize,
    cost: f64,
    /// Differences this small are ties.
    pub tolerance: f64,
}

impl SubsetSums {
    /// The shares of subsets whose difference is at least `limits[0]`, and at most `limits[1]`.
    pub fn shares(&self, context: Context, limits: [f64; 2]) -> Work<[f64; 2]> {
        let parts = context.sized_for(self.cost).map_with(
            self.count + 1,
            <[Vec<Entry>; 2]>::default,
            |[own, other], size| {
                let (a, b) = (
                    self.halves[0].entries(size, own),
                    self.halves[1].entries(self.count - size, other),
                );
                let ways = |entries: &[Entry]| entries.iter().map(|entry| entry[1]).sum::<f64>();
                let up = pairs(a.iter(), b.iter().rev(), |a, b| a + b >= limits[0]);
                Ok([
                    up,
                    pairs(a.iter().rev(), b.iter(), |a, b| a + b <= limits[1]),
                    ways(a) * ways(b),
                ])
            },
        )?;
        let [up, down, all] = [0, 1, 2].map(|i| parts.iter().map(|part| part[i]).sum::<f64>());
        Ok([up, down].map(|hits| (hits / all).min(1.0)))
    }
}
