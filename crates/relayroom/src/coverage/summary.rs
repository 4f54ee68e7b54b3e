//! Coverage for a reader: the contacts under their headings, and the counts last.

use std::fmt;

use relayroom_netlist::words::{count, printable};
use relayroom_netlist::{Circuit, quoted};
use relayroom_study::coverage::{Catch, Finding, REST_SECONDS, Report};

use crate::replay::Origin;
use crate::text::Text;

/// The headings of the summary, in its order.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Unfinished,
    Unexplained,
    Explained,
    Short,
    Expectation,
    ExpectationOnly,
    Rule,
}

impl Group {
    pub fn of(finding: &Finding) -> Group {
        match finding.catch {
            Some(Catch::Rule { .. }) => Group::Rule,
            Some(Catch::Short { .. }) => Group::Short,
            Some(_) if finding.breaks_no_rule == Some(true) => Group::ExpectationOnly,
            Some(_) => Group::Expectation,
            None if finding.unfinished.is_some() => Group::Unfinished,
            None if finding.reason.is_some() => Group::Explained,
            None => Group::Unexplained,
        }
    }
}

const HEADINGS: [(Group, &str); 7] = [
    (Group::Unfinished, "Not caught, and a run was cut short"),
    (Group::Unexplained, "Survive"),
    (Group::Explained, "Survive, with a reason"),
    (Group::Short, "Caught by shorting an ideal supply"),
    (
        Group::Expectation,
        "Caught by an expectation; the rules were not judged to the end",
    ),
    (Group::ExpectationOnly, "Caught only by an expectation"),
    (Group::Rule, "Caught by a rule"),
];

/// What the verdicts rest on.
pub fn notes(circuit: &Circuit, report: &Report) -> Vec<String> {
    let troubles = report.troubles.iter();
    let mut notes: Vec<_> =
        (troubles.map(|it| format!("without any bridge: {}", printable(it)))).collect();
    if circuit.scenarios.is_empty() {
        notes.push(format!(
            "note: there are no scenarios, so the circuit was only watched at rest for {REST_SECONDS} s"
        ));
    }
    if circuit.rules.is_empty() {
        notes.push("note: there are no rules, so only an expectation can catch a contact".into());
    }
    notes
}

pub fn write(out: &mut Text, origin: &Origin, circuit: &Circuit, report: &Report) -> fmt::Result {
    if !circuit.title.is_empty() {
        writeln!(out, "{}", out.style().bold(printable(&circuit.title)))?;
    }
    writeln!(
        out,
        "Each contact is bridged from the start of {}, against {}.",
        count(report.scenarios, "scenario"),
        count(circuit.rules.len(), "rule")
    )?;
    let members = |group| (report.findings.iter()).filter(move |it| Group::of(it) == group);
    for (group, heading) in HEADINGS {
        if members(group).next().is_none() || (group == Group::Rule && !out.style().all) {
            continue;
        }
        writeln!(out, "\n{}", out.style().bold(heading))?;
        for finding in members(group) {
            let remark = match (&finding.catch, &finding.reason, finding.opens) {
                (None, Some(reason), _) => format!(": {}", printable(reason)),
                (None, None, Some(false)) => ", which never opens".into(),
                _ => String::new(),
            };
            writeln!(out, "  {}{remark}", printable(&finding.contact))?;
            if let Some(what) =
                detail(finding).filter(|_| out.style().all || finding.catch.is_none())
            {
                let command = command(origin, finding);
                writeln!(out, "      {}\n      {command}", printable(&what))?;
            }
        }
    }

    writeln!(out)?;
    for note in notes(circuit, report) {
        writeln!(out, "{note}")?;
    }
    let number = |group| members(group).count();
    if number(Group::Unfinished) > 0 {
        let note = out.style().warning("note");
        writeln!(out, "{note}: --max-events raises the limit on events")?;
    }
    let caught = report.findings.iter().filter(|it| it.catch.is_some());
    writeln!(
        out,
        "{}: {} caught ({} by a rule), {} with a reason, {} unexplained, {} unfinished",
        count(report.findings.len(), "contact"),
        caught.count(),
        number(Group::Rule),
        number(Group::Explained),
        number(Group::Unexplained),
        number(Group::Unfinished),
    )
}

/// What happened in the run that caught a contact, or that was cut short.
fn detail(finding: &Finding) -> Option<String> {
    match &finding.catch {
        Some(Catch::Rule { rule, t }) => Some(format!("breaks {} at {t:.4} s", quoted(rule))),
        Some(Catch::Expectation { expected, actual }) => Some(format!("{expected}: {actual}")),
        Some(Catch::Short { actual }) => Some(actual.clone()),
        _ => finding.unfinished.clone(),
    }
}

/// The command that makes that run.
fn command(origin: &Origin, finding: &Finding) -> String {
    let rest = format!("Wait({REST_SECONDS})");
    let script = (finding.scenario.as_deref()).map_or(("steps", &*rest), |it| ("scenario", it));
    let fault = format!("Bridged({})", quoted(&finding.contact));
    origin.command("run", &[script, ("fault", &fault)])
}
