//! The changes of state in a run, and where two runs first part.

use relayroom_netlist::{ChannelKey, Circuit, State};
use relayroom_sim::{Change, Event, Tick};

/// Every change of state of one run, by channel.
#[derive(Clone, Debug)]
pub(crate) struct History(Vec<Vec<(Tick, State)>>);

/// The first change of a channel that one run has and the other has not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Parting {
    pub at: Tick,
    pub channel: ChannelKey,
    /// The state before, in both runs.
    pub before: State,
    /// The next change in each run, if it has one.
    pub next: [Option<(Tick, State)>; 2],
}

impl History {
    /// Starts from these states, at time 0.
    pub fn new(states: &[State]) -> History {
        History(states.iter().map(|&state| vec![(0, state)]).collect())
    }

    pub fn note(&mut self, event: Event) {
        if let Change::State(channel, state) = event.change {
            self.0[channel.index()].push((event.at, state));
        }
    }

    /// A channel's first state and its changes.
    pub fn of(&self, channel: ChannelKey) -> &[(Tick, State)] {
        &self.0[channel.index()]
    }

    /// Without the strokes of armatures and levers: only where they come to rest.
    pub fn at_rest(&self, circuit: &Circuit) -> History {
        let rests = circuit.channels.keys().map(|channel| {
            let mut changes = self.of(channel).to_vec();
            let first = changes[0];
            changes.retain(|&change| {
                change == first || circuit.state_name(channel, change.1) != "moving"
            });
            changes.dedup_by_key(|&mut (_, state)| state);
            changes
        });
        History(rests.collect())
    }

    /// Without the changes of some channels.
    pub fn without(mut self, is_unwanted: impl Fn(ChannelKey) -> bool) -> History {
        for (channel, changes) in self.0.iter_mut().enumerate() {
            if is_unwanted(ChannelKey::from_index(channel)) {
                changes.truncate(1);
            }
        }
        self
    }

    /// Where two runs first part. Changes that are at most `slack` apart count as the same.
    pub fn parting(&self, other: &History, slack: Tick) -> Option<Parting> {
        let by_channel = self.0.iter().zip(&other.0).enumerate();
        let partings = by_channel.filter_map(|(channel, (ours, theirs))| {
            let alike = (ours.iter().zip(theirs))
                .take_while(|(a, b)| a.1 == b.1 && a.0.abs_diff(b.0) <= slack)
                .count();
            let next = [ours, theirs].map(|changes| changes.get(alike).copied());
            Some(Parting {
                at: next.iter().flatten().map(|&(at, _)| at).min()?,
                channel: ChannelKey::from_index(channel),
                before: ours[alike.saturating_sub(1)].1,
                next,
            })
        });
        partings.min_by_key(|parting| parting.at)
    }
}
