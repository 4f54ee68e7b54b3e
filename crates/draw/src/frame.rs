//! Lever frames: the levers as they stand, and the locking table.

mod apparatus;
pub(crate) mod semaphore;

use std::collections::BTreeMap;

use relayroom_netlist::railway::{Lever, Row};
use relayroom_netlist::{Circuit, Condition, Kind, PartKey, StateSet};

use crate::figure::{Anchor, Figure, Font};
use crate::scene::Scene;
use crate::svg::Svg;
use crate::table::table;
use crate::text::natural;

const WIDEST: f64 = 1000.0;
const LEVER: f64 = 44.0;
const GAP: f64 = 12.0;

const COLUMNS: [&str; 10] = [
    "Lever",
    "When",
    "Released by",
    "Locks normal",
    "Locks both ways",
    "Needs",
    "Holds",
    "First",
    "Only if",
    "Electric locks",
];

/// Draws each frame of the circuit as it stands in `scene`: what its levers work, its block
/// instrument, the levers, and the locking table. Parts that name no frame share one.
pub fn frame_diagrams(circuit: &Circuit, scene: &Scene) -> Vec<Svg> {
    let mut frames: BTreeMap<&str, Vec<PartKey>> = BTreeMap::new();
    for key in circuit.parts.keys() {
        if let Some(name) = apparatus::frame_of(circuit, key) {
            frames.entry(name).or_default().push(key);
        }
    }
    let frames = frames.into_iter();
    frames
        .map(|(name, parts)| draw_frame(circuit, scene, name, parts))
        .collect()
}

fn draw_frame(circuit: &Circuit, scene: &Scene, name: &str, mut parts: Vec<PartKey>) -> Svg {
    parts.sort_by_cached_key(|&key| natural(&circuit.parts[key].name));
    let levers: Vec<(PartKey, &Lever)> = (parts.iter())
        .filter_map(|&key| match &circuit.parts[key].kind {
            Kind::Lever(lever) => Some((key, &**lever)),
            _ => None,
        })
        .collect();
    let cells = |wanted: fn(&Kind) -> bool| {
        let keys = parts
            .iter()
            .filter(move |&&key| wanted(&circuit.parts[key].kind));
        keys.filter_map(|&key| apparatus::draw(circuit, scene, key))
    };
    let outside = cells(|kind| matches!(kind, Kind::Semaphore(_)))
        .chain(cells(|kind| matches!(kind, Kind::WorkedPoints(_))));
    let mut instrument = apparatus::instrument(circuit, scene, &parts);
    instrument.extend(cells(|kind| matches!(kind, Kind::PedalLock(_))));
    let handles = levers
        .iter()
        .map(|&(key, lever)| draw_lever(circuit, scene, key, lever));

    let subtitle = match name {
        "" => "Levers".to_owned(),
        _ => format!("Frame {name}"),
    };
    let mut figure = Figure::default();
    let mut y = figure.paragraph((0.0, 0.0), &circuit.title, Font::TITLE, WIDEST);
    y = figure.paragraph((0.0, y), &subtitle, Font::LABEL, WIDEST) + GAP;
    for shelf in [outside.collect(), instrument, handles.collect()] {
        y = shelve(&mut figure, shelf, y);
    }
    let rows: Vec<Vec<String>> = levers
        .iter()
        .flat_map(|&(key, lever)| locking(circuit, key, lever))
        .collect();
    if !rows.is_empty() {
        figure.place(table(&COLUMNS, &rows), (0.0, y));
    }
    Svg::new(&format!("{}. {subtitle}", circuit.title), figure)
}

/// Stands cells side by side below `y`, in as many rows as it takes. Gives the y under the last.
fn shelve(figure: &mut Figure, cells: Vec<Figure>, mut y: f64) -> f64 {
    let mut cells = cells.into_iter().peekable();
    while cells.peek().is_some() {
        let (mut row, mut x) = (Figure::default(), 0.0);
        while let Some(cell) = cells.next_if(|cell| x == 0.0 || x + cell.bounds().width() <= WIDEST)
        {
            let bounds = cell.bounds();
            row.place(cell, (x - bounds.left, 0.0));
            x += bounds.width() + 6.0;
        }
        let bounds = row.bounds();
        figure.place(row, (0.0, y - bounds.top));
        y += bounds.bottom - bounds.top + GAP;
    }
    y
}

