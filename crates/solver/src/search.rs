//! Finds the subnet around a branch, and the nodes at which a subnet must be cut further.
//!
//! See `docs/solver.md#subnets`.

use crate::member::{Member, Table};
use crate::model::{Element, LEAST_OHMS, LocalNetwork};
use crate::network::{Branch, Core, Law, Network, Node};
use crate::wiring::Wiring;
use relayroom_graph::Sets;

/// The stores and the contacts past which a subnet is cut at its hubs, or it would need a new
/// model at nearly every change.
const LARGE: (usize, usize) = (16, 64);
/// Past these a model costs more than it saves, and every node is cut.
const TOO_LARGE: (usize, usize) = (48, 400);
/// Cutting a mesh leaves a large system to solve at every window, so it may keep one store for
/// so many elements, up to the second number.
const MESH: (usize, usize) = (16, 256);
/// A node with this many branches is a hub.
const HUB: usize = 8;

/// When something was last reached, and its number in that subnet.
#[derive(Clone, Copy, Default)]
struct Mark {
    search: u64,
    local: usize,
}

/// The subnet last found, and the working space of the search.
#[derive(Default)]
pub(crate) struct Search {
    pub elements: Vec<Branch>,
    pub contacts: Vec<Branch>,
    pub cores: Vec<Core>,
    /// `(bus, node)`, in order.
    pub ports: Vec<(u32, Node)>,
    local_net: LocalNetwork,
    nodes: Vec<Node>,
    waiting: Vec<Member>,
    sets: Sets,
    numbers: Vec<Option<usize>>,
    /// Marks carry the number of their search, so they never need clearing.
    search: u64,
    /// The last search before the network changed.
    round: u64,
    node_marks: Vec<Mark>,
    marks: Table<Mark>,
}

impl Search {
    /// Forgets what was found, because the network has changed.
    pub fn begin(&mut self, net: &Network) {
        self.node_marks.resize(net.node_count(), Mark::default());
        self.marks.resize(net, Mark::default());
        self.round = self.search;
    }

    /// Adds the members of the subnet last found to `loose`, and lets them be found again.
    pub fn give_back(&mut self, loose: &mut Vec<Member>) {
        let first = loose.len();
        loose.extend(self.members());
        (loose[first..].iter()).for_each(|&it| self.marks[it].search = 0);
    }

