//! The bus voltages of an island: at an instant, and as straight lines over a window.
//!
//! Subnets answer a straight line exactly. Its two ends are chosen so that at every bus the
//! charge balances over the window and the current balances at its end. That is L-stable, of
//! third order for coils and second for capacitors. The line need not start where the last one
//! ended, and the size of that jump measures its error.

use nalgebra::{Matrix2, Vector2};

use crate::curve::{Band, Phi};
use crate::feed::{Feed, Line};
use crate::island::{IslandKey, Layout};
use crate::model::{Wave, dot};
use crate::sparse::System;
use crate::step::Task;
use crate::subnet::{Place, Subnet, SubnetKey};
use crate::{Error, Probe, Solver, Tick, seconds, ticks};

/// The largest jump, as a fraction of the voltage across a feed or of that at which it would work.
const TOLERANCE: f64 = 4e-4;
/// A feed's voltage counts as at least this fraction of the island's highest.
const FLOOR: f64 = 0.02;
/// A longer first window could step over a pulse that ends where it began.
pub(crate) const FIRST_SPAN: f64 = 0.02;
/// After a window of this many seconds whatever was going to happen has happened.
const LAST_SPAN: f64 = 1e6;
const WINDOWS_PER_CYCLE: f64 = 48.0;
/// The jump, as a fraction of the peak, that a sine wave shows at that rate, with some room.
const WAVE_TOLERANCE: f64 = 4e-3;

/// How an output's mean and final values depend on the first and final values of an input.
type Gain = Matrix2<f64>;

/// An instant, or a window of so many seconds. In an instant both values are the present one.
#[derive(Clone, Copy)]
struct Span(Option<f64>);

impl Span {
    fn resistive(self) -> Gain {
        if self.0.is_some() {
            Gain::new(0.5, 0.5, 0.0, 1.0)
        } else {
            Gain::identity()
        }
    }

    /// The change of a mode per unit of added drive.
    #[inline]
    fn value(self, rate: f64) -> Gain {
        self.0.map_or(Gain::zeros(), |span| {
            let Phi {
                one, two, three, ..
            } = Phi::new(rate * span);
            Gain::new(two - three, three, one - two, two) * span
        })
    }

    /// The speed of a mode per unit of added drive.
    fn speed(self, rate: f64) -> Gain {
        self.0.map_or(Gain::identity(), |span| {
            let Phi {
                decay, one, two, ..
            } = Phi::new(rate * span);
            Gain::new(one - two, two, decay - one, one)
        })
    }

    fn wave(self, wave: Wave, now: Tick) -> Vector2<f64> {
        let (angle, half) = (
            wave.angle(now),
            std::f64::consts::PI * wave.hertz * self.0.unwrap_or(0.0),
        );
        let flattening = if half > 0.0 { half.sin() / half } else { 1.0 };
        Vector2::new(
            (angle + half).sin() * flattening,
            (angle + 2.0 * half).sin(),
        )
    }
}

/// The answer to an input that is 1 throughout.
#[inline]
fn steady(gain: &Gain) -> Vector2<f64> {
    Vector2::new(gain.m11 + gain.m12, gain.m21 + gain.m22)
}

impl Solver {
    /// Solves for how far each bus must move from its present voltage.
    fn solve_buses(&self, layout: &Layout, span: Span, system: &mut System) -> Result<(), Error> {
        system.reset(&layout.pattern);
        for &feed in &layout.feeds {
            let feed = &self.feeds[feed];
            self.stamp_subnets(feed, &feed.listed, layout, span, system);
            if !feed.pool.is_empty() {
                self.stamp_pool(feed, layout, span, system);
            }
        }
        system
            .solve(&layout.pattern)
            .ok_or_else(|| Error::Unsolvable {
                branch: self.any_branch(layout.feeds[0]),
            })
    }

    /// As [`Solver::solve_buses`] for this instant, with pooled subnets taken one by one, so that
    /// the currents read from them balance exactly.
    pub(crate) fn solve_for_reading(&self, layout: &Layout) -> Option<System> {
        let mut system = System::default();
        system.reset(&layout.pattern);
        for &feed in &layout.feeds {
            let feed = self.feeds.get(feed)?;
            for subnets in [&feed.listed].into_iter().chain(&feed.pooled) {
                self.stamp_subnets(feed, subnets, layout, Span(None), &mut system);
            }
        }
        system.solve(&layout.pattern).map(|()| system)
    }

