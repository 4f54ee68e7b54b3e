use relayroom_explain::{Feed, Verdict};

use super::{after, case, circuit};

fn labels(feed: &Feed) -> Vec<&str> {
    feed.path.iter().map(|stop| stop.label.as_str()).collect()
}

fn obstacles(feed: &Feed) -> Vec<String> {
    let mut all: Vec<String> = feed
        .blocked
        .iter()
        .map(|way| way.obstacles.join("; "))
        .collect();
    all.sort();
    all
}

#[test]
fn a_stuck_relay_is_fed_over_its_own_front_contact() {
    let why = after(
        &case("stick"),
        r#"Set("SET", "on"), Wait(1), Set("SET", "off"), Wait(1)"#,
        "SR",
    );
    assert_eq!(
        labels(&why.feeds[0]),
        ["B+", "hold", "SR front", "CANCEL off", "SR coil", "B-"]
    );
    for amps in why.feeds[0].path.iter().filter_map(|stop| stop.amps) {
        assert!((amps - 12.0 / 500.05).abs() < 1e-5);
    }
}

#[test]
fn every_way_to_a_dead_relay_is_named() {
    let why = after(&case("stick"), "Wait(1)", "SR");
    assert_eq!(why.feeds[0].verdict, Verdict::Dead);
    assert_eq!(
        obstacles(&why.feeds[0]),
        [
            "SET on is open (SET is off)",
            "SR front is open (SR is down)"
        ]
    );
}

#[test]
fn a_broken_wire_is_named() {
    let why = after(&case("pole-change"), r#"Inject(Break("a")), Wait(1)"#, "K");
    assert_eq!(
        why.feeds[0].blocked[0].obstacles,
        [r#"the fault Break("a")"#]
    );
}

#[test]
fn a_false_feed_is_followed_through_the_short() {
    let why = after(
        &case("double-cutting"),
        r#"Inject(Short("live", "s1")), Wait(1)"#,
        "single",
    );
    assert_eq!(
        labels(&why.feeds[0]),
        [
            "B+",
            "live",
            r#"Short("live", "s1")"#,
            "s1",
            "single coil",
            "B-"
        ]
    );
}

#[test]
fn opposed_batteries_leave_the_current_below_pickup() {
    // (14 - 12) / 675 against 9 / 400.
    let why = after(&case("opposed-batteries"), "Wait(1)", "1ЭВР");
    assert_eq!(why.feeds[0].verdict, Verdict::Weak);
    assert_eq!(
        why.feeds[0].summary,
        "carries 2.96 mA in reverse, below the 22.5 mA that picks it up"
    );
    assert!(labels(&why.feeds[0]).contains(&"РБ2"));
}

#[test]
fn a_shunted_relay_is_told_from_a_cut_one() {
    let why = after(&case("shunt-down"), r#"Set("S", "on"), Wait(5)"#, "T");
    assert_eq!(why.feeds[0].shunt, ["S on"]);
}

#[test]
fn current_round_a_rectifier_is_not_a_feed() {
    let why = after(
        &case("slow-release"),
        r#"Set("S", "on"), Wait(3), Set("S", "off"), Wait(0.1)"#,
        "KD",
    );
    assert_eq!(why.feeds[0].verdict, Verdict::Stored);
    assert_eq!(labels(&why.feeds[0]), ["KD coil", "D"]);
    assert_eq!(why.feeds[0].blocked.len(), 1);
}

#[test]
fn a_rectifier_the_wrong_way_round_blocks() {
    let circuit = circuit(
        r#""D": Rectifier(forward_volts: 0.7, ohms: 1)"#,
        r#"[Plus("B"), Flipped(Via("D")), Coil("K"), Minus("B")]"#,
    );
    assert_eq!(
        obstacles(&after(&circuit, "Wait(1)", "K").feeds[0]),
        ["D blocks this direction"]
    );
}

#[test]
fn a_path_that_needs_a_switch_in_two_positions_is_no_way() {
    let why = after(&case("pole-change"), r#"Set("2", "off"), Wait(2)"#, "K");
    let ways = &why.feeds[0].blocked;
    assert_eq!(ways.len(), 2);
    assert!(
        ways.iter()
            .all(|way| way.obstacles.len() == 2 && way.obstacles[0][..3] == way.obstacles[1][..3])
    );
}

#[test]
fn an_alternating_current_is_not_judged_at_its_zero() {
    let circuit = circuit(
        r#""G": Alternator(volts: 12, hertz: 50, ohms: 0), "R": Resistor(ohms: 100)"#,
        r#"[Plus("G"), At("S", "on"), Via("R"), Minus("G")]"#,
    );
    let feed = &after(&circuit, r#"Set("S", "on"), Wait(1)"#, "R").feeds[0];
    assert_eq!(feed.summary, "carries 120 mA (alternating, r.m.s.)");
    assert_eq!(labels(feed), ["G+", "S on", "R", "G-"]);
}
