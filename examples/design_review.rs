//! A locking table comes up for review. The search finds an order of lever moves that clears two
//! conflicting signals, the reviewer has it drawn, and the mended table passes.

use relayroom::draw::View;
use relayroom::run::Run;
use relayroom::verify::Search;
use relayroom::{Circuit, Control, Moment, Result, Script, Status};

const CIRCUITS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/circuits");

fn main() -> Result<()> {
    let printed = Circuit::load(format!("{CIRCUITS}/frames/kareisha-fig-08.ron"))?;
    let report = Search::new(&printed).run(&Control::new())?;
    assert_eq!(report.status(), Status::Failed);
    let hazard = &report.hazards()[0];
    eprintln!("{:?} is broken by {}", hazard.rule, hazard.steps.join(", "));
    assert_eq!(hazard.rule, "signals 1 and 3 are not clear together");

    // The frame as it then stands: `cargo run --example design_review > hazard.svg`.
    let moves = Script::steps(&hazard.steps.join(", "));
    let frame = View::new(&printed).frames(true);
    let at_rest = frame.draw()?.svg().to_string();
    let at_hazard = frame
        .during(moves.clone(), Moment::End)
        .draw()?
        .svg()
        .to_string();
    print!("{at_hazard}");
    assert_ne!(at_hazard, at_rest);

    // The mended locking refuses those moves, and no other order breaks a rule.
    let mended = Circuit::load(format!("{CIRCUITS}/frames/kareisha-fig-08-mended.ron"))?;
    let mut retried = Run::new(&mended, &moves)?;
    retried.by_ref().try_for_each(|event| event.map(drop))?;
    assert!(retried.failures()[0].contains(r#"Set("1", "normal")"#));
    assert_eq!(
        Search::new(&mended).run(&Control::new())?.status(),
        Status::Held
    );
    Ok(())
}

#[test]
fn story() -> Result<()> {
    main()
}
