//! Hazards that lie in how long an input is held, and in faults that end.

use relayroom_netlist::Circuit;
use relayroom_verify::Verdict::{self, Broken, Holds};

use super::{RELAY, fixture, parse, search, steps};

fn verdict(circuit: &Circuit) -> Verdict {
    search(circuit, |_| {}).verdict()
}

/// A fixture's verdicts and its twin's, with buttons and with switches or levers in their place.
fn is_caught_with_any_input(name: &str) {
    for input in [
        "Button()",
        r#"Switch(positions: ["released", "pressed"])"#,
        r#"Lever(positions: {"released": 0, "pressed": 60})"#,
        r#"Lever(positions: {"released": 0, "pressed": 60}, seconds: 0.3)"#,
    ] {
        let changes = [
            ("Button()", input),
            ("Press(", "Note("),
            ("\", 0.2)", "\")"),
        ];
        let changes = &changes[..if name.starts_with("tap") { 3 } else { 2 }];
        assert_eq!(verdict(&fixture(name, changes)), Broken, "{input}");
        let twin = fixture(&format!("{name}-sound"), changes);
        assert_eq!(verdict(&twin), Holds, "{input}");
    }
}

#[test]
fn letting_go_does_not_use_up_the_overlap() {
    is_caught_with_any_input("letting-go-spends-the-overlap");
}

#[test]
fn a_tap_is_tried_in_a_chain_of_fast_relays() {
    let name = "tap-in-chain-of-fast-relays";
    is_caught_with_any_input(name);
    let coarse = search(&fixture(name, &[]), |options| options.shortest_stage = 5.0);
    assert_eq!(coarse.verdict(), Broken);
}

