//! `relayroom export`: writes a circuit for another program.

use std::io::Write;
use std::path::PathBuf;

use relayroom_spice::{Deck, Options};

use crate::shell::numbers::within;
use crate::shell::{Input, Outcome, Output, Script, Status};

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
    let mut out = Output::file_or_stdout(args.output.as_deref())?;
    let mut options = Options::default();
    (options.step, options.all) = (args.max_step, args.all);
    let deck = Deck::new(&circuit, &args.script.scenario(&circuit)?, options)?;
    out.write_all(deck.text().as_bytes())?;
    out.finish()?;
    Ok(Status::Held)
}
