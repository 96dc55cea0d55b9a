//! `dispersion`: one test for groups, blocks, covariates and trends. docs/methods.md has its steps.
//!
//! Start at [`Dispersions::test`]. A design becomes a `model`, with its `covariates`. A row's
//! `residuals` under that go to [`reordering`](super::reordering) for a p-value, and to `effect`
//! for an estimate and limits, which take a `search`. `cautions` adds notes.

mod cautions;
mod covariates;
mod effect;
mod model;
mod residuals;
mod search;

use self::cautions::Cautions;
use self::effect::Balance;
use self::model::Model;
use self::residuals::Deviations;
use self::search::STEEPEST;
use super::baker::{self, centred::Centred};
use super::common::plain_samples;
use super::reordering::Reordering;
use super::reordering::rule::Rule;
use super::reordering::values::{Measured, Scoring, Seating, Values};
use crate::data::{Circumstances, Row, Samples, Table, rescale};
use crate::null::interval::UNBOUNDED;
use crate::null::interval::screened::KeptDraws;
use crate::numeric::ordinal;
use crate::outcome::{Fault, Outcome, Used};
use crate::runtime::{Context, Work};
use crate::sampling::stream::Key;
use crate::spec::{Baker, Dispersion, Method, Spec, Test};

/// The designs that are remembered. Rows with missing values come between those of the usual one.
const KEPT_DESIGNS: usize = 3;

/// What the rows of one design share.
struct Prepared {
    model: Model,
    reordering: Reordering,
    balance: Option<Balance>,
    cautions: Cautions,
}

/// Tests rows one after another, and works out each of their designs only once.
pub struct Dispersions<'a> {
    spec: &'a Spec,
    test: Dispersion,
    table: &'a Table<'a>,
    current: Circumstances,
    /// The latest first.
    designs: Vec<(Circumstances, Result<Prepared, Fault>)>,
}

/// One row in its design.
struct Fitted<'a> {
    context: Context<'a>,
    design: &'a Prepared,
    deviations: Deviations,
    /// At a slope of zero.
    residuals: Measured,
    scales: Vec<f64>,
    scoring: Scoring,
    /// The statistic takes the sorted seating, so that no seed touches its last digits.
    sorted: Seating,
    shuffled: Seating,
    key: Key,
}

impl<'a> Fitted<'a> {
    fn new(
        context: Context<'a>,
        spec: &Spec,
        robust: bool,
        design: &'a Prepared,
        mut row: Row,
    ) -> Self {
        let (model, layout) = (&design.model, design.reordering.layout());
        let precision = rescale(&mut row, spec.precision);
        let deviations = model.deviations(&row, &model.places(&row), precision);
        let (residuals, scales) = model.residuals(context.isa, &deviations, 0.0);
        let sorted = Seating::sorted(layout, &residuals.values);
        let (shuffled, key) = sorted.shuffled(layout, &residuals.values, spec.seed);
        let scoring = if robust { Scoring::Damped } else { Scoring::Squares };
        Self { context, design, deviations, residuals, scales, scoring, sorted, shuffled, key }
    }

    fn seated(&self, seating: &Seating, slope: f64) -> Values {
        let Prepared { model, reordering, .. } = self.design;
        let refitted =
            (slope != 0.0).then(|| model.residuals(self.context.isa, &self.deviations, slope).0);
        Values::new(
            reordering.layout(),
            seating,
            refitted.as_ref().unwrap_or(&self.residuals),
            self.scoring,
        )
    }

    /// What the test takes for this slope.
    fn values_at(&self, slope: f64) -> Values {
        self.seated(&self.shuffled, slope)
    }

    fn is_constant(&self) -> bool {
        self.residuals.values.iter().all(|&residual| residual == 0.0)
    }

    fn slope_of(&self, ratio: f64) -> f64 {
        (2.0 * libm::log(ratio) * self.design.model.half_range).clamp(-STEEPEST, STEEPEST)
    }

