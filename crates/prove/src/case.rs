//! A circuit under one set of faults, and the ways in which a rule can be tried in it.

mod emptiness;
mod stages;

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;
use std::ops::Range;

use fastrand::Rng;
use relayroom_netlist::{Fault, PartKey, StateSet, quoted};
use relayroom_sim::Result;
use relayroom_verify::Deadline;

use crate::aig::Lit;
use crate::assumptions::list;
use crate::breach::Shortener;
use crate::hunt::{Hunt, Map};
use crate::induct::{self, Outcome, Plan};
use crate::model::{Handling, Model};
use crate::options::Options;
use crate::report::{Breach, OUT_OF_TIME};
use crate::sat::{Budget, Stop};
use crate::settle::settling;
use crate::system::Goal;
use crate::tolerances::{Tolerances, Variant};
use crate::walk::{Ground, Walk};

/// The solver's propagations for one rule on one grid.
const PROOF_EFFORT: f64 = 1e8;
/// The simulator's events for one hunt, for each part of the circuit.
const HUNT_EFFORT: f64 = 1000.0;
/// How many variants one rule is hunted in.
const VARIANTS: usize = 12;

const ALL_GRIDS: Range<usize> = 0..usize::MAX;

/// What all cases share.
pub(crate) struct Setting<'a> {
    pub tolerances: &'a Tolerances,
    pub options: &'a Options,
    pub handling: Handling,
    pub deadline: Deadline,
    /// The rules whose forbidden states must not keep coming back under a fault.
    pub steady: Vec<usize>,
    /// By rule: how it was proved without a fault, which is tried first under one.
    pub plans: BTreeMap<usize, Plan>,
    /// The rules are broken already, so only more ways to break them are wanted.
    pub only_hunts: bool,
}

impl<'a> Setting<'a> {
    pub fn new(tolerances: &'a Tolerances, options: &'a Options, deadline: Deadline) -> Self {
        let (handling, steady, plans) = (
            options.handling(&tolerances.circuit),
            Vec::new(),
            BTreeMap::new(),
        );
        Setting {
            tolerances,
            options,
            handling,
            deadline,
            steady,
            plans,
            only_hunts: false,
        }
    }
}

pub(crate) struct Case<'a> {
    setting: &'a Setting<'a>,
    faults: &'a [Fault],
    threads: usize,
    /// One for each start.
    models: Vec<Model>,
    map: Map,
    ground: Ground<'a>,
}

pub(crate) fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(R) + Send,
) {
    let Ok(()) = relayroom_pool::in_order(items, threads, work, |it| {
        take(it);
        Ok::<(), Infallible>(())
    });
}

