//! Looks at one subnet: fires the watches that are out, and finds when to look again.

use smallvec::SmallVec;

use crate::curve::{Band, Curve};
use crate::feed::Feed;
use crate::island::{Island, Islands};
use crate::member::Watches;
use crate::model::{Mode, Model, Row, copy, dot};
use crate::pool::Sleep;
use crate::rectifier::Rectifiers;
use crate::subnet::{Forecast, Subnet};
use crate::view::View;
use crate::{Probe, Tick, seconds, ticks};

/// Thirty years: a crossing later than this never comes.
const FOREVER: f64 = 1e9;
/// A subnet leaves its pool this many of its time constants before it could cross a limit.
const NEAR: f64 = 1e-3;

/// A quantity of a subnet, and the band that it is expected to keep to.
type Limits<'a> = SmallVec<[(&'a Row, Band); 4]>;

#[inline(never)]
pub(crate) fn examine(
    subnet: &Subnet,
    view: &View,
    islands: &Islands,
    rectifiers: &Rectifiers,
    watches: &mut Watches,
    fired: &mut Vec<Probe>,
) -> Forecast {
    let (model, modes, volts) = (&*subnet.model, view.modes(subnet), view.volts(subnet));
    let (modes, volts, mut limits) = (&modes[..], &volts[..], Limits::new());
    for (member, row) in subnet.probes() {
        let band = watches[member];
        if band != Band::ANY && band.excludes(row.value(modes, volts)) {
            watches[member] = Band::ANY;
            fired.push(member.probe());
        } else if band != Band::ANY {
            limits.push((row, band));
        }
    }
    for rectifier in &model.rectifiers {
        limits.push((&rectifier.row, rectifiers.wide_band(subnet, rectifier)));
    }

    let feed = subnet.place().map(|place| &view.feeds[place.feed]);
    let crowded = feed.filter(|feed| feed.is_crowded());
    let island = islands.at(&subnet.ports);
    // A crowded feed has a pool, which spares its subnets more.
    let safe_volts = match feed {
        _ if limits.is_empty() => Band::ANY,
        Some(feed) if feed.ports.len() == 2 && feed.pool().is_empty() && crowded.is_none() => {
            safe_volts(model, modes, volts, &limits)
        }
        _ => Band::NONE,
    };
    // Ideal supplies have no windows from which a pool could spare it.
    let pool =
        crowded.filter(|_| island.is_some_and(Island::has_unknowns) && subnet.is_worth_pooling());
    let band = |sleep| pool?.pool().band(sleep);
    let earliest = |sleep| band(sleep).map(|band| earliest(model, modes, &limits, band));
    let light = earliest(Sleep::Light);
    let slowest = || (model.modes.iter()).fold(f64::INFINITY, |rate, it| rate.min(it.rate));
    let until = island.and_then(Island::until);
    let is_safe =
        |it: &Feed| safe_volts.contains(it.line(view.buses).range(until.unwrap_or(view.now)));
    let (sleep, wait) = match light {
        Some(None) if earliest(Sleep::Deep) == Some(None) => (Some(Sleep::Deep), None),
        Some(wait) if wait.is_none_or(|wait| wait * slowest() > NEAR && wait > 0.0) => {
            (Some(Sleep::Light), wait)
        }
        _ if limits.is_empty() || feed.is_some_and(is_safe) => (None, None),
        _ => (None, crossing(subnet, view, until, modes, &limits)),
    };
    Forecast {
        due: wait.map(|wait| view.now.saturating_add(ticks(wait))),
        safe_volts,
        sleep,
        too_near: light.is_some() && sleep.is_none(),
    }
}

/// The seconds until a limit is crossed, if that happens in the present window:
/// `docs/solver.md#the-threshold-search`.
fn crossing(
    subnet: &Subnet,
    view: &View,
    until: Option<Tick>,
    modes: &[f64],
    limits: &Limits,
) -> Option<f64> {
    let model = &*subnet.model;
    let horizon = until.map_or(FOREVER, |until| seconds(until - view.now));
    let volts = &subnet.relative(view.buses, |bus| bus.line.at(view.now))[..];
    let slopes = &subnet.relative(view.buses, |bus| bus.line.slope)[..];
    // No mode moves faster than it starts plus what the ramp adds, nor further than its decay allows.
    let reach = |mode: &Mode, z: f64| {
        let ramp = dot(&mode.ports, slopes).abs() * horizon;
        ((mode.drive(volts) - mode.rate * z).abs() + ramp) * horizon.min(1.0 / mode.rate)
    };
    let mut reaches = copy(modes);
    (reaches.iter_mut().zip(&model.modes)).for_each(|(z, mode)| *z = reach(mode, *z));
    limits.iter().fold(None, |first, &(row, band)| {
        let moves = (row.modes.iter().zip(&reaches)).map(|(weight, reach)| weight.abs() * reach);
        let reach = moves.sum::<f64>() + dot(&row.ports, slopes).abs() * horizon;
        let value = row.value(modes, volts);
        if !band.excludes(value - reach) && !band.excludes(value + reach) {
            return first;
        }
        let mut curve = Curve::default();
        (curve.start, curve.slope) = (row.value(&[], volts), dot(&row.ports, slopes));
        for ((mode, &weight), &z) in model.modes.iter().zip(&row.modes).zip(modes) {
            let ramp = dot(&mode.ports, slopes);
            curve.add_mode(weight, mode.rate, z, mode.drive(volts), ramp);
        }
        curve.leaves(band, first.unwrap_or(horizon)).or(first)
    })
}

/// The voltages within which a subnet with two ports can never cross a limit. Each mode stays between
/// where it is and where those voltages would take it: `docs/solver.md#the-sleep-bound`.
fn safe_volts(model: &Model, modes: &[f64], volts: &[f64], limits: &Limits) -> Band {
    if !model.is_lagging() || !model.rectifiers.is_empty() {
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
    Band::new(volts[1] - radius, volts[1] + radius)
}

/// The seconds before which no limit can be crossed, whatever the voltage does within `volts`.
/// Every mode answers its drive monotonically, so the worst case holds each at one edge:
/// `docs/solver.md#the-sleep-bound`.
fn earliest(model: &Model, modes: &[f64], limits: &Limits, volts: Band) -> Option<f64> {
    let mut first = None;
    for &(row, band) in limits {
        for (sign, limit) in [(1.0, band.high), (-1.0, band.low)] {
            if limit.is_infinite() {
                continue;
            }
            let worst = |gain: f64| [0.0, [volts.low, volts.high][usize::from(sign * gain > 0.0)]];
            let mut curve = Curve::default();
            curve.start = row.value(&[], &worst(row.ports[1]));
            for ((mode, &weight), &z) in model.modes.iter().zip(&row.modes).zip(modes) {
                let drive = mode.drive(&worst(weight * mode.ports[1]));
                curve.add_mode(weight, mode.rate, z, drive, 0.0);
            }
            let horizon = first.unwrap_or(FOREVER);
            first = curve.passes(sign, limit, horizon).or(first);
        }
    }
    first
}
