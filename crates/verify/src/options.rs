//! What a search may do, and when it gives up.

use std::num::NonZero;
use std::time::Duration;

use relayroom_netlist::{ChannelKey, Fault};
use relayroom_pool::Cancel;

/// The most actions that can overlap one movement.
pub const MAX_OVERLAP: usize = 8;

/// What a search may do, and when it gives up. Start from `Options::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many more actions may follow one before the circuit has come to rest.
    pub overlap: usize,
    /// Stages of a movement that last less than this many seconds are tried only once in that
    /// time, except for letting go and putting back.
    pub shortest_stage: f64,
    /// Inputs to work although they would be left alone.
    pub free: Vec<ChannelKey>,
    /// Inputs to leave alone. This wins over `free`.
    pub fixed: Vec<ChannelKey>,
    /// Trains may pass signals at stop.
    pub overrun: bool,
    /// Trains stop at any signal that is put back, however near they are.
    pub stop_dead: bool,
    /// Trains may turn back wherever they stand, and not only at a buffer.
    pub turn_back: bool,
    /// Faults that are present from the start.
    pub faults: Vec<Fault>,
    /// Faults of which any one may begin at any time, and end again if it
    /// [may](Fault::may_end).
    pub any_fault: Vec<Fault>,
    /// What `any_fault` leaves out, in sentences for the assumptions.
    pub not_tried: Vec<String>,
    /// The indices of the rules to judge; all, if there are none.
    pub rules: Vec<usize>,
    /// Go on after a rule is broken, to find a scenario for each rule that can be.
    pub all: bool,
    /// The most states at rest.
    pub max_states: usize,
    /// The most movements to simulate.
    pub max_runs: u64,
    /// The longest time to search. How far it then gets depends on the machine.
    pub max_time: Option<Duration>,
    /// The result is the same with any number.
    pub threads: NonZero<usize>,
    /// Ends the search as if its time had run out.
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            overlap: 1,
            shortest_stage: 0.0,
            free: Vec::new(),
            fixed: Vec::new(),
            overrun: false,
            stop_dead: false,
            turn_back: false,
            faults: Vec::new(),
            any_fault: Vec::new(),
            not_tried: Vec::new(),
            rules: Vec::new(),
            all: false,
            max_states: 1_000_000,
            max_runs: 100_000_000,
            max_time: None,
            threads: NonZero::new(relayroom_pool::threads(0)).unwrap_or(NonZero::<usize>::MIN),
            cancel: Cancel::default(),
        }
    }
}
