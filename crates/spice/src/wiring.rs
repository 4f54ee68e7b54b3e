//! Nodes, faults in the wiring, supplies and the parts that have no state.

use relayroom_netlist::railway::Section;
use relayroom_netlist::{
    Circuit, ConductorKey, ElementKey, Error, Fault, Kind, PartKey, Point, Role, WireKey,
};
use relayroom_sim::Result;

use crate::gates::Gate;
use crate::script::Script;
use crate::writer::{CLOSED_OHMS, OPEN_OHMS, Writer, line};

/// The rails of a section are a ladder of this many pieces on each side of the shunt.
const RAIL_PIECES: usize = 4;

/// The deck's node for each wire and each end of an element.
pub(crate) struct Nodes {
    wires: usize,
    /// 0 is ground: one node of each galvanic group is, so that nothing floats for long.
    numbers: Vec<usize>,
    /// The conductors that some fault opens.
    fragile: Vec<ConductorKey>,
}

fn opened_by<'a>(circuit: &'a Circuit, fault: &'a Fault) -> &'a [ConductorKey] {
    match fault {
        Fault::Break(wire) => &circuit.wires[*wire].conductors,
        Fault::Cut(conductor) => std::slice::from_ref(conductor),
        _ => &[],
    }
}

fn root(parents: &mut [usize], mut index: usize) -> usize {
    while parents[index] != index {
        parents[index] = parents[parents[index]];
        index = parents[index];
    }
    index
}

impl Nodes {
    pub fn new(circuit: &Circuit, script: &Script) -> Nodes {
        let mut fragile: Vec<_> = script
            .faults
            .iter()
            .flat_map(|(fault, _)| opened_by(circuit, fault))
            .copied()
            .collect();
        fragile.sort();
        fragile.dedup();
        let mut nodes = Nodes {
            wires: circuit.wires.len(),
            numbers: Vec::new(),
            fragile,
        };
        let count = nodes.wires + 2 * circuit.elements.len();
        let join = |parents: &mut [usize], ends: [Point; 2]| {
            let [a, b] = ends.map(|end| root(parents, nodes.index(end)));
            parents[a.max(b)] = a.min(b);
        };
        let mut joined: Vec<usize> = (0..count).collect();
        let sound = circuit
            .conductors
            .iter()
            .filter(|(key, _)| nodes.fragile.binary_search(key).is_err());
        sound.for_each(|(_, conductor)| join(&mut joined, conductor.ends));

        let mut groups = joined.clone();
        circuit
            .conductors
            .values()
            .for_each(|conductor| join(&mut groups, conductor.ends));
        circuit
            .elements
            .keys()
            .for_each(|key| join(&mut groups, [Point::Entry(key), Point::Exit(key)]));
        for part in circuit.parts.values() {
            (1..part.shape.terminals.len()).for_each(|index| {
                join(
                    &mut groups,
                    [0, index].map(|index| Point::Wire(part.terminal(index))),
                )
            });
        }
        for (fault, _) in &script.faults {
            if let Some((wires, _)) = bridge(circuit, fault) {
                join(&mut groups, wires.map(Point::Wire));
            }
        }
        let mut grounds = vec![None; count];
        for part in circuit.parts.values().filter(|part| part.shape.is_supply()) {
            let minus = nodes.index(Point::Wire(part.terminal(1)));
            grounds[root(&mut groups, minus)].get_or_insert(root(&mut joined, minus));
        }
        let number = |index: usize| {
            let node = root(&mut joined, index);
            if *grounds[root(&mut groups, index)].get_or_insert(node) == node {
                0
            } else {
                node + 1
            }
        };
        nodes.numbers = (0..count).map(number).collect();
        nodes
    }

    fn index(&self, point: Point) -> usize {
        match point {
            Point::Wire(wire) => wire.index(),
            Point::Entry(element) => self.wires + 2 * element.index(),
            Point::Exit(element) => self.wires + 2 * element.index() + 1,
        }
    }

    fn at(&self, point: Point) -> String {
        self.numbers[self.index(point)].to_string()
    }

    pub fn ends(&self, element: ElementKey) -> [String; 2] {
        [Point::Entry(element), Point::Exit(element)].map(|point| self.at(point))
    }
}

/// The wires that a fault joins, and the ohms between them.
fn bridge(circuit: &Circuit, fault: &Fault) -> Option<([WireKey; 2], f64)> {
    match *fault {
        Fault::Short(a, b) => Some(([a, b], 0.0)),
        Fault::Leak(a, b, ohms) => Some(([a, b], ohms)),
        Fault::Earth(wire, ohms) => Some(([wire, circuit.earth()], ohms)),
        _ => None,
    }
}

