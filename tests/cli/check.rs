//! `relayroom check`.

use crate::shell::Shell;

const CARELESS: &str = r#"Circuit(format: 1, title: "Careless",
    parts: {
        "B": Battery(volts: 6, ohms: 0.1),
        "weak": Relay(ohms: 1000, henries: 50, slug_seconds: 0.002, pickup_volts: 12, release_volts: 4, travel_seconds: 0.01),
        "unfed": Relay(ohms: 1000, henries: 50, slug_seconds: 0.002, pickup_volts: 4, release_volts: 2, travel_seconds: 0.01),
        "spare": Resistor(ohms: 10),
    },
    paths: [
        [Plus("B"), Coil("weak"), Minus("B")],
        [Wire("loose end"), Coil("unfed"), Minus("B")],
        [Plus("B"), Front("weak"), Minus("B")],
    ])"#;

#[test]
fn a_sound_circuit_gets_one_line() {
    let shell = Shell::new();
    shell
        .run("relayroom check fixtures/cases/race.ron --strict")
        .exits(0)
        .shows(
            "fixtures/cases/race.ron: 4 relays, 7 parts, 4 paths, 0 rules, 1 scenario; 0 warnings",
        );
    let lines = shell
        .run("relayroom check fixtures/cases/race.ron --json")
        .exits(0)
        .json();
    assert_eq!((lines.len(), lines[0]["relays"].as_u64()), (1, Some(4)));
}

#[test]
fn likely_mistakes_are_warned_of() {
    let shell = Shell::empty();
    shell.write("careless.ron", CARELESS);
    shell
        .run("relayroom check careless.ron")
        .exits(0)
        .prints("warning: ")
        .prints("careless.ron:6");
    let report = shell
        .run("relayroom check careless.ron --json --strict")
        .exits(1)
        .json()
        .remove(0);
    let warnings = report["warnings"].as_array().unwrap();
    for code in [
        "never-fed",
        "cannot-pick-up",
        "dangling-wire",
        "unused-part",
        "dead-short",
    ] {
        assert!(
            warnings.iter().any(|warning| warning["code"] == code),
            "no {code} in {report}"
        );
    }
}
