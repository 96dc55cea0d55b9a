//! The two cells of one block, and the term that a relabelling of them adds to the test's sum.
//!
//! With X and Y the swapped sums of squares as shares of their whole cells', and s the share of x
//! in Qx + ratio·Qy, the term w·(ratio·Sy − Sx) is (nx + ny − 2)·((1 − s)·Y − s·X). No block's unit
//! is left in that, and it never falls as the ratio rises, in floating point too.

use std::cmp::Ordering;

use crate::data::{Row, Samples};
use crate::methods::baker::centred::Centred;
use crate::methods::baker::exact::Swaps;
use crate::methods::baker::tail::large_block::{Cell, LargeBlock};
use crate::methods::common::plain_samples;
use crate::methods::squared_deviations;
use crate::null::exact::terms::Term;
use crate::null::tail::parts::{Part, Summed};
use crate::numeric::{EPS, choose, coarse, sum, sum_by, sum_error};
use crate::rounding::{Noise, reach};
use crate::spec::{Spec, Test};

pub struct Cells {
    pub samples: Samples,
    pub centred: Centred,
    /// The roots of Qx and Qy.
    norms: [f64; 2],
    /// The relative error in the block's weight, with that of adding its term to the others.
    pub blur: f64,
}

/// The shares that one relabelling gains and loses on one side of the test, rounded towards a hit.
pub type Shares = [f64; 2];

/// A block's weights for those shares, at one ratio.
#[derive(Clone, Copy)]
pub struct Weights {
    pub factors: [f64; 2],
    blur: f64,
}

impl Weights {
    /// The rule that defines the test: a hit is a relabelling whose terms add up to at least zero.
    pub fn term(self, [gained, lost]: Shares) -> f64 {
        let term = self.factors[0] * gained - self.factors[1] * lost;
        term * (1.0 + self.blur.copysign(term))
    }
}

impl Cells {
    /// One of `count` blocks.
    pub fn new(spec: &Spec, row: Row, count: usize) -> Self {
        let samples = plain_samples(spec, row);
        let centred = match spec.test {
            Test::Baker(test) => Centred::new(test, &samples),
            _ => squared_deviations::deviations(&samples),
        };
        let mut blur = sum_error(count + samples.values().len());
        let norms = [0, 1].map(|i| {
            let (group, noise) = (&centred.groups[i], centred.noise[i]);
            let len = group.len() as f64;
            let centre = if centred.about_mean() { sum(group) / len } else { 0.0 };
            let norm = sum_by(group, |value| (value - centre).powi(2)).sqrt();
            if norm > 0.0 {
                blur += 2.0 * (len.sqrt() * noise.absolute / norm + noise.relative);
            }
            norm
        });
        Self { samples, centred, norms, blur }
    }

    pub fn sizes(&self) -> [usize; 2] {
        [self.samples.sizes()[0], self.samples.sizes()[1]]
    }

    /// The sizes of the groups that are relabelled.
    pub fn shape(&self) -> [usize; 2] {
        [self.centred.groups[0].len(), self.centred.groups[1].len()]
    }

    /// nx + ny − 2, which no term exceeds in magnitude.
    pub fn freedom(&self) -> f64 {
        (self.samples.values().len() - 2) as f64
    }

    /// How many of the two cells have any spread.
    pub fn varying(&self) -> usize {
        self.norms.iter().filter(|&&norm| norm > 0.0).count()
    }

    /// ln(Qx / Qy)
    pub fn log_ratio(&self) -> f64 {
        2.0 * libm::log(self.norms[0] / self.norms[1])
    }

    /// s and 1 − s, for a block that is not constant.
    pub fn split(&self, ratio: f64) -> [f64; 2] {
        let odds = match self.norms {
            [0.0, _] => f64::INFINITY,
            [x, y] => (ratio.sqrt() * y / x).powi(2),
        };
        [1.0 / (1.0 + odds), 1.0 / (1.0 + 1.0 / odds)]
    }

    pub fn weights(&self, side: usize, ratio: f64) -> Weights {
        let split = self.split(ratio);
        let factors = [split[1 - side], split[side]].map(|share| self.freedom() * share);
        Weights { factors, blur: self.blur }
    }

