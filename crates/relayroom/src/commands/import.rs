//! `relayroom import`: makes a netlist of another program's files.

use std::path::PathBuf;

use relayroom::import;

use crate::shell::numbers::number;
use crate::shell::{Encoding, Outcome, Output};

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
    #[arg(long, default_value_t = 24.0, value_parser = number)]
    volts: f64,

    /// How many routes to write as scenarios
    #[arg(long, value_name = "N", default_value_t = 4)]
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
    let (pattern, kind) = text
        .split_once('=')
        .ok_or("give a pattern, = and a type, such as '*WZ=slow'")?;
    Ok((pattern.into(), kind.into()))
}

pub fn run(args: Args) -> Outcome {
    let Format::Nxsys(args) = args.format;
    let mut nxsys = import::Nxsys::new()
        .volts(args.volts)
        .routes(args.routes)
        .trials(!args.no_trials)
        .cure(!args.no_cure);
    for (pattern, kind) in &args.types {
        nxsys = nxsys.relay_type(pattern, kind);
    }
    if let Some(name) = &args.encoding.name {
        nxsys = nxsys.encoding(name);
    }
    let report = nxsys.import(&args.file)?;
    report.files().for_each(Output::protect);

    Output::file_or_stdout(args.output.as_deref())?.complete(report.netlist())?;
    let out = match args.output.as_deref().is_none_or(Output::is_stdout) {
        true => Output::stderr(),
        false => Output::stdout(),
    };
    match args.json {
        true => out.complete(report.json())?,
        false => out.complete(report.text())?,
    }
    Ok(report.status())
}
