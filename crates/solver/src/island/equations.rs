//! The nodal equations of an island, at an instant or over a window: `docs/solver.md#windows`.
//!
//! The unknowns are how far each bus moves from its present voltage, so that a bus at rest gives
//! zeros, and not the difference of two large currents.

use nalgebra::Vector2;

use super::layout::Layout;
use crate::feed::Feed;
use crate::model::dot;
use crate::span::{Gain, Span, steady};
use crate::sparse::{Pattern, System};
use crate::subnet::Subnet;
use crate::view::View;
use crate::{Error, Result, SubnetKey};

/// Leaves in `system` how far each bus has moved at the start of the span, and at its end.
pub(super) fn solve(layout: &Layout, view: &View, span: Span, system: &mut System) -> Result<()> {
    let pattern = &layout.pattern;
    system.reset(pattern);
    for feed in layout.feeds.iter().map(|&feed| &view.feeds[feed]) {
        stamp(feed, feed.listed(), view, span, pattern, system);
        if !feed.pool().is_empty() {
            let [first, second] = [0, 1].map(|port| &view.buses[feed.ports[port] as usize]);
            if first.unknown != second.unknown {
                let volts = second.volts(view.now) - first.volts(view.now);
                let line = feed.line(view.buses);
                let (amps, admittance) = feed.pool().load(volts, span, line, view.now);
                system.branch(pattern, second.unknown, first.unknown, amps, admittance);
            }
        }
    }
    system.solve(pattern).ok_or_else(|| Error::Unsolvable {
        branch: view.feeds[layout.feeds[0]].any_branch(view.subnets),
    })
}

/// As [`solve`] for this instant, with pooled subnets taken one by one, so that the currents read
/// from them balance exactly.
pub(super) fn solve_for_reading(layout: &Layout, view: &View) -> Option<System> {
    let (pattern, mut system) = (&layout.pattern, System::default());
    system.reset(pattern);
    for feed in layout.feeds.iter().map(|&feed| &view.feeds[feed]) {
        let [light, deep] = feed.pool().keys();
        for keys in [feed.listed(), light, deep] {
            stamp(feed, keys, view, Span::INSTANT, pattern, &mut system);
        }
    }
    system.solve(pattern).map(|()| system)
}

/// Adds the currents of some of a feed's subnets.
fn stamp(
    feed: &Feed,
    keys: &[SubnetKey],
    view: &View,
    span: Span,
    pattern: &Pattern,
    system: &mut System,
) {
    let ports = &feed.ports[..];
    let unknown = |port: usize| view.buses[ports[port] as usize].unknown;
    // Current between buses that are tied together moves none of them.
    if keys.is_empty() || (1..ports.len()).all(|port| unknown(port) == unknown(0)) {
        return;
    }
    let volts = &view.volts(&view.subnets[keys[0]])[..];

    let resistive = span.resistive();
    let subnets = keys.iter().map(|&key| &view.subnets[key]);
    if ports.len() == 2 {
        // The common case is summed first and stamped once.
        let (mut amps, mut admittance) = (Vector2::zeros(), Gain::zeros());
        for subnet in subnets {
            let load = &subnet.model.loads[1];
            amps += Vector2::repeat(load.constant + load.ports[1] * volts[1]);
            admittance += resistive * load.ports[1];
            responses(subnet, view, volts, span, |ports, output, gain| {
                amps += output * ports[1];
                admittance += gain * (ports[1] * ports[1]);
            });
        }
        return system.branch(pattern, unknown(1), unknown(0), amps, admittance);
    }
    // The system keeps row sums in place of its diagonal, so that is never stamped.
    let rows = || (0..ports.len()).filter(|&row| unknown(row).is_some());
    let columns = |row: usize| (0..ports.len()).filter(move |&column| column != row);
    for subnet in subnets {
        for row in rows() {
            let load = &subnet.model.loads[row];
            let amps = Vector2::repeat(load.constant + dot(&load.ports, volts));
            system.draw(unknown(row), amps);
            for column in columns(row) {
                let entry = resistive * load.ports[column];
                system.couple(pattern, unknown(row), unknown(column), entry);
            }
        }
        responses(subnet, view, volts, span, |gains, output, gain| {
            for row in rows() {
                system.draw(unknown(row), output * gains[row]);
                for column in columns(row) {
                    let entry = gain * (gains[row] * gains[column]);
                    system.couple(pattern, unknown(row), unknown(column), entry);
                }
            }
        });
    }
}

/// Gives for each mode its gain from the ports, its output if they stay at `volts`, and how that
/// output answers a change of drive. The output is `z` for coils and `z' / rate` for capacitors,
/// and the same gains take it back to the ports: `docs/solver.md#modes`.
#[inline]
fn responses(
    subnet: &Subnet,
    view: &View,
    volts: &[f64],
    span: Span,
    mut take: impl FnMut(&[f64], Vector2<f64>, Gain),
) {
    let later;
    let model = &*subnet.model;
    let modes = match subnet.current_modes(view.now) {
        Some(modes) => modes,
        None if model.modes.is_empty() => return,
        None => {
            later = view.modes(subnet);
            &later
        }
    };
    for (mode, &z) in model.modes.iter().zip(modes).filter(|it| it.0.rate > 0.0) {
        let (gain, held) = match model.capacitive {
            true => (span.speed(mode.rate) / mode.rate, 0.0),
            false => (span.value(mode.rate), z),
        };
        let output = (steady(&gain) * (mode.drive(volts) - mode.rate * z)).add_scalar(held);
        take(&mode.ports, output, gain);
    }
}
