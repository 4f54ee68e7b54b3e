//! Where in the wiring each fault strikes.

use crate::model::circuit::Netlist;
use crate::model::fault::Fault;
use crate::model::keys::{ConductorKey, PartKey};
use crate::model::wiring::Point;

impl Netlist {
    /// The part that a fault is in, unless it is in the wiring.
    pub fn faulty_part(&self, fault: &Fault) -> Option<PartKey> {
        use Fault::*;
        match *fault {
            Break(_) | Cut(_) | Short(..) | Leak(..) | Foreign { .. } | Swap(..) => None,
            Earth(..) | EarthAt(..) => None,
            Weld(contact) | Bridged(contact) | Resistive(contact, _) => {
                Some(self.elements[contact].part)
            }
            Stuck(channel, _) => Some(self.channels[channel].part),
            Open(part, _) | Shorted(part, _) | Reversed(part, _) => Some(part),
            Blown(part) | Low(part, _) | Dead(part) | PoorShunt(part, _) => Some(part),
            BrokenRail(part) | Obstruct(part) | Trail(part) | BrokenLinkage(part) => Some(part),
            Intermittent(ref fault, ..) => self.faulty_part(fault),
        }
    }

    /// The two points between which a fault makes a connection that the drawing does not have.
    pub fn tapped_by(&self, fault: &Fault) -> Option<[Point; 2]> {
        let wires = match *fault.inner() {
            Fault::Short(a, b) | Fault::Leak(a, b, _) | Fault::Swap(a, b, _) => [a, b],
            Fault::Foreign { wire, against, .. } => [wire, against],
            Fault::Earth(wire, _) => [wire, self.earth()],
            Fault::EarthAt(at, _) => {
                return Some([self.conductors[at].ends[0], Point::Wire(self.earth())]);
            }
            _ => return None,
        };
        Some(wires.map(Point::Wire))
    }

    /// The conductors that a fault opens.
    pub fn opened_by<'a>(&'a self, fault: &'a Fault) -> &'a [ConductorKey] {
        match fault.inner() {
            Fault::Break(wire) => &self.wires[*wire].conductors,
            Fault::Cut(conductor) => std::slice::from_ref(conductor),
            _ => &[],
        }
    }
}
