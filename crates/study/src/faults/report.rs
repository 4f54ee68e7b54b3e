//! What a fault study found. It is plain text and numbers, so shards can be saved and merged.

use std::collections::BTreeMap;
use std::fmt;

use relayroom_netlist::quoted;
use serde::{Deserialize, Serialize};

/// The worst that a fault was seen to do. Ordered from the most dangerous.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// A rule is broken.
    WrongSide,
    /// No rule was seen to be broken, but a run could not be finished, so nothing is known.
    Unfinished,
    /// No rule is broken, but an expectation fails.
    RightSide,
    /// Nothing notices.
    Latent,
}

impl Verdict {
    /// All of them, from the most dangerous.
    pub const ALL: [Verdict; 4] = [
        Self::WrongSide,
        Self::Unfinished,
        Self::RightSide,
        Self::Latent,
    ];
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::WrongSide => "wrong-side",
            Self::Unfinished => "unfinished",
            Self::RightSide => "right-side",
            Self::Latent => "latent",
        })
    }
}

/// The verdict on one fault or pair, and the first run that shows it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// In scenario syntax; the two of a pair are joined by ` + `.
    pub fault: String,
    /// The worst that it does.
    pub verdict: Verdict,
    /// The two faults of a pair.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pair: Option<[String; 2]>,
    /// The fault of a pair that earns this verdict by itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alone: Option<String>,
    /// The scenario of the run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// The step, counted from 1, before which the fault, or the later of a pair, is injected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before_step: Option<usize>,
    /// The rule that is broken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// When it is broken, in seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub t: Option<f64>,
    /// The forbidden state does not last, but keeps coming back.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub flickers: bool,
    /// The fault begins within its step, not before it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub within_step: bool,
    /// It is repaired after this many seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lasts: Option<f64>,
    /// The rule is broken only in a wait that the scenario does not have.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub left_alone: bool,
    /// The first difference from the healthy run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub divergence: Option<Divergence>,
    /// The expectation that fails.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    /// What happens instead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actual: Option<String>,
    /// Why the run could not be finished.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// The steps of a wrong-side or unfinished run, in scenario syntax.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<String>,
}

impl Finding {
    pub(super) fn latent(fault: String) -> Finding {
        Finding {
            fault,
            verdict: Verdict::Latent,
            pair: None,
            alone: None,
            scenario: None,
            before_step: None,
            rule: None,
            t: None,
            flickers: false,
            within_step: false,
            lasts: None,
            left_alone: false,
            divergence: None,
            expected: None,
            actual: None,
            cause: None,
            steps: Vec::new(),
        }
    }

    /// The broken rule, the cause or the failed expectation, in one line.
    pub fn consequence(&self) -> String {
        match (&self.rule, &self.cause, &self.expected, &self.actual) {
            (Some(rule), ..) => {
                let lasts = self.lasts.map(|seconds| format!("for {seconds} s only, "));
                let how = if self.flickers { " by flickering" } else { "" };
                format!("{}breaks {}{how}", lasts.unwrap_or_default(), quoted(rule))
            }
            (_, Some(cause), ..) => cause.clone(),
            (.., Some(expected), Some(actual)) => format!("{expected}: {actual}"),
            _ => String::new(),
        }
    }
}

/// The indices of at most `most` findings, in order, taken in turn from each `sort`.
pub fn assorted<'a, Sort: Ord>(
    findings: &[&'a Finding],
    most: usize,
    sort: impl Fn(&'a Finding) -> Sort,
) -> Vec<usize> {
    let mut seen = BTreeMap::new();
    let mut turn = |finding| {
        *seen
            .entry(sort(finding))
            .and_modify(|n| *n += 1)
            .or_insert(0)
    };
    let mut ranked: Vec<_> = findings.iter().map(|&it| turn(it)).zip(0..).collect();
    ranked.sort_unstable();
    let mut chosen: Vec<_> = ranked.iter().take(most).map(|it| it.1).collect();
    chosen.sort_unstable();
    chosen
}

/// A part that is in one state in the healthy run and in another in the faulty one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Divergence {
    /// When, in seconds.
    pub t: f64,
    /// The part, or one of its channels.
    pub part: String,
    /// Its state in the healthy run: `up`, `moving to down`.
    pub healthy: String,
    /// The same in the faulty run.
    pub faulty: String,
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (t, part) = (self.t, &self.part);
        write!(f, "at {t:.4} s {part} is {}", self.faulty)?;
        write!(f, " instead of {}", self.healthy)
    }
}

/// What the verdicts rest on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Basis {
    /// The circuit's title.
    pub title: String,
    /// A hash of the circuit and the options, which the shards of one study share.
    pub digest: String,
    /// The number of rules. With none, nothing can be judged wrong-side.
    pub rules: usize,
    /// The number of scenarios that were used.
    pub scenarios: usize,
    /// They are the file's own. Otherwise it has none, and the circuit was watched at rest.
    pub has_scenarios: bool,
    /// The number of places at which each fault is injected.
    pub places: usize,
    /// What is wrong with the circuit before any fault.
    pub troubles: Vec<String>,
    /// Among those is a broken rule or a failed expectation.
    pub fails_when_healthy: bool,
    /// Kinds of fault that were not tried, and the parts declared proof against them.
    pub assumptions: Vec<(String, Vec<String>)>,
    /// The parts that never change state in any scenario or, having none, never carry current.
    pub unexercised: Vec<String>,
    /// Other limits of the study, in words.
    pub notes: Vec<String>,
    /// The rules that guard nothing, by their own text or because no scenario works an input that
    /// they need, each with the reason.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub void: Vec<(String, String)>,
    /// Each rule that has a condition which no run met, with that as the reason.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unreached: Vec<(String, String)>,
}

impl Basis {
    /// The rules that never applied, each with one reason.
    pub fn empty_rules(&self) -> BTreeMap<&str, &str> {
        let all = self.void.iter().chain(&self.unreached).rev();
        all.map(|(rule, reason)| (&**rule, &**reason)).collect()
    }

    /// Whether any rule could have been broken. One that names a state which only a fault could
    /// bring about has been tested, even if none did.
    pub fn has_judged(&self) -> bool {
        self.void.len() < self.rules
    }
}

/// A study, or one shard of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// What the verdicts rest on.
    pub basis: Basis,
    /// Single faults by kind and name, and then pairs.
    pub findings: Vec<Finding>,
    /// The place of each finding in the whole study.
    pub indices: Vec<usize>,
    /// The number of findings in the whole study.
    pub total: usize,
}

impl Report {
    /// A whole study.
    pub fn whole(basis: Basis, findings: Vec<Finding>) -> Report {
        Report {
            basis,
            indices: (0..findings.len()).collect(),
            total: findings.len(),
            findings,
        }
    }

    /// The findings that have a verdict.
    pub fn with(&self, verdict: Verdict) -> impl Iterator<Item = &Finding> {
        (self.findings.iter()).filter(move |finding| finding.verdict == verdict)
    }
}
