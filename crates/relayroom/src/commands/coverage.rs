//! `relayroom coverage`: the contacts whose loss no rule or scenario notices.

use std::io::Write;
use std::path::PathBuf;

use relayroom::coverage::Study;

use crate::shell::numbers::whole;
use crate::shell::{Input, Outcome, Output, Progress, Threads, log};

/// Bridge each contact in turn, and list those whose loss no rule or scenario notices
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom coverage point-machine.ron
  relayroom coverage point-machine.ron --filter front --all

Give a contact that survives a rule or a scenario, or else its reason in the circuit:
  survivors: {\"K front\": \"only saves the battery\"}")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Try only the contacts whose label holds this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,

    /// List the contacts that are caught too, each with what catches it
    #[arg(long)]
    all: bool,

    /// Print one JSON object for each contact in place of the summary
    #[arg(long)]
    json: bool,

    /// Write to this file what would go to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The events that one run may take, and so may the search for a rule that catches a contact
    #[arg(long, value_name = "N", value_parser = whole::<u64>)]
    max_events: Option<u64>,

    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: Args) -> Outcome {
    let mut study = Study::new(&args.input.load()?).filter(&args.filter.unwrap_or_default());
    if let Some(events) = args.max_events {
        study = study.max_events(events);
    }
    let mut out = Output::file_or_stdout(args.output.as_deref())?;
    let report = study.run(&args.threads.control(&Progress::new()))?;
    if args.json {
        write!(out, "{}", report.json())?;
        report.notes().iter().for_each(log::say);
    } else {
        write!(out, "{}", report.text(out.style().all(args.all)))?;
    }
    out.finish()?;
    Ok(report.status())
}
