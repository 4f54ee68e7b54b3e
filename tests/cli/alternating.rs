//! Alternating current in the commands.

use crate::shell::Shell;

#[test]
fn a_search_ends_and_still_finds_a_hazard() {
    let shell = Shell::new();
    for (name, fault) in [
        ("detected-point", r#"Weld("M normal")"#),
        ("coded-track", r#"PoorShunt("track", 50)"#),
    ] {
        let search = format!("relayroom verify fixtures/currents/{name}.ron --overlap 0");
        shell.run(&search).exits(0).prints("No rule breaks");
        shell.run(&format!("{search} --fault '{fault}'")).exits(1);
    }
}

#[test]
fn a_run_reads_a_meter() {
    // The half wave's peak is 1.414 A.
    for (meter, amps) in [
        ("dc", ",0.450"),
        ("ac", ",0.545"),
        ("rms", ",0.707"),
        ("peak", ",1.414"),
    ] {
        let command = format!(
            "relayroom run fixtures/parts/meters.ron --steps 'Wait(0.01)' --csv --amps R --meter {meter}"
        );
        Shell::new().run(&command).exits(0).prints(amps);
    }
    let circuit = relayroom::Circuit::load("fixtures/parts/meters.ron").unwrap();
    let sim = relayroom::Simulation::settled(&circuit).unwrap();
    approx::assert_relative_eq!(
        sim.meter_volts("b", "c", relayroom::Meter::Ac).unwrap(),
        173.2,
        max_relative = 1e-3
    );
    approx::assert_relative_eq!(
        sim.meter_amps("R", relayroom::Meter::Dc).unwrap(),
        0.4502,
        max_relative = 1e-3
    );
}

#[test]
fn an_explanation_gives_the_mean_and_the_rms() {
    let explained = Shell::new()
        .run("relayroom explain fixtures/parts/meters.ron R --at 0.015 --steps 'Wait(1)'");
    explained
        .exits(0)
        .prints("707 mA")
        .prints("the mean is 450 mA");
}

#[test]
fn a_search_does_not_wait_for_the_battery_to_go_flat() {
    let shell = Shell::empty();
    shell.write(
        "late.ron",
        r#"Circuit(format: 1,
            parts: {"B": Battery(volts: 24, amp_hours: 0.1), "R": Resistor(ohms: 10), "L": Lamp(volts: 24, watts: 5),
                "1": Switch(positions: ["off", "on"]), "2": Switch(positions: ["off", "on"])},
            paths: [[Plus("B"), Parallel([[Via("R")], [At("1", "on"), At("2", "on"), Via("L")]]), Minus("B")]],
            rules: {"dark": Never(when: [("L", "lit")])})"#,
    );
    shell.run("relayroom verify late.ron --overlap 0").exits(1);
}

#[test]
fn a_value_that_makes_no_sense_is_refused() {
    let coil = "ohms: 100, pickup_volts: 9, release_volts: 3";
    let relay = format!("{coil}, henries: 1, slug_seconds: 0, travel_seconds: 0.01");
    let machine = "volts: 380, amps: 2, throw_seconds: 3";
    for (part, cause) in [
        ("Zener(volts: 0, ohms: 1)".into(), "`volts` is zero"),
        (
            "Lamp(volts: 12, watts: 5, cold_fraction: 7)".into(),
            "`cold_fraction` is 7",
        ),
        (
            "Battery(volts: 12, amp_hours: -1)".into(),
            "`amp_hours` is negative",
        ),
        ("Transformer(primary_volts: 220)".into(), "only a primary"),
        (
            r#"Transformer(primary_volts: 220, windings: {"primary": (volts: 1)})"#.into(),
            "two windings named",
        ),
        (
            r#"Line(km: 1, ohms_per_km: 1, farads_per_km: 1e-7, beside: "B")"#.into(),
            "no Line",
        ),
        (
            format!("Flasher({coil}, pattern: [1, 1, 1])"),
            "has 3 times",
        ),
        (format!("Flasher({coil}, pattern: [1, 0])"), "a time of 0 s"),
        (
            format!("Relay({relay}, alternating: true, biased: true)"),
            "`alternating` needs",
        ),
        (
            format!("Bell({relay}, bounce_seconds: 0.01)"),
            "`bounce_seconds` needs",
        ),
        (
            format!("PointMachine({machine}, three_phase: true, split_field: true)"),
            "no three-phase motor",
        ),
        (
            format!("PointMachine({machine}, load: [1, 3])"),
            "the share 3",
        ),
    ] {
        let shell = Shell::empty();
        shell.write(
            "bad.ron",
            format!("Circuit(format: 1, parts: {{\"B\": Battery(volts: 1),\n\"X\": {part}}})"),
        );
        shell
            .run("relayroom check bad.ron")
            .exits(2)
            .complains(cause)
            .complains("bad.ron:2");
    }
}

#[test]
fn the_catalogue_is_searched() {
    let shell = Shell::empty();
    shell
        .run("relayroom catalogue IMMUNE qta")
        .exits(0)
        .prints("immune_volts: 50")
        .prints("IRISET");
    shell.run("relayroom catalogue teapot").exits(1);
    for entry in shell.run("relayroom catalogue --json").json() {
        assert!(entry["given"] != "" || entry["assumed"] != "", "{entry}");
        assert!(entry["given"] == "" || entry["source"] != "", "{entry}");
    }
}

#[test]
fn a_zener_can_be_turned_round_and_shorted() {
    // Forwards it passes (24 − 0.7)/102 A.
    let steps = r#"Inject(Reversed("Z")), Amps("Z", Between(0.228, 0.229)), Inject(Shorted("Z")), Amps("R", Between(0.2399, 0.2401))"#;
    Shell::new()
        .run(&format!(
            "relayroom run fixtures/parts/clamps.ron --steps '{steps}'"
        ))
        .exits(0);
}

#[test]
fn a_motor_that_stands_on_two_phases_comes_to_rest() {
    let steps = r#"Set("link", "out"), Set("S", "reverse"), Stays("M", "normal", 1e6)"#;
    Shell::new()
        .run(&format!(
            "relayroom run fixtures/parts/three-phase.ron --steps '{steps}'"
        ))
        .exits(0);
}

#[test]
fn cycles_of_a_flasher_differ_while_a_capacitor_charges() {
    // Only a charge of 8 to 16 V lifts K alone. With 4 s of time constant that is 1.6 to 4.4 s after the switch.
    let shell = Shell::empty();
    shell.write(
        "late.ron",
        r#"Circuit(format: 1,
        parts: {
            "B": Battery(volts: 24), "F": Flasher(ohms: 1000, pickup_volts: 18, release_volts: 6, pattern: [0.2, 0.2]),
            "S": Switch(positions: ["empty", "charge", "try"]), "C": Capacitor(farads: 0.001),
            "R": Resistor(ohms: 4000), "drain": Resistor(ohms: 10),
            "K": Relay(ohms: 4000, henries: 40, slug_seconds: 0.002, pickup_volts: 8, release_volts: 3, travel_seconds: 0.01),
            "H": Relay(ohms: 4000, henries: 40, slug_seconds: 0.002, pickup_volts: 16, release_volts: 2, travel_seconds: 0.01),
        },
        paths: [
            [Plus("B"), Coil("F"), Minus("B")],
            [Plus("B"), At("S", "charge"), Via("R"), Wire("c"), Via("C"), Minus("B")],
            [Wire("c"), At("S", "empty"), Via("drain"), Minus("B")],
            [Wire("c"), At("S", "try"), Parallel([[Coil("K")], [Coil("H")]]), Minus("B")],
        ],
        rules: {"not K alone": Never(when: [("K", "up"), ("H", "down")], longer_than: 0.2)})"#,
    );
    shell.run("relayroom verify late.ron --overlap 0").exits(0);
    let found = shell.run("relayroom verify late.ron").exits(1).stdout;
    // A longer way is to charge it fully and let some go.
    assert!(!found.contains("empty"), "{found}");
}
