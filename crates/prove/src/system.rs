//! The part of a model that bears on one question, with its delays counted in ticks.
//!
//! The ticks fall at equal times, of which nothing else is known. So a delay spans at least as many
//! as fit into it, and at most one more. Whatever is left out may do anything.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::aig::{Aig, Lit, Node};
use crate::model::{Clock, Model, Must};

/// What is to be shown never to happen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goal {
    /// The rule of this index is broken.
    Lasts(usize),
    /// Its forbidden state keeps coming back while nothing is done.
    Flickers(usize),
    /// This holds, even for no time.
    Holds(Lit),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    /// From one tick to the next. It may be endless.
    pub seconds: f64,
    /// The most ticks that are counted. Of a longer delay, only that it lasts this long is known.
    pub most: usize,
}

pub(crate) struct System {
    pub aig: Aig,
    /// Each with the index of its behaviour, unless it is the goal's.
    pub latches: Vec<(Lit, Option<usize>)>,
    /// What holds in each step, and the behaviour that says so, unless it holds without.
    pub constraints: Vec<(Lit, Option<usize>)>,
    /// By goal: that it comes about.
    pub bads: Vec<Lit>,
    pub tick: Lit,
    /// By node of the model.
    pub copies: FxHashMap<usize, Lit>,
}

struct Copier<'a> {
    system: System,
    model: &'a Model,
    grid: Grid,
    is_kept: &'a dyn Fn(usize) -> bool,
    still: Lit,
    touched: FxHashSet<usize>,
    /// Behaviours, and latches of the model, that are yet to be copied.
    owners: Vec<usize>,
    latches: Vec<Lit>,
    /// By owner, what is timed and whether it starts full: that it has lasted each number of ticks.
    counters: FxHashMap<(Option<usize>, Lit, bool), Vec<Lit>>,
}

impl Goal {
    /// What all holds while it comes about.
    pub fn lits(self, model: &Model) -> Vec<Lit> {
        match self {
            Goal::Lasts(rule) | Goal::Flickers(rule) => model.forbidden[rule].clone(),
            Goal::Holds(lit) => vec![lit],
        }
    }

    /// For how long.
    pub fn seconds(self, model: &Model) -> f64 {
        match self {
            Goal::Lasts(rule) | Goal::Flickers(rule) => model.circuit.rules[rule].longer_than,
            Goal::Holds(_) => 0.0,
        }
    }
}

impl System {
    /// `also` is copied whether or not the goals depend on it.
    pub fn new(
        model: &Model,
        (goals, also): (&[Goal], &[Lit]),
        grid: Grid,
        is_kept: &dyn Fn(usize) -> bool,
    ) -> System {
        let mut aig = Aig::new();
        let (tick, pause) = (aig.input(), aig.input());
        let still = aig.or(tick, pause);
        let system = System {
            aig,
            latches: Vec::new(),
            constraints: Vec::new(),
            bads: Vec::new(),
            tick,
            copies: [(0, Lit::FALSE), (model.still.node(), still)]
                .into_iter()
                .collect(),
        };
        let mut copier = Copier {
            system,
            model,
            grid,
            is_kept,
            still,
            touched: FxHashSet::default(),
            owners: Vec::new(),
            latches: Vec::new(),
            counters: FxHashMap::default(),
        };
        let acted = copier.system.aig.input();
        let bad: Vec<_> = goals.iter().map(|&it| copier.bad(it, acted)).collect();
        also.iter().for_each(|&it| _ = copier.copy(it));
        copier.finish();
        let mut kept: Vec<_> = copier
            .touched
            .iter()
            .copied()
            .filter(|&it| is_kept(it))
            .collect();
        kept.retain(|_| goals.iter().any(|it| matches!(it, Goal::Flickers(_))));
        kept.sort_unstable();
        let acts: Vec<_> = kept
            .into_iter()
            .map(|it| copier.copy(model.acts[it]))
            .collect();
        copier.finish();
        let mut system = copier.system;
        let any = system.aig.any(acts);
        system.aig.define(acted, any);
        system.bads = bad;
        system
    }

    /// The copy of a literal of the model, if it has one.
    pub fn copy_of(&self, lit: Lit) -> Option<Lit> {
        Some(self.copies.get(&lit.node())?.is(!lit.is_negated()))
    }
}

