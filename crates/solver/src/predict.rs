//! Looks at one subnet: fires the watches that are out, and finds when to look again.

use smallvec::SmallVec;

use crate::curve::{Band, Curve};
use crate::feed::Feed;
use crate::model::{Mode, Row, copy, dot};
use crate::pool::Sleep;
use crate::step::Task;
use crate::subnet::{Subnet, SubnetKey};
use crate::{Probe, Solver, Tick, seconds, ticks};

/// Thirty years: a crossing later than this never comes.
const FOREVER: f64 = 1e9;
/// A subnet leaves its pool this many of its time constants before it could cross a limit.
const NEAR: f64 = 1e-3;
/// A subnet that a pool keeps waking in vain sits too near a limit to be worth pooling.
const MOST_ALARMS: u8 = 8;

/// A quantity of a subnet, and the band that it is expected to keep to.
type Limits<'a> = SmallVec<[(&'a Row, Band); 4]>;

impl Solver {
    #[inline(never)]
    pub(crate) fn examine(&mut self, key: SubnetKey, fired: &mut Vec<Probe>) {
        let subnet = &self.subnets[key];
        let modes = subnet.modes(&self.buses, &self.feeds, self.now);
        let volts = subnet.volts(&self.buses, self.now);
        let mut limits = Limits::new();
        for (probe, row) in subnet.probes() {
            let band = self.watches.band(probe);
            if *band == Band::ANY {
                continue;
            }
            if band.excludes(row.value(&modes, &volts)) {
                *band = Band::ANY;
                fired.push(probe);
            } else {
                limits.push((row, *band));
            }
        }
        limits.extend(
            subnet
                .model
                .rectifiers
                .iter()
                .map(|rectifier| (&rectifier.row, self.wide_band(subnet, rectifier))),
        );

        // A crowded feed has a pool, which spares its subnets more.
        let feed = subnet.feed().map(|feed| &self.feeds[feed]);
        let calm = match feed {
            _ if limits.is_empty() => Band::ANY,
            Some(feed) if feed.ports.len() == 2 && feed.pool.is_empty() && !feed.is_crowded() => {
                calm(subnet, &modes, &volts, &limits)
            }
            _ => Band::NONE,
        };
        let safe = |sleep| {
            Some(earliest(
                subnet,
                &modes,
                &limits,
                self.promise(subnet, sleep)?,
            ))
        };
        let promise = safe(Sleep::Light);
        let is_deep = promise == Some(None) && safe(Sleep::Deep) == Some(None);
        let slowest = subnet
            .model
            .modes
            .iter()
            .map(|mode| mode.rate)
            .fold(f64::INFINITY, f64::min);
        let pooled =
            promise.filter(|safe| safe.is_none_or(|safe| safe * slowest > NEAR && safe > 0.0));
        let is_calm = |feed: &Feed| {
            let until = self.islands[feed.island].until;
            calm.contains(feed.range(&self.buses, until.unwrap_or(self.now)))
        };
        let wait = match pooled {
            None if feed.is_some_and(is_calm) => None,
            _ => pooled.unwrap_or_else(|| self.crossing(subnet, &modes, &limits)),
        };
        drop(limits);
        let subnet = &mut self.subnets[key];
        subnet.calm = calm;
        if pooled.is_some() {
            subnet.alarms += u8::from(wait.is_some());
            self.pool(key, if is_deep { Sleep::Deep } else { Sleep::Light });
        } else {
            if promise.is_some() {
                subnet.alarms = MOST_ALARMS;
            }
            self.unpool(key);
        }
        self.schedule(key, wait.map(|wait| self.now.saturating_add(ticks(wait))));
    }

    /// The band that the subnet's voltage is promised to keep to, if the subnet may be pooled.
    fn promise(&self, subnet: &Subnet, sleep: Sleep) -> Option<Band> {
        let feed = &self.feeds[subnet.feed()?];
        let moves = self.islands[feed.island].layout.pattern.unknowns() > 0;
        let fits =
            !subnet.model.capacitive && subnet.model.modes.iter().all(|mode| mode.rate > 0.0);
        feed.pool.bands[sleep as usize]
            .filter(|_| moves && fits && subnet.alarms < MOST_ALARMS && feed.is_crowded())
    }

