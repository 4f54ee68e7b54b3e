//! All that a run's future depends on, in a form that can be compared with another run's.
//!
//! This is the one notion of "the same state". A fault study compares whole vectors, an orbit sees
//! how the levels move from cycle to cycle, and a search hashes the discrete half.

use std::hash::{Hash, Hasher};

use relayroom_netlist::PartKey;
use relayroom_solver::{Branch, Core, Law, Probe, common_hertz};
use relayroom_timing::{Tick, seconds};

use crate::agenda::Agenda;
use crate::simulation::Simulation;

/// Quantities that differ by less than this share are the same, for the solver is no more exact.
const GRAIN: f64 = 4e-4;
/// Times agree within [`GRAIN`] of this many seconds: 40 µs.
const TIME_SCALE: f64 = 0.1;
/// The scale of a capacitor's volts.
const CHARGE_SCALE: f64 = 1.0;

/// Stands for the state of a channel that goes round a cycle. A state vector begins with the states.
pub(crate) const CYCLING: u8 = u8::MAX;

/// A continuous quantity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub value: f64,
    /// How far another may be from it.
    pub grain: f64,
    /// The longest time constant with which it can move, in seconds.
    pub lag: f64,
    /// Its model's own steps make it wander by this much.
    pub wobble: f64,
    /// The solver keeps it, and not its part.
    pub is_in_network: bool,
    /// Nothing else depends on it between these values, as on a point's stroke between its cams.
    pub free: Option<(f64, f64)>,
}

impl Level {
    /// A quantity, and the size below which a finer difference in it no longer matters.
    pub fn new(value: f64, scale: f64) -> Level {
        Level {
            value,
            grain: GRAIN * value.abs().max(scale),
            lag: f64::INFINITY,
            wobble: 0.0,
            is_in_network: false,
            free: None,
        }
    }

    /// A span of time.
    pub fn span(value: f64) -> Level {
        Level {
            value,
            ..Level::new(0.0, TIME_SCALE)
        }
    }

    pub fn lagging(self, lag: f64) -> Level {
        Level { lag, ..self }
    }

    fn in_network(mut self) -> Level {
        self.is_in_network = true;
        self
    }

    /// Whether it cannot be told from nothing.
    pub fn is_nil(self) -> bool {
        self.value.abs() <= self.grain
    }
}

/// The state of a run, without the reading of its clock and without its permanent faults. Two runs
/// of one scenario that [agree](Self::agrees), and have the same faults, go on alike.
#[derive(Clone, Debug, Default)]
pub struct StateVector {
    /// Everything discrete.
    pub(crate) exact: Vec<u8>,
    /// Everything continuous.
    pub(crate) levels: Vec<Level>,
    /// The time since the circuit was powered, while it is being taken; none if levels are left out.
    now: Option<Tick>,
}

impl StateVector {
    pub(crate) fn at(now: Tick) -> StateVector {
        StateVector {
            exact: Vec::with_capacity(1024),
            levels: Vec::with_capacity(256),
            now: Some(now),
        }
    }

    /// Whether the states are the same, timers are within 40 µs, and fluxes, charges, heats and
    /// positions are within 0.04 %.
    pub fn agrees(&self, other: &StateVector) -> bool {
        let mut levels = self.levels.iter().zip(&other.levels);
        self.exact == other.exact
            && levels.all(|(a, b)| (a.value - b.value).abs() <= a.grain.min(b.grain))
    }

    /// Adds a continuous quantity, which is worked out from the time only if it is wanted.
    pub(crate) fn add(&mut self, level: impl FnOnce(Tick) -> Level) {
        self.levels.extend(self.now.map(level));
    }

    /// Adds a moment to come.
    pub(crate) fn due(&mut self, due: Tick) {
        self.add(|now| Level::span(seconds(due.saturating_sub(now))));
    }

    fn agenda(&mut self, agenda: &Agenda, counts: impl Fn(u32) -> bool) {
        let mut pending = agenda.pending().to_vec();
        pending.retain(|&(_, timer)| counts(timer));
        pending.sort_unstable_by_key(|&(_, timer)| timer);
        self.write_usize(pending.len());
        for (due, timer) in pending {
            self.write_u32(timer);
            self.due(due);
        }
    }
}

/// Keeps the bytes, so that no two states can collide.
impl Hasher for StateVector {
    fn write(&mut self, bytes: &[u8]) {
        self.exact.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("a state vector is compared, not hashed")
    }
}

impl Simulation {
    /// The discrete half of the state, as bytes: every channel, the way each armature is pulled, and
    /// whatever else parts remember. Timers, fluxes, charges and heat are left out.
    pub fn discrete_state(&self) -> Vec<u8> {
        let mut vector = StateVector {
            exact: Vec::with_capacity(512),
            ..StateVector::default()
        };
        self.record_apparatus(&mut vector);
        vector.exact
    }