    fn stamp_subnets(
        &self,
        feed: &Feed,
        subnets: &[SubnetKey],
        layout: &Layout,
        span: Span,
        system: &mut System,
    ) {
        let unknown = |port: usize| self.buses[feed.ports[port] as usize].unknown;
        let ports = feed.ports.len();
        let Some(&first) = subnets
            .first()
            .filter(|_| (1..ports).any(|port| unknown(port) != unknown(0)))
        else {
            return;
        };
        let volts = self.subnets[first].volts(&self.buses, self.now);
        let constant = feed
            .shape
            .wave
            .map_or(Vector2::repeat(1.0), |wave| span.wave(wave, self.now));
        let resistive = span.resistive();
        if ports == 2 {
            // The common case is summed first and stamped once.
            let (mut amps, mut admittance) = (Vector2::zeros(), Gain::zeros());
            for &subnet in subnets {
                let subnet = &self.subnets[subnet];
                let load = &subnet.model.loads[1];
                amps += (constant * load.constant).add_scalar(load.ports[1] * volts[1]);
                admittance += resistive * load.ports[1];
                self.answers(subnet, &volts, span, |ports, output, gain| {
                    amps += output * ports[1];
                    admittance += gain * (ports[1] * ports[1]);
                });
            }
            return system.branch(&layout.pattern, unknown(1), unknown(0), amps, admittance);
        }
        for &subnet in subnets {
            let subnet = &self.subnets[subnet];
            let model = &*subnet.model;
            for (row, load) in model
                .loads
                .iter()
                .enumerate()
                .filter(|(row, _)| unknown(*row).is_some())
            {
                system.draw(
                    unknown(row),
                    (constant * load.constant).add_scalar(dot(&load.ports, &volts)),
                );
                for column in (0..ports).filter(|&column| column != row) {
                    system.couple(
                        &layout.pattern,
                        unknown(row),
                        unknown(column),
                        resistive * load.ports[column],
                    );
                }
            }
            self.answers(subnet, &volts, span, |gains, output, gain| {
                for (row, &out) in gains
                    .iter()
                    .enumerate()
                    .filter(|(row, _)| unknown(*row).is_some())
                {
                    system.draw(unknown(row), output * out);
                    for column in (0..ports).filter(|&column| column != row) {
                        let entry = gain * (out * gains[column]);
                        system.couple(&layout.pattern, unknown(row), unknown(column), entry);
                    }
                }
            });
        }
    }

    /// Gives for each mode its gain from the ports, its output if they stay at `volts`, and how that
    /// output answers a change of drive.
    #[inline]
    fn answers(
        &self,
        subnet: &Subnet,
        volts: &[f64],
        span: Span,
        mut take: impl FnMut(&[f64], Vector2<f64>, Gain),
    ) {
        if subnet.state.is_empty() {
            return;
        }
        let later;
        let modes = match subnet.place {
            Place::Listed { .. } if subnet.since == self.now => &subnet.state,
            _ => {
                later = subnet.modes(&self.buses, &self.feeds, self.now);
                &later
            }
        };
        for (mode, &z) in subnet
            .model
            .modes
            .iter()
            .zip(modes)
            .filter(|(mode, _)| mode.rate > 0.0)
        {
            let (gain, held) = match subnet.model.capacitive {
                true => (span.speed(mode.rate) / mode.rate, 0.0),
                false => (span.value(mode.rate), z),
            };
            take(
                &mode.ports,
                (steady(&gain) * (mode.drive(volts) - mode.rate * z)).add_scalar(held),
                gain,
            );
        }
    }

    fn stamp_pool(&self, feed: &Feed, layout: &Layout, span: Span, system: &mut System) {
        let [first, second] = [0, 1].map(|port| &self.buses[feed.ports[port] as usize]);
        if first.unknown == second.unknown {
            return;
        }
        let volts = second.volts(self.now) - first.volts(self.now);
        let mut amps = Vector2::repeat(feed.pool.siemens * volts + feed.pool.amps);
        let mut admittance = span.resistive() * feed.pool.siemens;
        for filter in feed.pool.filters(feed.line(&self.buses), self.now) {
            let gain = span.value(filter.rate) * filter.rate;
            let held = filter.siemens * filter.volts + filter.fading;
            amps += (steady(&gain) * (filter.siemens * volts - held)).add_scalar(held);
            admittance += gain * filter.siemens;
        }
        system.branch(
            &layout.pattern,
            second.unknown,
            first.unknown,
            amps,
            admittance,
        );
    }

    /// Finds the voltages just after a change.
    pub(crate) fn solve_instant(
        &mut self,
        key: IslandKey,
        system: &mut System,
    ) -> Result<(), Error> {
        self.islands[key].neglected = 0.0;
        let layout = self.islands[key].layout.clone();
        self.freeze(&layout.buses, &layout.feeds);
        self.solve_buses(&layout, Span(None), system)?;
        for &bus in &layout.buses {
            let bus = &mut self.buses[bus as usize];
            bus.hold(bus.initial + system.solution(bus.unknown).x, self.now);
        }
        self.announce_all(&layout, self.now);
        Ok(())
    }

