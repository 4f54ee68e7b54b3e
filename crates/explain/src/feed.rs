//! Follows the current of one element, or looks for what keeps current from it.

mod alternating;
mod blocked;

use relayroom_netlist::part::states::{DARK, UP};
use relayroom_netlist::part::{Coil, Response};
use relayroom_netlist::{ElementKey, Role, WireKey, WireKind};
use relayroom_sim::Simulation;

use crate::explanation::{Feed, Stop, Verdict, amps};
use crate::moment::Moment;
use crate::search::Router;
use relayroom_netlist::graph::{Class, Hop, Link};

/// Less than this is no current.
const LEAST_AMPS: f64 = 1e-7;

pub(crate) struct FeedTracer<'a> {
    pub sim: &'a Simulation,
    pub moment: &'a Moment,
    pub graph: &'a Router,
    /// By element.
    pub amps: Vec<f64>,
}

impl FeedTracer<'_> {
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
        let closed = |hop: Hop| conducts(hop).then(|| self.graph.cost(hop));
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
                    .then_some(self.graph.cost(hop)),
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
        let (nature, state) = (part.kind.nature(), || {
            self.moment.states[part.channel(0).index()]
        });
        let judge =
            |drive, needed, effect| threshold(drive, needed, effect, part.shape.windings.len());
        if let Some(lit) = nature.lit_amps.filter(|_| state() == DARK) {
            return judge(current.abs(), lit, "lights it");
        }
        let is_relay = |coil: &Coil| coil.response == Response::Polar || part.shape.has_armature();
        let Some(coil) = nature.coil.filter(is_relay) else {
            return (Verdict::Fed, String::new());
        };
        let turns = |&other: &ElementKey| match circuit.elements[other].role {
            Role::Winding(index) => nature.turns(index) * self.amps[other.index()],
            _ => 0.0,
        };
        let (flux, pickup) = (
            part.elements.iter().map(turns).sum::<f64>(),
            coil.pickup_volts / coil.ohms,
        );
        let holds = coil
            .release_volts
            .filter(|&volts| volts < coil.pickup_volts && state() == UP);
        match (coil.response, holds) {
            (Response::Polar, _) => judge(flux.abs(), pickup, "throws it"),
            (Response::Latching(volts), _) if flux < 0.0 => {
                judge(-flux, volts / coil.ohms, "knocks it down")
            }
            (Response::Forward, _) if flux < 0.0 => (
                Verdict::Weak,
                ", and a biased relay works only on forward current".to_owned(),
            ),
            (_, Some(volts)) => judge(flux.abs(), volts / coil.ohms, "holds it up"),
            _ => judge(flux.abs(), pickup, "picks it up"),
        }
    }

    fn label(&self, hop: Hop) -> Option<String> {
        let circuit = &self.moment.circuit;
        Some(match self.graph.edges[hop.0].link {
            Link::Capacitance(part) => format!("the capacitance of {}", circuit.parts[part].name),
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
