//! Nodal analysis of one block, with its stored fluxes and charges held fixed.

use nalgebra::DMatrix;

use super::{Element, Sketch};
use crate::network::Law;
use crate::sparse::Sets;

/// The series resistance of a capacitor, and the least of a rectifier, winding or wave.
pub(super) const LEAST_OHMS: f64 = 1e-4;
/// A coil without any slug would answer an opening contact with an infinite voltage.
const LEAST_SLUG_SECONDS: f64 = 1e-7;

/// Each matrix has a column per store, then one per port, then one of constants.
pub(super) struct Solved {
    /// For each node, the first node that current can reach from it.
    pub groups: Vec<usize>,
    /// The root of each store's henries or farads.
    pub scales: Vec<f64>,
    /// The highest rate that a capacitor could have.
    pub fastest: f64,
    pub speeds: DMatrix<f64>,
    pub amps: DMatrix<f64>,
    pub volts: DMatrix<f64>,
    pub loads: DMatrix<f64>,
}

/// The laws alone: a column per element's voltage, then one per store, then one of constants.
struct Laws {
    amps: DMatrix<f64>,
    speeds: DMatrix<f64>,
    scales: Vec<f64>,
    fastest: f64,
}

/// Solves the block, with the capacitors in place or taken out.
pub(super) fn solve(sketch: &Sketch, capacitors: bool) -> Option<Solved> {
    let laws = laws(sketch, capacitors);
    let (count, stores, ports) = (sketch.elements.len(), laws.scales.len(), sketch.ports.len());
    let width = stores + ports + 1;

    let mut sets = Sets::new(sketch.nodes);
    for (port, &first) in sketch.ports.iter().enumerate() {
        sets.join(port, first);
    }
    let mut incidence = DMatrix::zeros(count, sketch.nodes);
    for (index, element) in sketch.elements.iter().enumerate() {
        incidence[(index, element.from)] += 1.0;
        incidence[(index, element.to)] -= 1.0;
        if element.conducts && (capacitors || !matches!(element.law, Law::Capacitor { .. })) {
            sets.join(element.from, element.to);
        }
    }
    let groups: Vec<usize> = (0..sketch.nodes).map(|node| sets.first(node)).collect();

    // The first node of a floating group stays at zero, which is the first port's voltage.
    let unknown: Vec<usize> = (ports..sketch.nodes)
        .filter(|&node| groups[node] != node)
        .collect();
    let admittance = laws.amps.columns(0, count);
    let mut volts = DMatrix::zeros(count, width);
    volts
        .columns_mut(stores, ports)
        .copy_from(&incidence.columns(0, ports));
    let apply = |law: &DMatrix<f64>, volts: &DMatrix<f64>| {
        let mut result = law.columns(0, count) * volts;
        let mut own = result.columns_mut(0, stores);
        own += law.columns(count, stores);
        let mut constants = result.column_mut(width - 1);
        constants += law.column(count + stores);
        result
    };
    if !unknown.is_empty() {
        let inner = incidence.select_columns(&unknown);
        let factors = (inner.transpose() * admittance * &inner).lu();
        // The second pass mends what a small conductance beside a large one loses in the first.
        for _ in 0..2 {
            let excess = inner.transpose() * apply(&laws.amps, &volts);
            volts -= &inner * factors.solve(&excess)?;
        }
    }
    let (amps, speeds) = (apply(&laws.amps, &volts), apply(&laws.speeds, &volts));
    let finite = amps.iter().chain(&speeds).all(|value| value.is_finite());
    finite.then(|| Solved {
        groups,
        scales: laws.scales,
        fastest: laws.fastest,
        loads: incidence.columns(0, ports).transpose() * &amps,
        speeds,
        amps,
        volts,
    })
}

fn laws(sketch: &Sketch, capacitors: bool) -> Laws {
    let count = sketch.elements.len();
    let is_capacitor = |element: &&Element| matches!(element.law, Law::Capacitor { .. });
    let stores = sketch.cores.len() + sketch.elements.iter().filter(is_capacitor).count();
    let constant = count + stores;
    let mut laws = Laws {
        amps: DMatrix::zeros(count, constant + 1),
        speeds: DMatrix::zeros(stores, constant + 1),
        scales: Vec::new(),
        fastest: 0.0,
    };
    for core in 0..sketch.cores.len() {
        add_core(&mut laws, sketch, core);
    }
    for (index, element) in sketch.elements.iter().enumerate() {
        let (ohms, volts) = match element.law {
            Law::Resistor { ohms } => (ohms, 0.0),
            Law::Source { volts, ohms } if ohms != 0.0 => (ohms, volts),
            Law::Wave {
                peak_volts, ohms, ..
            } => (ohms.max(LEAST_OHMS), peak_volts),
            Law::Rectifier {
                forward_volts,
                ohms,
            } if element.conducts => (ohms.max(LEAST_OHMS), forward_volts),
            Law::Armature { ohms, field, gain } => {
                let (ohms, field) = (ohms.max(LEAST_OHMS), field.0 as usize);
                if let Some(Law::Resistor { ohms: field_ohms }) =
                    sketch.elements.get(field).map(|e| e.law)
                {
                    laws.amps[(index, field)] = -gain / (ohms * field_ohms);
                }
                (ohms, 0.0)
            }
            Law::Capacitor { farads } => {
                let (store, rate) = (laws.scales.len(), 1.0 / (LEAST_OHMS * farads));
                laws.scales.push(farads.sqrt());
                laws.fastest = laws.fastest.max(rate);
                if !capacitors {
                    continue;
                }
                laws.amps[(index, count + store)] = -1.0 / LEAST_OHMS;
                laws.speeds[(store, index)] = rate;
                laws.speeds[(store, count + store)] = -rate;
                (LEAST_OHMS, 0.0)
            }
            _ => continue,
        };
        laws.amps[(index, index)] = 1.0 / ohms;
        laws.amps[(index, constant)] = -volts / ohms;
    }
    laws
}

/// Eliminates the voltage per turn, `e = (Σ turns v / ohms - flux) / (siemens + Σ turns² / ohms)`.
fn add_core(laws: &mut Laws, sketch: &Sketch, core: usize) {
    let iron = sketch.cores[core];
    let slug = iron.siemens.max(LEAST_SLUG_SECONDS / iron.henries);
    let winding = |(index, element): (usize, &Element)| match element.law {
        Law::Winding {
            core: on,
            turns,
            ohms,
        } if on.0 as usize == core => Some((index, turns, ohms.max(LEAST_OHMS))),
        _ => None,
    };
    let windings: Vec<_> = sketch
        .elements
        .iter()
        .enumerate()
        .filter_map(winding)
        .collect();
    let siemens_without = |left_out: Option<usize>| {
        let others = windings
            .iter()
            .filter(|(index, ..)| Some(*index) != left_out);
        slug + others
            .map(|(_, turns, ohms)| turns * turns / ohms)
            .sum::<f64>()
    };
    let (total, flux) = (siemens_without(None), sketch.elements.len() + core);
    laws.scales.push(iron.henries.sqrt());
    laws.speeds[(core, flux)] = -1.0 / (total * iron.henries);
    for &(index, turns, ohms) in &windings {
        let share = turns / (ohms * total);
        laws.speeds[(core, index)] = share / iron.henries;
        laws.amps[(index, flux)] = share;
        for &(other, other_turns, other_ohms) in &windings {
            laws.amps[(index, other)] = -share * other_turns / other_ohms;
        }
        laws.amps[(index, index)] = siemens_without(Some(index)) / (ohms * total);
    }
}
