//! A simulator for railway relay circuits that solves real currents.
//!
//! A [`Circuit`] is loaded from a file, parsed from text, or put together in code with [`build`]. A
//! [`Simulation`] powers it, and is then worked as an operator would: move a lever, wait for a
//! relay, read a meter. Everything is named as in the file, and whatever goes wrong is an [`Error`].
//!
//! ```
//! # use approx::assert_abs_diff_eq;
//! # use relayroom::{Circuit, Simulation};
//! # use std::time::Duration;
//! let circuit = Circuit::load("circuits/basics/datasheet.ron")?;
//! let mut sim = Simulation::settled(&circuit)?;
//! sim.set("S", "on")?;
//! let took = sim.until("K", "up", Duration::from_secs(1))?;
//! assert_abs_diff_eq!(took.as_secs_f64(), 0.15, epsilon = 0.001);
//! # Ok::<(), relayroom::Error>(())
//! ```
//!
//! The default features build the `relayroom` command and its server. For the library alone,
//! depend on it with `default-features = false`.

pub mod build;
mod circuit;
mod error;
mod faults;
mod simulation;

pub use circuit::Circuit;
pub use error::{Error, ErrorKind, Result};
pub use faults::{Finding, Verdict};
pub use simulation::Simulation;
