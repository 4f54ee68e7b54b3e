//! Proof that a train has passed: the treadle, and the pedal lock that remembers it.

use std::sync::Arc;

use serde::Deserialize;

use super::fields::{Wanted, resolve_all};
use crate::model::error::{Error, Result};
use crate::model::fault::FaultKind::{Open, Shorted, Stuck};
use crate::model::part::{Coil, Describe, Handling, Nature, Parts, Shape, positive, shared};
use crate::model::state::{Condition, State};

/// An electromagnet that remembers having been fed, until what it locks has been used.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PedalLock {
    /// The resistance of its coil.
    pub ohms: f64,
    /// The voltage that trips it.
    pub pickup_volts: f64,
    resets_after: Vec<Wanted>,
    /// The name of its instrument, for drawings.
    pub frame: Option<String>,
}

impl PedalLock {
    /// Its state at rest, with a white window.
    pub const LOCKED: State = 0;
    /// Its state once it has been tripped, with a red window.
    pub const FREE: State = 1;
    /// The index of the channel of its armature: `down` or `up`.
    pub const MAGNET: usize = 1;
    /// The index of the channel of the seal on its hand release: `intact` or `broken`.
    pub const SEAL: usize = 2;
}

impl Describe for PedalLock {
    fn nature(&self) -> Nature<'_> {
        Nature {
            ohms: Some(self.ohms),
            coil: Some(Coil {
                ohms: self.ohms,
                pickup_volts: self.pickup_volts,
                release_volts: Some(self.pickup_volts / 2.0),
                ..Coil::default()
            }),
            handling: Handling::Emergency,
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        shared!(
            Shape::default()
                .channel("", ["locked", "free"])
                .contact_per_state()
                .channel("magnet", ["down", "up"])
                .input("seal", ["intact", "broken"])
                .windings(["coil"])
                .faults(&[Open, Shorted, Stuck])
        )
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![
            ("ohms", &mut self.ohms),
            ("pickup_volts", &mut self.pickup_volts),
        ]
    }

    fn validate(&self) -> Result<()> {
        positive("ohms", self.ohms)?;
        positive("pickup_volts", self.pickup_volts)?;
        if self.resets_after.is_empty() {
            return Err(Error::new("`resets_after` is empty")
                .with_remedy("write, say, resets_after: [(\"key\", \"not up\")]"));
        }
        Ok(())
    }

    fn conditions(&self, parts: &dyn Parts) -> Result<Vec<Vec<Condition>>> {
        Ok(vec![resolve_all(&self.resets_after, parts)?])
    }
}

/// A contact that wheels close.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Treadle {
    /// The joint of the track at which trains press it. Without one it is worked by hand.
    pub at: Option<String>,
    /// How long it stays down when it is worked by hand.
    #[serde(default = "a_second")]
    pub seconds: f64,
}

fn a_second() -> f64 {
    1.0
}

impl Describe for Treadle {
    fn nature(&self) -> Nature<'_> {
        Nature {
            is_timed_by_hand: true,
            handling: Handling::Wheels,
            joint: self.at.as_deref(),
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        let shape = Shape::default()
            .channel("", ["released", "pressed"])
            .contact_per_state()
            .faults(&[Stuck]);
        Arc::new(match self.at {
            Some(_) => shape,
            None => shape.positions(["pressed"]),
        })
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![("seconds", &mut self.seconds)]
    }

    fn validate(&self) -> Result<()> {
        positive("seconds", self.seconds)
    }
}
