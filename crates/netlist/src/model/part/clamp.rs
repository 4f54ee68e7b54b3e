//! Parts that conduct beyond a voltage.

use serde::Deserialize;

use super::passive::{nature, via};
use super::{Class, describe, not_negative, positive};
use crate::model::fault::FaultKind::{Open, Reversed, Shorted};

/// A rectifier that also conducts backwards beyond its voltage.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Zener {
    /// At which it breaks down.
    pub volts: f64,
    /// Its slope resistance either way, which may be 0.
    pub ohms: f64,
    /// At which it starts to conduct forwards.
    #[serde(default = "silicon")]
    pub forward_volts: f64,
}

fn silicon() -> f64 {
    0.7
}

describe!(Zener, via(&[Open, Shorted, Reversed]), {
    volts: positive, ohms: not_negative, forward_volts: not_negative
}, |_| nature(Class::Passive, None));

/// It conducts either way beyond its voltage.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Varistor {
    /// At which it starts to conduct.
    pub volts: f64,
    /// Its slope resistance, which may be 0.
    pub ohms: f64,
}

describe!(Varistor, via(&[Open, Shorted]), { volts: positive, ohms: not_negative }, |_| {
    nature(Class::Passive, None)
});
