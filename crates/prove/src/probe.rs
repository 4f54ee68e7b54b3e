//! Follows what is sure to be so after a single instant, until that contradicts what is known.
//!
//! Each latch is on, off or unknown. One that is known stays so for as long as nothing can change it,
//! which the least delays may ensure. One that is unknown becomes known when it must.

use std::collections::BTreeSet;

use relayroom_sim::{Tick, ticks};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aig::{Lit, Node};
use crate::model::{Clock, Model};

/// The most moments at which something is learnt or lost.
const MOMENTS: usize = 80;

/// The time of the instant, which leaves room to look back from it.
const START: Tick = 1 << 40;

/// What all runs on a model share.
pub(crate) struct Prober<'a> {
    model: &'a Model,
    /// By behaviour: its latches and clocks, and those that read it.
    pub nodes: Vec<Vec<usize>>,
    readers: Vec<Vec<usize>>,
    /// By behaviour: that while the first holds, the second has not for so long.
    pasts: Vec<Vec<(Lit, Lit, Tick)>>,
}

/// What holds throughout.
pub(crate) struct Given<'a> {
    pub values: &'a FxHashSet<Lit>,
    pub formulas: &'a [Lit],
}

#[derive(Clone)]
struct Run<'a> {
    prober: &'a Prober<'a>,
    given: &'a Given<'a>,
    now: Tick,
    known: BTreeSet<Lit>,
    pinned: Option<Lit>,
    /// The behaviours of which something can be known.
    active: BTreeSet<usize>,
    /// By literal: when it last was sure to hold, and since when it has been.
    last: FxHashMap<Lit, Tick>,
    since: FxHashMap<Lit, Tick>,
    values: FxHashMap<usize, Option<bool>>,
}

/// How a run begins.
#[derive(Clone, Copy)]
pub(crate) enum Then {
    Nothing,
    /// A latch takes this value.
    Comes(Lit),
    /// It keeps it.
    Stays(Lit),
}

impl<'a> Prober<'a> {
    pub fn new(model: &'a Model) -> Prober<'a> {
        let mut nodes = vec![Vec::new(); model.behaviours.len()];
        let mut readers = nodes.clone();
        model
            .owners
            .iter()
            .for_each(|(&node, &owner)| nodes[owner].push(node));
        nodes.iter_mut().for_each(|it| it.sort_unstable());
        for (reader, read) in model.reads.iter().enumerate() {
            read.iter().for_each(|&it| readers[it].push(reader));
        }
        let mut pasts = vec![Vec::new(); nodes.len()];
        for (&lit, clocks) in &model.needs {
            for node in clocks.iter().map(|it| it.node()) {
                if let Some(&Clock::Since(last, seconds)) = model.clocks.get(&node) {
                    pasts[model.owners[&node]].push((lit, last, ticks(seconds)));
                }
            }
        }
        Prober {
            model,
            nodes,
            readers,
            pasts,
        }
    }

    /// How soon after latches have had these values there is a contradiction, if it is by `horizon`.
    pub fn refutes(
        &self,
        given: &Given,
        values: &[Lit],
        then: Then,
        horizon: Tick,
    ) -> Option<Tick> {
        let (known, active, last, since, memo) = Default::default();
        let mut run = Run {
            prober: self,
            given,
            now: START,
            pinned: None,
            known,
            active,
            last,
            since,
            values: memo,
        };
        values.iter().for_each(|&it| run.learn(it));
        run.note(START);
        run.look_back();
        match then {
            Then::Nothing => {}
            Then::Stays(value) => {
                run.learn(value);
                run.pinned = Some(value);
            }
            Then::Comes(value) => {
                // Whatever else could change in that step may have.
                run.forget();
                run.known.remove(&!value);
                run.learn(value);
            }
        }
        for _ in 0..MOMENTS {
            run.forget();
            let next = run.next().filter(|&it| it - START <= horizon)?;
            let effects = run.due(next);
            run.note(next);
            if effects.iter().any(|&it| run.value(it) == Some(false)) {
                return Some(next - START);
            }
            run.now = next;
            let is_latch = |it: &Lit| matches!(self.model.aig.nodes[it.node()], Node::Latch { .. });
            effects
                .into_iter()
                .filter(is_latch)
                .for_each(|it| run.learn(it));
            run.values.clear();
            if given
                .formulas
                .iter()
                .any(|&it| run.value(it) == Some(false))
            {
                return Some(next - START);
            }
        }
        None
    }
}

impl<'a> Run<'a> {
    fn learn(&mut self, value: Lit) {
        if !self.given.values.contains(&value) {
            let owner = self.prober.model.owners[&value.node()];
            self.active
                .extend(self.prober.readers[owner].iter().copied().chain([owner]));
            self.known.insert(value);
        }
    }

