//! The search itself: its counts, its limits, and what it does not know.

use std::num::NonZero;
use std::time::Duration;

use relayroom_netlist::Circuit;
use relayroom_verify::{End, Verdict};

use super::{fixture, load, parse, search};

/// Levers that nothing locks, though they are of one frame.
fn levers(count: usize) -> Circuit {
    parse(&format!(
        r#"repeat: [For(var: "i", over: Range(1, {count}), parts: {{"{{i}}": Lever(frame: "box")}})]"#
    ))
}

#[test]
fn free_levers_have_every_combination() {
    let report = search(&levers(10), |options| options.max_states = 1024);
    assert_eq!(
        (report.end, report.states, report.runs),
        (End::Complete, 1024, 10 * 1024)
    );
    assert_eq!(report.frame.unwrap().combinations, 1024);
}

#[test]
fn a_limit_leaves_the_answer_open_and_says_how_deep_it_got() {
    let circuit = levers(10);
    // Within three actions lie 1 + 10 + 45 + 120 states.
    let report = search(&circuit, |options| options.max_states = 200);
    assert_eq!(
        (report.end, report.states, report.depth),
        (End::StateLimit, 200, 3)
    );
    assert_eq!(report.verdict(), Verdict::Open);
    let frame = report.frame.unwrap();
    assert!(!frame.complete && frame.together.is_empty());

    let report = search(&circuit, |options| options.max_runs = 200);
    assert_eq!(
        (report.end, report.runs, report.depth),
        (End::RunLimit, 110, 2)
    );
    let report = search(&circuit, |options| options.max_time = Some(Duration::ZERO));
    assert_eq!(
        (report.end, report.verdict()),
        (End::TimeLimit, Verdict::Open)
    );
}

#[test]
fn threads_make_no_difference() {
    let point = load("low-voltage/point.ron");
    let bridge = point.parse_fault(r#"Weld("2ППР front in 2СЗ")"#).unwrap();
    for (circuit, faults) in [
        (point, vec![bridge]),
        (load("frames/kareisha-fig-15.ron"), vec![]),
    ] {
        let [one, many] = [1, 5].map(|threads| {
            search(&circuit, |options| {
                options.threads = NonZero::new(threads).unwrap();
                (options.faults, options.all) = (faults.clone(), true);
            })
        });
        assert_eq!(one, many);
    }
}

#[test]
fn a_run_that_cannot_be_solved_is_never_called_safe() {
    let circuit = parse(
        r#"parts: {"B": Battery(volts: 12), "S": Switch(positions: ["off", "on"])},
        paths: [[Plus("B"), At("S", "on"), Minus("B")]]"#,
    );
    let report = search(&circuit, |_| {});
    assert_eq!(
        (report.verdict(), report.unfinished_runs),
        (Verdict::Open, 1)
    );
    assert!(report.unfinished.unwrap().cause.contains("shorted"));
}

#[test]
fn a_rule_that_is_broken_from_the_start_needs_no_action() {
    for longer_than in [0, 5000] {
        let circuit = parse(&format!(
            r#"parts: {{"S": Switch(positions: ["off", "on"])}},
            rules: {{"on": Never(when: [("S", "off")], longer_than: {longer_than})}}"#
        ));
        assert_eq!(search(&circuit, |_| {}).hazards[0].actions, 0);
    }
}

#[test]
fn a_fixed_input_is_left_alone_unless_it_is_freed() {
    let circuit = parse(
        r#"parts: {"S": Switch(positions: ["off", "on"])}, fixed: ["S"],
        rules: {"off": Never(when: [("S", "on")])}"#,
    );
    let switch = circuit.channel("S").unwrap();
    let report = search(&circuit, |_| {});
    assert_eq!(
        (report.verdict(), report.fixed),
        (Verdict::Holds, vec![switch])
    );
    assert_eq!(
        search(&circuit, |options| options.free = vec![switch]).verdict(),
        Verdict::Broken
    );
}

#[test]
fn a_fault_that_comes_and_goes_slowly_is_searched() {
    let name = "intermittent-ignores-max-seconds";
    for (name, verdict) in [
        (name, Verdict::Broken),
        (&format!("{name}-sound"), Verdict::Holds),
    ] {
        let circuit = fixture(name, &[]);
        let fault = circuit.parse_fault(r#"Intermittent(Weld("track clear in HR"), 10, 10)"#);
        let report = search(&circuit, |options| options.faults = vec![fault.unwrap()]);
        assert_eq!(report.verdict(), verdict);
    }
}

/// Points that go to and fro for ever once the switch is on.
fn restless(rule: &str) -> Circuit {
    parse(&format!(
        r#"parts: {{"S": Switch(positions: ["off", "on"]), "M": Mover(seconds: 1, to: {{
            "reverse": [("S", "on"), ("M", "normal")], "normal": [("M", "reverse")]}})}},
        rules: {{"rule": Never(when: [{rule}])}}"#
    ))
}

#[test]
fn a_breach_ends_a_movement_that_would_never_rest() {
    let report = search(&restless(r#"("M", "reverse")"#), |_| {});
    assert_eq!(
        (report.verdict(), report.unfinished_runs),
        (Verdict::Broken, 0)
    );
}

#[test]
fn a_movement_that_only_repeats_itself_is_judged_over_its_cycle() {
    let report = search(&restless(r#"("M", "trailed")"#), |_| {});
    assert_eq!(report.verdict(), Verdict::Holds);
}

#[test]
fn a_movement_that_never_repeats_itself_leaves_the_answer_open() {
    // Six periods with no common measure, which one rule joins, never meet in every phase.
    let mover = |n: u32| {
        format!(
            r#""M{n}": Mover(seconds: {}, to: {{"reverse": [("S", "on"), ("M{n}", "normal")],
                "normal": [("M{n}", "reverse")]}}),"#,
            f64::from(n).sqrt()
        )
    };
    let primes = [2, 3, 5, 7, 11, 13];
    let circuit = parse(&format!(
        r#"parts: {{"S": Switch(positions: ["off", "on"]), {}}},
        rules: {{"rule": Never(when: [{}], longer_than: 10)}}"#,
        primes.map(mover).concat(),
        primes.map(|n| format!(r#"("M{n}", "moving"),"#)).concat(),
    ));
    let report = search(&circuit, |options| options.overlap = 0);
    assert_eq!(report.verdict(), Verdict::Open);
    assert!(report.unfinished.unwrap().cause.contains("come to rest"));
}

#[test]
fn the_time_can_run_out_while_the_circuit_is_powered() {
    // Powering this buzzer for 100 days would end in an error, at the limit on events.
    let circuit = parse(&format!(
        r#"parts: {{"B": Battery(volts: 12, ohms: 0.1), "K": {}}}, settle_seconds: 8640000,
        paths: [[Plus("B"), LateBack("K"), Coil("K"), Minus("B")]]"#,
        super::RELAY
    ));
    let report = search(&circuit, |options| options.max_time = Some(Duration::ZERO));
    assert_eq!((report.end, report.states), (End::TimeLimit, 0));
}
