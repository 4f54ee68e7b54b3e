//! Shapes with known extents. Every drawing is built as a [`Figure`] before it becomes SVG, so
//! that a layout can measure what it places and a test can look for overlaps.

use crate::geometry::{Bounds, Point};
use crate::text;

/// A kind of lettering. Its class carries the same size and weight in `drawing.css`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Font {
    pub class: &'static str,
    pub size: f64,
    pub bold: bool,
}

impl Font {
    pub const TITLE: Self = Self {
        class: "title",
        size: 16.0,
        bold: true,
    };
    pub const NAME: Self = Self {
        class: "name",
        size: 12.0,
        bold: true,
    };
    pub const LABEL: Self = Self {
        class: "label",
        size: 12.0,
        bold: false,
    };
    pub const NOTE: Self = Self {
        class: "note",
        size: 10.0,
        bold: false,
    };
    pub const REFERENCE: Self = Self {
        class: "reference",
        size: 9.0,
        bold: false,
    };
    pub const REMARK: Self = Self {
        class: "remark",
        size: 11.0,
        bold: false,
    };
    pub const STATE: Self = Self {
        class: "state",
        size: 10.0,
        bold: false,
    };
    /// White, for use on a solid bar.
    pub const REVERSED: Self = Self {
        class: "reversed",
        size: 10.0,
        bold: false,
    };

    pub fn width(self, words: &str) -> f64 {
        text::ems(words, self.bold) * self.size
    }

    pub fn wrap(self, words: &str, width: f64) -> Vec<String> {
        text::wrap(words, width / self.size, self.bold)
    }
}

/// Which part of a text stands at its position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// Attributes that let a page find a group: `("element", "7")` is written `data-element="7"`.
pub(crate) type Tags = Vec<(&'static str, String)>;

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Line {
        points: Vec<Point>,
        closed: bool,
        class: &'static str,
    },
    Circle {
        centre: Point,
        radius: f64,
        class: &'static str,
    },
    Text {
        at: Point,
        words: String,
        font: Font,
        anchor: Anchor,
    },
    Group {
        class: String,
        tags: Tags,
        figure: Figure,
    },
}

impl Shape {
    pub fn bounds(&self) -> Option<Bounds> {
        match self {
            Self::Line { points, .. } => {
                points.iter().map(|&p| Bounds::at(p)).reduce(Bounds::union)
            }
            Self::Circle { centre, radius, .. } => Some(Bounds::at(*centre).grown(*radius)),
            Self::Text {
                at,
                words,
                font,
                anchor,
            } => {
                let width = font.width(words);
                let left = match anchor {
                    Anchor::Start => at.0,
                    Anchor::Middle => at.0 - width / 2.0,
                    Anchor::End => at.0 - width,
                };
                Some(Bounds {
                    left,
                    top: at.1 - 0.8 * font.size,
                    right: left + width,
                    bottom: at.1 + 0.22 * font.size,
                })
            }
            Self::Group { figure, .. } => figure
                .shapes
                .iter()
                .filter_map(Self::bounds)
                .reduce(Bounds::union),
        }
    }
}

/// Shapes in the order in which they are painted. Classes name styles in `drawing.css`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Figure {
    pub shapes: Vec<Shape>,
}

impl Figure {
    pub fn line(&mut self, points: &[Point], class: &'static str) {
        self.shapes.push(Shape::Line {
            points: points.to_vec(),
            closed: false,
            class,
        });
    }

    pub fn polygon(&mut self, points: &[Point], class: &'static str) {
        self.shapes.push(Shape::Line {
            points: points.to_vec(),
            closed: true,
            class,
        });
    }

    pub fn rectangle(&mut self, a: Point, b: Point, class: &'static str) {
        self.polygon(&[a, (b.0, a.1), b, (a.0, b.1)], class);
    }

