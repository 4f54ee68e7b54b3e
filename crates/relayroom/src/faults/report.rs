//! What a fault study found, in each of its forms.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::path::Path;

use relayroom_report::fault_report;
use relayroom_study::faults::{self, Verdict};

use super::Finding;
use super::shards::{self, Shard};
use super::summary::{FEW, Summary};
use crate::replay::{self, Origin};
use crate::text::{Text, csv, plain, styled};
use crate::{Circuit, Result, Simulation, Status, Style};

/// What a [`Study`](super::Study) found, or one shard of it.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) report: faults::Report,
    pub(super) origin: Origin,
    pub(super) shard: Option<Shard>,
}

impl Report {
    /// It has failed if a fault is wrong-side, or the circuit fails without any. It is open if a
    /// run was unfinished, or no rule could have been broken.
    pub fn status(&self) -> Status {
        let basis = &self.report.basis;
        let has = |verdict| self.report.with(verdict).next().is_some();
        if has(Verdict::WrongSide) || basis.fails_when_healthy {
            Status::Failed
        } else if has(Verdict::Unfinished) || !basis.troubles.is_empty() || !basis.has_judged() {
            Status::Open
        } else {
            Status::Held
        }
    }

    /// One for each fault, and then one for each pair.
    pub fn findings(&self) -> Vec<Finding> {
        self.report.findings.iter().map(Finding::of).collect()
    }

    /// The circuit's file, as it was given to the study or to the [`Merger`](super::Merger).
    pub fn file(&self) -> &Path {
        Path::new(&self.origin.file)
    }

    /// For a reader: the dangerous faults, and then the [`ending`](Self::ending).
    pub fn text(&self, style: Style) -> impl Display {
        styled(style, |out| self.summary(out.style()).whole(out))
    }

    /// What the verdicts rest on, and their counts. It belongs beside the JSON and the CSV.
    pub fn ending(&self, style: Style) -> impl Display {
        styled(style, |out| self.summary(out.style()).ending(out))
    }

    /// A line of JSON for each finding. Those of a shard can be merged.
    pub fn json(&self) -> impl Display {
        plain(|out| shards::write(out, &self.report, &self.origin.file, self.shard))
    }

    /// A row for each finding.
    pub fn csv(&self) -> impl Display {
        plain(|out| rows(out, &self.report))
    }

    /// One page that needs no other file. It replays the dangerous faults on `circuit`.
    pub fn html(&self, circuit: &Circuit) -> Result<impl Display + use<>> {
        Ok(fault_report(&Simulation::settled(circuit)?.0, &self.report))
    }

    /// A file with a scenario for each wrong-side fault, which finds its circuit by the path `circuit`.
    pub fn replays(&self, circuit: &str) -> String {
        let mut seen = BTreeSet::new();
        let dangerous = self.report.with(Verdict::WrongSide);
        let dangerous = dangerous.filter(|it| it.alone.is_none() && seen.insert(&it.fault));
        replay::scenarios(circuit, dangerous.map(|it| (&*it.fault, &*it.steps)))
    }

    fn summary(&self, style: Style) -> Summary<'_> {
        Summary {
            report: &self.report,
            origin: &self.origin,
            shard: self.shard,
            most: if style.all { usize::MAX } else { FEW },
        }
    }
}

fn rows(out: &mut Text, report: &faults::Report) -> fmt::Result {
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
