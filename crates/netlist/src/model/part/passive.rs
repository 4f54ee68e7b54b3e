//! Parts that have no contacts and give no current.

use serde::Deserialize;

use super::{Class, Nature, Pace, Shape, Store, describe, not_negative, positive};
use crate::model::fault::FaultKind::{self, Blown, Open, Reversed, Shorted};

fn via(faults: &[FaultKind]) -> Shape {
    Shape::default().two_terminal().faults(faults)
}

fn nature(class: Class, ohms: Option<f64>) -> Nature<'static> {
    Nature {
        class,
        ohms,
        ..Nature::default()
    }
}

/// A resistance.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Resistor {
    /// May be 0.
    pub ohms: f64,
}

describe!(Resistor, via(&[Open, Shorted]), { ohms: not_negative }, |it| {
    nature(Class::Passive, Some(it.ohms))
});

/// One wire of a line.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Line {
    /// Its length, which may be 0.
    pub km: f64,
    /// Of the one wire, not of a loop.
    pub ohms_per_km: f64,
}

impl Line {
    /// From end to end.
    pub fn ohms(&self) -> f64 {
        self.km * self.ohms_per_km
    }
}

describe!(Line, via(&[Open]), { km: not_negative, ohms_per_km: not_negative }, |it| {
    nature(Class::Passive, Some(it.ohms()))
});

/// A capacitance.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Capacitor {
    /// Its capacitance.
    pub farads: f64,
}

describe!(Capacitor, via(&[Open, Shorted, Reversed]), { farads: positive }, |it| Nature {
    store: Some(Store::Charge(it.farads)),
    ..nature(Class::Capacitor, None)
});

/// An inductance.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Choke {
    /// Its inductance.
    pub henries: f64,
    /// Of its winding, which may be 0.
    #[serde(default)]
    pub ohms: f64,
}

describe!(Choke, via(&[Open, Shorted]), { henries: positive, ohms: not_negative }, |it| Nature {
    store: Some(Store::Flux),
    // Even with no resistance it is not a short to alternating current.
    ..nature(Class::Passive, Some(it.ohms).filter(|&ohms| ohms > 0.0))
});

/// Conducts above its forward voltage, and blocks in reverse.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Rectifier {
    /// The voltage at which it starts to conduct.
    pub forward_volts: f64,
    /// Its slope resistance, which may be 0.
    pub ohms: f64,
}

describe!(Rectifier, via(&[Open, Shorted, Reversed]), {
    forward_volts: not_negative,
    ohms: not_negative
}, |_| nature(Class::Rectifier, None));

/// A filament of constant resistance, `dark` or `lit`.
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
}

impl Lamp {
    fn half() -> f64 {
        0.5
    }

    /// The filament's resistance.
    pub fn ohms(&self) -> f64 {
        self.volts * self.volts / self.watts
    }

    /// The least current at which it is lit.
    pub fn lit_amps(&self) -> f64 {
        self.lit_fraction * self.watts / self.volts
    }
}

describe!(Lamp, via(&[Blown, Open, Shorted]).channel("", ["dark", "lit"]), {
    volts: positive, watts: positive, lit_fraction: positive
}, |it| Nature {
    lit_amps: Some(it.lit_amps()),
    pace: Pace::Brief,
    ..nature(Class::Load, Some(it.ohms()))
});

/// A fuse, `intact` or `blown`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Fuse {
    /// It blows above this current.
    pub amps: f64,
    /// Its resistance while intact.
    #[serde(default = "Fuse::hundredth")]
    pub ohms: f64,
    /// How long it bears too much current.
    #[serde(default = "Fuse::hundredth")]
    pub seconds: f64,
}

impl Fuse {
    fn hundredth() -> f64 {
        0.01
    }
}

describe!(Fuse, via(&[Blown, Open, Shorted]).channel("", ["intact", "blown"]), {
    amps: positive, ohms: positive, seconds: not_negative
}, |it| Nature {
    pace: Pace::Brief,
    ..nature(Class::Fuse, Some(it.ohms))
});

/// The windings `primary` and `secondary` on one core, without leakage.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Transformer {
    /// Rated voltage of winding 0.
    pub primary_volts: f64,
    /// Voltage of winding 1 at no load.
    pub secondary_volts: f64,
    /// Resistance of the primary.
    #[serde(default = "Transformer::ten")]
    pub primary_ohms: f64,
    /// Resistance of the secondary.
    #[serde(default = "Transformer::tenth")]
    pub secondary_ohms: f64,
    /// Magnetising inductance, seen from the primary.
    #[serde(default = "Transformer::ten")]
    pub henries: f64,
}

impl Transformer {
    fn ten() -> f64 {
        10.0
    }

    fn tenth() -> f64 {
        0.1
    }
}

describe!(
    Transformer,
    Shape::default().windings(["primary", "secondary"]).faults(&[Open, Shorted, Reversed]),
    {
        primary_volts: positive, secondary_volts: positive, primary_ohms: positive,
        secondary_ohms: positive, henries: positive
    },
    |it| Nature {
        secondary_volts: Some(it.secondary_volts),
        ..Nature::default()
    }
);
