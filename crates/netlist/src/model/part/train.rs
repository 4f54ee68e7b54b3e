//! Trains.

use std::sync::Arc;

use serde::Deserialize;

use super::fields::{MOST_NAMES, distinct, in_order, names, texts};
use crate::model::error::{Error, Result};
use crate::model::part::{Describe, Nature, Shape, not_negative, positive};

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
    /// How far it runs after the brakes go on. Only a search heeds it.
    #[serde(default)]
    pub braking_metres: Option<f64>,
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
    /// Its first positions. Its [`starts`](crate::railway::Layout::starts) follow.
    pub const ORDERS: [&str; 5] = ["away", "go", "stop", "overrun", "turn back"];
    /// In m/s², for a train that gives no `braking_metres`.
    pub const DECELERATION: f64 = 0.9;

    /// How far it runs after the brakes go on: as given, or v² / 2a.
    pub fn braking_distance(&self) -> f64 {
        let usual = self.metres_per_second.powi(2) / (2.0 * Train::DECELERATION);
        self.braking_metres.unwrap_or(usual)
    }

    /// How long it takes to stop. Under even braking its mean speed is half the full one.
    pub fn braking_seconds(&self) -> f64 {
        2.0 * self.braking_distance() / self.metres_per_second
    }
}

impl Describe for Train {
    fn nature(&self) -> Nature<'_> {
        Nature {
            train: Some(self),
            ..Nature::default()
        }
    }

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
        not_negative("braking_metres", self.braking_metres.unwrap_or(0.0))?;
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
