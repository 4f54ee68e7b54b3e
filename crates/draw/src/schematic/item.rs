//! Turns the items of a path into labelled, tagged cells.

use relayroom_netlist::part::states::UP;
use relayroom_netlist::{ConductorKey, ElementKey, Item, Netlist, Role, WireKey, WireKind};

use super::index::{Index, Place, references};
use super::layout::{self, Cell, Conductor, Series};
use super::legend;
use super::symbol::{self, Symbol};
use crate::figure::{Anchor, Figure, Font};
use crate::scene::Scene;

/// A wire that goes to more rows than this is listed at the foot of the sheet instead.
pub(super) const MOST_REFERENCES: usize = 4;
/// Longer lettering is broken at its spaces.
const LABEL_WIDTH: f64 = 110.0;
/// Each symbol takes at least this much of its row, so that most stand in columns.
const CELL: f64 = 52.0;

/// What is needed to draw one row.
pub(super) struct Row<'a> {
    pub circuit: &'a Netlist,
    pub index: &'a Index,
    pub scene: &'a Scene,
    pub place: Place,
}

impl Row<'_> {
    /// A name without the instance of the sheet that it stands on.
    pub fn local<'n>(&self, name: &'n str) -> &'n str {
        let instance = &self.circuit.sheets[self.index.sheets[self.place.sheet].instance].name;
        let inner = name
            .strip_prefix(instance.as_str())
            .and_then(|rest| rest.strip_prefix('/'));
        inner.filter(|_| !instance.is_empty()).unwrap_or(name)
    }

    pub fn series(&self, items: &[Item]) -> Series {
        let mut series = Series::default();
        for (position, item) in items.iter().enumerate() {
            let item = match item {
                Item::Conductor(key) => {
                    series.conductors.push(Some(self.conductor(*key)));
                    continue;
                }
                Item::Element(key) => layout::Item::Single(self.element(*key)),
                Item::Wire(key) => layout::Item::Single(self.wire(
                    *key,
                    match position {
                        0 => Anchor::Start,
                        _ if position + 1 == items.len() => Anchor::End,
                        _ => Anchor::Middle,
                    },
                )),
                Item::Parallel { branches, .. } => layout::Item::Parallel(
                    branches.iter().map(|branch| self.series(branch)).collect(),
                ),
            };
            series.conductors.resize(series.items.len() + 1, None);
            series.items.push(item);
        }
        series
    }

    fn conductor(&self, key: ConductorKey) -> Conductor {
        Conductor {
            index: key.index(),
            label: self.circuit.conductor_label(key).to_owned(),
            look: self.scene.conductors[key.index()],
        }
    }

    fn element(&self, key: ElementKey) -> Cell {
        let element = &self.circuit.elements[key];
        let part = &self.circuit.parts[element.part];
        let (symbol, words) = legend::of(self.circuit, key);
        let mut figure = symbol.figure();
        if legend::has_polarity(part, symbol) {
            let x = -symbol.reach() - 5.0;
            figure.line(&[(x - 2.5, -6.0), (x + 2.5, -6.0)], "thin");
            figure.line(&[(x, -8.5), (x, -3.5)], "thin");
        }
        if element.flipped {
            figure = figure.mirrored();
        }

        let has_arrow = part
            .shape
            .channels
            .first()
            .is_some_and(|c| c.states == ["down", "moving", "up"]);
        let font = if symbol.is_load() {
            Font::NAME
        } else {
            Font::LABEL
        };
        let mut name = above(self.local(&part.name), font, -16.0, Anchor::Middle);
        if has_arrow && !matches!(symbol, Symbol::Normal | Symbol::Reverse) {
            name.place(symbol::state_arrow(), (name.bounds().right + 5.0, -16.0));
        }
        figure.add(name);

        let mut y = if symbol.is_contact() { 20.0 } else { 22.0 };
        let number = element
            .number
            .map(|number| format!("no. {number}"))
            .unwrap_or_default();
        for line in Font::NOTE.wrap(&format!("{words} {number}"), LABEL_WIDTH) {
            figure.text((0.0, y), &line, Font::NOTE, Anchor::Middle);
            y += 11.0;
        }
        if symbol.is_contact() {
            let coils = self.index.rows(self.circuit, element.part, |role| {
                matches!(role, Role::Winding(_))
            });
            figure.text(
                (0.0, y),
                &references(&coils, self.place.sheet, 3),
                Font::REFERENCE,
                Anchor::Middle,
            );
        }
        let reach = symbol.reach();
        figure.rectangle((-reach.max(12.0), -13.0), (reach.max(12.0), 12.0), "target");

        let mut class = format!("element{}", self.scene.elements[key.index()]);
        if symbol.is_contact() && self.scene.closed[key.index()] {
            class += " closed";
        }
        if has_arrow && self.scene.state(part.channel(0)) == UP {
            class += " up";
        }
        let tags = vec![
            ("element", key.index().to_string()),
            ("label", self.circuit.element_label(key).to_owned()),
            ("part", part.name.clone()),
        ];
        let mut cell = Figure::default();
        cell.place(figure.grouped(class, tags), (reach, 0.0));
        Cell {
            figure: cell,
            length: 2.0 * reach,
            least_width: CELL,
            is_load: symbol.is_load(),
        }
    }

    /// `side` is where the wire stands in its path; its lettering keeps inside the row.
    fn wire(&self, key: WireKey, side: Anchor) -> Cell {
        let kind = &self.circuit.wires[key].kind;
        let label = self.circuit.wire_label(key);
        let x = match side {
            Anchor::Start => -4.0,
            Anchor::Middle => 0.0,
            Anchor::End => 4.0,
        };
        let mut figure;
        match *kind {
            WireKind::Earth => figure = symbol::earth(),
            WireKind::Terminal(part, pole) if self.circuit.parts[part].shape.is_supply() => {
                let sign = if pole == 0 { '+' } else { '−' };
                let name = format!("{sign}{}", self.local(&self.circuit.parts[part].name));
                figure = above(&name, Font::NAME, -9.0, side).moved((x, 0.0));
                figure.circle((0.0, 0.0), 3.5, "hollow");
            }
            _ => {
                figure = above(self.local(label), Font::NOTE, -8.0, side).moved((x, 0.0));
                let mentions = self.index.mentions(key);
                let others: Vec<Place> = match mentions.len() {
                    count if count > MOST_REFERENCES + 1 => Vec::new(),
                    _ => mentions
                        .iter()
                        .copied()
                        .filter(|&place| place != self.place)
                        .collect(),
                };
                let words = match mentions.len() > MOST_REFERENCES + 1 {
                    true => "see notes".to_owned(),
                    false => references(&others, self.place.sheet, MOST_REFERENCES),
                };
                figure.text((x, 15.0), &words, Font::REFERENCE, side);
                match (kind, mentions.len()) {
                    (WireKind::Terminal(..), _) => figure.circle((0.0, 0.0), 2.6, "hollow"),
                    (_, 1) => figure.line(&[(0.0, -3.0), (0.0, 3.0)], "ink"),
                    _ => figure.circle((0.0, 0.0), 2.6, "solid"),
                }
            }
        }
        figure.rectangle((-6.0, -6.0), (6.0, 6.0), "target");
        let tags = vec![
            ("wire", key.index().to_string()),
            ("label", label.to_owned()),
        ];
        let class = format!("wire{}", self.scene.wires[key.index()]);
        Cell {
            figure: figure.grouped(class, tags),
            ..Cell::default()
        }
    }
}

/// Lettering whose last line stands on `baseline`.
fn above(words: &str, font: Font, baseline: f64, anchor: Anchor) -> Figure {
    let mut figure = Figure::default();
    let lines = font.wrap(words, LABEL_WIDTH);
    for (count, line) in lines.iter().enumerate() {
        let y = baseline - (lines.len() - 1 - count) as f64 * (font.size + 1.0);
        figure.text((0.0, y), line, font, anchor);
    }
    figure
}
