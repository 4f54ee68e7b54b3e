//! What trains may and may not do.

use relayroom_netlist::Circuit;
use relayroom_verify::Verdict::{Broken, Holds};

use super::{parse, search, steps};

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
