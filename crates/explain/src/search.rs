//! Cheapest routes through the graph. A cost function says what may be passed, and how gladly.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use std::ops::Deref;

use relayroom_netlist::PartKey;
use relayroom_netlist::graph::{Class, Edge, Graph, Hop, Link};
use relayroom_netlist::part::states::{BLOWN, OFF};
use relayroom_netlist::railway::Section;

use crate::moment::Moment;

/// What a hop costs when current flows along it; `None` if it cannot be passed.
pub(crate) trait Cost: Fn(Hop) -> Option<u64> {}
impl<F: Fn(Hop) -> Option<u64>> Cost for F {}

/// How many of the nearest sources are tried as the supply of a loop.
const SOURCES_TRIED: usize = 4;

/// Finds routes through the wiring, with the faults of some moment built in.
pub(crate) struct Router(Graph);

impl Deref for Router {
    type Target = Graph;

    fn deref(&self) -> &Graph {
        &self.0
    }
}

fn reversed((edge, forwards): Hop) -> Hop {
    (edge, !forwards)
}

impl Router {
    pub fn new(moment: &Moment) -> Self {
        Router(Graph::new(&moment.circuit, &moment.faults))
    }

    /// Routes run over wire and contacts by choice, and through another load only if they must.
    pub fn cost(&self, hop: Hop) -> u64 {
        match self.edges[hop.0].class {
            Class::Wire => 1,
            Class::Contact => 20,
            Class::Passive | Class::Fuse | Class::Rectifier | Class::Source => 200,
            Class::Capacitor | Class::Load => 10_000,
        }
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
                (Link::Element(key), Class::Fuse) => {
                    state(circuit.elements[key].part) != Some(BLOWN)
                }
                (Link::Supply(part), _) => state(part) != Some(OFF),
                (Link::Axles(part), _) => state(part) == Some(Section::OCCUPIED),
                _ => true,
            }
    }

    /// Dijkstra's search from `start`, for the cheapest routes to the first `most` goals.
    fn routes(
        &self,
        start: usize,
        cost: impl Cost,
        is_goal: impl Fn(usize) -> bool,
        most: usize,
    ) -> Vec<(u64, usize, Vec<Hop>)> {
        let mut came_by: Vec<Option<Option<Hop>>> = vec![None; self.nets.len()];
        let mut frontier = BinaryHeap::from([Reverse((0, start, None))]);
        let mut found = Vec::new();
        while let Some(Reverse((spent, node, by))) = frontier.pop() {
            if came_by[node].is_some() {
                continue;
            }
            came_by[node] = Some(by);
            if is_goal(node) {
                let back = |&hop: &Hop| came_by[self.head(reversed(hop))].flatten();
                let mut route: Vec<Hop> = std::iter::successors(by, back).collect();
                route.reverse();
                found.push((spent, node, route));
                if found.len() == most {
                    break;
                }
            }
            for &hop in self
                .hops(node)
                .iter()
                .filter(|&&hop| came_by[self.head(hop)].is_none())
            {
                frontier.extend(
                    cost(hop).map(|price| Reverse((spent + price, self.head(hop), Some(hop)))),
                );
            }
        }
        found
    }

    /// The cheapest way for current that has passed `through` to come round to it again.
    pub fn ring(&self, through: Hop, cost: impl Cost) -> Option<Vec<Hop>> {
        let (start, goal) = (self.head(through), self.head(reversed(through)));
        let others = |hop: Hop| cost(hop).filter(|_| hop.0 != through.0);
        let (_, _, route) = self.routes(start, others, |node| node == goal, 1).pop()?;
        Some([vec![through], route].concat())
    }

    /// The cheapest loop that drives current through the edge `load`, in either direction. It
    /// starts with its source, and its two sides touch nowhere.
    pub fn feed(
        &self,
        load: usize,
        cost: impl Cost,
        is_source: impl Fn(Hop) -> bool,
    ) -> Option<Vec<Hop>> {
        let mut loops = Vec::new();
        for through in [(load, true), (load, false)] {
            loops.extend(self.loop_from(through, &cost, &is_source));
            // The side that is found first may bar the other, so each has its turn at being first.
            let upstream = self.loop_from(reversed(through), &|hop| cost(reversed(hop)), &|hop| {
                is_source(reversed(hop))
            });
            loops.extend(upstream.map(|(price, mut hops)| {
                hops[1..].reverse();
                (price, hops.into_iter().map(reversed).collect())
            }));
        }
        loops
            .into_iter()
            .min_by_key(|found| found.0)
            .map(|found| found.1)
    }

    /// Goes on from `through` to a source, and then back by other nets.
    fn loop_from(
        &self,
        through: Hop,
        cost: &impl Cost,
        is_source: &impl Fn(Hop) -> bool,
    ) -> Option<(u64, Vec<Hop>)> {
        let (start, home) = (self.head(through), self.head(reversed(through)));
        let source_at = |node: usize| {
            self.hops(node)
                .iter()
                .copied()
                .find(|&hop| hop.0 != through.0 && is_source(hop) && cost(hop).is_some())
        };
        let outward = |hop: Hop| {
            cost(hop).filter(|_| hop.0 != through.0 && self.nets[self.head(hop)] != self.nets[home])
        };
        let reached = self.routes(
            start,
            outward,
            |node| source_at(node).is_some(),
            SOURCES_TRIED,
        );
        let loops = reached.into_iter().filter_map(|(spent, pole, out)| {
            let source = source_at(pole)?;
            let mut used: Vec<_> = out
                .iter()
                .map(|&hop| self.nets[self.head(hop)])
                .chain([self.nets[start]])
                .collect();
            used.sort_unstable();
            let is_free = |hop: Hop| used.binary_search(&self.nets[self.head(hop)]).is_err();
            let homeward = |hop: Hop| cost(hop).filter(|_| hop.0 != through.0 && is_free(hop));
            let price = homeward(source)?;
            let (more, _, back) = self
                .routes(self.head(source), homeward, |node| node == home, 1)
                .pop()?;
            Some((
                spent + price + more,
                [vec![source], back, vec![through], out].concat(),
            ))
        });
        loops.min_by_key(|found| found.0)
    }

    /// Whether a hop runs through a source the way that it drives current.
    pub fn is_source(&self, (edge, forwards): Hop) -> bool {
        forwards && self.edges[edge].class == Class::Source
    }

    /// A ring of nothing but wire and closed contacts that joins the two ends of `load`.
    pub fn shunt(&self, load: usize, conducts: impl Fn(Hop) -> bool) -> Option<Vec<Hop>> {
        self.ring((load, true), |hop: Hop| {
            let class = self.edges[hop.0].class;
            (matches!(class, Class::Wire | Class::Contact) && conducts(hop))
                .then_some(self.cost(hop))
        })
    }

    /// By edge: whether it can be reached from one of `loads` without passing a node that `stops`.
    pub fn around(&self, loads: &[usize], stops: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut near = vec![false; self.edges.len()];
        let mut stack: Vec<usize> = loads
            .iter()
            .flat_map(|&load| self.edges[load].ends)
            .collect();
        while let Some(node) = stack.pop() {
            if stops(node) {
                continue;
            }
            for &hop in self.hops(node) {
                if !std::mem::replace(&mut near[hop.0], true) {
                    stack.push(self.head(hop));
                }
            }
        }
        near
    }
}
