//! Cores and branches as the members of subnets, and tables with an entry for each.

use std::ops::{Index, IndexMut};

use crate::curve::Band;
use crate::gauge::Gauge;
use crate::network::{Branch, Core, Network};

/// A quantity that can be watched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Probe {
    /// A core's flux, in amperes.
    Flux(Core),
    /// A branch's current. It reads zero for a closed contact or an ideal source, and cannot be
    /// watched on a wave.
    Amps(Branch),
    /// A gauge's product, behind its time constant. It fires by itself when the gauge enters or
    /// leaves alternating current, as does any current that is watched.
    Heat(Gauge),
    /// A gauge's product, as the mean over the last cycle.
    Mean(Gauge),
}

/// Something that belongs to a subnet or a zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Member {
    Branch(Branch),
    Core(Core),
}

impl Probe {
    pub(crate) fn member(self) -> Option<Member> {
        match self {
            Probe::Flux(core) => Some(Member::Core(core)),
            Probe::Amps(branch) => Some(Member::Branch(branch)),
            Probe::Heat(_) | Probe::Mean(_) => None,
        }
    }
}

impl Member {
    pub fn probe(self) -> Probe {
        match self {
            Member::Core(core) => Probe::Flux(core),
            Member::Branch(branch) => Probe::Amps(branch),
        }
    }

    pub fn branch(self) -> Option<Branch> {
        match self {
            Member::Branch(branch) => Some(branch),
            Member::Core(_) => None,
        }
    }

    /// One that no other member has.
    pub fn number(self) -> u32 {
        match self {
            Member::Branch(branch) => 2 * branch.0,
            Member::Core(core) => 2 * core.0 + 1,
        }
    }
}

/// The band that the caller has set on each member's probe.
pub(crate) type Watches = Table<Band>;

#[derive(Clone, Default)]
pub(crate) struct Table<T> {
    cores: Vec<T>,
    branches: Vec<T>,
}

impl<T: Copy> Table<T> {
    pub fn resize(&mut self, net: &Network, new: T) {
        self.cores.resize(net.core_count(), new);
        self.branches.resize(net.branch_count(), new);
    }
}

impl<T> Index<Member> for Table<T> {
    type Output = T;

    fn index(&self, member: Member) -> &T {
        match member {
            Member::Branch(branch) => &self.branches[branch.0 as usize],
            Member::Core(core) => &self.cores[core.0 as usize],
        }
    }
}

impl<T> IndexMut<Member> for Table<T> {
    fn index_mut(&mut self, member: Member) -> &mut T {
        match member {
            Member::Branch(branch) => &mut self.branches[branch.0 as usize],
            Member::Core(core) => &mut self.cores[core.0 as usize],
        }
    }
}
