//! The arguments that name a circuit, and loading it.

use std::path::{Path, PathBuf};

use relayroom::{Circuit, Loader, Result};

use super::Output;

/// `FILE [--encoding NAME]`, for `#[command(flatten)]`.
#[derive(clap::Args, Clone)]
pub struct Input {
    /// The circuit, or a file of scenarios for one
    pub file: PathBuf,

    #[command(flatten)]
    pub encoding: Encoding,
}

impl Input {
    /// Loads the circuit, and keeps outputs away from every file that it was read from.
    pub fn load(&self) -> Result<Circuit> {
        self.encoding.load(&self.file)
    }
}

/// `--encoding NAME`, for a command that takes several files.
#[derive(clap::Args, Clone)]
pub struct Encoding {
    /// The encoding of files that are not Unicode: windows-1251, koi8-r, windows-1250…
    #[arg(
        long = "encoding",
        id = "encoding",
        value_name = "NAME",
        display_order = 800
    )]
    pub name: Option<String>,
}

impl Encoding {
    /// As [`Input::load`].
    pub fn load(&self, file: &Path) -> Result<Circuit> {
        Output::protect(file);
        let circuit = self.loader().load(file)?;
        circuit.files().for_each(Output::protect);
        Ok(circuit)
    }

    /// Keeps outputs away from what a file includes, even though it did not load as a circuit.
    pub fn protect_includes(&self, file: &Path) {
        // A pipe cannot be read twice.
        if file.is_file() {
            for name in self.loader().needs(file).unwrap_or_default() {
                Output::protect(Path::new(&name));
            }
        }
    }

    /// A loader that reads this encoding.
    pub fn loader(&self) -> Loader {
        match &self.name {
            Some(name) => Loader::new().encoding(name),
            None => Loader::new(),
        }
    }
}
