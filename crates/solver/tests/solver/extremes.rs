//! Ideal rectifiers, coils without a slug and values many decades apart must never stall the
//! solver, nor let a passive network gain energy.

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use relayroom_solver::{Branch, Core, Law, Probe, Solver};

use crate::found::EXTREMES;
use crate::wires::{Part, Wire, between, config, contact, list, network, parts, thrown};

fn part() -> impl Strategy<Value = Part> {
    let slug_seconds = prop_oneof![Just(0.0), between(1e-6, 0.5)];
    let coil = (between(0.2, 1e4), between(1e-3, 0.3), slug_seconds);
    let either = |value: f64| prop_oneof![Just(0.0), Just(value)];
    prop_oneof![
        4 => contact(0.5, 0.5),
        1 => between(0.01, 1e6).prop_map(Part::Resistor),
        4 => coil.prop_map(|(ohms, seconds, slug)| {
            Part::Coil(ohms, ohms * seconds, slug / (ohms * seconds))
        }),
        1 => between(1e-7, 1e-2).prop_map(Part::Capacitor),
        2 => (either(0.5), either(1.0)).prop_map(|(volts, ohms)| Part::Rectifier(volts, ohms)),
    ]
}

/// A battery, and a tangle.
fn wires() -> impl Strategy<Value = Vec<Wire>> {
    (4..28u32).prop_ind_flat_map(|size| {
        let node = || 0..size / 2 + 2;
        let tangle = list((node(), node(), part()), size as usize);
        (tangle, between(1e-3, 10.0)).prop_map(|(mut wires, ohms)| {
            wires.insert(0, (0, 1, Part::Battery(24.0, ohms)));
            wires
        })
    })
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
fn run(solver: &mut Solver, seconds: f64) -> TestCaseResult {
    const STEPS: u64 = 3000;
    let until = solver.now() + (seconds * 1e9) as u64;
    for _ in 0..4 {
        let start = solver.now();
        for _ in 0..STEPS {
            let next = solver.next_wake().map_or(until, |next| next.min(until));
            solver.advance(next, &mut Vec::new())?;
        }
        if solver.now() == until || solver.now() - start > 100 * STEPS {
            return Ok(());
        }
    }
    Err(TestCaseError::fail("it stalls"))
}

/// Runs a phase for each of `seconds`, the last three without the battery.
fn exercise(wires: &[Wire], seconds: [f64; 8]) -> TestCaseResult {
    let mut solver = Solver::new(network(wires));
    for (phase, seconds) in seconds.into_iter().enumerate() {
        if phase == 5 {
            solver.set_law(Branch(0), Law::Open);
        }
        let before = joules(&solver);
        run(&mut solver, seconds)?;
        let after = joules(&solver);
        prop_assert!(
            phase < 5 || after <= before * 1.001 + 1e-10,
            "{before} J became {after} J"
        );
        for (branch, part) in parts(wires) {
            if let Some(law) = thrown(part, solver.law(branch), phase) {
                solver.set_law(branch, law);
            }
        }
    }
    Ok(())
}

#[test]
fn extreme_networks_run_to_the_end() {
    let seconds = prop::array::uniform8(between(1e-3, 1e3));
    proptest!(config(300), |(wires in wires(), seconds in seconds)| exercise(&wires, seconds)?);
}

#[test]
fn the_hardest_known_networks_run_to_the_end() {
    for (index, &(seconds, wires)) in EXTREMES.iter().enumerate() {
        exercise(wires, seconds).unwrap_or_else(|error| panic!("network {index}: {error}"));
    }
}
