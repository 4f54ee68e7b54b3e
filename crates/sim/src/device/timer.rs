//! Timers, flashers and impulse relays: resistive loads whose contacts follow their feed by a rule.

use std::hash::Hash;
use std::sync::Arc;

use relayroom_netlist::part::states::{DOWN, UP};
use relayroom_netlist::{ChannelKey, part};
use relayroom_solver::{Branch, Factor, Gauge, Law, Probe};
use relayroom_timing::{Magnet, Pull, Sense, Tick, ticks};

use super::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

#[derive(Clone, Debug)]
enum Rule {
    /// The delays of going up, and of going down.
    Delay([Tick; 2]),
    /// The times of a pattern, and which of them is running; none while it waits for the clock to start.
    Flash(Arc<[Tick]>, Option<usize>),
    /// The delay of changing over.
    Toggle(Tick),
}

#[derive(Clone, Debug)]
pub(crate) struct TimeRelay {
    channel: ChannelKey,
    branch: Branch,
    gauge: Gauge,
    is_gauged: bool,
    timer: Timer,
    magnet: Magnet,
    pull: Pull,
    is_up: bool,
    rule: Rule,
}

pub(super) fn timer(builder: &mut Builder, it: &part::Timer) -> TimeRelay {
    let rule = Rule::Delay([it.seconds, it.off_seconds].map(ticks));
    TimeRelay::new(builder, it.ohms, [it.pickup_volts, it.release_volts], rule)
}

/// It would keep the circuit from settling, so it starts with the clock, unless the circuit says
/// for how long to run before that.
pub(super) fn flasher(builder: &mut Builder, it: &part::Flasher) -> TimeRelay {
    let pattern = it
        .pattern
        .iter()
        .map(|seconds| ticks(seconds * it.stretch).max(1));
    let rule = Rule::Flash(pattern.collect(), builder.circuit.settle_seconds.map(|_| 0));
    TimeRelay::new(builder, it.ohms, [it.pickup_volts, it.release_volts], rule)
}

pub(super) fn impulse(builder: &mut Builder, it: &part::Impulse) -> TimeRelay {
    TimeRelay::new(
        builder,
        it.ohms,
        [it.pickup_volts, it.release_volts],
        Rule::Toggle(ticks(it.seconds)),
    )
}

impl TimeRelay {
    fn new(builder: &mut Builder, ohms: f64, [pickup, release]: [f64; 2], rule: Rule) -> Self {
        let branch = builder.body(0, Law::Resistor { ohms });
        Self {
            channel: builder.part().channel(0),
            branch,
            gauge: builder.gauge(&[(1.0, [Factor::Amps(branch); 2])], 0.0),
            is_gauged: false,
            timer: builder.timer(),
            magnet: Magnet::new(Sense::Either, pickup / ohms, release / ohms),
            pull: Pull::None,
            is_up: false,
            rule,
        }
    }

    fn show(&mut self, cx: &mut Context, is_up: bool) {
        self.is_up = is_up;
        cx.set_state(self.channel, if is_up { UP } else { DOWN });
    }

    /// Its feed has come or gone.
    fn follow(&mut self, cx: &mut Context, is_fed: bool) {
        cx.cancel(self.timer);
        let delay = match &mut self.rule {
            Rule::Delay([_, 0]) if !is_fed => return self.show(cx, false),
            Rule::Delay(delays) if is_fed != self.is_up => delays[usize::from(self.is_up)],
            Rule::Toggle(delay) if is_fed => *delay,
            Rule::Flash(pattern, Some(index)) => {
                *index = 0;
                let first = pattern[0];
                self.show(cx, is_fed);
                if !is_fed {
                    return;
                }
                first
            }
            _ => return,
        };
        cx.wake_at(self.timer, cx.now() + delay);
    }
}

impl Behaviour for TimeRelay {
    fn start(&mut self, cx: &mut Context) {
        cx.watch(Probe::Amps(self.branch), self.magnet.band(self.pull));
    }

    fn begin(&mut self, cx: &mut Context) {
        if let Rule::Flash(_, index @ None) = &mut self.rule {
            *index = Some(0);
            self.follow(cx, self.pull != Pull::None);
        }
    }

    fn watched(&mut self, cx: &mut Context, _: Probe) {
        let (amps, mean) = (Probe::Amps(self.branch), Probe::Mean(self.gauge));
        let was_fed = self.pull != Pull::None;
        let was_gauged = std::mem::replace(&mut self.is_gauged, cx.hertz(mean).is_some());
        if self.is_gauged {
            if was_fed && !was_gauged {
                self.pull = Pull::Forward;
                cx.set_gauge(self.gauge, 0.0, self.magnet.pickup_amps().powi(2));
            }
            self.pull = self.magnet.pull(self.pull, cx.read(mean).max(0.0).sqrt());
            cx.ignore(amps);
            let (low, high) = self.magnet.band(self.pull);
            cx.watch(mean, (low * low.abs(), high * high));
        } else {
            let amps_now = cx.read(amps);
            if was_gauged && was_fed && amps_now < 0.0 {
                self.pull = Pull::Reverse;
            }
            self.pull = self.magnet.pull(self.pull, amps_now);
            cx.watch(amps, self.magnet.band(self.pull));
        }
        if was_fed != (self.pull != Pull::None) {
            self.follow(cx, !was_fed);
        }
        self.report_feed(cx);
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        if let Rule::Flash(pattern, Some(index)) = &mut self.rule {
            *index = (*index + 1) % pattern.len();
            cx.wake_at(self.timer, cx.now() + pattern[*index]);
        }
        self.show(cx, !self.is_up);
    }

    fn report_feed(&mut self, cx: &mut Context) {
        cx.set_fed(self.pull != Pull::None);
    }

    fn record(&self, vector: &mut StateVector) {
        let index = match self.rule {
            Rule::Flash(_, index) => index.unwrap_or(0),
            _ => 0,
        };
        (self.pull as u8, self.is_up, index as u8).hash(vector);
    }
}
