//! Lays out the network and the tables, and lets each device add what it needs.

use relayroom_netlist::{ChannelKey, Circuit, Part, PartKey, Point, Role, State};
use relayroom_solver::{Branch, Core, Factor, Gauge, Law, Network};
use relayroom_timing::Tick;
use rustc_hash::FxHashMap;

use super::{Junction, Lists, Plan, Timer, TimerUse, branch_of, resistance};
use crate::device::Device;
use crate::error::{Error, ErrorKind, Result};

/// What a device is built with. Contacts that follow a channel are wired without its help.
pub(crate) struct Builder<'a> {
    pub circuit: &'a Circuit,
    /// The part being built.
    pub key: PartKey,
    body: Vec<Branch>,
    junctions: usize,
    ends: Vec<[Junction; 2]>,
    owners: Vec<PartKey>,
    laws: Vec<Law>,
    cores: Vec<(f64, f64)>,
    core_owners: Vec<PartKey>,
    flux_scales: Vec<f64>,
    timers: Vec<TimerUse>,
    listeners: Vec<(usize, PartKey)>,
    gauges: Network,
    gauge_owners: Vec<PartKey>,
    inner_stores: Vec<(usize, Branch)>,
    leads: FxHashMap<Branch, [Junction; 2]>,
}

/// A plan, and the dead circuit that goes with it.
pub(crate) struct Built {
    pub plan: Plan,
    /// By part.
    pub devices: Vec<Device>,
    /// By channel.
    pub states: Vec<State>,
    /// By branch.
    pub laws: Vec<Law>,
    /// The henries and siemens of each core.
    pub cores: Vec<(f64, f64)>,
    /// A network of nothing but the gauges.
    pub gauges: Network,
}

impl<'a> Builder<'a> {
    /// The part being built.
    pub(crate) fn part(&self) -> &'a Part {
        &self.circuit.parts[self.key]
    }

    /// Gives a law to the winding of this index in the part's shape; or, with index 0, to a
    /// two-terminal part or a supply (from plus to minus). It exists even if no path mentions it.
    pub(crate) fn body(&mut self, index: usize, law: Law) -> Branch {
        let branch = self.body[index];
        self.laws[branch.0 as usize] = law;
        branch
    }

    /// As [`body`](Self::body), with the branch running the other way.
    pub(crate) fn turned_body(&mut self, index: usize, law: Law) -> Branch {
        self.ends[self.body[index].0 as usize].reverse();
        self.body(index, law)
    }

    /// Makes a two-terminal part's body a plain wire into it, so that the body carries its whole
    /// current and can open it. Returns the points between which the rest belongs.
    pub(crate) fn lead(&mut self) -> [Junction; 2] {
        let (body, inner) = (self.body(0, Law::Closed), self.junction());
        let [entry, exit] = std::mem::replace(&mut self.ends[body.0 as usize], [inner; 2]);
        self.ends[body.0 as usize][0] = entry;
        self.leads.insert(body, [entry, exit]);
        [inner, exit]
    }

    /// Follows `Σ weight a b` while alternating current can reach it, with a heat of this time constant.
    pub(crate) fn gauge(&mut self, terms: &[(f64, [Factor; 2])], seconds: f64) -> Gauge {
        self.gauge_owners.push(self.key);
        self.gauges.add_gauge(terms, seconds)
    }

    /// The terminal of this index in the part's shape.
    pub(crate) fn terminal(&self, index: usize) -> Junction {
        Junction::wire(self.part().terminal(index))
    }

    /// A new point inside the part.
    pub(crate) fn junction(&mut self) -> Junction {
        self.junctions += 1;
        Junction(self.junctions as u32 - 1)
    }

    /// A new branch inside the part.
    pub(crate) fn branch(&mut self, from: Junction, to: Junction, law: Law) -> Branch {
        self.ends.push([from, to]);
        self.owners.push(self.key);
        self.laws.push(law);
        let branch = Branch(self.ends.len() as u32 - 1);
        if matches!(law, Law::Capacitor { .. } | Law::Winding { .. }) {
            self.inner_stores.push((self.key.index(), branch));
        }
        branch
    }

    /// A core in which a milliampere of flux matters.
    pub(crate) fn core(&mut self, henries: f64, siemens: f64) -> Core {
        self.core_at_scale(henries, siemens, 1e-3)
    }

    /// A core whose least threshold is at this many amperes.
    pub(crate) fn core_at_scale(&mut self, henries: f64, siemens: f64, amps: f64) -> Core {
        self.flux_scales.push(amps);
        self.cores.push((henries, siemens));
        self.core_owners.push(self.key);
        Core(self.cores.len() as u32 - 1)
    }

    /// A timer. The circuit is not still while it is set.
    pub(crate) fn timer(&mut self) -> Timer {
        self.add_timer(None)
    }

    /// A timer that samples a heat: see [`TimerUse::lag`].
    pub(crate) fn sampling_timer(&mut self, lag: Tick) -> Timer {
        self.add_timer(Some(lag))
    }

    /// See [`TimerUse::is_background`].
    pub(crate) fn background_timer(&mut self) -> Timer {
        let timer = self.add_timer(None);
        self.timers[timer.0 as usize].is_background = true;
        timer
    }

    /// Asks to be [`told`](crate::device::Behaviour::told) of every change of a channel.
    pub(crate) fn listen(&mut self, channel: ChannelKey) {
        self.listeners.push((channel.index(), self.key));
    }

    /// Listens to every state that the part follows.
    pub(crate) fn listen_to_conditions(&mut self) {
        for condition in self.circuit.railway.conditions(self.key).iter().flatten() {
            self.listen(condition.channel);
        }
    }

    /// An error in the part's values.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        let message = format!("{:?} cannot be simulated: {cause}", self.part().name);
        Error::new(ErrorKind::Input, message).about(self.circuit, vec![self.key])
    }

    fn add_timer(&mut self, lag: Option<Tick>) -> Timer {
        self.timers.push(TimerUse {
            part: self.key,
            lag,
            is_background: false,
        });
        Timer(self.timers.len() as u32 - 1)
    }

    fn begin(&mut self, key: PartKey) {
        self.key = key;
        self.body.clear();
        let shape = &self.part().shape;
        let windings = (0..shape.windings.len()).map(|index| Role::Winding(index as u8));
        for role in windings.chain(shape.via.then_some(Role::Via)) {
            let branch = self
                .circuit
                .element_of(key, role)
                .map(branch_of)
                .unwrap_or_else(|| {
                    let (from, to) = (self.junction(), self.junction());
                    self.branch(from, to, Law::Open)
                });
            self.body.push(branch);
        }
        if shape.is_supply() {
            let branch = self.branch(self.terminal(0), self.terminal(1), Law::Open);
            self.body.push(branch);
        }
    }
}

