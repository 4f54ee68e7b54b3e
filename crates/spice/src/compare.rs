//! Sets what ngspice printed against relayroom's own times.

use std::collections::BTreeMap;

use crate::Deck;
use crate::gates::Gate;
use crate::script::Signal;

/// A time since an action counts as at least this many seconds.
const LEAST_DELAY: f64 = 0.005;

/// One state of one part that the deck reports.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub name: String,
    pub label: String,
    pub gate: Gate,
    pub signal: Signal,
}

impl Deck {
    /// The number of changes that the deck should print.
    pub fn changes(&self) -> usize {
        self.traces
            .iter()
            .map(|trace| trace.signal.turns.len())
            .sum()
    }

    /// The worst difference between ngspice's `output` and relayroom, as a fraction of the time
    /// since the last action or of a resistor's highest current, with a description of it. It is infinite if ngspice stopped early,
    /// or if one program has a change that the other lacks.
    pub fn disagreement(&self, output: &str) -> (f64, String) {
        let mut printed = BTreeMap::<&str, Vec<f64>>::new();
        for (name, value) in output.lines().filter_map(|line| line.split_once('=')) {
            printed
                .entry(name.trim())
                .or_default()
                .extend(value.trim().parse::<f64>());
        }
        let times = |name: &str| printed.get(name).map_or(&[][..], Vec::as_slice);
        if !times("reached").iter().any(|&reached| reached >= self.end) {
            return (f64::INFINITY, "ngspice did not reach the end".into());
        }
        let delay = |time: f64| {
            let earlier = self.actions.iter().rfind(|&&action| action < time);
            (time - earlier.unwrap_or(&0.0)).max(LEAST_DELAY)
        };
        let mut worst = (0.0, String::new());
        for (index, samples) in self.samples.iter().enumerate() {
            let (label, theirs) = (&samples.label, times(&format!("i{index}")));
            if theirs.len() != samples.values.len() {
                return (f64::INFINITY, format!("{label}: ngspice lacks a current"));
            }
            // A microampere is what an open contact leaks there.
            let highest = theirs.iter().fold(1e-4, |most, it| it.abs().max(most));
            for (&(time, our), their) in samples.values.iter().zip(theirs) {
                if (their - our).abs() / highest > worst.0 {
                    worst = (
                        (their - our).abs() / highest,
                        format!("{label}: {our} A at {time} s, but {their} A in ngspice"),
                    );
                }
            }
        }
        for Trace {
            name,
            label,
            signal,
            ..
        } in &self.traces
        {
            let (ours, theirs) = (&signal.turns, times(name));
            for (&our, &their) in ours.iter().zip(theirs) {
                let error = (their - our).abs() / delay(our);
                if error > worst.0 {
                    worst = (error, format!("{label}: {our} s, but {their} s in ngspice"));
                }
            }
            if let Some(time) = ours.get(theirs.len()) {
                return (
                    f64::INFINITY,
                    format!("{label}: ngspice lacks the change at {time} s"),
                );
            }
            // The deck runs on past the scenario's end.
            if let Some(time) = theirs
                .get(ours.len())
                .filter(|&&time| time < self.end - 0.01 * delay(self.end))
            {
                return (
                    f64::INFINITY,
                    format!("{label}: only ngspice has the change at {time} s"),
                );
            }
        }
        worst
    }
}
