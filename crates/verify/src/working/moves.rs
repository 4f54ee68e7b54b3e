//! Makes the moves from a state: each action, then each other at each moment of its movement, and
//! so on.

use std::hash::Hash;
use std::ops::ControlFlow;

use relayroom_netlist::part::Pace;
use relayroom_netlist::part::states::{MOVING, RELEASED};
use relayroom_netlist::{Channel, StateSet};
use relayroom_sim::StateVector;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Move, Situation, Working, digest};
use crate::inputs::{Act, Manner, order};
use crate::movement::{CLEAR_RUN, Moment, Rank};
use crate::overlap::{Cost, Spent};
use crate::search::Model;

/// A walk through the moves of one length from one state.
struct Walk<'a> {
    working: &'a Working<'a>,
    state: usize,
    length: usize,
    path: Move,
    /// The courses that have been followed up with further actions.
    followed: FxHashSet<u128>,
    /// The moments at which actions were tried in movements that end in a rhythm.
    met: FxHashMap<u128, Vec<StateVector>>,
    visit: &'a mut dyn FnMut(&Move, &Situation) -> ControlFlow<()>,
}

pub(super) fn make(
    working: &Working,
    (state, from): (usize, &Situation),
    length: usize,
    visit: &mut dyn FnMut(&Move, &Situation) -> ControlFlow<()>,
) {
    let rest = Moment {
        time: from.sim.now(),
        rank: Rank::All,
        place: None,
    };
    let mut walk = Walk {
        working,
        state,
        length,
        path: Move::new(),
        followed: FxHashSet::default(),
        met: FxHashMap::default(),
        visit,
    };
    let is_plain = length <= working.overlap.counted;
    let _ = walk.branch(
        &from.for_next_move(),
        (rest, 0),
        &Spent::default(),
        is_plain,
    );
}

/// The states that a move has passed through, but for armatures in mid-stroke.
fn landmarks(at: &Situation) -> Vec<StateSet> {
    let circuit = at.sim.circuit();
    let passed = circuit.channels.values().zip(&at.passed);
    let landmark = |(channel, &states): (&Channel, &StateSet)| {
        let nature = circuit.parts[channel.part].kind.nature();
        let is_armature = nature.coil.is_some() && nature.pace == Pace::Brief;
        StateSet(states.0 & !(u64::from(is_armature) << MOVING))
    };
    passed.map(landmark).collect()
}

impl Walk<'_> {
    /// The actions so far and this one, if it is tried at a moment of this rank.
    fn spend(&self, at: &Situation, spent: &Spent, act: Act, rank: Rank) -> Option<Spent> {
        let (inputs, faults) = (self.working.inputs, &self.working.options.any_fault);
        let counted = |undo| (Cost::Counted, Rank::Input, undo);
        let (cost, least, undo) = match (spent.undone_by(act), act) {
            (Some(cost), _) => (cost, Rank::Release, None),
            (None, Act::Set(index, position)) => match inputs.free[index as usize].manner {
                Manner::Button if position == RELEASED => (Cost::Back, Rank::Release, None),
                Manner::Button => counted(Some((Act::Set(index, RELEASED), true))),
                Manner::Train { .. } if position == order::OVERRUN && !inputs.overrun => {
                    (Cost::Free, Rank::Input, None)
                }
                Manner::Train { .. } => counted(None),
                _ => counted(Some((Act::Set(index, at.asked[index as usize]), false))),
            },
            (None, Act::Inject(index)) if faults[index as usize].may_end() => {
                counted(Some((Act::Repair(index), true)))
            }
            (None, Act::Inject(_)) => (Cost::Lasting, Rank::All, None),
            (None, Act::Repair(_)) => counted(None),
            (None, Act::Wait) if spent.actions == 0 && self.length > 1 => counted(None),
            (None, Act::Wait) => return None,
        };
        let travels = matches!(act, Act::Set(index, _) if inputs.free[index as usize].travels);
        let (cost, least) = match travels {
            true => self.working.overlap.for_slow_lever(cost, self.length),
            false => (cost, least),
        };
        let next = spent.and(act, cost, undo);
        let overruns = at.drivers.stops().filter(|&stop| stop > at.sim.now());
        let overlap = &self.working.overlap;
        (rank >= least && overlap.allows(self.state, &next, self.length, overruns.count()))
            .then_some(next)
    }

    /// Whether the walk has been just here before, as it is in each further cycle of a flasher.
    fn has_met(&mut self, at: &Situation, how: impl Hash) -> bool {
        let running = (at.sim.now() - at.train_moved).min(CLEAR_RUN);
        let key = (self.working.key(at), &at.asked, &at.broken, running, how);
        let (met, vector) = (
            self.met.entry(digest(key)).or_default(),
            at.sim.state_vector(),
        );
        let is_known = met.iter().any(|it| it.agrees(&vector));
        met.extend((!is_known).then_some(vector));
        is_known
    }

    /// Tries each action at a moment, and the rest of the move in the movement that it starts.
    /// A move `is_plain` if all its actions count, and none so far came in a brief stage.
    fn branch(
        &mut self,
        at: &Situation,
        (moment, number): (Moment, u32),
        spent: &Spent,
        is_plain: bool,
    ) -> ControlFlow<()> {
        let working = self.working;
        let is_plain = is_plain && moment.rank == Rank::All;
        let mut spare = None;
        for act in working.acts(at) {
            let Some(spent) = self.spend(at, spent, act, moment.rank) else {
                continue;
            };
            let mut next = spare.take().unwrap_or_else(|| at.clone());
            if !working.act(&mut next, act) {
                spare = working.leaves_no_trace(act).then_some(next);
                continue;
            }
            self.path.push((number, act));
            if spent.actions == self.length {
                working.finish(&mut next);
                (self.visit)(&self.path, &next)?;
            } else if let Some((end, marks)) = working.scout(&next) {
                // Of the brief stages in which an action has the same sequel, the first stands for
                // all. Otherwise each further action would multiply the runs by their number.
                let course = (working.key(&end), landmarks(&end));
                // What a driver has seen is not in a state vector.
                let repeats = !end.sim.is_still() && working.motion.braking.trains.is_empty();
                if is_plain || (self.followed).insert(digest((course, act, moment.place, &spent))) {
                    for moment in working.motion.moments(&marks).into_iter().zip(0..) {
                        working.motion.run_to(&mut next, moment.0.time);
                        let how = (moment.0.rank as u8, moment.0.place, &spent, is_plain);
                        if !repeats || !self.has_met(&next, how) {
                            self.branch(&next, moment, &spent, is_plain)?;
                        }
                    }
                }
            }
            self.path.pop();
        }
        ControlFlow::Continue(())
    }
}
