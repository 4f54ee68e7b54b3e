//! From junctions and conductors to the solver's nodes, in the sound circuit or a faulty one.

use std::sync::Arc;

use relayroom_netlist::{ConductorKey, Sets};
use relayroom_solver::{Branch, Law, Network, Node};

use crate::plan::{Junction, Plan};

/// How the wiring differs from the drawing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Changes {
    pub cuts: Vec<ConductorKey>,
    /// Shorts, leaks and foreign supplies.
    pub added: Vec<([Junction; 2], Law)>,
    /// The end, 0 or 1, of a conductor is on another junction.
    pub moved: Vec<(ConductorKey, usize, Junction)>,
    /// Branches whose ends are exchanged.
    pub turned: Vec<Branch>,
}

/// Which junctions are one node.
///
/// A fault leaves the numbers of nodes alone as far as it can, for the solver then works again on
/// only the blocks whose branches have moved.
#[derive(Debug)]
pub(crate) struct Wiring {
    pub(super) changes: Changes,
    sound: Arc<Nodes>,
    present: Arc<Nodes>,
}

#[derive(Debug)]
struct Nodes {
    by_junction: Vec<u32>,
    count: u32,
}

/// For each junction, the lowest that conductors join it to.
fn joined(plan: &Plan, changes: &Changes) -> Vec<u32> {
    let circuit = &plan.circuit;
    let mut groups = Sets::new(plan.junctions);
    let mut cuts = changes.cuts.clone();
    cuts.sort();
    for (key, conductor) in &circuit.conductors {
        let mut ends = conductor.ends.map(|end| Junction::at(circuit, end));
        for &(_, end, junction) in changes.moved.iter().filter(|moved| moved.0 == key) {
            ends[end] = junction;
        }
        if cuts.binary_search(&key).is_err() {
            groups.join(ends[0].index(), ends[1].index());
        }
    }
    (0..plan.junctions)
        .map(|at| groups.find(at) as u32)
        .collect()
}

impl Nodes {
    /// Gives each group of junctions the number that `kept` offers for its lowest, or else a new
    /// one from `count` on.
    fn new(
        mut by_junction: Vec<u32>,
        mut count: u32,
        kept: impl Fn(usize) -> Option<u32>,
    ) -> Nodes {
        for index in 0..by_junction.len() {
            by_junction[index] = match by_junction[index] as usize {
                lowest if lowest < index => by_junction[lowest],
                _ => kept(index).unwrap_or_else(|| {
                    count += 1;
                    count - 1
                }),
            };
        }
        Nodes { by_junction, count }
    }

    /// The nodes after cuts and swaps. The largest piece of each keeps its number.
    fn parted(&self, lowest: Vec<u32>) -> Nodes {
        let mut sizes = vec![0u32; lowest.len()];
        for &lowest in &lowest {
            sizes[lowest as usize] += 1;
        }
        let mut largest = vec![(0, 0); self.count as usize];
        for (junction, (&size, &node)) in sizes.iter().zip(&self.by_junction).enumerate() {
            largest[node as usize] = largest[node as usize].max((size, junction));
        }
        Nodes::new(lowest, self.count, |junction| {
            Some(self.by_junction[junction]).filter(|&node| largest[node as usize].1 == junction)
        })
    }
}

impl Wiring {
    pub(crate) fn sound(plan: &Plan) -> Wiring {
        let changes = Changes::default();
        let sound = Arc::new(Nodes::new(joined(plan, &changes), 0, |_| None));
        Wiring {
            changes,
            present: Arc::clone(&sound),
            sound,
        }
    }

    pub(crate) fn changed(&self, plan: &Plan, changes: Changes) -> Wiring {
        let present = match changes.cuts.is_empty() && changes.moved.is_empty() {
            true => Arc::clone(&self.sound),
            false => Arc::new(self.sound.parted(joined(plan, &changes))),
        };
        Wiring {
            changes,
            sound: Arc::clone(&self.sound),
            present,
        }
    }

    pub(crate) fn node(&self, junction: Junction) -> Node {
        Node(self.present.by_junction[junction.index()])
    }

    /// Whether a foreign supply alternates.
    pub(crate) fn has_foreign_wave(&self) -> bool {
        self.changes
            .added
            .iter()
            .any(|(_, law)| matches!(law, Law::Wave { .. }))
    }

    /// The sound network, given the henries and siemens of each core and the law of each branch.
    pub(crate) fn network(&self, plan: &Plan, cores: &[(f64, f64)], laws: &[Law]) -> Network {
        let mut network = Network::default();
        self.add_nodes(&mut network);
        for &(henries, siemens) in cores {
            network.add_core(henries, siemens);
        }
        for (&[from, to], &law) in plan.ends.iter().zip(laws) {
            network.add_branch(self.node(from), self.node(to), law);
        }
        network
    }

    /// Moves a network's branches to where this wiring has them. Those that earlier faults added
    /// are used again or left open.
    pub(super) fn lay(&self, plan: &Plan, network: &mut Network) {
        self.add_nodes(network);
        for (&[from, to], branch) in plan.ends.iter().zip((0..).map(Branch)) {
            let (from, to) = (self.node(from), self.node(to));
            let ends = if self.changes.turned.contains(&branch) {
                (to, from)
            } else {
                (from, to)
            };
            if network.ends(branch) != ends {
                network.set_ends(branch, ends.0, ends.1);
            }
        }
        let mut added = self
            .changes
            .added
            .iter()
            .map(|&(ends, law)| (ends.map(|end| self.node(end)), law));
        for branch in (plan.ends.len() as u32..network.branch_count() as u32).map(Branch) {
            let (from, to) = network.ends(branch);
            let ([from, to], law) = added.next().unwrap_or(([from, to], Law::Open));
            network.set_ends(branch, from, to);
            network.set_law(branch, law);
        }
        for ([from, to], law) in added {
            network.add_branch(from, to, law);
        }
    }

    fn add_nodes(&self, network: &mut Network) {
        while network.node_count() < self.present.count as usize {
            network.add_node();
        }
    }
}
