//! Small networks whose solutions are known.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use relayroom_solver::{Branch, Core, Error, Law, Network, Node, Probe, Solver};

const PLUS: Node = Node(0);
const MINUS: Node = Node(1);

fn supplied(volts: f64, ohms: f64) -> (Network, Branch) {
    let mut net = Network::default();
    net.add_node();
    net.add_node();
    let source = net.add_branch(PLUS, MINUS, Law::Source { volts, ohms });
    (net, source)
}

fn coil(net: &mut Network, from: Node, to: Node, ohms: f64, henries: f64) -> Core {
    let core = net.add_core(henries, 0.0);
    net.add_branch(
        from,
        to,
        Law::Winding {
            core,
            turns: 1.0,
            ohms,
        },
    );
    core
}

/// Runs for `seconds`, or until a probe fires, and returns the seconds that passed.
fn run(solver: &mut Solver, seconds: f64) -> f64 {
    let start = solver.now();
    solver
        .advance(start + (seconds * 1e9) as u64, &mut Vec::new())
        .unwrap();
    (solver.now() - start) as f64 / 1e9
}

#[test]
fn many_coils_share_the_resistance_of_their_battery() {
    for count in [1, 3, 10, 300] {
        let (mut net, source) = supplied(24.0, 50.0 / f64::from(count));
        let cores: Vec<_> = (0..count)
            .map(|_| coil(&mut net, PLUS, MINUS, 100.0, 15.0))
            .collect();
        let mut solver = Solver::new(net);
        solver.watch(Probe::Flux(cores[0]), -0.1, 0.1);
        // Each sees 150 Ω in all: 0.16 A with a time constant of 0.1 s.
        assert_relative_eq!(
            run(&mut solver, 1.0),
            0.1 * (0.16f64 / 0.06).ln(),
            max_relative = 1e-4
        );
        run(&mut solver, 1e5);
        assert!(solver.is_still());
        assert_relative_eq!(
            solver.amps(source),
            -0.16 * f64::from(count),
            max_relative = 1e-7
        );
    }
}

#[test]
fn a_line_of_coils_in_series_rises_as_one() {
    // The longer line is past the size at which a subnet is cut at every node.
    for count in [30, 70] {
        let (mut net, _) = supplied(f64::from(count), 0.0);
        let (mut node, mut cores) = (PLUS, Vec::new());
        for link in 1..=count {
            let next = if link == count { MINUS } else { net.add_node() };
            cores.push(coil(
                &mut net,
                node,
                next,
                10.0,
                if link % 2 == 0 { 0.5 } else { 1.5 },
            ));
            node = next;
        }
        let mut solver = Solver::new(net);
        solver.watch(Probe::Flux(cores[9]), -1.0, 0.05);
        assert_relative_eq!(run(&mut solver, 1.0), 0.1 * 2f64.ln(), max_relative = 1e-4);
    }
}

#[test]
fn a_sagging_battery_drops_a_resting_coil() {
    let (mut net, _) = supplied(24.0, 1.0);
    let cores: Vec<_> = (0..50)
        .map(|_| coil(&mut net, PLUS, MINUS, 1e5, 1e4))
        .collect();
    let load = net.add_branch(PLUS, MINUS, Law::Open);
    let mut solver = Solver::new(net);
    run(&mut solver, 100.0);
    solver.watch(Probe::Flux(cores[7]), 12e-5, 1.0);
    run(&mut solver, 100.0);
    solver.set_law(load, Law::Resistor { ohms: 1.0 / 3.0 });
    // From 24 V towards 6 V, passing 12 V.
    assert_relative_eq!(run(&mut solver, 1.0), 0.1 * 3f64.ln(), max_relative = 1e-3);
}

