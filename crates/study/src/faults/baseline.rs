//! The healthy runs, from which the faulty ones fork and against which they are judged.

use relayroom_netlist::{Action, Circuit, Kind, PartKey, Scenario, Step, quoted};
use relayroom_sim::{Portrait, Progress, Result, ScenarioRun, Simulation, seconds};

use crate::history::History;

/// A circuit without scenarios is watched at rest for this long.
const REST_SECONDS: f64 = 60.0;
/// Snapshots are kept while their parts number fewer than this: about 200 MB.
const SNAPSHOT_PARTS: usize = 200_000;
/// How many currents are read, in all, to find the parts that never carry any.
const READINGS: usize = 5_000_000;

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
    /// The most events that one scenario takes.
    pub events: u64,
}

/// One scenario and its healthy run.
pub(super) struct Script {
    pub start: ScenarioRun,
    /// The run before each step, unless that would take too much memory.
    pub snapshots: Vec<(ScenarioRun, Portrait)>,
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
}

/// The parts that have not yet been seen at work.
struct Idle {
    moved: Vec<bool>,
    passive: Vec<PartKey>,
    readings: usize,
}

impl Idle {
    fn read_currents(&mut self, sim: &Simulation) {
        self.readings += self.passive.len();
        if self.readings > READINGS {
            // Nothing is claimed of parts that were not watched throughout.
            self.passive.clear();
        }
        self.passive
            .retain(|&part| sim.amps_of(part, None).abs() < 1e-9);
    }

    fn parts(mut self, circuit: &Circuit) -> Vec<PartKey> {
        let still = circuit.parts.iter().filter(|(_, part)| {
            !is_passive(&part.kind)
                && !part.shape.is_supply()
                && !part.shape.channels.is_empty()
                && !part.channels().any(|channel| self.moved[channel.index()])
        });
        self.passive.extend(still.map(|(key, _)| key));
        self.passive.sort();
        self.passive
    }
}

fn is_passive(kind: &Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Resistor(_) | Line(_) | Capacitor(_) | Rectifier(_) | Fuse(_) | Transformer(_)
    )
}

impl Baseline {
    pub fn new(circuit: &Circuit) -> Result<Baseline> {
        let mut baseline = Baseline {
            settled: Simulation::settled(circuit)?,
            scripts: Vec::new(),
            troubles: Vec::new(),
            fails: false,
            unexercised: Vec::new(),
            events: 0,
        };
        let at_rest = [Scenario::new("at rest", [Action::Wait(REST_SECONDS)])];
        let scenarios = match circuit.scenarios.is_empty() {
            true => &at_rest[..],
            false => &circuit.scenarios[..],
        };
        let passive = circuit.parts.iter().filter(|(_, it)| is_passive(&it.kind));
        let mut idle = Idle {
            moved: vec![false; circuit.channels.len()],
            passive: passive.map(|(key, _)| key).collect(),
            readings: 0,
        };
        idle.read_currents(&baseline.settled);
        let mut room = SNAPSHOT_PARTS;
        for scenario in scenarios {
            let size = (scenario.steps.len() + 1).saturating_mul(circuit.parts.len().max(10));
            let keep = room.checked_sub(size).inspect(|&left| room = left);
            if let Err(error) = baseline.add(scenario, keep.is_some(), &mut idle) {
                let (name, error) = (quoted(&scenario.name), error.message());
                let trouble = format!("{name} cannot be finished, and is left out: {error}");
                baseline.troubles.push(trouble);
            }
        }
        baseline.unexercised = idle.parts(circuit);
        Ok(baseline)
    }

    fn add(&mut self, scenario: &Scenario, keep: bool, idle: &mut Idle) -> Result<()> {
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
            return Ok(());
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
            idle.moved[channel.index()] |= history.of(channel).len() > 1;
        }
        let mut watched = start.clone();
        while !idle.passive.is_empty()
            && watched.advance(u64::MAX, &mut |_| {})? == Progress::Running
        {
            idle.read_currents(watched.simulation());
        }

        let (mut snapshots, mut cursor) = (Vec::new(), start.clone());
        while keep && snapshots.len() < scenario.steps.len().max(1) {
            snapshots.push((cursor.clone(), cursor.portrait()));
            cursor.step(&mut |_| {})?;
        }
        let failing = run.failures().iter();
        self.scripts.push(Script {
            shared: self.longest_prefix(scenario),
            failing: failing.map(|it| (it.step, it.expected.clone())).collect(),
            start,
            snapshots,
            history,
        });
        Ok(())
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
