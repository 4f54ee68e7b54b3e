//! Work on several threads, with the results in the order of the work.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Is told what is being counted, how many are done, and of how many. Any thread may call it.
pub type Watcher<'a> = &'a (dyn Fn(&'static str, usize, usize) + Sync);

/// The threads that a study may use, and who watches its progress.
#[derive(Clone, Copy)]
pub(crate) struct Pool<'a> {
    /// 0 means one for each core.
    pub jobs: usize,
    pub watcher: Watcher<'a>,
}

impl Pool<'_> {
    /// The result of `work` on each item.
    pub fn map<T: Sync, R: Send>(
        self,
        unit: &'static str,
        items: &[T],
        work: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        let jobs = match self.jobs {
            0 => thread::available_parallelism().map_or(1, usize::from),
            jobs => jobs,
        };
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let worker = || {
            let mut results = Vec::new();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(index) else {
                    return results;
                };
                results.push((index, work(item)));
                (self.watcher)(unit, done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
            }
        };
        let mut results = thread::scope(|scope| {
            // If the system refuses a thread, fewer only take longer.
            let others: Vec<_> = (1..jobs.min(items.len()))
                .map_while(|_| thread::Builder::new().spawn_scoped(scope, worker).ok())
                .collect();
            let mut results = worker();
            for other in others {
                let theirs = other.join();
                results.extend(theirs.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
