//! Judges the circuit's rules, looking only at those whose parts have changed.

use relayroom_netlist::{ChannelKey, Condition, Kind, Netlist, Rule, StateSet};
use relayroom_timing::{Tick, ticks};

use crate::agenda::Agenda;
use crate::event::Change;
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
}

#[derive(Clone, Copy, Debug, Default)]
struct Standing {
    /// The forbidden state holds.
    holds: bool,
    /// It is in the list of violations.
    listed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Judge {
    /// By rule: when, in the solver's time, it will have held too long.
    pub clocks: Agenda,
    pub violations: Vec<Violation>,
    standings: Vec<Standing>,
}

/// The states that a rule takes a channel to be in. An input often stands for the world outside,
/// as a switch does for a train, and a fault that holds it must not hide that it was worked. So it
/// counts as being both where it is stuck and where it was sent.
fn apparent(circuit: &Netlist, world: &World, channel: ChannelKey) -> u64 {
    let is_input = || {
        !circuit.channel_shape(channel).positions.is_empty()
            || matches!(
                circuit.parts[circuit.channels[channel].part].kind,
                Kind::Treadle(_)
            )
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
        }
    }

    /// Judges the state that a tick's changes have left.
    pub(crate) fn judge(&mut self, circuit: &Netlist, world: &mut World) {
        let (rules, now) = (&circuit.rules, world.solver.now());
        while let Some(index) = world.touched_rules.pop() {
            let rule = &rules[index as usize];
            let holds = forbidden(rule, circuit, world);
            match (
                std::mem::replace(&mut self.standings[index as usize].holds, holds),
                holds,
            ) {
                (false, true) => self.clocks.set(index, now + too_long(rule)),
                (true, false) => self.clocks.cancel(index),
                _ => {}
            }
        }
        while let Some(rule) = self.clocks.pop(now) {
            let (rule, at) = (rule as usize, now - world.epoch);
            world.report(Change::Violation(rule));
            if !std::mem::replace(&mut self.standings[rule].listed, true) {
                let since = at.saturating_sub(too_long(&rules[rule]));
                self.violations.push(Violation { rule, since, at });
            }
        }
    }
}
