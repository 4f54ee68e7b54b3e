//! The kinds of apparatus.
//!
//! To add a kind: write a struct that derives `Deserialize` (its fields are the fields in the
//! file), implement `Describe` for it, and add one line to the `kinds!` list below. A field of
//! type [`PartKey`](crate::PartKey) is written as a part's name and arrives resolved.

pub(crate) mod block;
mod clamp;
mod delayed;
mod describe;
pub(crate) mod fields;
mod lamp;
pub(crate) mod lever;
pub(crate) mod linkage;
pub(crate) mod mover;
mod nature;
mod passive;
pub(crate) mod pedal;
pub(crate) mod point_machine;
mod relay;
pub(crate) mod section;
mod shape;
pub(crate) mod signal;
pub mod states;
mod supply;
mod switch;
pub(crate) mod time_release;
pub(crate) mod train;
mod transformer;
mod vane;

use std::borrow::{Borrow, BorrowMut};
use std::ops::Deref;
use std::sync::Arc;

pub use clamp::{Varistor, Zener};
pub use delayed::{Flasher, Impulse, Thermal, Timer};
pub use describe::{Describe, Parts};
pub(crate) use describe::{describe, not_negative, positive, shared};
pub use lamp::Lamp;
pub use nature::{Aspects, Blades, Class, Coil, Handling, Nature, Pace, Response, Store, Supply};
pub use passive::{Capacitor, Choke, Fuse, Line, Rectifier, Resistor};
pub use relay::{ContactSet, Dynamics, Polar, Relay, RelayStyle, Thresholds, Winding};
pub(crate) use shape::CONTACTS;
pub use shape::{ChannelShape, Closed, ContactShape, ContactStyle, Shape};
pub use supply::{Alternator, Battery, Charger};
pub use switch::{Button, Switch};
pub use transformer::Transformer;
pub use vane::Vane;

use crate::model::fault::FaultKind;
use crate::model::keys::{ChannelKey, ElementKey, SheetKey, WireKey};
use crate::model::source::Position;

