//! Relays whose delay is not magnetic: thermal and timed.

use std::sync::Arc;

use serde::Deserialize;

use super::relay::{plain_relay, thresholds};
use super::{Coil, Describe, Nature, Pace, Shape, Store, not_negative, positive};
use crate::model::error::Result;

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

/// A relay that picks up after being fed without a break for a set time, and drops at once.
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
    /// Of each closed contact.
    #[serde(default)]
    pub contact_ohms: f64,
}

macro_rules! describe_delayed {
    ($kind:ty, $time:ident: $check:expr, $store:expr, $pace:expr) => {
        impl Describe for $kind {
            fn shape(&self) -> Arc<Shape> {
                plain_relay()
            }

            fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![
                    ("ohms", &mut self.ohms),
                    ("pickup_volts", &mut self.pickup_volts),
                    ("release_volts", &mut self.release_volts),
                    (stringify!($time), &mut self.$time),
                    ("contact_ohms", &mut self.contact_ohms),
                ]
            }

            fn validate(&self) -> Result<()> {
                thresholds(self.ohms, self.pickup_volts, self.release_volts)?;
                $check(stringify!($time), self.$time)?;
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
                        release_volts: Some(self.release_volts),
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

describe_delayed!(Thermal, heat_seconds: positive, Some(Store::Heat), Pace::Brief);
describe_delayed!(Timer, seconds: not_negative, None, Pace::Slow);
