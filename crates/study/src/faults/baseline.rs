//! The healthy runs, from which the faulty ones fork and against which they are judged.

use relayroom_netlist::{Action, Circuit, Fault, PartKey, Scenario, Step, quoted};
use relayroom_sim::{
    Change, Exposure, Progress, Result, ScenarioRun, Simulation, StateVector, Tick, seconds,
};

use super::dips::{Moment, Seen};
use super::idle::{Idle, Unreached};
use crate::history::History;

/// A circuit without scenarios is watched at rest for this long.
const REST_SECONDS: f64 = 60.0;
/// After its last step a run is left alone for this long: 1,000 s.
pub(super) const AFTERMATH: Tick = 1_000_000_000_000;
/// The events that a healthy circuit may take meanwhile.
const AFTERMATH_EVENTS: u64 = 200_000;
/// Snapshots are kept while their parts number fewer than this: about 200 MB.
const SNAPSHOT_PARTS: usize = 200_000;
/// Finding which faults are excited takes as long as running one for every so many parts.
const PARTS_PER_RUN: usize = 10;

pub(super) struct Baseline {
    pub settled: Simulation,
    /// The scenarios against which a fault can be judged.
    pub scripts: Vec<Script>,
    /// What is wrong without any fault.
    pub troubles: Vec<String>,
    /// A rule is broken or an expectation fails, rather than a run being unfinished.
    pub fails: bool,
    /// The parts that never change state, or if they have none, never carry current.
    pub unexercised: Vec<PartKey>,
    pub unreached: Unreached,
    /// The rules whose forbidden state keeps coming back by design, as that of a flashing lamp does.
    pub flashing: Vec<usize>,
    /// The faults, if it pays to find which steps excite them.
    pub exposure: Option<Exposure>,
    /// The most events that one scenario takes.
    pub events: u64,
}

/// One scenario and its healthy run.
pub(super) struct Script {
    pub start: ScenarioRun,
    /// The run before each step and after the last, unless that would take too much memory.
    pub snapshots: Vec<(ScenarioRun, StateVector)>,
    /// By step, the faults that it excites, as bits; or nothing if that is not known.
    excited: Vec<Vec<u64>>,
    /// By step, whether it takes no time and nothing in it answers to a current.
    pub is_instant: Vec<bool>,
    /// By step, if any fault is to begin within steps.
    pub moments: Vec<Vec<Moment>>,
    /// Left alone after the last step, it breaks no rule.
    pub ends_safely: bool,
    pub history: History,
    /// The steps that fail, with what they expect.
    pub failing: Vec<(usize, String)>,
    /// An earlier script that begins alike, and for how many steps.
    pub shared: Option<(usize, usize)>,
}

impl Script {
    pub fn steps(&self) -> &[Step] {
        &self.start.scenario().steps
    }

    /// Whether the fault of this index could make any difference to the healthy run in a step.
    pub fn excites(&self, step: usize, fault: usize) -> bool {
        (self.excited.get(step)).is_none_or(|bits| bits[fault / 64] >> (fault % 64) & 1 == 1)
    }

    /// Takes the healthy run through its steps, and keeps what the faulty runs need of it.
    fn survey(
        &mut self,
        faults: Option<&Exposure>,
        keep: bool,
        mut dips: Option<&mut Seen>,
    ) -> Result<()> {
        let (mut cursor, steps) = (self.start.clone(), self.steps().len());
        for step in 0..=steps {
            if keep {
                self.snapshots.push((cursor.clone(), cursor.state_vector()));
            }
            if let Some(seen) = &mut dips {
                let mut moments =
                    Vec::from_iter((step == 0).then(|| Moment::at_rest(cursor.simulation())));
                if step < steps {
                    moments.extend(Moment::within_step(&cursor, seen)?);
                }
                self.moments.push(moments);
            }
            let (began, circuit) = (cursor.simulation().now(), self.start.simulation().circuit());
            let mut is_mechanical = true;
            cursor.step(&mut |event| {
                if let Change::State(channel, _) = event.change {
                    is_mechanical &= circuit.parts[circuit.channels[channel].part]
                        .shape
                        .windings
                        .is_empty();
                }
            })?;
            (self.is_instant).push(is_mechanical && cursor.simulation().now() == began);
        }
        let end = left_alone(cursor.into_simulation());
        self.ends_safely = end.is_ok_and(|sim| sim.violations().is_empty());

        // A meter could see a fault that no part does, as in the sharing of a current.
        let is_meter = |it: &&Action| matches!(it, Action::Amps(..) | Action::Volts(..));
        if let Some(faults) = faults
            && !self.start.scenario().actions().iter().any(is_meter)
        {
            self.find_excited(faults)?;
        }
        Ok(())
    }

