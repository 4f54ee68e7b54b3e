//! Random networks on alternating current.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;
use relayroom_solver::{Branch, Core, Factor, Law, Probe, Solver};

use crate::dense::Dense;
use crate::random::check_balance;
use crate::wires::{Part, Wire, between, config, contact, list, network, parts, thrown};

const MILLISECOND: u64 = 1_000_000;

/// Alternators, and a tangle. Values reach `spread` times beyond the usual, either way.
fn wires(hertz: &'static [f64], spread: f64) -> impl Strategy<Value = Vec<Wire>> {
    let value = move |low: f64, high: f64| between(low / spread, high * spread);
    let wave = move || {
        let ohms = prop_oneof![1 => Just(0.0), 3 => value(0.1, 20.0)];
        (select(hertz), ohms, 0..12).prop_map(|(hertz, ohms, twelfths)| {
            Part::Wave(100.0, hertz, ohms, f64::from(twelfths) / 12.0)
        })
    };
    let part = prop_oneof![
        2 => contact(0.5, 0.4),
        4 => value(10.0, 2000.0).prop_map(Part::Resistor),
        2 => (value(10.0, 1000.0), value(0.002, 0.3), value(0.0005, 0.02)).prop_map(|(ohms, lag, slug)| Part::Coil(ohms, ohms * lag, slug / (ohms * lag))),
        1 => (value(5.0, 50.0), value(0.1, 2.0)).prop_map(|(ohms, henries)| Part::Coil(ohms, henries, 0.0)),
        1 => (value(1.0, 50.0), between(0.1, 1.0)).prop_map(|(ohms, turns)| Part::Secondary(ohms, turns)),
        2 => value(1e-6, 3e-4).prop_map(Part::Capacitor),
        3 => value(0.5, 10.0).prop_map(|ohms| Part::Rectifier(0.5, ohms)),
        1 => value(5.0, 50.0).prop_map(|ohms| Part::Battery(12.0, ohms)),
    ];
    (
        wave(),
        wave(),
        value(10.0, 200.0),
        list((0..6u32, 0..6u32, part), 14),
    )
        .prop_map(|(first, second, ohms, tangle)| {
            // No contact lies straight across an ideal wave: the plain solver's contacts have resistance.
            let tangle = tangle
                .into_iter()
                .filter(|it| it.0 > 0 && it.1 > 0 || !matches!(it.2, Part::Contact(..)));
            let supplies = [(0, 1, first), (6, 1, second), (6, 2, Part::Resistor(ohms))];
            supplies.into_iter().chain(tangle).collect()
        })
}

fn throw(wires: &[Wire], phase: usize, solver: &mut Solver, mut also: impl FnMut(Branch, Law)) {
    for (branch, part) in parts(wires) {
        if let Some(law) = thrown(part, solver.law(branch), phase) {
            solver.set_law(branch, law);
            also(branch, law);
        }
    }
}

/// Each list holds every branch's current at one moment. They must agree to a share of the highest in
/// that branch, and a milliampere.
fn check_currents(
    wires: &[Wire],
    found: &[Vec<f64>],
    expected: &[Vec<f64>],
    share: f64,
) -> TestCaseResult {
    for (index, _) in wires
        .iter()
        .enumerate()
        .filter(|it| !matches!(it.1.2, Part::Contact(..)))
    {
        let highest = expected
            .iter()
            .fold(0.0, |most: f64, it| most.max(it[index].abs()));
        for (moment, (found, expected)) in found.iter().zip(expected).enumerate() {
            let (found, expected) = (found[index], expected[index]);
            prop_assert!(
                (found - expected).abs() <= share * highest + 1e-3,
                "wire {index} at moment {moment}: {found} A, not {expected} A, of {highest} A"
            );
        }
    }
    Ok(())
}

fn compare(wires: &[Wire]) -> TestCaseResult {
    let net = network(wires);
    let (mut solver, mut dense) = (Solver::new(net.clone()), [(); 2].map(|()| Dense::new(&net)));
    let (mut found, mut expected) = (Vec::new(), Vec::new());
    for phase in 0..3 {
        for _ in 0..12 {
            solver.advance(solver.now() + 23 * MILLISECOND / 10, &mut Vec::new())?;
            check_balance(&solver)?;
            dense[0].run(230, 1e-5);
            dense[1].run(460, 5e-6);
            found.push(solver.all_amps());
            // Richardson's rule removes the first-order error of the fixed steps.
            expected.push(
                (dense[0].amps.iter().zip(&dense[1].amps))
                    .map(|(coarse, fine)| 2.0 * fine - coarse)
                    .collect(),
            );
        }
        throw(wires, phase, &mut solver, |branch, law| {
            dense.iter_mut().for_each(|it| it.net.set_law(branch, law))
        });
    }
    check_currents(wires, &found, &expected, 0.01)
}

