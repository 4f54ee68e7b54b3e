//! Which parts of a drawing carry current.

use relayroom_netlist::{Fault, Point, WireKind};
use relayroom_sim::Simulation;

/// Less than this is drawn as no current.
const LEAST_AMPS: f64 = 1e-5;

/// What carries current at one moment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Currents {
    /// By the index in `data-element`.
    pub elements: Vec<bool>,
    /// By the index in `data-conductor`.
    pub conductors: Vec<bool>,
}

impl Currents {
    /// The solver knows the currents of elements. A conductor is taken to carry current unless it
    /// leads only to points at which none enters or leaves the wiring.
    pub fn of(sim: &Simulation) -> Self {
        let circuit = sim.circuit();
        let elements: Vec<bool> = sim
            .all_element_amps()
            .iter()
            .map(|amps| amps.abs() >= LEAST_AMPS)
            .collect();
        let wires = circuit.wires.len();
        let node = |point| match point {
            Point::Wire(wire) => wire.index(),
            Point::Entry(element) => wires + 2 * element.index(),
            Point::Exit(element) => wires + 2 * element.index() + 1,
        };
        let is_tapped = circuit.wires.values().map(|wire| match wire.kind {
            WireKind::Terminal(part, _) => {
                !circuit.parts[part].shape.is_supply()
                    || sim.amps_of(part, None).abs() >= LEAST_AMPS
            }
            _ => false,
        });
        let mut is_tapped: Vec<bool> = is_tapped
            .chain(elements.iter().flat_map(|&live| [live; 2]))
            .collect();
        let mut ends: Vec<[usize; 2]> = circuit
            .conductors
            .values()
            .map(|conductor| conductor.ends.map(node))
            .collect();
        let mut conductors = vec![true; ends.len()];
        for fault in sim.present_faults() {
            let mut tap = |wires: [relayroom_netlist::WireKey; 2]| {
                wires.iter().for_each(|wire| is_tapped[wire.index()] = true)
            };
            match *fault {
                Fault::Break(wire) => circuit.wires[wire]
                    .conductors
                    .iter()
                    .for_each(|key| conductors[key.index()] = false),
                Fault::Cut(key) => conductors[key.index()] = false,
                Fault::Short(a, b)
                | Fault::Leak(a, b, _)
                | Fault::Foreign {
                    wire: a,
                    against: b,
                    ..
                } => tap([a, b]),
                Fault::Earth(wire, _) => tap([wire, circuit.earth()]),
                _ => {}
            }
        }

        for (key, end, wire) in sim.moved_ends() {
            ends[key.index()][end] = wire.index();
        }

        let mut attached = vec![Vec::new(); is_tapped.len()];
        for (index, ends) in ends
            .iter()
            .enumerate()
            .filter(|(index, _)| conductors[*index])
        {
            ends.iter().for_each(|&end| attached[end].push(index));
        }
        let mut degrees: Vec<usize> = attached.iter().map(Vec::len).collect();
        let mut stack: Vec<usize> = (0..degrees.len()).collect();
        while let Some(node) = stack.pop() {
            if degrees[node] == 1
                && !is_tapped[node]
                && let Some(&spur) = attached[node].iter().find(|&&index| conductors[index])
            {
                conductors[spur] = false;
                ends[spur].iter().for_each(|&end| degrees[end] -= 1);
                stack.extend(ends[spur]);
            }
        }
        Self {
            elements,
            conductors,
        }
    }
}
