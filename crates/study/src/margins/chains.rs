//! Finds the chain of delays that leads to each change of state.
//!
//! The loser of a race may never move, but the winner is a change that the run has. The race is
//! closest when the delays that lead to that change are long and all others short. Which those are
//! is measured, by making one delay long at a time, so it needs no model of what causes what.

use std::collections::BTreeSet;

use relayroom_netlist::{ChannelKey, Circuit};
use relayroom_sim::Tick;

use super::trial::Record;

/// Of a part that keeps moving, this many changes after each action are looked at.
const REPEATS: usize = 12;
/// How many of the changes that follow one are tried as its rivals.
const RIVALS: usize = 4;
/// A delay is in a chain if it has this share of the effect of the strongest. Less is mere
/// coupling through the resistance of a supply.
const LEAST_SHARE: f32 = 0.02;
/// In nanoseconds: the error with which crossings are located.
const LEAST_SHIFT: f32 = 1000.0;

/// A change of a channel, or with none an action of the scenario, by its place among its like.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Moment {
    at: Tick,
    channel: Option<ChannelKey>,
    place: usize,
}

/// One scenario with every delay short.
pub(super) struct Timeline {
    record: Record,
    /// In order of time.
    moments: Vec<Moment>,
}

impl Timeline {
    pub fn new(circuit: &Circuit, record: Record) -> Timeline {
        let actions = record.actions.iter().enumerate();
        let mut moments: Vec<_> = actions
            .map(|(place, &at)| Moment {
                at,
                channel: None,
                place,
            })
            .collect();
        for channel in circuit.channels.keys() {
            let changes = record.history.of(channel).iter().enumerate().skip(1);
            let changes: Vec<_> = changes
                .map(|(place, &(at, _))| Moment {
                    at,
                    channel: Some(channel),
                    place,
                })
                .collect();
            let spells = changes.chunk_by(|a, b| record.acted(a.at) == record.acted(b.at));
            moments.extend(spells.flat_map(|spell| spell.iter().take(REPEATS)));
        }
        moments.sort();
        Timeline { record, moments }
    }

    pub fn record(&self) -> &Record {
        &self.record
    }

    /// By moment: how many nanoseconds later it comes in another run, if it comes there.
    pub fn shifts(&self, other: &Record) -> Vec<f32> {
        let shift = |&Moment { at, channel, place }: &Moment| {
            let then = match channel {
                None => *other.actions.get(place)?,
                Some(channel) => {
                    let state = self.record.history.of(channel)[place].1;
                    let change = other.history.of(channel).get(place);
                    change.filter(|it| it.1 == state)?.0
                }
            };
            Some((then as f64 - at as f64) as f32)
        };
        let shifts = self.moments.iter().map(shift);
        shifts.map(|it| it.unwrap_or(f32::NAN)).collect()
    }

    /// The sets of delays that each put off some change, given the shifts that each delay causes.
    ///
    /// A change is timed from the last action. Where a chain is run through again and again, its
    /// rival may owe more to one of the delays than it does itself. So a change is also timed from its
    /// own part's last, and against those that it could fall behind.
    pub fn chains(&self, shifts: &[(usize, &[f32])]) -> BTreeSet<Vec<usize>> {
        let mut chains = BTreeSet::new();
        let mut action = None;
        let mut last = rustc_hash::FxHashMap::default();
        for (index, moment) in self.moments.iter().enumerate() {
            let Some(channel) = moment.channel else {
                action = Some(index);
                continue;
            };
            let effect =
                |it: &[f32], from: Option<usize>| it[index] - from.map_or(0.0, |from| it[from]);
            let effects = shifts.iter().map(|it| effect(it.1, action));
            let least = (LEAST_SHARE * effects.fold(0.0, f32::max)).max(LEAST_SHIFT);
            let mut chain = shifts.to_vec();
            chain.retain(|it| effect(it.1, action) > least);
            let mut add = |keeps: &dyn Fn(&[f32]) -> bool| {
                let kept = chain.iter().filter(|it| keeps(it.1));
                chains.insert(kept.map(|it| it.0).collect());
            };
            add(&|_| true);

            // A stroke is two changes, so the same end of the stroke before is two back.
            let [older, old] = last.get(&channel).copied().unwrap_or([None; 2]);
            last.insert(channel, [old, Some(index)]);
            for own in [older, old].into_iter().filter(|&own| own > action) {
                add(&|it| effect(it, own) > least);
            }
            for rival in (index + 1..self.moments.len()).take(RIVALS) {
                let lead = (self.moments[rival].at - moment.at) as f32;
                let gains = chain.iter().map(|it| effect(it.1, Some(rival)).max(0.0));
                if gains.sum::<f32>() > lead {
                    add(&|it| effect(it, Some(rival)) > -least);
                }
            }
        }
        chains.remove(&Vec::new());
        chains
    }
}
