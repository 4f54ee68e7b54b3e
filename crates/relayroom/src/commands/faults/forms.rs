//! The forms in which `faults` and `merge` give a study's result.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use relayroom_draw::fault_report;
use relayroom_netlist::{Circuit, quoted};
use relayroom_sim::Simulation;
use relayroom_study::faults::{Report, Verdict};

use super::shards::{self, Shard};
use super::summary::{self, Summary};
use crate::shell::text::csv;
use crate::shell::{Error, Outcome, Output, Status};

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
        let mut main = Some(Output::file_or_stdout(self.output.as_deref())?);
        let mut open = |path: Option<&Path>| match path {
            Some(path) if Output::is_stdout(path) => main.take().map(Some).ok_or_else(|| {
                Error::bad_input(
                    "only one form of output can go to standard output; give the others a file, \
                     as in --csv out.csv",
                )
            }),
            path => path.map(Output::file).transpose(),
        };
        Ok(Outputs {
            forms: self,
            json: open(self.json.then_some(Path::new("-")))?,
            csv: open(self.csv.as_deref())?,
            html: open(self.html.as_deref())?,
            replays: open(self.replays.as_deref())?,
            summary: main,
        })
    }
}

impl Outputs<'_> {
    /// `file` is the circuit's name, as it was given to `faults`. Only HTML needs the circuit.
    pub fn write(
        self,
        report: &Report,
        file: &str,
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
        if let (Some(mut out), Some(path)) = (self.replays, &self.forms.replays) {
            replays(&mut out, report, &seen_from(path, Path::new(file)))?;
            out.finish()?;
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
            } else if has(Verdict::Unfinished) || !report.basis.troubles.is_empty() {
                Status::Open
            } else {
                Status::Held
            },
        )
    }
}

fn rows(out: &mut Output, report: &Report) -> io::Result<()> {
    let header = "fault,verdict,scenario,before_step,consequence,t,divergence,alone,replay";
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
            finding.replay.clone(),
        ];
        let fields = fields.map(|field| csv(&field.unwrap_or_default()));
        writeln!(out, "{}", fields.join(","))?;
    }
    Ok(())
}

fn replays(out: &mut Output, report: &Report, circuit: &Path) -> io::Result<()> {
    writeln!(
        out,
        "// Each of these breaks a rule.\nScenarios(\n    format: 1,"
    )?;
    let circuit = quoted(&circuit.to_string_lossy());
    writeln!(out, "    circuit: {circuit},\n    scenarios: {{")?;
    let mut seen = std::collections::BTreeSet::new();
    for finding in report.with(Verdict::WrongSide) {
        if let (Some(steps), None) = (&finding.replay, &finding.alone)
            && seen.insert(&finding.fault)
        {
            writeln!(out, "        {}: {steps},", quoted(&finding.fault))?;
        }
    }
    writeln!(out, "    }},\n)")
}

/// The way to `target` from the folder of the file `from`.
fn seen_from(from: &Path, target: &Path) -> PathBuf {
    let folder = from.parent().filter(|it| !it.as_os_str().is_empty());
    let (Ok(folder), Ok(target)) = (
        folder.unwrap_or(Path::new(".")).canonicalize(),
        target.canonicalize(),
    ) else {
        return target.to_owned();
    };
    let pairs = folder.components().zip(target.components());
    let common = pairs.take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(common);
    let up = up.map(|_| std::path::Component::ParentDir);
    up.chain(target.components().skip(common)).collect()
}
