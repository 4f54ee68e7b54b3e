//! What the scenarios never bring about: parts that never work, and conditions that never hold.

use std::collections::BTreeSet;

use relayroom_netlist::graph::Class;
use relayroom_netlist::{ChannelKey, Circuit, Condition, Part, PartKey, State, StateSet};
use relayroom_sim::Simulation;

/// How many currents are read, in all, to find the parts that never carry any.
const READINGS: usize = 5_000_000;

/// What has not yet been seen in any healthy run.
pub(super) struct Idle {
    /// By channel, the states that it has been in.
    seen: Vec<StateSet>,
    passive: Vec<PartKey>,
    readings: usize,
}

impl Idle {
    pub fn new(settled: &Simulation) -> Idle {
        let passive = settled
            .circuit()
            .parts
            .iter()
            .filter(|(_, it)| is_passive(it));
        let mut idle = Idle {
            seen: settled
                .states()
                .iter()
                .map(|&it| StateSet::only(it))
                .collect(),
            passive: passive.map(|(key, _)| key).collect(),
            readings: 0,
        };
        idle.read_currents(settled);
        idle
    }

    pub fn note(&mut self, channel: ChannelKey, state: State) {
        self.seen[channel.index()].0 |= StateSet::only(state).0;
    }

    pub fn wants_currents(&self) -> bool {
        !self.passive.is_empty()
    }

    pub fn read_currents(&mut self, sim: &Simulation) {
        self.readings += self.passive.len();
        if self.readings > READINGS {
            // Nothing is claimed of parts that were not watched throughout.
            self.passive.clear();
        }
        self.passive
            .retain(|&part| sim.amps_of(part, None).abs() < 1e-9);
    }

    /// The parts that never change state, or if they have none, never carry current.
    pub fn parts(&self, circuit: &Circuit) -> Vec<PartKey> {
        let still = circuit.parts.iter().filter(|(_, part)| {
            !is_passive(part)
                && !part.shape.is_supply()
                && !part.shape.channels.is_empty()
                && part
                    .channels()
                    .all(|it| self.seen[it.index()].0.count_ones() == 1)
        });
        let mut parts: Vec<_> = still.map(|(key, _)| key).collect();
        parts.extend(&self.passive);
        parts.sort();
        parts
    }

    pub fn conditions(&self, circuit: &Circuit) -> Unreached {
        // A rule with one condition holds just because that is never met.
        let rules = circuit.rules.iter().enumerate();
        let rules = rules.filter(|(_, rule)| rule.when.len() > 1 && rule.void(circuit).is_none());
        let all = rules.flat_map(|(index, rule)| rule.when.iter().map(move |&it| (it, index)));
        let mut all: Vec<_> = all.collect();
        all.retain(|(it, _)| self.seen[it.channel.index()].0 & it.states.0 == 0);
        all.sort_by_key(|(it, _)| it.channel);
        Unreached(all)
    }
}

/// Whether a part works without changing state. A fuse that does has failed.
fn is_passive(part: &Part) -> bool {
    (part.shape.channels.is_empty() && !part.shape.is_supply())
        || part.kind.nature().class == Class::Fuse
}

/// The conditions that no healthy run meets, each with its rule, in order of channel.
#[derive(Default)]
pub(super) struct Unreached(pub Vec<(Condition, usize)>);

impl Unreached {
    /// Adds to `reached` the places of those that a state meets.
    pub fn note(&self, channel: ChannelKey, state: State, reached: &mut BTreeSet<usize>) {
        let first = self.0.partition_point(|(it, _)| it.channel < channel);
        let own = self.0[first..]
            .iter()
            .take_while(|(it, _)| it.channel == channel);
        let met = own
            .zip(first..)
            .filter(|((it, _), _)| it.states.contains(state));
        reached.extend(met.map(|(_, place)| place));
    }
}
