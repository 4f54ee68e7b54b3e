//! Tests of the simulation through its public interface.

mod block;
mod cases;
mod cycles;
mod faults;
mod limits;
mod parts;
#[path = "../../../../tests/support/property.rs"]
mod property;
mod railway;
mod random;
mod scenarios;

use property::for_all;
use relayroom_netlist::Circuit;
use relayroom_sim::{ScenarioRun, Simulation};

/// A relay's fields. On a stiff 12 V it picks up in 0.042 ln 2 + 0.01 = 39.11 ms, and when opened
/// drops in 0.002 ln 6 + 0.01 = 13.58 ms.
const COIL: &str = "ohms: 500, henries: 20, slug_seconds: 0.002, pickup_volts: 6, release_volts: 2, \
                    travel_seconds: 0.01";

/// A circuit with a stiff 12 V battery `B` and a switch `S`, besides the given parts. In those,
/// `COIL` stands for [`COIL`].
fn circuit(parts: &str, rest: &str) -> Circuit {
    let parts = parts.replace("COIL", COIL);
    let text = format!(
        r#"Circuit(format: 1, title: "test", parts: {{
            "B": Battery(volts: 12, ohms: 0), "S": Switch(positions: ["off", "on"]), {parts}
        }}, {rest})"#
    );
    Circuit::parse(&text).unwrap_or_else(|error| panic!("{error}"))
}

fn start(circuit: &Circuit, scenario: usize) -> ScenarioRun {
    let sim = Simulation::settled(circuit).unwrap_or_else(|error| panic!("{error}"));
    ScenarioRun::new(sim, &circuit.scenarios[scenario])
}

fn finished(circuit: &Circuit, scenario: usize) -> ScenarioRun {
    let mut run = start(circuit, scenario).keep_going();
    run.finish(&mut |_| {})
        .unwrap_or_else(|error| panic!("{error}"));
    run
}

#[track_caller]
fn assert_passes(circuit: &Circuit) {
    assert!(!circuit.scenarios.is_empty());
    for (index, scenario) in circuit.scenarios.iter().enumerate() {
        let run = finished(circuit, index);
        let (failures, violations) = (run.failures(), run.violations());
        assert!(
            run.passed(),
            "{}: {}: {failures:#?} {violations:?}",
            circuit.title,
            scenario.name
        );
    }
}

/// Asserts that the steps pass on a circuit of these parts and paths.
#[track_caller]
fn passes(parts: &str, paths: &str, steps: &str) {
    assert_passes(&circuit(
        parts,
        &format!(r#"paths: [{paths}], scenarios: {{"s": [{steps}]}}"#),
    ));
}

/// A range of 0.05 % around a value, in scenario syntax.
fn about(value: f64) -> String {
    let margin = value.abs() * 5e-4;
    format!("Between({:.12}, {:.12})", value - margin, value + margin)
}
