//! Threads, interruption and progress. Start at [`Context`], which all long work is given.
//!
//! The calling thread works beside the pool's threads, so a small call never changes threads.
//! It is also the only one that polls, because Python handles signals on its main thread.

mod cores;
mod pool;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use crate::kernels::Isa;

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const MOST_THREADS: usize = 512;
/// Below this many nanoseconds of work, waking a thread costs more than it saves.
const WORTH_A_THREAD: f64 = 300_000.0;

/// The caller asked for the work to stop.
#[derive(Debug, PartialEq, Eq)]
pub struct Interrupted;

pub type Work<T> = Result<T, Interrupted>;

/// The state that all threads of one call share.
pub struct Job<'a> {
    poll: &'a (dyn Fn(f64) -> bool + Sync),
    caller: ThreadId,
    cores: OnceLock<usize>,
    started: Instant,
    polled_at: AtomicU64,
    progress: AtomicU64,
    stopped: AtomicBool,
}

impl<'a> Job<'a> {
    /// `poll` receives the share of the work done, and returns whether to go on.
    pub fn new(poll: &'a (dyn Fn(f64) -> bool + Sync)) -> Self {
        Self {
            poll,
            caller: std::thread::current().id(),
            cores: OnceLock::new(),
            started: Instant::now(),
            polled_at: AtomicU64::new(0),
            progress: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
        }
    }

    pub fn uninterrupted() -> Self {
        Self::new(&|_| true)
    }

    /// With 0 `workers`, work that is worth threads gets one for each core.
    pub fn context(&'a self, workers: usize, isa: Isa) -> Context<'a> {
        Context { job: self, workers, isa, reports: true }
    }
}

/// What a piece of work may use. No result depends on it.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    job: &'a Job<'a>,
    workers: usize,
    reports: bool,
    pub isa: Isa,
}