/// A bulky kind is boxed, so that a part is no larger than a relay.
macro_rules! stored {
    ($values:ty) => { $values };
    ($values:ty, boxed) => { Box<$values> };
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident($values:ty $(, $boxed:ident)?),)*) => {
        /// A part's kind and values.
        #[derive(Clone, Debug, PartialEq, serde::Deserialize)]
        pub enum Kind {
            $($(#[$doc])* $name(stored!($values $(, $boxed)?)),)* }

        impl Kind {
            /// The name of every kind.
            pub const KEYWORDS: &[&str] = &[$(stringify!($name)),*];

            /// The word that introduces it in a file.
            pub fn keyword(&self) -> &'static str {
                if let Kind::Relay(relay) = self {
                    return relay.style.keyword();
                }
                match self { $(Kind::$name(_) => stringify!($name)),* }
            }

            pub(crate) fn described_mut(&mut self) -> &mut dyn Describe {
                match self { $(Kind::$name(values) => BorrowMut::<$values>::borrow_mut(values)),* }
            }
        }

        impl Deref for Kind {
            type Target = dyn Describe;

            fn deref(&self) -> &Self::Target {
                match self { $(Kind::$name(values) => Borrow::<$values>::borrow(values)),* }
            }
        }
    };
}

kinds! {
    /// A direct supply.
    Battery(Battery),
    /// An alternating supply.
    Alternator(Alternator),
    /// A mains rectifier, averaged.
    Charger(Charger),
    /// A resistance.
    Resistor(Resistor),
    /// A line wire.
    Line(Line),
    /// A capacitance.
    Capacitor(Capacitor),
    /// An inductance.
    Choke(Choke),
    /// A diode.
    Rectifier(Rectifier),
    /// A diode that also conducts backwards beyond a voltage.
    Zener(Zener),
    /// It conducts either way beyond a voltage.
    Varistor(Varistor),
    /// A lamp.
    Lamp(Lamp),
    /// A fuse.
    Fuse(Fuse),
    /// Windings on one core.
    Transformer(Transformer),
    /// A switch that stays where it is put.
    Switch(Switch),
    /// A push button.
    Button(Button),
    /// Any electromagnet with an armature: see [`RelayStyle`].
    #[serde(skip)]
    Relay(Relay),
    /// A heater and a bimetal strip.
    Thermal(Thermal),
    /// A relay that picks up after a set time.
    Timer(Timer),
    /// A relay that goes up and down in a pattern while it is fed.
    Flasher(Flasher),
    /// A relay that changes over at each impulse.
    Impulse(Impulse),
    /// A two-element relay for alternating current.
    Vane(Vane),
    /// A motor that works a point.
    PointMachine(point_machine::PointMachine, boxed),
    /// A switch machine, train stop or hand point without a circuit.
    Mover(mover::Mover, boxed),
    /// A lever or handle.
    Lever(lever::Lever, boxed),
    /// A key that the locking can trap.
    Key(lever::Key),
    /// A clockwork time release.
    TimeRelease(time_release::TimeRelease),
    /// A pair of rails.
    Section(section::Section),
    /// A signal.
    Signal(signal::Signal, boxed),
    /// A train.
    Train(train::Train),
    /// Points that a lever works by wire or rod.
    WorkedPoints(linkage::WorkedPoints),
    /// A signal that levers work by wire.
    Semaphore(linkage::Semaphore),
    /// A magneto that is cranked by hand.
    Inductor(block::Inductor),
    /// A Siemens block field.
    BlockField(block::BlockField, boxed),
    /// The key over one or more block fields.
    BlockKey(block::BlockKey, boxed),
    /// A lock that a treadle frees.
    PedalLock(pedal::PedalLock),
    /// A contact that wheels close.
    Treadle(pedal::Treadle),
}

impl Kind {
    /// The resistance of each of its contacts when closed.
    pub fn contact_ohms(&self) -> f64 {
        self.nature().contact_ohms
    }

    /// The frequency of a supply that alternates.
    pub fn hertz(&self) -> Option<f64> {
        self.nature().supply?.hertz
    }

    /// Its numbers, by field name.
    pub fn values(&self) -> Vec<(&'static str, f64)> {
        let mut copy = self.clone();
        let values = copy.described_mut().values();
        values
            .into_iter()
            .map(|(field, value)| (field, *value))
            .collect()
    }
}

/// One piece of apparatus.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// Its full name, such as `west/2КР`.
    pub name: String,
    /// Its kind and values.
    pub kind: Kind,
    /// Its states, windings, terminals and contacts.
    pub shape: Arc<Shape>,
    /// Its mentions in paths, in key order.
    pub elements: Vec<ElementKey>,
    /// Those of its values that were given as ranges.
    pub ranges: Vec<ValueRange>,
    /// The instance that it belongs to.
    pub sheet: SheetKey,
    /// Where it is declared.
    pub position: Position,
    pub(crate) first_channel: u32,
    pub(crate) first_terminal: u32,
    pub(crate) proof: u32,
}

impl Part {
    /// The channel that is `index` in its [`Shape::channels`].
    pub fn channel(&self, index: usize) -> ChannelKey {
        debug_assert!(index < self.shape.channels.len());
        ChannelKey::from_index(self.first_channel as usize + index)
    }

    /// Its channels.
    pub fn channels(&self) -> impl Iterator<Item = ChannelKey> {
        (0..self.shape.channels.len()).map(|index| self.channel(index))
    }

    /// The wire of the terminal that is `index` in its [`Shape::terminals`]. Every terminal has
    /// one, whether or not a path mentions it.
    pub fn terminal(&self, index: usize) -> WireKey {
        debug_assert!(index < self.shape.terminals.len());
        WireKey::from_index(self.first_terminal as usize + index)
    }

    /// Whether the file declares it proof against this kind of fault.
    pub fn is_proof(&self, against: FaultKind) -> bool {
        self.proof >> against as u32 & 1 == 1
    }
}

/// The range of a value that was written `Between(low, high)` or `Around(nominal, low, high)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ValueRange {
    /// The field, as [`Kind::values`] names it.
    pub field: &'static str,
    /// Its least value.
    pub low: f64,
    /// Its greatest value.
    pub high: f64,
}
