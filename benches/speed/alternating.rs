//! Alternating current: at rest, behind rectifiers, and in numbers.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use relayroom_netlist::Circuit;
use relayroom_sim::{ScenarioRun, Simulation};

use crate::measure::{in_turn, kilobytes, medians, seconds};
use crate::{race, report, study};

const QUIET: &[&str] = &["run", "--quiet"];

fn file(scratch: &Path, name: &str, text: &str) -> PathBuf {
    let file = scratch.join(format!("{name}.ron"));
    std::fs::write(&file, text).expect("the netlist is written");
    file
}

/// Relays behind bridge rectifiers on one supply, on for some seconds and then off. Their inductances differ by up to a fifth.
fn bridges(supply: &str, count: usize, seconds: u32) -> String {
    let (mut parts, mut paths) = (String::new(), String::new());
    for k in 0..count {
        let henries = 20.0 * (1.0 + 0.2 * k as f64 / count as f64);
        writeln!(parts, r#""K{k}": Relay(ohms: 400, henries: {henries}, slug_seconds: 0.002, pickup_volts: 12, release_volts: 4, travel_seconds: 0.01),"#).unwrap();
        for (name, from, to) in [
            ("a", "in", "+"),
            ("b", "out", "+"),
            ("c", "-", "in"),
            ("d", "-", "out"),
        ] {
            let [from, to] = [from, to].map(|it| {
                if it.len() == 1 {
                    format!("{it}{k}")
                } else {
                    it.into()
                }
            });
            writeln!(
                parts,
                r#""{name}{k}": Rectifier(forward_volts: 0.7, ohms: 1),"#
            )
            .unwrap();
            writeln!(
                paths,
                r#"[Wire("{from}"), Via("{name}{k}"), Wire("{to}")],"#
            )
            .unwrap();
        }
        writeln!(paths, r#"[Wire("+{k}"), Coil("K{k}"), Wire("-{k}")],"#).unwrap();
    }
    format!(
        r#"Circuit(format: 1, parts: {{"B": {supply}, "S": Switch(positions: ["off", "on"]), {parts}}},
            paths: [[Plus("B"), At("S", "on"), Wire("in")], [Wire("out"), Minus("B")], {paths}],
            scenarios: {{"on and off": [Set("S", "on"), Becomes("K0", "up", Between(0, 1)), Wait({seconds}), Set("S", "off"), Becomes("K0", "down", Between(0, 1)), Wait(0.5)]}})"#
    )
}

fn mains(volts: u32, ohms: f64) -> String {
    format!("Alternator(volts: {volts}, hertz: 50, ohms: {ohms})")
}

pub fn at_rest(scratch: &Path) {
    let lamp = |supply: &str| {
        format!(
            r#"Circuit(format: 1, parts: {{"B": {supply}, "L": Lamp(volts: 24, watts: 25)}},
                paths: [[Plus("B"), Via("L"), Minus("B")]], scenarios: {{"an hour": [Stays("L", "lit", 3600)]}})"#
        )
    };
    let supplies = [&mains(24, 0.1), "Battery(volts: 24, ohms: 0.1)"];
    for (work, texts) in [
        ("a lamp", supplies.map(lamp)),
        ("a rectified relay", supplies.map(|it| bridges(it, 1, 3600))),
    ] {
        let [ac, dc] = [0, 1].map(|it| file(scratch, &format!("rest-{it}"), &texts[it]));
        let times = in_turn(15, [(QUIET, &ac, 5), (QUIET, &dc, 5)]);
        report(
            &format!("an hour of {work}, alternating / direct"),
            times,
            "s",
            "≤ 3",
        );
    }
}

pub fn rectified(scratch: &Path) {
    let path = file(scratch, "bridges", &bridges(&mains(24, 0.1), 20, 60));
    let mut released = Command::new(study::release().join("target/release/relayroom"));
    let began = Instant::now();
    let status = released
        .arg("run")
        .arg(&path)
        .stdout(Stdio::null())
        .status();
    let before = began.elapsed().as_secs_f64();
    assert!(status.is_ok_and(|it| it.success()), "the release runs it");
    let work = "20 rectified relays for 60 s";
    report(
        &format!("{work}, first release / now"),
        [before, seconds(&["run"], &path)],
        "s",
        "≥ 100",
    );
    race(work, &path, scratch, &mut 4, "≥ 1000");
}

