//! A timing diagram as SVG.

use super::axis::Axis;
use super::{Phase, Row, Span, Trace, plot};
use crate::figure::{Anchor, Figure, Font};
use crate::svg::Svg;
use crate::text::{decimal, significant};

const PITCH: f64 = 24.0;
const BAR: f64 = 15.0;
/// A tall diagram repeats its time scale after this many rows.
const ROWS_PER_SCALE: usize = 30;

pub(super) fn draw(trace: &Trace) -> Svg {
    // The busiest row decides the width, so that each of its impulses has room for its length.
    let busiest = trace
        .rows
        .iter()
        .map(|row| row.states.len())
        .max()
        .unwrap_or(0);
    let axis = trace.axis((busiest as f64 * 22.0).clamp(960.0, 2400.0), 70.0);

    let mut body = Figure::default();
    let mut grid = Figure::default();
    let mut y = 0.0;
    for rows in trace.rows.chunks(ROWS_PER_SCALE) {
        body.place(scale(&axis), (0.0, y));
        let top = y + 20.0;
        y = top;
        for row in rows {
            y += PITCH;
            body.place(draw_row(trace, row, &axis), (0.0, y));
        }
        y += 10.0;
        rule(&mut grid, trace, &axis, top, y);
    }
    for plot in &trace.plots {
        rule(&mut grid, trace, &axis, y, y + plot::HEIGHT + 24.0);
        body.place(plot::draw(trace, plot, &axis), (0.0, y + 12.0));
        y += plot::HEIGHT + 24.0;
    }
    body.place(scale(&axis), (0.0, y));
    y = marks(&mut body, trace, &axis, y + 24.0);
    body.place(legend(&axis), (0.0, y + 26.0));

    let left = body.bounds().left;
    let mut heading = Figure::default();
    let height = heading.paragraph((left, 0.0), &trace.title, Font::TITLE, axis.width - left);
    grid.place(heading, (0.0, -height - 8.0));
    grid.add(body);
    Svg::new(&trace.title, grid)
}

/// The lines and bands behind the rows.
fn rule(grid: &mut Figure, trace: &Trace, axis: &Axis, top: f64, bottom: f64) {
    for piece in axis.pieces.iter().filter(|piece| piece.shortened) {
        grid.rectangle((piece.left + 1.0, top), (piece.right - 1.0, bottom), "band");
    }
    for (x, _) in axis.ticks(56.0) {
        grid.line(&[(x, top), (x, bottom)], "grid");
    }
    for (time, _) in trace.marks_shown() {
        grid.line(&[(axis.x(*time), top), (axis.x(*time), bottom)], "dashed");
    }
}

fn scale(axis: &Axis) -> Figure {
    let mut figure = Figure::default();
    figure.text((-24.0, 14.0), "seconds", Font::NOTE, Anchor::End);
    let waits = axis.pieces.iter().filter(|piece| piece.shortened);
    let waits = waits.map(|p| {
        (
            (p.left + p.right) / 2.0,
            format!("⋯ {} s ⋯", significant(p.to - p.from, 3)),
        )
    });
    for (x, words) in waits.chain(axis.ticks(56.0)) {
        let mut label = Figure::default();
        label.text((x, 14.0), &words, Font::NOTE, Anchor::Middle);
        if !figure.intrudes(label.bounds().grown(2.0)) {
            figure.add(label);
        }
    }
    figure
}

/// One row, standing on y = 0.
fn draw_row(trace: &Trace, row: &Row, axis: &Axis) -> Figure {
    let mut figure = Figure::default();
    figure.text((-10.0, -3.0), &row.name, Font::NAME, Anchor::End);
    figure.line(&[(0.0, 0.0), (axis.width, 0.0)], "thin");
    let spans = row.spans(trace.start, trace.end);
    let mut drawn = f64::NEG_INFINITY;
    for (index, span) in spans.iter().enumerate() {
        let (left, right) = (axis.x(span.from), axis.x(span.to));
        // A buzzer makes more changes than there are pixels.
        if span.phase == Phase::Down || (right - drawn < 0.5 && spans.len() > 1000) {
            continue;
        }
        drawn = right;
        shape(&mut figure, span.phase, left, right, index % 2 == 1);
    }
    let row_is_bar = row.is_bar();
    let is_up = |span: &Span<'_>| matches!(span.phase, Phase::Up | Phase::Releasing);
    for stretch in spans.chunk_by(|a, b| row_is_bar && is_up(a) == is_up(b)) {
        figure.add(caption(trace, stretch, axis));
    }
    // A scenario often ends on the very change that it was waiting for.
    if let Some((time, state)) = row.states.last()
        && axis.width - axis.x(*time)
            < if row_is_bar {
                3.0
            } else {
                Font::NOTE.width(state) + 1.0
            }
        && *time <= trace.end
    {
        figure.text((axis.width + 5.0, -4.0), state, Font::NOTE, Anchor::Start);
    }
    figure.grouped("row", vec![("part", row.name.clone())])
}

