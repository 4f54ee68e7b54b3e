//! Switches, sections, time releases, and signals.

use relayroom_netlist::railway::{Section, Signal, TimeRelease};
use relayroom_netlist::{ChannelKey, Condition, Kind, PartKey};

use super::Builder;
use crate::aig::Lit;
use crate::tolerances::range;

impl Builder<'_> {
    /// Makes constants of the inputs that nothing moves, so that their contacts are wires or gaps.
    pub(super) fn hold_fixed_inputs(&mut self) {
        for (channel, it) in &self.circuit.channels {
            let is_moved = match self.circuit.parts[it.part].kind {
                Kind::Switch(_) | Kind::Button(_) | Kind::Alternator(_) | Kind::Charger(_) => false,
                Kind::PointMachine(_) => self.circuit.channel_shape(channel).positions.is_empty(),
                _ => true,
            };
            if !is_moved && !self.is_free(channel) && self.is_stuck(channel) == Lit::FALSE {
                self.model.states[channel.index()] = self.unmoved(channel);
            }
        }
    }

    fn unmoved(&self, channel: ChannelKey) -> Vec<Lit> {
        let states = (0..).zip(&self.model.states[channel.index()]);
        states
            .map(|it| Lit::of(self.starts_in(channel, it.0)))
            .collect()
    }

    /// An input that is in a position as soon as it is put there: that it is in each, and will be.
    pub(super) fn input(&mut self, channel: ChannelKey) -> [Vec<Lit>; 2] {
        if !self.is_free(channel) {
            let states = self.unmoved(channel);
            self.show(channel, states.clone());
            return [states.clone(), states];
        }
        let [now, next] = self.anything(channel);
        for (&now, &next) in now.iter().zip(&next) {
            let leaves = self.aig().and(now, !next);
            self.note_act(leaves);
        }
        [now, next]
    }

    pub(super) fn section(&mut self, key: PartKey) {
        let (part, trains) = (
            &self.circuit.parts[key],
            self.occupants.remove(&key).unwrap_or_default(),
        );
        let (any, several) = (self.aig().any(trains.clone()), self.aig().several(&trains));
        let one = self.aig().and(any, !several);
        self.show(part.channel(Section::TRAINS), vec![!any, one, several]);
        let mut occupied = any;
        if self.is_free(part.channel(0)) {
            let by_hand = self.choice(self.starts_in(part.channel(0), Section::OCCUPIED));
            let changes = self.changes(&[by_hand]);
            self.note_act(changes);
            occupied = self.aig().or(any, by_hand);
        }
        self.show(part.channel(0), vec![!occupied, occupied]);
    }

    pub(super) fn time_release(&mut self, key: PartKey) {
        let channel = self.circuit.parts[key].channel(0);
        if !self.is_free(channel) {
            return drop(self.input(channel));
        }
        let seconds = range!(self.tolerances, key, TimeRelease(it) => it.seconds);
        let started = self.choice(!self.starts_in(channel, TimeRelease::NORMAL));
        let (expired, has_run) = (self.latch(false), self.since(!started, seconds.low * 0.999));
        let may_expire = self.aig().and(started, has_run);
        self.allow(expired, may_expire, Lit::FALSE);
        let next = [started, expired].map(|it| self.aig().next(it));
        let next = self.aig().all(next);
        self.aig().set_next(expired, next);
        self.always(expired, started);
        self.must(started, seconds.high * 1.001, expired);
        let (changes, running) = (self.changes(&[started]), self.aig().and(started, !expired));
        self.note_act(changes);
        self.show(channel, vec![!started, running, expired]);
    }

    /// What a signal's parts make it show.
    fn aspects(&mut self, key: PartKey, signal: &Signal) -> Vec<Lit> {
        let (part, lists) = (
            &self.circuit.parts[key],
            self.circuit.railway.conditions(key),
        );
        let lamps: Vec<Condition> = match signal.aspects.is_empty() {
            true => Vec::new(),
            false => lists.concat(),
        };
        let shown = |list: &Vec<Condition>| {
            let others = lamps.iter().filter(|it| !list.contains(it));
            let mut all: Vec<_> = others.map(|&it| !self.holds(it)).collect();
            all.push(self.all_hold(list));
            self.aig().all(all)
        };
        let shown: Vec<_> = lists.iter().map(shown).collect();
        let mut aspects = self.aig().first_of(&shown);
        let none = aspects.pop().unwrap_or(Lit::TRUE);
        aspects.resize(self.model.states[part.channel(0).index()].len(), Lit::FALSE);
        let lit: Vec<_> = lamps.iter().map(|&it| self.holds(it)).collect();
        let any_lit = self.aig().any(lit);
        for (state, when) in [(signal.resting(), !any_lit), (signal.irregular(), any_lit)] {
            if let (Some(known), when) =
                (aspects.get_mut(state as usize), self.aig().and(none, when))
            {
                *known = self.model.aig.or(*known, when);
            }
        }
        aspects
    }

    /// Whether a part follows a signal other than itself.
    pub(super) fn reads_signals(&self, key: PartKey) -> bool {
        let read = self.circuit.railway.conditions(key).iter().flatten();
        let mut read = read.map(|it| self.circuit.channels[it.channel].part);
        read.any(|it| it != key && matches!(self.circuit.parts[it].kind, Kind::Signal(_)))
    }

    /// A signal that has memory, or that something with memory reads, follows its parts a step
    /// late, as it does in the simulator.
    pub(super) fn signal(&mut self, key: PartKey, signal: &Signal) {
        let (circuit, aspects) = (self.circuit, self.aspects(key, signal));
        let channel = circuit.parts[key].channel(0);
        if !self.read_signals.contains(&channel) {
            return self.show(channel, aspects);
        }
        let looks = if self.reads_signals(key) {
            self.aig().input()
        } else {
            Lit::TRUE
        };
        let follow = |(state, &aspect): (u8, &Lit)| {
            let latch = self.latch(self.starts_in(channel, state));
            let next = self.aig().either(looks, aspect, latch);
            self.aig().set_next(latch, next);
            let ways = [(!latch, aspect), (latch, !aspect)].map(|it| self.aig().and(it.0, it.1));
            self.behaviour().to_and_fro.push(ways.into());
            self.model
                .causes
                .extend([(latch, aspect), (!latch, !aspect)]);
            latch
        };
        let latches: Vec<_> = (0..).zip(&aspects).map(follow).collect();
        let (several, any) = (
            self.aig().several(&latches),
            self.aig().any(latches.clone()),
        );
        self.always(Lit::TRUE, !several);
        self.always(Lit::TRUE, any);
        (aspects.iter().zip(&latches)).for_each(|(&aspect, &latch)| self.must(aspect, 0.0, latch));
        self.coming.insert(channel, aspects);
        self.show(channel, latches);
    }
}
