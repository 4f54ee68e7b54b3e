//! The running network, and what a caller can do to it.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use slotmap::SlotMap;

use crate::Tick;
use crate::curve::Band;
use crate::feed::{Bus, Feeds};
use crate::island::{Island, IslandKey, Layout};
use crate::model::dot;
use crate::network::{Branch, Core, CoreConstants, Incidence, Law, Network, Node};
use crate::rectifier::Record;
use crate::search::Member;
use crate::step::{Pending, Scratch, Task};
use crate::subnet::{Subnet, SubnetKey};

/// A quantity that can be watched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Probe {
    /// A core's flux, in amperes.
    Flux(Core),
    /// A branch's current. It reads zero for a closed contact or an ideal source, and cannot be
    /// watched on a wave.
    Amps(Branch),
}

impl Probe {
    pub(crate) fn member(self) -> Member {
        match self {
            Probe::Flux(core) => Member::Core(core),
            Probe::Amps(branch) => Member::Branch(branch),
        }
    }
}

/// Why a network could not be run further. The solver repeats it from then on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A source without resistance is in a loop without resistance.
    #[error("a source without internal resistance is short-circuited")]
    ShortedSource {
        /// The source.
        branch: Branch,
    },
    /// The equations have no finite solution.
    #[error("the currents have no finite solution")]
    Unsolvable {
        /// A branch in the part of the network concerned.
        branch: Branch,
    },
    /// The currents kept changing for more steps than one call may take.
    #[error("the currents kept changing for more steps than the limit allows")]
    TooLong,
}

#[derive(Clone, Default)]
pub(crate) struct Watches {
    fluxes: Vec<Band>,
    amps: Vec<Band>,
}

impl Watches {
    pub fn of(&self, probe: Probe) -> Band {
        match probe {
            Probe::Flux(core) => self.fluxes[core.0 as usize],
            Probe::Amps(branch) => self.amps[branch.0 as usize],
        }
    }

    #[inline]
    pub fn band(&mut self, probe: Probe) -> &mut Band {
        match probe {
            Probe::Flux(core) => &mut self.fluxes[core.0 as usize],
            Probe::Amps(branch) => &mut self.amps[branch.0 as usize],
        }
    }
}

/// A network in motion. It is plain data: a clone goes on exactly as the original would.
#[derive(Clone, Default)]
pub struct Solver {
    pub(crate) net: Network,
    pub(crate) incidence: Arc<Incidence>,
    pub(crate) now: Tick,
    /// Each core's flux and each capacitor's voltage when its subnet was last taken apart.
    pub(crate) fluxes: Vec<f64>,
    pub(crate) charges: Vec<f64>,
    pub(crate) conducting: Vec<bool>,
    pub(crate) rectifiers: FxHashMap<Branch, Record>,
    pub(crate) watches: Watches,
    pub(crate) bus_of: Vec<Option<u32>>,
    pub(crate) buses: Vec<Bus>,
    /// Keys go stale when a subnet is taken apart, which is how a member becomes homeless.
    pub(crate) branch_homes: Vec<SubnetKey>,
    pub(crate) core_homes: Vec<SubnetKey>,
    pub(crate) subnets: SlotMap<SubnetKey, Subnet>,
    pub(crate) feeds: Feeds,
    pub(crate) islands: SlotMap<IslandKey, Island>,
    pub(crate) no_layout: Arc<Layout>,
    pub(crate) agenda: BTreeSet<(Tick, Task)>,
    pub(crate) pending: Pending,
    pub(crate) scratch: Scratch,
    failure: Option<Error>,
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = f.debug_struct("Solver");
        fields
            .field("now", &self.now)
            .field("subnets", &self.subnets.len());
        fields
            .field("buses", &self.buses.len())
            .finish_non_exhaustive()
    }
}

impl Solver {
    /// Starts a network at tick 0, with no flux and no charge.
    pub fn new(net: Network) -> Self {
        let mut solver = Solver::default();
        solver.rewire(net);
        solver
    }

    /// Replaces the network. Fluxes, charges and watches carry over by index. If few branches
    /// have moved and nothing was removed, only the subnets around those are formed again.
    pub fn rewire(&mut self, net: Network) {
        let (old, count) = (&self.net, net.branch_count());
        let moved = old
            .ends
            .iter()
            .zip(net.ends.iter())
            .filter(|(old, new)| old != new)
            .count();
        let shrinks = net.nodes < old.nodes
            || count < old.branch_count()
            || net.core_count() < old.core_count();
        let afresh = shrinks || old.nodes == 0 || moved > count / 4;
        if afresh {
            self.clear();
        }
        let old = std::mem::replace(&mut self.net, net);
        self.incidence = Arc::new(Incidence::new(&self.net));
        let cores = self.net.core_count();
        self.fluxes.resize(cores, 0.0);
        self.watches.fluxes.resize(cores, Band::ANY);
        self.core_homes.resize(cores, SubnetKey::default());
        self.charges.resize(count, 0.0);
        self.conducting.resize(count, false);
        self.watches.amps.resize(count, Band::ANY);
        self.branch_homes.resize(count, SubnetKey::default());
        self.bus_of.resize(self.net.node_count(), None);

        if afresh {
            self.choose_buses();
        }
        for index in 0..count {
            let same = |net: &Network| Some((*net.ends.get(index)?, net.laws[index]));
            if afresh || same(&old) != same(&self.net) {
                self.note_change(Branch(index as u32));
            }
        }
        for index in
            (0..cores).filter(|&index| afresh || old.cores.get(index) != self.net.cores.get(index))
        {
            self.pending.changed.push(Member::Core(Core(index as u32)));
        }
    }

