//! The timing diagram and the report of a run.
//!
//! They are recorded on a run of their own. It watches every coil's feed, which the account and
//! the other outputs need not pay for, and it keeps its events in memory.

use std::io::Write;
use std::path::PathBuf;

use relayroom_report::{Recorder, run_report};
use relayroom_sim::{ScenarioRun, seconds};

use super::Args;
use super::selection::Selection;
use crate::shell::numbers::time;
use crate::shell::{Error, Outlet, Output};

const USUAL_COLUMNS: usize = 100;

#[derive(clap::Args)]
#[command(next_help_heading = "Timing diagrams")]
pub struct PictureArgs {
    /// Print a timing diagram, as wide as $COLUMNS, in place of the account
    #[arg(long)]
    timing: bool,

    /// Write a timing diagram as SVG; --only chooses its rows, and --amps and --volts its plots
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// Write a self-contained report: verdict, timing diagram, events and drawings
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// The diagram starts at this time
    #[arg(long, value_name = "SECONDS", value_parser = time)]
    from: Option<f64>,

    /// The diagram ends at this time
    #[arg(long, value_name = "SECONDS", value_parser = time)]
    to: Option<f64>,

    /// Keep one time scale, instead of drawing long waits shorter
    #[arg(long)]
    linear: bool,
}

/// Opens the outputs that were asked for, runs a copy of `run`, and writes them. A run that
/// cannot be finished is drawn as far as it got.
pub(super) fn write(args: &Args, run: &ScenarioRun, main: &mut Outlet) -> Result<(), Error> {
    let PictureArgs {
        timing,
        svg,
        html,
        from,
        to,
        linear,
    } = &args.pictures;
    let (start, end) = (from.unwrap_or(0.0), to.unwrap_or(f64::INFINITY));
    if !timing && svg.is_none() && html.is_none() {
        return match from.is_some() || to.is_some() || *linear {
            true => Err(Error::bad_input(
                "--from, --to and --linear shape a diagram; add --timing, --svg or --html",
            )),
            false => Ok(()),
        };
    }
    if start >= end {
        return Err(Error::bad_input("--to must be later than --from"));
    }
    let text = timing.then(|| main.take()).transpose()?;
    let svg = main.optional(svg.as_deref())?;
    let html = main.optional(html.as_deref())?;

    let circuit = run.simulation().circuit();
    let mut recorder = Recorder::new(circuit);
    recorder.between(start, end);
    for pattern in args.only.chunks(1) {
        let chosen = Selection::new(circuit, pattern)?;
        recorder.rows(
            circuit
                .channels
                .keys()
                .filter(|&channel| chosen.has(channel)),
        );
    }
    for part in &args.amps {
        recorder.amps(part)?;
    }
    for wires in args.volts.chunks(2) {
        recorder.volts(&wires[0], &wires[1])?;
    }
    let mut recording = recorder.record(run.clone());
    let ended = seconds(recording.run.simulation().now());
    if start > ended && recording.error.is_none() {
        let message = format!("--from {start} is past the end: the scenario takes {ended:.4} s");
        return Err(Error::bad_input(message));
    }
    recording.trace.linear = *linear;

    let columns = std::env::var("COLUMNS")
        .ok()
        .and_then(|text| text.parse().ok())
        .unwrap_or(USUAL_COLUMNS);
    finish(text, || recording.trace.text(columns))?;
    finish(svg, || recording.trace.svg().to_string())?;
    finish(html, || run_report(&recording).to_string())
}

fn finish(out: Option<Output>, content: impl FnOnce() -> String) -> Result<(), Error> {
    let Some(mut out) = out else { return Ok(()) };
    out.write_all(content().as_bytes())?;
    Ok(out.finish()?)
}
