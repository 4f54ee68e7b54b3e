//! What the combinations that a lever frame can reach say about its locking.

use std::hash::{DefaultHasher, Hash, Hasher};

use relayroom_netlist::railway::Row;
use relayroom_netlist::words::natural;
use relayroom_netlist::{ChannelKey, Circuit, Condition, Part, State, StateSet};
use rustc_hash::FxHashSet;

use crate::inputs::Inputs;

/// What a search learnt of a frame. Its levers are all the circuit's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// The combinations reached in which every lever is at rest in a position.
    pub combinations: usize,
    /// The search reached every combination. If not, the lists below are empty.
    pub complete: bool,
    /// The locks that follow from the table, though no row has them.
    pub indirect: Vec<IndirectLock>,
    /// The largest sets of signals that can be clear together. In a circuit without signals, the
    /// largest sets of levers that can be off normal together.
    pub together: Vec<Vec<ChannelKey>>,
    /// Whether `together` lists signals.
    pub has_signals: bool,
    /// The positions at which free levers never come to rest.
    pub never_pulled: Vec<(ChannelKey, State)>,
}

/// The levers that stand one way whenever a lever is pulled, through the locks of other levers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IndirectLock {
    /// The lever.
    pub lever: ChannelKey,
    /// Its position, which is not normal.
    pub at: State,
    /// These are then always normal.
    pub normal: Vec<ChannelKey>,
    /// These never are.
    pub reversed: Vec<ChannelKey>,
}

const NORMAL: StateSet = StateSet::only(0);

/// Gathers the states of levers and signals, one state of the circuit at a time.
pub(crate) struct Tally {
    /// Each with its number of positions.
    levers: Vec<(ChannelKey, State)>,
    /// Each with the states in which it is at stop.
    signals: Vec<(ChannelKey, StateSet)>,
    /// Hashed, since there may be a million.
    combinations: FxHashSet<(u64, u64)>,
    /// By lever and position: the positions in which each lever has been seen meanwhile.
    beside: Vec<Vec<Option<Vec<StateSet>>>>,
    /// Sets of signals, as bits.
    clear: FxHashSet<Box<[u64]>>,
}

fn stop_states(part: &Part) -> Option<StateSet> {
    let stop = part.kind.nature().aspects?.stop;
    stop.filter(|&states| states != StateSet::default())
}

fn bits(flags: impl ExactSizeIterator<Item = bool>) -> Box<[u64]> {
    let mut words = vec![0; flags.len().div_ceil(64)];
    for (index, flag) in flags.enumerate() {
        words[index / 64] |= u64::from(flag) << (index % 64);
    }
    words.into()
}

/// Whether a row itself keeps `lever` out of `at` unless `other` is within `states`.
fn locks_directly(row: &Row, (lever, at): (ChannelKey, State), other: Condition) -> bool {
    let within =
        |one: &Condition| one.channel == other.channel && one.states.0 & !other.states.0 == 0;
    let forward = row.lever.channel == lever
        && row.lever.states.contains(at)
        && row.needs.iter().chain(&row.first).any(within);
    let converse = row.lever.channel == other.channel
        && row.lever.states.0 & other.states.0 == 0
        && (row.needs.iter()).any(|one| one.channel == lever && !one.states.contains(at));
    row.when.is_empty() && row.unless.is_empty() && (forward || converse)
}

impl Tally {
    /// There is one if the circuit has a locking table, or a lever that names its frame.
    pub(crate) fn of(circuit: &Circuit) -> Option<Tally> {
        let mut framed = !circuit.railway.locking.is_empty();
        let mut levers = Vec::new();
        for part in circuit.parts.values() {
            if let Some(lever) = part.kind.nature().lever {
                framed |= lever.frame.is_some();
                levers.push((part.channel(0), lever.positions.len() as State));
            }
        }
        let signal = |part: &Part| stop_states(part).map(|stop| (part.channel(0), stop));
        framed.then(|| Tally {
            beside: (levers.iter())
                .map(|&(_, positions)| vec![None; positions.into()])
                .collect(),
            levers,
            signals: circuit.parts.values().filter_map(signal).collect(),
            combinations: FxHashSet::default(),
            clear: FxHashSet::default(),
        })
    }

    /// The channels whose states [`add`](Self::add) wants.
    pub(crate) fn channels(&self) -> Vec<ChannelKey> {
        let levers = self.levers.iter().map(|lever| lever.0);
        levers
            .chain(self.signals.iter().map(|signal| signal.0))
            .collect()
    }

