//! The report for a reader: the hazards, the frame, the assumptions, and last the answer.

use std::fmt;

use relayroom_netlist::words::{count, printable};
use relayroom_netlist::{Action, ChannelKey, Circuit, quoted};
use relayroom_verify::{End, Frame, Report, Verdict};

use crate::replay::Origin;
use crate::text::Text;

pub fn write(out: &mut Text, circuit: &Circuit, origin: &Origin, report: &Report) -> fmt::Result {
    let style = out.style();
    for hazard in &report.hazards {
        let (rule, at) = (quoted(&circuit.rules[hazard.rule].name), hazard.at);
        writeln!(out, "{} {rule}, at {at:.3} s, by:", style.bad("BROKEN"))?;
        scenario(out, circuit, origin, &hazard.steps)?;
    }
    if let Some(run) = &report.unfinished {
        let cause = printable(&run.cause);
        writeln!(out, "{} {cause}, after:", style.warning("UNFINISHED"))?;
        scenario(out, circuit, origin, &run.steps)?;
    }
    if let Some(frame) = &report.frame {
        write_frame(out, circuit, frame)?;
    }
    if report.verdict() != Verdict::Broken || report.end != End::Hazard {
        out.assumptions(&report.assumptions)?;
    }
    for empty in &report.empty_rules {
        let (rule, reason) = (&circuit.rules[empty.rule].name, empty.cause.text(circuit));
        writeln!(out, "{} {}: {reason}", style.warning("EMPTY"), quoted(rule))?;
    }
    answer(out, report)
}

fn scenario(out: &mut Text, circuit: &Circuit, origin: &Origin, steps: &[Action]) -> fmt::Result {
    let steps = circuit.step_texts(steps);
    for step in &steps {
        writeln!(out, "    {step},")?;
    }
    if steps.is_empty() {
        writeln!(out, "    no action at all")?;
    }
    let command = origin.command("run", &[("steps", &steps.join(", "))]);
    writeln!(out, "Replay: {command}\n")
}

fn write_frame(out: &mut Text, circuit: &Circuit, frame: &Frame) -> fmt::Result {
    let (style, combinations) = (out.style(), frame.combinations);
    let title = style.bold("Lever combinations");
    if !frame.complete {
        return writeln!(out, "{title}: at least {combinations}\n");
    }
    let name = |channel: &ChannelKey| printable(&circuit.channel_name(*channel)).into_owned();
    let list = |channels: &[ChannelKey], between| {
        channels.iter().map(name).collect::<Vec<_>>().join(between)
    };
    let position = |lever, at| {
        format!(
            "{} {}",
            name(&lever),
            printable(circuit.state_name(lever, at))
        )
    };
    let locks = frame.indirect.iter().map(|lock| {
        let ways = [(&lock.normal, "normal"), (&lock.reversed, "reversed")].into_iter();
        let ways = ways.filter(|(levers, _)| !levers.is_empty());
        let ways: Vec<_> = ways
            .map(|(levers, way)| format!("{} {way}", list(levers, ", ")))
            .collect();
        format!(
            "{} locks {}",
            position(lock.lever, lock.at),
            ways.join("; ")
        )
    });
    let together = match frame.has_signals {
        true => "Signals that can be clear together",
        false => "Levers that can be reversed together",
    };
    let sets = frame.together.iter().map(|set| list(set, " + "));
    let never = frame
        .never_pulled
        .iter()
        .map(|&(lever, at)| position(lever, at));
    writeln!(out, "{title}: {combinations}")?;
    for (title, lines) in [
        ("Indirect locks", locks.collect::<Vec<_>>()),
        (together, sets.collect()),
        ("Levers that can never be pulled", never.collect()),
    ] {
        let none = if lines.is_empty() { " none" } else { "" };
        writeln!(out, "{}:{none}", style.bold(title))?;
        lines
            .iter()
            .try_for_each(|line| writeln!(out, "    {line}"))?;
    }
    writeln!(out)
}

fn answer(out: &mut Text, report: &Report) -> fmt::Result {
    let style = out.style();
    let runs = |runs: u64| count(runs as usize, "run");
    let size = format!("{}, {}", count(report.states, "state"), runs(report.runs));
    let limit = match report.end {
        End::StateLimit => Some("states (--max-states)"),
        End::RunLimit => Some("runs (--max-runs)"),
        End::TimeLimit => Some("time (--max-seconds)"),
        _ => None,
    };
    if let Some(limit) = limit {
        let depth = count(report.depth, "action");
        writeln!(
            out,
            "The search reached its limit on {limit}. It tried every order of up to {depth}."
        )?;
    }
    if report.unfinished_runs > 0 {
        let runs = runs(report.unfinished_runs);
        writeln!(
            out,
            "{runs} could not be finished, and nothing beyond was searched."
        )?;
    }
    if report.verdict() == Verdict::Open && report.judged_nothing() && !report.only_frame {
        let lack = match report.rules {
            0 => "The circuit has no rules",
            _ => "Every rule is empty",
        };
        writeln!(
            out,
            "{lack}, so nothing was judged. Write under `rules` what must never be so."
        )?;
    }
    match report.verdict() {
        Verdict::Broken => {
            let rules = count(report.hazards.len(), "rule");
            writeln!(
                out,
                "{}: {size}",
                style.bad(format!("{rules} can be broken"))
            )
        }
        Verdict::Open => writeln!(out, "{}: {size}", style.warning("The answer is open")),
        Verdict::Holds if report.only_frame => {
            writeln!(
                out,
                "The circuit has no rules, so nothing was judged: {size}"
            )
        }
        Verdict::Holds => {
            writeln!(
                out,
                "{}: {size}",
                style.good("No rule breaks under these assumptions")
            )
        }
    }
}
