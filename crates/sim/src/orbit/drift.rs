//! Whether anything creeps from one cycle to the next: a charge, a heat, a flux, a motor or a timer.

use relayroom_netlist::PartKey;
use relayroom_netlist::part::Store;
use relayroom_solver::{Branch, Law};
use relayroom_timing::{Tick, seconds};

use super::FAULTS;
use super::rhythm::Rhythms;
use crate::simulation::Simulation;
use crate::state_vector::{Level, StateVector};

/// A store may yet move by this many of its grains, which is 0.1 %…
const DRIFT: f64 = 2.5;
/// …as it does after this many of its time constants.
const LAGS: f64 = 7.0;
/// A difference of this many grains is rounding.
const ROUNDING: f64 = 2.5e-6;
/// The fewest samples that tell a trend from noise, and the most that are kept.
const SAMPLES: (usize, usize) = (5, 32);
/// A timer is the same if it has moved by less than this, as a train's does by rounding.
const SAME_TIME: Tick = 1000;

/// Whose a running timer is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    Timer(u32),
    Rule(u32),
    Fault(usize),
}

/// A running timer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Due {
    pub owner: Owner,
    pub at: Tick,
}

/// The circuit at the mark of a cycle.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub at: Tick,
    pub events: u64,
    vector: StateVector,
    /// Where each part begins in the state vector's discrete state and levels, and where the last ends.
    bounds: Vec<(usize, usize)>,
    /// In order.
    timers: Vec<Due>,
}

impl Sample {
    pub fn of(sim: &Simulation) -> Sample {
        let (mut vector, mut bounds) = (StateVector::at(sim.world.now()), vec![(0, 0)]);
        for part in sim.circuit().parts.keys() {
            sim.record_part(part, &mut vector);
            bounds.push((vector.exact.len(), vector.levels.len()));
        }
        let timers = sim.world.agenda.pending().iter();
        let rules = sim.judge.clocks.pending().iter();
        let mut timers: Vec<_> = (timers.map(|&(due, timer)| (Owner::Timer(timer), due)))
            .chain(rules.map(|&(due, rule)| (Owner::Rule(rule), due)))
            .chain((sim.faults.turns()).map(|(index, due)| (Owner::Fault(index), due)))
            .map(|(owner, due)| Due {
                owner,
                at: due - sim.world.epoch,
            })
            .collect();
        timers.sort_unstable();
        Sample {
            at: sim.now(),
            events: sim.event_count(),
            vector,
            bounds,
            timers,
        }
    }

    /// The timers that have run on untouched since an earlier sample.
    pub fn timers_beside(&self, before: &Sample) -> Vec<Due> {
        let is_same = |it: &Due| {
            before
                .due(it.owner)
                .is_some_and(|at| at.abs_diff(it.at) < SAME_TIME)
        };
        self.timers.iter().copied().filter(is_same).collect()
    }

    /// The free levels that have moved since an earlier sample: each one's part, how far it has
    /// moved, and how many more times it surely can.
    pub fn creeping(&self, before: &Sample, timed: &[PartKey]) -> Vec<(PartKey, f64, f64)> {
        let mut creeping = Vec::new();
        let levels = self.vector.levels.iter().zip(&before.vector.levels);
        for (index, (level, earlier)) in levels.enumerate() {
            let (Some((low, high)), change) = (level.free, level.value - earlier.value) else {
                continue;
            };
            let part = PartKey::from_index(self.bounds.partition_point(|it| it.1 <= index) - 1);
            if change != 0.0 && !timed.contains(&part) {
                let room = if change > 0.0 {
                    high - level.value
                } else {
                    level.value - low
                };
                creeping.push((part, change, room / change.abs() - 1.0));
            }
        }
        creeping
    }

    fn due(&self, owner: Owner) -> Option<Tick> {
        let index = self.timers.binary_search_by_key(&owner, |it| it.owner);
        index.ok().map(|index| self.timers[index].at)
    }

    fn exact(&self, part: usize) -> &[u8] {
        &self.vector.exact[self.bounds[part].0..self.bounds[part + 1].0]
    }

    fn levels(&self, part: usize) -> &[Level] {
        &self.vector.levels[self.bounds[part].1..self.bounds[part + 1].1]
    }
}

/// The samples of one group. They thin out with age, so that few cover a long time.
#[derive(Clone, Debug, Default)]
pub(super) struct Series {
    /// Evenly spaced, but for the last two, which are of the last two cycles.
    samples: Vec<Sample>,
    spacing: Tick,
}

impl Series {
    pub fn push(&mut self, sample: Sample) {
        if let [.., kept, stale, _] = &self.samples[..]
            && stale.at - kept.at < self.spacing
        {
            self.samples.remove(self.samples.len() - 2);
        }
        self.samples.push(sample);
        if self.samples.len() > SAMPLES.1 {
            self.spacing = 2 * (self.samples[1].at - self.samples[0].at);
            let mut index = 0..;
            (self.samples).retain(|_| {
                index
                    .next()
                    .is_some_and(|it| it % 2 == 0 || it + 2 > SAMPLES.1)
            });
        }
    }

    pub fn forget_before(&mut self, time: Tick) {
        self.samples.retain(|sample| sample.at >= time);
        self.spacing = 0;
    }

    pub fn last_two(&self) -> Option<&[Sample; 2]> {
        self.samples.last_chunk()
    }

    /// The later half, which the start of the cycle no longer disturbs.
    fn settled(&self) -> Option<&[Sample]> {
        Some(&self.samples[self.samples.len() / 2..]).filter(|it| it.len() >= SAMPLES.0)
    }
}

