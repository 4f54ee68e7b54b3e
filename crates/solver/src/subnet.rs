//! Subnets: what closed contacts hold together between buses, and the state of their modes.
//!
//! See `docs/solver.md#subnets`.

use std::ops::Index;
use std::sync::Arc;

use slotmap::SlotMap;
use smallvec::SmallVec;

use crate::agenda::Agenda;
use crate::bus::Bus;
use crate::curve::{Band, Phi};
use crate::member::{Member, Table};
use crate::model::{Mode, Model, Row, Values, copy, dot};
use crate::network::{Branch, Core, Law, Network};
use crate::pool::Sleep;
use crate::search::Search;
use crate::{Error, FeedKey, Result, SubnetKey, Tick, seconds};

/// A subnet that a pool keeps waking in vain is too near a limit to be worth pooling.
const MOST_FALSE_WAKES: u8 = 8;

/// Where a feed keeps a subnet: at `index` in its pool if it sleeps, and otherwise in its list.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub feed: FeedKey,
    pub sleep: Option<Sleep>,
    pub index: usize,
}

/// What a look at a subnet has shown.
pub(crate) struct Forecast {
    /// When it must be looked at again.
    pub due: Option<Tick>,
    /// It need not be looked at while the voltage of its second port keeps to this band. With more
    /// ports, that is any or none.
    pub safe_volts: Band,
    /// How it can sleep in its feed's pool.
    pub sleep: Option<Sleep>,
    /// Whether only the nearness of a limit keeps it out of the pool.
    pub too_near: bool,
}

/// Its public fields are fixed when it is formed. The rest change only through [`Subnets`].
pub(crate) struct Subnet {
    pub model: Arc<Model>,
    pub elements: SmallVec<[Branch; 4]>,
    pub cores: SmallVec<[Core; 4]>,
    /// The bus at each port. A subnet that touches one bus at most has none, since nothing outside
    /// can drive it, and is in no feed.
    pub ports: SmallVec<[u32; 4]>,
    contacts: SmallVec<[Branch; 4]>,
    /// The modes at `since`; empty while a pool has them.
    state: Values,
    since: Tick,
    place: Option<Place>,
    due: Option<Tick>,
    safe_volts: Band,
    false_wakes: u8,
    /// Whether it waits to be looked at in this tick.
    touched: bool,
}

/// A derived one would copy the lists item by item, and studies copy the solver often.
impl Clone for Subnet {
    fn clone(&self) -> Subnet {
        Subnet {
            model: self.model.clone(),
            elements: SmallVec::from_slice(&self.elements),
            cores: SmallVec::from_slice(&self.cores),
            ports: SmallVec::from_slice(&self.ports),
            contacts: SmallVec::from_slice(&self.contacts),
            state: copy(&self.state),
            ..*self
        }
    }
}

impl Subnet {
    pub fn place(&self) -> Option<Place> {
        self.place
    }

    /// Some reading of each port's bus, relative to the first port's.
    #[inline]
    pub fn relative(&self, buses: &[Bus], read: impl Fn(&Bus) -> f64) -> Values {
        let read = |bus: u32| read(&buses[bus as usize]);
        match self.ports[..] {
            [] => Values::new(),
            [first, second] => Values::from_buf([0.0, read(second) - read(first)]),
            [first, ..] => (self.ports.iter().map(|&bus| read(bus) - read(first))).collect(),
        }
    }

    /// The modes, if it has them and they are up to date.
    #[inline]
    pub fn current_modes(&self, now: Tick) -> Option<&[f64]> {
        (self.since == now && !self.state.is_empty()).then_some(&self.state)
    }

    /// The modes of a subnet that is in no pool. `now` must lie in its island's present window.
    #[inline]
    pub fn own_modes(&self, buses: &[Bus], now: Tick) -> Values {
        let mut state = copy(&self.state);
        if now != self.since {
            self.advance(&mut state, buses, now);
        }
        state
    }

