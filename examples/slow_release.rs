//! A slugged relay must stay up through a break of 0.4 s in its feed. Does it, and how far may the
//! battery run down before it no longer does?

use std::time::Duration;

use relayroom::margins::Study;
use relayroom::{Circuit, Control, Result, Simulation, Style};

const CIRCUITS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/circuits");

/// The relay's own figures: seconds, and volts.
const SLUG: f64 = 0.3;
const TRAVEL: f64 = 0.01;
const RELEASE: f64 = 4.0;

fn main() -> Result<()> {
    let circuit = Circuit::load(format!("{CIRCUITS}/basics/slow-release.ron"))?;
    let mut sim = Simulation::settled(&circuit)?;
    sim.set("S", "off")?;
    let took = sim.until("slugged", "down", Duration::from_secs(2))?;
    println!("It drops away after {took:.1?}.");
    // The flux dies away with the slug's time constant, until it is that of the release voltage.
    let expected = SLUG * (24.0 / RELEASE).ln() + TRAVEL;
    assert!((took.as_secs_f64() - expected).abs() < 0.001);

    let study = Study::new(&circuit).scenarios(["the slug bridges a short break"]);
    let limits = study.search("B.volts", None, &Control::new())?;
    print!("{}", limits.text(Style::new()));
    let lowest = *limits.works().expect("it works at 24 V").start();
    assert!((lowest - RELEASE * (0.4 / SLUG).exp()).abs() < 0.02);
    Ok(())
}

#[test]
fn story() -> Result<()> {
    main()
}
