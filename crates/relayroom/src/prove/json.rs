//! The report as JSON Lines: an object for each rule, one for each set of faults, and the counts.

use std::fmt;

use relayroom_netlist::Fault;
use serde_json::{Map, Value, json};

use super::{Breach, Report, Verdict};
use crate::text::Text;
use crate::values::seconds;

fn add(line: &mut Value, breach: Breach) {
    let values = breach.values.into_iter().map(|it| (it.0, it.1.into()));
    line["t"] = seconds(breach.at).into();
    line["steps"] = breach.steps.into();
    line["values"] = values.collect::<Map<_, _>>().into();
}

pub fn write(out: &mut Text, report: &Report) -> fmt::Result {
    let (circuit, inner) = (&report.circuit.0, &report.report);
    for ((rule, verdict), ruling) in report.verdicts().zip(&inner.rulings) {
        let mut line = json!({"rule": rule, "verdict": ruling.verdict.name()});
        match verdict {
            Verdict::Proved => {}
            Verdict::Broken(breach) => add(&mut line, breach),
            Verdict::Open(reason) => line["reason"] = reason.into(),
        }
        if !ruling.undecided.is_empty() || ruling.untried > 0 {
            let texts = |set: &Vec<Fault>| {
                set.iter()
                    .map(|it| circuit.fault_text(it))
                    .collect::<Value>()
            };
            line["undecided"] = ruling.undecided.iter().map(texts).collect();
            line["untried"] = ruling.untried.into();
        }
        writeln!(out, "{line}")?;
    }
    for (rule, breach) in report.cuts() {
        let mut line = json!({"rule": rule, "faults": breach.faults});
        add(&mut line, breach);
        writeln!(out, "{line}")?;
    }
    let [proved, broken, open] = inner.counts();
    let counts =
        json!({"proved": proved, "broken": broken, "open": open, "assumptions": inner.assumptions});
    writeln!(out, "{counts}")
}
