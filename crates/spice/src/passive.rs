//! Supplies, rails, and the parts that have no state.

use relayroom_netlist::part::Line;
use relayroom_netlist::railway::Section;
use relayroom_netlist::{Fault, PartKey, Point, Role};
use relayroom_sim::models::battery_share;

use crate::writer::{CLOSED_OHMS, OPEN_OHMS, Writer, line};

/// The rails of a section are a ladder of this many pieces on each side of the shunt.
const RAIL_PIECES: usize = 4;

impl Writer<'_> {
    pub fn resistor(&mut self, [from, to]: [&str; 2], ohms: f64) {
        let name = self.name();
        line!(
            self,
            "R{name} {from} {to} {:e}",
            ohms.max(CLOSED_OHMS / 10.0)
        );
    }

    pub fn rectifier(&mut self, [from, to]: [&str; 2], volts: f64, ohms: f64) {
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

    pub fn resistance(&mut self, key: PartKey) {
        let [from, to] = self.body(key, Role::Via);
        let ohms = self.circuit.parts[key].kind.nature().ohms;
        self.resistor([&from, &to], ohms.unwrap_or(0.0));
    }

    pub fn capacitor(&mut self, key: PartKey, farads: f64) {
        let [from, to] = self.body(key, Role::Via);
        let (name, volts) = (self.name(), self.settled_volts(key, Role::Via));
        line!(self, "C{name} {from} {to} {farads:e} ic={volts:e}");
    }

    pub fn line(&mut self, key: PartKey, values: &Line) {
        self.resistance(key);
        let halves = self.circuit.capacitances().filter(|it| it.0 == key);
        for ((_, ends), volts) in halves.zip(self.script.settled.stores_of(key)) {
            let ([from, to], name) = (ends.map(|it| self.nodes.at(it)), self.name());
            line!(
                self,
                "C{name} {from} {to} {:e} ic={volts:e}",
                values.km * values.farads_per_km / 2.0
            );
        }
    }

    pub fn zener(&mut self, key: PartKey, [forward, backward]: [f64; 2], ohms: f64) {
        let [from, to] = self.body(key, Role::Via);
        self.rectifier([&from, &to], forward, ohms);
        self.rectifier([&to, &from], backward, ohms);
    }

    pub fn supply(&mut self, key: PartKey, degrees: f64, amp_hours: f64) {
        let part = &self.circuit.parts[key];
        let Some(values) = part.kind.nature().supply else {
            return;
        };
        let [mut plus, minus] =
            [0, 1].map(|index| self.nodes.at(Point::Wire(part.terminal(index))));
        if let Some(mains) = part.channels().next() {
            let on = self.in_state(mains, relayroom_netlist::part::states::ON);
            plus = self.behind(&plus, &on);
        }
        let inner = self.name();
        match values.hertz {
            _ if values.is_one_way => self.rectifier([&minus, &plus], -values.volts, values.ohms),
            Some(hertz) => {
                line!(
                    self,
                    "V{inner} {inner} {minus} SIN(0 {} {} 0 0 {degrees})",
                    values.volts * std::f64::consts::SQRT_2,
                    hertz
                );
                self.resistor([&inner, &plus], values.ohms);
                self.hertz = self.hertz.max(hertz);
            }
            None => {
                let mut volts = values.volts.to_string();
                for (fault, signal) in &self.script.faults {
                    let share = match *fault {
                        Fault::Low(part, share) if part == key => share,
                        Fault::Dead(part) if part == key => 0.0,
                        _ => continue,
                    };
                    volts += &format!("*(1-({})*v({}))", 1.0 - share, self.replay(signal).node);
                }
                if amp_hours > 0.0 {
                    let (used, ohms) = (self.name(), values.ohms.max(CLOSED_OHMS / 10.0));
                    line!(
                        self,
                        "B{used} 0 {used} I=max(v({inner},{plus})/{ohms},-1e6*v({used}))\nC{used} {used} 0 {:e}",
                        3600.0 * amp_hours
                    );
                    let corners =
                        [0.0, 1.0, 1.05, 2.0].map(|it| format!("{it},{}", battery_share(it)));
                    volts += &format!("*pwl(v({used}),{})", corners.join(","));
                }
                let (device, value) = if volts.contains('*') {
                    ('B', "V=")
                } else {
                    ('V', "")
                };
                line!(self, "{device}{inner} {inner} {minus} {value}{volts}");
                self.resistor([&inner, &plus], values.ohms);
            }
        }
    }

    pub fn section(&mut self, key: PartKey, values: &Section) {
        let part = &self.circuit.parts[key];
        let [feed_plus, feed_minus, relay_plus, relay_minus] =
            [0, 1, 2, 3].map(|index| self.nodes.at(Point::Wire(part.terminal(index))));
        let mut rails = [feed_plus, feed_minus];
        let mut fluxes = self.script.settled.stores_of(key).into_iter();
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
            let (ohms, henries) = (
                values.rail_ohms_per_km * km / 2.0,
                values.rail_henries_per_km * km,
            );
            if henries > 0.0 {
                let rail = |side: usize, turns| {
                    (
                        [rails[side].clone(), next[side].clone()],
                        ohms.max(CLOSED_OHMS / 10.0),
                        turns,
                    )
                };
                self.inductance(
                    &[rail(0, 0.5), rail(1, -0.5)],
                    henries,
                    fluxes.next().unwrap_or(0.0),
                );
            } else {
                (rails.iter().zip(&next)).for_each(|(from, to)| self.resistor([from, to], ohms));
            }
            rails = next;
        }
    }
}
