//! Follows the current of one element, or looks for what keeps current from it.

mod alternating;
mod blocked;

use relayroom_netlist::part::states::{DOWN, UP};
use relayroom_netlist::part::{Coil, RelayStyle};
use relayroom_netlist::{ElementKey, Kind, Role, WireKey, WireKind};
use relayroom_sim::Simulation;

use crate::explanation::{Feed, Stop, Verdict, amps};
use crate::graph::{Class, Graph, Hop, Link};
use crate::moment::Moment;

/// Less than this is no current.
const LEAST_AMPS: f64 = 1e-7;

pub(crate) struct Finger<'a> {
    pub sim: &'a Simulation,
    pub moment: &'a Moment,
    pub graph: &'a Graph,
    /// By element.
    pub amps: Vec<f64>,
}

impl Finger<'_> {
    pub fn feed(&self, key: ElementKey) -> Feed {
        self.over_a_cycle(key).unwrap_or_else(|| self.instant(key))
    }

    /// The element's circuit at this instant.
    fn instant(&self, key: ElementKey) -> Feed {
        let circuit = &self.moment.circuit;
        let current = self.amps[key.index()];
        let ring = self.current_path(key, current);
        let load = key.index();
        let conducts = |hop| self.graph.conducts(hop, self.moment);
        let closed = |hop: Hop| conducts(hop).then(|| self.graph.edges[hop.0].class.cost());
        let is_whole = conducts((load, true))
            && self
                .graph
                .feed(load, closed, |hop| self.graph.is_source(hop))
                .is_some();
        let source = ring.iter().position(|&hop| self.graph.is_source(hop));

        let flows = format!("carries {}", amps(current.abs()));
        let (verdict, summary) = match source {
            _ if current.abs() < LEAST_AMPS && is_whole => (
                Verdict::Dead,
                "is connected to a supply, but carries no current".to_owned(),
            ),
            _ if current.abs() < LEAST_AMPS => (Verdict::Dead, "is not fed".to_owned()),
            None => (
                Verdict::Stored,
                format!("{flows} from stored energy, not from a supply"),
            ),
            Some(_) => {
                let (verdict, remark) = self.strength(key, current);
                let direction = if current < 0.0 { " in reverse" } else { "" };
                (verdict, format!("{flows}{direction}{remark}"))
            }
        };
        let mut ring = ring;
        ring.rotate_left(source.unwrap_or(0));
        let is_fed = verdict == Verdict::Fed;
        let shunt = self
            .graph
            .shunt(load, conducts)
            .filter(|_| !is_fed)
            .unwrap_or_default();
        let contacts = shunt
            .iter()
            .filter(|hop| self.graph.edges[hop.0].class == Class::Contact);
        Feed {
            element: circuit.element_label(key).to_owned(),
            amps: current,
            verdict,
            summary,
            path: self.stops(&ring),
            shunt: contacts.filter_map(|&hop| self.label(hop)).collect(),
            blocked: if is_fed {
                Vec::new()
            } else {
                self.blocked(load)
            },
        }
    }

    /// The current along a hop, where the simulation can tell it.
    fn amps(&self, (edge, forwards): Hop) -> Option<f64> {
        let edge = &self.graph.edges[edge];
        let current = match edge.link {
            Link::Element(key) => self.amps[key.index()],
            Link::Supply(part) => self.sim.amps_of(part, None),
            _ => return None,
        };
        Some(if forwards { current } else { -current })
    }

    /// The ring that the element's current takes, keeping to the strongest streams.
    fn current_path(&self, key: ElementKey, current: f64) -> Vec<Hop> {
        if current.abs() < LEAST_AMPS {
            return Vec::new();
        }
        let cost = |hop: Hop| {
            let edge = &self.graph.edges[hop.0];
            match self.amps(hop) {
                Some(along) if along < 1e-4 * current.abs() => None,
                Some(along) => Some(20 + (2000.0 * (current.abs() / along).ln().max(0.0)) as u64),
                None if matches!(edge.link, Link::Axles(_)) => None,
                None => self
                    .graph
                    .conducts(hop, self.moment)
                    .then_some(edge.class.cost()),
            }
        };
        let through = (key.index(), current > 0.0);
        let forwards = |hop: Hop| cost(hop).filter(|_| hop != (through.0, !through.1));
        let fed = self
            .graph
            .feed(through.0, forwards, |hop| self.graph.is_source(hop))
            .filter(|hops| hops.contains(&through));
        fed.or_else(|| self.graph.ring(through, cost))
            .unwrap_or_default()
    }

    /// Whether a current is enough for its part, and the figures that say so.
    fn strength(&self, key: ElementKey, current: f64) -> (Verdict, String) {
        let circuit = &self.moment.circuit;
        let part = &circuit.parts[circuit.elements[key].part];
        let is_up = || self.moment.states[part.channel(0).index()] == UP;
        let (drive, pickup, release) = match &part.kind {
            Kind::Relay(relay) => {
                let flux = part
                    .elements
                    .iter()
                    .map(|&other| match circuit.elements[other].role {
                        Role::Winding(index) => {
                            relay.winding(usize::from(index)).1 * self.amps[other.index()]
                        }
                        _ => 0.0,
                    });
                let flux: f64 = flux.sum();
                let is_one_way = relay.biased || relay.style == RelayStyle::Latch;
                match relay.polar {
                    Some(polar) if !relay.neutral => {
                        return threshold(
                            flux.abs(),
                            polar.volts / relay.ohms,
                            "throws it",
                            part.shape.windings.len(),
                        );
                    }
                    _ if flux < 0.0 && relay.style == RelayStyle::Latch => {
                        return threshold(
                            -flux,
                            relay.release_volts / relay.ohms,
                            "knocks it down",
                            part.shape.windings.len(),
                        );
                    }
                    _ if flux < 0.0 && is_one_way => {
                        return (
                            Verdict::Weak,
                            ", and a biased relay works only on forward current".to_owned(),
                        );
                    }
                    _ => (
                        flux.abs(),
                        relay.pickup_volts / relay.ohms,
                        if relay.style == RelayStyle::Latch {
                            relay.pickup_volts
                        } else {
                            relay.release_volts
                        } / relay.ohms,
                    ),
                }
            }
            Kind::Lamp(lamp) if self.moment.states[part.channel(0).index()] == DOWN => {
                return threshold(current.abs(), lamp.lit_amps(), "lights it", 1);
            }
            other => match other.coil() {
                Some(Coil {
                    ohms,
                    pickup_volts,
                    release_volts: Some(release),
                }) if part.shape.channels[0].states == ["down", "moving", "up"] => {
                    (current.abs(), pickup_volts / ohms, release / ohms)
                }
                _ => return (Verdict::Fed, String::new()),
            },
        };
        match is_up() && release < pickup {
            true => threshold(drive, release, "holds it up", part.shape.windings.len()),
            false => threshold(drive, pickup, "picks it up", part.shape.windings.len()),
        }
    }

    fn label(&self, hop: Hop) -> Option<String> {
        let circuit = &self.moment.circuit;
        Some(match self.graph.edges[hop.0].link {
            Link::Conductor(_) => return None,
            Link::Element(key) => circuit.element_label(key).to_owned(),
            Link::Supply(part) => circuit.parts[part].name.clone(),
            Link::Rail(part) => format!("a rail of {}", circuit.parts[part].name),
            Link::Axles(part) => format!("the train on {}", circuit.parts[part].name),
            Link::Fault(index) => circuit.fault_text(&self.moment.faults[index]),
        })
    }

    /// The things along a ring that have a name. A supply at its start is shown by its poles.
    fn stops(&self, hops: &[Hop]) -> Vec<Stop> {
        let circuit = &self.moment.circuit;
        let mut stops = Vec::new();
        for (position, &hop) in hops.iter().enumerate() {
            if position > 0 || !matches!(self.graph.edges[hop.0].link, Link::Supply(_)) {
                stops.extend(self.label(hop).map(|label| Stop {
                    label,
                    amps: self.amps(hop),
                }));
            }
            let node = self.graph.head(hop);
            let wire = (node < circuit.wires.len()).then(|| WireKey::from_index(node));
            if let Some(wire) = wire.filter(|&wire| {
                !matches!(
                    circuit.wires[wire].kind,
                    WireKind::Fork(_) | WireKind::Join(_)
                )
            }) {
                stops.push(Stop {
                    label: circuit.wire_label(wire).to_owned(),
                    amps: None,
                });
            }
        }
        stops
    }
}

fn threshold(drive: f64, needed: f64, effect: &str, windings: usize) -> (Verdict, String) {
    let (verdict, side) = if drive >= needed {
        (Verdict::Fed, "above")
    } else {
        (Verdict::Weak, "below")
    };
    let total = if windings > 1 {
        format!("; its windings together act as {}", amps(drive))
    } else {
        String::new()
    };
    (
        verdict,
        format!("{total}, {side} the {} that {effect}", amps(needed)),
    )
}
