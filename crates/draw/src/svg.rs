//! Writes a figure as SVG.

use std::fmt::{self, Display, Formatter};

use crate::figure::{Anchor, Figure, Shape};
use crate::text::{decimal, escape};

/// The style sheet that every [`Svg`] embeds, for a page whose policy forbids inline styles.
pub const STYLE: &str = include_str!("drawing.css");

const MARGIN: f64 = 16.0;

/// A finished drawing. Its `Display` is an SVG file, which can also stand inline in HTML.
#[derive(Clone, Debug)]
pub struct Svg {
    title: String,
    pub(crate) figure: Figure,
}

impl Svg {
    pub(crate) fn new(title: &str, content: Figure) -> Self {
        let bounds = content.bounds();
        let mut figure = Figure::default();
        figure.place(
            content,
            (MARGIN - bounds.left.floor(), MARGIN - bounds.top.floor()),
        );
        Self {
            title: title.to_owned(),
            figure,
        }
    }

    /// One drawing with the given ones below each other.
    pub fn stacked(title: &str, drawings: impl IntoIterator<Item = Self>) -> Self {
        let mut figure = Figure::default();
        let mut y = 0.0;
        for drawing in drawings {
            let height = drawing.size().1;
            figure.place(drawing.figure, (0.0, y));
            y += height;
        }
        Self::new(title, figure)
    }

    /// What the drawing shows.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Width and height in pixels.
    pub fn size(&self) -> (f64, f64) {
        let bounds = self.figure.bounds();
        (bounds.right.ceil() + MARGIN, bounds.bottom.ceil() + MARGIN)
    }
}

impl Display for Svg {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (width, height) = self.size();
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" class="relayroom" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
        )?;
        writeln!(
            out,
            "<title>{}</title>\n<style>\n{STYLE}</style>",
            escape(&self.title)
        )?;
        writeln!(
            out,
            r##"<rect class="paper" width="{width}" height="{height}" fill="#fff"/>"##
        )?;
        write_figure(out, &self.figure)?;
        writeln!(out, "</svg>")
    }
}

fn write_figure(out: &mut Formatter<'_>, figure: &Figure) -> fmt::Result {
    let px = |value: f64| decimal(value, 1);
    for shape in &figure.shapes {
        match shape {
            Shape::Line {
                points,
                closed,
                class,
            } => {
                write!(out, r#"<path class="{class}" d=""#)?;
                for (index, &(x, y)) in points.iter().enumerate() {
                    write!(
                        out,
                        "{}{} {}",
                        if index == 0 { 'M' } else { 'L' },
                        px(x),
                        px(y)
                    )?;
                }
                write!(out, r#"{}"/>"#, if *closed { "Z" } else { "" })?;
            }
            Shape::Circle {
                centre: (x, y),
                radius,
                class,
            } => {
                write!(
                    out,
                    r#"<circle class="{class}" cx="{}" cy="{}" r="{radius}"/>"#,
                    px(*x),
                    px(*y)
                )?;
            }
            Shape::Text {
                at: (x, y),
                words,
                font,
                anchor,
            } => {
                let anchor = match anchor {
                    Anchor::Start => "",
                    Anchor::Middle => r#" text-anchor="middle""#,
                    Anchor::End => r#" text-anchor="end""#,
                };
                let (class, x, y, words) = (font.class, px(*x), px(*y), escape(words));
                write!(
                    out,
                    r#"<text class="{class}" x="{x}" y="{y}"{anchor}>{words}</text>"#
                )?;
            }
            Shape::Group {
                class,
                tags,
                figure,
            } => {
                write!(out, r#"<g class="{}""#, escape(class))?;
                for (name, value) in tags {
                    write!(out, r#" data-{name}="{}""#, escape(value))?;
                }
                out.write_str(">")?;
                write_figure(out, figure)?;
                out.write_str("</g>\n")?;
            }
        }
    }
    Ok(())
}
