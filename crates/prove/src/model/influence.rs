//! Which parts depend on which.

use std::collections::BTreeSet;

use super::{Clock, Model};
use crate::aig::Lit;

impl Model {
    /// The behaviours that these depend on within a step.
    pub fn owners_of(&self, lits: impl IntoIterator<Item = Lit>) -> Vec<usize> {
        let support = self.aig.support(lits).into_iter();
        let owners: BTreeSet<_> = support.filter_map(|it| self.owners.get(&it)).collect();
        owners.into_iter().copied().collect()
    }

    pub(super) fn reads(&self) -> Vec<Vec<usize>> {
        let own = |it: &super::Behaviour| {
            let musts = it.musts.iter().map(|it| it.guard);
            musts.chain(it.steps.iter().copied()).collect()
        };
        let mut lits: Vec<Vec<_>> = self.behaviours.iter().map(own).collect();
        for (&node, &owner) in &self.owners {
            lits[owner].push(match self.clocks.get(&node) {
                Some(&(Clock::Held(lit, _) | Clock::Since(lit, _))) => lit,
                None => self.aig.next(Lit::at(node)),
            });
        }
        lits.into_iter().map(|it| self.owners_of(it)).collect()
    }
}

/// Those that `links` lead to from `first`, which come first themselves, ring by ring.
pub(crate) fn rings(links: &[Vec<usize>], first: Vec<usize>) -> Vec<Vec<usize>> {
    let mut is_seen = vec![false; links.len()];
    let (mut rings, mut ring) = (Vec::new(), first);
    loop {
        ring.retain(|&it| !std::mem::replace(&mut is_seen[it], true));
        if ring.is_empty() {
            return rings;
        }
        let next = ring.iter().flat_map(|&it| &links[it]).copied().collect();
        rings.push(std::mem::replace(&mut ring, next));
    }
}
