//! Timing diagrams: a [`Trace`] of what happened, drawn as SVG or as text.

mod axis;
mod chart;
mod plot;
mod terminal;

use crate::svg::Svg;
use axis::Axis;

/// What a run did, as plain data. Times are in seconds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    /// Written above the diagram.
    pub title: String,
    /// The left edge of the diagram.
    pub start: f64,
    /// The right edge of the diagram.
    pub end: f64,
    /// One for each relay or other part, from the top.
    pub rows: Vec<Row>,
    /// Currents and voltages, plotted under the rows.
    pub plots: Vec<Plot>,
    /// Moments to point out, such as a fault or a broken rule.
    pub marks: Vec<(f64, String)>,
    /// Keeps one time scale throughout, instead of shortening long waits.
    pub linear: bool,
}

/// The states that one part went through.
#[derive(Clone, Debug)]
pub struct Row {
    /// The part, as a scenario names it.
    pub name: String,
    /// Each state with the time at which it began. The first also holds before its time.
    pub states: Vec<(f64, String)>,
    /// When the coil gained (`true`) or lost its feed, likewise. Empty if that is not known.
    pub feed: Vec<(f64, bool)>,
}

/// One measured quantity.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plot {
    /// What was measured.
    pub name: String,
    /// `A` or `V`.
    pub unit: String,
    /// Times and values, in order of time.
    pub samples: Vec<(f64, f64)>,
}

/// How a stretch of a row is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase<'a> {
    Down,
    /// Fed, but not up yet.
    Picking,
    Up,
    /// The feed is gone, but the armature is not down yet.
    Releasing,
    /// A state that is shown by its name.
    Named(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Span<'a> {
    from: f64,
    to: f64,
    phase: Phase<'a>,
}

impl Trace {
    /// An empty trace from `start` to `end`.
    pub fn new(title: &str, start: f64, end: f64) -> Self {
        Self {
            title: title.to_owned(),
            start,
            end,
            ..Self::default()
        }
    }

    /// The diagram as SVG.
    pub fn svg(&self) -> Svg {
        chart::draw(self)
    }

    /// The diagram as text about `columns` wide.
    pub fn text(&self, columns: usize) -> String {
        terminal::draw(self, columns)
    }

    /// Every moment at which something shown happens, in order, with both edges.
    fn moments(&self) -> Vec<f64> {
        let spans = self
            .rows
            .iter()
            .flat_map(|row| row.spans(self.start, self.end));
        let mut moments: Vec<f64> = spans.map(|span| span.from).collect();
        moments.extend(self.marks_shown().map(|mark| mark.0));
        moments.extend([self.start, self.end.max(self.start + 1e-6)]);
        moments.sort_by(f64::total_cmp);
        moments.dedup();
        moments
    }

    fn marks_shown(&self) -> impl Iterator<Item = &(f64, String)> {
        self.marks
            .iter()
            .filter(|mark| (self.start..=self.end).contains(&mark.0))
    }

    /// An axis of `width` on which a shortened wait takes at least `wait`.
    fn axis(&self, width: f64, wait: f64) -> Axis {
        Axis::fit(
            &self.moments(),
            width,
            if self.linear { width } else { wait },
        )
    }
}

impl Row {
    /// A row for a part that starts in `state`.
    pub fn new(name: &str, state: &str) -> Self {
        Self {
            name: name.to_owned(),
            states: vec![(0.0, state.to_owned())],
            feed: Vec::new(),
        }
    }

    /// Whether the part has just a worked and a resting state, and so is drawn as a bar.
    fn is_bar(&self) -> bool {
        let kinds: [&[&str]; 4] = [
            &["down", "moving", "up"],
            &["dark", "lit"],
            &["released", "pressed"],
            &["off", "on"],
        ];
        kinds.iter().any(|kind| {
            self.states
                .iter()
                .all(|(_, state)| kind.contains(&state.as_str()))
        })
    }

    fn spans(&self, start: f64, end: f64) -> Vec<Span<'_>> {
        let changes = self
            .states
            .iter()
            .map(|s| s.0)
            .chain(self.feed.iter().map(|f| f.0));
        let mut times: Vec<f64> = changes
            .filter(|&t| start < t && t < end)
            .chain([start, end])
            .collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let is_bar = self.is_bar();
        let mut spans: Vec<Span<'_>> = Vec::new();
        for pair in times.windows(2).filter(|_| !self.states.is_empty()) {
            let (from, to) = (pair[0], pair[1]);
            let index = latest(&self.states, from);
            let state = self.states[index].1.as_str();
            let fed = self.feed.get(latest(&self.feed, from)).map(|feed| feed.1);
            let phase = match (state, fed) {
                _ if !is_bar => Phase::Named(state),
                ("moving", _) if index > 0 && self.states[index - 1].1 == "up" => Phase::Releasing,
                ("moving", _) | ("down", Some(true)) => Phase::Picking,
                ("up", Some(false)) => Phase::Releasing,
                ("up" | "lit" | "pressed" | "on", _) => Phase::Up,
                _ => Phase::Down,
            };
            match spans.last_mut() {
                Some(last) if last.phase == phase => last.to = to,
                _ => spans.push(Span { from, to, phase }),
            }
        }
        spans
    }
}

/// The index of the entry in force at `time`.
fn latest<T>(entries: &[(f64, T)], time: f64) -> usize {
    entries
        .partition_point(|entry| entry.0 <= time)
        .saturating_sub(1)
}

impl Plot {
    /// A plot without samples.
    pub fn new(name: &str, unit: &str) -> Self {
        Self {
            name: name.to_owned(),
            unit: unit.to_owned(),
            samples: Vec::new(),
        }
    }
}
