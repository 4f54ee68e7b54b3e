//! The railway around the circuit: points, levers, signals, block instruments and trains, the
//! locking table that ties the levers together, and the track layout.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::keys::PartKey;
pub use crate::model::layout::{Joint, Layout, Piece, PieceEnd, Post, Start};
pub use crate::model::part::block::{BlockField, BlockKey, Inductor};
pub use crate::model::part::lever::{Acts, Hold, Key, Lever};
pub use crate::model::part::linkage::{Arm, Linkage, Semaphore, WorkedPoints};
pub use crate::model::part::mover::Mover;
pub use crate::model::part::pedal::{PedalLock, Treadle};
pub use crate::model::part::point_machine::PointMachine;
pub use crate::model::part::section::Section;
pub use crate::model::part::signal::Signal;
pub use crate::model::part::time_release::TimeRelease;
pub use crate::model::part::train::{Stand, Train};
use crate::model::source::Position;
use crate::model::state::Condition;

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
    pub(crate) rows_by_lever: BTreeMap<PartKey, Vec<usize>>,
    pub(crate) conditions: BTreeMap<PartKey, Vec<Vec<Condition>>>,
}

impl Railway {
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
}

/// One row of the locking table. All its conditions but `only_if` name positions of levers or
/// keys.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The row is in force while its lever is in one of these positions…
    pub lever: Condition,
    /// …and all of these hold…
    pub when: Vec<Condition>,
    /// …unless this list is not empty and all of it holds too.
    pub unless: Vec<Condition>,
    /// All of these must hold throughout.
    pub needs: Vec<Condition>,
    /// One of these must, unless there are none.
    pub needs_any: Vec<Condition>,
    /// A lever in one of these positions cannot leave it.
    pub holds: Vec<Condition>,
    /// These positions are needed only at the moment of pulling.
    pub first: Vec<Condition>,
    /// So are these states of any parts.
    pub only_if: Vec<Condition>,
    /// Where it is written.
    pub position: Position,
}

/// A file's `standard_rules`. The rules themselves are among the circuit's others.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StandardRules {
    /// The time that a signal has to go back.
    pub longer_than: f64,
    /// The aspects that lead into occupied track on purpose.
    pub on_sight: Vec<String>,
    /// For an aspect, the only aspects of the next signal that bear it out.
    pub promises: BTreeMap<String, Vec<String>>,
    /// The name of each rule that is left out, and the reason.
    pub excepted: BTreeMap<String, String>,
    /// The signals that stand before another and have several proceed aspects, of which none is
    /// known to promise anything.
    pub unranked: BTreeSet<PartKey>,
    /// Where it is written.
    pub position: Position,
}
