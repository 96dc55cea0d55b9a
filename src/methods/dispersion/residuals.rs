//! Step 1: the values less their fit on the means of the design and on the covariates.

use std::ops::Range;

use crate::methods::reordering::gram::Triangle;
use crate::methods::reordering::linear::{Basis, centre, dot, remove, scale};
use crate::methods::reordering::values::Measured;
use crate::numeric::{EPS, sum_by};

/// Huber's iteration clips residuals at this many times their mean size, so many times over.
const CLIP: f64 = 2.0;
const CLIPPINGS: usize = 4;
/// An observation whose leverage is this close to 1 is fitted exactly.
const EXACTLY: f64 = 1e-10;

/// The means that a design allows for: one for each cell, or a line in each block.
pub struct Means {
    /// The cells, or for lines the blocks.
    pub cells: Vec<Range<usize>>,
    /// For lines, two columns that have length 1 (or 0) in each block, and are at right angles.
    lines: Option<[Vec<f64>; 2]>,
}

impl Means {
    pub fn of_cells(cells: Vec<Range<usize>>) -> Self {
        Self { cells, lines: None }
    }

    /// For values that are multiplied by `weights`.
    pub fn of_lines(blocks: Vec<Range<usize>>, trend: &[f64], weights: Vec<f64>) -> Self {
        let (mut flat, mut slope) = (weights, vec![0.0; trend.len()]);
        for block in &blocks {
            let (flat, slope) = (&mut flat[block.clone()], &mut slope[block.clone()]);
            for ((slope, flat), level) in slope.iter_mut().zip(&*flat).zip(&trend[block.clone()]) {
                *slope = flat * (level - trend[block.start]);
            }
            scale(flat, 1.0 / dot(flat, flat).sqrt());
            (0..2).for_each(|_| remove(slope, flat));
            let length = dot(slope, slope).sqrt();
            scale(slope, if length > 0.0 { 1.0 / length } else { 0.0 });
        }
        Self { cells: blocks, lines: Some([flat, slope]) }
    }

    pub fn are_lines(&self) -> bool {
        self.lines.is_some()
    }

    #[inline(always)]
    pub fn remove(&self, values: &mut [f64]) {
        for cell in &self.cells {
            let values = &mut values[cell.clone()];
            match &self.lines {
                None => centre(values),
                Some(columns) => {
                    for column in columns {
                        remove(values, &column[cell.clone()]);
                    }
                }
            }
        }
    }

    /// The columns that are fitted in one of the cells, as far as that goes.
    pub fn columns(&self, cell: &Range<usize>) -> Vec<Vec<f64>> {
        match &self.lines {
            None => vec![vec![1.0 / (cell.len() as f64).sqrt(); cell.len()]],
            Some(columns) => columns.iter().map(|column| column[cell.clone()].to_vec()).collect(),
        }
    }

    /// One less each observation's leverage: the share of its variance that its residual keeps.
    pub fn freedom(&self) -> Vec<f64> {
        let own =
            |cell: &Range<usize>| std::iter::repeat_n(1.0 - 1.0 / cell.len() as f64, cell.len());
        match &self.lines {
            None => self.cells.iter().flat_map(own).collect(),
            Some([flat, slope]) => {
                flat.iter().zip(slope).map(|(a, b)| (1.0 - a * a - b * b).max(0.0)).collect()
            }
        }
    }
}

/// The fit on the means and the covariates together.
pub struct Regression {
    pub means: Means,
    /// What the covariates add to the means.
    pub covariates: Basis,
    /// For each residual, the factor that gives it the variance that it would have without them.
    pub factors: Vec<f64>,
}

/// One row's values, as differences from a value of their own cell, which keeps all their digits.
pub struct Deviations {
    values: Vec<f64>,
    /// A bound on the rounding of each, with that of the arithmetic to come.
    noise: Vec<f64>,
}

/// What a fit leaves of the observations.
pub struct Residuals {
    /// Of points: their lengths, and the rounding of the squares of those.
    pub measured: Measured,
    /// What each block's have been divided by.
    pub scales: Vec<f64>,
    /// Of points: their inner products.
    pub gram: Option<Triangle>,
}

