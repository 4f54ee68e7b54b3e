//! What a running simulation reports.

use relayroom_netlist::{ChannelKey, PartKey, State};
use relayroom_timing::Tick;

/// Something that happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Event {
    /// When, in nanoseconds since the circuit settled.
    pub at: Tick,
    /// What.
    pub change: Change,
}

/// What happened in an [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// A channel took a new state.
    State(ChannelKey, State),
    /// A coil or heater was fed, or lost its feed. Reported only after
    /// [`report_feeds`](crate::Simulation::report_feeds).
    Feed(PartKey, bool),
    /// The contacts of this index in a part's shape closed or opened, where they do not simply
    /// follow a state. Reported only after [`report_feeds`](crate::Simulation::report_feeds).
    Contact(PartKey, u16, bool),
    /// An input was sent to the position of this index in its shape.
    Set(ChannelKey, State),
    /// A fault began or ended: see [`present_faults`](crate::Simulation::present_faults).
    Fault(bool),
    /// The rule of this index in the circuit's `rules` was broken.
    Violation(usize),
    /// The step of this index in the scenario began.
    Step(usize),
    /// An expectation failed. The index is into [`failures`](crate::ScenarioRun::failures).
    Failure(usize),
}
