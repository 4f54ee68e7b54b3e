//! How the moving and heating parts of a relay answer a drive. Nothing here knows of networks.
//!
//! - [`Magnet`] says whether a flux pulls an armature, and over what range of flux that stays so.
//! - [`Stroke`] is the armature's travel, which can turn back at any point.
//! - [`Heater`] is the heat of a thermal relay, a lamp filament or a fuse.
//! - [`Datasheet`] turns pickup and release times into the [`Constants`] of a coil.
//! - [`Drive`] is a point machine's motor, clutch and stroke.
//!
//! ```
//! use relayroom_timing::{Stroke, ticks};
//!
//! // An armature with 10 ms of travel loses its pull after 4 ms, and is back 4 ms later.
//! let mut armature = Stroke::resting(0);
//! armature.aim(0, ticks(0.010));
//! armature.aim(ticks(0.004), 0);
//! assert_eq!(armature.arrival(), ticks(0.008));
//! ```

mod datasheet;
mod drive;
mod heater;
mod induction;
mod magnet;
mod motor;
mod stroke;

pub use datasheet::{Constants, Datasheet, DatasheetError, Inductance};
pub use drive::{Drive, DriveRating, End, Motion, Phase};
pub use heater::Heater;
pub use induction::Induction;
pub use magnet::{Magnet, Pull, Sense};
pub use motor::MotorRating;
pub use stroke::Stroke;

/// A moment or a span of time, in nanoseconds.
pub type Tick = u64;

/// The longest span, about 73 years. A few such spans can be added without overflow.
pub const FOREVER: Tick = 1 << 61;

/// Seconds to the nearest tick, held between 0 and [`FOREVER`].
pub fn ticks(seconds: f64) -> Tick {
    ((seconds * 1e9 + 0.5) as Tick).min(FOREVER)
}

/// Ticks to seconds.
pub fn seconds(ticks: Tick) -> f64 {
    ticks as f64 / 1e9
}
