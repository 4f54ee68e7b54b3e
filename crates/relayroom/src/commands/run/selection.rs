//! Which parts' changes are shown, and the text for each change.

use relayroom_netlist::{ChannelKey, Circuit, State};

use crate::shell::Error;

/// The channels chosen by `--only`.
#[derive(Clone)]
pub struct Selection(Vec<bool>);

impl Selection {
    /// With no pattern, every channel. A part's name chooses all of its channels.
    pub fn new(circuit: &Circuit, patterns: &[String]) -> Result<Self, Error> {
        let mut chosen = vec![patterns.is_empty(); circuit.channels.len()];
        for pattern in patterns {
            let channels: Vec<_> = if let Ok(part) = circuit.part(pattern) {
                circuit.parts[part].channels().collect()
            } else if pattern.contains('*') {
                circuit.channels_matching(pattern)
            } else {
                vec![circuit.channel(pattern)?]
            };
            if channels.is_empty() && circuit.parts_matching(pattern).is_empty() {
                return Err(circuit.no_part_fits(pattern).into());
            } else if channels.is_empty() {
                return Err(Error::bad_input(format!(
                    "--only {pattern:?} fits no part that has a state"
                )));
            }
            channels
                .iter()
                .for_each(|channel| chosen[channel.index()] = true);
        }
        Ok(Self(chosen))
    }

    pub fn has(&self, channel: ChannelKey) -> bool {
        self.0[channel.index()]
    }
}

/// The text of each change of the chosen channels, escaped once and then copied.
pub struct Phrases {
    circuit: Circuit,
    shown: Selection,
    /// Makes the text from the names of a channel and a state.
    compose: fn(&str, &str) -> String,
    /// By channel and state; empty until the channel first changes.
    known: Vec<Box<[String]>>,
}

impl Phrases {
    pub fn new(circuit: &Circuit, shown: &Selection, compose: fn(&str, &str) -> String) -> Self {
        let known = vec![Box::default(); circuit.channels.len()];
        Self {
            circuit: circuit.clone(),
            shown: shown.clone(),
            compose,
            known,
        }
    }

    /// `None` if the channel is not shown.
    pub fn get(&mut self, channel: ChannelKey, state: State) -> Option<&str> {
        if !self.shown.has(channel) {
            return None;
        }
        let known = &mut self.known[channel.index()];
        if known.is_empty() {
            let name = self.circuit.channel_name(channel);
            let states = self.circuit.channel_shape(channel).states.iter();
            *known = states.map(|state| (self.compose)(&name, state)).collect();
        }
        Some(&known[usize::from(state)])
    }
}
