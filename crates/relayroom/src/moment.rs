//! A moment of a scenario, and running up to it.

use std::time::Duration;

use relayroom_netlist::{Condition, Error};
use relayroom_sim::{Event, Progress, Result, ScenarioRun, Simulation, Tick, seconds, ticks};

use crate::values;

/// Where a run is stopped, to be explained or drawn.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// At the end of the scenario.
    End,
    /// At this time. Past the end of the scenario the circuit runs on by itself.
    At(Duration),
    /// After this many steps, counting one for each fault of the [`Script`](crate::Script).
    After(usize),
    /// When this part first comes into this state.
    When(String, String),
}

impl Moment {
    /// Takes `run` to the moment, and shows `watch` the events of each instant on the way.
    pub(crate) fn reach(
        &self,
        mut run: ScenarioRun,
        mut watch: impl FnMut(&[Event], &Simulation),
    ) -> Result<Simulation> {
        let awaited: Option<Condition> = match self {
            Self::When(part, state) => Some(run.simulation().circuit().condition(part, state)?),
            _ => None,
        };
        let steps = run.scenario().steps.len();
        if let Self::After(after) = *self {
            if after > steps {
                return Err(Error::new(format!(
                    "--after {after} is past the end: the scenario has {steps} steps"
                ))
                .into());
            }
            let mut shortened = run.scenario().clone();
            shortened.steps.truncate(after);
            run = ScenarioRun::new(run.into_simulation(), &shortened).keep_going();
        }

        let at = match *self {
            Self::At(time) => Some(ticks(values::seconds(time))),
            _ => None,
        };
        let limit = at.unwrap_or(Tick::MAX);
        let mut held = awaited.is_some_and(|awaited| run.simulation().holds(awaited));
        let mut events = Vec::new();
        loop {
            events.clear();
            let before = run.simulation().now();
            let progress = run.advance(limit, &mut |event| events.push(event))?;
            watch(&events, run.simulation());
            let holds = awaited.is_some_and(|awaited| run.simulation().holds(awaited));
            let has_come = holds && !held;
            held = holds;
            if has_come {
                // A `Set` waits for those that follow it, so its currents are not yet solved.
                let now = run.simulation().now();
                return run_on(run.into_simulation(), now, watch);
            }
            if progress == Progress::Done || (before == limit && events.is_empty()) {
                break;
            }
        }
        let now = run.simulation().now();
        if let Self::When(part, state) = self {
            let message = format!(
                "{part:?} does not become {state:?} in the {:.3} s of this scenario",
                seconds(now)
            );
            return Err(Error::new(message).into());
        }
        run_on(run.into_simulation(), at.unwrap_or(now), watch)
    }
}

fn run_on(
    mut sim: Simulation,
    limit: Tick,
    mut watch: impl FnMut(&[Event], &Simulation),
) -> Result<Simulation> {
    let mut events = Vec::new();
    while sim.step(limit, &mut |event| events.push(event))? {
        watch(&events, &sim);
        events.clear();
    }
    Ok(sim)
}
