//! The designs and data on which `dispersion` misleads. docs/studies/dispersion.md measures them.

use super::model::Model;
use super::residuals::Residuals;
use crate::methods::reordering::gram::Triangle;
use crate::methods::reordering::linear::{Basis, dot, scale, subtract};
use crate::numeric::sum_by;
use crate::outcome::{Notes, Outcome};

/// The kurtosis from which damping bends the scores enough to leave a covariate's effect in them.
const HEAVY: f64 = 4.0;
/// The fit of the covariates is not checked if that would take more columns than this.
const MOST_CHECKED: usize = 48;
/// Distances are far from Euclidean if their most negative eigenvalue is this share of the largest.
const FAR_FROM_EUCLIDEAN: f64 = 0.3;
/// That is judged on at most so many points.
const MOST_POINTS: usize = 200;

/// What can be worked out from the design alone.
pub struct Cautions {
    /// For a trend that is fitted by lines: what its second to fourth powers add to the fit.
    curves: Basis,
    /// The same for the covariates' squares, and their products with the groups or the trend.
    bends: Basis,
    /// Whether the covariates tell the groups, or the trend, better than chance would.
    unbalanced: bool,
    always: Notes,
}

impl Cautions {
    pub fn new(model: &Model) -> Self {
        let (regression, variable) = (&model.regression, &model.variable);
        let [mut curves, mut bends] = [Basis::default(), Basis::default()];
        let outside = |column: &mut [f64]| regression.remove(column);
        for power in (2..=4).filter(|_| regression.means.are_lines()) {
            curves.extend(variable.iter().map(|level| level.powi(power)).collect(), outside);
        }
        let (count, columns) = (model.freedom.len(), &regression.covariates.columns);
        // Three or more groups have no variable, so each cell gets a slope.
        let cells = if variable.is_empty() { &regression.means.cells[1..] } else { &[] };
        let is_checked = columns.len() * (2 + cells.len()) <= MOST_CHECKED.min(count / 3);
        for column in columns.iter().filter(|_| is_checked) {
            for other in [column, variable].into_iter().filter(|other| !other.is_empty()) {
                bends.extend(column.iter().zip(other).map(|(a, b)| a * b).collect(), outside);
            }
            for cell in cells {
                let own = (0..count).map(|i| if cell.contains(&i) { column[i] } else { 0.0 });
                bends.extend(own.collect(), outside);
            }
        }

        let mut each = regression.factors.iter().zip(&model.freedom);
        let mut always = Notes::empty();
        always
            .set(Notes::FITTED_EXACTLY, each.any(|(&factor, &free)| factor == 0.0 && free > 1e-6));
        // With such a factor, the covariates have fitted about a quarter of a value's variance.
        let much_fitted = regression.factors.iter().filter(|&&factor| factor > 1.14).count();
        always.set(Notes::MANY_COLUMNS, columns.len() >= 5 && 4 * much_fitted >= count);
        // A value keeps this much of its variance in a cell of four.
        let in_tiny_cells = model.freedom.iter().filter(|&&free| free < 0.751).count();
        always.set(Notes::LITTLE_FREEDOM, 2 * in_tiny_cells > count);
        let by_chance =
            (columns.len() as f64 + 1.5 * (2.0 * columns.len() as f64).sqrt()) / count as f64;
        Self { curves, bends, unbalanced: model.explained > by_chance.max(0.08), always }
    }

    /// The notes that may apply. [`beside`] keeps those that do.
    pub fn notes(&self, model: &Model, Residuals { measured, scales, gram }: &Residuals) -> Notes {
        let (residuals, gram) = (&measured.values[..], gram.as_ref());
        let heavy = || sum_by(residuals, |own| own.powi(4)) > HEAVY * residuals.len() as f64;
        let mut notes = self.always;
        notes.set(Notes::CURVED_MEAN, is_missed(&self.curves, residuals, gram));
        notes.set(Notes::BENT_COVARIATES, is_missed(&self.bends, residuals, gram));
        notes.set(Notes::UNBALANCED_COVARIATES, self.unbalanced && heavy());
        notes.set(Notes::SWAMPED_BLOCKS, are_swamped(model, scales));
        notes.set(Notes::ADJUSTED_TAIL, model.is_adjusted() && residuals.len() < 100 && heavy());
        notes.set(Notes::NOT_EUCLIDEAN, gram.is_some_and(is_far_from_euclidean));
        notes
    }
}

