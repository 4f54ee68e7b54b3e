//! Takes a simulation through the steps of a scenario.

mod cycles;
mod impulses;
mod refusal;
mod strand;
mod task;

use std::hash::Hash;
use std::sync::Arc;

use cycles::Cycles;
use relayroom_netlist::part::states::UP;
use relayroom_netlist::{Action, ChannelKey, Fault, Position, Scenario};
use relayroom_timing::Tick;
use strand::{Stage, Strand};

use crate::error::Result;
use crate::event::{Change, Event};
use crate::rules::Violation;
use crate::simulation::Simulation;
use crate::state_vector::{CYCLING, StateVector};

/// An expectation that was not met, or a move that was refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// The index of the scenario's step; for one inside a `Meanwhile`, that of the `Meanwhile`.
    pub step: usize,
    /// Where the failing step is written.
    pub position: Position,
    /// When it failed.
    pub at: Tick,
    /// The step, in scenario syntax.
    pub expected: String,
    /// What happened instead.
    pub actual: String,
}

/// Whether a [`ScenarioRun`] has more to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// It has.
    Running,
    /// It has ended, or has stopped at a failure.
    Done,
}

/// A cursor over the steps of a scenario. Cloning it forks the run.
///
/// ```
/// # use relayroom_netlist::Circuit;
/// # use relayroom_sim::{ScenarioRun, Simulation};
/// let circuit = Circuit::parse(r#"Circuit(format: 1, title: "A lamp",
///     parts: {"B": Battery(volts: 12, ohms: 0), "L": Lamp(volts: 12, watts: 15)},
///     paths: [[Plus("B"), Wire("feed"), Via("L"), Minus("B")]],
///     scenarios: {"burns": [Stays("L", "lit", 1)]})"#)?;
/// let mut run = ScenarioRun::new(Simulation::settled(&circuit)?, &circuit.scenarios[0]);
/// let mut faulty = run.clone();
/// faulty.inject(&circuit.parse_fault(r#"Break("feed")"#)?);
/// run.finish(&mut |_| {})?;
/// faulty.finish(&mut |_| {})?;
/// assert!(run.passed() && !faulty.passed());
/// # Ok::<(), relayroom_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScenarioRun {
    sim: Simulation,
    scenario: Arc<Scenario>,
    main: Strand,
    /// The lists of `Meanwhile` steps that are under way.
    beside: Vec<Strand>,
    failures: Vec<Failure>,
    /// The bells that `Strokes` steps name, and their strokes since the last such step.
    strokes: Vec<(ChannelKey, u32)>,
    /// Once the steps are over: the rules that were undecided then, and when their clocks run out.
    undecided: Option<Vec<(usize, Tick)>>,
    cycles: Cycles,
    keep_going: bool,
    done: bool,
}

impl ScenarioRun {
    /// Stands before the first step. The simulation is usually a clone of the settled circuit.
    pub fn new(sim: Simulation, scenario: &Scenario) -> ScenarioRun {
        let bell = |action: &Action| match *action {
            Action::Strokes(bell, _) => Some((sim.circuit().parts[bell].channel(0), 0)),
            _ => None,
        };
        let mut strokes: Vec<_> = scenario.actions().into_iter().filter_map(bell).collect();
        strokes.sort();
        strokes.dedup();
        ScenarioRun {
            sim,
            scenario: Arc::new(scenario.clone()),
            main: Strand::default(),
            beside: Vec::new(),
            failures: Vec::new(),
            strokes,
            undecided: None,
            cycles: Cycles::default(),
            keep_going: false,
            done: false,
        }
    }

    /// Makes the run go on to its end after a failure, so that the rules are still judged. It
    /// never stops for a broken rule.
    pub fn keep_going(mut self) -> ScenarioRun {
        self.keep_going = true;
        self
    }

    /// The simulation as it stands.
    pub fn simulation(&self) -> &Simulation {
        &self.sim
    }

    /// The simulation, to set its options or to interfere with it.
    pub fn simulation_mut(&mut self) -> &mut Simulation {
        &mut self.sim
    }

    /// Gives up the run and keeps the simulation.
    pub fn into_simulation(self) -> Simulation {
        self.sim
    }

    /// The scenario that is being run.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The index of the next step to begin; the number of steps once all have begun.
    pub fn next_step(&self) -> usize {
        self.main.next
    }

    /// The expectations that have failed so far.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// The first violation of each rule that has been broken so far.
    pub fn violations(&self) -> &[Violation] {
        self.sim.violations()
    }

    /// Whether, so far, every expectation and every rule has held.
    pub fn passed(&self) -> bool {
        self.failures.is_empty() && self.violations().is_empty()
    }

    /// Begins a fault now, exactly as an `Inject` step at this place would.
    pub fn inject(&mut self, fault: &Fault) {
        self.sim.stage_inject(fault);
    }

    /// Between two steps, lets a fault that has just been injected take effect, if the next step
    /// would begin by doing so.
    pub fn catch_up(&mut self) -> Result<()> {
        match self.scenario.steps.get(self.main.next) {
            Some(next) if next.joins() => Ok(()),
            _ => self.sim.resolve(),
        }
    }

    /// Whether its [`state_vector`](Self::state_vector) could agree with this one. It is far quicker to ask.
    pub fn resembles(&self, other: &StateVector) -> bool {
        let states = self.sim.states().iter().zip(&other.exact);
        states
            .into_iter()
            .all(|(own, other)| own == other || *other == CYCLING)
    }

