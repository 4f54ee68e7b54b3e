//! All that a run's future depends on, in a form that can be compared with another run's.

use std::hash::{Hash, Hasher};

use relayroom_netlist::{Kind, PartKey};
use relayroom_solver::{Branch, Core, Law, Probe};
use relayroom_timing::{Tick, seconds};

use crate::agenda::Agenda;
use crate::simulation::Simulation;

/// Quantities that differ by less than this share are the same, for the solver is no more exact.
const GRAIN: f64 = 4e-4;
/// Times agree within [`GRAIN`] of this many seconds: 40 µs.
const TIME_SCALE: f64 = 0.1;
/// The scales of a capacitor's volts, and of the amperes that magnetise a transformer.
const CHARGE_SCALE: f64 = 1.0;
const TRANSFORMER_SCALE: f64 = 1e-3;

/// Stands for the state of a channel that goes round a cycle. A portrait begins with the states.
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
pub struct Portrait {
    /// Everything discrete.
    pub(crate) exact: Vec<u8>,
    /// Everything continuous.
    pub(crate) levels: Vec<Level>,
    /// The time since the circuit was powered, while it is being taken.
    now: Tick,
}

impl Portrait {
    pub(crate) fn at(now: Tick) -> Portrait {
        Portrait {
            exact: Vec::with_capacity(1024),
            levels: Vec::with_capacity(256),
            now,
        }
    }

    /// Whether the states are the same, timers are within 40 µs, and fluxes, charges, heats and
    /// positions are within 0.04 %.
    pub fn agrees(&self, other: &Portrait) -> bool {
        let mut levels = self.levels.iter().zip(&other.levels);
        self.exact == other.exact
            && levels.all(|(a, b)| (a.value - b.value).abs() <= a.grain.min(b.grain))
    }

    pub(crate) fn now(&self) -> Tick {
        self.now
    }

    pub(crate) fn add(&mut self, level: Level) {
        self.levels.push(level);
    }

    /// Adds a span of time.
    pub(crate) fn span(&mut self, value: f64) {
        self.add(Level::span(value));
    }

    /// Adds a moment to come.
    pub(crate) fn due(&mut self, due: Tick) {
        self.span(seconds(due.saturating_sub(self.now)));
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
impl Hasher for Portrait {
    fn write(&mut self, bytes: &[u8]) {
        self.exact.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("a portrait is compared, not hashed")
    }
}

impl Simulation {
    pub(crate) fn portrait(&self) -> Portrait {
        let world = &self.world;
        let mut portrait = Portrait::at(world.now());
        portrait.write(&world.states);
        for &(channel, free) in &world.stuck {
            if free != self.state_of(channel) {
                (channel, free).hash(&mut portrait);
            }
        }
        for part in 0..self.devices.len() {
            self.portray_part(PartKey::from_index(part), &mut portrait);
        }
        world.railway.portray(&mut portrait);
        self.faults.portray(&mut portrait);
        self.judge.portray(&mut portrait);
        portrait.agenda(&world.agenda, |_| true);
        portrait.agenda(&self.judge.clocks, |_| true);
        portrait.due(world.lingers_until);
        if !self.plan.waves.is_empty() || self.wiring.has_foreign_wave() {
            // The solver's clock gives the phase of every wave.
            portrait.span(seconds(self.now() - world.skipped));
        }
        portrait
    }

    /// As [`portrait`](Self::portrait), for a circuit that only repeats itself: without the phase of
    /// the channels that `cycle`, and with times good to a `period` either way.
    pub(crate) fn portrait_of_cycle(
        &self,
        cycles: impl Fn(usize) -> bool,
        period: Tick,
    ) -> Portrait {
        let (world, circuit) = (&self.world, self.circuit());
        let mut portrait = Portrait::at(world.now());
        for (channel, &state) in world.states.iter().enumerate() {
            portrait.write_u8(if cycles(channel) { CYCLING } else { state });
        }
        let moves = |part: PartKey| circuit.parts[part].channels().any(|it| cycles(it.index()));
        for part in circuit.parts.keys() {
            let (exact, levels) = (portrait.exact.len(), portrait.levels.len());
            self.portray_part(part, &mut portrait);
            if moves(part) {
                portrait.exact.truncate(exact);
            }
            // What has a time constant of its own has been seen to follow the cycle.
            let own = portrait.levels.split_off(levels);
            (portrait.levels).extend(own.into_iter().filter(|it| it.lag.is_infinite()));
        }
        let spans = portrait.levels.len();
        world.railway.portray(&mut portrait);
        self.faults.portray(&mut portrait);
        let is_beside = |timer: u32| {
            let timer = self.plan.timers[timer as usize];
            timer.lag.is_none() && !moves(timer.part)
        };
        portrait.agenda(&world.agenda, is_beside);
        let is_steady = |rule: u32| {
            let rule = &circuit.rules[rule as usize];
            !(rule.when.iter().chain(&rule.unless)).any(|it| cycles(it.channel.index()))
        };
        portrait.agenda(&self.judge.clocks, is_steady);
        self.judge.portray(&mut portrait);
        for (index, level) in portrait.levels.iter_mut().enumerate() {
            if index >= spans || level.free.is_some() {
                level.grain = seconds(period);
            }
        }
        portrait
    }

    /// Adds what one part remembers and stores.
    pub(crate) fn portray_part(&self, part: PartKey, portrait: &mut Portrait) {
        let device = self.devices[part.index()].behaviour();
        device.fingerprint(portrait);
        device.portray(portrait);
        let (solver, mut known) = (&self.world.solver, None);
        for &branch in self.plan.bodies.of(part.index()) {
            match self.world.sound_law(branch) {
                Law::Capacitor { .. } => portrait.add(self.charge_level(branch)),
                Law::Winding { core, turns, ohms } => {
                    let (henries, slug) = solver.network().core(core);
                    if known.replace(core).is_none() {
                        portrait.add(self.flux_level(core).lagging(henries * slug));
                        portrait.write_u64(slug.to_bits());
                    }
                    // The flux dies most slowly with every winding shorted.
                    if let Some(flux) = portrait.levels.last_mut() {
                        flux.lag += henries * turns * turns / ohms;
                    }
                }
                _ => {}
            }
        }
    }

    pub(crate) fn charge_level(&self, capacitor: Branch) -> Level {
        Level::new(self.world.solver.charge_volts(capacitor), CHARGE_SCALE).in_network()
    }

    pub(crate) fn flux_level(&self, core: Core) -> Level {
        let scale = match &self.circuit().parts[self.plan.core_owners[core.0 as usize]].kind {
            Kind::Relay(relay) => {
                let polar = relay.polar.map_or(f64::INFINITY, |polar| polar.volts);
                relay.release_volts.min(polar) / relay.ohms
            }
            _ => TRANSFORMER_SCALE,
        };
        Level::new(self.world.solver.read(Probe::Flux(core)), scale).in_network()
    }
}
