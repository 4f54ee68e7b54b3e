//! A section of track: two leaky rails, and the shunt of a train between them.

use std::hash::Hasher;

use relayroom_netlist::railway::Section as Values;
use relayroom_netlist::{ChannelKey, Fault, State};
use relayroom_solver::{Branch, Law};

use crate::device::{Behaviour, Context};
use crate::plan::{Builder, resistance};
use crate::state_vector::StateVector;

#[derive(Clone, Debug)]
pub(crate) struct Section {
    /// None if nothing is wired to it.
    rails: Option<Rails>,
    by_hand: bool,
    poor_shunt: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Rails {
    shunt: Branch,
    shunt_ohms: f64,
    /// The stretch of rail that can break.
    rail: Branch,
    rail_ohms: f64,
}

/// The π network that behaves exactly like `km` of the line: the resistance of the loop, and the
/// conductance across each end.
fn pi_network(values: &Values, km: f64) -> (f64, f64) {
    let ohms = values.rail_ohms_per_km * km;
    let siemens = values.ballast_ohm_km.map_or(0.0, |ohm_km| km / ohm_km);
    let attenuation = (ohms * siemens).sqrt();
    if attenuation < 1e-6 {
        return (ohms, siemens / 2.0);
    }
    // Beyond 20 nepers nothing that matters gets through, and sinh would soon overflow.
    let series = ohms * attenuation.min(20.0).sinh() / attenuation;
    (series, siemens * (attenuation / 2.0).tanh() / attenuation)
}

impl Rails {
    fn lay(builder: &mut Builder, values: &Values) -> Rails {
        let feed = [builder.terminal(0), builder.terminal(1)];
        let relay = [builder.terminal(2), builder.terminal(3)];
        let train = [builder.junction(), builder.junction()];
        let km = values.metres / 1000.0;
        let (near_ohms, near_leak) = pi_network(values, km * values.shunt_at);
        let (far_ohms, far_leak) = pi_network(values, km * (1.0 - values.shunt_at));

        let rail = builder.branch(feed[0], train[0], resistance(near_ohms / 2.0));
        builder.branch(feed[1], train[1], resistance(near_ohms / 2.0));
        builder.branch(train[0], relay[0], resistance(far_ohms / 2.0));
        builder.branch(train[1], relay[1], resistance(far_ohms / 2.0));
        for (ends, siemens) in [
            (feed, near_leak),
            (train, near_leak + far_leak),
            (relay, far_leak),
        ] {
            if siemens > 0.0 {
                builder.branch(ends[0], ends[1], resistance(1.0 / siemens));
            }
        }
        Rails {
            shunt: builder.branch(train[0], train[1], Law::Open),
            shunt_ohms: values.shunt_ohms,
            rail,
            rail_ohms: near_ohms / 2.0,
        }
    }
}

impl Section {
    pub(crate) fn new(builder: &mut Builder, values: &Values) -> Self {
        let (part, wires) = (builder.part(), &builder.circuit.wires);
        let wired = (0..4).any(|index| !wires[part.terminal(index)].conductors.is_empty());
        builder.listen(part.channel(Values::TRAINS));
        Self {
            rails: wired.then(|| Rails::lay(builder, values)),
            by_hand: false,
            poor_shunt: None,
        }
    }

    fn shunt(&self, cx: &mut Context) {
        let part = cx.part();
        let occupied = self.by_hand || cx.state(part.channel(Values::TRAINS)) > 0;
        cx.set_state(
            part.channel(0),
            if occupied {
                Values::OCCUPIED
            } else {
                Values::CLEAR
            },
        );
        if let Some(rails) = self.rails {
            let ohms = self.poor_shunt.unwrap_or(rails.shunt_ohms);
            cx.set_law(
                rails.shunt,
                if occupied {
                    resistance(ohms)
                } else {
                    Law::Open
                },
            );
        }
    }
}

impl Behaviour for Section {
    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        self.shunt(cx);
    }

    fn set(&mut self, cx: &mut Context, _: usize, position: State) -> Result<(), String> {
        self.by_hand = position == Values::OCCUPIED;
        self.shunt(cx);
        Ok(())
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, present: bool) {
        match (fault, self.rails) {
            (&Fault::PoorShunt(_, ohms), _) => {
                if present || self.poor_shunt == Some(ohms) {
                    self.poor_shunt = present.then_some(ohms);
                }
                self.shunt(cx);
            }
            (Fault::BrokenRail(_), Some(rails)) => {
                cx.set_law(
                    rails.rail,
                    if present {
                        Law::Open
                    } else {
                        resistance(rails.rail_ohms)
                    },
                );
            }
            _ => {}
        }
    }

    fn record(&self, vector: &mut StateVector) {
        vector.write_u8(self.by_hand.into());
    }
}
