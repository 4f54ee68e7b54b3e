//! What a signaller works: levers, and the keys that they trap.

use std::sync::Arc;

use serde::Deserialize;

use super::fields::{distinct, in_order, index_of, names, part_in, texts};
use crate::model::error::{Error, Result};
use crate::model::keys::PartKey;
use crate::model::part::ContactStyle::At;
use crate::model::part::{Blades, Describe, Handling, Nature, Pace, Parts, Shape, not_negative};
use crate::model::state::{Condition, State, StateSet};

/// A lever or handle. Its states are its positions, then `moving` and `held`; its first contacts
/// are its bands.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Lever {
    /// Names and degrees. The first is normal.
    #[serde(default = "normal_and_reverse", deserialize_with = "in_order")]
    pub positions: Vec<(String, f64)>,
    starts: Option<String>,
    seconds: Option<f64>,
    /// Contacts that are closed from one angle to another.
    #[serde(default, deserialize_with = "in_order")]
    pub bands: Vec<(String, (f64, f64))>,
    /// Where electric locks can stop it.
    #[serde(default)]
    pub locks: Vec<Hold>,
    /// When its mechanical locking acts.
    #[serde(default)]
    pub acts: Acts,
    /// The name of its frame.
    pub frame: Option<String>,
}

fn normal_and_reverse() -> Vec<(String, f64)> {
    vec![("normal".into(), 0.0), ("reverse".into(), 60.0)]
}

/// A place in a lever's travel that it can pass only while another part allows.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Hold {
    /// The lock.
    pub by: PartKey,
    /// The angle.
    pub at: f64,
    /// It acts only on travel towards this position.
    pub toward: Option<String>,
    /// The lock's state in which the lever is free; `up` if none is given.
    pub until: Option<String>,
}

/// When a lever's mechanical locking acts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub enum Acts {
    /// Before the lever moves.
    #[default]
    CatchHandle,
    /// After a tenth of its travel from normal.
    Early,
    /// After nine tenths.
    EndOfTravel,
}

impl Acts {
    /// The share of the travel from normal over which the locking does not yet act.
    pub fn slack(self) -> f64 {
        match self {
            Acts::CatchHandle => 0.0,
            Acts::Early => 0.1,
            Acts::EndOfTravel => 0.9,
        }
    }
}

impl Lever {
    /// Its travel from normal to the farthest position.
    pub fn seconds(&self) -> f64 {
        let plain = self.bands.is_empty() && self.locks.is_empty();
        self.seconds.unwrap_or(if plain { 0.0 } else { 1.0 })
    }

    /// Its state while it travels.
    pub fn moving(&self) -> State {
        self.positions.len() as State
    }

    /// Its state while a lock stops it between positions.
    pub fn held(&self) -> State {
        self.moving() + 1
    }

    /// The angle of a position.
    pub fn angle(&self, position: &str) -> Option<f64> {
        let found = self.positions.iter().find(|(name, _)| name == position);
        found.map(|&(_, angle)| angle)
    }

    /// Its least and greatest angles.
    pub fn span(&self) -> (f64, f64) {
        let angles = self.positions.iter().map(|&(_, angle)| angle);
        angles.fold((f64::MAX, f64::MIN), |(low, high), angle| {
            (low.min(angle), high.max(angle))
        })
    }

    fn validate_positions(&self) -> Result<()> {
        if self.positions.len() < 2 {
            return Err(Error::new("a lever needs at least two `positions`")
                .with_remedy("write, say, positions: {\"normal\": 0, \"reverse\": 60}"));
        }
        distinct(
            "positions",
            names(&self.positions).chain(["moving", "held"]),
        )?;
        for (index, (name, angle)) in self.positions.iter().enumerate() {
            let apart = |(_, other): &(String, f64)| (angle - other).abs() >= 0.01;
            if !(-360.0..=360.0).contains(angle) || !self.positions[..index].iter().all(apart) {
                return Err(
                    Error::new(format!("the position {name:?} cannot be at {angle}°"))
                        .with_remedy("give each position an angle of its own, from -360 to 360"),
                );
            }
        }
        Ok(())
    }
}

impl Describe for Lever {
    fn nature(&self) -> Nature<'_> {
        let travels = (self.seconds() > 0.0).then(|| self.moving());
        let held = (!self.locks.is_empty()).then(|| self.held());
        let moving: StateSet = travels.into_iter().chain(held).collect();
        Nature {
            pace: Pace::of(self.seconds()),
            is_timed_by_hand: true,
            handling: Handling::Slow,
            stands_alone: true,
            is_lockable: true,
            lever: Some(self),
            blades: Some(Blades {
                moving,
                unlocked: (2..self.moving()).chain(moving.iter()).collect(),
                ..Blades::default()
            }),
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        let start = names(&self.positions).position(|name| Some(name) == self.starts.as_deref());
        let mut shape = Shape::default()
            .channel("", names(&self.positions).chain(["moving", "held"]))
            .positions(names(&self.positions))
            .starting(start.unwrap_or(0) as State);
        for band in names(&self.bands) {
            shape = shape.driven_contact(band);
        }
        for (position, state) in names(&self.positions).zip(0..) {
            if !names(&self.bands).any(|band| band == position) {
                shape = shape.contact(At, position, &[state]);
            }
        }
        Arc::new(shape)
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        self.seconds
            .iter_mut()
            .map(|seconds| ("seconds", seconds))
            .collect()
    }

    fn validate(&self) -> Result<()> {
        self.validate_positions()?;
        if let Some(starts) = &self.starts {
            index_of("starts", starts, names(&self.positions))?;
        }
        let (low, high) = self.span();
        let travel = || format!("the lever travels from {low}° to {high}°");
        for (name, (from, to)) in &self.bands {
            if !(from.is_finite()
                && to.is_finite()
                && from.max(*to) >= low
                && from.min(*to) <= high)
            {
                return Err(
                    Error::new(format!("the band {name:?} is never closed")).with_remedy(travel())
                );
            }
        }
        for hold in &self.locks {
            if !(low..=high).contains(&hold.at) {
                return Err(
                    Error::new(format!("a `Hold` at {}° is never reached", hold.at))
                        .with_remedy(travel()),
                );
            }
            let Some(toward) = &hold.toward else { continue };
            index_of("toward", toward, names(&self.positions))?;
            if self.angle(toward) == Some(hold.at) {
                return Err(Error::new(format!(
                    "a `Hold` toward {toward:?} lies at that position"
                ))
                .with_remedy("put it short of the position, or name the one that it bars"));
            }
        }
        not_negative("seconds", self.seconds())
    }

    fn conditions(&self, parts: &dyn Parts) -> Result<Vec<Vec<Condition>>> {
        let resolve = |hold: &Hold| {
            let until = hold.until.as_deref().unwrap_or("up");
            Ok(vec![part_in(hold.by, until, parts)?])
        };
        self.locks.iter().map(resolve).collect()
    }
}

/// A key that is in one place at a time, and that the locking table can trap.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Key {
    /// Its states. It starts in the first.
    pub places: Vec<String>,
}

impl Describe for Key {
    fn nature(&self) -> Nature<'_> {
        Nature {
            pace: Pace::Instant,
            is_lockable: true,
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        Arc::new(Shape::default().input("", &self.places).contact_per_state())
    }

    fn validate(&self) -> Result<()> {
        if self.places.len() < 2 {
            return Err(Error::new("a key needs at least two `places`")
                .with_remedy("write, say, places: [\"frame\", \"points\"]"));
        }
        distinct("places", texts(&self.places))
    }
}
