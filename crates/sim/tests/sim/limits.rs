//! Circuits that cannot be run are named, and nothing hangs.

use std::time::Duration;

use relayroom_netlist::Circuit;
use relayroom_sim::{ErrorKind, Simulation};

use crate::{circuit, passes};

fn buzzer(relay: &str, position: &str, more: &str) -> Circuit {
    circuit(
        &format!(r#""K": {relay}, "quiet": Relay(COIL)"#),
        &format!(
            r#"paths: [[Plus("B"), At("S", "{position}"), Back("K"), Coil("K"), Minus("B")],
                       [Plus("B"), Coil("quiet"), Minus("B")]], {more}"#
        ),
    )
}

#[test]
fn a_circuit_that_never_settles_names_its_relays() {
    let circuit = buzzer("Relay(COIL)", "off", "");
    let error = Simulation::settled(&circuit).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NeverSettles);
    assert_eq!(error.parts(), [circuit.part("K").unwrap()]);
    assert!(Simulation::settled(&buzzer("Relay(COIL)", "off", "settle_seconds: 1")).is_ok());
}

#[test]
fn a_buzzer_runs_until_the_limit_on_events() {
    let mut sim = Simulation::settled(&buzzer("Relay(COIL)", "on", "")).unwrap();
    sim.set("S", "on").unwrap();
    sim.wait(Duration::from_secs(10)).unwrap();
    sim.until("K", "moving", Duration::from_millis(50)).unwrap();
    sim.until("K", "down", Duration::from_millis(50)).unwrap();
    sim.set_event_limit(1000);
    assert_eq!(
        sim.wait(Duration::MAX).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn switching_in_zero_time_names_its_relays() {
    for relay in [
        "Timer(ohms: 500, pickup_volts: 6, release_volts: 2, seconds: 0)",
        "Relay(ohms: 500, henries: 1e-9, slug_seconds: 0, pickup_volts: 6, release_volts: 2, travel_seconds: 0)",
    ] {
        let circuit = buzzer(relay, "on", "");
        let mut sim = Simulation::settled(&circuit).unwrap();
        let error = sim
            .set("S", "on")
            .and_then(|()| sim.wait(Duration::from_secs(1)))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Endless, "{error}");
        assert_eq!(error.parts(), [circuit.part("K").unwrap()]);
    }
}

#[test]
fn a_shorted_ideal_source_is_named() {
    let circuit = circuit("", r#"paths: [[Plus("B"), At("S", "on"), Minus("B")]]"#);
    let error = Simulation::settled(&circuit)
        .unwrap()
        .set("S", "on")
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ShortedSource);
    assert!(error.message().contains(r#""B" is shorted"#), "{error}");
}

#[test]
fn changes_at_one_tick_act_together() {
    passes(
        r#""T": Switch(positions: ["off", "on"])"#,
        r#"[Plus("B"), At("S", "on"), At("T", "off"), Minus("B")]"#,
        r#"Set("S", "on"), Set("T", "on"), Amps("B", Between(0, 0))"#,
    );
}

#[test]
fn the_clock_ends_with_an_error() {
    let mut sim = Simulation::settled(&buzzer("Relay(COIL)", "on", "")).unwrap();
    let error = (0..5).find_map(|_| sim.wait(Duration::MAX).err()).unwrap();
    assert_eq!(error.kind(), ErrorKind::Limit);
}
