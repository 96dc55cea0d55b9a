//! The little linear algebra that a design needs. Sums go in one order on every machine.

use std::ops::Range;

use crate::numeric::sum;

/// A column with less than this share of its length outside the earlier ones adds nothing to them.
const DEPENDENT: f64 = 1e-7;

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut stripes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for i in 0..8 {
            stripes[i] += a[i] * b[i];
        }
    }
    // Hidden from the compiler, which would otherwise keep the stripes in pairs for this sum.
    let [a, b, c, d, e, f, g, h] = std::hint::black_box(stripes);
    let whole = ((a + e) + (c + g)) + ((b + f) + (d + h));
    a_rest.iter().zip(b_rest).fold(whole, |sum, (a, b)| sum + a * b)
}

#[inline(always)]
pub fn subtract(values: &mut [f64], factor: f64, column: &[f64]) {
    values.iter_mut().zip(column).for_each(|(value, entry)| *value -= factor * entry);
}

#[inline(always)]
pub fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// Subtracts their mean.
#[inline(always)]
pub fn centre(values: &mut [f64]) {
    let mean = sum(values) / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
}

/// Subtracts their fit on a column whose length is 1 or 0.
#[inline(always)]
pub fn remove(values: &mut [f64], unit: &[f64]) {
    subtract(values, dot(values, unit), unit);
}

/// Columns of length 1 that are at right angles to each other.
#[derive(Clone, Default)]
pub struct Basis {
    pub columns: Vec<Vec<f64>>,
}

impl Basis {
    /// Subtracts the fit of `values` on all the columns.
    #[inline(always)]
    pub fn remove(&self, values: &mut [f64]) {
        // Products that do not wait for each other run side by side.
        for columns in self.columns.chunks(8) {
            let mut products = [0.0; 8];
            for (product, column) in products.iter_mut().zip(columns) {
                *product = dot(values, column);
            }
            for (&product, column) in products.iter().zip(columns) {
                subtract(values, product, column);
            }
        }
    }

    /// Takes in what is new in `column`, once `outside` has removed some other fit from it, by
    /// Gram and Schmidt's method. Returns the share of its length that is new, if any is.
    #[inline(always)]
    pub fn extend(&mut self, mut column: Vec<f64>, outside: impl Fn(&mut [f64])) -> Option<f64> {
        let whole = dot(&column, &column);
        let mut left = whole;
        // Where most of the column cancels, rounding leaves a little for a second pass to remove.
        for _ in 0..2 {
            outside(&mut column);
            self.remove(&mut column);
            left = dot(&column, &column);
            if left > 0.25 * whole {
                break;
            }
        }
        (left > DEPENDENT * DEPENDENT * whole).then(|| {
            scale(&mut column, 1.0 / left.sqrt());
            self.columns.push(column);
            (left / whole).sqrt()
        })
    }
}

/// Subtracts from `values` their additive fit on two factors. The first divides them into `cells`,
/// within which they are centred already. The second gives position `i` the level `level(i)`.
///
/// Conjugate gradients take a pass over the values for each step, however many levels there are,
/// and need not know whether the two factors overlap.
pub fn remove_second_factor(
    values: &mut [f64],
    cells: &[Range<usize>],
    levels: usize,
    level: impl Fn(usize) -> usize,
) {
    let [mut counts, mut sums, mut effects] = [0; 3].map(|_| vec![0.0; levels]);
    (0..values.len()).for_each(|i| counts[level(i)] += 1.0);
    let negligible = dot(values, values) * 1e-30 * (100.0 + values.len() as f64);
    let (mut step, mut before) = (vec![0.0; values.len()], f64::INFINITY);
    for _ in 0..20 + 4 * levels {
        sums.fill(0.0);
        values.iter().enumerate().for_each(|(i, value)| sums[level(i)] += value);
        let means = || sums.iter().zip(&counts).map(|(sum, count)| sum / f64::max(*count, 1.0));
        let explained: f64 = means().zip(&sums).map(|(mean, sum)| mean * sum).sum();
        if explained <= negligible {
            return;
        }
        for (effect, mean) in effects.iter_mut().zip(means()) {
            *effect = mean + explained / before * *effect;
        }
        step.iter_mut().enumerate().for_each(|(i, step)| *step = effects[level(i)]);
        let whole = dot(&step, &step);
        cells.iter().for_each(|cell| centre(&mut step[cell.clone()]));
        let length = dot(&step, &step);
        if length <= 1e-20 * whole {
            return;
        }
        subtract(values, dot(values, &step) / length, &step);
        before = explained;
    }
}

/// The runs of `range` in which `alike` holds between neighbours.
pub fn runs(range: Range<usize>, alike: impl Fn(usize, usize) -> bool) -> Vec<Range<usize>> {
    let (mut found, mut start) = (Vec::new(), range.start);
    for end in range.start + 1..=range.end {
        if end == range.end || !alike(end - 1, end) {
            found.push(std::mem::replace(&mut start, end)..end);
        }
    }
    found
}
