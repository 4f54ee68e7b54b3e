//! Point machines, levers, track and trains.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::PathBuf;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::strategy::Union;
use relayroom_netlist::{ChannelKey, Circuit, Fault, State};
use relayroom_sim::{ErrorKind, Simulation, ticks};

use crate::{assert_passes, circuit, finished, for_all};

fn load(path: &str) -> Circuit {
    let path = PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path);
    Circuit::load(path).unwrap_or_else(|error| panic!("{error}"))
}

fn wait(sim: &mut Simulation, seconds: f64) -> relayroom_sim::Result<()> {
    sim.run_until(sim.now() + ticks(seconds), &mut |_| {})
}

/// Says whether the move was allowed.
fn try_set(sim: &mut Simulation, channel: ChannelKey, position: State) -> bool {
    match sim.set_position(channel, position) {
        Err(error) if error.kind() == ErrorKind::Refused => false,
        result => result.map(|()| true).unwrap(),
    }
}

fn state<'a>(sim: &'a Simulation, name: &str) -> &'a str {
    let channel = sim.circuit().channel(name).unwrap();
    sim.circuit().state_name(channel, sim.state_of(channel))
}

#[test]
fn the_fixtures_pass() {
    let names = [
        "levers",
        "locking",
        "motor",
        "rails",
        "series-relay",
        "track-circuits",
        "trains",
    ];
    for name in names {
        assert_passes(&load(&format!("fixtures/railway/{name}.ron")));
    }
    assert_passes(&load("circuits/point-machine.ron"));
}

/// Shorts put the armature and the field in every arrangement: in parallel, shunted, bypassed.
#[test]
fn a_running_motor_comes_to_rest_after_any_short_or_leak() {
    let circuit = load("circuits/point-machine.ron");
    let lever = circuit.channel("2").unwrap();
    let mut running = Simulation::settled(&circuit).unwrap();
    running.set_position(lever, 1).unwrap();
    wait(&mut running, 6.0).unwrap();
    running.set_event_limit(100_000);
    let wires = ["Б12", "Э1", "Э2", "Э3", "Э4", "О12"].map(|name| circuit.wire(name).unwrap());
    let pairs = || {
        wires
            .iter()
            .flat_map(|&a| wires.iter().map(move |&b| (a, b)))
            .filter(|(a, b)| a < b)
    };
    let faults = |ohms| pairs().map(move |(a, b)| Fault::Leak(a, b, ohms));
    for first in [0.0, 0.5, 3.0, 20.0, 155.0].into_iter().flat_map(faults) {
        for second in faults(0.0) {
            let mut sim = running.clone();
            let run = (|| {
                sim.inject_fault(&first)?;
                sim.inject_fault(&second)?;
                wait(&mut sim, 2.0)?;
                sim.set_position(lever, 0)?;
                sim.settle(&mut |_| {})
            })();
            let faults = [&first, &second].map(|fault| circuit.fault_text(fault));
            run.unwrap_or_else(|error| panic!("{faults:?}: {error}"));
        }
    }
}

