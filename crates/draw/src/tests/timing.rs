use proptest::collection::vec;
use proptest::prelude::*;

use super::{assert_clear, seeded, tagged, words};
use crate::{Plot, Row, Trace};

/// K is fed from 1 s to 3 s, is up at 1.5 s, and is down at 4 s.
fn slow_relay() -> Trace {
    let mut row = Row::new("K", "down");
    let states = [(1.4, "moving"), (1.5, "up"), (3.9, "moving"), (4.0, "down")];
    row.states
        .extend(states.map(|(time, state)| (time, state.to_owned())));
    row.feed = vec![(0.0, false), (1.0, true), (3.0, false)];
    let mut trace = Trace::new("slow", 0.0, 5.0);
    trace.rows.push(row);
    trace
}

#[test]
fn the_terminal_shows_both_lags() {
    // 20 cells for 5 s: a quarter of a second each.
    assert_eq!(
        slow_relay().text(28).lines().nth(1),
        Some("      K ____//██████░░░░____")
    );
}

#[test]
fn an_impulse_is_labelled_with_its_length_up_to_the_drop() {
    assert_eq!(
        words(tagged(&slow_relay().svg().figure, "part")[0].2),
        ["K", "2.5"]
    );
}

/// Three rows whose states last from 1 ms to 10 s, a plot, and marks that crowd towards the start.
fn trace() -> impl Strategy<Value = Trace> {
    let lengths = vec((-3.0..1.0).prop_map(|power| 10_f64.powf(power)), 0..40);
    let shares = vec((0.0..1.0_f64).prop_map(|share| share.powi(4)), 3);
    (vec(lengths, 3), vec(-0.2..0.8, 50), shares).prop_map(|(lengths, amps, shares)| {
        let mut trace = Trace::new("a title", 0.0, 0.0);
        let parts = [
            ("ЛР", ["up", "down"]),
            ("рукоятка", ["reverse", "normal"]),
            ("lamp", ["lit", "dark"]),
        ];
        for ((name, states), lengths) in parts.into_iter().zip(lengths) {
            let (mut row, mut time) = (Row::new(name, states[1]), 0.0);
            for (length, state) in lengths.into_iter().zip(states.iter().cycle()) {
                time += length;
                row.states.push((time, (*state).to_owned()));
            }
            trace.end = trace.end.max(time);
            trace.rows.push(row);
        }
        let mut plot = Plot::new("line", "A");
        let times = (0..50).map(|step| trace.end * f64::from(step) / 49.0);
        plot.samples = times.zip(amps).collect();
        trace.plots.push(plot);
        let mark = |share| (trace.end * share, "a fault".to_owned());
        trace.marks = shares.into_iter().map(mark).collect();
        trace
    })
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_traces_have_no_overlaps(trace in trace()) {
        assert_clear(&trace.svg());
        let text = trace.text(80);
        let mut rows = text.lines().skip(1).take(3);
        prop_assert!(rows.all(|line| line.chars().count() <= 80), "{text}");
    }
}