#[test]
fn a_battery_that_sinks_by_steps_drops_each_coil_in_its_turn() {
    let (mut net, source) = supplied(24.0, 1e-3);
    let cores: Vec<_> = (0..40)
        .map(|_| coil(&mut net, PLUS, MINUS, 1e3, 100.0))
        .collect();
    let mut solver = Solver::new(net);
    run(&mut solver, 100.0);
    // They let go at 23.75 V, 23.25 V and so on: some near, some far outside any band of the pool.
    let volts = |step: usize| 23.5 - 0.5 * step as f64;
    for (step, &core) in cores.iter().enumerate() {
        solver.watch(Probe::Flux(core), (volts(step) + 0.25) / 1e3, 1.0);
    }
    run(&mut solver, 100.0);
    for (step, &core) in cores.iter().enumerate() {
        let (volts, start, mut fired) = (volts(step), solver.now(), Vec::new());
        solver.set_law(source, Law::Source { volts, ohms: 1e-3 });
        solver.advance(start + 1_000_000_000, &mut fired).unwrap();
        assert_eq!(fired, [Probe::Flux(core)]);
        // Halfway down the step, less the 0.004 % that the battery loses.
        let expected = 0.1 * (0.5 / (0.25 + volts * 4e-5)).ln();
        let took = (solver.now() - start) as f64 / 1e9;
        assert_relative_eq!(took, expected, max_relative = 1e-3);
        run(&mut solver, 100.0);
    }
}

#[test]
fn a_coil_and_a_capacitor_ring() {
    let (mut net, _) = supplied(10.0, 0.0);
    let middle = net.add_node();
    let core = coil(&mut net, PLUS, middle, 20.0, 1.0);
    let capacitor = net.add_branch(middle, MINUS, Law::Capacitor { farads: 1e-4 });
    let mut solver = Solver::new(net);
    solver.watch(Probe::Flux(core), -1e-9, 1.0);
    let half_cycle = std::f64::consts::PI / (1e4f64 - 100.0).sqrt();
    assert_relative_eq!(run(&mut solver, 1.0), half_cycle, max_relative = 3e-4);
    let peak = 10.0 * (1.0 + (-10.0 * half_cycle).exp());
    assert_relative_eq!(solver.charge_volts(capacitor), peak, max_relative = 3e-4);
}

#[test]
fn events_nearby_do_not_disturb_a_capacitor_that_holds_a_coil() {
    for pause in [1e-5, 1e-3, 7e-3] {
        let (mut net, _) = supplied(10.0, 1e-3);
        let top = net.add_node();
        let contact = net.add_branch(PLUS, top, Law::Closed);
        net.add_branch(top, MINUS, Law::Capacitor { farads: 1e-3 });
        let core = coil(&mut net, top, MINUS, 250.0, 10.0);
        let loads = [(); 6].map(|()| net.add_branch(PLUS, MINUS, Law::Resistor { ohms: 1e3 }));
        let mut solver = Solver::new(net);
        run(&mut solver, 10.0);
        solver.set_law(contact, Law::Open);
        let steps = (0.35 / pause + 0.5) as u32;
        for step in 0..steps {
            solver.set_law(
                loads[0],
                Law::Resistor {
                    ohms: f64::from(100 + step % 2),
                },
            );
            run(&mut solver, pause);
        }
        // The roots of 10 s² + 250 s + 1000 are -5 and -20.
        let time = (solver.now() as f64) / 1e9 - 10.0;
        let expected = 0.04 * (4.0 * (-5.0 * time).exp() - (-20.0 * time).exp()) / 3.0;
        assert_relative_eq!(
            solver.read(Probe::Flux(core)),
            expected,
            max_relative = 5e-4
        );
    }
}

#[test]
fn a_parted_capacitor_keeps_its_charge() {
    let (mut net, _) = supplied(10.0, 1.0);
    let (top, middle) = (net.add_node(), net.add_node());
    let contact = net.add_branch(PLUS, top, Law::Closed);
    net.add_branch(top, middle, Law::Resistor { ohms: 333.0 });
    let capacitor = net.add_branch(middle, MINUS, Law::Capacitor { farads: 1e-6 });
    let mut solver = Solver::new(net);
    run(&mut solver, 1.0);
    solver.set_law(contact, Law::Open);
    run(&mut solver, 1e7);
    assert_relative_eq!(solver.charge_volts(capacitor), 10.0, max_relative = 1e-7);
}

