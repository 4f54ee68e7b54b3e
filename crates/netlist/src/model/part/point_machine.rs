//! The point machine.

use std::sync::Arc;

use serde::Deserialize;

use super::fields::{frequency, index_of, mains_hertz, positive_if_given};
use crate::model::error::{Error, Result};
use crate::model::fault::FaultKind::{Obstruct, Open, Reversed, Shorted, Trail};
use crate::model::part::ContactStyle::At;
use crate::model::part::{Blades, Describe, Handling, Nature, Shape, positive};
use crate::model::state::{State, StateSet};

/// A motor that unlocks, throws and locks a point through a friction clutch.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PointMachine {
    /// Its rated voltage.
    pub volts: f64,
    /// Its current while it throws.
    pub amps: f64,
    /// A throw at rated voltage.
    pub throw_seconds: f64,
    stall_amps: Option<f64>,
    slip_amps: Option<f64>,
    start_seconds: Option<f64>,
    /// The share of the stroke that unlocks, and the share that locks.
    #[serde(default = "a_fifth")]
    pub lock_share: f64,
    /// A whole stroke by hand crank.
    #[serde(default = "a_minute")]
    pub crank_seconds: f64,
    /// A whole stroke by the selector's hand lever, if it has one.
    pub selector_seconds: Option<f64>,
    /// It has one field for each direction.
    #[serde(default)]
    pub split_field: bool,
    /// It is an induction motor for three phases, with `volts` between the lines of a star.
    #[serde(default)]
    pub three_phase: bool,
    /// The frequency for which that is rated.
    #[serde(default = "mains_hertz")]
    pub hertz: f64,
    /// Its load over equal parts of a throw, as shares of the rated one.
    #[serde(default)]
    pub load: Vec<f64>,
    starts: Option<String>,
}

fn a_fifth() -> f64 {
    0.2
}

fn a_minute() -> f64 {
    60.0
}

impl PointMachine {
    /// The index of the channel of the blades: `normal`, `reverse` or `open`.
    pub const BLADES: usize = 1;
    /// The index of the channel of the motor.
    pub const MOTOR: usize = 2;
    /// The index of the channel of the hand crank.
    pub const CRANK: usize = 3;
    /// The index of the channel of the selector lever, if it has one.
    pub const SELECTOR: usize = 4;

    /// The most parts into which `load` can divide a throw.
    pub const MOST_LOADS: usize = 32;

    /// The current at rated voltage with the shaft at rest.
    pub fn stall_amps(&self) -> f64 {
        self.stall_amps.unwrap_or(4.0 * self.amps)
    }

    /// The current at which the clutch slips.
    pub fn slip_amps(&self) -> f64 {
        self.slip_amps.unwrap_or(1.4 * self.amps)
    }

    /// The time in which running torque alone would bring the motor to speed.
    pub fn start_seconds(&self) -> f64 {
        self.start_seconds.unwrap_or(self.throw_seconds / 20.0)
    }

    /// Whether it starts locked reverse.
    pub fn starts_reverse(&self) -> bool {
        self.starts.as_deref() == Some("reverse")
    }
}

impl Describe for PointMachine {
    fn nature(&self) -> Nature<'_> {
        Nature {
            is_motor: true,
            handling: Handling::Emergency,
            blades: Some(Blades {
                channel: Self::BLADES,
                // Unlocking, throwing and locking; and then trailed.
                moving: (2..5).collect(),
                worked_by: None,
                unlocked: (2..6).collect(),
                trailed: StateSet::only(5),
            }),
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        let start = State::from(self.starts_reverse());
        let states = [
            "normal",
            "reverse",
            "unlocking",
            "throwing",
            "locking",
            "trailed",
        ];
        let mut shape = Shape::default()
            .driven_contact("to normal")
            .driven_contact("to reverse")
            .channel("", states)
            .starting(start)
            .contact(At, "normal", &[0])
            .contact(At, "reverse", &[1])
            .contact(At, "undetected", &[2, 3, 4, 5])
            .channel("blades", ["normal", "reverse", "open"])
            .starting(start)
            .channel(
                "motor",
                ["stopped", "running", "slipping", "stalled", "coasting"],
            )
            .input("crank", ["out", "in", "to normal", "to reverse"])
            .contact(At, "crank out", &[0])
            .faults(&[Open, Shorted, Reversed, Obstruct, Trail]);
        if self.selector_seconds.is_some() {
            shape = shape
                .input("selector", ["power", "hand", "to normal", "to reverse"])
                .contact(At, "power", &[0])
                .contact(At, "hand", &[1, 2, 3]);
        }
        Arc::new(if self.three_phase {
            shape.windings(["U", "V", "W"])
        } else if self.split_field {
            shape.windings(["armature", "reverse field", "normal field"])
        } else {
            shape.windings(["armature", "field"])
        })
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![
            ("volts", &mut self.volts),
            ("amps", &mut self.amps),
            ("throw_seconds", &mut self.throw_seconds),
            ("lock_share", &mut self.lock_share),
            ("crank_seconds", &mut self.crank_seconds),
        ]
    }

    fn validate(&self) -> Result<()> {
        positive("volts", self.volts)?;
        positive("amps", self.amps)?;
        positive("throw_seconds", self.throw_seconds)?;
        positive("lock_share", self.lock_share)?;
        positive("crank_seconds", self.crank_seconds)?;
        positive_if_given("stall_amps", self.stall_amps)?;
        positive_if_given("slip_amps", self.slip_amps)?;
        positive_if_given("start_seconds", self.start_seconds)?;
        positive_if_given("selector_seconds", self.selector_seconds)?;
        if let Some(starts) = &self.starts {
            index_of("starts", starts, ["normal", "reverse"])?;
        }
        if self.stall_amps() < 1.5 * self.amps {
            return Err(Error::new("`stall_amps` is too close to `amps`")
                .with_remedy("a motor at rest takes at least 1.5 times its running current"));
        }
        if self.slip_amps() <= self.amps {
            return Err(Error::new("the clutch would slip before the point moves")
                .with_remedy("give `slip_amps` above `amps`"));
        }
        frequency("hertz", self.hertz)?;
        if self.three_phase && (self.split_field || self.stall_amps() < 3.0 * self.amps) {
            return Err(Error::new(
                "no three-phase motor has a split field, or `stall_amps` below three times `amps`",
            )
            .with_remedy("leave those out"));
        }
        if self.load.len() > Self::MOST_LOADS {
            return Err(Error::new(format!("`load` has {} values", self.load.len()))
                .with_remedy(format!("give {} at most", Self::MOST_LOADS)));
        }
        // Torque goes as the square of a series motor's current, and more slowly than an induction motor's.
        let most = (self.slip_amps() / self.amps).powf(if self.three_phase { 0.5 } else { 2.0 });
        if let Some(load) = self.load.iter().find(|it| !(0.1..most).contains(*it)) {
            return Err(Error::new(format!("`load` has the share {load}"))
                .with_remedy(format!("give from 0.1 to below {most:.2}, or raise `slip_amps` so that the clutch holds")));
        }
        if self.start_seconds() > self.throw_seconds / 2.0 {
            return Err(
                Error::new("the motor would not reach its speed within a throw")
                    .with_remedy("give `start_seconds` below half of `throw_seconds`"),
            );
        }
        if !(0.001..=0.45).contains(&self.lock_share) {
            return Err(Error::new(format!("`lock_share` is {}", self.lock_share))
                .with_remedy("give a share of the stroke from 0.001 to 0.45"));
        }
        Ok(())
    }
}
