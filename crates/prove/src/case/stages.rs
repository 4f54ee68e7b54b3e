//! Takes the rules through the ways of deciding them, the cheapest first, so that a limit of time
//! leaves as few open as can be.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use relayroom_netlist::StateSet;

use super::{ALL_GRIDS, Case, in_parallel};
use crate::induct::{Outcome, Plan};
use crate::propagate::Propagator;
use crate::report::{OUT_OF_TIME, Verdict};
use crate::system::Goal;

/// How many hunts go after all rules together, when there is no fault.
const HUNTS: u64 = 4;

struct Stages<'a> {
    case: &'a Case<'a>,
    /// The rules that must not flicker either.
    steady: &'a [usize],
    /// Those of them whose parts are not sure to come to rest.
    restless: Vec<usize>,
    /// By rule: it is open until it is decided.
    verdicts: BTreeMap<usize, Verdict>,
    /// The rules whose forbidden states are known not to last, and how, if it was by induction.
    brief: BTreeMap<usize, Option<Plan>>,
    tell: &'a (dyn Fn(usize) + Sync),
}

impl Stages<'_> {
    fn left(&self) -> Vec<usize> {
        let open = self
            .verdicts
            .iter()
            .filter(|it| matches!(it.1, Verdict::Open(_)));
        open.map(|it| *it.0).collect()
    }

    /// Tries each rule that is left.
    fn each(&mut self, work: impl Fn(usize) -> Option<Verdict> + Sync) {
        let left = self.left();
        let mut done = self.verdicts.len() - left.len();
        in_parallel(
            &left,
            self.case.threads,
            |&rule| (rule, work(rule)),
            |(rule, verdict)| {
                done += usize::from(matches!(
                    verdict,
                    Some(Verdict::Proved | Verdict::Broken(_))
                ));
                self.verdicts.extend(verdict.map(|it| (rule, it)));
                (self.tell)(done);
            },
        );
        tracing::info!(done, "rules are decided");
    }

    fn induct(&mut self, grids: Range<usize>, share: f64) {
        let (case, restless) = (self.case, self.restless.clone());
        let brief = Mutex::new(std::mem::take(&mut self.brief));
        let known = || brief.lock().unwrap_or_else(PoisonError::into_inner);
        self.each(|rule| {
            let prove = |goal| case.induct(|_| goal, grids.clone(), share);
            let (goal, is_brief) = (Goal::Lasts(rule), known().contains_key(&rule));
            let mut outcome = match case.setting.plans.get(&rule).filter(|_| grids.start > 0) {
                _ if is_brief => Outcome::PROVED,
                Some(plan) => case.induct_by(|_| goal, |_| vec![plan.clone()], 2.0 * share),
                None => prove(goal),
            };
            if outcome.holds() {
                known().entry(rule).or_insert(outcome.plans.pop());
                if restless.contains(&rule) {
                    outcome = case.induct(
                        |_| Goal::Flickers(rule),
                        grids.start..grids.end.min(3),
                        share,
                    );
                }
            }
            Some(if outcome.holds() {
                Verdict::Proved
            } else {
                Verdict::Open(case.reason(rule, &outcome))
            })
        });
        self.brief = known().clone();
    }

    fn propagate(&mut self) {
        let case = self.case;
        let all: Vec<_> = case
            .models
            .iter()
            .map(|it| Propagator::new(it, &case.setting.deadline))
            .collect();
        self.each(|rule| {
            all.iter()
                .all(|it| it.proves(rule))
                .then_some(Verdict::Proved)
        });
        for rule in &self.restless {
            if let Some(verdict @ Verdict::Proved) = self.verdicts.get_mut(rule) {
                *verdict = Verdict::Open(OUT_OF_TIME.into());
                self.brief.insert(*rule, None);
            }
        }
    }

    /// Gives the states that the hunts have reached.
    fn hunt_together(&mut self) -> Vec<StateSet> {
        let (case, steady, mut left) = (self.case, self.steady, self.left());
        // What comes to rest may still come back often enough first.
        left.extend(
            steady
                .iter()
                .filter(|it| self.verdicts.get(it) == Some(&Verdict::Proved)),
        );
        let start = &case.setting.tolerances.starts[0];
        let seeds: Vec<_> = (0..if case.faults.is_empty() { HUNTS } else { 1 }).collect();
        let mut reached = vec![StateSet(0); start.settled.states().len()];
        let hunt = |&seed: &u64| {
            case.hunt(
                start,
                (&left, steady),
                seed,
                0.25 + left.len() as f64 / 40.0,
            )
        };
        in_parallel(&seeds, case.threads, hunt, |(breaches, own)| {
            reached
                .iter_mut()
                .zip(own)
                .for_each(|(all, own)| all.0 |= own.0);
            for (rule, breach) in breaches {
                if !matches!(&self.verdicts[&rule], Verdict::Broken(it) if it.steps.len() <= breach.steps.len())
                {
                    self.verdicts.insert(rule, Verdict::Broken(breach));
                }
            }
        });
        reached
    }
}