/// Kareisha, Central Control of Points and Signals (1895), fig. 4: a double line with a branch.
fn junction(lever: &str) -> Circuit {
    let levers: String = (1..=7).map(|n| format!(r#""{n}": {lever},"#)).collect();
    let table = r#"locking: [
        Row(lever: "1", locks_normal: ["3", "4", "5"]),
        Row(lever: "2", released_by: ["5"], locks_normal: ["3", "4", "7"]),
        Row(lever: "4", at: "normal", both_ways: ["3", "5"]),
        Row(lever: "6", locks_normal: ["3"]),
        Row(lever: "7", released_by: ["3", "5"], locks_normal: ["2", "4"]),
    ]"#;
    circuit(&levers, table)
}

fn levers(circuit: &Circuit) -> Vec<ChannelKey> {
    (1..=7)
        .map(|n| circuit.channel(&n.to_string()).unwrap())
        .collect()
}

fn combinations(circuit: &Circuit) -> HashSet<Vec<State>> {
    let mut open = vec![Simulation::settled(circuit).unwrap()];
    let mut seen = HashSet::from([open[0].states().to_vec()]);
    while let Some(sim) = open.pop() {
        for lever in levers(circuit) {
            let mut next = sim.clone();
            if try_set(&mut next, lever, 1 - sim.state_of(lever))
                && seen.insert(next.states().to_vec())
            {
                open.push(next);
            }
        }
    }
    seen
}

#[test]
fn the_junction_has_17_combinations() {
    assert_eq!(combinations(&junction("Lever()")).len(), 17);
}

#[test]
fn levers_pulled_together_come_to_rest_only_in_those_combinations() {
    let allowed = combinations(&junction("Lever()"));
    for acts in ["CatchHandle", "Early", "EndOfTravel"] {
        let circuit = junction(&format!("Lever(seconds: 1, acts: {acts})"));
        let (settled, levers) = (Simulation::settled(&circuit).unwrap(), levers(&circuit));
        let reached = RefCell::new(HashSet::new());
        let pull = (1..=7_usize, 0..2 as State, 0.0..0.5);
        for_all(10, vec(vec(pull, 1..4), 0..600), |rounds| {
            let mut sim = settled.clone();
            for pulls in rounds {
                for (number, position, seconds) in pulls {
                    try_set(&mut sim, levers[number - 1], position);
                    wait(&mut sim, seconds).unwrap();
                }
                wait(&mut sim, 3.0).unwrap();
                if levers.iter().all(|&lever| sim.state_of(lever) < 2) {
                    prop_assert!(
                        allowed.contains(sim.states()),
                        "{}: {:?}",
                        acts,
                        sim.states()
                    );
                    reached.borrow_mut().insert(sim.states().to_vec());
                }
            }
            Ok(())
        });
        assert_eq!(reached.take(), allowed, "{acts}");
    }
}

#[test]
fn a_lever_that_passes_its_first_lock_has_not_refused() {
    let lever = r#""2": Lever(locks: [Hold(by: "S", at: 22, until: "off"), Hold(by: "S", at: 37, until: "on")])"#;
    let run = finished(
        &circuit(lever, r#"scenarios: {"s": [Refused("2", "reverse")]}"#),
        0,
    );
    assert!(run.failures()[0].actual.contains("passed its first lock"));
}

#[test]
fn sections_show_the_trains_whatever_they_are_told() {
    let circuit = load("fixtures/railway/trains.ron");
    let channel = |name| circuit.channel(name).unwrap();
    let moves = ["goods", "goods", "engine", "engine", "call", "control"].map(|name| {
        let positions = circuit.channel_shape(channel(name)).positions.len();
        // Whole multiples of 5 s stop the trains exactly on joints.
        let seconds = (0..6).prop_map(|count| 5.0 * f64::from(count));
        (Just(name), 0..positions as State, seconds)
    });
    let settled = Simulation::settled(&circuit).unwrap();
    let seen = RefCell::new(HashSet::new());
    for_all(200, vec(Union::new(moves), 0..120), |moves| {
        let mut sim = settled.clone();
        sim.set_event_limit(10_000);
        for (name, position, seconds) in moves {
            try_set(&mut sim, channel(name), position);
            wait(&mut sim, seconds).unwrap();
            let trains = [state(&sim, "goods"), state(&sim, "engine")];
            let occupied = ["A", "P", "B", "C"].map(|section| state(&sim, section) == "occupied");
            prop_assert_eq!(occupied.contains(&true), trains != ["away"; 2]);
            seen.borrow_mut().extend(trains.map(String::from));
        }
        Ok(())
    });
    assert_eq!(seen.borrow().len(), 6, "{seen:?}");
}

#[test]
fn bad_railway_input_is_named_and_placed() {
    let line = r#"Plain(from: "a", to: "b", metres: 100)"#;
    let cases = [
        (
            r#""M": PointMachine(volts: 24, amps: 3, slip_amps: 2, throw_seconds: 4)"#,
            String::new(),
            "clutch",
        ),
        (
            r#""M": Mover(seconds: 1, positions: ["one"])"#,
            String::new(),
            "two `positions`",
        ),
        (
            r#""M": Mover(seconds: 1, to: {"left": []})"#,
            String::new(),
            "\"left\"",
        ),
        (
            r#""M": Mover(seconds: 1, to: {"normal": [("S", "of")]})"#,
            String::new(),
            "\"of\"",
        ),
        (
            r#""L": Lever(positions: {"a": 0, "b": 0})"#,
            String::new(),
            "cannot be at",
        ),
        (
            r#""L": Lever(bands: {"x": (70, 80)})"#,
            String::new(),
            "never closed",
        ),
        (
            r#""L": Lever(locks: [Hold(by: "S", at: 20)])"#,
            String::new(),
            "\"up\"",
        ),
        (
            r#""L": Lever()"#,
            r#"locking: [Row(lever: "L", locks_normal: ["S"])]"#.into(),
            "no locking can hold",
        ),
        (
            r#""L": Lever()"#,
            r#"locking: [Row(lever: "L", both_ways: ["L"])]"#.into(),
            "its own row",
        ),
        (
            r#""L": Lever(starts: "reverse"), "K": Lever()"#,
            r#"locking: [Row(lever: "L", released_by: ["K"])]"#.into(),
            "start in positions",
        ),
        (
            "",
            format!("track: [{line}, {line}, {line}]"),
            "too many ends",
        ),
        (
            "",
            format!(r#"track: [{line}, Buffer(at: "c")]"#),
            "no joint \"c\"",
        ),
        (
            "",
            format!(r#"track: [{line}, Post(signal: "S", at: "a", toward: "b")]"#),
            "stops a train",
        ),
        (
            r#""T": Train(metres: 9, metres_per_second: 9, from: ["b"])"#,
            format!(r#"track: [{line}, Buffer(at: "b")]"#),
            "open end",
        ),
    ];
    for (parts, rest, cause) in cases {
        let text = format!(
            r#"Circuit(format: 1, title: "t", parts: {{"S": Switch(positions: ["off", "on"]), {parts}}}, {rest})"#
        );
        let error = Circuit::parse(&text).expect_err(&text);
        assert!(error.message().contains(cause), "{text}\n{error}");
        assert!(
            error.location().is_some() && error.remedy().is_some(),
            "{error}"
        );
    }
}
