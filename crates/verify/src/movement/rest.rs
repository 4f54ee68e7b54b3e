//! Decides when a movement is over: when nothing can change any more, or the circuit only repeats
//! itself and no store of energy is heading for a threshold.

use relayroom_sim::{Orbit, Tick};

use super::{MILLISECOND, Marks, Motion, SECOND, Trouble};
use crate::script::Entry;
use crate::working::Situation;

/// How long a circuit is left at rest, for its charges and heat to reach their final values.
const LULL: Tick = 1000 * SECOND;
/// What would not change within this time, about 12 days, never does.
const AGES: Tick = 1000 * LULL;
/// The most steps in one movement, and how many more for each part.
const STEPS: (usize, usize) = (20_000, 100);
/// Most movements are over within this many steps, and are spared the search for a cycle.
const FEW_STEPS: usize = 60;

impl Motion {
    pub(super) fn come_to_rest(
        &self,
        at: &mut Situation,
        marks: &mut Option<&mut Marks>,
    ) -> Result<(), Trouble> {
        let began = at.sim.now();
        self.step(at, began, marks)?;
        // The last time that a state changed or a timer was running.
        let mut active = began;
        for steps in 0..STEPS.0 + STEPS.1 * self.timings.len() {
            let (outlook, now) = (self.outlook(at), at.sim.now());
            let is_under_way = outlook.busy || outlook.joint.is_some();
            let alternates = at.sim.beats();
            let is_still = at.sim.is_still() || (!alternates && now >= active + AGES);
            if is_still && at.sim.rule_clocks().next().is_none() {
                return self.rest(at, active > began, now.max(active + LULL));
            }
            if at.orbit.is_none() && (steps >= FEW_STEPS || alternates || self.is_restless) {
                at.orbit = Some(Box::new(Orbit::new(&at.sim)));
            }
            let mut limit = now + if now < active + LULL { LULL } else { AGES };
            if let Some(orbit) = &mut at.orbit {
                let cycle = orbit.look(&at.sim, now + AGES);
                if cycle.is_some_and(|it| it.is_known && it.until == now + AGES) {
                    return self.rest(at, true, now);
                }
                limit = limit.min(orbit.next_look());
            }
            if self.step(at, limit, marks)? || is_under_way {
                active = at.sim.now();
            }
        }
        Err(Trouble("the circuit does not come to rest".into()))
    }

    /// Leaves the circuit alone until the first whole millisecond after `time`.
    fn rest(&self, at: &mut Situation, moved: bool, time: Tick) -> Result<(), Trouble> {
        at.orbit = None;
        at.note(|| Entry::Rested { moved });
        let time = (time / MILLISECOND + 1) * MILLISECOND;
        while at.sim.now() < time {
            self.step(at, time, &mut None)?;
        }
        Ok(())
    }
}