impl Deviations {
    pub fn new(mut values: Vec<f64>, means: &Means, precision: f64, design_noise: f64) -> Self {
        let mut noise = vec![0.0; values.len()];
        for cell in &means.cells {
            let anchor = values[cell.start + cell.len() / 2];
            for (value, noise) in values[cell.clone()].iter_mut().zip(&mut noise[cell.clone()]) {
                // Equal values were rounded alike.
                let given = if *value == anchor { 0.0 } else { value.abs().max(anchor.abs()) };
                *value -= anchor;
                *noise = precision * given + (16.0 * EPS + design_noise) * value.abs();
            }
        }
        Self { values, noise }
    }
}

impl Regression {
    /// `freedom` is that of the design's own means.
    #[inline(always)]
    pub fn new(means: Means, covariates: Basis, freedom: &[f64]) -> Self {
        let mut factors = if means.are_lines() { means.freedom() } else { freedom.to_vec() };
        for column in &covariates.columns {
            factors.iter_mut().zip(column).for_each(|(left, entry)| *left -= entry * entry);
        }
        for (factor, freedom) in factors.iter_mut().zip(freedom) {
            *factor = if *factor > EXACTLY { (freedom / *factor).sqrt() } else { 0.0 };
        }
        Self { means, covariates, factors }
    }

    /// The same fit for values that are multiplied by `weights`.
    #[inline(always)]
    pub fn weighted(&self, weights: &[f64], trend: &[f64], freedom: &[f64]) -> Self {
        let cells = self.means.cells.clone();
        let means = match self.means.are_lines() {
            true => Means::of_lines(cells, trend, weights.to_vec()),
            false => Means::of_cells(cells),
        };
        let mut covariates = Basis::default();
        for column in &self.covariates.columns {
            let column = column.iter().zip(weights).map(|(entry, weight)| entry * weight).collect();
            covariates.extend(
                column,
                // Weights are constant within a cell, so they leave a column's cell means at zero.
                #[inline(always)]
                |column| {
                    if means.are_lines() {
                        means.remove(column)
                    }
                },
            );
        }
        Self::new(means, covariates, freedom)
    }

    #[inline(always)]
    pub fn remove(&self, values: &mut [f64]) {
        self.means.remove(values);
        self.covariates.remove(values);
    }

    /// The residuals of `deviations` times `weights`, and the rounding of each.
    #[inline(always)]
    pub fn residuals(
        &self,
        deviations: &Deviations,
        weights: Option<&[f64]>,
        blocks: &[Range<usize>],
        robust: bool,
    ) -> Measured {
        let (mut values, mut noise) = (deviations.values.clone(), deviations.noise.clone());
        if let Some(weights) = weights {
            for list in [&mut values, &mut noise] {
                list.iter_mut().zip(weights).for_each(|(entry, weight)| *entry *= weight);
            }
        }
        self.remove(&mut values);
        let adjusts = !self.covariates.columns.is_empty();
        let mut clipped = Vec::new();
        for _ in 0..if robust && adjusts { CLIPPINGS } else { 0 } {
            clipped.clear();
            for block in blocks {
                let own = &values[block.clone()];
                let bound = CLIP * sum_by(own, f64::abs) / own.len() as f64;
                let clip =
                    |&value: &f64| if value.abs() > bound { bound.copysign(value) } else { value };
                clipped.extend(own.iter().map(clip));
            }
            // The fit of the clipped residuals is those less their own residuals.
            values.iter_mut().zip(&clipped).for_each(|(value, clipped)| *value -= clipped);
            self.remove(&mut clipped);
            values.iter_mut().zip(&clipped).for_each(|(value, left)| *value += left);
        }
        values.iter_mut().zip(&self.factors).for_each(|(value, factor)| *value *= factor);
        // Covariates carry the rounding of one block into the others.
        let shared = if adjusts { root_mean_square(&noise) } else { 0.0 };
        for block in blocks {
            let own = root_mean_square(&noise[block.clone()]);
            noise[block.clone()].fill(own.max(shared));
        }
        Measured { values, noise }
    }
}

#[inline(always)]
fn root_mean_square(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}

/// Gives each block's residuals a mean square of 1, or makes them 0 if they are only rounding.
/// Returns the root mean square that each had.
#[inline(always)]
pub fn standardise(Measured { values, noise }: &mut Measured, blocks: &[Range<usize>]) -> Vec<f64> {
    let mut sizes = Vec::with_capacity(blocks.len());
    for block in blocks {
        let size = root_mean_square(&values[block.clone()]);
        let factor = if size > noise[block.start] { 1.0 / size } else { 0.0 };
        scale(&mut values[block.clone()], factor);
        scale(&mut noise[block.clone()], factor);
        sizes.push(size);
    }
    sizes
}
