//! Lays out one path: its items in a row, parallel branches stacked, and what is too long for
//! the sheet carried to the next line between two lettered connectors.

use crate::figure::{Anchor, Figure, Font};
use crate::scene::Look;

/// The least room between the labels of two neighbours.
const GAP: f64 = 12.0;
/// The least bare wire between two neighbours, so that there is something to click on.
const LEAD: f64 = 16.0;
/// The room between one line of a path and the next.
const LEADING: f64 = 8.0;
/// What a connector and its lead may take of a line.
const CONNECTOR: f64 = 48.0;

/// Something that is entered at the origin and left at `(length, 0)`.
#[derive(Clone, Debug, Default)]
pub(super) struct Cell {
    pub figure: Figure,
    pub length: f64,
    /// The room that it takes even if its lettering is narrower.
    pub least_width: f64,
    /// Loads keep to the right of the sheet, under each other.
    pub is_load: bool,
}

impl Cell {
    /// The left and right of the room that it takes.
    fn extent(&self) -> (f64, f64) {
        let (bounds, spare) = (
            self.figure.bounds(),
            (self.least_width - self.length).max(0.0) / 2.0,
        );
        (
            bounds.left.min(-spare),
            bounds.right.max(self.length + spare),
        )
    }
}

/// A piece of wire of the circuit.
#[derive(Clone, Debug)]
pub(super) struct Conductor {
    pub index: usize,
    pub label: String,
    pub look: Look,
}

#[derive(Debug)]
pub(super) enum Item {
    Single(Cell),
    Parallel(Vec<Series>),
}

/// Items one after another.
#[derive(Debug, Default)]
pub(super) struct Series {
    pub items: Vec<Item>,
    /// The conductor before each item, and last the one after them all.
    pub conductors: Vec<Option<Conductor>>,
}

/// A series broken into lines, which can still be stretched.
pub(super) struct Lines {
    lines: Vec<Line>,
}

/// Cells, each with the x of its entry and the conductor that leads to it.
#[derive(Default)]
struct Line {
    cells: Vec<(f64, Option<Conductor>, Cell)>,
    exit: f64,
    right: f64,
}

/// Hands out the letters of a sheet's connectors.
#[derive(Default)]
pub(super) struct Letters(usize);

impl Letters {
    fn next(&mut self) -> String {
        self.0 += 1;
        let (mut rest, mut letters) = (self.0, String::new());
        while rest > 0 {
            letters.insert(0, char::from(b'a' + ((rest - 1) % 26) as u8));
            rest = (rest - 1) / 26;
        }
        letters
    }
}

impl Line {
    fn entry_for(&self, cell: &Cell) -> f64 {
        match self.cells.is_empty() {
            true => 0.0,
            false => (self.right + GAP - cell.extent().0)
                .max(self.exit + LEAD)
                .ceil(),
        }
    }

    fn push(&mut self, conductor: Option<Conductor>, cell: Cell) {
        let x = self.entry_for(&cell);
        self.exit = x + cell.length;
        self.right = x + cell.extent().1;
        self.cells.push((x, conductor, cell));
    }

    fn draw(self, length: f64) -> Figure {
        let last = self.cells.len().saturating_sub(1);
        let last_load = self.cells.iter().rposition(|cell| cell.2.is_load);
        let stretched = last_load.filter(|&index| index > 0).unwrap_or(last);
        let mut figure = Figure::default();
        let mut symbols = Figure::default();
        let mut exit = None;
        for (index, (x, conductor, cell)) in self.cells.into_iter().enumerate() {
            let x = if index >= stretched && index > 0 {
                x + length - self.exit
            } else {
                x
            };
            if let Some(from) = exit {
                figure.add(wire(from, x, conductor));
            }
            exit = Some(x + cell.length);
            symbols.place(cell.figure, (x, 0.0));
        }
        figure.add(symbols);
        figure
    }
}

impl Lines {
    /// Breaks `series` into lines of about `limit`. A branch has bare wire at both ends.
    pub fn new(series: Series, limit: f64, is_branch: bool, letters: &mut Letters) -> Self {
        let mut lines = Vec::new();
        let mut line = Line::default();
        if is_branch {
            line.push(None, Cell::default());
        }
        let mut conductors = series.conductors.into_iter();
        let count = series.items.len();
        for (index, item) in series.items.into_iter().enumerate() {
            let conductor = conductors.next().flatten();
            let cell = match item {
                Item::Single(cell) => cell,
                Item::Parallel(branches) => parallel(branches, limit - 3.0 * CONNECTOR, letters),
            };
            // The pole that ends a path never goes on a line by itself.
            let is_end = index + 1 == count && !is_branch && cell.length == 0.0;
            let right = line.entry_for(&cell) + cell.extent().1;
            if right + CONNECTOR > limit && line.cells.len() > 1 && !is_end {
                let letter = letters.next();
                line.push(conductor.clone(), connector(&letter));
                lines.push(std::mem::take(&mut line));
                let Cell { figure, length, .. } = connector(&letter);
                let (figure, length) = (figure.moved((GAP, 0.0)), length + GAP);
                line.push(
                    None,
                    Cell {
                        figure,
                        length,
                        ..Cell::default()
                    },
                );
            }
            line.push(conductor, cell);
        }
        if is_branch {
            line.push(conductors.next().flatten(), Cell::default());
        }
        lines.push(line);
        Self { lines }
    }

