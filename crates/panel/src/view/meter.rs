//! Volts and amps at a spot, as a maintainer's meter would show them.

use std::collections::BTreeSet;

use relayroom_netlist::{ConductorKey, Fault, Meter, Netlist, PartKey, Point, WireKey, WireKind};
use relayroom_sim::{Metered, Simulation};
use serde::Serialize;

use crate::place::Spot;

/// A conductor with more than this many points on each side gets no reading of current.
const MOST_POINTS: usize = 64;

#[derive(Serialize)]
pub(super) struct Reading {
    label: String,
    volts: Option<f64>,
    /// The pole that `volts` is measured from, unless it is across the spot itself.
    against: Option<String>,
    amps: Option<f64>,
    /// Whether a contact is closed.
    closed: Option<bool>,
    /// The values alternate, and are r.m.s.
    rms: bool,
    /// If the values ripple or alternate: the volts and the amps on each meter.
    meters: Option<[Option<Meters>; 2]>,
}

#[derive(Clone, Copy, Serialize)]
struct Meters {
    dc: f64,
    ac: f64,
    rms: f64,
    peak: f64,
}

pub(super) fn read(sim: &Simulation, spot: Spot) -> Reading {
    let circuit = sim.circuit();
    let spot = match spot {
        Spot::Part(part) => {
            let mut elements = circuit.parts[part].elements.iter();
            let load = elements.find(|&&element| circuit.contact(element).is_none());
            load.map_or(spot, |&element| Spot::Element(element))
        }
        _ => spot,
    };
    let point = match spot {
        Spot::Wire(wire) => Some(Point::Wire(wire)),
        Spot::Conductor(key) => Some(circuit.conductors[key].ends[0]),
        _ => None,
    };
    let pole = point.and_then(|point| pole(sim, point, spot.label(circuit)));
    let measure = |sim: &Simulation| match spot {
        Spot::Element(key) => [
            sim.point_volts(Point::Entry(key), Point::Exit(key)),
            Some(sim.element_amps(key)),
        ],
        Spot::Part(key) if circuit.parts[key].shape.is_supply() => [
            sim.volts_between(circuit.parts[key].terminal(0), minus(circuit, key)),
            Some(sim.amps_of(key, None)),
        ],
        Spot::Part(_) => [None, None],
        Spot::Wire(_) | Spot::Conductor(_) => [
            (point.zip(pole)).and_then(|(point, pole)| sim.point_volts(point, Point::Wire(pole))),
            wiring_amps(sim, spot),
        ],
    };
    let meters = over_a_cycle(sim, measure);
    let [volts, amps] = meters.map_or_else(|| measure(sim), |it| it.map(|it| Some(it?.rms)));
    Reading {
        label: spot.label(circuit).to_owned(),
        volts,
        against: pole.map(|pole| circuit.wire_label(pole).to_owned()),
        amps: amps.map(|amps| if point.is_some() { amps.abs() } else { amps }),
        closed: match spot {
            Spot::Element(key) => circuit.contact(key).map(|_| sim.is_closed(key)),
            _ => None,
        },
        rms: meters.is_some(),
        meters,
    }
}

fn minus(circuit: &Netlist, supply: PartKey) -> WireKey {
    circuit.parts[supply].terminal(1)
}

/// The minus pole of the supply that is connected to `point` and has the name most like `label`,
/// which puts the supplies of its own instance first.
fn pole(sim: &Simulation, point: Point, label: &str) -> Option<WireKey> {
    let circuit = sim.circuit();
    let instances = || label.split('/');
    let mut supplies: Vec<_> = (circuit.parts.iter())
        .filter(|(_, part)| part.shape.is_supply())
        .collect();
    supplies.sort_by_cached_key(|(_, part)| {
        let shared = part.name.split('/').zip(instances());
        let shared = shared.take_while(|(a, b)| a == b).count();
        let is_own = (0..2).any(|at| circuit.wires[part.terminal(at)].net == circuit.net(point));
        let supply = part.kind.nature().supply;
        let is_battery = supply.is_some_and(|it| it.hertz.is_none() && !it.is_one_way);
        std::cmp::Reverse((is_own, shared, is_battery))
    });
    let mut poles = supplies.into_iter().map(|(key, _)| minus(circuit, key));
    poles.find(|&pole| sim.point_volts(Point::Wire(pole), point).is_some())
}

