//! A timing diagram as text.

use relayroom_netlist::words::printable;
use unicode_width::UnicodeWidthStr;

use super::axis::Axis;
use super::{Phase, Plot, Row, Trace, plot};
use crate::text::{decimal, quantity};

pub(super) fn draw(trace: &Trace, columns: usize) -> String {
    let names = trace
        .rows
        .iter()
        .map(|row| &row.name)
        .chain(trace.plots.iter().map(|plot| &plot.name));
    let margin = names
        .map(|name| printable(name).width())
        .max()
        .unwrap_or(0)
        .max("seconds".len());
    let cells = columns.saturating_sub(margin + 1).clamp(20, 2000);
    let axis = trace.axis(cells as f64, 5.0);
    let line = |name: &str, body: &str| {
        let name = printable(name);
        let padding = " ".repeat(margin - name.width());
        format!("{}\n", format!("{padding}{name} {body}").trim_end())
    };

    let mut text = line("seconds", &scale(&axis, cells));
    for row in &trace.rows {
        text += &line(&row.name, &draw_row(trace, row, &axis, cells));
    }
    for plot in &trace.plots {
        let (curve, range) = draw_plot(trace, plot, &axis, cells);
        text += &line(&plot.name, &curve);
        text += &line("", &range);
    }
    for (time, words) in trace.marks_shown() {
        let indent = " ".repeat((axis.x(*time) as usize).min(cells - 1));
        text += &line(
            "",
            &format!("{indent}^ {} s: {}", decimal(*time, 3), printable(words)),
        );
    }
    let wait = if axis.pieces.iter().any(|piece| piece.shortened) {
        "   ~ a wait, drawn shorter"
    } else {
        ""
    };
    text + &line(
        "",
        &format!("/ fed, not yet up   █ up   ░ feed lost, not yet down{wait}"),
    )
}

fn scale(axis: &Axis, cells: usize) -> String {
    let mut line = vec![' '; cells];
    for piece in axis.pieces.iter().filter(|piece| piece.shortened) {
        line[(piece.left.round() as usize).min(cells)..(piece.right.round() as usize).min(cells)]
            .fill('~');
    }
    let mut free = 0;
    for (x, words) in axis.ticks(8.0) {
        let (at, words) = (x.round() as usize, format!("|{words}"));
        if at >= free && at + words.len() <= cells {
            line.splice(at..at + words.len(), words.chars());
            free = at + words.len() + 1;
        }
    }
    line.into_iter().collect()
}

fn draw_row(trace: &Trace, row: &Row, axis: &Axis, cells: usize) -> String {
    let spans = row.spans(trace.start, trace.end);
    let cell = |time: f64| (axis.x(time).round() as usize).min(cells);
    let mut line = String::new();
    let mut at = 0;
    for span in &spans {
        // An impulse or a gap shorter than a cell still gets one, unless the row would then run
        // late; a lag may vanish.
        let is_lag = matches!(span.phase, Phase::Picking | Phase::Releasing);
        let least = usize::from(!is_lag && at <= cell(span.from) + 1 && at < cells);
        let width = cell(span.to).saturating_sub(at).max(least);
        at += width;
        line += &match span.phase {
            Phase::Down => "_".repeat(width),
            Phase::Picking => "/".repeat(width),
            Phase::Up => "█".repeat(width),
            Phase::Releasing => "░".repeat(width),
            Phase::Named(state) => {
                let mut words = format!("|{}", printable(state));
                while words.width() > width {
                    words.pop();
                }
                let rest = "-".repeat(width - words.width());
                words + &rest
            }
        };
    }
    line
}

/// The curve, each cell at its value farthest from zero, and what its heights stand for.
fn draw_plot(trace: &Trace, plot: &Plot, axis: &Axis, cells: usize) -> (String, String) {
    const LEVELS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let points = plot.along(trace, axis);
    let (low, high) = plot::range(&points);
    let mut values = vec![0.0_f64; cells];
    for pair in points.windows(2) {
        let ((left, from), (right, to)) = (pair[0], pair[1]);
        let covered = values
            .iter_mut()
            .enumerate()
            .take(right.ceil() as usize)
            .skip(left as usize);
        for (cell, kept) in covered {
            let share = ((cell as f64 + 0.5 - left) / (right - left).max(1e-9)).clamp(0.0, 1.0);
            let value = from + share * (to - from);
            if value.abs() > kept.abs() {
                *kept = value;
            }
        }
    }
    let level = |value: &f64| {
        LEVELS[(((value - low) / (high - low).max(1e-9) * 7.0).round() as usize).min(7)]
    };
    let range = format!(
        "▁ {}   █ {}",
        quantity(low, &plot.unit),
        quantity(high, &plot.unit)
    );
    (values.iter().map(level).collect(), range)
}
