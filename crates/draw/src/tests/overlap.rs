//! Finds, by geometry, what would make a drawing hard to read.

use crate::figure::{Figure, Shape, segments};
use crate::geometry::{Bounds, Point};

/// A shape with the outermost symbol or wire that it belongs to.
struct Placed<'a> {
    shape: &'a Shape,
    bounds: Bounds,
    owner: Option<usize>,
}

/// Text that touches text or a line, and wires that cross each other or run through a symbol.
pub(crate) fn overlaps(figure: &Figure) -> Vec<String> {
    let mut all = Vec::new();
    collect(figure, None, &mut 0, &mut all);
    all.sort_by(|a, b| a.bounds.top.total_cmp(&b.bounds.top));
    let mut found = Vec::new();
    for (index, one) in all.iter().enumerate() {
        let near = all[index + 1..]
            .iter()
            .take_while(|other| other.bounds.top <= one.bounds.bottom);
        for other in near.filter(|other| one.bounds.grown(0.1).meets(other.bounds.grown(0.1))) {
            if hides(one, other) || hides(other, one) || cross(one, other) {
                found.push(format!("{:?} and {:?}", one.shape, other.shape));
            }
        }
    }
    found
}

fn collect<'a>(
    figure: &'a Figure,
    owner: Option<usize>,
    count: &mut usize,
    all: &mut Vec<Placed<'a>>,
) {
    for shape in &figure.shapes {
        match shape {
            Shape::Group { figure, class, .. } => {
                *count += 1;
                let is_whole = ["sheet", "path"].contains(&class.as_str());
                collect(
                    figure,
                    owner.or(Some(*count).filter(|_| !is_whole)),
                    count,
                    all,
                );
            }
            Shape::Line {
                class: "target" | "grid" | "band" | "dashed",
                ..
            } => {}
            _ => all.extend(shape.bounds().map(|bounds| Placed {
                shape,
                bounds,
                owner,
            })),
        }
    }
}

fn hides(text: &Placed<'_>, other: &Placed<'_>) -> bool {
    let Shape::Text { .. } = text.shape else {
        return false;
    };
    match other.shape {
        Shape::Line { points, closed, .. } => {
            segments(points, *closed).any(|(a, b)| text.bounds.is_crossed(a, b))
        }
        Shape::Circle { centre, radius, .. } => {
            let Bounds {
                left,
                top,
                right,
                bottom,
            } = text.bounds;
            let distance = |(x, y): Point| (x - centre.0).hypot(y - centre.1);
            let nearest = distance((centre.0.clamp(left, right), centre.1.clamp(top, bottom)));
            let corners = [(left, top), (right, top), (left, bottom), (right, bottom)];
            nearest < *radius && corners.into_iter().any(|corner| distance(corner) > *radius)
        }
        _ => text.bounds.meets(other.bounds),
    }
}

/// Whether lines of two owners cross, or lie along each other, other than at their ends.
fn cross(one: &Placed<'_>, other: &Placed<'_>) -> bool {
    let (
        Shape::Line {
            points: p,
            closed: p_closed,
            ..
        },
        Shape::Line {
            points: q,
            closed: q_closed,
            ..
        },
    ) = (one.shape, other.shape)
    else {
        return false;
    };
    let side = |a: Point, b: Point, c: Point| (b.0 - a.0) * (c.1 - a.1) - (b.1 - a.1) * (c.0 - a.0);
    let shared = |a: f64, b: f64, c: f64, d: f64| a.max(b).min(c.max(d)) - a.min(b).max(c.min(d));
    let meet = |(a, b): (Point, Point), (c, d): (Point, Point)| {
        let in_line = side(a, b, c).abs() < 1e-6 && side(a, b, d).abs() < 1e-6 && a != b;
        let along = in_line && shared(a.0, b.0, c.0, d.0).max(shared(a.1, b.1, c.1, d.1)) > 0.5;
        along || (side(a, b, c) * side(a, b, d) < -1e-3 && side(c, d, a) * side(c, d, b) < -1e-3)
    };
    one.owner != other.owner
        && segments(p, *p_closed).any(|s| segments(q, *q_closed).any(|t| meet(s, t)))
}

#[test]
fn each_kind_of_overlap_is_found() {
    use crate::figure::{Anchor, Font};

    let wire = |from: Point, to: Point| {
        let mut figure = Figure::default();
        figure.line(&[from, to], "ink");
        figure.grouped("conductor", Vec::new())
    };
    let label = |at: Point| {
        let mut figure = Figure::default();
        figure.text(at, "2КР", Font::LABEL, Anchor::Start);
        figure
    };
    let count = |mut one: Figure, other: Figure| {
        one.add(other);
        overlaps(&one).len()
    };
    let level = || wire((0.0, 0.0), (50.0, 0.0));
    assert_eq!(count(label((0.0, 0.0)), label((15.0, 5.0))), 1);
    assert_eq!(count(label((10.0, 4.0)), level()), 1);
    assert_eq!(count(level(), wire((20.0, -5.0), (20.0, 5.0))), 1);
    assert_eq!(count(level(), wire((40.0, 0.0), (60.0, 0.0))), 1);
    assert_eq!(count(level(), wire((20.0, 0.0), (20.0, 5.0))), 0);
    assert_eq!(count(label((10.0, -4.0)), level()), 0);
}
