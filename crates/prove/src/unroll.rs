//! Steps of a system, one after another, in a solver.

use std::collections::BTreeMap;

use relayroom_verify::Deadline;

use crate::aig::Lit;
use crate::model::Model;
use crate::sat::{Sat, Step, Term};
use crate::system::System;

pub(crate) struct Unrolled<'a> {
    system: &'a System,
    pub sat: Sat,
    pub steps: Vec<Step>,
    /// The behaviours that hold only while a term does.
    pub switches: BTreeMap<usize, Term>,
}

impl<'a> Unrolled<'a> {
    pub fn new(
        system: &'a System,
        optional: impl Iterator<Item = usize>,
        deadline: &Deadline,
    ) -> Self {
        let mut sat = Sat::new(deadline);
        let switches = optional.map(|it| (it, sat.fresh())).collect();
        Unrolled {
            system,
            sat,
            steps: Vec::new(),
            switches,
        }
    }

    pub fn add_step(&mut self) {
        let (aig, sat, mut step) = (&self.system.aig, &mut self.sat, Step::default());
        let switch = |owner: Option<usize>| self.switches.get(&owner?).copied();
        for &(latch, owner) in &self.system.latches {
            let mut value = match self.steps.last_mut() {
                Some(last) => sat.term(aig, last, aig.next(latch)),
                None if aig.starts(latch) => sat.truth,
                None => !sat.truth,
            };
            if let Some(switch) = switch(owner) {
                let own = sat.fresh();
                sat.require([!switch, !own, value]);
                sat.require([!switch, own, !value]);
                value = own;
            }
            step.set(latch.node(), value);
        }
        for &(lit, owner) in &self.system.constraints {
            let holds = sat.term(aig, &mut step, lit);
            sat.require(switch(owner).map(|it| !it).into_iter().chain([holds]));
        }
        self.steps.push(step);
    }

    /// The changes of state in the solver's last answer, for the log.
    pub fn story(&self, model: &Model) -> String {
        let (circuit, mut story) = (&model.circuit, String::new());
        let holds = |step: &Step, lit| step.get(lit).map(|it| self.sat.holds(it));
        for pair in self.steps.windows(2) {
            story += if holds(&pair[0], self.system.tick) == Some(true) {
                " TICK |"
            } else {
                " |"
            };
            for channel in circuit.channels.keys() {
                for (state, &lit) in (0..).zip(&model.states[channel.index()]) {
                    let values = self
                        .system
                        .copy_of(lit)
                        .map(|lit| [0, 1].map(|it| holds(&pair[it], lit)));
                    if values == Some([Some(false), Some(true)]) {
                        story += &format!(
                            " {}={}",
                            circuit.channel_name(channel),
                            circuit.state_name(channel, state)
                        );
                    }
                }
            }
        }
        story
    }

    /// A literal in a step that there is.
    pub fn term(&mut self, step: usize, lit: Lit) -> Term {
        self.sat.term(&self.system.aig, &mut self.steps[step], lit)
    }
}
