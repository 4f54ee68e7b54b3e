//! What a proof found.

use relayroom_netlist::{Action, Fault};

pub(crate) const OUT_OF_TIME: &str = "the time ran out";

/// What is known of a rule.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// It holds under the report's assumptions.
    Proved,
    /// The simulator has broken it.
    Broken(Breach),
    /// Neither was shown, for this reason.
    Open(String),
}

impl Verdict {
    /// `proved`, `broken` or `open`.
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Broken(_) => "broken",
            Verdict::Open(_) => "open",
        }
    }
}

/// A way to break a rule, which has been replayed from its text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breach {
    /// The scenario.
    pub steps: Vec<Action>,
    /// When the rule is broken, in seconds.
    pub at: f64,
    /// The values that it needs, where they are not the nominal ones, by their names in `margins`.
    pub values: Vec<(String, f64)>,
    /// The faults that it injects.
    pub faults: Vec<Fault>,
}

/// A rule and its verdict.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ruling {
    /// Its index in the circuit's `rules`.
    pub rule: usize,
    /// Under all sets of faults that were asked for.
    pub verdict: Verdict,
    /// The sets of faults under which it was neither proved nor broken.
    pub undecided: Vec<Vec<Fault>>,
    /// How many sets the time did not reach.
    pub untried: usize,
}

/// Faults that break a rule, of which no fewer were found to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// Its index in the circuit's `rules`.
    pub rule: usize,
    /// With the faults.
    pub breach: Breach,
}

/// What a proof found.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the circuit's rules.
    pub rulings: Vec<Ruling>,
    /// By rule, single faults first.
    pub cuts: Vec<Cut>,
    /// What `Proved` rests on, in sentences.
    pub assumptions: Vec<String>,
}

impl Breach {
    /// Its values, each as `NAME=VALUE`.
    pub fn settings(&self) -> Vec<String> {
        let each = self.values.iter();
        each.map(|(name, value)| format!("{name}={value}"))
            .collect()
    }
}

impl Report {
    /// How many rules are proved, broken and open.
    pub fn counts(&self) -> [usize; 3] {
        let count = |name| {
            self.rulings
                .iter()
                .filter(|it| it.verdict.name() == name)
                .count()
        };
        ["proved", "broken", "open"].map(count)
    }

    /// The cuts of one rule.
    pub fn cuts_of(&self, rule: usize) -> &[Cut] {
        let [start, end] = [rule, rule + 1].map(|at| self.cuts.partition_point(|it| it.rule < at));
        &self.cuts[start..end]
    }
}
