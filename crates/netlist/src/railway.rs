//! The railway around the circuit: mechanical locking and the track layout.

use serde::Deserialize;

use crate::circuit::Netlist;
use crate::error::Result;
use crate::source::Located;

/// The value of one `locking:` field.
pub(crate) type LockingField = Vec<Located<LockingEntry>>;

/// The value of one `track:` field.
pub(crate) type TrackField = Vec<Located<TrackEntry>>;

#[derive(Deserialize)]
pub(crate) enum LockingEntry {}

#[derive(Deserialize)]
pub(crate) enum TrackEntry {}

/// The locking and the layout of the whole circuit.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Railway {}

impl Railway {
    /// Joins the fields of every body. The netlist has its parts and wiring, but no scenarios.
    pub(crate) fn build(_: Vec<LockingField>, _: Vec<TrackField>, _: &Netlist) -> Result<Railway> {
        Ok(Railway {})
    }
}
