//! A line of progress on standard error, shown only on a terminal.

use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::style;

const REDRAW: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";

/// Counts work done, from any number of threads. The line is erased on drop.
pub struct Progress {
    unit: &'static str,
    /// When the line was last drawn; `None` when it is never to be.
    drawn: Option<Mutex<Instant>>,
    is_showing: AtomicBool,
}

impl Progress {
    /// Starts counting `unit`s, such as "faults". Quick work shows nothing.
    pub fn new(unit: &'static str) -> Self {
        let drawn = style::is_capable(&io::stderr()).then(|| Mutex::new(Instant::now()));
        Self {
            unit,
            drawn,
            is_showing: AtomicBool::new(false),
        }
    }

    /// Reports the count so far, and the total if it is known. Cheap enough to call for each item.
    pub fn show(&self, done: usize, total: Option<usize>) {
        self.show_in(self.unit, done, total);
    }

    /// As [`show`](Self::show), for work that goes on to count something else.
    pub fn show_in(&self, unit: &str, done: usize, total: Option<usize>) {
        let Some(Ok(mut drawn)) = self.drawn.as_ref().map(Mutex::try_lock) else {
            return;
        };
        if drawn.elapsed() >= REDRAW {
            *drawn = Instant::now();
            self.is_showing.store(true, Ordering::Relaxed);
            let total = total
                .map(|total| format!(" of {total}"))
                .unwrap_or_default();
            let line = format!("{ERASE_LINE}{done}{total} {unit}");
            let _ = io::stderr().write_all(line.as_bytes());
        }
    }

    /// Erases the line, to make way for a result.
    pub fn clear(&self) {
        if self.is_showing.swap(false, Ordering::Relaxed) {
            let _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
