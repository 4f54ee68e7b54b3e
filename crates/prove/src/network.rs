//! From currents to logic: for each coil, lamp and motor, what can feed it and under which states of
//! the contacts. `docs/prove.md` gives the argument.

mod bounds;
mod cut;
mod element;
mod feed;
mod guard;
mod linear;

use std::collections::{BTreeMap, BTreeSet};

use relayroom_graph::{Sets, biconnected};
use relayroom_netlist::Kind;
use relayroom_sim::DiagramBranch;
use relayroom_solver::Law;
use relayroom_verify::Deadline;

pub(crate) use element::HOTTEST;
pub(crate) use feed::{Case, Feed, Network};
pub(crate) use guard::{Guard, Guards, Variable};

use crate::aig::{Aig, Lit};
use crate::range::Range;
use crate::tolerances::{Numbers, Tolerances};
use bounds::{Bounds, Closed};
use cut::{Cutter, Edge, Found, Leaf};
use element::{Element, Sort, Store};
use linear::Solved;

/// A network with no more coils and lamps than this is solved exactly.
const FEW_LOADS: usize = 5;
/// In a larger one, a branch is stiff if it has less than this share of a typical load's ohms.
const STIFF_OHMS: f64 = 0.02;
/// It is not after all if it can drop more than this share of the highest supply.
const MOST_SAG: f64 = 0.3;

/// Circuits are left unsolved once the solutions hold this many numbers.
const MOST_NUMBERS: usize = 20_000_000;

/// The network with one set of faults.
pub(crate) struct Wiring {
    /// When it is so.
    pub present: Lit,
    pub branches: Vec<((DiagramBranch, Numbers), Guard)>,
}

/// The elements of all wirings, and the edges of each.
struct Parts {
    elements: Vec<Element>,
    stores: Vec<Store>,
    edges: Vec<Vec<Edge>>,
}

fn node_count(edges: &[Edge]) -> usize {
    edges
        .iter()
        .flat_map(|it| it.ends)
        .max()
        .map_or(0, |it| it + 1)
}

/// Calls `take` with each set of these edges that loops join.
fn loops_of<'a>(edges: &'a [Edge], mut take: impl FnMut(Vec<&'a Edge>)) {
    let numbered: Vec<_> = edges.iter().map(|it| it.ends).enumerate().collect();
    biconnected(node_count(edges), &numbered, |block| {
        if block.len() > 1 {
            take(block.iter().map(|it| &edges[it.0]).collect());
        }
    });
}

impl Parts {
    fn new(tolerances: &Tolerances, wirings: &[Wiring]) -> Parts {
        let (mut elements, mut stores) = (Vec::<Element>::new(), Store::cores(tolerances));
        let (mut capacitors, mut of_branch) = (BTreeMap::new(), BTreeMap::<_, Vec<usize>>::new());
        let mut edges = Vec::new();
        for wiring in wirings {
            let all = wiring.branches.iter().enumerate();
            let conducting = all.filter(|(_, it)| it.0.0.law != Law::Open && it.1 != Guard::NEVER);
            let edge = |(index, &(branch, guard)): (usize, &((DiagramBranch, Numbers), Guard))| {
                let new = Element::new(tolerances, index, branch, |size| {
                    *capacitors.entry(index).or_insert_with(|| {
                        stores.push(Store {
                            size,
                            slug: None,
                            has_gap: false,
                            part: branch.0.part.unwrap_or_default(),
                        });
                        stores.len() - 1
                    })
                });
                let is_wire = !new.gives() && !new.is_watched && new.ohms == Range::ZERO;
                let element = (!is_wire).then(|| {
                    let known = of_branch.entry(index).or_default();
                    (known.iter().copied().find(|&it| elements[it] == new)).unwrap_or_else(|| {
                        known.push(elements.len());
                        elements.push(new);
                        elements.len() - 1
                    })
                });
                let ends = branch.0.ends.map(|it| it as usize);
                Edge {
                    element,
                    ends,
                    guard,
                }
            };
            edges.push(conducting.map(edge).collect());
        }
        Parts {
            elements,
            stores,
            edges,
        }
    }

