//! One row in its design: its residuals at any ratio, its statistic, and the limits of that.

use super::cautions::Cautions;
use super::effect::Balance;
use super::model::Model;
use super::points::{Points, marks};
use super::residuals::{Deviations, Residuals};
use super::search::STEEPEST;
use crate::data::{Distances, Row, rescale};
use crate::methods::reordering::Reordering;
use crate::methods::reordering::gram::{Gram, Triangle};
use crate::methods::reordering::rule::Rule;
use crate::methods::reordering::values::{Measured, Scoring, Seating, Values};
use crate::null::interval::UNBOUNDED;
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::spec::Spec;

const MANY_POINTS: usize = 200;

/// What the rows of one design share.
pub struct Prepared {
    pub model: Model,
    pub reordering: Reordering,
    pub balance: Option<Balance>,
    pub cautions: Cautions,
}

enum Observed<'a> {
    Values(Deviations),
    Points(Points<'a>),
}

impl Observed<'_> {
    fn residuals(&self, context: Context, model: &Model, slope: f64) -> Work<Residuals> {
        match self {
            Self::Values(deviations) => Ok(model.residuals(context.isa, deviations, slope)),
            Self::Points(points) => points.residuals(context, model, slope),
        }
    }
}

pub struct Fitted<'a> {
    context: Context<'a>,
    design: &'a Prepared,
    observed: Observed<'a>,
    /// At a slope of zero. A Gram matrix is large, so the first test uses it up.
    pub residuals: Residuals,
    scoring: Scoring,
    /// The statistic takes the sorted seating, so that no seed touches its last digits.
    sorted: Seating,
    shuffled: Seating,
    pub key: Key,
}

impl<'a> Fitted<'a> {
    pub fn new(
        context: Context<'a>,
        spec: &Spec,
        robust: bool,
        design: &'a Prepared,
        mut row: Row,
        distances: Option<Distances<'a>>,
    ) -> Work<Self> {
        let (model, layout) = (&design.model, design.reordering.layout());
        let observed = if let Some(distances) = distances {
            let given = (distances, spec.precision.coarsest());
            Observed::Points(Points::new(context, model, &row, given)?)
        } else {
            let precision = rescale(&mut row, spec.precision);
            Observed::Values(model.deviations(&row, &model.places(&row), precision))
        };
        let residuals = observed.residuals(context, model, 0.0)?;
        let marks = residuals.gram.as_ref().map(|gram| marks(gram, &model.blocks));
        let marks = marks.as_ref().unwrap_or(&residuals.measured.values);
        let sorted = Seating::sorted(layout, marks);
        let (shuffled, key) = sorted.shuffled(layout, marks, spec.seed);
        let scoring = if robust { Scoring::Damped } else { Scoring::Squares };
        Ok(Self { context, design, observed, residuals, scoring, sorted, shuffled, key })
    }

    fn residuals_at(&self, slope: f64) -> Work<Residuals> {
        self.observed.residuals(self.context, &self.design.model, slope)
    }

    /// What the statistic takes for this slope. Of points, their lengths are enough.
    fn observed_at(&self, slope: f64) -> Work<Values> {
        let refitted = (slope != 0.0).then(|| self.residuals_at(slope)).transpose()?;
        let measured = &refitted.as_ref().unwrap_or(&self.residuals).measured;
        Ok(Values::new(self.design.reordering.layout(), &self.sorted, measured, self.scoring))
    }

    fn shuffle(&self, measured: &Measured, gram: Option<Triangle>) -> Work<Values> {
        let layout = self.design.reordering.layout();
        let mut values = Values::new(layout, &self.shuffled, measured, self.scoring);
        if let Some(gram) = gram {
            values.grams = Gram::of_blocks(self.context, layout, gram, &self.shuffled.0)?;
        }
        Ok(values)
    }

    /// What the test takes for this slope.
    fn values_at(&self, slope: f64) -> Work<Values> {
        self.residuals_at(slope).and_then(|own| self.shuffle(&own.measured, own.gram))
    }

    /// The same for the `ratio` that is tested. It is called only once.
    pub fn values_for(&mut self, ratio: f64) -> Work<Values> {
        let slope = self.slope_of(ratio);
        let gram = self.residuals.gram.take().filter(|_| slope == 0.0);
        if slope == 0.0 {
            self.shuffle(&self.residuals.measured, gram)
        } else {
            self.values_at(slope)
        }
    }

    fn slope_of(&self, ratio: f64) -> f64 {
        (2.0 * libm::log(ratio) * self.design.model.half_range).clamp(-STEEPEST, STEEPEST)
    }

    fn ratio_of(&self, slope: f64) -> f64 {
        libm::exp(0.5 * slope / self.design.model.half_range)
    }

    fn estimate(&self, balance: &Balance) -> Work<f64> {
        let design = (&self.design.model, self.design.reordering.layout());
        balance.estimate(self.context, design, &|slope| self.observed_at(slope))
    }

    pub fn statistic(&self) -> Work<f64> {
        if let Some(balance) = &self.design.balance {
            return Ok(self.ratio_of(self.estimate(balance)?));
        }
        let (layout, values) = (self.design.reordering.layout(), self.observed_at(0.0)?);
        Ok(if values.are_all_zero() { f64::NAN } else { Rule::new(layout, &values).observed() })
    }

    /// Confidence limits at the level `alpha`, which agree with the test of this `ratio`.
    pub fn limits(mut self, ratio: f64, alpha: f64) -> Work<[f64; 2]> {
        // Every step of the search is a whole test, which for many points is slow. A hundredth of a
        // standard error is still well below what the draws leave uncertain.
        let is_slow = self.residuals.gram.take().is_some_and(|gram| gram.size() > MANY_POINTS);
        let aim = (alpha, if is_slow { 1e-2 } else { 1e-5 });
        let (Some(balance), false) = (&self.design.balance, self.observed_at(0.0)?.are_all_zero())
        else {
            return Ok(UNBOUNDED);
        };
        let (test, slopes) =
            (&self.design.reordering, [self.estimate(balance)?, self.slope_of(ratio)]);
        let limits = balance.limits(self.context, test, aim, slopes, &|own| self.values_at(own))?;
        Ok(limits.map(|slope| self.ratio_of(slope)))
    }
}
