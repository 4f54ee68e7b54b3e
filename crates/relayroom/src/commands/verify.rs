//! `relayroom verify`: searches every order of actions for one that breaks a rule.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use relayroom::verify::Search;

use crate::shell::numbers::{time, whole};
use crate::shell::{Input, Outcome, Outlet, Output, Progress, Threads, replay};

/// Search every order of operator actions and train moves for one that breaks a rule
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom verify point-machine.ron
  relayroom verify point-machine.ron --any-fault --replays hazard.ron")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// How many more actions may follow one before the circuit is at rest
    #[arg(long, value_name = "N", default_value_t = 1)]
    overlap: usize,

    /// Let the stages of a movement that are shorter than this share one try
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = time)]
    shortest_stage: f64,

    /// Also work this input, such as '*.crank'; may be repeated
    #[arg(long, value_name = "INPUT")]
    free: Vec<String>,

    /// Leave this input alone; may be repeated
    #[arg(long, value_name = "INPUT")]
    fixed: Vec<String>,

    /// Let trains pass signals at stop
    #[arg(long)]
    overrun: bool,

    /// Let trains stop at any signal that is put back, however near they are
    #[arg(long, conflicts_with = "overrun")]
    stop_dead: bool,

    /// Let trains turn back wherever they stand, and not only at a buffer
    #[arg(long)]
    turn_back: bool,

    /// A fault that is present from the start, such as 'Break("line")'; may be repeated
    #[arg(long = "fault", value_name = "FAULT")]
    faults: Vec<String>,

    /// Let any one fault of those that `faults` lists begin at any time, and a dip or lost shunt end
    #[arg(long)]
    any_fault: bool,

    /// Judge only this rule; may be repeated
    #[arg(long = "rule", value_name = "NAME")]
    rules: Vec<String>,

    /// Go on after a rule is broken, and find a scenario for each rule that can be
    #[arg(long)]
    all: bool,

    /// Give up, with status 3, beyond this many states
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = whole::<usize>)]
    max_states: usize,

    /// Give up, with status 3, beyond this many simulated movements
    #[arg(long, value_name = "N", default_value_t = 100_000_000, value_parser = whole::<u64>)]
    max_runs: u64,

    /// Give up, with status 3, after this long
    #[arg(long, value_name = "SECONDS", value_parser = time)]
    max_seconds: Option<f64>,

    /// If a rule is broken, save the scenarios in a file that `run` and `test` replay
    #[arg(long, value_name = "FILE")]
    replays: Option<PathBuf>,

    /// Write to this file what would go to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: Args) -> Outcome {
    let mut search = Search::new(&args.input.load()?)
        .overlap(args.overlap)
        .shortest_stage(Duration::from_secs_f64(args.shortest_stage))
        .free(&args.free)
        .fixed(&args.fixed)
        .overrun(args.overrun)
        .stop_dead(args.stop_dead)
        .turn_back(args.turn_back)
        .faults(&args.faults)
        .any_fault(args.any_fault)
        .rules(&args.rules)
        .all(args.all)
        .max_states(args.max_states)
        .max_runs(args.max_runs);
    if let Some(seconds) = args.max_seconds {
        search = search.max_time(Duration::from_secs_f64(seconds));
    }
    // Opened now, so that a bad name does not cost the search.
    let mut outlet = Outlet::new(args.output.as_deref())?;
    let replays = outlet.optional(args.replays.as_deref())?;
    let report = search.run(&args.threads.control(&Progress::new()))?;

    let mut out = outlet.rest().unwrap_or_else(Output::stderr);
    match args.json {
        true => write!(out, "{}", report.json())?,
        false => write!(out, "{}", report.text(out.style()))?,
    }
    if let (Some(file), Some(path)) = (replays, &args.replays)
        && !report.hazards().is_empty()
    {
        replay::save(file, path, &args.input.file, |name| report.replays(name))?;
    }
    out.finish()?;
    Ok(report.status())
}