    /// The seconds until a limit is crossed, if that happens in the present window.
    fn crossing(&self, subnet: &Subnet, modes: &[f64], limits: &Limits) -> Option<f64> {
        if limits.is_empty() {
            return None;
        }
        let until = subnet
            .feed()
            .and_then(|feed| self.islands[self.feeds[feed].island].until);
        let horizon = until.map_or(FOREVER, |until| seconds(until - self.now));
        let volts = subnet.relative(&self.buses, |bus| bus.line.at(self.now));
        let slopes = subnet.relative(&self.buses, |bus| bus.line.slope);
        // No mode moves faster than it starts plus what the ramp adds, nor further than its decay allows.
        let reach = |(mode, &z): (&Mode, &f64)| {
            let speed = (mode.drive(&volts) - mode.rate * z).abs()
                + dot(&mode.ports, &slopes).abs() * horizon;
            speed * horizon.min(1.0 / mode.rate)
        };
        let mut reaches = copy(modes);
        reaches
            .iter_mut()
            .zip(subnet.model.modes.iter().zip(modes))
            .for_each(|(slot, mode)| *slot = reach(mode));
        limits.iter().fold(None, |first, &(row, band)| {
            let moves = row
                .modes
                .iter()
                .zip(&reaches)
                .map(|(weight, reach)| weight.abs() * reach);
            let (value, reach) = (
                row.value(modes, &volts),
                moves.sum::<f64>() + dot(&row.ports, &slopes).abs() * horizon,
            );
            if !band.excludes(value - reach) && !band.excludes(value + reach) {
                return first;
            }
            let mut curve = Curve::default();
            (curve.start, curve.slope) = (row.value(&[], &volts), dot(&row.ports, &slopes));
            for ((mode, &weight), &z) in subnet.model.modes.iter().zip(&row.modes).zip(modes) {
                curve.add_mode(
                    weight,
                    mode.rate,
                    z,
                    mode.drive(&volts),
                    dot(&mode.ports, &slopes),
                );
            }
            curve.leaves(band, first.unwrap_or(horizon)).or(first)
        })
    }

    pub(crate) fn schedule(&mut self, key: SubnetKey, due: Option<Tick>) {
        let due = due.filter(|&due| due > self.now);
        let old = std::mem::replace(&mut self.subnets[key].due, due);
        if old != due {
            if let Some(old) = old {
                self.agenda.remove(&(old, Task::Subnet(key)));
            }
            self.agenda.extend(due.map(|due| (due, Task::Subnet(key))));
        }
    }
}

/// The voltages within which a subnet with two ports can never cross a limit. Each mode stays between
/// where it is and where those voltages would take it.
fn calm(subnet: &Subnet, modes: &[f64], volts: &[f64], limits: &Limits) -> Band {
    let model = &*subnet.model;
    if model.capacitive
        || !model.rectifiers.is_empty()
        || model.modes.iter().any(|it| it.rate <= 0.0)
    {
        return Band::NONE;
    }
    let mut radius = f64::INFINITY;
    for &(row, band) in limits {
        let value = row.value(modes, volts);
        let (mut low, mut high, mut gain) = (value, value, row.ports[1].abs());
        for ((mode, &weight), &z) in model.modes.iter().zip(&row.modes).zip(modes) {
            let way = weight * (mode.drive(volts) / mode.rate - z);
            (low, high) = (low + way.min(0.0), high + way.max(0.0));
            gain += (weight * mode.ports[1]).abs() / mode.rate;
        }
        let room = (low - band.low).min(band.high - high);
        if room <= 0.0 {
            return Band::NONE;
        }
        radius = radius.min(room / gain);
    }
    Band {
        low: volts[1] - radius,
        high: volts[1] + radius,
    }
}

/// The seconds before which no limit can be crossed, whatever the voltage does within `volts`.
/// Every mode answers its drive monotonically, so the worst case holds each at one edge.
fn earliest(subnet: &Subnet, modes: &[f64], limits: &Limits, volts: Band) -> Option<f64> {
    let mut first = None;
    for &(row, band) in limits {
        for (sign, limit) in [(1.0, band.high), (-1.0, band.low)] {
            if limit.is_infinite() {
                continue;
            }
            let worst = |gain: f64| {
                [
                    0.0,
                    if sign * gain > 0.0 {
                        volts.high
                    } else {
                        volts.low
                    },
                ]
            };
            let mut curve = Curve::default();
            curve.start = row.value(&[], &worst(row.ports[1]));
            for ((mode, &weight), &z) in subnet.model.modes.iter().zip(&row.modes).zip(modes) {
                curve.add_mode(
                    weight,
                    mode.rate,
                    z,
                    mode.drive(&worst(weight * mode.ports[1])),
                    0.0,
                );
            }
            first = curve
                .passes(sign, limit, first.unwrap_or(FOREVER))
                .or(first);
        }
    }
    first
}