    /// Takes every subnet apart and forgets the buses.
    fn clear(&mut self) {
        for key in self.subnets.keys().collect::<Vec<_>>() {
            self.dissolve(key);
        }
        self.pending = Pending::default();
        self.feeds.clear();
        self.islands.clear();
        self.agenda.clear();
        self.buses.clear();
        self.bus_of.clear();
    }

    fn note_change(&mut self, branch: Branch) {
        // Disputes belong to the network that caused them.
        self.rectifiers.clear();
        self.pending.changed.push(Member::Branch(branch));
        if self.watches.amps[branch.0 as usize] != Band::ANY {
            self.pending.probes.push(Probe::Amps(branch));
        }
    }

    /// The network as it stands.
    pub fn network(&self) -> &Network {
        &self.net
    }

    /// A branch's law.
    pub fn law(&self, branch: Branch) -> Law {
        self.net.law(branch)
    }

    /// The nodes of a branch, in its forward direction.
    pub fn ends(&self, branch: Branch) -> (Node, Node) {
        self.net.ends(branch)
    }

    /// Changes a branch's law. Changes take effect together, at the next [`Solver::advance`].
    pub fn set_law(&mut self, branch: Branch, law: Law) {
        if self.net.law(branch) != law {
            self.net.set_law(branch, law);
            if !self.incidence.covers(branch, &law) {
                self.incidence = Arc::new(Incidence::new(&self.net));
            }
            self.note_change(branch);
        }
    }

    /// Changes a core's constants, keeping its flux.
    pub fn set_core(&mut self, core: Core, henries: f64, siemens: f64) {
        let constants = CoreConstants { henries, siemens };
        if std::mem::replace(&mut self.net.cores[core.0 as usize], constants) != constants {
            self.pending.changed.push(Member::Core(core));
        }
    }

    /// Makes a probe fire, once, when its value is below `low` or above `high`. This replaces
    /// its earlier band; two infinite limits clear it.
    pub fn watch(&mut self, probe: Probe, low: f64, high: f64) {
        let band = Band { low, high };
        if std::mem::replace(self.watches.band(probe), band) != band {
            self.pending.probes.push(probe);
        }
    }

    /// Applies the changes made, then runs to `until` or to the first tick at which probes fire,
    /// whichever comes first. Those probes are added to `fired`, in order.
    pub fn advance(&mut self, until: Tick, fired: &mut Vec<Probe>) -> Result<(), Error> {
        if self.failure.is_none() {
            let before = fired.len();
            self.failure = self.run(until, fired).err();
            fired[before..].sort_unstable();
        }
        self.failure.map_or(Ok(()), Err)
    }

    /// The present tick.
    pub fn now(&self) -> Tick {
        self.now
    }

    /// Whether no probe can fire any more, however much time passes.
    pub fn is_still(&self) -> bool {
        self.agenda.is_empty() && self.pending.is_empty()
    }

    /// The lowest frequency among the islands in which a wave has a load.
    pub fn lowest_hertz(&self) -> Option<f64> {
        let waves = self.islands.values().filter_map(|it| it.layout.waves);
        waves.map(|(hertz, _)| hertz).reduce(f64::min)
    }

    /// The next tick at which the solver has work to do. No probe fires before it.
    pub fn next_wake(&self) -> Option<Tick> {
        if self.pending.is_empty() {
            self.agenda.first().map(|&(due, _)| due)
        } else {
            Some(self.now)
        }
    }

    /// A probe's value as its watch sees it, in constant time. Changes that are not yet applied
    /// do not show.
    pub fn read(&self, probe: Probe) -> f64 {
        let Some((key, row)) = self.locate(probe) else {
            return match probe {
                Probe::Flux(core) => self.fluxes[core.0 as usize],
                Probe::Amps(_) => 0.0,
            };
        };
        let subnet = &self.subnets[key];
        let modes = subnet.modes(&self.buses, &self.feeds, self.now);
        match probe {
            Probe::Flux(_) => dot(&subnet.model.stores[row].modes, &modes),
            Probe::Amps(branch) if subnet.model.shape.wave.is_some() => self.amps(branch),
            Probe::Amps(_) => {
                subnet.model.amps[row].value(&modes, &subnet.volts(&self.buses, self.now))
            }
        }
    }

    /// The voltage to which a capacitor is charged.
    pub fn charge_volts(&self, branch: Branch) -> f64 {
        let held = self
            .subnets
            .get(self.home(Member::Branch(branch)))
            .and_then(|subnet| {
                let store = subnet
                    .capacitors
                    .iter()
                    .position(|&other| other == branch)?;
                Some(dot(
                    &subnet.model.stores[store].modes,
                    &subnet.modes(&self.buses, &self.feeds, self.now),
                ))
            });
        held.unwrap_or(self.charges[branch.0 as usize])
    }
}
