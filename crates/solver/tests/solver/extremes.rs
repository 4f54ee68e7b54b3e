//! Ideal rectifiers, coils without a slug and values many decades apart must never stall the
//! solver, nor let a passive network gain energy.

use fastrand::Rng;
use relayroom_solver::{Branch, Core, Law, Network, Node, Probe, Solver};

use crate::random::between;

fn network(rng: &mut Rng, size: usize) -> Network {
    let mut net = Network::default();
    let nodes: Vec<Node> = (0..size / 2 + 2).map(|_| net.add_node()).collect();
    net.add_branch(
        nodes[0],
        nodes[1],
        Law::Source {
            volts: 24.0,
            ohms: between(rng, 1e-3, 10.0),
        },
    );
    for _ in 0..size {
        let ideal = f64::from(rng.bool());
        let law = match rng.u8(..12) {
            0..=3 => {
                let ohms = between(rng, 0.2, 1e4);
                let henries = ohms * between(rng, 1e-3, 0.3);
                let core = net.add_core(henries, ideal * between(rng, 1e-6, 0.5) / henries);
                Law::Winding {
                    core,
                    turns: 1.0,
                    ohms,
                }
            }
            4 => Law::Resistor {
                ohms: between(rng, 0.01, 1e6),
            },
            5 => Law::Capacitor {
                farads: between(rng, 1e-7, 1e-2),
            },
            6 | 7 => Law::Rectifier {
                forward_volts: 0.5 * f64::from(rng.bool()),
                ohms: ideal,
            },
            8 | 9 => Law::Closed,
            _ => Law::Open,
        };
        net.add_branch(
            nodes[rng.usize(..nodes.len())],
            nodes[rng.usize(..nodes.len())],
            law,
        );
    }
    net
}

fn joules(solver: &Solver) -> f64 {
    let net = solver.network();
    let cores = (0..net.core_count() as u32).map(Core);
    let magnetic = cores.map(|core| net.core(core).0 * solver.read(Probe::Flux(core)).powi(2));
    let electric = (0..net.branch_count() as u32)
        .map(Branch)
        .map(|branch| match net.law(branch) {
            Law::Capacitor { farads } => farads * solver.charge_volts(branch).powi(2),
            _ => 0.0,
        });
    magnetic.chain(electric).sum::<f64>() / 2.0
}

/// A small capacitor can really ring for a million cycles, so this gives up after a while, and
/// asks only that the steps were not the nanoseconds of a rectifier that cannot decide.
fn run(solver: &mut Solver, seconds: f64, seed: u64) {
    let until = solver.now() + (seconds * 1e9) as u64;
    let mut steps = |count: u64| {
        let start = solver.now();
        for _ in 0..count {
            let next = solver.next_wake().map_or(until, |next| next.min(until));
            solver
                .advance(next, &mut Vec::new())
                .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        }
        solver.now() == until || solver.now() - start > 100 * count
    };
    assert!((0..4).any(|_| steps(3000)), "seed {seed} stalls");
}

fn exercise(seed: u64) {
    let rng = &mut Rng::with_seed(seed);
    let mut solver = Solver::new(network(rng, 4 + seed as usize % 24));
    for phase in 0..8 {
        if phase == 5 {
            solver.set_law(Branch(0), Law::Open);
        }
        let before = joules(&solver);
        run(&mut solver, between(rng, 1e-3, 1e3), seed);
        let after = joules(&solver);
        assert!(
            phase < 5 || after <= before * 1.001 + 1e-10,
            "seed {seed}: {before} J became {after} J"
        );
        for branch in (1..solver.network().branch_count() as u32).map(Branch) {
            match solver.law(branch) {
                Law::Open if rng.bool() => solver.set_law(branch, Law::Closed),
                Law::Closed if rng.bool() => solver.set_law(branch, Law::Open),
                _ => {}
            }
        }
    }
}

#[test]
fn extreme_networks_run_to_the_end() {
    (0..300)
        .chain([1209, 1317, 1639, 1699, 2506, 2679, 3977, 4476, 5246, 5723])
        .for_each(exercise);
}
