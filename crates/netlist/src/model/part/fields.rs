//! Reading and checking the fields that railway parts have in common.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{Deserializer, Error as _, MapAccess, Visitor};

use crate::model::error::{Error, Result};
use crate::model::keys::{FullName, PartKey};
use crate::model::part::Parts;
use crate::model::source::Located;
use crate::model::state::Condition;

/// A condition as it is written among a part's fields, where no part has its states yet.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub(crate) struct Wanted(Located<FullName>, String);

impl Wanted {
    fn resolve(&self, parts: &dyn Parts) -> Result<Condition> {
        let Located { value, position } = &self.0;
        let condition = parts.condition(&value.0, &self.1);
        condition.map_err(|error| error.at(*position))
    }
}

/// The condition that a part is in some states.
pub(crate) fn part_in(part: PartKey, states: &str, parts: &dyn Parts) -> Result<Condition> {
    parts.condition(&parts.get(part).name, states)
}

pub(super) fn resolve_lists(
    lists: &[(String, Vec<Wanted>)],
    parts: &dyn Parts,
) -> Result<Vec<Vec<Condition>>> {
    let lists = lists.iter();
    lists.map(|(_, list)| resolve_all(list, parts)).collect()
}

pub(super) fn resolve_all(list: &[Wanted], parts: &dyn Parts) -> Result<Vec<Condition>> {
    list.iter().map(|one| one.resolve(parts)).collect()
}

/// Reads a map as a list in the order of the file.
pub(super) fn in_order<'de, D, T>(from: D) -> Result<Vec<(String, T)>, D::Error>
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
pub(super) const MOST_NAMES: usize = 56;

/// Refuses a list of names that is too long, or that repeats one.
pub(super) fn distinct<'a>(field: &str, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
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
pub(super) fn index_of<'a>(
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

pub(super) fn names<T>(entries: &[(String, T)]) -> impl Iterator<Item = &str> {
    entries.iter().map(|(name, _)| name.as_str())
}

pub(super) fn texts(list: &[String]) -> impl Iterator<Item = &str> {
    list.iter().map(String::as_str)
}

/// Refuses an optional value that is not a finite number above zero.
pub(crate) fn positive_if_given(field: &str, value: Option<f64>) -> Result<()> {
    match value {
        Some(value) if !value.is_finite() => {
            Err(Error::new(format!("`{field}` is not a finite number")))
        }
        Some(value) => crate::model::part::positive(field, value),
        None => Ok(()),
    }
}

/// Refuses a share that is not from a thousandth to the whole.
pub(crate) fn share(field: &str, value: f64) -> Result<()> {
    match (0.001..=1.0).contains(&value) {
        true => Ok(()),
        false => {
            Err(Error::new(format!("`{field}` is {value}"))
                .with_remedy("give a share from 0.001 to 1"))
        }
    }
}

/// Refuses a frequency that no railway supply has, and whose cycles could not be followed.
pub(crate) fn frequency(field: &str, value: f64) -> Result<()> {
    match (0.001..=1e6).contains(&value) {
        true => Ok(()),
        false => {
            Err(Error::new(format!("`{field}` is {value}"))
                .with_remedy("give from 0.001 to 1,000,000"))
        }
    }
}

pub(crate) fn mains_hertz() -> f64 {
    50.0
}
