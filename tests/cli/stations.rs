//! The rules and scenarios of the bundled stations are strong enough to fail.

use crate::shell::Shell;

#[test]
fn each_contact_is_caught_or_has_a_reason() {
    let shell = Shell::new();
    // The whole loops take too long without optimisation.
    for file in [
        "low-voltage/point",
        "low-voltage/crossover",
        "low-voltage/signals",
        "low-voltage/route-locking",
        "low-voltage/one-end",
        "remote-control/point",
        "remote-control/ordinary-contact",
        "remote-control/annunciation",
        "remote-control/signals",
        "dispatching/12-station/alone",
        "dispatching/35-station/alone",
        "dispatching/three-wire/alone",
    ] {
        let line = format!("relayroom coverage circuits/{file}.ron");
        shell.run(&line).exits(0).prints(" 0 unexplained");
    }
}

#[test]
fn the_loss_of_a_vital_contact_breaks_a_rule() {
    let shell = Shell::new();
    for file in ["signals", "route-locking"] {
        for (contact, rule) in [
            ("АППР front", "into occupied АП"),
            ("Л1ЛР front in ЛБ1Р", "into occupied 702П"),
            ("П1АР back in 1М2", "a withdrawn route is held"),
            ("ЛА1Р back in 1М2", "a withdrawn route is held"),
        ] {
            let line = format!("relayroom coverage circuits/low-voltage/{file}.ron --json");
            let found = shell.run(&format!("{line} --filter '{contact}'")).json();
            let broken = found[0]["rule"].as_str().unwrap_or_default();
            assert!(broken.contains(rule), "{file}: {}", found[0]);
        }
    }
}

#[test]
fn faults_that_release_a_route_or_endanger_the_maintainer_are_wrong_side() {
    let shell = Shell::new();
    for (fault, rule) in [
        (r#"Dead("Б3")"#, "a withdrawn route is held"),
        (r#"Weld("1ЧР expired")"#, "a withdrawn route is held"),
        (r#"Weld("2М crank out")"#, "is not fed with the crank in"),
    ] {
        let line = "relayroom faults circuits/low-voltage/route-locking.ron";
        let ran = shell.run(&format!("{line} --fault '{fault}'"));
        ran.exits(1).prints("1 wrong-side").prints(rule);
    }
}
