//! The kinds of apparatus.
//!
//! To add a kind: write a struct that derives `Deserialize` (its fields are the fields in the
//! file), implement `Describe` for it, and add one line to the `kinds!` list below. A field of
//! type [`PartKey`](crate::PartKey) is written as a part's name and arrives resolved.

mod delayed;
mod passive;
mod relay;
mod shape;
mod supply;
mod switch;

use std::sync::Arc;

pub use delayed::{Thermal, Timer};
pub use passive::{Capacitor, Fuse, Lamp, Line, Rectifier, Resistor, Transformer};
pub use relay::{ContactSet, Dynamics, Polar, Relay, RelayStyle, Winding};
pub use shape::{ChannelShape, Closed, ContactShape, ContactStyle, Shape};
pub use supply::{Alternator, Battery, Charger};
pub use switch::{Button, Switch};

use crate::error::{Error, Result};
use crate::fault::FaultKind;
use crate::keys::{ChannelKey, ElementKey, SheetKey, WireKey};
use crate::railway;
use crate::source::Position;

/// The states of the electrical parts' channels.
pub mod states {
    use crate::State;

    /// A neutral armature, released. Also a cold thermal relay and an idle timer.
    pub const DOWN: State = 0;
    /// A neutral armature in mid-stroke.
    pub const MOVING: State = 1;
    /// A neutral armature, picked up.
    pub const UP: State = 2;
    /// A polar armature, after forward flux.
    pub const NORMAL: State = 0;
    /// A polar armature, after reverse flux. In mid-stroke it is [`MOVING`].
    pub const REVERSE: State = 2;
    /// A polar armature with three positions, unfed.
    pub const CENTRE: State = 3;
    /// A lamp.
    pub const DARK: State = 0;
    /// A lamp.
    pub const LIT: State = 1;
    /// A fuse.
    pub const INTACT: State = 0;
    /// A fuse.
    pub const BLOWN: State = 1;
    /// A button.
    pub const RELEASED: State = 0;
    /// A button.
    pub const PRESSED: State = 1;
    /// An alternator or charger.
    pub const ON: State = 0;
    /// An alternator or charger.
    pub const OFF: State = 1;
}

/// What a kind of part tells the loader about itself.
pub(crate) trait Describe {
    /// Its states, windings, terminals and contacts, and the faults that it can have.
    fn shape(&self) -> Arc<Shape>;

    /// Its numbers by field name, so that a study can vary them.
    fn values(&mut self) -> Vec<(&'static str, &mut f64)>;

    /// Refuses values that make no sense. Every number is already known to be finite.
    fn validate(&self) -> Result<()>;

    /// The resistance of each of its contacts when closed.
    fn contact_ohms(&self) -> f64 {
        0.0
    }
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident($values:ty),)*) => {
        /// A part's kind and values.
        #[derive(Clone, Debug, PartialEq, serde::Deserialize)]
        #[non_exhaustive]
        pub enum Kind {
            $($(#[$doc])* $name($values),)*
        }

        impl Kind {
            pub(crate) const KEYWORDS: &[&str] = &[$(stringify!($name)),*];

            /// The word that introduces it in a file.
            pub fn keyword(&self) -> &'static str {
                if let Kind::Relay(relay) = self {
                    return relay.style.keyword();
                }
                match self { $(Kind::$name(_) => stringify!($name)),* }
            }

            pub(crate) fn described(&self) -> &dyn Describe {
                match self { $(Kind::$name(values) => values),* }
            }

            pub(crate) fn described_mut(&mut self) -> &mut dyn Describe {
                match self { $(Kind::$name(values) => values),* }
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
    /// A diode.
    Rectifier(Rectifier),
    /// A lamp.
    Lamp(Lamp),
    /// A fuse.
    Fuse(Fuse),
    /// Two windings on one core.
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
    /// A motor that works a point.
    PointMachine(Box<railway::PointMachine>),
    /// A switch machine, train stop or hand point without a circuit.
    Mover(Box<railway::Mover>),
    /// A lever or handle.
    Lever(Box<railway::Lever>),
    /// A key that the locking can trap.
    Key(railway::Key),
    /// A clockwork time release.
    TimeRelease(railway::TimeRelease),
    /// A pair of rails.
    Section(railway::Section),
    /// A signal.
    Signal(Box<railway::Signal>),
    /// A train.
    Train(railway::Train),
    /// Points that a lever works by wire or rod.
    WorkedPoints(railway::WorkedPoints),
    /// A signal that levers work by wire.
    Semaphore(railway::Semaphore),
    /// A magneto that is cranked by hand.
    Inductor(railway::Inductor),
    /// A Siemens block field.
    BlockField(Box<railway::BlockField>),
    /// The key over one or more block fields.
    BlockKey(Box<railway::BlockKey>),
    /// A lock that a treadle frees.
    PedalLock(railway::PedalLock),
    /// A contact that wheels close.
    Treadle(railway::Treadle),
}

impl Kind {
    /// The resistance of each of its contacts when closed.
    pub fn contact_ohms(&self) -> f64 {
        self.described().contact_ohms()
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

impl<T: Describe> Describe for Box<T> {
    fn shape(&self) -> Arc<Shape> {
        T::shape(self)
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        T::values(self)
    }

    fn validate(&self) -> Result<()> {
        T::validate(self)
    }

    fn contact_ohms(&self) -> f64 {
        T::contact_ohms(self)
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

/// Refuses a value that is not above zero.
pub(crate) fn positive(field: &str, value: f64) -> Result<()> {
    not_negative(field, value)?;
    if value == 0.0 {
        return Err(Error::new(format!("`{field}` is zero")).with_remedy("give a value above 0"));
    }
    Ok(())
}

/// Refuses a value below zero.
pub(crate) fn not_negative(field: &str, value: f64) -> Result<()> {
    if value < 0.0 {
        return Err(Error::new(format!("`{field}` is negative: {value}"))
            .with_remedy("give its size; direction comes from the way the part is wired"));
    }
    Ok(())
}

/// Implements [`Describe`] for a kind whose shape does not depend on its values. Each field is
/// followed by its check.
macro_rules! describe {
    ($kind:ty, $shape:expr, { $($field:ident: $check:expr),* }) => {
        impl $crate::part::Describe for $kind {
            fn shape(&self) -> std::sync::Arc<$crate::Shape> {
                $crate::part::shared!($shape)
            }

            fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$((stringify!($field), &mut self.$field)),*]
            }

            fn validate(&self) -> $crate::Result<()> {
                $($check(stringify!($field), self.$field)?;)*
                Ok(())
            }
        }
    };
}

/// A shape that is built once and shared by all parts that have it.
macro_rules! shared {
    ($shape:expr) => {{
        use std::sync::{Arc, LazyLock};
        static SHAPE: LazyLock<Arc<$crate::Shape>> = LazyLock::new(|| Arc::new($shape));
        Arc::clone(&SHAPE)
    }};
}

pub(crate) use {describe, shared};
