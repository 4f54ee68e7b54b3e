//! A section of track.

use std::sync::Arc;

use serde::Deserialize;

use super::fields::positive_if_given;
use crate::model::error::{Error, Result};
use crate::model::fault::FaultKind::{BrokenRail, PoorShunt};
use crate::model::part::{Describe, Nature, Shape, not_negative, positive, shared};
use crate::model::state::State;

/// A pair of rails, which a train shunts.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Section {
    /// Its length.
    pub metres: f64,
    /// Of the loop of both rails.
    #[serde(default)]
    pub rail_ohms_per_km: f64,
    /// Of the same loop.
    #[serde(default)]
    pub rail_henries_per_km: f64,
    /// Between the rails of one kilometre. Without it nothing leaks.
    pub ballast_ohm_km: Option<f64>,
    /// Of a train.
    #[serde(default = "standard_shunt")]
    pub shunt_ohms: f64,
    /// Where the shunt lies, from 0 at the feed to 1 at the relay.
    #[serde(default = "middle")]
    pub shunt_at: f64,
}

fn standard_shunt() -> f64 {
    0.06
}

fn middle() -> f64 {
    0.5
}

impl Section {
    /// Its state with no train on it.
    pub const CLEAR: State = 0;
    /// Its state with a train on it.
    pub const OCCUPIED: State = 1;
    /// The index of the channel that counts its trains: `none`, `one` or `several`.
    pub const TRAINS: usize = 1;
}

impl Describe for Section {
    fn nature(&self) -> Nature<'_> {
        Nature {
            rail_metres: Some(self.metres),
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        shared!(
            Shape::default()
                .input("", ["clear", "occupied"])
                .contact_per_state()
                .channel("trains", ["none", "one", "several"])
                .terminals(["feed+", "feed-", "relay+", "relay-"])
                .faults(&[PoorShunt, BrokenRail])
        )
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        let mut values = vec![
            ("metres", &mut self.metres),
            ("rail_ohms_per_km", &mut self.rail_ohms_per_km),
            ("rail_henries_per_km", &mut self.rail_henries_per_km),
            ("shunt_ohms", &mut self.shunt_ohms),
            ("shunt_at", &mut self.shunt_at),
        ];
        values.extend(
            self.ballast_ohm_km
                .as_mut()
                .map(|ohm_km| ("ballast_ohm_km", ohm_km)),
        );
        values
    }

    fn validate(&self) -> Result<()> {
        positive("metres", self.metres)?;
        not_negative("rail_ohms_per_km", self.rail_ohms_per_km)?;
        not_negative("rail_henries_per_km", self.rail_henries_per_km)?;
        positive_if_given("ballast_ohm_km", self.ballast_ohm_km)?;
        not_negative("shunt_ohms", self.shunt_ohms)?;
        if !(0.0..=1.0).contains(&self.shunt_at) {
            return Err(Error::new(format!("`shunt_at` is {}", self.shunt_at))
                .with_remedy("give from 0, the feed end, to 1, the relay end"));
        }
        Ok(())
    }
}
