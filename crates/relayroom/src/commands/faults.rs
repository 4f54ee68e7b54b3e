//! `relayroom faults`: every fault, before every step of every scenario.

mod forms;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use relayroom::faults::{self, Checkpoint, Pairs, Study};
use relayroom::{Circuit, Status};

use crate::shell::numbers::{whole, within};
use crate::shell::{Error, Input, Outcome, Output, Progress, Threads, log};
pub use forms::Forms;

/// Try every fault at every step of every scenario, and tell which are dangerous
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom faults point-machine.ron
  relayroom faults two-earths.ron --double --html report.html
  relayroom faults single-cut.ron --cable lineside --kind Break,Short --pairs --all
  relayroom faults point-machine.ron --checkpoint study.checkpoint
  relayroom faults point-machine.ron --shard 1/4 --json -o part-1.json")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    forms: Forms,

    /// Also pair each latent fault with every other fault
    #[arg(long)]
    double: bool,

    /// Also pair every fault with every other
    #[arg(long, conflicts_with = "double")]
    pairs: bool,

    /// List the single faults that would be tried, and run nothing
    #[arg(long, conflicts_with_all = ["json", "csv", "html", "replays", "shard"])]
    list: bool,

    #[command(flatten, next_help_heading = "Which faults")]
    choice: Choice,

    /// Do only part K of N; `merge` joins the parts' --json
    #[arg(long, value_name = "K/N", value_parser = shard, help_heading = "Effort")]
    shard: Option<(usize, usize)>,

    /// Keep the work done in this file, and resume from it if it is there
    #[arg(
        long,
        value_name = "FILE",
        conflicts_with = "list",
        help_heading = "Effort"
    )]
    checkpoint: Option<PathBuf>,

    /// The events that one step of a faulty run may take before it is left unfinished
    #[arg(long, value_name = "N", value_parser = whole::<u64>, help_heading = "Effort")]
    max_events: Option<u64>,

    /// Make every run, even those that repeat another
    #[arg(long, help_heading = "Effort")]
    no_pruning: bool,

    #[command(flatten, next_help_heading = "Effort")]
    threads: Threads,
}

#[derive(clap::Args)]
struct Choice {
    /// Only these kinds, such as Break,Short
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = kind)]
    kind: Vec<&'static str>,

    /// Only faults on and between the wires of this cable; may be repeated
    #[arg(long, value_name = "NAME")]
    cable: Vec<String>,

    /// Only faults whose text holds this, such as a part's name; may be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,

    /// Try this fault in place of the list, such as 'Leak("a", "b", 2000)'; may be repeated
    #[arg(long, value_name = "FAULT")]
    fault: Vec<String>,

    /// Make each fault come and go, for these numbers of seconds
    #[arg(long, value_names = ["ON", "OFF"], num_args = 2, value_parser = size, action = clap::ArgAction::Set)]
    intermittent: Vec<f64>,

    /// Let no supply or shunt return once it has failed
    #[arg(long)]
    permanent: bool,

    /// The resistance of a leak between two wires
    #[arg(long, value_name = "OHMS", default_value_t = 500.0, value_parser = size)]
    leak_ohms: f64,

    /// The resistance of a bad contact
    #[arg(long, value_name = "OHMS", default_value_t = 100.0, value_parser = size)]
    contact_ohms: f64,

    /// The resistance of a poor train shunt
    #[arg(long, value_name = "OHMS", default_value_t = 5.0, value_parser = size)]
    shunt_ohms: f64,

    /// The fraction of its voltage that a low supply gives
    #[arg(long, value_name = "FRACTION", default_value_t = 0.7, value_parser = within(0.0..=1.0))]
    low_fraction: f64,

    /// The voltage of a foreign supply [default: that of the highest battery]
    #[arg(long, value_name = "VOLTS", value_parser = size)]
    foreign_volts: Option<f64>,
}

fn size(text: &str) -> Result<f64, String> {
    within(1e-6..=1e9)(text)
}

fn kind(text: &str) -> Result<&'static str, String> {
    let names: Vec<_> = faults::kinds().collect();
    (faults::kinds().find(|name| name.eq_ignore_ascii_case(text.trim())))
        .ok_or_else(|| format!("the kinds are {}", names.join(", ")))
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/');
    let numbers = numbers.and_then(|(k, n)| Some((k.parse().ok()?, n.parse().ok()?)));
    (numbers.filter(|&(number, of)| (1..=of).contains(&number)))
        .ok_or("give K/N with K from 1 to N, such as 2/8")
}

impl Choice {
    fn study(&self, circuit: &Circuit) -> Study {
        let mut study = Study::new(circuit)
            .kinds(&self.kind)
            .cables(&self.cable)
            .filters(&self.filter)
            .faults(&self.fault)
            .permanent(self.permanent)
            .leak_ohms(self.leak_ohms)
            .contact_ohms(self.contact_ohms)
            .shunt_ohms(self.shunt_ohms)
            .low_fraction(self.low_fraction);
        if let [on, off] = self.intermittent[..] {
            study = study.intermittent(Duration::from_secs_f64(on), Duration::from_secs_f64(off));
        }
        if let Some(volts) = self.foreign_volts {
            study = study.foreign_volts(volts);
        }
        study
    }
}

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    let mut study = args.choice.study(&circuit).pruning(!args.no_pruning);
    if args.list {
        let mut out = Output::file_or_stdout(args.forms.output.as_deref())?;
        for fault in study.list()? {
            writeln!(out, "{fault}")?;
        }
        out.finish()?;
        return Ok(Status::Held);
    }
    study = study.pairs(match (args.pairs, args.double) {
        (true, _) => Pairs::All,
        (_, true) => Pairs::Latent,
        _ => Pairs::None,
    });
    if let Some((number, of)) = args.shard {
        study = study.shard(number, of);
    }
    if let Some(events) = args.max_events {
        study = study.max_events(events);
    }

    let checkpoint = args.checkpoint.map(|path| checkpoint(&path, &study));
    let checkpoint = checkpoint.transpose()?;
    let outputs = args.forms.open()?;
    let report = match checkpoint {
        Some(checkpoint) => study.resume(checkpoint, &args.threads.control(&Progress::new()))?,
        None => study.run(&args.threads.control(&Progress::new()))?,
    };
    outputs.write(&report, Some(&circuit))
}

/// Call it before any output is opened.
fn checkpoint(path: &Path, study: &Study) -> Result<Checkpoint, Error> {
    // A wrong name is refused before the file is made.
    study.list()?;
    let name = path.display().to_string();
    if Output::is_stdout(path) {
        let message = format!("cannot use {name} as a checkpoint: it is not an ordinary file");
        return Err(Error::bad_input(message));
    }
    Output::protect(path);
    let tell = move |done| log::say(format_args!("resuming from {name}: {done} done"));
    Ok(Checkpoint::open(path)?.on_resume(tell))
}
