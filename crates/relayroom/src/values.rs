//! The values that a builder is given, as the crates beneath take them.

use std::ops::RangeInclusive;
use std::time::Duration;

use relayroom_netlist::normalized;

use crate::{Error, Result};

/// Rounded once, so that 5.1 s prints as 5.1, which `as_secs_f64` does not promise.
pub fn seconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e9
}

pub fn texts(given: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    given.into_iter().map(|it| it.as_ref().into()).collect()
}

/// Names in the form that those of a file are given.
pub fn names(given: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let name = |it: &str| normalized(it).into();
    given.into_iter().map(|it| name(it.as_ref())).collect()
}

/// Refuses the value of an option that is out of its range, or is not a number.
pub fn within(option: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    let (low, high) = (range.start(), range.end());
    match range.contains(&value) {
        true => Ok(()),
        false => Err(Error::input(format!(
            "{option} is {value}; give a number from {low} to {high}"
        ))),
    }
}
