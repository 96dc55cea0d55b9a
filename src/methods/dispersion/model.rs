//! All that follows from a row's design alone, which the rows of a batch can share.
//!
//! Observations are sorted by block, level and covariates before any arithmetic, so that not even
//! the last digit of a result depends on their order.

use std::ops::Range;

use super::covariates::{Covariate, Covariates, Rescaled, to_unit_range};
use super::residuals::{Deviations, Means, Regression, Residuals, standardise};
use crate::data::{Circumstances, Row};
use crate::kernels::Isa;
use crate::methods::reordering::layout::{Design, Layout, Tested, picked};
use crate::methods::reordering::linear::{centre, dot, remove, remove_second_factor, runs, scale};
use crate::numeric::{ordinal, sum};
use crate::outcome::Fault;
use crate::rounding::Precision;
use crate::runtime::{Context, Work};
use crate::spec::Dispersion;

/// A trend gets a mean for each of its levels in a block if those average this many values.
const VALUES_PER_CELL: usize = 5;

pub struct Model {
    /// Where in the row each observation is, and the runs of those that the design cannot tell apart.
    places: Vec<u32>,
    pub alike: Vec<Range<usize>>,
    pub blocks: Vec<Range<usize>>,
    pub regression: Regression,
    /// See [`Means::freedom`].
    pub freedom: Vec<f64>,
    /// What the logarithm of the variance follows, from −½ to ½: the trend, or the indicator of the
    /// first of two groups. Empty for more groups.
    pub variable: Vec<f64>,
    /// Half the range that it had.
    pub half_range: f64,
    /// The covariates that add nothing.
    pub redundant: Vec<usize>,
    /// The share of the tested columns that the covariates explain; of several, the largest.
    pub explained: f64,
    /// How far rounding may have moved the design's columns, relative to their entries.
    pub noise: f64,
    robust: bool,
}

/// Ends a function that returns `Work<Result<_, Fault>>` at an interruption or a fault.
macro_rules! found {
    ($work:expr) => {
        match $work? {
            Ok(found) => found,
            Err(fault) => return Ok(Err(fault)),
        }
    };
}

impl Model {
    /// `categorical` has an entry for each covariate.
    pub fn new(
        context: Context,
        test: &Dispersion,
        row: &Circumstances,
        categorical: &[bool],
    ) -> Work<Result<(Self, Layout), Fault>> {
        let (len, width) = (row.sizes.iter().sum::<usize>(), categorical.len());
        let column = |number: usize| row.covariates.iter().skip(number).step_by(width).copied();
        let (mut variable, mut levels) = (Vec::new(), crate::null::monte_carlo::labels(&row.sizes));
        let mut rescaled = Rescaled { half_range: 0.5, rounding: 0.0 };
        if test.trend {
            variable = row.trend.clone();
            rescaled = to_unit_range(&mut variable);
            levels = ranks(&variable);
        } else if row.sizes.len() == 2 {
            variable = levels.iter().map(|&group| 0.5 - f64::from(group)).collect();
        }

        let block = |place: u32| row.blocks.get(place as usize).copied();
        let key = |&place: &u32| {
            let entries = &row.covariates[place as usize * width..][..width];
            (block(place), levels[place as usize], Entries(entries))
        };
        let mut places: Vec<u32> = (0..len as u32).collect();
        context.sort_each(vec![&mut places[..]], key)?;
        let alike = runs(0..len, |a, b| key(&places[a]) == key(&places[b]));
        let blocks = runs(0..len, |a, b| block(places[a]) == block(places[b]));
        let levels = picked(&levels, &places);
        let cells_of = |block: &Range<usize>| runs(block.clone(), |a, b| levels[a] == levels[b]);
        let cells: Vec<_> = blocks.iter().flat_map(cells_of).collect();
        if cells.len() == blocks.len() {
            return Ok(Err(if test.trend { Fault::ConstantTrend } else { Fault::Apart(0) }));
        }

        let variable = if variable.is_empty() { variable } else { picked(&variable, &places) };
        let means = match test.trend && len < VALUES_PER_CELL * cells.len() {
            true => Means::of_lines(blocks.clone(), &variable, vec![1.0; len]),
            false => Means::of_cells(cells),
        };
        let freedom = means.freedom();
        let degrees = sum(&freedom).round() as usize;
        if degrees == 0 {
            return Ok(Err(Fault::NoResidual { covariate: None }));
        }

        let covariates = (0..width).map(|number| Covariate {
            entries: picked(&column(number).collect::<Vec<_>>(), &places),
            categorical: categorical[number],
        });
        let covariates = found!(Covariates::new(context, covariates, &blocks, degrees));
        let mut centred = variable.clone();
        if !centred.is_empty() {
            blocks.iter().for_each(|block| centre(&mut centred[block.clone()]));
            let length = dot(&centred, &centred).sqrt();
            scale(&mut centred, 1.0 / length);
        }
        let groups = row.sizes.len();
        let beside = found!(covariates.beside(context, &means, degrees, &|column| match groups {
            ..=2 => remove(column, &centred),
            _ => remove_second_factor(column, &blocks, groups, |i| levels[i] as usize),
        }));

        let Covariates { basis, redundant, noise, .. } = covariates;
        let fitted = |column: &Vec<f64>| dot(column, &centred[..]).powi(2);
        let fitted: f64 = if groups > 2 { 0.0 } else { basis.columns.iter().map(fitted).sum() };
        let tested = match groups {
            ..=2 => Tested::one(centred, &basis),
            _ => found!(Ok(Tested::groups(&blocks, &levels, &row.sizes, basis))),
        };
        let explained = match &tested {
            Tested::One(_) => fitted,
            Tested::Groups { loadings, weights, .. } => (0..groups).fold(0.0, |largest, group| {
                let fitted: f64 = loadings.iter().map(|loading| loading[group].powi(2)).sum();
                let left = weights[group] * (1.0 - row.sizes[group] as f64 / len as f64);
                f64::max(largest, fitted / (fitted + left))
            }),
        };
        let line = means.are_lines().then_some(&variable[..]);
        let layout = Layout::new(Design { blocks: &blocks, levels: &levels, line, tested });
        let model = Self {
            places,
            alike: alike.into_iter().filter(|run| run.len() > 1).collect(),
            blocks,
            regression: Regression::new(means, beside, &freedom),
            freedom,
            variable,
            half_range: rescaled.half_range,
            redundant,
            explained,
            noise: noise.max(rescaled.rounding),
            robust: test.robust,
        };
        Ok(Ok((model, layout)))
    }

