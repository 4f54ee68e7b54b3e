//! Work on several threads, with the results in the order of the work.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// That of a main thread, so that a deeply nested file loads on any thread if it does on that.
const STACK_BYTES: usize = 8 << 20;

/// Is told what is being counted, how many are done, and of how many. Any thread may call it.
pub type Watcher<'a> = &'a (dyn Fn(&'static str, usize, usize) + Sync);

/// Does `work` on each item, and hands each result to `take` once all before it have been taken.
/// Stops at the first error from `take`. With 0 `threads` there is one for each core.
pub fn in_order<T: Sync, R: Send, E>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let threads = match threads {
        0 => thread::available_parallelism().map_or(1, usize::from),
        given => given,
    };
    let next = AtomicUsize::new(0);
    let worker = |sender: mpsc::Sender<(usize, R)>| loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let Some(item) = items.get(index) else { break };
        if sender.send((index, work(item))).is_err() {
            break;
        }
    };
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        // If the system refuses a thread, fewer only take longer.
        let started = (0..threads.min(items.len())).map_while(|_| {
            let sender = sender.clone();
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            builder.spawn_scoped(scope, move || worker(sender)).ok()
        });
        match started.count() {
            0 => worker(sender),
            _ => drop(sender),
        }
        let (mut early, mut due) = (BTreeMap::new(), 0);
        for (index, result) in receiver {
            early.insert(index, result);
            while let Some(result) = early.remove(&due) {
                take(result)?;
                due += 1;
            }
        }
        Ok(())
    })
}

/// The threads that a study may use, and who watches its progress.
#[derive(Clone, Copy)]
pub(crate) struct Pool<'a> {
    pub threads: usize,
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
        let (done, mut results) = (AtomicUsize::new(0), Vec::with_capacity(items.len()));
        let watched = |item: &T| {
            let result = work(item);
            (self.watcher)(unit, done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
            result
        };
        let Ok(()) = in_order(items, self.threads, watched, |result| {
            results.push(result);
            Ok::<(), Infallible>(())
        });
        results
    }
}
