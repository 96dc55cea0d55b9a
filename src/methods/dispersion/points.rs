//! Step 1 for observations that are points, of which only the distances are known.
//!
//! The matrix of −½ d² holds the points' inner products, but for terms that any fit of the means
//! removes (Gower 1966). So what a fit does to a column of values is done to its rows and columns.

use std::collections::HashMap;
use std::ops::Range;

use super::arrangement::arrange;
use super::model::{Model, weights};
use super::residuals::{Means, Residuals};
use crate::data::{Distances, Row};
use crate::methods::reordering::gram::Triangle;
use crate::methods::reordering::values::Measured;
use crate::numeric::{EPS, OFF_GRID, coarse, sum, sum_by};
use crate::runtime::{Context, Work};

/// The observations of a row whose values are the numbers of samples.
pub struct Points<'a> {
    distances: Distances<'a>,
    precision: f64,
    /// The sample that each observation of the model is.
    samples: Vec<u32>,
    /// What the distances are multiplied by.
    factor: f64,
}

impl<'a> Points<'a> {
    pub fn new(
        context: Context,
        model: &Model,
        row: &Row,
        (distances, precision): (Distances<'a>, f64),
    ) -> Work<Self> {
        let places = model.places(row);
        let mut samples: Vec<u32> =
            places.iter().map(|&place| row.values[place as usize] as u32).collect();
        // Only covariates let the distances between blocks matter.
        let whole = 0..samples.len();
        let parts = if model.is_adjusted() { std::slice::from_ref(&whole) } else { &model.blocks };
        let mut rest = &model.alike[..];
        for part in parts {
            let own = rest.split_off(..rest.partition_point(|run| run.end <= part.end));
            let alike = own.into_iter().flatten();
            let alike = alike.map(|run| run.start - part.start..run.end - part.start).collect();
            arrange(context, (distances, precision), &mut samples[part.clone()], alike)?;
        }
        Ok(Self { distances, precision, samples, factor: distances.factor() })
    }

    /// As [`Model::residuals`] does for values, but without Huber's iteration.
    pub fn residuals(&self, context: Context, model: &Model, slope: f64) -> Work<Residuals> {
        let size = self.samples.len();
        let mut weights =
            if slope == 0.0 { vec![1.0; size] } else { weights(&model.variable, slope) };
        let weighted = model.weighted(&weights, slope);
        let regression = weighted.as_ref().unwrap_or(&model.regression);
        // Equal points leave no residual, so they must not leave any rounding to be magnified.
        for cell in &regression.means.cells {
            let own = &self.samples[cell.clone()];
            let is_copy = |i| own[..i].iter().all(|&other| self.distance(own[i], other) == 0.0);
            if (1..own.len()).all(is_copy) {
                weights[cell.clone()].fill(0.0);
            }
        }
        let mut gram = Triangle::from_fn(context, &self.samples, |i, j| {
            let distance = self.distance(self.samples[i], self.samples[j]);
            -0.5 * distance * distance * (weights[i] * weights[j])
        })?;
        let magnitude = |block: &Range<usize>| {
            let total: f64 = block.clone().map(|i| sum(&gram.row(i)[block.start..])).sum();
            -4.0 * total / (block.len() as f64).powi(2)
        };
        // Covariates carry the rounding of one block into the others.
        let shared = if model.is_adjusted() { magnitude(&(0..size)) } else { 0.0 };
        let rounding = 2.0 * self.precision + 16.0 * EPS + model.noise;
        let noises: Vec<f64> =
            model.blocks.iter().map(|block| rounding * magnitude(block).max(shared)).collect();

        remove_means(context, &mut gram, &regression.means)?;
        for column in &regression.covariates.columns {
            context.check()?;
            gram.remove(0, column);
        }
        if model.is_refitted() {
            gram.scale(&regression.factors);
        }
        // Every order fits the observed means. Where means lie far apart, this also takes out what
        // rounding left of them the first time.
        remove_means(context, &mut gram, &model.regression.means)?;

        let squares = gram.diagonal();
        let (mut factors, mut noise, mut scales) = (vec![0.0; size], vec![0.0; size], Vec::new());
        for (block, own) in model.blocks.iter().zip(noises) {
            let level = sum_by(&squares[block.clone()], |own| own.max(0.0)) / block.len() as f64;
            if level > own {
                factors[block.clone()].fill(1.0 / level.sqrt());
                noise[block.clone()].fill(own / level);
            }
            scales.push(level.sqrt());
        }
        gram.scale(&factors);
        let values = gram.diagonal().iter().map(|square| square.max(0.0).sqrt()).collect();
        Ok(Residuals { measured: Measured { values, noise }, scales, gram: Some(gram) })
    }

    /// The length of each residual, in the unit of the distances and the order of the `row`, which
    /// has no sample twice.
    pub fn lengths(&self, context: Context, model: &Model, row: &Row) -> Work<Vec<f64>> {
        let Residuals { measured, scales, .. } = self.residuals(context, model, 0.0)?;
        let mut lengths = HashMap::new();
        for (block, scale) in model.blocks.iter().zip(scales) {
            let length = |i: usize| (self.samples[i], measured.values[i] * scale / self.factor);
            lengths.extend(block.clone().map(length));
        }
        Ok(row.values.iter().map(|&sample| lengths[&(sample as u32)]).collect())
    }

    #[inline(always)]
    fn distance(&self, first: u32, second: u32) -> f64 {
        self.factor * self.distances.between(first, second)
    }
}

fn remove_means(context: Context, gram: &mut Triangle, means: &Means) -> Work<()> {
    for cell in &means.cells {
        context.check()?;
        means.columns(cell).iter().for_each(|column| gram.remove(cell.start, column));
    }
    Ok(())
}

/// A number for each point to be seated by: its squared length and the size of its products within
/// its block. Its steps are coarse, so that points which tie keep their arrangement.
pub fn marks(gram: &Triangle, blocks: &[Range<usize>]) -> Vec<f64> {
    let mut marks = vec![0.0; gram.size()];
    for block in blocks {
        for i in block.clone() {
            let row = &gram.row(i)[block.start..];
            marks[block.start..i].iter_mut().zip(row).for_each(|(sum, own)| *sum += own * own);
            marks[i] = sum_by(row, |own| own * own);
        }
        for i in block.clone() {
            let mark = gram.at(i, i) + OFF_GRID * (marks[i] / block.len() as f64).sqrt();
            marks[i] = coarse(mark) as f64 / f64::from(1 << 22);
        }
    }
    marks
}
