//! Finds every closed circuit that the contacts can make, and when they make it.
//!
//! Contacts in series or in parallel become one. What no loop joins is taken apart, with the *stiff*
//! branches, such as batteries, counting as points. What is left is tried in each state of one part
//! after another, until no contact is left: that is a *leaf*.

use std::collections::BTreeMap;
use std::rc::Rc;

use relayroom_graph::{Sets, biconnected};
use relayroom_verify::Deadline;
use rustc_hash::FxHashMap;

use super::element::Element;
use super::guard::{Guard, Guards, Variable};
use crate::aig::{Aig, Lit};

/// A block is given up when this many edges have been looked at for it.
const EFFORT: usize = 1_000_000;
/// Each that is given up halves that for the next, down to this.
const LEAST_EFFORT: usize = 20_000;
/// It is also given up if it makes more closed circuits than this.
const MOST_LEAVES: usize = 1500;
/// Or when this many parts have been tried one within another.
const DEPTH: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Edge {
    /// None for contacts without resistance.
    pub element: Option<usize>,
    pub ends: [usize; 2],
    pub guard: Guard,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Leaf {
    Closed(Vec<Edge>),
    /// These stiff elements are in a loop of their own.
    Short(Vec<usize>),
    /// There are too many ways to join these elements.
    Tangle(Vec<usize>),
}

/// When each leaf is there.
pub(super) type Found = BTreeMap<usize, Lit>;

pub(super) struct Cutter<'a> {
    aig: &'a mut Aig,
    guards: &'a mut Guards,
    elements: &'a [Element],
    deadline: &'a Deadline,
    pub leaves: Vec<Leaf>,
    numbers: FxHashMap<Leaf, usize>,
    known: FxHashMap<Vec<Edge>, Rc<Found>>,
    effort: usize,
    allowed: usize,
}

/// Puts the edges in order, and numbers their nodes as they come. Says how many there are.
fn renumber(edges: &mut [Edge]) -> usize {
    edges.sort_by_key(|it| (it.element, it.guard));
    let mut numbers = FxHashMap::default();
    for end in edges.iter_mut().flat_map(|it| &mut it.ends) {
        let next = numbers.len();
        *end = *numbers.entry(*end).or_insert(next);
    }
    numbers.len()
}

/// The edges at each node.
fn meeting(edges: &[Edge], nodes: usize) -> Vec<Vec<usize>> {
    let mut at = vec![Vec::new(); nodes];
    for (index, edge) in edges.iter().enumerate() {
        edge.ends.iter().for_each(|&end| at[end].push(index));
    }
    at
}

/// Takes away the edges that lead nowhere.
fn prune(edges: &mut Vec<Edge>, nodes: usize) {
    let mut degrees = vec![0; nodes];
    (edges.iter().flat_map(|it| it.ends)).for_each(|end| degrees[end] += 1);
    let mut count = usize::MAX;
    while std::mem::replace(&mut count, edges.len()) != edges.len() {
        edges.retain(|edge| {
            let is_loose = edge.ends.iter().any(|&end| degrees[end] == 1);
            (edge.ends.iter()).for_each(|&end| degrees[end] -= usize::from(is_loose));
            !is_loose
        });
    }
}

impl<'a> Cutter<'a> {
    pub fn new(
        (aig, guards): (&'a mut Aig, &'a mut Guards),
        elements: &'a [Element],
        deadline: &'a Deadline,
    ) -> Self {
        Cutter {
            aig,
            guards,
            elements,
            deadline,
            leaves: Vec::new(),
            numbers: FxHashMap::default(),
            known: FxHashMap::default(),
            effort: 0,
            allowed: EFFORT,
        }
    }

    /// Adds the leaves of a whole network, which is there while `present`.
    pub fn cut(&mut self, edges: Vec<Edge>, present: Lit, found: &mut Found) {
        let (blocks, short) = self.blocks(edges);
        self.add(found, &short, present);
        for block in blocks {
            self.effort = 0;
            let elements = block.iter().filter_map(|it| it.element).collect();
            let own = self.explore(block, 0).filter(|it| it.len() <= MOST_LEAVES);
            if own.is_none() {
                self.allowed = (self.allowed / 2).max(LEAST_EFFORT);
                self.known.clear();
            }
            let own = own.unwrap_or_else(|| Rc::new(self.leaf(Leaf::Tangle(elements))));
            self.add(found, &own, present);
        }
    }

