//! Gathers hazards into rules, with none that is contradictory or that another implies.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::StandardRules;
use super::routes::Lie;
use crate::model::circuit::Netlist;
use crate::model::error::{Error, Result};
use crate::model::scenario::Rule;
use crate::model::source::Position;
use crate::model::state::{Condition, StateSet};
use crate::model::words::quoted;

/// The work allowed, in comparisons of two lies. It is done in about a second.
const WORK: usize = 50_000_000;

/// One thing that must not be so.
struct Hazard {
    when: Vec<Condition>,
    longer_than: f64,
    /// Each way of laying the points that leads to it. None holds another.
    ways: Vec<Vec<Condition>>,
}

pub(super) struct Book<'a> {
    netlist: &'a Netlist,
    hazards: BTreeMap<String, Hazard>,
    work: usize,
}

/// All of some conditions, with one for each channel; none if they cannot hold together.
fn together(conditions: impl IntoIterator<Item = Condition>) -> Option<Vec<Condition>> {
    let mut all: Vec<Condition> = Vec::new();
    for condition in conditions {
        match all.iter_mut().find(|it| it.channel == condition.channel) {
            Some(earlier) => earlier.states.0 &= condition.states.0,
            None => all.push(condition),
        }
    }
    all.iter().all(|it| it.states.0 != 0).then_some(all)
}

impl<'a> Book<'a> {
    /// The work that is charged for anything that stays in memory.
    pub const KEPT: usize = 50;

    pub fn new(netlist: &'a Netlist) -> Self {
        Self {
            netlist,
            hazards: BTreeMap::new(),
            work: 0,
        }
    }

    /// Each facing point can double the routes, so the work is bounded.
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work <= WORK {
            return Ok(());
        }
        Err(Error::new("the track has too many routes for the standard rules").with_remedy(
            "a route ends at the next signal: add `Post`s, or write this track's rules in `rules`",
        ))
    }

    /// Forbids all of `when` while the facing points among `lies` lie so.
    pub fn forbid(
        &mut self,
        name: &str,
        when: &[Condition],
        lies: &[Lie],
        longer_than: f64,
    ) -> Result<()> {
        self.spend(Self::KEPT + lies.len() * lies.len())?;
        let netlist = self.netlist;
        let locked = |lie: &Lie| Condition {
            channel: netlist.parts[netlist.channels[lie.blades].part].channel(0),
            states: StateSet::only(lie.position),
        };
        let mut way: Vec<_> = lies.iter().filter(|it| it.facing).map(locked).collect();
        way.sort();
        way.dedup();
        if together(when.iter().chain(&way).copied()).is_none() {
            return Ok(());
        }
        let hazard = self.hazards.entry(name.to_owned()).or_insert(Hazard {
            when: when.to_vec(),
            longer_than,
            ways: Vec::new(),
        });
        if hazard.when != when {
            let message = format!("two standard rules would be called {}", quoted(name));
            let remedy = "rename a part, or give a signal the same `stop` on all its posts";
            return Err(Error::new(message).with_remedy(remedy));
        }
        let within = |some: &[Condition], all: &[Condition]| {
            some.iter().all(|one| all.binary_search(one).is_ok())
        };
        let work = hazard.ways.len() * way.len();
        if !hazard.ways.iter().any(|known| within(known, &way)) {
            hazard.ways.retain(|known| !within(&way, known));
            hazard.ways.push(way);
        }
        self.spend(work)
    }

    pub fn into_rules(self, position: Position) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (hazard_name, hazard) in &self.hazards {
            for way in &hazard.ways {
                let mut name = format!("{}{hazard_name}", StandardRules::PREFIX);
                for (index, &lie) in way.iter().enumerate() {
                    let points = self.netlist.channel_name(lie.channel);
                    let joiner = if index == 0 { ", by" } else { " and" };
                    _ = write!(name, "{joiner} {points} {}", self.netlist.states_text(lie));
                }
                let when = together(hazard.when.iter().chain(way).copied());
                rules.extend(when.map(|when| Rule {
                    name,
                    when,
                    unless: Vec::new(),
                    longer_than: hazard.longer_than,
                    position,
                }));
            }
        }
        rules
    }
}
