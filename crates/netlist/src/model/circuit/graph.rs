//! The wiring as a graph: the one view of it that checks, faults, explanations, drawings and
//! exporters share.

use relayroom_graph::{Lists, Sets};

use crate::model::circuit::Netlist;
use crate::model::fault::Fault;
use crate::model::keys::{ConductorKey, ElementKey, PartKey};
pub use crate::model::part::Class;
use crate::model::part::Store;
use crate::model::wiring::{Net, Point, Role};

/// What joins two points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    /// From left to right.
    Conductor(ConductorKey),
    /// In its forward direction.
    Element(ElementKey),
    /// From minus to plus.
    Supply(PartKey),
    /// One rail of a section, from the feed end.
    Rail(PartKey),
    /// The axles of a train on a section.
    Axles(PartKey),
    /// The capacitance at one end of a line.
    Capacitance(PartKey),
    /// A connection made by the fault of this index.
    Fault(usize),
}

/// Something that can carry current between two points.
#[derive(Clone, Debug)]
pub struct Edge {
    /// By [`Netlist::point_index`].
    pub ends: [usize; 2],
    /// What it is.
    pub link: Link,
    /// What it is to the current.
    pub class: Class,
    /// The index of the fault that opens it.
    pub broken_by: Option<usize>,
}

impl Edge {
    fn new(ends: [usize; 2], link: Link, class: Class) -> Edge {
        Edge {
            ends,
            link,
            class,
            broken_by: None,
        }
    }

    /// The conductor, if it is one.
    pub fn conductor(&self) -> Option<ConductorKey> {
        match self.link {
            Link::Conductor(key) => Some(key),
            _ => None,
        }
    }
}

/// The index of an edge, and whether it is passed in its forward direction.
pub type Hop = (usize, bool);

/// A circuit with every contact closed. Its vertices are the [points](Netlist::point_index).
#[derive(Clone, Debug)]
pub struct Graph {
    /// The elements by their keys' indices, then the conductors, and then the rest.
    pub edges: Vec<Edge>,
    /// By point: a number shared by all that whole conductors join.
    pub nets: Vec<Net>,
    hops: Lists<Hop>,
}

impl Netlist {
    /// The points between which lines have capacitance, with the line of each.
    pub fn capacitances(&self) -> impl Iterator<Item = (PartKey, [Point; 2])> {
        let ends = |part| {
            self.element_of(part, Role::Via)
                .map(|it| [Point::Entry(it), Point::Exit(it)])
        };
        let pairs = self.parts.iter().filter_map(move |(key, part)| {
            let nature = part.kind.nature();
            (nature.class == Class::Passive && matches!(nature.store, Some(Store::Charge(_))))
                .then_some(())?;
            let others = nature
                .beside
                .map_or(Some([Point::Wire(self.earth()); 2]), ends)?;
            Some(
                ends(key)?
                    .into_iter()
                    .zip(others)
                    .map(move |(own, other)| (key, [own, other])),
            )
        });
        pairs.flatten()
    }

    /// The graph of the healthy circuit. It is made on first use, since a plain run needs none.
    pub fn graph(&self) -> &Graph {
        self.graph.get_or_init(|| Graph::new(self, &[]))
    }
}

