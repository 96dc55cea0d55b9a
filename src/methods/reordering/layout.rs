//! A design as a row of positions, in an order that neither names nor units affect.
//!
//! A position has a block, a level (its group, or its value of the trend) and a row of the tested
//! columns. Positions of one block that agree in all of these are of one *kind*: exchanging them
//! changes nothing. Nothing here depends on the values, so the rows of a batch share it.

use std::ops::Range;

use super::linear::{Basis, centre, dot, runs, scale, subtract};
use crate::numeric::{coarse, log_factorial};
use crate::outcome::Fault;

/// The columns whose sums of scores are tested, less their fit on the blocks and the covariates.
#[derive(Clone)]
pub enum Tested {
    /// One group's indicator, or a trend.
    One(Vec<f64>),
    /// The indicator of every level. They are not spelt out, since there may be thousands.
    Groups {
        /// The covariates, and for each of those columns its product with every indicator.
        basis: Basis,
        loadings: Vec<Vec<f64>>,
        /// How many values each group is worth.
        weights: Vec<f64>,
    },
}

/// How a block's levels are fitted.
pub enum Fit {
    /// By a line, which is also the fit of one or two levels. 1 − c² is either 0 or at least
    /// `gap`, where c is the correlation between the levels and any order of them.
    Line { gap: f64 },
    /// By the mean of each of these runs, which are counted from the start of the block.
    Cells(Vec<Range<usize>>),
}

pub struct Block {
    pub positions: Range<usize>,
    pub fit: Fit,
    /// How far an error of 1 in each of its scores could move a tested sum.
    pub reach: f64,
}

/// A design whose observations are sorted by block and level.
pub struct Design<'a> {
    pub blocks: &'a [Range<usize>],
    /// The rank of each observation's level.
    pub levels: &'a [u32],
    /// The values of a trend, if it is fitted by a line in each block.
    pub line: Option<&'a [f64]>,
    pub tested: Tested,
}

pub struct Layout {
    pub blocks: Vec<Block>,
    /// The observation of the [`Design`] that each position stands for.
    pub from: Vec<u32>,
    pub levels: Vec<u32>,
    /// What is fitted: the levels of a line, centred and of length 1 in their block, or else the
    /// number of the position's cell.
    pub regressor: Vec<f64>,
    pub tested: Tested,
    /// The runs of positions of one kind, and of blocks that have the same kinds.
    pub kinds: Vec<Range<usize>>,
    pub twins: Vec<Range<usize>>,
}

impl Tested {
    /// From a column that is centred within blocks, and the covariates.
    pub fn one(mut column: Vec<f64>, covariates: &Basis) -> Self {
        covariates.remove(&mut column);
        let largest = column.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        scale(&mut column, 1.0 / largest);
        Self::One(column)
    }

    /// For groups of these `sizes`. Each is worth its residual indicator's sum of squares, over
    /// the share of the observations that are in other groups.
    pub fn groups(
        blocks: &[Range<usize>],
        groups: &[u32],
        sizes: &[usize],
        basis: Basis,
    ) -> Result<Self, Fault> {
        let mut weights = vec![0.0; sizes.len()];
        for block in blocks {
            for cell in groups[block.clone()].chunk_by(|a, b| a == b) {
                weights[cell[0] as usize] +=
                    (cell.len() * (block.len() - cell.len())) as f64 / block.len() as f64;
            }
        }
        if let Some(group) = weights.iter().position(|&weight| weight == 0.0) {
            return Err(Fault::Apart(group));
        }
        let mut loadings = vec![vec![0.0; sizes.len()]; basis.columns.len()];
        for (loading, column) in loadings.iter_mut().zip(&basis.columns) {
            groups.iter().zip(column).for_each(|(&group, entry)| loading[group as usize] += entry);
            weights.iter_mut().zip(loading).for_each(|(weight, own)| *weight -= *own * *own);
        }
        for (weight, &size) in weights.iter_mut().zip(sizes) {
            *weight = weight.max(1e-14) / (1.0 - size as f64 / groups.len() as f64);
        }
        Ok(Self::Groups { basis, loadings, weights })
    }

    /// A number for each observation that is equal where the tested rows of one cell are.
    fn signature(&self, len: usize) -> Vec<i64> {
        let mut mixed = vec![0.0; len];
        match self {
            Self::One(column) => mixed.copy_from_slice(column),
            Self::Groups { basis, loadings, weights } => {
                let mixture: Vec<f64> = (0..weights.len()).map(|j| libm::sin(j as f64)).collect();
                for (column, loading) in basis.columns.iter().zip(loadings) {
                    subtract(&mut mixed, dot(loading, &mixture), column);
                }
            }
        }
        mixed.into_iter().map(coarse).collect()
    }

