//! The report as JSON Lines: an object for each hazard, and then the summary.

use std::fmt;

use relayroom_netlist::{ChannelKey, Circuit};
use relayroom_verify::{End, Frame, Options, Report, Verdict};
use serde_json::{Value, json};

use crate::text::Text;

pub fn write(out: &mut Text, circuit: &Circuit, options: &Options, report: &Report) -> fmt::Result {
    for hazard in &report.hazards {
        let line = json!({
            "rule": circuit.rules[hazard.rule].name,
            "t": hazard.at,
            "actions": hazard.actions,
            "steps": circuit.step_texts(&hazard.steps),
        });
        writeln!(out, "{line}")?;
    }
    let empty = report
        .empty_rules
        .iter()
        .map(|it| json!({"rule": circuit.rules[it.rule].name, "reason": it.cause.text(circuit)}));
    let mut summary = json!({
        "verdict": match report.verdict() {
            Verdict::Holds => "holds",
            Verdict::Broken => "broken",
            Verdict::Open => "open",
        },
        "states": report.states,
        "runs": report.runs,
        "complete": report.end == End::Complete && report.unfinished_runs == 0,
        "limit": match report.end {
            End::StateLimit => Some("states"),
            End::RunLimit => Some("runs"),
            End::TimeLimit => Some("seconds"),
            _ => None,
        },
        "depth": report.depth,
        "rules": report.rules,
        "empty_rules": empty.collect::<Value>(),
        "judged_nothing": report.judged_nothing(),
        "unfinished_runs": report.unfinished_runs,
        "unfinished": report.unfinished.as_ref().map(|run| {
            json!({"cause": run.cause, "steps": circuit.step_texts(&run.steps)})
        }),
        "free": names(circuit, &report.free),
        "fixed": names(circuit, &report.fixed),
        "overlap": options.overlap,
        "shortest_stage_seconds": options.shortest_stage,
        "assumptions": report.assumptions,
    });
    if let Some(frame) = &report.frame {
        add_frame(&mut summary, circuit, frame);
    }
    writeln!(out, "{summary}")
}

fn names(circuit: &Circuit, channels: &[ChannelKey]) -> Value {
    let name = |&channel: &ChannelKey| circuit.channel_name(channel);
    channels.iter().map(name).collect()
}

fn add_frame(summary: &mut Value, circuit: &Circuit, frame: &Frame) {
    summary["lever_combinations"] = frame.combinations.into();
    if !frame.complete {
        return;
    }
    let position = |lever, at| json!({"lever": circuit.channel_name(lever), "at": circuit.state_name(lever, at)});
    let locks = frame.indirect.iter().map(|lock| {
        let mut entry = position(lock.lever, lock.at);
        entry["normal"] = names(circuit, &lock.normal);
        entry["reversed"] = names(circuit, &lock.reversed);
        entry
    });
    summary["indirect_locks"] = locks.collect();
    let together = if frame.has_signals {
        "signals_together"
    } else {
        "levers_together"
    };
    summary[together] = frame
        .together
        .iter()
        .map(|set| names(circuit, set))
        .collect();
    let never = frame.never_pulled.iter();
    summary["never_pulled"] = never.map(|&(lever, at)| position(lever, at)).collect();
}
