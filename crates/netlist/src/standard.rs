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

use crate::model::circuit::Netlist;
use crate::model::error::Result;
use crate::model::railway::StandardRules;
use crate::model::scenario::Rule;
use crate::model::source::Position;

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
