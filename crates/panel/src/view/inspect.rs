//! All about one part or wire: its explanation, its contacts, and the faults that it can have.

use std::collections::BTreeSet;
use std::sync::MutexGuard;

use relayroom_explain::explain;
use relayroom_netlist::{ElementKey, Fault, FaultKind, Netlist, PartKey, quoted};
use relayroom_study::faults::Severity;
use serde_json::{Value, json};

use crate::panel::Panel;
use crate::place::{Place, Spot};

/// It lets the panel go before it traces causes, which can take seconds.
pub(crate) fn inspect(panel: MutexGuard<'_, Panel>, place: Place) -> Result<Value, String> {
    let (circuit, sim) = (panel.circuit(), panel.timeline.sim());
    let spot = place.find(circuit)?;
    let (part, mut faults) = match spot {
        Spot::Part(part) => (Some(part), Vec::new()),
        Spot::Element(key) => (Some(circuit.elements[key].part), of_contact(circuit, key)),
        Spot::Wire(_) | Spot::Conductor(_) => {
            let wire = spot.wire(circuit).ok();
            let wire = wire.filter(|&wire| wire != circuit.earth());
            let earth = wire.map(|wire| Fault::Earth(wire, 0.0));
            (None, [spot.breakage()?].into_iter().chain(earth).collect())
        }
    };
    faults.extend(part.iter().flat_map(|&part| of_part(circuit, part)));
    let faults = faults.iter().map(|fault| circuit.fault_text(fault));
    let mut details = json!({"label": spot.label(circuit), "faults": faults.collect::<Value>()});
    if let Spot::Wire(wire) = spot {
        let conductors = circuit.wires[wire].conductors.iter();
        let paths = conductors.map(|&key| circuit.conductors[key].path);
        let sheets: BTreeSet<_> = paths.map(|path| panel.schematic.sheet_of(path)).collect();
        details["sheets"] = json!(sheets);
    }
    if let Some(key) = part {
        let part = &circuit.parts[key];
        let element = |&key: &ElementKey| {
            let (path, contact) = (circuit.elements[key].path, circuit.contact(key));
            json!({
                "element": key.index(),
                "label": circuit.element_label(key),
                "contact": contact.map(|contact| &contact.name),
                "closed": contact.map(|_| sim.is_closed(key)),
                "feeds": circuit.path_label(path),
                "sheet": panel.schematic.sheet_of(path),
            })
        };
        details["part"] = key.index().into();
        details["comment"] = circuit.comment(part.position).into();
        details["values"] = json!(part.kind.values());
        details["elements"] = part.elements.iter().map(element).collect();
        let (sim, history) = (sim.clone(), panel.timeline.history().into_owned());
        drop(panel);
        let explanation = explain(&sim, &history, &sim.circuit().parts[key].name);
        details["explanation"] = json!(explanation.map_err(|error| error.to_string())?);
    }
    Ok(details)
}

fn of_contact(circuit: &Netlist, key: ElementKey) -> Vec<Fault> {
    match circuit.contact(key) {
        Some(_) => vec![
            Fault::Weld(key),
            Fault::Resistive(key, Severity::default().contact_ohms),
        ],
        None => Vec::new(),
    }
}

/// They go through the loader, so that only those are offered which a scenario could inject.
fn of_part(circuit: &Netlist, key: PartKey) -> impl Iterator<Item = Fault> {
    let part = &circuit.parts[key];
    part.shape.faults.iter().filter_map(move |kind| {
        let value = match kind {
            FaultKind::Low => format!(", {}", Severity::default().low_share),
            FaultKind::PoorShunt => format!(", {}", Severity::default().shunt_ohms),
            _ => String::new(),
        };
        let text = format!("{}({}{value})", kind.name(), quoted(&part.name));
        circuit.parse_fault(&text).ok()
    })
}
