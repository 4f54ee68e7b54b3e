//! Close races, each beside a twin that is won by a wide margin. No samples are drawn, so whatever
//! is found is found by aiming.

use approx::assert_relative_eq;
use relayroom_netlist::{Between, Circuit};
use relayroom_study::margins::{self, Grade, Options, Report};

use crate::parse;

fn study_with(circuit: &Circuit, change: impl FnOnce(&mut Options)) -> Report {
    let mut options = Options::default();
    (options.samples, options.threads) = (0, 1);
    change(&mut options);
    margins::study(circuit, &options, &|_, _, _| {}).unwrap()
}

fn worst(report: &Report) -> Grade {
    assert!(!report.notes.iter().any(|it| it.open), "{:?}", report.notes);
    let grades = report.trials.iter().map(|it| it.judgement.grade);
    grades.min().unwrap()
}

fn grade(circuit: &Circuit) -> Grade {
    let report = study_with(circuit, |_| {});
    assert_eq!(report.trials[0].judgement.grade, Grade::Holds);
    worst(&report)
}

const COIL: &str = "ohms: 500, pickup_volts: 5, release_volts: 2";
const RULE: &str = r#"rules: {"X must lose": Never(when: [("X", "up")])},
    scenarios: {"key": [Set("key", "on"), Wait(30)]}"#;

fn datasheet(seconds: f64) -> String {
    format!(
        "Relay({COIL}, rated_volts: 12, pickup_seconds: {seconds}, release_seconds: 0.004, travel_seconds: 0.001)"
    )
}

/// The chain `a` must cut off the quick stick relay `X` before the chain `b` feeds it. Relays that
/// have no part in this move meanwhile.
fn chains(length: usize, a: &str, b: &str, judge: &str) -> Circuit {
    let (quick, other) = (datasheet(0.002), datasheet(0.1));
    parse(&format!(
        r#"parts: {{"B": Battery(volts: 12, ohms: 0.1), "key": Switch(positions: ["off", "on"]),
            "X": {quick}, "a1": {a}, "b1": {b}}},
        repeat: [
            For(var: "i", over: [{rest}], parts: {{"a{{i}}": {a}, "b{{i}}": {b}}}, paths: [
                [Plus("B"), Front("a{{i - 1}}"), Coil("a{{i}}"), Minus("B")],
                [Plus("B"), Front("b{{i - 1}}"), Coil("b{{i}}"), Minus("B")]]),
            For(var: "i", over: Range(1, 10), parts: {{"c{{i}}": {other}}},
                paths: [[Plus("B"), At("key", "on"), Coil("c{{i}}"), Minus("B")]]),
        ],
        paths: [
            [Plus("B"), At("key", "on"), Parallel([[Coil("a1")], [Coil("b1")]]), Minus("B")],
            [Plus("B"), Parallel([[LateBack("a{length}"), Front("b{length}")], [Front("X")]]), Coil("X"), Minus("B")],
        ], {judge}"#,
        rest = (2..=length)
            .map(|it| it.to_string())
            .collect::<Vec<_>>()
            .join(", "),
    ))
}

#[test]
fn two_long_chains_are_turned_only_when_one_is_slow_and_the_other_fast() {
    // 1.05 · 100 ms against 0.95 · 109 ms: nearly every relay must be at its extreme.
    let close = chains(12, &datasheet(0.1), &datasheet(0.109), RULE);
    let report = study_with(&close, |_| {});
    assert_eq!(worst(&report), Grade::BreaksRule);
    assert_eq!(report, study_with(&close, |it| it.threads = 3));
    let [witness] = &report.witnesses[..] else {
        panic!("{:?}", report.witnesses)
    };
    assert!(witness.values.len() > 20, "{witness:?}");
    assert!(!witness.values.iter().any(|it| it.0.starts_with('c')));
    let again = study_with(&close, |it| it.variant = Some(witness.values.clone()));
    assert_eq!((again.trials.len(), worst(&again)), (1, Grade::BreaksRule));
    // 1.05 / 0.95 is 1.105.
    let wide = chains(12, &datasheet(0.1), &datasheet(0.112), RULE);
    assert_eq!(grade(&wide), Grade::Holds);
}

