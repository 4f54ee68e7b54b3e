//! Imports small plants of our own, and runs what comes out.

mod bad_input;
mod binding;
mod fuzz;
mod language;
#[path = "../../../../tests/support/property.rs"]
mod property;
mod races;

use std::fs;
use std::path::{Path, PathBuf};

use property::for_all;
use relayroom_netlist::{Circuit, Error};
use relayroom_nxsys::{Import, Options};
use relayroom_sim::{ScenarioRun, Simulation};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../fixtures/nxsys")
        .join(name)
}

/// Imports the first of these files.
fn import_files(files: &[(&str, &[u8])], options: &Options) -> Result<Import, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    Import::new(&folder.path().join(files[0].0), options)
}

fn without_trials() -> Options {
    let mut options = Options::default();
    options.trials = false;
    options
}

#[track_caller]
fn import(text: &str) -> Import {
    import_files(&[("a.trk", text.as_bytes())], &Options::default())
        .unwrap_or_else(|error| panic!("{error}"))
}

/// Runs steps on the netlist, which must meet every expectation and keep every rule.
#[track_caller]
fn run(import: &Import, steps: &str) {
    let file = import.text.split("    scenarios: {").next().unwrap();
    let circuit = Circuit::parse(&format!("{file} scenarios: {{\"test\": [{steps}]}})"))
        .unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(failures(&circuit), [""; 0]);
}

/// What goes wrong in a circuit's scenarios.
fn failures(circuit: &Circuit) -> Vec<String> {
    let mut wrong = Vec::new();
    for scenario in &circuit.scenarios {
        let mut run = ScenarioRun::new(Simulation::settled(circuit).unwrap(), scenario);
        wrong.extend(run.finish(&mut |_| {}).err().map(|error| error.to_string()));
        wrong.extend(
            run.failures()
                .iter()
                .map(|failure| format!("{}: {}", failure.expected, failure.actual)),
        );
        wrong.extend(
            run.violations()
                .iter()
                .map(|violation| circuit.rules[violation.rule].name.clone()),
        );
    }
    wrong
}