    fn rearranged(mut self, from: &[u32]) -> Self {
        let columns = match &mut self {
            Self::One(column) => std::slice::from_mut(column),
            Self::Groups { basis, .. } => &mut basis.columns[..],
        };
        columns.iter_mut().for_each(|column| *column = picked(column, from));
        self
    }

    pub fn count(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Groups { weights, .. } => weights.len(),
        }
    }

    fn reach(&self, positions: Range<usize>) -> f64 {
        let len = positions.len() as f64;
        let Self::One(column) = self else { return len };
        let own = &column[positions];
        let largest = own.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        2.0 * (len * dot(own, own)).sqrt() + len * largest / 32.0
    }
}

pub fn picked<T: Copy>(entries: &[T], places: &[u32]) -> Vec<T> {
    places.iter().map(|&place| entries[place as usize]).collect()
}

impl Layout {
    pub fn new(Design { blocks, levels, line, tested }: Design) -> Self {
        let signature = tested.signature(levels.len());
        let kind =
            |&observation: &u32| (levels[observation as usize], signature[observation as usize]);
        let mut sorted: Vec<u32> = (0..levels.len() as u32).collect();
        blocks.iter().for_each(|block| sorted[block.clone()].sort_by_key(kind));
        let mut members: Vec<&[u32]> = blocks.iter().map(|block| &sorted[block.clone()]).collect();
        let order = |a: &[u32], b: &[u32]| a.iter().map(kind).cmp(b.iter().map(kind));
        members.sort_by(|a, b| order(a, b));

        let from = members.concat();
        let mut layout = Self {
            blocks: Vec::with_capacity(members.len()),
            levels: picked(levels, &from),
            regressor: line.map_or_else(|| vec![0.0; from.len()], |line| picked(line, &from)),
            tested: tested.rearranged(&from),
            kinds: Vec::new(),
            twins: runs(0..members.len(), |a, b| order(members[a], members[b]).is_eq()),
            from,
        };
        let mut start = 0;
        for own in members {
            let positions = start..start + own.len();
            let alike = |a: usize, b: usize| kind(&own[a - start]) == kind(&own[b - start]);
            layout.kinds.extend(runs(positions.clone(), alike));
            let fit = layout.fit(positions.clone(), line.is_some());
            start = positions.end;
            layout.blocks.push(Block {
                reach: layout.tested.reach(positions.clone()),
                positions,
                fit,
            });
        }
        layout
    }

    /// Sets the regressor of one block.
    fn fit(&mut self, positions: Range<usize>, is_line: bool) -> Fit {
        let (levels, regressor) = (&self.levels[positions.clone()], &mut self.regressor[positions]);
        let cells = runs(0..levels.len(), |a, b| levels[a] == levels[b]);
        if !is_line || cells.len() <= 2 {
            for (number, cell) in cells.iter().enumerate() {
                regressor[cell.clone()].fill(number as f64);
            }
        }
        if cells.len() == 1 {
            return Fit::Line { gap: 1.0 };
        } else if !is_line && cells.len() > 2 {
            return Fit::Cells(cells);
        }
        centre(regressor);
        scale(regressor, 1.0 / dot(regressor, regressor).sqrt());
        // An order that is not the observed one moves at least two levels by the least step. The
        // reversed order has the lowest correlation, which is −1 for symmetric levels.
        let steps = cells[1..].iter().map(|cell| regressor[cell.start] - regressor[cell.start - 1]);
        let gap = steps.map(|step| step * step).fold(1.0, f64::min);
        let reversed = regressor.iter().zip(regressor.iter().rev()).map(|(a, b)| (a + b) * (a + b));
        let asymmetry = 0.5 * reversed.sum::<f64>();
        Fit::Line { gap: if asymmetry > 1e-20 { gap.min(asymmetry) } else { gap } }
    }

    pub fn size(&self) -> usize {
        self.from.len()
    }

    pub fn block_positions(&self) -> impl Iterator<Item = Range<usize>> {
        self.blocks.iter().map(|block| block.positions.clone())
    }

    /// The runs of one kind in each block.
    pub fn kinds_by_block(&self) -> impl Iterator<Item = &[Range<usize>]> {
        let mut rest = &self.kinds[..];
        self.blocks.iter().map(move |block| {
            let count = rest.partition_point(|kind| kind.end <= block.positions.end);
            rest.split_off(..count).unwrap_or_default()
        })
    }

    /// Whether one bit for each position tells an order: no block has more than two kinds.
    pub fn is_binary(&self) -> bool {
        self.tested.count() == 1 && self.kinds_by_block().all(|kinds| kinds.len() <= 2)
    }

    /// The logarithm of the number of orders that differ in some position's kind.
    pub fn log_arrangements(&self) -> f64 {
        let log_orders = |run: &Range<usize>| log_factorial(run.len());
        let within_blocks: f64 = self.blocks.iter().map(|block| log_orders(&block.positions)).sum();
        within_blocks - self.kinds.iter().map(log_orders).sum::<f64>()
    }
}
