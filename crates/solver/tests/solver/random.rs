//! Random switched networks, against fixed steps on one dense matrix.

use std::ops::Range;

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use relayroom_solver::{Branch, Law, Node, Probe, Solver};

use crate::dense::Dense;
use crate::found::POOL_HISTORIES;
use crate::wires::{Part, Wire, between, config, contact, list, network, parts, thrown};

const STEP: f64 = 2e-5;
const STEPS_PER_PHASE: usize = 2000;

fn coil() -> impl Strategy<Value = Part> {
    let (seconds, slug_seconds) = (between(0.02, 0.2), between(0.002, 0.1));
    let gaps = prop::array::uniform5(between(1e-3, 0.1));
    (between(30.0, 1000.0), seconds, slug_seconds, gaps).prop_map(|(ohms, seconds, slug, gaps)| {
        Part::Watched(ohms, ohms * seconds, slug / (ohms * seconds), gaps)
    })
}

fn part() -> impl Strategy<Value = Part> {
    let moves = prop::array::uniform5(prop::option::weighted(0.125, 0..3u32));
    prop_oneof![
        3 => contact(1.0 / 3.0, 1.0 / 3.0),
        2 => (between(5.0, 2000.0), moves).prop_map(|(ohms, moves)| Part::Moving(ohms, moves)),
        4 => coil(),
        1 => between(1e-4, 2e-3).prop_map(Part::Capacitor),
        1 => between(0.5, 10.0).prop_map(|ohms| Part::Rectifier(0.5, ohms)),
        1 => between(1.0, 50.0).prop_map(|ohms| Part::Battery(12.0, ohms)),
    ]
}

/// A battery, a tangle of `tangled` wires, and `leaves` switched coils across the battery.
fn wires(tangled: Range<usize>, leaves: usize) -> impl Strategy<Value = Vec<Wire>> {
    tangled.prop_ind_flat_map(move |tangled| {
        let nodes = tangled as u32 / 2 + 2;
        let node = || prop_oneof![1 => 0..2u32, 3 => 0..nodes];
        let tangle = list((node(), node(), part()), tangled);
        let leaf = (contact(0.5, 1.0 / 3.0), coil(), prop::bool::weighted(0.25));
        // A tangle can short the battery, which must then be weak beside the reference's contacts.
        let scale = if tangled == 0 { 0.005 } else { 1.0 };
        (tangle, list(leaf, leaves), between(0.1, 20.0)).prop_map(move |(tangle, leaves, ohms)| {
            let mut wires = vec![(0, 1, Part::Battery(24.0, ohms * scale))];
            wires.extend(tangle);
            for (node, (contact, coil, snubbed)) in (nodes..).zip(leaves) {
                wires.extend([(0, node, contact), (node, 1, coil)]);
                wires.extend(snubbed.then_some((1, node, Part::Rectifier(0.5, 2.0))));
            }
            wires
        })
    })
}

pub fn check_balance(solver: &Solver) -> TestCaseResult {
    let mut excess = vec![0.0; solver.network().node_count()];
    for (branch, amps) in (0..).map(Branch).zip(solver.all_amps()) {
        let (from, to) = solver.ends(branch);
        excess[from.0 as usize] += amps;
        excess[to.0 as usize] -= amps;
    }
    prop_assert!(excess.iter().all(|amps| amps.abs() < 1e-5), "{excess:?}");
    Ok(())
}

fn compare(wires: &[Wire]) -> TestCaseResult {
    let net = network(wires);

    let mut solver = Solver::new(net.clone());
    let mut dense = [(); 2].map(|()| Dense::new(&net));
    for phase in 0..5 {
        // Every watch must fire where the flux meets its band, and never be passed unheard.
        let until = solver.now() + (STEP * 1e9) as u64 * STEPS_PER_PHASE as u64;
        let mut bands = Vec::new();
        for (branch, part) in parts(wires) {
            if let (Part::Watched(.., gaps), Law::Winding { core, .. }) = (part, net.law(branch)) {
                let (probe, gap) = (Probe::Flux(core), gaps[phase]);
                let flux = solver.read(probe);
                solver.watch(probe, flux - gap, flux + gap);
                bands.push((probe, flux, gap));
            }
        }
        let mut fired = Vec::new();
        while solver.now() < until {
            let heard = fired.len();
            solver.advance(until, &mut fired)?;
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
                prop_assert!((least..1.001).contains(&reach), "{probe:?} at {reach}");
            }
        }
        check_balance(&solver)?;

        dense[0].run(STEPS_PER_PHASE / 2, 2.0 * STEP);
        dense[1].run(STEPS_PER_PHASE, STEP);
        for (branch, part) in parts(wires) {
            if let Law::Winding { core, ohms, .. } = net.law(branch) {
                // Richardson's rule removes the first-order error of the fixed steps.
                let [coarse, fine] = [0, 1].map(|run| dense[run].fluxes[core.0 as usize] * ohms);
                let (expected, found) =
                    (2.0 * fine - coarse, solver.read(Probe::Flux(core)) * ohms);
                prop_assert!(
                    (found - expected).abs() < 4e-3,
                    "{found} V, not {expected} V"
                );
            } else if let Some(law) = thrown(part, solver.law(branch), phase) {
                solver.set_law(branch, law);
                dense.iter_mut().for_each(|it| it.net.set_law(branch, law));
            } else if let Part::Moving(_, moves) = part
                && let Some(to) = moves[phase]
            {
                let mut net = solver.network().clone();
                net.set_ends(branch, solver.ends(branch).0, Node(to));
                dense.iter_mut().for_each(|dense| dense.net = net.clone());
                solver.rewire(net);
            }
        }
    }
    solver.advance(u64::MAX / 4, &mut Vec::new())?;
    check_balance(&solver)
}

fn check(cases: u32, wires: impl Strategy<Value = Vec<Wire>>) {
    proptest!(config(cases), |(wires in wires)| compare(&wires)?);
}

#[test]
fn small_tangles_agree() {
    check(150, wires(4..20, 0));
}

#[test]
fn tangles_too_large_for_one_subnet_agree() {
    check(10, wires(80..81, 0));
    check(2, wires(200..201, 0));
}

#[test]
fn crowded_batteries_agree() {
    check(20, wires(6..7, 40));
    check(10, wires(0..1, 40));
}

#[test]
fn a_coil_does_not_inherit_the_history_of_its_pool() {
    for (index, wires) in POOL_HISTORIES.iter().enumerate() {
        compare(wires).unwrap_or_else(|error| panic!("network {index}: {error}"));
    }
}
