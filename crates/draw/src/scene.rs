//! The moment that a drawing shows.

use std::fmt::{self, Display, Formatter};

use relayroom_netlist::{ChannelKey, Circuit, ElementKey, Fault, PartKey, State, WireKey};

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
    /// The circuit with its channels in these states.
    pub fn new(
        circuit: &Circuit,
        states: &[State],
        is_closed: impl Fn(ElementKey) -> bool,
        caption: String,
    ) -> Self {
        Self {
            circuit: circuit.clone(),
            closed: circuit.elements.keys().map(is_closed).collect(),
            states: states.to_vec(),
            elements: vec![Look::default(); circuit.elements.len()],
            conductors: vec![Look::default(); circuit.conductors.len()],
            wires: vec![Look::default(); circuit.wires.len()],
            parts: vec![Look::default(); circuit.parts.len()],
            caption,
        }
    }

    /// The circuit as it is before it is powered.
    pub fn unfed(circuit: &Circuit) -> Self {
        let states: Vec<State> = circuit
            .channels
            .keys()
            .map(|key| circuit.channel_shape(key).initial)
            .collect();
        let is_closed = |key| match circuit.closed_when(key) {
            Some(when) => when.states.contains(states[when.channel.index()]),
            None => circuit.contact(key).is_none(),
        };
        let caption = "Contacts are drawn as they stand with no supply.";
        Self::new(circuit, &states, is_closed, caption.to_owned())
    }

    /// Draws heavy the elements and conductors that carry current, each given by its index.
    pub fn show_currents(&mut self, elements: &[bool], conductors: &[bool]) {
        let elements = self.elements.iter_mut().zip(elements);
        for (look, &live) in elements.chain(self.conductors.iter_mut().zip(conductors)) {
            look.live = live;
        }
        self.caption += " Heavy lines carry current.";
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