    /// The exact answer to a straight line: `docs/solver.md#closed-forms`.
    #[inline]
    fn advance(&self, state: &mut [f64], buses: &[Bus], now: Tick) {
        let span = seconds(now - self.since);
        let advance = |z: &mut f64, mode: &Mode, volts: &[f64], slopes: &[f64]| {
            let speed = mode.drive(volts) - mode.rate * *z;
            *z += Phi::new(mode.rate * span).change(span, speed, dot(&mode.ports, slopes));
        };
        let modes = state.iter_mut().zip(&self.model.modes);
        // Nearly every subnet has two ports, and is worth sparing the lists.
        if let [first, second] = self.ports[..] {
            let (first, second) = (&buses[first as usize].line, &buses[second as usize].line);
            let volts = [0.0, second.at(self.since) - first.at(self.since)];
            let slopes = [0.0, second.slope - first.slope];
            modes.for_each(|(z, mode)| advance(z, mode, &volts, &slopes));
        } else {
            let volts = self.relative(buses, |bus| bus.line.at(self.since));
            let slopes = self.relative(buses, |bus| bus.line.slope);
            modes.for_each(|(z, mode)| advance(z, mode, &volts, &slopes));
        }
    }

    /// A capacitor follows the jump at a window's start at once, and only the whole window pays
    /// that charge back. So when a window is cut short, the drive is corrected to the parabola
    /// that starts without a jump and touches the line at the end: less `jump (1 - t/length)²`.
    /// See `docs/solver.md#error-control`.
    fn undo_jump(&mut self, buses: &[Bus], now: Tick) {
        let length = (self.ports.first()).map_or(0, |&bus| buses[bus as usize].length);
        if now - self.since < length {
            let jumps = self.relative(buses, |bus| bus.line.start - bus.initial);
            let span = seconds(now - self.since);
            let part = span / seconds(length);
            for (z, mode) in self.state.iter_mut().zip(&self.model.modes) {
                let phi = Phi::new(mode.rate * span);
                *z -= dot(&mode.ports, &jumps)
                    * span
                    * (phi.one - 2.0 * part * (phi.two - part * phi.three));
            }
        }
    }

    /// Whether its voltages are part of the way along their lines, where currents balance only to
    /// the window's tolerance.
    pub fn is_inside_window(&self, buses: &[Bus], now: Tick) -> bool {
        let since = |&bus: &u32| buses[bus as usize].line.since;
        self.ports.first().map_or(self.since, since) < now
    }

    pub fn is_worth_pooling(&self) -> bool {
        self.false_wakes < MOST_FALSE_WAKES && self.model.is_lagging()
    }

    /// All that can be watched in it, with the rows that give their values.
    #[inline]
    pub fn probes(&self) -> impl Iterator<Item = (Member, &Row)> {
        let fluxes = self.cores.iter().map(|&core| Member::Core(core));
        let amps = self.elements.iter().map(|&branch| Member::Branch(branch));
        (fluxes.zip(&self.model.stores)).chain(amps.zip(&self.model.amps))
    }

    /// The cores or the capacitors that hold the model's stores.
    #[inline]
    fn stores(&self) -> impl Iterator<Item = Member> {
        let capacitors = self.model.capacitors.iter().map(|&it| self.elements[it]);
        (self.cores.iter().copied().map(Member::Core)).chain(capacitors.map(Member::Branch))
    }

    /// A branch by which an error can name the subnet.
    pub fn any_branch(&self) -> Option<Branch> {
        self.elements.first().or(self.contacts.first()).copied()
    }
}

/// What is known of a core or a branch.
#[derive(Clone, Copy, Default)]
struct Membership {
    /// The key goes stale when the subnet is taken apart, so nothing need clear it.
    subnet: SubnetKey,
    /// The flux, or the capacitor's voltage, when that last happened.
    stored: f64,
}

/// All subnets, which of them each core and branch is in, and which need looking at and when.
#[derive(Clone, Default)]
pub(crate) struct Subnets {
    subnets: SlotMap<SubnetKey, Subnet>,
    members: Table<Membership>,
    touched: Vec<SubnetKey>,
    agenda: Agenda<SubnetKey>,
}

