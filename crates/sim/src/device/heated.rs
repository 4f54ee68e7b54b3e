//! Thermal relays, lamps and fuses: a resistance whose heat decides a state.

use relayroom_netlist::part::states::{BLOWN, DARK, DOWN, INTACT, LIT, UP};
use relayroom_netlist::part::{Fuse, Lamp, Thermal};
use relayroom_netlist::{ChannelKey, Fault, State, StateSet};
use relayroom_solver::{Law, Probe, Solver};
use relayroom_timing::Tick;

use super::warmth::{LEAST_HYSTERESIS, Sampling, Warmth};
use super::{Behaviour, Context};
use crate::diagram::Switched;
use crate::plan::{Builder, Timer};
use crate::state_vector::{Level, StateVector};

/// The time constant of a lamp's heat.
pub const FILAMENT_SECONDS: f64 = 0.02;
/// The same for a lamp that has a cold resistance, whose inrush lasts some tens of milliseconds.
pub const WARMING_SECONDS: f64 = 0.1;
/// A lamp goes dark at this share of the heat at which it lights, which bridges the ripple of 50 Hz.
pub const DARK_SHARE: f64 = 0.8;
/// Heat this near a level has reached it.
const REACHED: f64 = 1e-12;
/// The network sees a filament's resistance in steps of this ratio, and takes the next when it is
/// so much of a step away, so that ripple does not move it to and fro.
const OHMS_STEP: (f64, f64) = (1.01, 0.85);

/// A lamp's or fuse's narrow band is wide enough to sleep through the ordinary sagging of a
/// battery. Both bands end at the thresholds, so no change is missed.
const COARSE: Sampling = (0.05, 0.1, 0.25);
const FINE: Sampling = (1e-4, 0.02, 0.01);

#[derive(Clone, Debug)]
enum Use {
    Thermal,
    /// With its values, if its resistance follows its heat.
    Lamp(Option<Box<Lamp>>),
    Fuse,
}

