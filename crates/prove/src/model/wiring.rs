//! Joins the parts' states to the contacts of the network.

use relayroom_netlist::{Circuit, Condition, ElementKey, Fault, Kind, PartKey, Role};
use relayroom_sim::{Gate, Result};
use relayroom_verify::Deadline;

use super::Builder;
use crate::aig::Lit;
use crate::network::{Guard, Network, Wiring};

/// How long a part may take to notice a change of alternating current: three cycles, and a margin.
pub(super) fn hum(circuit: &Circuit, faults: &[Fault]) -> f64 {
    let own = circuit.parts.values().filter_map(|it| match &it.kind {
        Kind::Inductor(inductor) => Some(inductor.hertz),
        kind => kind.hertz(),
    });
    let foreign = faults.iter().filter_map(|it| match *it {
        Fault::Foreign { hertz, .. } if hertz > 0.0 => Some(hertz),
        _ => None,
    });
    own.chain(foreign)
        .map(|hertz| 0.1 + 3.0 / hertz)
        .fold(0.0, f64::max)
}

impl Builder<'_> {
    /// Says when a contact that a part's behaviour works is closed.
    pub(super) fn drive(&mut self, contact: (PartKey, usize), closed: Lit) -> Guard {
        let variable = self.guards.variable(vec![closed, !closed]);
        let guard = self.guards.is_in(variable, 1);
        self.driven.insert(contact, guard);
        guard
    }

    fn guard(&mut self, gate: Gate, branch: usize) -> Guard {
        let element = &self.circuit.elements;
        let key = (branch < element.len()).then(|| ElementKey::from_index(branch));
        let contact = key.and_then(|key| match element[key].role {
            Role::Contact(index) => Some((element[key].part, index as usize)),
            _ => None,
        });
        match (gate, contact.and_then(|it| self.driven.get(&it))) {
            (Gate::Always, _) => Guard::ALWAYS,
            (_, Some(&known)) => known,
            (Gate::While(Condition { channel, states }), _) => {
                let values = &self.model.states[channel.index()];
                let known = self.variables.entry(channel);
                let variable = *known.or_insert_with(|| self.guards.variable(values.clone()));
                self.guards.is_in(variable, states.0)
            }
            (Gate::Driven(_), None) => {
                let closed = self.aig().input();
                contact.map_or(Guard::ALWAYS, |it| self.drive(it, closed))
            }
        }
    }

    pub(super) fn network(&mut self, deadline: &Deadline) -> Result<Network> {
        let mut wirings = Vec::new();
        for subset in 0..1usize << self.faults.len() {
            let has = |index: usize| subset >> index & 1 == 1;
            let faults = self.faults.iter().enumerate().filter(|it| has(it.0));
            let faults: Vec<_> = faults.map(|it| it.1.clone()).collect();
            let each = self
                .model
                .faults
                .iter()
                .enumerate()
                .map(|it| it.1.is(has(it.0)));
            let present = self.model.aig.all(each);
            let branches = self.tolerances.branches(&faults)?.into_iter().enumerate();
            let branches = branches
                .map(|(index, it)| (it, self.guard(it.0.gate, index)))
                .collect();
            wirings.push(Wiring { present, branches });
        }
        let logic = (&mut self.model.aig, &mut self.guards);
        Ok(Network::new(logic, self.tolerances, &wirings, deadline))
    }
}
