//! A rayon pool per calling thread and process.
//!
//! Rayon's global pool hangs in a forked child, whose worker threads no longer exist. A pool per
//! calling thread also needs no lock that a fork could leave held, and keeps a short call from
//! queueing behind another thread's long one.

use std::cell::RefCell;
use std::rc::Rc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::cores::Affinity;

struct Owned {
    process: u32,
    affinity: Affinity,
    pool: Rc<ThreadPool>,
}

impl Drop for Owned {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // Shutting down would signal threads that only the parent has.
            std::mem::forget(Rc::clone(&self.pool));
        }
    }
}

thread_local! {
    static POOL: RefCell<Option<Owned>> = const { RefCell::new(None) };
}

/// This thread's pool of at least `threads` threads, or `None` if the system refuses to start them.
pub fn with_threads(threads: usize) -> Option<Rc<ThreadPool>> {
    let (process, affinity) = (std::process::id(), Affinity::current());
    POOL.with_borrow_mut(|slot| {
        let usable = |o: &Owned| {
            (o.process, o.affinity) == (process, affinity)
                && o.pool.current_num_threads() >= threads
        };
        if !slot.as_ref().is_some_and(usable) {
            let builder = ThreadPoolBuilder::new().num_threads(threads);
            let pool = builder.thread_name(|i| format!("equivar-{i}")).build().ok()?;
            *slot = Some(Owned { process, affinity, pool: Rc::new(pool) });
        }
        slot.as_ref().map(|owned| Rc::clone(&owned.pool))
    })
}