    pub(crate) fn add(&mut self, states: &[State]) {
        let (levers, signals) = states.split_at(self.levers.len());
        if !signals.is_empty() {
            let signals = signals.iter().zip(&self.signals);
            (self.clear).insert(bits(
                signals.map(|(&state, (_, stop))| !stop.contains(state)),
            ));
        }
        let at_rest = levers
            .iter()
            .zip(&self.levers)
            .all(|(state, (_, positions))| state < positions);
        let mut hasher = DefaultHasher::new();
        levers.hash(&mut hasher);
        let high = hasher.finish();
        hasher.write_u8(0);
        if !at_rest || !self.combinations.insert((high, hasher.finish())) {
            return;
        }
        if signals.is_empty() {
            self.clear
                .insert(bits(levers.iter().map(|&state| state > 0)));
        }
        for (beside, &state) in self.beside.iter_mut().zip(levers) {
            let seen = beside[usize::from(state)]
                .get_or_insert_with(|| vec![StateSet::default(); levers.len()]);
            for (seen, &state) in seen.iter_mut().zip(levers) {
                seen.0 |= StateSet::only(state).0;
            }
        }
    }

    pub(crate) fn finish(self, circuit: &Circuit, inputs: &Inputs, complete: bool) -> Frame {
        let mut frame = Frame {
            combinations: self.combinations.len(),
            complete,
            indirect: Vec::new(),
            together: Vec::new(),
            has_signals: !self.signals.is_empty(),
            never_pulled: Vec::new(),
        };
        if !complete {
            return frame;
        }
        let by_name = |channel: &ChannelKey| natural(&circuit.channel_name(*channel));
        for (&(lever, _), beside) in self.levers.iter().zip(&self.beside) {
            for (at, seen) in (0..).zip(beside) {
                match seen {
                    Some(seen) if at > 0 => {
                        let mut lock = self.indirect(circuit, (lever, at), seen);
                        lock.normal.sort_by_cached_key(by_name);
                        lock.reversed.sort_by_cached_key(by_name);
                        frame.indirect.push(lock);
                    }
                    None if !inputs.fixed.contains(&lever) => frame.never_pulled.push((lever, at)),
                    _ => {}
                }
            }
        }
        (frame.indirect).retain(|lock| !(lock.normal.is_empty() && lock.reversed.is_empty()));
        frame
            .indirect
            .sort_by_cached_key(|lock| by_name(&lock.lever));
        (frame.never_pulled).sort_by_cached_key(|(lever, _)| by_name(lever));
        frame.together = self.largest_sets();
        (frame.together.iter_mut()).for_each(|set| set.sort_by_cached_key(by_name));
        (frame.together).sort_by_cached_key(|set| set.iter().map(by_name).collect::<Vec<_>>());
        frame
    }

    fn indirect(
        &self,
        circuit: &Circuit,
        pulled: (ChannelKey, State),
        seen: &[StateSet],
    ) -> IndirectLock {
        let mut lock = IndirectLock {
            lever: pulled.0,
            at: pulled.1,
            normal: Vec::new(),
            reversed: Vec::new(),
        };
        for ((&(channel, _), beside), &seen) in self.levers.iter().zip(&self.beside).zip(seen) {
            // A lever that never moves is not locked by this one.
            if channel == pulled.0 || beside.iter().flatten().count() < 2 {
                continue;
            }
            let (states, list) = match seen {
                NORMAL => (NORMAL, &mut lock.normal),
                _ if !seen.contains(0) => (StateSet(!NORMAL.0), &mut lock.reversed),
                _ => continue,
            };
            let mut rows = circuit.railway.rows_with(circuit.channels[channel].part);
            if !rows.any(|row| locks_directly(row, pulled, Condition { channel, states })) {
                list.push(channel);
            }
        }
        lock
    }

    /// The sets in `clear` that are part of no other.
    fn largest_sets(&self) -> Vec<Vec<ChannelKey>> {
        let mut sets: Vec<_> = self.clear.iter().collect();
        let size = |set: &[u64]| set.iter().map(|word| word.count_ones()).sum::<u32>();
        sets.sort_by_cached_key(|set| std::cmp::Reverse(size(set)));
        let mut largest: Vec<&[u64]> = Vec::new();
        for same_size in sets.chunk_by(|a, b| size(a) == size(b)) {
            let larger = largest.len();
            for set in same_size.iter().filter(|set| size(set) > 0) {
                let within = |other: &&[u64]| set.iter().zip(*other).all(|(a, b)| a & !b == 0);
                if !largest[..larger].iter().any(within) {
                    largest.push(set);
                }
            }
        }
        let channels = self.channels();
        let members = match self.signals.len() {
            0 => &channels[..],
            _ => &channels[self.levers.len()..],
        };
        let named = |set: &[u64]| {
            let all = members.iter().enumerate();
            let present = all.filter(|(index, _)| set[index / 64] >> (index % 64) & 1 == 1);
            present.map(|(_, &channel)| channel).collect()
        };
        largest.into_iter().map(named).collect()
    }
}
