//! A line of progress on standard error, shown only on a terminal.

use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::colour;

const REDRAW: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";

/// Shows the work done, from any number of threads. The line is erased on drop.
pub struct Progress {
    /// When the line was last drawn; `None` when it is never to be.
    drawn: Option<Mutex<Instant>>,
    is_showing: AtomicBool,
}

impl Progress {
    /// Quick work shows nothing.
    pub fn new() -> Self {
        let drawn = colour::is_capable(&io::stderr()).then(|| Mutex::new(Instant::now()));
        Self {
            drawn,
            is_showing: AtomicBool::new(false),
        }
    }

    /// Cheap enough to call for each item.
    pub fn show(&self, progress: relayroom::Progress) {
        let Some(Ok(mut drawn)) = self.drawn.as_ref().map(Mutex::try_lock) else {
            return;
        };
        if drawn.elapsed() >= REDRAW {
            *drawn = Instant::now();
            self.is_showing.store(true, Ordering::Relaxed);
            let total = (progress.total)
                .map(|total| format!(" of {total}"))
                .unwrap_or_default();
            let line = format!("{ERASE_LINE}{}{total} {}", progress.done, progress.unit);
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
