//! Runs a relay circuit: the clock, scenarios, faults and rules.
//!
//! - A [`Simulation`] is a circuit at one moment. It is plain data, so a study forks it by cloning.
//! - As its clock advances it hands each [`Event`] to a sink, and notes each [`Violation`] of a rule.
//! - A [`ScenarioRun`] takes a simulation through the steps of a scenario, and collects a
//!   [`Failure`] for each expectation that is not met.
//!
//! Inside, each part is a *device* that gives laws to branches of the solver's network, and is
//! woken when a current or flux leaves a band, when a timer comes due, or when a part that it
//! follows changes state. Nothing else costs time, so a circuit at rest is free.
//!
//! ```
//! use std::time::Duration;
//! use relayroom_netlist::Circuit;
//! use relayroom_sim::Simulation;
//!
//! let circuit = Circuit::parse(r#"Circuit(format: 1, title: "A line relay",
//!     parts: {
//!         "B": Battery(volts: 24, ohms: 0),
//!         "key": Switch(positions: ["off", "on"]),
//!         "K": Relay(ohms: 560, pickup_volts: 14, release_volts: 4.6,
//!                    rated_volts: 24, pickup_seconds: 0.1, release_seconds: 0.45),
//!     },
//!     paths: [[Plus("B"), At("key", "on"), Coil("K"), Minus("B")]])"#)?;
//! let mut sim = Simulation::settled(&circuit)?;
//! sim.set("key", "on")?;
//! let took = sim.until("K", "up", Duration::from_secs(1))?;
//! assert!((took.as_secs_f64() - 0.1).abs() < 0.001);
//! # Ok::<(), relayroom_sim::Error>(())
//! ```

mod agenda;
mod device;
mod diagram;
mod error;
mod event;
mod exposure;
mod fault;
pub mod findings;
mod orbit;
mod plan;
mod railway;
mod rules;
mod scenario;
mod simulation;
mod state_vector;
mod world;

pub use diagram::{Diagram, DiagramBranch, Gate};
pub use error::{Error, ErrorKind, Result};
pub use event::{Change, Event};
pub use exposure::Exposure;
pub use orbit::{Orbit, Repetition};
pub use relayroom_timing::{Tick, seconds, ticks};
pub use rules::Violation;
pub use scenario::{Failure, Progress, ScenarioRun};
pub use simulation::{EVENT_LIMIT, Metered, Simulation};
pub use state_vector::StateVector;

/// The constants of the parts' models, for programs that restate those models.
pub mod models {
    pub use crate::device::{
        DARK_SHARE, FILAMENT_SECONDS, REBOUNDS, WARMING_SECONDS, battery_share, relay_constants,
        surge_seconds,
    };
    pub use crate::railway::{Stretch, drive_rating, lever_stretches};
    pub use relayroom_timing::Drive;
}
