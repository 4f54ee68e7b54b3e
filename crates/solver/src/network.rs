//! The description of a network: nodes, branches, magnetic cores and the laws they obey.

use std::sync::{Arc, OnceLock};

use relayroom_graph::Lists;

use crate::Tick;
use crate::gauge::{Factor, Formula, Gauge};
use crate::member::Member;
use crate::zone::Clock;

/// A conductor, numbered in order of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub u32);

/// A two-terminal element, numbered in order of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Branch(pub u32);

/// A magnetic circuit that windings share, numbered in order of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Core(pub u32);

/// How a branch relates `v`, the voltage of its first node over its second, to `i`, the current
/// through it from the first to the second.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Law {
    /// `i = 0`.
    Open,
    /// `v = 0`.
    Closed,
    /// `v = ohms i`.
    Resistor {
        /// Zero is the same as [`Law::Closed`].
        ohms: f64,
    },
    /// `v = volts + ohms i`: the first node is the plus pole, and a discharge is a negative `i`.
    Source {
        /// The open-circuit voltage.
        volts: f64,
        /// May be zero.
        ohms: f64,
    },
    /// `v = peak_volts sin(2π (hertz t + turns)) + ohms i`: see [`Solver::restart_waves`](crate::Solver::restart_waves).
    Wave {
        /// The amplitude.
        peak_volts: f64,
        /// The frequency.
        hertz: f64,
        /// The internal resistance.
        ohms: f64,
        /// The phase at `t = 0`, in whole cycles.
        turns: f64,
    },
    /// `i = farads dv/dt`.
    Capacitor {
        /// The capacitance.
        farads: f64,
    },
    /// `i = max(0, (v - forward_volts) / ohms)`.
    Rectifier {
        /// A negative value makes a supply that never takes current back.
        forward_volts: f64,
        /// The slope resistance.
        ohms: f64,
    },
    /// `v = ohms i + turns e`, where `e` is the voltage per turn of its core.
    Winding {
        /// See [`Network::add_core`].
        core: Core,
        /// Relative to the winding in whose amperes the core's flux is counted.
        turns: f64,
        /// The resistance of the wire.
        ohms: f64,
    },
    /// `v = ohms i + gain i_field`: a motor's armature at a fixed speed.
    Armature {
        /// The resistance of the wire and brushes.
        ohms: f64,
        /// Each excites the motor while it is a [`Law::Resistor`], the second against the first. A
        /// motor with one field gives it twice.
        fields: [Branch; 2],
        /// Back-EMF per ampere of field current, in ohms.
        gain: f64,
    },
}

impl Law {
    /// Whether the branch merges its two nodes.
    pub(crate) fn is_closed(&self) -> bool {
        matches!(self, Law::Closed | Law::Resistor { ohms: 0.0 })
    }

    /// The frequency of a wave that gives any voltage.
    pub fn hertz(&self) -> Option<f64> {
        match *self {
            Law::Wave {
                peak_volts, hertz, ..
            } if peak_volts != 0.0 => Some(hertz),
            _ => None,
        }
    }

    /// What such a wave gives with no load.
    pub(crate) fn wave_volts(&self, origin: Tick, now: Tick) -> Option<f64> {
        let Law::Wave {
            peak_volts, turns, ..
        } = *self
        else {
            return None;
        };
        let phase = Clock {
            hertz: self.hertz()?,
            origin,
        }
        .moment(now)
        .phase;
        Some(peak_volts * (std::f64::consts::TAU * (turns + phase)).sin())
    }

    /// An armature's fields, each with its sign.
    pub(crate) fn signed_fields(
        fields: [Branch; 2],
    ) -> impl Iterator<Item = (Branch, f64)> + Clone {
        let count = 1 + usize::from(fields[0] != fields[1]);
        fields.into_iter().zip([1.0, -1.0]).take(count)
    }

    pub(crate) fn is_capacitor(&self) -> bool {
        matches!(self, Law::Capacitor { .. })
    }

    /// The voltage across the branch, if no current can change it.
    pub(crate) fn rigid_volts(&self) -> Option<f64> {
        match *self {
            Law::Source { volts, ohms: 0.0 } => Some(volts),
            _ => self.is_closed().then_some(0.0),
        }
    }
}

/// The constants of a core.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CoreConstants {
    pub henries: f64,
    pub siemens: f64,
}

/// Nodes, and the branches between them.
#[derive(Clone, Debug, Default)]
pub struct Network {
    pub(crate) nodes: u32,
    pub(crate) ends: Arc<Vec<(Node, Node)>>,
    pub(crate) laws: Vec<Law>,
    pub(crate) cores: Vec<CoreConstants>,
    gauges: Arc<Vec<Formula>>,
}

impl Network {
    /// Adds a node with nothing attached.
    pub fn add_node(&mut self) -> Node {
        self.nodes += 1;
        Node(self.nodes - 1)
    }

