//! `dispersion`: one test for groups, blocks, covariates and trends. docs/methods.md has its steps.
//!
//! Start at [`Dispersions::test`]. A design becomes a `model`, with its `covariates`. A row is
//! `fitted` in that, and its `residuals` go to [`reordering`](super::reordering) for a p-value, and
//! to `effect` for an estimate and limits, which take a `search`. `cautions` adds notes. With a
//! matrix of distances the observations are `points`, which first need an `arrangement`.

mod arrangement;
mod cautions;
mod covariates;
mod effect;
mod fitted;
mod model;
mod points;
mod residuals;
mod search;

use self::cautions::Cautions;
use self::effect::Balance;
use self::fitted::{Fitted, Prepared};
use self::model::Model;
use self::points::Points;
use super::baker::{self, centred::Centred};
use super::common::plain_samples;
use super::reordering::Reordering;
use crate::data::{Circumstances, Row, Samples, Table};
use crate::null::interval::UNBOUNDED;
use crate::null::interval::screened::KeptDraws;
use crate::numeric::ordinal;
use crate::outcome::{Fault, Outcome, Used};
use crate::runtime::{Context, Work};
use crate::spec::{Baker, Dispersion, Method, Spec, Test};

/// The designs that are remembered. Rows with missing values come between those of the usual one.
const KEPT_DESIGNS: usize = 3;

/// The same row as Baker's test takes it.
type AsBaker = (Spec, Baker, Samples);

/// Tests rows one after another, and works out each of their designs only once.
pub struct Dispersions<'a> {
    spec: &'a Spec,
    test: Dispersion,
    table: &'a Table<'a>,
    current: Circumstances,
    /// The latest first.
    designs: Vec<(Circumstances, Result<Prepared, Fault>)>,
}

impl<'a> Dispersions<'a> {
    /// `None` if the `spec` is that of another test.
    pub fn new(spec: &'a Spec, table: &'a Table<'a>) -> Option<Self> {
        let Test::Dispersion(test) = spec.test else { return None };
        Some(Self { spec, test, table, current: Circumstances::default(), designs: Vec::new() })
    }

    /// Reads a row, and makes its design the [latest](Self::design).
    fn read(
        &mut self,
        context: Context,
        row: usize,
    ) -> Work<Result<(Row, Option<AsBaker>), Fault>> {
        context.check()?;
        let row = match self.current.read(self.spec, self.table, row) {
            Ok(row) => row,
            Err(fault) => return Ok(Err(fault)),
        };
        let as_baker = self.as_baker(&row);
        if let Some(place) = self.designs.iter().position(|known| known.0 == self.current) {
            self.designs[..=place].rotate_right(1);
            self.keep_orders();
        } else {
            // Baker's exact method reaches further than a listing, which is then never made.
            let method = if as_baker.is_some() { Method::MonteCarlo } else { self.spec.method };
            self.designs.truncate(KEPT_DESIGNS - 1);
            self.designs.insert(0, (self.current.clone(), self.prepare(context, method)?));
        }
        Ok(self.designs[0].1.as_ref().map(|_| (row, as_baker)).map_err(|fault| *fault))
    }

    /// That of the row that was last read, which had no fault.
    fn design(&self) -> &Prepared {
        self.designs[0].1.as_ref().expect("a row has been read")
    }

    fn keep_orders(&mut self) {
        self.designs[0].1.iter_mut().for_each(|design| design.reordering.keep_orders());
    }

    fn prepare(&self, context: Context, method: Method) -> Work<Result<Prepared, Fault>> {
        let categorical = self.table.covariates.as_ref().map_or(&[][..], |own| &own.categorical);
        let found = Model::new(context, &self.test, &self.current, categorical)?;
        Ok(found.and_then(|(model, layout)| {
            let balance = Balance::new(&model, &layout);
            let reordering = Reordering::new(&Spec { method, ..self.spec.clone() }, layout)?;
            Ok(Prepared { cautions: Cautions::new(&model), model, reordering, balance })
        }))
    }

