//! From the outcome of a fault's runs to a finding that a user can read and replay.

use relayroom_netlist::{Action, Circuit, Fault, Scenario, Step};
use relayroom_sim::{Change, Event, Progress, ScenarioRun, Tick, Violation, seconds};

use super::baseline::{Baseline, Script};
use super::dips::Dip;
use super::outcome::{Breach, Outcome, Place};
use super::report::{Divergence, Finding, Verdict};
use crate::history::{History, Parting};

const MILLISECOND: Tick = 1_000_000;
/// A change that a fault moves by less than this is no divergence, unless there is no other.
const SLACK: Tick = 20 * MILLISECOND;

/// The faults of a run: one from the start, if it is a pair, and one from some step.
#[derive(Clone, Copy)]
pub(super) struct Injection<'a> {
    pub first: Option<&'a Fault>,
    pub fault: &'a Fault,
}

/// Puts faults before the step of this index, just as a study injects them.
pub fn inject(steps: &mut Vec<Step>, before: usize, faults: impl IntoIterator<Item = Fault>) {
    // Without a pause the faults would join a change that the study let take effect first.
    let pauses = steps[..before].last().is_some_and(Step::only_acts)
        && !steps.get(before).is_some_and(Step::joins);
    let actions = (pauses.then_some(Action::Wait(0.0)).into_iter())
        .chain(faults.into_iter().map(Action::Inject));
    steps.splice(before..before, actions.map(Step::from));
}

impl Injection<'_> {
    /// The scenario's steps up to `last`, with the faults among them.
    fn steps(self, all: &[Step], before: usize, last: usize) -> Vec<Step> {
        let mut steps = all[..all.len().min(last.max(before) + 1)].to_vec();
        inject(&mut steps, before, [self.fault.clone()]);
        inject(&mut steps, 0, self.first.cloned());
        steps
    }

    /// Fills in what the runs showed.
    pub fn describe(self, baseline: &Baseline, outcome: &Outcome, finding: &mut Finding) {
        let circuit = baseline.settled.circuit();
        let locate = |place: Place, finding: &mut Finding| {
            let script = &baseline.scripts[place.script];
            finding.scenario = Some(script.start.scenario().name.clone());
            finding.before_step = Some(place.step + 1);
            script
        };
        if let Some(breach) = &outcome.broken {
            let script = locate(breach.place, finding);
            self.prove(baseline, script, breach, finding);
        } else if let Some((place, error)) = &outcome.unfinished {
            let steps = self.steps(locate(*place, finding).steps(), place.step, usize::MAX - 1);
            finding.steps = circuit.step_texts(steps.iter().map(|step| &step.action));
            finding.verdict = Verdict::Unfinished;
            finding.cause = Some(error.clone());
        } else if let Some((place, expected, actual)) = &outcome.noticed {
            locate(*place, finding);
            finding.verdict = Verdict::RightSide;
            finding.expected = Some(expected.clone());
            finding.actual = Some(actual.clone());
        }
    }

    /// Writes the steps of a run that broke a rule, and replays them from their text.
    fn prove(self, baseline: &Baseline, script: &Script, breach: &Breach, finding: &mut Finding) {
        let circuit = baseline.settled.circuit();
        let mut steps = match breach.dip {
            Some(dip) => self.timed_steps(script, breach, dip),
            None => self.steps(script.steps(), breach.place.step, breach.last),
        };
        if let Some(rule) = breach.flicker {
            steps.insert(0, Action::NoFlicker(rule).into());
        }
        let waits = breach.waits || breach.dip.is_some();
        if waits {
            // Ample, since the study may have left out cycles. The replay tells how much is needed.
            steps.push(Action::Wait(1.1 * seconds(breach.at) + 1.0).into());
        }
        finding.steps = circuit.step_texts(steps.iter().map(|step| &step.action));
        let Some(replay) = Replay::of(baseline, &finding.steps) else {
            finding.verdict = Verdict::Unfinished;
            finding.cause = Some("a run broke a rule, but its replay does not".into());
            return;
        };
        let Violation {
            rule, at, flickers, ..
        } = replay.violation;
        if waits && replay.last_step.0 + 1 == steps.len() {
            let wait = (at - replay.last_step.1 + 1).next_multiple_of(MILLISECOND);
            finding.steps[steps.len() - 1] = circuit.step_text(&Action::Wait(seconds(wait)));
        }
        finding.verdict = Verdict::WrongSide;
        finding.rule = Some(circuit.rules[rule].name.clone());
        finding.t = Some(seconds(at));
        finding.divergence = divergence(circuit, &script.history, &replay.history, at);
        finding.flickers = flickers;
        finding.within_step = breach.dip.is_some();
        let length = |dip: Dip| {
            dip.length
                .filter(|it| dip.at.unwrap_or(0) + it <= breach.at)
        };
        finding.lasts = breach.dip.and_then(length).map(seconds);
        finding.left_alone = breach.waits;
    }

    /// A dip begins and ends inside steps. So from its step on, what was done is written out with
    /// the waits between.
    fn timed_steps(self, script: &Script, breach: &Breach, dip: Dip) -> Vec<Step> {
        let (mut run, mut events) = (script.start.clone(), Vec::new());
        // These steps have been run before, and have not failed.
        for _ in 0..breach.place.step {
            let _ = run.step(&mut |_| {});
        }
        let mut now = run.simulation().now();
        let _ = dip.apply(&mut run, self.fault, &mut |event| events.push(event));
        run.forget_cycles();
        for _ in breach.place.step..=breach.last {
            let _ = run.step(&mut |event| events.push(event));
        }

        let begins = dip.at.unwrap_or(0);
        let mut actions = vec![(begins, true, Action::Inject(self.fault.clone()))];
        let ends = dip
            .length
            .map(|it| begins + it)
            .filter(|&it| it <= breach.at);
        actions.extend(ends.map(|at| (at, true, Action::Repair(self.fault.clone()))));
        // Whether the circuit is solved between an action and the one before.
        let mut is_apart = false;
        for Event { at, change } in events.into_iter().filter(|it| it.at <= breach.at) {
            let step = match change {
                Change::Set(channel, position) => Action::Set(channel, position).into(),
                Change::Step(index) if !matches!(script.steps()[index].action, Action::Set(..)) => {
                    script.steps()[index].clone()
                }
                _ => continue,
            };
            is_apart |= !step.joins();
            if step.only_acts() {
                actions.push((at, std::mem::take(&mut is_apart), step.action));
            }
        }
        actions.sort_by_key(|&(at, ..)| at);
        let mut steps = script.steps()[..breach.place.step].to_vec();
        for (at, is_apart, action) in actions {
            if at > now || is_apart && steps.last().is_some_and(Step::only_acts) {
                steps.push(Action::Wait(seconds(at - now)).into());
            }
            steps.push(action.into());
            now = at;
        }
        steps
    }
}

