//! The healthy run and a faulty one in one timing diagram.

use relayroom_draw::{Row, Trace};
use relayroom_netlist::{Action, Scenario, Step};
use relayroom_sim::{ScenarioRun, Simulation};
use relayroom_study::faults::Finding;

use crate::Recorder;

/// The most parts that are compared.
const MOST_PARTS: usize = 10;
/// The diagram reaches this far before the first divergence, and after the broken rule.
const MARGIN_SECONDS: f64 = 1.0;

/// A pair of rows for each part that differs or that the broken rule names. None if the finding
/// is not of this circuit.
pub(super) fn trace(settled: &Simulation, finding: &Finding) -> Option<Trace> {
    let circuit = settled.circuit();
    let rule = (circuit.rules.iter()).find(|it| Some(&it.name) == finding.rule.as_ref())?;
    let broken = finding.t?;
    let parted = finding.divergence.as_ref().map_or(broken, |first| first.t);
    let from = (parted.min(broken - rule.longer_than) - MARGIN_SECONDS).max(0.0);
    let to = broken + MARGIN_SECONDS;

    let mut recorder = Recorder::new(circuit);
    recorder.between(from, to);
    for channel in circuit.channels.keys() {
        recorder.rows([channel]);
    }
    let record = |steps: Vec<Step>| {
        let scenario = Scenario::new("", steps);
        recorder.record(ScenarioRun::new(settled.clone(), &scenario).keep_going())
    };
    let faulty = record(
        circuit
            .parse_steps(&format!("[{}]", finding.steps.join(", ")))
            .ok()?,
    );
    faulty.run.violations().first()?;
    let scenario = circuit.scenario(finding.scenario.as_ref()?);
    let mut steps = scenario.map(|it| it.steps.clone()).unwrap_or_default();
    // The healthy run may end sooner than the faulty one.
    steps.push(Action::Wait(to).into());
    let healthy = record(steps);

    let end = to.min(faulty.trace.end).max(broken);
    let named = rule.when.iter().chain(&rule.unless);
    let named: Vec<_> = named.map(|it| circuit.channel_name(it.channel)).collect();
    let first = finding.divergence.as_ref().map(|first| &first.part);
    let mut pairs: Vec<_> = (healthy.trace.rows.iter().zip(&faulty.trace.rows))
        .filter_map(|(ours, theirs)| {
            let differs = differs_at(ours, theirs).filter(|&at| at <= broken);
            let is_needed = named.contains(&ours.name) || first == Some(&ours.name);
            let at = differs.or(is_needed.then_some(f64::INFINITY))?;
            Some((!is_needed, at, [ours, theirs]))
        })
        .collect();
    pairs.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    pairs.truncate(MOST_PARTS);
    pairs.sort_by(|a, b| a.1.total_cmp(&b.1));

    let mut trace = Trace::new(&finding.fault, from, end);
    trace.marks.clone_from(&faulty.trace.marks);
    for (.., rows) in pairs {
        for (row, run) in rows.into_iter().zip(["healthy", "faulty"]) {
            let name = format!("{}, {run}", row.name);
            trace.rows.push(Row {
                name,
                ..row.clone()
            });
        }
    }
    Some(trace)
}

/// When two rows first differ by more than a slight shift in time.
fn differs_at(ours: &Row, theirs: &Row) -> Option<f64> {
    const SLACK_SECONDS: f64 = 0.02;
    let alike = (ours.states.iter().zip(&theirs.states))
        .take_while(|(a, b)| a.1 == b.1 && (a.0 - b.0).abs() <= SLACK_SECONDS)
        .count();
    let next = [ours, theirs]
        .into_iter()
        .filter_map(|row| row.states.get(alike));
    next.map(|&(at, _)| at).reduce(f64::min)
}
