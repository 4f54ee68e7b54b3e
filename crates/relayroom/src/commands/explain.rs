//! `relayroom explain`: why a part stands as it does at one moment of a scenario.

use std::io::Write;

use relayroom_explain::{History, explain};
use relayroom_netlist::words::printable;
use relayroom_sim::{ScenarioRun, Simulation};

use crate::shell::{Input, Moment, Outcome, Output, Script, Status};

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
    let scenario = args.script.scenario(&circuit)?;
    let mut sim = Simulation::settled(&circuit)?;
    let mut history = History::new(&mut sim);
    // A wrong name is refused before the run, not after it.
    explain(&sim, &history, &args.part)?;
    let run = ScenarioRun::new(sim, &scenario).keep_going();
    let sim = args
        .moment
        .reach(run, |events, sim| history.record(events, sim))?;
    let explanation = explain(&sim, &history, &args.part)?;

    let mut out = Output::stdout();
    if args.json {
        serde_json::to_writer(&mut out, &explanation).map_err(std::io::Error::from)?;
        writeln!(out)?;
    } else {
        let text = if args.all {
            format!("{explanation:#}")
        } else {
            explanation.to_string()
        };
        text.lines()
            .try_for_each(|line| writeln!(out, "{}", printable(line)))?;
    }
    out.finish()?;
    Ok(Status::Held)
}