    /// Where in a `row` of this design each observation is.
    pub fn places(&self, row: &Row) -> Vec<u32> {
        let mut places = self.places.clone();
        for run in &self.alike {
            places[run.clone()].sort_unstable_by_key(|&place| ordinal(row.values[place as usize]));
        }
        places
    }

    pub fn deviations(&self, row: &Row, places: &[u32], precision: Precision) -> Deviations {
        let values = picked(&row.values, places);
        Deviations::new(values, &self.regression.means, precision.coarsest(), self.noise)
    }

    /// Whether residuals at one ratio are more than a multiple of those at another.
    pub fn is_refitted(&self) -> bool {
        self.regression.means.are_lines() || self.is_adjusted()
    }

    /// Whether covariates add anything to the means.
    pub fn is_adjusted(&self) -> bool {
        !self.regression.covariates.columns.is_empty()
    }

    /// The fit of values that have the `weights` of this `slope`, if it is not the usual one.
    #[inline(always)]
    pub fn weighted(&self, weights: &[f64], slope: f64) -> Option<Regression> {
        if slope == 0.0 || !self.is_refitted() {
            return None;
        }
        Some(self.regression.weighted(weights, &self.variable, &self.freedom))
    }

    /// The residuals if the logarithm of the variance rises by `slope` over the variable's range,
    /// divided by their standard deviations on that supposition and by each block's scale.
    pub fn residuals(&self, isa: Isa, deviations: &Deviations, slope: f64) -> Residuals {
        isa.vectorize(
            #[inline(always)]
            || {
                let weights = (slope != 0.0).then(|| weights(&self.variable, slope));
                let weighted = self.weighted(weights.as_deref().unwrap_or_default(), slope);
                let regression = weighted.as_ref().unwrap_or(&self.regression);
                let mut found =
                    regression.residuals(deviations, weights.as_deref(), &self.blocks, self.robust);
                // Every order fits the observed means as well, so that part is done here, once.
                self.regression.means.remove(&mut found.values);
                let scales = standardise(&mut found, &self.blocks);
                for noise in &mut found.noise {
                    *noise += self.noise;
                }
                Residuals { measured: found, scales, gram: None }
            },
        )
    }
}

/// One over the standard deviation at each entry of a variable.
pub fn weights(variable: &[f64], slope: f64) -> Vec<f64> {
    let (mut weights, mut last) = (vec![0.0; variable.len()], (f64::NAN, 0.0));
    for (weight, &entry) in weights.iter_mut().zip(variable) {
        if entry != last.0 {
            last = (entry, libm::exp(-0.5 * slope * entry));
        }
        *weight = last.1;
    }
    weights
}

/// Each entry's place among the distinct ones.
fn ranks(entries: &[f64]) -> Vec<u32> {
    let mut distinct = entries.to_vec();
    distinct.sort_unstable_by_key(|&entry| ordinal(entry));
    distinct.dedup();
    entries.iter().map(|&entry| distinct.partition_point(|&other| other < entry) as u32).collect()
}

/// Finite numbers that sort as words do.
#[derive(PartialEq)]
struct Entries<'a>(&'a [f64]);

impl Eq for Entries<'_> {}

impl Ord for Entries<'_> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.partial_cmp(other.0).unwrap_or(std::cmp::Ordering::Equal)
    }
}

impl PartialOrd for Entries<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}
