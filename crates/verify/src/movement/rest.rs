//! Decides when a movement is over.

use std::hash::{DefaultHasher, Hasher};

use relayroom_netlist::Fault;
use relayroom_sim::{Event, Simulation, Tick};
use rustc_hash::FxHashSet;

use super::{MILLISECOND, Marks, Motion, SECOND, Trouble};
use crate::script::Entry;
use crate::working::Situation;

/// How long a circuit is left at rest, for its charges and heat to reach their final values.
const LULL: Tick = 1000 * SECOND;
/// The most steps in one movement, and how many more for each part.
const STEPS: (usize, usize) = (10_000, 100);

fn fingerprint(sim: &Simulation) -> u64 {
    let mut hasher = DefaultHasher::new();
    sim.fingerprint(&mut hasher);
    hasher.finish()
}

impl Motion {
    pub(super) fn come_to_rest(
        &self,
        at: &mut Situation,
        marks: &mut Option<&mut Marks>,
    ) -> Result<(), Trouble> {
        let began = at.sim.now();
        self.step(at, began, marks)?;
        // The last times that something was under way, that a new state came, and that any did.
        let (mut active, mut novel, mut changed) = (began, began, began);
        let mut seen = FxHashSet::default();
        for _ in 0..STEPS.0 + STEPS.1 * self.timings.len() {
            let (outlook, now) = (self.outlook(at), at.sim.now());
            if outlook.busy || outlook.joint.is_some() {
                self.step(at, now + LULL, marks)?;
                (active, novel) = (at.sim.now(), at.sim.now());
                seen.clear();
            } else if at.sim.is_still() {
                match at.sim.rule_clocks().map(|(_, due)| due).min() {
                    Some(due) => self.step(at, due, marks)?,
                    None => return self.rest(at, active.max(changed) > began, now + LULL),
                };
            } else if now < novel + self.patience {
                if self.step(at, novel + self.patience, marks)? {
                    changed = at.sim.now();
                    // Most movements are over within a second, and are spared the hashing.
                    if changed < active + SECOND || seen.insert(fingerprint(&at.sim)) {
                        novel = changed;
                    }
                }
            } else if let Some(due) = self.lasting_clock(&at.sim, novel) {
                self.step(at, due, marks)?;
            } else if changed <= novel && self.creep(at, marks)? {
                // A slow flasher or an intermittent fault creeps from change to change for ever.
                if !at.sim.is_still() && !seen.insert(fingerprint(&at.sim)) {
                    return self.rest(at, true, at.sim.now());
                }
                novel = at.sim.now();
            } else {
                return self.rest(at, true, now);
            }
        }
        Err(Trouble("the circuit does not come to rest".into()))
    }

    /// Takes a circuit that has long been quiet on to its next change, as when a large capacitor
    /// is charging, or to stillness. Says whether either ever comes.
    fn creep(&self, at: &mut Situation, marks: &mut Option<&mut Marks>) -> Result<bool, Trouble> {
        let (mut ahead, mut first) = (at.sim.clone(), None);
        let sink = &mut |event: Event| first = first.or(Some(event.at));
        // Settling would go on long past the first change, and with such a fault it never ends.
        let turns = |fault: &Fault| matches!(fault, Fault::Intermittent(..));
        let is_direct = at.sim.frequencies().next().is_none();
        let mut near = at.sim.clone();
        let changes = (is_direct || at.sim.faults().any(turns))
            && near.step(near.now() + 1000 * LULL, sink)?;
        let settled = if changes { Ok(()) } else { ahead.settle(sink) };
        if let Some(time) = first {
            return self.step(at, time, marks).map(|_| true);
        }
        settled?;
        let is_still = ahead.is_still();
        if is_still {
            at.sim = ahead;
        }
        Ok(is_still)
    }

    /// When a rule will break whose forbidden state has held ever since `time`.
    fn lasting_clock(&self, sim: &Simulation, time: Tick) -> Option<Tick> {
        let clocks = sim.rule_clocks();
        let lasting = clocks.filter(|&(rule, due)| due <= time + self.allowed[rule] + 1);
        lasting.map(|(_, due)| due).min()
    }

    /// Leaves the circuit alone until the first whole millisecond after `time`.
    fn rest(&self, at: &mut Situation, moved: bool, time: Tick) -> Result<(), Trouble> {
        at.note(|| Entry::Rested { moved });
        let time = (time / MILLISECOND + 1) * MILLISECOND;
        while at.sim.now() < time {
            self.step(at, time, &mut None)?;
        }
        Ok(())
    }
}
