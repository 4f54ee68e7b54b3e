//! The circuits that the benchmarks run, written out flat as a user's generator would.

use std::fmt::Write;

const OHMS: f64 = 1440.0;
const SWITCH: &str = r#"At("S", "on")"#;

/// One 24 V battery with internal resistance, a switch, and whatever is added.
#[derive(Default)]
pub struct Room {
    parts: String,
    paths: String,
    /// The relays whose times ngspice must match.
    checked: Vec<String>,
    /// How many batteries of 5 mΩ stand in parallel with the first.
    more_batteries: usize,
}

impl Room {
    /// Relays of one type, whose inductance differs by up to a fifth between `batch`es so that
    /// they do not move in step.
    fn relay(&mut self, name: &str, ohms: f64, batch: usize, feed: &str) {
        let henries = ohms / 18.0 * (1.0 + 0.2 * (batch as f64 * 0.618_034).fract());
        let _ = writeln!(
            self.parts,
            r#""{name}": Relay(ohms: {ohms}, henries: {henries:.3}, slug_seconds: 0.002, pickup_volts: 14.2, release_volts: 6, travel_seconds: 0.01),"#
        );
        let _ = writeln!(self.paths, r#"[{feed}, Coil("{name}"), Minus("B")],"#);
    }

    /// In each chain every relay repeats the one before, and the first is fed over a back contact
    /// of the last, so that a wave of pickups and one of releases go round for ever.
    pub fn chains(mut self, count: usize, length: usize) -> Room {
        for chain in 0..count {
            let first = format!(r#"Plus("B"), {SWITCH}, Back("K{chain}_{}")"#, length - 1);
            self.relay(&format!("K{chain}_0"), OHMS, chain, &first);
            for link in 1..length {
                let feed = format!(r#"Plus("B"), Front("K{chain}_{}")"#, link - 1);
                self.relay(&format!("K{chain}_{link}"), OHMS, chain, &feed);
            }
        }
        self.checked = (0..5)
            .map(|chain| format!("K{chain}_{}", 19 + 20 * chain))
            .collect();
        self
    }

    /// Makes the battery so many times as large, so that more relays are each as busy as before.
    pub fn batteries(mut self, count: usize) -> Room {
        self.more_batteries = count - 1;
        self
    }

    /// Pairs that work each other without pause.
    pub fn pairs(self, count: usize) -> Room {
        let mut room = self.chains(count, 2);
        room.checked = (0..5).map(|pair| format!("K{pair}_1")).collect();
        room
    }

    /// Relays that are up, on the same battery, and stay so. Their coils are of high resistance,
    /// or 50,000 of them would slow the others by pulling the battery down.
    pub fn resting(mut self, count: usize) -> Room {
        (0..count).for_each(|index| {
            self.relay(&format!("R{index}"), 20.0 * OHMS, index % 5, r#"Plus("B")"#)
        });
        self
    }

    /// A cable of 10 cores in 200 lengths, each core leaking to its neighbour at every joint.
    /// The relay at the end of each core feeds the next core, as in a chain.
    pub fn leaky_cable(mut self) -> Room {
        for core in 0..10 {
            for joint in 0..200 {
                let here = format!("{core}_{joint}");
                let mut resistor = |name: &str, ohms: f64, to: String| {
                    let _ = writeln!(self.parts, r#""{name}{here}": Resistor(ohms: {ohms}),"#);
                    let _ = writeln!(
                        self.paths,
                        r#"[Wire("{here}"), Via("{name}{here}"), Wire("{to}")],"#
                    );
                };
                if joint < 199 {
                    resistor("core ", 0.5, format!("{core}_{}", joint + 1));
                }
                if core < 9 {
                    resistor("leak ", 5e6, format!("{}_{joint}", core + 1));
                }
            }
            let feed = match core {
                0 => format!(r#"{SWITCH}, Back("K9")"#),
                _ => format!(r#"Front("K{}")"#, core - 1),
            };
            let _ = writeln!(self.paths, r#"[Plus("B"), {feed}, Wire("{core}_0")],"#);
            self.relay(
                &format!("K{core}"),
                OHMS,
                core,
                &format!(r#"Wire("{core}_199")"#),
            );
        }
        self.checked = vec!["K9".into()];
        self
    }

    /// How many parts have been added.
    pub fn part_count(&self) -> usize {
        self.parts.lines().count()
    }

    /// The netlist, with a scenario that switches on and waits.
    pub fn text(&self, seconds: u32) -> String {
        let Room {
            parts,
            paths,
            checked,
            more_batteries,
        } = self;
        let ohms = 0.005 / (1 + more_batteries) as f64;
        let expect: String = checked
            .iter()
            .map(|name| format!(r#"Expect("{name}", "down"), "#))
            .collect();
        format!(
            r#"Circuit(format: 1, title: "A benchmark",
parts: {{"B": Battery(volts: 24, ohms: {ohms}), "S": Switch(positions: ["off", "on"]),
{parts}}},
paths: [
{paths}],
scenarios: {{"run": [{expect}Set("S", "on"), Wait({seconds})]}})"#
        )
    }
}