/// The parts that have a timer among those `beside` a cycle. They keep the real time.
pub(super) fn timed_parts(sim: &Simulation, beside: &[Due]) -> Vec<PartKey> {
    let part = |due: &Due| match due.owner {
        Owner::Timer(timer) => Some(sim.plan.timers[timer as usize].part),
        _ => None,
    };
    beside.iter().filter_map(part).collect()
}

/// What has been seen of a cycle.
pub(super) struct Evidence<'a> {
    pub sim: &'a Simulation,
    /// By group. The first has just been sampled.
    pub series: Vec<&'a Series>,
    pub rhythms: &'a Rhythms,
    pub beside: &'a [Due],
    /// For how long nothing new has happened, and for how much longer nothing must.
    pub watched: Tick,
    pub wanted: Tick,
    /// One cycle is like the next to the last digits, so two samples tell all.
    pub is_exact: bool,
}

impl Evidence<'_> {
    pub fn shows_no_drift(&self) -> bool {
        let Some([_, last]) = self.series[0].last_two() else {
            return false;
        };
        let timed = timed_parts(self.sim, self.beside);
        let is_steady = |key: PartKey| {
            let (part, is_timed) = (key.index(), timed.contains(&key));
            let remembers = !is_timed
                && !self.has_rhythm(key)
                && !self.pairs().any(|[a, b]| a.exact(part) == b.exact(part));
            let mut levels = last.levels(part).iter().enumerate();
            !remembers
                && levels.all(|(index, level)| {
                    (is_timed && !level.is_in_network)
                        || (self.is_exact && level.free.is_some())
                        || self.level_stays(key, index, level)
                })
        };
        last.timers.iter().all(|timer| self.timer_repeats(timer))
            && self.sim.circuit().parts.keys().all(is_steady)
    }

    fn pairs(&self) -> impl Iterator<Item = &[Sample; 2]> {
        self.series.iter().filter_map(|series| series.last_two())
    }

    fn has_rhythm(&self, part: PartKey) -> bool {
        let mut channels = self.sim.circuit().parts[part].channels();
        channels.any(|channel| self.rhythms.has(channel.index() as u32))
    }

    fn timer_repeats(&self, due: &Due) -> bool {
        let is_restarted = |[a, b]: &[Sample; 2]| {
            let left = [a, b].map(|it| Some(it.due(due.owner)? - it.at));
            matches!(left, [Some(x), Some(y)] if x.abs_diff(y) <= (b.at - a.at) / 20)
        };
        self.beside.contains(due)
            || match due.owner {
                Owner::Rule(_) => true,
                Owner::Fault(_) => self.rhythms.has(FAULTS) && self.pairs().any(is_restarted),
                Owner::Timer(timer) => {
                    // A sampling timer stands for a heat, which is judged as a level.
                    let timer = self.sim.plan.timers[timer as usize];
                    timer.lag.is_some()
                        || self.has_rhythm(timer.part)
                        || self.pairs().any(is_restarted)
                }
            }
    }

    /// A store that moves by `change` in `span` has at most `change · lag / span` still to go.
    fn level_stays(&self, part: PartKey, index: usize, level: &Level) -> bool {
        let value = |sample: &Sample| sample.levels(part.index())[index].value;
        let stays = |samples: &[Sample], lag: f64| {
            let values = samples.iter().map(value);
            let change = values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min);
            let span = seconds(samples[samples.len() - 1].at - samples[0].at);
            let spans = (lag.min(seconds(self.wanted)) / span).max(1.0);
            seconds(self.watched) >= LAGS * lag
                || (change <= level.wobble && seconds(self.watched) >= lag / 2.0)
                || change <= level.grain * ROUNDING.max(DRIFT / spans)
        };
        let is_constant = |[a, b]: &[Sample; 2]| value(a) == value(b);
        seconds(self.watched) >= LAGS * level.lag
            || (self.pairs()).any(|it| (self.is_exact || is_constant(it)) && stays(it, level.lag))
            || (self.series.iter().filter_map(|it| it.settled())).any(|samples| {
                let values: Vec<_> = samples.iter().map(|it| (it.at, value(it))).collect();
                stays(samples, level.lag.min(self.capacitor_lag(part, &values)))
            })
    }

    /// The longest time constant that a capacitor can have, unless its charge shows a longer one.
    /// It can, if it is pumped in pulses.
    fn capacitor_lag(&self, part: PartKey, volts: &[(Tick, f64)]) -> f64 {
        let Some(Store::Charge(farads)) = self.sim.circuit().parts[part].kind.nature().store else {
            return f64::INFINITY;
        };
        let network = self.sim.world.solver.network();
        let ohms = (0..network.branch_count() as u32).map(|at| match network.law(Branch(at)) {
            Law::Resistor { ohms }
            | Law::Source { ohms, .. }
            | Law::Wave { ohms, .. }
            | Law::Rectifier { ohms, .. }
            | Law::Winding { ohms, .. }
            | Law::Armature { ohms, .. } => ohms,
            _ => 0.0,
        });
        let lag = farads * ohms.sum::<f64>();
        let [first, middle, last] = [0, volts.len() / 2, volts.len() - 1].map(|at| volts[at]);
        let wandering: f64 = volts.windows(2).map(|it| (it[1].1 - it[0].1).abs()).sum();
        let speed = |a: (Tick, f64), b: (Tick, f64)| ((b.1 - a.1) / seconds(b.0 - a.0)).abs();
        let slowing = (speed(first, middle) / speed(middle, last)).ln();
        let is_noise = 2.0 * (last.1 - first.1).abs() < wandering;
        match is_noise || slowing * lag >= seconds(last.0 - first.0) / 2.0 {
            true => lag,
            false => f64::INFINITY,
        }
    }
}
