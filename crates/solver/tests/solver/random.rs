//! Random switched networks, against fixed steps on one dense matrix.

use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use relayroom_solver::{Branch, Core, Law, Network, Node, Probe, Solver};

const STEP: f64 = 2e-5;
const STEPS_PER_PHASE: usize = 2000;

/// Backward Euler, with a trace of leakage and of contact resistance to keep it solvable.
struct Dense {
    net: Network,
    fluxes: Vec<f64>,
    charges: Vec<f64>,
    conducting: Vec<bool>,
}

impl Dense {
    fn siemens_and_volts(&self, index: usize, step: f64) -> (f64, f64) {
        match self.net.law(Branch(index as u32)) {
            Law::Closed => (1e5, 0.0),
            Law::Resistor { ohms } => (1.0 / ohms, 0.0),
            Law::Source { volts, ohms } => (1.0 / ohms.max(1e-5), volts),
            Law::Capacitor { farads } => (farads / step, self.charges[index]),
            Law::Rectifier {
                forward_volts,
                ohms,
            } if self.conducting[index] => (1.0 / ohms, forward_volts),
            Law::Winding { core, ohms, .. } => {
                let (henries, slug) = self.net.core(core);
                let iron = slug + step / henries;
                (
                    1.0 / (ohms + 1.0 / iron),
                    -self.fluxes[core.0 as usize] / iron,
                )
            }
            _ => (0.0, 0.0),
        }
    }

    fn run(&mut self, steps: usize, step: f64) {
        let (nodes, count) = (self.net.node_count(), self.net.branch_count());
        let ends: Vec<_> = (0..count as u32)
            .map(|index| self.net.ends(Branch(index)))
            .map(|(a, b)| (a.0 as usize, b.0 as usize))
            .collect();
        let (mut factors, mut done) = (None, 0);
        while done < steps {
            let laws: Vec<_> = (0..count)
                .map(|index| self.siemens_and_volts(index, step))
                .collect();
            let mut volts = DVector::zeros(nodes);
            for (&(a, b), &(siemens, own)) in ends.iter().zip(&laws) {
                volts[a] += siemens * own;
                volts[b] -= siemens * own;
            }
            let factor = || {
                let mut matrix = DMatrix::identity(nodes, nodes) * 1e-9;
                for (&(a, b), &(siemens, _)) in ends.iter().zip(&laws) {
                    for (row, column, sign) in
                        [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)]
                    {
                        matrix[(row, column)] += sign * siemens;
                    }
                }
                matrix.lu()
            };
            assert!(factors.get_or_insert_with(factor).solve_mut(&mut volts));
            let across = |index: usize| volts[ends[index].0] - volts[ends[index].1];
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
                self.charges[index] = across(index);
                if let Law::Winding { core, ohms, .. } = self.net.law(Branch(index as u32)) {
                    let induced = across(index) - ohms * siemens * (across(index) - own);
                    self.fluxes[core.0 as usize] += step * induced / self.net.core(core).0;
                }
            }
            done += 1;
        }
    }
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

fn coil(rng: &mut Rng, net: &mut Network) -> Law {
    let ohms = between(rng, 30.0, 1000.0);
    let henries = ohms * between(rng, 0.02, 0.2);
    let core = net.add_core(henries, between(rng, 0.002, 0.1) / henries);
    Law::Winding {
        core,
        turns: 1.0,
        ohms,
    }
}

/// A tangle of `tangled` branches, and `leaves` switched coils across the first battery.
fn network(rng: &mut Rng, tangled: usize, leaves: usize) -> Network {
    let mut net = Network::default();
    let nodes: Vec<Node> = (0..tangled / 2 + 2).map(|_| net.add_node()).collect();
    // A tangle can short the battery, which must then be weak beside the reference's contacts.
    let ohms = between(rng, 0.1, 20.0) * if tangled == 0 { 0.005 } else { 1.0 };
    net.add_branch(nodes[0], nodes[1], Law::Source { volts: 24.0, ohms });
    for _ in 0..tangled {
        let law = match rng.u8(..12) {
            0..=3 => coil(rng, &mut net),
            4 | 5 => Law::Resistor {
                ohms: between(rng, 5.0, 2000.0),
            },
            6 => Law::Capacitor {
                farads: between(rng, 1e-4, 2e-3),
            },
            7 => Law::Rectifier {
                forward_volts: 0.5,
                ohms: between(rng, 0.5, 10.0),
            },
            8 => Law::Source {
                volts: 12.0,
                ohms: between(rng, 1.0, 50.0),
            },
            9 => Law::Closed,
            _ => Law::Open,
        };
        let [from, to] = [(); 2].map(|()| {
            nodes[if rng.u8(..4) == 0 {
                rng.usize(..2)
            } else {
                rng.usize(..nodes.len())
            }]
        });
        net.add_branch(from, to, law);
    }
    for _ in 0..leaves {
        let (node, law) = (net.add_node(), coil(rng, &mut net));
        net.add_branch(
            nodes[0],
            node,
            if rng.bool() { Law::Closed } else { Law::Open },
        );
        net.add_branch(node, nodes[1], law);
        if rng.u8(..4) == 0 {
            net.add_branch(
                nodes[1],
                node,
                Law::Rectifier {
                    forward_volts: 0.5,
                    ohms: 2.0,
                },
            );
        }
    }
    net
}

