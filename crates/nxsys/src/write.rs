//! The netlist's text.

mod path;

use relayroom_netlist::quoted;

use crate::ideal::Ideal;
use crate::model::{Id, Kind, Model, STOP_SECONDS, SWITCH_SECONDS};
use crate::plant::Plant;
use crate::scenarios::Scenario;
use crate::track::Track;
use crate::trains::Train;
use crate::types::Types;

/// Across and down. Tracks lie 45 pixels apart on a panel, and need more room for signals' names.
const PIXELS_PER_SPACING: (f64, f64) = (30.0, 25.0);
/// Small enough that the bus hardly sags, but a short is still a current and not an error.
const BATTERY_OHMS: f64 = 0.001;
/// The length of a track circuit that is not on the layout.
const SECTION_METRES: f64 = 100.0;

/// All that goes into the file.
pub(crate) struct Netlist<'a> {
    pub plant: &'a Plant,
    pub model: &'a Model,
    pub track: &'a Track,
    pub trains: &'a [Train],
    pub rest: &'a Ideal<'a>,
    pub types: &'a Types,
    pub remarks: &'a [String],
    pub rules: &'a [String],
    pub observers: &'a [String],
    pub scenarios: &'a [Scenario],
}

impl Netlist<'_> {
    pub fn text(&self) -> String {
        let file = self.plant.sources.name(0);
        let mut out = format!(
            "// Imported from the NXSYS file {file}, whose authors keep their rights in the design.\n\
             // The contacts, the timers and the track's plan are given there. All electrical values, the\n\
             // relays' times and the lengths of track are assumed. Rules and scenarios are derived.\n"
        );
        for remark in self.remarks {
            out += &format!("//\n{}", comment(remark));
        }
        let title = quoted(self.plant.title.as_ref().unwrap_or(&file));
        out += &format!("Circuit(\n    format: 1,\n    title: {title},\n");
        if !self.rest.restless.is_empty() {
            out += "    settle_seconds: 120,\n";
        }
        let entries = |lines: &[String]| lines.iter().map(|line| format!("{line},")).collect();
        field(&mut out, "catalogue: {", entries(&self.types.catalogue()));
        field(&mut out, "parts: {", self.parts());
        field(&mut out, "paths: [", self.paths());
        field(&mut out, "track: [", self.layout());
        let fixed = self.model.parts.iter().filter(|part| {
            matches!(
                part.kind,
                Kind::Undefined | Kind::Switch([None, None]) | Kind::Stop(None)
            ) || part.name == "0RAS"
        });
        field(
            &mut out,
            "fixed: [",
            fixed
                .map(|part| format!("{},", quoted(&part.name)))
                .collect(),
        );
        field(&mut out, "rules: {", entries(self.rules));
        let scenario = |(name, steps): &Scenario| {
            let steps = steps.iter().map(|line| format!("    {line},"));
            [format!("{}: [", quoted(name))]
                .into_iter()
                .chain(steps)
                .chain(["],".into()])
                .collect::<Vec<_>>()
        };
        field(
            &mut out,
            "scenarios: {",
            self.scenarios.iter().flat_map(scenario).collect(),
        );
        out + ")\n"
    }

    fn parts(&self) -> Vec<String> {
        let mut lines = vec![format!(
            "\"B\": Battery(volts: {}, ohms: {BATTERY_OHMS}),",
            self.types.volts
        )];
        let mut parts: Vec<_> = (0..self.model.parts.len())
            .map(|id| (self.part(id), id))
            .collect();
        parts.sort_by_key(|((group, _), _)| group.0);
        let mut last = None;
        for (((_, heading), entry), id) in parts {
            if last.replace(heading) != Some(heading) {
                lines.extend([String::new(), format!("// {heading}")]);
            }
            let why = if self.types.cures.contains_key(&id) {
                " // cures a race"
            } else {
                ""
            };
            lines.push(format!(
                "{}: {entry},{why}",
                quoted(&self.model.parts[id].name)
            ));
        }
        if !self.observers.is_empty() {
            lines.extend([
                String::new(),
                "// Only the rules read these, which remember what was locked".into(),
            ]);
        }
        lines.extend(self.observers.iter().map(|it| format!("{it},")));
        if !self.trains.is_empty() {
            lines.extend([String::new(), "// Trains".into()]);
        }
        lines.extend(self.trains.iter().flat_map(|train| train.lines(self.track)));
        lines
    }

    /// The rank and heading of a part's group, and its definition.
    fn part(&self, id: Id) -> ((u8, &'static str), String) {
        let part = &self.model.parts[id];
        let [first, second] = part.states();
        let positions = format!("positions: [\"{first}\", \"{second}\"]");
        let starts = if self.rest.states[id] == 1 {
            format!(", starts: \"{second}\"")
        } else {
            String::new()
        };
        let all_up = |state: &str, relays: &[Id]| {
            let up = relays
                .iter()
                .map(|&relay| format!("({}, \"up\")", quoted(&self.model.parts[relay].name)));
            format!("\"{state}\": [{}]", up.collect::<Vec<_>>().join(", "))
        };
        let calls = |calls: [Option<Id>; 2]| {
            let calls = [first, second].into_iter().zip(calls);
            let calls: Vec<_> = calls
                .filter_map(|(state, relay)| Some(all_up(state, &[relay?])))
                .collect();
            if calls.is_empty() {
                String::new()
            } else {
                format!(", to: {{{}}}", calls.join(", "))
            }
        };
        match &part.kind {
            Kind::Section => (
                (0, "Track circuits"),
                format!("Section(metres: {})", self.metres(id)),
            ),
            Kind::Button => ((1, "Buttons and keys"), "Button()".into()),
            Kind::Toggle | Kind::TrafficLever => (
                (2, "Switches and levers on the panel"),
                format!("Switch({positions})"),
            ),
            Kind::Undefined => (
                (3, "Used but never defined"),
                format!("Switch({positions})"),
            ),
            Kind::Switch(relays) => (
                (4, "Switch machines"),
                format!("Mover(seconds: {SWITCH_SECONDS}{}{starts})", calls(*relays)),
            ),
            Kind::Stop(valve) => {
                let (calls, rest) = (
                    calls([None, *valve]),
                    valve.map_or("", |_| ", otherwise: \"tripping\""),
                );
                (
                    (5, "Train stops"),
                    format!("Mover({positions}, seconds: {STOP_SECONDS}{calls}{rest}{starts})"),
                )
            }
            Kind::Signal(aspects) if aspects.is_empty() => (
                (6, "Signals"),
                "Signal(when: {\"red\": []}, otherwise: \"red\")".into(),
            ),
            Kind::Signal(aspects) => {
                let aspects: Vec<_> = aspects
                    .iter()
                    .map(|(aspect, relays)| all_up(aspect, relays))
                    .collect();
                (
                    (6, "Signals"),
                    format!(
                        "Signal(when: {{{}}}, otherwise: \"red\")",
                        aspects.join(", ")
                    ),
                )
            }
            Kind::Relay {
                seconds: Some(seconds),
                ..
            } => (
                (7, "Timers"),
                format!(
                    "Timer({}, seconds: {})",
                    self.types.coil(),
                    seconds.max(0.001)
                ),
            ),
            Kind::Relay { .. } => (
                (8, "Relays"),
                format!("Relay({}{starts})", self.types.fields(id)),
            ),
        }
    }

    fn metres(&self, section: Id) -> f64 {
        let number = self
            .model
            .sections
            .iter()
            .find(|(_, id)| **id == section)
            .map(|(&number, _)| number);
        let pieces = self
            .track
            .pieces
            .iter()
            .filter(|piece| piece.section == number);
        pieces
            .map(|piece| piece.metres)
            .reduce(|a, b| a + b)
            .unwrap_or(SECTION_METRES)
    }

    fn paths(&self) -> Vec<String> {
        let (mut lines, mut file) = (Vec::new(), None);
        for part in &self.model.parts {
            if let Kind::Relay { feed, place, .. } = &part.kind {
                if file.replace(place.file) != Some(place.file) {
                    lines.push(format!("// {}", self.plant.sources.name(place.file)));
                }
                lines.extend(path::lines(self.model, &part.name, feed));
            }
        }
        lines
    }

    fn layout(&self) -> Vec<String> {
        let (model, track) = (self.model, self.track);
        let joint = |joint: usize| quoted(&track.joints[joint].name);
        let name = |id: Id| quoted(&model.parts[id].name);
        let mut lines = Vec::new();
        for piece in &track.pieces {
            let section = piece
                .section
                .map(|number| format!("section: {}, ", name(model.sections[&number])));
            let (section, metres) = (section.unwrap_or_default(), piece.metres);
            let (a, b) = (joint(piece.joints[0]), joint(piece.joints[1]));
            lines.push(match piece.switch {
                None => format!("Plain({section}from: {a}, to: {b}, metres: {metres}),"),
                Some(number) => {
                    let (points, c) = (name(model.switches[&number]), joint(piece.joints[2]));
                    format!("Points(points: {points}, {section}toe: {a}, normal: {b}, reverse: {c}, metres: {metres}),")
                }
            });
        }
        for (number, &post) in &track.posts {
            let (signal, toward) = (name(model.signals[number]), joint(track.ways(post)[0].to));
            lines.push(format!(
                "Post(signal: {signal}, at: {}, toward: {toward}),",
                joint(post.joint)
            ));
        }
        for (index, place) in track.joints.iter().enumerate() {
            let (x, y) = (
                place.at.0 / PIXELS_PER_SPACING.0,
                place.at.1 / PIXELS_PER_SPACING.1,
            );
            lines.push(format!(
                "Joint(name: {}, x: {x:.2}, y: {y:.2}),",
                joint(index)
            ));
        }
        lines
    }
}

fn field(out: &mut String, opening: &str, lines: Vec<String>) {
    if !lines.is_empty() {
        out.extend(["    ", opening, "\n"]);
        for line in &lines {
            out.extend([if line.is_empty() { "" } else { "        " }, line, "\n"]);
        }
        out.push_str(if opening.ends_with('{') {
            "    },\n"
        } else {
            "    ],\n"
        });
    }
}

fn comment(text: &str) -> String {
    let mut out = String::new();
    for line in text.lines() {
        let mut width = 2;
        out += "//";
        for word in line.split(' ') {
            if width + word.len() > 120 {
                out += "\n//    ";
                width = 6;
            }
            out.extend([" ", word]);
            width += 1 + word.len();
        }
        out += "\n";
    }
    out
}
