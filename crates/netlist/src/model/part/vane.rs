//! The two-element vane relay.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::Deserialize;

use super::fields::{frequency, mains_hertz};
use super::relay::{coil, neutral_armature, thresholds};
use super::{Describe, Nature, Pace, Shape, not_negative, positive, shared};
use crate::model::error::Result;

/// Its torque is the product of the currents in its windings `track` and `local`, and of the sine
/// of the angle by which the first lags. Voltages are r.m.s.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Vane {
    /// Of the track winding.
    pub ohms: f64,
    /// Of the track winding.
    pub henries: f64,
    /// Of the local winding.
    pub local_ohms: f64,
    /// Of the local winding.
    pub local_henries: f64,
    /// The rated voltage of the local winding.
    pub local_volts: f64,
    /// It picks up at this voltage on the track winding, at the best angle.
    pub pickup_volts: f64,
    /// It lets go at this one.
    pub release_volts: f64,
    /// The frequency at which those voltages hold.
    #[serde(default = "mains_hertz")]
    pub hertz: f64,
    /// The vane's stroke.
    #[serde(default = "tenth")]
    pub travel_seconds: f64,
    /// Of each closed contact.
    #[serde(default)]
    pub contact_ohms: f64,
}

fn tenth() -> f64 {
    0.1
}

impl Vane {
    /// The ohms and henries of each winding.
    pub fn windings(&self) -> [(f64, f64); 2] {
        [
            (self.ohms, self.henries),
            (self.local_ohms, self.local_henries),
        ]
    }

    /// The mean of `local · d(track)/dt` that one volt on the track winding gives at the best angle.
    pub fn torque_per_volt(&self) -> f64 {
        let speed = TAU * self.hertz;
        let [track, local] = self
            .windings()
            .map(|(ohms, henries)| ohms.hypot(speed * henries));
        speed * self.local_volts / (local * track)
    }
}

impl Describe for Vane {
    fn shape(&self) -> Arc<Shape> {
        shared!(neutral_armature(coil().windings(["track", "local"])))
    }

    fn nature(&self) -> Nature<'_> {
        Nature {
            contact_ohms: self.contact_ohms,
            is_guided: true,
            pace: Pace::Brief,
            ..Nature::default()
        }
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![
            ("ohms", &mut self.ohms),
            ("henries", &mut self.henries),
            ("local_ohms", &mut self.local_ohms),
            ("local_henries", &mut self.local_henries),
            ("local_volts", &mut self.local_volts),
            ("pickup_volts", &mut self.pickup_volts),
            ("release_volts", &mut self.release_volts),
            ("travel_seconds", &mut self.travel_seconds),
            ("contact_ohms", &mut self.contact_ohms),
        ]
    }

    fn validate(&self) -> Result<()> {
        thresholds(self.ohms, self.pickup_volts, self.release_volts)?;
        positive("henries", self.henries)?;
        positive("local_ohms", self.local_ohms)?;
        positive("local_henries", self.local_henries)?;
        positive("local_volts", self.local_volts)?;
        frequency("hertz", self.hertz)?;
        not_negative("travel_seconds", self.travel_seconds)?;
        not_negative("contact_ohms", self.contact_ohms)
    }
}
