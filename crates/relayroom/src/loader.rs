//! Where circuits are read from, and how.

use std::path::Path;
use std::{fmt, io};

use relayroom_netlist as netlist;

use crate::{Circuit, Error, Result};

/// Loads circuits, with a choice of encoding and of where files come from.
///
/// ```
/// let loader = relayroom::Loader::new().files(|_| Ok(b"Circuit(format: 1, title: \"Bare\")".into()));
/// assert_eq!(loader.load("any.ron")?.title(), "Bare");
/// # Ok::<(), relayroom::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Loader {
    inner: netlist::Loader,
    pub(crate) encoding: Option<String>,
}

impl Loader {
    /// A loader of Unicode files from disk.
    pub fn new() -> Self {
        Self::default()
    }

    setters! { it:
        /// Reads files that are not Unicode in this encoding, such as `windows-1251` or `koi8-r`.
        encoding(name: &str) => it.encoding = Some(name.into());
        /// Takes the contents of each file from `read`, in place of the disk.
        files(read: impl Fn(&Path) -> io::Result<Vec<u8>> + Send + Sync + 'static) => it.inner = it.inner.clone().files(read);
    }

    /// Reads a circuit or a file of scenarios, with all that it includes.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Circuit> {
        let circuit = self.inner()?.load(&path).map_err(Error::of)?;
        let file = path.as_ref().to_string_lossy();
        Ok(Circuit::new(circuit, &file, self.encoding.clone()))
    }

    /// The names of a file and of all that it includes, even if they make no circuit.
    pub fn needs(&self, path: impl AsRef<Path>) -> Result<Vec<String>> {
        self.inner()?.needs(path).map_err(Error::of)
    }

    pub(crate) fn inner(&self) -> Result<netlist::Loader> {
        match &self.encoding {
            Some(name) => self.inner.clone().encoding(name).map_err(Error::of),
            None => Ok(self.inner.clone()),
        }
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Loader")
            .field("encoding", &self.encoding)
            .finish_non_exhaustive()
    }
}
