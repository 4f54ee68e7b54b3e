//! A plant with every name bound to a relay, an input or a machine.

use std::collections::{BTreeMap, BTreeSet};

use crate::logic::Network;
use crate::plant::Plant;
use crate::read::Name;
use crate::source::Place;

/// The times that NXSYS gives its machines.
pub(crate) const SWITCH_SECONDS: f64 = 1.8;
pub(crate) const STOP_SECONDS: f64 = 0.84;

/// The state of a machine between its two positions, which are 0 and 1.
pub(crate) const MOVING: u8 = 2;

const SIGNAL_BUTTONS: [&str; 4] = ["PB", "XPB", "COPB", "VPB"];
const SWITCH_KEYS: [&str; 2] = ["NL", "RL"];
const GLOBAL_BUTTONS: [&str; 3] = ["RAS", "CPB", "BRGP"];

/// An index into [`Model::parts`].
pub(crate) type Id = usize;
/// A part, and one of its states.
pub(crate) type Contact = (Id, u8);

pub(crate) enum Kind {
    Relay {
        name: Name,
        feed: Network<Contact>,
        seconds: Option<f64>,
        place: Place,
    },
    Button,
    Toggle,
    TrafficLever,
    /// A relay that nothing defines or works.
    Undefined,
    Section,
    /// With the relays that call it normal and reverse.
    Switch([Option<Id>; 2]),
    /// With the relay that holds it clear.
    Stop(Option<Id>),
    /// Each aspect, and the relays that must be up for it. The first that holds is shown.
    Signal(Vec<(&'static str, Vec<Id>)>),
}

pub(crate) struct Part {
    pub name: String,
    pub kind: Kind,
}

impl Part {
    /// The names of its states 0 and 1.
    pub fn states(&self) -> [&'static str; 2] {
        match self.kind {
            Kind::Relay { .. } | Kind::Undefined => ["down", "up"],
            Kind::Button => ["released", "pressed"],
            Kind::Toggle => ["off", "on"],
            Kind::TrafficLever | Kind::Switch(_) => ["normal", "reverse"],
            Kind::Section => ["clear", "occupied"],
            Kind::Stop(_) => ["tripping", "clear"],
            Kind::Signal(_) => ["red", "not red"],
        }
    }

    /// Its name, if it is a relay and not a timer.
    pub fn plain_relay(&self) -> Option<&Name> {
        match &self.kind {
            Kind::Relay {
                name,
                seconds: None,
                ..
            } => Some(name),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(crate) struct Model {
    /// The relays come first, in the order of the files.
    pub parts: Vec<Part>,
    /// For each part, those that it depends on.
    pub inputs: Vec<Vec<Id>>,
    /// For each part, those that depend on it, in order.
    pub dependents: Vec<Vec<Id>>,
    pub sections: BTreeMap<u32, Id>,
    pub switches: BTreeMap<u32, Id>,
    pub signals: BTreeMap<u32, Id>,
    /// The button that works a name.
    buttons: BTreeMap<Name, Id>,
    ids: BTreeMap<String, Id>,
}

impl Model {
    pub fn new(plant: &Plant) -> Model {
        let mut model = Model::default();
        let mut used = BTreeSet::new();
        for relay in &plant.relays {
            let (name, seconds, place) = (relay.name.clone(), relay.seconds, relay.place);
            let feed = Network::constant(false);
            model.add(
                name.to_string(),
                Kind::Relay {
                    name,
                    feed,
                    seconds,
                    place,
                },
            );
            relay.feed.each(&mut |name| _ = used.insert(name.clone()));
        }
        let bound = model.bind(plant, &used);
        for (id, relay) in plant.relays.iter().enumerate() {
            let mut wired = relay.feed.map(&mut |name| bound[name]);
            if let Some(&button) = model.buttons.get(&relay.name) {
                wired = Network::parallel([wired, Network::Contact((button, 1), true)]);
            }
            // NXSYS cancels a signal by forcing this relay down; here a button breaks its feed.
            let number = relay.name.number;
            if model.signals.contains_key(&number) && model.stick(number) == Some(id) {
                let cancel = model.add(format!("cancel {number}"), Kind::Button);
                wired = Network::series([Network::Contact((cancel, 0), true), wired]);
            }
            if let Kind::Relay { feed, .. } = &mut model.parts[id].kind {
                *feed = wired;
            }
        }
        model.link();
        model
    }

    pub fn find(&self, name: &str) -> Option<Id> {
        self.ids.get(name).copied()
    }

    /// A relay that the plant defines.
    pub fn relay(&self, number: u32, letters: &str) -> Option<Id> {
        let id = self.find(&format!("{number}{letters}"))?;
        matches!(self.parts[id].kind, Kind::Relay { .. }).then_some(id)
    }

    pub fn button(&self, number: u32, letters: &str) -> Option<Id> {
        self.buttons.get(&Name::new(number, letters)).copied()
    }

    /// The relay that remembers a signal's entrance button.
    pub fn stick(&self, signal: u32) -> Option<Id> {
        self.relay(signal, "PBS").or(self.relay(signal, "BPBS"))
    }

    pub fn cancel_button(&self, signal: u32) -> Option<Id> {
        self.find(&format!("cancel {signal}"))
    }

    fn add(&mut self, name: String, kind: Kind) -> Id {
        *self.ids.entry(name).or_insert_with_key(|name| {
            self.parts.push(Part {
                name: name.clone(),
                kind,
            });
            self.parts.len() - 1
        })
    }

    /// Adds the apparatus, and says which contact stands for each name.
    fn bind(&mut self, plant: &Plant, used: &BTreeSet<Name>) -> BTreeMap<Name, Contact> {
        let panel = &plant.panel;
        let defined = plant.relays.iter().map(|relay| &relay.name);
        let mut bound: BTreeMap<_, _> = (0..)
            .zip(defined.clone())
            .map(|(id, name)| (name.clone(), (id, 1)))
            .collect();
        let undefined: Vec<_> = used
            .iter()
            .filter(|name| !bound.contains_key(name))
            .collect();
        let (sections, switches, signals, stops): (_, _, BTreeSet<_>, BTreeSet<_>);
        if panel.segments.is_empty() {
            // With no layout to say what there is, the names must.
            let undefined = || undefined.iter().copied();
            sections = numbers(undefined(), &["T"]);
            switches = numbers(undefined(), &["NWP", "RWP"]);
            signals = numbers(defined, &["H", "HV"]);
            stops = numbers(undefined(), &["NVP", "RVP"]);
        } else {
            (sections, switches) = (panel.sections.clone(), panel.switches());
            signals = panel.signals.iter().map(|signal| signal.number).collect();
            let wired = numbers(used.iter().chain(defined), &["V", "NVP", "RVP"]);
            let fitted = panel.signals.iter().filter(|signal| signal.has_stop);
            stops = fitted
                .map(|signal| signal.number)
                .filter(|number| wired.contains(number))
                .collect();
        }

        let mut report = |number, letters: &[&str], id| {
            for (state, letters) in (0..).zip(letters) {
                bound
                    .entry(Name::new(number, letters))
                    .or_insert((id, state));
            }
        };
        for &number in &sections {
            let taken = if self.relay(number, "T").is_some() {
                " track"
            } else {
                ""
            };
            let id = self.add(format!("{number}T{taken}"), Kind::Section);
            self.sections.insert(number, id);
            report(number, &["T"], id);
        }
        for &number in &switches {
            let calls = ["NWZ", "RWZ"].map(|letters| self.relay(number, letters));
            let id = self.add(format!("switch {number}"), Kind::Switch(calls));
            self.switches.insert(number, id);
            report(number, &["NWP", "RWP"], id);
        }
        for &number in &stops {
            let id = self.add(
                format!("stop {number}"),
                Kind::Stop(self.relay(number, "V")),
            );
            report(number, &["NVP", "RVP"], id);
        }
        for &number in panel.traffic_levers.iter().filter(|_| !plant.tristate) {
            report(
                number,
                &SWITCH_KEYS,
                self.add(format!("lever {number}"), Kind::TrafficLever),
            );
        }
        for &number in &signals {
            let id = self.add(
                format!("signal {number}"),
                Kind::Signal(self.aspects(number)),
            );
            self.signals.insert(number, id);
        }

        for name in used {
            let (number, letters) = (name.number, &*name.letters);
            let (of_signal, of_switch) = (
                SIGNAL_BUTTONS.contains(&letters),
                SWITCH_KEYS.contains(&letters),
            );
            let on_panel = plant.menu_buttons.contains(name)
                || !panel.segments.is_empty()
                    && (of_signal && (signals.contains(&number) || panel.exits.contains(&number))
                        || of_switch && switches.contains(&number));
            if bound.contains_key(name) {
                // The panel pulses a relay even if it also has a circuit.
                if on_panel && self.relay(number, letters).is_some() {
                    let id = self.add(format!("{name} button"), Kind::Button);
                    self.buttons.insert(name.clone(), id);
                }
                continue;
            }
            let global = number == 0 && GLOBAL_BUTTONS.contains(&letters);
            let kind = if on_panel || of_signal || of_switch || global {
                self.buttons.insert(name.clone(), self.parts.len());
                Kind::Button
            } else if letters == "FL" || panel.toggles.contains(name) {
                Kind::Toggle
            } else {
                Kind::Undefined
            };
            bound.insert(name.clone(), (self.add(name.to_string(), kind), 1));
        }
        bound
    }

    fn aspects(&self, number: u32) -> Vec<(&'static str, Vec<Id>)> {
        let relay = |letters| self.relay(number, letters);
        let (home, distant) = (relay("HV").or(relay("H")), relay("DV").or(relay("D")));
        let aspects = [
            ("green diverging", vec![home, distant, relay("DR")]),
            ("green", vec![home, distant]),
            ("yellow diverging", vec![home, relay("DR")]),
            ("yellow", vec![home]),
            ("call-on", vec![relay("CO")]),
        ];
        let wired = |(aspect, relays): (_, Vec<_>)| {
            Some((aspect, relays.into_iter().collect::<Option<_>>()?))
        };
        aspects.into_iter().filter_map(wired).collect()
    }

    fn link(&mut self) {
        self.dependents = vec![Vec::new(); self.parts.len()];
        for (id, part) in self.parts.iter().enumerate() {
            let mut inputs = BTreeSet::new();
            match &part.kind {
                Kind::Relay { feed, .. } => feed.each(&mut |&(of, _)| _ = inputs.insert(of)),
                Kind::Switch(calls) => inputs.extend(calls.iter().flatten()),
                Kind::Stop(valve) => inputs.extend(valve),
                _ => {}
            }
            inputs
                .iter()
                .for_each(|&input| self.dependents[input].push(id));
            self.inputs.push(inputs.into_iter().collect());
        }
    }
}

/// The numbers of the names that end in any of `letters`.
fn numbers<'a>(names: impl Iterator<Item = &'a Name>, letters: &[&str]) -> BTreeSet<u32> {
    let names = names.filter(|name| letters.contains(&&*name.letters));
    names.map(|name| name.number).collect()
}
