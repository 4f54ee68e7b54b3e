//! What went wrong in a run, in words.

use std::collections::VecDeque;
use std::fmt::Write;

use relayroom_netlist::{Circuit, Position, Scenario, quoted};

use crate::{Change, Event, Failure, ScenarioRun, Simulation, seconds};

/// How many events lead up to the report of a failure.
const LAST_EVENTS: usize = 10;

/// Runs a scenario as a test. If it does not pass, says what was expected, what happened, and
/// what led up to it.
pub fn test(settled: Simulation, scenario: &Scenario) -> crate::Result<Option<String>> {
    let mut run = ScenarioRun::new(settled, scenario);
    run.hide_cycles();
    let mut last = VecDeque::with_capacity(LAST_EVENTS);
    let mut is_wrong = false;
    run.finish(&mut |event| match event.change {
        Change::State(..) if !is_wrong => {
            if last.len() == LAST_EVENTS {
                last.pop_front();
            }
            last.push_back(event);
        }
        Change::Failure(_) | Change::Violation(_) => is_wrong = true,
        _ => {}
    })?;
    if run.passed() {
        return Ok(None);
    }

    let circuit = run.simulation().circuit();
    let mut report = all(&run).join("\n");
    report += if last.is_empty() {
        "\nnothing had changed state"
    } else {
        "\nlast events:"
    };
    for Event { at, change } in last {
        if let Change::State(channel, state) = change {
            let (part, state) = (
                circuit.channel_name(channel),
                circuit.state_name(channel, state),
            );
            let _ = write!(report, "\n{:10.4} s  {part} {state}", seconds(at));
        }
    }
    Ok(Some(report))
}

/// Each broken rule and failed expectation of a run, in order of time.
pub fn all(run: &ScenarioRun) -> Vec<String> {
    let circuit = run.simulation().circuit();
    let rules = run.violations().iter().map(|violation| {
        let rule = &circuit.rules[violation.rule];
        let text = format!(
            "rule {} broken at {:.4} s{}\n  the forbidden state {} {:.4} s",
            quoted(&rule.name),
            seconds(violation.at),
            place(circuit, rule.position),
            if violation.flickers {
                "has kept coming back since"
            } else {
                "began at"
            },
            seconds(violation.since),
        );
        (violation.at, text)
    });
    let steps = run.failures().iter().map(|Failure { at, position, expected, actual, .. }| {
        let (time, place) = (seconds(*at), place(circuit, *position));
        (*at, format!("step failed at {time:.4} s{place}\n  expected: {expected}\n  actual:   {actual}"))
    });
    let mut found: Vec<_> = rules.chain(steps).collect();
    found.sort_by_key(|&(at, _)| at);
    found.into_iter().map(|(_, text)| text).collect()
}

fn place(circuit: &Circuit, position: Position) -> String {
    let location = circuit.locate(position);
    location
        .map(|found| format!(" ({}:{})", found.file, found.line))
        .unwrap_or_default()
}
