//! Converts an interlocking that was written for NXSYS, a Boolean simulator of New York subway
//! plants, to a netlist with real currents and times.
//!
//! [`Import::new`] does it all, as [`Options`] say:
//!
//! 1. `read`, `macros` and `plant` expand the files to one network of contacts for each relay.
//! 2. `model` binds the names that no file defines to inputs and machines, and `track` turns the
//!    panel's drawing into pieces of line.
//! 3. `ideal` runs the plant with relays that take no time, as NXSYS does. That gives the state at
//!    rest, and the `routes`.
//! 4. `bench` plays the same moves with real timing. Where the outcome differs there is a [`Race`],
//!    and `races` looks for the slow release that cures it.
//! 5. `write` makes the text, with `rules` from the track and `scenarios` from the routes.
//!
//! ```no_run
//! use relayroom_nxsys::{Import, Options};
//!
//! let import = Import::new("junction.trk".as_ref(), &Options::default())?;
//! for race in &import.races {
//!     println!("{race}");
//! }
//! std::fs::write("junction.ron", &import.text)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bench;
mod ideal;
mod import;
pub mod limits;
mod logic;
mod macros;
mod model;
mod notes;
mod panel;
mod plant;
mod races;
mod read;
mod routes;
mod rules;
mod scenarios;
mod source;
mod track;
mod trains;
mod types;
mod write;

pub use import::{Import, Options};
pub use races::Race;
pub use types::Delay;
