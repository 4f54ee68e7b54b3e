//! The transformer.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use super::fields::positive_if_given;
use super::{Describe, Nature, Shape, positive};
use crate::model::error::{Error, Result};
use crate::model::fault::FaultKind::{Open, Reversed, Shorted};

/// The most windings beyond the first two.
const MOST_WINDINGS: usize = 64;

/// Windings on one core, without leakage. A tap is where two are joined in series.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Transformer {
    /// Rated voltage of the winding `primary`.
    pub primary_volts: f64,
    /// Voltage of the winding `secondary` at no load, if it has one.
    pub secondary_volts: Option<f64>,
    /// Resistance of the primary.
    #[serde(default = "ten")]
    pub primary_ohms: f64,
    /// Resistance of the secondary.
    #[serde(default = "tenth")]
    pub secondary_ohms: f64,
    /// Magnetising inductance, seen from the primary.
    #[serde(default = "ten")]
    pub henries: f64,
    #[serde(default)]
    windings: BTreeMap<String, Winding>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Winding {
    volts: f64,
    #[serde(default = "tenth")]
    ohms: f64,
}

fn ten() -> f64 {
    10.0
}

fn tenth() -> f64 {
    0.1
}

impl Transformer {
    /// The name, volts at no load and ohms of each winding, in the order of its shape.
    pub fn windings(&self) -> impl Iterator<Item = (&str, f64, f64)> {
        let secondary = self
            .secondary_volts
            .map(|volts| ("secondary", volts, self.secondary_ohms));
        let others = self
            .windings
            .iter()
            .map(|(name, it)| (name.as_str(), it.volts, it.ohms));
        [("primary", self.primary_volts, self.primary_ohms)]
            .into_iter()
            .chain(secondary)
            .chain(others)
    }
}

impl Describe for Transformer {
    fn shape(&self) -> Arc<Shape> {
        let shape = Shape::default().windings(self.windings().map(|it| it.0));
        Arc::new(shape.faults(&[Open, Shorted, Reversed]))
    }

    fn nature(&self) -> Nature<'_> {
        Nature {
            secondary_volts: self.windings().skip(1).map(|it| it.1).reduce(f64::max),
            ..Nature::default()
        }
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        let mut values = vec![("primary_volts", &mut self.primary_volts)];
        values.extend(
            self.secondary_volts
                .as_mut()
                .map(|it| ("secondary_volts", it)),
        );
        values.extend([
            ("primary_ohms", &mut self.primary_ohms),
            ("secondary_ohms", &mut self.secondary_ohms),
            ("henries", &mut self.henries),
        ]);
        values
    }

    fn validate(&self) -> Result<()> {
        positive("primary_volts", self.primary_volts)?;
        positive_if_given("secondary_volts", self.secondary_volts)?;
        positive("primary_ohms", self.primary_ohms)?;
        positive("secondary_ohms", self.secondary_ohms)?;
        positive("henries", self.henries)?;
        for (name, winding) in &self.windings {
            positive("volts", winding.volts)?;
            positive("ohms", winding.ohms)?;
            if self.windings().filter(|it| it.0 == name).count() > 1 {
                return Err(Error::new(format!("it has two windings named {name:?}"))
                    .with_remedy("rename the one in `windings`"));
            }
        }
        match self.windings.len() {
            0 if self.secondary_volts.is_none() => Err(Error::new("it has only a primary")
                .with_remedy("give `secondary_volts`, or `windings`")),
            count if count > MOST_WINDINGS => Err(Error::new(format!("it has {count} `windings`"))
                .with_remedy(format!("give {MOST_WINDINGS} at most"))),
            _ => Ok(()),
        }
    }
}
