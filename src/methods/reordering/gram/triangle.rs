//! A symmetric matrix, of which only the diagonal and what lies below it are stored.

use std::ops::Range;

use crate::methods::reordering::linear::{dot, subtract};
use crate::runtime::{Context, Work};

pub struct Triangle {
    size: usize,
    entries: Vec<f64>,
}

fn row_range(row: usize) -> Range<usize> {
    row * (row + 1) / 2..(row + 1) * (row + 2) / 2
}

impl Triangle {
    /// `entry` is asked for each row, and each column up to that. It reads the row of another matrix
    /// that `sources` names, so going through those in order keeps what it reads in the cache.
    pub fn from_fn(
        context: Context,
        sources: &[u32],
        entry: impl Fn(usize, usize) -> f64,
    ) -> Work<Self> {
        let (size, mut rows) = (sources.len(), Vec::from_iter(0..sources.len()));
        rows.sort_unstable_by_key(|&i| sources[i]);
        let mut entries = vec![0.0; row_range(size).start];
        context.each(rows, |i| {
            entries[row_range(i)].iter_mut().enumerate().for_each(|(j, own)| *own = entry(i, j));
        })?;
        Ok(Self { size, entries })
    }

    /// The rows and columns at these `places`, in their order.
    pub fn picked(&self, context: Context, places: &[u32]) -> Work<Self> {
        Self::from_fn(context, places, |i, j| self.at(places[i] as usize, places[j] as usize))
    }

    pub fn size(&self) -> usize {
        self.size
    }

    #[inline(always)]
    pub fn at(&self, i: usize, j: usize) -> f64 {
        self.entries[row_range(i.max(j)).start + i.min(j)]
    }

    /// A row as far as the diagonal.
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row_range(row)]
    }

    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.size).map(|i| self.at(i, i)).collect()
    }

    /// The matrix times a column that is zero but for these `entries`, which begin at `start`.
    pub fn times(&self, start: usize, entries: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        for i in start..self.size {
            let (row, shared) = (self.row(i), entries.len().min(i + 1 - start));
            product[i] = dot(&row[start..start + shared], &entries[..shared]);
            if let Some(&entry) = entries.get(i - start).filter(|&&entry| entry != 0.0) {
                subtract(&mut product[..i], -entry, row);
            }
        }
        product
    }

    /// The matrix times the indicator of each of `count` classes, in one pass.
    pub fn sums_by_class(&self, classes: &[usize], count: usize) -> Vec<Vec<f64>> {
        let (mut sums, mut own) = (vec![vec![0.0; self.size]; count], vec![0.0; count]);
        for i in 0..self.size {
            own.fill(0.0);
            self.row(i).iter().zip(classes).for_each(|(entry, &class)| own[class] += entry);
            sums.iter_mut().zip(&own).for_each(|(sums, &own)| sums[i] = own);
            subtract(&mut sums[classes[i]][..i], -1.0, self.row(i));
        }
        sums
    }

    /// Subtracts from the rows and the columns their fit on a column of length 1 or 0, which is
    /// given as for [`Triangle::times`].
    pub fn remove(&mut self, start: usize, unit: &[f64]) {
        let (mut change, support) = (self.times(start, unit), start..start + unit.len());
        let twice_taken = dot(&change[support.clone()], unit);
        subtract(&mut change[support], 0.5 * twice_taken, unit);
        for i in start..self.size {
            let row = &mut self.entries[row_range(i)];
            subtract(&mut row[start..], change[i], unit);
            if let Some(&entry) = unit.get(i - start) {
                subtract(row, entry, &change);
            }
        }
    }

    /// Multiplies each row, and each column, by its factor.
    pub fn scale(&mut self, factors: &[f64]) {
        for (i, own) in factors.iter().enumerate() {
            let row = self.entries[row_range(i)].iter_mut();
            row.zip(factors).for_each(|(entry, other)| *entry *= own * other);
        }
    }
}
