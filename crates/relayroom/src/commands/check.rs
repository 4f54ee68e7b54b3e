//! `relayroom check`: loads a circuit, powers it, and warns of what is probably not meant.

use relayroom::Status;

use crate::shell::{Input, Outcome, Output};

/// Check that a circuit loads and settles, and warn of likely mistakes
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom check point-machine.ron")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// Exit with status 1 if there is any warning
    #[arg(long)]
    strict: bool,

    /// List the rules, with the standard ones that the track gives
    #[arg(long, conflicts_with = "json")]
    rules: bool,
}

pub fn run(args: Args) -> Outcome {
    let report = args.input.load()?.check();
    // The warnings are printed even if the circuit cannot be powered: they often say why.
    let out = Output::stdout();
    let style = out.style().all(args.rules);
    match args.json {
        true => out.complete(report.json())?,
        false => out.complete(report.text(style))?,
    }
    report.settles()?;
    Ok(match args.strict && report.warnings().next().is_some() {
        true => Status::Failed,
        false => Status::Held,
    })
}
