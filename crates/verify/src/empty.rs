//! Finds the rules that held only because they could never apply.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use relayroom_netlist::{ChannelKey, Circuit, Condition, Rule, StateSet, Void, quoted};

/// A rule that says nothing about the circuit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EmptyRule {
    /// Its index in the circuit's `rules`.
    pub rule: usize,
    /// Why.
    pub cause: Emptiness,
}

/// Why a rule is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Emptiness {
    /// Its own text shows it.
    Void(Void),
    /// It has several conditions, and the search never reached this one of its `when`.
    NeverReached(Condition),
    /// Its `unless` held throughout the search.
    NeverUnexcused,
}

impl Emptiness {
    /// The reason, as a clause about the rule.
    pub fn text(self, circuit: &Circuit) -> String {
        match self {
            Emptiness::Void(void) => void.text(circuit),
            Emptiness::NeverReached(condition) => {
                let part = quoted(&circuit.channel_name(condition.channel));
                let states = quoted(&circuit.states_text(condition));
                format!("({part}, {states}) is never reached")
            }
            Emptiness::NeverUnexcused => "its `unless` holds throughout the search".into(),
        }
    }
}

/// The states that the channels in the rules have taken, at rest or in passing, on any thread.
pub(crate) struct Reached(Vec<(ChannelKey, AtomicU64)>);

impl Reached {
    pub(crate) fn new(circuit: &Circuit) -> Reached {
        let conditions =
            (circuit.rules.iter()).flat_map(|rule| rule.when.iter().chain(&rule.unless));
        let mut channels: Vec<_> = conditions.map(|it| it.channel).collect();
        channels.sort();
        channels.dedup();
        Reached(channels.into_iter().map(|it| (it, 0.into())).collect())
    }

    /// Adds some states of each channel.
    pub(crate) fn add(&self, passed: &[StateSet]) {
        for (channel, states) in &self.0 {
            let passed = passed[channel.index()].0;
            // Threads that only read do not slow each other.
            if passed & !states.load(Relaxed) != 0 {
                states.fetch_or(passed, Relaxed);
            }
        }
    }

    fn states(&self, channel: ChannelKey) -> u64 {
        let found = self.0.binary_search_by_key(&channel, |(known, _)| *known);
        found.map_or(0, |index| self.0[index].1.load(Relaxed))
    }

    /// What has kept a rule from applying so far. One about a single part, such as a derailment,
    /// is meant never to.
    pub(crate) fn lack(&self, circuit: &Circuit, rule: &Rule) -> Option<Emptiness> {
        let first = rule.when.first()?.channel;
        let mut conditions = rule.when.iter().chain(&rule.unless);
        if conditions.all(|it| it.channel == first) {
            return None;
        }
        let mut wanted = rule.when.iter().map(|&Condition { channel, .. }| {
            let states = rule.states_when(circuit, channel);
            Condition { channel, states }
        });
        if let Some(missed) = wanted.find(|it| self.states(it.channel) & it.states.0 == 0) {
            return Some(Emptiness::NeverReached(missed));
        }
        let always = |it: &Condition| self.states(it.channel) & !it.states.0 == 0;
        (!rule.unless.is_empty() && rule.unless.iter().all(always))
            .then_some(Emptiness::NeverUnexcused)
    }
}
