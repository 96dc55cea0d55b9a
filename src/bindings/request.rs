//! Python's named tuples as the engine's types.

use numpy::{Element, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyString;

use crate::data::{Covariates, Distances, Table};
use crate::methods::scale_ratios::{self, Resampling};
use crate::rank_score::RankScore;
use crate::rounding::Precision;
use crate::spec::{
    Alternative, Baker, Centre, Design, Dispersion, Jha, Largest, Method, ScoreTest, Spec, Test,
    Ties,
};

fn unknown<T>(name: &str) -> PyResult<T> {
    Err(PyValueError::new_err(format!("unknown option {name:?}")))
}

/// The fields of `Request` in `_engine/request.py`.
#[derive(FromPyObject)]
pub struct Request {
    test: PyBackedStr,
    method: PyBackedStr,
    alternative: PyBackedStr,
    n_resamples: u64,
    stop_after: Option<u64>,
    seed: u64,
    omit_nan: bool,
    #[pyo3(from_py_with = centre)]
    center: Centre,
    ties: PyBackedStr,
    ratio: f64,
    uninformative: PyBackedStr,
    proportiontocut: f64,
    quantiles: Vec<f64>,
    window: Option<usize>,
    variance: PyBackedStr,
    paired: bool,
    blocked: bool,
    robust: bool,
    trend: bool,
    tail_error: Option<f64>,
}

/// `None`, a name, or a location for each group.
fn centre(center: &Bound<'_, PyAny>) -> PyResult<Centre> {
    let Ok(name) = center.cast::<PyString>() else {
        return Ok(center.extract::<Option<_>>()?.map_or(Centre::None, Centre::Known));
    };
    match name.to_str()? {
        "mean" => Ok(Centre::Mean),
        "median" => Ok(Centre::Median),
        "trimmed" => Ok(Centre::Trimmed(0.0)),
        other => unknown(other),
    }
}

impl Request {
    fn test(&self) -> PyResult<Test> {
        let centre = match &self.center {
            Centre::Trimmed(_) => Centre::Trimmed(self.proportiontocut),
            other => other.clone(),
        };
        Ok(match &*self.test {
            "baker" => Test::Baker(Baker { median: centre == Centre::Median, ratio: self.ratio }),
            "squared_deviations" => Test::SquaredDeviations { ratio: self.ratio },
            "dispersion" => Test::Dispersion(Dispersion {
                robust: self.robust,
                ratio: self.ratio,
                trend: self.trend,
            }),
            "levene" => Test::Scores(ScoreTest::Levene(centre)),
            "obrien" => Test::Scores(ScoreTest::OBrien),
            "rmd" => Test::Scores(ScoreTest::Rmd),
            "sadowski" => Test::Sadowski,
            "jha" => Test::Jha(Jha {
                quantiles: self.quantiles.clone(),
                window: self.window,
                pooled: self.variance == "pooled",
            }),
            "f_test" => Test::F,
            "bartlett" => Test::Bartlett,
            "bonett" => Test::Bonett { ratio: self.ratio },
            "hartley" => Test::Largest(Largest::Hartley),
            "cochran" => Test::Largest(Largest::Cochran),
            other => {
                let Some(score) = RankScore::named(other) else { return unknown(other) };
                let ties =
                    if self.ties == "mid-ranks" { Ties::MidRanks } else { Ties::AverageScores };
                Test::Scores(ScoreTest::Ranks { score, centre, ties })
            }
        })
    }

    /// Refuses a design that the test or the method would otherwise ignore.
    fn design(&self, test: &Test, method: Method) -> PyResult<Design> {
        let permutes = !matches!(method, Method::Asymptotic | Method::Stratified)
            && self.uninformative != "drop";
        match (self.paired, self.blocked, test) {
            (false, false, _) => Ok(Design::Independent),
            (true, false, Test::SquaredDeviations { .. }) if permutes => Ok(Design::Paired),
            (
                false,
                true,
                Test::SquaredDeviations { .. }
                | Test::Dispersion(_)
                | Test::Baker(Baker { median: false, .. }),
            ) if permutes => Ok(Design::Blocked),
            _ => Err(PyValueError::new_err("these options take neither blocks nor pairs")),
        }
    }

    pub fn spec(&self, precision: Precision) -> PyResult<Spec> {
        let Some(&(_, method)) = Method::NAMED.iter().find(|(name, _)| *name == &*self.method)
        else {
            return unknown(&self.method);
        };
        let alternative = match &*self.alternative {
            "two-sided" => Alternative::TwoSided,
            "greater" => Alternative::Greater,
            "less" => Alternative::Less,
            other => return unknown(other),
        };
        let test = self.test()?;
        Ok(Spec {
            design: self.design(&test, method)?,
            test,
            drop_uninformative: self.uninformative == "drop",
            method,
            alternative,
            resamples: self.n_resamples,
            stop_after: self.stop_after,
            tail_error: self.tail_error,
            seed: self.seed,
            omit_nan: self.omit_nan,
            precision,
        })
    }
}

#[derive(FromPyObject)]
pub struct Procedure {
    method: PyBackedStr,
    alpha: f64,
    n_resamples: u64,
    seed: u64,
    pub omit_nan: bool,
    pub control: Option<usize>,
}

impl Procedure {
    /// `None` for the normal-theory method.
    pub fn resampled(&self, precision: Precision) -> PyResult<Option<scale_ratios::Procedure>> {
        let (resampling, maximum) = match &*self.method {
            "permutation-max" => (Resampling::Permutation, true),
            "permutation-bonferroni" => (Resampling::Permutation, false),
            "bootstrap-max" => (Resampling::Pivot, true),
            "bootstrap-bonferroni" => (Resampling::Pivot, false),
            "percentile-bonferroni" => (Resampling::Percentile, false),
            "f-bonferroni" => return Ok(None),
            other => return unknown(other),
        };
        let Self { alpha, n_resamples: resamples, seed, .. } = *self;
        Ok(Some(scale_ratios::Procedure { resampling, maximum, resamples, alpha, seed, precision }))
    }
}

type Lists<'py> = Vec<PyReadonlyArray1<'py, u32>>;

/// One flat array per group with `rows` samples each; or, with `offsets`, one array of ragged rows.
#[derive(FromPyObject)]
pub struct Data<'py> {
    arrays: Vec<PyReadonlyArray1<'py, f64>>,
    rows: usize,
    offsets: Option<(PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>)>,
    epsilons: Vec<f64>,
    /// For arrays that leave out zeros: where each row starts in each, and its full length there.
    sparse: Option<Vec<(PyReadonlyArray1<'py, usize>, usize)>>,
    /// Beside each array, the block of every value of one row, or of all ragged rows.
    blocks: Option<Lists<'py>>,
    trend: Option<Vec<PyReadonlyArray1<'py, f64>>>,
    /// The fields of [`Covariates`].
    covariates: Option<(PyReadonlyArray1<'py, f64>, Vec<bool>, Lists<'py>)>,
    distances: Option<PyReadonlyArray1<'py, f64>>,
}

impl Data<'_> {
    pub fn precision(&self) -> Precision {
        Precision::new(&self.epsilons)
    }

    pub fn table(&self) -> PyResult<Table<'_>> {
        let mut table = match (&self.offsets, &self.sparse, &slices(&self.arrays)?[..]) {
            (Some((samples, rows)), _, &[values]) => {
                Table::ragged(values, samples.as_slice()?, rows.as_slice()?)
            }
            (_, Some(sparse), groups) => {
                let own = groups.iter().zip(sparse);
                let own =
                    own.map(|(&values, (starts, len))| Ok((values, starts.as_slice()?, *len)));
                Table::sparse(own.collect::<PyResult<_>>()?, self.rows)
            }
            (_, _, groups) => Table::dense(groups, self.rows),
        };
        table.blocks = self.blocks.as_deref().map(slices).transpose()?;
        table.trend = self.trend.as_deref().map(slices).transpose()?;
        let distances = self.distances.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
        table.distances = distances.map(Distances::new);
        if let Some((entries, categorical, rows)) = &self.covariates {
            let (entries, categorical, rows) =
                (entries.as_slice()?, categorical.clone(), slices(rows)?);
            table.covariates = Some(Covariates { entries, categorical, rows });
        }
        let mut lists = table.blocks.iter().chain(table.covariates.iter().map(|own| &own.rows));
        if !lists.all(|own| table.fits(own)) || !table.trend.iter().all(|own| table.fits(own)) {
            return Err(PyValueError::new_err("every value needs one entry in each column"));
        }
        Ok(table)
    }
}

fn slices<'a, T: Element>(arrays: &'a [PyReadonlyArray1<'_, T>]) -> PyResult<Vec<&'a [T]>> {
    Ok(arrays.iter().map(PyReadonlyArray1::as_slice).collect::<Result<_, _>>()?)
}
