//! One list of steps being worked through: the scenario's own, or that of a `Meanwhile`.

use std::hash::Hash;

use relayroom_netlist::part::states::{PRESSED, RELEASED};
use relayroom_netlist::{Action, ChannelKey, Scenario, State, Step};
use relayroom_timing::{Tick, ticks};

use super::impulses::Impulses;
use super::refusal::Refusal;
use super::task::{Outcome, Task, measured, metered_value, state_text};
use super::{Failure, count_stroke};
use crate::error::{Error, ErrorKind, Result};
use crate::event::{Change, Event};
use crate::orbit::Orbit;
use crate::simulation::{Metered, Metering, Settling, Simulation};
use crate::state_vector::StateVector;

/// What strands share.
pub(super) struct Stage<'a> {
    pub sim: &'a mut Simulation,
    pub scenario: &'a Scenario,
    pub failures: &'a mut Vec<Failure>,
    pub strokes: &'a mut [(ChannelKey, u32)],
    pub sink: &'a mut dyn FnMut(Event),
    pub orbit: Option<&'a mut Orbit>,
    /// Strands that have just been started by `Meanwhile`.
    pub spawned: Vec<Strand>,
}

impl Stage<'_> {
    /// Runs to the next events, or to `limit`.
    pub(super) fn run(&mut self, limit: Tick) -> Result<()> {
        let look = self.orbit.as_deref().map_or(limit, Orbit::next_look);
        self.sim.run_to_event(limit.min(look))
    }

    pub(super) fn deliver(&mut self) {
        for event in self.sim.world.events.drain(..) {
            count_stroke(self.strokes, event);
            self.orbit.iter_mut().for_each(|orbit| orbit.note(event));
            (self.sink)(event);
        }
    }
}

