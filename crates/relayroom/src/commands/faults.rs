//! `relayroom faults`: every fault, before every step of every scenario.

mod checkpoint;
mod forms;
pub mod shards;
mod summary;

use std::io::Write;
use std::path::PathBuf;

use relayroom_netlist::{Circuit, FaultKind, unknown_name, unmatched};
use relayroom_study::faults::{self, Journal, Options, Pairs, Severity};

use crate::shell::numbers::{whole, within};
use crate::shell::{Error, Input, Outcome, Output, Progress, Status, Threads};
use checkpoint::Checkpoint;
pub use forms::Forms;
use shards::Shard;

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
    #[arg(long, value_name = "K/N", value_parser = Shard::parse, help_heading = "Effort")]
    shard: Option<Shard>,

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
    kind: Vec<FaultKind>,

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
    #[arg(long, value_name = "OHMS", default_value_t = Severity::default().leak_ohms, value_parser = size)]
    leak_ohms: f64,

    /// The resistance of a bad contact
    #[arg(long, value_name = "OHMS", default_value_t = Severity::default().contact_ohms, value_parser = size)]
    contact_ohms: f64,

    /// The resistance of a poor train shunt
    #[arg(long, value_name = "OHMS", default_value_t = Severity::default().shunt_ohms, value_parser = size)]
    shunt_ohms: f64,

    /// The fraction of its voltage that a low supply gives
    #[arg(long, value_name = "FRACTION", default_value_t = Severity::default().low_share, value_parser = within(0.0..=1.0))]
    low_fraction: f64,

    /// The voltage of a foreign supply [default: that of the highest battery]
    #[arg(long, value_name = "VOLTS", value_parser = size)]
    foreign_volts: Option<f64>,
}

fn size(text: &str) -> Result<f64, String> {
    within(1e-6..=1e9)(text)
}

fn kind(text: &str) -> Result<FaultKind, String> {
    let mut kinds = FaultKind::ALL.iter().copied();
    let names: Vec<_> = kinds.clone().map(FaultKind::name).collect();
    (kinds.find(|kind| kind.name().eq_ignore_ascii_case(text.trim())))
        .ok_or_else(|| format!("the kinds are {}", names.join(", ")))
}

impl Choice {
    fn options(self, circuit: &Circuit) -> Result<Options, Error> {
        let mut options = Options::default();
        for name in &self.cable {
            let name = relayroom_netlist::normalized(name);
            let names = circuit.cables.iter().map(|cable| cable.name.as_str());
            let cable = circuit.cables.iter().find(|cable| cable.name == name);
            let cable = cable.ok_or_else(|| unknown_name("there is no cable", &name, names))?;
            options.wires.extend(&cable.wires);
        }
        if options.wires.is_empty() && !self.cable.is_empty() {
            return Err(Error::bad_input("that cable has no wires"));
        }
        for text in &self.fault {
            options.faults.push(circuit.parse_fault(text)?);
        }
        let texts = self
            .filter
            .iter()
            .map(|it| relayroom_netlist::normalized(it));
        options.texts = texts.map(String::from).collect();
        options.kinds = self.kind;
        options.dips = !self.permanent;
        if let [on, off] = self.intermittent[..] {
            options.intermittent = Some((on, off));
        }
        options.severity.leak_ohms = self.leak_ohms;
        options.severity.contact_ohms = self.contact_ohms;
        options.severity.shunt_ohms = self.shunt_ohms;
        options.severity.low_share = self.low_fraction;
        options.severity.foreign_volts = self.foreign_volts;
        // A filter with a slip in it must not pass for faults that were tried and found harmless.
        if !options.texts.is_empty() {
            let all = faults::possible_faults(circuit, options.severity);
            let all = all.iter().chain(&options.faults);
            let all: Vec<_> = all.map(|fault| circuit.fault_text(fault)).collect();
            if let Some(text) = options
                .texts
                .iter()
                .find(|text| !all.iter().any(|it| it.contains(*text)))
            {
                return Err(unmatched("no fault's text holds", text, all).into());
            }
        }
        Ok(options)
    }
}

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    let mut options = args.choice.options(&circuit)?;
    if args.list {
        let mut out = Output::file_or_stdout(args.forms.output.as_deref())?;
        for fault in options.list(&circuit).0 {
            writeln!(out, "{}", circuit.fault_text(&fault))?;
        }
        out.finish()?;
        return Ok(Status::Held);
    }
    options.pairs = match (args.pairs, args.double) {
        (true, _) => Pairs::All,
        (_, true) => Pairs::Latent,
        _ => Pairs::None,
    };
    options.shard = args.shard.map_or((1, 1), |it| (it.number, it.of));
    options.threads = args.threads.count().get();
    options.events = args.max_events;
    options.prunes = !args.no_pruning;

    let checkpoint = args
        .checkpoint
        .map(|path| Checkpoint::new(path, options.shard));
    let checkpoint = checkpoint.transpose()?;
    let journal = checkpoint.as_ref().map(|it| it as &dyn Journal);
    let outputs = args.forms.open()?;
    let progress = Progress::new("");
    let report = faults::resume(&circuit, &options, journal, &|unit, done, total| {
        progress.show_in(unit, done, Some(total));
    })?;
    drop(progress);
    let file = args.input.file.to_string_lossy();
    outputs.write(
        &report,
        &file,
        &args.input.encoding,
        Some(&circuit),
        args.shard,
    )
}
