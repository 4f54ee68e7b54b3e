//! Block instruments, and what levers work by wire and rod.

use relayroom_netlist::Circuit;

use crate::{assert_passes, circuit, passes};

/// A released field `A` with its key and inductor, in series with a blocked field `Z` far away.
const PAIR: &str = r#""i": Inductor(), "A": BlockField(), "Z": BlockField(starts: "blocked"),
    "key": BlockKey(fields: ["A"], inductor: "i", only_if: [("S", "off")])"#;
const LINE: &str =
    r#"[Plus("i"), At("A", "key down"), Coil("A"), Wire("line"), Coil("Z"), Minus("i")]"#;

#[test]
fn a_field_takes_one_reversal_for_each_tooth() {
    // At 10 Hz the twelfth half-wave runs from 0.55 to 0.6 s.
    let steps = r#"Set("key", "block"), Expect("A", "pressed"),
        Becomes("Z", "released", Between(0.55, 0.575)), Expect("Z.window", "red"),
        Becomes("key", "up", Between(0.425, 0.45)), Expect("A", "blocked"), Expect("A.window", "red"),
        Refused("key", "block"), Refused("key.hand", "on")"#;
    passes(PAIR, LINE, steps);
}

#[test]
fn a_press_latches_nothing_without_current() {
    let at_rest = r#"Expect("A", "released"), Expect("A.window", "white"), Expect("Z", "blocked")"#;
    for steps in [
        r#"Set("key.hand", "on"), Stays("A", "pressed", 5), Set("key.hand", "off")"#,
        r#"Set("i", "cranking"), Settle"#,
        r#"Inject(Break("line")), Set("key", "block"), Settle"#,
        // 60 V × √2 × 0.15 across 270 Ω is 47 mA at its peak, and the anchor needs 50.
        r#"Inject(Low("i", 0.15)), Set("key", "block"), Settle"#,
        r#"Set("S", "on"), Refused("key", "block")"#,
    ] {
        passes(PAIR, LINE, &format!("{steps}, {at_rest}"));
    }
}

#[test]
fn an_interrupted_blocking_locks_both_ends_and_can_be_finished() {
    let steps = r#"Set("key", "block"), Wait(0.3), Set("i", "still"), Settle,
        Expect("A", "half blocked"), Expect("A.window", "split"), Expect("Z", "blocked"),
        Set("key.hand", "on"), Set("i", "cranking"), Settle, Set("key.hand", "off"),
        Expect("A", "blocked"), Expect("Z", "released")"#;
    passes(PAIR, LINE, steps);
}

#[test]
fn direct_current_does_not_release_a_field_but_its_reversals_do() {
    let parts = r#""F": BlockField(starts: "blocked"), "R": Switch(positions: ["0", "+", "-"])"#;
    let paths = r#"[Plus("B"), At("R", "+"), Wire("a")], [Wire("b"), At("R", "+"), Minus("B")],
        [Plus("B"), At("R", "-"), Wire("b")], [Wire("a"), At("R", "-"), Minus("B")],
        [Wire("a"), Coil("F"), Wire("b")]"#;
    let pulses = |count, other| {
        format!(
            r#"For(var: "n", over: Range(1, {count}),
                steps: [Set("R", "+"), Wait(0.1), Set("R", "{other}"), Wait(0.1)])"#
        )
    };
    let blocked = r#"Expect("F", "blocked")"#;
    passes(
        parts,
        paths,
        r#"Set("R", "+"), Stays("F", "blocked", 3600)"#,
    );
    passes(parts, paths, &format!("{}, {blocked}", pulses(50, "0")));
    let last = r#"Set("R", "-"), Becomes("F", "released", Between(0, 0.02))"#;
    let eleven = format!(r#"{}, Set("R", "+"), Wait(0.1)"#, pulses(5, "-"));
    passes(parts, paths, &format!("{eleven}, {blocked}, {last}"));
}

#[test]
fn a_coupled_key_is_barred_by_either_pawl() {
    let parts = r#""i": Inductor(), "A": BlockField(), "C": BlockField(),
        "both": BlockKey(fields: ["A", "C"], inductor: "i"), "one": BlockKey(fields: ["C"], inductor: "i")"#;
    let paths = r#"[Plus("i"), At("A", "key down"), Coil("A"), Minus("i")],
        [Plus("i"), At("C", "key down"), Coil("C"), Minus("i")]"#;
    let both = r#"Set("both", "block"), Settle, Expect("A", "blocked"), Expect("C", "blocked")"#;
    passes(parts, paths, both);
    let one = r#"Set("one", "block"), Settle, Expect("A", "released"), Refused("both", "block")"#;
    passes(parts, paths, one);
}

