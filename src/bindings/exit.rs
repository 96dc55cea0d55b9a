//! Keeps Python code from running beneath Rust frames once the interpreter begins to exit.
//!
//! Before version 3.14, Python ends a daemon thread that retakes the GIL during its shutdown by
//! unwinding that thread's stack, which aborts the process if Rust frames are on it. So whatever may
//! release the GIL beneath them holds a [`Pass`], and an `atexit` hook waits for those to end.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// A thread that is stuck for this long, say on a full pipe, is not going to retake the GIL.
const PATIENCE: Duration = Duration::from_secs(5);

/// The process id above the number of passes, so that a forked child starts from none.
static PASSES: AtomicU64 = AtomicU64::new(0);
static EXITING: OnceLock<ThreadId> = OnceLock::new();

fn own(passes: u64) -> u64 {
    let process = u64::from(std::process::id());
    if passes >> 32 == process { passes } else { process << 32 }
}

fn change(by: fn(u32) -> u32) {
    let changed = |passes| Some(own(passes) >> 32 << 32 | u64::from(by(own(passes) as u32)));
    let _ = PASSES.fetch_update(SeqCst, SeqCst, changed);
}

pub struct Pass(());

impl Pass {
    /// `None` once another thread has begun to exit.
    pub fn new() -> Option<Self> {
        change(|count| count + 1);
        let pass = Self(());
        EXITING.get().is_none_or(|&thread| thread == std::thread::current().id()).then_some(pass)
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        change(|count| count.saturating_sub(1));
    }
}

#[pyfunction]
fn wait_for_passes(py: Python<'_>) {
    let _ = EXITING.set(std::thread::current().id());
    let since = Instant::now();
    py.detach(|| {
        while own(PASSES.load(SeqCst)) as u32 > 0 && since.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(1));
        }
    });
}

pub fn register(py: Python<'_>) -> PyResult<()> {
    // NumPy's C interface is imported on first use, which runs Python code.
    numpy::PyArrayMethods::try_readonly(&numpy::PyArray1::<f64>::zeros(py, 0, false))?;
    numpy::PyArray1::from_vec(py, Vec::<f64>::new());
    py.import("atexit")?.call_method1("register", (wrap_pyfunction!(wait_for_passes, py)?,))?;
    Ok(())
}
