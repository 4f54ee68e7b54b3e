//! Self-contained HTML reports of a run and of the studies.

mod faults;
mod margins;
mod run;
mod side_by_side;

pub use faults::fault_report;
pub use margins::{limit_report, margin_report};
pub use run::run_report;

/// Beyond this a page grows too heavy for a browser.
const MOST_SHEETS: usize = 40;
