//! Decks as text, and, in the ignored tests that `.ci/checks/ngspice` runs, against ngspice.

#[path = "../../../tests/support/property.rs"]
mod property;

use std::cell::Cell;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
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
    for (step, sharpness) in [
        (1e-3, 200.0),
        (2e-4, 2000.0),
        (2e-5, 2000.0),
        (4e-6, 2000.0),
    ] {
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
    options.samples = if circuit.title == "alternating" {
        40
    } else {
        0
    };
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
fn each_part_agrees() {
    assert_agreement(folder("fixtures/parts"), 100);
}

#[test]
#[ignore = "needs ngspice"]
fn alternating_currents_agree() {
    let names = "ac-relay ac-starting-phase ac-timer fuse-before-capacitor fuse-on-ac lamp-inrush";
    let files = names
        .split(' ')
        .map(|name| project(&format!("fixtures/currents/{name}.ron")));
    assert_agreement(files.flat_map(|file| scenarios(&file)), 10);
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

/// Spread evenly on a logarithmic scale. A whole number shrinks in fewer tries than a float.
fn number(low: f64, high: f64) -> impl Strategy<Value = f64> {
    any::<u16>().prop_map(move |step| low * (high / low).powf(f64::from(step) / 65536.0))
}

prop_compose! {
    /// A relay's parts, and its load: in series, in parallel or slugged. `$` stands for its number.
    fn relay()(
        style in 0..4,
        ohms in number(100.0, 2000.0),
        henries_per_ohm in number(0.02, 0.15),
        slug in number(0.002, 0.1),
        travel in number(0.004, 0.02),
        pickup in number(6.0, 10.0),
        release in number(1.5, 4.0),
        resistor_share in number(0.1, 0.6),
        ohm_farads in number(0.02, 0.1),
    ) -> (String, &'static str) {
        let (henries, resistor) = (ohms * henries_per_ohm, ohms * resistor_share);
        let mut parts = format!(r#""K$": Relay(ohms: {ohms}, henries: {henries}, slug_seconds: {slug}, travel_seconds: {travel}, pickup_volts: {pickup}, release_volts: {release}), "R$": Resistor(ohms: {resistor}),"#);
        let load = match style {
            0 => r#"Via("R$"), Coil("K$")"#,
            1 => r#"Parallel([[Via("R$")], [Coil("K$")]])"#,
            2 => {
                parts += r#" "D$": Rectifier(forward_volts: 0.6, ohms: 2),"#;
                r#"Via("R$"), Parallel([[Flipped(Via("D$"))], [Coil("K$")]])"#
            }
            _ => {
                write!(parts, r#" "C$": Capacitor(farads: {}),"#, ohm_farads / ohms).unwrap();
                r#"Parallel([[Via("R$"), Via("C$")], [Coil("K$")]])"#
            }
        };
        (parts, load)
    }
}

prop_compose! {
    /// Ten relays that repeat earlier ones, on a battery that sags.
    fn random_circuit()(
        // Every relay is kept at first. Shrinking drops those that a failure does not need.
        kept in vec(weighted(1.0), 10),
        relays in vec((relay(), select(&["Front", "Front", "Back"][..]), any::<Index>()), 10),
        ohms in number(0.1, 5.0),
    ) -> String {
        let mut parts = format!(r#""B": Battery(volts: 24, ohms: {ohms}), "S": Switch(positions: ["off", "on"]),"#);
        let mut paths = String::new();
        let relays = relays.into_iter().zip(kept).filter(|(_, kept)| *kept);
        for (k, (((own, load), contact, earlier), _)) in relays.enumerate() {
            let feed = match k {
                0 => r#"At("S", "on")"#.to_owned(),
                _ => format!(r#"{contact}("K{}")"#, earlier.index(k)),
            };
            let [own, load] = [&own, load].map(|text| text.replace('$', &k.to_string()));
            write!(parts, "\n{own}").unwrap();
            write!(paths, "\n[Plus(\"B\"), {feed}, {load}, Minus(\"B\")],").unwrap();
        }
        let steps = r#"Set("S", "on"), Wait(3), Set("S", "off"), Wait(3)"#;
        format!(r#"Circuit(format: 1, title: "random", parts: {{{parts}}}, paths: [{paths}], scenarios: {{"on, off": [{steps}]}})"#)
    }
}

prop_compose! {
    /// A relay behind rectifiers, with its resistor `R` in the feed. `$` stands for its number.
    fn rectified()(
        (relay, _) in relay(),
        is_bridge in any::<bool>(),
        has_transformer in any::<bool>(),
        filter in 0..4,
        farads in number(1e-5, 2e-4),
        henries in number(0.2, 5.0),
    ) -> (String, String) {
        let mut parts = format!(r#"{relay} "F$": Capacitor(farads: {farads}), "L$": Choke(henries: {henries}, ohms: 5),"#);
        parts += r#" "T$": Transformer(primary_volts: 50, secondary_volts: 45, primary_ohms: 5, henries: 4),"#;
        for name in ["a", "b", "c", "d"] {
            write!(parts, r#" "{name}$": Rectifier(forward_volts: 0.6, ohms: 2),"#).unwrap();
        }
        let mut paths = String::from(match has_transformer {
            true => r#"[Wire("fed$"), Winding("T$", "primary"), Minus("B")], [Wire("in$"), Winding("T$", "secondary"), Wire("out$")],"#,
            false => r#"[Wire("fed$"), Wire("in$")], [Wire("out$"), Minus("B")],"#,
        });
        paths += r#"[Wire("in$"), Via("R$"), Wire("x$"), Via("a$"), Wire("+$")], [Wire("-$"), Via("b$"), Wire("out$")],"#;
        paths += match is_bridge {
            true => r#"[Wire("out$"), Via("c$"), Wire("+$")], [Wire("-$"), Via("d$"), Wire("x$")],"#,
            false => r#"[Wire("-$"), Via("c$"), Wire("+$")],"#,
        };
        let load = [r#"Coil("K$")"#, r#"Via("L$"), Coil("K$")"#, r#"Parallel([[Via("F$")], [Coil("K$")]])"#, r#"Via("L$"), Parallel([[Via("F$")], [Coil("K$")]])"#];
        write!(paths, r#"[Wire("+$"), {}, Wire("-$")],"#, load[filter as usize]).unwrap();
        (parts, paths)
    }
}

prop_compose! {
    /// Three relays that repeat each other, on an alternator.
    fn alternating_circuit()(
        relays in vec(rectified(), 3),
        ohms in number(0.1, 5.0),
        hertz in select(&[25, 50, 50, 60][..]),
        degrees in 0..360,
    ) -> String {
        let mut parts = format!(r#""B": Alternator(volts: 60, hertz: {hertz}, ohms: {ohms}, degrees: {degrees}), "S": Switch(positions: ["off", "on"]),"#);
        let mut paths = String::new();
        for (k, (own, wiring)) in relays.into_iter().enumerate() {
            let feed = k.checked_sub(1).map_or(r#"At("S", "on")"#.into(), |it| format!(r#"Front("K{it}")"#));
            parts += &format!("\n{own}").replace('$', &k.to_string());
            paths += &format!("\n[Plus(\"B\"), {feed}, Wire(\"fed$\")], {wiring}").replace('$', &k.to_string());
        }
        let steps = r#"Set("S", "on"), Wait(1), Set("S", "off"), Wait(1)"#;
        format!(r#"Circuit(format: 1, title: "alternating", parts: {{{parts}}}, paths: [{paths}], scenarios: {{"on, off": [{steps}]}})"#)
    }
}

#[test]
#[ignore = "needs ngspice"]
fn random_circuits_agree() {
    check_random(random_circuit(), 900);
}

#[test]
#[ignore = "needs ngspice"]
fn random_alternating_circuits_agree_in_times_and_currents() {
    check_random(alternating_circuit(), 200);
}

fn check_random(circuits: impl Strategy<Value = String>, least_changes: usize) {
    let compared = Cell::new(0);
    property::for_all(25, circuits, |text| {
        let circuit = Circuit::parse(&text).unwrap();
        let (changes, complaint) = compare(&circuit, &circuit.scenarios[0]);
        prop_assert_eq!(complaint, None, "in\n{}\n", text);
        compared.update(|count| count + changes);
        Ok(())
    });
    assert!(compared.get() >= least_changes);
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
