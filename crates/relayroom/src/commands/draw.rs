//! `relayroom draw`: the schematic, the track diagram and the lever frames.

use std::io::Write;
use std::path::PathBuf;

use relayroom::draw::View;
use relayroom::{Status, printable};

use crate::shell::{Input, Moment, Outcome, Output, Script, log};

/// Draw the circuit, its track and its lever frames
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  relayroom draw point-machine.ron -o point.svg
  relayroom draw point-machine.ron --at 5 -o throwing.svg
  relayroom draw three-track-loop.ron -o plans.html"#)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Where to write the SVG; a name ending in .html gets a page that prints sheet by sheet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draw only this sheet, by its number or its instance's name; may be repeated
    #[arg(long, value_name = "SHEET")]
    sheet: Vec<String>,

    /// Draw only the track diagram
    #[arg(long)]
    track: bool,

    /// Draw only the levers and their locking tables
    #[arg(long)]
    frames: bool,

    /// List the sheets instead
    #[arg(long, conflicts_with_all = ["sheet", "track", "frames"])]
    list: bool,

    /// Draw the contacts as they stand with no supply, rather than powered and at rest
    #[arg(long, conflicts_with_all = ["name", "scenario", "steps", "faults", "at", "after", "when"])]
    unfed: bool,

    #[command(flatten)]
    script: Script,

    #[command(flatten)]
    moment: Moment,
}

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    let mut out = Output::file_or_stdout(args.output.as_deref())?;
    if args.list {
        for (number, name) in (1..).zip(circuit.sheets()) {
            writeln!(out, "{number:>4}  {}", printable(&name))?;
        }
        out.finish()?;
        return Ok(Status::Held);
    }
    let mut view = View::new(&circuit)
        .sheets(&args.sheet)
        .track(args.track)
        .frames(args.frames)
        .unfed(args.unfed);
    if args.script.is_given() || args.moment.is_given() {
        view = view.during(args.script.chosen(), args.moment.chosen());
    }
    let drawing = view.draw()?;
    if let Some(warning) = drawing.warning() {
        log::say(format_args!("warning: {warning}"));
    }
    let ending = args.output.as_ref().and_then(|path| path.extension());
    match ending.is_some_and(|end| end.eq_ignore_ascii_case("html")) {
        true => out.complete(drawing.html())?,
        false => out.complete(drawing.svg())?,
    }
    Ok(Status::Held)
}
