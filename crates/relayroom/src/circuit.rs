//! A circuit, and the scenarios that came with it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use relayroom_netlist::{self as netlist, quoted};
use relayroom_sim::findings;

use crate::build::Builder;
use crate::replay::Origin;
use crate::{Error, Loader, Result, Simulation};

/// A checked circuit. Cloning it is free, and any number of threads can simulate it at once.
#[derive(Clone)]
pub struct Circuit(pub(crate) netlist::Circuit, pub(crate) Arc<Origin>);

impl Circuit {
    pub(crate) fn new(circuit: netlist::Circuit, file: &str, encoding: Option<String>) -> Self {
        let file = file.to_owned();
        Self(circuit, Arc::new(Origin { file, encoding }))
    }

    /// Reads a circuit or a file of scenarios, with all that it includes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Loader::new().load(path)
    }

    /// As [`load`](Self::load), for files in an encoding such as `windows-1251` or `koi8-r`.
    pub fn load_encoded(path: impl AsRef<Path>, encoding: &str) -> Result<Self> {
        Loader::new().encoding(encoding).load(path)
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
        let circuit = netlist::Circuit::parse(text).map_err(Error::of)?;
        Ok(Self::new(circuit, "<text>", None))
    }

    /// Starts a circuit that is put together in code.
    pub fn builder(title: &str) -> Builder {
        Builder::new(title)
    }

    /// The title in its file.
    pub fn title(&self) -> &str {
        &self.0.title
    }

    /// The files that it was read from.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.0.files().map(Path::new)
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
