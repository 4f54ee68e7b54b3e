//! The moment that a drawing shows.

mod current;

use std::fmt::{self, Display, Formatter};

use relayroom_netlist::{ChannelKey, Circuit, Fault, PartKey, State, WireKey};
use relayroom_sim::{Simulation, seconds};

pub use current::Currents;

/// How a thing stands out. Its `Display` is the classes that it adds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Look {
    pub live: bool,
    pub marked: bool,
}

impl Display for Look {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(if self.live { " live" } else { "" })?;
        out.write_str(if self.marked { " marked" } else { "" })
    }
}

/// How every part stands, and what is to be picked out.
#[derive(Clone, Debug)]
pub struct Scene {
    circuit: Circuit,
    states: Vec<State>,
    pub(crate) closed: Vec<bool>,
    pub(crate) elements: Vec<Look>,
    pub(crate) conductors: Vec<Look>,
    pub(crate) wires: Vec<Look>,
    pub(crate) parts: Vec<Look>,
    /// A sentence for the foot of a sheet, that says which moment this is.
    pub caption: String,
}

impl Scene {
    /// The circuit as it is before it is powered.
    pub fn unfed(circuit: &Circuit) -> Self {
        let states: Vec<State> = circuit
            .channels
            .keys()
            .map(|key| circuit.channel_shape(key).initial)
            .collect();
        let closed = circuit
            .elements
            .keys()
            .map(|key| match circuit.closed_when(key) {
                Some(when) => when.states.contains(states[when.channel.index()]),
                None => circuit.contact(key).is_none(),
            });
        Self {
            circuit: circuit.clone(),
            closed: closed.collect(),
            states,
            elements: vec![Look::default(); circuit.elements.len()],
            conductors: vec![Look::default(); circuit.conductors.len()],
            wires: vec![Look::default(); circuit.wires.len()],
            parts: vec![Look::default(); circuit.parts.len()],
            caption: "Contacts are drawn as they stand with no supply.".to_owned(),
        }
    }

    /// The circuit as it stands in `sim`, with its faults marked.
    pub fn of(sim: &Simulation) -> Self {
        let circuit = sim.circuit();
        let mut scene = Self::unfed(circuit);
        scene.states = sim.states().to_vec();
        scene.closed = circuit
            .elements
            .keys()
            .map(|element| sim.is_closed(element))
            .collect();
        scene.caption = match sim.now() {
            0 => {
                "Contacts are drawn as they stand with the circuit powered and at rest.".to_owned()
            }
            now => format!("Contacts are drawn as they stand at {:.3} s.", seconds(now)),
        };
        sim.faults().for_each(|fault| scene.mark(fault));
        scene
    }

    /// As [`Scene::of`], with whatever carries current drawn heavy.
    pub fn with_currents(sim: &Simulation) -> Self {
        let mut scene = Self::of(sim);
        let currents = Currents::of(sim);
        for (looks, live) in [
            (&mut scene.elements, currents.elements),
            (&mut scene.conductors, currents.conductors),
        ] {
            looks
                .iter_mut()
                .zip(live)
                .for_each(|(look, live)| look.live = live);
        }
        scene.caption += " Heavy lines carry current.";
        scene
    }

    /// Rings the places where `fault` strikes.
    pub fn mark(&mut self, fault: &Fault) {
        match *fault {
            Fault::Cut(conductor) | Fault::EarthAt(conductor, _) => {
                self.conductors[conductor.index()].marked = true
            }
            Fault::Weld(contact) | Fault::Bridged(contact) | Fault::Resistive(contact, _) => {
                self.elements[contact.index()].marked = true
            }
            Fault::Break(wire) | Fault::Earth(wire, _) | Fault::Foreign { wire, .. } => {
                self.mark_wire(wire)
            }
            Fault::Short(a, b) | Fault::Leak(a, b, _) | Fault::Swap(a, b, _) => {
                self.mark_wire(a);
                self.mark_wire(b);
            }
            Fault::Intermittent(ref inner, ..) => self.mark(inner),
            _ => self
                .circuit
                .faulty_part(fault)
                .into_iter()
                .for_each(|part| self.mark_part(part)),
        }
    }

    fn mark_wire(&mut self, wire: WireKey) {
        self.wires[wire.index()].marked = true;
    }

    /// A part is marked at its coil or terminals; one that has neither, at its contacts.
    fn mark_part(&mut self, key: PartKey) {
        let part = &self.circuit.parts[key];
        self.parts[key.index()].marked = true;
        let only_contacts = part
            .elements
            .iter()
            .all(|&element| self.circuit.contact(element).is_some());
        for &element in &part.elements {
            self.elements[element.index()].marked |=
                only_contacts || self.circuit.contact(element).is_none();
        }
        for terminal in 0..part.shape.terminals.len() {
            self.wires[part.terminal(terminal).index()].marked = true;
        }
    }

    pub(crate) fn state(&self, channel: ChannelKey) -> State {
        self.states[channel.index()]
    }

    /// The name of a part's own state.
    pub(crate) fn state_name(&self, part: PartKey) -> &str {
        let channel = self.circuit.parts[part].channels().next();
        channel.map_or("", |channel| {
            self.circuit.state_name(channel, self.state(channel))
        })
    }
}