impl Writer<'_> {
    pub fn wiring_faults(&mut self) -> Result<()> {
        let circuit = self.circuit;
        for (fault, signal) in &self.script.faults {
            if let Some((wires, ohms)) = bridge(circuit, fault) {
                let ([a, b], gate) = (
                    wires.map(|wire| self.nodes.at(Point::Wire(wire))),
                    self.replay(signal),
                );
                self.contact([&a, &b], &gate, ohms);
                continue;
            }
            let kind = circuit
                .faulty_part(fault)
                .map(|part| &circuit.parts[part].kind);
            match (fault, kind) {
                (Fault::Break(_) | Fault::Cut(_) | Fault::BrokenRail(_), _)
                | (Fault::Low(..) | Fault::Dead(_), Some(Kind::Battery(_)))
                | (Fault::Obstruct(_) | Fault::Trail(_), Some(Kind::PointMachine(_)))
                | (Fault::Blown(_), Some(Kind::Lamp(_))) => {}
                (Fault::Open(part, _) | Fault::Shorted(part, _), _)
                    if !circuit.parts[*part].shape.is_supply() => {}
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
            if let Some(broken) = self.fault(|fault| opened_by(circuit, fault).contains(&conductor))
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

    pub fn resistor(&mut self, [from, to]: [&str; 2], ohms: f64) {
        let name = self.name();
        line!(
            self,
            "R{name} {from} {to} {:e}",
            ohms.max(CLOSED_OHMS / 10.0)
        );
    }

    fn rectifier(&mut self, [from, to]: [&str; 2], volts: f64, ohms: f64) {
        let (name, across) = (self.name(), format!("v({from},{to})"));
        line!(
            self,
            "B{name} {from} {to} I=uramp({across}-({volts}))/{}+{across}/{OPEN_OHMS:e}",
            ohms.max(CLOSED_OHMS)
        );
    }

    /// The voltage across a winding or two-terminal part in the settled circuit.
    pub fn settled_volts(&self, key: PartKey, role: Role) -> f64 {
        let across = |element| {
            self.script
                .settled
                .point_volts(Point::Entry(element), Point::Exit(element))
        };
        self.circuit
            .element_of(key, role)
            .and_then(across)
            .unwrap_or(0.0)
    }

    pub fn passive(&mut self, key: PartKey) {
        let [from, to] = self.body(key, Role::Via);
        match &self.circuit.parts[key].kind {
            Kind::Resistor(values) => self.resistor([&from, &to], values.ohms),
            Kind::Line(values) => self.resistor([&from, &to], values.ohms()),
            Kind::Rectifier(values) => {
                self.rectifier([&from, &to], values.forward_volts, values.ohms)
            }
            Kind::Capacitor(values) => {
                let name = self.name();
                line!(
                    self,
                    "C{name} {from} {to} {:e} ic={:e}",
                    values.farads,
                    self.settled_volts(key, Role::Via)
                );
            }
            _ => {}
        }
    }

    pub fn supply(&mut self, key: PartKey) {
        let part = &self.circuit.parts[key];
        let [mut plus, minus] =
            [0, 1].map(|index| self.nodes.at(Point::Wire(part.terminal(index))));
        if let Some(mains) = part.channels().next() {
            let on = self.in_state(mains, relayroom_netlist::part::states::ON);
            plus = self.behind(&plus, &on);
        }
        let inner = self.name();
        match &part.kind {
            Kind::Charger(values) => self.rectifier([&minus, &plus], -values.volts, values.ohms),
            Kind::Alternator(values) => {
                line!(
                    self,
                    "V{inner} {inner} {minus} SIN(0 {} {})",
                    values.volts * std::f64::consts::SQRT_2,
                    values.hertz
                );
                self.resistor([&inner, &plus], values.ohms);
                self.hertz = self.hertz.max(values.hertz);
            }
            Kind::Battery(values) => {
                let mut volts = values.volts.to_string();
                for (fault, signal) in &self.script.faults {
                    let share = match *fault {
                        Fault::Low(part, share) if part == key => share,
                        Fault::Dead(part) if part == key => 0.0,
                        _ => continue,
                    };
                    volts += &format!("*(1-({})*v({}))", 1.0 - share, self.replay(signal).node);
                }
                let (device, value) = if volts.contains('*') {
                    ('B', "V=")
                } else {
                    ('V', "")
                };
                line!(self, "{device}{inner} {inner} {minus} {value}{volts}");
                self.resistor([&inner, &plus], values.ohms);
            }
            _ => {}
        }
    }

    pub fn section(&mut self, key: PartKey, values: &Section) {
        let part = &self.circuit.parts[key];
        let [feed_plus, feed_minus, relay_plus, relay_minus] =
            [0, 1, 2, 3].map(|index| self.nodes.at(Point::Wire(part.terminal(index))));
        let mut rails = [feed_plus, feed_minus];
        for piece in 0..2 * RAIL_PIECES {
            let share = if piece < RAIL_PIECES {
                values.shunt_at
            } else {
                1.0 - values.shunt_at
            };
            let km = share * values.metres / 1000.0 / RAIL_PIECES as f64;
            let last = piece + 1 == 2 * RAIL_PIECES;
            let next = if last {
                [relay_plus.clone(), relay_minus.clone()]
            } else {
                [self.name(), self.name()]
            };
            for [plus, minus] in [&rails, &next] {
                if let Some(ohm_km) = values.ballast_ohm_km.filter(|_| km > 0.0) {
                    self.resistor([plus, minus], 2.0 * ohm_km / km);
                }
            }
            if piece == RAIL_PIECES {
                let occupied = self.in_state(part.channel(0), Section::OCCUPIED);
                self.contact([&rails[0], &rails[1]], &occupied, values.shunt_ohms);
            } else if piece == RAIL_PIECES / 2
                && let Some(broken) = self.fault(|fault| *fault == Fault::BrokenRail(key))
            {
                rails[0] = self.behind(&rails[0], &broken.not());
            }
            for (from, to) in rails.iter().zip(&next) {
                self.resistor([from, to], values.rail_ohms_per_km * km / 2.0);
            }
            rails = next;
        }
    }
}
