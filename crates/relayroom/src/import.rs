//! A circuit made of another program's files.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use relayroom_netlist::normalized;
use relayroom_netlist::words::{count, printable};
use relayroom_nxsys::{Import, Options};
use serde_json::{Value, json};

use crate::text::plain;
use crate::{Error, Result, Status};

/// Imports NXSYS interlockings, as `relayroom import nxsys` does.
#[derive(Clone, Debug, Default)]
pub struct Nxsys {
    options: Options,
    encoding: Option<String>,
}

/// An imported netlist, and what there is to tell about it.
#[derive(Clone, Debug)]
pub struct Report {
    import: Import,
    file: String,
    has_trials: bool,
}

impl Nxsys {
    /// With the command's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    setters! { it:
        /// Gives the relays that match (`*` is any text, `#` a number) a type: `plain`, `slow`, one
        /// from the catalogue, or fields such as `release_seconds: 0.5`. The last match counts.
        relay_type(pattern: &str, kind: &str) => it.options.types.push((tidy(pattern), tidy(kind)));
        /// The battery's voltage.
        volts(volts: f64) => it.options.volts = volts;
        /// How many routes to write as scenarios.
        routes(count: usize) => it.options.routes = count;
        /// Whether to look for races.
        trials(yes: bool) => it.options.trials = yes;
        /// Whether to apply the slow releases that cure them.
        cure(yes: bool) => it.options.cure = yes;
        /// The encoding of files that are not Unicode.
        encoding(name: &str) => it.encoding = Some(name.into());
    }

    /// Imports the plant whose root `.trk` file this is.
    pub fn import(&self, file: impl AsRef<Path>) -> Result<Report> {
        let (file, mut options) = (file.as_ref(), self.options.clone());
        let encoding = self.encoding.as_deref().map(str::parse);
        options.encoding = encoding.transpose().map_err(Error::of)?;
        Ok(Report {
            import: Import::new(file, &options).map_err(Error::of)?,
            file: file.to_string_lossy().into(),
            has_trials: options.trials,
        })
    }
}

fn tidy(text: &str) -> String {
    normalized(text).trim().into()
}

impl Report {
    /// It is open unless every rule was drawn up, and every trial and scenario ran to its end.
    pub fn status(&self) -> Status {
        match self.import.complete {
            true => Status::Held,
            false => Status::Open,
        }
    }

    /// The text of the circuit, which is known to load.
    pub fn netlist(&self) -> &str {
        &self.import.text
    }

    /// The files that were read.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.import.files.iter().map(PathBuf::as_path)
    }

    /// The races, warnings and counts, for a reader.
    pub fn text(&self) -> impl Display {
        let import = &self.import;
        plain(move |out| {
            for line in import.remarks().iter().flat_map(|remark| remark.lines()) {
                writeln!(out, "{}", printable(line))?;
            }
            writeln!(
                out,
                "{}: {}, {}, {}, {}, {}, {}",
                printable(&self.file),
                count(import.relays, "relay"),
                count(import.timers, "timer"),
                count(import.track_circuits, "track circuit"),
                count(import.switches, "switch machine"),
                count(import.signals, "signal"),
                count(import.routes, "route"),
            )?;
            if self.has_trials {
                let cured = import.races.iter().filter(|race| race.cured).count();
                let (trials, races) = (
                    count(import.trials, "trial"),
                    count(import.races.len(), "race"),
                );
                writeln!(out, "{trials} with real timing: {races}, {cured} cured")?;
            }
            Ok(())
        })
    }

    /// The same as one line of JSON.
    pub fn json(&self) -> impl Display {
        plain(|out| out.json(&summary(&self.import)))
    }
}

fn summary(import: &Import) -> Value {
    let races = import.races.iter().map(|race| {
        json!({
            "relay": race.loser,
            "wanted": race.wanted,
            "oscillates": race.oscillates,
            "rivals": race.rivals,
            "steps": race.steps,
            "cure": race.cure.as_ref().map(|(relay, delay)| json!({"relay": relay, delay.field().0: delay.field().1})),
            "cured": race.cured,
        })
    });
    json!({
        "relays": import.relays,
        "timers": import.timers,
        "track_circuits": import.track_circuits,
        "switches": import.switches,
        "signals": import.signals,
        "routes": import.routes,
        "trials": import.trials,
        "races": races.collect::<Vec<_>>(),
        "warnings": import.warnings,
        "undefined": import.undefined,
        "skipped": import.skipped,
        "complete": import.complete,
    })
}
