//! What is to be proved, and within what limits.

use std::time::{Duration, Instant};

use relayroom_netlist::{ChannelKey, Circuit, Fault};
use relayroom_pool::Cancel;
use relayroom_study::margins;
use relayroom_verify::{Deadline, free_and_fixed};

use crate::model::Handling;

/// The most faults at a time.
pub const MAX_FAULTS: usize = 2;

/// What is to be proved, and within what limits. Start from `Options::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The indices of the rules to judge; all, if there are none.
    pub rules: Vec<usize>,
    /// Inputs to work although they would be left alone.
    pub free: Vec<ChannelKey>,
    /// Inputs to leave alone. This wins over `free`.
    pub fixed: Vec<ChannelKey>,
    /// Trains stop at any signal that is put back, however near they are.
    pub stop_dead: bool,
    /// The tolerances: its `vary`, `assumes` and `scatter` are heeded.
    pub ranges: margins::Options,
    /// How many faults may begin.
    pub at_once: usize,
    /// Those from which they are taken.
    pub faults: Vec<Fault>,
    /// Multiplies the work that is spent on a rule before it is left open.
    pub effort: f64,
    /// After this, what is left is open. What that is then depends on the machine.
    pub max_time: Option<Duration>,
    /// A rule whose search needs more memory than this is open.
    pub max_bytes: u64,
    /// The result is the same with any number; 0 means one for each core.
    pub threads: usize,
    /// Ends the work as if its time had run out.
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            rules: Vec::new(),
            free: Vec::new(),
            fixed: Vec::new(),
            stop_dead: false,
            ranges: margins::Options::default(),
            at_once: 0,
            faults: Vec::new(),
            effort: 1.0,
            max_time: None,
            max_bytes: 500 << 20,
            threads: 0,
            cancel: Cancel::default(),
        }
    }
}

impl Options {
    pub(crate) fn deadline(&self) -> Deadline {
        Deadline {
            at: self
                .max_time
                .and_then(|time| Instant::now().checked_add(time)),
            cancel: self.cancel.clone(),
        }
    }

    pub(crate) fn handling(&self, circuit: &Circuit) -> Handling {
        Handling {
            free: free_and_fixed(circuit, &self.free, &self.fixed).0,
            stop_dead: self.stop_dead,
        }
    }

    /// The rules to judge, in order.
    pub(crate) fn chosen(&self, circuit: &Circuit) -> Vec<usize> {
        let is_chosen = |it: &usize| self.rules.is_empty() || self.rules.contains(it);
        (0..circuit.rules.len()).filter(is_chosen).collect()
    }
}
