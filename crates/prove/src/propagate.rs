//! Proves a rule by supposing that its forbidden state lasts, and following what must then happen.
//!
//! Each thing that must happen is known to hold from some time on. The rule holds if two of them
//! contradict each other before its time is up. This needs no grid of time and no start.
//!
//! Where that is not enough, a `probe` shows that something cannot be so even for an instant, because
//! a contradiction would soon follow. That is then known too, but not for the very end of the time.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use relayroom_sim::{Tick, ticks};
use relayroom_verify::Deadline;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aig::{Lit, Node};
use crate::facts::{Facts, Index};
use crate::model::{Model, Must, rings};
use crate::probe::{Given, Prober, Then};
use crate::sat::Stop;

/// So many of the parts nearest to a rule are probed.
const PROBED: usize = 60;

pub(crate) struct Propagator<'a> {
    model: &'a Model,
    deadline: &'a Deadline,
    prober: Prober<'a>,
    /// Each with the latches that its guard reads.
    musts: Vec<(&'a Must, Vec<usize>)>,
    /// By latch: the musts that read it.
    readers: FxHashMap<usize, Vec<usize>>,
    always: Index,
    /// What follows with nothing supposed, and when.
    given: Vec<(Tick, Lit)>,
}

/// The work on one rule.
struct Supposition<'a> {
    all: &'a Propagator<'a>,
    facts: Facts<'a>,
    /// The facts hold until then.
    end: Tick,
    coming: BinaryHeap<Reverse<(Tick, Lit)>>,
    fired: FxHashSet<usize>,
}

/// The effect of a must holds this long after its guard began to.
fn delay(must: &Must) -> Tick {
    ticks(must.seconds).saturating_add((must.seconds > 0.0).into())
}

impl<'a> Propagator<'a> {
    pub fn new(model: &'a Model, deadline: &'a Deadline) -> Propagator<'a> {
        let musts = model.behaviours.iter().flat_map(|it| it.all_musts());
        let musts: Vec<_> = musts
            .map(|it| (it, model.aig.support([it.guard])))
            .collect();
        let (mut readers, mut always) = (FxHashMap::<_, Vec<_>>::default(), Index::default());
        for (index, (_, support)) in musts.iter().enumerate() {
            support
                .iter()
                .for_each(|&it| readers.entry(it).or_default().push(index));
        }
        for behaviour in model.behaviours.iter().filter(|it| !it.is_large()) {
            for node in model.aig.support(behaviour.always.iter().copied()) {
                always.entry(node).or_default().extend(&behaviour.always);
            }
        }
        let nothing = Facts::new(&model.aig, &always, deadline);
        let given = musts
            .iter()
            .filter(|it| nothing.imply(it.0.guard, &it.1) == Ok(true));
        let given = given.map(|it| (delay(it.0), it.0.effect)).collect();
        Propagator {
            model,
            deadline,
            prober: Prober::new(model),
            musts,
            readers,
            always,
            given,
        }
    }

    fn suppose(&self, rule: usize) -> Supposition<'_> {
        let supposed = self.model.forbidden[rule].iter().map(|&it| (0, it));
        Supposition {
            all: self,
            facts: Facts::new(&self.model.aig, &self.always, self.deadline),
            end: ticks(self.model.circuit.rules[rule].longer_than),
            coming: supposed
                .chain(self.given.iter().copied())
                .map(Reverse)
                .collect(),
            fired: FxHashSet::default(),
        }
    }

    pub fn proves(&self, rule: usize) -> bool {
        let with_probes = || -> Result<bool, Stop> {
            let mut work = self.suppose(rule);
            let near = rings(
                &self.model.reads,
                self.model.owners_of(self.model.forbidden[rule].clone()),
            )
            .concat();
            let allowed = work.end;
            for time in [1, 3, 5]
                .map(|it| allowed / 10 * it)
                .into_iter()
                .filter(|&it| it > 0)
            {
                if work.is_refuted_by(time)? || work.probe(time, &near[..near.len().min(PROBED)])? {
                    return Ok(true);
                }
            }
            work.is_refuted_by(allowed)
        };
        self.suppose(rule).is_refuted_by(Tick::MAX) == Ok(true) || with_probes() == Ok(true)
    }
}