impl Graph {
    /// The graph of a circuit that has these faults.
    pub fn new(circuit: &Netlist, faults: &[Fault]) -> Graph {
        let at = |points: [Point; 2]| points.map(|point| circuit.point_index(point));
        let mut edges = Vec::new();
        for (key, element) in &circuit.elements {
            let nature = || circuit.parts[element.part].kind.nature();
            let class = match element.role {
                Role::Contact(_) => Class::Contact,
                Role::Winding(1..) if nature().secondary_volts.is_some() => Class::Source,
                _ => nature().class,
            };
            let ends = at([Point::Entry(key), Point::Exit(key)]);
            edges.push(Edge::new(ends, Link::Element(key), class));
        }
        for (key, conductor) in &circuit.conductors {
            edges.push(Edge::new(
                at(conductor.ends),
                Link::Conductor(key),
                Class::Wire,
            ));
        }
        for (key, part) in &circuit.parts {
            let mut add = |terminals: [usize; 2], link, class| {
                let ends = terminals.map(|index| part.terminal(index).index());
                edges.push(Edge::new(ends, link, class));
            };
            if part.shape.is_supply() {
                add([1, 0], Link::Supply(key), Class::Source);
            } else if part.kind.nature().rail_metres.is_some() {
                add([0, 2], Link::Rail(key), Class::Contact);
                add([1, 3], Link::Rail(key), Class::Contact);
                add([2, 3], Link::Axles(key), Class::Contact);
            }
        }
        for (part, ends) in circuit.capacitances() {
            edges.push(Edge::new(
                at(ends),
                Link::Capacitance(part),
                Class::Capacitor,
            ));
        }
        for (index, fault) in faults.iter().enumerate() {
            inflict(circuit, &mut edges, fault, index);
        }
        let hops = edges.iter().enumerate().flat_map(|(index, edge)| {
            [
                (edge.ends[0], (index, true)),
                (edge.ends[1], (index, false)),
            ]
        });
        let mut graph = Graph {
            hops: Lists::new(circuit.point_count(), hops),
            nets: vec![0; circuit.point_count()],
            edges,
        };
        let nets = graph.groups(|edge| edge.class == Class::Wire && edge.broken_by.is_none());
        graph.nets = nets.numbered().0;
        graph
    }

    /// The hops that leave a point.
    pub fn hops(&self, point: usize) -> &[Hop] {
        self.hops.of(point)
    }

    /// The point at which a hop arrives.
    pub fn head(&self, (edge, forwards): Hop) -> usize {
        self.edges[edge].ends[usize::from(forwards)]
    }

    /// The conductors that end on a point.
    pub fn conductors_at(&self, point: usize) -> impl Iterator<Item = ConductorKey> {
        self.hops(point)
            .iter()
            .filter_map(|hop| self.edges[hop.0].conductor())
    }

    /// The points that hang together through the edges that `passes` lets by.
    pub fn groups(&self, passes: impl Fn(&Edge) -> bool) -> Sets {
        let mut groups = Sets::new(self.nets.len());
        for edge in self.edges.iter().filter(|edge| passes(edge)) {
            groups.join(edge.ends[0], edge.ends[1]);
        }
        groups
    }
}

/// Opens, adds, turns and moves edges as a fault does. A weld is left to whoever knows how the
/// contacts stand.
fn inflict(circuit: &Netlist, edges: &mut Vec<Edge>, fault: &Fault, index: usize) {
    let of_conductor = |key: &ConductorKey| circuit.elements.len() + key.index();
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
    let added = |ends, class| Edge::new(ends, Link::Fault(index), class);
    let tap = |class| {
        Some(added(
            circuit.tapped_by(fault)?.map(|it| circuit.point_index(it)),
            class,
        ))
    };
    let mut broken = Vec::from_iter(circuit.opened_by(fault).iter().map(of_conductor));
    match *fault {
        Fault::Open(part, winding) => broken = of_part(edges, part, winding),
        Fault::Blown(part) | Fault::Dead(part) => broken = of_part(edges, part, None),
        Fault::BrokenRail(part) => broken.extend(of_part(edges, part, None).first()),
        Fault::Short(..) | Fault::Earth(_, 0.0) | Fault::EarthAt(_, 0.0) => {
            edges.extend(tap(Class::Contact))
        }
        Fault::Leak(..) | Fault::Earth(..) | Fault::EarthAt(..) => {
            edges.extend(tap(Class::Passive))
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
        Fault::Swap(a, b, ref only) => {
            for (key, end, wire) in circuit.crossed_ends([a, b], only) {
                edges[of_conductor(&key)].ends[end] = wire.index();
            }
        }
        _ => {}
    }
    for edge in broken {
        edges[edge].broken_by = Some(index);
    }
}
