use relayroom_netlist::{Circuit, Fault};
use relayroom_sim::{ScenarioRun, Simulation};
use relayroom_study::coverage::{Catch, Finding, Options, Report, Verdict, study};

use crate::{load, parse};

fn report(circuit: &Circuit, events: Option<u64>) -> Report {
    let mut options = Options::default();
    (options.threads, options.events) = (1, events);
    study(circuit, &options, &|_, _, _| {}).unwrap()
}

fn finding(circuit: &Circuit, label: &str, events: Option<u64>) -> Finding {
    let mut findings = report(circuit, events).findings.into_iter();
    findings.find(|it| it.contact == label).unwrap()
}

#[test]
fn forks_agree_with_running_every_scenario_whole() {
    for name in [
        "circuits/point-machine.ron",
        "circuits/low-voltage/route-locking.ron",
    ] {
        let circuit = load(name);
        let settled = Simulation::settled(&circuit).unwrap();
        let findings = report(&circuit, Some(1_000_000)).findings;
        assert_eq!(findings.len(), circuit.contacts().count());
        for finding in findings {
            let bridge = Fault::Bridged(circuit.element(&finding.contact).unwrap());
            let (mut fails, mut breaks) = (false, false);
            for scenario in &circuit.scenarios {
                let mut run = ScenarioRun::new(settled.clone(), scenario).keep_going();
                run.simulation_mut().set_event_limit(1_000_000);
                run.inject(&bridge);
                let _ = run.finish(&mut |_| {});
                fails |= !run.passed();
                breaks |= !run.violations().is_empty();
            }
            assert_eq!(finding.verdict == Verdict::Caught, fails, "{finding:?}");
            let by_rule = matches!(finding.catch, Some(Catch::Rule { .. }));
            assert_eq!(by_rule, breaks, "{finding:?}");
        }
    }
}

/// `K` buzzes if the contact of `S` is bridged.
fn buzzer(steps: &str) -> Circuit {
    parse(&format!(
        r#"parts: {{"B": Battery(volts: 24), "S": Switch(positions: ["off", "on"]), "K": Relay(type: "НМШ1-1440")}},
        paths: [[Plus("B"), At("S", "on"), Back("K"), Coil("K"), Minus("B")]],
        scenarios: {{"s": [{steps}]}}"#
    ))
}

#[test]
fn a_buzzer_is_caught_only_if_something_looks() {
    let watched = finding(&buzzer(r#"Stays("K", "down", 1e6)"#), "S on", None);
    assert!(matches!(watched.catch, Some(Catch::Expectation { .. })));
    let unwatched = finding(&buzzer("Wait(5)"), "S on", None);
    assert_eq!(unwatched.verdict, Verdict::Survives);
    assert_eq!(unwatched.unfinished, None);
    let cut_short = finding(&buzzer("Wait(5)"), "S on", Some(5));
    assert_eq!(cut_short.verdict, Verdict::Survives);
    assert!(cut_short.unfinished.unwrap().contains("limit on events"));
}

#[test]
fn a_short_of_an_ideal_supply_fails_the_scenario() {
    let with = |ohms| {
        let circuit = parse(&format!(
            r#"parts: {{"B": Battery(volts: 24, ohms: {ohms}), "S": Switch(positions: ["a", "b"])}},
            paths: [[Plus("B"), At("S", "a"), At("S", "b"), Minus("B")]], scenarios: {{"s": [Wait(1)]}}"#
        ));
        finding(&circuit, "S b", None).catch
    };
    assert!(matches!(with(0), Some(Catch::Short { .. })));
    assert_eq!(with(1), None);
}

#[test]
fn a_bridge_on_a_closed_contact_takes_away_its_resistance() {
    // 24 V over 100 Ω and the contact's 100 Ω is 0.12 A; with the bridge it is 0.24 A.
    let circuit = parse(
        r#"parts: {"B": Battery(volts: 24, ohms: 0), "S": Switch(positions: ["on", "off"]), "R": Resistor(ohms: 100)},
        paths: [[Plus("B"), At("S", "on"), Via("R"), Minus("B")]],
        scenarios: {"s": [Inject(Resistive("S on", 100)), Amps("R", Between(0.11, 0.13))]}"#,
    );
    assert_eq!(finding(&circuit, "S on", None).verdict, Verdict::Caught);
}

const MODULES: &str = r#"
    modules: {
        "repeater": Module(ports: ["before", "bus"],
            parts: {"R": Relay(type: "НМШ1-1440")},
            paths: [
                [Plus("/B"), Front("before"), Back("/K"), Coil("R"), Minus("/B")],
                [Plus("/B"), Front("R"), Wire("bus")],
            ],
            survivors: {"before front": "port", "/K back in R": "top", "R front in bus": "bus"}),
        "lamp": Module(
            parts: {"L": Lamp(volts: 24, watts: 5)},
            paths: [[Plus("B"), Front("K"), Via("L"), Minus("B")]],
            survivors: {"K front": "inline"}),
    },
    parts: {"B": Battery(volts: 24), "K": Relay(type: "НМШ1-1440")},
    instances: {
        "a": Instance(module: "repeater", ports: {"before": Part("K"), "bus": Wire("line")}),
        "b": Instance(module: "repeater", ports: {"before": Part("a/R"), "bus": Wire("line")}),
        "c": Instance(module: "lamp", inline: true),
    },
    paths: [[Plus("B"), Front("K"), Back("a/R"), Back("b/R"), Coil("K"), Minus("B")]],"#;

#[test]
fn reasons_find_their_contacts_from_inside_modules() {
    let circuit = parse(&format!(
        r#"{MODULES} survivors: {{"*/R back": "any", "b/R back in K": "one"}}"#
    ));
    let reasons = circuit.survivors.iter();
    let mut reasons: Vec<_> =
        (reasons.map(|(&it, reason)| format!("{}: {reason}", circuit.element_label(it)))).collect();
    reasons.sort();
    let expected = [
        "K back in a/R: top",
        "K back in b/R: top",
        "K front in L: inline",
        "K front in a/R: port",
        "a/R back: any",
        "a/R front in b/R: port",
        "a/R front in line: bus",
        "b/R back: one",
        "b/R front: bus",
    ];
    assert_eq!(reasons, expected);
}

#[test]
fn a_key_must_fit_and_a_reason_must_say_something() {
    for (entry, complaint) in [
        (r#""K frnt": "x""#, "no contact's label matches"),
        (r#""K coil": "x""#, "no contact's label matches"),
        (r#""Z*": "x""#, "no contact's label matches"),
        (r#""K front": "x""#, "fits 3 contacts"),
        (r#""a/R back": " ""#, "the reason is empty"),
    ] {
        let text = format!("Circuit(format: 1, {MODULES}\nsurvivors: {{{entry}}})");
        let error = Circuit::parse(&text).unwrap_err().to_string();
        let place = format!("<text>:{}", text.lines().count());
        assert!(error.contains(complaint), "{error}");
        assert!(error.contains(&place), "{error}");
    }
}
