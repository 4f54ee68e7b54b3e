//! Thermal relays, lamps and fuses: a resistance whose heat decides a state.
//!
//! Heat is an exact exponential while the current holds. The current is sampled whenever it leaves
//! a band. The band is narrow while the current is steady or only jumps, so that costs nothing;
//! while it drifts the band is wide, and a timer samples it as well.

use relayroom_netlist::part::states::{BLOWN, DARK, DOWN, INTACT, LIT, UP};
use relayroom_netlist::part::{Fuse, Lamp, Thermal};
use relayroom_netlist::{ChannelKey, Fault, State};
use relayroom_solver::{Branch, Law, Probe};
use relayroom_timing::{Heater, Tick, ticks};

use super::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::{Level, StateVector};

/// The time constant of a lamp's heat.
pub const FILAMENT_SECONDS: f64 = 0.02;
/// A lamp goes dark at this share of the heat at which it lights, which bridges the ripple of 50 Hz.
pub const DARK_SHARE: f64 = 0.8;
/// Heat this near a level has reached it.
const REACHED: f64 = 1e-12;
const LEAST_HYSTERESIS: f64 = 1e-6;
const LEAST_RESAMPLE_SECONDS: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Use {
    Thermal,
    Lamp,
    Fuse,
}

impl Use {
    /// The states when cold and when hot.
    fn states(self) -> [State; 2] {
        match self {
            Use::Thermal => [DOWN, UP],
            Use::Lamp => [DARK, LIT],
            Use::Fuse => [INTACT, BLOWN],
        }
    }

    /// The narrow and wide bands as shares of the current, and the interval between samples as a
    /// share of the time constant. A lamp's or fuse's narrow band is wide enough to sleep through
    /// the ordinary sagging of a battery; both bands end at the thresholds, so no change is missed.
    fn sampling(self) -> (f64, f64, f64) {
        match self {
            Use::Thermal => (1e-4, 0.02, 0.01),
            Use::Lamp | Use::Fuse => (0.05, 0.1, 0.25),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Heated {
    usage: Use,
    channel: ChannelKey,
    branch: Branch,
    timer: Timer,
    ohms: f64,
    heater: Heater,
    /// The steady currents that just make it hot, and just let it count as cold.
    hot_amps: f64,
    cold_amps: f64,
    hot: bool,
    drifting: bool,
    /// The last sample, the band around it, when it was taken and how long after the one before.
    amps: f64,
    band: (f64, f64),
    sampled: Tick,
    interval: Tick,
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
    let amps = [values.lit_amps(), values.lit_amps() * DARK_SHARE.sqrt()];
    Heated::new(builder, Use::Lamp, values.ohms(), amps, FILAMENT_SECONDS)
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

impl Heated {
    fn new(
        builder: &mut Builder,
        usage: Use,
        ohms: f64,
        [hot_amps, cold_amps]: [f64; 2],
        seconds: f64,
    ) -> Self {
        Self {
            usage,
            channel: builder.part().channel(0),
            branch: builder.body(0, Law::Resistor { ohms }),
            timer: builder.sampling_timer(ticks(5.0 * seconds)),
            ohms,
            heater: Heater::cold(seconds),
            hot_amps,
            cold_amps: cold_amps.min(hot_amps * (1.0 - LEAST_HYSTERESIS)),
            hot: false,
            drifting: false,
            amps: 0.0,
            band: (0.0, 0.0),
            sampled: 0,
            interval: 0,
        }
    }

    /// Brings the heat up to date with the present current.
    fn sample(&mut self, cx: &mut Context, timed: bool) {
        let amps = cx.read(Probe::Amps(self.branch));
        let narrow = self.usage.sampling().0 * self.amps.abs().max(self.hot_amps);
        // A drift is caught at the very edge of the band, and a jump lands beyond it.
        let jumped = (self.band.0 - amps).max(amps - self.band.1) > narrow / 10.0;
        if jumped {
            self.heater.jump(cx.now(), amps);
        } else {
            self.heater.ramp(cx.now(), amps);
        }
        self.drifting = !jumped && (!timed || (amps - self.amps).abs() > narrow);
        self.amps = amps;
        (self.interval, self.sampled) = (cx.now() - self.sampled, cx.now());

        let heat = self.heater.heat(cx.now());
        if self.hot && self.usage != Use::Fuse && heat <= self.cold_amps.powi(2) * (1.0 + REACHED) {
            self.turn(cx, false);
        } else if !self.hot && heat >= self.hot_amps.powi(2) * (1.0 - REACHED) {
            self.turn(cx, true);
        }
        self.report_feed(cx);
        self.rearm(cx);
    }

    fn turn(&mut self, cx: &mut Context, hot: bool) {
        self.hot = hot;
        cx.set_state(self.channel, self.usage.states()[usize::from(hot)]);
        if self.usage == Use::Fuse {
            cx.set_law(
                self.branch,
                if hot {
                    Law::Open
                } else {
                    Law::Resistor { ohms: self.ohms }
                },
            );
        }
    }

    fn rearm(&mut self, cx: &mut Context) {
        if self.hot && self.usage == Use::Fuse {
            return cx.cancel(self.timer);
        }
        let (narrow, wide, interval) = self.usage.sampling();
        let level = if self.hot {
            self.cold_amps
        } else {
            self.hot_amps
        };
        let reach = if self.drifting { wide } else { narrow } * self.amps.abs().max(self.hot_amps);
        self.band = (self.amps - reach, self.amps + reach);
        // The edges stand a hair past the level, so that a current resting on it does not chatter.
        for edge in [-level, level] {
            if edge > self.amps {
                self.band.1 = self.band.1.min(edge + level * LEAST_HYSTERESIS);
            } else {
                self.band.0 = self.band.0.max(edge - level * LEAST_HYSTERESIS);
            }
        }
        cx.watch(Probe::Amps(self.branch), self.band);

        let pause = ticks((interval * self.heater.time_constant()).max(LEAST_RESAMPLE_SECONDS));
        // At the crest of a wave the current lingers inside any band, so the pace of sampling may
        // only slacken by degrees.
        let pause = pause.min(self.interval + self.interval / 4 + 1);
        let resample = self.drifting.then(|| cx.now() + pause);
        match resample
            .into_iter()
            .chain(self.heater.reaches(level * level))
            .min()
        {
            Some(due) => cx.wake_at(self.timer, due),
            None => cx.cancel(self.timer),
        }
    }
}

impl Behaviour for Heated {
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
        if self.usage == Use::Fuse && matches!(fault, Fault::Blown(_)) {
            // The repair is a new fuse, whether the old one was blown by a fault or by a current.
            (self.heater, self.amps) = (Heater::cold(self.heater.time_constant()), 0.0);
            self.drifting = false;
            self.turn(cx, present);
            self.rearm(cx);
        }
    }

    fn record(&self, vector: &mut StateVector) {
        let (scale, lag) = (self.cold_amps.powi(2), self.heater.time_constant());
        vector.add(|now| Level::new(self.heater.heat(now), scale).lagging(lag));
    }

    fn postpone(&mut self, span: Tick) {
        self.heater.postpone(span);
        self.sampled += span;
    }

    fn report_feed(&mut self, cx: &mut Context) {
        if self.usage == Use::Thermal {
            cx.set_fed(self.amps.abs() >= self.cold_amps);
        }
    }
}
