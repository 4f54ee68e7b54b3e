//! Work on several threads, with the results in the order of the work, and a way to [`Cancel`] it.
//!
//! The calling thread is one of the workers, so with one thread none is started. That is how it
//! runs where there are no threads, as in WebAssembly.
//!
//! ```
//! let mut squares = Vec::new();
//! let Ok(()) = relayroom_pool::in_order(&[1, 2, 3], 2, |n| n * n, |square| {
//!     squares.push(square);
//!     Ok::<(), std::convert::Infallible>(())
//! });
//! assert_eq!(squares, [1, 4, 9]);
//! ```

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

/// That of a main thread, so that a deeply nested file loads on any thread if it does on that.
const STACK_BYTES: usize = 8 << 20;

/// A request to stop, which its clones share. It cannot be taken back, so work that looks at it
/// last of all knows whether any part of it was cut short.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes the request.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether it has been made.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// `wanted`, or for 0 the number of cores.
pub fn threads(wanted: usize) -> usize {
    match wanted {
        0 => thread::available_parallelism().map_or(1, usize::from),
        given => given,
    }
}

/// Does `work` on each item, and hands each result to `take` once all before it have been taken.
/// Stops at the first error from `take`. With 0 `threads` there is one for each core.
pub fn in_order<T: Sync, R: Send, E: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
    take: impl FnMut(R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let mut scratch = vec![(); self::threads(threads).min(items.len())];
    in_order_with(&mut scratch, items.len(), |(), at| work(&items[at]), take)
}

/// As [`in_order`] for the numbers below `count`, with one thread for each item of `scratch`, which
/// that thread keeps from one number to the next.
pub fn in_order_with<S: Send, R: Send, E: Send>(
    scratch: &mut [S],
    count: usize,
    work: impl Fn(&mut S, usize) -> R + Sync,
    take: impl FnMut(R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let next = AtomicUsize::new(0);
    let queue = Mutex::new(Queue {
        early: BTreeMap::new(),
        due: 0,
        take,
        outcome: Ok(()),
    });
    let worker = &|own: &mut S| {
        while let Some(index) = Some(next.fetch_add(1, Relaxed)).filter(|&it| it < count) {
            let result = work(own, index);
            if !queue.lock().is_ok_and(|mut it| it.add(index, result)) {
                next.store(count, Relaxed);
            }
        }
    };
    let used = count.min(scratch.len());
    match &mut scratch[..used] {
        [] => {}
        [own] => worker(own),
        [own, others @ ..] => thread::scope(|scope| {
            for other in others {
                let builder = thread::Builder::new().stack_size(STACK_BYTES);
                // If the system refuses a thread, fewer only take longer.
                if builder.spawn_scoped(scope, || worker(other)).is_err() {
                    break;
                }
            }
            worker(own);
        }),
    }
    let queue = queue.into_inner().unwrap_or_else(PoisonError::into_inner);
    queue.outcome
}

/// The results that wait for an earlier one.
struct Queue<R, F, E> {
    early: BTreeMap<usize, R>,
    due: usize,
    take: F,
    outcome: Result<(), E>,
}

impl<R, E, F: FnMut(R) -> Result<(), E>> Queue<R, F, E> {
    /// Hands on all that is now due, and says whether more is wanted.
    fn add(&mut self, index: usize, result: R) -> bool {
        self.early.insert(index, result);
        while self.outcome.is_ok()
            && let Some(result) = self.early.remove(&self.due)
        {
            self.outcome = (self.take)(result);
            self.due += 1;
        }
        self.outcome.is_ok()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn a_result_that_comes_early_waits_for_its_turn() {
        // The first item ends only once the other thread has done the second and begun the third.
        let (meeting, mut taken) = (Barrier::new(2), Vec::new());
        let work = |&item: &usize| {
            if item != 1 {
                meeting.wait();
            }
            item
        };
        let outcome = in_order(&[0, 1, 2], 2, work, |item| {
            taken.push(item);
            Ok::<(), ()>(())
        });
        assert_eq!((outcome, taken), (Ok(()), vec![0, 1, 2]));
    }

    #[test]
    fn one_thread_is_the_caller_and_stops_at_an_error() {
        let (caller, begun) = (thread::current().id(), AtomicUsize::new(0));
        let work = |_: &()| {
            assert_eq!(thread::current().id(), caller);
            begun.fetch_add(1, Relaxed)
        };
        let outcome = in_order(&[(); 9], 1, work, |n| if n < 3 { Ok(()) } else { Err(n) });
        assert_eq!((outcome, begun.into_inner()), (Err(3), 4));
    }
}