    /// Takes as stiff the ideal supplies, and in a large network whatever has little resistance.
    fn choose_stiff(&mut self, tolerances: &Tolerances) {
        let (elements, circuit) = (&self.elements, &tolerances.circuit);
        let is_ideal = |it: &Element| it.is_supply() && it.ohms.high == 0.0;
        let mut limits = vec![0.0; circuit.parts.len()];
        loops_of(&self.edges[0], |block| {
            let own = || block.iter().filter_map(|it| Some(&elements[it.element?]));
            let loads = own().filter(|it| it.is_watched || it.store().is_some());
            let mut ohms: Vec<_> = loads.map(|it| it.ohms.low).collect();
            ohms.sort_by(f64::total_cmp);
            for part in own()
                .filter_map(|it| it.part)
                .filter(|_| ohms.len() > FEW_LOADS)
            {
                let kind = &circuit.parts[part].kind;
                if let Kind::Battery(_)
                | Kind::Alternator(_)
                | Kind::Line(_)
                | Kind::Resistor(_)
                | Kind::Fuse(_) = kind
                {
                    limits[part.index()] = STIFF_OHMS * ohms[ohms.len() * 3 / 4];
                }
            }
        });
        let mut chosen: Vec<_> = (elements.iter())
            .map(|it| {
                let limit = it.part.map_or(0.0, |part| limits[part.index()]);
                is_ideal(it) || it.sort == Sort::Plain && it.ohms.high < limit
            })
            .collect();
        // They must make no loop among themselves.
        for edges in &self.edges {
            let candidates = edges.iter().filter_map(|it| Some((it.element?, it.ends)));
            let mut candidates: Vec<_> = candidates.filter(|it| chosen[it.0]).collect();
            candidates.sort_by(|a, b| elements[a.0].ohms.high.total_cmp(&elements[b.0].ohms.high));
            let mut trees = Sets::new(node_count(edges));
            for (element, [a, b]) in candidates {
                chosen[element] = trees.find(a) != trees.find(b) || is_ideal(&elements[element]);
                trees.join(a, b);
            }
        }
        (self.elements.iter_mut().zip(chosen)).for_each(|(it, chosen)| it.is_stiff = chosen);
    }

    /// By store: it is in a loop that no contact breaks, in every wiring.
    fn tied(&self) -> Vec<bool> {
        let mut counts = vec![0; self.stores.len()];
        for edges in &self.edges {
            let fixed = edges.iter().filter(|it| it.guard == Guard::ALWAYS);
            let mut stores = BTreeSet::new();
            loops_of(&fixed.copied().collect::<Vec<_>>(), |block| {
                stores.extend(
                    block
                        .iter()
                        .filter_map(|it| self.elements[it.element?].store()),
                );
            });
            stores.into_iter().for_each(|it| counts[it] += 1);
        }
        counts
            .into_iter()
            .map(|it| it == self.edges.len())
            .collect()
    }

    fn closed(&self, elements: Vec<usize>, solved: Option<Solved>, guard: Lit) -> Closed {
        let own = || elements.iter().map(|&it| &self.elements[it]);
        let stores: BTreeSet<_> = own().filter_map(Element::store).collect();
        // A coil or lamp is in fewer circuits than what they share.
        let rank = |it: &&Element| {
            (
                it.is_stiff,
                !it.is_watched && it.store().is_none(),
                it.branch,
            )
        };
        Closed {
            guard,
            anchor: own().min_by_key(rank).map_or(0, |it| it.branch),
            stores: stores.into_iter().collect(),
            elements,
            solved,
        }
    }
}

impl Network {
    /// The first wiring is the sound one.
    pub fn new(
        (aig, guards): (&mut Aig, &mut Guards),
        tolerances: &Tolerances,
        wirings: &[Wiring],
        deadline: &Deadline,
    ) -> Network {
        let mut parts = Parts::new(tolerances, wirings);
        parts.choose_stiff(tolerances);
        let supplies = parts.elements.iter().map(|it| it.volts.size());
        let most_sag = MOST_SAG * supplies.fold(0.0, f64::max);
        loop {
            let mut cutter = Cutter::new((aig, guards), &parts.elements, deadline);
            let mut found = Found::new();
            for (wiring, edges) in wirings.iter().zip(&parts.edges) {
                cutter.cut(edges.clone(), wiring.present, &mut found);
            }
            let (leaves, mut size) = (cutter.leaves, 0);
            let (mut circuits, mut shorts, mut soft) = (Vec::new(), Vec::new(), Vec::new());
            for (leaf, guard) in found.into_iter().filter(|it| it.1 != Lit::FALSE) {
                match &leaves[leaf] {
                    Leaf::Closed(edges) => {
                        let has_room = size < MOST_NUMBERS && !deadline.has_passed();
                        let solved = has_room
                            .then(|| Solved::new(edges, &parts.elements, &parts.stores))
                            .flatten();
                        size += solved.as_ref().map_or(0, Solved::size);
                        let elements = edges.iter().filter_map(|it| it.element).collect();
                        circuits.push(parts.closed(elements, solved, guard));
                    }
                    Leaf::Tangle(elements) => {
                        circuits.push(parts.closed(elements.clone(), None, guard))
                    }
                    Leaf::Short(elements) => {
                        shorts.push(guard);
                        soft.extend(
                            elements
                                .iter()
                                .filter(|&&it| parts.elements[it].ohms.high > 0.0),
                        );
                    }
                }
            }
            if soft.is_empty() {
                let own = (parts.elements.clone(), parts.stores.clone());
                let bounds = Bounds::new(own, circuits, parts.tied(), deadline);
                let sag = |&it: &usize| (bounds.totals[it] * parts.elements[it].ohms.high).size();
                soft.extend((0..parts.elements.len()).filter(|it| sag(it) > most_sag));
                if soft.is_empty() {
                    return Network::of(bounds, aig.any(shorts));
                }
            }
            for element in soft {
                let part = parts.elements[element]
                    .part
                    .map(|it| &tolerances.circuit.parts[it].name);
                tracing::debug!(part, "is not stiff");
                parts.elements[element].is_stiff = false;
            }
        }
    }
}
