//! Decides rules under one set of faults.

use std::collections::BTreeMap;
use std::convert::Infallible;

use fastrand::Rng;
use relayroom_netlist::{Condition, Fault, PartKey, StateSet, quoted};
use relayroom_sim::Result;
use relayroom_verify::{Deadline, Emptiness};

use crate::aig::Lit;
use crate::assumptions::list;
use crate::breach::Shortener;
use crate::hunt::{Hunt, Map};
use crate::induct::{self, Outcome};
use crate::model::{Handling, Model};
use crate::options::Options;
use crate::propagate::Propagator;
use crate::report::{Breach, OUT_OF_TIME, Verdict};
use crate::sat::{Budget, Stop};
use crate::system::Goal;
use crate::tolerances::{Tolerances, Variant};
use crate::walk::{Ground, Walk};

/// The solver's propagations for one rule on one grid.
const PROOF_EFFORT: f64 = 1e8;
/// The simulator's events for one hunt, for each part of the circuit.
const HUNT_EFFORT: f64 = 1000.0;
/// How many hunts go after all rules together, and how many variants one rule is hunted in.
const HUNTS: u64 = 4;
const VARIANTS: usize = 12;

/// What all cases share.
pub(crate) struct Setting<'a> {
    pub tolerances: &'a Tolerances,
    pub options: &'a Options,
    pub handling: Handling,
    pub deadline: Deadline,
    /// The rules whose forbidden states must not keep coming back under a fault.
    pub steady: Vec<usize>,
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

    /// Proves a goal from every start, on so many of its grids.
    fn induct(&self, goal: impl Fn(&Model) -> Goal, grids: usize, share: f64) -> Outcome {
        let Setting {
            options, deadline, ..
        } = self.setting;
        let effort = (PROOF_EFFORT * options.effort * share) as u64;
        let budget = Budget {
            effort,
            bytes: options.max_bytes / 3,
            deadline,
        };
        let each = self.models.iter().map(|model| {
            let all = induct::grids(model, goal(model));
            induct::prove(model, goal(model), &all[..grids.min(all.len())], &budget)
        });
        let proved = Outcome {
            is_proved: Ok(true),
            kept: Default::default(),
        };
        { each }
            .find(|it| it.is_proved != Ok(true))
            .unwrap_or(proved)
    }

    fn reason(&self, outcome: &Outcome) -> String {
        let model = &self.models[0];
        let unbounded = outcome.kept.iter().filter_map(|&part| {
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
            self.induct(|it| Goal::Holds(it.shorted), usize::MAX, 1.0)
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
    fn hunt(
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
        let effort =
            HUNT_EFFORT * options.effort * share * tolerances.circuit.parts.len().max(50) as f64;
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
            let share = if nth == 0 { 1.0 } else { 1.0 / VARIANTS as f64 };
            let (mut found, _) =
                self.hunt(&variant, (&[rule], steady), (rule as u64) << 8 | nth, share);
            Some(found.pop()?.1)
        })
    }

    /// Whether a rule's forbidden state is seen to keep coming back.
    pub fn flickers(&self, rule: usize) -> bool {
        self.induct(|_| Goal::Flickers(rule), usize::MAX, 0.1)
            .is_proved
            != Ok(true)
            && self.hunt_rule(rule, &[rule]).is_some()
    }

    /// What keeps a rule from ever applying, of what the walks have not seen.
    fn emptiness(&self, rule: usize, reached: &[StateSet]) -> Option<Emptiness> {
        let circuit = &self.setting.tolerances.circuit;
        let rule = &circuit.rules[rule];
        let never = |conditions: &[Condition]| {
            let is_seen = |it: &Condition| reached[it.channel.index()].0 & it.states.0 != 0;
            let states = conditions
                .iter()
                .flat_map(|it| it.states.iter().map(|state| (it.channel, state)));
            let is_out_of_reach = |(channel, state): (relayroom_netlist::ChannelKey, u8)| {
                let goal = |it: &Model| Goal::Holds(it.states[channel.index()][usize::from(state)]);
                self.induct(goal, 1, 0.002).is_proved == Ok(true)
            };
            !conditions.iter().any(is_seen) && { states }.all(is_out_of_reach)
        };
        // A rule about a single part, such as a derailment, is meant never to apply.
        let first = rule.when.first()?.channel;
        rule.when
            .iter()
            .chain(&rule.unless)
            .find(|it| it.channel != first)?;
        let mut wanted = rule.when.iter().map(|it| Condition {
            states: rule.states_when(circuit, it.channel),
            ..*it
        });
        let unexcused = rule.unless.iter().map(|it| Condition {
            states: it
                .states
                .complement(circuit.channel_shape(it.channel).states.len()),
            ..*it
        });
        let is_excused = || !rule.unless.is_empty() && never(&unexcused.collect::<Vec<_>>());
        let missed = wanted.find(|&it| never(&[it])).map(Emptiness::NeverReached);
        missed.or_else(|| is_excused().then_some(Emptiness::NeverUnexcused))
    }

    /// `tell` hears how many of the rules have been dealt with.
    pub fn decide(
        &self,
        rules: &[usize],
        tell: &(dyn Fn(usize) + Sync),
    ) -> BTreeMap<usize, Verdict> {
        let (
            Setting {
                tolerances,
                deadline,
                ..
            },
            threads,
        ) = (self.setting, self.threads);
        let steady = if self.faults.is_empty() {
            &[]
        } else {
            &self.setting.steady[..]
        };
        let (obstacle, mut verdicts) = (self.obstacle(), BTreeMap::new());
        let is_steady = |rule: usize, share| match steady.contains(&rule) {
            true => self.induct(|_| Goal::Flickers(rule), usize::MAX, share),
            false => Outcome {
                is_proved: Ok(true),
                kept: Default::default(),
            },
        };

        let propagators: Vec<_> = self
            .models
            .iter()
            .map(|it| Propagator::new(it, deadline))
            .collect();
        let mut lasts_not = Vec::new();
        let quickly = |&rule: &usize| {
            let follows = propagators.iter().all(|it| it.proves(rule));
            let holds =
                follows || self.induct(|_| Goal::Lasts(rule), 1, 0.01).is_proved == Ok(true);
            (
                rule,
                holds,
                holds && is_steady(rule, 0.01).is_proved == Ok(true),
            )
        };
        in_parallel(
            if obstacle.is_none() { rules } else { &[] },
            threads,
            quickly,
            |(rule, holds, is_proved)| {
                lasts_not.extend(holds.then_some(rule));
                verdicts.extend(is_proved.then_some((rule, Verdict::Proved)));
                tell(verdicts.len());
            },
        );
        tracing::debug!(proved = verdicts.len(), "quickly");

        let left = |verdicts: &BTreeMap<_, _>| -> Vec<_> {
            rules
                .iter()
                .copied()
                .filter(|it| !verdicts.contains_key(it))
                .collect()
        };
        let (hunted, mut reached) = (
            left(&verdicts),
            vec![StateSet(0); tolerances.circuit.channels.len()],
        );
        let together =
            |&seed: &u64| self.hunt(&tolerances.starts[0], (&hunted, steady), seed, 0.25);
        let hunts = if self.faults.is_empty() { HUNTS } else { 1 };
        in_parallel(
            &(0..hunts).collect::<Vec<_>>(),
            threads,
            together,
            |(breaches, own)| {
                reached
                    .iter_mut()
                    .zip(own)
                    .for_each(|(all, own)| all.0 |= own.0);
                for (rule, breach) in breaches {
                    let is_better = |known: &Verdict| matches!(known, Verdict::Broken(it) if it.steps.len() > breach.steps.len());
                    if verdicts.get(&rule).is_none_or(is_better) {
                        verdicts.insert(rule, Verdict::Broken(breach));
                    }
                }
                tell(verdicts.len());
            },
        );
        tracing::debug!(decided = verdicts.len(), "hunted");

        let slowly = |&rule: &usize| {
            let attempt = |share| match &obstacle {
                Some(obstacle) => Verdict::Open(obstacle.clone()),
                None => {
                    let lasts = (!lasts_not.contains(&rule))
                        .then(|| self.induct(|_| Goal::Lasts(rule), usize::MAX, share));
                    let outcome = lasts
                        .filter(|it| it.is_proved != Ok(true))
                        .unwrap_or_else(|| is_steady(rule, share));
                    if outcome.is_proved == Ok(true) {
                        Verdict::Proved
                    } else {
                        Verdict::Open(self.reason(&outcome))
                    }
                }
            };
            let verdict = match attempt(0.1) {
                Verdict::Open(_) => self
                    .hunt_rule(rule, steady)
                    .map_or_else(|| attempt(1.0), Verdict::Broken),
                verdict => verdict,
            };
            tracing::debug!(rule = tolerances.circuit.rules[rule].name, ?verdict);
            (rule, verdict)
        };
        in_parallel(&left(&verdicts), threads, slowly, |(rule, verdict)| {
            verdicts.insert(rule, verdict);
            tell(verdicts.len());
        });

        let proved = verdicts
            .iter()
            .filter(|it| self.faults.is_empty() && *it.1 == Verdict::Proved);
        let (proved, circuit): (Vec<_>, _) =
            (proved.map(|it| *it.0).collect(), &tolerances.circuit);
        let empty = |&rule: &usize| {
            let void = circuit.rules[rule].void(circuit).map(Emptiness::Void);
            let text = |it| match it {
                Emptiness::NeverUnexcused => "its `unless` always holds".into(),
                it => it.text(circuit),
            };
            let cause = void.or_else(|| self.emptiness(rule, &reached))?;
            Some((
                rule,
                Verdict::Open(format!("it says nothing, for {}", text(cause))),
            ))
        };
        in_parallel(&proved, threads, empty, |it| verdicts.extend(it));
        verdicts
    }
}
