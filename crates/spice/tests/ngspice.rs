//! Decks as text, and, in the ignored tests that `.ci/checks/ngspice` runs, against ngspice.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use relayroom_netlist::{Action, Circuit, Scenario};
use relayroom_spice::{Deck, Options};

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

/// Runs a deck in ngspice. Returns the number of changes compared, and a complaint if any.
fn compare(circuit: &Circuit, scenario: &Scenario) -> (usize, Option<String>) {
    // ngspice places a change only to within a step, so a miss is tried again with finer ones.
    let mut last = (0, None);
    for (step, sharpness) in [(1e-3, 200.0), (2e-4, 2000.0), (2e-5, 2000.0)] {
        last = attempt(circuit, scenario, step, sharpness);
        if last.1.is_none() {
            break;
        }
    }
    last
}

fn attempt(
    circuit: &Circuit,
    scenario: &Scenario,
    step: f64,
    sharpness: f64,
) -> (usize, Option<String>) {
    let mut options = Options::default();
    (options.all, options.step, options.sharpness) = (true, Some(step), sharpness);
    let deck = Deck::new(circuit, scenario, options).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, deck.text()).unwrap();
    let output = Command::new("ngspice")
        .arg("-b")
        .arg(file.path())
        .output()
        .expect("ngspice must be installed");
    let (error, what) = deck.disagreement(&String::from_utf8_lossy(&output.stdout));
    let summary = format!(
        "{}, {}: {:.3} % {what}",
        circuit.title,
        scenario.name,
        100.0 * error
    );
    println!("{} changes, step {step}: {summary}", deck.changes());
    (deck.changes(), (error > 0.01).then_some(summary))
}

fn assert_agreement(runs: impl Iterator<Item = (usize, Option<String>)>, least_changes: usize) {
    let (changes, complaints): (Vec<_>, Vec<_>) = runs.unzip();
    assert_eq!(
        complaints.into_iter().flatten().collect::<Vec<_>>(),
        [] as [String; 0]
    );
    assert!(changes.iter().sum::<usize>() >= least_changes);
}

/// A deck replays actions at fixed times. One that follows at once on the end of a 16 s throw
/// would, in a program only 0.1 % slower, come before it. So each such action waits a little.
fn unhurried(scenario: &Scenario) -> Scenario {
    let (mut steps, mut awaited) = (Vec::new(), false);
    for step in &scenario.steps {
        match step.action {
            Action::Becomes(_, range) => awaited |= range.1 > 1.0,
            Action::Set(..) | Action::Inject(_) | Action::Repair(_)
                if std::mem::take(&mut awaited) =>
            {
                steps.push(Action::Wait(1.0).into())
            }
            _ => {}
        }
        steps.push(step.clone());
    }
    Scenario::new(&scenario.name, steps)
}

/// Every scenario that has no train, which no deck can hold.
fn scenarios(path: &Path) -> Vec<(usize, Option<String>)> {
    let circuit = Circuit::load(path).unwrap();
    let has_train = |scenario: &Scenario| {
        Deck::new(&circuit, scenario, Options::default())
            .is_err_and(|error| error.message().starts_with("the Train"))
    };
    circuit
        .scenarios
        .iter()
        .filter(|scenario| !has_train(scenario))
        .map(|scenario| compare(&circuit, &unhurried(scenario)))
        .collect()
}

fn folder(path: &str) -> impl Iterator<Item = (usize, Option<String>)> {
    let files = std::fs::read_dir(project(path))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    files
        .filter(|file| file.extension().is_some_and(|ending| ending == "ron"))
        .flat_map(|file| scenarios(&file))
}

#[test]
#[ignore = "needs ngspice"]
fn the_reference_cases_agree() {
    assert_agreement(folder("fixtures/cases"), 80);
}

#[test]
#[ignore = "needs ngspice"]
fn each_kind_of_relay_agrees() {
    assert_agreement(folder("circuits/basics"), 40);
}

#[test]
#[ignore = "needs ngspice"]
fn the_point_machine_agrees() {
    assert_agreement(
        scenarios(&project("circuits/point-machine.ron")).into_iter(),
        80,
    );
}

#[test]
#[ignore = "needs ngspice"]
fn the_remote_control_point_agrees() {
    assert_agreement(
        scenarios(&project("circuits/remote-control/point.ron")).into_iter(),
        80,
    );
}

#[test]
#[ignore = "needs ngspice"]
fn the_counting_chain_agrees() {
    assert_agreement(
        scenarios(&project("fixtures/counting-chain.ron")).into_iter(),
        40,
    );
}

