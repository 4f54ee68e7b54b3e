//! The arguments that choose a moment of a scenario, and running up to it.

use relayroom_netlist::Condition;
use relayroom_sim::{Event, Progress, ScenarioRun, Simulation, Tick, seconds, ticks};

use super::Error;
use super::numbers::time;

/// `[--at SECONDS | --after STEP | --when PART STATE]`, for `#[command(flatten)]`.
#[derive(clap::Args, Clone)]
#[group(multiple = false)]
pub struct Moment {
    /// Stop the scenario at this time, instead of at its end
    #[arg(long, value_name = "SECONDS", value_parser = time)]
    at: Option<f64>,

    /// Stop it after this many steps, counting one for each --fault
    #[arg(long, value_name = "STEPS")]
    after: Option<usize>,

    /// Stop it when a part first comes into a state
    #[arg(long, value_names = ["PART", "STATE"], num_args = 2)]
    when: Option<Vec<String>>,
}

impl Moment {
    /// Whether any of the arguments was given.
    pub fn is_given(&self) -> bool {
        self.at.is_some() || self.after.is_some() || self.when.is_some()
    }

    /// Takes `run` to the moment, and shows `watch` the events of each instant on the way. Past
    /// the end of the scenario, `--at` lets the circuit run on by itself.
    pub fn reach(
        &self,
        mut run: ScenarioRun,
        mut watch: impl FnMut(&[Event], &Simulation),
    ) -> Result<Simulation, Error> {
        let awaited: Option<Condition> = match self.when.as_deref() {
            Some([part, state]) => Some(run.simulation().circuit().condition(part, state)?),
            _ => None,
        };
        let steps = run.scenario().steps.len();
        if let Some(after) = self.after {
            if after > steps {
                return Err(Error::bad_input(format!(
                    "--after {after} is past the end: the scenario has {steps} steps"
                )));
            }
            let mut shortened = run.scenario().clone();
            shortened.steps.truncate(after);
            run = ScenarioRun::new(run.into_simulation(), &shortened).keep_going();
        }

        let limit = self.at.map_or(Tick::MAX, ticks);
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
        if let Some(when) = &self.when {
            let message = format!(
                "{:?} does not become {:?} in the {:.3} s of this scenario",
                when[0],
                when[1],
                seconds(now)
            );
            return Err(Error::bad_input(message));
        }
        run_on(run.into_simulation(), self.at.map_or(now, ticks), watch)
    }
}

fn run_on(
    mut sim: Simulation,
    limit: Tick,
    mut watch: impl FnMut(&[Event], &Simulation),
) -> Result<Simulation, Error> {
    let mut events = Vec::new();
    while sim.step(limit, &mut |event| events.push(event))? {
        watch(&events, &sim);
        events.clear();
    }
    Ok(sim)
}