    /// All that the rest of the run depends on.
    pub fn state_vector(&self) -> StateVector {
        let cycle = self
            .cycles
            .orbit
            .as_ref()
            .and_then(|it| it.state_vector(&self.sim));
        let mut vector = cycle.unwrap_or_else(|| self.sim.state_vector());
        self.strokes.hash(&mut vector);
        let within_step = Some(&self.main).filter(|main| !main.is_idle());
        for strand in self.beside.iter().chain(within_step) {
            strand.record(&self.sim, &mut vector);
        }
        vector
    }

    /// Between two steps, goes on with the scenario of another run. That must have begun with the
    /// same steps, the last of which took time or looked, and must count the same bells.
    pub fn go_on_as(&mut self, other: &ScenarioRun) {
        self.scenario = Arc::clone(&other.scenario);
    }

    /// Runs to the end.
    pub fn finish(&mut self, sink: &mut dyn FnMut(Event)) -> Result<()> {
        while self.advance(Tick::MAX, sink)? == Progress::Running {}
        Ok(())
    }

    /// Runs one whole step, and so stands before the next: the place to fork. With no step left,
    /// runs to the end.
    pub fn step(&mut self, sink: &mut dyn FnMut(Event)) -> Result<Progress> {
        self.step_until(Tick::MAX, sink)?;
        Ok(if self.done {
            Progress::Done
        } else {
            Progress::Running
        })
    }

    /// As [`step`](Self::step), but not past `limit`. Says whether the step is over.
    pub fn step_until(&mut self, limit: Tick, sink: &mut dyn FnMut(Event)) -> Result<bool> {
        let last = self.main.is_over(&self.scenario);
        while self.advance(limit, sink)? == Progress::Running {
            if !last && self.main.is_idle() {
                return Ok(true);
            } else if self.sim.now() >= limit {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Does the next thing: begins one step, or runs to the next tick that has events or ends a
    /// step, but not past `limit`. Where it is interrupted makes no difference to the steps.
    ///
    /// Consecutive `Set`, `Inject` and `Repair` steps act together, so currents are not up to date
    /// until the last of them.
    pub fn advance(&mut self, limit: Tick, sink: &mut dyn FnMut(Event)) -> Result<Progress> {
        if !self.done {
            let place = self.place();
            let result = self.act(limit, sink);
            self.stage(sink).0.deliver();
            result?;
            match self.place() == place {
                true => self.mind_cycles(limit)?,
                // What was seen in a step still holds when it ends.
                false if self.main.next == place.0 && self.main.is_idle() && !place.1 => {}
                false => self.forget_cycles(),
            }
            self.done |= !self.keep_going && !self.failures.is_empty();
        }
        Ok(if self.done {
            Progress::Done
        } else {
            Progress::Running
        })
    }

    /// Changes whenever a step begins or ends.
    fn place(&self) -> (usize, bool, usize, usize) {
        let beside = self.beside.iter().map(|strand| strand.next).sum();
        (
            self.main.next,
            self.main.is_idle(),
            self.beside.len(),
            beside,
        )
    }

    fn stage<'a>(
        &'a mut self,
        sink: &'a mut dyn FnMut(Event),
    ) -> (Stage<'a>, &'a mut Strand, &'a mut Vec<Strand>) {
        let ScenarioRun {
            sim,
            scenario,
            failures,
            strokes,
            main,
            beside,
            cycles,
            ..
        } = self;
        (
            Stage {
                sim,
                scenario,
                failures,
                strokes,
                sink,
                orbit: cycles.orbit.as_mut(),
                spawned: Vec::new(),
            },
            main,
            beside,
        )
    }

    fn act(&mut self, limit: Tick, sink: &mut dyn FnMut(Event)) -> Result<()> {
        if self.main.is_over(&self.scenario) && self.beside.is_empty() {
            return self.run_on(limit, sink);
        }
        let (mut stage, main, beside) = self.stage(sink);
        if main.is_idle() && !main.is_over(stage.scenario) {
            stage.sim.world.report(Change::Step(main.next));
            if !main.begin(&mut stage)? {
                return Ok(());
            }
        } else {
            let due = beside
                .iter()
                .chain([&*main])
                .filter_map(Strand::due)
                .fold(limit, Tick::min);
            stage.run(due)?;
        }
        stage.sim.resolve()?;
        stage.deliver();
        main.look(&mut stage)?;
        let mut index = 0;
        loop {
            beside.append(&mut stage.spawned);
            let Some(strand) = beside.get_mut(index) else {
                return Ok(());
            };
            strand.look(&mut stage)?;
            while strand.is_idle() && !strand.is_over(stage.scenario) {
                strand.begin(&mut stage)?;
                stage.sim.resolve()?;
                strand.look(&mut stage)?;
            }
            if strand.is_over(stage.scenario) {
                beside.remove(index);
            } else {
                index += 1;
            }
        }
    }

    /// A forbidden state that holds when the steps end is followed until it ends or breaks its rule.
    fn run_on(&mut self, limit: Tick, sink: &mut dyn FnMut(Event)) -> Result<()> {
        self.sim.resolve()?;
        let sim = &self.sim;
        let undecided = self
            .undecided
            .get_or_insert_with(|| sim.rule_clocks().collect());
        undecided.retain(|&(rule, due)| {
            sim.judge.clocks.due(rule as u32) == Some(due + sim.world.epoch)
        });
        match undecided.iter().map(|&(_, due)| due).min() {
            Some(due) => self.stage(sink).0.run(due.min(limit))?,
            None => self.done = true,
        }
        Ok(())
    }
}

/// Counts a stroke if the event is a listed bell coming up.
fn count_stroke(strokes: &mut [(ChannelKey, u32)], event: Event) {
    if let Change::State(channel, UP) = event.change
        && let Some((_, count)) = strokes.iter_mut().find(|(bell, _)| *bell == channel)
    {
        *count += 1;
    }
}