/// Points whose detection is a polarized relay on a half wave from its own transformer. The first is thrown.
fn points(count: usize, ohms: f64) -> String {
    let supply = mains(220, ohms);
    format!(
        r#"Circuit(format: 1, parts: {{"mains": {supply}, "B": Battery(volts: 110, ohms: 0.5)}},
        repeat: [For(var: "k", over: Range(1, {count}),
            parts: {{
                "S{{k}}": Switch(positions: ["off", "on"]), "M{{k}}": PointMachine(volts: 110, amps: 4, throw_seconds: 3),
                "T{{k}}": Transformer(primary_volts: 220, secondary_volts: 110, primary_ohms: 100, secondary_ohms: 30, henries: 50),
                "R{{k}}": Resistor(ohms: 750), "D{{k}}": Rectifier(forward_volts: 0.7, ohms: 1), "E{{k}}": Rectifier(forward_volts: 0.7, ohms: 1),
                "C{{k}}": Capacitor(farads: 0.00002),
                "K{{k}}": Polarized(ohms: 1000, henries: 4, slug_seconds: 0.002, pickup_volts: 12, release_volts: 4, travel_seconds: 0.01, polar_volts: 8, polar_seconds: 0.01),
            }},
            paths: [
                [Plus("B"), At("S{{k}}", "on"), At("M{{k}}", "to reverse"), Winding("M{{k}}", "field"), Winding("M{{k}}", "armature"), Minus("B")],
                [Plus("mains"), Winding("T{{k}}", "primary"), Minus("mains")],
                [Wire("x{{k}}"), Winding("T{{k}}", "secondary"), Via("R{{k}}"),
                    Parallel([[At("M{{k}}", "normal"), Via("D{{k}}")], [At("M{{k}}", "reverse"), Flipped(Via("E{{k}}"))]]),
                    Parallel([[Coil("K{{k}}")], [Via("C{{k}}")]]), Wire("x{{k}}")],
            ],
        )],
        scenarios: {{"throw": [Set("S1", "on"), Becomes("K1.polar", "reverse", Between(3, 4)), Wait(1), Expect("K1", "up")]}})"#
    )
}

/// The throw alone: loading and powering grow with the circuit whatever it does.
pub fn one_throw(_: &Path) {
    for ohms in [0.0, 0.1] {
        let runs = [20, 1].map(|count| {
            let circuit = Circuit::parse(&points(count, ohms)).expect("it loads");
            ScenarioRun::new(
                Simulation::settled(&circuit).expect("it settles"),
                &circuit.scenarios[0],
            )
        });
        let times = medians(15, |index| {
            let (mut run, began) = (runs[index].clone(), Instant::now());
            run.finish(&mut |_| {}).expect("it runs");
            assert!(run.passed());
            began.elapsed().as_secs_f64()
        });
        report(
            &format!("a throw among 20 points / alone, on mains of {ohms} Ω"),
            times,
            "s",
            "≤ 2",
        );
    }
}

pub fn rhythms(_: &Path) {
    for name in ["flasher", "coded-track"] {
        let file =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("fixtures/currents/{name}.ron"));
        let [hour, minute] =
            ["Wait(3600)", "Wait(60)"].map(|wait| ["run", "--quiet", "--steps", wait]);
        let times = in_turn(15, [(&hour, &file, 3), (&minute, &file, 3)]);
        report(
            &format!("an hour / a minute of the {name}"),
            times,
            "s",
            "≤ 3",
        );
    }
}

pub fn scale(scratch: &Path) {
    let [small, large] = [20, 200].map(|count| {
        file(
            scratch,
            &format!("scale-{count}"),
            &bridges(&mains(24, 2.0 / count as f64), count, 60),
        )
    });
    let times = in_turn(7, [(QUIET, &large, 1), (QUIET, &small, 10)]);
    report("200 / 20 rectified relays", times, "s", "≤ 12");
    report(
        "memory of the same",
        [&large, &small].map(|it| kilobytes(QUIET, it)),
        "kB",
        "≤ 12",
    );
}
