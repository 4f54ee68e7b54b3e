//! A search that judged nothing does not hold.

use relayroom_netlist::{Circuit, Void};
use relayroom_verify::Verdict::{Holds, Open};
use relayroom_verify::{Emptiness, Report};

use super::{fixture, parse, search};

fn reasons(circuit: &Circuit, report: &Report) -> Vec<String> {
    let empty = report.empty_rules.iter();
    empty.map(|it| it.cause.text(circuit)).collect()
}

/// The sound signal, with one more rule.
fn signal(rule: &str) -> Circuit {
    let rules = format!(r#"rules: {{"more": Never({rule}), "#);
    fixture("vacuous-rules-hold-sound", &[("rules: {", &rules)])
}

#[test]
fn without_rules_only_a_lever_frame_holds() {
    let verdict = |circuit| search(&circuit, |_| {}).verdict();
    assert_eq!(verdict(fixture("no-rules-holds", &[])), Open);
    assert_eq!(verdict(fixture("no-rules-holds-sound", &[])), Holds);
    let frame = r#"parts: {"1": Lever(frame: "box")}"#;
    assert_eq!(verdict(parse(frame)), Holds);
    let void = r#"rules: {"r": Never(when: [("1", "normal"), ("1", "reverse")])}"#;
    assert_eq!(verdict(parse(&format!("{frame}, {void}"))), Open);
}

#[test]
fn each_empty_rule_is_named() {
    let circuit = fixture("vacuous-rules-hold", &[]);
    let report = search(&circuit, |_| {});
    assert_eq!(report.verdict(), Open);
    assert!(matches!(
        Vec::from_iter(report.empty_rules.iter().map(|it| it.cause))[..],
        [
            Emptiness::Void(Void::Contradiction(_)),
            Emptiness::Void(Void::AlwaysExcused),
            Emptiness::NeverReached(_)
        ]
    ));
}

#[test]
fn one_good_rule_is_enough_if_it_is_judged() {
    let circuit = signal(r#"when: [("S", "green")], unless: [("track", "clear")]"#);
    let report = search(&circuit, |_| {});
    assert_eq!(report.verdict(), Holds);
    assert_eq!(
        reasons(&circuit, &report),
        [r#"("S", "green") is never reached"#]
    );
    let empty = report.empty_rules[0].rule;
    assert_eq!(
        search(&circuit, |options| options.rules = vec![empty]).verdict(),
        Open
    );
}

#[test]
fn a_lone_condition_and_one_that_is_only_passed_through_are_not_empty() {
    for rule in [
        r#"when: [("S", "green")]"#,
        r#"when: [("HR", "moving"), ("track", "clear")], longer_than: 1"#,
    ] {
        assert_eq!(search(&signal(rule), |_| {}).empty_rules, []);
    }
}

#[test]
fn a_fixed_input_can_empty_a_rule() {
    let circuit =
        signal(r#"when: [("S", "yellow")], unless: [("track", "clear")], longer_than: 1"#);
    let report = search(&circuit, |options| {
        options.fixed = vec![circuit.channel("track").unwrap()]
    });
    assert_eq!((report.verdict(), report.empty_rules.len()), (Open, 2));
}

#[test]
fn a_fault_on_the_safe_side_empties_no_rule() {
    let with_fault = |circuit: &Circuit| {
        let fault = circuit.parse_fault(r#"Open("HR")"#).unwrap();
        let report = search(circuit, |options| options.faults = vec![fault]);
        (report.verdict(), report.empty_rules.len())
    };
    // It starts at red, and with its coil open never shows anything else.
    let sound = fixture(
        "vacuous-rules-hold-sound",
        &[(r#"["clear", "occupied"]"#, r#"["occupied", "clear"]"#)],
    );
    assert_eq!(with_fault(&sound), (Holds, 0));
    assert_eq!(with_fault(&fixture("vacuous-rules-hold", &[])), (Open, 3));
}
