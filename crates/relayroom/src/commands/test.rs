//! `relayroom test`: runs every scenario of some files and folders.

mod files;
mod junit;

use std::io::{self, Write};
use std::path::PathBuf;

use relayroom_netlist::words::printable;
use relayroom_netlist::{Circuit, normalized, unmatched};
use relayroom_pool::in_order;
use relayroom_sim::{EVENT_LIMIT, Simulation, findings};
use serde_json::json;

use crate::shell::numbers::whole;
use crate::shell::{Encoding, Error, Outcome, Output, Progress, Status, Threads, log};

/// Run every scenario in some files and folders
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom test .
  relayroom test point-machine.ron --filter stone --junit results.xml")]
pub struct Args {
    /// Circuits, files of scenarios, and folders to search for .ron files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Run only the scenarios whose name contains this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,

    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// Print one JSON object for each scenario, and then one with the totals
    #[arg(long)]
    json: bool,

    /// Print only the failures and the totals
    #[arg(short, long)]
    quiet: bool,

    /// Give up, with status 3, after this many events in a scenario
    #[arg(long, value_name = "N", default_value_t = EVENT_LIMIT, value_parser = whole::<u64>)]
    max_events: u64,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    encoding: Encoding,
}

/// How a scenario came out, or a file that could not be started.
#[derive(Clone)]
struct Verdict {
    file: String,
    scenario: Option<String>,
    status: Status,
    details: String,
}

/// One thing to do: a scenario by its index, or a verdict that is known already.
enum Job<'a> {
    Run(&'a str, &'a Simulation, usize),
    Known(Verdict),
}

pub fn run(args: Args) -> Outcome {
    let threads = args.threads.count().get();
    let files = files::find(&args.paths)?;
    let progress = Progress::new("scenarios");

    let mut started = Vec::new();
    let start = |file: &PathBuf| {
        (
            file.display().to_string(),
            start(args.encoding.load(file), args.max_events),
        )
    };
    in_order(&files, threads, start, |file| {
        started.push(file);
        io::Result::Ok(())
    })?;
    let jobs = jobs(
        &started,
        &normalized(args.filter.as_deref().unwrap_or_default()),
    );
    if jobs.is_empty()
        && (args.filter.is_some() || started.iter().all(|(_, start)| start.is_none()))
    {
        let settled = started
            .iter()
            .filter_map(|(_, start)| start.as_ref()?.as_ref().ok());
        let names = settled
            .flat_map(|sim| &sim.circuit().scenarios)
            .map(|it| &it.name);
        return Err(match args.filter {
            Some(filter) => unmatched("no scenario's name contains", &filter, names).into(),
            None => Error::bad_input(
                "there is no circuit to test; name a circuit, or a folder of .ron files",
            ),
        });
    }

    if args.junit.is_some() {
        let unloaded = files
            .iter()
            .zip(&started)
            .filter(|(_, (_, start))| !matches!(start, Some(Ok(_))));
        unloaded.for_each(|(file, _)| args.encoding.protect_includes(file));
    }
    let junit = args.junit.as_deref().map(Output::file).transpose()?;
    let junit_is_stdout = args.junit.as_deref().is_some_and(Output::is_stdout);
    let mut out = if junit_is_stdout {
        Output::stderr()
    } else {
        Output::stdout()
    };
    let mut verdicts = Vec::new();
    in_order(&jobs, threads, judge, |verdict| {
        progress.clear();
        if verdict.status != Status::Held || !args.quiet {
            print(&mut out, &verdict, args.json)?;
            out.flush()?;
        }
        verdicts.push(verdict);
        progress.show(verdicts.len(), Some(jobs.len()));
        io::Result::Ok(())
    })?;
    drop(progress);

    let passed = verdicts
        .iter()
        .filter(|verdict| verdict.status == Status::Held)
        .count();
    let failed = verdicts.len() - passed;
    if verdicts.is_empty() {
        log::say("warning: there are no scenarios to run");
    }
    if args.json {
        writeln!(out, "{}", json!({"passed": passed, "failed": failed}))?;
    } else {
        writeln!(out, "{passed} passed, {failed} failed")?;
    }
    out.finish()?;
    if let Some(mut junit) = junit {
        junit::write(&mut junit, &verdicts)?;
        junit.finish()?;
    }
    Ok(verdicts
        .iter()
        .map(|verdict| verdict.status)
        .max()
        .unwrap_or(Status::Held))
}

/// The settled circuit that all of a file's scenarios start from; `None` for a library.
type Start = Option<relayroom_sim::Result<Simulation>>;

fn start(loaded: relayroom_netlist::Result<Circuit>, events: u64) -> Start {
    match loaded {
        Ok(circuit) => Some(Simulation::settled(&circuit).map(|mut sim| {
            sim.set_event_limit(events);
            sim
        })),
        Err(error) if error.is_library() => None,
        Err(error) => Some(Err(error.into())),
    }
}

fn jobs<'a>(started: &'a [(String, Start)], filter: &str) -> Vec<Job<'a>> {
    let mut jobs = Vec::new();
    for (file, start) in started {
        match start {
            None => {}
            Some(Ok(settled)) => {
                let scenarios = settled.circuit().scenarios.iter().enumerate();
                let wanted = scenarios.filter(|(_, scenario)| scenario.name.contains(filter));
                jobs.extend(wanted.map(|(index, _)| Job::Run(file, settled, index)));
            }
            Some(Err(error)) => jobs.push(Job::Known(Verdict {
                file: file.clone(),
                scenario: None,
                status: Status::of(error),
                details: error.to_string(),
            })),
        }
    }
    jobs
}

fn judge(job: &Job) -> Verdict {
    let (file, settled, index) = match *job {
        Job::Run(file, settled, index) => (file, settled, index),
        Job::Known(ref verdict) => return verdict.clone(),
    };
    let scenario = &settled.circuit().scenarios[index];
    let (status, details) = match findings::test(settled.clone(), scenario) {
        Ok(None) => (Status::Held, String::new()),
        Ok(Some(report)) => (Status::Failed, report),
        Err(error) => (Status::of(&error), error.to_string()),
    };
    Verdict {
        file: file.to_owned(),
        scenario: Some(scenario.name.clone()),
        status,
        details,
    }
}

fn print(out: &mut Output, verdict: &Verdict, as_json: bool) -> io::Result<()> {
    let Verdict {
        file,
        scenario,
        status,
        details,
    } = verdict;
    let (result, label) = match status {
        Status::Held => ("passed", out.style().good("ok   ").to_string()),
        Status::Failed => ("failed", out.style().bad("FAIL ").to_string()),
        Status::Open => ("open", out.style().warning("OPEN ").to_string()),
        Status::BadInput => ("error", out.style().bad("ERROR").to_string()),
    };
    if as_json {
        let cause = Some(details).filter(|it| !it.is_empty());
        let line = json!({"file": file, "scenario": scenario, "verdict": result, "cause": cause});
        writeln!(out, "{line}")?;
    } else if let Some(scenario) = scenario {
        writeln!(out, "{label} {}: {}", printable(file), printable(scenario))?;
    } else {
        writeln!(out, "{label} {}", printable(file))?;
    }
    if *status == Status::BadInput {
        // Bad input is explained on standard error, as it is by every other command.
        out.flush()?;
        log::error(details);
    } else if !as_json {
        for line in details.lines() {
            writeln!(out, "      {}", printable(line))?;
        }
    }
    Ok(())
}