/// A run from the settled circuit, as the command `run` makes it, up to the first broken rule.
struct Replay {
    violation: Violation,
    history: History,
    /// The last step to begin, and when.
    last_step: (usize, Tick),
}

impl Replay {
    fn of(baseline: &Baseline, steps: &[String]) -> Option<Replay> {
        let text = format!("[{}]", steps.join(", "));
        let steps = baseline.settled.circuit().parse_steps(&text).ok()?;
        let mut run =
            ScenarioRun::new(baseline.settled.clone(), &Scenario::new("", steps)).keep_going();
        let (mut history, mut last_step) = (History::new(baseline.settled.states()), (0, 0));
        loop {
            let progress = run.advance(Tick::MAX, &mut |event| match event.change {
                Change::Step(index) => last_step = (index, event.at),
                _ => history.note(event),
            });
            if let Some(&violation) = run.violations().first() {
                return Some(Replay {
                    violation,
                    history,
                    last_step,
                });
            }
            if progress != Ok(Progress::Running) {
                return None;
            }
        }
    }
}

fn divergence(
    circuit: &Circuit,
    healthy: &History,
    faulty: &History,
    broken_at: Tick,
) -> Option<Divergence> {
    let in_time = |parting: &Parting| parting.at <= broken_at;
    let parting = [SLACK, 0].map(|slack| healthy.parting(faulty, slack).filter(in_time));
    let Parting { at, channel, .. } = parting[0].or(parting[1])?;
    let [healthy, faulty] = [healthy, faulty].map(|history| {
        let changes = history.of(channel);
        let present = changes.partition_point(|change| change.0 <= at) - 1;
        let name = |index: usize| Some(circuit.state_name(channel, changes.get(index)?.1));
        match (name(present).unwrap_or_default(), name(present + 1)) {
            ("moving", Some(next)) => format!("moving to {next}"),
            (state, _) => state.to_owned(),
        }
    });
    Some(Divergence {
        t: seconds(at),
        part: circuit.channel_name(channel),
        healthy,
        faulty,
    })
}
