//! Every single fault that a circuit can have.

use relayroom_netlist::graph::{Class, Link};
use relayroom_netlist::{Circuit, Fault, FaultKind, PartKey, Role, WireKey, WireKind};
use rustc_hash::FxHashSet;

/// The sizes of the faults that have one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Severity {
    /// Between two wires of a cable.
    pub leak_ohms: f64,
    /// Of a high-resistance contact.
    pub contact_ohms: f64,
    /// Of a train that shunts poorly.
    pub shunt_ohms: f64,
    /// The share of its voltage that a low supply gives.
    pub low_share: f64,
    /// Of a foreign supply; by default, that of the circuit's highest battery.
    pub foreign_volts: Option<f64>,
}

impl Default for Severity {
    fn default() -> Self {
        Self {
            leak_ohms: 500.0,
            contact_ohms: 100.0,
            shunt_ohms: 5.0,
            low_share: 0.7,
            foreign_volts: None,
        }
    }
}

/// Every single fault, whatever `proof` says, by kind and then by name.
pub fn possible_faults(circuit: &Circuit, severity: Severity) -> Vec<Fault> {
    let mut faults = Vec::new();
    in_wires(circuit, &mut faults);
    in_cables(circuit, severity, &mut faults);
    for (key, element) in &circuit.elements {
        if let Role::Contact(_) = element.role {
            faults.push(Fault::Weld(key));
            faults.push(Fault::Resistive(key, severity.contact_ohms));
        }
    }
    for key in circuit.parts.keys() {
        in_part(circuit, key, severity, &mut faults);
    }
    faults.sort_by_cached_key(|fault| (fault.kind(), circuit.fault_text(fault)));
    faults
}

/// Whether the file declares the faulty part proof against this fault.
pub(crate) fn is_ruled_out(circuit: &Circuit, fault: &Fault) -> bool {
    let part = circuit.faulty_part(fault);
    part.is_some_and(|part| circuit.parts[part].is_proof(fault.kind()))
}

fn in_wires(circuit: &Circuit, faults: &mut Vec<Fault>) {
    faults.extend(circuit.conductors.keys().map(Fault::Cut));
    let earth = circuit.wires[circuit.earth()].net;
    let mut earthed = FxHashSet::from_iter([earth]);
    for (key, wire) in &circuit.wires {
        let is_named = matches!(wire.kind, WireKind::Named(_));
        let is_pole = matches!(wire.kind, WireKind::Terminal(part, _) if circuit.parts[part].shape.is_supply());
        if wire.conductors.is_empty() {
            continue;
        }
        if is_named {
            faults.push(Fault::Break(key));
        }
        if (is_named || is_pole) && wire.net != earth {
            earthed.insert(wire.net);
            faults.push(Fault::Earth(key, 0.0));
        }
    }
    // Wire that has no name can chafe as well. One conductor stands for all that are joined to it.
    for (key, conductor) in &circuit.conductors {
        if earthed.insert(circuit.net(conductor.ends[0])) {
            faults.push(Fault::EarthAt(key, 0.0));
        }
    }
}

fn in_cables(circuit: &Circuit, severity: Severity, faults: &mut Vec<Fault>) {
    let volts = (severity.foreign_volts).unwrap_or_else(|| highest_volts(circuit));
    let (net, earth) = (|wire: WireKey| circuit.wires[wire].net, circuit.earth());
    let cores = circuit.cables.iter().flat_map(|cable| &cable.wires);
    for &wire in FxHashSet::from_iter(cores) {
        let foreign = [volts, -volts].map(|volts| Fault::Foreign {
            wire,
            volts,
            ohms: Fault::FOREIGN_OHMS,
            hertz: 0.0,
            against: earth,
        });
        faults.extend(foreign.into_iter().filter(|_| volts != 0.0));
        // A dead earth may blow the fuse, where wet insulation only feeds the relay.
        if !circuit.wires[earth].conductors.is_empty() && net(wire) != net(earth) {
            faults.push(Fault::Earth(wire, severity.leak_ohms));
        }
    }
    for [a, b] in pairs_of_cores(circuit) {
        faults.push(Fault::Short(a, b));
        if net(a) != net(b) {
            faults.push(Fault::Leak(a, b, severity.leak_ohms));
            let divisions = [Vec::new()]
                .into_iter()
                .chain(circuit.divisions([a, b]).others);
            faults.extend(divisions.map(|moved| Fault::Swap(a, b, moved)));
        }
    }
}

/// Each two wires that share a cable.
fn pairs_of_cores(circuit: &Circuit) -> Vec<[WireKey; 2]> {
    let (mut pairs, mut seen) = (Vec::new(), FxHashSet::default());
    for cable in &circuit.cables {
        for (index, &a) in cable.wires.iter().enumerate() {
            let others = cable.wires[index + 1..].iter();
            let others = others.filter(|&&b| a != b && seen.insert((a.min(b), a.max(b))));
            pairs.extend(others.map(|&b| [a, b]));
        }
    }
    pairs
}

