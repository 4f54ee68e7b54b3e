//! Searches every order of operator actions and train moves for one that breaks a rule.
//!
//! [`verify`] takes a circuit and [`Options`], and gives a [`Report`]: each [`Hazard`] as a
//! scenario that has been replayed, how the search [ended](End), the assumptions that it made, and
//! what it learnt of a lever [`Frame`].
//!
//! Inside, `search` is a breadth-first search over any `Model`, and knows nothing of railways.
//! `working` is the one model. Its states are the circuit at rest, and a move is an action from
//! `inputs`, perhaps with more at moments of the `movement` that follows, as far as the `overlap`
//! allows. `inquiry` joins the two, and builds the report.
//!
//! ```
//! use relayroom_netlist::Circuit;
//! use relayroom_verify::{Options, verify};
//!
//! let circuit = Circuit::parse(r#"Circuit(format: 1,
//!     parts: {"signal": Lever(), "points": Lever()},
//!     locking: [Row(lever: "signal", reversed_first: ["points"])],
//!     rules: {"route held": Never(when: [("signal", "reverse"), ("points", "normal")])})"#)?;
//! let report = verify(&circuit, &Options::default(), &|_| {})?;
//! assert_eq!(report.hazards[0].steps.len(), 3);
//! # Ok::<(), relayroom_sim::Error>(())
//! ```

mod assumptions;
mod braking;
mod deadline;
mod empty;
mod frame;
mod inputs;
mod inquiry;
mod movement;
mod options;
mod overlap;
mod report;
mod script;
mod search;
mod working;

use std::time::Instant;

use relayroom_netlist::Circuit;
use relayroom_sim::Result;

pub use braking::{SIGHTING, is_clear};
pub use deadline::Deadline;
pub use empty::{Emptiness, EmptyRule};
pub use frame::{Frame, IndirectLock};
pub use inputs::{free_and_fixed, order, train};
pub use options::{MAX_OVERLAP, Options};
pub use report::{Hazard, Report, Unfinished, Verdict};
pub use script::replay;
pub use search::End;

/// Searches a circuit. `progress` is told the number of states from time to time. The only error
/// is that of a circuit that cannot be powered.
pub fn verify(circuit: &Circuit, options: &Options, progress: &dyn Fn(usize)) -> Result<Report> {
    let at = (options.max_time).and_then(|time| Instant::now().checked_add(time));
    let cancel = options.cancel.clone();
    let deadline = Deadline { at, cancel };
    let first = inquiry::first_report(circuit, options);
    let (circuit, options, report) = (circuit.clone(), options.clone(), first.clone());
    let search = move |tell: &dyn Fn(&Report)| {
        inquiry::run((&circuit, &options), deadline.clone(), report.clone(), tell)
    };
    match at {
        Some(at) => deadline::keep(at, first, progress, search),
        None => search(&|report| progress(report.states)),
    }
}
