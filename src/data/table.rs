//! The rows of a batch, and reading one of them.

use super::distances::Distances;
use crate::numeric::{split, split_mut};
use crate::outcome::Fault;

/// Positions are 32-bit, and sums of squares are scaled for at most this many values.
pub const MOST_VALUES: usize = 1 << 30;

/// One test to a row. A single test is a table of one row.
pub struct Table<'a> {
    values: Values<'a>,
    /// Each value's block or pair.
    pub blocks: Option<Beside<'a>>,
    /// Each value's level of a trend, which is finite.
    pub trend: Option<Beside<'a, f64>>,
    pub covariates: Option<Covariates<'a>>,
    /// With these, each value is the number of one of their samples.
    pub distances: Option<Distances<'a>>,
}

enum Values<'a> {
    /// For each group, `rows` samples one after another, and the length of one.
    Dense { groups: Vec<(&'a [f64], usize)>, rows: usize },
    /// As `Dense`, but the zeros are left out. For each group: the other values, where each row's
    /// start, and the length of one sample with its zeros.
    Sparse { groups: Vec<(&'a [f64], &'a [usize], usize)>, rows: usize },
    /// Sample `s` is `values[samples[s]..samples[s + 1]]`; row `r` has samples `rows[r]..rows[r + 1]`.
    Ragged { values: &'a [f64], samples: &'a [usize], rows: &'a [usize] },
}

/// A number for each value: a list for each group, which all dense rows share, or one for all
/// ragged rows.
pub type Beside<'a, T = u32> = Vec<&'a [T]>;

/// A matrix with a column for each covariate.
pub struct Covariates<'a> {
    /// Row after row. All are finite.
    pub entries: &'a [f64],
    /// For each column, whether it holds the codes of categories.
    pub categorical: Vec<bool>,
    /// Each value's row.
    pub rows: Beside<'a>,
}

impl Covariates<'_> {
    pub fn row(&self, row: u32) -> &[f64] {
        &self.entries[row as usize * self.categorical.len()..][..self.categorical.len()]
    }
}

/// A copy of one row's finite values, group after group.
#[derive(Clone)]
pub struct Row {
    pub values: Vec<f64>,
    pub sizes: Vec<usize>,
}

impl<'a> Table<'a> {
    fn of(values: Values<'a>) -> Self {
        Self { values, blocks: None, trend: None, covariates: None, distances: None }
    }

    pub fn dense(arrays: &[&'a [f64]], rows: usize) -> Self {
        let groups = arrays.iter().map(|&array| (array, array.len() / rows.max(1))).collect();
        Self::of(Values::Dense { groups, rows })
    }

    /// Only [`Table::read`] restores the zeros, so such a table can have no design.
    pub fn sparse(groups: Vec<(&'a [f64], &'a [usize], usize)>, rows: usize) -> Self {
        Self::of(Values::Sparse { groups, rows })
    }

    pub fn ragged(values: &'a [f64], samples: &'a [usize], rows: &'a [usize]) -> Self {
        Self::of(Values::Ragged { values, samples, rows })
    }

    /// Whether these lists have a number for each value.
    pub fn fits<T>(&self, lists: &Beside<T>) -> bool {
        let lengths = lists.iter().map(|list| list.len());
        match &self.values {
            Values::Dense { groups, rows } => {
                *rows == 0 || lengths.eq(groups.iter().map(|group| group.1))
            }
            Values::Sparse { .. } => false,
            Values::Ragged { values, .. } => lengths.eq([values.len()]),
        }
    }

    /// The numbers that `lists` have for one sample of a row.
    pub fn beside<T>(&self, lists: &Beside<'a, T>, row: usize, group: usize) -> &'a [T] {
        match self.values {
            Values::Dense { .. } | Values::Sparse { .. } => lists[group],
            Values::Ragged { samples, rows, .. } => {
                &lists[0][samples[rows[row] + group]..samples[rows[row] + group + 1]]
            }
        }
    }

    /// The block or pair of each value of one sample of a row.
    pub fn codes(&self, row: usize, group: usize) -> Option<&'a [u32]> {
        self.blocks.as_ref().map(|blocks| self.beside(blocks, row, group))
    }

    pub fn rows(&self) -> usize {
        match &self.values {
            Values::Dense { rows, .. } | Values::Sparse { rows, .. } => *rows,
            Values::Ragged { rows, .. } => rows.len().saturating_sub(1),
        }
    }

    pub fn samples(&self, row: usize) -> impl ExactSizeIterator<Item = &'a [f64]> + Clone {
        let numbers = match &self.values {
            Values::Dense { groups, .. } => 0..groups.len(),
            Values::Sparse { groups, .. } => 0..groups.len(),
            Values::Ragged { rows, .. } => rows[row]..rows[row + 1],
        };
        numbers.map(move |s| match &self.values {
            Values::Dense { groups, .. } => &groups[s].0[row * groups[s].1..][..groups[s].1],
            Values::Sparse { groups, .. } => &groups[s].0[groups[s].1[row]..groups[s].1[row + 1]],
            Values::Ragged { values, samples, .. } => &values[samples[s]..samples[s + 1]],
        })
    }

