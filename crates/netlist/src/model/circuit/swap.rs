//! Where two wires are crossed.
//!
//! A named wire is one node, so exchanging two of them outright would change nothing. They are
//! crossed between their near and far ends, and these must be told apart from the circuit.

use super::graph::{Class, Edge, Link};
use crate::model::circuit::Netlist;
use crate::model::keys::{ConductorKey, WireKey};
use crate::model::wiring::{Point, Role, WireKind};
use relayroom_graph::Sets;

/// The most ways of crossing one pair that are listed: all those of six ends.
const MOST_DIVISIONS: usize = 31;

/// The end of a conductor that is on one of the two wires, and the point at its other end.
#[derive(Clone, Copy)]
struct Attachment {
    conductor: ConductorKey,
    wire: WireKey,
    end: usize,
    beyond: usize,
}

/// The ways in which two wires can be crossed, besides the one that a plain `Swap` takes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Divisions {
    /// Each as the conductors that change wires.
    pub others: Vec<Vec<ConductorKey>>,
    /// There are too many ways, so only those that cross one end at a time are given.
    pub is_partial: bool,
}

/// What lies beyond the crossing when it is as near the supply as it can be.
enum Far {
    /// The ends that the two wires alone link to the one with the supply.
    Ends(Vec<Vec<Attachment>>),
    /// The loads of each wire.
    Loads([Vec<Attachment>; 2]),
}

impl Far {
    fn all(&self) -> Vec<Attachment> {
        match self {
            Far::Ends(ends) => ends.concat(),
            Far::Loads(loads) => loads.concat(),
        }
    }
}

/// Every choice of one or more of some items, with the choice of all last.
fn subsets<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    (1..1usize << items.len()).map(move |bits| {
        let chosen = items.iter().enumerate().filter(|it| bits >> it.0 & 1 == 1);
        chosen.map(|(_, item)| item.clone()).collect()
    })
}

impl Netlist {
    /// The conductor ends that a `Swap` moves, each with the wire that it is moved to. With no
    /// `conductors` given, all the far ends are crossed.
    pub fn crossed_ends(
        &self,
        [a, b]: [WireKey; 2],
        conductors: &[ConductorKey],
    ) -> Vec<(ConductorKey, usize, WireKey)> {
        let mut moved = match conductors {
            [] => self.far([a, b]).all(),
            _ => [a, b].map(|wire| self.attachments(wire)).concat(),
        };
        moved.retain(|it| conductors.is_empty() || conductors.contains(&it.conductor));
        let moves = |it: Attachment| (it.conductor, it.end, if it.wire == a { b } else { a });
        moved.into_iter().map(moves).collect()
    }

    /// The other ways of crossing two wires, if they have more than two ends.
    pub fn divisions(&self, wires: [WireKey; 2]) -> Divisions {
        let ways = |count: usize| 2f64.powi(count as i32) - 1.0;
        let far = self.far(wires);
        let count = match &far {
            Far::Ends(ends) => ways(ends.len()),
            Far::Loads([a, b]) => ways(a.len()) * ways(b.len()),
        };
        let is_partial = count > MOST_DIVISIONS as f64;
        let mut all: Vec<Vec<Attachment>> = match far {
            Far::Ends(ends) if is_partial => ends,
            Far::Ends(ends) => subsets(&ends).map(|it| it.concat()).collect(),
            // A wire with so many loads is a pole or a common return, which is crossed whole.
            Far::Loads(_) if is_partial => Vec::new(),
            Far::Loads([a, b]) => subsets(&a)
                .flat_map(|a| subsets(&b).map(move |b| [&a[..], &b[..]].concat()))
                .collect(),
        };
        if !is_partial {
            all.pop();
        }
        let conductors = |moved: Vec<Attachment>| moved.iter().map(|it| it.conductor).collect();
        Divisions {
            others: all.into_iter().map(conductors).collect(),
            is_partial,
        }
    }

