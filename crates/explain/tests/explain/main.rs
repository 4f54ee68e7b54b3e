//! Explanations of small circuits whose working can be read off their paths.

mod causes;
mod feeds;

use std::path::Path;

use relayroom_explain::{Explanation, History, explain};
use relayroom_netlist::{Circuit, Scenario};
use relayroom_sim::{Progress, ScenarioRun, Simulation, Tick};

const RELAY: &str = "Relay(ohms: 500, henries: 20, slug_seconds: 0.002, pickup_volts: 6, release_volts: 2, travel_seconds: 0.01)";

fn case(name: &str) -> Circuit {
    Circuit::load(
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../fixtures/cases/{name}.ron")),
    )
    .unwrap()
}

/// A 12 V battery `B`, a switch `S` and a relay `K`, with more parts and the paths.
fn circuit(parts: &str, paths: &str) -> Circuit {
    let parts = format!(
        r#""B": Battery(volts: 12, ohms: 0), "S": Switch(positions: ["off", "on"]), "K": {RELAY}, {parts}"#
    );
    Circuit::parse(&format!(
        r#"Circuit(format: 1, title: "t", parts: {{{parts}}}, paths: [{paths}])"#
    ))
    .unwrap()
}

fn after(circuit: &Circuit, steps: &str, part: &str) -> Explanation {
    let mut sim = Simulation::settled(circuit).unwrap();
    let mut history = History::new(&mut sim);
    let mut run = ScenarioRun::new(
        sim,
        &Scenario::new("", circuit.parse_steps(&format!("[{steps}]")).unwrap()),
    );
    loop {
        let mut events = Vec::new();
        let progress = run
            .advance(Tick::MAX, &mut |event| events.push(event))
            .unwrap();
        history.record(&events, run.simulation());
        if progress == Progress::Done {
            assert!(run.passed());
            return explain(run.simulation(), &history, part).unwrap();
        }
    }
}
