//! Which trains can no longer stop at a signal that has been put back.
//!
//! A simulated train has one speed and stops on the spot, and the search halts it short of each
//! joint. So braking is kept beside the simulation. A train that is under way within its braking
//! distance of a signal when that goes to stop is *committed*. It may pass the signal for as long
//! as it would take to stop: that is the latest at which a braking train can get there.

use std::hash::{Hash, Hasher};

use relayroom_netlist::railway::PieceEnd;
use relayroom_netlist::{ChannelKey, Circuit};
use relayroom_sim::{Simulation, Tick, ticks};

use crate::inputs::{Inputs, is_under_way};
use crate::movement::SECOND;
use crate::options::Options;
use crate::script::Entry;
use crate::working::Situation;

/// No driver acts on a proceed aspect that is shown for less than this.
pub const SIGHTING: Tick = SECOND;

/// A free train that needs room to stop.
pub(crate) struct Brakes {
    /// Its index among the free inputs.
    input: usize,
    pub channel: ChannelKey,
    pub metres: f64,
    pub time: Tick,
}

/// The trains' brakes, and the signals at which they stop.
pub(crate) struct Braking {
    pub trains: Vec<Brakes>,
    /// The places that have a signal.
    signals: Vec<PieceEnd>,
    /// By channel, whether it works one.
    pub is_signal: Vec<bool>,
}

#[derive(Clone)]
struct Commitment {
    input: usize,
    signal: PieceEnd,
    until: Tick,
}

/// What the drivers have seen.
#[derive(Clone)]
pub(crate) struct Drivers {
    /// By signal, since when it has shown proceed.
    cleared: Vec<Option<Tick>>,
    committed: Vec<Commitment>,
}

/// Whether no signal at this place stops a train.
pub fn is_clear(sim: &Simulation, signal: PieceEnd) -> bool {
    let mut posts = sim.circuit().railway.layout.posts_into(signal);
    !posts.any(|post| sim.holds(post.stop))
}

impl Braking {
    pub(crate) fn new(circuit: &Circuit, inputs: &Inputs, options: &Options) -> Braking {
        let mut trains = Vec::new();
        for (input, free) in inputs.free.iter().enumerate() {
            let kind = &circuit.parts[circuit.channels[free.channel].part].kind;
            if let Some(train) = kind.nature().train {
                trains.push(Brakes {
                    input,
                    channel: free.channel,
                    metres: train.braking_distance(),
                    time: ticks(train.braking_seconds()),
                });
            }
        }
        let posts = &circuit.railway.layout.posts;
        let heeded = !(options.overrun || options.stop_dead || posts.is_empty());
        trains.retain(|train| heeded && train.time > 0);
        let (mut signals, mut is_signal) = (Vec::new(), vec![false; circuit.channels.len()]);
        for post in posts.iter().filter(|_| !trains.is_empty()) {
            signals.push(post.into);
            is_signal[post.stop.channel.index()] = true;
        }
        signals.dedup();
        Braking {
            trains,
            signals,
            is_signal,
        }
    }

    pub(crate) fn drivers(&self, sim: &Simulation) -> Drivers {
        let since = |&signal| is_clear(sim, signal).then(|| sim.now());
        Drivers {
            cleared: self.signals.iter().map(since).collect(),
            committed: Vec::new(),
        }
    }

    /// Commits the trains in whose face a signal has just gone to stop.
    pub(crate) fn read_signals(&self, at: &mut Situation) {
        let (sim, drivers, now) = (&at.sim, &mut at.drivers, at.sim.now());
        let mut put_back = Vec::new();
        for (&signal, cleared) in self.signals.iter().zip(&mut drivers.cleared) {
            if is_clear(sim, signal) {
                if let (None, Some(log)) = (*cleared, &mut at.log) {
                    log.push((now, Entry::Cleared));
                }
                cleared.get_or_insert(now);
            } else if cleared.take().is_some_and(|since| now - since >= SIGHTING) {
                put_back.push(signal);
            }
        }
        for train in self.trains.iter().filter(|_| !put_back.is_empty()) {
            let input = train.input;
            if !is_under_way(sim.state_of(train.channel), at.asked[input]) {
                continue;
            }
            for signal in sim.signals_ahead(train.channel, train.metres) {
                let is_this = |it: &Commitment| (it.input, it.signal) == (input, signal);
                if put_back.contains(&signal) {
                    drivers.committed.retain(|it| !is_this(it));
                    drivers.committed.push(Commitment {
                        input,
                        signal,
                        until: now + train.time,
                    });
                } else if !is_clear(sim, signal) && !drivers.committed.iter().any(is_this) {
                    // It has been braking for this one all along.
                    break;
                }
            }
        }
    }

    /// The circuit has come to rest. A signaller need not have waited beyond its last change, so
    /// the time since then is not taken from the trains.
    pub(crate) fn rest(&self, at: &mut Situation) {
        let (sim, quiet) = (&at.sim, at.stage_began);
        at.drivers.committed.retain_mut(|it| {
            let mut trains = self.trains.iter().filter(|train| train.input == it.input);
            let is_ahead = trains
                .any(|train| (sim.signals_ahead(train.channel, train.metres)).contains(&it.signal));
            it.until += sim.now() - quiet;
            it.until > sim.now() && is_ahead && !is_clear(sim, it.signal)
        });
        at.stage_began = sim.now();
        (at.drivers.committed).sort_by_key(|it| (it.input, it.signal));
    }
}

impl Drivers {
    /// The times by which the committed trains will have stopped.
    pub(crate) fn stops(&self) -> impl Iterator<Item = Tick> {
        self.committed.iter().map(|it| it.until)
    }

    /// A train has turned back, or has been put on the track anew.
    pub(crate) fn start_afresh(&mut self, input: usize) {
        self.committed.retain(|it| it.input != input);
    }

    /// Whether a train has come to a signal at which it cannot stop.
    pub(crate) fn cannot_stop(&self, sim: &Simulation, input: usize, train: ChannelKey) -> bool {
        self.committed.iter().any(|it| {
            it.input == input
                && sim.now() < it.until
                && sim.signals_ahead(train, 0.0).contains(&it.signal)
        })
    }

    /// Hashes the commitments, each with the whole seconds that it has left.
    pub(crate) fn hash_at(&self, now: Tick, hasher: &mut impl Hasher) {
        for it in &self.committed {
            (it.input, it.signal, it.until.saturating_sub(now) / SECOND).hash(hasher);
        }
    }
}
