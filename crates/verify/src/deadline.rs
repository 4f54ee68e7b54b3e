//! Keeps a search to its time, whatever it is doing.
//!
//! A search looks at the clock between events, and normally stops by itself. But one call of the
//! simulation, as in powering a circuit, can be long. So the search has a thread of its own and
//! says from time to time what the report would be if it stopped there. A thread that is late is
//! left behind, and ends when that call does.

use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use relayroom_pool::Cancel;
use relayroom_sim::Result;

use crate::report::Report;

/// How long a search has to notice the time and give its own report.
const GRACE: Duration = Duration::from_millis(200);

/// When a search must stop: at a time, if it has one, or as soon as it is cancelled.
#[derive(Clone, Default)]
pub struct Deadline {
    /// The time.
    pub at: Option<Instant>,
    /// The request to stop.
    pub cancel: Cancel,
}

impl Deadline {
    /// Whether to stop now.
    pub fn has_passed(&self) -> bool {
        self.cancel.is_cancelled() || self.at.is_some_and(|at| Instant::now() >= at)
    }
}

/// The result of `search`, or else the last report that it gave in time, beginning with `report`.
pub(crate) fn keep(
    deadline: Instant,
    mut report: Report,
    progress: &dyn Fn(usize),
    search: impl Fn(&dyn Fn(&Report)) -> Result<Report> + Clone + Send + 'static,
) -> Result<Report> {
    let ((sender, receiver), its_search) = (channel(), search.clone());
    let work = move || its_search(&|report| drop(sender.send(report.clone())));
    let Ok(worker) = thread::Builder::new().spawn(work) else {
        return search(&|report| progress(report.states));
    };
    loop {
        let left = deadline.saturating_duration_since(Instant::now());
        match receiver.recv_timeout(left + GRACE) {
            Ok(newer) => report = newer,
            Err(RecvTimeoutError::Timeout) => return Ok(report),
            Err(RecvTimeoutError::Disconnected) => {
                return worker.join().unwrap_or_else(|panic| resume_unwind(panic));
            }
        }
        progress(report.states);
    }
}
