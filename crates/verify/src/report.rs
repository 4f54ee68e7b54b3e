//! What a search found.

use relayroom_netlist::{Action, ChannelKey};

use crate::empty::EmptyRule;
use crate::frame::Frame;
use crate::search::{Counts, End};

/// What a search found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// One for each rule that was seen to break, the shortest first.
    pub hazards: Vec<Hazard>,
    /// Why the search stopped.
    pub end: End,
    /// The distinct states at rest that it reached.
    pub states: usize,
    /// The movements that it simulated.
    pub runs: u64,
    /// Every order of up to this many actions was tried.
    pub depth: usize,
    /// The runs whose outcome is not known. What lies beyond them was not searched.
    pub unfinished_runs: u64,
    /// One of them.
    pub unfinished: Option<Unfinished>,
    /// The inputs that it worked.
    pub free: Vec<ChannelKey>,
    /// The inputs that it left alone.
    pub fixed: Vec<ChannelKey>,
    /// What was and was not tried, in sentences.
    pub assumptions: Vec<String>,
    /// What it learnt of the levers, if the circuit has a frame.
    pub frame: Option<Frame>,
    /// How many rules it judged.
    pub rules: usize,
    /// Those of them that could never apply. Unless the search is whole, only those whose own text
    /// shows it.
    pub empty_rules: Vec<EmptyRule>,
    /// The circuit is a lever frame without wiring or rules, searched for its combinations.
    pub only_frame: bool,
}

/// A way to break a rule.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hazard {
    /// The rule's index in the circuit's `rules`.
    pub rule: usize,
    /// A scenario that has been run, and broke the rule.
    pub steps: Vec<Action>,
    /// When it did, in seconds.
    pub at: f64,
    /// Its length to the search, in which a train's move past a joint is an action.
    pub actions: usize,
}

/// A run whose outcome is not known.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Unfinished {
    /// What leads to it.
    pub steps: Vec<Action>,
    /// Why it could not be finished.
    pub cause: String,
}

/// The answer in a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No rule breaks under the assumptions.
    Holds,
    /// A rule can be broken.
    Broken,
    /// None was seen to break, but not everything was searched, or there was nothing to judge.
    Open,
}

impl Report {
    pub(crate) fn count(&mut self, counts: Counts) {
        (self.states, self.runs, self.depth) = (counts.states, counts.runs, counts.depth);
    }

    pub(crate) fn add_unfinished(&mut self, runs: u64, example: Unfinished) {
        self.unfinished_runs += runs;
        self.unfinished.get_or_insert(example);
    }

    /// Whether it had no rules, or only empty ones.
    pub fn judged_nothing(&self) -> bool {
        self.empty_rules.len() == self.rules
    }

    /// The answer in a word.
    pub fn verdict(&self) -> Verdict {
        let whole = self.end == End::Complete && self.unfinished_runs == 0;
        if !self.hazards.is_empty() {
            Verdict::Broken
        } else if whole && (self.only_frame || !self.judged_nothing()) {
            Verdict::Holds
        } else {
            Verdict::Open
        }
    }
}