/// A lever from the side, pivoted on the origin. Between positions it stands half way.
fn draw_lever(circuit: &Circuit, scene: &Scene, key: PartKey, lever: &Lever) -> Figure {
    let part = &circuit.parts[key];
    let (low, high) = lever.span();
    let tip = |degrees: f64, radius: f64| {
        let lean = (degrees - (low + high) / 2.0) / (high - low).max(1.0) * 0.9;
        (radius * lean.sin(), -radius * lean.cos())
    };
    let state = scene.state_name(key);
    let degrees = lever.angle(state).unwrap_or((low + high) / 2.0);

    let mut figure = Figure::default();
    let quadrant: Vec<_> = (0..=8)
        .map(|step| tip(low + (high - low) * f64::from(step) / 8.0, 24.0))
        .collect();
    figure.line(&quadrant, "ink");
    for (_, notch) in &lever.positions {
        figure.line(&[tip(*notch, 21.0), tip(*notch, 27.0)], "thin");
    }
    figure.line(&[(0.0, 0.0), tip(degrees, LEVER)], "heavy");
    figure.line(&[tip(degrees, LEVER - 12.0), tip(degrees, LEVER)], "rail");
    figure.line(&[(-14.0, 3.0), (14.0, 3.0)], "heavy");
    figure.circle((0.0, 0.0), 3.0, "hollow");
    figure.text((0.0, 19.0), &part.name, Font::NAME, Anchor::Middle);
    figure.text((0.0, 32.0), state, Font::STATE, Anchor::Middle);
    let half = apparatus::half_width(part);
    figure.rectangle((-half, -LEVER - 3.0), (half, 36.0), "target");
    let tags = vec![("part", part.name.clone()), ("state", state.to_owned())];
    figure.grouped(format!("lever{}", scene.parts[key.index()]), tags)
}

/// The lines of the locking table for one lever, by [`COLUMNS`].
fn locking(circuit: &Circuit, key: PartKey, lever: &Lever) -> Vec<Vec<String>> {
    let part = &circuit.parts[key];
    let mut rows: Vec<&Row> = circuit
        .railway
        .rows_with(key)
        .filter(|row| row.lever.channel == part.channel(0))
        .collect();
    rows.sort_by_key(|row| row.lever);
    let mut lines: Vec<Vec<String>> = rows.into_iter().map(|row| line(circuit, row)).collect();
    if !lever.locks.is_empty() {
        let locks = lever.locks.chunk_by(|a, b| a.by == b.by).map(|holds| {
            let places = holds.iter().map(|hold| match &hold.toward {
                Some(position) => format!("{}° to {position}", hold.at),
                None => format!("{}°", hold.at),
            });
            format!(
                "{} at {}",
                circuit.parts[holds[0].by].name,
                places.collect::<Vec<_>>().join(", ")
            )
        });
        let mut line = vec![String::new(); COLUMNS.len()];
        line[0].clone_from(&part.name);
        line[COLUMNS.len() - 1] = locks.collect::<Vec<_>>().join("; ");
        lines.insert(0, line);
    }
    // Rows with the same lever and condition read better as one.
    let mut merged: Vec<Vec<String>> = Vec::new();
    for line in lines {
        let Some(kept) = merged.iter_mut().find(|kept| kept[..2] == line[..2]) else {
            merged.push(line);
            continue;
        };
        for (cell, more) in kept
            .iter_mut()
            .zip(line)
            .skip(2)
            .filter(|pair| !pair.1.is_empty())
        {
            *cell = if cell.is_empty() {
                more
            } else if cell.split(", ").any(|known| known == more) {
                continue;
            } else {
                format!("{cell}, {more}")
            };
        }
    }
    merged
}

fn line(circuit: &Circuit, row: &Row) -> Vec<String> {
    let name = |condition: &Condition| circuit.channel_name(condition.channel);
    // A lever's states beyond its positions are not places in which it can be locked.
    let positions =
        |condition: &Condition| match &circuit.parts[circuit.channels[condition.channel].part].kind
        {
            Kind::Lever(lever) => Some(StateSet::default().complement(lever.positions.len()).0),
            _ => None,
        };
    let is = |condition: &Condition, mask: u64| {
        positions(condition).is_some_and(|all| condition.states.0 & all == all & mask)
    };
    let (normal, reversed, anywhere) = (1, !1, !0);
    let full = |condition: &Condition| {
        let states = StateSet(condition.states.0 & positions(condition).unwrap_or(!0));
        let states: Vec<&str> = states
            .iter()
            .map(|state| circuit.state_name(condition.channel, state))
            .collect();
        format!("{} {}", name(condition), states.join(" or "))
    };
    let short = |condition: &Condition| {
        if is(condition, reversed) {
            name(condition)
        } else {
            full(condition)
        }
    };
    let list = |conditions: &[Condition],
                keep: &dyn Fn(&Condition) -> bool,
                text: &dyn Fn(&Condition) -> String| {
        let mut texts: Vec<String> = conditions
            .iter()
            .filter(|condition| keep(condition))
            .map(text)
            .collect();
        texts.sort_by_cached_key(|text| natural(text));
        texts
    };
    let all = |conditions: &[Condition]| list(conditions, &|_| true, &full);

    let mut when = all(&row.when);
    if !row.unless.is_empty() {
        when.push(format!("unless {}", all(&row.unless).join(" and ")));
    }
    let mut released_by = list(&row.needs, &|c| is(c, reversed), &name);
    if !row.needs_any.is_empty() {
        released_by.push(format!(
            "({})",
            list(&row.needs_any, &|_| true, &short).join(" or ")
        ));
    }
    let cells = [
        vec![short(&row.lever)],
        when,
        released_by,
        list(&row.needs, &|c| is(c, normal), &name),
        list(&row.holds, &|c| is(c, anywhere), &name),
        list(&row.needs, &|c| !is(c, normal) && !is(c, reversed), &full),
        list(&row.holds, &|c| !is(c, anywhere), &full),
        all(&row.first),
        all(&row.only_if),
        Vec::new(),
    ];
    cells.map(|cell| cell.join(", ")).into()
}
