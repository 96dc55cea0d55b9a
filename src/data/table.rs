//! The rows of a batch, and reading one of them.

use crate::kernels::sort::{LONGEST, Network};
use crate::numeric::{ordinal, split, split_mut};
use crate::outcome::Fault;
use crate::runtime::{Context, Work};

/// Positions are 32-bit, and sums of squares are scaled for at most this many values.
pub const MOST_VALUES: usize = 1 << 30;

/// One test to a row. A single test is a table of one row.
pub enum Table<'a> {
    /// For each group, `rows` samples one after another, and the length of one. All rows have
    /// the same `codes`, which name each value's block or pair.
    Dense { groups: Vec<(&'a [f64], usize)>, rows: usize, codes: Option<Vec<&'a [u32]>> },
    /// Sample `s` is `values[samples[s]..samples[s + 1]]`; row `r` has samples `rows[r]..rows[r + 1]`.
    Ragged { values: &'a [f64], samples: &'a [usize], rows: &'a [usize], codes: Option<&'a [u32]> },
}

/// A copy of one row's finite values, group after group.
#[derive(Clone)]
pub struct Row {
    pub values: Vec<f64>,
    pub sizes: Vec<usize>,
}

impl<'a> Table<'a> {
    pub fn dense(arrays: &[&'a [f64]], rows: usize) -> Self {
        Self::Dense {
            groups: arrays.iter().map(|&array| (array, array.len() / rows.max(1))).collect(),
            rows,
            codes: None,
        }
    }

    /// With a list of codes for each array of values; `None` if their lengths do not fit.
    pub fn with_codes(mut self, lists: Vec<&'a [u32]>) -> Option<Self> {
        let lengths = || lists.iter().map(|list| list.len());
        match &mut self {
            Self::Dense { groups, rows, codes }
                if *rows == 0 || lengths().eq(groups.iter().map(|group| group.1)) =>
            {
                *codes = Some(lists)
            }
            Self::Ragged { values, codes, .. } if lengths().eq([values.len()]) => {
                *codes = Some(lists[0])
            }
            _ => return None,
        }
        Some(self)
    }

    /// The block or pair of each value of one sample of a row.
    pub fn codes(&self, row: usize, group: usize) -> Option<&'a [u32]> {
        match self {
            Self::Dense { codes, .. } => codes.as_ref().map(|codes| codes[group]),
            Self::Ragged { samples, rows, codes, .. } => codes
                .map(|codes| &codes[samples[rows[row] + group]..samples[rows[row] + group + 1]]),
        }
    }

    pub fn rows(&self) -> usize {
        match self {
            Self::Dense { rows, .. } => *rows,
            Self::Ragged { rows, .. } => rows.len().saturating_sub(1),
        }
    }

    pub fn samples(&self, row: usize) -> impl ExactSizeIterator<Item = &'a [f64]> + Clone {
        let numbers = match self {
            Self::Dense { groups, .. } => 0..groups.len(),
            Self::Ragged { rows, .. } => rows[row]..rows[row + 1],
        };
        numbers.map(move |s| match self {
            Self::Dense { groups, .. } => &groups[s].0[row * groups[s].1..][..groups[s].1],
            Self::Ragged { values, samples, .. } => &values[samples[s]..samples[s + 1]],
        })
    }

    pub fn row_len(&self, row: usize) -> usize {
        self.samples(row).map(<[f64]>::len).sum()
    }

    /// The row numbers, with rows of the same group sizes together.
    pub fn rows_by_shape(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.rows()).collect();
        if let Self::Ragged { .. } = self {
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

/// Sorts every group of every row.
pub fn sort_rows<'a>(
    context: Context,
    network: &mut Network,
    rows: impl Iterator<Item = &'a mut Row>,
) -> Work<()> {
    let lists = rows.flat_map(Row::groups_mut);
    let (mut short, mut long): (Vec<_>, Vec<_>) = lists.partition(|list| list.len() <= LONGEST);
    if short.len() < 12 {
        long.append(&mut short);
    } else {
        network.sort(context.isa, &mut short);
    }
    if long.is_empty() { Ok(()) } else { context.sort_each(long, |&value| ordinal(value)) }
}
