//! Moiseev's circuits hold as they are drawn, and not with a locking contact bridged out.
//!
//! The searches that take too long without optimisation are in `.ci/checks/verify`.

use relayroom_netlist::Circuit;
use relayroom_verify::{Options, Verdict};

use super::{broken, load, search};

/// Bridges out contacts, and expects a rule to break.
fn is_caught(circuit: &Circuit, bridges: &[&str], rule: &str, choose: impl FnOnce(&mut Options)) {
    let report = search(circuit, |options| {
        // The lone points have no approach locking, and it is the bridge that must break the rule.
        options.stop_dead = true;
        options.faults = bridges
            .iter()
            .map(|text| circuit.parse_fault(text).unwrap())
            .collect();
        options.rules = circuit
            .rules
            .iter()
            .position(|known| known.name == rule)
            .into_iter()
            .collect();
        choose(options);
    });
    assert_eq!(broken(circuit, &report), [rule]);
}

#[test]
fn the_point_circuits_hold() {
    for name in [
        "point-machine.ron",
        "low-voltage/point.ron",
        "remote-control/point.ron",
    ] {
        assert_eq!(
            search(&load(name), |options| options.stop_dead = true).verdict(),
            Verdict::Holds,
            "{name}"
        );
    }
}

#[test]
fn the_point_machine_needs_its_crank_cut_out() {
    let circuit = load("point-machine.ron");
    let crank = |options: &mut Options| {
        options.free = vec![circuit.channel("point.crank").unwrap()];
        options.overlap = 0;
    };
    assert_eq!(search(&circuit, crank).verdict(), Verdict::Holds);
    let rule = "the motor is not fed with the crank in";
    is_caught(&circuit, &[r#"Weld("point crank out")"#], rule, crank);
}

#[test]
fn the_point_machine_needs_its_detection_relays_front_contact() {
    let rule = "plus is shown only with the point locked normal";
    is_caught(
        &load("point-machine.ron"),
        &[r#"Weld("2КР front")"#],
        rule,
        |_| {},
    );
}

#[test]
fn the_low_voltage_point_needs_the_track_repeater_in_its_lever_lock() {
    let (circuit, rule) = (
        load("low-voltage/point.ron"),
        "point 2 does not move under a train",
    );
    is_caught(&circuit, &[r#"Weld("2ППР front in 2СЗ")"#], rule, |_| {});
}

#[test]
fn the_remote_point_is_locked_twice_over() {
    let (circuit, rule) = (
        load("remote-control/point.ron"),
        "point 1 does not move under a train",
    );
    let bridges = [
        r#"Short("station 1ЭР6", "1ЭР5")"#,
        r#"Weld("1ПР front in 1ППС")"#,
    ];
    is_caught(&circuit, &bridges, rule, |_| {});
    // The first alone is noticed too: the post is no longer told of a train.
    is_caught(
        &circuit,
        &bridges[..1],
        "the lamp shows 1П clear only when it is",
        |_| {},
    );
}

#[test]
fn one_end_of_the_loop_needs_the_track_repeater_in_its_signal_circuit() {
    let circuit = load("low-voltage/one-end.ron");
    let rule = "П1 shows no proceed into occupied АЗП";
    is_caught(
        &circuit,
        &[r#"Short("БН", "west/ЛА1 track free")"#],
        rule,
        |options| {
            let idle = ["far exit", "west/neighbour", "west/1ЧР"];
            options.fixed = idle.map(|name| circuit.channel(name).unwrap()).into();
            options.overlap = 0;
        },
    );
}
