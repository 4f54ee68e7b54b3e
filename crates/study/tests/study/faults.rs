use std::collections::BTreeSet;

use relayroom_netlist::{Circuit, FaultKind, Scenario};
use relayroom_sim::{ScenarioRun, Simulation};
use relayroom_study::faults::{self, Finding, Options, Pairs, Report, Verdict};

use crate::{load, parse};

const RELAY: &str = "Relay(ohms: 1000, henries: 20, slug_seconds: 0.002, pickup_volts: 14, \
                     release_volts: 5, travel_seconds: 0.01)";

fn study(circuit: &Circuit, choose: impl FnOnce(&mut Options)) -> Report {
    let mut options = Options::default();
    options.threads = 1;
    choose(&mut options);
    faults::study(circuit, &options, &|_, _, _| {}).unwrap()
}

fn find<'a>(report: &'a Report, fault: &str) -> &'a Finding {
    let found = report.findings.iter().find(|it| it.fault == fault);
    found.unwrap_or_else(|| panic!("{fault} was not tried"))
}

fn dangerous(report: &Report) -> Vec<&str> {
    (report.with(Verdict::WrongSide).map(|it| it.fault.as_str())).collect()
}

/// A line relay behind a switch, with these scenarios.
fn line(battery_ohms: f64, scenarios: &str) -> Circuit {
    parse(&format!(
        r#"parts: {{"B": Battery(volts: 24, ohms: {battery_ohms}), "S": Switch(positions: ["off", "on"]), "K": {RELAY}}},
        paths: [[Plus("B"), At("S", "on"), Wire("out"), Coil("K"), Wire("back"), Minus("B")]],
        cables: {{"line": ["out", "back"]}},
        rules: {{"follows": Never(when: [("K", "up"), ("S", "off")], longer_than: 0.5)}},
        scenarios: {{ {scenarios} }}"#
    ))
}

const ON_AND_OFF: &str = r#""on and off": [
    Set("S", "on"), Becomes("K", "up", Between(0, 0.1)), Wait(1),
    Set("S", "off"), Becomes("K", "down", Between(0, 0.1)), Wait(1)]"#;

fn assert_pruning_changes_nothing(circuit: &Circuit, choose: impl Fn(&mut Options)) {
    let pruned = study(circuit, &choose);
    let whole = study(circuit, |options| {
        choose(options);
        options.prunes = false;
    });
    assert_eq!(pruned.findings.len(), whole.findings.len());
    for (ours, theirs) in pruned.findings.iter().zip(&whole.findings) {
        let gist = |it: &Finding| {
            let Finding {
                fault,
                verdict,
                scenario,
                before_step,
                rule,
                expected,
                ..
            } = it.clone();
            (fault, verdict, scenario, before_step, rule, expected)
        };
        assert_eq!(gist(ours), gist(theirs), "in {}", circuit.title);
    }
}

#[test]
fn pruning_changes_no_verdict_and_no_witness() {
    for name in [
        "circuits/point-machine.ron",
        "circuits/faults/common-return.ron",
        "circuits/faults/dalwhinnie-sound.ron",
        "circuits/faults/rockledge.ron",
        "circuits/faults/wingfield-sound.ron",
        "fixtures/cases/race.ron",
        "fixtures/cases/slow-release.ron",
        "fixtures/cases/stick.ron",
        "fixtures/cases/thermal.ron",
        "fixtures/railway/trains.ron",
        "fixtures/verdicts/flickering-green-is-latent.ron",
        "fixtures/verdicts/power-dip-releases-route.ron",
        "fixtures/design-errors/shunt-lost-on-the-move.ron",
        "circuits/low-voltage/point.ron",
    ] {
        assert_pruning_changes_nothing(&load(name), |_| {});
    }
}

#[test]
fn pruning_changes_nothing_for_pairs_or_intermittent_faults() {
    let circuit = load("circuits/faults/two-earths.ron");
    assert_pruning_changes_nothing(&circuit, |options| options.pairs = Pairs::All);
    assert_pruning_changes_nothing(&circuit, |it| it.intermittent = Some((0.7, 1.9)));
}

