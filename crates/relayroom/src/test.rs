//! Every scenario of some files. For a single one there is [`Circuit::test`](crate::Circuit::test).

mod junit;

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use relayroom_netlist::{normalized, unmatched};
use relayroom_pool::in_order;
use relayroom_sim::{EVENT_LIMIT, Simulation, findings};
use serde_json::json;

use crate::text::{plain, printable, styled};
use crate::{Control, Error, Loader, Result, Status, Style};

/// Files that have been loaded and powered, to be tested as by `relayroom test`.
#[derive(Clone, Debug)]
pub struct Suite {
    loader: Loader,
    /// Each file, and the settled circuit that all of its scenarios start from.
    started: Vec<(PathBuf, Result<Simulation>)>,
    filter: Option<String>,
    events: u64,
}

/// How a scenario came out, or a file that could not be started.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// The file, as it was given.
    pub file: String,
    /// None if the file could not be started.
    pub scenario: Option<String>,
    /// Whether it passed.
    pub status: Status,
    /// Why not.
    pub details: String,
}

/// How a [`Suite`] came out.
#[derive(Clone, Debug)]
pub struct Report(Vec<Case>);

/// One thing to do: a scenario of a file by its index, or to tell why the file has none.
type Job<'a> = (&'a Path, Result<(&'a Simulation, usize), &'a Error>);

impl Suite {
    /// A file that does not load becomes a [`Case`], and a `Library` that does is passed over.
    pub fn load(files: &[PathBuf], loader: &Loader, control: &Control) -> Result<Self> {
        let start = |file: &PathBuf| {
            control.go_on()?;
            let settled = loader
                .load(file)
                .and_then(|it| crate::Simulation::settled(&it));
            Ok((file.clone(), settled.map(|it| it.0)))
        };
        let mut started = Vec::new();
        in_order(files, control.threads, start, |file: Result<_>| {
            file.map(|it| started.push(it))
        })?;
        Ok(Self {
            loader: loader.clone(),
            started,
            filter: None,
            events: EVENT_LIMIT,
        })
    }

    setters! { it:
        /// Only the scenarios whose name holds this text.
        filter(text: &str) => it.filter = Some(text.into());
        /// Leaves a scenario open after this many events.
        max_events(events: u64) => it.events = events;
    }

    /// The files that were given, and all that they include.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for (file, start) in &self.started {
            files.push(file.clone());
            match start {
                Ok(sim) => files.extend(sim.circuit().files().map(PathBuf::from)),
                // A pipe cannot be read twice.
                Err(_) if !file.is_file() => {}
                Err(_) => files.extend(
                    self.loader
                        .needs(file)
                        .into_iter()
                        .flatten()
                        .map(Into::into),
                ),
            }
        }
        files
    }

    /// Runs the scenarios, and hands each case to `tell` as soon as all before it have been.
    pub fn run(
        &self,
        control: &Control,
        mut tell: impl FnMut(&Case) -> io::Result<()> + Send,
    ) -> Result<Report> {
        let (jobs, mut cases) = (self.jobs()?, Vec::new());
        let judge = |job: &Job| control.go_on().map(|()| self.judge(job));
        in_order(&jobs, control.threads, judge, |case| -> Result<()> {
            let case = case?;
            tell(&case).map_err(Error::output)?;
            cases.push(case);
            control.tell("scenarios", cases.len(), Some(jobs.len()));
            Ok(())
        })?;
        control.go_on().map(|()| Report(cases))
    }

    fn jobs(&self) -> Result<Vec<Job<'_>>> {
        let filter = normalized(self.filter.as_deref().unwrap_or_default());
        let (mut jobs, mut has_circuit): (Vec<Job>, _) = (Vec::new(), false);
        for (file, start) in &self.started {
            match start {
                Ok(settled) => {
                    has_circuit = true;
                    let scenarios = settled.circuit().scenarios.iter().enumerate();
                    let wanted = scenarios.filter(|(_, it)| it.name.contains(&*filter));
                    jobs.extend(wanted.map(|(index, _)| (&**file, Ok((settled, index)))));
                }
                Err(error) if error.is_library => {}
                Err(error) => jobs.push((file, Err(error))),
            }
        }
        match &self.filter {
            Some(filter) if jobs.is_empty() => {
                let settled = self.started.iter().flat_map(|(_, start)| start);
                let names = settled
                    .flat_map(|sim| &sim.circuit().scenarios)
                    .map(|it| &it.name);
                Err(Error::of(unmatched(
                    "no scenario's name contains",
                    filter,
                    names,
                )))
            }
            None if jobs.is_empty() && !has_circuit => Err(Error::input(
                "there is no circuit to test; name a circuit, or a folder of .ron files",
            )),
            _ => Ok(jobs),
        }
    }

    fn judge(&self, &(file, start): &Job) -> Case {
        let mut name = None;
        let outcome = start.map_err(Error::clone).and_then(|(settled, index)| {
            let (mut sim, scenario) = (settled.clone(), &settled.circuit().scenarios[index]);
            name = Some(scenario.name.clone());
            sim.set_event_limit(self.events);
            findings::test(sim, scenario).map_err(Error::of)
        });
        let (status, details) = match outcome {
            Ok(None) => (Status::Held, String::new()),
            Ok(Some(report)) => (Status::Failed, report),
            Err(error) => (error.status(), error.to_string()),
        };
        Case {
            file: file.display().to_string(),
            scenario: name,
            status,
            details,
        }
    }
}