#[test]
fn every_sort_of_delay_is_varied() {
    let sorts: [&dyn Fn(f64) -> String; 4] = [
        &|it| {
            format!(
                "Relay({COIL}, henries: {}, slug_seconds: 0, travel_seconds: 0)",
                500.0 * it
            )
        },
        &|it| format!("Relay({COIL}, henries: 0.1, slug_seconds: 0, travel_seconds: {it})"),
        &|it| format!("Timer({COIL}, seconds: {it})"),
        &|it| format!("Thermal({COIL}, heat_seconds: {it})"),
    ];
    for sort in sorts {
        let with = |lead| grade(&chains(3, &sort(1.0), &sort(lead), RULE));
        assert_eq!(with(1.07), Grade::BreaksRule, "{}", sort(1.0));
        assert_eq!(with(1.3), Grade::Holds, "{}", sort(1.0));
    }
}

#[test]
fn a_time_that_the_datasheet_leaves_out_is_varied_about_its_usual_value() {
    // (0.05 s + 0.002 s) · ln(12 / 7) + 1 ms is 29.0 ms.
    let release = 0.001 + 0.002 * 6.0_f64.ln();
    let usual = format!(
        "Relay({COIL}, rated_volts: 12, release_seconds: {release}, travel_seconds: 0.001)"
    );
    let report = study_with(&chains(4, &usual, &datasheet(0.031), RULE), |_| {});
    let mut parameters = report.parameters.iter();
    let pickup = parameters.find(|it| it.name == "a1.pickup_seconds");
    let expected = 0.052 * (12.0_f64 / 7.0).ln() + 0.001;
    assert_relative_eq!(pickup.unwrap().nominal, expected, max_relative = 1e-9);
    assert_eq!(worst(&report), Grade::BreaksRule);
}

#[test]
fn stated_ranges_are_aimed_too() {
    let with = |seconds: &str| {
        let ranged = |range| datasheet(0.1).replace("0.1,", range);
        let circuit = chains(5, &ranged("Between(0.08, 0.12),"), &ranged(seconds), RULE);
        worst(&study_with(&circuit, |it| it.assumes = false))
    };
    assert_eq!(with("Between(0.115, 0.16),"), Grade::BreaksRule);
    assert_eq!(with("Between(0.125, 0.16),"), Grade::Holds);
}

#[test]
fn a_race_that_only_a_scenario_notices_fails_it() {
    let judge = r#"scenarios: {"key": [Set("key", "on"), Wait(5), Expect("X", "down")]}"#;
    let with = |lead| grade(&chains(3, &datasheet(0.1), &datasheet(lead), judge));
    assert_eq!((with(0.107), with(0.13)), (Grade::Fails, Grade::Holds));
}

#[test]
fn a_capacitor_must_hold_its_relay_over_a_gap() {
    // 500 Ω and 1 mF fall from 10.8 V to 2 V in 0.5 s · ln 5.4 = 0.843 s.
    let with = |gap: f64| {
        let circuit = parse(&format!(
            r#"parts: {{"B": Battery(volts: 12, ohms: 0.1), "key": Switch(positions: ["on", "off"]),
                "C": Capacitor(farads: 0.001), "K": Timer({COIL}, seconds: 0)}},
            paths: [[Plus("B"), At("key", "on"), Parallel([[Via("C")], [Coil("K")]]), Minus("B")]],
            rules: {{"holds": Never(when: [("K", "down")])}},
            scenarios: {{"gap": [Set("key", "off"), Wait({gap}), Set("key", "on"), Wait(1)]}}"#
        ));
        grade(&circuit)
    };
    // It takes the low supply and the small capacitor together.
    assert_eq!((with(0.82), with(0.78)), (Grade::BreaksRule, Grade::Holds));
}

