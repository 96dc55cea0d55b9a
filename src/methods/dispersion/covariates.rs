//! The covariates of a design as columns at right angles, and what can be wrong with them.

use std::ops::Range;

use super::residuals::Means;
use crate::methods::reordering::linear::{Basis, centre, dot};
use crate::numeric::{EPS, extremes, ordinal};
use crate::outcome::Fault;
use crate::runtime::{Context, Work};

/// The most observations times columns, of which a design keeps three copies.
const MOST_ENTRIES: usize = 1 << 27;

/// One covariate's entry for each observation. Those of a categorical one are codes.
pub struct Covariate {
    pub entries: Vec<f64>,
    pub categorical: bool,
}

pub struct Covariates {
    /// What the covariates add to the blocks, and the covariate that each column comes from.
    pub basis: Basis,
    owners: Vec<usize>,
    /// The covariates that add nothing.
    pub redundant: Vec<usize>,
    /// How far rounding may have moved the columns, relative to their entries.
    pub noise: f64,
}

impl Covariates {
    /// The means leave the residuals `freedom` degrees of freedom.
    pub fn new(
        context: Context,
        all: impl Iterator<Item = Covariate>,
        blocks: &[Range<usize>],
        freedom: usize,
    ) -> Work<Result<Self, Fault>> {
        let mut found =
            Self { basis: Basis::default(), owners: Vec::new(), redundant: Vec::new(), noise: 0.0 };
        for (number, Covariate { mut entries, categorical }) in all.enumerate() {
            let (before, len) = (found.owners.len(), entries.len());
            let mut categories = if categorical { entries.clone() } else { Vec::new() };
            categories.sort_unstable_by_key(|&code| ordinal(code));
            categories.dedup();
            if categories.len() == len {
                return Ok(Err(Fault::NoResidual { covariate: Some(number) }));
            } else if (before + categories.len()).min(freedom) * len > MOST_ENTRIES {
                return Ok(Err(Fault::TooManyColumns { covariate: number }));
            }
            for &category in categories.iter().skip(1) {
                context.check()?;
                let indicator = entries.iter().map(|&code| f64::from(code == category)).collect();
                found.extend(number, indicator, 0.0, blocks);
            }
            if !categorical {
                context.check()?;
                let rounding = to_unit_range(&mut entries).rounding;
                found.extend(number, entries, rounding, blocks);
            }
            found.redundant.extend((found.owners.len() == before).then_some(number));
        }
        Ok(Ok(found))
    }

    fn extend(&mut self, owner: usize, column: Vec<f64>, rounding: f64, blocks: &[Range<usize>]) {
        let size = (dot(&column, &column) / column.len() as f64).sqrt();
        let within =
            |column: &mut [f64]| blocks.iter().for_each(|block| centre(&mut column[block.clone()]));
        if let Some(share) = self.basis.extend(column, within) {
            self.noise = self.noise.max((rounding / size + EPS) / share);
            self.owners.push(owner);
        }
    }

    /// What the covariates add to `means`. `tested` removes the fit on the blocks and on the tested
    /// columns from a column that is centred within blocks.
    pub fn beside(
        &self,
        context: Context,
        means: &Means,
        freedom: usize,
        tested: &dyn Fn(&mut [f64]),
    ) -> Work<Result<Basis, Fault>> {
        let mut basis = Basis::default();
        for (column, &owner) in self.basis.columns.iter().zip(&self.owners) {
            context.check()?;
            basis.extend(column.clone(), |column| means.remove(column));
            if basis.columns.len() == freedom {
                return Ok(Err(Fault::NoResidual { covariate: Some(owner) }));
            }
        }
        // The means hold the tested columns, so only a column that they absorb can be one of those.
        if basis.columns.len() < self.owners.len() {
            let mut apart = Basis::default();
            for (column, &covariate) in self.basis.columns.iter().zip(&self.owners) {
                context.check()?;
                if apart.extend(column.clone(), tested).is_none() {
                    return Ok(Err(Fault::Determined { covariate }));
                }
            }
        }
        Ok(Ok(basis))
    }
}

pub struct Rescaled {
    /// Half of what the range was.
    pub half_range: f64,
    /// How far the rounding of the entries may have moved them on the new scale.
    pub rounding: f64,
}

/// Moves entries to between −½ and ½, or to 0 if they are equal but for rounding.
pub fn to_unit_range(entries: &mut [f64]) -> Rescaled {
    let (low, high) = extremes(entries);
    let (middle, half_range) = (0.5 * low + 0.5 * high, 0.5 * high - 0.5 * low);
    let rounding = EPS * low.abs().max(high.abs()) / half_range;
    if half_range == 0.0 || rounding > 0.25 {
        entries.fill(0.0);
        return Rescaled { half_range: 0.0, rounding: 0.0 };
    }
    entries.iter_mut().for_each(|entry| *entry = (0.5 * *entry - 0.5 * middle) / half_range + 0.0);
    Rescaled { half_range, rounding }
}
