//! `relayroom verify`: searches every order of actions for one that breaks a rule.

mod json;

mod text;

use std::path::PathBuf;
use std::time::Duration;

use relayroom_netlist::{ChannelKey, Circuit, normalized, quoted, unknown_name, unmatched};
use relayroom_study::faults;
use relayroom_verify::{MAX_OVERLAP, Options, Verdict, verify};

use crate::shell::numbers::{time, whole};
use crate::shell::{Error, Input, Outcome, Outlet, Output, Progress, Status, Threads, replay};

/// Search every order of operator actions and train moves for one that breaks a rule
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom verify point-machine.ron
  relayroom verify point-machine.ron --any-fault --replays hazard.ron")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// How many more actions may follow one before the circuit is at rest
    #[arg(long, value_name = "N", default_value_t = Options::default().overlap)]
    overlap: usize,

    /// Let the stages of a movement that are shorter than this share one try
    #[arg(long, value_name = "SECONDS", default_value_t = Options::default().shortest_stage, value_parser = time)]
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
    #[arg(long, value_name = "N", default_value_t = Options::default().max_states, value_parser = whole::<usize>)]
    max_states: usize,

    /// Give up, with status 3, beyond this many simulated movements
    #[arg(long, value_name = "N", default_value_t = Options::default().max_runs, value_parser = whole::<u64>)]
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
    let circuit = args.input.load()?;
    let options = options(&args, &circuit)?;
    // Opened now, so that a bad name does not cost the search.
    let mut outlet = Outlet::new(args.output.as_deref())?;
    let replays = outlet.optional(args.replays.as_deref())?;

    let progress = Progress::new("states");
    let report = verify(&circuit, &options, &|states| progress.show(states, None))?;
    drop(progress);

    let mut out = outlet.rest().unwrap_or_else(Output::stderr);
    if args.json {
        json::write(&mut out, &circuit, &options, &report)?;
    } else {
        text::write(&mut out, &circuit, &args.input, &report)?;
    }
    if let (Some(file), Some(path)) = (replays, &args.replays)
        && !report.hazards.is_empty()
    {
        let hazards = report.hazards.iter();
        let steps: Vec<_> = hazards
            .clone()
            .map(|it| circuit.step_texts(&it.steps))
            .collect();
        let names = hazards.map(|it| circuit.rules[it.rule].name.as_str());
        replay::save(
            file,
            path,
            &args.input.file,
            names.zip(steps.iter().map(Vec::as_slice)),
        )?;
    }
    out.finish()?;
    Ok(match report.verdict() {
        Verdict::Holds => Status::Held,
        Verdict::Broken => Status::Failed,
        Verdict::Open => Status::Open,
    })
}

fn options(args: &Args, circuit: &Circuit) -> Result<Options, Error> {
    if args.overlap > MAX_OVERLAP {
        let message = format!(
            "--overlap is {}; give from 0 to {MAX_OVERLAP}",
            args.overlap
        );
        return Err(Error::bad_input(message));
    }
    let mut options = Options::default();
    options.overlap = args.overlap;
    options.shortest_stage = args.shortest_stage;
    options.free = inputs(circuit, &args.free)?;
    options.fixed = inputs(circuit, &args.fixed)?;
    options.overrun = args.overrun;
    options.stop_dead = args.stop_dead;
    options.turn_back = args.turn_back;
    for fault in &args.faults {
        options.faults.push(circuit.parse_fault(fault)?);
    }
    if args.any_fault {
        let (faults, ruled_out) = faults::Options::default().list(circuit);
        options.any_fault = faults;
        for (kinds, parts) in faults::assumptions(circuit, &ruled_out) {
            let parts: Vec<_> = parts.iter().map(|name| quoted(name)).collect();
            (options.not_tried).push(format!(
                "Assumed proof against {kinds}: {}.",
                parts.join(", ")
            ));
        }
        if circuit.cables.is_empty() {
            options
                .not_tried
                .push(format!("Note: {}.", faults::NO_CABLES));
        }
    }
    for name in &args.rules {
        let (name, known) = (
            normalized(name),
            circuit.rules.iter().map(|rule| &rule.name),
        );
        let index = known.clone().position(|known| *known == name);
        (options.rules).push(index.ok_or_else(|| unknown_name("unknown rule", &name, known))?);
    }
    options.all = args.all;
    options.max_states = args.max_states;
    options.max_runs = args.max_runs;
    options.max_time = args.max_seconds.map(Duration::from_secs_f64);
    options.threads = args.threads.count();
    Ok(options)
}

/// The inputs that some names stand for. In a name, `*` is any text.
fn inputs(circuit: &Circuit, patterns: &[String]) -> Result<Vec<ChannelKey>, Error> {
    let is_input = |channel: &ChannelKey| !circuit.channel_shape(*channel).positions.is_empty();
    let mut all = Vec::new();
    for pattern in patterns {
        let mut found = circuit.channels_matching(pattern);
        found.retain(is_input);
        if found.is_empty() {
            let known = circuit.channels.keys().filter(is_input);
            let known = known.map(|channel| circuit.channel_name(channel));
            return Err(match pattern.contains('*') {
                true => unmatched("unknown input", pattern, known),
                false => unknown_name("unknown input", pattern, known),
            }
            .into());
        }
        all.append(&mut found);
    }
    Ok(all)
}