impl Supposition<'_> {
    /// Follows the musts up to a time, and says whether they have led to a contradiction.
    fn is_refuted_by(&mut self, until: Tick) -> Result<bool, Stop> {
        let (all, mut stirred) = (self.all, BTreeSet::new());
        while let Some(&Reverse((time, fact))) = self
            .coming
            .peek()
            .filter(|it| it.0.0 <= until.min(self.end))
        {
            self.coming.pop();
            if all.deadline.has_passed() {
                return Err(Stop::Time);
            }
            let Some(latches) = self.facts.add(fact)? else {
                return Ok(true);
            };
            stirred.extend(
                latches
                    .iter()
                    .filter_map(|it| all.readers.get(it))
                    .flatten()
                    .copied(),
            );
            if self.coming.peek().is_some_and(|it| it.0.0 == time) {
                continue;
            }
            for index in std::mem::take(&mut stirred) {
                let (must, support): &(&Must, Vec<_>) = &all.musts[index];
                let due = time.saturating_add(delay(must));
                let is_news = due <= self.end
                    && !self.facts.values.contains(&must.effect)
                    && !self.fired.contains(&index);
                if is_news && self.facts.imply(must.guard, support)? {
                    self.fired.insert(index);
                    self.coming.push(Reverse((due, must.effect)));
                }
            }
        }
        Ok(false)
    }

    /// How soon it leads to a contradiction that these hold at an instant, with what follows.
    fn refutes(&self, formulas: &[Lit], then: Then, horizon: Tick) -> Result<Option<Tick>, Stop> {
        let given = Given {
            values: &self.facts.values,
            formulas: &self.facts.formulas,
        };
        let values = self.facts.values_under(formulas)?;
        Ok(values.map_or(Some(0), |values| {
            self.all.prober.refutes(&given, &values, then, horizon)
        }))
    }

    /// Looks among some behaviours for more that must hold from a time on, and follows it. Says
    /// whether that leads to a contradiction.
    fn probe(&mut self, time: Tick, owners: &[usize]) -> Result<bool, Stop> {
        let (model, horizon) = (self.all.model, self.end.saturating_sub(time) / 2);
        // Each with the time that it takes from the end.
        let mut found = Vec::new();
        for &owner in owners
            .iter()
            .filter(|&&it| !model.behaviours[it].is_large())
        {
            for must in &model.behaviours[owner].musts {
                let is_open = self.facts.value(must.effect.node()).is_none()
                    || self.facts.values.contains(&!must.effect);
                if is_open
                    && delay(must) < horizon
                    && !model.owners_of([must.guard]).iter().all(|&it| it == owner)
                {
                    let soon = self.refutes(&[!must.guard], Then::Nothing, horizon)?;
                    found.extend(soon.map(|it| (it, time + delay(must), must.effect)));
                }
            }
            let is_open = |&&it: &&usize| {
                matches!(model.aig.nodes[it], Node::Latch { .. }) && self.facts.value(it).is_none()
            };
            let latches = self.all.prober.nodes[owner].iter().filter(is_open);
            // A value that cannot last, and cannot come back.
            for value in latches.flat_map(|&it| [Lit::at(it), !Lit::at(it)]) {
                let given = Given {
                    values: &self.facts.values,
                    formulas: &self.facts.formulas,
                };
                if let Some(&cause) = model
                    .causes
                    .get(&value)
                    .filter(|_| model.levels.contains(&value.node()))
                    && let Some(lasts) =
                        self.all
                            .prober
                            .refutes(&given, &[], Then::Stays(value), horizon)
                    && let Some(soon) =
                        self.refutes(&[cause, !value], Then::Comes(value), horizon)?
                {
                    found.push((soon, time + lasts, !value));
                }
            }
        }
        // Those that take least from the end are worth most.
        found.sort_unstable();
        let most = found.first().map_or(0, |it| it.0.max(self.end / 10) * 2);
        found.retain(|it| it.0 <= most);
        self.end -= found.last().map_or(0, |it| it.0);
        self.coming
            .extend(found.into_iter().map(|it| Reverse((it.1, it.2))));
        self.is_refuted_by(time)
    }
}
