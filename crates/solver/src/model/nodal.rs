//! Nodal analysis of one subnet, with its stored fluxes and charges held fixed.
//!
//! See `docs/solver.md#modes` and `docs/solver.md#least-values`.

use nalgebra::{DMatrix, Matrix2, Vector2};

use super::{Element, LocalNetwork};
use crate::network::Law;
use crate::sparse::{Pattern, System};
use relayroom_graph::Sets;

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

/// `(row, column, value)`. There is a column per element's voltage, then one per store, then one
/// of constants.
type Terms = Vec<(usize, usize, f64)>;

/// The laws alone, without the wiring.
#[derive(Default)]
struct Laws {
    amps: Terms,
    speeds: Terms,
    scales: Vec<f64>,
    fastest: f64,
}

/// Solves the subnet, with the capacitors in place or taken out.
pub(super) fn solve(local: &LocalNetwork, capacitors: bool) -> Option<Solved> {
    let laws = laws(local, capacitors);
    let (count, stores, ports) = (local.elements.len(), laws.scales.len(), local.ports.len());
    let width = stores + ports + 1;

    let mut sets = Sets::new(local.nodes);
    for (port, &first) in local.ports.iter().enumerate() {
        sets.join(port, first);
    }
    for element in &local.elements {
        if element.conducts && (capacitors || !matches!(element.law, Law::Capacitor { .. })) {
            sets.join(element.from, element.to);
        }
    }
    let groups: Vec<usize> = (0..local.nodes).map(|node| sets.find(node)).collect();

    let apply = |terms: &Terms, rows: usize, volts: &DMatrix<f64>| {
        let mut result = DMatrix::zeros(rows, width);
        for &(row, column, value) in terms {
            match column.checked_sub(count) {
                None => (0..width)
                    .for_each(|input| result[(row, input)] += value * volts[(column, input)]),
                Some(store) => {
                    result[(row, if store < stores { store } else { width - 1 })] += value
                }
            }
        }
        result
    };
    let mut volts = DMatrix::zeros(count, width);
    for (index, node, sign) in ends(local).filter(|end| end.1 < ports) {
        volts[(index, stores + node)] += sign;
    }
    // The first node of a floating group stays at zero, which is the first port's voltage.
    let mut inner = Inner::new(local, &laws.amps, |node| {
        node >= ports && groups[node] != node
    })?;
    // The second pass mends what rounding leaves of a large current that nearly cancels.
    for _ in 0..2 {
        inner.balance(local, &apply(&laws.amps, count, &volts), &mut volts)?;
    }
    let (amps, speeds) = (
        apply(&laws.amps, count, &volts),
        apply(&laws.speeds, stores, &volts),
    );
    let mut loads = DMatrix::zeros(ports, width);
    for (index, node, sign) in ends(local).filter(|end| end.1 < ports) {
        (0..width).for_each(|input| loads[(node, input)] += sign * amps[(index, input)]);
    }
    let finite = amps.iter().chain(&speeds).all(|value| value.is_finite());
    finite.then_some(Solved {
        groups,
        scales: laws.scales,
        fastest: laws.fastest,
        speeds,
        amps,
        volts,
        loads,
    })
}

/// Each end of each element: its index, its node, and 1 where current enters it or else -1.
fn ends(local: &LocalNetwork) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
    let elements = local.elements.iter().enumerate();
    elements.flat_map(|(index, element)| [(index, element.from, 1.0), (index, element.to, -1.0)])
}

/// The factored equations of the inner nodes.
struct Inner {
    unknowns: Vec<Option<usize>>,
    pattern: Pattern,
    system: System,
}

impl Inner {
    fn new(
        local: &LocalNetwork,
        amps: &Terms,
        is_unknown: impl Fn(usize) -> bool,
    ) -> Option<Inner> {
        let mut numbers = 0..;
        let mut unknowns: Vec<_> = (0..local.nodes)
            .map(|node| is_unknown(node).then(|| numbers.next()).flatten())
            .collect();
        let sides = |index: usize| {
            [
                (local.elements[index].from, 1.0),
                (local.elements[index].to, -1.0),
            ]
        };
        let mut entries = Vec::new();
        for &(row, column, siemens) in amps.iter().filter(|term| term.1 < local.elements.len()) {
            for (a, sign) in sides(row) {
                entries.extend(sides(column).map(|(b, other)| (a, b, sign * other * siemens)));
            }
        }
        let edges = entries
            .iter()
            .filter_map(|&(a, b, _)| unknowns[a].zip(unknowns[b]));
        let (pattern, order) = Pattern::new(numbers.start, &edges.collect::<Vec<_>>());
        unknowns
            .iter_mut()
            .flatten()
            .for_each(|number| *number = order[*number]);
        let mut system = System::default();
        system.reset(&pattern);
        for (a, b, siemens) in entries {
            let entry = Matrix2::identity() * siemens;
            system.couple(&pattern, unknowns[a], unknowns[b], entry);
        }
        system.factor(&pattern)?;
        Some(Inner {
            unknowns,
            pattern,
            system,
        })
    }

