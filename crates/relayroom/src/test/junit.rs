//! Test results as JUnit XML: a suite for each file, a case for each scenario.
//!
//! Timings are left out, so that the same input gives the same bytes.

use std::fmt;

use relayroom_draw::escape;

use super::Case;
use crate::Status;
use crate::text::Text;

pub fn write(out: &mut Text, cases: &[Case]) -> fmt::Result {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<testsuites name="relayroom" {}>"#, counts(cases))?;
    for suite in cases.chunk_by(|a, b| a.file == b.file) {
        let file = escape(&suite[0].file);
        writeln!(out, r#"  <testsuite name="{file}" {}>"#, counts(suite))?;
        for case in suite {
            let name = escape(case.scenario.as_deref().unwrap_or("load"));
            write!(out, r#"    <testcase classname="{file}" name="{name}""#)?;
            let Some(tag) = tag(case) else {
                writeln!(out, "/>")?;
                continue;
            };
            let message = escape(case.details.lines().next().unwrap_or_default());
            let details = escape(&case.details);
            writeln!(
                out,
                ">\n      <{tag} message=\"{message}\">{details}</{tag}>\n    </testcase>"
            )?;
        }
        writeln!(out, "  </testsuite>")?;
    }
    writeln!(out, "</testsuites>")
}

fn tag(case: &Case) -> Option<&'static str> {
    match case.status {
        Status::Held => None,
        Status::Failed => Some("failure"),
        Status::Open | Status::BadInput => Some("error"),
    }
}

fn counts(cases: &[Case]) -> String {
    let count = |wanted| {
        cases
            .iter()
            .filter(|case| tag(case) == Some(wanted))
            .count()
    };
    format!(
        r#"tests="{}" failures="{}" errors="{}""#,
        cases.len(),
        count("failure"),
        count("error")
    )
}