/// The values over the cycle that follows, if either ripples by 1 % and nothing moves meanwhile.
fn over_a_cycle(
    sim: &Simulation,
    measure: impl Fn(&Simulation) -> [Option<f64>; 2],
) -> Option<[Option<Meters>; 2]> {
    let mut all = [None::<Metered>; 2];
    let take = |later: &Simulation| {
        for (metered, value) in all.iter_mut().zip(measure(later)) {
            value.inspect(|&it| metered.get_or_insert_default().add(it));
        }
    };
    sim.sample_cycle(take).then_some(())?;
    let all = all.map(|metered| {
        let [dc, ac, rms, peak] =
            [Meter::Dc, Meter::Ac, Meter::Rms, Meter::Peak].map(|it| Some(metered?.read(it)));
        Some(Meters {
            dc: dc?,
            ac: ac?,
            rms: rms?,
            peak: peak?,
        })
    });
    all.iter()
        .flatten()
        .any(|it| it.ac > 1e-9 + 0.01 * it.rms)
        .then_some(all)
}

/// The current in a conductor, or in a wire that leads from one place to one other.
fn wiring_amps(sim: &Simulation, spot: Spot) -> Option<f64> {
    let circuit = sim.circuit();
    let key = match spot {
        Spot::Conductor(key) => key,
        Spot::Wire(wire) => match (&circuit.wires[wire].kind, attached(circuit, wire)) {
            (&WireKind::Terminal(part, _), _) if circuit.parts[part].shape.is_supply() => {
                return Some(sim.amps_of(part, None));
            }
            (WireKind::Named(_), ends) if ends.len() == 2 => ends[0],
            _ => return None,
        },
        _ => return None,
    };
    if is_cut(sim, key) {
        return Some(0.0);
    }
    let [left, right] = circuit.conductors[key].ends;
    let drawn = |(from, to)| drawn_beyond(sim, key, from, to);
    drawn((left, right)).or_else(|| drawn((right, left)))
}

fn attached(circuit: &Netlist, wire: WireKey) -> Vec<ConductorKey> {
    circuit.graph().conductors_at(wire.index()).collect()
}

fn is_cut(sim: &Simulation, key: ConductorKey) -> bool {
    sim.present_faults()
        .any(|fault| sim.circuit().opened_by(fault).contains(&key))
}

/// The solver knows the currents of parts, not of wiring. A conductor carries the sum of those that
/// leave the wiring beyond its end `to`, if all are known and there is no other way round.
fn drawn_beyond(sim: &Simulation, key: ConductorKey, from: Point, to: Point) -> Option<f64> {
    let circuit = sim.circuit();
    let is_disturbed = |point: Point| {
        sim.present_faults().any(|fault| {
            matches!(fault, Fault::Swap(..))
                || circuit
                    .tapped_by(fault)
                    .is_some_and(|points| points.contains(&point))
        })
    };
    let (mut amps, mut stack, mut seen) = (0.0, vec![to], BTreeSet::from([to]));
    while let Some(point) = stack.pop() {
        if is_disturbed(point) {
            return None;
        }
        let wire = match point {
            Point::Entry(element) | Point::Exit(element) => {
                let sign = if point == Point::Entry(element) {
                    1.0
                } else {
                    -1.0
                };
                amps += sign * sim.element_amps(element);
                continue;
            }
            Point::Wire(wire) => wire,
        };
        if let WireKind::Terminal(part, pole) = circuit.wires[wire].kind {
            circuit.parts[part].shape.is_supply().then_some(())?;
            amps += if pole == 0 { -1.0 } else { 1.0 } * sim.amps_of(part, None);
        }
        for next in attached(circuit, wire) {
            if next != key && !is_cut(sim, next) {
                let ends = circuit.conductors[next].ends.into_iter();
                stack.extend(ends.filter(|&end| seen.insert(end)));
            }
        }
        if seen.contains(&from) || seen.len() > MOST_POINTS {
            return None;
        }
    }
    Some(amps)
}
