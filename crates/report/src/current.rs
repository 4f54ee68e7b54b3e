//! Which parts of a drawing carry current.

use relayroom_netlist::{Fault, WireKind};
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
        let elements = carrying(sim);
        let node = |point| circuit.point_index(point);
        let is_tapped = circuit.wires.values().map(|wire| match wire.kind {
            WireKind::Terminal(part, _) => {
                circuit.parts[part].kind.nature().supply.is_none_or(|it| {
                    it.hertz.is_some() || sim.amps_of(part, None).abs() >= LEAST_AMPS
                })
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
            for key in circuit.opened_by(fault) {
                conductors[key.index()] = false;
            }
            if !matches!(fault, Fault::Swap(..)) {
                for point in circuit.tapped_by(fault).into_iter().flatten() {
                    is_tapped[circuit.point_index(point)] = true;
                }
            }
        }
        for (key, end, wire) in sim.moved_ends() {
            ends[key.index()][end] = wire.index();
        }

        // The indices of a node's conductors are kept XORed, which names the last one left.
        let (mut attached, mut degrees) = (vec![0; is_tapped.len()], vec![0usize; is_tapped.len()]);
        for (index, ends) in ends
            .iter()
            .enumerate()
            .filter(|(index, _)| conductors[*index])
        {
            for &end in ends {
                attached[end] ^= index;
                degrees[end] += 1;
            }
        }

        let mut stack: Vec<usize> = (0..degrees.len()).collect();
        while let Some(node) = stack.pop() {
            if degrees[node] == 1 && !is_tapped[node] {
                let spur = attached[node];
                conductors[spur] = false;
                for end in ends[spur] {
                    attached[end] ^= spur;
                    degrees[end] -= 1;
                }
                stack.extend(ends[spur]);
            }
        }
        Self {
            elements,
            conductors,
        }
    }
}

/// By element. An alternating current may be passing through zero just now, so it is also looked
/// at over the coming cycle.
fn carrying(sim: &Simulation) -> Vec<bool> {
    let flows = |sim: &Simulation| {
        sim.all_element_amps()
            .into_iter()
            .map(|amps| amps.abs() >= LEAST_AMPS)
    };
    let mut live: Vec<bool> = flows(sim).collect();
    sim.sample_cycle(|later| {
        let now = live.iter_mut().zip(flows(later));
        now.for_each(|(live, flows)| *live |= flows);
    });
    live
}
