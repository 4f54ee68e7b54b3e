//! The running network, and what a caller can do to it.

mod step;

use self::step::Scratch;
use crate::curve::Band;
use crate::feed::Feeds;
use crate::island::Islands;
use crate::member::{Member, Watches};
use crate::network::{Branch, Core, CoreConstants, Law, Network, Node};
use crate::reading::Reading;
use crate::rectifier::Rectifiers;
use crate::subnet::Subnets;
use crate::view::View;
use crate::wiring::Wiring;
use crate::{Error, Probe, Tick};

/// A network in motion. It is plain data: a clone goes on exactly as the original would.
#[derive(Clone, Default)]
pub struct Solver {
    wiring: Wiring,
    subnets: Subnets,
    feeds: Feeds,
    islands: Islands,
    rectifiers: Rectifiers,
    watches: Watches,
    now: Tick,
    /// The branches and cores whose subnets must be formed again.
    changed: Vec<Member>,
    /// The watches that were set, or whose branch has changed, since the last tick.
    unchecked: Vec<Probe>,
    scratch: Scratch,
    failure: Option<Error>,
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Solver")
            .field("now", &self.now)
            .field("subnets", &self.subnets.keys().count())
            .field("buses", &self.wiring.bus_count())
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
        let afresh = !self.wiring.resembles(&net);
        if afresh {
            let keys: Vec<_> = self.subnets.keys().collect();
            keys.into_iter().for_each(|key| self.take_apart(key));
            self.changed.clear();
            self.unchecked.clear();
            self.feeds.clear();
            self.islands.clear();
        }
        self.subnets.resize(&net);
        self.watches.resize(&net, Band::ANY);
        self.rectifiers.resize(net.branch_count());
        let old = self.wiring.replace(net);
        if afresh {
            self.wiring.choose_buses();
            self.count_buses();
        }
        for index in 0..self.network().branch_count() {
            let branch = |net: &Network| Some((*net.ends.get(index)?, net.laws[index]));
            if afresh || branch(&old) != branch(self.network()) {
                self.note_change(Branch(index as u32));
            }
        }
        for (index, constants) in self.wiring.net().cores.iter().enumerate() {
            if afresh || old.cores.get(index) != Some(constants) {
                self.changed.push(Member::Core(Core(index as u32)));
            }
        }
    }

    fn note_change(&mut self, branch: Branch) {
        self.rectifiers.forget_chatter();
        self.changed.push(Member::Branch(branch));
        // It may end up in no subnet, where nothing else would check its watch.
        if self.watches[Member::Branch(branch)] != Band::ANY {
            self.unchecked.push(Probe::Amps(branch));
        }
    }

    /// The network as it stands.
    pub fn network(&self) -> &Network {
        self.wiring.net()
    }

    /// A branch's law.
    pub fn law(&self, branch: Branch) -> Law {
        self.network().law(branch)
    }

    /// The nodes of a branch, in its forward direction.
    pub fn ends(&self, branch: Branch) -> (Node, Node) {
        self.network().ends(branch)
    }

    /// Changes a branch's law. Changes take effect together, at the next [`Solver::advance`].
    pub fn set_law(&mut self, branch: Branch, law: Law) {
        if self.law(branch) != law {
            self.wiring.set_law(branch, law);
            self.note_change(branch);
        }
    }

    /// Changes a core's constants, keeping its flux.
    pub fn set_core(&mut self, core: Core, henries: f64, siemens: f64) {
        let constants = CoreConstants { henries, siemens };
        if self.wiring.set_core(core, constants) {
            self.changed.push(Member::Core(core));
        }
    }

    /// Makes a probe fire, once, when its value is below `low` or above `high`. This replaces
    /// its earlier band; two infinite limits clear it.
    pub fn watch(&mut self, probe: Probe, low: f64, high: f64) {
        let band = Band { low, high };
        if std::mem::replace(&mut self.watches[probe.member()], band) != band {
            self.unchecked.push(probe);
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
        self.next_wake().is_none()
    }

    /// The lowest frequency among the islands in which a wave has a load.
    pub fn lowest_hertz(&self) -> Option<f64> {
        self.islands.lowest_hertz()
    }

    /// The next tick at which the solver has work to do. No probe fires before it.
    pub fn next_wake(&self) -> Option<Tick> {
        self.has_changes().then_some(self.now).or(self.next_due())
    }

    fn has_changes(&self) -> bool {
        // A failure leaves its tick unfinished.
        !self.changed.is_empty() || !self.unchecked.is_empty() || self.failure.is_some()
    }

    #[inline]
    fn next_due(&self) -> Option<Tick> {
        match (self.subnets.next_due(), self.islands.next_due()) {
            (Some(subnet), Some(island)) => Some(subnet.min(island)),
            (subnet, island) => subnet.or(island),
        }
    }

    /// A probe's value as its watch sees it, in constant time. Changes that are not yet applied
    /// do not show.
    pub fn read(&self, probe: Probe) -> f64 {
        match probe {
            Probe::Flux(core) => self.view().stored(Member::Core(core)),
            Probe::Amps(branch) => {
                let amps = self.view().element(branch, |model| &model.amps);
                amps.unwrap_or_else(|| self.amps(branch))
            }
        }
    }

    /// The voltage across a winding or a resistor as [`Solver::read`] would see it, in constant time.
    pub fn read_volts(&self, branch: Branch) -> f64 {
        let volts = self.view().element(branch, |model| &model.volts);
        volts.unwrap_or_else(|| self.reading().element(branch).1)
    }

    /// The voltage to which a capacitor is charged.
    pub fn charge_volts(&self, branch: Branch) -> f64 {
        self.view().stored(Member::Branch(branch))
    }

    /// The current through any branch, after the last [`Solver::advance`]. Closed contacts in
    /// parallel share their current as equal resistances would.
    pub fn amps(&self, branch: Branch) -> f64 {
        self.reading().amps(branch)
    }

    /// The current through every branch, by index.
    pub fn all_amps(&self) -> Vec<f64> {
        self.reading().all_amps()
    }

    /// The voltage of `a` over `b`, or `None` if no conducting way joins them.
    pub fn volts(&self, a: Node, b: Node) -> Option<f64> {
        (self.reading()).potential(b, a, self.rectifiers.conducting())
    }

    fn view(&self) -> View<'_> {
        View::new(&self.subnets, &self.feeds, self.islands.buses(), self.now)
    }

    fn reading(&self) -> Reading<'_> {
        Reading::new(&self.wiring, &self.islands, self.view())
    }
}
