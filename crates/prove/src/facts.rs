//! What is known to hold of the latches, and what follows from that at the same instant.

use std::collections::BTreeSet;

use relayroom_verify::Deadline;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aig::{Aig, Lit, Node};
use crate::hunt::mix;
use crate::sat::{Sat, Step, Stop};

/// Formulas by the latches that they are about.
pub(crate) type Index = FxHashMap<usize, Vec<Lit>>;

pub(crate) struct Facts<'a> {
    aig: &'a Aig,
    always: &'a Index,
    deadline: &'a Deadline,
    /// Of latches.
    pub values: FxHashSet<Lit>,
    /// Anything else.
    pub formulas: Vec<Lit>,
    index: Index,
}

impl<'a> Facts<'a> {
    pub fn new(aig: &'a Aig, always: &'a Index, deadline: &'a Deadline) -> Facts<'a> {
        let (values, formulas, index) = Default::default();
        Facts {
            aig,
            always,
            deadline,
            values,
            formulas,
            index,
        }
    }

    pub fn value(&self, node: usize) -> Option<bool> {
        [true, false]
            .into_iter()
            .find(|&it| self.values.contains(&Lit::at(node).is(it)))
    }

    /// A literal in 64 states that have the known values, and are otherwise arbitrary.
    fn samples(&self, lit: Lit, known: &mut FxHashMap<usize, u64>) -> u64 {
        let node = lit.node();
        let random = |salt| mix(mix(node as u64, salt), salt).rotate_left(29);
        let own = match (known.get(&node), self.aig.nodes[node]) {
            (Some(&known), _) => known,
            (_, Node::False) => 0,
            (_, Node::Alias(value)) => self.samples(value, known),
            (_, Node::And(a, b)) => self.samples(a, known) & self.samples(b, known),
            _ => match self.value(node) {
                Some(value) => u64::MAX * u64::from(value),
                // Half of them have few latches on.
                None => random(1) & (random(2) & random(3) | u64::from(u32::MAX)),
            },
        };
        known.insert(node, own);
        if lit.is_negated() { !own } else { own }
    }

    /// Some formulas, and the facts about these latches.
    fn with(&self, formulas: &[Lit], latches: &[usize]) -> BTreeSet<Lit> {
        let near = latches
            .iter()
            .flat_map(|it| [self.index.get(it), self.always.get(it)]);
        near.flatten().flatten().chain(formulas).copied().collect()
    }

    fn solver(&self, all: BTreeSet<Lit>) -> (Sat, Step) {
        let (mut sat, mut step) = (Sat::new(self.deadline), Step::default());
        for node in self.aig.support(all.iter().copied()) {
            if let Some(value) = self.value(node) {
                step.set(node, if value { sat.truth } else { !sat.truth });
            }
        }
        for lit in all {
            let term = sat.term(self.aig, &mut step, lit);
            sat.require([term]);
        }
        (sat, step)
    }

    /// Whether a literal follows from the facts about its latches.
    pub fn imply(&self, lit: Lit, latches: &[usize]) -> Result<bool, Stop> {
        let (all, mut known) = (self.with(&[!lit], latches), FxHashMap::default());
        let refuting = all
            .iter()
            .fold(u64::MAX, |left, &it| left & self.samples(it, &mut known));
        Ok(refuting == 0 && !self.solver(all).0.allows(&[])?)
    }

    /// The values, not yet known, that latches have whenever these hold; none if they never do.
    pub fn values_under(&self, formulas: &[Lit]) -> Result<Option<Vec<Lit>>, Stop> {
        let latches = self.aig.support(formulas.iter().copied());
        let (mut sat, step) = self.solver(self.with(formulas, &latches));
        if !sat.allows(&[])? {
            return Ok(None);
        }
        let is_open = |&it: &usize| {
            matches!(self.aig.nodes[it], Node::Latch { .. }) && self.value(it).is_none()
        };
        let near = self
            .aig
            .support(self.with(formulas, &latches))
            .into_iter()
            .filter(is_open);
        let term = |lit| step.get(lit).unwrap_or(sat.truth);
        let as_found = |lit: Lit| lit.is(sat.holds(term(lit)));
        let mut open: Vec<_> = near
            .map(Lit::at)
            .map(as_found)
            .map(|it| (it, term(it)))
            .collect();
        let mut values = Vec::new();
        while let Some((value, term)) = open.pop() {
            match sat.allows(&[!term])? {
                true => open.retain(|it| sat.holds(it.1)),
                false => values.push(value),
            }
        }
        Ok(Some(values))
    }

    /// Adds a fact. Gives the latches of which more is then known, or none if it contradicts the others.
    pub fn add(&mut self, fact: Lit) -> Result<Option<Vec<usize>>, Stop> {
        let mut stirred = self.aig.support([fact]);
        if self.values.contains(&fact) || self.formulas.contains(&fact) {
            return Ok(Some(Vec::new()));
        } else if self.imply(!fact, &stirred)? {
            return Ok(None);
        } else if let Node::Latch { .. } = self.aig.nodes[fact.node()] {
            self.values.insert(fact);
        } else {
            self.formulas.push(fact);
            stirred
                .iter()
                .for_each(|&it| self.index.entry(it).or_default().push(fact));
        }
        let formulas: BTreeSet<_> = stirred
            .iter()
            .filter_map(|it| self.index.get(it))
            .flatten()
            .copied()
            .collect();
        for formula in formulas {
            let Some(values) = self.values_under(&[formula])? else {
                return Ok(None);
            };
            stirred.extend(values.iter().map(|it| it.node()));
            self.values.extend(values);
        }
        Ok(Some(stirred))
    }
}