    fn ratio_of(&self, slope: f64) -> f64 {
        libm::exp(0.5 * slope / self.design.model.half_range)
    }

    fn estimate(&self, balance: &Balance) -> Work<f64> {
        let design = (&self.design.model, self.design.reordering.layout());
        balance.estimate(self.context, design, &|slope| self.seated(&self.sorted, slope))
    }
}

impl<'a> Dispersions<'a> {
    /// `None` if the `spec` is that of another test.
    pub fn new(spec: &'a Spec, table: &'a Table<'a>) -> Option<Self> {
        let Test::Dispersion(test) = spec.test else { return None };
        Some(Self { spec, test, table, current: Circumstances::default(), designs: Vec::new() })
    }

    /// Reads a row, and finds or prepares its design.
    fn read(&mut self, context: Context, row: usize) -> Work<Result<(Row, &mut Prepared), Fault>> {
        context.check()?;
        let row = match self.current.read(self.spec, self.table, row) {
            Ok(row) => row,
            Err(fault) => return Ok(Err(fault)),
        };
        if let Some(place) = self.designs.iter().position(|known| known.0 == self.current) {
            self.designs[..=place].rotate_right(1);
            self.designs[0].1.iter_mut().for_each(|design| design.reordering.keep_orders());
        } else {
            self.designs.truncate(KEPT_DESIGNS - 1);
            self.designs.insert(0, (self.current.clone(), self.prepare(context, &row)?));
        }
        Ok(self.designs[0].1.as_mut().map(|design| (row, design)).map_err(|fault| *fault))
    }

    fn prepare(&self, context: Context, row: &Row) -> Work<Result<Prepared, Fault>> {
        let categorical = self.table.covariates.as_ref().map_or(&[][..], |own| &own.categorical);
        let found = Model::new(context, &self.test, &self.current, categorical)?;
        Ok(found.and_then(|(model, layout)| {
            let balance = Balance::new(&model, &layout);
            // Baker's exact method reaches further than a listing, which is then never made.
            let method =
                if self.as_baker(row).is_some() { Method::MonteCarlo } else { self.spec.method };
            let reordering = Reordering::new(&Spec { method, ..self.spec.clone() }, layout)?;
            Ok(Prepared { cautions: Cautions::new(&model), model, reordering, balance })
        }))
    }

    /// Two groups alone, without damping, are Baker's test 1. Returns that if it would be exact.
    fn as_baker(&self, row: &Row) -> Option<(Spec, Baker, Samples)> {
        let is_alone = self.current.blocks.is_empty() && self.current.covariates.is_empty();
        let may_be_exact = matches!(self.spec.method, Method::Auto | Method::Exact);
        if self.test.robust || row.sizes.len() != 2 || !is_alone || !may_be_exact {
            return None;
        }
        let test = Baker { median: false, ratio: self.test.ratio };
        let (spec, mut row) = (Spec { test: Test::Baker(test), ..self.spec.clone() }, row.clone());
        row.groups_mut().for_each(|group| group.sort_unstable_by_key(|&value| ordinal(value)));
        let samples = plain_samples(&spec, row);
        (Centred::new(test, &samples).method(&spec) == Ok(Method::Exact))
            .then_some((spec, test, samples))
    }

