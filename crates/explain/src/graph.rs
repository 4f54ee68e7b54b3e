//! The circuit as a graph that a finger can follow, with its faults built in.

use relayroom_netlist::part::states::{BLOWN, OFF};
use relayroom_netlist::railway::Section;
use relayroom_netlist::{
    ConductorKey, ElementKey, Fault, Kind, Netlist, PartKey, Point, Role, Sets,
};

use crate::moment::Moment;

/// What joins two nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Link {
    Conductor(ConductorKey),
    Element(ElementKey),
    /// From minus to plus.
    Supply(PartKey),
    Rail(PartKey),
    /// The axles of a train on a section.
    Axles(PartKey),
    /// A connection made by the fault of this index.
    Fault(usize),
}

/// What a link is to a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Wire,
    Contact,
    /// A resistor, fuse, line or leak.
    Passive,
    /// Passes current only forwards.
    Rectifier,
    Capacitor,
    Load,
    Source,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub ends: [usize; 2],
    pub link: Link,
    pub class: Class,
    /// The fault that opens it.
    pub broken_by: Option<usize>,
}

/// An edge, and whether it is passed in its forward direction.
pub(crate) type Hop = (usize, bool);

/// Nodes are the wires, then both ends of each element. Edges are the elements, then the rest.
#[derive(Clone)]
pub(crate) struct Graph {
    pub edges: Vec<Edge>,
    /// By node: the hops that leave it.
    pub hops: Vec<Vec<Hop>>,
    /// By node: a number shared by all that sound conductors join.
    pub nets: Vec<usize>,
}

impl Graph {
    pub fn new(moment: &Moment) -> Self {
        let Moment {
            circuit, faults, ..
        } = moment;
        let node = |point| circuit.point_index(point);
        let edge = |ends, link, class| Edge {
            ends,
            link,
            class,
            broken_by: None,
        };
        let mut edges: Vec<Edge> = (circuit.elements.keys())
            .map(|key| {
                edge(
                    [Point::Entry(key), Point::Exit(key)].map(node),
                    Link::Element(key),
                    class(circuit, key),
                )
            })
            .collect();
        edges.extend(
            circuit
                .conductors
                .iter()
                .map(|(key, c)| edge(c.ends.map(node), Link::Conductor(key), Class::Wire)),
        );
        for (key, part) in &circuit.parts {
            let between = |a: usize, b: usize| [part.terminal(a).index(), part.terminal(b).index()];
            if part.shape.is_supply() {
                edges.push(edge(between(1, 0), Link::Supply(key), Class::Source));
            } else if let Kind::Section(_) = part.kind {
                edges.push(edge(between(0, 2), Link::Rail(key), Class::Contact));
                edges.push(edge(between(1, 3), Link::Rail(key), Class::Contact));
                edges.push(edge(between(2, 3), Link::Axles(key), Class::Contact));
            }
        }
        for (index, fault) in faults.iter().enumerate() {
            inflict(moment, &mut edges, fault, index);
        }

        let mut hops = vec![Vec::new(); circuit.point_count()];
        for (index, edge) in edges.iter().enumerate() {
            hops[edge.ends[0]].push((index, true));
            hops[edge.ends[1]].push((index, false));
        }
        let mut joined = Sets::new(hops.len());
        for edge in &edges {
            if edge.class == Class::Wire && edge.broken_by.is_none() {
                joined.join(edge.ends[0], edge.ends[1]);
            }
        }
        Self {
            nets: (0..hops.len()).map(|node| joined.find(node)).collect(),
            edges,
            hops,
        }
    }

    /// The node at which a hop arrives.
    pub fn head(&self, (edge, forwards): Hop) -> usize {
        self.edges[edge].ends[usize::from(forwards)]
    }

