//! The scenarios, run on one variant of the circuit.

use relayroom_netlist::{Action, Between, Circuit, Impulse, Scenario, Step, quoted};
use relayroom_sim::{
    Change, Error, ErrorKind, Event, Progress, ScenarioRun, Simulation, Tick, ticks,
};

use super::gauge::Gauges;
use super::report::{Grade, Judgement};
use crate::history::History;

/// After a scenario the circuit is watched for this long, so that what has begun can end.
const RUN_ON_SECONDS: f64 = 5.0;

/// One scenario as it ran.
pub(super) struct Record {
    pub history: History,
    /// When each step began, and when the last ended.
    pub steps: Vec<Tick>,
}

/// The scenarios, as written and with their figures loosened.
pub(super) struct Bench {
    pub scenarios: Vec<[Scenario; 2]>,
    /// The events that one run may take.
    pub budget: u64,
}

/// The steps with only their states left to expect: whatever is to happen may come at once, or
/// take ten times its longest time and a second more, and no meter is read.
fn loosened(steps: &[Step]) -> Vec<Step> {
    let loose = |Between(_, high)| Between(0.0, 10.0 * high + 1.0);
    let loosen = |step: &Step| {
        let mut step = step.clone();
        match &mut step.action {
            Action::Becomes(_, range) => *range = loose(*range),
            Action::Amps(..) | Action::Volts(..) => step.action = Action::Wait(0.0),
            Action::Meanwhile(steps) => *steps = loosened(steps),
            Action::Impulses { train, .. } => {
                for Impulse { length, gap } in train {
                    (*length, *gap) = (loose(*length), gap.map(loose));
                }
            }
            _ => {}
        }
        step
    };
    steps.iter().map(loosen).collect()
}

impl Judgement {
    pub(super) const HOLDS: Judgement = Judgement {
        grade: Grade::Holds,
        cause: String::new(),
    };

    fn of_error(error: &Error) -> Judgement {
        let grade = match error.kind() {
            ErrorKind::NeverSettles => Grade::Fails,
            _ => Grade::Unfinished,
        };
        let cause = error.message().to_owned();
        Judgement { grade, cause }
    }

    fn of_run(run: &ScenarioRun, error: Option<Error>) -> Judgement {
        let rules = &run.simulation().circuit().rules;
        let Judgement { grade, cause } = match (run.violations(), error, run.failures()) {
            ([first, ..], ..) => Judgement {
                grade: Grade::BreaksRule,
                cause: format!("breaks {}", quoted(&rules[first.rule].name)),
            },
            (_, Some(error), _) => Judgement::of_error(&error),
            (.., [first, ..]) => Judgement {
                grade: Grade::Fails,
                cause: format!("{}: {}", first.expected, first.actual),
            },
            _ => return Judgement::HOLDS,
        };
        let cause = format!("in {}, {cause}", quoted(&run.scenario().name));
        Judgement { grade, cause }
    }
}

impl Bench {
    pub fn new<'a>(scenarios: impl Iterator<Item = &'a Scenario>) -> Bench {
        let both = |it: &Scenario| [it.clone(), Scenario::new(&it.name, loosened(&it.steps))];
        Bench {
            scenarios: scenarios.map(both).collect(),
            budget: relayroom_sim::EVENT_LIMIT,
        }
    }

    fn start(&self, settled: &Simulation, scenario: &Scenario) -> ScenarioRun {
        let mut sim = settled.clone();
        sim.set_event_limit(self.budget);
        ScenarioRun::new(sim, scenario)
    }

    /// The first thing that goes wrong, in the scenarios as written or else loosened.
    pub fn first_fault(&self, circuit: &Circuit, loose: bool) -> Judgement {
        let settled = match Simulation::settled(circuit) {
            Ok(settled) => settled,
            Err(error) => return Judgement::of_error(&error),
        };
        let mut judgements = self.scenarios.iter().map(|both| {
            let mut run = self.start(&settled, &both[usize::from(loose)]);
            let error = run.finish(&mut |_| {}).err();
            Judgement::of_run(&run, error)
        });
        (judgements.find(|it| it.grade != Grade::Holds)).unwrap_or(Judgement::HOLDS)
    }

    /// Runs every scenario to its end, and gives the worst that happened with the most events that
    /// one took. Each is handed to `take` with its index.
    pub fn measure(
        &self,
        circuit: &Circuit,
        gauges: &mut Gauges,
        mut take: impl FnMut(usize, Record),
    ) -> (Judgement, u64) {
        let settled = match Simulation::settled(circuit) {
            Ok(settled) => settled,
            Err(error) => return (Judgement::of_error(&error), 0),
        };
        let (mut worst, mut events) = (Judgement::HOLDS, 0);
        for (index, [scenario, loose]) in self.scenarios.iter().enumerate() {
            let mut run = self.start(&settled, scenario).keep_going();
            let (record, error) = watch(&mut run, gauges);
            events = events.max(run.simulation().event_count() - settled.event_count());
            if error.is_none() {
                take(index, record);
            }
            let mut judgement = Judgement::of_run(&run, error);
            if judgement.grade == Grade::Fails {
                let mut run = self.start(&settled, loose).keep_going();
                let error = run.finish(&mut |_| {}).err();
                match Judgement::of_run(&run, error) {
                    loose if loose.grade == Grade::Holds => judgement.grade = Grade::OutOfTolerance,
                    loose => judgement = loose,
                }
            }
            if judgement.grade < worst.grade {
                worst = judgement;
            }
        }
        (worst, events)
    }
}

fn watch(run: &mut ScenarioRun, gauges: &mut Gauges) -> (Record, Option<Error>) {
    let mut record = Record {
        history: History::new(run.simulation().states()),
        steps: Vec::new(),
    };
    gauges.read(run.simulation());
    let error = loop {
        let progress = run.advance(Tick::MAX, &mut |event: Event| match event.change {
            Change::Step(_) => record.steps.push(event.at),
            _ => record.history.note(event),
        });
        gauges.read(run.simulation());
        if progress != Ok(Progress::Running) {
            break progress.err();
        }
    };
    // Nothing that happens after the end is judged.
    let mut sim = run.simulation().clone();
    record.steps.push(sim.now());
    let end = sim.now() + ticks(RUN_ON_SECONDS);
    while error.is_none() && sim.step(end, &mut |event| record.history.note(event)) == Ok(true) {
        gauges.read(&sim);
    }
    gauges.end_run(&sim);
    (record, error)
}

impl Record {
    /// How long a `Becomes` step waited, if what it waited for came.
    pub fn wait(&self, index: usize, step: &Step) -> Option<Tick> {
        let Action::Becomes(condition, _) = step.action else {
            return None;
        };
        let (start, end) = (*self.steps.get(index)?, *self.steps.get(index + 1)?);
        let changes = self.history.of(condition.channel);
        let present = changes.partition_point(|&(at, _)| at <= start) - 1;
        let (at, _) = (changes[present..].iter()).find(|it| condition.states.contains(it.1))?;
        (*at <= end).then(|| at.saturating_sub(start))
    }
}
