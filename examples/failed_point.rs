//! A point does not answer its lever. The maintainer follows the motor circuit with a voltmeter,
//! and finds the break where the battery's voltage ends.

use relayroom::run::Run;
use relayroom::{Circuit, Moment, Result, Script, Style};

const CIRCUITS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/circuits");

fn main() -> Result<()> {
    let circuit = Circuit::load(format!("{CIRCUITS}/point-machine.ron"))?;
    let failure = Script::steps(r#"Set("2", "reverse"), Wait(5)"#).faults([r#"Break("Э3")"#]);
    let mut run = Run::new(&circuit, &failure)?;
    for event in &mut run {
        let event = event?;
        println!("{:.3} s  {:?}", event.at.as_secs_f64(), event.change);
    }

    // The starting relay has changed over, so the fault is at the point and not in the box.
    let site = run.simulation();
    assert_eq!(site.state("2ЭР.polar")?, "reverse");
    assert_eq!(site.amps("point")?, 0.0);

    // With no current nothing drops any voltage, so every wire up to the break shows all 24 V.
    let mut live = Vec::new();
    for wire in ["Б12", "Э1", "Э2", "Э4", "О12"] {
        let volts = site.volts(wire, "РБ-")?;
        println!("{wire}: {volts:.1} V");
        live.extend((volts > 23.9).then_some(wire));
    }
    assert_eq!(live, ["Б12", "Э1", "Э2"], "it lies between Э2 and Э4");

    // Tracing the drawing comes to the same place.
    let explanation = circuit.explain("point", &failure, &Moment::End)?;
    print!("{}", explanation.text(Style::new()));
    assert!(explanation.obstacles().any(|it| it.contains("Э3")));
    Ok(())
}

#[test]
fn story() -> Result<()> {
    main()
}
