//! Parts whose law says everything about them.

use relayroom_netlist::Fault;
use relayroom_netlist::part::{Capacitor, Choke, Line, Rectifier, Transformer};
use relayroom_solver::{Branch, Law};

use super::{Behaviour, Context};
use crate::diagram::Switched;
use crate::plan::{Builder, Junction, resistance};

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
    for (index, (_, volts, ohms)) in values.windings().enumerate() {
        let turns = volts / values.primary_volts;
        builder.body(index, Law::Winding { core, turns, ohms });
    }
    Passive
}

/// Half of its capacitance is at each end.
pub(super) fn line(builder: &mut Builder, values: &Line) -> Passive {
    let (circuit, key, farads) = (
        builder.circuit,
        builder.key,
        values.km * values.farads_per_km / 2.0,
    );
    if farads > 0.0 {
        for (_, ends) in circuit.capacitances().filter(|it| it.0 == key) {
            let [from, to] = ends.map(|it| Junction::at(circuit, it));
            builder.branch(from, to, Law::Capacitor { farads });
        }
    }
    resistor(builder, values.ohms())
}

/// Two rectifiers that face each other.
#[derive(Clone, Debug)]
pub(crate) struct Zener {
    /// The forward one, and the other.
    rectifiers: [(Branch, Law); 2],
}

impl Zener {
    pub(super) fn new(builder: &mut Builder, volts: [f64; 2], ohms: f64) -> Zener {
        let ends = builder.lead();
        let rectifiers = [0, 1].map(|side| {
            let law = Law::Rectifier {
                forward_volts: volts[side],
                ohms,
            };
            (builder.branch(ends[side], ends[1 - side], law), law)
        });
        Zener { rectifiers }
    }

    fn laws(&self, is_reversed: bool) -> [(Branch, Law); 2] {
        [0, 1].map(|side| {
            (
                self.rectifiers[side].0,
                self.rectifiers[side ^ usize::from(is_reversed)].1,
            )
        })
    }
}

impl Behaviour for Zener {
    fn switched(&self, faults: &[&Fault]) -> Vec<Switched> {
        let is_reversed = faults.iter().any(|it| matches!(it, Fault::Reversed(..)));
        self.laws(is_reversed)
            .map(|(branch, law)| (branch, law, None))
            .into()
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, is_reversed: bool) {
        if let Fault::Reversed(..) = fault {
            for (branch, law) in self.laws(is_reversed) {
                cx.set_law(branch, law);
            }
        }
    }
}