/// Moves an input. A refusal is the scenario's failure, not the simulation's.
pub(super) fn try_set(sim: &mut Simulation, channel: ChannelKey, state: State) -> Result<Outcome> {
    match sim.stage_set(channel, state) {
        Ok(()) => Ok(Outcome::Met),
        Err(error) if error.kind() == ErrorKind::Refused => {
            Ok(Outcome::Failed(error.message().into()))
        }
        Err(error) => Err(error),
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Strand {
    /// The indices of the `Meanwhile` steps that lead to its list.
    within: Vec<usize>,
    /// The next step to begin.
    pub next: usize,
    /// What the last step to begin is waiting for.
    task: Option<Task>,
}

impl Strand {
    pub(super) fn is_idle(&self) -> bool {
        self.task.is_none()
    }

    pub(super) fn is_over(&self, scenario: &Scenario) -> bool {
        self.is_idle() && self.next == self.steps(scenario).len()
    }

    /// When it must be looked at, even if nothing changes.
    pub(super) fn due(&self) -> Option<Tick> {
        self.task.as_ref().map(Task::due)
    }

    /// Until when a cycle that it has seen once makes no difference to it, if not for ever.
    pub(super) fn indifferent_until(&self) -> Option<Tick> {
        match self.task.as_ref()? {
            Task::Settle { settling, .. } => settling.until(),
            Task::Impulses(_) => Some(0),
            task => Some(task.due()),
        }
    }

    pub(super) fn awaits_stillness(&self) -> bool {
        matches!(self.task, Some(Task::Settle { .. }))
    }

    /// Gives up a wait for stillness at its next look.
    pub(super) fn despair(&mut self) {
        if let Some(Task::Settle { settling, .. }) = &mut self.task {
            settling.despair();
        }
    }

    pub(super) fn record(&self, sim: &Simulation, vector: &mut StateVector) {
        let sort = self.task.as_ref().map(std::mem::discriminant);
        (&self.within, self.next, sort).hash(vector);
        match &self.task {
            Some(task @ (Task::Wait(_) | Task::Stays { .. } | Task::Becomes { .. })) => {
                vector.due(task.due().saturating_add(sim.world.epoch))
            }
            other => (format!("{other:?}"), sim.now()).hash(vector),
        }
    }

    fn steps<'a>(&self, scenario: &'a Scenario) -> &'a [Step] {
        self.within.iter().fold(&scenario.steps, |steps, &index| {
            match &steps[index].action {
                Action::Meanwhile(inner) => inner,
                _ => &[],
            }
        })
    }

    /// Begins the next step. Says whether the tick should now be finished, which it should not if
    /// the step after this one adds to the same changes.
    pub(super) fn begin(&mut self, stage: &mut Stage) -> Result<bool> {
        let steps = self.steps(stage.scenario);
        let step = &steps[self.next];
        self.next += 1;
        if !step.joins() {
            stage.sim.resolve()?;
        }
        let outcome = self.start(stage, step)?;
        self.conclude(stage, outcome);
        Ok(!(step.only_acts() && steps.get(self.next).is_some_and(Step::joins)))
    }

    fn start(&mut self, stage: &mut Stage, step: &Step) -> Result<Outcome> {
        if let Action::Strokes(..) = step.action {
            stage.deliver();
        }
        let sim = &mut *stage.sim;
        let now = sim.now();
        self.task = Some(match step.action {
            Action::Wait(seconds) => Task::Wait(now + ticks(seconds)),
            Action::Stays(condition, seconds) => Task::Stays {
                condition,
                since: now,
                until: now + ticks(seconds),
            },
            Action::Becomes(condition, range) => Task::Becomes {
                condition,
                since: now,
                range,
            },
            Action::Amps(.., Some(_)) | Action::Volts(.., Some(_))
                if let Some(moments) = Metering::new(sim) =>
            {
                Task::Meter(moments, Metered::default())
            }
            Action::Settle => Task::Settle {
                settling: Settling::new(sim),
                next: now,
            },
            Action::Impulses {
                condition,
                patience,
                ..
            } => Task::Impulses(Impulses::new(condition, now, patience)),
            Action::Press(button, seconds) => match try_set(sim, button, PRESSED)? {
                Outcome::Met => Task::Hold {
                    button,
                    then: RELEASED,
                    until: now + ticks(seconds),
                },
                refused => return Ok(refused),
            },
            Action::Refused(channel, target) => match Refusal::attempt(sim, channel, target)? {
                Some(refusal) => Task::Refusal(refusal),
                None => return Ok(Outcome::Met),
            },
            _ => return self.instant(stage, step),
        });
        Ok(Outcome::Waiting)
    }

    /// Does a step that takes no time.
    fn instant(&self, stage: &mut Stage, step: &Step) -> Result<Outcome> {
        let sim = &mut *stage.sim;
        match step.action {
            Action::Set(channel, state) => return try_set(sim, channel, state),
            Action::Inject(ref fault) => sim.stage_inject(fault),
            Action::Repair(ref fault) => sim.stage_repair(fault),
            Action::Expect(condition) if !sim.holds(condition) => {
                return Ok(Outcome::Failed(format!(
                    "it is {}",
                    state_text(sim, condition.channel)
                )));
            }
            Action::NoFlicker(rule) => sim.forbid_flicker(rule),
            Action::Expect(_) | Action::Note(_) => {}
            Action::Amps(..) | Action::Volts(..) => {
                let mut metered = Metered::default();
                metered.add(metered_value(sim, &step.action));
                return Ok(measured(&metered, &step.action));
            }
            Action::Strokes(bell, expected) => {
                let channel = sim.circuit().parts[bell].channel(0);
                let counted = stage.strokes.iter_mut().find(|(bell, _)| *bell == channel);
                let count = counted.map_or(0, |(_, count)| std::mem::take(count));
                if count != expected {
                    return Ok(Outcome::Failed(format!("the strokes number {count}")));
                }
            }
            Action::Meanwhile(_) => {
                let within = self.within.iter().copied().chain([self.next - 1]).collect();
                stage.spawned.push(Strand {
                    within,
                    next: 0,
                    task: None,
                });
            }
            ref other => {
                let message = format!("the step {} cannot be run", sim.circuit().step_text(other));
                return Err(Error::new(ErrorKind::Input, message));
            }
        }
        Ok(Outcome::Met)
    }

    /// Lets the step that is waiting see the present state.
    pub(super) fn look(&mut self, stage: &mut Stage) -> Result<()> {
        let steps = self.steps(stage.scenario);
        if let Some(task) = &mut self.task {
            let outcome = task.look(stage.sim, &steps[self.next - 1].action)?;
            self.conclude(stage, outcome);
        }
        Ok(())
    }

    fn conclude(&mut self, stage: &mut Stage, outcome: Outcome) {
        let actual = match outcome {
            Outcome::Waiting => return,
            Outcome::Met => return self.task = None,
            Outcome::Failed(actual) => {
                self.task = None;
                actual
            }
            Outcome::FailedButWaiting(actual, until) => {
                self.task = Some(Task::Wait(until));
                actual
            }
        };
        let step = &self.steps(stage.scenario)[self.next - 1];
        stage
            .sim
            .world
            .report(Change::Failure(stage.failures.len()));
        stage.failures.push(Failure {
            step: self.within.first().copied().unwrap_or(self.next - 1),
            position: step.position,
            at: stage.sim.now(),
            expected: stage.sim.circuit().step_text(&step.action),
            actual,
        });
    }
}
