//! A zone's equations, in the form in which a step needs them.

use std::sync::Arc;

use relayroom_graph::Sets;
use smallvec::SmallVec;

use super::clock::common_hertz;
use super::survey::Members;
use crate::gauge::{Factor, SLOTS};
use crate::member::Member;
use crate::model::{LEAST_OHMS, LEAST_SLUG_SECONDS};
use crate::network::{Branch, Law, Network};
use crate::sparse::Pattern;
use crate::{Error, Result};

/// The fewest steps in a cycle of the fastest wave. A current that is the derivative of a voltage
/// is then right to `(2π/64)²/9`, or 0.11 %.
const STEPS: f64 = 64.0;
/// A store is followed down to this share of what the highest voltage could put in it.
const FLOOR: f64 = 1e-4;

pub(super) enum Kind {
    /// A resistor, or a battery of these volts.
    Plain(f64),
    /// Its peak, its frequency as a multiple of the zone's, and its phase in turns.
    Wave([f64; 3]),
    /// With its forward volts.
    Rectifier(f64),
    /// With the index of its store, and its farads.
    Capacitor(usize, f64),
    /// See [`Coil`].
    Winding,
    /// The fields, each with the armature's current per volt across it.
    Armature(SmallVec<[(usize, f64); 2]>),
}

pub(super) struct Element {
    pub nodes: [usize; 2],
    pub unknowns: [Option<usize>; 2],
    pub siemens: f64,
    pub kind: Kind,
}

/// A core and its windings.
pub(super) struct Coil {
    pub store: usize,
    pub henries: f64,
    /// Of the slug and all windings, as seen by one turn.
    pub siemens: f64,
    /// Each winding's element, its turns, and those siemens without its own.
    pub windings: SmallVec<[(usize, f64, f64); 2]>,
}

/// A [`Factor`], with the index of its element or store.
#[derive(Clone, Copy)]
pub(super) enum Signal {
    Constant(f64),
    Amps(usize),
    Volts(usize),
    Store(usize),
    Rise(usize),
}

pub(super) struct Product {
    pub terms: SmallVec<[(f64, [Signal; 2]); 1]>,
    pub seconds: f64,
    pub is_square: bool,
    /// The piece of its members, if it has any.
    pub piece: u32,
}

/// The stores are the charges, then the fluxes, then the gauges' heats.
pub(super) struct Mesh {
    pub members: Members,
    pub hertz: f64,
    /// Its waves have a common period. It has no orbit otherwise.
    pub is_periodic: bool,
    pub waves: usize,
    /// In cycles.
    pub longest_step: f64,
    /// In the order of [`Members::branches`].
    pub elements: Vec<Element>,
    pub coils: Vec<Coil>,
    pub products: Vec<Product>,
    /// The capacitors and cores, in order.
    pub stores: Vec<Member>,
    /// By store: a value too small to matter.
    pub floors: Vec<f64>,
    /// The stores of each piece.
    pub pieces: Vec<Vec<usize>>,
    /// By node.
    pub unknowns: Vec<Option<usize>>,
    pub pattern: Pattern,
    pub highest_volts: f64,
    /// If its wave also feeds loads that sleep: what they add to its voltage, slot by slot.
    pub drops: Option<Arc<[f64]>>,
}

impl Mesh {
    /// With no wave of its own, it counts the cycles of `hertz`.
    pub fn new(members: Members, net: &Network, hertz: f64) -> Result<Mesh> {
        let laws = members.branches().map(|it| net.law(it));
        let waves = laws.clone().filter_map(|it| it.hertz());
        let (common, lowest) = (common_hertz(waves.clone()), waves.clone().reduce(f64::min));
        let (hertz, count) = (common.or(lowest).unwrap_or(hertz), waves.clone().count());
        let steps = (STEPS * (waves.fold(hertz, f64::max) / hertz - 1e-6)).max(SLOTS as f64);
        let volts = laws.map(|law| match law {
            Law::Wave {
                peak_volts: volts, ..
            }
            | Law::Source { volts, .. } => volts.abs(),
            _ => 0.0,
        });
        let is_store =
            |member: &Member| member.branch().is_none_or(|it| net.law(it).is_capacitor());
        let mut mesh = Mesh {
            hertz,
            is_periodic: common.is_some() || lowest.is_none(),
            waves: count,
            longest_step: (-steps.log2().ceil()).exp2(),
            highest_volts: volts.fold(1.0, f64::max),
            stores: members.own.iter().map(|it| it.0).filter(is_store).collect(),
            drops: None,
            elements: Vec::new(),
            coils: Vec::new(),
            products: Vec::new(),
            floors: Vec::new(),
            pieces: Vec::new(),
            unknowns: Vec::new(),
            pattern: Pattern::default(),
            members,
        };
        let elements = mesh.members.branches().zip(&mesh.members.ends);
        let elements = elements.map(|(branch, &nodes)| mesh.element_for(branch, nodes, net));
        mesh.elements = elements.collect::<Result<_>>()?;
        mesh.add_coils(net);
        mesh.add_products(net);
        mesh.number_unknowns();
        Ok(mesh)
    }

