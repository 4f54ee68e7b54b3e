//! The things that a circuit has. They stay the same until it is reloaded.

use std::collections::BTreeSet;

use relayroom_netlist::{Part, WireKind};
use serde_json::{Value, json};

use crate::panel::Panel;

pub(crate) fn contents(panel: &Panel) -> Value {
    let (circuit, schematic) = (panel.circuit(), &panel.schematic);
    let part = |part: &Part| {
        // A part is at home where its coil is, or failing that its first contact or terminal.
        let elements = part.elements.iter();
        let home = elements.min_by_key(|&&key| circuit.contact(key).is_some());
        let path = home.map(|&key| circuit.elements[key].path).or_else(|| {
            part.shape.terminals.first()?;
            let conductor = circuit.wires[part.terminal(0)].conductors.first()?;
            Some(circuit.conductors[*conductor].path)
        });
        json!({
            "name": part.name,
            "kind": part.kind.keyword(),
            "channels": part.channels().map(|key| key.index()).collect::<Vec<_>>(),
            "sheet": path.map(|path| schematic.sheet_of(path)),
            "element": home.map(|key| key.index()),
        })
    };
    let channels = circuit.channels.iter().map(|(key, channel)| {
        let shape = circuit.channel_shape(key);
        json!({
            "name": circuit.channel_name(key),
            "part": channel.part.index(),
            "states": shape.states,
            "positions": shape.positions,
        })
    });
    let wires = circuit.wires.iter().filter_map(|(key, wire)| {
        let WireKind::Named(name) = &wire.kind else {
            return None;
        };
        let paths = wire.conductors.iter().map(|&c| circuit.conductors[c].path);
        let sheet = paths.map(|path| schematic.sheet_of(path)).min();
        Some(json!({"name": name, "wire": key.index(), "sheet": sheet}))
    });
    let mut parts = vec![BTreeSet::new(); schematic.sheets().len()];
    for element in circuit.elements.values() {
        parts[schematic.sheet_of(element.path)].insert(element.part.index());
    }
    let sheets = schematic.sheets().zip(parts);
    let sheets = sheets.map(|(name, parts)| json!({"name": name, "parts": parts}));
    json!({
        "version": panel.version,
        "title": circuit.title,
        "file": panel.source.file.file_name().unwrap_or_default().to_string_lossy(),
        "parts": circuit.parts.values().map(part).collect::<Value>(),
        "channels": channels.collect::<Value>(),
        "wires": wires.collect::<Value>(),
        "sheets": sheets.collect::<Value>(),
        "scenarios": panel.scenarios.iter().map(|it| &*it.name).collect::<Value>(),
    })
}
