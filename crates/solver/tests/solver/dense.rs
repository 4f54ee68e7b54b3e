//! A plain solver to compare with: backward Euler on one dense matrix, with a trace of leakage and of
//! contact resistance to keep it solvable. Each core's voltage per turn is an unknown after the nodes.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use relayroom_solver::{Branch, Core, Law, Network};

pub struct Dense {
    pub net: Network,
    pub fluxes: Vec<f64>,
    pub amps: Vec<f64>,
    charges: Vec<f64>,
    conducting: Vec<bool>,
    seconds: f64,
}

impl Dense {
    pub fn new(net: &Network) -> Dense {
        let count = net.branch_count();
        Dense {
            net: net.clone(),
            fluxes: vec![0.0; net.core_count()],
            amps: vec![0.0; count],
            charges: vec![0.0; count],
            conducting: vec![false; count],
            seconds: 0.0,
        }
    }

    fn siemens_and_volts(&self, index: usize, step: f64) -> (f64, f64) {
        match self.net.law(Branch(index as u32)) {
            Law::Closed => (1e5, 0.0),
            Law::Resistor { ohms } | Law::Winding { ohms, .. } => (1.0 / ohms, 0.0),
            Law::Source { volts, ohms } => (1.0 / ohms.max(1e-5), volts),
            Law::Wave {
                peak_volts,
                hertz,
                ohms,
                turns,
            } => (
                1.0 / ohms.max(1e-4),
                peak_volts * (TAU * (hertz * (self.seconds + step) + turns)).sin(),
            ),
            Law::Capacitor { farads } => (farads / step, self.charges[index]),
            Law::Rectifier {
                forward_volts,
                ohms,
            } if self.conducting[index] => (1.0 / ohms, forward_volts),
            _ => (0.0, 0.0),
        }
    }

    pub fn run(&mut self, steps: usize, step: f64) {
        let (nodes, count) = (self.net.node_count(), self.net.branch_count());
        let size = nodes + self.fluxes.len();
        let terms = |branch| {
            let (from, to) = self.net.ends(branch);
            let core = match self.net.law(branch) {
                Law::Winding { core, turns, .. } => (nodes + core.0 as usize, -turns),
                _ => (0, 0.0),
            };
            [(from.0 as usize, 1.0), (to.0 as usize, -1.0), core]
        };
        let terms: Vec<_> = (0..count as u32).map(Branch).map(terms).collect();
        let cores: Vec<_> = (0..self.fluxes.len() as u32)
            .map(|it| self.net.core(Core(it)))
            .collect();
        let (mut factors, mut done) = (None, 0);
        while done < steps {
            let laws: Vec<_> = (0..count)
                .map(|index| self.siemens_and_volts(index, step))
                .collect();
            let fluxes = self.fluxes.iter().map(|it| -it);
            let mut volts =
                DVector::from_iterator(size, std::iter::repeat_n(0.0, nodes).chain(fluxes));
            for (terms, &(siemens, own)) in terms.iter().zip(&laws) {
                terms
                    .iter()
                    .for_each(|&(row, sign)| volts[row] += sign * siemens * own);
            }
            let factor = || {
                let mut matrix = DMatrix::identity(size, size) * 1e-9;
                for (row, (henries, slug)) in (nodes..).zip(&cores) {
                    matrix[(row, row)] = slug + step / henries;
                }
                for (terms, &(siemens, _)) in terms.iter().zip(&laws) {
                    for &(row, sign) in terms {
                        terms.iter().for_each(|&(column, other)| {
                            matrix[(row, column)] += sign * other * siemens
                        });
                    }
                }
                matrix.lu()
            };
            assert!(factors.get_or_insert_with(factor).solve_mut(&mut volts));
            let across = |index: usize| {
                terms[index]
                    .iter()
                    .map(|it| volts[it.0] * it.1)
                    .sum::<f64>()
            };
            let wrong = (0..count).find(|&index| match self.net.law(Branch(index as u32)) {
                Law::Rectifier { forward_volts, .. } if self.conducting[index] => {
                    across(index) < forward_volts - 1e-7
                }
                Law::Rectifier { forward_volts, .. } => across(index) > forward_volts + 1e-2,
                _ => false,
            });
            if let Some(index) = wrong {
                self.conducting[index] ^= true;
                factors = None;
                continue;
            }
            for (index, &(siemens, own)) in laws.iter().enumerate() {
                (self.charges[index], self.amps[index]) =
                    (across(index), siemens * (across(index) - own));
            }
            for ((flux, row), (henries, _)) in self.fluxes.iter_mut().zip(nodes..).zip(&cores) {
                *flux += step * volts[row] / henries;
            }
            (self.seconds, done) = (self.seconds + step, done + 1);
        }
    }
}
