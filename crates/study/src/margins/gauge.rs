//! Measures how far each relay is driven beyond its pickup, and let fall below its release.
//!
//! A *spell* lasts from one arrival of the armature to the next at its other end. Its margin is
//! that of the farthest that the flux gets.

use relayroom_netlist::part::Response;
use relayroom_netlist::part::states::{CENTRE, DOWN, MOVING};
use relayroom_netlist::{ChannelKey, Circuit, PartKey, State};

use relayroom_sim::{Simulation, Tick, ticks};

use super::relay::time_constant;

/// After this many time constants a flux is within 1 % of its final value.
const LONG: f64 = 5.0;
/// The least time between two readings, for each relay that is read.
const PAUSE_PER_RELAY: Tick = 5_000;

/// The margin of the worst long spell; if all are short, that of the best.
#[derive(Clone, Copy, Debug, Default)]
struct Worst {
    long: Option<f64>,
    short: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Spell {
    state: State,
    since: Tick,
    margin: Option<f64>,
}

#[derive(Clone, Debug)]
struct Gauge {
    part: PartKey,
    channel: ChannelKey,
    pickup_amps: f64,
    /// None for an armature that stays where it is put.
    release_amps: Option<f64>,
    /// It throws in both directions.
    polar: bool,
    biased: bool,
    long: Tick,
    spell: Option<Spell>,
    /// Of pickup and of release.
    worst: [Worst; 2],
}

#[derive(Default)]
pub(super) struct Gauges {
    gauges: Vec<Gauge>,
    next_reading: Tick,
}

impl Gauge {
    fn new(circuit: &Circuit, key: PartKey) -> Option<Gauge> {
        let part = &circuit.parts[key];
        let coil = part.kind.nature().coil?;
        let polar = coil.response == Response::Polar;
        // What has other states than a relay is not measured as one.
        (polar || part.shape.has_armature()).then(|| Gauge {
            part: key,
            channel: part.channel(0),
            pickup_amps: coil.pickup_volts / coil.ohms,
            release_amps: coil.release_volts.map(|volts| volts / coil.ohms),
            polar,
            biased: matches!(coil.response, Response::Forward | Response::Latching(_)),
            long: ticks(LONG * time_constant(&part.kind).unwrap_or(0.0)),
            spell: None,
            worst: Default::default(),
        })
    }

    fn is_released(&self, state: State) -> bool {
        state == if self.polar { CENTRE } else { DOWN }
    }

    fn read(&mut self, sim: &Simulation) {
        let state = sim.state_of(self.channel);
        let is_first = self.spell.is_none();
        if state != MOVING && self.spell.is_none_or(|spell| spell.state != state) {
            self.end_spell(sim.now());
            let (since, margin) = (sim.now(), None);
            self.spell = Some(Spell {
                state,
                since,
                margin,
            });
        }
        let Some(spell) = self.spell else { return };
        // An armature that stays was not put there by any current that is to be seen.
        if self.release_amps.is_none() && (is_first || spell.since == 0) {
            return;
        }
        let flux = (sim.flux(self.part)).unwrap_or_else(|| sim.amps_of(self.part, None));
        let pull = if self.biased {
            flux.max(0.0)
        } else {
            flux.abs()
        };
        let margin = match self.is_released(spell.state) {
            true => self.release_amps.map(|amps| 1.0 - pull / amps),
            false => Some(pull / self.pickup_amps - 1.0),
        };
        let margin = margin.into_iter().chain(spell.margin).reduce(f64::max);
        self.spell = Some(Spell { margin, ..spell });
    }

    fn end_spell(&mut self, now: Tick) {
        if let Some(spell) = self.spell.take()
            && let Some(margin) = spell.margin
        {
            let worst = &mut self.worst[usize::from(self.is_released(spell.state))];
            match spell.since == 0 || now - spell.since >= self.long {
                true => worst.long = Some(worst.long.map_or(margin, |it| it.min(margin))),
                false => worst.short = Some(worst.short.map_or(margin, |it| it.max(margin))),
            }
        }
    }
}

impl Gauges {
    pub fn new(circuit: &Circuit) -> Gauges {
        let gauges = circuit
            .parts
            .keys()
            .filter_map(|it| Gauge::new(circuit, it));
        Gauges {
            gauges: gauges.collect(),
            next_reading: 0,
        }
    }

    /// Call it whenever the run has advanced.
    pub fn read(&mut self, sim: &Simulation) {
        if sim.now() >= self.next_reading {
            self.next_reading = sim.now() + PAUSE_PER_RELAY * self.gauges.len() as Tick;
            self.gauges.iter_mut().for_each(|gauge| gauge.read(sim));
        }
    }

    /// The scenario is over, and another may begin.
    pub fn end_run(&mut self, sim: &Simulation) {
        self.next_reading = 0;
        for gauge in &mut self.gauges {
            gauge.read(sim);
            gauge.end_spell(sim.now());
        }
    }

    /// Each relay with its margins of pickup and of release, as shares of those currents.
    pub fn margins(&self) -> Vec<(PartKey, [Option<f64>; 2])> {
        let margins = |gauge: &Gauge| gauge.worst.map(|worst| worst.long.or(worst.short));
        (self.gauges.iter().map(|gauge| (gauge.part, margins(gauge)))).collect()
    }
}