impl Use {
    /// The states when cold and when hot.
    fn states(&self) -> [State; 2] {
        match self {
            Use::Thermal => [DOWN, UP],
            Use::Lamp(_) => [DARK, LIT],
            Use::Fuse => [INTACT, BLOWN],
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Heated {
    usage: Use,
    channel: ChannelKey,
    warmth: Warmth,
    ohms: f64,
    /// Its resistance as a share of `ohms`. The same power then needs less of the current's square.
    share: f64,
    /// At `ohms`: the steady currents that just make it hot, and just let it count as cold.
    hot_amps: f64,
    cold_amps: f64,
    hot: bool,
}

pub(super) fn thermal(builder: &mut Builder, values: &Thermal) -> Heated {
    let amps = [values.pickup_volts, values.release_volts].map(|volts| volts / values.ohms);
    Heated::new(
        builder,
        Use::Thermal,
        values.ohms,
        amps,
        values.heat_seconds,
    )
}

pub(super) fn lamp(builder: &mut Builder, values: &Lamp) -> Heated {
    let (filament, amps, seconds) = match values.cold_fraction < 1.0 {
        true => (
            Some(Box::new(values.clone())),
            values.lit_heat().sqrt() * values.watts / values.volts,
            WARMING_SECONDS,
        ),
        false => (None, values.lit_amps(), FILAMENT_SECONDS),
    };
    Heated::new(
        builder,
        Use::Lamp(filament),
        values.ohms(),
        [amps, amps * DARK_SHARE.sqrt()],
        seconds,
    )
}

pub(super) fn fuse(builder: &mut Builder, values: &Fuse) -> Heated {
    Heated::new(
        builder,
        Use::Fuse,
        values.ohms,
        [values.amps; 2],
        values.seconds,
    )
}

/// The step of resistance nearest to a share.
fn stepped(share: f64) -> f64 {
    OHMS_STEP.0.powi(share.log(OHMS_STEP.0).round() as i32)
}

impl Heated {
    fn new(
        builder: &mut Builder,
        usage: Use,
        ohms: f64,
        [hot_amps, cold_amps]: [f64; 2],
        seconds: f64,
    ) -> Self {
        let (share, sampling) = match &usage {
            Use::Thermal => (1.0, FINE),
            Use::Lamp(Some(lamp)) => (stepped(lamp.cold_fraction), FINE),
            _ => (1.0, COARSE),
        };
        let branch = builder.body(0, Law::Resistor { ohms: ohms * share });
        Self {
            usage,
            channel: builder.part().channel(0),
            warmth: Warmth::new(builder, branch, seconds, hot_amps, sampling),
            ohms,
            share,
            hot_amps,
            cold_amps: cold_amps.min(hot_amps * (1.0 - LEAST_HYSTERESIS)),
            hot: false,
        }
    }

    fn is_fuse(&self) -> bool {
        matches!(self.usage, Use::Fuse)
    }

    /// Whether it is a fuse that only the ripple of its heat could blow. Fuses are rated in r.m.s.
    fn is_within_rating(&self, cx: &Context) -> bool {
        self.is_fuse()
            && self.warmth.is_gauged
            && self.warmth.amps(cx) < self.hot_amps * (1.0 - REACHED)
    }

    fn sample(&mut self, cx: &mut Context, timed: bool) {
        let heat = self.warmth.sample(cx, timed) * self.share;
        if self.hot && !self.is_fuse() && heat <= self.cold_amps.powi(2) * (1.0 + REACHED) {
            self.turn(cx, false);
        } else if !self.hot
            && heat >= self.hot_amps.powi(2) * (1.0 - REACHED)
            && !self.is_within_rating(cx)
        {
            self.turn(cx, true);
        }
        if let Use::Lamp(Some(lamp)) = &self.usage {
            let share = lamp.resistance_at(heat / (lamp.watts / lamp.volts).powi(2));
            if (share / self.share).log(OHMS_STEP.0).abs() > OHMS_STEP.1 - 0.01 {
                let before = std::mem::replace(&mut self.share, stepped(share));
                self.warmth.scale(cx, before / self.share);
                cx.set_law(
                    self.warmth.branch,
                    Law::Resistor {
                        ohms: self.ohms * self.share,
                    },
                );
            }
        }
        self.report_feed(cx);
        self.rearm(cx);
    }

    fn turn(&mut self, cx: &mut Context, hot: bool) {
        self.hot = hot;
        cx.set_state(self.channel, self.usage.states()[usize::from(hot)]);
        if self.is_fuse() {
            cx.set_law(
                self.warmth.branch,
                if hot {
                    Law::Open
                } else {
                    Law::Resistor { ohms: self.ohms }
                },
            );
        }
    }

    fn rearm(&mut self, cx: &mut Context) {
        if self.hot && self.is_fuse() {
            return self.warmth.sleep(cx);
        }
        let mut levels = [
            self.hot.then_some(self.cold_amps),
            (!self.hot).then_some(self.hot_amps),
        ];
        if let Use::Lamp(Some(lamp)) = &self.usage {
            let [low, high] = [-OHMS_STEP.1, OHMS_STEP.1].map(|steps| {
                let heat = lamp.heat_at(self.share * OHMS_STEP.0.powf(steps))?;
                Some(heat.sqrt() * lamp.watts / lamp.volts)
            });
            levels[0] = levels[0].into_iter().chain(low).reduce(f64::max);
            levels[1] = levels[1].into_iter().chain(high).reduce(f64::min);
        }
        if self.is_within_rating(cx) {
            levels[1] = None;
            cx.watch(
                Probe::Mean(self.warmth.gauge),
                (f64::NEG_INFINITY, self.hot_amps.powi(2)),
            );
        }
        self.warmth
            .await_levels(cx, levels.map(|it| Some(it? / self.share.sqrt())));
    }
}

impl Behaviour for Heated {
    fn switched(&self, _: &[&Fault]) -> Vec<Switched> {
        let whole = (
            self.warmth.branch,
            Law::Resistor { ohms: self.ohms },
            Some(StateSet::only(INTACT)),
        );
        self.is_fuse().then_some(whole).into_iter().collect()
    }

    fn start(&mut self, cx: &mut Context) {
        self.rearm(cx);
    }

    fn watched(&mut self, cx: &mut Context, _: Probe) {
        self.sample(cx, false);
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        self.sample(cx, true);
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, present: bool) {
        if self.is_fuse() && matches!(fault, Fault::Blown(_)) {
            // The repair is a new fuse, whether the old one was blown by a fault or by a current.
            self.warmth.renew(cx);
            self.turn(cx, present);
            self.rearm(cx);
        }
    }

    fn record_gauges(&self, solver: &Solver, vector: &mut StateVector) {
        let (scale, lag) = (self.cold_amps.powi(2), self.warmth.heater.time_constant());
        vector
            .add(|now| Level::new(self.warmth.level(solver, now) * self.share, scale).lagging(lag));
    }

    fn postpone(&mut self, span: Tick) {
        self.warmth.postpone(span);
    }

    fn report_feed(&mut self, cx: &mut Context) {
        if matches!(self.usage, Use::Thermal) {
            let is_fed = self.warmth.amps(cx) >= self.cold_amps;
            cx.set_fed(is_fed);
            if self.warmth.is_gauged && !cx.world.fed.is_empty() {
                let level = self.cold_amps.powi(2);
                let band = if is_fed {
                    (0.99 * level, f64::INFINITY)
                } else {
                    (f64::NEG_INFINITY, 1.01 * level)
                };
                cx.watch(Probe::Mean(self.warmth.gauge), band);
            }
        }
    }
}
