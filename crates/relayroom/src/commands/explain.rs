//! `relayroom explain`: why a part stands as it does at one moment of a scenario.

use relayroom::Status;

use crate::shell::{Input, Moment, Outcome, Output, Script};

/// Trace a part's current, or what stands in its way, and what made it move
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  relayroom explain electrical-stick.ron K
  relayroom explain point-machine.ron 2КР --at 5
  relayroom explain electrical-stick.ron K --fault 'Break("hold")' --when K down"#)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// The relay, lamp or other part, or one of its states such as K.polar
    part: String,

    #[command(flatten)]
    script: Script,

    #[command(flatten)]
    moment: Moment,

    /// Print every link of a long chain of causes
    #[arg(long)]
    all: bool,

    /// Print the explanation as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    let explanation = circuit.explain(&args.part, &args.script.chosen(), &args.moment.chosen())?;
    let out = Output::stdout();
    let style = out.style().all(args.all);
    match args.json {
        true => out.complete(explanation.json())?,
        false => out.complete(explanation.text(style))?,
    }
    Ok(Status::Held)
}
