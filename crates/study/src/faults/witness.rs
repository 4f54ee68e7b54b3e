//! From the outcome of a fault's runs to a finding that a user can read and replay.

use relayroom_netlist::{Action, Circuit, Fault, Scenario, Step};
use relayroom_sim::{ScenarioRun, Tick, Violation, seconds};

use super::baseline::Baseline;
use super::report::{Divergence, Finding, Verdict};
use super::sweep::{Outcome, Place};
use crate::history::{History, Parting};

/// A change that a fault moves by less than this is no divergence, unless there is no other.
const SLACK: Tick = 20_000_000;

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
        let mut locate = |place: Place, last| {
            let script = &baseline.scripts[place.script];
            finding.scenario = Some(script.start.scenario().name.clone());
            finding.before_step = Some(place.step + 1);
            self.steps(script.steps(), place.step, last)
        };
        if let Some((place, last)) = outcome.broken {
            let steps = locate(place, last);
            finding.steps = circuit.step_texts(steps.iter().map(|step| &step.action));
            let Some((violation, history)) = replay(baseline, steps) else {
                finding.verdict = Verdict::Unfinished;
                finding.cause = Some("a run broke a rule, but its replay does not".into());
                return;
            };
            let healthy = &baseline.scripts[place.script].history;
            finding.verdict = Verdict::WrongSide;
            finding.rule = Some(circuit.rules[violation.rule].name.clone());
            finding.t = Some(seconds(violation.at));
            finding.divergence = divergence(circuit, healthy, &history, violation.at);
        } else if let Some((place, error)) = &outcome.unfinished {
            let steps = locate(*place, usize::MAX - 1);
            finding.steps = circuit.step_texts(steps.iter().map(|step| &step.action));
            finding.verdict = Verdict::Unfinished;
            finding.cause = Some(error.clone());
        } else if let Some((place, failure)) = &outcome.noticed {
            locate(*place, 0);
            finding.verdict = Verdict::RightSide;
            finding.expected = Some(failure.expected.clone());
            finding.actual = Some(failure.actual.clone());
        }
    }
}

/// Runs the steps from the settled circuit, as the command `run` does, up to the first broken rule.
fn replay(baseline: &Baseline, steps: Vec<Step>) -> Option<(Violation, History)> {
    let scenario = Scenario::new("", steps);
    let mut run = ScenarioRun::new(baseline.settled.clone(), &scenario).keep_going();
    let mut history = History::new(baseline.settled.states());
    loop {
        let progress = run.advance(Tick::MAX, &mut |event| history.note(event));
        if let Some(&violation) = run.violations().first() {
            return Some((violation, history));
        }
        if progress != Ok(relayroom_sim::Progress::Running) {
            return None;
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
