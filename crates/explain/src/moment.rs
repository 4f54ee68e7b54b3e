//! The discrete state of a circuit at one moment, which can be wound back through a history.

use relayroom_netlist::{Circuit, ElementKey, Fault, Netlist, Role, State};
use relayroom_sim::Simulation;

use crate::history::Change;

#[derive(Clone)]
pub(crate) struct Moment {
    pub circuit: Circuit,
    /// By channel.
    pub states: Vec<State>,
    /// By element.
    pub closed: Vec<bool>,
    pub faults: Vec<Fault>,
}

impl Moment {
    pub fn of(sim: &Simulation) -> Self {
        let circuit = sim.circuit().clone();
        Self {
            states: sim.states().to_vec(),
            closed: circuit
                .elements
                .keys()
                .map(|element| sim.is_closed(element))
                .collect(),
            faults: sim.present_faults().cloned().collect(),

            circuit,
        }
    }

    /// Goes back to just before `change`.
    pub fn undo(&mut self, change: &Change) {
        match change {
            Change::State { channel, from, .. } => self.states[channel.index()] = *from,
            Change::Fault {
                fault,
                begins: true,
            } => self.faults.retain(|other| other != &**fault),
            Change::Fault {
                fault,
                begins: false,
            } => self.faults.push((**fault).clone()),
            Change::Contact { .. } | Change::Order { .. } => {}
        }
        for element in contacts_of(&self.circuit, change) {
            let by_itself = match (self.circuit.closed_when(element), change) {
                (Some(when), _) => when.states.contains(self.states[when.channel.index()]),
                (None, Change::Contact { closed, .. }) => !closed,
                (None, _) => false,
            };
            self.closed[element.index()] = by_itself
                || [Fault::Weld(element), Fault::Bridged(element)]
                    .iter()
                    .any(|it| self.faults.contains(it));
        }
    }
}

/// The contacts that `change` opens or closes.
pub(crate) fn contacts_of(circuit: &Netlist, change: &Change) -> Vec<ElementKey> {
    match *change {
        Change::State { channel, from, to } => {
            let elements = circuit.parts[circuit.channels[channel].part]
                .elements
                .iter()
                .copied();
            let moves = |&element: &ElementKey| {
                circuit.closed_when(element).is_some_and(|when| {
                    when.channel == channel
                        && when.states.contains(from) != when.states.contains(to)
                })
            };
            elements.filter(moves).collect()
        }
        Change::Contact { part, sort, .. } => {
            let elements = circuit.parts[part].elements.iter().copied();
            elements
                .filter(|&element| circuit.elements[element].role == Role::Contact(sort))
                .collect()
        }
        Change::Fault { ref fault, .. } => match **fault {
            Fault::Weld(contact) | Fault::Bridged(contact) => vec![contact],
            _ => Vec::new(),
        },
        Change::Order { .. } => Vec::new(),
    }
}
