//! An explanation as data, and as text.

use std::fmt::{self, Display, Formatter};

use relayroom_netlist::words::reading;
use serde::Serialize;

/// A longer chain of causes is printed without its middle, unless the format is `{:#}`.
const MOST_PRINTED: usize = 30;

/// Why a part stands as it does. Its `Display` is the text that `relayroom explain` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The part's name.
    pub part: String,
    /// The moment, in seconds.
    #[serde(rename = "t")]
    pub seconds: f64,
    /// Each name under which the part has a state, and that state.
    pub states: Vec<(String, String)>,
    /// The faults in force, in scenario syntax.
    pub faults: Vec<String>,
    /// One for each of its windings, or for the part itself if it has two terminals.
    pub feeds: Vec<Feed>,
    /// What led to its latest change, earliest first and ending with that change. Empty if the
    /// history holds no change of it.
    pub causes: Vec<Cause>,
    /// Whether the first cause is an operator's action or a fault.
    pub complete: bool,
}

/// The circuit of one winding, lamp or other two-terminal part.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Feed {
    /// The label of the element.
    pub element: String,
    /// Its current, positive in its forward direction.
    pub amps: f64,
    /// What that current amounts to.
    pub verdict: Verdict,
    /// The verdict in words, with the figures that it rests on.
    pub summary: String,
    /// The way that most of the current takes, from pole to pole.
    pub path: Vec<Stop>,
    /// Closed contacts and faults that join its two ends.
    pub shunt: Vec<String>,
    /// Unless it is fed: the nearest ways by which it could be, and what blocks each.
    pub blocked: Vec<Way>,
}

/// What a current amounts to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// A supply drives enough current to work the part or to hold it.
    Fed,
    /// A supply drives a current that is too small, or in the wrong direction.
    Weak,
    /// Current flows, but from a capacitor or a coil's own field, not from a supply.
    Stored,
    /// No current flows.
    Dead,
}

/// A pole, named wire, contact or other thing on a path.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Stop {
    /// Its label, or a fault in scenario syntax.
    pub label: String,
    /// The current through it in the direction of the path, if it is an element.
    pub amps: Option<f64>,
}

/// A path that would feed the part.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Way {
    /// All that stands in its way, each as a clause.
    pub obstacles: Vec<String>,
    /// The labels along it, from pole to pole.
    pub path: Vec<String>,
}

/// One link of a chain of causes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// When it happened.
    #[serde(rename = "t")]
    pub seconds: f64,
    /// What happened.
    pub what: String,
    /// The contact by which it brought about the next link.
    pub effect: Option<String>,
    /// It did not make or break the next part's circuit, and is only the likeliest cause.
    #[serde(rename = "inferred")]
    pub is_inferred: bool,
}

pub(crate) fn amps(value: f64) -> String {
    reading(value, "A").to_string()
}

impl Display for Explanation {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let states: Vec<String> = self
            .states
            .iter()
            .map(|(name, state)| format!("{name} is {state}"))
            .collect();
        let states = if states.is_empty() {
            self.part.clone()
        } else {
            states.join(", ")
        };
        writeln!(out, "At {:.3} s: {states}.", self.seconds)?;
        if !self.faults.is_empty() {
            writeln!(out, "Faults in force: {}.", self.faults.join(", "))?;
        }
        let mut shown = None;
        for feed in &self.feeds {
            // Windings in series share one path, which is printed once.
            let labels: Vec<&String> = feed.path.iter().map(|stop| &stop.label).collect();
            if feed.verdict == Verdict::Fed && shown.as_ref() == Some(&labels) {
                writeln!(out, "{} {}, on the same path.", feed.element, feed.summary)?;
            } else {
                write!(out, "\n{feed}")?;
            }
            shown = Some(labels);
        }
        if self.causes.is_empty() {
            return match self.states.is_empty() {
                true => Ok(()),
                false => writeln!(out, "\nNo change of it is on record."),
            };
        }
        let origin = if self.complete {
            ""
        } else {
            ", as far back as it can be traced"
        };
        writeln!(out, "\nWhat led to its last change{origin}:")?;
        let count = self.causes.len();
        let skipped = if count > MOST_PRINTED && !out.alternate() {
            8..count - 20
        } else {
            0..0
        };
        for (index, cause) in self.causes.iter().enumerate() {
            if !skipped.contains(&index) {
                let effect = cause
                    .effect
                    .as_ref()
                    .map(|effect| format!(": {effect}"))
                    .unwrap_or_default();
                let doubt = if cause.is_inferred {
                    " (the likeliest cause of what follows)"
                } else {
                    ""
                };
                writeln!(
                    out,
                    "{:>11.3} s  {}{effect}{doubt}",
                    cause.seconds, cause.what
                )?;
            } else if index == skipped.start {
                writeln!(out, "{:>13}  {} more links", "…", skipped.len())?;
            }
        }
        Ok(())
    }
}

impl Display for Feed {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{} {}.", self.element, self.summary)?;
        for stop in &self.path {
            writeln!(
                out,
                "{:>13}  {}",
                stop.amps.map(amps).unwrap_or_default(),
                stop.label
            )?;
        }
        if !self.shunt.is_empty() {
            writeln!(
                out,
                "  Its ends are joined through {}.",
                self.shunt.join(", ")
            )?;
        }
        for (index, way) in self.blocked.iter().enumerate() {
            let lead = if index == 0 {
                "In the way"
            } else {
                "On another path"
            };
            writeln!(
                out,
                "  {lead}: {}.\n      {}",
                way.obstacles.join("; "),
                way.path.join(" → ")
            )?;
        }
        Ok(())
    }
}
