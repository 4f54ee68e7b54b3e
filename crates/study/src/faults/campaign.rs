//! Shares the faults and pairs out among shards and threads, and runs each effect once.

use std::collections::BTreeSet;
use std::sync::{Mutex, OnceLock};

use relayroom_netlist::{Circuit, Error, Fault};
use relayroom_sim::Result;
use rustc_hash::FxHashMap;

use super::alike::Likeness;
use super::baseline::Baseline;
use super::dips::Onset;
use super::outcome::{Journal, Outcome, Record};
use super::report::{Finding, Verdict};
use super::sweep::Sweep;
use super::witness::Injection;
use super::{Options, PAIR_LIMIT, Pairs};
use crate::pool::Pool;

/// A step of a faulty run may take this many times the events of the busiest healthy scenario…
const EVENTS_FACTOR: u64 = 10;
/// …and this many more.
const EVENTS_MORE: u64 = 200_000;
/// A fault that has run out of them in this many scenarios is given up.
const PATIENCE: usize = 2;

pub(super) struct Campaign<'a> {
    pub circuit: &'a Circuit,
    pub baseline: &'a Baseline,
    pub options: &'a Options,
    pub faults: &'a [Fault],
    pub pool: Pool<'a>,
    pub journal: Option<&'a dyn Journal>,
    /// What the journal held at the start.
    pub done: FxHashMap<Faults, Outcome>,
    /// The conditions that only faulty runs have met.
    pub reached: Mutex<BTreeSet<usize>>,
}

/// A fault that lies in wait, if there is one, and the fault that is injected.
type Faults = (Option<usize>, usize);

