//! One fault, injected before every step of every scenario.
//!
//! The faulty runs of a scenario go through its steps side by side. Before each step a new one
//! forks from the healthy run, unless an earlier one is already in that state, and runs that have
//! come to the same state become one. A run in the healthy state is not made at all through steps
//! that do not excite its fault. So the first witness is the same with and without pruning: that
//! of the first scenario, then of the first step to break a rule, then of the first injection.

use relayroom_netlist::Fault;
use relayroom_sim::{
    Change, Error, ErrorKind, Event, Failure, Result, ScenarioRun, Simulation, StateVector, Tick,
    Violation,
};

use super::baseline::{AFTERMATH, Baseline, Script};
use super::dips::{self, Dip, Onset};
use super::outcome::{Breach, Outcome, Place};

/// A run that has only just had the fault soon catches up with one that had it before. So they are
/// also compared this long into a step.
const MIDWAY: [Tick; 3] = [800_000_000, 2_500_000_000, 8_000_000_000];

pub(super) struct Sweep<'a> {
    pub baseline: &'a Baseline,
    /// A fault that lies in wait from the start.
    pub first: Option<&'a Fault>,
    pub fault: &'a Fault,
    /// Its place in the list that the baseline watched.
    pub index: usize,
    pub onset: Onset,
    /// The events that a run may take for one step.
    pub budget: u64,
    /// The search for a broken rule ends once this many scenarios have had a run overspend.
    pub patience: usize,
    pub prunes: bool,
    pub cancel: &'a relayroom_pool::Cancel,
}

/// Where the earlier runs stood within a step, and whether no run follows.
type Midway<'a> = (&'a mut Vec<StateVector>, bool);

/// One faulty run.
#[derive(Clone)]
struct Faulty {
    /// The step before which, or for a dip in which, it had the fault injected.
    injected: usize,
    dip: Option<Dip>,
    run: ScenarioRun,
}

/// The runs of a script as they stand before one step.
#[derive(Clone)]
struct Front {
    /// In order of injection.
    runs: Vec<Faulty>,
    /// The run without the fault, where no snapshot stands for it.
    sound: Option<ScenarioRun>,
    /// The first injection of a run that the healthy one stands for, until the fault is excited.
    dormant: Option<usize>,
    /// A run has been stopped at the limit on events.
    overspent: bool,
}

