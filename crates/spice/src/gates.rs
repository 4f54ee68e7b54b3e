//! Turns "this part is in one of these states" into a voltage that can work a switch.

use relayroom_netlist::{ChannelKey, Condition, State, StateSet};

use crate::script::Signal;
use crate::writer::{Writer, line};

/// The seconds that a scripted input takes to turn.
const EDGE: f64 = 1e-6;

/// A condition that holds while a node is above, or else below, a voltage.
#[derive(Clone, Debug)]
pub(crate) struct Gate {
    pub node: String,
    pub volts: f64,
    pub above: bool,
}

impl Gate {
    /// Of a node that is 1 V for yes and 0 V for no.
    pub fn logic(node: String) -> Gate {
        Gate {
            node,
            volts: 0.5,
            above: true,
        }
    }

    pub fn not(self) -> Gate {
        Gate {
            above: !self.above,
            ..self
        }
    }

    /// An expression that is 1 while it holds, and otherwise 0.
    pub fn test(&self) -> String {
        format!(
            "(v({}){}{})",
            self.node,
            if self.above { '>' } else { '<' },
            self.volts
        )
    }
}

/// How a channel's state shows in the deck.
#[derive(Clone, Debug, Default)]
pub(crate) enum Gauge {
    /// Currents have no say in it, so it is replayed.
    #[default]
    Scripted,
    /// The voltage of a node, through the states in order, with the edges between them.
    Level {
        node: String,
        states: Vec<State>,
        edges: Vec<f64>,
    },
    /// For each state, an expression that is 1 in it. Only the first `reported` are exact enough
    /// to be reported.
    Logic { states: Vec<String>, reported: u8 },
}

impl Gauge {
    /// The states at which it rests.
    pub fn reported(&self) -> Vec<State> {
        match self {
            Gauge::Scripted => Vec::new(),
            Gauge::Level { states, .. } if states.len() == 2 => vec![states[1]],
            Gauge::Level { states, .. } => states.iter().copied().step_by(2).collect(),
            Gauge::Logic { reported, .. } => (0..*reported).collect(),
        }
    }
}

impl Writer<'_> {
    pub fn gate(&mut self, condition: Condition) -> Gate {
        if let Some(gate) = self.gates.get(&condition) {
            return gate.clone();
        }
        let Condition {
            channel,
            states: wanted,
        } = condition;
        let gate = match self.gauges[channel.index()].clone() {
            Gauge::Scripted => {
                self.replay(&self.script.signal(channel, |state| wanted.contains(state)))
            }
            Gauge::Logic { states, .. } => {
                let terms = wanted
                    .iter()
                    .filter_map(|state| states.get(usize::from(state)).cloned());
                self.any(terms.collect())
            }
            Gauge::Level {
                node,
                states,
                edges,
            } => {
                let holds: Vec<bool> = states.iter().map(|&state| wanted.contains(state)).collect();
                let turns = edges
                    .iter()
                    .zip(holds.windows(2))
                    .filter(|(_, pair)| pair[0] != pair[1]);
                let gates: Vec<_> = turns
                    .map(|(&volts, pair)| Gate {
                        node: node.clone(),
                        volts,
                        above: pair[1],
                    })
                    .collect();
                match &gates[..] {
                    [only] => only.clone(),
                    // Each edge passed adds or takes one, so the sum is 1 in the wanted states.
                    _ => {
                        let step = |gate: &Gate| {
                            format!(
                                "{}(v({node})>{})",
                                if gate.above { "" } else { "0-" },
                                gate.volts
                            )
                        };
                        self.any(
                            [u8::from(holds[0]).to_string()]
                                .into_iter()
                                .chain(gates.iter().map(step))
                                .collect(),
                        )
                    }
                }
            }
        };
        self.gates.insert(condition, gate.clone());
        gate
    }

    pub fn in_state(&mut self, channel: ChannelKey, state: State) -> Gate {
        self.gate(Condition {
            channel,
            states: StateSet::only(state),
        })
    }

    /// Holds while any of some expressions is 1.
    pub fn any(&mut self, terms: Vec<String>) -> Gate {
        let node = self.name();
        line!(self, "B{node} {node} 0 V=0+{}", terms.join("+"));
        Gate::logic(node)
    }

    pub fn replay(&mut self, signal: &Signal) -> Gate {
        let (node, mut level, mut last) = (self.name(), u8::from(signal.starts), 0.0);
        line!(self, "V{node} {node} 0 PWL(0 {level}");
        for &time in &signal.turns {
            let from = time.max(last + EDGE);
            last = from + EDGE;
            line!(self, "+ {from:.9} {level} {last:.9} {}", 1 - level);
            level = 1 - level;
        }
        line!(self, "+ {:.9} {level})", last + self.script.end + 1.0);
        Gate::logic(node)
    }

    /// A contact of so many ohms that is closed while the gate holds.
    pub fn contact(&mut self, [from, to]: [&str; 2], gate: &Gate, ohms: f64) {
        let (control, volts) = match gate.above {
            true => (format!("{} 0", gate.node), gate.volts),
            false => (format!("0 {}", gate.node), -gate.volts),
        };
        let (name, model) = (self.name(), self.switch_model(volts, 0.0, ohms));
        line!(self, "S{name} {from} {to} {control} {model}");
    }

    /// A node that goes to 1 V when any control, a pair of nodes, rises above `on`, and to 0 V
    /// when that falls below `off`. Each control comes with whether it holds the node at first.
    pub fn latch(&mut self, controls: &[(String, bool)], on: f64, off: f64) -> Gate {
        let (node, model) = (
            self.name(),
            self.switch_model(on.midpoint(off), (on - off) / 2.0, 0.0),
        );
        for (index, (control, holds)) in controls.iter().enumerate() {
            line!(
                self,
                "S{node}_{index} one {node} {control} {model} {}",
                if *holds { "ON" } else { "OFF" }
            );
        }
        line!(self, "R{node} {node} 0 1k");
        self.starts_at(&node, f64::from(controls.iter().any(|control| control.1)));
        Gate::logic(node)
    }
}
