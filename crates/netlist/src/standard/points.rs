//! What the states of a set of points mean, whatever works them.

use crate::model::circuit::Netlist;
use crate::model::keys::ChannelKey;
use crate::model::state::{Condition, State, StateSet};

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
        let declared = |key| {
            let part = &netlist.parts[key];
            (part, part.kind.nature().blades.unwrap_or_default())
        };
        let (part, blades) = declared(netlist.channels[blades].part);
        let (driver, driven) = blades.worked_by.map_or((part, blades), declared);
        let channel = part.channel(0);
        Self {
            name: &part.name,
            channel,
            moving: Condition {
                channel: driver.channel(0),
                states: driven.moving,
            },
            unlocked: Condition {
                channel,
                states: blades.unlocked,
            },
            trailed: blades.trailed,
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
