//! The rule that defines the test, for one order at a time and in double precision.
//!
//! An order gives position `i` the level and the tested row of position `order[i]`. The values
//! stay where they are.

use super::layout::{Block, Fit, Layout, Tested, picked};
use super::linear::{centre, dot, remove, remove_second_factor, scale, subtract};
use super::values::{Scoring, Values};
use crate::null::Hit;
use crate::numeric::sum;

/// What the arithmetic of one order can add to the rounding of a value, and more.
const ARITHMETIC: f64 = 1e-13;
/// A block has no residual if the fit leaves less than this share of its mean square.
const NO_RESIDUAL: f64 = 1e-18;

/// An order's statistic beside the observed one, both on that order's scores.
#[derive(Clone, Copy)]
pub struct Compared<T> {
    /// The one less the other.
    pub excess: T,
    /// For three or more groups, the observed statistic.
    pub observed: T,
    /// How far rounding may have moved the excess.
    pub error: T,
}

impl Compared<f64> {
    pub fn hit(self) -> Hit {
        Hit::new(self.excess >= -self.error, self.excess <= self.error)
    }
}

pub struct Rule<'a> {
    layout: &'a Layout,
    values: &'a Values,
    scores: Vec<f64>,
    moved: Vec<f64>,
}

impl<'a> Rule<'a> {
    pub fn new(layout: &'a Layout, values: &'a Values) -> Self {
        Self { layout, values, scores: Vec::new(), moved: Vec::new() }
    }

    /// For three or more groups, the statistic of the observed order on its own scores.
    pub fn observed(mut self) -> f64 {
        self.compare(&Vec::from_iter(0..self.layout.size() as u32)).observed
    }

    pub fn compare(&mut self, order: &[u32]) -> Compared<f64> {
        let (layout, error) = (self.layout, self.score(order));
        let source = |position: usize| order[position] as usize;
        match &layout.tested {
            Tested::One(column) => {
                self.moved.clear();
                self.moved.extend((0..order.len()).map(|i| column[source(i)] - column[i]));
                Compared { excess: dot(&self.moved, &self.scores), observed: 0.0, error }
            }
            Tested::Groups { .. } => {
                let [reordered, observed] =
                    [self.of_groups(source, error), self.of_groups(|position| position, error)];
                let error = reordered[1] + observed[1];
                Compared { excess: reordered[0] - observed[0], observed: observed[0], error }
            }
        }
    }

    /// Works out the scores of an order. Returns how far rounding may have moved a tested sum.
    fn score(&mut self, order: &[u32]) -> f64 {
        let (layout, values) = (self.layout, self.values);
        self.scores.clone_from(&values.exact);
        let mut error = 0.0;
        for (number, (block, noise)) in layout.blocks.iter().zip(&values.noise).enumerate() {
            let noise = noise + ARITHMETIC;
            if values.scoring == Scoring::Fixed {
                error += noise * block.reach;
                continue;
            } else if let Some(gram) = values.grams.get(number) {
                let positions = block.positions.clone();
                let moved = picked(&layout.regressor, &order[positions.clone()]);
                let roots = &mut self.scores[positions.clone()];
                let noise = noise * gram.refit(&layout.regressor[positions], &moved, roots);
                let level = square(roots, 4.0 * noise);
                error += if level > 0.0 { 2.0 * noise * block.reach / level } else { 0.0 };
                continue;
            }
            let noise = noise * self.refit(block, order);
            let least = NO_RESIDUAL.max(16.0 * noise * noise);
            let level = square(&mut self.scores[block.positions.clone()], least);
            error += if level > 0.0 { 4.0 * noise * block.reach / level.sqrt() } else { 0.0 };
        }
        if values.scoring == Scoring::Damped {
            damp(&mut self.scores);
        }
        error
    }

    /// Subtracts from a block's residuals their fit on the reordered levels, beside the observed
    /// ones. Returns the factor by which that fit magnifies rounding.
    fn refit(&mut self, block: &Block, order: &[u32]) -> f64 {
        let (regressor, positions) = (&self.layout.regressor, block.positions.clone());
        let (residuals, order) = (&mut self.scores[positions.clone()], &order[positions.clone()]);
        if let Fit::Cells(cells) = &block.fit {
            let cell = |i: usize| regressor[order[i] as usize] as usize;
            remove_second_factor(residuals, cells, cells.len(), cell);
            return 1.0;
        }
        self.moved.clear();
        self.moved.extend(order.iter().map(|&source| regressor[source as usize]));
        remove(&mut self.moved, &regressor[positions]);
        let new = dot(&self.moved, &self.moved);
        if new < 1e-12 {
            return 1.0;
        }
        subtract(residuals, dot(residuals, &self.moved) / new, &self.moved);
        f64::max(1.0, 0.01 / new.sqrt())
    }

    /// The statistic of three or more groups and its rounding, given the rounding of a sum.
    fn of_groups(&mut self, source: impl Fn(usize) -> usize, error: f64) -> [f64; 2] {
        let Layout { tested: Tested::Groups { basis, loadings, weights }, levels, .. } =
            self.layout
        else {
            return [0.0; 2];
        };
        let mean = sum(&self.scores) / self.scores.len() as f64;
        if mean == 0.0 {
            return [0.0; 2];
        }
        // Centring the scores within blocks does what centring the indicators would.
        let (centred, mut sums) = (&mut self.moved, vec![0.0; weights.len()]);
        centred.resize(self.scores.len(), 0.0);
        self.scores.iter().enumerate().for_each(|(i, &score)| centred[source(i)] = score);
        self.layout.block_positions().for_each(|block| centre(&mut centred[block]));
        levels.iter().zip(&*centred).for_each(|(&level, score)| sums[level as usize] += score);
        for (column, loading) in basis.columns.iter().zip(loadings) {
            subtract(&mut sums, dot(column, centred), loading);
        }
        // The groups share the error between them, so their parts of it add up as squares.
        let (error, mut statistic, mut squares) = (error / sum(weights).sqrt(), 0.0, 0.0);
        for (sum, weight) in sums.iter().zip(weights) {
            let relative = (1.0 + sum / (weight * mean)).max(0.0);
            let (gap, slack) = (relative.sqrt() - 1.0, error / (weight.sqrt() * mean));
            // The root is steep near zero.
            let shift = slack / relative.max(slack).sqrt();
            statistic += weight * gap * gap;
            squares += (weight * shift * (2.0 * gap.abs() + shift)).powi(2);
        }
        [statistic, squares.sqrt()]
    }
}

/// Replaces a block's residuals by their squares over the mean of those, and returns that mean.
/// If it is no more than `least`, all become zero.
#[inline(always)]
pub fn square(residuals: &mut [f64], least: f64) -> f64 {
    residuals.iter_mut().for_each(|residual| *residual *= *residual);
    let level = sum(residuals) / residuals.len() as f64;
    scale(residuals, if level > least { 1.0 / level } else { 0.0 });
    if level > least { level } else { 0.0 }
}

/// λ, which grows from 0 to ½ as the kurtosis passes 3.
#[inline(always)]
pub fn damping(squares: &[f64]) -> f64 {
    let kurtosis = (dot(squares, squares) / squares.len() as f64).max(3.0);
    (kurtosis - 3.0) / (2.0 * kurtosis)
}

/// Replaces each square u by u / (1 + λu).
#[inline(always)]
pub fn damp(squares: &mut [f64]) {
    let damping = damping(squares);
    if damping > 0.0 {
        squares.iter_mut().for_each(|square| *square /= 1.0 + damping * *square);
    }
}
