//! The files of the circuit, and noticing that they have been saved.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use relayroom_netlist::{Circuit, Loader, Result};

use crate::Clock;

const GLANCE: Duration = Duration::from_millis(250);
/// A circuit that did not load is tried again this often, because the remedy may be a new file.
const RETRY: Duration = Duration::from_secs(3);

type Stamp = Option<(SystemTime, u64)>;

pub(crate) struct Source {
    pub file: PathBuf,
    loader: Loader,
    /// Every file that the circuit has needed, as it was when last read.
    stamps: BTreeMap<PathBuf, Stamp>,
    clock: Clock,
    glanced: Duration,
    failed: Option<Duration>,
}

/// A pipe has none, so it is never read twice.
fn stamp(file: &Path) -> Stamp {
    let facts = file.metadata().ok().filter(|facts| facts.is_file())?;
    Some((facts.modified().ok()?, facts.len()))
}

impl Source {
    pub fn new(file: &Path, loader: Loader, clock: Clock) -> Self {
        Self {
            file: file.to_owned(),
            loader,
            stamps: BTreeMap::from([(file.to_owned(), None)]),
            glanced: clock.now(),
            clock,
            failed: None,
        }
    }

    pub fn load(&mut self) -> Result<Circuit> {
        // Stamped before they are read, so that a save in between is noticed later.
        for (file, known) in &mut self.stamps {
            *known = stamp(file);
        }
        let loaded = self.loader.load(&self.file);
        let files: Vec<&str> = match &loaded {
            Ok(circuit) => circuit.files().collect(),
            Err(error) => error.location().iter().map(|at| &*at.file).collect(),
        };
        for file in files.into_iter().map(Path::new) {
            let entry = self.stamps.entry(file.to_owned());
            entry.or_insert_with(|| stamp(file));
        }
        self.failed = loaded.is_err().then(|| self.clock.now());
        loaded
    }

    pub fn is_stale(&mut self) -> bool {
        if self.clock.since(self.glanced) < GLANCE {
            return false;
        }
        self.glanced = self.clock.now();
        self.failed
            .is_some_and(|then| self.clock.since(then) > RETRY)
            || (self.stamps.iter()).any(|(file, known)| stamp(file) != *known)
    }
}
