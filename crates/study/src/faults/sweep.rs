//! One fault, injected before every step of every scenario.
//!
//! The faulty runs of a scenario go through its steps side by side. Before each step a new one
//! forks from the healthy run, unless an earlier one is already in that state, and runs that have
//! come to the same state become one. So the first witness is the same with and without pruning:
//! that of the first scenario, then of the first step to break a rule, then of the first injection.

use relayroom_netlist::Fault;
use relayroom_sim::{Error, ErrorKind, Failure, Portrait, ScenarioRun};

use super::baseline::{Baseline, Script};

/// Where a fault is injected: before a step of a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub script: usize,
    pub step: usize,
}

/// The first run of each sort that a fault leads to.
#[derive(Clone, Debug, Default)]
pub(super) struct Outcome {
    /// With the step in which a rule is broken.
    pub broken: Option<(Place, usize)>,
    pub unfinished: Option<(Place, String)>,
    pub noticed: Option<(Place, Failure)>,
}

pub(super) struct Sweep<'a> {
    pub baseline: &'a Baseline,
    /// A fault that lies in wait from the start.
    pub first: Option<&'a Fault>,
    pub fault: &'a Fault,
    /// The events that a run may take for one step.
    pub budget: u64,
    /// The search for a broken rule ends once this many scenarios have had a run overspend.
    pub patience: usize,
    pub prunes: bool,
}

/// The runs of a script as they stand before one step.
#[derive(Clone)]
struct Front {
    /// Each with the step before which it had the fault injected, in that order.
    runs: Vec<(usize, ScenarioRun)>,
    /// The run without the fault, where no snapshot stands for it.
    sound: Option<ScenarioRun>,
    /// A run has been stopped at the limit on events.
    overspent: bool,
}

impl Sweep<'_> {
    pub fn run(&self) -> Outcome {
        let scripts = &self.baseline.scripts;
        let (mut outcome, mut overspent) = (Outcome::default(), 0);
        // By script: the runs with which it goes on from the steps that it shares.
        let mut inherited: Vec<Option<Front>> = vec![None; scripts.len()];
        for (index, script) in scripts.iter().enumerate() {
            let (from, mut front) = match (script.shared, inherited[index].take()) {
                (Some((_, length)), Some(front)) => (length, front),
                _ => (0, self.start(script)),
            };
            let heirs: Vec<_> = (scripts.iter().enumerate())
                .filter_map(|(heir, script)| Some((heir, script.shared?)))
                .filter(|&(_, (parent, _))| self.prunes && parent == index)
                .collect();
            for step in from..=script.steps().len() {
                for &(heir, _) in heirs.iter().filter(|(_, (_, length))| *length == step) {
                    inherited[heir] = self.bequeath(&front, &scripts[heir]);
                }
                let place = Place {
                    script: index,
                    step,
                };
                if step < script.steps().len().max(1) {
                    self.fork(&mut front, place, &mut outcome);
                }
                self.advance(&mut front, place, &mut outcome);
                if outcome.broken.is_some() {
                    return outcome;
                }
            }
            overspent += usize::from(front.overspent);
            if overspent == self.patience {
                break;
            }
        }
        outcome
    }

    fn has_snapshots(&self, script: &Script) -> bool {
        self.first.is_none() && !script.snapshots.is_empty()
    }

    fn start(&self, script: &Script) -> Front {
        let sound = (!self.has_snapshots(script)).then(|| {
            let mut run = script.start.clone();
            self.first.inspect(|fault| run.inject(fault));
            run
        });
        Front {
            runs: Vec::new(),
            sound,
            overspent: false,
        }
    }

    fn bequeath(&self, front: &Front, heir: &Script) -> Option<Front> {
        if self.has_snapshots(heir) == front.sound.is_some() {
            return None;
        }
        let mut front = front.clone();
        let runs = front.runs.iter_mut().map(|(_, run)| run);
        runs.chain(&mut front.sound)
            .for_each(|run| run.go_on_as(&heir.start));
        Some(front)
    }

    /// Adds the run that has the fault injected here, and drops the runs that repeat others.
    fn fork(&self, front: &mut Front, place: Place, outcome: &mut Outcome) {
        let script = &self.baseline.scripts[place.script];
        let mut portraits: Vec<Portrait> = Vec::new();
        if self.prunes {
            front.runs.retain(|(_, run)| {
                let portrait = run.portrait();
                let is_new = !portraits.iter().any(|known| known.agrees(&portrait));
                portraits.extend(is_new.then_some(portrait));
                is_new
            });
        }
        let is_known = |portrait: &Portrait| portraits.iter().any(|known| known.agrees(portrait));
        let sound = match &front.sound {
            Some(run) => (!is_known(&run.portrait())).then_some(run),
            None if self.has_snapshots(script) => {
                let (run, portrait) = &script.snapshots[place.step];
                (!is_known(portrait)).then_some(run)
            }
            None => None,
        };
        let Some(mut run) = sound.cloned() else {
            return;
        };
        run.simulation_mut().set_event_limit(self.budget);
        run.inject(self.fault);
        if !portraits.is_empty() {
            // What the fault does at once may be all that set the earlier runs apart.
            if let Err(error) = run.catch_up() {
                return note_error(outcome, place, &error);
            }
            if run.violations().is_empty() && is_known(&run.portrait()) {
                return;
            }
        }
        front.runs.push((place.step, run));
    }

    /// Takes every run through one step.
    fn advance(&self, front: &mut Front, now: Place, outcome: &mut Outcome) {
        let script = &self.baseline.scripts[now.script];
        let step = |run: &mut ScenarioRun| {
            run.simulation_mut().set_event_limit(self.budget);
            run.step(&mut |_| {})
        };
        front.runs.retain_mut(|(injected, run)| {
            if outcome.broken.is_some() {
                return false;
            }
            let place = Place {
                step: *injected,
                ..now
            };
            let result = step(run);
            front.overspent |= (result.as_ref()).is_err_and(|it| it.kind() == ErrorKind::Limit);
            if !run.violations().is_empty() {
                outcome.broken = Some((place, now.step));
            }
            if outcome.noticed.is_none() {
                let is_new = |it: &&Failure| {
                    let mut failing = script.failing.iter();
                    !failing.any(|(step, expected)| (*step, expected) == (it.step, &it.expected))
                };
                let failure = run.failures().iter().find(is_new);
                outcome.noticed = failure.map(|failure| (place, failure.clone()));
            }
            result
                .inspect_err(|error| note_error(outcome, place, error))
                .is_ok()
        });
        if let Some(Err(error)) = front.sound.as_mut().map(step) {
            note_error(outcome, now, &error);
            front.sound = None;
        }
    }
}

fn note_error(outcome: &mut Outcome, place: Place, error: &Error) {
    let hint = match error.kind() {
        ErrorKind::Limit => "; something keeps moving",
        _ => "",
    };
    (outcome.unfinished).get_or_insert_with(|| (place, format!("{}{hint}", error.message())));
}