    /// The volts of every capacitance. On a steady alternating current they are those at the start of
    /// a cycle, since ripple is not state.
    pub fn charges(&self) -> impl Iterator<Item = f64> {
        self.plan
            .capacitors
            .iter()
            .map(|&it| self.charge_level(it).value)
    }

    fn record_apparatus(&self, vector: &mut StateVector) {
        vector.write(&self.world.states);
        for &(channel, free) in &self.world.stuck {
            if free != self.state_of(channel) {
                (channel, free).hash(vector);
            }
        }
        for part in 0..self.devices.len() {
            self.record_part(PartKey::from_index(part), vector);
        }
        self.world.railway.record(vector);
        self.faults.record(vector);
    }

    /// The whole state, to be compared with another.
    pub fn state_vector(&self) -> StateVector {
        let world = &self.world;
        let mut vector = StateVector::at(world.now());
        self.record_apparatus(&mut vector);
        self.judge.record(&mut vector);
        vector.agenda(&world.agenda, |_| true);
        vector.agenda(&self.judge.clocks, |_| true);
        if !self.plan.waves.is_empty() || self.wiring.has_foreign_wave() {
            // The solver's clock gives the phase of every wave.
            let clock = seconds(self.now() - world.skipped);
            let hertz = common_hertz(self.supply_hertz());
            // Half a microsecond on, so that rounding does not put the start of a cycle at its end.
            vector.add(|_| Level::span(hertz.map_or(clock, |it| (clock + 5e-7) % it.recip())));
        }
        vector
    }

    /// As [`state_vector`](Self::state_vector), for a circuit that only repeats itself: without the phase of
    /// the channels that `cycle`, and with times good to a `period` either way.
    pub(crate) fn state_vector_of_cycle(
        &self,
        cycles: impl Fn(usize) -> bool,
        period: Tick,
    ) -> StateVector {
        let (world, circuit) = (&self.world, self.circuit());
        let mut vector = StateVector::at(world.now());
        for (channel, &state) in world.states.iter().enumerate() {
            vector.write_u8(if cycles(channel) { CYCLING } else { state });
        }
        let moves = |part: PartKey| circuit.parts[part].channels().any(|it| cycles(it.index()));
        for part in circuit.parts.keys() {
            let (exact, levels) = (vector.exact.len(), vector.levels.len());
            self.record_part(part, &mut vector);
            if moves(part) {
                vector.exact.truncate(exact);
            }
            // What has a time constant of its own has been seen to follow the cycle.
            let own = vector.levels.split_off(levels);
            (vector.levels).extend(own.into_iter().filter(|it| it.lag.is_infinite()));
        }
        let spans = vector.levels.len();
        world.railway.record(&mut vector);
        self.faults.record(&mut vector);
        let is_beside = |timer: u32| {
            let timer = self.plan.timers[timer as usize];
            timer.lag.is_none() && !moves(timer.part)
        };
        vector.agenda(&world.agenda, is_beside);
        let is_steady = |rule: u32| {
            let rule = &circuit.rules[rule as usize];
            !(rule.when.iter().chain(&rule.unless)).any(|it| cycles(it.channel.index()))
        };
        vector.agenda(&self.judge.clocks, is_steady);
        self.judge.record(&mut vector);
        for (index, level) in vector.levels.iter_mut().enumerate() {
            if index >= spans || level.free.is_some() {
                level.grain = seconds(period);
            }
        }
        vector
    }

    /// Adds what one part remembers and stores.
    pub(crate) fn record_part(&self, part: PartKey, vector: &mut StateVector) {
        let device = self.devices[part.index()].behaviour();
        device.record(vector);
        if vector.now.is_none() {
            return;
        }
        let (solver, mut known) = (&self.world.solver, None);
        device.record_gauges(solver, vector);
        let branches = [&self.plan.bodies, &self.plan.inner_stores].map(|it| it.of(part.index()));
        for &branch in branches.into_iter().flatten() {
            match self.world.sound_law(branch) {
                Law::Capacitor { .. } => vector.add(|_| self.charge_level(branch)),
                Law::Winding { core, turns, ohms } => {
                    let (henries, slug) = solver.network().core(core);
                    if known.replace(core) != Some(core) {
                        vector.add(|_| self.flux_level(core).lagging(henries * slug));
                        vector.write_u64(slug.to_bits());
                    }
                    // The flux dies most slowly with every winding shorted.
                    if let Some(flux) = vector.levels.last_mut() {
                        flux.lag += henries * turns * turns / ohms;
                    }
                }
                _ => {}
            }
        }
    }

    pub(crate) fn charge_level(&self, capacitor: Branch) -> Level {
        Level::new(
            self.world.solver.level(Probe::Amps(capacitor)),
            CHARGE_SCALE,
        )
        .in_network()
    }

    pub(crate) fn flux_level(&self, core: Core) -> Level {
        let scale = self.plan.flux_scales[core.0 as usize];
        Level::new(self.world.solver.level(Probe::Flux(core)), scale).in_network()
    }
}
