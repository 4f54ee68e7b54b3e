//! Where two wires are crossed.
//!
//! A named wire is one node, so exchanging two of them outright would change nothing. They are
//! crossed between their near and far ends, and these must be told apart from the circuit.

use relayroom_netlist::{ConductorKey, Kind, Point, Role, Sets, WireKey, WireKind};

use crate::plan::{Junction, Plan};

/// The end of a conductor that is on one of the two wires, and the junction at its other end.
#[derive(Clone, Copy)]
struct Attachment {
    conductor: ConductorKey,
    end: usize,
    beyond: Junction,
}

/// The conductor ends that change places, each with the junction that it is moved to.
pub(super) fn swapped_ends(
    plan: &Plan,
    a: WireKey,
    b: WireKey,
) -> Vec<(ConductorKey, usize, Junction)> {
    let wires = [a, b];
    let attached = wires.map(|wire| attachments(plan, wire));
    let named = wires
        .iter()
        .all(|&wire| matches!(plan.circuit.wires[wire].kind, WireKind::Named(_)));
    let across = named
        .then(|| across_a_pair(plan, wires, &attached))
        .flatten();
    let far = across
        .unwrap_or_else(|| [0, 1].map(|side| load_side(plan, wires, wires[side], &attached[side])));
    let moves = |side: usize| {
        let other = Junction::wire(wires[1 - side]);
        far[side]
            .iter()
            .map(move |attachment| (attachment.conductor, attachment.end, other))
    };
    moves(0).chain(moves(1)).collect()
}

fn attachments(plan: &Plan, wire: WireKey) -> Vec<Attachment> {
    let circuit = &plan.circuit;
    let mut attached = Vec::new();
    for &conductor in &circuit.wires[wire].conductors {
        let ends = circuit.conductors[conductor].ends;
        for end in (0..2).filter(|&end| ends[end] == Point::Wire(wire)) {
            attached.push(Attachment {
                conductor,
                end,
                beyond: Junction::at(circuit, ends[1 - end]),
            });
        }
    }
    attached
}

/// What hangs together without the two wires, through the branches that `passes` lets by.
fn groups_without(plan: &Plan, wires: [WireKey; 2], passes: impl Fn(usize) -> bool) -> Sets {
    let mut groups = Sets::new(plan.junctions);
    for conductor in plan.circuit.conductors.values() {
        if !wires
            .iter()
            .any(|&wire| conductor.ends.contains(&Point::Wire(wire)))
        {
            let [a, b] = conductor.ends.map(|end| plan.circuit.point_index(end));
            groups.join(a, b);
        }
    }
    for branch in (0..plan.ends.len()).filter(|&branch| passes(branch)) {
        let [a, b] = plan.ends[branch];
        groups.join(a.index(), b.index());
    }
    groups
}

fn supplied(plan: &Plan, groups: &mut Sets) -> Vec<usize> {
    let supplies = plan
        .circuit
        .parts
        .values()
        .filter(|part| part.shape.is_supply());
    let poles = supplies.flat_map(|part| [part.terminal(0), part.terminal(1)]);
    poles.map(|pole| groups.find(pole.index())).collect()
}

/// If the two wires alone link separate ends of a circuit: what is attached at all ends but the one
/// that has a supply. Where several have, it makes no difference which end is left alone.
fn across_a_pair(
    plan: &Plan,
    wires: [WireKey; 2],
    attached: &[Vec<Attachment>; 2],
) -> Option<[Vec<Attachment>; 2]> {
    let mut groups = groups_without(plan, wires, |_| true);
    let reached = attached.each_ref().map(|list| {
        list.iter()
            .map(|it| groups.find(it.beyond.index()))
            .collect::<Vec<_>>()
    });
    let mut ends: Vec<usize> = reached[0]
        .iter()
        .copied()
        .filter(|end| reached[1].contains(end))
        .collect();
    ends.sort_unstable();
    ends.dedup();
    if ends.len() < 2 {
        return None;
    }
    let supplied = supplied(plan, &mut groups);
    ends.remove(
        ends.iter()
            .position(|end| supplied.contains(end))
            .unwrap_or(0),
    );
    Some([0, 1].map(|side| {
        let far = attached[side]
            .iter()
            .zip(&reached[side])
            .filter(|(_, end)| ends.contains(end));
        far.map(|(&attachment, _)| attachment).collect()
    }))
}

/// What is attached to a wire and reaches a pole only through a load. Failing such a division,
/// what lies to its right in the paths. Of a terminal, everything.
fn load_side(
    plan: &Plan,
    wires: [WireKey; 2],
    wire: WireKey,
    attached: &[Attachment],
) -> Vec<Attachment> {
    let circuit = &plan.circuit;
    if !matches!(circuit.wires[wire].kind, WireKind::Named(_)) {
        return attached.to_vec();
    }
    let feeds = |branch: usize| {
        let element = circuit
            .elements
            .get(relayroom_netlist::ElementKey::from_index(branch));
        element.is_none_or(|element| {
            !matches!(element.role, Role::Winding(_))
                && !matches!(circuit.parts[element.part].kind, Kind::Lamp(_))
        })
    };
    let mut groups = groups_without(plan, wires, feeds);
    let supplied = supplied(plan, &mut groups);
    let loads = attached
        .iter()
        .copied()
        .filter(|it| !supplied.contains(&groups.find(it.beyond.index())))
        .collect();
    let rightwards = attached.iter().copied().filter(|it| it.end == 0).collect();
    let divides = |far: &Vec<Attachment>| !far.is_empty() && far.len() < attached.len();
    [loads, rightwards]
        .into_iter()
        .find(divides)
        .unwrap_or_else(|| attached.last().copied().into_iter().collect())
}