    pub fn element(&self, branch: Branch) -> Option<usize> {
        let Members { own, shared, .. } = &self.members;
        let found = own.binary_search_by_key(&Member::Branch(branch), |it| it.0);
        let first_shared = self.members.ends.len() - shared.len();
        (found.ok()).or_else(|| Some(first_shared + shared.binary_search(&branch).ok()?))
    }

    pub fn store(&self, member: Member) -> Option<usize> {
        self.stores.binary_search(&member).ok()
    }

    fn element_for(&self, branch: Branch, nodes: [usize; 2], net: &Network) -> Result<Element> {
        let (ohms, kind) = match net.law(branch) {
            Law::Source { volts, ohms: 0.0 } if nodes[0] == nodes[1] && volts != 0.0 => {
                return Err(Error::ShortedSource { branch });
            }
            Law::Source { volts, ohms } => (ohms, Kind::Plain(volts)),
            Law::Resistor { ohms } => (ohms, Kind::Plain(0.0)),
            Law::Wave {
                peak_volts,
                hertz,
                ohms,
                turns,
            } => {
                let multiple = hertz / self.hertz;
                let multiple = if self.is_periodic {
                    multiple.round()
                } else {
                    multiple
                };
                (ohms, Kind::Wave([peak_volts, multiple, turns]))
            }
            Law::Rectifier {
                forward_volts,
                ohms,
            } => (ohms, Kind::Rectifier(forward_volts)),
            Law::Capacitor { farads } => {
                let store = self.store(Member::Branch(branch)).unwrap_or_default();
                (0.0, Kind::Capacitor(store, farads))
            }
            Law::Winding { ohms, .. } => (ohms, Kind::Winding),
            Law::Armature { ohms, fields, gain } => {
                let excites = |(field, sign): (Branch, f64)| match net.law(field) {
                    Law::Resistor { ohms: field_ohms } => Some((
                        self.element(field)?,
                        -sign * gain / (ohms.max(LEAST_OHMS) * field_ohms),
                    )),
                    _ => None,
                };
                (
                    ohms,
                    Kind::Armature(Law::signed_fields(fields).filter_map(excites).collect()),
                )
            }
            Law::Open | Law::Closed => unreachable!("a survey lists no contacts"),
        };
        Ok(Element {
            nodes,
            unknowns: [None; 2],
            siemens: 1.0 / ohms.max(LEAST_OHMS),
            kind,
        })
    }

    fn add_coils(&mut self, net: &Network) {
        let floor = FLOOR * self.highest_volts;
        for (store, &member) in self.stores.iter().enumerate() {
            let Member::Core(core) = member else {
                self.floors.push(floor);
                continue;
            };
            let (henries, slug) = net.core(core);
            self.floors
                .push(floor / (std::f64::consts::TAU * self.hertz * henries));
            let siemens = slug.max(LEAST_SLUG_SECONDS / henries);
            self.coils.push(Coil {
                store,
                henries,
                siemens,
                windings: SmallVec::new(),
            });
        }
        let first = self.stores.len() - self.coils.len();
        for (index, branch) in self.members.branches().enumerate() {
            if let Law::Winding { core, turns, .. } = net.law(branch)
                && let Some(store) = self.store(Member::Core(core))
            {
                // Each sum leaves out its own term from the start, because taking it away could cancel.
                let (coil, own) = (
                    &mut self.coils[store - first],
                    turns * turns * self.elements[index].siemens,
                );
                coil.windings.iter_mut().for_each(|other| other.2 += own);
                coil.windings.push((index, turns, coil.siemens));
                coil.siemens += own;
            }
        }
    }