#[test]
fn a_bridge_rectifier_feeds_a_coil_the_mean_of_the_wave() {
    let mut net = Network::default();
    let [a, b, plus, minus] = [(); 4].map(|()| net.add_node());
    net.add_branch(
        a,
        b,
        Law::Wave {
            peak_volts: 100.0,
            hertz: 50.0,
            ohms: 1e-3,
            turns: 0.0,
        },
    );
    for (from, to) in [(a, plus), (b, plus), (minus, a), (minus, b)] {
        net.add_branch(
            from,
            to,
            Law::Rectifier {
                forward_volts: 0.0,
                ohms: 1e-3,
            },
        );
    }
    let core = coil(&mut net, plus, minus, 100.0, 20.0);
    let mut solver = Solver::new(net);
    run(&mut solver, 2.0);
    assert_relative_eq!(
        solver.read(Probe::Flux(core)),
        std::f64::consts::FRAC_2_PI,
        max_relative = 1e-3
    );
}

#[test]
fn a_transformer_steps_down_and_isolates() {
    let mut net = Network::default();
    let [a, b, c, d] = [(); 4].map(|()| net.add_node());
    net.add_branch(
        a,
        b,
        Law::Wave {
            peak_volts: 300.0,
            hertz: 50.0,
            ohms: 1.0,
            turns: 0.0,
        },
    );
    let core = net.add_core(1000.0, 0.0);
    net.add_branch(
        a,
        b,
        Law::Winding {
            core,
            turns: 1.0,
            ohms: 9.0,
        },
    );
    net.add_branch(
        c,
        d,
        Law::Winding {
            core,
            turns: 0.1,
            ohms: 0.1,
        },
    );
    let load = net.add_branch(c, d, Law::Resistor { ohms: 9.8 });
    let mut solver = Solver::new(net);
    run(&mut solver, 0.105);
    assert_relative_eq!(solver.amps(load), 3.0, max_relative = 1e-3);
    assert_eq!(solver.volts(a, c), None);
}

#[test]
fn back_emf_follows_the_field_current() {
    let (mut net, _) = supplied(24.0, 0.0);
    let middle = net.add_node();
    let field = net.add_branch(PLUS, middle, Law::Resistor { ohms: 1.0 });
    let armature = net.add_branch(
        middle,
        MINUS,
        Law::Armature {
            ohms: 2.0,
            fields: [field; 2],
            gain: 5.0,
        },
    );
    let mut solver = Solver::new(net);
    run(&mut solver, 0.0);
    assert_relative_eq!(solver.amps(armature), 3.0, max_relative = 1e-12);
}

#[test]
fn only_a_contradiction_shorts_an_ideal_source() {
    let (mut net, source) = supplied(12.0, 0.0);
    net.add_branch(
        PLUS,
        MINUS,
        Law::Source {
            volts: 12.0,
            ohms: 0.0,
        },
    );
    net.add_branch(PLUS, MINUS, Law::Resistor { ohms: 6.0 });
    let contact = net.add_branch(PLUS, MINUS, Law::Open);
    let mut solver = Solver::new(net);
    run(&mut solver, 1.0);
    assert_abs_diff_eq!(solver.amps(source), -1.0, epsilon = 1e-12);
    solver.set_law(contact, Law::Closed);
    assert!(matches!(
        solver.advance(0, &mut Vec::new()),
        Err(Error::ShortedSource { .. })
    ));
}

#[test]
fn a_long_ladder_has_the_resistance_of_an_endless_one() {
    let (mut net, source) = supplied(1.0, 0.0);
    (0..500).fold(PLUS, |node, _| {
        let next = net.add_node();
        net.add_branch(node, next, Law::Resistor { ohms: 1.0 });
        net.add_branch(next, MINUS, Law::Resistor { ohms: 1.0 });
        next
    });
    let mut solver = Solver::new(net);
    run(&mut solver, 1.0);
    assert_relative_eq!(
        solver.amps(source),
        -2.0 / (1.0 + 5f64.sqrt()),
        max_relative = 1e-12
    );
}