#[test]
fn a_pedal_lock_remembers_a_train_until_it_has_been_used() {
    let parts = r#""T": Treadle(at: "b"), "goods": Train(metres: 200, metres_per_second: 10, from: ["a"]),
        "P": PedalLock(ohms: 100, pickup_volts: 6, resets_after: [("S", "on")])"#;
    let rest = r#"paths: [[Plus("B"), At("T", "pressed"), Coil("P"), Minus("B")]],
        track: [Plain(from: "a", to: "b", metres: 100), Plain(from: "b", to: "c", metres: 500)],
        scenarios: {
            "train": [
                Set("goods", "from a"), Becomes("P", "free", Between(9.99, 10.01)),
                Becomes("T", "released", Between(19.99, 20.01)), Settle,
                Set("S", "on"), Stays("P", "free", 1), Set("S", "off"), Expect("P", "locked"),
            ],
            "by hand": [
                Inject(Stuck("P.magnet")), Set("goods", "from a"), Stays("P", "locked", 100),
                Set("P.seal", "broken"), Expect("P", "free"),
            ],
        }"#;
    assert_passes(&circuit(parts, rest));
    let steps = r#"Set("T", "pressed"), Becomes("T", "released", Between(1.99, 2.01))"#;
    passes(r#""T": Treadle(seconds: 2)"#, "", steps);
}

#[test]
fn wire_shows_a_mishap_at_the_lever_and_rodding_does_not() {
    let parts = r#""L": Lever(seconds: 1), "W": WorkedPoints(lever: "L"), "R": WorkedPoints(lever: "L", by: Rod)"#;
    let throw = r#"Set("L", "reverse"), Settle"#;
    for steps in [
        r#"Set("L", "reverse"), Expect("W", "open"), Becomes("W", "reverse", Between(0.99, 1.01)),
            Expect("W.pulley", "home")"#
            .into(),
        format!(
            r#"Inject(BrokenLinkage("W")), Inject(BrokenLinkage("R")), Expect("W.pulley", "shifted"),
            {throw}, Expect("W", "normal"), Expect("R", "normal"),
            Repair(BrokenLinkage("W")), Expect("W", "reverse"), Expect("W.pulley", "home")"#
        ),
        r#"Set("L", "reverse"), Wait(0.5), Inject(BrokenLinkage("W")), Inject(BrokenLinkage("R")),
            Settle, Expect("W", "normal"), Expect("R", "open")"#
            .into(),
        format!(
            r#"Inject(Obstruct("W")), Expect("W.pulley", "home"), {throw}, Expect("W", "open"),
            Expect("W.pulley", "shifted"), Set("L", "normal"), Settle, Expect("W", "normal")"#
        ),
    ] {
        passes(parts, "", &steps);
    }
}

#[test]
fn a_train_trails_worked_points() {
    let parts = r#""L": Lever(), "W": WorkedPoints(lever: "L"),
        "goods": Train(metres: 20, metres_per_second: 10, from: ["r"])"#;
    let rest = r#"track: [Points(points: "W", toe: "t", normal: "n", reverse: "r", metres: 40)],
        scenarios: {"s": [
            Set("goods", "from r"), Settle, Expect("goods", "away"), Expect("L", "normal"),
            Expect("W", "trailed"), Expect("W.pulley", "shifted"), Repair(Trail("W")), Expect("W", "normal"),
        ]}"#;
    assert_passes(&circuit(parts, rest));
}

#[test]
fn a_slotted_arm_needs_both_boxes_and_can_differ_from_its_levers() {
    let parts = r#""1": Lever(), "2": Lever(),
        "A": Semaphore(seconds: 1, arms: [Arm(pulled_by: [("1", "reverse")], slots: [("2", "reverse")])])"#;
    let clear = r#"Set("1", "reverse"), Stays("A", "stop", 5), Set("2", "reverse"),
        Becomes("A", "clear", Between(0.99, 1.01))"#;
    for then in [
        r#"Set("2", "normal"), Becomes("A", "stop", Between(0.99, 1.01))"#,
        r#"Inject(BrokenLinkage("A")), Becomes("A", "stop", Between(0.99, 1.01))"#,
        r#"Inject(Obstruct("A")), Set("1", "normal"), Stays("A", "clear", 60),
            Repair(Obstruct("A")), Settle, Expect("A", "stop")"#,
    ] {
        passes(parts, "", &format!("{clear}, {then}"));
    }
}

#[test]
fn an_arm_that_its_coupler_has_dropped_needs_a_fresh_pull() {
    let parts = r#""L": Lever(), "M": Lock(COIL),
        "A": Semaphore(arms: [Arm(pulled_by: [("L", "reverse")]), Arm(pulled_by: [("L", "reverse")], coupler: "M")])"#;
    let steps = r#"Set("L", "reverse"), Expect("A", "one arm"), Set("S", "on"), Stays("A", "one arm", 1),
        Set("L", "normal"), Wait(1), Set("L", "reverse"), Expect("A", "two arms"),
        Set("S", "off"), Wait(1), Expect("A.arm 2", "stop"), Set("S", "on"), Stays("A", "one arm", 1)"#;
    passes(
        parts,
        r#"[Plus("B"), At("S", "on"), Coil("M"), Minus("B")]"#,
        steps,
    );
}

#[test]
fn senseless_parts_are_refused_by_name() {
    for (part, complaint) in [
        (r#"BlockField(teeth: 1)"#, "`teeth` is 1"),
        (r#"BlockField(catch_teeth: 13)"#, "`catch_teeth` is 13"),
        (r#"BlockField(starts: "red")"#, "`starts` cannot be"),
        (r#"Inductor(hertz: 0)"#, "`hertz` is 0"),
        (
            r#"BlockKey(fields: ["L"], inductor: "i")"#,
            "which is a Lever",
        ),
        (r#"BlockKey(fields: [], inductor: "L")"#, "which is a Lever"),
        (r#"WorkedPoints(lever: "i")"#, "cannot work points"),
        (r#"Semaphore(arms: [])"#, "has 0 arms"),
        (r#"Semaphore(arms: [Arm(pulled_by: [])])"#, "nothing pulls"),
        (r#"Treadle(at: "x")"#, "no joint"),
    ] {
        let text =
            format!(r#"Circuit(format: 1, parts: {{"L": Lever(), "i": Inductor(), "X": {part}}})"#);
        let error = Circuit::parse(&text).map(drop).unwrap_err().to_string();
        assert!(error.contains(complaint), "{part}: {error}");
    }
}

#[test]
fn a_pattern_can_fix_one_channel_of_every_key() {
    let circuit = circuit(PAIR, r#"fixed: ["*.hand"]"#);
    let is_fixed = |name| circuit.channels[circuit.channel(name).unwrap()].fixed;
    assert!(is_fixed("key.hand") && !is_fixed("key"));
}