    /// Plans the next window of a frozen island.
    pub(crate) fn plan_window(&mut self, key: IslandKey, system: &mut System) -> Result<(), Error> {
        let island = &mut self.islands[key];
        let (layout, first) = (island.layout.clone(), island.unplanned.take() == Some(true));
        if let Some(until) = island.until.take() {
            self.agenda.remove(&(until, Task::Window(key)));
        }
        let idle_wave = layout.waves.is_none() && self.feeds[layout.feeds[0]].shape.wave.is_some();
        if layout.pattern.unknowns() == 0 || idle_wave {
            return Ok(());
        }
        let cycle = layout.waves.map_or(f64::INFINITY, |(hertz, _)| 1.0 / hertz);
        let wanted = if first {
            FIRST_SPAN.min(4.0 * island.first_span)
        } else {
            island.next_span
        };
        let mut length = ticks(wanted.min(cycle / WINDOWS_PER_CYCLE).min(LAST_SPAN));
        let (jump, movement) = loop {
            self.solve_buses(&layout, Span(Some(seconds(length))), system)?;
            let (jump, movement) = self.measure(&layout, system);
            if jump <= 1.0 || length == 1 {
                break (jump, movement);
            }
            length = ticks(seconds(length) * (0.8 / jump.sqrt()).min(0.4));
        };

        let span = seconds(length);
        let at_rest =
            layout.waves.is_none() && (span >= LAST_SPAN || span > 100.0 && movement < 1e-5);
        for &bus in &layout.buses {
            let bus = &mut self.buses[bus as usize];
            let moves = system.solution(bus.unknown);
            bus.length = if at_rest { 0 } else { length };
            let (start, slope) = if at_rest {
                (moves.y, 0.0)
            } else {
                (moves.x, (moves.y - moves.x) / span)
            };
            bus.line = Line {
                since: self.now,
                start: bus.initial + start,
                slope,
            };
        }
        let (island, until) = (&mut self.islands[key], self.now.saturating_add(length));
        // Voltages that hardly move may be left for as long as it takes them to move by a tolerance.
        let most_growth = movement.recip().clamp(30.0, 1000.0);
        island.next_span = span * (0.8 / jump.sqrt()).min(most_growth);
        if first {
            island.first_span = span;
        }
        if !at_rest && until > self.now {
            island.until = Some(until);
            self.agenda.insert((until, Task::Window(key)));
        }
        self.announce_all(&layout, until);
        Ok(())
    }

    /// The worst jump at the window's start and the worst move by its end, in tolerances.
    fn measure(&self, layout: &Layout, system: &System) -> (f64, f64) {
        let pairs = || {
            layout.feeds.iter().flat_map(|&feed| {
                let feed = &self.feeds[feed];
                let bus = move |port: usize| &self.buses[feed.ports[port] as usize];
                let others = feed
                    .shape
                    .groups
                    .iter()
                    .enumerate()
                    .filter(|(port, first)| port != *first);
                others.map(move |(port, &first)| (bus(port), bus(first), feed))
            })
        };
        let highest = pairs()
            .map(|(a, b, _)| (a.initial - b.initial).abs())
            .fold(1.0, f64::max);
        let least = layout
            .waves
            .map_or(0.0, |(_, peak)| WAVE_TOLERANCE * peak.min(4.0 * highest));
        pairs().fold((0.0, 0.0), |(jump, movement): (f64, f64), (a, b, feed)| {
            let volts = (a.initial - b.initial).abs().max(FLOOR * highest);
            let mut allowed = (TOLERANCE * volts).max(least);
            let moves = (system.solution(a.unknown) - system.solution(b.unknown)).abs();
            let movement = movement.max(moves.y / allowed);
            if moves.x > jump * allowed && volts < highest / 2.0 {
                allowed = allowed.max(TOLERANCE * self.working_volts(feed).min(highest));
            }
            (jump.max(moves.x / allowed), movement)
        })
    }

    /// The least voltage across a feed that would take anything in it to a threshold, or to its present
    /// value if that is more. A coil across a common return need not be followed more finely than
    /// one that has the whole of a battery.
    fn working_volts(&self, feed: &Feed) -> f64 {
        let of_subnet = |subnet: &Subnet| {
            let model = &*subnet.model;
            if model.capacitive || !model.rectifiers.is_empty() {
                return 0.0;
            }
            let volts = subnet.volts(&self.buses, self.now);
            let watched = subnet.probes().map(|(probe, row)| {
                let band = self.watches.of(probe);
                if band == Band::ANY {
                    // A flux that nobody watches is a transformer's, which passes its error on.
                    return if matches!(probe, Probe::Flux(_)) {
                        0.0
                    } else {
                        f64::INFINITY
                    };
                }
                let size = |gains: &[f64]| gains.iter().map(|gain| gain.abs()).sum::<f64>();
                let modes = model.modes.iter().zip(&row.modes);
                let gains =
                    modes.map(|(mode, weight)| weight.abs() * size(&mode.ports[1..]) / mode.rate);
                let threshold = band.low.abs().min(band.high.abs());
                threshold.max(row.value(&subnet.state, &volts).abs())
                    / (size(&row.ports[1..]) + gains.sum::<f64>())
            });
            watched.fold(f64::INFINITY, f64::min)
        };
        match feed.pool.is_empty() {
            true => (feed.listed.iter()).fold(f64::INFINITY, |least, &key| {
                least.min(of_subnet(&self.subnets[key]))
            }),
            false => 0.0,
        }
    }

    pub(crate) fn announce_all(&mut self, layout: &Layout, until: Tick) {
        for &feed in &layout.feeds {
            self.announce(feed, until);
        }
    }
}
