//! The railway around the circuit: points, levers, signals, block instruments and trains, the
//! locking table that ties the levers together, and the track layout.

mod block;
mod layout;
mod lever;
mod linkage;
mod locking;
mod points;
mod signal;
mod train;

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{Deserializer, Error as _, MapAccess, Visitor};

pub use block::{BlockField, BlockKey, Inductor, PedalLock, Treadle};
pub use layout::{Joint, Layout, Piece, PieceEnd, Post, Start};
pub use lever::{Acts, Hold, Key, Lever, TimeRelease};
pub use linkage::{Arm, Linkage, Semaphore, WorkedPoints};
pub use locking::Row;
pub use points::{Mover, PointMachine};
pub use signal::Signal;
pub use train::{Section, Stand, Train};

use crate::circuit::Netlist;
use crate::error::{Error, Result};
use crate::keys::{FullName, PartKey};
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
            let conditions = match &part.kind {
                Kind::Lever(lever) => lever.conditions(netlist),
                Kind::Mover(mover) => mover.conditions(netlist),
                Kind::Signal(signal) => signal.conditions(netlist),
                Kind::WorkedPoints(points) => points.conditions(netlist),
                Kind::Semaphore(semaphore) => semaphore.conditions(netlist),
                Kind::BlockKey(block_key) => block_key.conditions(netlist),
                Kind::PedalLock(lock) => lock.conditions(netlist),
                _ => continue,
            };
            let conditions = conditions.map_err(|error| error.at(part.position))?;
            railway.conditions.insert(key, conditions);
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

/// A condition as it is written among a part's fields, where no part has its states yet.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub(crate) struct Wanted(Located<FullName>, String);

impl Wanted {
    fn resolve(&self, netlist: &Netlist) -> Result<Condition> {
        let Located { value, position } = &self.0;
        let condition = netlist.condition(&value.0, &self.1);
        condition.map_err(|error| error.at(*position))
    }
}

/// The condition that a part is in some states.
fn part_in(part: PartKey, states: &str, netlist: &Netlist) -> Result<Condition> {
    netlist.condition(&netlist.parts[part].name, states)
}

fn resolve_lists(
    lists: &[(String, Vec<Wanted>)],
    netlist: &Netlist,
) -> Result<Vec<Vec<Condition>>> {
    let lists = lists.iter();
    lists.map(|(_, list)| resolve_all(list, netlist)).collect()
}

fn resolve_all(list: &[Wanted], netlist: &Netlist) -> Result<Vec<Condition>> {
    list.iter().map(|one| one.resolve(netlist)).collect()
}

/// Reads a map as a list in the order of the file.
fn in_order<'de, D, T>(from: D) -> Result<Vec<(String, T)>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    struct Entries<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
        type Value = Vec<(String, T)>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("a map such as {\"name\": …}")
        }

        fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
            let mut entries: Self::Value = Vec::new();
            while let Some((name, value)) = map.next_entry::<String, T>()? {
                if entries.len() == MOST_NAMES {
                    return Err(M::Error::custom(format!("more than {MOST_NAMES} entries")));
                }
                if entries.iter().any(|(known, _)| *known == name) {
                    return Err(M::Error::custom(format!("{name:?} is given twice")));
                }
                entries.push((name, value));
            }
            Ok(entries)
        }
    }

    from.deserialize_map(Entries(PhantomData))
}

/// A channel has room for 64 states, and each kind adds a few of its own.
const MOST_NAMES: usize = 56;

/// Refuses a list of names that is too long, or that repeats one.
fn distinct<'a>(field: &str, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let mut seen = Vec::new();
    for name in names {
        if seen.contains(&name) {
            return Err(
                Error::new(format!("`{field}` cannot have the name {name:?}"))
                    .with_remedy("it is already taken; choose another"),
            );
        }
        if seen.len() == 64 {
            return Err(Error::new(format!("`{field}` has too many names"))
                .with_remedy(format!("give at most {MOST_NAMES}")));
        }
        seen.push(name);
    }
    Ok(())
}

/// The place of the name that `field` gives among the `known` ones.
fn index_of<'a>(
    field: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Result<usize> {
    let known: Vec<_> = known.into_iter().collect();
    known.iter().position(|&one| one == name).ok_or_else(|| {
        Error::new(format!("`{field}` cannot be {name:?}"))
            .with_remedy(format!("write one of {known:?}"))
    })
}

fn names<T>(entries: &[(String, T)]) -> impl Iterator<Item = &str> {
    entries.iter().map(|(name, _)| name.as_str())
}

fn texts(list: &[String]) -> impl Iterator<Item = &str> {
    list.iter().map(String::as_str)
}

/// Refuses an optional value that is not a finite number above zero.
fn positive_if_given(field: &str, value: Option<f64>) -> Result<()> {
    match value {
        Some(value) if !value.is_finite() => {
            Err(Error::new(format!("`{field}` is not a finite number")))
        }
        Some(value) => crate::part::positive(field, value),
        None => Ok(()),
    }
}