impl Index<SubnetKey> for Subnets {
    type Output = Subnet;

    fn index(&self, key: SubnetKey) -> &Subnet {
        &self.subnets[key]
    }
}

impl Subnets {
    pub fn resize(&mut self, net: &Network) {
        self.members.resize(net, Membership::default());
    }

    pub fn keys(&self) -> impl Iterator<Item = SubnetKey> {
        self.subnets.keys()
    }

    /// The subnet that a member is in.
    #[inline]
    pub fn of(&self, member: Member) -> Option<SubnetKey> {
        Some(self.members[member].subnet).filter(|&key| self.subnets.contains_key(key))
    }

    /// The subnet whose model gives a member's flux or current, with the row that does.
    #[inline]
    pub fn locate(&self, member: Member) -> Option<(SubnetKey, usize)> {
        let key = self.of(member)?;
        let row = match member {
            Member::Core(core) => self[key].cores.iter().position(|&it| it == core),
            Member::Branch(branch) => self[key].elements.iter().position(|&it| it == branch),
        };
        Some((key, row?))
    }

    /// A core's flux or a capacitor's voltage, given a way to a subnet's present modes.
    #[inline]
    pub fn stored(&self, member: Member, modes: impl Fn(&Subnet) -> Values) -> f64 {
        let Membership { subnet, stored } = self.members[member];
        let present = self.subnets.get(subnet).and_then(|subnet| {
            let store = subnet.stores().position(|it| it == member)?;
            Some(dot(&subnet.model.stores[store].modes, &modes(subnet)))
        });
        present.unwrap_or(stored)
    }

    /// The flux or charge of a member that is in no subnet.
    pub fn kept(&mut self, member: Member) -> &mut f64 {
        &mut self.members[member].stored
    }

    /// Makes a subnet of what the search last found, unless that is only contacts that lead nowhere.
    pub fn form(
        &mut self,
        search: &mut Search,
        net: &Network,
        conducting: &[bool],
        now: Tick,
    ) -> Result<Option<SubnetKey>> {
        let joins_buses = search.ports.len() > 1;
        if !joins_buses && search.elements.is_empty() && search.cores.is_empty() {
            return Ok(None);
        }
        let mut stores = Values::new();
        for core in &search.cores {
            stores.push(self.members[Member::Core(*core)].stored);
        }
        for &branch in &search.elements {
            match net.law(branch) {
                Law::Capacitor { .. } => stores.push(self.members[Member::Branch(branch)].stored),
                // Its poles are always buses, so here they are one and the same.
                Law::Source { volts, ohms: 0.0 } if volts != 0.0 && !joins_buses => {
                    return Err(Error::ShortedSource { branch });
                }
                _ => {}
            }
        }
        let branch = search.elements.first().copied().unwrap_or(Branch(0));
        let model = Model::of(search.localise(net, conducting));
        let model = model.ok_or(Error::Unsolvable { branch })?;
        let ports = search.ports.iter().filter(|_| joins_buses);
        let state = model.modes.iter().map(|mode| dot(&mode.stores, &stores));
        let key = self.subnets.insert(Subnet {
            state: state.collect(),
            model,
            elements: SmallVec::from_slice(&search.elements),
            contacts: SmallVec::from_slice(&search.contacts),
            cores: SmallVec::from_slice(&search.cores),
            ports: ports.map(|&(bus, _)| bus).collect(),
            since: now,
            place: None,
            due: None,
            safe_volts: Band::NONE,
            false_wakes: 0,
            touched: true,
        });
        self.touched.push(key);
        (search.members()).for_each(|member| self.members[member].subnet = key);
        Ok(Some(key))
    }

