//! The standard rules: what any interlocking must keep to, derived from the track alone.
//!
//! `routes` follows the track from each signal to the next. `aspects` and `points` say what the
//! states of those parts mean. `hazards` names what must not be so on each route, and `book`
//! gathers that into rules.

mod aspects;
mod book;
mod hazards;
mod points;
mod routes;

use std::collections::{BTreeMap, BTreeSet};

use crate::circuit::Netlist;
use crate::error::Result;
use crate::keys::PartKey;
use crate::scenario::Rule;
use crate::source::Position;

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

impl StandardRules {
    /// What the name of each of them starts with.
    pub const PREFIX: &str = "standard: ";

    pub(crate) fn new(position: Position) -> Self {
        Self {
            longer_than: 1.5,
            on_sight: vec!["call-on".into(), "calling-on".into()],
            promises: BTreeMap::new(),
            excepted: BTreeMap::new(),
            unranked: BTreeSet::new(),
            position,
        }
    }

    /// All the rules of a netlist's track, with none excepted.
    pub(crate) fn derive(&mut self, netlist: &Netlist) -> Result<Vec<Rule>> {
        let mut book = book::Book::new(netlist);
        let signals = aspects::signals(netlist, self);
        let routes = routes::follow(&netlist.railway.layout, &signals, &mut book)?;
        hazards::forbid(netlist, &routes, self.longer_than, &mut book)?;
        self.unranked = (routes.iter())
            .filter(|routes| routes.signal.is_unranked(self) && !routes.next.is_empty())
            .map(|routes| routes.signal.part)
            .collect();
        Ok(book.into_rules(self.position))
    }
}
