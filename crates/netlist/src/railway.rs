//! The railway around the circuit: points, levers, signals, block instruments and trains, the
//! locking table that ties the levers together, and the track layout.

mod block;
mod fields;
mod layout;
mod lever;
mod linkage;
mod locking;
mod mover;
mod pedal;
mod point_machine;
mod section;
mod signal;
mod standard;
mod time_release;
mod train;

use std::collections::BTreeMap;

pub use block::{BlockField, BlockKey, Inductor};
pub use layout::{Joint, Layout, Piece, PieceEnd, Post, Start};
pub use lever::{Acts, Hold, Key, Lever};
pub use linkage::{Arm, Linkage, Semaphore, WorkedPoints};
pub use locking::Row;
pub use mover::Mover;
pub use pedal::{PedalLock, Treadle};
pub use point_machine::PointMachine;
pub use section::Section;
pub use signal::Signal;
pub use standard::StandardRules;
pub use time_release::TimeRelease;
pub use train::{Stand, Train};

use crate::circuit::Netlist;
use crate::error::Result;
use crate::keys::PartKey;
use crate::part::Kind;
use crate::source::Located;
use crate::state::Condition;

/// The value of one `locking:` field.
pub(crate) type LockingField = Vec<Located<locking::Entry>>;

/// The value of one `track:` field.
pub(crate) type TrackField = Vec<Located<layout::Entry>>;

/// The locking and the layout of the whole circuit.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Railway {
    /// The locking table.
    pub locking: Vec<Row>,
    /// The track.
    pub layout: Layout,
    /// How the rules that follow from the track were derived, if they are switched on.
    pub standard_rules: Option<StandardRules>,
    rows_by_lever: BTreeMap<PartKey, Vec<usize>>,
    conditions: BTreeMap<PartKey, Vec<Vec<Condition>>>,
}

impl Railway {
    /// Joins the fields of every body. The netlist has its parts and wiring, but no scenarios.
    pub(crate) fn build(
        locking: Vec<LockingField>,
        track: Vec<TrackField>,
        netlist: &Netlist,
    ) -> Result<Railway> {
        let mut railway = Railway::default();
        for (key, part) in &netlist.parts {
            let conditions = part.kind.described().conditions(netlist);
            let conditions = conditions.map_err(|error| error.at(part.position))?;
            // A spare lever or a hand point is of use even if it follows nothing.
            if !conditions.is_empty() || matches!(part.kind, Kind::Lever(_) | Kind::Mover(_)) {
                railway.conditions.insert(key, conditions);
            }
            if let Kind::BlockKey(block_key) = &part.kind {
                let channel = part.channel(0);
                for (worked, states) in block_key.works() {
                    let keys = railway.conditions.entry(worked).or_default();
                    keys.push(vec![Condition { channel, states }]);
                }
            }
        }
        for entry in locking.into_iter().flatten() {
            let row = Row::new(entry.value, entry.position, netlist)
                .map_err(|error| error.at(entry.position))?;
            for lever in row.levers(netlist) {
                let rows = railway.rows_by_lever.entry(lever).or_default();
                rows.push(railway.locking.len());
            }
            railway.locking.push(row);
        }
        railway.layout = Layout::new(track.into_iter().flatten().collect(), netlist)?;
        Ok(railway)
    }

    /// The rows of the locking table that name a lever or key in any column.
    pub fn rows_with(&self, lever: PartKey) -> impl Iterator<Item = &Row> {
        let rows = self.rows_by_lever.get(&lever).into_iter().flatten();
        rows.map(|&row| &self.locking[row])
    }

    /// The states of other parts that a part follows. There is one list for each of a lever's
    /// `locks`, each of a mover's `to`, and each of a signal's `aspects` or `when`.
    /// A block field or inductor has one for each key that works it.
    pub fn conditions(&self, part: PartKey) -> &[Vec<Condition>] {
        self.conditions.get(&part).map_or(&[], Vec::as_slice)
    }

    /// The parts that the locking, the layout or a railway part puts to use, in key order.
    pub fn mentions(&self, netlist: &Netlist) -> Vec<PartKey> {
        let conditions = (self.conditions.values().flatten().flatten())
            .chain(self.locking.iter().flat_map(|row| &row.only_if))
            .chain(self.layout.posts.iter().map(|post| &post.stop));
        let channels = conditions
            .map(|condition| condition.channel)
            .chain(self.layout.pieces.iter().filter_map(|piece| piece.blades));
        let mut parts: Vec<_> = channels
            .map(|channel| netlist.channels[channel].part)
            .chain(self.layout.pieces.iter().filter_map(|piece| piece.section))
            .chain(self.layout.starts.keys().copied())
            .chain(self.layout.treadles.iter().map(|&(_, treadle)| treadle))
            .chain(self.rows_by_lever.keys().copied())
            .chain(self.conditions.keys().copied())
            .collect();
        parts.sort();
        parts.dedup();
        parts
    }
}
