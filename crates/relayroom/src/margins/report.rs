//! What a study of margins found.

use std::fmt::Display;
use std::ops::RangeInclusive;

use relayroom_report::{limit_report, margin_report};
use relayroom_study::margins::{self, Grade, Limit};

use super::{Study, lines, summary};
use crate::text::{plain, styled};
use crate::{Status, Style};

/// What [`Study::run`] found.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) study: Study,
    pub(super) report: margins::Report,
}

/// A few values with which the circuit goes wrong, when all others are nominal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// By parameter.
    pub values: Vec<(String, f64)>,
    /// Where it goes wrong; none if it does so while it is being powered.
    pub scenario: Option<String>,
    /// What goes wrong.
    pub cause: String,
}

/// What [`Study::search`] found.
#[derive(Clone, Debug)]
pub struct Limits {
    pub(super) study: Study,
    pub(super) limits: margins::Limits,
}

fn status(study: &Study, grade: Grade) -> Status {
    match grade {
        Grade::Holds | Grade::WithinScatter | Grade::Impossible => Status::Held,
        Grade::OutOfTolerance if !study.options.tolerances => Status::Held,
        Grade::Unfinished => Status::Open,
        _ => Status::Failed,
    }
}

impl Report {
    /// That of the worst variant, and open at best if something was left untried.
    pub fn status(&self) -> Status {
        let trials = self.report.trials.iter();
        let statuses = trials.map(|it| status(&self.study, it.judgement.grade));
        match self.report.notes.iter().any(|it| it.open) {
            true => statuses.fold(Status::Open, Status::max),
            false => statuses.fold(Status::Held, Status::max),
        }
    }

    /// The worst few ways of going wrong, among them one for every rule that is broken.
    pub fn witnesses(&self) -> Vec<Witness> {
        let witnesses = self.report.witnesses.iter().map(|it| Witness {
            values: it.values.clone(),
            scenario: it.scenario.clone(),
            cause: it.judgement.cause.clone(),
        });
        witnesses.collect()
    }

    /// For a reader.
    pub fn text(&self, style: Style) -> impl Display {
        let circuit = &self.study.circuit.0;
        styled(style, |out| {
            summary::report(out, circuit, &self.report, &self.commands())
        })
    }

    /// JSON Lines, each with its `kind`.
    pub fn json(&self) -> impl Display {
        plain(|out| lines::report(out, &self.report, &self.commands()))
    }

    /// One page that needs no other file.
    pub fn html(&self) -> impl Display {
        margin_report(self.study.circuit.title(), &self.report)
    }

    fn commands(&self) -> Vec<String> {
        let witnesses = self.report.witnesses.iter();
        witnesses.map(|it| self.study.command(it)).collect()
    }
}

impl Limits {
    /// That of the circuit where the search began, and open at best if a limit is not sure.
    pub fn status(&self) -> Status {
        let limits = &self.limits;
        let ends = limits.works.iter().chain(&limits.in_tolerance).flatten();
        let mut beyond = ends.filter_map(|limit| limit.judgement.as_ref());
        let is_open = limits.open.is_some() || beyond.any(|it| it.grade == Grade::Unfinished);
        match limits.start.grade {
            Grade::Impossible => Status::BadInput,
            start if is_open => status(&self.study, start).max(Status::Open),
            start => status(&self.study, start),
        }
    }

    /// Where the rules hold and every expected state comes; none if not even at the start.
    pub fn works(&self) -> Option<RangeInclusive<f64>> {
        self.limits.works.as_ref().map(range)
    }

    /// Where the scenarios pass as written, times and meter readings included.
    pub fn in_tolerance(&self) -> Option<RangeInclusive<f64>> {
        self.limits.in_tolerance.as_ref().map(range)
    }

    /// For a reader.
    pub fn text(&self, style: Style) -> impl Display {
        styled(style, |out| summary::limits(out, &self.limits))
    }

    /// One line of JSON.
    pub fn json(&self) -> impl Display {
        plain(|out| lines::limits(out, &self.limits))
    }

    /// One page that needs no other file.
    pub fn html(&self) -> impl Display {
        limit_report(self.study.circuit.title(), &self.limits)
    }
}

fn range([low, high]: &[Limit; 2]) -> RangeInclusive<f64> {
    low.works..=high.works
}
