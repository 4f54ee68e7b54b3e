//! The report for a reader: the assumptions, what is proved, open and broken, and last the counts.

use std::fmt;

use relayroom_netlist::quoted;
use relayroom_netlist::words::{count, printable};
use relayroom_prove::Ruling;

use super::{Breach, Report, Verdict, scenario_name};
use crate::replay::Origin;
use crate::text::Text;
use crate::values::seconds;

/// What a replay with other values is saved as, in the command that is shown for it.
const REPLAYS: &str = "replays.ron";

pub fn write(out: &mut Text, report: &Report) -> fmt::Result {
    let (style, inner) = (out.style(), &report.report);
    out.assumptions(&inner.assumptions)?;
    let all = || report.verdicts().zip(&inner.rulings);
    for ((rule, _), _) in all().filter(|it| it.0.1 == Verdict::Proved) {
        writeln!(out, "{} {}", style.good("PROVED"), quoted(rule))?;
    }
    for ((rule, verdict), ruling) in all() {
        if let Verdict::Open(reason) = verdict {
            writeln!(
                out,
                "{} {}: {}",
                style.warning("OPEN"),
                quoted(rule),
                printable(&reason)
            )?;
            undecided(out, report, ruling)?;
        }
    }
    for ((rule, verdict), ruling) in all() {
        let Verdict::Broken(breach) = verdict else {
            continue;
        };
        let (broken, cuts) = (style.bad("BROKEN"), inner.cuts_of(ruling.rule));
        if breach.faults.is_empty() {
            writeln!(
                out,
                "{broken} {}, at {:.3} s, by:",
                quoted(rule),
                seconds(breach.at)
            )?;
            breach
                .steps
                .iter()
                .try_for_each(|it| writeln!(out, "    {it},"))?;
            if breach.steps.is_empty() {
                writeln!(out, "    no action at all")?;
            }
            replay(out, report, (rule, &breach), "")?;
        }
        if !cuts.is_empty() {
            writeln!(out, "{broken} {}, by each of these:", quoted(rule))?;
            for breach in cuts.iter().map(|it| report.breach(&it.breach)) {
                writeln!(out, "    {}", breach.faults.join(" and "))?;
                replay(out, report, (rule, &breach), "        ")?;
            }
        }
        undecided(out, report, ruling)?;
        writeln!(out)?;
    }
    let [proved, broken, open] = inner.counts();
    let counts = format!(
        "{}: {proved} proved, {broken} broken, {open} open",
        count(inner.rulings.len(), "rule")
    );
    match (proved, broken, open) {
        (0, 0, 0) => writeln!(
            out,
            "{}",
            style.warning("The circuit has no rules, so nothing was judged")
        ),
        (_, 0, 0) => writeln!(out, "{}", style.good(counts)),
        (_, 0, _) => writeln!(out, "{}", style.warning(counts)),
        _ => writeln!(out, "{}", style.bad(counts)),
    }
}

fn undecided(out: &mut Text, report: &Report, ruling: &Ruling) -> fmt::Result {
    for set in &ruling.undecided {
        let set: Vec<_> = set
            .iter()
            .map(|it| report.circuit.0.fault_text(it))
            .collect();
        writeln!(out, "    Undecided: {}", set.join(" and "))?;
    }
    match ruling.untried {
        0 => Ok(()),
        sets => writeln!(
            out,
            "    Not reached in time: {} of faults",
            count(sets, "set")
        ),
    }
}

fn replay(
    out: &mut Text,
    report: &Report,
    (rule, breach): (&str, &Breach),
    indent: &str,
) -> fmt::Result {
    if breach.values.is_empty() {
        let command = (report.circuit.1).command("run", &[("steps", &breach.steps.join(", "))]);
        return writeln!(out, "{indent}Replay: {command}");
    }
    let values: Vec<_> = breach
        .values
        .iter()
        .map(|it| format!("{}={}", it.0, it.1))
        .collect();
    let (name, file) = (scenario_name(rule, breach), REPLAYS.into());
    let mut options: Vec<_> = values.iter().map(|it| ("variant", it.as_str())).collect();
    options.push(("scenario", &name));
    let command = Origin {
        file,
        ..Origin::clone(&report.circuit.1)
    }
    .command("margins", &options);
    writeln!(
        out,
        "{indent}It needs other values than the nominal ones: {}.",
        printable(&values.join(", "))
    )?;
    writeln!(
        out,
        "{indent}Replay, after saving it with --replays {REPLAYS}: {command}"
    )
}
