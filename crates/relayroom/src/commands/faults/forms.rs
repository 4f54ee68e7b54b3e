//! The forms in which `faults` and `merge` give a study's result.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use relayroom_netlist::Circuit;
use relayroom_report::fault_report;
use relayroom_sim::Simulation;
use relayroom_study::faults::{Report, Verdict};

use super::shards::{self, Shard};
use super::summary::{self, Summary};
use crate::shell::text::csv;
use crate::shell::{Encoding, Error, Outcome, Outlet, Output, Status, replay};

/// For `#[command(flatten)]`.
#[derive(clap::Args)]
pub struct Forms {
    /// Print one JSON object for each fault, in place of the summary
    #[arg(long)]
    json: bool,

    /// Write one row for each fault
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    csv: Option<PathBuf>,

    /// Write a report as one HTML file
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,

    /// Write a file of scenarios, one for each wrong-side fault, for `run`
    #[arg(long, value_name = "FILE")]
    replays: Option<PathBuf>,

    /// Write to this file what would go to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Show every fault in the summary, not only the first few dangerous ones
    #[arg(long)]
    all: bool,
}

/// The outputs, opened before the long work so that a bad path is refused at once.
pub struct Outputs<'a> {
    forms: &'a Forms,
    summary: Option<Output>,
    json: Option<Output>,
    csv: Option<Output>,
    html: Option<Output>,
    replays: Option<Output>,
}

impl Forms {
    pub fn open(&self) -> Result<Outputs<'_>, Error> {
        let mut outlet = Outlet::new(self.output.as_deref())?;
        Ok(Outputs {
            forms: self,
            json: outlet.optional(self.json.then_some(Path::new("-")))?,
            csv: outlet.optional(self.csv.as_deref())?,
            html: outlet.optional(self.html.as_deref())?,
            replays: outlet.optional(self.replays.as_deref())?,
            summary: outlet.rest(),
        })
    }
}

impl Outputs<'_> {
    /// `file` is the circuit's name, as it was given to `faults`. Only HTML needs the circuit.
    pub fn write(
        self,
        report: &Report,
        file: &str,
        encoding: &Encoding,
        circuit: Option<&Circuit>,
        shard: Option<Shard>,
    ) -> Outcome {
        if let Some(mut out) = self.json {
            shards::write(&mut out, report, file, shard)?;
            out.finish()?;
        }
        if let Some(mut out) = self.csv {
            rows(&mut out, report)?;
            out.finish()?;
        }
        if let (Some(out), Some(path)) = (self.replays, &self.forms.replays) {
            let mut seen = BTreeSet::new();
            let dangerous = report
                .with(Verdict::WrongSide)
                .filter(|it| it.alone.is_none() && seen.insert(&it.fault));
            let scenarios = dangerous.map(|it| (&*it.fault, &*it.steps));
            replay::save(out, path, Path::new(file), scenarios)?;
        }
        if let (Some(mut out), Some(circuit)) = (self.html, circuit) {
            write!(
                out,
                "{}",
                fault_report(&Simulation::settled(circuit)?, report)
            )?;
            out.finish()?;
        }
        let summary = Summary {
            report,
            file,
            encoding,
            shard,
            most: if self.forms.all {
                usize::MAX
            } else {
                summary::FEW
            },
        };
        // Whoever reads the rows alone must still hear what they rest on.
        let is_whole = self.summary.is_some();
        let mut out = self.summary.unwrap_or_else(Output::stderr);
        match is_whole {
            true => summary.whole(&mut out)?,
            false => summary.ending(&mut out)?,
        }
        out.finish()?;

        let has = |verdict| report.with(verdict).next().is_some();
        Ok(
            if has(Verdict::WrongSide) || report.basis.fails_when_healthy {
                Status::Failed
            } else if has(Verdict::Unfinished)
                || !report.basis.troubles.is_empty()
                || !report.basis.has_judged()
            {
                Status::Open
            } else {
                Status::Held
            },
        )
    }
}

fn rows(out: &mut Output, report: &Report) -> io::Result<()> {
    let header = "fault,verdict,scenario,before_step,consequence,t,divergence,alone,steps";
    writeln!(out, "{header}")?;
    for finding in &report.findings {
        let fields = [
            Some(finding.fault.clone()),
            Some(finding.verdict.to_string()),
            finding.scenario.clone(),
            finding.before_step.map(|step| step.to_string()),
            Some(finding.consequence()),
            finding.t.map(|t| t.to_string()),
            finding.divergence.as_ref().map(ToString::to_string),
            finding.alone.clone(),
            Some(finding.steps.join(", ")),
        ];
        let fields = fields.map(|field| csv(&field.unwrap_or_default()));
        writeln!(out, "{}", fields.join(","))?;
    }
    Ok(())
}