#[test]
fn scenarios_that_begin_alike_share_their_runs_and_lose_nothing() {
    let start = r#"Set("S", "on"), Wait(1), Meanwhile([Stays("K", "up", 0.5)]), Wait(0.2)"#;
    let circuit = line(
        0.1,
        &format!(
            r#""holds": [{start}, Wait(1)], "short": [{start}],
            "drops": [{start}, Wait(0.5), Set("S", "off"), Wait(1)],
            "mended": [{start}, Repair(Stuck("K")), Wait(1), Set("S", "off"), Wait(1)]"#
        ),
    );
    assert_pruning_changes_nothing(&circuit, |_| {});
    let report = study(&circuit, |_| {});
    let welded = find(&report, r#"Weld("S on")"#);
    assert_eq!(welded.scenario.as_deref(), Some("drops"));
}

#[test]
fn a_fault_that_is_dangerous_only_in_mid_scenario_is_found() {
    let report = study(&line(0.1, ON_AND_OFF), |_| {});
    let stuck = find(&report, r#"Stuck("K")"#);
    assert_eq!(
        (stuck.verdict, stuck.before_step),
        (Verdict::WrongSide, Some(3))
    );
    let divergence = stuck.divergence.as_ref().unwrap();
    assert_eq!(
        [&divergence.part, &divergence.healthy, &divergence.faulty],
        ["K", "moving to down", "up"]
    );
    assert_eq!(find(&report, r#"Break("out")"#).verdict, Verdict::RightSide);
    assert_eq!(find(&report, r#"Earth("out")"#).verdict, Verdict::Latent);
}

#[test]
fn every_witness_replays_from_its_text() {
    for (name, pairs) in [
        ("circuits/point-machine.ron", Pairs::None),
        ("circuits/faults/two-earths.ron", Pairs::Latent),
    ] {
        let circuit = load(name);
        let report = study(&circuit, |options| options.pairs = pairs);
        assert!(dangerous(&report).len() > 5);
        for finding in report.with(Verdict::WrongSide) {
            let steps = circuit.parse_steps(&format!("[{}]", finding.steps.join(", ")));
            let scenario = Scenario::new("", steps.unwrap());
            let settled = Simulation::settled(&circuit).unwrap();
            let mut run = ScenarioRun::new(settled, &scenario).keep_going();
            run.finish(&mut |_| {}).unwrap();
            let rule = &circuit.rules[run.violations()[0].rule].name;
            assert_eq!(Some(rule), finding.rule.as_ref(), "{}", finding.fault);
        }
    }
}

#[test]
fn threads_and_shards_change_nothing() {
    let circuit = load("circuits/faults/single-cut.ron");
    let whole = study(&circuit, |options| options.pairs = Pairs::Latent);
    let mut parts = Vec::new();
    for shard in 1..=3 {
        let report = study(&circuit, |options| {
            (options.pairs, options.shard, options.threads) =
                (Pairs::Latent, (shard, 3), shard + 1);
        });
        assert_eq!((&report.basis, report.total), (&whole.basis, whole.total));
        parts.extend(report.indices.into_iter().zip(report.findings));
    }
    parts.sort_by_key(|(index, _)| *index);
    assert!(parts.into_iter().eq(whole.findings.into_iter().enumerate()));
}

#[test]
fn a_run_that_cannot_be_finished_is_never_called_safe() {
    let report = study(&line(0.0, ON_AND_OFF), |_| {});
    let short = find(&report, r#"Short("out", "back")"#);
    assert_eq!(short.verdict, Verdict::Unfinished);
    assert!(short.consequence().contains("shorted"));

    // The short feeds the relay over its own back contact.
    let buzzer = parse(&format!(
        r#"parts: {{"B": Battery(volts: 24, ohms: 1), "K": {RELAY}}},
        paths: [[Plus("B"), Wire("live")], [Wire("idle"), Back("K"), Coil("K"), Minus("B")]],
        cables: {{"line": ["live", "idle"]}}, scenarios: {{"rests": [Wait(20)]}}"#
    ));
    let verdict = |events| {
        let report = study(&buzzer, |options| options.events = events);
        find(&report, r#"Short("live", "idle")"#).verdict
    };
    assert_eq!(
        [verdict(Some(10)), verdict(None)],
        [Verdict::Unfinished, Verdict::Latent]
    );
}

#[test]
fn what_fails_without_a_fault_is_told_and_not_blamed_on_one() {
    let late = r#""late": [Set("S", "on"), Expect("K", "up"), Wait(1)]"#;
    let breaks = r#""breaks": [Inject(Weld("S on")), Wait(1)]"#;
    let report = study(&line(0.1, &format!("{late}, {breaks}")), |_| {});
    assert!(report.basis.fails_when_healthy);
    assert_eq!(
        (report.basis.troubles.len(), report.basis.scenarios),
        (2, 1)
    );
    assert_eq!(
        find(&report, r#"Resistive("S on", 100)"#).verdict,
        Verdict::Latent
    );
    assert_eq!(study(&line(0.1, breaks), |_| {}).findings, []);
}

#[test]
fn assumptions_idle_parts_and_the_lack_of_rules_are_told() {
    let circuit = parse(&format!(
        r#"parts: {{"B": Battery(volts: 24, ohms: 1), "S": Switch(positions: ["off", "on"]),
            "K": {RELAY}, "spare": {RELAY}, "R": Resistor(ohms: 10), "cold": Resistor(ohms: 10)}},
        paths: [[Plus("B"), At("S", "on"), Via("R"), Coil("K"), Minus("B")],
                [Plus("B"), Front("spare"), Front("K"), Via("cold"), Coil("spare"), Minus("B")]],
        proof: {{"K": [Weld, Stuck]}}, scenarios: {{ {ON_AND_OFF} }}"#
    ));
    let Report {
        basis, findings, ..
    } = study(&circuit, |_| {});
    assert_eq!(
        basis.assumptions,
        [("Weld, Stuck".into(), vec!["K".into()])]
    );
    assert_eq!(basis.unexercised, ["cold", "spare"]);
    assert!(basis.notes[0].contains("nothing can be judged wrong-side"));
    assert!(findings.iter().all(|it| it.fault != r#"Stuck("K")"#));
}

#[test]
fn every_kind_of_fault_is_listed_and_is_noticed_somewhere() {
    let mut noticed = BTreeSet::new();
    for name in [
        "circuits/point-machine.ron",
        "circuits/faults/rockledge.ron",
        "circuits/faults/single-cut.ron",
        "circuits/faults/wingfield-sound.ron",
        "circuits/frames/kareisha-fig-03.ron",
        "circuits/low-voltage/point.ron",
    ] {
        let circuit = load(name);
        let report = study(&circuit, |options| options.severity.contact_ohms = 5000.0);
        for fault in Options::default().list(&circuit).0 {
            assert_eq!(circuit.parse_fault(&circuit.fault_text(&fault)), Ok(fault));
        }
        let found = report
            .with(Verdict::WrongSide)
            .chain(report.with(Verdict::RightSide));
        noticed.extend(found.map(|it| circuit.parse_fault(&it.fault).unwrap().kind()));
    }
    // A strap across a contact is for `coverage` to try.
    noticed.insert(FaultKind::Bridged);
    assert_eq!(Vec::from_iter(noticed), FaultKind::ALL);
}

#[test]
fn each_unsound_circuit_is_told_from_its_sound_twin() {
    for (unsound, sound, fault) in [
        ("single-cut", "double-cut", r#"Short("bell feed", "line")"#),
        (
            "common-return",
            "common-return-sound",
            r#"Break("common return")"#,
        ),
        (
            "clapham",
            "clapham-sound",
            r#"Short("bare end", "old terminal")"#,
        ),
        ("waterloo", "waterloo-sound", r#"Obstruct("B")"#),
        ("dalwhinnie", "dalwhinnie-sound", r#"Obstruct("A")"#),
        ("rockledge", "rockledge-sound", r#"Foreign("line", 24, 1)"#),
    ] {
        let [unsound, sound] = [unsound, sound]
            .map(|name| study(&load(&format!("circuits/faults/{name}.ron")), |_| {}));
        assert!(dangerous(&unsound).contains(&fault), "{fault}");
        assert!(
            sound
                .findings
                .iter()
                .all(|it| it.verdict >= Verdict::RightSide),
            "{fault}"
        );
    }
}

#[test]
fn two_earths_are_caught_only_together() {
    let earths = |name: &str| {
        study(&load(name), |options| {
            (options.kinds, options.pairs) = (vec![FaultKind::Earth], Pairs::Latent);
        })
    };
    assert_eq!(
        dangerous(&earths("circuits/faults/two-earths.ron")),
        [
            r#"Earth("feed") + Earth("line")"#,
            r#"Earth("line") + Earth(Plus("B"))"#
        ]
    );
    assert_eq!(
        dangerous(&earths("circuits/faults/two-earths-sound.ron")),
        [""; 0]
    );
}
