//! The text for each change of state, escaped once and then copied.

use std::collections::HashMap;
use std::ops::Range;

use relayroom_netlist::{ChannelKey, Circuit, State};

use super::selection::Selection;

/// Kept close together, since a large circuit's changes come from all over it.
#[derive(Default)]
pub struct Phrases {
    names: String,
    /// Channels with the same states share one run of these.
    states: Vec<String>,
    /// By channel, if it is shown: its piece of `names`, and the first of its `states`.
    channels: Vec<Option<(Range<usize>, usize)>>,
}

impl Phrases {
    /// A phrase is `head` of the channel's name, then `tail` of the state's.
    pub fn new(
        circuit: &Circuit,
        shown: &Selection,
        head: fn(&str) -> String,
        tail: fn(&str) -> String,
    ) -> Self {
        let (mut phrases, mut runs) = (Self::default(), HashMap::new());
        for channel in circuit.channels.keys() {
            let place = shown.has(channel).then(|| {
                let states = &circuit.channel_shape(channel).states;
                let first = *runs.entry(states).or_insert_with(|| {
                    phrases.states.extend(states.iter().map(|it| tail(it)));
                    phrases.states.len() - states.len()
                });
                let start = phrases.names.len();
                phrases.names += &head(&circuit.channel_name(channel));
                (start..phrases.names.len(), first)
            });
            phrases.channels.push(place);
        }
        phrases
    }

    /// The two halves of a phrase; `None` if the channel is not shown.
    pub fn get(&self, channel: ChannelKey, state: State) -> Option<[&str; 2]> {
        let (name, first) = self.channels[channel.index()].clone()?;
        Some([&self.names[name], &self.states[first + usize::from(state)]])
    }
}
