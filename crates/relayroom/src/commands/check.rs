//! `relayroom check`: loads a circuit, powers it, and warns of what is probably not meant.

use std::io::Write;

use relayroom_netlist::words::{count, printable};
use relayroom_netlist::{Circuit, Condition, Kind, Rule, Warning, quoted};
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

    /// List the rules, with the standard ones that the track gives
    #[arg(long, conflicts_with = "json")]
    rules: bool,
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
        for suggestion in circuit.suggestions() {
            writeln!(out, "{}: {suggestion}\n", out.style().bold("suggestion"))?;
        }
        for rule in circuit.rules.iter().filter(|_| args.rules) {
            writeln!(out, "{}", rule_text(&circuit, rule))?;
        }
        for (rule, reason) in excepted(&circuit) {
            writeln!(out, "excepted: {}: {}", quoted(rule), printable(reason))?;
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

/// A rule as a file would have it.
fn rule_text(circuit: &Circuit, rule: &Rule) -> String {
    let list = |conditions: &[Condition]| {
        let pairs = conditions.iter().map(|&it| {
            let (part, states) = (circuit.channel_name(it.channel), circuit.states_text(it));
            format!("({}, {})", quoted(&part), quoted(&states))
        });
        pairs.collect::<Vec<_>>().join(", ")
    };
    let mut text = format!("{}: Never(when: [{}]", quoted(&rule.name), list(&rule.when));
    if !rule.unless.is_empty() {
        text += &format!(", unless: [{}]", list(&rule.unless));
    }
    if rule.longer_than > 0.0 {
        text += &format!(", longer_than: {}", rule.longer_than);
    }
    text + "),"
}

/// The standard rules that the file leaves out, and its reasons.
fn excepted(circuit: &Circuit) -> impl Iterator<Item = (&String, &String)> {
    (circuit.railway.standard_rules.iter()).flat_map(|standard| &standard.excepted)
}

fn summary(circuit: &Circuit, warnings: &[Warning], settles: bool) -> Value {
    let excepted = excepted(circuit).map(|(rule, reason)| json!({"rule": rule, "reason": reason}));
    let object = |Warning { code, details, .. }: &Warning| {
        json!({
            "code": code,
            "message": details.message(),
            "remedy": details.remedy(),
            "file": details.location().map(|location| &location.file),
            "line": details.location().map(|location| location.line),
        })
    };
    json!({
        "title": circuit.title,
        "relays": circuit.relay_count(),
        "timers": circuit.parts.values().filter(|part| matches!(part.kind, Kind::Timer(_))).count(),
        "parts": circuit.parts.len(),
        "paths": circuit.paths.len(),
        "rules": circuit.rules.len(),
        "scenarios": circuit.scenarios.iter().map(|scenario| &scenario.name).collect::<Vec<_>>(),
        "settles": settles,
        "warnings": warnings.iter().map(object).collect::<Vec<_>>(),
        "suggestions": circuit.suggestions().iter().map(object).collect::<Vec<_>>(),
        "excepted": excepted.collect::<Vec<_>>(),
    })
}
