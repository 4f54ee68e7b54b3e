//! All that a run's future depends on, in a form that can be compared with another run's.

use std::hash::{Hash, Hasher};

use relayroom_netlist::Kind;
use relayroom_solver::{Core, Probe};
use relayroom_timing::{Tick, seconds};

use crate::agenda::Agenda;
use crate::simulation::Simulation;

/// Quantities that differ by less than this share are the same, for the solver is no more exact.
const GRAIN: f64 = 1e-4;
/// Times agree within [`GRAIN`] of this many seconds: 10 µs.
const TIME_SCALE: f64 = 0.1;
/// The scales of a capacitor's volts, and of the amperes that magnetise a transformer.
const CHARGE_SCALE: f64 = 1.0;
const TRANSFORMER_SCALE: f64 = 1e-3;

/// The state of a run, without the reading of its clock and without its permanent faults. Two runs
/// of one scenario that [agree](Self::agrees), and have the same faults, go on alike.
#[derive(Clone, Debug, Default)]
pub struct Portrait {
    /// Everything discrete.
    exact: Vec<u8>,
    /// Everything continuous, each with how far another may be from it.
    levels: Vec<(f64, f64)>,
    /// The solver's time, while it is being taken.
    now: Tick,
}

impl Portrait {
    /// Whether the states are the same, timers are within 10 µs, and fluxes, charges, heats and
    /// positions are within 0.01 %.
    pub fn agrees(&self, other: &Portrait) -> bool {
        let mut levels = self.levels.iter().zip(&other.levels);
        self.exact == other.exact && levels.all(|(a, b)| (a.0 - b.0).abs() <= a.1.min(b.1))
    }

    /// The solver's time.
    pub(crate) fn now(&self) -> Tick {
        self.now
    }

    /// Adds a quantity, and the size below which a finer difference in it no longer matters.
    pub(crate) fn level(&mut self, value: f64, scale: f64) {
        self.levels.push((value, GRAIN * value.abs().max(scale)));
    }

    /// Adds a span of time.
    pub(crate) fn span(&mut self, span: f64) {
        self.levels.push((span, GRAIN * TIME_SCALE));
    }

    /// Adds a moment to come, in the solver's time.
    pub(crate) fn due(&mut self, due: Tick) {
        self.span(seconds(due.saturating_sub(self.now)));
    }

    fn agenda(&mut self, agenda: &Agenda) {
        let mut pending = agenda.pending().to_vec();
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
        let (world, circuit) = (&self.world, self.circuit());
        let solver = &world.solver;
        let mut portrait = Portrait {
            exact: Vec::with_capacity(16 * self.devices.len()),
            levels: Vec::with_capacity(self.devices.len()),
            now: solver.now(),
        };
        portrait.write(&world.states);
        for &(channel, free) in &world.stuck {
            if free != self.state_of(channel) {
                (channel, free).hash(&mut portrait);
            }
        }
        for (device, (key, part)) in self.devices.iter().zip(&circuit.parts) {
            device.behaviour().fingerprint(&mut portrait);
            device.behaviour().portray(&mut portrait);
            if let Kind::Capacitor(_) = part.kind {
                for &branch in self.plan.bodies.of(key.index()) {
                    portrait.level(solver.charge_volts(branch), CHARGE_SCALE);
                }
            }
        }
        for (&owner, core) in self.plan.core_owners.iter().zip((0..).map(Core)) {
            let scale = match &circuit.parts[owner].kind {
                Kind::Relay(relay) => {
                    let polar = relay.polar.map_or(f64::INFINITY, |polar| polar.volts);
                    relay.release_volts.min(polar) / relay.ohms
                }
                _ => TRANSFORMER_SCALE,
            };
            portrait.level(solver.read(Probe::Flux(core)), scale);
            portrait.write_u64(solver.network().core(core).1.to_bits());
        }
        world.railway.portray(&mut portrait);
        self.faults.portray(&mut portrait);
        portrait.agenda(&world.agenda);
        portrait.agenda(&self.judge.clocks);
        portrait.due(world.lingers_until);
        if !self.plan.waves.is_empty() || self.wiring.has_foreign_wave() {
            // The clock gives the phase of every wave.
            portrait.span(seconds(self.now()));
        }
        portrait
    }
}
