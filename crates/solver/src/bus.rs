//! A bus: a node at which the network is cut, and its voltage over the present window.

use crate::curve::Band;
use crate::{IslandKey, Tick, seconds};

/// A voltage over the present window.
#[derive(Clone, Copy, Default)]
pub(crate) struct Line {
    pub since: Tick,
    pub start: f64,
    /// Volts per second.
    pub slope: f64,
}

impl Line {
    #[inline]
    pub fn at(&self, time: Tick) -> f64 {
        self.start + self.slope * seconds(time.saturating_sub(self.since))
    }

    /// The least and the most that it reaches by `until`.
    #[inline]
    pub fn range(&self, until: Tick) -> Band {
        let end = self.at(until);
        Band::new(self.start.min(end), self.start.max(end))
    }
}

/// Only the islands change a bus.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bus {
    pub island: IslandKey,
    /// Its unknown in the island's system, unless it is tied to the reference.
    pub unknown: Option<usize>,
    /// The voltage at `line.since`, from which the line may start a little apart.
    pub initial: f64,
    pub line: Line,
    /// The length of the window; zero while the voltage is held.
    pub length: Tick,
}

impl Bus {
    #[inline]
    pub fn volts(&self, now: Tick) -> f64 {
        if now == self.line.since {
            self.initial
        } else {
            self.line.at(now)
        }
    }

    /// Holds the bus at `volts` until a window is planned.
    pub fn hold(&mut self, volts: f64, now: Tick) {
        (self.initial, self.length) = (volts, 0);
        (self.line.since, self.line.start, self.line.slope) = (now, volts, 0.0);
    }
}
