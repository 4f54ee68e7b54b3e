//! A current or voltage under the rows of a timing diagram.

use super::axis::Axis;
use super::{Plot, Trace};
use crate::figure::{Anchor, Figure, Font};
use crate::geometry::Point;
use crate::text::quantity;

pub(super) const HEIGHT: f64 = 72.0;

impl Plot {
    /// The samples on the diagram as `(x, value)`, carried out to both edges.
    pub(super) fn along(&self, trace: &Trace, axis: &Axis) -> Vec<Point> {
        let inside = self
            .samples
            .iter()
            .filter(|sample| (trace.start..=trace.end).contains(&sample.0));
        let edge = |time: f64| {
            let index = super::latest(&self.samples, time);
            let &(before, value) = self.samples.get(index)?;
            let slope = self.samples.get(index + 1).filter(|_| before < time);
            Some((
                time,
                value
                    + slope.map_or(0.0, |next| {
                        (next.1 - value) * (time - before) / (next.0 - before)
                    }),
            ))
        };
        let first = edge(trace.start).filter(|_| self.samples[0].0 < trace.start);
        let all = first
            .into_iter()
            .chain(inside.copied())
            .chain(edge(trace.end));
        all.filter(|sample| sample.1.is_finite())
            .map(|(time, value)| (axis.x(time), value))
            .collect()
    }
}

/// The least and the greatest value, taking in zero.
pub(super) fn range(points: &[Point]) -> (f64, f64) {
    points.iter().fold((0.0, 0.0), |(low, high), point| {
        (point.1.min(low), point.1.max(high))
    })
}

/// The plot, hanging from y = 0.
pub(super) fn draw(trace: &Trace, plot: &Plot, axis: &Axis) -> Figure {
    let points = plot.along(trace, axis);
    let (low, high) = range(&points);
    let y = |value: f64| HEIGHT - HEIGHT * (value - low) / (high - low).max(1e-9);
    let mut figure = Figure::default();
    for value in [0.0, high, low] {
        let mut label = Figure::default();
        label.text(
            (-8.0, y(value) + 3.0),
            &quantity(value, &plot.unit),
            Font::NOTE,
            Anchor::End,
        );
        if !figure.intrudes(label.bounds()) {
            figure.add(label);
            figure.line(
                &[(0.0, y(value)), (axis.width, y(value))],
                if value == 0.0 { "thin" } else { "grid" },
            );
        }
    }
    let mut name = Figure::default();
    name.text(
        (-10.0, HEIGHT / 2.0 + 4.0),
        &plot.name,
        Font::NAME,
        Anchor::End,
    );
    let aside = if figure.intrudes(name.bounds().grown(2.0)) {
        figure.bounds().left
    } else {
        0.0
    };
    figure.place(name, (aside, 0.0));

    // Of the samples that share half a pixel, the ends and the extremes are enough.
    let mut curve = Vec::new();
    for column in points.chunk_by(|a, b| (a.0 * 2.0).floor() == (b.0 * 2.0).floor()) {
        let by_value = |a: &usize, b: &usize| column[*a].1.total_cmp(&column[*b].1);
        let extremes = [
            (0..column.len()).min_by(by_value),
            (0..column.len()).max_by(by_value),
        ];
        let mut kept: Vec<usize> = extremes
            .into_iter()
            .flatten()
            .chain([0, column.len() - 1])
            .collect();
        kept.sort_unstable();
        kept.dedup();
        curve.extend(
            kept.into_iter()
                .map(|index| (column[index].0, y(column[index].1))),
        );
    }
    figure.line(&curve, "heavy");
    figure.grouped("plot", vec![("plot", plot.name.clone())])
}