impl Campaign<'_> {
    /// This shard's findings with their places in the whole study, and the size of the whole.
    pub fn run(&self) -> Result<(Vec<(usize, Finding)>, usize)> {
        let likeness = Likeness::new(self.circuit, &[]);
        let leaders = self.leaders(&likeness);
        let mut distinct: Vec<_> = leaders.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let is_ours =
            |&index: &usize| self.is_ours(distinct.partition_point(|&it| it < leaders[index]));
        // Which pairs there are depends on the verdict on every single fault.
        let has_pairs = self.options.pairs != Pairs::None;
        let wanted: Vec<_> = (0..self.faults.len())
            .filter(|index| has_pairs || is_ours(index))
            .collect();
        let singles = self.singles(&likeness, &leaders, &wanted)?;

        let (pairs, count) = match has_pairs {
            true => self.pairs(&singles)?,
            false => (Vec::new(), 0),
        };
        let singles = wanted.into_iter().zip(singles);
        let ours = singles.filter(|(index, _)| is_ours(index)).chain(pairs);
        Ok((ours.collect(), self.faults.len() + count))
    }

    fn is_ours(&self, number: usize) -> bool {
        let (shard, shards) = self.options.shard;
        number % shards + 1 == shard
    }

    /// For each fault, the first that has the same effect.
    fn leaders(&self, likeness: &Likeness) -> Vec<usize> {
        let mut known = FxHashMap::default();
        let leaders = self.faults.iter().enumerate().map(|(index, fault)| {
            let effect = likeness.effect(fault).filter(|_| self.options.prunes);
            effect.map_or(index, |effect| *known.entry(effect).or_insert(index))
        });
        leaders.collect()
    }

    /// The outcomes of some faults or pairs, from the journal or by running them.
    fn outcomes(
        &self,
        unit: &'static str,
        likeness: &Likeness,
        runs: &[Faults],
    ) -> Result<Vec<Outcome>> {
        let failure = OnceLock::new();
        let outcomes = self.pool.map(unit, runs, |&faults| {
            if let Some(outcome) = self.done.get(&faults) {
                return outcome.clone();
            } else if failure.get().is_some() {
                return Outcome::default();
            }
            let outcome = self.sweep(likeness, faults);
            let record = Record { faults, outcome };
            // A sweep that was cut short must not be resumed from as if it had found nothing.
            let journal = self.journal.filter(|_| !self.pool.cancel.is_cancelled());
            if let Some(Err(error)) = journal.map(|journal| journal.add(&record)) {
                failure.get_or_init(|| error);
            }
            record.outcome
        })?;
        if let Ok(mut reached) = self.reached.lock() {
            reached.extend(outcomes.iter().flat_map(|it| &it.reached));
        }
        failure
            .into_inner()
            .map_or(Ok(outcomes), |error| Err(error.into()))
    }

    fn sweep(&self, likeness: &Likeness, (first, index): Faults) -> Outcome {
        let (first, fault) = (first.map(|it| &self.faults[it]), &self.faults[index]);
        let usual = EVENTS_FACTOR * self.baseline.events;
        let (budget, patience) = match self.options.events {
            Some(events) => (events, usize::MAX),
            None => (usual + EVENTS_MORE, PATIENCE),
        };
        // Of two faults in one part, which came first may matter.
        let part = |fault| self.circuit.faulty_part(fault);
        let collides = first
            .and_then(part)
            .is_some_and(|it| Some(it) == part(fault));
        let mut sweep = Sweep {
            baseline: self.baseline,
            first,
            fault,
            index,
            onset: Onset::BetweenSteps,
            budget,
            patience,
            prunes: self.options.prunes && !collides && !likeness.is_entangled(fault),
            cancel: self.pool.cancel,
        };
        let mut outcome = Outcome::default();
        for onset in Onset::of(fault, self.options.dips) {
            sweep.onset = onset;
            sweep.run(&mut outcome);
            if outcome.broken.is_some() || first.is_some() {
                break;
            }
        }
        outcome
    }

    fn singles(
        &self,
        likeness: &Likeness,
        leaders: &[usize],
        wanted: &[usize],
    ) -> Result<Vec<Finding>> {
        let runs: Vec<_> = (wanted.iter().copied())
            .filter(|&index| leaders[index] == index)
            .filter(|&it| !(self.options.prunes && likeness.leads_nowhere(&self.faults[it])))
            .map(|index| (None, index))
            .collect();
        let outcomes = self.outcomes("distinct faults", likeness, &runs)?;
        Ok(self.pool.map("witnesses", wanted, |&index| {
            let (first, fault) = (None, &self.faults[index]);
            let mut finding = Finding::latent(self.circuit.fault_text(fault));
            if let Ok(run) = runs.binary_search(&(None, leaders[index])) {
                Injection { first, fault }.describe(self.baseline, &outcomes[run], &mut finding);
            }
            finding
        })?)
    }

    /// This shard's pairs, and how many there are in all.
    fn pairs(&self, singles: &[Finding]) -> Result<(Vec<(usize, Finding)>, usize)> {
        let waits = |index: usize| {
            self.options.pairs == Pairs::All || singles[index].verdict == Verdict::Latent
        };
        let among = |count: usize| count * count.saturating_sub(1) / 2;
        let others = (0..singles.len()).filter(|&index| !waits(index)).count();
        let count = among(singles.len()) - among(others);
        if count / self.options.shard.1 > PAIR_LIMIT {
            let message = format!("there are {count} pairs, and one shard takes {PAIR_LIMIT}");
            let remedy = "choose fewer faults, by kind, cable or name, or use more shards";
            return Err(Error::new(message).with_remedy(remedy).into());
        }
        let all = (0..singles.len()).flat_map(|a| (a + 1..singles.len()).map(move |b| (a, b)));
        let ours: Vec<_> = (all.filter(|&(a, b)| waits(a) || waits(b)).enumerate())
            .filter(|&(number, _)| self.is_ours(number))
            .collect();

        let likeness = Likeness::new(self.circuit, self.faults);
        let leaders = self.leaders(&likeness);
        let is_idle = |a: usize, b: usize| {
            likeness.leads_nowhere(&self.faults[a]) && !likeness.touches_earth(&self.faults[b])
        };
        // The orders in which a pair is run: each fault that lies in wait, and then the other.
        let orders = |a: usize, b: usize| {
            let is_settled = [a, b]
                .iter()
                .any(|&it| singles[it].verdict == Verdict::WrongSide)
                || (self.options.prunes && (is_idle(a, b) || is_idle(b, a)));
            let both = [(a, b), (b, a)].into_iter();
            both.filter(move |&(first, _)| !is_settled && waits(first))
        };
        let mut runs: Vec<_> = (ours.iter().flat_map(|&(_, (a, b))| orders(a, b)))
            .map(|(a, b)| (Some(leaders[a]), leaders[b]))
            .collect();
        runs.sort_unstable();
        runs.dedup();
        let outcomes = self.outcomes("pairs", &likeness, &runs)?;

        let findings = self.pool.map("witnesses", &ours, |&(number, (a, b))| {
            let worse = &singles[if singles[b].verdict < singles[a].verdict {
                b
            } else {
                a
            }];
            let mut finding = worse.clone();
            finding.alone = (worse.verdict != Verdict::Latent).then(|| worse.fault.clone());
            for (first, second) in orders(a, b) {
                let run = runs.partition_point(|&it| it < (Some(leaders[first]), leaders[second]));
                let (first, fault) = (Some(&self.faults[first]), &self.faults[second]);
                let mut together = Finding::latent(String::new());
                Injection { first, fault }.describe(self.baseline, &outcomes[run], &mut together);
                if together.verdict < finding.verdict {
                    finding = together;
                }
            }
            let pair = [a, b].map(|index| singles[index].fault.clone());
            (finding.fault, finding.pair) = (pair.join(" + "), Some(pair));
            (singles.len() + number, finding)
        })?;
        Ok((findings, count))
    }
}
