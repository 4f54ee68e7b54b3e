//! Batteries, alternators and chargers.

use std::f64::consts::SQRT_2;

use relayroom_netlist::part::{Alternator, Battery, Charger, states::ON};
use relayroom_netlist::{Fault, State, StateSet};
use relayroom_solver::{Branch, Law};

use super::passive::Passive;
use super::{Behaviour, Context};
use crate::diagram::Switched;
use crate::plan::Builder;

/// A supply that can be switched off, which disconnects it.
#[derive(Clone, Debug)]
pub(crate) struct Mains {
    branch: Branch,
    on: Law,
}

pub(super) fn battery(builder: &mut Builder, values: &Battery) -> Passive {
    builder.body(
        0,
        Law::Source {
            volts: values.volts,
            ohms: values.ohms,
        },
    );
    Passive
}

pub(super) fn alternator(builder: &mut Builder, values: &Alternator) -> Mains {
    let on = Law::Wave {
        peak_volts: values.volts * SQRT_2,
        hertz: values.hertz,
        ohms: values.ohms,
        turns: (values.degrees / 360.0).fract(),
    };
    Mains {
        branch: builder.body(0, on),
        on,
    }
}

pub(super) fn charger(builder: &mut Builder, values: &Charger) -> Mains {
    // Its current can only run from minus to plus inside it, against the way of a supply's branch.
    let on = Law::Rectifier {
        forward_volts: -values.volts,
        ohms: values.ohms,
    };
    Mains {
        branch: builder.turned_body(0, on),
        on,
    }
}

impl Behaviour for Mains {
    fn switched(&self, _: &[&Fault]) -> Vec<Switched> {
        vec![(self.branch, self.on, Some(StateSet::only(ON)))]
    }

    fn set(&mut self, cx: &mut Context, channel: usize, state: State) -> Result<(), String> {
        cx.set_law(self.branch, if state == ON { self.on } else { Law::Open });
        cx.set_state(cx.part().channel(channel), state);
        Ok(())
    }
}
