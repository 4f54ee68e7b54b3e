//! `relayroom test`: runs every scenario of some files and folders.

mod files;

use std::io::Write;
use std::path::PathBuf;

use relayroom::Status;
use relayroom::test::Suite;

use crate::shell::numbers::whole;
use crate::shell::{Encoding, Outcome, Output, Progress, Threads, log};

/// Run every scenario in some files and folders
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom test .
  relayroom test point-machine.ron --filter stone --junit results.xml")]
pub struct Args {
    /// Circuits, files of scenarios, and folders to search for .ron files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Run only the scenarios whose name contains this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,

    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// Print one JSON object for each scenario, and then one with the totals
    #[arg(long)]
    json: bool,

    /// Print only the failures and the totals
    #[arg(short, long)]
    quiet: bool,

    /// Give up, with status 3, after this many events in a scenario
    #[arg(long, value_name = "N", default_value_t = 20_000_000, value_parser = whole::<u64>)]
    max_events: u64,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    encoding: Encoding,
}

pub fn run(args: Args) -> Outcome {
    let (files, progress) = (files::find(&args.paths)?, Progress::new());
    let control = args.threads.control(&progress);
    let mut suite =
        Suite::load(&files, &args.encoding.loader(), &control)?.max_events(args.max_events);
    if let Some(text) = &args.filter {
        suite = suite.filter(text);
    }

    if args.junit.is_some() {
        suite.files().iter().for_each(|file| Output::protect(file));
    }
    let junit = args.junit.as_deref().map(Output::file).transpose()?;
    let mut out = match args.junit.as_deref().is_some_and(Output::is_stdout) {
        true => Output::stderr(),
        false => Output::stdout(),
    };
    let report = suite.run(&control, |case| {
        progress.clear();
        if case.status == Status::Held && args.quiet {
            return Ok(());
        }
        match args.json {
            true => write!(out, "{}", case.json())?,
            false => write!(out, "{}", case.text(out.style()))?,
        }
        out.flush()?;
        if case.status == Status::BadInput {
            // Bad input is explained on standard error, as it is by every other command.
            log::error(&case.details);
        }
        Ok(())
    })?;
    progress.clear();

    if report.cases().is_empty() {
        log::say("warning: there are no scenarios to run");
    }
    match args.json {
        true => out.complete(report.json())?,
        false => out.complete(report.text())?,
    }
    junit.map_or(Ok(()), |out| out.complete(report.junit()))?;
    Ok(report.status())
}