    /// The length that the longest line needs.
    pub fn length(&self) -> f64 {
        let (last, earlier) = self
            .lines
            .split_last()
            .map_or((0.0, &[][..]), |(last, rest)| (last.exit, rest));
        earlier
            .iter()
            .map(|line| line.exit + GAP)
            .fold(last, f64::max)
    }

    /// The lines stretched to `length`, and the y of the last.
    pub fn draw(self, length: f64) -> (Figure, f64) {
        let mut figure = Figure::default();
        let (count, mut y) = (self.lines.len(), 0.0);
        for (index, line) in self.lines.into_iter().enumerate() {
            let drawn = line.draw(if index + 1 == count {
                length
            } else {
                length - GAP
            });
            if index > 0 {
                y = (figure.bounds().bottom + LEADING - drawn.bounds().top).ceil();
            }
            figure.place(drawn, (0.0, y));
        }
        (figure, y)
    }
}

fn parallel(branches: Vec<Series>, limit: f64, letters: &mut Letters) -> Cell {
    let ends = |branch: &Series| {
        [branch.conductors.first(), branch.conductors.last()].map(|end| end.cloned().flatten())
    };
    let ends: Vec<[Option<Conductor>; 2]> = branches.iter().map(ends).collect();
    let branches: Vec<Lines> = branches
        .into_iter()
        .map(|branch| Lines::new(branch, limit, true, letters))
        .collect();
    let length = branches.iter().map(Lines::length).fold(LEAD, f64::max);
    let mut cells = branches
        .iter()
        .flat_map(|branch| &branch.lines)
        .flat_map(|line| &line.cells);
    let is_load = cells.any(|cell| cell.2.is_load);

    let mut figure = Figure::default();
    let (mut bottom, mut joined) = (0.0, [0.0, 0.0]);
    let count = branches.len();
    for (index, branch) in branches.into_iter().enumerate() {
        let (drawn, exit) = branch.draw(length);
        let bounds = drawn.bounds();
        let y = if index == 0 {
            0.0
        } else {
            (bottom + LEADING - bounds.top.min(-8.0)).ceil()
        };
        bottom = y + bounds.bottom.max(4.0);
        figure.place(drawn, (0.0, y));
        for (side, (x, y)) in [(0.0, y), (length, y + exit)].into_iter().enumerate() {
            if y > joined[side] {
                // This piece of the riser carries the current of every branch from here down.
                let fed = || ends[index..].iter().filter_map(|end| end[side].as_ref());
                let class = if fed().any(|end| end.look.live) {
                    "riser live"
                } else {
                    "riser"
                };
                let fed: Vec<String> = fed().map(|end| end.index.to_string()).collect();
                let mut riser = Figure::default();
                riser.line(&[(x, joined[side]), (x, y)], "ink");
                figure.add(riser.grouped(class, vec![("conductors", fed.join(" "))]));
                joined[side] = y;
            }
            if index + 1 < count {
                figure.circle((x, y), 1.8, "solid");
            }
        }
    }
    Cell {
        figure,
        length,
        least_width: 0.0,
        is_load,
    }
}

fn wire(from: f64, to: f64, conductor: Option<Conductor>) -> Figure {
    let mut figure = Figure::default();
    figure.line(&[(from, 0.0), (to, 0.0)], "ink");
    let Some(Conductor { index, label, look }) = conductor else {
        return figure;
    };
    figure.rectangle((from, -4.0), (to, 4.0), "target");
    figure.grouped(
        format!("conductor{look}"),
        vec![("conductor", index.to_string()), ("label", label)],
    )
}

fn connector(letter: &str) -> Cell {
    let mut figure = Figure::default();
    let body = (Font::NOTE.width(letter) + 8.0).ceil();
    figure.polygon(
        &[
            (0.0, -7.0),
            (body, -7.0),
            (body + 6.0, 0.0),
            (body, 7.0),
            (0.0, 7.0),
        ],
        "hollow",
    );
    figure.text((4.0, 3.0), letter, Font::NOTE, Anchor::Start);
    Cell {
        figure,
        length: body + 6.0,
        ..Cell::default()
    }
}
