//! The designs and data on which `dispersion` misleads. docs/studies/dispersion.md measures them.

use super::model::Model;
use crate::methods::reordering::linear::{Basis, dot};
use crate::numeric::sum_by;
use crate::outcome::Notes;

/// The upper 0.5% point of chi-squared with three degrees of freedom.
const CURVED: f64 = 12.8;
/// The kurtosis from which damping bends the scores enough to leave a covariate's effect in them.
const HEAVY: f64 = 4.0;

/// What can be worked out from the design alone.
pub struct Cautions {
    /// For a trend that is fitted by lines: what its second to fourth powers add to the fit.
    curves: Basis,
    /// Whether the covariates tell the groups, or the trend, better than chance would.
    unbalanced: bool,
    fitted_exactly: bool,
}

impl Cautions {
    pub fn new(model: &Model) -> Self {
        let (regression, mut curves) = (&model.regression, Basis::default());
        for power in (2..=4).filter(|_| regression.means.are_lines()) {
            let column = model.variable.iter().map(|level| level.powi(power)).collect();
            curves.extend(column, |column| regression.remove(column));
        }
        let (count, columns) =
            (model.freedom.len() as f64, regression.covariates.columns.len() as f64);
        let by_chance = (columns + 1.5 * (2.0 * columns).sqrt()) / count;
        let mut each = regression.factors.iter().zip(&model.freedom);
        Self {
            curves,
            unbalanced: model.explained > by_chance.max(0.08),
            fitted_exactly: each.any(|(&factor, &freedom)| factor == 0.0 && freedom > 1e-6),
        }
    }

    /// `residuals` have a mean square of 1 in each block.
    pub fn notes(&self, residuals: &[f64]) -> Notes {
        let (count, mut evidence, mut explained) = (residuals.len() as f64, 0.0, 0.0);
        for curve in &self.curves.columns {
            // Each value brings its own variance, so that a trend in spread is not taken for a curve.
            let terms = curve.iter().zip(residuals).map(|(entry, residual)| entry * residual);
            let product = dot(curve, residuals).powi(2);
            evidence += product / terms.map(|term| term * term).sum::<f64>();
            explained += product / count;
        }
        // A curve that is clear but slight moves the statistic less than chance does.
        let curved = evidence > CURVED && explained * count.sqrt() > 0.2;
        let heavy = || sum_by(residuals, |residual| residual.powi(4)) > HEAVY * count;
        let mut notes = Notes::empty();
        notes.set(Notes::FITTED_EXACTLY, self.fitted_exactly);
        notes.set(Notes::CURVED_MEAN, curved);
        notes.set(Notes::UNBALANCED_COVARIATES, self.unbalanced && heavy());
        notes
    }
}
