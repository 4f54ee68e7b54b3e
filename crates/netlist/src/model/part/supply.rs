//! Sources of current. Each has the poles `Plus` and `Minus`.

use serde::Deserialize;

use super::{Nature, Shape, Supply, describe, not_negative, positive};
use crate::model::fault::FaultKind::{Dead, Low, Open, Reversed};

fn poles() -> Shape {
    Shape::default()
        .terminals(["+", "-"])
        .faults(&[Low, Dead, Reversed, Open])
}

fn supply(volts: f64, ohms: f64, hertz: Option<f64>, is_one_way: bool) -> Nature<'static> {
    Nature {
        supply: Some(Supply {
            volts,
            ohms,
            hertz,
            is_one_way,
        }),
        ..Nature::default()
    }
}

/// A direct supply.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Battery {
    /// On open circuit.
    pub volts: f64,
    /// Internal resistance, which may be 0.
    #[serde(default)]
    pub ohms: f64,
}

describe!(Battery, poles(), { volts: not_negative, ohms: not_negative }, |it| {
    supply(it.volts, it.ohms, None, false)
});

/// A sine wave, `on` or `off`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Alternator {
    /// R.m.s., on open circuit.
    pub volts: f64,
    /// Frequency.
    pub hertz: f64,
    /// Internal resistance, which may be 0.
    #[serde(default)]
    pub ohms: f64,
}

describe!(Alternator, poles().input("", ["on", "off"]), {
    volts: not_negative, hertz: positive,
    ohms: not_negative
}, |it| supply(it.volts, it.ohms, Some(it.hertz), false));

/// A mains rectifier as an averaged direct supply that never takes current back, `on` or `off`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Charger {
    /// On open circuit.
    pub volts: f64,
    /// Internal resistance.
    pub ohms: f64,
}

describe!(Charger, poles().input("", ["on", "off"]), { volts: not_negative, ohms: positive }, |it| {
    supply(it.volts, it.ohms, None, true)
});
