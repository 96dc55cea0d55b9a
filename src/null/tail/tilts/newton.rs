//! Finds the tilt that makes Chernoff's bound on a number of relabellings least.
//!
//! The logarithm of that bound is convex in the tilt and in the offsets that keep the group sizes.
//! It is a true bound at every point, so stopping early costs draws and never accuracy.

use crate::runtime::{Context, Work};
use crate::sampling::tilted::MOST_GROUPS;

/// The tilt, and then the offsets.
pub type Point = [f64; MOST_GROUPS];

const MOST_EVALUATIONS: usize = 80;
/// The search ends when a step would gain less than this, and raise the tilt by less than this share.
const TOLERANCE: f64 = 0.03;
/// The most that one step may multiply or divide the tilt by.
const STRIDE: f64 = 8.0;

/// The logarithm of the bound at one point, with its derivatives. Only the lower triangle of
/// `curvature` is read.
#[derive(Default)]
pub struct Local {
    pub value: f64,
    pub slope: Point,
    pub curvature: [Point; MOST_GROUPS],
}

impl Local {
    fn slope_after(&self, step: &Point) -> Point {
        let row = |i: usize| std::array::from_fn(|j| self.curvature[i.max(j)][i.min(j)]);
        std::array::from_fn(|i| self.slope[i] + dot(&row(i), step))
    }
}

#[derive(Clone, Copy)]
pub struct Fit {
    pub point: Point,
    /// The logarithm of a number of relabellings that is certainly not exceeded.
    pub certain: f64,
    /// The same, less the slack from letting the group sizes vary. This is approximate.
    pub likely: f64,
}

impl Fit {
    /// Whether the bound leaves no room for a relabelling beyond `known` of them.
    pub fn is_empty(&self, known: f64) -> bool {
        self.certain < libm::log(known + 0.9)
    }
}

pub struct Problem {
    /// The values that one evaluation goes through.
    pub len: usize,
    /// The offsets that are free, after the tilt.
    pub offsets: usize,
    /// Whether one more variable follows, which like the tilt may not be negative.
    pub multiplier: bool,
}

impl Problem {
    #[inline(always)]
    pub fn solve(
        &self,
        context: Context,
        mut point: Point,
        mut evaluate: impl FnMut(&Point) -> Local,
    ) -> Work<Fit> {
        let (mut here, mut trial, mut step) = (None::<Local>, point, Point::default());
        let (mut length, mut boost) = (1.0, 1.0);
        for _ in 0..MOST_EVALUATIONS {
            if self.len > 1 << 14 {
                context.check()?;
            }
            let there = evaluate(&trial);
            if here.as_ref().is_none_or(|here| there.value < here.value) {
                // Newton's steps crawl while one large score holds most of the curvature.
                let crawling = here.is_some_and(|here| {
                    dot(&there.slope, &step) < 0.1 * dot(&here.slope, &step) && length >= 1.0
                });
                boost = if crawling { 2.0 * boost } else { 1.0 };
                (point, step, length) =
                    (trial, self.step(&trial, &there, [None; MOST_GROUPS]), boost);
                let settled =
                    -dot(&there.slope, &step) < TOLERANCE && step[0] <= TOLERANCE * point[0];
                let hopeless = there.value < -1.0;
                here = Some(there);
                if settled || hopeless {
                    break;
                }
            } else if here.as_ref().is_some_and(|here| -dot(&here.slope, &step) * length < 1e-9) {
                break;
            } else {
                (length, boost) = (0.3 * length, 1.0);
            }
            trial = std::array::from_fn(|i| {
                let [low, high] = self.reach(&point, i);
                point[i] + (length * step[i]).clamp(low, high)
            });
        }
        let here = here.unwrap_or_default();
        Ok(Fit { point, certain: here.value, likely: here.value - self.size_slack(&here) })
    }

    /// The least and the greatest step in variable `i`.
    fn reach(&self, point: &Point, i: usize) -> [f64; 2] {
        match i {
            0 if point[0] == 0.0 => [0.0, 1.0],
            0 => [point[0] / STRIDE - point[0], point[0] * STRIDE],
            _ if i > self.offsets => [-point[i], f64::INFINITY],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// The best step within reach by the quadratic model, given the parts that are `held`.
    fn step(&self, point: &Point, here: &Local, held: [Option<f64>; MOST_GROUPS]) -> Point {
        let len = 1 + self.offsets + usize::from(self.multiplier);
        let (free, given) = (
            std::array::from_fn(|i| i < len && held[i].is_none()),
            held.map(|step| step.unwrap_or(0.0)),
        );
        let mut step = here.slope_after(&given).map(|slope| -slope);
        let ridge = |i: usize| 1e-10 * here.curvature[i][i] + if i > 0 { 1e-4 } else { 1e-90 };
        eliminate(&here.curvature, &free, ridge, &mut step);
        let step: Point = std::array::from_fn(|i| held[i].unwrap_or(step[i]));
        let holding = |i: usize| {
            let ([low, high], mut held) = (self.reach(point, i), held);
            held[i] = Some(step[i].clamp(low, high));
            (step[i] < low || step[i] > high).then(|| self.step(point, here, held))
        };
        let change = |step: &Point| dot(&here.slope, step) + dot(&here.slope_after(step), step);
        (0..len).filter_map(holding).min_by(|a, b| change(a).total_cmp(&change(b))).unwrap_or(step)
    }

    /// Minus the logarithm of the chance that independent choices give the right sizes.
    fn size_slack(&self, here: &Local) -> f64 {
        let free = std::array::from_fn(|i| (1..=self.offsets).contains(&i));
        let ridge = |_| 1.0 / std::f64::consts::TAU;
        let pivots = eliminate(&here.curvature, &free, ridge, &mut Point::default());
        let volume = pivots[1..=self.offsets].iter().map(|pivot| std::f64::consts::TAU * pivot);
        0.5 * libm::log(volume.product())
    }
}

fn dot(a: &Point, b: &Point) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves the symmetric system in the `free` variables, with `ridge` added to its diagonal, and
/// sets the others to zero. Returns the pivots.
fn eliminate(
    lower: &[Point; MOST_GROUPS],
    free: &[bool; MOST_GROUPS],
    ridge: impl Fn(usize) -> f64,
    sides: &mut Point,
) -> Point {
    let (mut matrix, mut pivots) = (*lower, Point::default());
    let from = |start: usize| (start..MOST_GROUPS).filter(|&i| free[i]);
    for i in from(0) {
        pivots[i] = matrix[i][i].max(0.0) + ridge(i);
        for j in from(i + 1) {
            let factor = matrix[j][i] / pivots[i];
            sides[j] -= factor * sides[i];
            from(j).for_each(|k| matrix[k][j] -= factor * matrix[k][i]);
        }
    }
    for i in (0..MOST_GROUPS).rev() {
        let known: f64 = from(i + 1).map(|j| matrix[j][i] * sides[j]).sum();
        sides[i] = if free[i] { (sides[i] - known) / pivots[i] } else { 0.0 };
    }
    pivots
}
