//! Work on several threads, with the results in the order of the work.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// That of a main thread, so that a deeply nested file loads in `test` if it does in `run`.
const STACK_BYTES: usize = 8 << 20;

/// Does `work` on each item, and hands each result to `take` once all before it have been taken.
/// Stops at the first error from `take`.
pub fn in_order<T: Sync, R: Send, E: From<std::io::Error>>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for started in 0..threads.min(items.len()) {
            let (sender, next, work) = (sender.clone(), &next, &work);
            let worker =
                thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, move || {
                        loop {
                            let index = next.fetch_add(1, Ordering::Relaxed);
                            if items
                                .get(index)
                                .is_none_or(|item| sender.send((index, work(item))).is_err())
                            {
                                break;
                            }
                        }
                    });
            match worker {
                Ok(_) => {}
                Err(error) if started == 0 => return Err(error.into()),
                // Fewer threads only take longer.
                Err(_) => break,
            }
        }
        drop(sender);

        let mut early = BTreeMap::new();
        let mut due = 0;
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