    fn add(&mut self, found: &mut Found, more: &Found, given: Lit) {
        self.effort += more.len();
        for (&leaf, &lit) in more {
            let (lit, known) = (self.aig.and(given, lit), found.entry(leaf));
            let known = known.or_insert(Lit::FALSE);
            *known = self.aig.or(*known, lit);
        }
    }

    fn leaf(&mut self, leaf: Leaf) -> Found {
        let number = *self.numbers.entry(leaf).or_insert_with_key(|leaf| {
            self.leaves.push(leaf.clone());
            self.leaves.len() - 1
        });
        Found::from([(number, Lit::TRUE)])
    }

    fn is_stiff(&self, edge: &Edge) -> bool {
        edge.element.is_some_and(|it| self.elements[it].is_stiff)
    }

    /// Joins the nodes of closed contacts, and merges contacts with what is in series or in parallel.
    fn reduce(&mut self, edges: &mut Vec<Edge>) {
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, edges.len()) != edges.len() {
            let nodes = renumber(edges);
            let mut joined = Sets::new(nodes);
            for edge in edges.iter().filter(|it| it.element.is_none()) {
                if edge.guard == Guard::ALWAYS {
                    joined.join(edge.ends[0], edge.ends[1]);
                }
            }
            let mut parallel = BTreeMap::<_, Vec<_>>::new();
            edges.retain_mut(|edge| {
                edge.ends = edge.ends.map(|end| joined.find(end));
                let [a, b] = edge.ends;
                if edge.element.is_none() && a != b {
                    (parallel.entry([a.min(b), a.max(b)]).or_default()).push(edge.guard);
                }
                let acts = |it: usize| a != b || self.elements[it].gives();
                edge.element.is_some_and(acts)
            });
            edges.extend(parallel.into_iter().map(|(ends, guards)| Edge {
                element: None,
                ends,
                guard: self.guards.join(false, guards),
            }));
            edges.retain(|it| it.guard != Guard::NEVER);
            prune(edges, nodes);
            let mut at = meeting(edges, nodes);
            for node in 0..nodes {
                let [a, b] = at[node][..] else { continue };
                let [kept, contact] = if edges[a].element.is_none() {
                    [b, a]
                } else {
                    [a, b]
                };
                if a == b || edges[contact].element.is_some() || self.is_stiff(&edges[kept]) {
                    continue;
                }
                let Edge { ends, guard, .. } = edges[contact];
                let far = ends[usize::from(ends[0] == node)];
                edges[kept].ends = edges[kept].ends.map(|it| if it == node { far } else { it });
                edges[kept].guard = self.guards.join(true, [edges[kept].guard, guard]);
                edges[contact].guard = Guard::NEVER;
                at[far].retain(|&it| it != contact);
                at[far].push(kept);
            }
            edges.retain(|it| it.guard != Guard::NEVER);
        }
    }

    /// The parts of a network whose currents do not depend on each other, but for the sag of the
    /// stiff branches, of which each has those that it needs. Or else a short circuit.
    fn blocks(&mut self, mut edges: Vec<Edge>) -> (Vec<Vec<Edge>>, Found) {
        self.effort += edges.len();
        self.reduce(&mut edges);
        let nodes = renumber(&mut edges);
        let (mut stiff, rest): (Vec<_>, Vec<_>) =
            (edges.iter()).partition(|it| self.is_stiff(it) && it.guard == Guard::ALWAYS);
        let mut points = Sets::new(nodes);
        for Edge { ends: [a, b], .. } in stiff.clone() {
            if points.find(a) == points.find(b) {
                prune(&mut stiff, nodes);
                let elements = stiff.iter().filter_map(|it| it.element).collect();
                return (Vec::new(), self.leaf(Leaf::Short(elements)));
            }
            points.join(a, b);
        }
        let numbered = rest.iter().zip(0..);
        let numbered = numbered.map(|(it, at)| (at, it.ends.map(|end| points.find(end))));
        let numbered: Vec<_> = numbered.collect();
        let mut is_looped: Vec<_> = numbered.iter().map(|it| it.1[0] == it.1[1]).collect();
        let mut together = Sets::new(rest.len());
        biconnected(nodes, &numbered, |block| {
            for edge in block.iter().filter(|_| block.len() > 1) {
                is_looped[edge.0] = true;
                together.join(block[0].0, edge.0);
            }
        });
        let mut first_of = FxHashMap::default();
        for (index, edge) in rest.iter().enumerate().filter(|it| is_looped[it.0]) {
            if let Some(coupling) = edge.element.and_then(|it| self.elements[it].coupling) {
                together.join(*first_of.entry(coupling).or_insert(index), index);
            }
        }
        let mut blocks = BTreeMap::<_, Vec<Edge>>::new();
        for (index, edge) in rest.iter().enumerate().filter(|it| is_looped[it.0]) {
            blocks.entry(together.find(index)).or_default().push(*edge);
        }
        let complete = |mut block: Vec<Edge>| {
            let mut touched: Vec<_> = block.iter().flat_map(|it| it.ends).collect();
            touched.iter_mut().for_each(|end| *end = points.find(*end));
            block.extend((stiff.iter()).filter(|it| touched.contains(&points.find(it.ends[0]))));
            let count = renumber(&mut block);
            prune(&mut block, count);
            renumber(&mut block);
            let mut elements = block.iter().filter_map(|it| it.element);
            elements
                .any(|it| self.elements[it].gives())
                .then_some(block)
        };
        let blocks = blocks.into_values().filter_map(complete).collect();
        (blocks, Found::new())
    }

    /// The block in each state of the part that bears on most of it, and when it is so.
    fn cases(&mut self, block: &[Edge]) -> Vec<(Vec<Edge>, Lit)> {
        let gated: Vec<_> = (0..block.len())
            .filter(|&it| block[it].guard != Guard::ALWAYS)
            .collect();
        let mut counts = BTreeMap::<Variable, usize>::new();
        for &index in gated.iter().filter(|_| gated.len() > 1) {
            let weight = if self.is_stiff(&block[index]) {
                block.len()
            } else {
                1
            };
            for &variable in self.guards.variables(block[index].guard) {
                *counts.entry(variable).or_default() += weight;
            }
        }
        let shared = counts.into_iter().filter(|it| it.1 > 1);
        if let Some((variable, _)) = shared.max_by_key(|it| it.1) {
            let classes = (self.guards).classes(block.iter().map(|it| it.guard), variable);
            let case = |class| {
                let mut edges = block.to_vec();
                for edge in &mut edges {
                    edge.guard = self.guards.given(edge.guard, variable, class);
                }
                let guard = self.guards.is_in(variable, class);
                (edges, self.guards.lit(self.aig, guard))
            };
            return classes.into_iter().map(case).collect();
        }
        // A contact at a stiff branch does most to take the rest apart.
        let stiff = block.iter().filter(|it| self.is_stiff(it));
        let buses: Vec<_> = stiff.flat_map(|it| it.ends).collect();
        let rank = |&index: &usize| {
            let at_bus = block[index].ends.iter().any(|end| buses.contains(end));
            (block[index].element.is_some(), !at_bus)
        };
        let Some(index) = gated.into_iter().min_by_key(rank) else {
            return Vec::new();
        };
        let lit = self.guards.lit(self.aig, block[index].guard);
        let case = |(guard, lit)| {
            let mut edges = block.to_vec();
            edges[index].guard = guard;
            (edges, lit)
        };
        [(Guard::ALWAYS, lit), (Guard::NEVER, !lit)]
            .map(case)
            .into()
    }

    fn explore(&mut self, block: Vec<Edge>, depth: usize) -> Option<Rc<Found>> {
        if let Some(known) = self.known.get(&block) {
            return Some(known.clone());
        } else if self.effort > self.allowed || depth > DEPTH || self.deadline.has_passed() {
            return None;
        }
        let cases = self.cases(&block);
        let mut found = match cases.is_empty() {
            true => self.leaf(Leaf::Closed(block.clone())),
            false => Found::new(),
        };
        for (edges, given) in cases {
            let (blocks, short) = self.blocks(edges);
            self.add(&mut found, &short, given);
            for inner in blocks {
                let own = self.explore(inner, depth + 1)?;
                self.add(&mut found, &own, given);
            }
        }
        let found = Rc::new(found);
        self.known.insert(block, found.clone());
        Some(found)
    }
}
