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
                (point, step) = (trial, self.step(&trial, &there));
                length = self.longest(&point, &step).min(boost);
                let settled = -dot(&there.slope, &step) * length.min(1.0) < TOLERANCE
                    && step[0] <= TOLERANCE * point[0];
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
            trial = std::array::from_fn(|i| point[i] + length * step[i]);
            if let Some(last) = self.last().filter(|&last| trial[last] < 1e-9) {
                trial[last] = 0.0;
            }
        }
        let here = here.unwrap_or_default();
        Ok(Fit { point, certain: here.value, likely: here.value - self.size_slack(&here) })
    }

    fn last(&self) -> Option<usize> {
        self.multiplier.then_some(self.offsets + 1)
    }

    /// Newton's step, with variables held that it would push below zero.
    fn step(&self, point: &Point, here: &Local) -> Point {
        let len = 1 + self.offsets + usize::from(self.multiplier);
        let mut free: [bool; MOST_GROUPS] = std::array::from_fn(|i| i < len);
        loop {
            let mut step = here.slope.map(|slope| -slope);
            let ridge = |i: usize| 1e-10 * here.curvature[i][i] + if i > 0 { 1e-4 } else { 1e-90 };
            eliminate(&here.curvature, &free, ridge, &mut step);
            let pushed = |&i: &usize| free[i] && point[i] == 0.0 && step[i] < 0.0;
            match self.last().into_iter().chain([0]).find(pushed) {
                Some(held) => free[held] = false,
                None => return step,
            }
        }
    }

    /// How many times `step` may be taken.
    fn longest(&self, point: &Point, step: &Point) -> f64 {
        let room = match point[0] {
            tilt if step[0] < 0.0 => tilt - tilt / STRIDE,
            0.0 => 1.0,
            tilt => tilt * STRIDE,
        };
        let falling = self.last().filter(|&last| step[last] < 0.0);
        (room / step[0].abs()).min(falling.map_or(f64::INFINITY, |last| -point[last] / step[last]))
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
