//! Tries every fault at every step of every scenario.

mod list;

pub use list::{Severity, possible_faults, single_faults};