impl Case {
    /// A line for a reader, and the details. Those of bad input are left to be shown as an error.
    pub fn text(&self, style: Style) -> impl Display {
        styled(style, move |out| {
            match self.status {
                Status::Held => write!(out, "{}", style.good("ok   "))?,
                Status::Failed => write!(out, "{}", style.bad("FAIL "))?,
                Status::Open => write!(out, "{}", style.warning("OPEN "))?,
                Status::BadInput => write!(out, "{}", style.bad("ERROR"))?,
            }
            let file = printable(&self.file);
            match &self.scenario {
                Some(scenario) => writeln!(out, " {file}: {}", printable(scenario))?,
                None => writeln!(out, " {file}")?,
            }
            let mut details = self
                .details
                .lines()
                .filter(|_| self.status != Status::BadInput);
            details.try_for_each(|line| writeln!(out, "      {}", printable(line)))
        })
    }

    /// One line of JSON.
    pub fn json(&self) -> impl Display {
        let verdict = match self.status {
            Status::Held => "passed",
            Status::Failed => "failed",
            Status::Open => "open",
            Status::BadInput => "error",
        };
        let cause = Some(&self.details).filter(|it| !it.is_empty());
        let (file, scenario) = (&self.file, &self.scenario);
        let line = json!({"file": file, "scenario": scenario, "verdict": verdict, "cause": cause});
        plain(move |out| out.json(&line))
    }
}

impl Report {
    /// That of the worst case.
    pub fn status(&self) -> Status {
        let statuses = self.0.iter().map(|case| case.status);
        statuses.fold(Status::Held, Status::max)
    }

    /// In the order of the files, and then as written.
    pub fn cases(&self) -> &[Case] {
        &self.0
    }

    /// The totals, for a reader.
    pub fn text(&self) -> impl Display {
        let (passed, failed) = self.totals();
        format!("{passed} passed, {failed} failed\n")
    }

    /// The totals, as one line of JSON.
    pub fn json(&self) -> impl Display {
        let (passed, failed) = self.totals();
        plain(move |out| out.json(&json!({"passed": passed, "failed": failed})))
    }

    /// Every case, as JUnit XML.
    pub fn junit(&self) -> impl Display {
        plain(|out| junit::write(out, &self.0))
    }

    fn totals(&self) -> (usize, usize) {
        let passed = self.0.iter().filter(|it| it.status == Status::Held).count();
        (passed, self.0.len() - passed)
    }
}
