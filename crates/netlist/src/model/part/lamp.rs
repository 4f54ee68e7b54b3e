//! The lamp.

use serde::Deserialize;

use super::fields::share;
use super::passive::{nature, via};
use super::{Class, Nature, Pace, describe, positive};
use crate::model::fault::FaultKind::{Blown, Open, Shorted};

/// A filament, `dark` or `lit`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Lamp {
    /// Rated voltage.
    pub volts: f64,
    /// Power at rated voltage.
    pub watts: f64,
    /// It is lit from this fraction of its rated current.
    #[serde(default = "Lamp::half")]
    pub lit_fraction: f64,
    /// Its resistance when cold, as a share of that at its rating.
    #[serde(default = "Lamp::one")]
    pub cold_fraction: f64,
}

impl Lamp {
    fn half() -> f64 {
        0.5
    }

    fn one() -> f64 {
        1.0
    }

    /// The filament's resistance at its rating.
    pub fn ohms(&self) -> f64 {
        self.volts * self.volts / self.watts
    }

    /// The least current at which it is lit.
    pub fn lit_amps(&self) -> f64 {
        self.lit_fraction * self.watts / self.volts
    }

    /// Its resistance at a heat, both as shares of those at its rating. Near that it follows the
    /// fourth root of the power, as a filament that radiates does.
    pub fn resistance_at(&self, heat: f64) -> f64 {
        self.cold_fraction + (1.0 - self.cold_fraction) * 4.0 * heat / (1.0 + 3.0 * heat)
    }

    /// The inverse of that, if any heat gives this resistance.
    pub fn heat_at(&self, resistance: f64) -> Option<f64> {
        let rise = (resistance - self.cold_fraction) / (1.0 - self.cold_fraction);
        (rise > 0.0 && rise < 4.0 / 3.0).then(|| rise / (4.0 - 3.0 * rise))
    }

    /// The heat from which it is lit.
    pub fn lit_heat(&self) -> f64 {
        self.heat_of(self.lit_amps())
    }

    /// The heat that a steady current sustains: the root of `heat = i² resistance`.
    pub fn heat_of(&self, amps: f64) -> f64 {
        let (squared, cold) = ((amps * self.volts / self.watts).powi(2), self.cold_fraction);
        let middle = squared * (4.0 - cold) - 1.0;
        (middle + (middle * middle + 12.0 * squared * cold).sqrt()) / 6.0
    }
}

describe!(Lamp, via(&[Blown, Open, Shorted]).channel("", ["dark", "lit"]), {
    volts: positive, watts: positive, lit_fraction: positive, cold_fraction: share
}, |it| Nature {
    lit_amps: Some(it.lit_amps()),
    pace: Pace::Brief,
    ..nature(Class::Load, Some(it.ohms() * it.resistance_at(it.lit_heat())))
});
