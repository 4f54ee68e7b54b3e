//! Mechanical locking: whether the table lets a lever go from one position to the next.
//!
//! To the locking, a lever in mid-travel is in both the positions between which it moves. So a row
//! is in force if it is for either, and a need is met only if it is by both. A move is checked as it
//! begins, and can then always be finished or taken back.

use relayroom_netlist::railway::Row;
use relayroom_netlist::{ChannelKey, Condition, State, StateSet, quoted};

use crate::device::{Behaviour, Context};

/// A lever that is between positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct InTravel {
    pub lever: ChannelKey,
    /// The positions that the locking takes it to be in.
    pub stance: StateSet,
    pub passed_a_lock: bool,
}

/// What stands in the way of a move.
#[derive(Clone, Copy, Debug)]
pub(super) enum Obstacle {
    /// This must hold first.
    Needs(Condition),
    /// The row of this lever forbids it.
    LockedBy(ChannelKey),
}

impl Obstacle {
    pub(super) fn describe(self, cx: &Context) -> String {
        let circuit = &cx.plan.circuit;
        match self {
            Obstacle::LockedBy(lever) => {
                format!("it is locked by {}", quoted(&circuit.channel_name(lever)))
            }
            Obstacle::Needs(Condition { channel, states }) => {
                let states: Vec<_> = states
                    .iter()
                    .map(|state| circuit.state_name(channel, state))
                    .collect();
                format!(
                    "{} must first be {}",
                    quoted(&circuit.channel_name(channel)),
                    states.join(" or ")
                )
            }
        }
    }
}

/// The positions that the locking takes a lever to be in.
pub(super) fn stance(cx: &Context, lever: ChannelKey) -> StateSet {
    let entry = cx
        .world
        .railway
        .in_travel
        .iter()
        .find(|entry| entry.lever == lever);
    entry.map_or_else(|| StateSet::only(cx.state(lever)), |entry| entry.stance)
}

/// Notes where the lever that is awake has got to, or that it is at rest. Any lever that the
/// locking is holding then tries again.
pub(super) fn record(cx: &mut Context, entry: Option<InTravel>) {
    let lever = cx.part().channel(0);
    let in_travel = &mut cx.world.railway.in_travel;
    let known = in_travel.iter().position(|other| other.lever == lever);
    if entry.is_some() && known.map(|index| in_travel[index]) == entry {
        return;
    }
    in_travel.retain(|other| other.lever != lever);
    for index in 0..in_travel.len() {
        cx.nudge(cx.world.railway.in_travel[index].lever);
    }
    let in_travel = &mut cx.world.railway.in_travel;
    in_travel.extend(entry);
    in_travel.sort_unstable_by_key(|entry| entry.lever);
}

/// The frame as the locking sees it, with one lever put elsewhere.
struct Frame<'a, 'b> {
    cx: &'a Context<'b>,
    lever: ChannelKey,
    stance: StateSet,
}

impl Frame<'_, '_> {
    fn stance(&self, lever: ChannelKey) -> u64 {
        if lever == self.lever {
            self.stance.0
        } else {
            stance(self.cx, lever).0
        }
    }

    fn surely(&self, condition: &Condition) -> bool {
        self.stance(condition.channel) & !condition.states.0 == 0
    }

    fn possibly(&self, condition: &Condition) -> bool {
        self.stance(condition.channel) & condition.states.0 != 0
    }

    fn in_force(&self, row: &Row) -> bool {
        self.possibly(&row.lever)
            && row.when.iter().all(|one| self.possibly(one))
            && (row.unless.is_empty() || !row.unless.iter().all(|one| self.surely(one)))
    }

    /// The first thing that a row in force wants and does not have.
    fn lacks(&self, row: &Row, from: State, to: State) -> Option<Condition> {
        let none = row
            .needs_any
            .first()
            .filter(|_| !row.needs_any.iter().any(|one| self.surely(one)));
        let disturbed = |held: &&Condition| match held.channel == self.lever {
            true => held.states.contains(from),
            false => self.possibly(held) && self.stance(held.channel).count_ones() > 1,
        };
        let at = row.lever.states;
        let pulled = row.lever.channel == self.lever && at.contains(to) && !at.contains(from);
        let too_soon = || {
            let first = row.first.iter().find(|one| !self.surely(one));
            first
                .or(row.only_if.iter().find(|&&one| !self.cx.holds(one)))
                .filter(|_| pulled)
        };
        (row.needs.iter().find(|one| !self.surely(one)))
            .or(none)
            .or(row.holds.iter().find(disturbed))
            .or_else(too_soon)
            .copied()
    }
}

/// What keeps the lever that is awake from going from one position to the next, if anything.
pub(super) fn obstacle(cx: &Context, from: State, to: State) -> Option<Obstacle> {
    let lever = cx.part().channel(0);
    let frame = Frame {
        cx,
        lever,
        stance: [from, to].into_iter().collect(),
    };
    let mut rows = cx
        .plan
        .circuit
        .railway
        .rows_with(cx.key)
        .filter(|row| frame.in_force(row));
    rows.find_map(|row| {
        let lack = frame.lacks(row, from, to)?;
        Some(match row.lever.channel == lever {
            true => Obstacle::Needs(lack),
            false => Obstacle::LockedBy(row.lever.channel),
        })
    })
}

/// A key, which goes from any of its places to any other at once.
#[derive(Clone, Debug)]
pub(crate) struct Key;

impl Behaviour for Key {
    fn set(&mut self, cx: &mut Context, _: usize, place: State) -> Result<(), String> {
        let channel = cx.part().channel(0);
        if cx.state(channel) != place {
            if let Some(obstacle) = obstacle(cx, cx.state(channel), place) {
                return Err(obstacle.describe(cx));
            }
            cx.set_state(channel, place);
            record(cx, None);
        }
        Ok(())
    }
}