#[test]
fn a_window_that_only_the_assumed_scatter_misses_is_not_counted() {
    let timer = |seconds| {
        parse(&format!(
            r#"parts: {{"B": Battery(volts: 12), "key": Switch(positions: ["off", "on"]), "T": Timer({COIL}, seconds: {seconds})}},
            paths: [[Plus("B"), At("key", "on"), Coil("T"), Minus("B")]],
            scenarios: {{"s": [Set("key", "on"), Wait(20), Becomes("T", "up", Between(9.99, 10.01))]}}"#
        ))
    };
    assert_eq!(grade(&timer("30")), Grade::WithinScatter);
    assert_eq!(grade(&timer("Between(29, 31)")), Grade::OutOfTolerance);
}

#[test]
fn a_window_that_a_lost_race_misses_is_counted() {
    // If X wins it sticks, and T is up about a second early.
    let with = |lead| {
        let (cut, x) = (datasheet(0.2), datasheet(lead));
        grade(&parse(&format!(
            r#"parts: {{"B": Battery(volts: 12), "key": Switch(positions: ["off", "on"]), "CUT": {cut}, "X": {x},
                "S": Timer({COIL}, seconds: 1.2), "T": Timer({COIL}, seconds: 0.5)}},
            paths: [
                [Plus("B"), At("key", "on"), Parallel([[Coil("CUT")], [Coil("S")]]), Minus("B")],
                [Plus("B"), At("key", "on"), Parallel([[LateBack("CUT")], [Front("X")]]), Coil("X"), Minus("B")],
                [Plus("B"), Parallel([[Front("X")], [Front("S")]]), Coil("T"), Minus("B")]],
            scenarios: {{"s": [Set("key", "on"), Becomes("T", "up", Between(1.69, 1.71))]}}"#
        )))
    };
    assert_eq!(with(0.204), Grade::OutOfTolerance);
    assert_eq!(with(0.3), Grade::WithinScatter);
}

#[test]
fn every_kind_of_supply_is_varied_as_one() {
    for supply in [
        "Battery(volts: 50)",
        "Alternator(volts: 50, hertz: 50)",
        "Charger(volts: 50, ohms: 1)",
        "Inductor(volts: 50)",
    ] {
        let circuit = parse(&format!(
            r#"parts: {{"G": {supply}, "R": Resistor(ohms: 100)}}, paths: [[Plus("G"), Via("R"), Minus("G")]],
            scenarios: {{"s": [Amps("R", Between(-1, 1))]}}"#
        ));
        let assumed = &study_with(&circuit, |_| {}).parameters[0];
        assert_eq!(
            (&*assumed.name, assumed.range),
            ("G.volts", Between(45.0, 55.0))
        );
        // The factor covers it, so that no range is assumed beside that.
        let asked = study_with(&circuit, |it| {
            it.vary = vec![("supply".into(), Between(0.5, 1.0))]
        });
        assert_eq!(asked.parameters.len(), 1, "{supply}");
    }
}

#[test]
fn one_impossible_relay_does_not_hide_the_corner_of_the_others() {
    // K drops only if its release is above 7.9 V, and in that corner every J and L is impossible.
    let circuit = parse(
        r#"parts: {"B": Battery(volts: 24), "S": Switch(positions: ["on", "off"]), "R": Resistor(ohms: 2038),
            "K": Timer(ohms: 1000, pickup_volts: 12, release_volts: Between(4, 8), seconds: 0)},
        repeat: [For(var: "i", over: Range(1, 7), parts: {
            "J{i}": Timer(ohms: 1000, pickup_volts: 12, release_volts: Around(12, 12, 14), seconds: 0),
            "L{i}": Timer(ohms: 1000, pickup_volts: 12, release_volts: Around(12, 12, 14), seconds: 0)})],
        paths: [[Plus("B"), Parallel([[At("S", "on")], [Via("R")]]), Coil("K"), Minus("B")]],
        scenarios: {"holds": [Set("S", "off"), Stays("K", "up", 1)]}"#,
    );
    let report = study_with(&circuit, |it| (it.assumes, it.corners) = (false, 2));
    assert_eq!(report.trials[2].judgement.grade, Grade::Impossible);
    let failing: Vec<_> = report.with(Grade::Fails).map(|it| &*it.label).collect();
    assert_eq!(failing, ["as near as can be to every release_volts high"]);
}