impl Context<'_> {
    pub fn workers(self) -> usize {
        let all = || *self.job.cores.get_or_init(cores::count);
        if self.workers == 0 { all() } else { self.workers }.min(MOST_THREADS)
    }

    /// For one part of a larger piece of work, which reports the progress itself.
    pub fn quiet(self) -> Self {
        Self { reports: false, ..self }
    }

    /// For work inside [`Context::map`].
    pub fn serial(self) -> Self {
        Self { workers: 1, ..self.quiet() }
    }

    /// Keeps the threads only for work expected to take long enough.
    pub fn sized_for(self, nanoseconds: f64) -> Self {
        if nanoseconds < WORTH_A_THREAD { Self { workers: 1, ..self } } else { self }
    }

    pub fn report(self, share: f64) {
        if self.reports {
            self.job.progress.store(share.to_bits(), Relaxed);
        }
    }

    /// Long loops call this at least every tenth of a second.
    pub fn check(self) -> Work<()> {
        let job = self.job;
        if !job.stopped.load(Relaxed) && std::thread::current().id() == job.caller {
            let now = job.started.elapsed();
            if now >= Duration::from_micros(job.polled_at.load(Relaxed)) + POLL_INTERVAL {
                job.polled_at.store(now.as_micros() as u64, Relaxed);
                if !(job.poll)(f64::from_bits(job.progress.load(Relaxed))) {
                    job.stopped.store(true, Relaxed);
                }
            }
        }
        if job.stopped.load(Relaxed) { Err(Interrupted) } else { Ok(()) }
    }

    /// The results of tasks `0..tasks`, in order.
    pub fn map<R: Send>(
        self,
        tasks: usize,
        task: impl Fn(usize) -> Work<R> + Sync,
    ) -> Work<Vec<R>> {
        self.map_with(tasks, || (), |(), index| task(index))
    }

    /// As [`Context::map`], with one `scratch()` per thread.
    pub fn map_with<S, R: Send>(
        self,
        tasks: usize,
        scratch: impl Fn() -> S + Sync,
        task: impl Fn(&mut S, usize) -> Work<R> + Sync,
    ) -> Work<Vec<R>> {
        let next = AtomicUsize::new(0);
        let results = Mutex::new(Vec::from_iter(std::iter::repeat_with(|| None).take(tasks)));
        self.on_threads(tasks, &|| {
            let mut state = scratch();
            loop {
                let index = next.fetch_add(1, Relaxed);
                if index >= tasks {
                    return Ok(());
                }
                self.check()?;
                let result = task(&mut state, index)?;
                results.lock().unwrap_or_else(PoisonError::into_inner)[index] = Some(result);
            }
        })?;
        let results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(results.into_iter().flatten().collect())
    }

    /// Runs `work` on up to `most` threads, this one among them. It is not generic, so that the
    /// machinery is compiled only once.
    fn on_threads(self, most: usize, work: &(dyn Fn() -> Work<()> + Sync)) -> Work<()> {
        let helpers = if most > 1 { self.workers().min(most) - 1 } else { 0 };
        let Some(pool) = (helpers > 0).then(|| pool::with_threads(helpers)).flatten() else {
            return work();
        };
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            for sender in std::iter::repeat_n(sender, helpers) {
                scope.spawn(move |_| _ = sender.send(work()));
            }
            work()?;
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(ended) => ended?,
                    Err(RecvTimeoutError::Timeout) => self.check()?,
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
            }
        })
    }

    /// What `make` makes of each of many small `items`, on this thread, with checks between.
    pub fn each<T, R>(
        self,
        items: impl IntoIterator<Item = T>,
        mut make: impl FnMut(T) -> R,
    ) -> Work<Vec<R>> {
        let checked = |(number, item)| {
            if number % 64 == 1 {
                self.check()?;
            }
            Ok(make(item))
        };
        items.into_iter().enumerate().map(checked).collect()
    }

    /// Runs `task` on every item.
    pub fn for_each<T: Send>(self, items: Vec<T>, task: impl Fn(T) -> Work<()> + Sync) -> Work<()> {
        let slots: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
        let take = |index: usize| slots[index].lock().ok().and_then(|mut slot| slot.take());
        self.map(slots.len(), |index| take(index).map_or(Ok(()), &task)).map(drop)
    }

    /// Sorts each list by `key`, in pieces small enough to stop between.
    pub fn sort_each<T: Send, K: Ord>(
        self,
        lists: Vec<&mut [T]>,
        key: impl Fn(&T) -> K + Sync,
    ) -> Work<()> {
        self.sort_each_with(lists, &key, |piece| piece.sort_unstable_by_key(&key))
    }

    /// The same with the caller's own `sort` for each piece.
    pub fn sort_each_with<T: Send, K: Ord>(
        self,
        mut lists: Vec<&mut [T]>,
        key: impl Fn(&T) -> K + Sync,
        sort: impl Fn(&mut [T]) + Sync,
    ) -> Work<()> {
        const PIECE: usize = 1 << 20;
        let total: usize = lists.iter().map(|list| list.len()).sum();
        let context = self.sized_for(20.0 * total as f64);
        while let Some(long) = lists.iter().position(|list| list.len() > PIECE) {
            self.check()?;
            let list = lists.swap_remove(long);
            let (below, _, above) = list.select_nth_unstable_by_key(list.len() / 2, &key);
            lists.extend([below, above]);
        }
        lists.sort_unstable_by_key(|list| std::cmp::Reverse(list.len()));
        context.for_each(lists, |list| {
            sort(list);
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        let job = Job::uninterrupted();
        let squares = job.context(4, Isa::best()).map(1000, |i| Ok(i * i)).unwrap();
        assert!(squares.iter().enumerate().all(|(i, &square)| square == i * i));
    }

    #[test]
    fn a_refused_poll_stops_every_thread() {
        let job = Job::new(&|_| false);
        let context = job.context(3, Isa::best());
        let endless = |_| -> Work<()> {
            loop {
                context.check()?;
            }
        };
        assert_eq!(context.map(3, endless), Err(Interrupted));
    }

    #[test]
    fn long_lists_sort_in_pieces() {
        let job = Job::uninterrupted();
        let mut list: Vec<u32> = (0..3_000_000u32).map(|i| i.wrapping_mul(2_654_435_761)).collect();
        job.context(2, Isa::best()).sort_each(vec![&mut list[..]], |&v| v).unwrap();
        assert!(list.is_sorted());
    }
}
