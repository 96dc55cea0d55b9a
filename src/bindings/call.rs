//! Runs the engine without the GIL, while still hearing signals.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use super::exit::Pass;
use crate::kernels::Isa;
use crate::runtime::{Context, Job, Work};

pub fn isa() -> PyResult<Isa> {
    match std::env::var("EQUIVAR_SIMD") {
        Ok(name) if !name.is_empty() => Isa::capped(&name.to_lowercase()).ok_or_else(|| {
            PyValueError::new_err(format!(
                "EQUIVAR_SIMD must be one of {}; got {name:?}",
                Isa::NAMES.join(", ")
            ))
        }),
        _ => Ok(Isa::best()),
    }
}

/// The number of threads that the environment asks for, or 0 for all cores.
fn default_workers() -> PyResult<usize> {
    let setting = std::env::var_os("EQUIVAR_NUM_THREADS").unwrap_or_default();
    match setting.to_string_lossy().trim() {
        "" => Ok(0),
        text => text.parse().map(NonZeroUsize::get).map_err(|_| {
            PyValueError::new_err(format!(
                "EQUIVAR_NUM_THREADS must be a positive integer; got {text:?}"
            ))
        }),
    }
}

/// The number of threads, if the caller chose it, and a callable that receives the share of the work done.
#[derive(FromPyObject)]
pub struct Runner(Option<usize>, Option<Py<PyAny>>);

impl Runner {
    pub fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Context) -> Work<R> + Send,
    ) -> PyResult<R> {
        let (Self(workers, progress), isa, raised) = (self, isa()?, OnceLock::new());
        let workers = workers.map_or_else(default_workers, Ok)?;
        let poll = |share: f64| {
            let Some(_pass) = Pass::new() else { return true };
            let heard = Python::try_attach(|py| {
                py.check_signals()?;
                progress.as_ref().map_or(Ok(()), |progress| progress.call1(py, (share,)).map(drop))
            });
            heard.is_some_and(|heard| heard.map_err(|error| raised.set(error)).is_ok())
        };
        let ended = py.detach(|| {
            let job = Job::new(&poll);
            catch_unwind(AssertUnwindSafe(|| work(job.context(workers, isa))))
        });
        match (raised.into_inner(), ended) {
            (Some(error), _) => Err(error),
            (None, Ok(Ok(result))) => Ok(result),
            (None, Ok(Err(_))) => Err(PyRuntimeError::new_err("the interpreter is shutting down")),
            (None, Err(_)) => {
                Err(PyRuntimeError::new_err("internal error in equivar; please report it"))
            }
        }
    }
}