/// Relays that repeat earlier ones, in series, in parallel and slugged, on a battery that sags.
fn random_circuit(seed: u64) -> Circuit {
    let mut rng = Rng::with_seed(seed);
    let mut number = |low: f64, high: f64| low * (high / low).powf(rng.f64());
    let mut parts = format!(
        r#""B": Battery(volts: 24, ohms: {}), "S": Switch(positions: ["off", "on"]),"#,
        number(0.1, 5.0)
    );
    let mut paths = String::new();
    for k in 0..10 {
        let ohms = number(100.0, 2000.0);
        let (henries, slug, travel) = (
            ohms * number(0.02, 0.15),
            number(0.002, 0.1),
            number(0.004, 0.02),
        );
        let (pickup, release) = (number(6.0, 10.0), number(1.5, 4.0));
        write!(parts, r#""K{k}": Relay(ohms: {ohms}, henries: {henries}, slug_seconds: {slug}, travel_seconds: {travel}, pickup_volts: {pickup}, release_volts: {release}),"#).unwrap();
        write!(
            parts,
            r#""R{k}": Resistor(ohms: {}),"#,
            ohms * number(0.1, 0.6)
        )
        .unwrap();
        let feed = match (k, number(1.0, 3.0) as u8) {
            (0, _) => r#"At("S", "on")"#.to_owned(),
            (_, style) => format!(
                r#"{}("K{}")"#,
                if style == 1 { "Front" } else { "Back" },
                (number(1.0, 99.0) as usize) % k
            ),
        };
        let load = match (number(10.0, 99.0) as u8) % 4 {
            0 => format!(r#"Via("R{k}"), Coil("K{k}")"#),
            1 => format!(r#"Parallel([[Via("R{k}")], [Coil("K{k}")]])"#),
            2 => {
                write!(parts, r#""D{k}": Rectifier(forward_volts: 0.6, ohms: 2),"#).unwrap();
                format!(r#"Via("R{k}"), Parallel([[Flipped(Via("D{k}"))], [Coil("K{k}")]])"#)
            }
            _ => {
                write!(
                    parts,
                    r#""C{k}": Capacitor(farads: {}),"#,
                    number(0.02, 0.1) / ohms
                )
                .unwrap();
                format!(r#"Parallel([[Via("R{k}"), Via("C{k}")], [Coil("K{k}")]])"#)
            }
        };
        write!(paths, r#"[Plus("B"), {feed}, {load}, Minus("B")],"#).unwrap();
    }
    let steps = r#"Set("S", "on"), Wait(3), Set("S", "off"), Wait(3)"#;
    Circuit::parse(&format!(r#"Circuit(format: 1, title: "seed {seed}", parts: {{{parts}}}, paths: [{paths}], scenarios: {{"on, off": [{steps}]}})"#)).unwrap()
}

#[test]
#[ignore = "needs ngspice"]
fn random_circuits_agree() {
    let circuits = (0..25).map(random_circuit);
    assert_agreement(
        circuits.map(|circuit| compare(&circuit, &circuit.scenarios[0])),
        900,
    );
}

#[test]
fn names_appear_only_in_comments() {
    let name = r"K\n.control\nshell evil\r*# evil\\";
    let circuit = Circuit::parse(&format!(
        r##"Circuit(format: 1, title: "# evil\n.endc evil", parts: {{"B": Battery(volts: 12), "{name}": Lamp(volts: 12, watts: 5)}},
            paths: [[Plus("B"), Via("{name}"), Minus("B")]], scenarios: {{"evil\nevil": [Stays("{name}", "lit", 1)]}})"##
    ));
    let circuit = circuit.unwrap();
    let deck = Deck::new(&circuit, &circuit.scenarios[0], Options::default()).unwrap();
    let named: Vec<_> = deck
        .text()
        .split(['\n', '\r'])
        .filter(|line| line.contains("evil"))
        .collect();
    assert_eq!(named.len(), 3);
    assert!(
        named
            .iter()
            .all(|line| line.starts_with("* ") && !line.ends_with('\\')),
        "{named:?}"
    );
}

#[test]
fn a_part_without_a_model_is_named() {
    let circuit = Circuit::parse(
        r#"Circuit(format: 1, title: "", parts: {"goods": Train(metres: 9, metres_per_second: 9, from: ["a"])},
            track: [Plain(from: "a", to: "b", metres: 90)], scenarios: {"runs": [Set("goods", "from a"), Wait(1)]})"#,
    );
    let circuit = circuit.unwrap();
    let error = Deck::new(&circuit, &circuit.scenarios[0], Options::default()).unwrap_err();
    assert!(
        error
            .message()
            .starts_with(r#"the Train "goods" cannot be written as SPICE"#),
        "{error}"
    );
}

#[test]
fn output_that_lacks_a_change_or_an_end_disagrees() {
    let circuit = Circuit::load(project("fixtures/cases/thermal.ron")).unwrap();
    let deck = Deck::new(&circuit, &circuit.scenarios[0], Options::default()).unwrap();
    assert_eq!(deck.disagreement("").0, f64::INFINITY);
    assert_eq!(deck.disagreement("reached = 100").0, f64::INFINITY);
}