    /// The members of the subnet last found.
    pub fn members(&self) -> impl Iterator<Item = Member> + '_ {
        let branches = self.elements.iter().chain(&self.contacts);
        let branches = branches.copied().map(Member::Branch);
        branches.chain(self.cores.iter().copied().map(Member::Core))
    }

    /// Finds the subnet around `seed`. False if it is not for a subnet, or was found since [`Search::begin`].
    pub fn find(&mut self, wiring: &Wiring, seed: Member) -> bool {
        if !wiring.is_free(seed) || self.marks[seed].search > self.round {
            return false;
        }
        self.search += 1;
        self.elements.clear();
        self.contacts.clear();
        self.cores.clear();
        self.ports.clear();
        self.nodes.clear();
        self.waiting.push(seed);
        while let Some(member) = self.waiting.pop() {
            if self.marks[member].search != self.search {
                let local = match member {
                    Member::Branch(branch) => self.add_branch(wiring, branch),
                    Member::Core(core) => self.add_core(wiring, core),
                };
                let search = self.search;
                self.marks[member] = Mark { search, local };
            }
        }
        true
    }

    fn add_core(&mut self, wiring: &Wiring, core: Core) -> usize {
        for &branch in wiring.incidence().windings.of(core.0 as usize) {
            if matches!(wiring.net().law(branch), Law::Winding { core: on, .. } if on == core) {
                self.waiting.push(Member::Branch(branch));
            }
        }
        self.cores.push(core);
        self.cores.len() - 1
    }

    fn add_branch(&mut self, wiring: &Wiring, branch: Branch) -> usize {
        let net = wiring.net();
        let (from, to) = net.ends(branch);
        self.add_node(wiring, from);
        self.add_node(wiring, to);
        let law = &net.laws[branch.0 as usize];
        if law.is_closed() {
            self.contacts.push(branch);
            return usize::MAX;
        }
        match *law {
            Law::Winding { core, .. } => self.waiting.push(Member::Core(core)),
            Law::Armature { fields, .. } => {
                let live = fields
                    .into_iter()
                    .filter(|&it| matches!(net.law(it), Law::Resistor { .. }));
                self.waiting.extend(live.map(Member::Branch));
            }
            Law::Resistor { .. } => {
                let armatures = wiring.incidence().armatures.of(branch.0 as usize).iter();
                let live = armatures.filter(|&&it| matches!(net.law(it), Law::Armature { .. }));
                self.waiting.extend(live.copied().map(Member::Branch));
            }
            _ => {}
        }
        self.elements.push(branch);
        self.elements.len() - 1
    }

    fn add_node(&mut self, wiring: &Wiring, node: Node) {
        let mark = &mut self.node_marks[node.0 as usize];
        if mark.search == self.search {
            return;
        }
        (mark.search, mark.local) = (self.search, self.nodes.len());
        self.nodes.push(node);
        let branches = live_branches(wiring, node).map(Member::Branch);
        match wiring.bus(node) {
            Some(bus) => self.ports.push((bus, node)),
            None => self.waiting.extend(branches),
        }
    }

    /// The nodes that must become buses before the subnet last found can have a model.
    pub fn cuts(&self, wiring: &Wiring) -> Vec<Node> {
        let inner = |&node: &Node| wiring.bus(node).is_none();
        let ends = |branch| <[Node; 2]>::from(wiring.net().ends(branch));
        let inner_ends = |branch| ends(branch).into_iter().filter(inner);
        let laws = self.elements.iter().map(|&branch| wiring.net().law(branch));
        let stores = self.cores.len() + laws.filter(Law::is_capacitor).count();
        let mut cuts = Vec::new();
        for &branch in &self.elements {
            let stands_alone = match wiring.net().law(branch) {
                // It has no conductance to stamp.
                Law::Source { ohms: 0.0, .. } => true,
                // These two would make the state matrix unsymmetric.
                Law::Capacitor { .. } => !self.cores.is_empty(),
                Law::Armature { fields, .. } if stores > 0 => {
                    let found =
                        |node: &Node| self.node_marks[node.0 as usize].search == self.search;
                    cuts.extend(fields.into_iter().flat_map(inner_ends).filter(found));
                    true
                }
                _ => false,
            };
            if stands_alone {
                cuts.extend(inner_ends(branch));
            }
        }
        let exceeds = |most: (usize, usize)| stores > most.0 || self.contacts.len() > most.1;
        let nodes = self.nodes.iter().copied().filter(inner);
        if exceeds(LARGE) {
            let is_hub = |&node: &Node| live_branches(wiring, node).count() >= HUB;
            cuts.extend(nodes.clone().filter(is_hub));
        }
        let most_stores = (self.elements.len() / MESH.0).clamp(TOO_LARGE.0, MESH.1);
        let too_large = exceeds((most_stores, TOO_LARGE.1)) || self.ports.len() > most_stores;
        if cuts.is_empty() && too_large {
            cuts.extend(nodes);
        }
        cuts
    }

    /// Merges the nodes that contacts join, and writes the subnet last found as a local network.
    pub fn localise(&mut self, net: &Network, conducting: &[bool]) -> &LocalNetwork {
        let local = |node: Node| self.node_marks[node.0 as usize].local;
        self.sets.reset(self.nodes.len());
        for &contact in &self.contacts {
            let (from, to) = net.ends(contact);
            self.sets.join(local(from), local(to));
        }
        self.numbers.clear();
        self.numbers.resize(self.nodes.len(), None);
        // Subnets between the same buses must list them alike to share a feed.
        self.ports.sort_unstable();

        let local_net = &mut self.local_net;
        local_net.ports.clear();
        for (port, &(_, node)) in self.ports.iter().enumerate() {
            let number = &mut self.numbers[self.sets.find(local(node))];
            local_net.ports.push(*number.get_or_insert(port));
        }
        local_net.nodes = self.ports.len();
        local_net.elements.clear();
        for &branch in &self.elements {
            let [from, to] = <[Node; 2]>::from(net.ends(branch)).map(|node| {
                *self.numbers[self.sets.find(local(node))].get_or_insert_with(|| {
                    local_net.nodes += 1;
                    local_net.nodes - 1
                })
            });
            let (mut law, mut conducts) = (net.law(branch), true);
            match &mut law {
                Law::Winding { core, .. } => core.0 = self.marks[Member::Core(*core)].local as u32,
                Law::Armature { fields, .. } => {
                    for field in fields {
                        let mark = self.marks[Member::Branch(*field)];
                        let found = mark.search == self.search;
                        field.0 = if found { mark.local as u32 } else { u32::MAX };
                    }
                }
                // One that gives no voltage is only its resistance.
                &mut Law::Wave { ohms, .. } => {
                    law = Law::Resistor {
                        ohms: ohms.max(LEAST_OHMS),
                    }
                }
                Law::Rectifier { .. } => conducts = conducting[branch.0 as usize],
                _ => {}
            }
            local_net.elements.push(Element {
                from,
                to,
                law,
                conducts,
            });
        }
        let cores = self.cores.iter().map(|core| net.cores[core.0 as usize]);
        local_net.cores.clear();
        local_net.cores.extend(cores);
        local_net
    }
}

fn live_branches<'a>(wiring: &'a Wiring, node: Node) -> impl Iterator<Item = Branch> + 'a {
    let all = wiring
        .incidence()
        .at_node
        .of(node.0 as usize)
        .iter()
        .copied();
    all.filter(|&branch| wiring.is_free(Member::Branch(branch)))
}
