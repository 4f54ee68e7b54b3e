//! `relayroom merge`: joins the shards of a fault study.

use std::fs::File;
use std::io::BufReader;
use std::path::PathBuf;

use relayroom::faults::Merger;

use super::faults::Forms;
use crate::shell::{Encoding, Error, Outcome, Output};

/// Join the shards of a fault study, and refuse if any is missing
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom faults point-machine.ron --shard 1/2 --json -o 1.json
  relayroom faults point-machine.ron --shard 2/2 --json -o 2.json
  relayroom merge 1.json 2.json")]
pub struct Args {
    /// What `faults --shard K/N --json` wrote, in any order
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,

    #[command(flatten)]
    forms: Forms,

    /// Where the circuit is, for --html and --replays [default: as it was given to `faults`]
    #[arg(long, value_name = "FILE")]
    circuit: Option<String>,

    #[command(flatten)]
    encoding: Encoding,
}

pub fn run(args: Args) -> Outcome {
    let mut merger = Merger::new();
    if let Some(file) = &args.circuit {
        merger = merger.circuit(file);
    }
    if let Some(name) = &args.encoding.name {
        merger = merger.encoding(name);
    }
    for path in &args.shards {
        Output::protect(path);
        let name = path.display().to_string();
        let file = File::open(path)
            .map_err(|error| Error::bad_input(format!("cannot read {name}: {error}")))?;
        merger.read(&name, BufReader::new(file))?;
    }
    let report = merger.finish()?;
    let path = report.file();
    Output::protect(path);
    args.encoding.protect_includes(path);
    let circuit = args.forms.html.as_ref().map(|_| args.encoding.load(path));
    let circuit = circuit.transpose()?;
    args.forms.open()?.write(&report, circuit.as_ref())
}
