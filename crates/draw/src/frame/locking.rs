//! The locking table of a frame, as text in columns.

use relayroom_netlist::railway::{Lever, Row};
use relayroom_netlist::words::natural;
use relayroom_netlist::{Circuit, Condition, PartKey, StateSet};

pub(super) const COLUMNS: [&str; 10] = [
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

/// The lines of the locking table for one lever, by [`COLUMNS`].
pub(super) fn locking(circuit: &Circuit, key: PartKey, lever: &Lever) -> Vec<Vec<String>> {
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
    let positions = |condition: &Condition| {
        let part = &circuit.parts[circuit.channels[condition.channel].part];
        Some(
            StateSet::default()
                .complement(part.kind.nature().lever?.positions.len())
                .0,
        )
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
