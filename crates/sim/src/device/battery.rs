//! A battery that runs down.

use relayroom_netlist::part::Battery;
use relayroom_solver::{Branch, Factor, Gauge, Law, Probe};
use relayroom_timing::{Tick, seconds, ticks};

use super::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::{Level, StateVector};

/// The share of its voltage that it has lost when its capacity is used: 1.85 V of a lead cell's 2.1.
const DROOP: f64 = 0.12;
/// It is flat after this share more.
const TAIL: f64 = 0.05;
/// The network sees its voltage in steps of this share.
const STEP: f64 = 0.002;
/// The current is sampled when it has changed by this share.
const SAMPLING: f64 = 0.002;

/// The share of its voltage that a battery has left, when so much of its capacity is used.
pub fn battery_share(used: f64) -> f64 {
    (1.0 - DROOP * used)
        .min((1.0 - DROOP) * (1.0 + TAIL - used) / TAIL)
        .max(0.0)
}

/// The inverse of that.
fn used_at(share: f64) -> f64 {
    ((1.0 - share) / DROOP).min(1.0 + TAIL - share * TAIL / (1.0 - DROOP))
}

#[derive(Clone, Debug)]
pub(crate) struct Cells {
    branch: Branch,
    gauge: Gauge,
    timer: Timer,
    volts: f64,
    ohms: f64,
    /// In ampere-seconds.
    capacity: f64,
    /// It stays as it is while the circuit is being powered, and in a search.
    is_held: bool,
    /// The share of its capacity that was used at `since`, and how much more goes in a second.
    used: f64,
    rate: f64,
    since: Tick,
    /// The steps by which its voltage has fallen.
    steps: f64,
}

impl Cells {
    pub(super) fn new(builder: &mut Builder, values: &Battery) -> Cells {
        let (volts, ohms) = (values.volts, values.ohms);
        let branch = builder.body(
            0,
            Law::Source {
                volts,
                ohms: ohms.max(LEAST_OHMS),
            },
        );
        Cells {
            branch,
            gauge: builder.gauge(&[(1.0, [Factor::Amps(branch), Factor::One])], 0.0),
            timer: builder.background_timer(),
            volts,
            ohms: ohms.max(LEAST_OHMS),
            capacity: 3600.0 * values.amp_hours,
            is_held: true,
            used: 0.0,
            rate: 0.0,
            since: 0,
            steps: 0.0,
        }
    }

    fn used(&self, now: Tick) -> f64 {
        (self.used + self.rate * seconds(now - self.since)).clamp(0.0, 1.0 + TAIL)
    }

    fn update(&mut self, cx: &mut Context) {
        (self.used, self.since, self.rate) = (self.used(cx.now()), cx.now(), 0.0);
        let (amps, mean) = (Probe::Amps(self.branch), Probe::Mean(self.gauge));
        cx.cancel(self.timer);
        cx.ignore(amps);
        if self.is_held {
            return cx.ignore(mean);
        }
        let steps = (1.0 - battery_share(self.used)) / STEP;
        if (steps - self.steps).abs() > 0.7 {
            self.steps = steps.round();
            let volts = self.volts * (1.0 - STEP * self.steps).max(0.0);
            cx.set_law(
                self.branch,
                Law::Source {
                    volts,
                    ohms: self.ohms,
                },
            );
        }
        let probe = if cx.hertz(mean).is_some() { mean } else { amps };
        let charging = cx.read(probe);
        // A current that would take years to matter need not be followed.
        let reach = SAMPLING * charging.abs().max(self.capacity * 1e-8);
        cx.watch(probe, (charging - reach, charging + reach));
        let is_reversed = cx
            .world
            .damage
            .iter()
            .any(|it| it.branch == self.branch && it.negated);
        self.rate = if is_reversed { charging } else { -charging } / self.capacity;
        let next = 1.0 - STEP * (self.steps + 0.75 * self.rate.signum());
        if (0.0..1.0).contains(&next) && self.rate.abs() > 1e-10 {
            let wait = (used_at(next) - self.used) / self.rate;
            cx.wake_at(self.timer, cx.now() + ticks(wait.max(0.0)) + 1);
        }
    }
}

/// The current of an ideal source cannot be watched.
const LEAST_OHMS: f64 = 1e-4;

impl Behaviour for Cells {
    fn begin(&mut self, cx: &mut Context) {
        self.is_held = false;
        self.update(cx);
    }

    fn hold_charge(&mut self, cx: &mut Context) {
        self.is_held = true;
        self.update(cx);
    }

    fn watched(&mut self, cx: &mut Context, _: Probe) {
        self.update(cx);
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        self.update(cx);
    }

    fn postpone(&mut self, span: Tick) {
        self.since += span;
    }

    fn record(&self, vector: &mut StateVector) {
        // It is never said to have stopped moving, or cycles would be skipped at no cost to it.
        vector.add(|now| Level {
            grain: 1e-9,
            ..Level::new(self.used(now), 1.0)
        });
    }
}
