//! Cuts a movement into stages, and chooses the moments at which another action is tried.

use std::hash::Hasher;

use relayroom_sim::{Simulation, Tick};
use rustc_hash::{FxHashSet, FxHasher};

use super::{MILLISECOND, Motion, SECOND};

/// A stage this long is tried near both its ends, by [`MARGIN`]; a shorter one in its middle.
const LONG_STAGE: Tick = SECOND;
const MARGIN: Tick = 50 * MILLISECOND;
/// A stage shorter than this is a stroke or two of an armature.
const BRIEF_STAGE: Tick = SECOND / 10;

/// The stages of a movement.
pub(crate) struct Marks {
    /// When each begins, and a hash of the parts' states in it. The last has no end.
    stages: Vec<(Tick, u64)>,
    /// The times by which braking trains have stopped.
    stops: Vec<Tick>,
}

/// What is tried at a moment. Each rank takes all that those before it do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    /// Letting go, putting back, and the end of a fault.
    Release,
    /// An input that acts at once, and a fault that may end.
    Input,
    /// A fault that stays, and a lever that takes time to reach its contacts.
    All,
}

#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub time: Tick,
    pub rank: Rank,
    /// Names its stage and its place in that, unless the stage is brief.
    pub place: Option<(u64, u8)>,
}

fn states(sim: &Simulation) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(&sim.discrete_state());
    hasher.finish()
}

impl Marks {
    pub(crate) fn new(sim: &Simulation) -> Marks {
        Marks {
            stages: vec![(sim.now(), states(sim))],
            stops: Vec::new(),
        }
    }

    /// A stage begins now.
    pub(super) fn add(&mut self, sim: &Simulation) {
        self.stages.pop_if(|(time, _)| *time == sim.now());
        self.stages.push((sim.now(), states(sim)));
    }

    pub(super) fn add_stop(&mut self, time: Tick) {
        if !self.stops.contains(&time) {
            self.stops.push(time);
        }
    }
}

impl Motion {
    /// The moments at which to act in a movement with these stages, in order.
    pub(crate) fn moments(&self, marks: &Marks) -> Vec<Moment> {
        let (start, end) = (marks.stages[0].0, marks.stages[marks.stages.len() - 1].0);
        let mut moments = Vec::new();
        let mut add = |time: Tick, rank, place| {
            let time = time - time % MILLISECOND;
            moments.push(Moment { time, rank, place });
        };
        if end > start {
            add(start, Rank::All, None);
        }
        let stretch = BRIEF_STAGE.max(self.shortest_stage);
        // When everything was last tried, and the states in the brief stages so far.
        let (mut tried, mut met) = (start, FxHashSet::default());
        for stage in marks.stages.windows(2) {
            let ((from, states), (to, _)) = (stage[0], stage[1]);
            let middle = from.midpoint(to);
            if to - from >= stretch {
                let long = to - from >= LONG_STAGE;
                let times = [
                    (long && from > start, from + MARGIN),
                    // A capacitor or heater is then half way.
                    (!long || self.remembers, middle),
                    (long, to - MARGIN),
                ];
                for ((_, time), place) in times.into_iter().zip(0..).filter(|it| it.0.0) {
                    add(time, Rank::All, Some((states, place)));
                }
                tried = to;
                continue;
            }
            // A buzzer has the same few stages thousands of times.
            let is_new = met.insert(states);
            if to - tried >= stretch {
                add(middle, Rank::All, None);
                tried = middle;
            } else if is_new && to - from >= self.shortest_stage {
                add(middle, Rank::Input, None);
            } else if is_new {
                add(middle, Rank::Release, None);
            }
        }
        // Flux, charge and heat outlast the last change of state.
        if self.remembers || end > start {
            add(end + MARGIN, Rank::All, self.remembers.then_some((0, 0)));
        }
        for &stop in &marks.stops {
            if (start + MARGIN..end).contains(&stop) {
                add(stop - MARGIN, Rank::Input, Some((0, 1)));
            }
        }
        moments.sort_by_key(|moment| (moment.time, std::cmp::Reverse(moment.rank)));
        moments.dedup_by_key(|moment| moment.time);
        moments
    }
}