fn assert_balanced(solver: &Solver, seed: u64) {
    let mut excess = vec![0.0; solver.network().node_count()];
    for (branch, amps) in (0..).map(Branch).zip(solver.all_amps()) {
        let (from, to) = solver.ends(branch);
        excess[from.0 as usize] += amps;
        excess[to.0 as usize] -= amps;
    }
    assert!(
        excess.iter().all(|amps| amps.abs() < 1e-5),
        "seed {seed}: {excess:?}"
    );
}

fn compare(seed: u64, tangled: usize, leaves: usize) {
    let rng = &mut Rng::with_seed(seed);
    let net = network(rng, tangled, leaves);
    let (count, cores) = (net.branch_count(), net.core_count());
    let mut solver = Solver::new(net.clone());
    let mut dense = [(); 2].map(|()| Dense {
        net: net.clone(),
        fluxes: vec![0.0; cores],
        charges: vec![0.0; count],
        conducting: vec![false; count],
    });
    for _ in 0..5 {
        // Every watch must fire where the flux meets its band, and never be passed unheard.
        let until = solver.now() + (STEP * 1e9) as u64 * STEPS_PER_PHASE as u64;
        let probes = (0..cores as u32).map(|core| Probe::Flux(Core(core)));
        let bands: Vec<_> = probes
            .map(|probe| (probe, solver.read(probe), between(rng, 1e-3, 0.1)))
            .collect();
        bands
            .iter()
            .for_each(|&(probe, flux, gap)| solver.watch(probe, flux - gap, flux + gap));
        let mut fired = Vec::new();
        while solver.now() < until {
            let heard = fired.len();
            solver
                .advance(until, &mut fired)
                .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            for &(probe, flux, gap) in bands
                .iter()
                .filter(|band| !fired[..heard].contains(&band.0))
            {
                let reach = (solver.read(probe) - flux).abs() / gap;
                let least = if fired.contains(&probe) {
                    1.0 - 1e-9
                } else {
                    0.0
                };
                assert!(
                    (least..1.001).contains(&reach),
                    "seed {seed}: {probe:?} at {reach}"
                );
            }
        }
        assert_balanced(&solver, seed);

        dense[0].run(STEPS_PER_PHASE / 2, 2.0 * STEP);
        dense[1].run(STEPS_PER_PHASE, STEP);
        for branch in (0..count as u32).map(Branch) {
            match solver.law(branch) {
                Law::Winding { core, ohms, .. } => {
                    // Richardson's rule removes the first-order error of the fixed steps.
                    let [coarse, fine] =
                        [0, 1].map(|run| dense[run].fluxes[core.0 as usize] * ohms);
                    let (expected, found) =
                        (2.0 * fine - coarse, solver.read(Probe::Flux(core)) * ohms);
                    assert!(
                        (found - expected).abs() < 4e-3,
                        "seed {seed}: {found} V, not {expected} V"
                    );
                }
                law @ (Law::Open | Law::Closed) if rng.u8(..3) == 0 => {
                    let law = if law == Law::Open {
                        Law::Closed
                    } else {
                        Law::Open
                    };
                    solver.set_law(branch, law);
                    dense
                        .iter_mut()
                        .for_each(|dense| dense.net.set_law(branch, law));
                }
                Law::Resistor { .. } if rng.u8(..8) == 0 => {
                    let (mut net, to) = (solver.network().clone(), Node(rng.u32(..3)));
                    net.set_ends(branch, solver.ends(branch).0, to);
                    dense.iter_mut().for_each(|dense| dense.net = net.clone());
                    solver.rewire(net);
                }
                _ => {}
            }
        }
    }
    solver.advance(u64::MAX / 4, &mut Vec::new()).unwrap();
    assert_balanced(&solver, seed);
}

#[test]
fn small_tangles_agree() {
    (0..150).for_each(|seed| compare(seed, 4 + seed as usize % 16, 0));
}

#[test]
fn tangles_too_large_for_one_subnet_agree() {
    (200..210).for_each(|seed| compare(seed, 80, 0));
    (210..212).for_each(|seed| compare(seed, 200, 0));
}

#[test]
fn crowded_batteries_agree() {
    (300..320).for_each(|seed| compare(seed, 6, 40));
    (320..330).for_each(|seed| compare(seed, 0, 40));
}

/// In these, coils join a pool whose neighbouring filters have seen different voltages.
#[test]
fn a_coil_does_not_inherit_the_history_of_its_pool() {
    for seed in [328, 333, 426, 451, 547, 579, 635, 636] {
        compare(seed, 6, 40);
    }
}
