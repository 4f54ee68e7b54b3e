//! Sources of current. Each has the poles `Plus` and `Minus`.

use serde::Deserialize;

use super::{Nature, Shape, Supply, describe, not_negative, positive};
use crate::model::error::Result;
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
    /// Its capacity. With 0 it never runs down.
    #[serde(default)]
    pub amp_hours: f64,
}

describe!(Battery, poles(), { volts: not_negative, ohms: not_negative, amp_hours: not_negative }, |it| Nature {
    runs_down: it.amp_hours > 0.0,
    ..supply(it.volts, it.ohms, None, false)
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
    /// Its phase when a scenario starts.
    #[serde(default)]
    pub degrees: f64,
}

fn any(_: &str, _: f64) -> Result<()> {
    Ok(())
}

describe!(Alternator, poles().input("", ["on", "off"]), {
    volts: not_negative, hertz: positive,
    ohms: not_negative, degrees: any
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
