//! Contacts worked by hand.

use std::sync::Arc;

use serde::Deserialize;

use super::{Blades, Describe, Handling, Nature, Pace, Shape, not_negative, shared};
use crate::model::error::{Error, Result};
use crate::model::fault::FaultKind::Stuck;

/// A switch that stays where it is put.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Switch {
    /// Its states. It starts in the first.
    pub positions: Vec<String>,
    /// Of each closed contact.
    #[serde(default)]
    pub contact_ohms: f64,
}

impl Describe for Switch {
    fn nature(&self) -> Nature<'_> {
        Nature {
            contact_ohms: self.contact_ohms,
            pace: Pace::Instant,
            blades: Some(Blades {
                unlocked: (2..self.positions.len() as u8).collect(),
                ..Blades::default()
            }),
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        Arc::new(
            Shape::default()
                .input("", &self.positions)
                .contact_per_state()
                .faults(&[Stuck]),
        )
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![("contact_ohms", &mut self.contact_ohms)]
    }

    fn validate(&self) -> Result<()> {
        let count = self.positions.len();
        if !(1..=64).contains(&count) {
            return Err(Error::new(format!("`positions` lists {count} positions"))
                .with_remedy("give from 1 to 64, as in positions: [\"off\", \"on\"]"));
        }
        not_negative("contact_ohms", self.contact_ohms)
    }
}

/// A push button, `released` or `pressed`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Button {
    /// Of each closed contact.
    #[serde(default)]
    pub contact_ohms: f64,
}

impl Describe for Button {
    fn nature(&self) -> Nature<'_> {
        Nature {
            contact_ohms: self.contact_ohms,
            handling: Handling::Button,
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        shared!(
            Shape::default()
                .input("", ["released", "pressed"])
                .contact_per_state()
                .faults(&[Stuck])
        )
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![("contact_ohms", &mut self.contact_ohms)]
    }

    fn validate(&self) -> Result<()> {
        not_negative("contact_ohms", self.contact_ohms)
    }
}
