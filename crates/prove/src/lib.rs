//! Proves the rules of a relay circuit from its wiring and its delays.
//!
//! [`prove`] takes a circuit and [`Options`], and gives a [`Report`] with a [`Verdict`] for each rule.
//! [`aiger`] writes the model for another checker.
//!
//! Inside, `network` bounds the currents under every state of the contacts, and `model` makes of that
//! a logic which can do all that the simulator can. `propagate` and `induct` prove things of the
//! model. A rule is broken only by the simulator: `hunt` looks for a way, and `breach` shortens and
//! replays it. `inquiry` puts these in order. `docs/prove.md` gives the argument.
//!
//! ```
//! use relayroom_netlist::Circuit;
//! use relayroom_prove::{Options, Verdict, prove};
//!
//! let circuit = Circuit::parse(r#"Circuit(format: 1,
//!     parts: {"B": Battery(volts: 24), "track": Switch(positions: ["clear", "occupied"]),
//!             "HR": Relay(ohms: 1000, pickup_volts: 14, release_volts: 5,
//!                         rated_volts: 24, pickup_seconds: 0.1, release_seconds: 0.2)},
//!     paths: [[Plus("B"), At("track", "clear"), Coil("HR"), Minus("B")]],
//!     rules: {"slack": Never(when: [("HR", "up"), ("track", "occupied")], longer_than: 0.5),
//!             "tight": Never(when: [("HR", "up"), ("track", "occupied")], longer_than: 0.1)})"#)?;
//! let report = prove(&circuit, &Options::default(), &|_, _, _| {})?;
//! assert!(matches!(report.rulings[0].verdict, Verdict::Proved));
//! assert!(matches!(report.rulings[1].verdict, Verdict::Broken(_)));
//! # Ok::<(), relayroom_sim::Error>(())
//! ```

mod aig;
mod aiger;
mod aim;
mod assumptions;
mod breach;
mod case;
mod export;
mod facts;
mod hunt;
mod ic3;
mod induct;
mod inquiry;
mod model;
mod network;
mod options;
mod probe;
mod propagate;
mod range;
mod report;
mod sat;
mod settle;
mod system;
#[cfg(test)]
mod tests;
mod tolerances;
mod unroll;
mod walk;

pub use export::aiger;
pub use inquiry::prove;
pub use options::{MAX_FAULTS, Options};
pub use report::{Breach, Cut, Report, Ruling, Verdict};
