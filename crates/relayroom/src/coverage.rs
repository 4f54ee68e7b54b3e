//! The contacts whose loss no rule or scenario notices.

mod summary;

use std::fmt::Display;

use relayroom_study::coverage::{self, Options};

use crate::text::{plain, styled};
use crate::{Circuit, Control, Result, Status, Style};
use summary::Group;

/// Bridges each contact in turn, as `relayroom coverage` does.
#[derive(Clone, Debug)]
pub struct Study {
    circuit: Circuit,
    options: Options,
}

/// What a [`Study`] found.
#[derive(Clone, Debug)]
pub struct Report {
    circuit: Circuit,
    report: coverage::Report,
}

impl Study {
    /// Of every contact.
    pub fn new(circuit: &Circuit) -> Self {
        Self {
            circuit: circuit.clone(),
            options: Options::default(),
        }
    }

    setters! { it:
        /// Only the contacts whose label holds this text.
        filter(text: &str) => it.options.filter = text.into();
        /// The events that one run may take, and so may the search for a rule that catches a contact.
        max_events(events: u64) => it.options.events = Some(events);
    }

    /// Makes the study.
    pub fn run(&self, control: &Control) -> Result<Report> {
        let (circuit, mut options) = (self.circuit.clone(), self.options.clone());
        (options.threads, options.cancel) = (control.threads, control.cancel.clone());
        let report = control.whole(|| coverage::study(&circuit.0, &options, &control.watcher()))?;
        Ok(Report { circuit, report })
    }
}

impl Report {
    /// It is open while any contact is [unexplained](Self::unexplained), and has failed if a
    /// scenario does so without any bridge.
    pub fn status(&self) -> Status {
        if self.report.fails_when_healthy {
            Status::Failed
        } else if !self.report.troubles.is_empty() || self.unexplained().next().is_some() {
            Status::Open
        } else {
            Status::Held
        }
    }

    /// The contacts that nothing caught: those without a reason, and those with a run cut short.
    pub fn unexplained(&self) -> impl Iterator<Item = &str> {
        let findings = self.report.findings.iter();
        findings
            .filter(|it| matches!(Group::of(it), Group::Unfinished | Group::Unexplained))
            .map(|it| it.contact.as_str())
    }

    /// What the verdicts rest on, which [`json`](Self::json) leaves out.
    pub fn notes(&self) -> Vec<String> {
        summary::notes(&self.circuit.0, &self.report)
    }

    /// For a reader.
    pub fn text(&self, style: Style) -> impl Display {
        let Circuit(circuit, origin) = &self.circuit;
        styled(style, |out| {
            summary::write(out, origin, circuit, &self.report)
        })
    }

    /// A line of JSON for each contact.
    pub fn json(&self) -> impl Display {
        plain(|out| self.report.findings.iter().try_for_each(|it| out.json(it)))
    }
}
