//! Reads a row as observations, each with a group, a block and the entries of some covariates.

use super::grid;
use super::table::{MOST_VALUES, Row, Table};
use crate::numeric::ordinal;
use crate::outcome::Fault;
use crate::rounding::Precision;
use crate::spec::Spec;

/// All that is known of a row's observations but their values, group after group.
#[derive(Clone, Default, PartialEq)]
pub struct Circumstances {
    pub sizes: Vec<usize>,
    /// Each of these is empty if the design lacks it.
    pub blocks: Vec<u32>,
    pub trend: Vec<f64>,
    /// Those of each observation in turn.
    pub covariates: Vec<f64>,
}

impl Circumstances {
    /// Becomes those of a row, and returns that row's values. Missing ones are left out.
    pub fn read(&mut self, spec: &Spec, table: &Table, row: usize) -> Result<Row, Fault> {
        let count = table.samples(row).len();
        if let Some(option) = spec.ruled_out_by(count) {
            return Err(Fault::Groups { count, option });
        } else if table.row_len(row) > MOST_VALUES {
            return Err(Fault::TooMany);
        }
        self.sizes.clear();
        self.blocks.clear();
        self.trend.clear();
        self.covariates.clear();
        let (mut values, mut missing) = (Vec::with_capacity(table.row_len(row)), None);
        for (group, sample) in table.samples(row).enumerate() {
            // The checks are on a copy, which no other thread can change. Adding zero turns -0.0
            // into 0.0, so that equal values have equal bits.
            let own: Vec<f64> = sample.iter().map(|value| value + 0.0).collect();
            if own.iter().any(|value| value.is_infinite()) {
                return Err(Fault::Infinite(group));
            }
            let start = values.len();
            values.extend(present(&own, &own));
            if let Some(blocks) = &table.blocks {
                self.blocks.extend(present(&own, table.beside(blocks, row, group)));
            }
            if let Some(trend) = &table.trend {
                self.trend.extend(present(&own, table.beside(trend, row, group)));
            }
            if let Some(covariates) = &table.covariates {
                for place in present(&own, table.beside(&covariates.rows, row, group)) {
                    self.covariates.extend_from_slice(covariates.row(place));
                }
            }
            let (fewest, count) = (spec.fewest_values(), values.len() - start);
            if (if spec.omit_nan { count } else { own.len() }) < fewest {
                return Err(Fault::TooFew { group, fewest });
            }
            missing = missing.or((count < own.len()).then_some(group));
            self.sizes.push(count);
        }
        match missing {
            Some(group) if !spec.omit_nan => Err(Fault::Missing(group)),
            _ => Ok(Row { values, sizes: self.sizes.clone() }),
        }
    }
}

/// The `entries` beside the values that are not missing.
fn present<T: Copy>(values: &[f64], entries: &[T]) -> impl Iterator<Item = T> {
    values.iter().zip(entries).filter(|(value, _)| !value.is_nan()).map(|(_, &entry)| entry)
}

/// Multiplies a row that is not sorted by one positive number: to the integers of its grid if it
/// has one, and otherwise to where squares neither overflow nor vanish. Returns its precision then.
pub fn rescale(row: &mut Row, precision: Precision) -> Precision {
    let largest = row.values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    if largest == 0.0 {
        return Precision::EXACT;
    }
    let mut sorted = row.clone();
    sorted.groups_mut().for_each(|group| group.sort_unstable_by_key(|&value| ordinal(value)));
    if let Some(grid) = grid::find(&sorted, &[], largest, precision) {
        row.values.iter_mut().for_each(|value| *value = grid.count(*value));
        return Precision::EXACT;
    }
    // In two factors, because one could not lift subnormal values far enough.
    let shift = 200 - libm::ilogb(largest);
    let factors = [shift / 2, shift - shift / 2].map(|half| libm::scalbn(1.0, half));
    row.values.iter_mut().for_each(|value| *value = *value * factors[0] * factors[1]);
    precision
}
