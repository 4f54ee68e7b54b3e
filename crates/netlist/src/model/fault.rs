//! What can go wrong with a circuit.

use crate::model::keys::{ChannelKey, ConductorKey, ElementKey, PartKey, WireKey};
use crate::model::state::State;

/// One fault. [`Netlist::fault_text`](crate::Netlist::fault_text) gives its scenario syntax.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fault {
    /// Parts everything attached to a wire: opens all its
    /// [`conductors`](crate::Wire::conductors).
    Break(WireKey),
    /// Opens one conductor.
    Cut(ConductorKey),
    /// Joins two wires.
    Short(WireKey, WireKey),
    /// Joins two wires through this many ohms.
    Leak(WireKey, WireKey, f64),
    /// Joins a wire to earth through this many ohms, which may be 0.
    Earth(WireKey, f64),
    /// The same for a conductor, which may be part of no named wire.
    EarthAt(ConductorKey, f64),
    /// A supply from outside the circuit touches a wire.
    Foreign {
        /// The wire on its positive pole.
        wire: WireKey,
        /// Its voltage, of either sign; r.m.s. if it alternates.
        volts: f64,
        /// Its internal resistance.
        ohms: f64,
        /// Its frequency, or 0 if it is direct.
        hertz: f64,
        /// The wire on its other pole: the earth unless the fault names one.
        against: WireKey,
    },
    /// Two wires are crossed between their near and far ends. If any conductors are given, just
    /// these change wires.
    Swap(WireKey, WireKey, Vec<ConductorKey>),
    /// A part conducts no more: one winding if an index is given, or else all of it.
    Open(PartKey, Option<u8>),
    /// A part, or one winding of it, is bridged.
    Shorted(PartKey, Option<u8>),
    /// A part, or one winding of it, is connected the wrong way round.
    Reversed(PartKey, Option<u8>),
    /// A contact stays closed.
    Weld(ElementKey),
    /// A strap lies across a contact. Unlike a weld, it leaves the other contacts free.
    Bridged(ElementKey),
    /// A contact has this many ohms when closed.
    Resistive(ElementKey, f64),
    /// An armature or switch stays in the given state, or else where it is.
    Stuck(ChannelKey, Option<State>),
    /// A lamp or fuse has blown.
    Blown(PartKey),
    /// A supply gives this fraction of its voltage.
    Low(PartKey, f64),
    /// A supply gives no voltage.
    Dead(PartKey),
    /// A train shunts a section with this many ohms.
    PoorShunt(PartKey, f64),
    /// A rail of a section is broken.
    BrokenRail(PartKey),
    /// Something lies between a point's blade and its stock rail, or jams a semaphore's arms.
    Obstruct(PartKey),
    /// A point is forced from behind.
    Trail(PartKey),
    /// The wire or rod from a lever to points or a semaphore has parted.
    BrokenLinkage(PartKey),
    /// A fault that is there for the first number of seconds and gone for the second, over and
    /// over.
    Intermittent(Box<Fault>, f64, f64),
}

macro_rules! fault_kinds {
    ($($name:ident),*) => {
        /// A [`Fault`] without its particulars, as `proof` lists them.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Deserialize)]
        #[non_exhaustive]
        pub enum FaultKind {
            $(#[doc = concat!("[`Fault::", stringify!($name), "`].")] $name),*
        }

        impl FaultKind {
            /// Every kind.
            pub const ALL: &[FaultKind] = &[$(FaultKind::$name),*];

            /// Its keyword.
            pub fn name(self) -> &'static str {
                match self { $(FaultKind::$name => stringify!($name)),* }
            }
        }

        impl Fault {
            /// Its kind; for an intermittent fault, that of the fault which comes and goes.
            pub fn kind(&self) -> FaultKind {
                match self {
                    $(Fault::$name { .. } => FaultKind::$name,)*
                    Fault::EarthAt(..) => FaultKind::Earth,
                    Fault::Intermittent(fault, ..) => fault.kind(),
                }
            }
        }
    };
}

fault_kinds!(
    Break,
    Cut,
    Short,
    Leak,
    Earth,
    Foreign,
    Swap,
    Open,
    Shorted,
    Reversed,
    Weld,
    Resistive,
    Stuck,
    Blown,
    Low,
    Dead,
    PoorShunt,
    BrokenRail,
    Obstruct,
    Trail,
    BrokenLinkage,
    Bridged
);

impl Fault {
    /// The resistance of a foreign supply and its point of touch, unless the fault says.
    pub const FOREIGN_OHMS: f64 = 1.0;

    /// Whether it commonly ends by itself, as a dip in a supply or a loss of shunt does. A study
    /// tries such a fault both staying and ending.
    pub fn may_end(&self) -> bool {
        matches!(self, Fault::Dead(_) | Fault::Low(..) | Fault::PoorShunt(..))
    }

    /// The fault that comes and goes, or a permanent one itself.
    pub fn inner(&self) -> &Fault {
        match self {
            Fault::Intermittent(fault, ..) => fault.inner(),
            _ => self,
        }
    }
}
