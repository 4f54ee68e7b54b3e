//! Reads the locking table.

use serde::Deserialize;

use crate::model::circuit::Netlist;
use crate::model::error::{Error, Result};
use crate::model::keys::PartKey;
use crate::model::part::fields::part_in;
use crate::model::railway::Row;

use crate::model::source::Position;
use crate::model::state::{Condition, StateSet};

/// One row as it is written.
#[derive(Deserialize)]
#[serde(rename = "Row", deny_unknown_fields)]
pub(crate) struct Entry {
    lever: PartKey,
    at: Option<String>,
    #[serde(default)]
    released_by: Vec<PartKey>,
    #[serde(default)]
    released_by_any: Vec<PartKey>,
    #[serde(default)]
    locks_normal: Vec<PartKey>,
    #[serde(default)]
    both_ways: Vec<PartKey>,
    #[serde(default)]
    needs: Vec<Condition>,
    #[serde(default)]
    excludes: Vec<Condition>,
    #[serde(default)]
    reversed_first: Vec<PartKey>,
    #[serde(default)]
    holds_reversed: Vec<PartKey>,
    #[serde(default)]
    only_if: Vec<Condition>,
    #[serde(default)]
    when: Vec<Condition>,
    #[serde(default)]
    unless: Vec<Condition>,
}

impl Row {
    pub(super) fn new(entry: Entry, position: Position, netlist: &Netlist) -> Result<Row> {
        const NORMAL: StateSet = StateSet::only(0);
        const REVERSED: StateSet = StateSet(!NORMAL.0);
        const ANYWHERE: StateSet = StateSet(u64::MAX);
        let each = |levers: &[PartKey], states| -> Result<Vec<_>> {
            levers
                .iter()
                .map(|&lever| among(lever, states, netlist))
                .collect()
        };
        let given = |conditions: &[Condition], flip: u64| -> Result<Vec<_>> {
            let positions = |condition: &Condition| {
                let lever = netlist.channels[condition.channel].part;
                among(lever, StateSet(condition.states.0 ^ flip), netlist)
            };
            conditions.iter().map(positions).collect()
        };
        let at = match &entry.at {
            Some(at) => part_in(entry.lever, at, netlist)?.states,
            None => REVERSED,
        };
        let row = Row {
            lever: among(entry.lever, at, netlist)?,
            when: given(&entry.when, 0)?,
            unless: given(&entry.unless, 0)?,
            needs: [
                each(&entry.released_by, REVERSED)?,
                each(&entry.locks_normal, NORMAL)?,
                given(&entry.needs, 0)?,
                given(&entry.excludes, u64::MAX)?,
            ]
            .concat(),
            needs_any: each(&entry.released_by_any, REVERSED)?,
            holds: [
                each(&entry.both_ways, ANYWHERE)?,
                each(&entry.holds_reversed, REVERSED)?,
            ]
            .concat(),
            first: each(&entry.reversed_first, REVERSED)?,
            only_if: entry.only_if,
            position,
        };
        if row.others().any(|other| other.channel == row.lever.channel) {
            let name = &netlist.parts[entry.lever].name;
            return Err(
                Error::new(format!("the lever {name:?} stands in its own row"))
                    .with_remedy("a row lists the other levers that this one locks or needs"),
            );
        }
        row.check_start(netlist)?;
        Ok(row)
    }

    fn others(&self) -> impl Iterator<Item = &Condition> {
        let Row {
            when,
            unless,
            needs,
            needs_any,
            holds,
            first,
            ..
        } = self;
        [when, unless, needs, needs_any, holds, first]
            .into_iter()
            .flatten()
    }

    /// Every lever and key that it names.
    pub(super) fn levers(&self, netlist: &Netlist) -> Vec<PartKey> {
        let conditions = self.others().chain([&self.lever]);
        let mut levers: Vec<_> = conditions
            .map(|one| netlist.channels[one.channel].part)
            .collect();
        levers.sort();
        levers.dedup();
        levers
    }

    /// No frame could be assembled with its levers against its own locking.
    fn check_start(&self, netlist: &Netlist) -> Result<()> {
        let holds = |one: &Condition| {
            one.states
                .contains(netlist.channel_shape(one.channel).initial)
        };
        let in_force = holds(&self.lever)
            && self.when.iter().all(holds)
            && (self.unless.is_empty() || !self.unless.iter().all(holds));
        let none = self
            .needs_any
            .first()
            .filter(|_| !self.needs_any.iter().any(holds));
        match self.needs.iter().find(|one| !holds(one)).or(none) {
            Some(broken) if in_force => {
                let (lever, other) = (self.lever.channel, broken.channel);
                let (lever, other) = (netlist.channel_name(lever), netlist.channel_name(other));
                Err(Error::new(format!(
                    "{lever:?} and {other:?} start in positions that this row forbids"
                ))
                .with_remedy("give one of them another position in `starts`, or mend the row"))
            }
            _ => Ok(()),
        }
    }
}

/// The condition that a lever or key is in those of `states` that are its positions.
fn among(lever: PartKey, states: StateSet, netlist: &Netlist) -> Result<Condition> {
    let part = &netlist.parts[lever];
    if !part.kind.nature().is_lockable {
        return Err(Error::new(format!(
            "{:?} is a {}, which no locking can hold",
            part.name,
            part.kind.keyword()
        ))
        .with_remedy("make it a `Lever` or a `Key`, or name its state under `only_if`"));
    }
    let all = StateSet(0).complement(part.shape.channels[0].positions.len());
    if states.0 & all.0 == 0 {
        return Err(
            Error::new(format!("this row leaves {:?} no position", part.name)).with_remedy(
                format!("its positions are {:?}", part.shape.channels[0].positions),
            ),
        );
    }
    Ok(Condition {
        channel: part.channel(0),
        states: StateSet(states.0 & all.0),
    })
}