impl Sweep<'_> {
    /// Adds what the runs show to `outcome`.
    pub fn run(&self, outcome: &mut Outcome) {
        let (scripts, mut overspent) = (&self.baseline.scripts, 0);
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
                if let Err(error) = self.fork(&mut front, place) {
                    note_error(outcome, place, &error);
                }
                self.advance(&mut front, place, outcome);
                if outcome.broken.is_some() || self.cancel.is_cancelled() {
                    return;
                }
            }
            overspent += usize::from(front.overspent);
            if overspent == self.patience {
                break;
            }
        }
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
            dormant: None,
            overspent: false,
        }
    }

    fn bequeath(&self, front: &Front, heir: &Script) -> Option<Front> {
        if self.has_snapshots(heir) == front.sound.is_some() {
            return None;
        }
        let mut front = front.clone();
        let runs = front.runs.iter_mut().map(|faulty| &mut faulty.run);
        runs.chain(&mut front.sound)
            .for_each(|run| run.go_on_as(&heir.start));
        Some(front)
    }

    /// Drops the runs that repeat others, and gives the state vectors of the rest.
    fn merge(&self, runs: &mut Vec<Faulty>) -> Vec<StateVector> {
        let mut vectors: Vec<StateVector> = Vec::new();
        if self.prunes {
            runs.retain(|faulty| {
                let vector = faulty.run.state_vector();
                let is_new = !vectors.iter().any(|known| known.agrees(&vector));
                vectors.extend(is_new.then_some(vector));
                is_new
            });
        }
        vectors
    }

    /// Adds the runs that have the fault injected here.
    fn fork(&self, front: &mut Front, place: Place) -> Result<()> {
        let script = &self.baseline.scripts[place.script];
        let Front { runs, dormant, .. } = front;
        // To the currents it is all one before which of the steps of an instant a fault begins.
        let exposure = self.baseline.exposure.as_ref();
        if self.prunes
            && self.onset == Onset::BetweenSteps
            && self.first.is_none()
            && dormant.is_none()
            && place.step > 0
            && script.is_instant[place.step - 1]
            && exposure.is_some_and(|it| it.is_electrical(self.index))
        {
            return Ok(());
        }
        let vectors = self.merge(runs);
        let own_vector;
        let (sound, healthy) = match &front.sound {
            Some(run) => {
                own_vector = run.state_vector();
                (run, &own_vector)
            }
            None if self.has_snapshots(script) => {
                let (run, vector) = &script.snapshots[place.step];
                (run, vector)
            }
            None => return Ok(()),
        };
        let twin = vectors.iter().position(|known| known.agrees(healthy));
        let is_excited =
            !self.prunes || self.first.is_some() || script.excites(place.step, self.index);
        if self.onset != Onset::BetweenSteps {
            // With the fault over, such a run is the healthy one; with it there, it has been made.
            twin.map(|index| runs.remove(index));
            let mut add = |dip, run| {
                runs.push(Faulty {
                    injected: place.step,
                    dip: Some(dip),
                    run,
                })
            };
            return match is_excited {
                true => dips::begin(self, script, place.step, sound, &mut add),
                false => Ok(()),
            };
        }

        let is_place = place.step < script.steps().len().max(1);
        let twin_injected = twin.map(|index| runs[index].injected);
        let earliest = [
            dormant.take(),
            twin_injected,
            is_place.then_some(place.step),
        ];
        let Some(injected) = earliest.into_iter().flatten().min() else {
            return Ok(());
        };
        let twin = twin.map(|index| runs.remove(index).run);
        if !is_excited {
            *dormant = Some(injected);
            return Ok(());
        }
        let run = match twin {
            Some(run) => run,
            None => {
                let mut run = sound.clone();
                run.simulation_mut().set_event_limit(self.budget);
                run.inject(self.fault);
                if !vectors.is_empty() && injected == place.step {
                    // What the fault does at once may be all that set the earlier runs apart.
                    run.catch_up()?;
                    if run.violations().is_empty() && is_among(&run, &vectors) {
                        return Ok(());
                    }
                }
                run
            }
        };
        let index = runs.partition_point(|faulty| faulty.injected < injected);
        runs.insert(
            index,
            Faulty {
                injected,
                dip: None,
                run,
            },
        );
        Ok(())
    }

    /// Takes every run through one step.
    fn advance(&self, front: &mut Front, now: Place, outcome: &mut Outcome) {
        let mut left = front.runs.len();
        let mut midway = (self.prunes && front.runs.len() > 1).then(Vec::new);
        front.runs.retain_mut(|faulty| {
            if outcome.broken.is_some() {
                return false;
            }
            left -= 1;
            let midway = midway.as_mut().map(|known| (known, left == 0));
            let result = self.take_step(faulty, now, midway, outcome);
            front.overspent |= (result.as_ref()).is_err_and(|it| it.kind() == ErrorKind::Limit);
            let place = Place {
                step: faulty.injected,
                ..now
            };
            result.inspect_err(|error| note_error(outcome, place, error)) == Ok(true)
        });
        if let Some(run) = &mut front.sound {
            run.simulation_mut().set_event_limit(self.budget);
            if let Err(error) = run.step(&mut |_| {}) {
                note_error(outcome, now, &error);
                front.sound = None;
            }
        }
    }

    /// Says whether the run is still needed.
    fn take_step(
        &self,
        faulty: &mut Faulty,
        now: Place,
        midway: Option<Midway>,
        outcome: &mut Outcome,
    ) -> Result<bool> {
        let (script, Faulty { injected, dip, run }) = (&self.baseline.scripts[now.script], faulty);
        let place = Place {
            step: *injected,
            ..now
        };
        let breach = |violation: &Violation, waits| Breach {
            place,
            last: now.step,
            dip: *dip,
            at: violation.at,
            flicker: violation.flickers.then_some(violation.rule),
            waits,
        };
        let reached = &mut outcome.reached;
        let sink = &mut |event: Event| {
            if let Change::State(channel, state) = event.change {
                self.baseline.unreached.note(channel, state, reached);
            }
        };
        let returns = run.simulation().returns();
        run.simulation_mut().set_event_limit(self.budget);
        let result = step_unless_repeated(run, midway, sink);
        outcome.broken = run.violations().first().map(|it| breach(it, false));

        // What a fault does to an expectation is told by the runs that have it between steps.
        if outcome.noticed.is_none() && self.onset == Onset::BetweenSteps {
            let is_new = |it: &&Failure| {
                let mut failing = script.failing.iter();
                !failing.any(|(step, expected)| (*step, expected) == (it.step, &it.expected))
            };
            let failure = run.failures().iter().find(is_new);
            outcome.noticed = failure.map(|it| (place, it.expected.clone(), it.actual.clone()));
        }
        if !result? || outcome.broken.is_some() {
            return Ok(false);
        }

        // The harm may come only after the last step, and a flicker may need longer than it is given.
        let is_over = now.step == script.steps().len() && script.ends_safely;
        if is_over || run.simulation().returns() > returns {
            let mut sim = run.simulation().clone();
            let result = self.leave_alone(&mut sim, sink);
            let violation = sim.violations().first().filter(|it| is_over || it.flickers);
            outcome.broken = violation.map(|it| breach(it, true));
            result?;
        }
        Ok(true)
    }

    fn leave_alone(&self, sim: &mut Simulation, sink: &mut dyn FnMut(Event)) -> Result<()> {
        sim.set_event_limit(self.budget);
        sim.leave_alone(sim.now() + AFTERMATH, sink)
    }
}

fn is_among(run: &ScenarioRun, known: &[StateVector]) -> bool {
    known.iter().any(|it| run.resembles(it)) && {
        let vector = run.state_vector();
        known.iter().any(|it| it.agrees(&vector))
    }
}

/// Takes a run through a step, and says so; or stops it where an earlier run has stood.
fn step_unless_repeated(
    run: &mut ScenarioRun,
    midway: Option<Midway>,
    sink: &mut dyn FnMut(Event),
) -> Result<bool> {
    if let Some((known, is_last)) = midway {
        let began = run.simulation().now();
        for pause in MIDWAY {
            if run.step_until(began + pause, sink)? {
                return Ok(true);
            }
            if is_last && !known.iter().any(|it| run.resembles(it)) {
                continue;
            }
            let vector = run.state_vector();
            if known.iter().any(|it| it.agrees(&vector)) {
                return Ok(false);
            }
            known.push(vector);
        }
    }
    run.step(sink).map(|_| true)
}

fn note_error(outcome: &mut Outcome, place: Place, error: &Error) {
    let hint = match error.kind() {
        ErrorKind::Limit => "; something keeps moving",
        _ => "",
    };
    (outcome.unfinished).get_or_insert_with(|| (place, format!("{}{hint}", error.message())));
}
