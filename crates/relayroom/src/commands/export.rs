//! `relayroom export`: writes a circuit for another program.

use std::path::PathBuf;
use std::time::Duration;

use relayroom::{Status, export};

use crate::shell::numbers::within;
use crate::shell::{Input, Outcome, Output, Script};

const EXAMPLE: &str = "Example:
  relayroom export spice point-machine.ron -o point-machine.cir
  ngspice -b point-machine.cir";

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

pub fn run(args: Args) -> Outcome {
    let Format::Spice(args) = args.format;
    let circuit = args.input.load()?;
    let out = Output::file_or_stdout(args.output.as_deref())?;
    let mut spice = export::Spice::new().all(args.all);
    if let Some(step) = args.max_step {
        spice = spice.max_step(Duration::from_secs_f64(step));
    }
    out.complete(spice.deck(&circuit, &args.script.chosen())?)?;
    Ok(Status::Held)
}
