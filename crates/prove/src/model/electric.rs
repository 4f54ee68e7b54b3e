//! The parts that a current works: relays, lamps, fuses and timers.

use relayroom_netlist::part::states::{CENTRE, DOWN, MOVING, NORMAL, REVERSE, UP};
use relayroom_netlist::part::{Relay, RelayStyle};
use relayroom_netlist::{ChannelKey, Fault, Kind, PartKey, State};
use relayroom_sim::models::{DARK_SHARE, FILAMENT_SECONDS, WARMING_SECONDS, relay_constants};

use super::level::Thresholds;
use super::{Builder, Must};
use crate::aig::Lit;
use crate::network::{Feed, HOTTEST, Network};
use crate::range::Range;
use crate::tolerances::range;

/// The simulator samples a heater's current, and may be wrong by this share of its square.
const SAMPLING: f64 = 0.25;
/// A relay for alternating current is surely down below this share of the current that holds it.
const FAINT: f64 = 0.01;

fn exact(on: Range, off: Range) -> Thresholds {
    // As in a magnet, which lets go a little above nothing and a little below its pickup.
    let off = match off.low < 0.0 {
        true => off,
        false => Range::new(
            off.low.max(1e-6 * on.low).min(0.999 * on.low),
            off.high.max(1e-6 * on.high),
        ),
    };
    Thresholds {
        on,
        off,
        lateness: 0.0,
    }
}

