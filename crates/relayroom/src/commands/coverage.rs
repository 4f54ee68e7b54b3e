//! `relayroom coverage`: the contacts whose loss no rule or scenario notices.

use std::io::{self, Write};
use std::path::PathBuf;

use relayroom_netlist::words::{count, printable};
use relayroom_netlist::{Circuit, quoted};
use relayroom_study::coverage::{self, Catch, Finding, Options, REST_SECONDS, Report};

use crate::shell::numbers::whole;
use crate::shell::{Input, Outcome, Output, Progress, Status, Threads, log, replay};

/// Bridge each contact in turn, and list those whose loss no rule or scenario notices
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom coverage point-machine.ron
  relayroom coverage point-machine.ron --filter front --all

Give a contact that survives a rule or a scenario, or else its reason in the circuit:
  survivors: {\"K front\": \"only saves the battery\"}")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Try only the contacts whose label holds this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,

    /// List the contacts that are caught too, each with what catches it
    #[arg(long)]
    all: bool,

    /// Print one JSON object for each contact in place of the summary
    #[arg(long)]
    json: bool,

    /// Write to this file what would go to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The events that one run may take, and so may the search for a rule that catches a contact
    #[arg(long, value_name = "N", value_parser = whole::<u64>)]
    max_events: Option<u64>,

    #[command(flatten)]
    threads: Threads,
}

/// The headings of the summary, in its order.
#[derive(Clone, Copy, PartialEq)]
enum Group {
    Unfinished,
    Unexplained,
    Explained,
    Short,
    Expectation,
    ExpectationOnly,
    Rule,
}

impl Group {
    fn of(finding: &Finding) -> Group {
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

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    let mut options = Options::default();
    options.filter = args.filter.clone().unwrap_or_default();
    options.events = args.max_events;
    options.threads = args.threads.count().get();

    let mut out = Output::file_or_stdout(args.output.as_deref())?;
    let progress = Progress::new("");
    let watcher = |unit, done, total| progress.show_in(unit, done, Some(total));
    let report = coverage::study(&circuit, &options, &watcher)?;
    progress.clear();
    if args.json {
        for finding in &report.findings {
            serde_json::to_writer(&mut out, finding).map_err(io::Error::from)?;
            writeln!(out)?;
        }
        notes(&circuit, &report).iter().for_each(log::say);
    } else {
        summary(&mut out, &args, &circuit, &report)?;
    }
    out.finish()?;
    let is_open = |it| matches!(Group::of(it), Group::Unfinished | Group::Unexplained);
    Ok(if report.fails_when_healthy {
        Status::Failed
    } else if !report.troubles.is_empty() || report.findings.iter().any(is_open) {
        Status::Open
    } else {
        Status::Held
    })
}

/// What the verdicts rest on.
fn notes(circuit: &Circuit, report: &Report) -> Vec<String> {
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

fn summary(out: &mut Output, args: &Args, circuit: &Circuit, report: &Report) -> io::Result<()> {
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
        if members(group).next().is_none() || (group == Group::Rule && !args.all) {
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
            if let Some(what) = detail(finding).filter(|_| args.all || finding.catch.is_none()) {
                let command = command(args, finding);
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
fn command(args: &Args, finding: &Finding) -> String {
    let rest = format!("Wait({REST_SECONDS})");
    let script = (finding.scenario.as_deref()).map_or(("steps", &*rest), |it| ("scenario", it));
    let fault = format!("Bridged({})", quoted(&finding.contact));
    let file = args.input.file.to_string_lossy();
    replay::command(&file, &args.input.encoding, &[script, ("fault", &fault)])
}