    fn add_products(&mut self, net: &Network) {
        let own = &self.members.own;
        let piece = |member| Some(own[own.binary_search_by_key(&member, |it| it.0).ok()?].1);
        let mut pieces: Vec<_> = self.stores.iter().map(|&it| piece(it)).zip(0..).collect();
        for &gauge in &self.members.gauges {
            let formula = net.formula(gauge);
            let signal = |factor| {
                let signal = match factor {
                    Factor::One => Some(Signal::Constant(1.0)),
                    Factor::Amps(branch) => self.element(branch).map(Signal::Amps),
                    Factor::Volts(branch) => self.element(branch).map(Signal::Volts),
                    Factor::Flux(core) => self.store(Member::Core(core)).map(Signal::Store),
                    Factor::Rise(core) => self.store(Member::Core(core)).map(Signal::Rise),
                };
                signal.unwrap_or(Signal::Constant(0.0))
            };
            let terms = formula
                .terms
                .iter()
                .map(|&(weight, factors)| (weight, factors.map(signal)));
            let own_piece = formula.members().find_map(piece);
            let product = Product {
                terms: terms.collect(),
                seconds: formula.seconds,
                is_square: formula.is_square(),
                piece: own_piece.unwrap_or(u32::MAX),
            };
            self.products.push(product);
            pieces.push((own_piece, self.floors.len()));
            // The square of a microampere.
            self.floors.push(1e-12);
        }
        pieces.sort_unstable();
        let pieces = pieces.chunk_by(|a, b| a.0 == b.0);
        self.pieces = pieces
            .map(|it| it.iter().map(|it| it.1).collect())
            .collect();
    }

    fn number_unknowns(&mut self) {
        let count = self
            .members
            .ends
            .iter()
            .flatten()
            .max()
            .map_or(0, |it| it + 1);
        let (mut groups, mut degrees) = (Sets::new(count), vec![0; count]);
        for &[from, to] in &self.members.ends {
            groups.join(from, to);
            (degrees[from], degrees[to]) = (degrees[from] + 1, degrees[to] + 1);
        }
        // The busiest node of each galvanic group is its reference, which spares the most fill.
        let mut references: Vec<usize> = (0..count).collect();
        for node in 0..count {
            let reference = &mut references[groups.find(node)];
            *reference = std::cmp::max_by_key(node, *reference, |&it| degrees[it]);
        }
        let mut numbers = 0..;
        let number = |node| (references[groups.find(node)] != node).then(|| numbers.next());
        let unknowns: Vec<_> = (0..count).map(number).map(Option::flatten).collect();

        let mut edges = Vec::new();
        let mut link = |a: usize, b: usize| {
            for from in self.elements[a].nodes {
                edges.extend(
                    self.elements[b]
                        .nodes
                        .iter()
                        .filter_map(|&to| unknowns[from].zip(unknowns[to])),
                );
            }
        };
        for (index, element) in self.elements.iter().enumerate() {
            link(index, index);
            if let Kind::Armature(fields) = &element.kind {
                fields.iter().for_each(|field| link(index, field.0));
            }
        }
        for Coil { windings, .. } in &self.coils {
            (windings.iter()).for_each(|a| windings.iter().for_each(|b| link(a.0, b.0)));
        }
        let (pattern, order) = Pattern::new(numbers.start, &edges);
        self.pattern = pattern;
        self.unknowns = unknowns.into_iter().map(|it| Some(order[it?])).collect();
        for element in &mut self.elements {
            element.unknowns = element.nodes.map(|node| self.unknowns[node]);
        }
    }

    /// What those loads add at a phase.
    pub fn drop_at(&self, phase: f64) -> f64 {
        self.drops.as_ref().map_or(0.0, |drops| {
            let slots = phase * SLOTS as f64;
            let [from, to] = [0, 1].map(|it| drops[(slots as usize + it) % SLOTS]);
            from + (to - from) * slots.fract()
        })
    }

    /// A branch by which an error can name the zone.
    pub fn any_branch(&self) -> Branch {
        self.members.branches().next().unwrap_or(Branch(0))
    }
}
