//! A circuit, and the scenarios that came with it.

use std::fmt;
use std::path::Path;

use relayroom_netlist::{self as netlist, Loader, quoted};
use relayroom_sim::findings;

use crate::build::Builder;
use crate::{Error, Result, Simulation};

/// A checked circuit. Cloning it is free, and any number of threads can simulate it at once.
#[derive(Clone)]
pub struct Circuit(pub(crate) netlist::Circuit);

impl Circuit {
    /// Reads a circuit or a file of scenarios, with all that it includes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        netlist::Circuit::load(path.as_ref())
            .map(Self)
            .map_err(Error::of)
    }

    /// As [`load`](Self::load), for files in an encoding such as `windows-1251` or `koi8-r`.
    pub fn load_encoded(path: impl AsRef<Path>, encoding: &str) -> Result<Self> {
        let loader = Loader::new().encoding(encoding).map_err(Error::of)?;
        loader.load(path.as_ref()).map(Self).map_err(Error::of)
    }

    /// Reads a circuit from the text of a file.
    ///
    /// ```
    /// let circuit = relayroom::Circuit::parse(r#"Circuit(format: 1, title: "A lamp",
    ///     parts: {"B": Battery(volts: 12, ohms: 0), "L": Lamp(volts: 12, watts: 15)},
    ///     paths: [[Plus("B"), Via("L"), Minus("B")]])"#)?;
    /// assert_eq!(circuit.title(), "A lamp");
    /// # Ok::<(), relayroom::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        netlist::Circuit::parse(text).map(Self).map_err(Error::of)
    }

    /// Starts a circuit that is put together in code.
    pub fn builder(title: &str) -> Builder {
        Builder::new(title)
    }

    /// The title in its file.
    pub fn title(&self) -> &str {
        &self.0.title
    }

    /// What `relayroom check` would warn of.
    pub fn warnings(&self) -> Vec<String> {
        self.0.check().iter().map(ToString::to_string).collect()
    }

    /// The names of its scenarios, in the order of the file.
    pub fn scenarios(&self) -> impl Iterator<Item = &str> {
        self.0
            .scenarios
            .iter()
            .map(|scenario| scenario.name.as_str())
    }

    /// Runs a scenario as `relayroom test` does. If an expectation or a rule fails, the error is
    /// [`Failed`](crate::ErrorKind::Failed), and tells what led up to it.
    ///
    /// ```
    /// let circuit = relayroom::Circuit::load("circuits/basics/slow-release.ron")?;
    /// for scenario in circuit.scenarios() {
    ///     circuit.test(scenario)?;
    /// }
    /// # Ok::<(), relayroom::Error>(())
    /// ```
    pub fn test(&self, scenario: &str) -> Result<()> {
        let scenario = self.0.scenario(scenario).map_err(Error::of)?;
        match findings::test(Simulation::settled(self)?.0, scenario).map_err(Error::of)? {
            None => Ok(()),
            Some(report) => Err(Error::failed(format!(
                "in {}, {report}",
                quoted(&scenario.name)
            ))),
        }
    }
}

impl fmt::Debug for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Circuit")
            .field("title", &self.title())
            .finish_non_exhaustive()
    }
}
