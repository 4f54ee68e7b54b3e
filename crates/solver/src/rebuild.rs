//! Takes apart the subnets that a change touches, and forms new ones from their members.

use smallvec::SmallVec;

use crate::curve::Band;
use crate::feed::Bus;
use crate::model::{Model, Values, dot};
use crate::network::{Branch, Law, Node};
use crate::search::{Member, Search, View};
use crate::subnet::{Place, Subnet, SubnetKey};
use crate::{Error, Probe, Solver};

/// A source with this many branches at a pole is cut there, so that its loads stay apart.
const BUSY_POLE: usize = 5;
/// Any node with this many branches is cut, because searching through it would be slow.
const BUSY_NODE: usize = 48;

impl Solver {
    /// Makes buses of the nodes that will plainly need to be. Any choice of buses gives the same
    /// currents, and [`Search::cuts`] adds more as the need shows.
    pub(crate) fn choose_buses(&mut self) {
        let incidence = self.incidence.clone();
        let degree = |node: Node| incidence.at_node.of(node.0).len();
        for branch in (0..self.net.branch_count() as u32).map(Branch) {
            let (plus, minus) = self.net.ends(branch);
            if matches!(self.net.law(branch), Law::Source { .. })
                && degree(plus).max(degree(minus)) >= BUSY_POLE
            {
                self.make_bus(plus);
                self.make_bus(minus);
            }
        }
        for node in (0..self.net.nodes)
            .map(Node)
            .filter(|&node| degree(node) >= BUSY_NODE)
        {
            self.make_bus(node);
        }
    }

    fn make_bus(&mut self, node: Node) {
        self.bus_of[node.0 as usize].get_or_insert_with(|| {
            self.buses.push(Bus::default());
            self.buses.len() as u32 - 1
        });
    }

    pub(crate) fn home(&self, member: Member) -> SubnetKey {
        match member {
            Member::Branch(branch) => self.branch_homes[branch.0 as usize],
            Member::Core(core) => self.core_homes[core.0 as usize],
        }
    }

    pub(crate) fn rebuild(&mut self, search: &mut Search) -> Result<(), Error> {
        for index in 0..self.pending.changed.len() {
            self.dissolve(self.home(self.pending.changed[index]));
        }

        search.begin(&self.net);
        while let Some(seed) = self.pending.changed.pop() {
            let view = View {
                net: &self.net,
                incidence: &self.incidence,
                bus_of: &self.bus_of,
            };
            if !search.find(&view, seed) {
                continue;
            }
            let cuts = search.cuts(&view);
            for member in search.members() {
                self.dissolve(self.home(member));
            }
            if cuts.is_empty() {
                self.form(search)?;
                continue;
            }
            cuts.into_iter().for_each(|node| self.make_bus(node));
            let first = self.pending.changed.len();
            self.pending.changed.extend(search.members());
            self.pending.changed[first..]
                .iter()
                .for_each(|&member| search.forget(member));
        }
        while let Some(gone) = self.pending.gone.pop() {
            self.disturb(self.feeds[gone.feed].island);
        }
        self.drop_empty_feeds();
        self.regroup()
    }

    /// Removes a subnet, keeping its fluxes and charges, and leaves its members to be placed.
    pub(crate) fn dissolve(&mut self, key: SubnetKey) {
        if !self.subnets.contains_key(key) {
            return;
        }
        self.detach(key);
        self.schedule(key, None);
        let subnet = &self.subnets[key];
        for (core, row) in subnet.cores.iter().zip(&subnet.model.stores) {
            self.fluxes[core.0 as usize] = dot(&row.modes, &subnet.state);
        }
        for (branch, row) in subnet.capacitors.iter().zip(&subnet.model.stores) {
            self.charges[branch.0 as usize] = dot(&row.modes, &subnet.state);
        }
        for &branch in subnet.contacts.iter().chain(&subnet.elements) {
            self.pending.changed.push(Member::Branch(branch));
        }
        for &core in &subnet.cores {
            self.pending.changed.push(Member::Core(core));
        }
        self.subnets.remove(key);
    }

    fn form(&mut self, search: &mut Search) -> Result<(), Error> {
        let joins_buses = search.ports.len() > 1;
        if !joins_buses && search.elements.is_empty() && search.cores.is_empty() {
            return Ok(());
        }
        let mut capacitors = SmallVec::new();
        for &branch in &search.elements {
            match self.net.law(branch) {
                Law::Capacitor { .. } => capacitors.push(branch),
                Law::Source { volts, ohms: 0.0 } if volts != 0.0 && !joins_buses => {
                    return Err(Error::ShortedSource { branch });
                }
                _ => {}
            }
        }
        search.localise(&self.net, &self.conducting);
        let model = Model::of(&search.local_net).ok_or_else(|| Error::Unsolvable {
            branch: search.elements.first().copied().unwrap_or(Branch(0)),
        })?;
        let mut stores = Values::new();
        search
            .cores
            .iter()
            .for_each(|core| stores.push(self.fluxes[core.0 as usize]));
        capacitors
            .iter()
            .for_each(|branch: &Branch| stores.push(self.charges[branch.0 as usize]));
        let key = self.subnets.insert(Subnet {
            state: model
                .modes
                .iter()
                .map(|mode| dot(&mode.stores, &stores))
                .collect(),
            model,
            elements: SmallVec::from_slice(&search.elements),
            contacts: SmallVec::from_slice(&search.contacts),
            cores: SmallVec::from_slice(&search.cores),
            capacitors,
            ports: search
                .ports
                .iter()
                .filter(|_| joins_buses)
                .map(|&(bus, _)| bus)
                .collect(),
            since: self.now,
            place: Place::Free,
            due: None,
            alarms: 0,
            touched: false,
            calm: Band::NONE,
        });
        for member in search.members() {
            match member {
                Member::Branch(branch) => self.branch_homes[branch.0 as usize] = key,
                Member::Core(core) => self.core_homes[core.0 as usize] = key,
            }
        }
        self.attach(key);
        self.touch(key);
        Ok(())
    }

    /// The subnet whose model gives a probe's value, with the row that does.
    pub(crate) fn locate(&self, probe: Probe) -> Option<(SubnetKey, usize)> {
        let key = self.home(probe.member());
        let subnet = self.subnets.get(key)?;
        let row = match probe {
            Probe::Flux(core) => subnet.cores.iter().position(|&other| other == core),
            Probe::Amps(branch) => subnet.elements.iter().position(|&other| other == branch),
        };
        Some((key, row?))
    }
}
