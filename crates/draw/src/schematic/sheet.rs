//! One sheet: its heading, numbered rows, contact analysis, notes and key.

use std::collections::BTreeSet;

use relayroom_netlist::{Item, PartKey, Role, WireKey, WireKind};

use super::index::{Place, references, visit};
use super::item::{MOST_REFERENCES, Row};
use super::layout::{Letters, Lines};
use super::symbol::Symbol;
use super::{Schematic, legend};
use crate::figure::{Anchor, Figure, Font};
use crate::scene::Scene;
use crate::svg::Svg;

/// A path is carried to the next line at this length, and stretched to at least the other.
const LONGEST_ROW: f64 = 900.0;
const SHORTEST_ROW: f64 = 520.0;
/// The column at the right that says where each relay's contacts are.
const ANALYSIS: f64 = 150.0;
/// From the frame to the left end of a row; the row's number stands in between.
const INSET: f64 = 44.0;
/// The most rows that one note lists. A bus of a large plant has thousands.
const MOST_LISTED: usize = 40;

/// What a sheet shows, for its notes and key.
#[derive(Default)]
struct Contents {
    symbols: BTreeSet<Symbol>,
    supplies: BTreeSet<PartKey>,
    /// Parts with contacts here and a coil nowhere.
    worked: BTreeSet<PartKey>,
    buses: BTreeSet<WireKey>,
    /// Parts with a winding here.
    fed: BTreeSet<PartKey>,
}

pub(super) fn draw(schematic: &Schematic, sheet: usize, scene: &Scene) -> Svg {
    let Schematic { circuit, index } = schematic;
    let paths = &index.sheets[sheet].paths;
    let row = |row| Row {
        circuit,
        index,
        scene,
        place: Place { sheet, row },
    };
    let mut letters = Letters::default();
    let lines: Vec<Lines> = (paths.iter().enumerate())
        .map(|(number, &path)| {
            Lines::new(
                row(number).series(&circuit.paths[path].items),
                LONGEST_ROW,
                false,
                &mut letters,
            )
        })
        .collect();
    let length = lines.iter().map(Lines::length).fold(SHORTEST_ROW, f64::max);
    let drawn: Vec<Figure> = lines
        .into_iter()
        .map(|lines| lines.draw(length).0)
        .collect();
    // A path may begin or end with a symbol whose name juts out.
    let (left, right) = drawn
        .iter()
        .map(Figure::bounds)
        .fold((-6.0, length), |(l, r), b| (b.left.min(l), b.right.max(r)));
    let (left, column) = ((left - INSET + 6.0).floor(), (right + 16.0).ceil());
    let text_left = left + INSET - 4.0;

    let mut body = Figure::default();
    let mut contents = Contents::default();
    let (mut y, mut column_y) = (14.0, 0.0_f64);
    for (number, (&path, figure)) in paths.iter().zip(drawn).enumerate() {
        let mut whole = Figure::default();
        if let Some(comment) = circuit.comment(circuit.paths[path].position) {
            y = whole.paragraph(
                (text_left, y + 4.0),
                &comment,
                Font::REMARK,
                right - text_left,
            ) + 2.0;
        }
        let analysis = analysis(&row(number), &circuit.paths[path].items, &mut contents);
        // A list of contacts may run on beside the rows below, as long as they have none.
        let free = if analysis.shapes.is_empty() {
            0.0
        } else {
            column_y + 12.0
        };
        let level = (y - figure.bounds().top.min(-12.0)).max(free).ceil();
        whole.text(
            (left + 26.0, level + 4.0),
            &(number + 1).to_string(),
            Font::LABEL,
            Anchor::End,
        );
        whole.place(figure, (0.0, level));
        y = whole.bounds().bottom.ceil() + 14.0;
        column_y = column_y.max(level + analysis.bounds().bottom.ceil() - 4.0);
        whole.place(analysis, (column + 10.0, level - 12.0));
        body.add(whole.grouped("path", vec![("path", path.index().to_string())]));
    }
    let y = y.max(column_y);
    let right = body.bounds().right.max(column + 10.0 + ANALYSIS).ceil() + 10.0;
    let foot = foot(&row(0), &contents, right - left - 24.0).moved((left + 12.0, y + 6.0));
    let right = right.max(foot.bounds().right + 10.0);
    let bottom = foot.bounds().bottom.ceil() + 10.0;
    body.add(foot);

    let instance = &circuit.sheets[index.sheets[sheet].instance];
    let mut subtitle = format!("Sheet {} of {}", sheet + 1, index.sheets.len());
    if !instance.name.is_empty() {
        subtitle += &format!(": {} (module {})", instance.name, instance.module);
    }
    let mut heading = Figure::default();
    let below = heading.paragraph((0.0, 0.0), &circuit.title, Font::TITLE, right - left - 24.0);
    let height = heading.paragraph((0.0, below), &subtitle, Font::LABEL, right - left - 24.0) + 6.0;
    body.place(heading, (left + 12.0, -height));
    let right = right.max(body.bounds().right + 10.0);

    let mut frame = Figure::default();
    frame.rectangle((left, -height - 8.0), (right, bottom), "heavy");
    frame.line(&[(left, 0.0), (right, 0.0)], "ink");
    frame.line(&[(left, y), (right, y)], "ink");
    frame.line(&[(column, 0.0), (column, y)], "thin");
    body.add(frame);
    let tags = vec![("sheet", sheet.to_string())];
    Svg::new(
        &format!("{}. {subtitle}", circuit.title),
        body.grouped("sheet", tags),
    )
}

