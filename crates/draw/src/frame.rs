//! Lever frames: the levers as they stand, and the locking table.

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

/// Draws each frame of the circuit as it stands in `scene`. Levers that name no frame share one.
pub fn frame_diagrams(circuit: &Circuit, scene: &Scene) -> Vec<Svg> {
    let mut frames: BTreeMap<&str, Vec<(PartKey, &Lever)>> = BTreeMap::new();
    for (key, part) in &circuit.parts {
        if let Kind::Lever(lever) = &part.kind {
            frames
                .entry(lever.frame.as_deref().unwrap_or_default())
                .or_default()
                .push((key, lever));
        }
    }
    let draw = |(name, mut levers): (&str, Vec<(PartKey, &Lever)>)| {
        levers.sort_by_cached_key(|lever| natural(&circuit.parts[lever.0].name));
        let subtitle = if name.is_empty() {
            "Levers".to_owned()
        } else {
            format!("Frame {name}")
        };
        let mut figure = Figure::default();
        let below = figure.paragraph((0.0, 0.0), &circuit.title, Font::TITLE, WIDEST);
        let (mut x, mut y) = (
            0.0,
            figure.paragraph((0.0, below), &subtitle, Font::LABEL, WIDEST) + LEVER + 14.0,
        );
        for &(key, lever) in &levers {
            let drawn = draw_lever(circuit, scene, key, lever);
            let width = drawn.bounds().width();
            if x > 0.0 && x + width > WIDEST {
                (x, y) = (0.0, y + LEVER + 56.0);
            }
            figure.place(drawn, (x + width / 2.0, y));
            x += width + 6.0;
        }
        let rows: Vec<Vec<String>> = levers
            .iter()
            .flat_map(|&(key, lever)| locking(circuit, key, lever))
            .collect();
        if !rows.is_empty() {
            figure.place(table(&COLUMNS, &rows), (0.0, y + 52.0));
        }
        Svg::new(&format!("{}. {subtitle}", circuit.title), figure)
    };
    frames.into_iter().map(draw).collect()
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
    let states = part.shape.channels[0]
        .states
        .iter()
        .map(|state| Font::STATE.width(state));
    let half = states
        .fold(Font::NAME.width(&part.name), f64::max)
        .max(46.0)
        / 2.0
        + 2.0;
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
