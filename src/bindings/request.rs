//! Python's named tuples as the engine's types.

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;

use crate::data::{Precision, Table};
use crate::methods::scale_ratios::{self, Resampling};
use crate::spec::{
    Alternative, Baker, Centre, Jha, Method, RankScore, ScoreTest, Spec, Test, Ties,
};

fn unknown<T>(name: &str) -> PyResult<T> {
    Err(PyValueError::new_err(format!("unknown option {name:?}")))
}

/// A test's own options are `variant`, `flag` and `numbers`; what they mean is in [`Request::test`].
#[derive(FromPyObject)]
pub struct Request {
    test: PyBackedStr,
    variant: PyBackedStr,
    flag: bool,
    numbers: Vec<f64>,
    method: PyBackedStr,
    alternative: PyBackedStr,
    n_resamples: u64,
    stop_after: Option<u64>,
    seed: u64,
    omit_nan: bool,
}

impl Request {
    fn centre(&self) -> PyResult<Centre> {
        Ok(match (&*self.variant, &self.numbers[..]) {
            ("none", _) => Centre::None,
            ("mean", _) => Centre::Mean,
            ("median", _) => Centre::Median,
            ("trimmed", &[share]) => Centre::Trimmed(share),
            ("known", [_, ..]) => Centre::Known(self.numbers.clone()),
            (other, _) => return unknown(other),
        })
    }

    fn test(&self) -> PyResult<Test> {
        let ties = if self.flag { Ties::AverageScores } else { Ties::MidRanks };
        let ranks =
            |score| Ok(Test::Scores(ScoreTest::Ranks { score, centre: self.centre()?, ties }));
        match (&*self.test, &self.numbers[..]) {
            ("baker", &[ratio]) => {
                Ok(Test::Baker(Baker { median: self.centre()? == Centre::Median, ratio }))
            }
            ("squared_ranks", _) => ranks(RankScore::Squared),
            ("fligner", _) => ranks(RankScore::Fligner),
            ("ansari", _) => ranks(RankScore::Ansari),
            ("mood", _) => ranks(RankScore::Mood),
            ("klotz", _) => ranks(RankScore::Klotz),
            ("siegel_tukey", _) => ranks(RankScore::SiegelTukey),
            ("levene", _) => Ok(Test::Scores(ScoreTest::Levene(self.centre()?))),
            ("obrien", _) => Ok(Test::Scores(ScoreTest::OBrien)),
            ("rmd", _) => Ok(Test::Scores(ScoreTest::Rmd)),
            ("sadowski", _) => Ok(Test::Sadowski),
            ("jha", [window, quantiles @ ..]) => {
                let window = (*window > 0.0).then_some(*window as usize);
                Ok(Test::Jha(Jha {
                    quantiles: quantiles.to_vec(),
                    window,
                    pooled: &*self.variant == "pooled",
                }))
            }
            ("f_test", _) => Ok(Test::F),
            ("bartlett", _) => Ok(Test::Bartlett),
            (other, _) => unknown(other),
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
            drop_uninformative: self.flag && matches!(test, Test::Baker(_)),
            test,
            method,
            alternative,
            resamples: self.n_resamples,
            stop_after: self.stop_after,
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

/// One flat array per group with `rows` samples each; or, with `offsets`, one array of ragged rows.
#[derive(FromPyObject)]
pub struct Data<'py> {
    arrays: Vec<PyReadonlyArray1<'py, f64>>,
    rows: usize,
    offsets: Option<(PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>)>,
    epsilons: Vec<f64>,
}

impl Data<'_> {
    pub fn precision(&self) -> Precision {
        Precision::new(&self.epsilons)
    }

    pub fn table(&self) -> PyResult<Table<'_>> {
        let groups =
            self.arrays.iter().map(PyReadonlyArray1::as_slice).collect::<Result<Vec<_>, _>>()?;
        Ok(match (&self.offsets, &groups[..]) {
            (Some((samples, rows)), &[values]) => {
                Table::Ragged { values, samples: samples.as_slice()?, rows: rows.as_slice()? }
            }
            _ => Table::dense(&groups, self.rows),
        })
    }
}