    /// Moves the inner nodes so that the currents balance there, two columns at a time.
    fn balance(
        &mut self,
        local: &LocalNetwork,
        amps: &DMatrix<f64>,
        volts: &mut DMatrix<f64>,
    ) -> Option<()> {
        for first in (0..amps.ncols()).step_by(2) {
            let last = (first + 1).min(amps.ncols() - 1);
            self.system.clear_currents();
            for (index, node, sign) in ends(local) {
                let amps = Vector2::new(amps[(index, first)], amps[(index, last)]);
                self.system.draw(self.unknowns[node], amps * sign);
            }
            self.system.substitute(&self.pattern)?;
            for (index, element) in local.elements.iter().enumerate() {
                let moved = |node: usize| self.system.solution(self.unknowns[node]);
                for (input, change) in
                    (first..=last).zip(&(moved(element.from) - moved(element.to)))
                {
                    volts[(index, input)] += change;
                }
            }
        }
        Some(())
    }
}

fn laws(local: &LocalNetwork, capacitors: bool) -> Laws {
    let count = local.elements.len();
    let is_capacitor = |element: &&Element| matches!(element.law, Law::Capacitor { .. });
    let stores = local.cores.len() + local.elements.iter().filter(is_capacitor).count();
    let constant = count + stores;
    let mut laws = Laws::default();
    for core in 0..local.cores.len() {
        add_core(&mut laws, local, core);
    }
    for (index, element) in local.elements.iter().enumerate() {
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
                    local.elements.get(field).map(|e| e.law)
                {
                    laws.amps.push((index, field, -gain / (ohms * field_ohms)));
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
                laws.amps.push((index, count + store, -1.0 / LEAST_OHMS));
                laws.speeds.push((store, index, rate));
                laws.speeds.push((store, count + store, -rate));
                (LEAST_OHMS, 0.0)
            }
            _ => continue,
        };
        laws.amps.push((index, index, 1.0 / ohms));
        laws.amps.push((index, constant, -volts / ohms));
    }
    laws
}

/// Eliminates the voltage per turn, `e = (Σ turns v / ohms - flux) / (siemens + Σ turns² / ohms)`.
fn add_core(laws: &mut Laws, local: &LocalNetwork, core: usize) {
    let constants = local.cores[core];
    let slug = constants
        .siemens
        .max(LEAST_SLUG_SECONDS / constants.henries);
    let winding = |(index, element): (usize, &Element)| match element.law {
        Law::Winding {
            core: on,
            turns,
            ohms,
        } if on.0 as usize == core => Some((index, turns, ohms.max(LEAST_OHMS))),
        _ => None,
    };
    let windings: Vec<_> = local
        .elements
        .iter()
        .enumerate()
        .filter_map(winding)
        .collect();
    // Summed anew for each winding, because taking one from the total could cancel.
    let siemens_without = |left_out: Option<usize>| {
        let others = windings
            .iter()
            .filter(|(index, ..)| Some(*index) != left_out);
        slug + others
            .map(|(_, turns, ohms)| turns * turns / ohms)
            .sum::<f64>()
    };
    let (total, flux) = (siemens_without(None), local.elements.len() + core);
    laws.scales.push(constants.henries.sqrt());
    laws.speeds
        .push((core, flux, -1.0 / (total * constants.henries)));
    for &(index, turns, ohms) in &windings {
        let share = turns / (ohms * total);
        laws.speeds.push((core, index, share / constants.henries));
        laws.amps.push((index, flux, share));
        for &(other, other_turns, other_ohms) in windings.iter().filter(|other| other.0 != index) {
            laws.amps
                .push((index, other, -share * other_turns / other_ohms));
        }
        laws.amps
            .push((index, index, siemens_without(Some(index)) / (ohms * total)));
    }
}