impl Built {
    pub(crate) fn new(circuit: &Circuit) -> Result<Built> {
        let ends = |element| [Point::Entry(element), Point::Exit(element)];
        let elements = &circuit.elements;
        let mut builder = Builder {
            circuit,
            key: PartKey::default(),
            body: Vec::new(),
            junctions: circuit.point_count(),
            ends: elements
                .keys()
                .map(|key| ends(key).map(|end| Junction::at(circuit, end)))
                .collect(),
            owners: elements.values().map(|element| element.part).collect(),
            laws: vec![Law::Open; elements.len()],
            cores: Vec::new(),
            core_owners: Vec::new(),
            flux_scales: Vec::new(),
            timers: Vec::new(),
            listeners: Vec::new(),
            gauges: Network::default(),
            gauge_owners: Vec::new(),
            inner_stores: Vec::new(),
            leads: FxHashMap::default(),
        };
        let mut devices = Vec::with_capacity(circuit.parts.len());
        let mut bodies = Vec::new();
        for key in circuit.parts.keys() {
            builder.begin(key);
            devices.push(Device::build(&mut builder)?);
            bodies.extend(builder.body.iter().map(|&branch| (key.index(), branch)));
        }
        let Builder {
            junctions,
            ends,
            owners,
            mut laws,
            cores,
            core_owners,
            flux_scales,
            timers,
            mut listeners,
            gauges,
            gauge_owners,
            inner_stores,
            leads,
            ..
        } = builder;

        let channels = &circuit.channels;
        let states: Vec<_> = channels
            .keys()
            .map(|key| circuit.channel_shape(key).initial)
            .collect();
        let contact_ohms: Vec<_> = channels
            .values()
            .map(|channel| circuit.parts[channel.part].kind.contact_ohms())
            .collect();
        let mut contacts = Vec::new();
        for element in elements.keys() {
            let Some(closed) = circuit.closed_when(element) else {
                continue;
            };
            let channel = closed.channel.index();
            contacts.push((channel, (branch_of(element), closed.states)));
            if closed.states.contains(states[channel]) {
                laws[element.index()] = resistance(contact_ohms[channel]);
            }
        }
        let rules = circuit.rules.iter().enumerate().flat_map(|(index, rule)| {
            let conditions = rule.when.iter().chain(&rule.unless);
            conditions.map(move |condition| (condition.channel.index(), index as u32))
        });
        listeners.sort();
        listeners.dedup();
        let having = |test: fn(&Law) -> bool| {
            let all = (0..).map(Branch).zip(&laws);
            all.filter(|it| test(it.1)).map(|it| it.0).collect()
        };
        let plan = Plan {
            circuit: circuit.clone(),
            junctions,
            ends,
            owners,
            waves: having(|law| matches!(law, Law::Wave { .. })),
            supplies: (bodies
                .iter()
                .filter(|it| circuit.parts[PartKey::from_index(it.0)].shape.is_supply())
                .map(|it| it.1))
            .collect(),
            has_capacitive_lines: circuit.capacitances().next().is_some(),
            capacitors: having(|law| matches!(law, Law::Capacitor { .. })),
            core_owners,
            gauge_owners,
            inner_stores: Lists::new(circuit.parts.len(), inner_stores.iter().copied()),
            leads,
            flux_scales,
            timers,
            bodies: Lists::new(circuit.parts.len(), bodies.iter().copied()),
            contacts: Lists::new(channels.len(), contacts.iter().copied()),
            contact_ohms,
            listeners: Lists::new(channels.len(), listeners.iter().copied()),
            rules: Lists::new(channels.len(), rules),
            crossings: Default::default(),
        };
        Ok(Built {
            plan,
            devices,
            states,
            laws,
            cores,
            gauges,
        })
    }
}