    fn find_excited(&mut self, faults: &Exposure) -> Result<()> {
        let (mut cursor, steps) = (self.start.clone(), self.steps().len());
        cursor.simulation_mut().watch_exposure(faults);
        for step in 0..=steps {
            cursor.step(&mut |_| {})?;
            let sim = cursor.simulation_mut();
            if step == steps && self.ends_safely {
                sim.leave_alone(sim.now() + AFTERMATH, &mut |_| {})?;
            }
            let word =
                |flags: &[bool]| flags.iter().rfold(0, |bits, &it| bits << 1 | u64::from(it));
            self.excited
                .push(sim.take_exposure().chunks(64).map(word).collect());
        }
        Ok(())
    }
}

fn left_alone(mut sim: Simulation) -> Result<Simulation> {
    sim.set_event_limit(AFTERMATH_EVENTS);
    sim.leave_alone(sim.now() + AFTERMATH, &mut |_| {})?;
    Ok(sim)
}

/// The settled circuit, with flicker forbidden by every rule but these.
fn without_flicker(settled: &Simulation, flashing: &[usize]) -> Simulation {
    let mut sim = settled.clone();
    let rules = 0..settled.circuit().rules.len();
    (rules.filter(|rule| !flashing.contains(rule))).for_each(|rule| sim.forbid_flicker(rule));
    sim
}

/// The rules whose forbidden state keeps coming back in a healthy run, or would if it waited.
fn flashing_rules(settled: &Simulation, scenarios: &[Scenario]) -> Vec<usize> {
    let mut flashing = Vec::new();
    // A wait ends at the first rule that flickers, so the others are found in later rounds.
    loop {
        let (start, known) = (without_flicker(settled, &flashing), flashing.len());
        let mut note = |sim: &Simulation| {
            flashing.extend(
                sim.violations()
                    .iter()
                    .filter(|it| it.flickers)
                    .map(|it| it.rule),
            )
        };
        left_alone(start.clone()).iter().for_each(&mut note);
        for scenario in scenarios {
            let mut run = ScenarioRun::new(start.clone(), scenario)
                .keep_going()
                .skip_cycles();
            while run.step(&mut |_| {}) == Ok(Progress::Running) {
                if run.simulation().has_been_forbidden() {
                    left_alone(run.simulation().clone())
                        .iter()
                        .for_each(&mut note);
                }
            }
            note(run.simulation());
            left_alone(run.into_simulation()).iter().for_each(&mut note);
        }
        flashing.sort_unstable();
        flashing.dedup();
        if flashing.len() == known {
            return flashing;
        }
    }
}