/// For each coil of a row, where its contacts are. Also notes the row's `contents`.
fn analysis(row: &Row<'_>, items: &[Item], contents: &mut Contents) -> Figure {
    let circuit = row.circuit;
    let mut fed = Vec::new();
    visit(items, &mut |item| match *item {
        Item::Element(key) => {
            let element = &circuit.elements[key];
            contents.symbols.insert(legend::of(circuit, key).0);
            match element.role {
                Role::Winding(_) if contents.fed.insert(element.part) => fed.push(element.part),
                Role::Contact(_) if circuit.parts[element.part].shape.windings.is_empty() => {
                    contents.worked.insert(element.part);
                }
                _ => {}
            }
        }
        Item::Wire(key) => match circuit.wires[key].kind {
            WireKind::Terminal(part, _) if circuit.parts[part].shape.is_supply() => {
                contents.supplies.insert(part);
            }
            WireKind::Earth => {}
            _ => contents
                .buses
                .extend((row.index.mentions(key).len() > MOST_REFERENCES + 1).then_some(key)),
        },
        _ => {}
    });

    let mut figure = Figure::default();
    let mut y = 0.0;
    for part in fed {
        let lists = contacts(row, part);
        if !lists.is_empty() {
            y = figure.paragraph(
                (0.0, y),
                row.local(&circuit.parts[part].name),
                Font::NOTE,
                ANALYSIS,
            );
        }
        for list in lists {
            y = figure.paragraph((6.0, y), &list, Font::REFERENCE, ANALYSIS - 6.0);
        }
    }
    figure
}

/// `front 4, 7` and so on, for each sort of contact of a part that is in use.
fn contacts(row: &Row<'_>, part: PartKey) -> Vec<String> {
    let sorts = (0..).zip(&row.circuit.parts[part].shape.contacts);
    let lists = sorts.filter_map(|(sort, contact)| {
        let rows = row
            .index
            .rows(row.circuit, part, |role| role == Role::Contact(sort));
        (!rows.is_empty()).then(|| {
            format!(
                "{}: {}",
                contact.name,
                references(&rows, row.place.sheet, MOST_LISTED)
            )
        })
    });
    lists.collect()
}

fn foot(row: &Row<'_>, contents: &Contents, width: f64) -> Figure {
    let circuit = row.circuit;
    let name = |part: PartKey| row.local(&circuit.parts[part].name);
    let supplies = contents.supplies.iter().map(|&part| {
        format!(
            "{}: {}",
            name(part),
            legend::supply(&circuit.parts[part].kind)
        )
    });
    let worked = contents
        .worked
        .iter()
        .map(|&part| format!("{} ({})", name(part), contacts(row, part).join("; ")));
    let buses = contents.buses.iter().map(|&wire| {
        let rows = references(row.index.mentions(wire), row.place.sheet, MOST_LISTED / 2);
        format!("{} ({rows})", row.local(circuit.wire_label(wire)))
    });
    let notes: [(&str, Vec<String>); 3] = [
        ("Supplies", supplies.collect()),
        ("Contacts", worked.collect()),
        ("Wires", buses.collect()),
    ];

    let mut figure = Figure::default();
    let mut y = 0.0;
    for (heading, entries) in notes.iter().filter(|note| !note.1.is_empty()) {
        figure.text((0.0, y + 10.0), heading, Font::NOTE, Anchor::Start);
        y = figure.paragraph((56.0, y), &entries.join(" · "), Font::NOTE, width - 56.0) + 2.0;
    }
    let how =
        "Italic figures are rows, or sheet/row. An arrow shows whether a relay is up or down.";
    y = figure.paragraph(
        (0.0, y),
        &format!("{} {how}", row.scene.caption),
        Font::NOTE,
        width,
    ) + 18.0;

    let mut x = 0.0;
    for symbol in &contents.symbols {
        let mut entry = symbol.figure().moved((symbol.reach(), 0.0));
        entry.text(
            (2.0 * symbol.reach() + 8.0, 3.0),
            symbol.meaning(),
            Font::NOTE,
            Anchor::Start,
        );
        let right = entry.bounds().right.ceil();
        if x + right > width {
            (x, y) = (0.0, y + 28.0);
        }
        figure.place(entry.grouped("key", Vec::new()), (x, y));
        x += right + 20.0;
    }
    figure
}
