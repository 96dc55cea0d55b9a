//! The extension module `equivar._core`. Its interface is private, and stated in `_core.pyi`.
//!
//! Start at `test_one`: [`request`] converts its arguments, [`call`] runs it, [`reply`] answers.

mod call;
mod exit;
mod reply;
mod request;

use pyo3::prelude::*;

#[pymodule(name = "_core")]
mod core {
    use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    use super::call::{Runner, isa};
    use super::exit;
    use super::reply::{self, Column, Dictionary, NamedFault, Rows};
    use super::request::{Data, Procedure, Request};
    use crate::methods::{sadowski, scale_ratios as ratios};
    use crate::sampling::median_rank::MedianRank;
    use crate::sampling::stream::{Key, Purpose};
    use crate::sampling::subsets::set_bits;
    use crate::{batch, data, runtime::Work};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        exit::register(module.py())?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    #[pyfunction]
    fn simd() -> PyResult<&'static str> {
        Ok(isa()?.name())
    }

    #[pyfunction]
    fn test_one<'py>(
        py: Python<'py>,
        request: Request,
        data: Data<'py>,
        runner: Runner,
    ) -> PyResult<(Dictionary<'py>, Dictionary<'py>, Option<usize>)> {
        let (spec, table) = (request.spec(data.precision())?, data.table()?);
        let (rows, labels) = runner.run(py, |context| {
            Ok((batch::test(context, &spec, &table)?, data::labels::suspect(&table)))
        })?;
        let [row] = &rows[..] else {
            return Err(PyValueError::new_err("a single test takes one row"));
        };
        Ok((Rows::One(row).figures(py, spec.is_designed())?, reply::remarks(py, row)?, labels))
    }

    #[pyfunction]
    fn suspected_labels(data: Data) -> PyResult<Option<usize>> {
        Ok(data::labels::suspect(&data.table()?))
    }

    #[pyfunction]
    fn test_all<'py>(
        py: Python<'py>,
        request: Request,
        data: Data<'py>,
        runner: Runner,
    ) -> PyResult<(Dictionary<'py>, Vec<Dictionary<'py>>, Column<'py, u32>)> {
        let (spec, table) = (request.spec(data.precision())?, data.table()?);
        let rows = runner.run(py, |context| batch::test(context, &spec, &table))?;
        let (remarks, codes) = reply::coded_remarks(py, &rows)?;
        Ok((Rows::All(&rows).figures(py, spec.is_designed())?, remarks, codes))
    }

    #[pyfunction]
    fn intervals<'py>(
        py: Python<'py>,
        request: Request,
        data: Data<'py>,
        runner: Runner,
        alpha: f64,
    ) -> PyResult<(Column<'py, f64>, Column<'py, f64>)> {
        let (spec, table) = (request.spec(data.precision())?, data.table()?);
        let rows = runner.run(py, |context| batch::intervals(context, &spec, &table, alpha))?;
        Ok((reply::column(py, &rows, |[low, _]| *low), reply::column(py, &rows, |[_, high]| *high)))
    }

    #[pyfunction]
    fn null_sample<'py>(
        py: Python<'py>,
        request: Request,
        data: Data<'py>,
        runner: Runner,
        count: usize,
    ) -> PyResult<Column<'py, f64>> {
        let (spec, table) = (request.spec(data.precision())?, data.table()?);
        let sample = runner.run(py, |context| batch::null_sample(context, &spec, &table, count))?;
        Ok(sample.into_pyarray(py))
    }

    #[pyfunction]
    fn residuals<'py>(
        py: Python<'py>,
        request: Request,
        data: Data<'py>,
        runner: Runner,
    ) -> PyResult<Column<'py, f64>> {
        let (spec, table) = (request.spec(data.precision())?, data.table()?);
        Ok(runner.run(py, |context| batch::residuals(context, &spec, &table))?.into_pyarray(py))
    }

    #[pyfunction]
    fn scale_ratios<'py>(
        py: Python<'py>,
        procedure: Procedure,
        data: Data<'py>,
        runner: Runner,
    ) -> PyResult<(Dictionary<'py>, Option<NamedFault>)> {
        let (resampled, table, precision) =
            (procedure.resampled(data.precision())?, data.table()?, data.precision());
        let found = runner.run(py, |context| -> Work<_> {
            let row = batch::first_row(context, &table, procedure.omit_nan, 2)?;
            let row = match row.and_then(|row| ratios::check_spread(&row).map(|()| row)) {
                Ok(row) => row,
                Err(fault) => return Ok(Err(fault)),
            };
            let pairs = ratios::pairs(row.sizes.len(), procedure.control);
            Ok(Ok(match resampled {
                Some(procedure) => ratios::intervals(context, procedure, &row, &pairs)?,
                None => ratios::deviation_ratios(row, &pairs, precision),
            }))
        })?;
        Ok((reply::ratios(py, found.as_deref().unwrap_or(&[]))?, found.err().map(NamedFault::from)))
    }

    /// An array filled by `fill`. NumPy allocates it, because its huge pages suit scattered writes.
    fn filled<R>(
        py: Python<'_>,
        len: usize,
        fill: impl FnOnce(&mut [isize]) -> PyResult<R>,
    ) -> PyResult<(Column<'_, isize>, R)> {
        // NumPy releases the GIL to allocate zeros.
        let array = match exit::Pass::new() {
            Some(_pass) => PyArray1::zeros(py, len, false),
            None => vec![0; len].into_pyarray(py),
        };
        let result = fill(array.readwrite().as_slice_mut()?)?;
        Ok((array, result))
    }

    #[pyfunction]
    fn number_hashes<'py>(
        py: Python<'py>,
        hashes: PyReadonlyArray1<'py, u64>,
        runner: Runner,
    ) -> PyResult<(Column<'py, isize>, Column<'py, isize>)> {
        let hashes = hashes.as_slice()?;
        let (codes, firsts) = filled(py, hashes.len(), |codes| {
            runner.run(py, |context| data::number_hashes(context, hashes, codes))
        })?;
        Ok((codes, firsts.into_pyarray(py)))
    }

    #[pyfunction]
    fn grouping_order<'py>(
        py: Python<'py>,
        codes: PyReadonlyArray1<'py, isize>,
        count: usize,
        runner: Runner,
    ) -> PyResult<Column<'py, isize>> {
        let codes = codes.as_slice()?;
        Ok(filled(py, codes.len(), |order| {
            runner.run(py, |context| data::grouping_order(context, codes, count, order))
        })?
        .0)
    }

    #[pyfunction]
    fn sadowski_tail(
        py: Python<'_>,
        sizes: Vec<u64>,
        count: u64,
        runner: Runner,
    ) -> PyResult<(Vec<u8>, Vec<u8>)> {
        let null = sadowski::Null::new(sizes.into_iter());
        let fraction = runner.run(py, |context| null.tail(context, count, f64::NEG_INFINITY))?;
        Ok(fraction.map(|whole| whole.to_bytes_le()).into())
    }

    #[pyfunction]
    fn sadowski_pvalue(
        py: Python<'_>,
        sizes: Vec<u64>,
        count: u64,
        runner: Runner,
    ) -> PyResult<f64> {
        runner.run(py, |context| sadowski::Null::new(sizes.into_iter()).pvalue(context, count))
    }

    fn median_rank(n1: u32, n2: u32, strata: &std::ops::Range<usize>) -> PyResult<MedianRank> {
        if n1 == 0 || strata.is_empty() || strata.end > n2 as usize + 1 {
            return Err(PyValueError::new_err("no such median ranks"));
        }
        Ok(MedianRank::new(n1 as usize, n2 as usize))
    }

    #[pyfunction]
    fn median_rank_pmf(py: Python<'_>, n1: u32, n2: u32) -> PyResult<Column<'_, f64>> {
        let strata = 0..n2 as usize + 1;
        let ranks = median_rank(n1, n2, &strata)?;
        Ok(py.detach(|| ranks.probabilities(strata)).into_pyarray(py))
    }

    #[pyfunction]
    fn median_rank_sample(
        py: Python<'_>,
        sizes: (u32, u32),
        strata: (usize, usize),
        count: usize,
        seed: u64,
        runner: Runner,
    ) -> PyResult<Column<'_, i64>> {
        let ranks = median_rank(sizes.0, sizes.1, &(strata.0..strata.1))?;
        let mut sets = Vec::new();
        sets.try_reserve_exact(count.saturating_mul(sizes.0 as usize))
            .map_err(|_| pyo3::exceptions::PyMemoryError::new_err("no room for the sample"))?;
        runner.run(py, |context| {
            let (source, mut words) = (ranks.within(strata.0..strata.1), vec![0; ranks.words()]);
            let mut stream = Key::new(seed).to(Purpose::MedianRank).stream();
            (0..count).try_for_each(|_| {
                let stratum = source.draw(&mut stream);
                ranks.draw(&mut stream, stratum, &mut words);
                sets.extend(set_bits(words.iter().copied()).map(|rank| rank as i64 + 1));
                context.check()
            })
        })?;
        Ok(sets.into_pyarray(py))
    }
}
