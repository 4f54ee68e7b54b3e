//! Proves a rule by supposing that its forbidden state lasts, and following what must then happen.
//!
//! Each thing that must happen is known to hold from some time on. The rule holds if two of them
//! contradict each other before its time is up. This needs no grid of time and no start.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use relayroom_sim::{Tick, ticks};
use relayroom_verify::Deadline;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aig::Lit;
use crate::model::{Model, Must};
use crate::sat::{Sat, Step, Stop};

pub(crate) struct Propagator<'a> {
    model: &'a Model,
    /// Each with the latches that its guard reads.
    musts: Vec<(&'a Must, Vec<usize>)>,
    /// By latch: the musts that read it, and what always holds of it.
    readers: FxHashMap<usize, Vec<usize>>,
    always: FxHashMap<usize, Vec<Lit>>,
    /// What follows with nothing supposed, and when.
    given: Vec<(Tick, usize)>,
}

/// What is known to hold, by the latches that it is about.
type Facts = FxHashMap<usize, Vec<Lit>>;

impl<'a> Propagator<'a> {
    pub fn new(model: &'a Model, deadline: &Deadline) -> Propagator<'a> {
        let musts = model.behaviours.iter().flat_map(|it| &it.musts);
        let musts: Vec<_> = musts
            .map(|it| (it, model.aig.support([it.guard])))
            .collect();
        let (mut readers, mut always) = (FxHashMap::<_, Vec<_>>::default(), Facts::default());
        for (index, (_, support)) in musts.iter().enumerate() {
            support
                .iter()
                .for_each(|&it| readers.entry(it).or_default().push(index));
        }
        for behaviour in &model.behaviours {
            for node in model.aig.support(behaviour.always.iter().copied()) {
                always.entry(node).or_default().extend(&behaviour.always);
            }
        }
        let mut own = Propagator {
            model,
            musts,
            readers,
            always,
            given: Vec::new(),
        };
        for (index, (must, support)) in own.musts.iter().enumerate() {
            if own.follows(&Facts::default(), (must.guard, support), deadline) == Ok(true) {
                own.given.push((ticks(must.seconds), index));
            }
        }
        own
    }

    /// Whether a literal follows from the facts about its own latches.
    fn follows(
        &self,
        facts: &Facts,
        (lit, support): (Lit, &[usize]),
        deadline: &Deadline,
    ) -> Result<bool, Stop> {
        let near = support
            .iter()
            .flat_map(|it| [facts.get(it), self.always.get(it)]);
        let near: BTreeSet<_> = near.flatten().flatten().copied().collect();
        let (mut sat, mut step) = (Sat::new(deadline), Step::default());
        for lit in near.into_iter().chain([!lit]) {
            let term = sat.term(&self.model.aig, &mut step, lit);
            sat.require([term]);
        }
        Ok(!sat.allows(&[])?)
    }

    pub fn proves(&self, rule: usize, deadline: &Deadline) -> Result<bool, Stop> {
        let (model, mut facts) = (self.model, Facts::default());
        let allowed = ticks(model.circuit.rules[rule].longer_than);
        let mut fired: FxHashSet<_> = self.given.iter().map(|it| it.1).collect();
        let supposed = model.forbidden[rule].iter().map(|&it| (0, it));
        let given = self
            .given
            .iter()
            .map(|it| (it.0, self.musts[it.1].0.effect));
        let mut coming: BinaryHeap<_> = supposed.chain(given).map(Reverse).collect();
        let (mut known, mut stirred) = (FxHashSet::default(), BTreeSet::new());
        while let Some(Reverse((time, fact))) = coming.pop().filter(|it| it.0.0 <= allowed) {
            if deadline.has_passed() {
                return Err(Stop::Time);
            } else if known.insert(fact) {
                let support = model.aig.support([fact]);
                if self.follows(&facts, (!fact, &support), deadline)? {
                    return Ok(true);
                }
                for node in support {
                    facts.entry(node).or_default().push(fact);
                    stirred.extend(self.readers.get(&node).into_iter().flatten().copied());
                }
            }
            if coming.peek().is_some_and(|it| it.0.0 == time) {
                continue;
            }
            for index in std::mem::take(&mut stirred) {
                let (must, support): &(&Must, Vec<_>) = &self.musts[index];
                let due = time
                    .saturating_add(ticks(must.seconds))
                    .saturating_add((must.seconds > 0.0).into());
                let is_news = due <= allowed
                    && !known.contains(&must.effect)
                    && !known.contains(&!must.guard);
                if is_news
                    && !fired.contains(&index)
                    && self.follows(&facts, (must.guard, support), deadline)?
                {
                    fired.insert(index);
                    coming.push(Reverse((due, must.effect)));
                }
            }
        }
        Ok(false)
    }
}
