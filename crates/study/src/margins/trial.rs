//! The scenarios, run on one variant of the circuit.

use relayroom_netlist::{Action, Between, Circuit, Impulse, Scenario, Step, quoted};
use relayroom_sim::{
    Change, Error, ErrorKind, Event, Progress, ScenarioRun, Simulation, Tick, seconds, ticks,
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
    /// When an input was moved, or a fault came or went.
    pub actions: Vec<Tick>,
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
        scenario: None,
        subject: String::new(),
    };

    fn new(grade: Grade, cause: impl Into<String>, subject: &str) -> Judgement {
        Judgement {
            grade,
            cause: cause.into(),
            scenario: None,
            subject: subject.into(),
        }
    }

    pub(super) fn impossible(error: &relayroom_netlist::Error) -> Judgement {
        Judgement::new(Grade::Impossible, error.message(), "")
    }

    /// Whether the same rule or step goes wrong in the same way.
    pub(super) fn is_like(&self, other: &Judgement) -> bool {
        (self.grade, &self.subject) == (other.grade, &other.subject)
    }

    fn of_error(error: &Error) -> Judgement {
        let grade = match error.kind() {
            ErrorKind::NeverSettles => Grade::Fails,
            _ => Grade::Unfinished,
        };
        Judgement::new(grade, error.message(), "")
    }

    fn of_run(run: &ScenarioRun, error: Option<&Error>) -> Judgement {
        let rules = &run.simulation().circuit().rules;
        let mut judgement = match (run.violations(), error, run.failures()) {
            ([first, ..], ..) => {
                let rule = &rules[first.rule].name;
                Judgement::new(Grade::BreaksRule, format!("breaks {}", quoted(rule)), rule)
            }
            (_, Some(error), _) => Judgement::of_error(error),
            (.., [first, ..]) => {
                let cause = format!("{}: {}", first.expected, first.actual);
                Judgement::new(Grade::Fails, cause, &first.expected)
            }
            _ => return Judgement::HOLDS,
        };
        judgement.cause = format!("in {}, {}", quoted(&run.scenario().name), judgement.cause);
        judgement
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
            Judgement::of_run(&run, error.as_ref())
        });
        (judgements.find(|it| it.grade != Grade::Holds)).unwrap_or(Judgement::HOLDS)
    }

    /// The run of each scenario, if it can be finished, and the most events that one took.
    pub fn records(&self, circuit: &Circuit) -> (Vec<Option<Record>>, u64) {
        let mut records: Vec<_> = self.scenarios.iter().map(|_| None).collect();
        let keep = |index: usize, record, _: &mut Judgement| records[index] = Some(record);
        let (_, events) = self.measure(circuit, None, &mut Gauges::default(), keep);
        (records, events)
    }

    /// Runs every scenario, or `only` some, to its end, and gives the worst that happened with the
    /// most events that one took. Each that is finished is handed to `take` with its index.
    pub fn measure(
        &self,
        circuit: &Circuit,
        only: Option<&[usize]>,
        gauges: &mut Gauges,
        mut take: impl FnMut(usize, Record, &mut Judgement),
    ) -> (Judgement, u64) {
        let settled = match Simulation::settled(circuit) {
            Ok(settled) => settled,
            Err(error) => return (Judgement::of_error(&error), 0),
        };
        let (mut worst, mut events) = (Judgement::HOLDS, 0);
        for (index, [scenario, loose]) in self.scenarios.iter().enumerate() {
            if only.is_some_and(|only| !only.contains(&index)) {
                continue;
            }
            let mut run = self.start(&settled, scenario).keep_going();
            let (record, error) = watch(&mut run, gauges);
            events = events.max(run.simulation().event_count() - settled.event_count());
            let mut judgement = Judgement::of_run(&run, error.as_ref());
            if judgement.grade == Grade::Fails {
                let mut run = self.start(&settled, loose).keep_going();
                let error = run.finish(&mut |_| {}).err();
                match Judgement::of_run(&run, error.as_ref()) {
                    loose if loose.grade == Grade::Holds => judgement.grade = Grade::OutOfTolerance,
                    loose => judgement = loose,
                }
            }
            judgement.scenario = Some(index);
            if error.is_none() {
                take(index, record, &mut judgement);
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
        actions: Vec::new(),
    };
    gauges.read(run.simulation());
    let error = loop {
        let progress = run.advance(Tick::MAX, &mut |event: Event| match event.change {
            Change::Step(_) => record.steps.push(event.at),
            Change::Set(..) | Change::Fault(_) => record.actions.push(event.at),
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
    /// When the last action up to a time was; 0 if there was none.
    pub fn acted(&self, by: Tick) -> Tick {
        let done = self.actions.partition_point(|&at| at <= by);
        self.actions[..done].last().copied().unwrap_or(0)
    }

    /// Whether a `Becomes` misses its range by more than a `scatter` of delays could account for. Its
    /// wait lies between two moments, and each can move by that share of the time since an action.
    pub fn misses_by_far(&self, base: &Record, scenario: &Scenario, scatter: f64) -> bool {
        scenario.steps.iter().enumerate().any(|(index, step)| {
            let (Action::Becomes(_, allowed), Some(usual)) = (&step.action, base.wait(index, step))
            else {
                return false;
            };
            let start = base.steps[index];
            let slack = 2.0 * scatter * seconds(start + usual - base.acted(start));
            let allowed = Between(allowed.0 - slack, allowed.1 + slack);
            (self.wait(index, step)).is_none_or(|wait| !allowed.contains(seconds(wait)))
        })
    }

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