    /// Removes a subnet that is up to date and in no feed. Its fluxes and charges are kept, and its
    /// members added to `loose`.
    pub fn remove(&mut self, key: SubnetKey, loose: &mut Vec<Member>) {
        let subnet = &mut self.subnets[key];
        self.agenda.set(key, &mut subnet.due, None);
        for (member, row) in subnet.stores().zip(&subnet.model.stores) {
            self.members[member].stored = dot(&row.modes, &subnet.state);
        }
        let branches = subnet.contacts.iter().chain(&subnet.elements);
        branches.for_each(|&branch| loose.push(Member::Branch(branch)));
        loose.extend(subnet.cores.iter().map(|&core| Member::Core(core)));
        self.subnets.remove(key);
    }

    /// Brings a subnet that is in no pool up to `now`, as it must be before its buses change course.
    #[inline]
    pub fn catch_up(&mut self, key: SubnetKey, buses: &[Bus], now: Tick) {
        let subnet = &mut self.subnets[key];
        if now != subnet.since && !subnet.state.is_empty() {
            let mut state = std::mem::take(&mut subnet.state);
            subnet.advance(&mut state, buses, now);
            subnet.state = state;
            if subnet.model.capacitive {
                subnet.undo_jump(buses, now);
            }
        }
        subnet.since = now;
    }

    /// Hands a subnet's modes over to a pool, or back, as they are at `now`.
    pub fn swap_modes(&mut self, key: SubnetKey, modes: Values, now: Tick) -> Values {
        let subnet = &mut self.subnets[key];
        subnet.since = now;
        std::mem::replace(&mut subnet.state, modes)
    }

    pub fn set_place(&mut self, key: SubnetKey, feed: FeedKey, sleep: Option<Sleep>, index: usize) {
        self.subnets[key].place = Some(Place { feed, sleep, index });
    }

    /// Has a subnet looked at in this tick if its voltage may take it near a limit within `range`.
    #[inline]
    pub fn warn(&mut self, key: SubnetKey, range: Band) {
        let subnet = &mut self.subnets[key];
        if !subnet.safe_volts.contains(range) && !std::mem::replace(&mut subnet.touched, true) {
            self.touched.push(key);
        }
    }

    /// Makes the next [`Subnets::warn`] count, whatever its range.
    pub fn forget_safe_volts(&mut self, key: SubnetKey) {
        self.subnets[key].safe_volts = Band::NONE;
    }

    /// Has a subnet looked at in this tick, with another chance to be pooled, because its limits
    /// or its pool's bands have moved.
    pub fn reconsider(&mut self, key: SubnetKey) {
        let subnet = &mut self.subnets[key];
        subnet.false_wakes = 0;
        if !std::mem::replace(&mut subnet.touched, true) {
            self.touched.push(key);
        }
    }

    /// Has the subnets that are due looked at.
    pub fn wake(&mut self, now: Tick) {
        while let Some(key) = self.agenda.pop_due(now) {
            let subnet = &mut self.subnets[key];
            // The last tick left none touched.
            (subnet.due, subnet.touched) = (None, true);
            self.touched.push(key);
        }
    }

    /// The subnets to look at in this tick.
    pub fn touched(&self) -> impl Iterator<Item = &Subnet> {
        self.touched.iter().filter_map(|&key| self.subnets.get(key))
    }

    /// The next of them, which then awaits [`Subnets::expect`].
    #[inline]
    pub fn pop_touched(&mut self) -> Option<SubnetKey> {
        std::iter::from_fn(|| self.touched.pop()).find(|&key| self.subnets.contains_key(key))
    }

    #[inline]
    pub fn expect(&mut self, key: SubnetKey, forecast: &Forecast, now: Tick) {
        let subnet = &mut self.subnets[key];
        (subnet.safe_volts, subnet.touched) = (forecast.safe_volts, false);
        // A wake-up counts as false until the subnet is reconsidered.
        subnet.false_wakes += u8::from(forecast.sleep.is_some() && forecast.due.is_some());
        if forecast.too_near {
            subnet.false_wakes = MOST_FALSE_WAKES;
        }
        let due = forecast.due.filter(|&due| due > now);
        self.agenda.set(key, &mut subnet.due, due);
    }

    #[inline]
    pub fn next_due(&self) -> Option<Tick> {
        self.agenda.first()
    }
}
