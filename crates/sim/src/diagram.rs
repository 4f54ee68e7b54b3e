//! The network as data, for programs that reason about every state of it at once.

use relayroom_netlist::{Circuit, Condition, ElementKey, Fault, PartKey, StateSet};
use relayroom_solver::{Branch, Law};

use crate::error::Result;
use crate::fault::{Effects, Wiring};
use crate::plan::{Built, branch_of, resistance};

/// A circuit's network with some faults present.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// Those of the sound circuit, always in the same order, and then those that the faults add.
    pub branches: Vec<DiagramBranch>,
    /// The part, henries and siemens of each core in the dead circuit.
    pub cores: Vec<(PartKey, f64, f64)>,
}

/// One branch of a [`Diagram`].
#[derive(Clone, Copy, Debug)]
pub struct DiagramBranch {
    /// Its nodes.
    pub ends: [u32; 2],
    /// Its law while it is not switched off. That of a part whose values drift, such as a motor,
    /// is as in the dead circuit.
    pub law: Law,
    /// When it has that law. It is otherwise open.
    pub gate: Gate,
    /// Whose it is, unless a fault has added it.
    pub part: Option<PartKey>,
}

/// When a branch conducts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// At all times.
    Always,
    /// While this holds.
    While(Condition),
    /// While the part's behaviour has this contact closed.
    Driven(ElementKey),
}

/// A law that a device gives to a branch: always, or only in some states of its first channel.
pub(crate) type Switched = (Branch, Law, Option<StateSet>);

impl Diagram {
    /// The error is that a part cannot be simulated.
    pub fn new(circuit: &Circuit, faults: &[Fault]) -> Result<Diagram> {
        let built = Built::new(circuit)?;
        let plan = &built.plan;
        let mut laws: Vec<_> = built.laws.iter().map(|&law| (law, Gate::Always)).collect();
        for contact in circuit.contacts() {
            let ohms = circuit.parts[circuit.elements[contact].part]
                .kind
                .contact_ohms();
            let gate = circuit
                .closed_when(contact)
                .map_or(Gate::Driven(contact), Gate::While);
            laws[branch_of(contact).0 as usize] = (resistance(ohms), gate);
        }
        for ((key, part), device) in circuit.parts.iter().zip(&built.devices) {
            let own = faults
                .iter()
                .filter(|it| circuit.faulty_part(it) == Some(key));
            for (branch, law, states) in device.behaviour().switched(&own.collect::<Vec<_>>()) {
                let gate = states.map_or(Gate::Always, |states| {
                    let channel = part.channel(0);
                    Gate::While(Condition { channel, states })
                });
                laws[branch.0 as usize] = (law, gate);
            }
        }
        let Effects { damage, changes } = Effects::of(plan, faults.iter());
        for mut damage in damage {
            let (law, gate) = &mut laws[damage.branch.0 as usize];
            damage.sound = Law::Open;
            if damage.law() != Law::Open {
                *gate = Gate::Always;
            }
            damage.sound = *law;
            *law = damage.law();
        }

        let wiring = Wiring::sound(plan).changed(plan, changes.clone());
        let own = laws.into_iter().enumerate().map(|(index, (law, gate))| {
            let mut ends = plan.ends[index];
            if changes.turned.contains(&Branch(index as u32)) {
                ends.reverse();
            }
            (ends, law, gate, Some(plan.owners[index]))
        });
        let added = (changes.added.iter()).map(|&(ends, law)| (ends, law, Gate::Always, None));
        let branches = own
            .chain(added)
            .map(|(ends, law, gate, part)| DiagramBranch {
                ends: ends.map(|end| wiring.node(end).0),
                law,
                gate,
                part,
            });
        let cores = plan.core_owners.iter().zip(&built.cores);
        Ok(Diagram {
            branches: branches.collect(),
            cores: cores.map(|(&part, core)| (part, core.0, core.1)).collect(),
        })
    }
}
