//! The solved form of a subnet: independent modes, and every quantity as a linear row over them.
//!
//! A subnet holds inductance or capacitance but never both, so its state matrix is symmetric once
//! each state is scaled by the root of its henries or farads. Its modes are then real and exact.
//! Models depend only on a subnet's [`LocalNetwork`], so equal subnets share one.
//! See `docs/solver.md#modes`.

pub(crate) mod nodal;

use std::cell::RefCell;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use self::nodal::{LEAST_OHMS, LEAST_SLUG_SECONDS};
use crate::curve::Band;
use crate::network::{CoreConstants, Law};

/// Values of a subnet's modes, or voltages of its ports over the first.
pub(crate) type Values = SmallVec<[f64; 2]>;

/// A branch of a local network. Its nodes, and any core or field in its law, are numbered locally.
#[derive(Clone, Copy)]
pub(crate) struct Element {
    pub from: usize,
    pub to: usize,
    pub law: Law,
    /// False for a rectifier that is off.
    pub conducts: bool,
}

impl Element {
    /// Its nodes, with 1 where current enters it or else -1.
    fn ends(&self) -> [(usize, f64); 2] {
        [(self.from, 1.0), (self.to, -1.0)]
    }
}

/// A subnet with its contacts merged away. Node `p` is port `p`; the inner nodes follow.
#[derive(Default)]
pub(crate) struct LocalNetwork {
    /// For each port, the first port that contacts join it to.
    pub ports: Vec<usize>,
    pub nodes: usize,
    pub elements: Vec<Element>,
    pub cores: Vec<CoreConstants>,
}

/// How a subnet joins its ports, which is all that an island's structure depends on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shape {
    /// For each port, the first port that current can reach from it.
    pub groups: SmallVec<[usize; 2]>,
    /// `(a, b, volts)`: port `a` is held `volts` above port `b`.
    pub ties: Vec<(usize, usize, f64)>,
}

/// A quantity as `modes · z + ports · v + constant`.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub modes: Values,
    pub ports: Values,
    pub constant: f64,
}

impl Row {
    #[inline]
    pub fn value(&self, modes: &[f64], volts: &[f64]) -> f64 {
        dot(&self.modes, modes) + dot(&self.ports, volts) + self.constant
    }
}

/// Nearly every subnet has one mode and two ports, which are worth sparing a loop.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    match (a, b) {
        ([a], [b]) => a * b,
        ([a, c], [b, d]) => a * b + c * d,
        _ => a.iter().zip(b).map(|(a, b)| a * b).sum(),
    }
}

#[inline]
pub(crate) fn copy(values: &[f64]) -> Values {
    match *values {
        [only] => Values::from_buf_and_len([only, 0.0], 1),
        _ => Values::from_slice(values),
    }
}

/// `z' = -rate z + ports · v + constant`.
#[derive(Debug)]
pub(crate) struct Mode {
    pub rate: f64,
    pub ports: Values,
    pub constant: f64,
    /// The mode's value per unit of each stored flux or charge.
    pub stores: Values,
}

impl Mode {
    #[inline]
    pub fn drive(&self, volts: &[f64]) -> f64 {
        dot(&self.ports, volts) + self.constant
    }
}

/// A rectifier, and the current or voltage that decides its state.
#[derive(Debug)]
pub(crate) struct Rectifier {
    pub element: usize,
    pub row: Row,
    /// Where it turns.
    edge: Band,
    /// A margin just above rounding noise, without which it could turn for ever.
    noise: f64,
}

impl Rectifier {
    /// The values for which it keeps its state, with so many times the least margin.
    pub fn band(&self, margins: f64) -> Band {
        let margin = margins * self.noise;
        Band::new(self.edge.low - margin, self.edge.high + margin)
    }
}

#[derive(Debug)]
pub(crate) struct Model {
    pub shape: Shape,
    pub modes: Vec<Mode>,
    /// Whether the stores are charges. A mode then draws `ports z' / rate` from the ports, and
    /// otherwise `ports z`; either way no large terms cancel.
    pub capacitive: bool,
    /// The elements that hold those charges.
    pub capacitors: Vec<usize>,
    /// The current into each port, apart from what the modes draw.
    pub loads: Vec<Row>,
    /// Each core's flux, or each capacitor's voltage.
    pub stores: Vec<Row>,
    /// The current through each element.
    pub amps: Vec<Row>,
    /// The voltage across each element.
    pub volts: Vec<Row>,
    pub rectifiers: Vec<Rectifier>,
}

