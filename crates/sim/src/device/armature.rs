//! One armature of a relay: flux in, states out.

use relayroom_netlist::part::states::{CENTRE, DOWN, MOVING, NORMAL, REVERSE, UP};
use relayroom_netlist::{ChannelKey, State};
use relayroom_solver::{Gauge, Probe};
use relayroom_timing::{Magnet, Pull, Stroke, Tick, ticks};

use super::Context;
use crate::plan::{Builder, Timer};

/// An armature that bounces lies at its end, rebounds, lies again and so on for these fourteenths
/// of the time.
pub const REBOUNDS: [u8; 6] = [4, 4, 2, 2, 1, 1];

/// The time constant that hides the surge of a winding which has this one.
pub fn surge_seconds(winding_seconds: f64) -> f64 {
    0.02 + 2.0 * winding_seconds
}

/// Where an armature comes to rest under each pull.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Neutral,
    Latch,
    Polar,
    Centred,
}

impl Style {
    /// The state at rest, and its distance from the first state, in strokes.
    fn rest(self, pull: Pull) -> (State, Tick) {
        match (self, pull) {
            (Style::Neutral | Style::Latch, Pull::None) | (Style::Latch, Pull::Reverse) => {
                (DOWN, 0)
            }
            (Style::Neutral | Style::Latch, _) => (UP, 1),
            (Style::Polar, Pull::Reverse) => (REVERSE, 1),
            (Style::Centred, Pull::None) => (CENTRE, 1),
            (Style::Centred, Pull::Reverse) => (REVERSE, 2),
            (Style::Polar | Style::Centred, _) => (NORMAL, 0),
        }
    }

    /// The pull that keeps it at rest in a state.
    fn pull(self, state: State) -> Option<Pull> {
        let pulls = match self {
            Style::Neutral | Style::Centred => &[Pull::None, Pull::Forward, Pull::Reverse][..],
            Style::Latch | Style::Polar => &[Pull::Forward, Pull::Reverse],
        };
        pulls
            .iter()
            .copied()
            .find(|&pull| self.rest(pull).0 == state)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Armature {
    pub channel: ChannelKey,
    pub timer: Timer,
    pub magnet: Magnet,
    pub pull: Pull,
    pub stroke: Stroke,
    style: Style,
    travel: Tick,
    /// A fourteenth of the time for which it bounces, and how many of the [`REBOUNDS`] have begun.
    pub bounce: u32,
    rebounds: u8,
}

impl Armature {
    /// At rest in the initial state of the part's channel of this index.
    pub(super) fn new(
        builder: &mut Builder,
        index: usize,
        style: Style,
        magnet: Magnet,
        travel_seconds: f64,
    ) -> Self {
        let part = builder.part();
        let pull = style
            .pull(part.shape.channels[index].initial)
            .unwrap_or(Pull::None);
        let travel = ticks(travel_seconds);
        let stroke = Stroke::resting(style.rest(pull).1 * travel);
        Self {
            channel: part.channel(index),
            timer: builder.timer(),
            magnet,
            pull,
            style,
            stroke,
            travel,
            bounce: 0,
            rebounds: 0,
        }
    }

    /// Answers the flux, and gives the band of flux within which it need not be asked again.
    pub(super) fn feel(&mut self, cx: &mut Context, flux: f64) -> (f64, f64) {
        self.obey(cx, self.magnet.pull(self.pull, flux));
        self.magnet.band(self.pull)
    }

    /// Answers a gauge, which reads `level(x)` at a pull of `x`. To pick up, its heat must have come
    /// up as well as its mean: the surge at switching on is too brief to move an armature.
    pub(super) fn feel_gauge(
        &mut self,
        cx: &mut Context,
        gauge: Gauge,
        level: impl Fn(f64) -> f64,
    ) {
        let (mean, heat) = (Probe::Mean(gauge), Probe::Heat(gauge));
        let [pickup, release] = [self.magnet.pickup_amps(), self.magnet.release_amps()].map(level);
        let short = [mean, heat].into_iter().find(|&it| cx.read(it) < pickup);
        let holds = self.is_pulled() && cx.read(mean) >= release;
        let (pull, probe, band) = match short {
            Some(probe) if !holds => (Pull::None, probe, (f64::NEG_INFINITY, pickup)),
            _ => (Pull::Forward, mean, (release, f64::INFINITY)),
        };
        self.obey(cx, pull);
        cx.ignore(if probe == mean { heat } else { mean });
        cx.watch(probe, band);
    }

    pub(super) fn obey(&mut self, cx: &mut Context, pull: Pull) {
        if std::mem::replace(&mut self.pull, pull) != pull {
            self.set_off(cx);
        }
    }

    pub(super) fn is_pulled(&self) -> bool {
        self.pull != Pull::None
    }

    /// What it remembers beyond its state and its timer.
    pub(super) fn memory(&self) -> u8 {
        self.pull as u8 + 4 * self.rebounds
    }

    /// The stroke has reached its end, or a rebound has begun or ended.
    pub(super) fn arrive(&mut self, cx: &mut Context) {
        let is_off = self.rebounds % 2 == 1;
        cx.set_state(
            self.channel,
            if is_off {
                MOVING
            } else {
                self.style.rest(self.pull).0
            },
        );
        self.rebounds = match REBOUNDS
            .get(usize::from(self.rebounds))
            .filter(|_| self.bounce > 0)
        {
            Some(&share) => {
                cx.wake_at(
                    self.timer,
                    cx.now() + Tick::from(self.bounce) * Tick::from(share),
                );
                self.rebounds + 1
            }
            None => 0,
        };
    }

    /// It is freed in the state in which it was stuck, and must travel from there.
    pub(super) fn come_free(&mut self, cx: &mut Context, flux: f64) {
        let stuck = self.style.pull(cx.state(self.channel));
        let position = stuck.map_or(self.travel / 2, |pull| {
            self.style.rest(pull).1 * self.travel
        });
        self.stroke = Stroke::resting(position);
        if let (Style::Latch | Style::Polar, Some(pull)) = (self.style, stuck) {
            // What holds these is their own position, so a pull that came and went left no trace.
            self.pull = self.magnet.pull(pull, flux);
        }
        self.set_off(cx);
    }

    fn set_off(&mut self, cx: &mut Context) {
        let now = cx.now();
        self.rebounds = 0;
        self.stroke
            .aim(now, self.style.rest(self.pull).1 * self.travel);
        if self.stroke.arrival() > now {
            cx.set_state(self.channel, MOVING);
            cx.wake_at(self.timer, self.stroke.arrival());
        } else {
            cx.cancel(self.timer);
            self.arrive(cx);
        }
    }
}
