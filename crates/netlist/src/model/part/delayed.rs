//! Relays whose delay is not magnetic: thermal, timed, flashing and stepping.

use std::sync::Arc;

use serde::Deserialize;

use super::relay::{plain_relay, thresholds};
use super::{Coil, Describe, Nature, Pace, Shape, Store, not_negative, positive};
use crate::model::error::{Error, Result};

/// A heater and a bimetal strip. It has a relay's states and contacts.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Thermal {
    /// The heater's resistance.
    pub ohms: f64,
    /// It is up at the heat that this voltage would sustain.
    pub pickup_volts: f64,
    /// It is down at the heat that this voltage would sustain.
    pub release_volts: f64,
    /// The time constant of heating and cooling.
    pub heat_seconds: f64,
    /// Of each closed contact.
    #[serde(default)]
    pub contact_ohms: f64,
}

/// A relay that picks up after being fed without a break for a set time.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Timer {
    /// The resistance that it presents.
    pub ohms: f64,
    /// It starts timing at this voltage.
    pub pickup_volts: f64,
    /// It drops, or forgets the time run, at this voltage.
    pub release_volts: f64,
    /// The delay.
    pub seconds: f64,
    /// How long it stays up once its feed has gone.
    #[serde(default)]
    pub off_seconds: f64,
    /// Of each closed contact.
    #[serde(default)]
    pub contact_ohms: f64,
}

/// A flasher or code transmitter: while it is fed it goes up and down in a pattern.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Flasher {
    /// The resistance that it presents.
    pub ohms: f64,
    /// It starts at this voltage.
    pub pickup_volts: f64,
    /// It drops and stops at this one.
    pub release_volts: f64,
    /// The seconds for which it is up, then down, then up, and so on.
    pub pattern: Vec<f64>,
    /// The pattern takes this many times as long, which is how its timing is given a tolerance.
    #[serde(default = "one")]
    pub stretch: f64,
    /// Of each closed contact.
    #[serde(default)]
    pub contact_ohms: f64,
}

fn one() -> f64 {
    1.0
}

fn check_pattern(pattern: &[f64]) -> Result<()> {
    if pattern.is_empty() || pattern.len() % 2 == 1 || pattern.len() > 96 {
        return Err(Error::new(format!("`pattern` has {} times", pattern.len()))
            .with_remedy("give pairs of seconds, up and then down, and 48 pairs at most"));
    }
    match pattern.iter().find(|&&it| it < 0.001) {
        Some(seconds) => Err(Error::new(format!("`pattern` has a time of {seconds} s"))
            .with_remedy("give a millisecond at least")),
        None => Ok(()),
    }
}

/// A relay that each impulse changes over, and that stays so unfed.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Impulse {
    /// The resistance that it presents.
    pub ohms: f64,
    /// An impulse begins at this voltage.
    pub pickup_volts: f64,
    /// It ends at this one.
    pub release_volts: f64,
    /// How long an impulse has lasted when the relay changes over.
    pub seconds: f64,
    /// Of each closed contact.
    #[serde(default)]
    pub contact_ohms: f64,
}

macro_rules! describe_delayed {
    ($kind:ty, { $($time:ident: $check:expr),* }, $more:expr, $drops:expr, $store:expr, $pace:expr) => {
        impl Describe for $kind {
            fn shape(&self) -> Arc<Shape> {
                plain_relay()
            }

            fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![
                    ("ohms", &mut self.ohms),
                    ("pickup_volts", &mut self.pickup_volts),
                    ("release_volts", &mut self.release_volts),
                    $((stringify!($time), &mut self.$time),)*
                    ("contact_ohms", &mut self.contact_ohms),
                ]
            }

            fn validate(&self) -> Result<()> {
                thresholds(self.ohms, self.pickup_volts, self.release_volts)?;
                $($check(stringify!($time), self.$time)?;)*
                let more: fn(&Self) -> Result<()> = $more;
                more(self)?;
                not_negative("contact_ohms", self.contact_ohms)
            }

            fn nature(&self) -> Nature<'_> {
                Nature {
                    ohms: Some(self.ohms),
                    is_symmetric: true,
                    store: $store,
                    coil: Some(Coil {
                        ohms: self.ohms,
                        pickup_volts: self.pickup_volts,
                        release_volts: $drops.then_some(self.release_volts),
                        ..Coil::default()
                    }),
                    contact_ohms: self.contact_ohms,
                    is_guided: true,
                    pace: $pace,
                    ..Nature::default()
                }
            }
        }
    };
}

describe_delayed!(Thermal, { heat_seconds: positive }, |_| Ok(()), true, Some(Store::Heat), Pace::Brief);
describe_delayed!(Timer, { seconds: not_negative, off_seconds: not_negative }, |_| Ok(()), true, None, Pace::Slow);
describe_delayed!(Flasher, { stretch: positive }, |it| check_pattern(&it.pattern), true, None, Pace::Brief);
describe_delayed!(Impulse, { seconds: positive }, |_| Ok(()), false, None, Pace::Slow);
