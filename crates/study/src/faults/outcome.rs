//! What the runs of one fault showed, and the journal in which a study keeps that as it goes.

use std::collections::BTreeSet;

use relayroom_netlist::Error;
use relayroom_sim::Tick;
use serde::{Deserialize, Serialize};

use super::dips::Dip;

/// Where a fault is injected: before a step of a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Place {
    pub script: usize,
    pub step: usize,
}

/// A run that broke a rule.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Breach {
    pub place: Place,
    /// The last step that it took.
    pub last: usize,
    pub dip: Option<Dip>,
    pub at: Tick,
    /// The rule, if its forbidden state did not last but kept coming back.
    pub flicker: Option<usize>,
    /// It was left alone after its last step.
    pub waits: bool,
}

/// The first run of each sort that a fault leads to.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Outcome {
    pub broken: Option<Breach>,
    pub unfinished: Option<(Place, String)>,
    /// With what was expected, and what happened.
    pub noticed: Option<(Place, String, String)>,
    /// Those of the conditions that no healthy run meets which some faulty run did.
    pub reached: BTreeSet<usize>,
}

/// The finished runs of one fault, or of one after another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    /// By their places in the list of faults.
    pub(super) faults: (Option<usize>, usize),
    pub(super) outcome: Outcome,
}

/// Where a study keeps its work, so that it can resume.
pub trait Journal: Sync {
    /// The records so far. It must refuse if they are of a study with another digest.
    fn open(&self, digest: &str) -> Result<Vec<Record>, Error>;

    /// Keeps one more. Any thread may call it.
    fn add(&self, record: &Record) -> Result<(), Error>;
}
