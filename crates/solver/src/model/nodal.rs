//! Nodal analysis of one subnet, with its stored fluxes and charges held fixed.
//!
//! See `docs/solver.md#modes` and `docs/solver.md#least-values`.

use nalgebra::{DMatrix, Matrix2, Vector2};

use super::{Element, LocalNetwork};
use crate::network::{CoreConstants, Law};
use crate::sparse::{Pattern, System};
use relayroom_graph::Sets;

/// The series resistance of a capacitor, and the least of a rectifier, winding or wave.
pub const LEAST_OHMS: f64 = 1e-4;
/// A coil without any slug would answer an opening contact with an infinite voltage.
pub const LEAST_SLUG_SECONDS: f64 = 1e-7;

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
        if element.conducts && (capacitors || !element.law.is_capacitor()) {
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
    let mut inner = Inner::new(local, &laws.amps, &groups)?;
    // The second pass mends what rounding leaves of a large current that nearly cancels.
    for _ in 0..2 {
        inner.balance(local, &apply(&laws.amps, count, &volts), &mut volts)?;
    }
    let amps = apply(&laws.amps, count, &volts);
    let speeds = apply(&laws.speeds, stores, &volts);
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

/// Each end of each element: its index, its node and its sign.
fn ends(local: &LocalNetwork) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
    let elements = local.elements.iter().enumerate();
    elements.flat_map(|(index, it)| it.ends().map(|(node, sign)| (index, node, sign)))
}

/// The factored equations of the inner nodes.
struct Inner {
    unknowns: Vec<Option<usize>>,
    pattern: Pattern,
    system: System,
}

impl Inner {
    fn new(local: &LocalNetwork, amps: &Terms, groups: &[usize]) -> Option<Inner> {
        // The first node of a floating group stays at zero, which is the first port's voltage.
        let is_unknown = |node: usize| node >= local.ports.len() && groups[node] != node;
        let mut numbers = 0..;
        let mut unknowns: Vec<_> = (0..local.nodes)
            .map(|node| is_unknown(node).then(|| numbers.next()).flatten())
            .collect();
        let sides = |index: usize| local.elements[index].ends();
        let mut entries = Vec::new();
        for &(row, column, siemens) in amps.iter().filter(|term| term.1 < local.elements.len()) {
            for (a, sign) in sides(row) {
                entries.extend(sides(column).map(|(b, other)| (a, b, sign * other * siemens)));
            }
        }
        let edges = entries
            .iter()
            .map(|&(a, b, _)| unknowns[a].zip(unknowns[b]));
        let (pattern, order) = Pattern::new(numbers.start, &edges.flatten().collect::<Vec<_>>());
        for number in unknowns.iter_mut().flatten() {
            *number = order[*number];
        }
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
                let changes = moved(element.from) - moved(element.to);
                for (input, change) in (first..=last).zip(&changes) {
                    volts[(index, input)] += change;
                }
            }
        }
        Some(())
    }
}

fn laws(local: &LocalNetwork, capacitors: bool) -> Laws {
    let count = local.elements.len();

    let stores = local.cores.len()
        + local
            .elements
            .iter()
            .filter(|it| it.law.is_capacitor())
            .count();
    let constant = count + stores;
    let mut laws = Laws::default();
    for core in 0..local.cores.len() {
        add_core(&mut laws, local, core);
    }
    for (index, element) in local.elements.iter().enumerate() {
        let (ohms, volts) = match element.law {
            Law::Resistor { ohms } => (ohms, 0.0),
            Law::Source { volts, ohms } if ohms != 0.0 => (ohms, volts),

            Law::Rectifier {
                forward_volts,
                ohms,
            } if element.conducts => (ohms.max(LEAST_OHMS), forward_volts),
            Law::Armature { ohms, fields, gain } => {
                let ohms = ohms.max(LEAST_OHMS);
                for (field, sign) in Law::signed_fields(fields) {
                    let field = field.0 as usize;
                    if let Some(Law::Resistor { ohms: field_ohms }) =
                        local.elements.get(field).map(|e| e.law)
                    {
                        laws.amps
                            .push((index, field, -sign * gain / (ohms * field_ohms)));
                    }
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
fn add_core(laws: &mut Laws, local: &LocalNetwork, number: usize) {
    let CoreConstants { henries, siemens } = local.cores[number];
    let slug = siemens.max(LEAST_SLUG_SECONDS / henries);
    let winding = |(index, element): (usize, &Element)| match element.law {
        Law::Winding { core, turns, ohms } if core.0 as usize == number => {
            Some((index, turns, ohms.max(LEAST_OHMS)))
        }
        _ => None,
    };
    let elements = local.elements.iter().enumerate();
    let windings: Vec<_> = elements.filter_map(winding).collect();
    // Summed anew for each winding, because taking one from the total could cancel.
    let siemens_without = |left_out: Option<usize>| {
        let others = windings.iter().filter(|it| Some(it.0) != left_out);
        let siemens = others.map(|(_, turns, ohms)| turns * turns / ohms);
        slug + siemens.sum::<f64>()
    };
    let (total, flux) = (siemens_without(None), local.elements.len() + number);
    laws.scales.push(henries.sqrt());
    laws.speeds.push((number, flux, -1.0 / (total * henries)));
    for &(index, turns, ohms) in &windings {
        let share = turns / (ohms * total);
        laws.speeds.push((number, index, share / henries));
        laws.amps.push((index, flux, share));
        for &(other, other_turns, other_ohms) in windings.iter().filter(|other| other.0 != index) {
            let mutual = -share * other_turns / other_ohms;
            laws.amps.push((index, other, mutual));
        }
        let own = siemens_without(Some(index)) / (ohms * total);
        laws.amps.push((index, index, own));
    }
}
