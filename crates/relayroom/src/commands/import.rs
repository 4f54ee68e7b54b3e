//! `relayroom import`: makes a netlist of another program's files.

use std::io::Write;
use std::path::PathBuf;

use relayroom_netlist::words::{count, printable};
use relayroom_nxsys::{Import, Options};
use serde_json::{Value, json};

use crate::shell::numbers::number;
use crate::shell::{Encoding, Outcome, Output, Status};

const EXAMPLE: &str = "Example, for a plant of your own:
  relayroom import nxsys junction.trk -o junction.ron --type '*WZ=slow'
  relayroom test junction.ron";

/// Make a netlist of another program's files
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    #[command(subcommand)]
    format: Format,
}

#[derive(clap::Subcommand)]
enum Format {
    Nxsys(Nxsys),
}

/// Import an NXSYS interlocking, and report the races that real timing exposes in it
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
struct Nxsys {
    /// The plant's root .trk file
    file: PathBuf,

    /// The netlist to write [default: standard output, with the report on standard error]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Give the relays that match (* is any text, # a number) a type: plain, slow, one from the
    /// catalogue, or fields such as 'release_seconds: 0.5'. The last match counts
    #[arg(long = "type", value_name = "PATTERN=TYPE", value_parser = choice)]
    types: Vec<(String, String)>,

    /// The battery's voltage
    #[arg(long, default_value_t = Options::default().volts, value_parser = number)]
    volts: f64,

    /// How many routes to write as scenarios
    #[arg(long, value_name = "N", default_value_t = Options::default().routes)]
    routes: usize,

    /// Report the slow releases that cure races, but do not apply them
    #[arg(long)]
    no_cure: bool,

    /// Do not look for races
    #[arg(long, conflicts_with = "no_cure")]
    no_trials: bool,

    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    encoding: Encoding,
}

fn choice(text: &str) -> Result<(String, String), &'static str> {
    let text = relayroom_netlist::normalized(text);
    let (pattern, kind) = text
        .split_once('=')
        .ok_or("give a pattern, = and a type, such as '*WZ=slow'")?;
    Ok((pattern.trim().into(), kind.trim().into()))
}

pub fn run(args: Args) -> Outcome {
    let Format::Nxsys(args) = args.format;
    let mut options = Options::default();
    (options.volts, options.types, options.routes) = (args.volts, args.types, args.routes);
    (options.trials, options.cure) = (!args.no_trials, !args.no_cure);
    options.encoding = args.encoding.name.map(|name| name.parse()).transpose()?;
    let import = Import::new(&args.file, &options)?;
    import.files.iter().for_each(|file| Output::protect(file));

    let mut netlist = Output::file_or_stdout(args.output.as_deref())?;
    netlist.write_all(import.text.as_bytes())?;
    netlist.finish()?;

    let piped = args.output.as_deref().is_none_or(Output::is_stdout);
    let mut out = if piped {
        Output::stderr()
    } else {
        Output::stdout()
    };
    if args.json {
        writeln!(out, "{}", summary(&import))?;
    } else {
        for line in import.remarks().iter().flat_map(|remark| remark.lines()) {
            writeln!(out, "{}", printable(line))?;
        }
        writeln!(
            out,
            "{}: {}, {}, {}, {}, {}, {}",
            printable(&args.file.to_string_lossy()),
            count(import.relays, "relay"),
            count(import.timers, "timer"),
            count(import.track_circuits, "track circuit"),
            count(import.switches, "switch machine"),
            count(import.signals, "signal"),
            count(import.routes, "route"),
        )?;
        if options.trials {
            let cured = import.races.iter().filter(|race| race.cured).count();
            let (trials, races) = (
                count(import.trials, "trial"),
                count(import.races.len(), "race"),
            );
            writeln!(out, "{trials} with real timing: {races}, {cured} cured")?;
        }
    }
    out.finish()?;
    Ok(if import.complete {
        Status::Held
    } else {
        Status::Open
    })
}

fn summary(import: &Import) -> Value {
    let races = import.races.iter().map(|race| {
        json!({
            "relay": race.loser,
            "wanted": race.wanted,
            "oscillates": race.oscillates,
            "rivals": race.rivals,
            "steps": race.steps,
            "cure": race.cure.as_ref().map(|(relay, delay)| json!({"relay": relay, delay.field().0: delay.field().1})),
            "cured": race.cured,
        })
    });
    json!({
        "relays": import.relays,
        "timers": import.timers,
        "track_circuits": import.track_circuits,
        "switches": import.switches,
        "signals": import.signals,
        "routes": import.routes,
        "trials": import.trials,
        "races": races.collect::<Vec<_>>(),
        "warnings": import.warnings,
        "undefined": import.undefined,
        "skipped": import.skipped,
        "complete": import.complete,
    })
}