/// The numbers that the cache may hold, about 50 MB: enough for every subnet of a large station,
/// and a bound on memory when values keep changing.
const MOST_CACHED: usize = 6_000_000;

#[derive(Default)]
struct Cache {
    key: Vec<u64>,
    numbers: usize,
    models: FxHashMap<Box<[u64]>, Arc<Model>>,
}

thread_local! {
    static CACHE: RefCell<Cache> = RefCell::default();
}

impl Model {
    /// `None` if the subnet's equations have no finite solution.
    pub fn of(local: &LocalNetwork) -> Option<Arc<Model>> {
        CACHE.with_borrow_mut(|cache| {
            local.encode(&mut cache.key);
            if let Some(model) = cache.models.get(&cache.key[..]) {
                return Some(model.clone());
            }
            let model = Arc::new(Model::solve(local)?);
            let size = 2
                * (model.amps.len() + model.modes.len() + 4)
                * (model.modes.len() + model.loads.len() + 8);
            cache.numbers += size;
            if cache.numbers > MOST_CACHED {
                cache.models.clear();
                cache.numbers = size;
            }
            cache.models.insert(cache.key[..].into(), model.clone());
            Some(model)
        })
    }

    /// Whether every mode is a coil's that decays, and so only lags behind the voltage.
    #[inline]
    pub fn is_lagging(&self) -> bool {
        !self.capacitive && self.modes.iter().all(|mode| mode.rate > 0.0)
    }

    fn solve(local: &LocalNetwork) -> Option<Model> {
        let solved = nodal::solve(local, true)?;
        let (count, ports) = (solved.scales.len(), local.ports.len());
        let capacitive = count > local.cores.len();

        // With `x' = A x + …` and `S` the scales, `-S A S⁻¹` is symmetric.
        let mut matrix = solved.speeds.columns(0, count).into_owned();
        for (i, scale) in solved.scales.iter().enumerate() {
            matrix.row_mut(i).scale_mut(-scale);
            matrix.column_mut(i).unscale_mut(*scale);
        }
        let (rates, vectors) = eigen(matrix)?;
        let scaled =
            |i: usize, m: usize, power: i32| vectors[(i, m)] * solved.scales[i].powi(power);
        let from_modes = DMatrix::from_fn(count, count, |i, m| scaled(i, m, -1));
        let to_modes = DMatrix::from_fn(count, count, |m, i| scaled(i, m, 1));

        // Rounding leaves a trapped charge a rate near zero, which would show as a leak.
        let noise = if capacitive {
            1e-14 * solved.fastest
        } else {
            0.0
        };
        let drives = &to_modes * solved.speeds.columns(count, ports + 1);
        let mode = |m: usize| {
            let live = if rates[m] > noise { 1.0 } else { 0.0 };
            let mut gains: Values = (0..ports).map(|p| live * drives[(m, p)]).collect();
            balance(&mut gains, &solved.groups);
            Mode {
                rate: live * rates[m],
                ports: gains,
                constant: live * drives[(m, ports)],
                stores: to_modes.row(m).iter().copied().collect(),
            }
        };
        let rows = |matrix: &DMatrix<f64>| -> Vec<Row> {
            let modes = matrix.columns(0, count) * &from_modes;
            let row = |r: usize| Row {
                modes: modes.row(r).iter().copied().collect(),
                ports: (0..ports).map(|p| matrix[(r, count + p)]).collect(),
                constant: matrix[(r, count + ports)],
            };
            (0..matrix.nrows()).map(row).collect()
        };

        // Once its modes have settled a capacitor draws nothing, so the rest is solved without it.
        let mut loads = match capacitive {
            true => nodal::solve(local, false)?.loads,
            false => solved.loads.clone(),
        };
        loads.columns_mut(0, count).fill(0.0);
        for mut column in loads.column_iter_mut() {
            balance(column.as_mut_slice(), &solved.groups);
        }
        let (amps, volts) = (rows(&solved.amps), rows(&solved.volts));
        let capacitors = (0..amps.len()).filter(|&it| local.elements[it].law.is_capacitor());
        Some(Model {
            shape: local.shape(&solved.groups),
            modes: (0..count).map(mode).collect(),
            capacitive,
            capacitors: capacitors.collect(),
            loads: rows(&loads),
            stores: rows(&DMatrix::identity(count, count + ports + 1)),
            rectifiers: local.rectifiers(&amps, &volts),
            amps,
            volts,
        })
    }
}

