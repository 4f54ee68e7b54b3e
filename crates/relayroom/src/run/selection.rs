//! Which parts' changes are shown.

use relayroom_netlist::{ChannelKey, Circuit, Error, Result};

/// The channels chosen by `--only`.
#[derive(Clone)]
pub struct Selection(Vec<bool>);

impl Selection {
    /// With no pattern, every channel. A part's name chooses all of its channels.
    pub fn new(circuit: &Circuit, patterns: &[String]) -> Result<Self> {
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
                return Err(circuit.no_part_fits(pattern));
            } else if channels.is_empty() {
                return Err(Error::new(format!(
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
