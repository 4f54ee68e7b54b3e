//! Many runs of one circuit. It knows nothing of how a run works.
//!
//! - [`faults`] tries every fault at every step of every scenario.
//! - [`margins`] varies supplies, temperature and tolerances, and finds working limits.

pub mod faults;
mod history;
pub mod margins;
mod pool;

pub use pool::{Watcher, in_order};
