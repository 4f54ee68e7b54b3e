//! Levers and keys, their electric locks, and the mechanical locking between them.

use relayroom_netlist::part::Closed;
use relayroom_netlist::railway::{Lever, Row};
use relayroom_netlist::{ChannelKey, Condition, PartKey, State};
use relayroom_sim::models::{Stretch, lever_stretches};
use rustc_hash::FxHashMap;

use super::Builder;
use crate::aig::Lit;
use crate::tolerances::range;

/// The time of travel is kept between marks that are at most this many apart.
const TIMED_MARKS: usize = 16;

/// A move for which the locking must be free.
struct Gain {
    lever: PartKey,
    from: State,
    to: State,
    is_made: Lit,
}

/// The levers as the locking sees them.
#[derive(Default)]
pub(super) struct Frame {
    /// By lever: that it counts as being in each position.
    stances: FxHashMap<ChannelKey, Vec<Lit>>,
    /// That it moves in the step.
    moves: FxHashMap<ChannelKey, Lit>,
    gains: Vec<Gain>,
}

impl Builder<'_> {
    pub(super) fn key(&mut self, lever: PartKey) {
        let channel = self.circuit.parts[lever].channel(0);
        let [now, next] = self.input(channel);
        self.frame
            .moves
            .insert(channel, self.model.acts[self.owner]);
        for (from, &now) in (0..).zip(&now) {
            for (to, &next) in (0..).zip(&next).filter(|it| it.0 != from) {
                let is_made = self.aig().and(now, next);
                self.frame.gains.push(Gain {
                    lever,
                    from,
                    to,
                    is_made,
                });
            }
        }
    }

    pub(super) fn lever(&mut self, key: PartKey, lever: &Lever) {
        let (part, stretches) = (&self.circuit.parts[key], lever_stretches(lever));
        let (channel, count) = (part.channel(0), stretches.len());
        let mark = |angle: f64| {
            stretches
                .iter()
                .position(|it| it.seconds.is_none() && it.angle == angle)
        };
        let homes: Vec<_> = lever.positions.iter().filter_map(|it| mark(it.1)).collect();
        let start = homes[usize::from(self.start.state_of(channel)).min(homes.len() - 1)];
        let is_free = self.is_free(channel);
        let mut latch = |start| {
            if is_free {
                self.choice(start)
            } else {
                Lit::of(start)
            }
        };
        // By stretch, and one more: that the lever is at it or beyond.
        let inner = (1..count).map(|it| latch(it <= start));
        let beyond: Vec<_> = [Lit::TRUE]
            .into_iter()
            .chain(inner)
            .chain([Lit::FALSE])
            .collect();
        let (is_home, is_held) = (latch(true), latch(false));
        beyond.windows(2).for_each(|it| self.always(it[1], it[0]));
        let at: Vec<_> = beyond
            .windows(2)
            .map(|it| self.aig().and(it[0], !it[1]))
            .collect();
        let mut among = |is_meant: &dyn Fn(usize, &Stretch) -> bool| {
            let meant = stretches
                .iter()
                .enumerate()
                .filter(|it| is_meant(it.0, it.1));
            self.model.aig.any(meant.map(|it| at[it.0]))
        };
        let at_home = among(&|index, _| homes.contains(&index));
        let stances =
            (0..homes.len() as State).map(|position| among(&|_, it| it.stance.contains(position)));
        self.frame.stances.insert(channel, stances.collect());
        self.always(is_home, at_home);
        // It does not pass through a position at the end of its quadrant.
        for end in [0, count - 1].into_iter().filter(|it| homes.contains(it)) {
            self.always(at[end], is_home);
        }

        let mut states: Vec<_> = homes
            .iter()
            .map(|&it| self.aig().and(is_home, at[it]))
            .collect();
        let between = at.iter().map(|&it| self.model.aig.and(!is_home, it));
        let places: Vec<_> = self.model.states[channel.index()][..homes.len()]
            .iter()
            .copied()
            .chain(between)
            .collect();
        let angles = homes
            .iter()
            .copied()
            .chain(0..count)
            .map(|it| stretches[it].angle);
        self.lever_contacts(key, lever, places.into_iter().zip(angles).collect());
        states.extend([!is_held, is_held].map(|it| self.aig().and(!is_home, it)));
        self.show(channel, states);
        if is_free {
            let (moves, comes_home) = (self.changes(&beyond), self.changes(&[is_home]));
            self.frame.moves.insert(channel, moves);
            // A pull that cannot move it is refused.
            let leaves = self.rises(!is_home);
            self.require(leaves, moves);
            [moves, comes_home]
                .into_iter()
                .for_each(|it| self.note_act(it));
            self.travel(key, &stretches, &beyond);
            self.electric_locks(key, lever, (&stretches, &beyond), is_home);
        }
    }

    /// `places` are that the lever is at rest in each position, and then on its way at each angle.
    /// Its contacts share them, so that the network is not tried with two that are never closed together.
    fn lever_contacts(&mut self, key: PartKey, lever: &Lever, places: Vec<(Lit, f64)>) {
        let part = &self.circuit.parts[key];
        let is_joint = places.len() <= 64;
        let variable = self.guards.variable(places.iter().map(|it| it.0).collect());
        for (index, contact) in part.shape.contacts.iter().enumerate() {
            let closed = places.iter().enumerate().filter(|&(place, &(_, angle))| {
                match (contact.closed, lever.bands.get(index)) {
                    (Closed::In(_, states), _) => {
                        place < lever.positions.len() && states.contains(place as State)
                    }
                    (_, band) => {
                        band.is_none_or(|&(_, (a, b))| (a.min(b)..=a.max(b)).contains(&angle))
                    }
                }
            });
            match contact.closed {
                Closed::In(_, states) if !is_joint || states.0 >> lever.positions.len() != 0 => {}
                _ if is_joint => {
                    let set = closed.fold(0, |set, it| set | 1 << it.0);
                    self.driven
                        .insert((key, index), self.guards.is_in(variable, set));
                }
                _ => {
                    let closed = self.aig().any(closed.map(|it| it.1.0));
                    self.drive((key, index), closed);
                }
            }
        }
    }

    /// A lever is no quicker than its `seconds`, and asks the locking as it leaves a stance.
    fn travel(&mut self, lever: PartKey, stretches: &[Stretch], beyond: &[Lit]) {
        let seconds = range!(self.tolerances, lever, Lever(it) => it.seconds());
        let written = self.circuit.parts[lever]
            .kind
            .nature()
            .lever
            .map_or(0.0, Lever::seconds);
        let share = if written > 0.0 {
            0.999 * seconds.low / written
        } else {
            0.0
        };
        for far in (0..stretches.len()).step_by(2) {
            for near in (far.saturating_sub(2 * TIMED_MARKS)..far).step_by(2) {
                let seconds = share
                    * stretches[near..far]
                        .iter()
                        .filter_map(|it| it.seconds)
                        .sum::<f64>();
                for (left, reached) in [
                    (!beyond[near + 1], beyond[far]),
                    (beyond[far], !beyond[near + 1]),
                ] {
                    let (arrives, has_travelled) = (self.rises(reached), self.since(left, seconds));
                    self.require(arrives, has_travelled);
                    self.model
                        .needs
                        .entry(reached)
                        .or_default()
                        .push(has_travelled);
                }
            }
        }
        for (index, pair) in stretches.windows(2).enumerate() {
            let crossing = beyond[index + 1];
            for (here, there, crossed) in
                [(pair[0], pair[1], crossing), (pair[1], pair[0], !crossing)]
            {
                let gained = there.stance.iter().filter(|&it| !here.stance.contains(it));
                for (from, to) in here.stance.iter().zip(gained) {
                    let is_made = self.rises(crossed);
                    self.frame.gains.push(Gain {
                        lever,
                        from,
                        to,
                        is_made,
                    });
                }
            }
        }
    }

    fn electric_locks(
        &mut self,
        key: PartKey,
        lever: &Lever,
        (stretches, beyond): (&[Stretch], &[Lit]),
        is_home: Lit,
    ) {
        if lever.locks.is_empty() {
            return;
        }
        let moves = self.changes(beyond);
        for is_up in [false, true] {
            // A lever that turns back from a lock has not passed it.
            let backs: Vec<_> = beyond.iter().map(|&it| self.rises(it.is(!is_up))).collect();
            let (backs, came_back) = (self.aig().any(backs), self.latch(false));
            let aig = self.aig();
            let (last, will_be_home) = (aig.either(moves, backs, came_back), aig.next(is_home));
            let next = aig.and(last, !will_be_home);
            aig.set_next(came_back, next);
            for (hold, lifted) in lever.locks.iter().zip(self.circuit.railway.conditions(key)) {
                let toward = hold.toward.as_deref().and_then(|it| lever.angle(it));
                let faces = toward.is_none_or(|it| if is_up { it > hold.at } else { it < hold.at });
                let mark = stretches
                    .iter()
                    .position(|it| it.seconds.is_none() && it.angle == hold.at);
                if let (true, Some(mark)) = (faces, mark) {
                    let leaves = self.rises(beyond[mark + usize::from(is_up)].is(is_up));
                    let turns = self.aig().all([came_back, beyond[mark], !beyond[mark + 1]]);
                    let (passes, lifted) = (self.aig().and(leaves, !turns), self.all_hold(lifted));
                    self.require(passes, lifted);
                }
            }
        }
    }

    /// The stance of a lever in a row, while another makes a move.
    fn stance(&self, gain: &Gain, channel: ChannelKey) -> Vec<Lit> {
        let states = &self.model.states[channel.index()];
        match self.circuit.channels[channel].part == gain.lever {
            true => (0..states.len() as State)
                .map(|it| Lit::of(it == gain.from || it == gain.to))
                .collect(),
            false => self.frame.stances.get(&channel).unwrap_or(states).clone(),
        }
    }

    /// That a lever's stance has a position which meets a condition, or else one which does not.
    fn stance_has(&mut self, gain: &Gain, condition: &Condition, meets: bool) -> Lit {
        let stance = (0..).zip(self.stance(gain, condition.channel));
        self.aig().any(
            stance
                .filter(|it| condition.states.contains(it.0) == meets)
                .map(|it| it.1),
        )
    }

    /// That a row forbids a move.
    fn forbids(&mut self, row: &Row, gain: &Gain) -> Lit {
        let own = self.circuit.parts[gain.lever].channel(0);
        let mut each = |conditions: &[Condition], meets| -> Vec<Lit> {
            conditions
                .iter()
                .map(|it| self.stance_has(gain, it, meets))
                .collect()
        };
        let (mut in_force, unless) = (each(&[row.lever], true), each(&row.unless, false));
        in_force.extend(each(&row.when, true));
        let (mut lacks, lacks_all) = (each(&row.needs, false), each(&row.needs_any, false));
        let at = row.lever.states;
        if row.lever.channel == own && at.contains(gain.to) && !at.contains(gain.from) {
            lacks.extend(each(&row.first, false));
            lacks.push(!self.all_hold(&row.only_if));
        }
        in_force.extend((!unless.is_empty()).then(|| self.aig().any(unless)));
        lacks.extend((!lacks_all.is_empty()).then(|| self.aig().all(lacks_all)));
        for held in &row.holds {
            let (stance, possibly) = (
                self.stance(gain, held.channel),
                self.stance_has(gain, held, true),
            );
            let travels = self.aig().several(&stance);
            lacks.push(match held.channel == own {
                true => Lit::of(held.states.contains(gain.from)),
                false => self.aig().and(possibly, travels),
            });
        }
        in_force.push(self.aig().any(lacks));
        self.aig().all(in_force)
    }

    pub(super) fn lock_frame(&mut self) {
        for gain in std::mem::take(&mut self.frame.gains) {
            self.owner = gain.lever.index();
            for row in self.circuit.railway.rows_with(gain.lever) {
                let lists = [
                    &row.when,
                    &row.unless,
                    &row.needs,
                    &row.needs_any,
                    &row.holds,
                    &row.first,
                ];
                let named = lists
                    .into_iter()
                    .flatten()
                    .chain([&row.lever])
                    .map(|it| it.channel);
                let mut obstacles = vec![self.forbids(row, &gain)];
                // Two levers that each find the other normal do not both move.
                let others = named.filter(|&it| self.circuit.channels[it].part != gain.lever);
                obstacles.extend(others.filter_map(|it| self.frame.moves.get(&it)));
                let obstacle = self.aig().any(obstacles);
                self.require(gain.is_made, !obstacle);
            }
        }
    }
}
