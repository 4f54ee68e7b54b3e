//! The heat that the current of a branch gives.
//!
//! Heat is an exact exponential while the current holds. The current is sampled whenever it leaves
//! a band. The band is narrow while the current is steady or only jumps, so that costs nothing;
//! while it drifts the band is wide, and a timer samples it as well. Under alternating current the
//! solver keeps the heat instead.

use relayroom_solver::{Branch, Factor, Gauge, Probe, Solver};
use relayroom_timing::{Heater, Tick, ticks};

use super::Context;
use crate::plan::{Builder, Timer};

pub(super) const LEAST_HYSTERESIS: f64 = 1e-6;
const LEAST_RESAMPLE_SECONDS: f64 = 0.001;

/// The narrow and wide bands as shares of the current, and the interval between samples as a share
/// of the time constant.
pub(super) type Sampling = (f64, f64, f64);

/// Heats are in square amperes.
#[derive(Clone, Debug)]
pub(super) struct Warmth {
    pub branch: Branch,
    pub gauge: Gauge,
    pub is_gauged: bool,
    pub heater: Heater,
    timer: Timer,
    sampling: Sampling,
    /// The current below which the bands get no narrower.
    least_amps: f64,
    drifting: bool,
    /// The last sample, the band around it, when it was taken and how long after the one before.
    amps: f64,
    band: (f64, f64),
    sampled: Tick,
    interval: Tick,
}

impl Warmth {
    pub fn new(
        builder: &mut Builder,
        branch: Branch,
        seconds: f64,
        least_amps: f64,
        sampling: Sampling,
    ) -> Warmth {
        Warmth {
            branch,
            gauge: builder.gauge(&[(1.0, [Factor::Amps(branch); 2])], seconds),
            is_gauged: false,
            heater: Heater::cold(seconds),
            timer: builder.sampling_timer(ticks(5.0 * seconds)),
            sampling,
            least_amps,
            drifting: false,
            amps: 0.0,
            band: (0.0, 0.0),
            sampled: 0,
            interval: 0,
        }
    }

    /// Brings the heat up to date with the present current, and gives it.
    pub fn sample(&mut self, cx: &mut Context, timed: bool) -> f64 {
        let (now, heat) = (cx.now(), Probe::Heat(self.gauge));
        let was_gauged = std::mem::replace(&mut self.is_gauged, cx.hertz(heat).is_some());
        if self.is_gauged && !was_gauged {
            cx.set_gauge(self.gauge, self.heater.heat(now), self.amps * self.amps);
            cx.ignore(Probe::Amps(self.branch));
            cx.cancel(self.timer);
        }
        if self.is_gauged {
            return cx.read(heat);
        } else if was_gauged {
            self.heater.set(now, cx.read(heat));
            self.band = (f64::INFINITY, f64::INFINITY);
        }
        let amps = cx.read(Probe::Amps(self.branch));
        let narrow = self.sampling.0 * self.amps.abs().max(self.least_amps);
        // A drift is caught at the very edge of the band, and a jump lands beyond it.
        let jumped = (self.band.0 - amps).max(amps - self.band.1) > narrow / 10.0;
        if jumped {
            self.heater.jump(now, amps);
        } else {
            self.heater.ramp(now, amps);
        }
        self.drifting = !jumped && (!timed || (amps - self.amps).abs() > narrow);
        self.amps = amps;
        (self.interval, self.sampled) = (now - self.sampled, now);
        self.heater.heat(now)
    }

    /// The current, or under alternating current its r.m.s. over the last cycle.
    pub fn amps(&self, cx: &Context) -> f64 {
        match self.is_gauged {
            true => cx.read(Probe::Mean(self.gauge)).max(0.0).sqrt(),
            false => self.amps.abs(),
        }
    }

    /// Multiplies a heat that has just been sampled.
    pub fn scale(&mut self, cx: &mut Context, factor: f64) {
        match self.is_gauged {
            true => cx.world.solver.scale_gauge(self.gauge, factor),
            false => self
                .heater
                .set(cx.now(), self.heater.heat(cx.now()) * factor),
        }
    }

    /// Makes it cold.
    pub fn renew(&mut self, cx: &mut Context) {
        (self.heater, self.amps) = (Heater::cold(self.heater.time_constant()), 0.0);
        self.drifting = false;
        cx.set_gauge(self.gauge, 0.0, 0.0);
    }

    /// Has its part woken no more.
    pub fn sleep(&self, cx: &mut Context) {
        cx.cancel(self.timer);
    }

    /// Has its part woken when the heat passes that of a current below it, or of one above it.
    pub fn await_levels(&mut self, cx: &mut Context, levels: [Option<f64>; 2]) {
        if self.is_gauged {
            let [low, high] = levels.map(|it| it.map(|it| it * it));
            let band = (
                low.unwrap_or(f64::NEG_INFINITY),
                high.unwrap_or(f64::INFINITY),
            );
            return cx.watch(Probe::Heat(self.gauge), band);
        }
        let (narrow, wide, interval) = self.sampling;
        let reach =
            if self.drifting { wide } else { narrow } * self.amps.abs().max(self.least_amps);
        self.band = (self.amps - reach, self.amps + reach);
        // The edges stand a hair past the level, so that a current resting on it does not chatter.
        for edge in levels
            .into_iter()
            .flatten()
            .flat_map(|level| [-level, level])
        {
            if edge > self.amps {
                self.band.1 = self.band.1.min(edge + edge.abs() * LEAST_HYSTERESIS);
            } else {
                self.band.0 = self.band.0.max(edge - edge.abs() * LEAST_HYSTERESIS);
            }
        }
        cx.watch(Probe::Amps(self.branch), self.band);

        let pause = ticks((interval * self.heater.time_constant()).max(LEAST_RESAMPLE_SECONDS));
        // At the crest of a swing the current lingers inside any band, so the pace of sampling may
        // only slacken by degrees.
        let pause = pause.min(self.interval + self.interval / 4 + 1);
        let reached = levels
            .into_iter()
            .filter_map(|it| self.heater.reaches(it? * it?));
        match reached.chain(self.drifting.then(|| cx.now() + pause)).min() {
            Some(due) => cx.wake_at(self.timer, due),
            None => cx.cancel(self.timer),
        }
    }

    pub fn level(&self, solver: &Solver, now: Tick) -> f64 {
        match self.is_gauged {
            true => solver.level(Probe::Heat(self.gauge)),
            false => self.heater.heat(now),
        }
    }

    pub fn postpone(&mut self, span: Tick) {
        self.heater.postpone(span);
        self.sampled += span;
    }
}
