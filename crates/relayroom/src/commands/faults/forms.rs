//! The forms in which `faults` and `merge` give a study's result.

use std::path::{Path, PathBuf};

use relayroom::Circuit;
use relayroom::faults::Report;

use crate::shell::{Error, Outcome, Outlet, Output, replay};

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
    /// Only HTML needs the circuit.
    pub fn write(self, report: &Report, circuit: Option<&Circuit>) -> Outcome {
        if let Some(out) = self.json {
            out.complete(report.json())?;
        }
        if let Some(out) = self.csv {
            out.complete(report.csv())?;
        }
        if let (Some(out), Some(path)) = (self.replays, &self.forms.replays) {
            replay::save(out, path, report.file(), |name| report.replays(name))?;
        }
        if let (Some(out), Some(circuit)) = (self.html, circuit) {
            out.complete(report.html(circuit)?)?;
        }
        // Whoever reads the rows alone must still hear what they rest on.
        let is_whole = self.summary.is_some();
        let out = self.summary.unwrap_or_else(Output::stderr);
        let style = out.style().all(self.forms.all);
        match is_whole {
            true => out.complete(report.text(style))?,
            false => out.complete(report.ending(style))?,
        }
        Ok(report.status())
    }
}
