//! The step `Impulses`: a train of impulses of given lengths.

use relayroom_netlist::{Between, Condition, Impulse};
use relayroom_timing::{Tick, ticks};

use super::task::{Outcome, patience, time_text, within};
use crate::simulation::Simulation;

#[derive(Clone, Debug)]
pub(super) struct Impulses {
    condition: Condition,
    /// The longest wait for an impulse whose gap is not given.
    longest_wait: Tick,
    /// The number of impulses that have ended.
    ended: usize,
    /// An impulse is under way.
    on: bool,
    /// When the present impulse or gap began, and when it has lasted too long.
    since: Tick,
    pub due: Tick,
}

fn range_text(Between(low, high): Between) -> String {
    format!("{} to {}", time_text(ticks(low)), time_text(ticks(high)))
}

impl Impulses {
    pub(super) fn new(condition: Condition, now: Tick, patience_seconds: f64) -> Self {
        let longest_wait = ticks(patience_seconds);
        Self {
            condition,
            longest_wait,
            ended: 0,
            on: false,
            since: now,
            due: now + longest_wait,
        }
    }

    pub(super) fn look(&mut self, sim: &Simulation, train: &[Impulse]) -> Outcome {
        let now = sim.now();
        let (holds, lasted, number) = (sim.holds(self.condition), now - self.since, self.ended + 1);
        if holds == self.on && now < self.due {
            return Outcome::Waiting;
        }
        let (count, time) = (train.len(), time_text(lasted));
        let Some(impulse) = train.get(self.ended) else {
            return match holds && now < self.due {
                true => Outcome::Failed(format!("another impulse began {time} after the last")),
                false => Outcome::Met,
            };
        };
        match (self.on, holds) {
            (false, false) => {
                return Outcome::Failed(format!(
                    "impulse {number} of {count} had not begun after {time}"
                ));
            }
            (true, true) => {
                return Outcome::Failed(format!(
                    "impulse {number} of {count} had not ended after {time}"
                ));
            }
            (false, true) => {
                let gap = self.ended.checked_sub(1).and_then(|last| train[last].gap);
                if let Some(gap) = gap.filter(|&gap| !within(lasted, gap)) {
                    let range = range_text(gap);
                    return Outcome::Failed(format!(
                        "the gap before impulse {number} of {count} lasted {time}, not {range}"
                    ));
                }
                self.due = now + patience(impulse.length);
            }
            (true, false) => {
                if !within(lasted, impulse.length) {
                    let range = range_text(impulse.length);
                    return Outcome::Failed(format!(
                        "impulse {number} of {count} lasted {time}, not {range}"
                    ));
                }
                self.ended += 1;
                self.due = match (self.ended == count, impulse.gap) {
                    (true, None) => return Outcome::Met,
                    (true, Some(gap)) => now + ticks(gap.0),
                    (false, Some(gap)) => now + patience(gap),
                    (false, None) => now + self.longest_wait,
                };
            }
        }
        (self.on, self.since) = (holds, now);
        Outcome::Waiting
    }
}
