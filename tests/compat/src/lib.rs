//! A user's timing tests, written against the first release. Add to them as the library
//! grows, but never change them to make them build: that would break every user in the same way.

#![cfg(test)]

use std::time::Duration;

use relayroom::build::{Fields, Term, at, coil, minus, plus, wire};
use relayroom::{Circuit, ErrorKind, Result, Simulation, Verdict};

const CIRCUITS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../circuits");
const SECOND: Duration = Duration::from_secs(1);

#[test]
fn a_point_throws_in_time() -> Result<()> {
    let circuit = Circuit::load(format!("{CIRCUITS}/point-machine.ron"))?;
    let mut sim = Simulation::settled(&circuit)?;
    sim.set("2", "reverse")?;
    let took = sim.until("2КР.polar", "reverse", 30 * SECOND)?;
    assert!((15.0..17.0).contains(&took.as_secs_f64()));
    assert_eq!((sim.now(), sim.broken_rules().count()), (took, 0));
    circuit.scenarios().try_for_each(|name| circuit.test(name))
}

#[test]
fn a_relay_built_in_code_picks_up_and_fails_safe() -> Result<()> {
    let relay = Fields::of("Relay")
        .with("ohms", 1000)
        .with("rated_volts", 24)
        .with("pickup_volts", 12)
        .with("release_volts", 4)
        .with("pickup_seconds", 0.15)
        .with("release_seconds", 0.3);
    let circuit = Circuit::builder("A relay")
        .part("B", Fields::of("Battery").with("volts", 24).with("ohms", 0))
        .part("S", Fields::of("Switch").with("positions", ["off", "on"]))
        .part("K", relay)
        .path([plus("B"), at("S", "on"), wire("w"), coil("K"), minus("B")])
        .scenario("wrong", [Term::call("Expect", ["K", "up"])])
        .build()?;
    assert_eq!((circuit.title(), circuit.warnings()), ("A relay", vec![]));
    assert_eq!(circuit.test("wrong").unwrap_err().kind(), ErrorKind::Failed);

    let mut sim = Simulation::settled(&circuit)?;
    sim.set("S", "on")?;
    assert!((sim.until("K", "up", SECOND)?.as_secs_f64() - 0.15).abs() < 0.0015);
    sim.wait(10 * SECOND)?;
    assert!((sim.amps("K")? - 0.024).abs() < 1e-5);
    assert!((sim.volts("w", "B-")? - 24.0).abs() < 1e-5);

    sim.inject(r#"Break("w")"#)?;
    sim.wait(SECOND)?;
    assert_eq!(sim.state("K")?, "down");
    let waited = sim.until("K", "up", SECOND);
    assert_eq!(waited.unwrap_err().kind(), ErrorKind::Timeout);
    sim.repair(r#"Break("w")"#)?;
    sim.until("K", "up", SECOND).map(drop)
}

#[test]
fn a_fault_study_tells_a_false_feed_from_a_break() -> Result<()> {
    let circuit = Circuit::load(format!("{CIRCUITS}/faults/single-cut.ron"))?;
    let feed = circuit.try_fault(r#"Short("bell feed", "line")"#)?;
    assert_eq!(feed.verdict, Verdict::WrongSide);
    assert!(feed.consequence.contains("no green") && feed.steps[0].contains(&feed.fault));
    let findings = circuit.faults()?;
    let cut = findings.iter().find(|it| it.fault == r#"Break("line")"#);
    assert_eq!(cut.unwrap().verdict.to_string(), "right-side");
    Ok(())
}

#[test]
fn errors_have_their_kinds() -> Result<()> {
    let file = format!("{CIRCUITS}/point-machine.ron");
    let mut sim = Simulation::settled(&Circuit::load_encoded(file, "koi8-r")?)?;
    sim.set("2", "reverse")?;
    sim.set_event_limit(3);
    assert_eq!(sim.wait(SECOND).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(Circuit::parse("(").unwrap_err().kind(), ErrorKind::Input);
    Ok(())
}
