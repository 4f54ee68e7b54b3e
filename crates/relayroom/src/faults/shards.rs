//! A study as JSON Lines, and the joining of its shards.
//!
//! Each line of a shard says where it belongs, so the files may be joined or given in any order,
//! and a line that is lost is missed. The first line of each also holds what the study rests on.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::io::{self, BufRead};

use relayroom_study::faults::{self, Basis, Finding};
use serde::{Deserialize, Serialize};

use super::Report;
use crate::replay::Origin;
use crate::text::Text;
use crate::{Error, Result};

/// The longest line that `merge` reads.
const LINE_BYTES: u64 = 64 << 20;
/// The most missing shards that a message names.
const NAMED: usize = 20;

/// Part `number` of a study, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub number: usize,
    pub of: usize,
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.of)
    }
}

#[derive(Serialize, Deserialize)]
struct Line<F> {
    #[serde(flatten)]
    finding: F,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    shard: Option<Mark>,
}

#[derive(Serialize, Deserialize)]
struct Mark {
    #[serde(flatten)]
    shard: Shard,
    study: String,
    index: usize,
    total: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    basis: Option<Basis>,
}

pub(super) fn write(
    out: &mut Text,
    report: &faults::Report,
    file: &str,
    shard: Option<Shard>,
) -> fmt::Result {
    for (line, (finding, &index)) in report.findings.iter().zip(&report.indices).enumerate() {
        let shard = shard.map(|shard| Mark {
            shard,
            study: report.basis.digest.clone(),
            index,
            total: report.total,
            file: (line == 0).then(|| file.to_owned()),
            basis: (line == 0).then(|| report.basis.clone()),
        });
        out.json(&Line { finding, shard })?;
    }
    Ok(())
}

/// Joins the shards of a study, as `relayroom merge` does.
#[derive(Clone, Debug, Default)]
pub struct Merger {
    circuit: Option<String>,
    encoding: Option<String>,
    /// The digest, the number of shards and of findings, and the file that first gave them.
    study: Option<((String, usize, usize), String)>,
    basis: Option<(Basis, String)>,
    shards: BTreeSet<usize>,
    findings: BTreeMap<usize, Finding>,
}

impl Merger {
    /// One that has read nothing.
    pub fn new() -> Self {
        Self::default()
    }

    setters! { it:
        /// Where the circuit is now, for the commands that the report gives.
        circuit(file: &str) => it.circuit = Some(file.into());
        /// Its encoding, likewise.
        encoding(name: &str) => it.encoding = Some(name.into());
    }

    /// Takes the [JSON](Report::json) of any shards, in any order. `name` is for errors.
    pub fn read(&mut self, name: &str, mut reader: impl BufRead) -> Result<()> {
        let mut text = Vec::new();
        for number in 1.. {
            text.clear();
            let read = io::Read::take(&mut reader, LINE_BYTES).read_until(b'\n', &mut text);
            match read.map_err(|error| Error::input(format!("cannot read {name}: {error}")))? {
                0 => break,
                _ if text.trim_ascii().is_empty() => {}
                _ => (self.add(name, &text))
                    .map_err(|cause| Error::input(format!("{name}:{number}: {cause}")))?,
            }
        }
        Ok(())
    }

    fn add(&mut self, name: &str, text: &[u8]) -> Result<(), String> {
        const REMEDY: &str = "give the whole output of `relayroom faults --shard K/N --json`";
        let line: Line<Finding> = serde_json::from_slice(text)
            .map_err(|error| format!("this is not a line of a shard ({error}); {REMEDY}"))?;
        let mark = (line.shard).ok_or_else(|| format!("this line is of no shard; {REMEDY}"))?;
        let study = (mark.study, mark.shard.of, mark.total);
        let (known, first) = self.study.get_or_insert((study.clone(), name.into()));
        if *known != study || mark.index >= mark.total {
            return Err(format!(
                "this is of another study than {first}; every shard needs the same circuit, \
                 options, number of shards and version of relayroom"
            ));
        }
        if self.findings.insert(mark.index, line.finding).is_some() {
            return Err(format!("shard {} is given twice", mark.shard));
        }
        self.shards.insert(mark.shard.number);
        match (&mut self.basis, mark.basis.zip(mark.file)) {
            // A condition is unmet only if it is so in every shard.
            (Some((known, _)), Some((basis, _))) => {
                known.unreached.retain(|it| basis.unreached.contains(it))
            }
            (known @ None, given) => *known = given,
            _ => {}
        }
        Ok(())
    }

    /// The whole study. It is an error if any finding is missing.
    pub fn finish(self) -> Result<Report> {
        let Some(((_, of, total), _)) = self.study else {
            return Err(Error::input("the files hold no findings"));
        };
        let lacking = total - self.findings.len();
        if let (0, Some((basis, file))) = (lacking, self.basis) {
            let findings = self.findings.into_values().collect();
            return Ok(Report {
                report: faults::Report::whole(basis, findings),
                origin: Origin {
                    file: self.circuit.unwrap_or(file),
                    encoding: self.encoding,
                },
                shard: None,
            });
        }
        let missing: Vec<_> = (1..=of)
            .filter(|number| !self.shards.contains(number))
            .take(NAMED)
            .map(|number| Shard { number, of }.to_string())
            .collect();
        let cause = match missing.len() {
            0 => "a shard is cut short".to_owned(),
            1 => format!("shard {} is missing", missing[0]),
            NAMED => format!("shards {} and perhaps more are missing", missing.join(", ")),
            _ => format!("shards {} are missing", missing.join(", ")),
        };
        Err(Error::input(format!(
            "{cause}, so {lacking} of {total} findings are not there; run what is lacking again"
        )))
    }
}
