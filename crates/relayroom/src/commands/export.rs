//! `relayroom export`: writes a circuit for another program.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use relayroom::{Status, export};

use super::prove::Scope;
use crate::shell::numbers::within;
use crate::shell::{Input, Outcome, Output, Script};

const EXAMPLE: &str = "Example:
  relayroom export spice point-machine.ron -o point-machine.cir
  ngspice -b point-machine.cir";

const AIGER_EXAMPLE: &str = "Example:
  relayroom export aiger point-machine.ron -o point-machine.aig
  berkeley-abc -c 'read point-machine.aig; pdr -a'";

/// Write a circuit for another program
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Args {
    #[command(subcommand)]
    format: Format,
}

#[derive(clap::Subcommand)]
enum Format {
    Spice(Spice),
    Aiger(Aiger),
}

/// Write a circuit and one scenario as a deck for ngspice
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
struct Spice {
    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    script: Script,

    /// The deck to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The longest time step that ngspice may take [default: 0.001, less in a short scenario]
    #[arg(long, value_name = "SECONDS",  value_parser = within(1e-9..=1e3))]
    max_step: Option<f64>,

    /// Report every relay, lamp and point machine, not only those of the scenario's expectations
    #[arg(long)]
    all: bool,
}

/// Write the model that `prove` uses, for a model checker, with an output for each rule
#[derive(clap::Args)]
#[command(after_help = AIGER_EXAMPLE)]
struct Aiger {
    #[command(flatten)]
    scope: Scope,

    /// The file to write, in binary AIGER
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Count delays in ticks of this length [default: 1/32 of the least `longer_than`, or of 1 s]
    #[arg(long, value_name = "SECONDS", value_parser = within(1e-6..=1e6))]
    tick: Option<f64>,
}

pub fn run(args: Args) -> Outcome {
    match args.format {
        Format::Spice(args) => spice(args),
        Format::Aiger(args) => aiger(args),
    }
}

fn aiger(args: Aiger) -> Outcome {
    let proof = args.scope.proof()?;
    let mut out = Output::file_or_stdout(Some(&args.output))?;
    out.write_all(&proof.aiger(args.tick.map(Duration::from_secs_f64))?)?;
    out.finish()?;
    Ok(Status::Held)
}

fn spice(args: Spice) -> Outcome {
    let circuit = args.input.load()?;
    let out = Output::file_or_stdout(args.output.as_deref())?;
    let mut spice = export::Spice::new().all(args.all);
    if let Some(step) = args.max_step {
        spice = spice.max_step(Duration::from_secs_f64(step));
    }
    out.complete(spice.deck(&circuit, &args.script.chosen())?)?;
    Ok(Status::Held)
}
