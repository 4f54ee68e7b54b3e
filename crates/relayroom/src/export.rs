//! A circuit written for another program.

use std::time::Duration;

use relayroom_spice::{Deck, Options};

use crate::values::{seconds, within};
use crate::{Circuit, Error, Result, Script};

/// Writes decks for ngspice, as `relayroom export spice` does.
#[derive(Clone, Debug, Default)]
pub struct Spice(Options);

impl Spice {
    /// With the command's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    setters! { it:
        /// The longest time step that ngspice may take.
        max_step(step: Duration) => it.0.step = Some(seconds(step));
        /// Report every relay, lamp and point machine, not only those of the expectations.
        all(yes: bool) => it.0.all = yes;
    }

    /// The deck for a circuit and one script. A part or fault without a model is an error.
    pub fn deck(&self, circuit: &Circuit, script: &Script) -> Result<String> {
        if let Some(step) = self.0.step {
            within("max_step", step, 1e-9..=1e3)?;
        }
        let scenario = script.resolve(&circuit.0).map_err(Error::of)?;
        let deck = Deck::new(&circuit.0, &scenario, self.0).map_err(Error::of)?;
        Ok(deck.text().to_owned())
    }
}
