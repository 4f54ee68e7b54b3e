//! `relayroom check`: loads a circuit, powers it, and warns of what is probably not meant.

use std::io::Write;

use relayroom_netlist::words::{count, printable};
use relayroom_netlist::{Circuit, Kind, Warning};
use relayroom_sim::Simulation;
use serde_json::{Value, json};

use crate::shell::{Input, Outcome, Output, Status};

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
}

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    let warnings = circuit.check();
    let settled = Simulation::settled(&circuit);

    // The warnings are printed even if the circuit cannot be powered: they often say why.
    let mut out = Output::stdout();
    if args.json {
        writeln!(out, "{}", summary(&circuit, &warnings, settled.is_ok()))?;
    } else {
        for warning in &warnings {
            writeln!(out, "{}: {warning}\n", out.style().warning("warning"))?;
        }
        writeln!(
            out,
            "{}: {}, {}, {}, {}, {}; {}",
            printable(&args.input.file.to_string_lossy()),
            count(circuit.relay_count(), "relay"),
            count(circuit.parts.len(), "part"),
            count(circuit.paths.len(), "path"),
            count(circuit.rules.len(), "rule"),
            count(circuit.scenarios.len(), "scenario"),
            count(warnings.len(), "warning"),
        )?;
    }
    out.finish()?;
    settled?;
    Ok(if args.strict && !warnings.is_empty() {
        Status::Failed
    } else {
        Status::Held
    })
}

fn summary(circuit: &Circuit, warnings: &[Warning], settles: bool) -> Value {
    let warnings = warnings.iter().map(|Warning { code, details, .. }| {
        json!({
            "code": code,
            "message": details.message(),
            "remedy": details.remedy(),
            "file": details.location().map(|location| &location.file),
            "line": details.location().map(|location| location.line),
        })
    });
    json!({
        "title": circuit.title,
        "relays": circuit.relay_count(),
        "timers": circuit.parts.values().filter(|part| matches!(part.kind, Kind::Timer(_))).count(),
        "parts": circuit.parts.len(),
        "paths": circuit.paths.len(),
        "rules": circuit.rules.len(),
        "scenarios": circuit.scenarios.iter().map(|scenario| &scenario.name).collect::<Vec<_>>(),
        "settles": settles,
        "warnings": warnings.collect::<Vec<_>>(),
    })
}