    fn value(&mut self, lit: Lit) -> Option<bool> {
        let (model, node) = (self.prober.model, lit.node());
        if let Some(&known) = self.values.get(&node) {
            return known.map(|it| it != lit.is_negated());
        }
        // A clock may read what needs it.
        self.values.insert(node, None);
        let is_known = |lit| self.known.contains(&lit) || self.given.values.contains(&lit);
        let mut own = match (model.aig.nodes[node], model.clocks.get(&node)) {
            (Node::False, _) => Some(false),
            (Node::Latch { .. }, _) => [true, false]
                .into_iter()
                .find(|&it| is_known(Lit::at(node).is(it))),
            (Node::Alias(value), _) => self.value(value),
            (Node::And(a, b), _) => match self.value(a) {
                Some(false) => Some(false),
                first => self.value(b).filter(|&it| !it || first.is_some()),
            },
            (_, Some(&Clock::Since(last, seconds))) => {
                let is_recent = self
                    .last
                    .get(&last)
                    .is_some_and(|at| at + ticks(seconds) > self.now);
                (is_recent || self.value(last) == Some(true)).then_some(false)
            }
            (_, Some(&Clock::Held(guard, seconds))) => {
                let has_lasted = self
                    .since
                    .get(&guard)
                    .is_some_and(|at| at + ticks(seconds) < self.now);
                (has_lasted && self.value(guard) == Some(true)).then_some(true)
            }
            _ => None,
        };
        for value in [true, false] {
            let mut needs = model
                .needs
                .get(&Lit::at(node).is(value))
                .into_iter()
                .flatten();
            if own.is_none() && needs.any(|&it| self.value(it) == Some(false)) {
                own = Some(!value);
            }
        }
        self.values.insert(node, own);
        own.map(|it| it != lit.is_negated())
    }

    /// What holds now may show that something has not for a while, and so that a guard has.
    fn look_back(&mut self) {
        let (model, mut absent) = (self.prober.model, Vec::new());
        for &(lit, last, span) in self
            .active
            .clone()
            .into_iter()
            .flat_map(|it| &self.prober.pasts[it])
        {
            absent.extend((self.value(lit) == Some(true) && span <= START).then_some((last, span)));
        }
        let (values, known) = (FxHashSet::default(), BTreeSet::new());
        let given = Given {
            values: &values,
            formulas: &[],
        };
        let mut before = Run {
            given: &given,
            known,
            last: FxHashMap::default(),
            ..self.clone()
        };
        absent.sort_by_key(|it| it.1);
        for (index, &(_, span)) in absent
            .iter()
            .enumerate()
            .filter(|it| it.0 == 0 || absent[it.0 - 1].1 < it.1.1)
        {
            before.values = absent[index..]
                .iter()
                .map(|it| (it.0.node(), Some(it.0.is_negated())))
                .collect();
            for must in self
                .active
                .iter()
                .flat_map(|&it| &model.behaviours[it].musts)
            {
                if before.value(must.guard) == Some(true) {
                    self.since.insert(must.guard, START - span);
                }
            }
        }
    }

    /// Leaves only the latches that nothing can change for now.
    fn forget(&mut self) {
        let model = self.prober.model;
        loop {
            self.values.clear();
            let (before, mut known) = (self.known.len(), self.known.clone());
            known.retain(|&value| {
                let mut needs = model.needs.get(&!value).into_iter().flatten();
                self.pinned == Some(value)
                    || self.value(model.aig.next(value)) == Some(true)
                    || needs.any(|&it| self.value(it) == Some(false))
            });
            self.known = known;
            if self.known.len() == before {
                return;
            }
        }
    }

    fn clocks(&self) -> Vec<Clock> {
        let nodes = self.active.iter().flat_map(|&it| &self.prober.nodes[it]);
        nodes
            .filter_map(|it| self.prober.model.clocks.get(it).copied())
            .collect()
    }

    /// The guards of the musts, with their times and effects.
    fn musts(&self) -> Vec<(Lit, Tick, Lit)> {
        let musts = self
            .active
            .iter()
            .flat_map(|&it| self.prober.model.behaviours[it].all_musts());
        musts
            .map(|it| (it.guard, ticks(it.seconds) + 1, it.effect))
            .collect()
    }

    /// What is sure now has been so until `time`.
    fn note(&mut self, time: Tick) {
        for clock in self.clocks() {
            if let Clock::Since(last, _) = clock
                && self.value(last) == Some(true)
            {
                self.last.insert(last, time);
            }
        }
    }

    /// Starts and stops the clocks, and says when the first runs out.
    fn next(&mut self) -> Option<Tick> {
        let (mut times, mut timed) = (Vec::new(), self.musts());
        for clock in self.clocks() {
            match clock {
                Clock::Held(guard, seconds) => timed.push((guard, ticks(seconds) + 1, Lit::FALSE)),
                Clock::Since(last, _) if self.value(last) == Some(true) => {}
                Clock::Since(last, seconds) => {
                    times.extend(self.last.get(&last).map(|it| it + ticks(seconds)))
                }
            }
        }
        for (guard, span, effect) in timed {
            if self.value(guard) != Some(true) {
                self.since.remove(&guard);
            } else if let (since, true) = (
                *self.since.entry(guard).or_insert(self.now),
                self.value(effect) != Some(true),
            ) {
                times.push(since.saturating_add(span));
            }
        }
        times.into_iter().filter(|&it| it > self.now).min()
    }

    fn due(&self, time: Tick) -> Vec<Lit> {
        let is_due = |it: &(Lit, Tick, Lit)| {
            self.since
                .get(&it.0)
                .is_some_and(|at| at.saturating_add(it.1) <= time)
        };
        self.musts()
            .into_iter()
            .filter(is_due)
            .map(|it| it.2)
            .collect()
    }
}
