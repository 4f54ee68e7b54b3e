//! Circuits put together in code, in the words of the file format.
//!
//! ```
//! use relayroom::build::{Fields, at, minus, plus, via};
//! use relayroom::{Circuit, Simulation};
//!
//! let circuit = Circuit::builder("A line wire")
//!     .part("B", Fields::of("Battery").with("volts", 24).with("ohms", 0))
//!     .part("S", Fields::of("Switch").with("positions", ["on", "off"]))
//!     .part("line", Fields::of("Line").with("km", 10).with("ohms_per_km", 12))
//!     .path([plus("B"), at("S", "on"), via("line"), minus("B")])
//!     .build()?;
//! let amps = Simulation::settled(&circuit)?.amps("line")?;
//! approx::assert_relative_eq!(amps, 24.0 / 120.0, max_relative = 1e-9);
//! # Ok::<(), relayroom::Error>(())
//! ```

use std::fmt;

use relayroom_netlist::build;
pub use relayroom_netlist::build::{
    Fields, Term, at, back, coil, flipped, front, minus, normal, parallel, plus, reverse, via,
    winding, wire,
};

use crate::{Circuit, Error, Result};

/// Gathers a circuit, starting from [`Circuit::builder`]. It displays as the circuit's file.
#[derive(Clone, Debug)]
pub struct Builder(build::Builder);

impl Builder {
    pub(crate) fn new(title: &str) -> Self {
        Self(build::Builder::new(title))
    }

    /// Adds a part.
    pub fn part(&mut self, name: &str, part: impl Into<Term>) -> &mut Self {
        self.0.part(name, part);
        self
    }

    /// Adds a current path.
    pub fn path(&mut self, items: impl IntoIterator<Item = Term>) -> &mut Self {
        self.0.path(items);
        self
    }

    /// Adds a cable of named wires.
    pub fn cable(
        &mut self,
        name: &str,
        wires: impl IntoIterator<Item = impl Into<Term>>,
    ) -> &mut Self {
        self.0.cable(name, wires);
        self
    }

    /// Adds a rule.
    pub fn rule(&mut self, name: &str, rule: impl Into<Term>) -> &mut Self {
        self.0.rule(name, rule);
        self
    }

    /// Adds a scenario.
    pub fn scenario(&mut self, name: &str, steps: impl IntoIterator<Item = Term>) -> &mut Self {
        self.0.scenario(name, steps);
        self
    }

    /// Checks the circuit exactly as a file would be checked.
    pub fn build(&self) -> Result<Circuit> {
        self.0.build().map(Circuit).map_err(Error::of)
    }
}

impl fmt::Display for Builder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}