/// That of the highest direct supply, or if there is none, of the highest alternator.
fn highest_volts(circuit: &Circuit) -> f64 {
    let (mut direct, mut alternating) = (0.0_f64, 0.0_f64);
    for supply in circuit
        .parts
        .values()
        .filter_map(|part| part.kind.nature().supply)
    {
        match supply.hertz {
            None => direct = direct.max(supply.volts),
            Some(_) => alternating = alternating.max(supply.volts),
        }
    }
    if direct > 0.0 { direct } else { alternating }
}

fn in_part(circuit: &Circuit, key: PartKey, severity: Severity, faults: &mut Vec<Fault>) {
    let part = &circuit.parts[key];
    let is_wired = (0..part.shape.terminals.len())
        .any(|index| !circuit.wires[part.terminal(index)].conductors.is_empty());
    // Each winding that is wired, or else the whole of a two-terminal part or supply.
    let mut bodies: Vec<_> = (part.elements.iter())
        .filter_map(|&element| match circuit.elements[element].role {
            Role::Winding(index) => Some((part.shape.windings.len() > 1).then_some(index)),
            Role::Via => Some(None),
            Role::Contact(_) => None,
        })
        .collect();
    if part.shape.is_supply() && is_wired {
        bodies.push(None);
    }
    let blows = part.shape.faults.contains(&FaultKind::Blown);
    for kind in &part.shape.faults {
        let each = |fault: fn(PartKey, Option<u8>) -> Fault| {
            bodies.iter().map(move |&winding| fault(key, winding))
        };
        match kind {
            FaultKind::Open if !blows => faults.extend(each(Fault::Open)),
            FaultKind::Shorted => faults.extend(each(Fault::Shorted)),
            FaultKind::Reversed if !part.kind.nature().is_symmetric => {
                faults.extend(each(Fault::Reversed))
            }
            FaultKind::Blown if !bodies.is_empty() => faults.push(Fault::Blown(key)),
            FaultKind::Stuck => {
                faults.extend(part.channels().map(|channel| Fault::Stuck(channel, None)))
            }
            FaultKind::Low if is_wired => {
                let mut shares = vec![severity.low_share];
                if severity.low_share == Severity::default().low_share {
                    shares.extend(telling_shares(circuit, key, severity.low_share));
                }
                faults.extend(shares.into_iter().map(|share| Fault::Low(key, share)));
            }
            FaultKind::Dead if is_wired => faults.push(Fault::Dead(key)),
            FaultKind::PoorShunt if is_wired => {
                faults.push(Fault::PoorShunt(key, severity.shunt_ohms))
            }
            FaultKind::BrokenRail if is_wired => faults.push(Fault::BrokenRail(key)),
            FaultKind::Obstruct => faults.push(Fault::Obstruct(key)),
            FaultKind::BrokenLinkage => faults.push(Fault::BrokenLinkage(key)),
            FaultKind::Trail => faults.push(Fault::Trail(key)),
            _ => {}
        }
    }
}

/// Shares of a supply's voltage at which some of the relays beside it hold and others drop away,
/// other than as at `usual`. A relay counts if a path leads from a pole through its coil.
fn telling_shares(circuit: &Circuit, supply: PartKey, usual: f64) -> Vec<f64> {
    /// Relays whose release voltages are closer than this ratio drop away together.
    const APART: f64 = 1.25;
    const MOST_SHARES: usize = 3;
    let value = |part: PartKey, name| {
        let values = circuit.parts[part].kind.values();
        values.into_iter().find(|it| it.0 == name).map(|it| it.1)
    };
    let mut fed = circuit.graph().groups(|edge| match edge.link {
        Link::Element(_) => !matches!(edge.class, Class::Load | Class::Source),
        _ => edge.class == Class::Wire,
    });
    let (pole, mut shares) = (
        fed.find(circuit.parts[supply].terminal(0).index()),
        Vec::new(),
    );
    for (element, edge) in circuit.elements.values().zip(&circuit.graph().edges) {
        if matches!(element.role, Role::Winding(_))
            && edge.ends.iter().any(|&end| fed.find(end) == pole)
        {
            let volts = value(element.part, "release_volts").zip(value(supply, "volts"));
            shares.extend(
                volts
                    .map(|(release, volts)| release / volts)
                    .filter(|it| (0.05..1.0).contains(it)),
            );
        }
    }
    shares.sort_by(|a, b| b.total_cmp(a));
    let gaps = shares
        .windows(2)
        .filter(|it| it[0] > APART * it[1] && !(it[1]..it[0]).contains(&usual));
    let middles = gaps.map(|it| (100.0 * (it[0] * it[1]).sqrt()).round() / 100.0);
    middles.take(MOST_SHARES).collect()
}
