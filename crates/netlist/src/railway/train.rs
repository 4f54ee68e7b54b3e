//! Trains, and the sections of track that they occupy.

use std::sync::Arc;

use serde::Deserialize;

use super::{MOST_NAMES, distinct, in_order, names, positive_if_given, texts};
use crate::error::{Error, Result};
use crate::fault::FaultKind::{BrokenRail, PoorShunt};
use crate::part::{Describe, Shape, not_negative, positive, shared};
use crate::state::State;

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
        positive_if_given("ballast_ohm_km", self.ballast_ohm_km)?;
        not_negative("shunt_ohms", self.shunt_ohms)?;
        if !(0.0..=1.0).contains(&self.shunt_at) {
            return Err(Error::new(format!("`shunt_at` is {}", self.shunt_at))
                .with_remedy("give from 0, the feed end, to 1, the relay end"));
        }
        Ok(())
    }
}

/// A train. Its positions are the five orders, then `from …` for each of `from`, then `at …` for
/// each of `stands`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Train {
    /// Its length.
    pub metres: f64,
    /// Its speed whenever it runs.
    pub metres_per_second: f64,
    /// The open ends at which it can enter.
    #[serde(default)]
    pub from: Vec<String>,
    /// The places where it can be put down.
    #[serde(default, deserialize_with = "in_order")]
    pub stands: Vec<(String, Stand)>,
}

/// A place where a train can be put down.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Stand {
    /// The joint at its head.
    pub head: String,
    /// The next joint back along its body.
    pub behind: String,
}

impl Train {
    /// Its states, in order.
    pub const STATES: [&str; 6] = [
        "away", "running", "waiting", "stopped", "derailed", "collided",
    ];
    /// Its first positions. Its [`starts`](super::Layout::starts) follow.
    pub const ORDERS: [&str; 5] = ["away", "go", "stop", "overrun", "turn back"];
}

impl Describe for Train {
    fn shape(&self) -> Arc<Shape> {
        let positions = (Train::ORDERS.map(String::from).into_iter())
            .chain(texts(&self.from).map(|joint| format!("from {joint}")))
            .chain(names(&self.stands).map(|stand| format!("at {stand}")));
        Arc::new(
            Shape::default()
                .channel("", Train::STATES)
                .positions(positions),
        )
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![
            ("metres", &mut self.metres),
            ("metres_per_second", &mut self.metres_per_second),
        ]
    }

    fn validate(&self) -> Result<()> {
        positive("metres", self.metres)?;
        positive("metres_per_second", self.metres_per_second)?;
        if self.metres_per_second > 1000.0 {
            return Err(Error::new("`metres_per_second` is above 1000")
                .with_remedy("give the speed in metres a second: 72 km/h is 20"));
        }
        if !(1..=MOST_NAMES).contains(&(self.from.len() + self.stands.len())) {
            return Err(Error::new(format!(
                "a train needs from 1 to {MOST_NAMES} places to start"
            ))
            .with_remedy("name open ends of the track in `from`, or places in `stands`"));
        }
        distinct("from", texts(&self.from))
    }
}
