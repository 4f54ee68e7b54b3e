//! The network as it stands, with what is attached to what and the nodes at which it is cut.

use std::sync::Arc;

use crate::gauge::Gauge;
use crate::member::{Member, Table};
use crate::network::{Branch, Core, CoreConstants, Incidence, Law, Network, Node};

/// A source with this many branches at a pole is cut there, so that its loads stay apart.
const BUSY_POLE: usize = 5;
/// Any node with this many branches is cut, because searching through it would be slow.
const BUSY_NODE: usize = 48;

#[derive(Clone, Default)]
pub(crate) struct Wiring {
    net: Network,
    incidence: Arc<Incidence>,
    bus_of: Vec<Option<u32>>,
    buses: u32,
    /// Whether a zone has it. It is empty until one has anything.
    taken: Option<Table<bool>>,
}

impl Wiring {
    pub fn net(&self) -> &Network {
        &self.net
    }

    /// Whether it is for the subnets: it is neither open nor a wave, and no zone has it.
    #[inline]
    pub fn is_free(&self, member: Member) -> bool {
        let is_conducting = |law: &Law| !matches!(law, Law::Open) && law.hertz().is_none();
        member
            .branch()
            .is_none_or(|it| is_conducting(&self.net.laws[it.0 as usize]))
            && self.taken.as_ref().is_none_or(|taken| !taken[member])
    }

    pub fn set_taken(&mut self, member: Member, is_taken: bool) {
        let taken = self.taken.get_or_insert_default();
        taken.resize(&self.net, false);
        taken[member] = is_taken;
    }

    pub fn incidence(&self) -> &Incidence {
        &self.incidence
    }

    pub fn gauges(&self, member: Member) -> &[Gauge] {
        self.incidence.gauges(&self.net, member)
    }

    pub fn bus(&self, node: Node) -> Option<u32> {
        self.bus_of[node.0 as usize]
    }

    pub fn bus_count(&self) -> usize {
        self.buses as usize
    }

    /// Whether the buses would suit `net` too: it has lost nothing, and few branches have moved.
    pub fn resembles(&self, net: &Network) -> bool {
        let (old, count) = (&self.net, net.branch_count());
        let ends = old.ends.iter().zip(net.ends.iter());
        (1..=net.nodes).contains(&old.nodes)
            && old.branch_count() <= count
            && old.core_count() <= net.core_count()
            && ends.filter(|(old, new)| old != new).count() <= count / 4
    }

    /// Takes a new network, with the same buses, and returns the old one.
    pub fn replace(&mut self, net: Network) -> Network {
        self.incidence = Arc::new(Incidence::new(&net));
        self.bus_of.resize(net.node_count(), None);
        self.taken.iter_mut().for_each(|it| it.resize(&net, false));
        std::mem::replace(&mut self.net, net)
    }

    /// Makes buses of just those nodes that will plainly need to be. The choice bears on speed and
    /// on the windows' error only, and the search adds more as the need shows:
    /// `docs/solver.md#subnets`.
    pub fn choose_buses(&mut self) {
        self.bus_of.fill(None);
        self.buses = 0;
        let incidence = self.incidence.clone();
        let degree = |node: Node| incidence.at_node.of(node.0 as usize).len();
        for branch in (0..self.net.branch_count() as u32).map(Branch) {
            let (plus, minus) = self.net.ends(branch);
            if matches!(self.net.law(branch), Law::Source { .. })
                && degree(plus).max(degree(minus)) >= BUSY_POLE
            {
                self.cut([plus, minus]);
            }
        }
        let nodes = (0..self.net.nodes).map(Node);
        self.cut(nodes.filter(|&node| degree(node) >= BUSY_NODE));
    }

    /// Makes buses of the nodes that are not yet.
    pub fn cut(&mut self, nodes: impl IntoIterator<Item = Node>) {
        for node in nodes {
            if self.bus(node).is_none() {
                self.bus_of[node.0 as usize] = Some(self.buses);
                self.buses += 1;
            }
        }
    }

    pub fn set_law(&mut self, branch: Branch, law: Law) {
        self.net.set_law(branch, law);
        if !self.incidence.covers(branch, &law) {
            self.incidence = Arc::new(Incidence::new(&self.net));
        }
    }

    /// True if the constants differ from those that the core had.
    pub fn set_core(&mut self, core: Core, constants: CoreConstants) -> bool {
        std::mem::replace(&mut self.net.cores[core.0 as usize], constants) != constants
    }
}
