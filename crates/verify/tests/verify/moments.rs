//! Hazards that need an action at the right moment, and circuits that are never quite still.

use relayroom_netlist::Circuit;
use relayroom_verify::Verdict::{self, Broken, Holds};

use super::{parse, search, steps};

const RELAY: &str = "Relay(ohms: 500, henries: 10, slug_seconds: 0.002, pickup_volts: 7, \
                     release_volts: 3, travel_seconds: 0.01)";

/// A circuit with a battery and two buttons. In `parts`, `RELAY` stands for a relay.
fn circuit(parts: &str, rest: &str) -> Circuit {
    let parts = parts.replace("RELAY", RELAY);
    parse(&format!(
        r#"parts: {{"B": Battery(volts: 12, ohms: 0.1), "a": Button(), "b": Button(), {parts}}}, {rest}"#
    ))
}

/// The verdicts with no overlap, and with one.
fn verdicts(circuit: &Circuit) -> [Verdict; 2] {
    [0, 1].map(|overlap| search(circuit, |options| options.overlap = overlap).verdict())
}

#[test]
fn two_relays_that_exclude_each_other_both_pick_if_called_together() {
    let circuit = circuit(
        r#""A": RELAY, "C": RELAY"#,
        r#"paths: [
            [Plus("B"), At("a", "pressed"), Parallel([[Back("C")], [EarlyFront("A")]]), Coil("A"), Minus("B")],
            [Plus("B"), At("b", "pressed"), Parallel([[Back("A")], [EarlyFront("C")]]), Coil("C"), Minus("B")],
        ],
        rules: {"one route": Never(when: [("A", "up"), ("C", "up")], longer_than: 1)}"#,
    );
    assert_eq!(verdicts(&circuit), [Holds, Broken]);
}

#[test]
fn an_action_comes_while_a_point_is_moving() {
    let circuit = circuit(
        r#""M": Mover(seconds: 5), "K": RELAY"#,
        r#"paths: [[Plus("B"), At("a", "pressed"), At("M", "moving"), Coil("K"), Minus("B")]],
        rules: {"never": Never(when: [("K", "up"), ("a", "released")])}"#,
    );
    assert_eq!(verdicts(&circuit), [Holds, Broken]);
}

#[test]
fn an_action_comes_just_before_a_timer_runs_out() {
    // Only if `a` is pressed in the timer's last second is the slow relay still down as it expires.
    let circuit = circuit(
        r#""T": TimeRelease(seconds: 120), "R": RELAY,
        "slow": Timer(ohms: 500, pickup_volts: 7, release_volts: 3, seconds: 1)"#,
        r#"paths: [
            [Plus("B"), At("a", "pressed"), Parallel([[At("T", "running")], [EarlyFront("R")]]), Coil("R"), Minus("B")],
            [Plus("B"), Front("R"), Coil("slow"), Minus("B")],
        ],
        rules: {"late": Never(when: [("T", "expired"), ("R", "up"), ("slow", "down")], longer_than: 0.2)}"#,
    );
    assert_eq!(verdicts(&circuit), [Holds, Broken]);
    let steps = steps(&circuit, &search(&circuit, |_| {}));
    assert_eq!(
        steps[..3],
        [
            r#"Set("T", "running")"#,
            "Wait(119.95)",
            r#"Set("a", "pressed")"#
        ]
    );
}

#[test]
fn a_charged_capacitor_is_a_state_of_its_own() {
    let circuit = circuit(
        r#""C": Capacitor(farads: 0.001), "R": Resistor(ohms: 10), "K": RELAY"#,
        r#"paths: [
            [Plus("B"), At("a", "pressed"), Via("R"), Wire("w"), Via("C"), Minus("B")],
            [Wire("w"), At("a", "released"), At("b", "pressed"), Coil("K"), Minus("B")],
        ],
        rules: {"never": Never(when: [("K", "up")])}"#,
    );
    assert_eq!(verdicts(&circuit), [Broken, Broken]);
}

#[test]
fn a_slow_capacitor_is_waited_for() {
    // RC is 250 Ω × 0.2 F, and the relay needs 5 V of the 6 V that it tends to: 50 s × ln 6.
    let circuit = circuit(
        r#""C": Capacitor(farads: 0.2), "R": Resistor(ohms: 500),
        "K": Relay(ohms: 500, henries: 10, slug_seconds: 0.002, pickup_volts: 5, release_volts: 3, travel_seconds: 0.01)"#,
        r#"paths: [[Plus("B"), At("a", "pressed"), Via("R"), Parallel([[Via("C")], [Coil("K")]]), Minus("B")]],
        rules: {"never": Never(when: [("K", "up")])}"#,
    );
    let report = search(&circuit, |_| {});
    assert!((report.hazards[0].at - 50.0 * 6f64.ln()).abs() < 0.3);
}

#[test]
fn a_flasher_is_searched_and_a_long_rule_is_still_judged() {
    for (seconds, verdict) in [(20, Broken), (0, Holds)] {
        let rule = match seconds {
            0 => r#"Never(when: [("F", "up")], longer_than: 2)"#.into(),
            _ => format!(r#"Never(when: [("a", "pressed")], longer_than: {seconds})"#),
        };
        let circuit = circuit(
            r#""F": Relay(ohms: 500, henries: 10, slug_seconds: 0.3, pickup_volts: 7, release_volts: 3, travel_seconds: 0.01)"#,
            &format!(
                r#"paths: [[Plus("B"), At("a", "pressed"), LateBack("F"), Coil("F"), Minus("B")]],
                rules: {{"rule": {rule}}}"#
            ),
        );
        assert_eq!(verdicts(&circuit), [verdict; 2]);
    }
}

#[test]
fn alternating_current_comes_to_rest() {
    let circuit = parse(
        r#"parts: {"mains": Alternator(volts: 12, hertz: 50, ohms: 1), "a": Button(), "L": Lamp(volts: 12, watts: 5)},
        paths: [[Plus("mains"), At("a", "pressed"), Via("L"), Minus("mains")]], fixed: ["mains"],
        rules: {"dark": Never(when: [("L", "lit"), ("a", "released")], longer_than: 0.5)}"#,
    );
    let report = search(&circuit, |_| {});
    assert_eq!((report.verdict(), report.states), (Holds, 2));
}

#[test]
fn any_one_fault_may_begin_but_not_two() {
    let circuit = circuit(
        r#""K": RELAY"#,
        r#"paths: [[Plus("B"), At("a", "pressed"), At("b", "pressed"), Coil("K"), Minus("B")]],
        rules: {"either cuts it": Never(when: [("K", "up"), ("a", "released"), ("b", "released")], longer_than: 1)}"#,
    );
    let [a, b, stuck] = [
        r#"Weld("a pressed")"#,
        r#"Weld("b pressed")"#,
        r#"Stuck("K")"#,
    ]
    .map(|text| circuit.parse_fault(text).unwrap());
    let welds = search(&circuit, |options| {
        options.any_fault = vec![a.clone(), b.clone()]
    });
    assert_eq!(welds.verdict(), Holds);
    let both = search(&circuit, |options| {
        (options.faults, options.any_fault) = (vec![a], vec![b])
    });
    assert_eq!(both.hazards[0].actions, 1);
    // It must stick while it is up: press both, the fault, and release both.
    let stuck = search(&circuit, |options| options.any_fault = vec![stuck]);
    assert_eq!(stuck.hazards[0].actions, 5);
}
