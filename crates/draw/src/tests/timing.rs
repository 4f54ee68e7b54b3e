use super::{assert_clear, tagged, words};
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

#[test]
fn random_traces_have_no_overlaps() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut trace = Trace::new("a title", 0.0, 0.0);
        for (name, states) in [
            ("ЛР", ["up", "down"]),
            ("рукоятка", ["reverse", "normal"]),
            ("lamp", ["lit", "dark"]),
        ] {
            let (mut row, mut time) = (Row::new(name, states[1]), 0.0);
            for count in 0..random.usize(..40) {
                time += 10_f64.powf(random.f64() * 4.0 - 3.0);
                row.states.push((time, states[count % 2].to_owned()));
            }
            trace.end = trace.end.max(time);
            trace.rows.push(row);
        }
        let mut plot = Plot::new("line", "A");
        plot.samples = (0..50)
            .map(|step| (trace.end * f64::from(step) / 49.0, random.f64() - 0.2))
            .collect();
        trace.plots.push(plot);
        trace.marks = (0..3)
            .map(|_| (trace.end * random.f64().powi(4), "a fault".to_owned()))
            .collect();
        assert_clear(&trace.svg());
        let text = trace.text(80);
        assert!(
            text.lines()
                .skip(1)
                .take(3)
                .all(|line| line.chars().count() <= 80),
            "{text}"
        );
    }
}