#[test]
fn letting_go_is_free_however_far_from_the_start() {
    // Six switches must be on first, which is the last of their 64 combinations.
    let switch = |i| format!(r#""k{i}": Switch(positions: ["off", "on"]), "#);
    let switches = String::from_iter((0..6).map(switch)) + r#""A": Button()"#;
    let on = String::from_iter((0..6).map(|i| format!(r#"At("k{i}", "on"), "#)));
    let feeds = [r#"At("A", "pressed")"#, r#"At("C", "pressed")"#];
    let [a, c] = feeds.map(|feed| format!("{on}{feed}"));
    let changes = [
        (r#""A": Button()"#, &*switches),
        (feeds[0], &a),
        (feeds[1], &c),
    ];
    let circuit = fixture("letting-go-spends-the-overlap", &changes);
    assert_eq!(verdict(&circuit), Broken);
}

/// Buttons `a` and `c`, and relays of these names.
fn circuit(relays: &[&str], parts: &str, paths: &[&str], rule: &str) -> Circuit {
    let relays = String::from_iter(relays.iter().map(|name| format!("{name:?}: {RELAY}, ")));
    let paths = paths.iter();
    let paths = String::from_iter(paths.map(|path| format!(r#"[Plus("B"), {path}, Minus("B")],"#)));
    parse(&format!(
        r#"parts: {{"B": Battery(volts: 12, ohms: 0.1), "a": Button(), "c": Button(), {relays} {parts}}},
        paths: [{paths}], rules: {{"rule": Never({rule})}}"#
    ))
}

#[test]
fn the_second_press_may_be_a_tap_too() {
    // `c` counts only while the points move and `a` is free again. `H` sticks before `L` can.
    let with = |lock: &str| {
        let signal = format!(r#"{lock} Parallel([[Front("C")], [Front("H")]]), Coil("H")"#);
        let paths = [
            r#"Parallel([[At("a", "pressed"), At("c", "released")], [Front("A")]]), Coil("A")"#,
            r#"At("c", "pressed"), Parallel([[At("a", "released"), At("M", "moving")], [Front("C")]]), Coil("C")"#,
            r#"Front("C"), Coil("C2")"#,
            r#"Parallel([[Front("C2"), Front("C")], [Front("L")]]), Coil("L")"#,
            &signal,
        ];
        let mover = r#""M": Mover(seconds: 4, to: {"reverse": [("A", "up")]})"#;
        let rule = r#"when: [("H", "up"), ("L", "down")], longer_than: 1"#;
        circuit(&["A", "C", "C2", "H", "L"], mover, &paths, rule)
    };
    let report = search(&with(""), |_| {});
    assert_eq!(report.hazards[0].actions, 4);
    assert_eq!(verdict(&with(r#"Front("L"),"#)), Holds);
}

#[test]
fn any_input_meets_a_window_that_is_one_relay_wide() {
    // Pressed before `A` sticks, `c` bars it. `C` must then be up before `A3` bars that.
    let with = |bar: &str| {
        let second =
            format!(r#"At("c", "pressed"), Parallel([[Back("{bar}")], [Front("C")]]), Coil("C")"#);
        let paths = [
            r#"Parallel([[At("a", "pressed"), At("c", "released"), Back("C")], [Front("A")]]), Coil("A")"#,
            r#"Front("A"), Coil("A2")"#,
            r#"Front("A2"), Coil("A3")"#,
            &second,
        ];
        let rule = r#"when: [("A", "up"), ("C", "up")], longer_than: 1"#;
        circuit(&["A", "A2", "A3", "C"], "", &paths, rule)
    };
    assert_eq!(search(&with("A3"), |_| {}).hazards[0].actions, 2);
    assert_eq!(verdict(&with("A")), Holds);
}

#[test]
fn a_dip_in_a_supply_may_end_in_any_stage() {
    // `H` sticks as soon as `T` drops. `L` does only if the dip lasts until `T2` has followed.
    let with = |lock: &str| {
        parse(&format!(
            r#"parts: {{"B": Battery(volts: 12, ohms: 0.1), "TB": Battery(volts: 12, ohms: 0.1),
                "T": UP, "T2": UP, "T3": UP, "H": {RELAY}, "L": {RELAY}}},
            paths: [
                [Plus("TB"), Coil("T"), Minus("TB")],
                [Plus("B"), Front("T"), Coil("T2"), Minus("B")], [Plus("B"), Front("T2"), Coil("T3"), Minus("B")],
                [Plus("B"), {lock} Parallel([[Back("T")], [Front("H")]]), Coil("H"), Minus("B")],
                [Plus("B"), Parallel([[Back("T"), Back("T3")], [Front("L")]]), Coil("L"), Minus("B")],
            ],
            rules: {{"rule": Never(when: [("H", "up"), ("L", "down")], longer_than: 1)}}"#
        ).replace("UP", &RELAY.replace(')', r#", starts: "up")"#)))
    };
    let dip = |circuit: &Circuit| {
        let fault = circuit.parse_fault(r#"Dead("TB")"#).unwrap();
        search(circuit, |options| options.any_fault = vec![fault])
    };
    let circuit = with("");
    let steps = steps(&circuit, &dip(&circuit));
    assert!(steps[1].starts_with("Wait(0."), "{steps:?}");
    assert_eq!(steps[2], r#"Repair(Dead("TB"))"#);
    let twin = dip(&with(r#"Front("L"),"#));
    assert_eq!(twin.verdict(), Holds);
    assert!(twin.assumptions.concat().contains("may also end"));
}

#[test]
fn a_first_action_meets_each_phase_of_a_flasher() {
    // The train is the only input, and is on the section for 20 ms.
    for phase in ["up", "down"] {
        let circuit = parse(&format!(
            r#"parts: {{"B": Battery(volts: 12, ohms: 0.1), "T": Section(metres: 0.1),
                "train": Train(metres: 0.1, metres_per_second: 10, from: ["west"]),
                "F": Relay(ohms: 500, henries: 10, slug_seconds: 0.6, pickup_volts: 7, release_volts: 3, travel_seconds: 0.3)}},
            settle_seconds: 2, paths: [[Plus("B"), LateBack("F"), Coil("F"), Minus("B")]],
            track: [Plain(section: "T", from: "west", to: "a"), Plain(from: "a", to: "z", metres: 0.2), Buffer(at: "z")],
            rules: {{"rule": Never(when: [("T", "occupied"), ("F", "{phase}")])}}"#
        ));
        assert!(search(&circuit, |_| {}).hazards[0].actions <= 2);
    }
}
