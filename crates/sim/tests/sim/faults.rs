//! What each fault does, and that a repair undoes it.

use std::time::Duration;

use approx::assert_abs_diff_eq;
use relayroom_netlist::{Circuit, Fault};
use relayroom_sim::Simulation;

use crate::{about, circuit, passes};

/// A biased relay over a pair of wires, with a lamp on each of its contacts.
fn line() -> Circuit {
    circuit(
        r#""V": Battery(volts: 12, ohms: 2), "R": Resistor(ohms: 98), "K": Relay(COIL, biased: true),
           "D": Rectifier(forward_volts: 0, ohms: 0), "green": Lamp(volts: 12, watts: 12), "red": Lamp(volts: 12, watts: 12)"#,
        r#"paths: [
            [Plus("V"), Via("R"), Via("D"), Wire("out"), Coil("K"), Wire("return"), At("S", "off"), Minus("V")],
            [Plus("B"), Front("K"), Via("green"), Minus("B")], [Plus("B"), Back("K"), Via("red"), Minus("B")],
        ]"#,
    )
}

#[test]
fn each_fault_gives_the_current_of_ohms_law_until_it_is_repaired() {
    let sound = Simulation::settled(&line()).unwrap();
    for (faults, amps, state) in [
        (&[r#"Break("out")"#][..], 0.0, "down"),
        (&[r#"Short("out", "return")"#], 0.0, "down"),
        (&[r#"Leak("out", "return", 500)"#], 6.0 / 350.0, "up"),
        (&[r#"Earth("out")"#], 0.02, "up"),
        (&[r#"Earth("out")"#, r#"Earth("return", 125)"#], 0.012, "up"),
        (&[r#"Foreign("out", 50)"#], 0.02, "up"),
        (&[r#"Swap("out", "return")"#], -0.02, "down"),
        (&[r#"Open("K")"#], 0.0, "down"),
        (&[r#"Shorted("K")"#], 0.0, "down"),
        (&[r#"Reversed("K")"#], -0.02, "down"),
        (&[r#"Shorted("R")"#], 12.0 / 502.0, "up"),
        (&[r#"Reversed("D")"#], 0.0, "down"),
        (&[r#"Reversed("V")"#], 0.0, "down"),
        (&[r#"Reversed("V")"#, r#"Shorted("D")"#], -0.02, "down"),
        (&[r#"Low("V", 0.5)"#], 0.01, "up"),
        (&[r#"Dead("V")"#], 0.0, "down"),
        (&[r#"Stuck("K")"#, r#"Break("return")"#], 0.0, "up"),
        (&[r#"Stuck("K", "down")"#], 0.02, "down"),
        (
            &[r#"Break("out")"#, r#"Shorted("K")"#, r#"Open("R")"#],
            0.0,
            "down",
        ),
    ] {
        let mut sim = sound.clone();
        faults.iter().for_each(|fault| sim.inject(fault).unwrap());
        sim.wait(Duration::from_secs(2)).unwrap();
        assert!(
            (sim.amps("K").unwrap() - amps).abs() < 1e-7,
            "{faults:?}: {:?}",
            sim.amps("K")
        );
        assert_eq!(sim.state("K").unwrap(), state, "{faults:?}");
        faults.iter().for_each(|fault| sim.repair(fault).unwrap());
        sim.wait(Duration::from_secs(2)).unwrap();
        assert_abs_diff_eq!(sim.amps("K").unwrap(), 0.02, epsilon = 1e-7);
        assert_eq!(sim.states(), sound.states(), "{faults:?}");
    }
}

#[test]
fn a_cut_acts_alike_whether_or_not_the_network_is_rewired() {
    let circuit = line();
    let sound = Simulation::settled(&circuit).unwrap();
    for conductor in circuit.conductors.keys() {
        let (mut plain, mut rewired) = (sound.clone(), sound.clone());
        rewired.inject(r#"Earth("out")"#).unwrap();
        for sim in [&mut plain, &mut rewired] {
            sim.inject_fault(&Fault::Cut(conductor)).unwrap();
            sim.wait(Duration::from_secs(1)).unwrap();
        }
        assert_eq!(plain.states(), rewired.states());
        assert_abs_diff_eq!(
            &plain.all_element_amps()[..],
            &rewired.all_element_amps()[..],
            epsilon = 1e-9
        );
    }
}

#[test]
fn a_welded_front_holds_the_backs_open_only_if_they_are_guided() {
    for (guided, red) in [(true, "dark"), (false, "lit")] {
        let circuit = circuit(
            &format!(
                r#""K": Relay(COIL, guided: {guided}), "green": Lamp(volts: 12, watts: 12), "red": Lamp(volts: 12, watts: 12)"#
            ),
            r#"paths: [[Plus("B"), At("S", "off"), Coil("K"), Minus("B")],
                [Plus("B"), Front("K"), Via("green"), Minus("B")], [Plus("B"), Back("K"), Via("red"), Minus("B")]]"#,
        );
        let is_front = |&element: &_| {
            circuit
                .contact(element)
                .is_some_and(|contact| contact.name == "front")
        };
        let front = circuit.elements.keys().find(is_front).unwrap();
        let mut sim = Simulation::settled(&circuit).unwrap();
        sim.inject_fault(&Fault::Resistive(front, 4.0)).unwrap();
        sim.inject_fault(&Fault::Weld(front)).unwrap();
        sim.set("S", "on").unwrap();
        sim.wait(Duration::from_secs(1)).unwrap();
        assert_abs_diff_eq!(sim.amps("green").unwrap(), 0.75, epsilon = 1e-9);
        assert_eq!(
            (sim.state("green").unwrap(), sim.state("red").unwrap()),
            ("lit", red)
        );
        sim.repair_fault(&Fault::Weld(front)).unwrap();
        sim.wait(Duration::from_secs(1)).unwrap();
        assert_eq!(
            (sim.state("green").unwrap(), sim.state("red").unwrap()),
            ("dark", "lit")
        );
    }
}

#[test]
fn a_foreign_voltage_needs_a_way_back() {
    passes(
        r#""K": Relay(COIL)"#,
        r#"[Plus("B"), At("S", "on"), Wire("out"), Coil("K"), Wire("return"), Minus("B")]"#,
        r#"Inject(Foreign("out", 24)), Stays("K", "down", 1), Inject(Earth("return")), Becomes("K", "up", Between(0, 0.05))"#,
    );
}

#[test]
fn swapped_wires_of_two_circuits_work_each_others_relays() {
    passes(
        r#""K": Relay(COIL), "L": Relay(COIL)"#,
        r#"[Plus("B"), At("S", "on"), Wire("k"), Coil("K"), Minus("B")],
           [Minus("B"), Coil("L"), Wire("l"), At("S", "off"), Plus("B")]"#,
        r#"Inject(Swap("k", "l")), Wait(1), Expect("K", "up"), Expect("L", "down"),
           Set("S", "on"), Wait(1), Expect("K", "down"), Expect("L", "up")"#,
    );
}

#[test]
fn a_shorted_coil_releases_slowly() {
    passes(
        r#""K": Relay(COIL), "R": Resistor(ohms: 100)"#,
        r#"[Plus("B"), Via("R"), Coil("K"), Minus("B")]"#,
        &format!(
            r#"Inject(Shorted("K")), Becomes("K", "down", {})"#,
            about(0.042 * 5f64.ln() + 0.01)
        ),
    );
}

#[test]
fn an_intermittent_fault_comes_and_goes_until_repaired() {
    let (picks, drops) = (0.042 * 2f64.ln() + 0.01, 0.002 * 6f64.ln() + 0.01);
    let fault = r#"Intermittent(Break("w"), 1, 2)"#;
    passes(
        r#""K": Relay(COIL)"#,
        r#"[Plus("B"), Wire("w"), Coil("K"), Minus("B")]"#,
        &format!(
            r#"Inject({fault}), Becomes("K", "down", {}), Becomes("K", "up", {}), Becomes("K", "down", {}),
               Repair({fault}), Becomes("K", "up", Between(0, 0.04)), Stays("K", "up", 10)"#,
            about(drops),
            about(1.0 + picks - drops),
            about(2.0 - picks + drops)
        ),
    );
}

#[test]
fn a_freed_armature_takes_its_stroke_and_a_blown_lamp_goes_dark() {
    passes(
        r#""K": Relay(COIL), "L": Lamp(volts: 12, watts: 12)"#,
        r#"[Plus("B"), At("S", "on"), Coil("K"), Minus("B")], [Plus("B"), Via("L"), Minus("B")]"#,
        r#"Inject(Stuck("K")), Set("S", "on"), Stays("K", "down", 1), Repair(Stuck("K")),
           Becomes("K", "up", Between(0.01, 0.01)), Inject(Blown("L")), Becomes("L", "dark", Between(0.03, 0.035))"#,
    );
}

#[test]
fn a_stuck_input_does_not_hide_from_the_rules_that_it_was_worked() {
    let broken = |rule: &str, steps: &str| {
        let rest = format!(
            r#"paths: [[Plus("B"), At("S", "off"), Coil("K"), Minus("B")]],
            rules: {{"r": Never({rule}, longer_than: 0.5)}}, scenarios: {{"s": [{steps}, Wait(1)]}}"#
        );
        let run = crate::finished(&crate::circuit(r#""K": Relay(COIL)"#, &rest), 0);
        !run.violations().is_empty()
    };
    for rule in [
        r#"when: [("K", "up"), ("S", "on")]"#,
        r#"when: [("K", "up")], unless: [("S", "off")]"#,
    ] {
        assert!(!broken(rule, r#"Set("S", "on")"#));
        assert!(!broken(rule, r#"Inject(Stuck("S"))"#));
        assert!(broken(rule, r#"Inject(Stuck("S")), Set("S", "on")"#));
        assert!(!broken(
            rule,
            r#"Inject(Stuck("S")), Set("S", "on"), Wait(0.4), Set("S", "off")"#
        ));
    }
    // Where it is stuck counts too.
    assert!(broken(
        r#"when: [("S", "on")]"#,
        r#"Inject(Stuck("S", "on"))"#
    ));
    // An armature is only where it is.
    let unfed = r#"Inject(Stuck("K")), Set("S", "on")"#;
    assert!(!broken(r#"when: [("K", "down")]"#, unfed));
}