    /// A root of swapped squares of `group` as a share, rounded down for `end` 0 and up for 1.
    fn share(&self, group: usize, end: usize, root: f64) -> f64 {
        let rounding = [1.0 - 16.0 * EPS, 1.0 + 16.0 * EPS][end];
        if self.norms[group] > 0.0 { (root / self.norms[group]).powi(2) * rounding } else { 0.0 }
    }

    /// From the least and greatest root that rounding allows each group's swapped squares.
    pub fn shares(&self, side: usize, roots: [[f64; 2]; 2]) -> Shares {
        [self.share(1 - side, 1, roots[1 - side][1]), self.share(side, 0, roots[side][0])]
    }

    /// The number of relabellings that tie whatever the data are.
    fn uninformative(&self) -> f64 {
        let [x, y] = self.shape();
        if self.centred.about_mean() { (1 + x * y) as f64 } else { 1.0 }
    }

    /// The length of [`Cells::listed`].
    pub fn listed_len(&self) -> f64 {
        let [x, y] = self.shape();
        choose(x + y, x.min(y).min(32)) - self.uninformative() + 1.0
    }

    /// The term of every relabelling, from the block's own `swaps`.
    pub fn listed(&self, swaps: &Swaps, side: usize, ratio: f64) -> Term {
        let weights = self.weights(side, ratio);
        let mut term = Vec::with_capacity(self.listed_len() as usize);
        term.push([0.0, self.uninformative()]);
        for count in self.centred.fewest_swapped()..=self.centred.smallest() {
            let shares = |group, end| -> Vec<f64> {
                swaps.roots(group, count).map(|roots| self.share(group, end, roots[end])).collect()
            };
            let losses = shares(side, 0);
            for gained in shares(1 - side, 1) {
                term.extend(losses.iter().map(|&lost| [weights.term([gained, lost]), 1.0]));
            }
        }
        term
    }

    /// The cell that a hit on `side` loses from, and the one that it gains from.
    fn sides(&self, side: usize, ratio: f64) -> [Cell; 2] {
        let factors = self.weights(side, ratio).factors;
        [0, 1].map(|end| {
            let group = [side, 1 - side][end];
            // A power of two brings the values near 1 without rounding them.
            let scale = libm::scalbn(1.0, -libm::ilogb(self.norms[group].max(f64::MIN_POSITIVE)));
            let (noise, blur) = (self.centred.noise[group], [-self.blur, self.blur][end]);
            Cell {
                values: self.centred.groups[group].iter().map(|value| value * scale).collect(),
                noise: Noise { absolute: noise.absolute * scale, ..noise },
                factor: factors[1 - end] * (1.0 + blur) * self.share(group, end, 1.0 / scale),
            }
        })
    }

    /// The entries of one table of chances for the tail sampler.
    pub fn table_len(&self, side: usize) -> f64 {
        let shape = self.shape();
        let other =
            if self.centred.about_mean() { shape[0].min(shape[1]) } else { shape[0] + shape[1] };
        (shape[side] * other) as f64
    }

    /// The block's term for the tail sampler, which has room for so many `tables`.
    pub fn part(&self, side: usize, ratio: f64, tables: f64) -> Box<dyn Part> {
        let cells = self.sides(side, ratio);
        if self.centred.about_mean() {
            return LargeBlock::part(cells, tables);
        }
        let scores = cells.iter().enumerate().flat_map(|(end, Cell { values, noise, factor })| {
            values.iter().map(move |value| factor * reach(value.abs(), 1.0, *noise)[end].powi(2))
        });
        Summed::part(scores.collect(), self.shape()[side])
    }

    /// What orders blocks first: their sizes, and then their ratio, to about seven digits.
    pub fn rank(&self) -> ([usize; 2], i64) {
        (self.sizes(), coarse(self.log_ratio()))
    }

    /// The order of two blocks of one rank. Their units decide it only if all else is alike.
    pub fn order(&self, other: &Self) -> Ordering {
        let exactly = |cells: &Self| {
            let values = cells.samples.values().iter().map(|value| value.to_bits());
            (values.collect::<Vec<_>>(), cells.samples.is_exact())
        };
        self.pattern().cmp(other.pattern()).then_with(|| exactly(self).cmp(&exactly(other)))
    }

    fn pattern(&self) -> impl Iterator<Item = i64> {
        let cells = self.samples.groups().zip(self.norms);
        cells
            .flat_map(|(cell, norm)| cell.iter().map(move |value| coarse((value - cell[0]) / norm)))
    }
}
