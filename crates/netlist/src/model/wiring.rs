//! Paths, and the wires, elements and conductors that they are made of.

use crate::model::keys::{ConductorKey, ElementKey, PartKey, PathKey, SheetKey, WireKey};
use crate::model::source::Position;

/// A node of the healthy circuit: points that conductors join share one. Counted from 0 up to
/// [`Netlist::nets`](crate::Netlist::nets).
pub type Net = u32;

/// A point that conductors can be attached to, other than the end of an element.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wire {
    /// What sort of point it is.
    pub kind: WireKind,
    /// Its node while no conductor is broken.
    pub net: Net,
    /// Everything that `Break` opens: the conductors that end on it, and those of a `Parallel`
    /// that stands beside it.
    pub conductors: Vec<ConductorKey>,
    /// Its first mention, or its part if it has none.
    pub position: Position,
}

/// What sort of point a [`Wire`] is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum WireKind {
    /// `Wire("name")`, by its full name.
    Named(String),
    /// A terminal of a part, by its index in [`Shape::terminals`](crate::Shape::terminals).
    /// `Plus` is terminal 0 of a supply and `Minus` is terminal 1.
    Terminal(PartKey, u8),
    /// The earth. Every circuit has it, mentioned or not.
    Earth,
    /// The nameless point where the branches of a `Parallel` part.
    Fork(PathKey),
    /// The nameless point where they meet again.
    Join(PathKey),
}

/// One mention of a winding, a two-terminal part or a contact in a path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Element {
    /// Whose it is.
    pub part: PartKey,
    /// What it is of that part.
    pub role: Role,
    /// Its forward direction runs from right to left in its path. Only a drawing needs this:
    /// `nets` and [`Point`] are already in the forward direction.
    pub flipped: bool,
    /// The contact's number, from `No(3, …)`.
    pub number: Option<u16>,
    /// The nodes by which forward current enters and leaves while no conductor is broken.
    pub nets: [Net; 2],
    /// The path that it stands in.
    pub path: PathKey,
    /// Where it is written.
    pub position: Position,
}

/// What an [`Element`] is of its part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// A winding or heater, by its index in [`Shape::windings`](crate::Shape::windings).
    /// It is mentioned at most once.
    Winding(u8),
    /// The two-terminal part itself. It is mentioned at most once.
    Via,
    /// A contact, by its index in [`Shape::contacts`](crate::Shape::contacts).
    Contact(u16),
}

/// Where a conductor ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Point {
    /// On a wire.
    Wire(WireKey),
    /// On the end of an element by which forward current enters.
    Entry(ElementKey),
    /// On the end by which it leaves.
    Exit(ElementKey),
}

impl Point {
    /// The wire, if it is on one.
    pub fn wire(self) -> Option<WireKey> {
        match self {
            Point::Wire(wire) => Some(wire),
            _ => None,
        }
    }
}

/// The piece of wire between two neighbours in a path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conductor {
    /// Its left and right ends.
    pub ends: [Point; 2],
    /// The path that it stands in.
    pub path: PathKey,
    /// Where its right-hand neighbour is written.
    pub position: Position,
}

/// One row of the drawing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Path {
    /// From left to right, with a conductor between each pair of neighbours.
    pub items: Vec<Item>,
    /// The instance that it belongs to.
    pub sheet: SheetKey,
    /// Sorting a sheet's paths by this gives the order in which they were written.
    pub order: u32,
    /// Where it is written.
    pub position: Position,
}

/// One thing in a path.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    /// A named wire, a pole, a terminal or the earth.
    Wire(WireKey),
    /// A winding, a two-terminal part or a contact.
    Element(ElementKey),
    /// The piece of wire between its neighbours.
    Conductor(ConductorKey),
    /// Branches between two points. Each starts and ends with a conductor; an empty branch is
    /// one conductor.
    Parallel {
        /// The point on the left.
        fork: WireKey,
        /// The point on the right.
        join: WireKey,
        /// From top to bottom.
        branches: Box<[Vec<Item>]>,
    },
}

/// Wires that run together, so that a fault study shorts them to each other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cable {
    /// Its full name.
    pub name: String,
    /// Its cores, as listed.
    pub wires: Vec<WireKey>,
    /// Where it is written.
    pub position: Position,
}
