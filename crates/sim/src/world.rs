//! Everything that devices act on: the network, the states, the timers and the events.

use std::collections::VecDeque;

use relayroom_netlist::{ChannelKey, PartKey, State};
use relayroom_solver::{Branch, Law, Solver};
use relayroom_timing::Tick;

use crate::agenda::Agenda;
use crate::event::{Change, Event};
use crate::fault::Damage;
use crate::plan::{Plan, resistance};
use crate::railway::Railway;

/// The changing state of a simulation, apart from the devices themselves.
#[derive(Clone)]
pub(crate) struct World {
    pub solver: Solver,
    /// The solver has changes that it has not yet applied.
    pub unsolved: bool,
    /// The time for which the solver has stood still, while cycles that only repeat were left out.
    pub skipped: Tick,
    /// The [time](Self::now) at which the simulation's clock reads 0.
    pub epoch: Tick,

    pub agenda: Agenda,
    /// By channel.
    pub states: Vec<State>,
    /// The number of changes of state so far, and the time of the last.
    pub changes: u64,
    pub last_change: Tick,
    /// Events that no sink has had yet.
    pub events: Vec<Event>,
    /// Changes that their listeners have not had yet.
    pub news: VecDeque<(PartKey, ChannelKey, State)>,
    /// Rules to be judged at the end of this tick.
    pub touched_rules: Vec<u32>,
    /// The branches whose laws faults alter. There are few.
    pub damage: Vec<Damage>,
    /// The channels that faults hold, each with the state that its device has given it.
    pub stuck: Vec<(ChannelKey, State)>,
    /// By part, whether it is fed; empty unless feeds are reported.
    pub fed: Vec<bool>,
    /// Relays' feeds are looked at only when asked, not watched.
    pub samples_feeds: bool,
    pub railway: Railway,
}

impl World {
    /// The time since the circuit was powered.
    #[inline]
    pub(crate) fn now(&self) -> Tick {
        self.solver.now() + self.skipped
    }

    pub(crate) fn report(&mut self, change: Change) {
        self.events.push(Event {
            at: self.now() - self.epoch,
            change,
        });
    }

    /// The law that a branch would have if it were sound.
    pub(crate) fn sound_law(&self, branch: Branch) -> Law {
        let damage = self.damage.iter().find(|damage| damage.branch == branch);
        damage.map_or_else(|| self.solver.law(branch), |damage| damage.sound)
    }

    /// Gives a branch the law that it would have if it were sound.
    #[inline]
    pub(crate) fn set_law(&mut self, branch: Branch, mut law: Law) {
        if let Some(damage) = self
            .damage
            .iter_mut()
            .find(|damage| damage.branch == branch)
        {
            damage.sound = law;
            law = damage.law();
        }
        self.solver.set_law(branch, law);
        self.unsolved = true;
    }

    /// Gives a channel the state that it would have if it were free.
    #[inline]
    pub(crate) fn set_state(&mut self, plan: &Plan, channel: ChannelKey, state: State) {
        match self.stuck.iter_mut().find(|(stuck, _)| *stuck == channel) {
            Some((_, free)) => {
                *free = state;
                self.touched_rules
                    .extend_from_slice(plan.rules.of(channel.index()));
            }
            None => self.force_state(plan, channel, state),
        }
    }

    /// Changes a state, with the contacts that follow it.
    pub(crate) fn force_state(&mut self, plan: &Plan, channel: ChannelKey, state: State) {
        let index = channel.index();
        let before = std::mem::replace(&mut self.states[index], state);
        if before == state {
            return;
        }
        let closed = resistance(plan.contact_ohms[index]);
        for &(branch, states) in plan.contacts.of(index) {
            if states.contains(state) != states.contains(before) {
                self.set_law(
                    branch,
                    if states.contains(state) {
                        closed
                    } else {
                        Law::Open
                    },
                );
            }
        }
        for &part in plan.listeners.of(index) {
            self.news.push_back((part, channel, state));
        }
        self.touched_rules.extend_from_slice(plan.rules.of(index));
        self.changes += 1;
        self.last_change = self.now();
        self.report(Change::State(channel, state));
    }
}
