//! The discrete states of parts, as small integers.

use crate::model::keys::{self, ChannelKey, PartKey};

/// An index into a channel's list of state names.
pub type State = u8;

/// Some of a channel's states. A channel has at most 64.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateSet(pub u64);

impl StateSet {
    /// The set of one state.
    pub const fn only(state: State) -> StateSet {
        StateSet(1 << state)
    }

    /// Whether `state` is in the set.
    #[inline]
    pub const fn contains(self, state: State) -> bool {
        self.0 >> state & 1 == 1
    }

    /// The states, in order.
    pub fn iter(self) -> impl Iterator<Item = State> {
        (0..64).filter(move |&state| self.contains(state))
    }

    /// The others of `count` states.
    pub fn complement(self, count: usize) -> StateSet {
        StateSet(!self.0 & (u64::MAX >> (64 - count.clamp(1, 64))))
    }
}

impl FromIterator<State> for StateSet {
    fn from_iter<I: IntoIterator<Item = State>>(states: I) -> StateSet {
        StateSet(states.into_iter().fold(0, |set, state| set | 1 << state))
    }
}

/// One thing about a part that has a state: `"K"` is a relay's armature, `"K.polar"` its polar
/// armature. [`Netlist::channel_shape`](crate::Netlist::channel_shape) gives its state names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Channel {
    /// The part that it belongs to.
    pub part: PartKey,
    /// Its place in the part's [`Shape::channels`](crate::Shape::channels).
    pub index: u8,
    /// The file says that it is not a free input of a search.
    pub fixed: bool,
}

/// A channel is in one of some states. Written `("K", "up")`, `("K", "not down")` or
/// `("S", "a|b")`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition {
    /// What is looked at.
    pub channel: ChannelKey,
    /// The states that satisfy the condition.
    pub states: StateSet,
}

impl<'de> serde::Deserialize<'de> for Condition {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let (channel, states) = keys::resolve(keys::token::CONDITION, from)?;
        Ok(Condition {
            channel: ChannelKey::from_index(channel),
            states: StateSet(states),
        })
    }
}
