//! Test results as JUnit XML: a suite for each file, a case for each scenario.
//!
//! Timings are left out, so that the same input gives the same bytes.

use std::io::{self, Write};

use relayroom_draw::escape;

use super::Verdict;
use crate::shell::Status;

pub fn write(out: &mut impl Write, verdicts: &[Verdict]) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<testsuites name="relayroom" {}>"#, counts(verdicts))?;
    for suite in verdicts.chunk_by(|a, b| a.file == b.file) {
        let file = escape(&suite[0].file);
        writeln!(out, r#"  <testsuite name="{file}" {}>"#, counts(suite))?;
        for verdict in suite {
            let name = escape(verdict.scenario.as_deref().unwrap_or("load"));
            write!(out, r#"    <testcase classname="{file}" name="{name}""#)?;
            let Some(tag) = tag(verdict) else {
                writeln!(out, "/>")?;
                continue;
            };
            let message = escape(verdict.details.lines().next().unwrap_or_default());
            let details = escape(&verdict.details);
            writeln!(
                out,
                ">\n      <{tag} message=\"{message}\">{details}</{tag}>\n    </testcase>"
            )?;
        }
        writeln!(out, "  </testsuite>")?;
    }
    writeln!(out, "</testsuites>")
}

fn tag(verdict: &Verdict) -> Option<&'static str> {
    match verdict.status {
        Status::Held => None,
        Status::Failed => Some("failure"),
        Status::Open | Status::BadInput => Some("error"),
    }
}

fn counts(verdicts: &[Verdict]) -> String {
    let count = |wanted| {
        verdicts
            .iter()
            .filter(|verdict| tag(verdict) == Some(wanted))
            .count()
    };
    format!(
        r#"tests="{}" failures="{}" errors="{}""#,
        verdicts.len(),
        count("failure"),
        count("error")
    )
}