    pub fn test(&mut self, context: Context, row: usize) -> Work<Outcome> {
        let (spec, test) = (self.spec, self.test);
        let row = match self.read(context, row)? {
            Ok((row, _)) => row,
            Err(fault) => return Ok(Outcome::failed(fault, spec.method)),
        };
        if let Some((spec, test, samples)) = self.as_baker(&row) {
            return Ok(baker::start(context, &spec, test, &samples)?.outcome);
        }
        let Ok(design) = &self.designs[0].1 else { unreachable!("the row has been read") };
        let (Prepared { model, reordering, balance, cautions }, sizes) =
            (design, row.sizes.clone());
        let fitted = Fitted::new(context, spec, test.robust, design, row);
        let statistic = match balance {
            Some(balance) => fitted.ratio_of(fitted.estimate(balance)?),
            None if fitted.is_constant() => f64::NAN,
            None => Rule::new(reordering.layout(), &fitted.seated(&fitted.sorted, 0.0)).observed(),
        };
        let mut outcome = Outcome::new(statistic, reordering.method);
        let values = &fitted.values_at(fitted.slope_of(test.ratio));
        outcome = reordering.test(
            context,
            spec,
            values,
            (fitted.key, spec.tail_error.unwrap_or(0.25)),
            outcome,
        )?;

        outcome.details.used = spec.is_designed().then(|| Used {
            sizes: [sizes[0], sizes[1..].iter().sum()].map(|size| size as u32),
            blocks: model.blocks.len() as u32,
            left_out: 0,
        });
        if let Some(&first) = model.redundant.first() {
            outcome.details.redundant = [first as u32, model.redundant.len() as u32];
        }
        Ok(outcome.noting(
            cautions.notes(model, &fitted.residuals.values, &fitted.scales, outcome.verdict.pvalue),
            true,
        ))
    }

    /// Confidence limits for the ratio, or for the factor of a trend.
    pub fn interval(&mut self, context: Context, row: usize, alpha: f64) -> Work<[f64; 2]> {
        let Ok((row, design)) = self.read(context, row)? else { return Ok([f64::NAN; 2]) };
        design.reordering.keep_orders();
        if let Some((spec, test, samples)) = self.as_baker(&row).filter(|own| !own.2.all_constant())
        {
            let (centred, kept) = (Centred::new(test, &samples), &mut KeptDraws::default());
            return baker::limits(
                context,
                &spec,
                Ok(Method::Exact),
                &centred,
                &samples,
                alpha,
                kept,
            );
        }
        let Ok(design) = &self.designs[0].1 else { unreachable!("the row has been read") };
        let fitted = Fitted::new(context, self.spec, self.test.robust, design, row);
        let Some(balance) = design.balance.as_ref().filter(|_| !fitted.is_constant()) else {
            return Ok(UNBOUNDED);
        };
        let slopes = [fitted.estimate(balance)?, fitted.slope_of(self.test.ratio)];
        let limits = balance
            .limits(context, &design.reordering, alpha, slopes, &|slope| fitted.values_at(slope))?;
        Ok(limits.map(|slope| fitted.ratio_of(slope)))
    }

    /// The statistic of `count` random orders of the first row, less the observed one.
    pub fn null_sample(mut self, context: Context, count: usize) -> Work<Vec<f64>> {
        let (spec, test) = (self.spec, self.test);
        let Ok((row, design)) = self.read(context, 0)? else { return Ok(Vec::new()) };
        let fitted = Fitted::new(context, spec, test.robust, design, row);
        let values = fitted.values_at(fitted.slope_of(test.ratio));
        let Some((_, Ok(design))) = self.designs.pop() else {
            unreachable!("the row has been read")
        };
        design.reordering.null_sample(context, spec.seed, &values, count)
    }

    /// Step 1's residual for each of a row's values that is not missing, on the scale of those.
    pub fn residuals(&mut self, context: Context, row: usize) -> Work<Vec<f64>> {
        let robust = self.test.robust;
        let Ok((row, Prepared { model, .. })) = self.read(context, row)? else {
            return Ok(Vec::new());
        };
        let places = model.places(&row);
        let deviations = model.deviations(&row, &places, crate::rounding::Precision::DOUBLE);
        let Measured { values, .. } =
            model.regression.residuals(&deviations, None, &model.blocks, robust);
        let mut found = row.values;
        places.iter().zip(values).for_each(|(&place, residual)| found[place as usize] = residual);
        Ok(found)
    }
}
