//! Is it worth cutting both legs of a line circuit? A study of the lineside cable says so. A longer
//! one, of pairs of faults, is called off, and then says nothing at all.

use relayroom::faults::{Pairs, Study};
use relayroom::{Cancel, Circuit, Control, Result, Status, Style, Verdict};

const CIRCUITS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/circuits");

fn main() -> Result<()> {
    let single = Circuit::load(format!("{CIRCUITS}/faults/single-cut.ron"))?;
    let double = Circuit::load(format!("{CIRCUITS}/faults/double-cut.ron"))?;
    let control = Control::new().on_progress(|it| eprintln!("{} {}", it.done, it.unit));

    // With one leg cut, a short to a live core clears the signal into an occupied section.
    let report = Study::new(&single).cables(["lineside"]).run(&control)?;
    print!("{}", report.text(Style::new()));
    let findings = report.findings();
    let mut dangerous = findings
        .iter()
        .filter(|it| it.verdict == Verdict::WrongSide);
    assert!(dangerous.any(|it| it.fault == r#"Short("bell feed", "line")"#));

    // With both cut, no single fault does.
    assert_eq!(Study::new(&double).run(&control)?.status(), Status::Held);

    // Any thread may cancel, and so may the watcher of progress.
    let cancel = Cancel::new();
    let control = Control::new().cancelled_by(&cancel).on_progress(|it| {
        if it.unit == "pairs" && it.done == 10 {
            cancel.cancel();
        }
    });
    let called_off = Study::new(&double).pairs(Pairs::All).run(&control);
    assert_eq!(called_off.unwrap_err().status(), Status::Open);
    Ok(())
}

#[test]
fn story() -> Result<()> {
    main()
}
