//! `relayroom merge`: joins the shards of a fault study.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use super::faults::Forms;
use super::faults::shards::Merger;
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
    let mut merger = Merger::default();
    for path in &args.shards {
        Output::protect(path);
        let name = path.display().to_string();
        let file = File::open(path)
            .map_err(|error| Error::bad_input(format!("cannot read {name}: {error}")))?;
        merger.read(&name, BufReader::new(file))?;
    }
    let (report, file) = merger.finish()?;
    let file = args.circuit.unwrap_or(file);
    let path = Path::new(&file);
    Output::protect(path);
    args.encoding.protect_includes(path);
    let circuit = args.forms.html.as_ref().map(|_| args.encoding.load(path));
    let circuit = circuit.transpose()?;
    args.forms
        .open()?
        .write(&report, &file, &args.encoding, circuit.as_ref(), None)
}