impl Baseline {
    /// With `has_dips`, some of the faults are also to begin within steps.
    pub fn new(circuit: &Circuit, faults: &[Fault], has_dips: bool) -> Result<Baseline> {
        let at_rest = [Scenario::new("at rest", [Action::Wait(REST_SECONDS)])];
        let scenarios = match circuit.scenarios.is_empty() {
            true => &at_rest[..],
            false => &circuit.scenarios[..],
        };
        let settled = Simulation::settled(circuit)?;
        let (mut idle, mut room) = (Idle::new(&settled), SNAPSHOT_PARTS);
        let mut seen = has_dips.then(Seen::default);
        let mut baseline = Baseline {
            flashing: flashing_rules(&settled, scenarios),
            exposure: (faults.len() * PARTS_PER_RUN > circuit.parts.len())
                .then(|| Exposure::new(&settled, faults)),
            settled,
            scripts: Vec::new(),
            troubles: Vec::new(),
            fails: false,
            unexercised: Vec::new(),
            unreached: Unreached::default(),
            events: 0,
        };
        for scenario in scenarios {
            let size = (scenario.steps.len() + 1).saturating_mul(circuit.parts.len().max(10));
            let keep = room.checked_sub(size).inspect(|&left| room = left);
            let surveyed = baseline.script(scenario, &mut idle).and_then(|script| {
                let Some(mut script) = script else {
                    return Ok(None);
                };
                script.survey(baseline.exposure.as_ref(), keep.is_some(), seen.as_mut())?;
                Ok(Some(script))
            });
            match surveyed {
                Ok(script) => baseline.scripts.extend(script),
                Err(error) => {
                    let (name, error) = (quoted(&scenario.name), error.message());
                    let trouble = format!("{name} cannot be finished, and is left out: {error}");
                    baseline.troubles.push(trouble);
                }
            }
        }
        baseline.unexercised = idle.parts(circuit);
        baseline.unreached = idle.conditions(circuit);
        Ok(baseline)
    }

    /// Runs a scenario as a test. It is of no use to the study if it breaks a rule.
    fn script(&mut self, scenario: &Scenario, idle: &mut Idle) -> Result<Option<Script>> {
        let start = ScenarioRun::new(self.settled.clone(), scenario).keep_going();
        let (mut run, mut history) = (start.clone(), History::new(self.settled.states()));
        run.finish(&mut |event| history.note(event))?;
        let (circuit, name) = (self.settled.circuit(), quoted(&scenario.name));
        if let Some(violation) = run.violations().first() {
            let (rule, at) = (&circuit.rules[violation.rule].name, seconds(violation.at));
            self.fails = true;
            self.troubles.push(format!(
                "{name} breaks the rule {} at {at:.4} s, and is left out",
                quoted(rule)
            ));
            return Ok(None);
        }
        for failure in run.failures() {
            self.fails = true;
            self.troubles.push(format!(
                "{name} fails at {}, which is not held against any fault: {}",
                failure.expected, failure.actual
            ));
        }
        let events = run.simulation().event_count() - self.settled.event_count();
        self.events = self.events.max(events);
        for channel in circuit.channels.keys() {
            (history.of(channel).iter()).for_each(|&(_, state)| idle.note(channel, state));
        }
        let mut watched = start;
        while idle.wants_currents() && watched.advance(Tick::MAX, &mut |_| {})? == Progress::Running
        {
            idle.read_currents(watched.simulation());
        }

        let start = ScenarioRun::new(without_flicker(&self.settled, &self.flashing), scenario);
        let failing = run.failures().iter();
        Ok(Some(Script {
            start: start.keep_going().skip_cycles(),
            snapshots: Vec::new(),
            excited: Vec::new(),
            is_instant: Vec::new(),
            moments: Vec::new(),
            ends_safely: false,
            history,
            failing: failing.map(|it| (it.step, it.expected.clone())).collect(),
            shared: self.longest_prefix(scenario),
        }))
    }

    /// The first script that has the longest beginning in common with a scenario.
    fn longest_prefix(&self, scenario: &Scenario) -> Option<(usize, usize)> {
        let steps = &scenario.steps;
        // A run counts the strokes of only those bells that its own scenario names.
        let counts =
            |it: &Scenario| (it.actions().iter()).any(|it| matches!(it, Action::Strokes(..)));
        let mut best = None;
        for (index, script) in self.scripts.iter().enumerate() {
            let pairs = script.steps().iter().zip(steps);
            let mut length = pairs.take_while(|(a, b)| a.action == b.action).count();
            while length > 0 && steps[length - 1].only_acts() {
                length -= 1;
            }
            if length > best.map_or(0, |(_, most)| most)
                && script.failing.is_empty()
                && !counts(script.start.scenario())
            {
                best = Some((index, length));
            }
        }
        best.filter(|_| !counts(scenario))
    }
}
