//! The cores that the calling thread may use, which can change while the process runs.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// How long a container's limit is trusted.
const FRESH: Duration = Duration::from_secs(1);

/// The cores that a thread is allowed on. Threads that it starts inherit them.
#[derive(Clone, Copy, PartialEq)]
pub struct Affinity(#[cfg(target_os = "linux")] Option<rustix::thread::CpuSet>);

impl Affinity {
    pub fn current() -> Self {
        Self(
            #[cfg(target_os = "linux")]
            rustix::thread::sched_getaffinity(None).ok(),
        )
    }
}

thread_local! {
    static COUNTED: Cell<Option<(Affinity, Instant, usize)>> = const { Cell::new(None) };
}

/// Their number. It is remembered for a moment, because a container's limit is read from files.
pub fn count() -> usize {
    let (affinity, now) = (Affinity::current(), Instant::now());
    match COUNTED.get() {
        Some((same, since, cores)) if same == affinity && now - since < FRESH => cores,
        _ => {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            COUNTED.set(Some((affinity, now, cores)));
            cores
        }
    }
}
