//! What a part offers to paths, rules and scenarios.

use crate::model::fault::FaultKind;
use crate::model::state::{State, StateSet};

/// A part's states, windings, terminals and contacts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Shape {
    /// The things about it that have a state. The part's bare name means the first.
    pub channels: Vec<ChannelShape>,
    /// The names of its windings. `Coil(part)` needs there to be just one.
    pub windings: Vec<String>,
    /// The names of its terminals. A supply has `+` and `-`.
    pub terminals: Vec<String>,
    /// The sorts of contact that it has. A path may mention each any number of times.
    pub contacts: Vec<ContactShape>,
    /// It is a two-terminal part, mentioned as `Via(part)`.
    pub via: bool,
    /// The faults that can name the part itself, rather than a contact or a wire of it.
    pub faults: Vec<FaultKind>,
}

/// One thing about a part that has a state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ChannelShape {
    /// What follows the dot in its name; empty for the part's own state.
    pub suffix: String,
    /// The names of its states.
    pub states: Vec<String>,
    /// Its state in the dead circuit.
    pub initial: State,
    /// What `Set` can ask of it; empty unless it is an input. A switch's positions are its
    /// states, but a train's orders are not.
    pub positions: Vec<String>,
}

/// A sort of contact.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ContactShape {
    /// How it is written and drawn.
    pub style: ContactStyle,
    /// The name in `At(part, name)`; for the other styles, words such as `front`.
    pub name: String,
    /// When it conducts.
    pub closed: Closed,
}

/// How a contact is written and drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ContactStyle {
    /// Closed only while up.
    Front,
    /// Closed only while down.
    Back,
    /// Closed unless down.
    EarlyFront,
    /// Closed unless up.
    LateBack,
    /// Closed while the polar armature is normal.
    Normal,
    /// Closed while it is reverse.
    Reverse,
    /// A contact with a name.
    At,
}

/// When a contact conducts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Closed {
    /// While the channel of this index in [`Shape::channels`] is in one of these states.
    In(u8, StateSet),
    /// When the part's behaviour says so, as over a band of a lever's travel.
    Driven,
}

fn strings(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    names
        .into_iter()
        .map(|name| name.as_ref().to_owned())
        .collect()
}

impl Shape {
    /// Adds a channel that starts in its first state and cannot be set.
    pub(crate) fn channel(
        mut self,
        suffix: &str,
        states: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Shape {
        self.channels.push(ChannelShape {
            suffix: suffix.to_owned(),
            states: strings(states),
            initial: 0,
            positions: Vec::new(),
        });
        self
    }

    /// Adds a channel whose every state can be set.
    pub(crate) fn input(
        self,
        suffix: &str,
        states: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Shape {
        let states = strings(states);
        self.channel(suffix, &states).positions(&states)
    }

    /// Says what `Set` can ask of the last channel.
    pub(crate) fn positions(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Shape {
        if let Some(channel) = self.channels.last_mut() {
            channel.positions = strings(names);
        }
        self
    }

    /// Says in which state the last channel starts.
    pub(crate) fn starting(mut self, state: State) -> Shape {
        if let Some(channel) = self.channels.last_mut() {
            channel.initial = state;
        }
        self
    }

    /// Adds a contact that is closed in some states of the last channel.
    pub(crate) fn contact(mut self, style: ContactStyle, name: &str, states: &[State]) -> Shape {
        let closed = Closed::In(
            self.channels.len() as u8 - 1,
            states.iter().copied().collect(),
        );
        self.contacts.push(ContactShape {
            style,
            name: name.to_owned(),
            closed,
        });
        self
    }

    /// Adds an `At` contact for each state of the last channel.
    pub(crate) fn contact_per_state(mut self) -> Shape {
        let states = self.channels.last().map(|channel| channel.states.clone());
        for (state, name) in states.iter().flatten().enumerate() {
            self = self.contact(ContactStyle::At, name, &[state as State]);
        }
        self
    }

    /// Adds an `At` contact that the part's behaviour opens and closes.
    pub(crate) fn driven_contact(mut self, name: &str) -> Shape {
        let (style, closed) = (ContactStyle::At, Closed::Driven);
        self.contacts.push(ContactShape {
            style,
            name: name.to_owned(),
            closed,
        });
        self
    }

    pub(crate) fn windings(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Shape {
        self.windings = strings(names);
        self
    }

    pub(crate) fn terminals(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Shape {
        self.terminals = strings(names);
        self
    }

    pub(crate) fn two_terminal(mut self) -> Shape {
        self.via = true;
        self
    }

    pub(crate) fn faults(mut self, kinds: &[FaultKind]) -> Shape {
        self.faults = kinds.to_vec();
        self
    }

    /// Whether its own state is that of a neutral armature.
    pub fn has_armature(&self) -> bool {
        self.channels
            .first()
            .is_some_and(|it| it.states == ["down", "moving", "up"])
    }

    /// Whether it has the poles `Plus` and `Minus`.
    pub fn is_supply(&self) -> bool {
        self.terminals == ["+", "-"]
    }
}

/// The keywords of the contacts that have one.
pub(crate) const CONTACTS: [(&str, ContactStyle); 6] = [
    ("Front", ContactStyle::Front),
    ("Back", ContactStyle::Back),
    ("Normal", ContactStyle::Normal),
    ("Reverse", ContactStyle::Reverse),
    ("EarlyFront", ContactStyle::EarlyFront),
    ("LateBack", ContactStyle::LateBack),
];
