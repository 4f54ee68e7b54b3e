//! Searches every order of operator actions and train moves for one that breaks a rule.
//!
//! [`verify`] takes a circuit and [`Options`], and gives a [`Report`]: each [`Hazard`] as a
//! scenario that has been replayed, how the search [ended](End), the assumptions that it made, and
//! what it learnt of a lever [`Frame`].
//!
//! Inside, `search` is a breadth-first search over any `Model`, and knows nothing of railways.
//! `working` is the one model. Its states are the circuit at rest, and a move is an action from
//! `inputs`, perhaps with more at moments of the `movement` that follows.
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
mod frame;
mod inputs;
mod movement;
mod options;
mod report;
mod script;
mod search;
mod working;

use std::time::Instant;

use relayroom_netlist::Circuit;
use relayroom_sim::{Result, Simulation};

pub use frame::{Frame, IndirectLock};
pub use options::{MAX_OVERLAP, Options};
pub use report::{Hazard, Report, Unfinished, Verdict};
pub use search::End;

use frame::Tally;
use inputs::Inputs;
use search::Plan;
use working::Working;

/// Searches a circuit. `progress` is told the number of states from time to time. The only error
/// is that of a circuit that cannot be powered.
pub fn verify(circuit: &Circuit, options: &Options, progress: &dyn Fn(usize)) -> Result<Report> {
    let settled = Simulation::settled(circuit)?;
    let inputs = Inputs::new(circuit, options);
    let mut tally = Tally::of(circuit);
    let watched = tally.as_ref().map(Tally::channels).unwrap_or_default();
    let working = Working::new(&settled, &inputs, options, watched);

    let mut wanted = vec![options.rules.is_empty(); circuit.rules.len()];
    for (index, wanted) in wanted.iter_mut().enumerate() {
        *wanted |= options.rules.contains(&index);
    }
    let plan = Plan {
        wanted,
        longest_move: options.overlap.min(MAX_OVERLAP) + 1,
        // A bare frame is quick to search, and its report needs every combination.
        exhaust: options.all || (tally.is_some() && circuit.paths.is_empty()),
        max_states: options.max_states,
        max_runs: options.max_runs,
        deadline: (options.max_time).and_then(|time| Instant::now().checked_add(time)),
        threads: options.threads.get(),
    };
    let mut found = |sight: &[u8]| tally.iter_mut().for_each(|tally| tally.add(sight));
    let outcome = search::search(&working, &plan, &mut found, progress);

    let mut report = Report::new(&outcome, &inputs);
    for (rule, path) in &outcome.breaches {
        match script::hazard(&working, &settled, *rule, path) {
            Ok(hazard) => report.hazards.push(hazard),
            Err(example) => report.add_unfinished(1, example),
        }
    }
    if let Some(path) = &outcome.first_unfinished {
        report.add_unfinished(outcome.unfinished, script::unfinished(&working, path));
    }
    report.assumptions = assumptions::state(circuit, options, &inputs, &working);
    let whole = report.end == End::Complete && report.unfinished_runs == 0;
    report.frame = tally.map(|tally| tally.finish(circuit, &inputs, whole));
    Ok(report)
}
