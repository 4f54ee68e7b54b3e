//! Which actions may follow one another within a movement.
//!
//! A move has at most `overlap + 1` actions that count. What merely ends something that the move
//! began does not count: a press is one action however long it is held.

use relayroom_netlist::Circuit;
use smallvec::SmallVec;

use crate::inputs::Act;
use crate::movement::Rank;
use crate::options::{MAX_OVERLAP, Options};

/// A circuit with more parts than this is large.
const SMALL: usize = 50;

/// The moves of two actions in which putting back any input is extra, as letting go of a button is
/// in all. From every state of a station, they would take some fifty times as long as the others.
#[derive(Clone, Copy)]
pub(crate) struct Near {
    /// They are made from this many states, the nearest to the start.
    pub states: usize,
    /// They put back both inputs, and not only one.
    pub is_small: bool,
}

impl Near {
    const COUNTED: usize = 2;

    pub(crate) fn of(circuit: &Circuit) -> Near {
        let is_small = circuit.parts.len() <= SMALL;
        let states = if is_small { 32 } else { 8 };
        Near { states, is_small }
    }

    fn longest(self, state: usize) -> usize {
        match state < self.states {
            true => Near::COUNTED + 1 + usize::from(self.is_small),
            false => 0,
        }
    }
}

/// What an action takes from the overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cost {
    /// It lets go of a button or ends a fault that this move began, or a train cannot stop.
    Free,
    /// It puts back another input that this move worked, or lets go of a button that was held.
    Back,
    Counted,
    /// It begins a fault that stays.
    Lasting,
}

/// The actions of a move so far.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Spent {
    pub actions: usize,
    free: usize,
    back: usize,
    lasting: bool,
    /// What would undo them, and whether that is [free](Cost::Free).
    undoing: SmallVec<[(Act, bool); 4]>,
}

impl Spent {
    /// The cost of an action, if it undoes one of these.
    pub(crate) fn undone_by(&self, act: Act) -> Option<Cost> {
        let &(_, free) = self.undoing.iter().find(|(undo, _)| *undo == act)?;
        Some(if free { Cost::Free } else { Cost::Back })
    }

    /// With one more action, and what would undo that.
    pub(crate) fn and(&self, act: Act, cost: Cost, undo: Option<(Act, bool)>) -> Spent {
        let mut next = self.clone();
        next.actions += 1;
        next.undoing.retain(|(undo, _)| *undo != act);
        match cost {
            Cost::Free => next.free += 1,
            Cost::Back => next.back += 1,
            Cost::Counted => next.undoing.extend(undo),
            Cost::Lasting => next.lasting = true,
        }
        next
    }
}

/// How long a move may be.
pub(crate) struct Overlap {
    /// The most actions that count.
    pub counted: usize,
    /// An action may bring a free one after it: there are buttons, faults that end, or brakes.
    brings_free: bool,
    near: Near,
}

impl Overlap {
    pub(crate) fn new(
        options: &Options,
        near: Near,
        takes_time: bool,
        brings_free: bool,
    ) -> Overlap {
        let more = options.overlap.min(MAX_OVERLAP);
        Overlap {
            counted: if takes_time { more + 1 } else { 1 },
            brings_free,
            near,
        }
    }

    /// The most actions of any kind in a move from the state of this number.
    pub(crate) fn longest(&self, state: usize) -> usize {
        match self.counted {
            1 => 1,
            counted if self.brings_free => 2 * counted,
            counted => counted.max(self.near.longest(state)),
        }
    }

    /// What an action costs in a move of this length if its lever takes time, and where it is tried.
    /// Such a lever reaches its contacts later, so a brief stage says little of when to move it.
    pub(crate) fn for_slow_lever(&self, cost: Cost, length: usize) -> (Cost, Rank) {
        match (cost, length) {
            (Cost::Back, 2) if self.near.is_small => (cost, Rank::Release),
            (Cost::Back, ..=3) => (cost, Rank::All),
            _ => (Cost::Counted, Rank::All),
        }
    }

    /// Whether a move that begins so can have `length` actions, if `overruns` trains cannot stop.
    pub(crate) fn allows(
        &self,
        state: usize,
        spent: &Spent,
        length: usize,
        overruns: usize,
    ) -> bool {
        if length <= self.counted {
            return true;
        }
        let left = length - spent.actions;
        let owed = left.min(overruns + spent.undoing.iter().filter(|(_, free)| *free).count());
        let brought = if self.brings_free {
            (left - owed) / 2
        } else {
            0
        };
        let is_near = length <= self.near.longest(state)
            && spent.actions - spent.free - spent.back <= Near::COUNTED;
        !spent.lasting && (is_near || length - spent.free - owed - brought <= self.counted)
    }
}
