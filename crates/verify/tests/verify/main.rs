//! Searches of circuits whose answers are known from a book, or by counting.

mod empty;
mod frames;
mod limits;
mod moments;
mod presses;
mod stations;
mod trains;

use std::path::Path;

use relayroom_netlist::{Circuit, Scenario};
use relayroom_sim::{ScenarioRun, Simulation};
use relayroom_verify::{Options, Report, verify};

/// A file under `circuits/`.
fn load(name: &str) -> Circuit {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../circuits");
    Circuit::load(folder.join(name)).unwrap_or_else(|error| panic!("{error}"))
}

const RELAY: &str = "Relay(ohms: 500, pickup_volts: 5, release_volts: 2, rated_volts: 12, \
                     pickup_seconds: 0.06, release_seconds: 0.04)";

/// A file under `fixtures/verdicts/`, with some of its text replaced.
fn fixture(name: &str, changes: &[(&str, &str)]) -> Circuit {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/verdicts");
    let mut text = std::fs::read_to_string(folder.join(format!("{name}.ron"))).unwrap();
    for (old, new) in changes {
        assert!(text.contains(old), "{name} has no {old}");
        text = text.replace(old, new);
    }
    Circuit::parse(&text).unwrap_or_else(|error| panic!("{error}"))
}

fn parse(fields: &str) -> Circuit {
    let circuit = Circuit::parse(&format!("Circuit(format: 1, {fields})"));
    circuit.unwrap_or_else(|error| panic!("{error}"))
}

/// Searches, and checks that each hazard's scenario does break its rule.
fn search(circuit: &Circuit, choose: impl FnOnce(&mut Options)) -> Report {
    let mut options = Options::default();
    choose(&mut options);
    let report = verify(circuit, &options, &|_| {}).unwrap();
    for hazard in &report.hazards {
        let scenario = Scenario::new("", hazard.steps.iter().cloned());
        let mut run = ScenarioRun::new(Simulation::settled(circuit).unwrap(), &scenario);
        run.finish(&mut |_| {}).unwrap();
        assert_eq!(run.failures(), []);
        assert!(
            run.violations()
                .iter()
                .any(|broken| broken.rule == hazard.rule)
        );
    }
    report
}

/// The names of the rules that were broken.
fn broken<'a>(circuit: &'a Circuit, report: &Report) -> Vec<&'a str> {
    let hazards = report.hazards.iter();
    hazards
        .map(|hazard| &*circuit.rules[hazard.rule].name)
        .collect()
}

/// The steps of the first hazard.
fn steps(circuit: &Circuit, report: &Report) -> Vec<String> {
    let steps = report.hazards[0].steps.iter();
    steps.map(|step| circuit.step_text(step)).collect()
}