    pub fn row_len(&self, row: usize) -> usize {
        match &self.values {
            Values::Sparse { groups, .. } => groups.iter().map(|group| group.2).sum(),
            _ => self.samples(row).map(<[f64]>::len).sum(),
        }
    }

    /// The row numbers, with rows of the same group sizes together.
    pub fn rows_by_shape(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.rows()).collect();
        if let Values::Ragged { .. } = self.values {
            order.sort_by(|&a, &b| {
                self.samples(a).map(<[f64]>::len).cmp(self.samples(b).map(<[f64]>::len))
            });
        }
        order
    }

    /// Copies a row. The checks are on the copy, which no other thread can change.
    #[inline(always)]
    pub fn read(&self, row: usize, omit_nan: bool, fewest: usize) -> Result<Row, Fault> {
        let len = self.row_len(row);
        if len > MOST_VALUES {
            return Err(Fault::TooMany);
        }
        let samples = self.samples(row);
        let (mut values, mut sizes) = (Vec::with_capacity(len), Vec::with_capacity(samples.len()));
        let mut missing = None;
        for (group, sample) in samples.enumerate() {
            let start = values.len();
            // Adding zero turns -0.0 into 0.0, so that equal values have equal bits.
            values.extend(sample.iter().map(|value| value + 0.0));
            if !values[start..].iter().fold(true, |finite, value| finite & value.is_finite()) {
                if values[start..].iter().any(|value| value.is_infinite()) {
                    return Err(Fault::Infinite(group));
                } else if omit_nan {
                    let tail = values.split_off(start);
                    values.extend(tail.into_iter().filter(|value| !value.is_nan()));
                } else {
                    missing.get_or_insert(group);
                }
            }
            if let Values::Sparse { groups, .. } = &self.values {
                values.resize(values.len() + groups[group].2 - sample.len(), 0.0);
            }
            if values.len() - start < fewest {
                return Err(Fault::TooFew { group, fewest });
            }
            sizes.push(values.len() - start);
        }
        missing.map_or(Ok(Row { values, sizes }), |group| Err(Fault::Missing(group)))
    }
}

impl Row {
    pub fn from_groups<'a>(groups: impl IntoIterator<Item = &'a [f64]>) -> Self {
        let mut row = Self { values: Vec::new(), sizes: Vec::new() };
        for group in groups {
            row.values.extend_from_slice(group);
            row.sizes.push(group.len());
        }
        row
    }

    pub fn groups(&self) -> impl Iterator<Item = &[f64]> + Clone {
        split(&self.values, &self.sizes)
    }

    pub fn groups_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        split_mut(&mut self.values, &self.sizes)
    }
}