    /// Adds a branch whose forward direction is `from` to `to`.
    pub fn add_branch(&mut self, from: Node, to: Node, law: Law) -> Branch {
        Arc::make_mut(&mut self.ends).push((from, to));
        self.laws.push(law);
        Branch(self.laws.len() as u32 - 1)
    }

    /// Adds a core with `Σ turns i = flux + siemens e` and `henries dflux/dt = e`. The flux is
    /// counted in amperes, and `siemens` is the conductance of the slug and the eddy currents.
    pub fn add_core(&mut self, henries: f64, siemens: f64) -> Core {
        self.cores.push(CoreConstants { henries, siemens });
        Core(self.cores.len() as u32 - 1)
    }

    /// Adds a gauge of `Σ weight a b`, whose heat follows that with a time constant of `seconds`.
    /// It works only while alternating current can reach it.
    pub fn add_gauge(&mut self, terms: &[(f64, [Factor; 2])], seconds: f64) -> Gauge {
        let (terms, seconds) = (terms.into(), seconds.max(1e-9));
        Arc::make_mut(&mut self.gauges).push(Formula { terms, seconds });
        Gauge(self.gauges.len() as u32 - 1)
    }

    /// Takes the gauges of another network, in place of its own.
    pub fn share_gauges(&mut self, other: &Network) {
        self.gauges = other.gauges.clone();
    }

    pub(crate) fn formula(&self, gauge: Gauge) -> &Formula {
        &self.gauges[gauge.0 as usize]
    }

    /// Moves a branch to other nodes.
    pub fn set_ends(&mut self, branch: Branch, from: Node, to: Node) {
        Arc::make_mut(&mut self.ends)[branch.0 as usize] = (from, to);
    }

    /// Changes a branch's law.
    pub fn set_law(&mut self, branch: Branch, law: Law) {
        self.laws[branch.0 as usize] = law;
    }

    /// The nodes of a branch, in its forward direction.
    pub fn ends(&self, branch: Branch) -> (Node, Node) {
        self.ends[branch.0 as usize]
    }

    /// A branch's law.
    pub fn law(&self, branch: Branch) -> Law {
        self.laws[branch.0 as usize]
    }

    /// A core's henries and siemens.
    pub fn core(&self, core: Core) -> (f64, f64) {
        let constants = self.cores[core.0 as usize];
        (constants.henries, constants.siemens)
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.nodes as usize
    }

    /// The number of branches.
    pub fn branch_count(&self) -> usize {
        self.laws.len()
    }

    /// The number of cores.
    pub fn core_count(&self) -> usize {
        self.cores.len()
    }
}

/// What is attached to what. It lists open branches too, so contacts never change it.
#[derive(Debug, Default)]
pub(crate) struct Incidence {
    pub at_node: Lists<Branch>,
    pub windings: Lists<Branch>,
    /// The armatures that each branch excites.
    pub armatures: Lists<Branch>,
    /// The gauges of each member, in order. Only alternating current asks.
    gauges: OnceLock<(Vec<Member>, Vec<Gauge>)>,
}

impl Incidence {
    pub fn new(net: &Network) -> Self {
        let ends = net.ends.iter().zip((0..).map(Branch));
        let laws = net.laws.iter().zip((0..).map(Branch));
        let at_node =
            ends.flat_map(|((from, to), branch)| [from, to].map(|node| (node.0 as usize, branch)));
        let windings = laws.clone().filter_map(|(law, branch)| match law {
            Law::Winding { core, .. } => Some((core.0 as usize, branch)),
            _ => None,
        });
        let fields = laws.filter_map(|(law, branch)| match *law {
            Law::Armature { fields, .. } => {
                Some(Law::signed_fields(fields).map(move |it| (it.0.0 as usize, branch)))
            }
            _ => None,
        });

        Incidence {
            at_node: Lists::new(net.node_count(), at_node),
            windings: Lists::new(net.core_count(), windings),
            armatures: Lists::new(net.branch_count(), fields.flatten()),
            gauges: OnceLock::new(),
        }
    }

    pub fn gauges(&self, net: &Network, member: Member) -> &[Gauge] {
        let (members, gauges) = self.gauges.get_or_init(|| {
            let gauges = net.gauges.iter().zip((0..).map(Gauge));
            let mut all: Vec<_> = gauges
                .flat_map(|(it, gauge)| it.members().map(move |it| (it, gauge)))
                .collect();
            all.sort_unstable();
            all.dedup();
            all.into_iter().unzip()
        });
        &gauges[members.partition_point(|&it| it < member)
            ..members.partition_point(|&it| it <= member)]
    }

    /// Whether the coupling that `law` needs is listed.
    pub fn covers(&self, branch: Branch, law: &Law) -> bool {
        match law {
            Law::Winding { core, .. } => self.windings.of(core.0 as usize).contains(&branch),
            Law::Armature { fields, .. } => {
                (fields.iter()).all(|it| self.armatures.of(it.0 as usize).contains(&branch))
            }
            _ => true,
        }
    }
}