impl Copier<'_> {
    fn latch(&mut self, start: bool, owner: Option<usize>) -> Lit {
        let latch = self.system.aig.latch(start);
        self.system.latches.push((latch, owner));
        latch
    }

    fn copy(&mut self, lit: Lit) -> Lit {
        if let Some(known) = self.system.copy_of(lit) {
            return known;
        }
        let (node, model) = (lit.node(), self.model);
        let owner = model.owners.get(&node).copied();
        self.owners
            .extend(owner.filter(|&it| self.touched.insert(it)));
        let is_kept = owner.is_some_and(self.is_kept);
        let copy = match (model.aig.nodes[node], model.clocks.get(&node)) {
            (Node::Alias(value), _) => self.copy(value),
            (Node::And(a, b), _) => {
                let [a, b] = [a, b].map(|it| self.copy(it));
                self.system.aig.and(a, b)
            }
            (Node::Latch { start, .. }, _) if is_kept => {
                self.latches.push(Lit::at(node));
                self.latch(start, owner)
            }
            (_, Some(&Clock::Held(guard, seconds))) if is_kept => {
                let ticks = self.ticks(seconds).saturating_add(2);
                self.lasted(owner, guard, ticks, model.was_at_rest)
            }
            (_, Some(&Clock::Since(last, seconds))) if is_kept => match self.ticks(seconds) {
                0 => Lit::TRUE,
                ticks => self.lasted(owner, !last, ticks.min(self.grid.most), true),
            },
            _ => self.system.aig.input(),
        };
        self.system.copies.insert(node, copy);
        copy.is(!lit.is_negated())
    }

    fn ticks(&self, seconds: f64) -> usize {
        (seconds / self.grid.seconds) as usize
    }

    /// That a literal of the model has held over so many ticks. It is never so of too many.
    fn lasted(&mut self, owner: Option<usize>, guard: Lit, ticks: usize, was_so: bool) -> Lit {
        if ticks > self.grid.most {
            return Lit::FALSE;
        }
        // Where it makes no difference they start empty, and can then be those of a must.
        let is_off = matches!(self.model.aig.nodes[guard.node()], Node::Latch { .. })
            && !self.model.aig.starts(guard);
        let guard = self.copy(guard);
        self.count(owner, guard, ticks, was_so && !is_off)
    }

    fn count(&mut self, owner: Option<usize>, guard: Lit, ticks: usize, was_so: bool) -> Lit {
        let key = (owner, guard, was_so);
        let mut bits = self.counters.remove(&key).unwrap_or(vec![Lit::TRUE]);
        while bits.len() <= ticks {
            let (bit, before) = (self.latch(was_so, owner), bits[bits.len() - 1]);
            let aig = &mut self.system.aig;
            let reaches = aig.and(before, self.system.tick);
            let next = aig.or(bit, reaches);
            let next = aig.and(guard, next);
            aig.set_next(bit, next);
            self.system
                .constraints
                .push((aig.implies(bit, before), None));
            bits.push(bit);
        }
        let bit = bits[ticks];
        self.counters.insert(key, bits);
        self.system.aig.and(guard, bit)
    }

    fn must(&mut self, owner: Option<usize>, must: &Must) {
        let ticks = self.ticks(must.seconds).saturating_add(1);
        if must.seconds > 0.0 && ticks >= self.grid.most {
            return;
        }
        let [guard, effect] = [must.guard, must.effect].map(|it| self.copy(it));
        let (is_pending, tick) = (self.system.aig.and(guard, !effect), self.system.tick);
        let is_late = if must.seconds == 0.0 {
            self.system.aig.and(is_pending, self.still)
        } else if must.also_keeps {
            let [nearly, surely] =
                [0, 1].map(|it| self.count(owner, guard, ticks + it, self.model.was_at_rest));
            let aig = &mut self.system.aig;
            let now = aig.and(nearly, tick);
            let is_due = aig.or(now, surely);
            aig.and(is_due, !effect)
        } else {
            // At rest nothing is pending, so that these latches are mostly off.
            let nearly = self.count(owner, is_pending, ticks, false);
            self.system.aig.and(nearly, tick)
        };
        self.system.constraints.push((!is_late, owner));
    }

    fn finish(&mut self) {
        let model = self.model;
        loop {
            if let Some(latch) = self.latches.pop() {
                let [own, next] = [latch, model.aig.next(latch)].map(|it| self.copy(it));
                self.system.aig.set_next(own, next);
            } else if let Some(owner) = self.owners.pop() {
                let (behaviour, is_kept) = (&model.behaviours[owner], (self.is_kept)(owner));
                let steps = behaviour
                    .steps
                    .iter()
                    .filter(|_| is_kept)
                    .map(|&it| (it, Some(owner)));
                let always = behaviour
                    .always
                    .iter()
                    .filter(|_| is_kept || !behaviour.is_large());
                for (lit, owner) in steps.chain(always.map(|&it| (it, None))) {
                    let lit = self.copy(lit);
                    self.system.constraints.push((lit, owner));
                }
                (behaviour.musts.iter().filter(|_| is_kept))
                    .for_each(|it| self.must(Some(owner), it));
            } else {
                return;
            }
        }
    }

    fn bad(&mut self, goal: Goal, acted: Lit) -> Lit {
        let lits: Vec<_> = goal
            .lits(self.model)
            .into_iter()
            .map(|it| self.copy(it))
            .collect();
        let (holds, still) = (self.system.aig.all(lits), self.still);
        let ticks = self.ticks(goal.seconds(self.model)).min(self.grid.most);
        match goal {
            Goal::Holds(_) => holds,
            Goal::Lasts(_) => {
                let lasted = self.count(None, holds, ticks, false);
                self.system.aig.and(lasted, still)
            }
            // As in the simulator: after its first spell, it comes back three times too late.
            Goal::Flickers(_) => {
                let (held, is_late) = (
                    self.latch(false, None),
                    self.count(None, !acted, ticks, true),
                );
                let aig = &mut self.system.aig;
                let (next, begins) = (
                    aig.either(still, holds, held),
                    aig.all([still, holds, !held]),
                );
                aig.set_next(held, next);
                // What happens with fewer faults is another case.
                let is_faulty = self.copy(self.model.is_faulty);
                let mut counts = self.system.aig.and(begins, is_faulty);
                for _ in 0..3 {
                    let seen = self.latch(false, None);
                    let aig = &mut self.system.aig;
                    let next = aig.or(seen, counts);
                    let next = aig.and(next, !acted);
                    aig.set_next(seen, next);
                    counts = aig.all([seen, begins, is_late]);
                }
                counts
            }
        }
    }
}
