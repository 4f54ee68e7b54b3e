//! Currents of a switched electrical network over time. It knows nothing of relays.
//!
//! A [`Network`] is nodes joined by branches, each obeying a [`Law`]. A [`Solver`] runs it: the
//! caller changes laws, sets a band on each [`Probe`] that it cares about, and advances the
//! clock, which stops at the nanosecond at which a probe leaves its band.
//!
//! ```
//! use relayroom_solver::{Law, Network, Probe, Solver};
//!
//! // A 20 Ω, 0.2 H coil on 5 V reaches 0.1 A after (L/R) ln(5/3) = 5.108 ms.
//! let mut net = Network::default();
//! let (plus, minus) = (net.add_node(), net.add_node());
//! let core = net.add_core(0.2, 0.0);
//! net.add_branch(plus, minus, Law::Source { volts: 5.0, ohms: 0.0 });
//! net.add_branch(plus, minus, Law::Winding { core, turns: 1.0, ohms: 20.0 });
//!
//! let mut solver = Solver::new(net);
//! solver.watch(Probe::Flux(core), -0.1, 0.1);
//! let mut fired = Vec::new();
//! solver.advance(1_000_000_000, &mut fired)?;
//! assert_eq!(fired, [Probe::Flux(core)]);
//! assert_eq!(solver.now() / 1000, 5108);
//! # Ok::<(), relayroom_solver::Error>(())
//! ```
//!
//! # Inside
//!
//! `docs/solver.md` derives the mathematics. The state has a few owners, whose fields are private,
//! and the solver only calls them in order (`solver::step`).
//!
//! | Owner | Holds |
//! |---|---|
//! | `Wiring` | The network, and the few nodes at which it is cut: the *buses* |
//! | `Subnets` | What closed contacts hold together between buses (`search`). A subnet is linear, so its `model` splits into modes that follow exact exponentials, and crossings are solved for (`predict`, `curve`). |
//! | `Feeds` | The subnets that join the same buses in the same way |
//! | `Pool` | The subnets of a crowded feed that are far from a threshold, summed, so that an event costs the same however many there are |
//! | `Islands` | The buses that feeds join, whose voltages are straight lines over adaptive *windows* (`span`, `sparse`) |
//! | `Rectifiers` | Which of them conduct |
//! | `Zones` | All that alternating current can flow through. It is taken from the owners above, and solved cycle by cycle until it only repeats itself. |
//!
//! `view` and `reading` only read.

mod agenda;
mod bus;
mod curve;
mod error;
mod feed;
mod gauge;
mod island;
mod member;
mod model;
mod network;
mod pool;
mod predict;
mod reading;
mod rectifier;
mod search;
mod solver;
mod span;
mod sparse;
mod subnet;
mod view;
mod wiring;
mod zone;

pub use error::Error;
pub use gauge::{Factor, Gauge};
pub use member::Probe;
pub use model::nodal::{LEAST_OHMS, LEAST_SLUG_SECONDS};
pub use network::{Branch, Core, Law, Network, Node};
pub use solver::Solver;
pub use zone::common_hertz;

slotmap::new_key_type! {
    struct SubnetKey;
    struct FeedKey;
    struct IslandKey;
    struct ZoneKey;
}

type Result<T> = std::result::Result<T, Error>;

/// A moment or a length of time, in nanoseconds.
pub type Tick = u64;

const TICKS_PER_SECOND: f64 = 1e9;

fn seconds(ticks: Tick) -> f64 {
    ticks as f64 / TICKS_PER_SECOND
}

/// Rounds up to at least one tick, so that the clock always moves.
fn ticks(seconds: f64) -> Tick {
    ((seconds * TICKS_PER_SECOND) as Tick).saturating_add(1)
}