impl Case<'_> {
    /// The rules that the proofs would pass, were no breach looked for.
    #[cfg(test)]
    pub fn provable(&self, rules: &[usize]) -> Vec<usize> {
        let verdicts = rules
            .iter()
            .map(|&it| (it, Verdict::Open(String::new())))
            .collect();
        let mut stages = Stages {
            case: self,
            steady: &[],
            restless: Vec::new(),
            verdicts,
            brief: BTreeMap::new(),
            tell: &|_| {},
        };
        if !rules.is_empty() && self.obstacle().is_none() {
            stages.propagate();
            stages.induct(ALL_GRIDS, 0.25);
        }
        let proved = stages
            .verdicts
            .into_iter()
            .filter(|it| it.1 == Verdict::Proved);
        proved.map(|it| it.0).collect()
    }

    /// Also gives the plans that proved them. `tell` hears how many of the rules have been decided.
    pub fn decide(
        &self,
        rules: &[usize],
        tell: &(dyn Fn(usize) + Sync),
    ) -> (BTreeMap<usize, Verdict>, BTreeMap<usize, Plan>) {
        let obstacle = self.obstacle();
        let open = Verdict::Open(obstacle.clone().unwrap_or(OUT_OF_TIME.into()));
        let steady = if self.faults.is_empty() {
            &[]
        } else {
            &self.setting.steady[..]
        };
        let mut stages = Stages {
            case: self,
            steady,
            restless: self.restless(steady),
            verdicts: rules.iter().map(|&it| (it, open.clone())).collect(),
            brief: BTreeMap::new(),
            tell,
        };
        let can_prove = obstacle.is_none() && !self.setting.only_hunts;
        if can_prove {
            stages.propagate();
            stages.induct(0..1, 0.04);
        }
        let reached = stages.hunt_together();
        // It is asked now of every rule that may yet be proved, so that no limit of time comes between.
        let unbroken = stages
            .verdicts
            .iter()
            .filter(|it| self.faults.is_empty() && !matches!(it.1, Verdict::Broken(_)));
        let (unbroken, mut empty): (Vec<_>, _) = (unbroken.map(|it| *it.0).collect(), Vec::new());
        let emptiness = |&rule: &usize| Some((rule, self.emptiness(rule, &reached)?));
        in_parallel(&unbroken, self.threads, emptiness, |it| empty.extend(it));
        if can_prove {
            stages.induct(1..if self.faults.is_empty() { 3 } else { 5 }, 0.12);
        }
        stages.each(|rule| self.hunt_rule(rule, steady).map(Verdict::Broken));
        if can_prove {
            stages.induct(ALL_GRIDS, 0.25);
        }
        let is_proved = |it: &(usize, String)| stages.verdicts[&it.0] == Verdict::Proved;
        empty.retain(is_proved);
        stages
            .verdicts
            .extend(empty.into_iter().map(|it| (it.0, Verdict::Open(it.1))));
        let plans = stages
            .brief
            .into_iter()
            .filter_map(|it| Some((it.0, it.1?)));
        (stages.verdicts, plans.collect())
    }
}
