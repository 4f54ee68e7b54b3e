//! Steps, rules, and forking a run.

use relayroom_netlist::Circuit;
use relayroom_sim::{Progress, ScenarioRun, ticks};

use crate::{circuit, finished, start};

/// `S` or the button `P` feeds the relay `K` and the bell `G`.
fn bench(rules: &str, steps: &str) -> Circuit {
    circuit(
        r#""K": Relay(COIL), "G": Bell(COIL), "P": Button()"#,
        &format!(
            r#"paths: [[Plus("B"), Parallel([[At("S", "on")], [At("P", "pressed")]]), Wire("w"), Coil("K"), Wire("n"), Minus("B")],
                       [Plus("B"), At("P", "pressed"), Coil("G"), Minus("B")]],
               rules: {{{rules}}}, scenarios: {{"s": [{steps}]}}"#
        ),
    )
}

fn complaints(steps: &str) -> Vec<String> {
    let run = finished(&bench("", steps), 0);
    run.failures()
        .iter()
        .map(|failure| failure.actual.clone())
        .collect()
}

#[test]
fn each_failure_says_what_happened_instead() {
    for (steps, actual) in [
        (r#"Expect("K", "up")"#, r#"it is "down""#),
        (
            r#"Set("S", "on"), Becomes("K", "up", Between(0, 0.02))"#,
            "it took 0.039112 s",
        ),
        (
            r#"Set("S", "on"), Becomes("K", "up", Between(1, 2))"#,
            "it took 0.039112 s",
        ),
        (
            r#"Becomes("K", "down", Between(1, 2))"#,
            r#"it is "down" already"#,
        ),
        (
            r#"Becomes("K", "up", Between(0, 2))"#,
            r#"it is still "down" after 5 s"#,
        ),
        (
            r#"Set("S", "on"), Stays("K", "down", 1)"#,
            r#"it is "moving" after 0.029112 s"#,
        ),
        (
            r#"Set("S", "on"), Wait(2), Amps("K", Between(0, 0.01))"#,
            "it is 0.024 A",
        ),
        (
            r#"Set("S", "on"), Volts("w", "n", Between(0, 1))"#,
            "it is 12.0 V",
        ),
        (
            r#"Press("P", 0.2), Wait(1), Strokes("G", 2)"#,
            "the strokes number 1",
        ),
        (
            r#"Refused("S", "on")"#,
            r#"the move was allowed, and it is "on""#,
        ),
        (
            r#"Meanwhile([Wait(1), Expect("K", "down")]), Set("S", "on")"#,
            r#"it is "up""#,
        ),
        (
            r#"Meanwhile([Impulses("P", "pressed", [0.2, 0.2], 0.1)]), Press("P", 0.2), Wait(0.1), Press("P", 0.4)"#,
            "impulse 2 of 2 lasted 0.4 s, not 0.18 s to 0.22 s",
        ),
    ] {
        assert_eq!(complaints(steps), [actual], "{steps}");
    }
}

const BUSY: &str = r#"Becomes("K", "down", Between(0, 1)), Meanwhile([Impulses("P", "pressed", [0.2, 0.4], 0.1)]),
    Press("P", 0.2), Wait(0.1), Press("P", 0.4), Strokes("G", 2), Settle, Strokes("G", 0),
    Set("S", "on"), Settle, Expect("K", "up"), Amps("K", Between(0.0238, 0.024)), Stays("K", "up", 0.3)"#;

#[test]
fn interruptions_and_forks_change_no_event() {
    let circuit = bench("", BUSY);
    let rest = |mut run: ScenarioRun, mut events: Vec<_>| {
        run.finish(&mut |event| events.push(event)).unwrap();
        assert!(run.passed(), "{:?}", run.failures());
        events
    };
    let whole = rest(start(&circuit, 0), Vec::new());

    let (mut run, mut events) = (start(&circuit, 0), Vec::new());
    while run
        .advance(run.simulation().now() + ticks(0.007), &mut |event| {
            events.push(event)
        })
        .unwrap()
        == Progress::Running
    {}
    assert_eq!(events, whole);

    let (mut run, mut events) = (start(&circuit, 0), Vec::new());
    for step in 0..=circuit.scenarios[0].steps.len() {
        assert_eq!(run.next_step(), step);
        assert_eq!(rest(run.clone(), events.clone()), whole);
        let progress = run.step(&mut |event| events.push(event)).unwrap();
        assert_eq!(
            progress == Progress::Done,
            step == circuit.scenarios[0].steps.len()
        );
    }
}

#[test]
fn a_run_stops_at_its_first_failure_unless_told_to_keep_going() {
    let circuit = bench("", r#"Expect("K", "up"), Wait(1), Expect("K", "up")"#);
    let mut run = start(&circuit, 0);
    run.finish(&mut |_| {}).unwrap();
    assert_eq!(
        (run.failures().len(), finished(&circuit, 0).failures().len()),
        (1, 2)
    );
}

fn broken_at(rule: &str, steps: &str) -> Option<u64> {
    let run = finished(&bench(&format!(r#""r": Never({rule})"#), steps), 0);
    run.violations().first().map(|violation| violation.at)
}

#[test]
fn a_rule_is_broken_only_by_a_state_that_lasts_too_long() {
    let rule = r#"when: [("P", "pressed")], longer_than: 0.5"#;
    assert_eq!(
        broken_at(rule, r#"Press("P", 0.4), Wait(0.1), Press("P", 0.4)"#),
        None
    );
    assert_eq!(broken_at(rule, r#"Press("P", 0.5)"#), None);
    assert_eq!(
        broken_at(rule, r#"Wait(1), Press("P", 0.6)"#),
        Some(ticks(1.5) + 1)
    );
    assert_eq!(broken_at(r#"when: [("K", "down")]"#, "Wait(1)"), Some(0));
    let excused = r#"when: [("P", "pressed")], unless: [("S", "on")]"#;
    assert_eq!(
        broken_at(excused, r#"Set("P", "pressed"), Set("S", "on"), Wait(1)"#),
        None
    );
    assert_eq!(
        broken_at(
            excused,
            r#"Set("S", "on"), Set("P", "pressed"), Wait(1), Set("S", "off")"#
        ),
        Some(ticks(1.0))
    );
}

#[test]
fn a_rule_that_is_undecided_at_the_end_is_followed_up() {
    let rule = r#"when: [("S", "on"), ("K", "not up")], longer_than: 0.5"#;
    assert_eq!(broken_at(rule, r#"Set("S", "on")"#), None);
    assert_eq!(
        broken_at(rule, r#"Inject(Break("w")), Set("S", "on")"#),
        Some(ticks(0.5) + 1)
    );
}