fn eigen(matrix: DMatrix<f64>) -> Option<(DVector<f64>, DMatrix<f64>)> {
    if matrix.is_empty() {
        return Some((DVector::zeros(0), matrix));
    }
    // Only rounding keeps it from being symmetric.
    let symmetric = (&matrix + matrix.transpose()) * 0.5;
    let eigen = symmetric.try_symmetric_eigen(f64::EPSILON, 10_000)?;
    Some((eigen.eigenvalues, eigen.eigenvectors))
}

/// Makes the values of each group of ports add up to exactly zero, as its currents must.
fn balance(values: &mut [f64], groups: &[usize]) {
    for port in 0..values.len() {
        match groups[port] {
            first if first == port => values[port] = 0.0,
            first => values[first] -= values[port],
        }
    }
}

impl LocalNetwork {
    /// Writes the cache's key: all that the model depends on, bit for bit.
    fn encode(&self, key: &mut Vec<u64>) {
        let pair = |a: usize, b: usize| (a as u64) << 32 | b as u64;
        key.clear();
        key.push(pair(self.ports.len(), self.cores.len()));
        key.extend(self.ports.iter().map(|&first| first as u64));
        for constants in &self.cores {
            key.extend([constants.henries, constants.siemens].map(f64::to_bits));
        }
        for element in &self.elements {
            let (kind, link, a, b) = match element.law {
                Law::Open | Law::Closed | Law::Wave { .. } => (0, 0, 0.0, 0.0),
                Law::Resistor { ohms } => (1, 0, ohms, 0.0),
                Law::Source { volts, ohms } => (2, 0, ohms, volts),
                Law::Capacitor { farads } => (3, 0, farads, 0.0),
                Law::Rectifier {
                    forward_volts,
                    ohms,
                } => (4, element.conducts.into(), ohms, forward_volts),
                Law::Winding { core, turns, ohms } => (5, core.0, ohms, turns),
                Law::Armature { ohms, fields, gain } => {
                    key.push(pair(7, fields[1].0 as usize));
                    (6, fields[0].0, ohms, gain)
                }
            };
            let ends = pair(element.from, element.to);
            key.extend([pair(kind, link as usize), ends, a.to_bits(), b.to_bits()]);
        }
    }

    fn shape(&self, groups: &[usize]) -> Shape {
        let ports = self.ports.iter().enumerate();
        let joined = ports.filter(|(port, first)| port != *first);
        let mut shape = Shape {
            groups: groups[..self.ports.len()].into(),
            ties: joined.map(|(port, &first)| (port, first, 0.0)).collect(),
        };
        for element in &self.elements {
            if let Some(volts) = element.law.rigid_volts() {
                shape.ties.push((element.from, element.to, volts));
            }
        }
        shape
    }

    fn rectifiers(&self, amps: &[Row], volts: &[Row]) -> Vec<Rectifier> {
        let rectifier = |(index, element): (usize, &Element)| {
            let Law::Rectifier {
                forward_volts,
                ohms,
            } = element.law
            else {
                return None;
            };
            let (row, edge, noise) = if element.conducts {
                // A nanoampere, and what a picovolt of rounding drives through it.
                let noise = 1e-9 + 1e-12 / ohms.max(nodal::LEAST_OHMS);
                (&amps[index], Band::new(0.0, f64::INFINITY), noise)
            } else {
                let edge = Band::new(f64::NEG_INFINITY, forward_volts);
                (&volts[index], edge, 1e-7)
            };
            Some(Rectifier {
                element: index,
                row: row.clone(),
                edge,
                noise,
            })
        };
        let elements = self.elements.iter().enumerate();
        elements.filter_map(rectifier).collect()
    }
}
