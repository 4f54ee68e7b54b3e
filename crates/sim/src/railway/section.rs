//! A section of track: two leaky rails, and the shunt of a train between them.

use std::hash::Hasher;

use relayroom_netlist::railway::Section as Values;
use relayroom_netlist::{ChannelKey, Fault, State, StateSet};
use relayroom_solver::{Branch, Law};

use crate::device::{Behaviour, Context};
use crate::diagram::Switched;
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
    whole: Law,
}

/// Rails that have inductance are a ladder of this many pieces on each side of the shunt.
const PIECES: usize = 4;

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
        let pieces = if values.rail_henries_per_km > 0.0 {
            PIECES
        } else {
            1
        };
        let mut joints = vec![feed];
        joints.extend((1..2 * pieces).map(|_| [builder.junction(), builder.junction()]));
        joints.push(relay);
        let (mut leaks, mut rails) = (vec![0.0; joints.len()], Vec::new());
        for (piece, ends) in joints.windows(2).enumerate() {
            let share = if piece < pieces {
                values.shunt_at
            } else {
                1.0 - values.shunt_at
            };
            let km = values.metres / 1000.0 * share / pieces as f64;
            let ((ohms, leak), henries) = (pi_network(values, km), values.rail_henries_per_km * km);
            // The loop is one winding, of which each rail is half.
            let core = (henries > 0.0).then(|| builder.core(henries, 0.0));
            for (side, turns) in [0.5, -0.5].into_iter().enumerate() {
                let ohms = ohms / 2.0;
                let law = core.map_or(resistance(ohms), |core| Law::Winding { core, turns, ohms });
                rails.push((builder.branch(ends[0][side], ends[1][side], law), law));
            }
            leaks[piece] += leak;
            leaks[piece + 1] += leak;
        }
        for (ends, siemens) in joints.iter().zip(leaks).filter(|it| it.1 > 0.0) {
            builder.branch(ends[0], ends[1], resistance(1.0 / siemens));
        }
        let ((rail, whole), train) = (rails[pieces / 2 * 2], joints[pieces]);
        Rails {
            shunt: builder.branch(train[0], train[1], Law::Open),
            shunt_ohms: values.shunt_ohms,
            rail,
            whole,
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
    fn switched(&self, faults: &[&Fault]) -> Vec<Switched> {
        let Some(rails) = self.rails else {
            return Vec::new();
        };
        let (mut ohms, mut rail) = (rails.shunt_ohms, rails.whole);
        for fault in faults {
            match **fault {
                Fault::PoorShunt(_, poor) => ohms = poor,
                Fault::BrokenRail(_) => rail = Law::Open,
                _ => {}
            }
        }
        let occupied = StateSet::only(Values::OCCUPIED);
        vec![
            (rails.shunt, resistance(ohms), Some(occupied)),
            (rails.rail, rail, None),
        ]
    }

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
                cx.set_law(rails.rail, if present { Law::Open } else { rails.whole });
            }
            _ => {}
        }
    }

    fn record(&self, vector: &mut StateVector) {
        vector.write_u8(self.by_hand.into());
    }
}