    fn fit<'b>(&'b self, context: Context<'b>, row: Row) -> Work<Fitted<'b>> {
        Fitted::new(context, self.spec, self.test.robust, self.design(), row, self.table.distances)
    }

    /// Two groups alone, without damping, are Baker's test 1. Returns that if it would be exact.
    fn as_baker(&self, row: &Row) -> Option<AsBaker> {
        let is_alone = self.current.blocks.is_empty() && self.current.covariates.is_empty();
        let may_be_exact = matches!(self.spec.method, Method::Auto | Method::Exact);
        let is_plain = !self.test.robust && self.table.distances.is_none();
        if !is_plain || row.sizes.len() != 2 || !is_alone || !may_be_exact {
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
            Ok((row, None)) => row,
            Ok((_, Some((spec, test, samples)))) => {
                return Ok(baker::start(context, &spec, test, &samples)?.outcome);
            }
            Err(fault) => return Ok(Outcome::failed(fault, spec.method)),
        };
        let (Prepared { model, reordering, cautions, .. }, sizes) =
            (self.design(), row.sizes.clone());
        let mut fitted = self.fit(context, row)?;
        let notes = cautions.notes(model, &fitted.residuals);
        let mut outcome = Outcome::new(fitted.statistic()?, reordering.method);
        let values = &fitted.values_for(test.ratio)?;
        let aim = spec.tail_error.unwrap_or(0.25);
        outcome = reordering.test(context, spec, values, (fitted.key, aim), outcome)?;

        outcome.details.used = spec.is_designed().then(|| Used {
            sizes: [sizes[0], sizes[1..].iter().sum()].map(|size| size as u32),
            blocks: model.blocks.len() as u32,
            left_out: 0,
        });
        if let Some(&first) = model.redundant.first() {
            outcome.details.redundant = [first as u32, model.redundant.len() as u32];
        }
        let notes = cautions::beside(notes, &outcome);
        Ok(outcome.noting(notes, true))
    }

    /// Confidence limits for the ratio, or for the factor of a trend.
    pub fn interval(&mut self, context: Context, row: usize, alpha: f64) -> Work<[f64; 2]> {
        match self.read(context, row)? {
            Ok((row, None)) => {
                self.keep_orders();
                self.fit(context, row)?.limits(self.test.ratio, alpha)
            }
            Ok((_, Some((_, _, samples)))) if samples.all_constant() => Ok(UNBOUNDED),
            Ok((_, Some((spec, test, samples)))) => {
                let (centred, kept) = (Centred::new(test, &samples), &mut KeptDraws::default());
                baker::limits(context, &spec, Ok(Method::Exact), &centred, &samples, alpha, kept)
            }
            Err(_) => Ok([f64::NAN; 2]),
        }
    }

    /// The statistic of `count` random orders of the first row, less the observed one.
    pub fn null_sample(mut self, context: Context, count: usize) -> Work<Vec<f64>> {
        let Ok((row, _)) = self.read(context, 0)? else { return Ok(Vec::new()) };
        let values = self.fit(context, row)?.values_for(self.test.ratio)?;
        let Some((_, Ok(design))) = self.designs.pop() else { unreachable!("a row has been read") };
        design.reordering.null_sample(context, self.spec.seed, &values, count)
    }

    /// Step 1's residual for each of a row's values that is not missing, on the scale of those. For
    /// a point it is the length of that, which is its distance to its fitted centroid.
    pub fn residuals(&mut self, context: Context, row: usize) -> Work<Vec<f64>> {
        let Ok((mut row, _)) = self.read(context, row)? else { return Ok(Vec::new()) };
        let model = &self.design().model;
        if let Some(distances) = self.table.distances {
            let points =
                Points::new(context, model, &row, (distances, self.spec.precision.coarsest()))?;
            return points.lengths(context, model, &row);
        }
        let places = model.places(&row);
        let deviations = model.deviations(&row, &places, crate::rounding::Precision::DOUBLE);
        let found = model.regression.residuals(&deviations, None, &model.blocks, self.test.robust);
        places.iter().zip(found.values).for_each(|(&place, own)| row.values[place as usize] = own);
        Ok(row.values)
    }
}