    fn far(&self, wires: [WireKey; 2]) -> Far {
        let attached = wires.map(|wire| self.attachments(wire));
        let named = wires.iter().all(|&wire| self.is_named(wire));
        let ends = named.then(|| self.far_ends(wires, &attached)).flatten();
        ends.map(Far::Ends).unwrap_or_else(|| {
            Far::Loads([0, 1].map(|side| self.load_side(wires, wires[side], &attached[side])))
        })
    }

    fn is_named(&self, wire: WireKey) -> bool {
        matches!(self.wires[wire].kind, WireKind::Named(_))
    }

    fn attachments(&self, wire: WireKey) -> Vec<Attachment> {
        let mut attached = Vec::new();
        for &conductor in &self.wires[wire].conductors {
            let ends = self.conductors[conductor].ends;
            for end in (0..2).filter(|&end| ends[end] == Point::Wire(wire)) {
                attached.push(Attachment {
                    conductor,
                    wire,
                    end,
                    beyond: self.point_index(ends[1 - end]),
                });
            }
        }
        attached
    }

    /// What hangs together without the two wires, through the parts that `passes` lets by; and
    /// which of those groups have a supply.
    fn groups_without(
        &self,
        wires: [WireKey; 2],
        passes: impl Fn(&Edge) -> bool,
    ) -> (Sets, Vec<usize>) {
        let touches = |edge: &Edge| wires.iter().any(|wire| edge.ends.contains(&wire.index()));
        let mut groups = self.graph().groups(|edge| match edge.class {
            Class::Wire => !touches(edge),
            _ => passes(edge),
        });
        let supplies = self.parts.values().filter(|part| part.shape.is_supply());
        let supplied = supplies.map(|part| groups.find(part.terminal(0).index()));
        let supplied = supplied.collect();
        (groups, supplied)
    }

    /// If the two wires alone link separate ends of a circuit: what is attached at each end but the
    /// one that has a supply. Where several have, it makes no difference which is left alone.
    fn far_ends(
        &self,
        wires: [WireKey; 2],
        attached: &[Vec<Attachment>; 2],
    ) -> Option<Vec<Vec<Attachment>>> {
        let (mut groups, supplied) = self.groups_without(wires, |_| true);
        let reached = attached.each_ref().map(|list| {
            let reached = list.iter().map(|it| groups.find(it.beyond));
            reached.collect::<Vec<_>>()
        });
        let mut ends = reached[0].clone();
        ends.retain(|end| reached[1].contains(end));
        ends.sort_unstable();
        ends.dedup();
        if ends.len() < 2 {
            return None;
        }
        let near = ends.iter().position(|end| supplied.contains(end));
        ends.remove(near.unwrap_or(0));
        let at = |end| {
            let all = attached.iter().flatten().zip(reached.iter().flatten());
            all.filter(|it| *it.1 == end).map(|it| *it.0).collect()
        };
        Some(ends.into_iter().map(at).collect())
    }

    /// What is attached to a wire and reaches a pole only through a load. Failing such a division,
    /// what lies to its right in the paths. Of a terminal, everything.
    fn load_side(
        &self,
        wires: [WireKey; 2],
        wire: WireKey,
        attached: &[Attachment],
    ) -> Vec<Attachment> {
        if !self.is_named(wire) {
            return attached.to_vec();
        }
        let feeds = |edge: &Edge| match edge.link {
            Link::Element(key) if matches!(self.elements[key].role, Role::Winding(_)) => false,
            _ => edge.class != Class::Load,
        };
        let (mut groups, supplied) = self.groups_without(wires, feeds);
        let all = || attached.iter().copied();
        let loads = all().filter(|it| !supplied.contains(&groups.find(it.beyond)));
        let rightwards = all().filter(|it| it.end == 0);
        let divides = |far: &Vec<Attachment>| !far.is_empty() && far.len() < attached.len();
        [loads.collect(), rightwards.collect()]
            .into_iter()
            .find(divides)
            .unwrap_or_else(|| attached.last().copied().into_iter().collect())
    }
}
