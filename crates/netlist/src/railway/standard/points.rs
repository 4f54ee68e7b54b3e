//! What the states of a set of points mean, whatever works them.

use crate::circuit::Netlist;
use crate::keys::{ChannelKey, PartKey};
use crate::part::Kind;
use crate::railway::{Mover, WorkedPoints};
use crate::state::{Condition, State, StateSet};

/// A set of points. A condition with no states is one that they cannot be in.
pub(super) struct Points<'a> {
    pub name: &'a str,
    /// The part's own channel, and not that of its blades: a machine's blades are closed for a
    /// while before they are locked. Its first two states are locked normal and locked reverse.
    channel: ChannelKey,
    /// They are being thrown.
    pub moving: Condition,
    /// They are locked in neither position.
    pub unlocked: Condition,
    /// They have been forced.
    pub trailed: StateSet,
}

impl<'a> Points<'a> {
    pub fn new(blades: ChannelKey, netlist: &'a Netlist) -> Self {
        let key = netlist.channels[blades].part;
        let part = &netlist.parts[key];
        let channel = part.channel(0);
        let count = netlist.channel_shape(channel).states.len() as State;
        let moving = match &part.kind {
            Kind::WorkedPoints(points) => moving(points.lever, netlist),
            _ => moving(key, netlist),
        };
        let (states, trailed) = match &part.kind {
            Kind::Lever(lever) => (
                (2..lever.moving()).chain(moving.states.iter()).collect(),
                None,
            ),
            Kind::WorkedPoints(_) => ((2..count).collect(), Some(WorkedPoints::TRAILED)),
            Kind::Mover(_) => ((2..count).collect(), Some(Mover::TRAILED)),
            Kind::PointMachine(_) => ((2..count).collect(), Some(count - 1)),
            _ => ((2..count).collect(), None),
        };
        Self {
            name: &part.name,
            channel,
            moving,
            unlocked: Condition { channel, states },
            trailed: trailed.into_iter().collect(),
        }
    }

    /// They are locked in this position.
    pub fn locked(&self, lie: State) -> Condition {
        Condition {
            channel: self.channel,
            states: StateSet::only(lie),
        }
    }

    /// They are anything but locked in this position.
    pub fn not_locked(&self, lie: State) -> Condition {
        Condition {
            channel: self.channel,
            states: self.unlocked.states.iter().chain([1 - lie]).collect(),
        }
    }
}

/// That a part is between its positions. One that takes no time never is.
fn moving(part: PartKey, netlist: &Netlist) -> Condition {
    let part = &netlist.parts[part];
    let states = match &part.kind {
        // Unlocking, throwing and locking.
        Kind::PointMachine(_) => vec![2, 3, 4],
        Kind::Mover(mover) if mover.seconds > 0.0 => vec![Mover::MOVING],
        Kind::Lever(lever) => {
            let moving = (lever.seconds() > 0.0).then(|| lever.moving());
            let held = (!lever.locks.is_empty()).then(|| lever.held());
            moving.into_iter().chain(held).collect()
        }
        _ => Vec::new(),
    };
    Condition {
        channel: part.channel(0),
        states: states.into_iter().collect(),
    }
}