/// Those of the `notes` that matter beside this outcome.
pub fn beside(mut notes: Notes, outcome: &Outcome) -> Notes {
    let pvalue = outcome.verdict.pvalue;
    if pvalue <= 0.05 || outcome.notes.contains(Notes::TOO_SMALL) {
        notes -= Notes::LITTLE_FREEDOM;
    }
    if pvalue < 1e-3 { notes } else { notes - Notes::ADJUSTED_TAIL }
}

/// The inner products of points in any Euclidean space have no negative eigenvalue.
fn is_far_from_euclidean(gram: &Triangle) -> bool {
    let places = Vec::from_iter((0..gram.size()).step_by(gram.size().div_ceil(MOST_POINTS)));
    let row = |&i: &usize| places.iter().map(|&j| gram.at(i, j)).collect();
    let rows: Vec<Vec<f64>> = places.iter().map(row).collect();
    // The eigenvalue that is furthest from `shift`, roughly, by the power method.
    let furthest = |shift: f64| {
        let (mut vector, mut value) =
            (Vec::from_iter((0..rows.len()).map(|i| libm::sin((i * i) as f64 + 1.0))), 0.0);
        for _ in 0..24 {
            let length = dot(&vector, &vector).sqrt();
            scale(&mut vector, 1.0 / length.max(1e-300));
            let mut next: Vec<f64> = rows.iter().map(|row| dot(row, &vector)).collect();
            value = dot(&next, &vector);
            subtract(&mut next, shift, &vector);
            vector = next;
        }
        value
    };
    let first = furthest(0.0);
    first < 0.0 || furthest(0.6 * first) < -FAR_FROM_EUCLIDEAN * first
}

/// Whether the residuals clearly follow these columns, and enough to matter. For points, which have
/// a `gram` matrix, they are lengths.
fn is_missed(basis: &Basis, residuals: &[f64], gram: Option<&Triangle>) -> bool {
    if basis.columns.is_empty() {
        return false;
    }
    let (count, columns) = (residuals.len() as f64, basis.columns.len() as f64);
    // Each residual times the pattern that they all have along a column.
    let alignments = |column: &[f64]| match gram {
        Some(gram) => gram.times(0, column),
        None => {
            let product = dot(column, residuals);
            residuals.iter().map(|own| own * product).collect()
        }
    };
    let fitted = |column: &Vec<f64>| match gram {
        Some(_) => dot(column, &alignments(column)),
        None => dot(column, residuals).powi(2),
    };
    // Chance averages out over the dimensions that points fill, of which this is a low estimate.
    let dimensions = gram.map_or(1.0, |gram| {
        let squares: f64 = (0..gram.size()).map(|i| dot(gram.row(i), gram.row(i))).sum();
        (count * count / (2.0 * squares)).clamp(1.0, count)
    });
    // A pattern that is clear but slight moves the statistic less than chance does.
    if basis.columns.iter().map(fitted).sum::<f64>() - columns <= 0.2 * (count / dimensions).sqrt()
    {
        return false;
    }
    // Each value brings its own variance, so that a difference in spread is not taken for a pattern.
    // Half of the pattern is taken out of that: none would hide strong ones, and all find too many.
    let evidence = basis.columns.iter().map(|column| {
        let (aligned, pattern) = (alignments(column), fitted(column));
        let term = |((entry, own), aligned): ((&f64, &f64), f64)| {
            let left = own * own - entry * aligned + 0.25 * entry * entry * pattern;
            left * (entry / (1.0 - 0.5 * entry * entry)).powi(2)
        };
        let variance: f64 = column.iter().zip(residuals).zip(aligned).map(term).sum();
        pattern / variance.max(f64::MIN_POSITIVE)
    });
    // The upper 0.05% point of chi-squared, by Wilson and Hilferty's approximation. The evidence has
    // longer tails than that, and passes it by chance in up to 1% of data sets.
    let spread = 2.0 / (9.0 * columns * dimensions);
    evidence.sum::<f64>() > columns * (1.0 - spread + 3.291 * spread.sqrt()).powi(3)
}

/// Whether a tenth of the values lie in blocks so quiet that the error in the covariates' slopes,
/// which comes from the noisy blocks, may be much of their residuals.
fn are_swamped(model: &Model, scales: &[f64]) -> bool {
    let (count, columns) = (model.freedom.len(), model.regression.covariates.columns.len());
    let blocks =
        || model.blocks.iter().zip(scales).map(|(block, scale)| (block.len(), scale * scale));
    let overall = blocks().map(|(len, square)| len as f64 * square).sum::<f64>() / count as f64;
    let quiet = overall * f64::min(1.0 / 16.0, 8.0 * columns as f64 / count as f64);
    10 * blocks().filter(|block| block.1 < quiet).map(|block| block.0).sum::<usize>() >= count
}
