//! Many runs of one circuit. It knows nothing of how a run works.
//!
//! - [`faults`] tries every fault at every step of every scenario.

pub mod faults;
mod history;
mod pool;

pub use faults::single_faults;
pub use pool::Watcher;
