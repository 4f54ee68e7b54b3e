//! The deck's nodes, and the faults that part or join them.

use relayroom_netlist::{Circuit, ConductorKey, ElementKey, Error, Fault, PartKey, Point, Role};
use relayroom_sim::Result;

use crate::gates::Gate;
use crate::script::Script;
use crate::writer::Writer;

/// The deck's node for each wire and each end of an element.
pub(crate) struct Nodes {
    circuit: Circuit,
    /// 0 is ground: one node of each galvanic group is, so that nothing floats for long.
    numbers: Vec<usize>,
    /// The conductors that some fault opens.
    fragile: Vec<ConductorKey>,
}

impl Nodes {
    pub fn new(circuit: &Circuit, script: &Script) -> Nodes {
        let mut fragile: Vec<_> = script
            .faults
            .iter()
            .flat_map(|(fault, _)| circuit.opened_by(fault))
            .copied()
            .collect();
        fragile.sort();
        fragile.dedup();
        let count = circuit.point_count();
        let graph = circuit.graph();
        let mut groups = graph.groups(|_| true);
        let mut joined = graph.groups(|edge| {
            edge.conductor()
                .is_some_and(|key| fragile.binary_search(&key).is_err())
        });
        for (fault, _) in &script.faults {
            if let Some((points, _)) = bridge(circuit, fault) {
                let [a, b] = points.map(|point| circuit.point_index(point));
                groups.join(a, b);
            }
        }

        let mut grounds = vec![None; count];
        for part in circuit.parts.values().filter(|part| part.shape.is_supply()) {
            let minus = part.terminal(1).index();
            grounds[groups.find(minus)].get_or_insert(joined.find(minus));
        }
        let number = |index: usize| {
            let node = joined.find(index);
            match *grounds[groups.find(index)].get_or_insert(node) == node {
                true => 0,
                false => node + 1,
            }
        };
        Nodes {
            circuit: circuit.clone(),
            numbers: (0..count).map(number).collect(),
            fragile,
        }
    }

    pub fn at(&self, point: Point) -> String {
        self.numbers[self.circuit.point_index(point)].to_string()
    }

    pub fn ends(&self, element: ElementKey) -> [String; 2] {
        [Point::Entry(element), Point::Exit(element)].map(|point| self.at(point))
    }
}

/// The points that a fault joins, and the ohms between them.
fn bridge(circuit: &Circuit, fault: &Fault) -> Option<([Point; 2], f64)> {
    let ohms = match *fault {
        Fault::Short(..) => 0.0,
        Fault::Leak(.., ohms) | Fault::Earth(_, ohms) | Fault::EarthAt(_, ohms) => ohms,
        _ => return None,
    };
    Some((circuit.tapped_by(fault)?, ohms))
}

impl Writer<'_> {
    pub fn wiring_faults(&mut self) -> Result<()> {
        let circuit = self.circuit;
        for (fault, signal) in &self.script.faults {
            if let Some((points, ohms)) = bridge(circuit, fault) {
                let ([a, b], gate) = (
                    points.map(|point| self.nodes.at(point)),
                    self.replay(signal),
                );
                self.contact([&a, &b], &gate, ohms);
                continue;
            }
            let nature = circuit
                .faulty_part(fault)
                .map(|part| circuit.parts[part].kind.nature());
            let nature = nature.unwrap_or_default();
            match fault {
                Fault::Break(_) | Fault::Cut(_) | Fault::BrokenRail(_) => {}
                Fault::Low(..) | Fault::Dead(_)
                    if nature
                        .supply
                        .is_some_and(|it| it.hertz.is_none() && !it.is_one_way) => {}
                Fault::Obstruct(_) | Fault::Trail(_) if nature.is_motor => {}
                Fault::Blown(_) if nature.lit_amps.is_some() => {}
                Fault::Open(..) | Fault::Shorted(..) if nature.supply.is_none() => {}
                _ => {
                    let message = format!(
                        "the fault {} cannot be written as SPICE",
                        circuit.fault_text(fault)
                    );
                    return Err(Error::new(message)
                        .with_remedy("choose a scenario without it")
                        .into());
                }
            }
        }
        for conductor in self.nodes.fragile.clone() {
            let [a, b] = circuit.conductors[conductor]
                .ends
                .map(|end| self.nodes.at(end));
            if let Some(broken) = self.fault(|fault| circuit.opened_by(fault).contains(&conductor))
            {
                self.contact([&a, &b], &broken.not(), 0.0);
            }
        }
        Ok(())
    }

    /// Holds while any fault that passes `test` is present; none if the scenario has no such fault.
    pub fn fault(&mut self, test: impl Fn(&Fault) -> bool) -> Option<Gate> {
        let faults = self.script.faults.iter().filter(|(fault, _)| test(fault));
        let mut gates: Vec<_> = faults.map(|(_, signal)| self.replay(signal)).collect();
        if gates.len() > 1 {
            Some(self.any(gates.iter().map(Gate::test).collect()))
        } else {
            gates.pop()
        }
    }

    /// The ends of a winding or two-terminal part, inside any fault that opens or bridges it.
    pub fn body(&mut self, key: PartKey, role: Role) -> [String; 2] {
        let [mut from, to] = match self.circuit.element_of(key, role) {
            Some(element) => self.nodes.ends(element),
            None => [self.name(), "0".into()],
        };
        let hits = |part: PartKey, winding: Option<u8>| {
            part == key && winding.is_none_or(|index| role == Role::Winding(index))
        };
        if let Some(shorted) = self
            .fault(|fault| matches!(*fault, Fault::Shorted(part, winding) if hits(part, winding)))
        {
            self.contact([&from, &to], &shorted, 0.0);
        }
        let opens = |fault: &Fault| {
            *fault == Fault::Blown(key)
                || matches!(*fault, Fault::Open(part, winding) if hits(part, winding))
        };
        if let Some(open) = self.fault(opens) {
            from = self.behind(&from, &open.not());
        }
        [from, to]
    }

    /// A new node that a contact joins to `node` while the gate holds.
    pub fn behind(&mut self, node: &str, gate: &Gate) -> String {
        let inner = self.name();
        self.contact([node, &inner], gate, 0.0);
        inner
    }
}
