//! Something that can be pointed at.

use relayroom_netlist::{ConductorKey, ElementKey, Fault, Netlist, PartKey, Point, WireKey};
use serde::{Deserialize, Serialize};

/// As a message gives it, by an index that is not yet known to exist.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Place {
    Part(usize),
    Element(usize),
    Wire(usize),
    Conductor(usize),
}

/// A [`Place`] that the circuit has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spot {
    Part(PartKey),
    Element(ElementKey),
    Wire(WireKey),
    Conductor(ConductorKey),
}

impl Place {
    pub fn find(self, circuit: &Netlist) -> Result<Spot, String> {
        Ok(match self {
            Self::Part(at) if at < circuit.parts.len() => Spot::Part(PartKey::from_index(at)),
            Self::Wire(at) if at < circuit.wires.len() => Spot::Wire(WireKey::from_index(at)),
            Self::Element(at) if at < circuit.elements.len() => {
                Spot::Element(ElementKey::from_index(at))
            }
            Self::Conductor(at) if at < circuit.conductors.len() => {
                Spot::Conductor(ConductorKey::from_index(at))
            }
            _ => return Err("the circuit has no such place".into()),
        })
    }
}

impl Spot {
    pub fn label(self, circuit: &Netlist) -> &str {
        match self {
            Self::Part(key) => &circuit.parts[key].name,
            Self::Element(key) => circuit.element_label(key),
            Self::Wire(key) => circuit.wire_label(key),
            Self::Conductor(key) => circuit.conductor_label(key),
        }
    }

    /// The wire by which a fault can name this spot.
    pub fn wire(self, circuit: &Netlist) -> Result<WireKey, String> {
        let wire = |end: &Point| match *end {
            Point::Wire(wire) => Some(wire),
            _ => None,
        };
        let found = match self {
            Self::Wire(key) => Some(key),
            // Named wires have lower keys than the nameless points.
            Self::Conductor(key) => circuit.conductors[key].ends.iter().filter_map(wire).min(),
            _ => None,
        };
        found.ok_or_else(|| {
            let label = self.label(circuit);
            format!("a short needs a wire with a name, and {label} has none: put a Wire(…) there")
        })
    }

    /// The fault that opens this spot.
    pub fn breakage(self) -> Result<Fault, String> {
        match self {
            Self::Wire(key) => Ok(Fault::Break(key)),
            Self::Conductor(key) => Ok(Fault::Cut(key)),
            _ => Err("only a wire can be broken".into()),
        }
    }
}