/// The name of a state, or how long a relay was up or down with the lags between, wherever in
/// `stretch` there is most room. A length that runs off the diagram is not given.
fn caption(trace: &Trace, stretch: &[Span<'_>], axis: &Axis) -> Figure {
    let mut figure = Figure::default();
    let room = |span: &Span<'_>| axis.x(span.to) - axis.x(span.from);
    let plain = stretch
        .iter()
        .filter(|span| !matches!(span.phase, Phase::Picking | Phase::Releasing));
    let Some(span) = plain.max_by(|a, b| room(a).total_cmp(&room(b))) else {
        return figure;
    };
    let (from, to) = (stretch[0].from, stretch[stretch.len() - 1].to);
    let length = significant(to - from, if to - from < 1.0 { 2 } else { 3 });
    let choices = match span.phase {
        Phase::Named(state) => vec![state],
        _ if from <= trace.start || to >= trace.end => Vec::new(),
        _ => vec![length.as_str(), length.trim_start_matches('0')],
    };
    let font = if span.phase == Phase::Up {
        Font::REVERSED
    } else {
        Font::NOTE
    };
    if let Some(words) = choices
        .into_iter()
        .find(|words| font.width(words) + 1.0 <= room(span))
    {
        figure.text(
            (axis.x(span.from) + room(span) / 2.0, -4.0),
            words,
            font,
            Anchor::Middle,
        );
    }
    figure
}

fn shape(figure: &mut Figure, phase: Phase<'_>, left: f64, right: f64, shaded: bool) {
    let (a, b) = ((left, -BAR), (right, 0.0));
    match phase {
        Phase::Down => {}
        Phase::Picking => figure.polygon(&[(left, 0.0), (right, -BAR), b], "hollow thin"),
        Phase::Up => figure.rectangle(a, b, "solid thin"),
        Phase::Named(_) => figure.rectangle(a, b, if shaded { "shaded" } else { "hollow thin" }),
        Phase::Releasing => {
            figure.rectangle(a, b, "hollow thin");
            // Lines at 45 degrees, each cut to the box.
            for foot in (1..)
                .map(|n| left - BAR + 4.0 * f64::from(n))
                .take_while(|&x| x < right)
            {
                let (from, to) = (foot.max(left), (foot + BAR).min(right));
                figure.line(&[(from, foot - from), (to, foot - to)], "thin");
            }
        }
    }
}

/// Numbers under the scale, and what each stands for. Returns the y below them.
fn marks(figure: &mut Figure, trace: &Trace, axis: &Axis, top: f64) -> f64 {
    let mut flags = Figure::default();
    for (number, (time, _)) in (1..).zip(trace.marks_shown()) {
        let mut flag = Figure::default();
        flag.text(
            (axis.x(*time), top + 8.0),
            &format!("({number})"),
            Font::NOTE,
            Anchor::Middle,
        );
        while flags.intrudes(flag.bounds().grown(1.0)) {
            flag = flag.moved((0.0, 12.0));
        }
        flags.add(flag);
    }
    let mut y = flags.bounds().bottom.max(top - 4.0) + 4.0;
    figure.add(flags);
    for (number, (time, words)) in (1..).zip(trace.marks_shown()) {
        let words = format!("({number}) {} s: {words}", decimal(*time, 3));
        y = figure.paragraph((0.0, y), &words, Font::LABEL, axis.width);
    }
    y
}

fn legend(axis: &Axis) -> Figure {
    let mut figure = Figure::default();
    let mut x = 0.0;
    let mut entry = |phase: Option<Phase<'_>>, words: &str| {
        match phase {
            Some(phase) => shape(&mut figure, phase, x, x + 24.0, false),
            None => figure.rectangle((x, -BAR), (x + 24.0, 0.0), "band"),
        }
        figure.text((x + 30.0, -4.0), words, Font::NOTE, Anchor::Start);
        x += Font::NOTE.width(words) + 52.0;
    };
    entry(Some(Phase::Picking), "fed, not yet up");
    entry(Some(Phase::Up), "up (figures: seconds up or down)");
    entry(Some(Phase::Releasing), "feed lost, not yet down");
    if axis.pieces.iter().any(|piece| piece.shortened) {
        entry(None, "a wait, drawn shorter");
    }
    figure
}