impl Builder<'_> {
    /// Any part that has no method of its own is left free.
    pub(super) fn electric(&mut self, key: PartKey, network: &Network) {
        let (part, all) = (&self.circuit.parts[key], self.tolerances);
        if part.shape.channels.is_empty() {
            return;
        }
        let channel = part.channel(0);
        match &part.kind {
            Kind::Relay(it)
                if self.hum > 0.0 && (it.alternating.is_some() || it.immune_volts.is_some()) =>
            {
                let holds = range!(all, key, Relay(it) => it.release_volts / it.ohms);
                let travel = range!(all, key, Relay(it) => relay_constants(it).ok().map(|all| all.travel_seconds + it.bounce_seconds));
                // With its thresholds in volts, the coil's impedance lowers the current that holds it.
                self.alternating(key, network, 0.01 * holds.low, travel.high);
            }
            Kind::Vane(_) => {
                let holds = all.of(key, |kind| match kind {
                    Kind::Vane(it) => Some(
                        it.release_volts
                            / it.ohms.hypot(std::f64::consts::TAU * it.hertz * it.henries),
                    ),
                    _ => None,
                });
                let travel = range!(all, key, Vane(it) => it.travel_seconds);
                self.alternating(key, network, 0.1 * holds.low, travel.high);
            }
            Kind::Relay(it) => self.relay(key, it, network),
            Kind::Lamp(lamp) => {
                let (mut feed, warms) = (network.amps(self.aig(), key), lamp.cold_fraction < 1.0);
                let (on, seconds) = match warms {
                    true => (
                        range!(all, key, Lamp(it) => it.lit_heat() * (it.watts / it.volts).powi(2)),
                        WARMING_SECONDS,
                    ),
                    false => (
                        range!(all, key, Lamp(it) => it.lit_amps().powi(2)),
                        FILAMENT_SECONDS,
                    ),
                };
                let cold = range!(all, key, Lamp(it) => it.cold_fraction).low;
                if cold < 1.0 {
                    let share = Range::new(cold.sqrt(), HOTTEST.sqrt());
                    feed = feed.map(|it| (it * share.low).hull(it * share.high), |it| it);
                }
                let lit = self.heated(channel, feed, (on, on * DARK_SHARE), Range::at(seconds));
                self.show(channel, vec![!lit, lit]);
            }
            Kind::Fuse(_) => {
                let (feed, on) = (
                    network.amps(self.aig(), key),
                    range!(all, key, Fuse(it) => it.amps.powi(2)),
                );
                let seconds = range!(all, key, Fuse(it) => it.seconds);
                let blown = self.heated(channel, feed, (on, Range::at(-1.0)), seconds);
                let by_fault = self.is_present(|it| *it == Fault::Blown(key));
                let blown = self.aig().or(blown, by_fault);
                self.show(channel, vec![!blown, blown]);
            }
            Kind::Thermal(_) => {
                let on = range!(all, key, Thermal(it) => (it.pickup_volts / it.ohms).powi(2));
                let off = range!(all, key, Thermal(it) => (it.release_volts / it.ohms).powi(2));
                let (feed, seconds) = (
                    network.amps(self.aig(), key),
                    range!(all, key, Thermal(it) => it.heat_seconds),
                );
                let up = self.heated(channel, feed, (on, off), seconds);
                self.show(channel, vec![!up, Lit::FALSE, up]);
            }
            Kind::Timer(_) | Kind::Flasher(_) | Kind::Impulse(_) => self.time_relay(key, network),
            _ => {
                part.channels().for_each(|it| drop(self.anything(it)));
                self.behaviour().to_and_fro.push(vec![Lit::TRUE]);
                self.behaviour().unbounded = Some("parts of its kind are not modelled");
            }
        }
    }

    /// That it is hot. The thresholds are squares of currents.
    fn heated(
        &mut self,
        channel: ChannelKey,
        amps: Feed,
        (on, off): (Range, Range),
        seconds: Range,
    ) -> Lit {
        let slack = Range::around(1.0, SAMPLING);
        let mut heat = amps.map(|it| it.squared().times(slack), |_| seconds.times(slack));
        heat.bound.low = 0.0;
        let at = Thresholds {
            on,
            off,
            lateness: self.hum,
        };
        self.level(&heat, at, !self.starts_in(channel, 0), Lit::FALSE)
    }

    /// Of a relay that answers the mean of a flux, no more is known than that it drops without any.
    fn alternating(&mut self, key: PartKey, network: &Network, holds: f64, travel: f64) {
        let (part, feed) = (&self.circuit.parts[key], network.flux(self.aig(), key));
        let (channel, flux) = (part.channel(0), self.start.flux(key).unwrap_or(0.0));
        let at = exact(Range::at(FAINT * holds), Range::at(0.9 * FAINT * holds));
        let is_excited = flux.abs() >= at.off.low || !self.starts_in(channel, DOWN);
        let start = if is_excited { 1f64.copysign(flux) } else { 0.0 };
        let [forward, backward] = self.either_way(&feed, at, start, Lit::FALSE);
        let states: Vec<_> = part.channels().map(|it| self.anything(it)).collect();
        let quiet = self.aig().and(!forward, !backward);
        self.behaviour().to_and_fro.push(vec![!quiet]);
        self.must_keep(quiet, self.hum + travel, states[0][0][DOWN as usize]);
        self.behaviour().unbounded =
            Some("it is known only to drop when its alternating feed is cut");
    }

    /// An armature that makes for the state whose `aims` hold, given its pulls.
    pub(super) fn armature(
        &mut self,
        channel: ChannelKey,
        pulls: [Lit; 2],
        rests: [State; 3],
        (travel, bounce): (Range, f64),
    ) {
        let count = self.model.states[channel.index()].len();
        let next = pulls.map(|it| self.aig().next(it));
        let [aims, next] = [pulls, next].map(|pulls| {
            let mut aims = vec![Lit::FALSE; count];
            for (&rest, lit) in rests.iter().zip(self.aig().first_of(&pulls)) {
                aims[rest as usize] = self.aig().or(aims[rest as usize], lit);
            }
            aims
        });
        if travel.high + bounce == 0.0 {
            return self.show(channel, aims);
        }
        let moving = self.latch(self.starts_in(channel, MOVING));
        let mut states: Vec<_> = aims.iter().map(|&it| self.aig().and(it, !moving)).collect();
        let strokes = if rests.contains(&CENTRE) { 2.0 } else { 1.0 };
        let (mut turns, mut arrives) = (Vec::new(), Vec::new());
        for (state, &aim) in aims.iter().enumerate().filter(|it| *it.1 != Lit::FALSE) {
            let others = states.iter().enumerate().filter(|it| it.0 != state);
            let elsewhere = self.model.aig.any(others.map(|it| *it.1));
            let has_travelled = self.since(elsewhere, travel.low * 0.999);
            self.model
                .needs
                .entry(states[state])
                .or_default()
                .push(has_travelled);
            arrives.push(self.aig().and(aim, has_travelled));
            turns.push(self.aig().and(aim, !next[state]));
            let seconds = strokes * travel.high + bounce + 1e-6;
            self.add_must(Must {
                guard: aim,
                seconds,
                effect: !moving,
                also_keeps: bounce > 0.0,
            });
        }
        let (turns, arrives) = (self.aig().any(turns), self.aig().any(arrives));
        self.allow(moving, Lit::of(bounce > 0.0), arrives);
        let stays = self.aig().next(moving);
        let next = self.aig().or(turns, stays);
        self.aig().set_next(moving, next);
        states[MOVING as usize] = moving;
        self.show(channel, states);
    }

    fn relay(&mut self, key: PartKey, relay: &Relay, network: &Network) {
        let (part, all) = (&self.circuit.parts[key], self.tolerances);
        let (feed, flux) = (
            network.flux(self.aig(), key),
            self.start.flux(key).unwrap_or(0.0),
        );
        let pickup = range!(all, key, Relay(it) => it.pickup_volts / it.ohms);
        let release = range!(all, key, Relay(it) => it.release_volts / it.ohms);
        let (start, first) = (self.start, self.first);
        let unknown = |channel| {
            if start.state_of(channel) == MOVING {
                first
            } else {
                Lit::FALSE
            }
        };
        let mut pulls = [Lit::FALSE; 2];
        if relay.neutral {
            let channel = part.channel(0);
            let (is_up, unknown) = (self.starts_in(channel, UP), unknown(channel));
            if relay.style == RelayStyle::Latch {
                let at = exact(
                    pickup,
                    -exact(pickup, release)
                        .off
                        .hull(release)
                        .within(Range::new(1e-6 * pickup.low, f64::INFINITY)),
                );
                let up = self.level(&feed, at, is_up, unknown);
                pulls[0] = up;
            } else if relay.biased {
                pulls[0] = self.level(&feed, exact(pickup, release), is_up, unknown);
            } else {
                let start = if is_up { 1f64.copysign(flux) } else { 0.0 };
                pulls = self.either_way(&feed, exact(pickup, release), start, unknown);
            }
            let travel =
                range!(all, key, Relay(it) => relay_constants(it).ok().map(|it| it.travel_seconds));
            let bounce = range!(all, key, Relay(it) => it.bounce_seconds).high;
            self.armature(channel, pulls, [UP, UP, DOWN], (travel, bounce));
        }
        let Some(polar) = relay.polar else { return };
        let channel = part.channel(relay.neutral.into());
        let throw = range!(all, key, Relay(it) => it.polar.map(|polar| polar.volts / it.ohms));
        let travel = (
            range!(all, key, Relay(it) => it.polar.map(|it| it.seconds)),
            0.0,
        );
        let [normal, reverse] = [NORMAL, REVERSE].map(|it| self.starts_in(channel, it));
        if polar.centre {
            let start = f64::from(normal) - f64::from(reverse);
            let pulls = self.either_way(&feed, exact(throw, release), start, unknown(channel));
            return self.armature(channel, pulls, [NORMAL, REVERSE, CENTRE], travel);
        }
        let forward = self.level(&feed, exact(throw, -throw), normal, unknown(channel));
        self.armature(
            channel,
            [forward, Lit::FALSE],
            [NORMAL, NORMAL, REVERSE],
            travel,
        );
        // A flux that picks up the neutral armature has thrown the polar one on its way.
        let is_known = part.channels().all(|it| unknown(it) == Lit::FALSE);
        if throw.high <= pickup.low
            && relay.style != RelayStyle::Latch
            && !relay.starts_up
            && is_known
        {
            self.always(pulls[0], forward);
            self.always(pulls[1], !forward);
        }
    }

    fn time_relay(&mut self, key: PartKey, network: &Network) {
        let (part, all) = (&self.circuit.parts[key], self.tolerances);
        let amps = |volts: fn(relayroom_netlist::part::Coil) -> Option<f64>| {
            all.of(key, |kind| {
                kind.nature().coil.and_then(|it| Some(volts(it)? / it.ohms))
            })
        };
        let mut at = exact(
            amps(|it| Some(it.pickup_volts)),
            amps(|it| it.release_volts),
        );
        at.lateness = self.hum;
        let (channel, feed) = (part.channel(0), network.amps(self.aig(), key));
        let (now, up) = (
            self.start.amps_of(key, None),
            self.latch(self.starts_in(channel, UP)),
        );
        let is_plain = now.abs() > at.on.high || now.abs() < at.off.low;
        let unknown = if is_plain && self.hum == 0.0 {
            Lit::FALSE
        } else {
            self.first
        };
        let start = if now.abs() >= at.off.low {
            1f64.copysign(now)
        } else {
            0.0
        };
        let [forward, backward] = self.either_way(&feed, at, start, unknown);
        let fed = self.aig().or(forward, backward);
        let [was_fed, was_unfed] = [fed, !fed].map(|it| self.aig().and(it, !unknown));
        let mut after = |last: Lit, seconds: Range, now: Lit| {
            let has_run = self.since(last, seconds.low * 0.999);
            self.aig().and(now, has_run)
        };
        match &part.kind {
            Kind::Timer(_) => {
                let on = range!(all, key, Timer(it) => it.seconds);
                let off = range!(all, key, Timer(it) => it.off_seconds);
                let (may_set, may_clear) = (after(was_unfed, on, fed), after(was_fed, off, !fed));
                self.allow(up, may_set, may_clear);
                self.must(fed, on.high * 1.001, up);
                self.must(!fed, off.high * 1.001, !up);
            }
            Kind::Impulse(_) => {
                let seconds = range!(all, key, Impulse(it) => it.seconds);
                let is_due = after(was_unfed, seconds, fed);
                let is_done =
                    self.latch(start != 0.0 && self.model.was_at_rest && unknown == Lit::FALSE);
                let may = self.aig().and(is_due, !is_done);
                self.allow(up, may, may);
                let (changes, still_done) = (self.changes(&[up]), self.aig().and(is_done, fed));
                let next = self.aig().or(changes, still_done);
                self.aig().set_next(is_done, next);
            }
            _ => {
                let longest = range!(all, key, Flasher(it) => it.pattern.iter().map(|seconds| seconds * it.stretch).reduce(f64::max));
                self.allow(up, fed, Lit::TRUE);
                self.behaviour().to_and_fro.push(vec![fed]);
                self.must(!fed, 0.0, !up);
                for phase in [up, !up] {
                    let guard = self.aig().and(fed, phase);
                    self.must(guard, longest.high * 1.001 + 1e-6, Lit::FALSE);
                }
            }
        }
        self.show(channel, vec![!up, Lit::FALSE, up]);
    }
}