/// One solver leaps and rests as it likes. The other has a watch set anew in every cycle, so it solves them all.
fn compare_leaps(wires: &[Wire]) -> TestCaseResult {
    let mut net = network(wires);
    let everything: Vec<_> = parts(wires)
        .skip(2)
        .map(|it| (1.0, [Factor::Amps(it.0); 2]))
        .collect();
    let mut free = Solver::new(net.clone());
    let gauge = net.add_gauge(&everything, 0.0);
    let (mut held, mut found, mut expected) = (Solver::new(net), Vec::new(), Vec::new());
    for phase in 0..3 {
        // Halfway between its ends, a flux is crossed on the way or in the ripple, if at all.
        let cores = (0..free.network().core_count() as u32).map(|it| Probe::Flux(Core(it)));
        let mut ahead = free.clone();
        ahead.advance(free.now() + 1000 * MILLISECOND, &mut Vec::new())?;
        for probe in cores {
            let (start, reach) = (
                free.read(probe),
                0.9 * (ahead.read(probe) - free.read(probe)).abs() + 1e-3,
            );
            [&mut free, &mut held]
                .into_iter()
                .for_each(|it| it.watch(probe, start - reach, start + reach));
        }
        let mut times = [Vec::new(), Vec::new()];
        for moment in 0..70 {
            let until = free.now() + 173 * MILLISECOND / 10;
            held.watch(Probe::Mean(gauge), -1.0 - f64::from(moment), f64::INFINITY);
            for (solver, times) in [&mut free, &mut held].into_iter().zip(&mut times) {
                while solver.now() < until {
                    let mut fired = Vec::new();
                    solver.advance(until, &mut fired)?;
                    times.extend(
                        fired
                            .into_iter()
                            .filter(|it| matches!(it, Probe::Flux(_)))
                            .map(|it| (it, solver.now())),
                    );
                }
            }
            found.push(free.all_amps());
            expected.push(held.all_amps());
        }
        times.iter_mut().for_each(|it| it.sort());
        prop_assert_eq!(times[0].len(), times[1].len());
        for (free, held) in times[0].iter().zip(&times[1]) {
            prop_assert!(
                free.0 == held.0 && free.1.abs_diff(held.1) < MILLISECOND / 5,
                "{free:?}, not {held:?}"
            );
        }
        throw(wires, phase, &mut free, |branch, law| {
            held.set_law(branch, law)
        });
    }
    check_currents(wires, &found, &expected, 0.005)
}

/// Loads on one supply with resistance, some light and some not, of which one at a time is switched.
fn loads() -> impl Strategy<Value = Vec<Wire>> {
    let load = (
        contact(0.7, 0.15),
        between(300.0, 30_000.0),
        between(0.01, 0.1),
        between(1e-6, 1e-5),
    );
    (between(0.02, 2.0), list(load, 5)).prop_map(|(ohms, loads)| {
        let mut wires = vec![(0, 1, Part::Wave(100.0, 50.0, ohms, 0.0))];
        for (node, (contact, ohms, lag, farads)) in (2..).step_by(3).zip(loads) {
            wires.extend([
                (0, node, contact),
                (node, node + 1, Part::Resistor(ohms)),
                (node + 1, node + 2, Part::Rectifier(0.5, 1.0)),
                (node + 2, 1, Part::Capacitor(farads)),
                (
                    node + 2,
                    1,
                    Part::Coil(ohms, ohms * lag, 0.002 / (ohms * lag)),
                ),
            ]);
        }
        wires
    })
}

#[test]
fn loads_that_sleep_through_a_change_are_as_those_that_wake() {
    proptest!(cases(40), |(wires in loads())| {
        let mut net = network(&wires);
        let mut free = Solver::new(net.clone());
        // One gauge over all loads makes them one piece.
        net.add_gauge(&parts(&wires).skip(1).map(|it| (1.0, [Factor::Amps(it.0); 2])).collect::<Vec<_>>(), 0.0);
        let (mut held, mut found, mut expected) = (Solver::new(net), Vec::new(), Vec::new());
        for phase in 0..8 {
            for wait in [3, 14, 27, 5003] {
                for (solver, list) in [(&mut free, &mut found), (&mut held, &mut expected)] {
                    let until = solver.now() + wait * MILLISECOND;
                    while solver.now() < until {
                        solver.advance(until, &mut Vec::new())?;
                    }
                    list.push(solver.all_amps());
                }
                check_balance(&free)?;
            }
            throw(&wires, phase, &mut free, |branch, law| held.set_law(branch, law));
        }
        // In milliamperes, so that only a microampere is allowed beside the share.
        (found.iter_mut().chain(&mut expected).flatten()).for_each(|it| *it *= 1e3);
        check_currents(&wires, &found, &expected, 0.005)?;
    });
}

fn cases(usual: u32) -> ProptestConfig {
    config(usual * std::env::var("RELAYROOM_SEEDS").map_or(1, |it| it.parse().unwrap()))
}

#[test]
fn currents_agree_with_the_plain_solver() {
    proptest!(cases(60), |(wires in wires(&[50.0, 50.0, 25.0, 83.3], 1.0))| compare(&wires)?);
}

#[test]
fn leaps_change_nothing() {
    proptest!(cases(40), |(wires in wires(&[50.0], 1.0))| compare_leaps(&wires)?);
}

#[test]
fn any_values_come_to_rest_on_one_frequency() {
    proptest!(cases(100), |(wires in wires(&[50.0], 300.0))| {
        let mut solver = Solver::new(network(&wires));
        for phase in 0..2 {
            let until = solver.now() + 1_000_000_000 * MILLISECOND;
            while solver.now() < until {
                solver.advance(until.min(solver.next_wake().unwrap_or(until) + 1000 * MILLISECOND), &mut Vec::new())?;
                prop_assert_eq!(solver.beating_hertz(), None);
            }
            prop_assert!(solver.all_amps().iter().all(|it| it.is_finite()));
            throw(&wires, phase, &mut solver, |_, _| {});
        }
    });
}