impl<'a> Case<'a> {
    pub fn new(setting: &'a Setting, faults: &'a [Fault], threads: usize) -> Result<Case<'a>> {
        let Setting {
            tolerances,
            handling,
            deadline,
            ..
        } = setting;
        let model =
            |it: &Variant| Model::new(tolerances, &it.settled, (handling, faults), deadline);
        let models: Vec<_> = tolerances.starts.iter().map(model).collect::<Result<_>>()?;
        Ok(Case {
            map: Map::new(&models[0], &handling.free),
            ground: Ground::new(&tolerances.starts[0].settled, handling, faults),
            setting,
            faults,
            threads,
            models,
        })
    }

    /// Proves a goal from every start, on some of its grids.
    fn induct(&self, goal: impl Fn(&Model) -> Goal, grids: Range<usize>, share: f64) -> Outcome {
        let plans = |model: &Model| {
            let all = induct::grids(model, goal(model))
                .into_iter()
                .take(grids.end)
                .skip(grids.start);
            all.map(|grid| Plan {
                grid,
                kept: BTreeSet::new(),
            })
            .collect()
        };
        self.induct_by(&goal, plans, share)
    }

    fn induct_by(
        &self,
        goal: impl Fn(&Model) -> Goal,
        plans: impl Fn(&Model) -> Vec<Plan>,
        share: f64,
    ) -> Outcome {
        let Setting {
            options, deadline, ..
        } = self.setting;
        let effort = (PROOF_EFFORT * options.effort * share) as u64;
        let (budget, mut outcome) = (
            Budget {
                effort,
                bytes: options.max_bytes / 3,
                deadline,
            },
            Outcome::PROVED,
        );
        for model in &self.models {
            if outcome.holds() {
                outcome = induct::prove(model, goal(model), plans(model), &budget);
            }
        }
        outcome
    }

    fn reason(&self, rule: usize, outcome: &Outcome) -> String {
        let model = &self.models[0];
        let own = model.owners_of(model.forbidden[rule].clone());
        let kept = outcome.plans.iter().flat_map(|it| &it.kept).chain(&own);
        let kept: BTreeSet<_> = kept
            .flat_map(|it| model.reads[*it].iter().chain([it]))
            .collect();
        let unbounded = kept.into_iter().filter_map(|&part| {
            let why = model.behaviours[part].unbounded?;
            Some(format!(
                "{} ({why})",
                quoted(&model.circuit.parts[PartKey::from_index(part)].name)
            ))
        });
        match (outcome.is_proved, unbounded.collect::<Vec<_>>()) {
            (Err(Stop::Time), _) => OUT_OF_TIME.into(),
            (Err(Stop::Memory), _) => "the memory ran out".into(),
            (_, parts) if !parts.is_empty() => format!("it depends on {}", list(parts)),
            (Err(Stop::Effort), _) => "no proof and no breach was found with this effort".into(),
            _ => "the bounds on currents and delays allow a breach, but none was found in the simulator".into(),
        }
    }

    /// Why nothing can be proved, if that is so.
    fn obstacle(&self) -> Option<String> {
        let is_safe = || {
            self.induct(|it| Goal::Holds(it.shorted), ALL_GRIDS, 1.0)
                .is_proved
        };
        let is_shorted =
            self.models.iter().any(|it| it.shorted != Lit::FALSE) && is_safe() != Ok(true);
        match self.setting.deadline.has_passed() {
            true => Some(OUT_OF_TIME.into()),
            false if is_shorted => Some("a supply without resistance may be shorted, and the currents then have no solution".into()),
            false => self.setting.tolerances.trouble.clone(),
        }
    }

    /// The breaches that one hunt finds, and the states that it reaches.
    pub fn hunt(
        &self,
        variant: &Variant,
        (rules, steady): (&[usize], &[usize]),
        seed: u64,
        share: f64,
    ) -> (Vec<(usize, Breach)>, Vec<StateSet>) {
        let Setting {
            tolerances,
            options,
            deadline,
            ..
        } = self.setting;
        let mut hunt = Hunt::new((&self.models[0], &self.map, &self.ground), rules, seed);
        let effort = HUNT_EFFORT
            * options.effort
            * share
            * tolerances.circuit.parts.len().clamp(50, 300) as f64;
        hunt.run(
            Walk::new(&variant.settled, &self.ground, steady),
            effort,
            deadline,
        );
        let breaches = hunt.found.into_iter().filter_map(|(rule, flickers, acts)| {
            let shortener = Shortener {
                tolerances,
                ground: &self.ground,
                rule,
                flickers,
                deadline,
            };
            Some((rule, shortener.breach(variant, &acts)?))
        });
        (breaches.collect(), hunt.reached)
    }

    /// Hunts one rule, with nominal values and then with others.
    fn hunt_rule(&self, rule: usize, steady: &[usize]) -> Option<Breach> {
        let Setting {
            tolerances,
            deadline,
            ..
        } = self.setting;
        let mut rng = Rng::with_seed(rule as u64);
        let random =
            (0..VARIANTS).filter(|_| !tolerances.parameters.is_empty() && !deadline.has_passed());
        let random = random.filter_map(|_| {
            let ends = tolerances
                .parameters
                .iter()
                .map(|it| if rng.bool() { it.range.0 } else { it.range.1 });
            tolerances.variant(ends.collect())
        });
        let variants = tolerances.starts.iter().cloned().chain(random);
        variants.zip(0..).find_map(|(variant, nth)| {
            let share = if self.faults.is_empty() { 1.0 } else { 0.3 }
                * if nth == 0 { 1.0 } else { 1.0 / VARIANTS as f64 };
            let (mut found, _) =
                self.hunt(&variant, (&[rule], steady), (rule as u64) << 8 | nth, share);
            Some(found.pop()?.1)
        })
    }

    /// Those of some rules whose parts are not sure to come to rest.
    fn restless(&self, rules: &[usize]) -> Vec<usize> {
        let mut restless = Vec::new();
        for model in self.models.iter().filter(|_| !rules.is_empty()) {
            let settled = settling(model, &self.setting.deadline);
            let owners = |rule: usize| model.owners_of(model.forbidden[rule].clone());
            restless.extend(
                rules
                    .iter()
                    .filter(|&&rule| owners(rule).iter().any(|&it| !settled[it])),
            );
        }
        restless
    }

    /// Whether a rule's forbidden state is seen to keep coming back.
    pub fn flickers(&self, rule: usize) -> bool {
        !self.restless(&[rule]).is_empty() && self.hunt_rule(rule, &[rule]).is_some()
    }
}
