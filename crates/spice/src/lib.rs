//! Writes a circuit and one scenario as a deck that ngspice runs unchanged.
//!
//! A [`Deck`] starts from the settled circuit, and works its inputs and faults at the times at
//! which relayroom's own run of the scenario did. Everything that currents decide is left to
//! ngspice, which prints when each reported part enters and leaves its states.
//! [`Deck::disagreement`] reads that output and sets it against relayroom's times.
//!
//! Nodes and devices are numbered, so a user's names appear only in comments.

mod compare;
mod gates;
mod machine;
mod passive;
mod relays;
mod script;
mod timed;
mod wiring;
mod writer;

use compare::Trace;
use relayroom_netlist::{Circuit, Scenario};
use relayroom_sim::Result;
use script::{Samples, Script};
use writer::Writer;

/// How a deck trades accuracy for speed, and what it reports.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The longest time step, in seconds. Without one it is 1 ms, or less in a short scenario.
    pub step: Option<f64>,
    /// The volts that stand for a pickup threshold or a whole stroke. ngspice steps up to a
    /// switch's threshold until it is within 0.05 V, so more is slower and more exact.
    pub sharpness: f64,
    /// Let ngspice shorten its steps to keep its own error small. Without this it is several times
    /// quicker, and only as exact as the step.
    pub adaptive: bool,
    /// Report every relay, lamp and point machine, not only those that the scenario expects of.
    pub all: bool,
    /// Also report the current of every resistor, at this many moments.
    pub samples: usize,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            step: None,
            sharpness: 200.0,
            adaptive: true,
            all: false,
            samples: 0,
        }
    }
}

/// The text of a deck, and what relayroom expects it to print.
#[derive(Clone, Debug)]
pub struct Deck {
    text: String,
    traces: Vec<Trace>,
    /// The seconds at which something is done to the circuit, in order.
    actions: Vec<f64>,
    end: f64,
    samples: Vec<Samples>,
}

impl Deck {
    /// Runs the scenario and writes its deck. A part or fault without a model is an error.
    pub fn new(circuit: &Circuit, scenario: &Scenario, options: Options) -> Result<Deck> {
        let mut script = Script::record(circuit, scenario)?;
        script.sample(scenario, options.samples)?;
        let (text, traces) = Writer::new(circuit, &script, options).write(scenario)?;
        Ok(Deck {
            text,
            traces,
            actions: script.actions,
            end: script.end,
            samples: script.samples,
        })
    }

    /// What to give to `ngspice -b`.
    pub fn text(&self) -> &str {
        &self.text
    }
}
