//! What trains may and may not do.

use relayroom_netlist::Circuit;
use relayroom_verify::Verdict::{Broken, Holds};

use super::{fixture, parse, search, steps};

/// A line to a buffer, with a signal half way that is `clear` as given.
fn line(clear: &str, rule: &str) -> Circuit {
    parse(&format!(
        r#"parts: {{
            "lever": Lever(), "near": Section(metres: 500), "far": Section(metres: 500),
            "signal": Signal(when: {{"clear": [{clear}]}}, otherwise: "stop"),
            "train": Train(metres: 100, metres_per_second: 10, from: ["west"]),
        }},
        track: [
            Plain(from: "west", to: "a", metres: 200), Plain(section: "near", from: "a", to: "b"),
            Post(signal: "signal", at: "b", toward: "c"), Plain(section: "far", from: "b", to: "c"), Buffer(at: "c"),
        ],
        rules: {{"rule": Never(when: [{rule}])}}"#
    ))
}

const NEVER: &str = r#"("lever", "normal"), ("lever", "reverse")"#;

#[test]
fn a_train_passes_a_signal_at_stop_only_if_it_may_overrun() {
    let circuit = line(NEVER, r#"("far", "occupied")"#);
    let report = search(&circuit, |_| {});
    assert_eq!(report.verdict(), Holds, "only trains occupy a section");
    let report = search(&circuit, |options| options.overrun = true);
    assert_eq!(
        steps(&circuit, &report).last().unwrap(),
        r#"Set("train", "overrun")"#
    );
}

#[test]
fn a_train_that_only_halts_for_the_search_runs_through_in_the_scenario() {
    let circuit = line(r#"("lever", "normal")"#, r#"("far", "occupied")"#);
    let report = search(&circuit, |_| {});
    assert_eq!(steps(&circuit, &report).len(), 2);
    // 700 m at 10 m/s.
    assert!((report.hazards[0].at - 70.0).abs() < 0.001);
}

#[test]
fn a_train_turns_back_at_a_buffer() {
    let circuit = line(r#"("lever", "normal")"#, r#"("train", "derailed")"#);
    let out_and_back = search(&circuit, |options| {
        options.fixed = vec![circuit.channel("lever").unwrap()];
        options.overlap = 0;
    });
    // Away; halted 5 times on the way in (its head short of a, b and c, its tail of a and b); at
    // the buffer; and 5 times on the way out (its head short of b and a, its tail of b, a and west).
    assert_eq!(
        (out_and_back.verdict(), out_and_back.states),
        (Holds, 1 + 5 + 1 + 5)
    );
}

#[test]
fn points_can_be_thrown_in_front_of_a_train_and_under_it() {
    let circuit = parse(
        r#"parts: {"points": Mover(seconds: 3), "train": Train(metres: 100, metres_per_second: 10, from: ["west"])},
        track: [Plain(from: "west", to: "toe", metres: 200), Points(points: "points", toe: "toe", normal: "a", reverse: "b", metres: 30)],
        rules: {"on the rails": Never(when: [("train", "derailed")])}"#,
    );
    for overlap in [0, 1] {
        let report = search(&circuit, |options| options.overlap = overlap);
        assert_eq!(report.verdict(), Broken);
        // One at a time, the train must also be sent on to the points.
        assert_eq!(report.hazards[0].actions, 3 - overlap);
    }
}

const UNLOCKED: &str = "train-stops-dead-no-approach-locking";
const LOCKED: &str = "train-stops-dead-no-approach-locking-sound";

#[test]
fn a_train_passes_a_signal_that_is_put_back_too_late() {
    let circuit = fixture(UNLOCKED, &[]);
    let report = search(&circuit, |_| {});
    assert!(steps(&circuit, &report).contains(&r#"Set("express", "overrun")"#.into()));
    assert_eq!(
        search(&circuit, |options| options.overlap = 0).verdict(),
        Broken
    );

    let dead = search(&circuit, |options| options.stop_dead = true);
    assert_eq!(dead.verdict(), Holds);
    assert!(
        dead.assumptions
            .concat()
            .contains("do not test approach locking")
    );
}

#[test]
fn a_time_release_must_outlast_the_braking() {
    // From 40 m/s at 0.9 m/s² a train stops in 44.4 s, and in 10 s if it needs only 200 m.
    let short = ("second: 40,", "second: 40, braking_metres: 200,");
    for (seconds, brakes, verdict) in [
        (45, &[][..], Holds),
        (43, &[], Broken),
        (11, &[short], Holds),
        (9, &[short], Broken),
    ] {
        let release = format!("seconds: {seconds}");
        let circuit = fixture(LOCKED, &[&[("seconds: 60", &*release)], brakes].concat());
        assert_eq!(search(&circuit, |_| {}).verdict(), verdict, "{seconds}");
    }
}

#[test]
fn the_approach_section_must_cover_the_braking_distance() {
    // 40² / (2 × 0.9) is 889 m.
    for (metres, verdict) in [(900, Holds), (880, Broken)] {
        let track = format!(
            r#"Plain(from: "west", to: "a", metres: 2000), Plain(section: "A", from: "a", to: "s", metres: {metres})"#
        );
        let approach = r#"Plain(section: "A", from: "west", to: "s", metres: 1000)"#;
        let circuit = fixture(LOCKED, &[(approach, &track)]);
        assert_eq!(search(&circuit, |_| {}).verdict(), verdict, "{metres}");
    }
}
