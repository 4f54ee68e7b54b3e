//! What one fault does.

use std::fmt;

use relayroom_study::faults;

use super::Study;
use crate::{Circuit, Control, Error, Result};

/// The worst that a fault was seen to do. It displays as `relayroom faults` prints it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// A rule is broken.
    WrongSide,
    /// A run could not be finished, so the fault is not shown to be safe.
    Unfinished,
    /// No rule is broken, but an expectation fails.
    RightSide,
    /// Nothing notices.
    Latent,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::WrongSide => faults::Verdict::WrongSide,
            Self::Unfinished => faults::Verdict::Unfinished,
            Self::RightSide => faults::Verdict::RightSide,
            Self::Latent => faults::Verdict::Latent,
        }
        .fmt(f)
    }
}

/// What one fault does to a circuit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The fault, in scenario syntax. The two of a pair are joined by ` + `.
    pub fault: String,
    /// The worst that it does, at any step of any scenario.
    pub verdict: Verdict,
    /// The broken rule, the failed expectation, or why a run could not be finished.
    pub consequence: String,
    /// The steps of a wrong-side or unfinished run, in scenario syntax.
    pub steps: Vec<String>,
}

impl Circuit {
    /// Tries every single fault before every step of every scenario, on all cores, as
    /// `relayroom faults` does. A circuit that fails without any fault is an error; in one without
    /// rules nothing can be wrong-side.
    ///
    /// ```
    /// use relayroom::{Circuit, Verdict};
    ///
    /// let findings = Circuit::load("circuits/faults/double-cut.ron")?.faults()?;
    /// assert!(findings.iter().all(|finding| matches!(finding.verdict, Verdict::RightSide | Verdict::Latent)));
    /// # Ok::<(), relayroom::Error>(())
    /// ```
    pub fn faults(&self) -> Result<Vec<Finding>> {
        findings(&Study::new(self))
    }

    /// As [`faults`](Self::faults), for one fault in scenario syntax.
    ///
    /// ```
    /// use relayroom::{Circuit, Verdict};
    ///
    /// let circuit = Circuit::load("circuits/faults/single-cut.ron")?;
    /// assert_eq!(circuit.try_fault(r#"Short("bell feed", "line")"#)?.verdict, Verdict::WrongSide);
    /// # Ok::<(), relayroom::Error>(())
    /// ```
    pub fn try_fault(&self, fault: &str) -> Result<Finding> {
        Ok(findings(&Study::new(self).faults([fault]))?.remove(0))
    }
}

fn findings(study: &Study) -> Result<Vec<Finding>> {
    let report = study.run(&Control::new())?;
    match report.report.basis.troubles.first() {
        Some(trouble) => Err(Error::failed(format!("without any fault, {trouble}"))),
        None => Ok(report.findings()),
    }
}

impl Finding {
    pub(super) fn of(finding: &faults::Finding) -> Self {
        Self {
            consequence: finding.consequence(),
            fault: finding.fault.clone(),
            verdict: match finding.verdict {
                faults::Verdict::WrongSide => Verdict::WrongSide,
                faults::Verdict::Unfinished => Verdict::Unfinished,
                faults::Verdict::RightSide => Verdict::RightSide,
                faults::Verdict::Latent => Verdict::Latent,
            },
            steps: finding.steps.clone(),
        }
    }
}
