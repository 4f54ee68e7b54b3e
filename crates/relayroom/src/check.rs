//! Powers a circuit, and warns of what is probably not meant.

use std::fmt::Display;

use relayroom_netlist::words::{count, printable};
use relayroom_netlist::{Circuit, Condition, Rule, Warning, quoted};
use serde_json::{Value, json};

use crate::text::{plain, styled};
use crate::{Result, Simulation, Style};

/// What `relayroom check` finds. Its warnings often say why a circuit does not settle.
#[derive(Clone, Debug)]
pub struct Report {
    circuit: crate::Circuit,
    warnings: Vec<Warning>,
    settled: Result<()>,
}

impl crate::Circuit {
    /// Powers the circuit, and looks for likely mistakes.
    pub fn check(&self) -> Report {
        Report {
            circuit: self.clone(),
            warnings: self.0.check(),
            settled: Simulation::settled(self).map(drop),
        }
    }
}

impl Report {
    /// Whether the circuit can be powered, and comes to rest.
    pub fn settles(&self) -> Result<()> {
        self.settled.clone()
    }

    /// The code of each warning, such as `never-fed`, and its cause in one line.
    pub fn warnings(&self) -> impl Iterator<Item = (&str, &str)> {
        (self.warnings.iter()).map(|it| (it.code, it.details.message()))
    }

    /// For a reader. With [`Style::all`] it lists the rules.
    pub fn text(&self, style: Style) -> impl Display {
        let (circuit, warnings) = (&self.circuit.0, &self.warnings);
        styled(style, move |out| {
            for warning in warnings {
                writeln!(out, "{}: {warning}\n", style.warning("warning"))?;
            }
            for suggestion in circuit.suggestions() {
                writeln!(out, "{}: {suggestion}\n", style.bold("suggestion"))?;
            }
            for rule in circuit.rules.iter().filter(|_| style.all) {
                writeln!(out, "{}", rule_text(circuit, rule))?;
            }
            for (rule, reason) in excepted(circuit) {
                writeln!(out, "excepted: {}: {}", quoted(rule), printable(reason))?;
            }
            writeln!(
                out,
                "{}: {}, {}, {}, {}, {}; {}",
                printable(&self.circuit.1.file),
                count(circuit.relay_count(), "relay"),
                count(circuit.parts.len(), "part"),
                count(circuit.paths.len(), "path"),
                count(circuit.rules.len(), "rule"),
                count(circuit.scenarios.len(), "scenario"),
                count(warnings.len(), "warning"),
            )
        })
    }

    /// One line of JSON.
    pub fn json(&self) -> impl Display {
        plain(|out| {
            out.json(&summary(
                &self.circuit.0,
                &self.warnings,
                self.settled.is_ok(),
            ))
        })
    }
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
        "timers": circuit.count_of(&["Timer"]),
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