    pub fn circle(&mut self, centre: Point, radius: f64, class: &'static str) {
        self.shapes.push(Shape::Circle {
            centre,
            radius,
            class,
        });
    }

    /// Writes `words` with their baseline through `at`.
    pub fn text(&mut self, at: Point, words: &str, font: Font, anchor: Anchor) {
        if !words.is_empty() {
            self.shapes.push(Shape::Text {
                at,
                words: words.to_owned(),
                font,
                anchor,
            });
        }
    }

    /// Writes `words` below `at` in lines of at most `width`, and returns the y under the last.
    pub fn paragraph(&mut self, at: Point, words: &str, font: Font, width: f64) -> f64 {
        let mut y = at.1;
        for line in font.wrap(words, width) {
            self.text((at.0, y + font.size), &line, font, Anchor::Start);
            y += (font.size * 1.3).ceil();
        }
        y
    }

    /// Adds the shapes of `other`, with its origin at `at`.
    pub fn place(&mut self, other: Self, at: Point) {
        self.add(other.moved(at));
    }

    pub fn add(&mut self, mut other: Self) {
        self.shapes.append(&mut other.shapes);
    }

    pub fn moved(mut self, by: Point) -> Self {
        self.map(&|(x, y)| (x + by.0, y + by.1));
        self
    }

    pub fn grouped(self, class: impl Into<String>, tags: Tags) -> Self {
        Self {
            shapes: vec![Shape::Group {
                class: class.into(),
                tags,
                figure: self,
            }],
        }
    }

    /// Turns the figure left for right about x = 0. Text moves, but still reads forwards.
    pub fn mirrored(mut self) -> Self {
        self.map(&|(x, y)| (-x, y));
        self
    }

    fn map(&mut self, change: &impl Fn(Point) -> Point) {
        for shape in &mut self.shapes {
            match shape {
                Shape::Line { points, .. } => points.iter_mut().for_each(|p| *p = change(*p)),
                Shape::Circle { centre: at, .. } | Shape::Text { at, .. } => *at = change(*at),
                Shape::Group { figure, .. } => figure.map(change),
            }
        }
    }

    /// The box round everything; for an empty figure, the origin.
    pub fn bounds(&self) -> Bounds {
        let all = self
            .shapes
            .iter()
            .filter_map(Shape::bounds)
            .reduce(Bounds::union);
        all.unwrap_or(Bounds::at((0.0, 0.0)))
    }

    /// Every shape that is not a group, however deeply it lies.
    #[cfg(test)]
    pub fn leaves(&self) -> Vec<&Shape> {
        let mut leaves = Vec::new();
        for shape in &self.shapes {
            match shape {
                Shape::Group { figure, .. } => leaves.extend(figure.leaves()),
                _ => leaves.push(shape),
            }
        }
        leaves
    }

    /// Whether anything is drawn inside `area`. An outline round it does not count.
    pub fn intrudes(&self, area: Bounds) -> bool {
        // Most of a large drawing lies well above or below, which is quick to tell.
        let is_clear = |a: f64, b: f64| a.max(b) < area.top || a.min(b) > area.bottom;
        self.shapes.iter().any(|shape| match shape {
            Shape::Group { figure, .. } => figure.intrudes(area),
            Shape::Line { points, closed, .. } => {
                segments(points, *closed).any(|(a, b)| !is_clear(a.1, b.1) && area.is_crossed(a, b))
            }
            Shape::Text { at, font, .. } if is_clear(at.1 - font.size, at.1 + font.size) => false,
            _ => shape.bounds().is_some_and(|bounds| bounds.meets(area)),
        })
    }
}

/// The straight pieces of a line.
pub(crate) fn segments(points: &[Point], closed: bool) -> impl Iterator<Item = (Point, Point)> {
    let back = points.last().zip(points.first()).filter(|_| closed);
    points
        .windows(2)
        .map(|pair| (pair[0], pair[1]))
        .chain(back.map(|(a, b)| (*a, *b)))
}
