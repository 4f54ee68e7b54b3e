//! Judges the circuit's rules, looking only at those whose parts have changed.

use std::hash::Hash;

use relayroom_netlist::part::Handling;
use relayroom_netlist::{ChannelKey, Condition, Netlist, Rule, StateSet};
use relayroom_timing::{Tick, ticks};

use crate::agenda::Agenda;
use crate::event::Change;
use crate::simulation::Simulation;
use crate::state_vector::StateVector;
use crate::world::World;

/// The first time that a rule was broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule's index in the circuit's `rules`.
    pub rule: usize,
    /// When the forbidden state began.
    pub since: Tick,
    /// When it had lasted too long.
    pub at: Tick,
    /// It did not last, but kept coming back.
    pub flickers: bool,
}

/// A forbidden state flickers once it has come back this often after its allowed time has run out,
/// with nothing done to the circuit meanwhile. Two trains in a row are not yet a flicker.
const FLICKER_RETURNS: u8 = 3;

/// The spells of one forbidden state since the last action.
#[derive(Clone, Copy, Debug)]
struct Spells {
    rule: u32,
    /// When the first and the last began.
    first: Tick,
    last: Tick,
    /// How many began after the allowed time.
    late: u8,
}

#[derive(Clone, Copy, Debug, Default)]
struct Standing {
    /// The forbidden state holds.
    holds: bool,
    /// It is in the list of violations.
    listed: bool,
    /// The forbidden state may not keep coming back either.
    must_not_flicker: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Judge {
    /// By rule: when it will have held too long.
    pub clocks: Agenda,
    pub violations: Vec<Violation>,
    /// How often a state that must not flicker has come back.
    pub returns: u64,
    standings: Vec<Standing>,
    spells: Vec<Spells>,
}

/// The states that a rule takes a channel to be in. An input often stands for the world outside,
/// as a switch does for a train, and a fault that holds it must not hide that it was worked. So it
/// counts as being both where it is stuck and where it was sent.
fn apparent(circuit: &Netlist, world: &World, channel: ChannelKey) -> u64 {
    let is_input = || {
        !circuit.channel_shape(channel).positions.is_empty()
            || circuit.parts[circuit.channels[channel].part]
                .kind
                .nature()
                .handling
                == Handling::Wheels
    };
    let sent = world.stuck.iter().find(|it| it.0 == channel && is_input());
    let states = sent
        .map(|it| it.1)
        .into_iter()
        .chain([world.states[channel.index()]]);
    StateSet::from_iter(states).0
}

fn forbidden(rule: &Rule, circuit: &Netlist, world: &World) -> bool {
    let possibly = |it: &Condition| apparent(circuit, world, it.channel) & it.states.0 != 0;
    let surely = |it: &Condition| apparent(circuit, world, it.channel) & !it.states.0 == 0;
    rule.when.iter().all(possibly) && (rule.unless.is_empty() || !rule.unless.iter().all(surely))
}

/// How long the forbidden state must hold to break the rule. Just `longer_than` is not too long.
fn too_long(rule: &Rule) -> Tick {
    match ticks(rule.longer_than) {
        0 => 0,
        allowed => allowed + 1,
    }
}

impl Judge {
    pub(crate) fn new(rules: usize) -> Self {
        Self {
            clocks: Agenda::new(rules),
            violations: Vec::new(),
            standings: vec![Standing::default(); rules],
            returns: 0,
            spells: Vec::new(),
        }
    }

    pub(crate) fn forbid_flicker(&mut self, rule: usize) {
        self.standings[rule].must_not_flicker = true;
    }

    /// Something is done to the circuit, which may rightly bring a forbidden state back.
    pub(crate) fn note_action(&mut self) {
        self.spells.clear();
    }

    pub(crate) fn has_spells(&self) -> bool {
        !self.spells.is_empty()
    }

    pub(crate) fn record(&self, vector: &mut StateVector) {
        for spells in self.spells.iter().filter(|it| it.last > it.first) {
            (spells.rule, spells.late).hash(vector);
        }
    }

    /// When the returns will begin to count of a state that has come back since `time`. No cycle may
    /// be left out from then until its rule is broken.
    pub(crate) fn flicker_due(&self, sim: &Simulation, time: Tick) -> Tick {
        let (rules, epoch) = (&sim.circuit().rules, sim.world.epoch);
        let open =
            (self.spells.iter()).filter(|it| it.last >= time + epoch && it.late < FLICKER_RETURNS);
        let due = open.map(|it| it.first + too_long(&rules[it.rule as usize]) - epoch);
        due.min().unwrap_or(Tick::MAX)
    }

    /// A spell of a forbidden state begins. If that makes it flicker, says since when.
    fn flickers(&mut self, rule: u32, allowed: Tick, now: Tick) -> Option<Tick> {
        let Some(spells) = self.spells.iter_mut().find(|it| it.rule == rule) else {
            self.spells.push(Spells {
                rule,
                first: now,
                last: now,
                late: 0,
            });
            return None;
        };
        self.returns += 1;
        spells.last = now;
        let counts = now >= spells.first + allowed && spells.late < FLICKER_RETURNS;
        spells.late += u8::from(counts);
        (counts && spells.late == FLICKER_RETURNS).then_some(spells.first)
    }

    fn breach(&mut self, world: &mut World, rule: usize, since: Tick, flickers: bool) {
        world.report(Change::Violation(rule));
        if !std::mem::replace(&mut self.standings[rule].listed, true) {
            self.violations.push(Violation {
                rule,
                since: since.saturating_sub(world.epoch),
                at: world.now() - world.epoch,
                flickers,
            });
        }
    }

    /// Judges the state that a tick's changes have left.
    pub(crate) fn judge(&mut self, circuit: &Netlist, world: &mut World) {
        let (rules, now) = (&circuit.rules, world.now());
        while let Some(index) = world.touched_rules.pop() {
            let rule = &rules[index as usize];
            let holds = forbidden(rule, circuit, world);
            match (
                std::mem::replace(&mut self.standings[index as usize].holds, holds),
                holds,
            ) {
                (false, true) => {
                    self.clocks.set(index, now + too_long(rule));
                    if self.standings[index as usize].must_not_flicker
                        && let Some(since) = self.flickers(index, too_long(rule), now)
                    {
                        self.breach(world, index as usize, since, true);
                    }
                }
                (true, false) => self.clocks.cancel(index),
                _ => {}
            }
        }
        while let Some(rule) = self.clocks.pop(now) {
            let since = now.saturating_sub(too_long(&rules[rule as usize]));
            self.breach(world, rule as usize, since, false);
        }
    }
}
