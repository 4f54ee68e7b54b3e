//! Parts whose law says everything about them.

use relayroom_netlist::part::{Capacitor, Choke, Rectifier, Transformer};
use relayroom_solver::Law;

use super::Behaviour;
use crate::plan::{Builder, resistance};

/// A part that never wakes.
#[derive(Clone, Debug)]
pub(crate) struct Passive;

impl Behaviour for Passive {}

pub(super) fn resistor(builder: &mut Builder, ohms: f64) -> Passive {
    builder.body(0, resistance(ohms));
    Passive
}

pub(super) fn capacitor(builder: &mut Builder, values: &Capacitor) -> Passive {
    builder.body(
        0,
        Law::Capacitor {
            farads: values.farads,
        },
    );
    Passive
}

pub(super) fn choke(builder: &mut Builder, values: &Choke) -> Passive {
    let (core, turns, ohms) = (builder.core(values.henries, 0.0), 1.0, values.ohms);
    builder.body(0, Law::Winding { core, turns, ohms });
    Passive
}

pub(super) fn rectifier(builder: &mut Builder, values: &Rectifier) -> Passive {
    builder.body(
        0,
        Law::Rectifier {
            forward_volts: values.forward_volts,
            ohms: values.ohms,
        },
    );
    Passive
}

pub(super) fn transformer(builder: &mut Builder, values: &Transformer) -> Passive {
    let core = builder.core(values.henries, 0.0);
    let turns = values.secondary_volts / values.primary_volts;
    builder.body(
        0,
        Law::Winding {
            core,
            turns: 1.0,
            ohms: values.primary_ohms,
        },
    );
    builder.body(
        1,
        Law::Winding {
            core,
            turns,
            ohms: values.secondary_ohms,
        },
    );
    Passive
}