    /// Whether nothing keeps current from passing a hop.
    pub fn conducts(&self, (edge, forwards): Hop, moment: &Moment) -> bool {
        let Edge {
            link,
            class,
            broken_by,
            ..
        } = self.edges[edge];
        let circuit = &moment.circuit;
        let state = |part: PartKey| {
            circuit.parts[part]
                .channels()
                .next()
                .map(|channel| moment.states[channel.index()])
        };
        broken_by.is_none()
            && match (link, class) {
                (_, Class::Rectifier) => forwards,
                (Link::Element(key), Class::Contact) => moment.closed[key.index()],
                (Link::Element(key), Class::Passive) => {
                    let part = circuit.elements[key].part;
                    !matches!(circuit.parts[part].kind, Kind::Fuse(_)) || state(part) != Some(BLOWN)
                }
                (Link::Supply(part), _) => state(part) != Some(OFF),
                (Link::Axles(part), _) => state(part) == Some(Section::OCCUPIED),
                _ => true,
            }
    }
}

fn class(circuit: &Netlist, key: ElementKey) -> Class {
    let element = &circuit.elements[key];
    match (element.role, &circuit.parts[element.part].kind) {
        (Role::Contact(_), _) => Class::Contact,
        (Role::Winding(1), Kind::Transformer(_)) => Class::Source,
        (Role::Winding(_), _) | (_, Kind::Lamp(_)) => Class::Load,
        (_, Kind::Rectifier(_)) => Class::Rectifier,
        (_, Kind::Capacitor(_)) => Class::Capacitor,
        _ => Class::Passive,
    }
}

fn inflict(moment: &Moment, edges: &mut Vec<Edge>, fault: &Fault, index: usize) {
    let circuit = &moment.circuit;
    let of_conductor = |key: ConductorKey| circuit.elements.len() + key.index();
    let of_part = |edges: &[Edge], part: PartKey, winding: Option<u8>| -> Vec<usize> {
        let is_hit = |edge: &Edge| match edge.link {
            Link::Element(key) if edge.class != Class::Contact => {
                let element = &circuit.elements[key];
                element.part == part
                    && winding.is_none_or(|winding| element.role == Role::Winding(winding))
            }
            link => link == Link::Supply(part) || link == Link::Rail(part),
        };
        (0..edges.len())
            .filter(|&edge| is_hit(&edges[edge]))
            .collect()
    };
    let added = |ends, class| Edge {
        ends,
        link: Link::Fault(index),
        class,
        broken_by: None,
    };
    let mut broken = Vec::new();
    match *fault {
        Fault::Break(_) | Fault::Cut(_) => broken.extend(
            circuit
                .opened_by(fault)
                .iter()
                .map(|&key| of_conductor(key)),
        ),
        Fault::Open(part, winding) => broken = of_part(edges, part, winding),
        Fault::Blown(part) | Fault::Dead(part) => broken = of_part(edges, part, None),
        Fault::BrokenRail(part) => broken.extend(of_part(edges, part, None).first()),
        Fault::Short(a, b) => edges.push(added([a.index(), b.index()], Class::Contact)),
        Fault::Leak(a, b, _) => edges.push(added([a.index(), b.index()], Class::Passive)),
        Fault::Earth(_, ohms) | Fault::EarthAt(_, ohms) => {
            let class = if ohms == 0.0 {
                Class::Contact
            } else {
                Class::Passive
            };
            let ends = circuit.tapped_by(fault);
            edges.extend(ends.map(|ends| added(ends.map(|it| circuit.point_index(it)), class)));
        }
        Fault::Foreign { wire, against, .. } => {
            edges.push(added([against.index(), wire.index()], Class::Source))
        }
        Fault::Shorted(part, winding) => {
            for edge in of_part(edges, part, winding) {
                edges.push(added(edges[edge].ends, Class::Contact));
            }
        }
        Fault::Reversed(part, winding) => {
            for edge in of_part(edges, part, winding) {
                edges[edge].ends.reverse();
            }
        }
        Fault::Swap(..) => {
            for &(key, end, wire) in &moment.moved_ends {
                edges[of_conductor(key)].ends[end] = wire.index();
            }
        }
        _ => {}
    }
    for edge in broken {
        edges[edge].broken_by = Some(index);
    }
}
