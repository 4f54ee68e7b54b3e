//! Seeded random circuits, whose meshes make sneak paths, opposed batteries and shared coils.

use fastrand::Rng;
use relayroom_netlist::{Circuit, Fault};
use relayroom_sim::Simulation;
use relayroom_study::faults;

struct Design {
    rng: Rng,
    parts: Vec<String>,
    paths: Vec<String>,
    /// What can stand in a path as a contact, and in a mover's or signal's conditions.
    contacts: Vec<String>,
    conditions: Vec<String>,
}

impl Design {
    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        self.rng.choice(all).unwrap().clone()
    }

    fn part(&mut self, values: String) -> String {
        let name = format!("\"P{}\"", self.parts.len());
        self.parts.push(format!("{name}: {values}"));
        name
    }

    fn with_contacts(&mut self, values: String, styles: &[&str]) -> String {
        let name = self.part(values);
        self.contacts
            .extend(styles.iter().map(|it| it.replace('#', &name)));
        name
    }

    /// Gives its windings.
    fn worked_part(&mut self) -> Vec<String> {
        let ohms = self.pick(&[100, 400, 1000]);
        let (pickup, release) = (self.pick(&[5, 8, 14]), self.pick(&[1.0, 2.0, 4.0]));
        let coil = format!("ohms: {ohms}, pickup_volts: {pickup}");
        let (henries, slug, travel) = (
            self.pick(&[2, 10, 40]),
            self.pick(&[0.0, 0.01, 0.08]),
            self.pick(&[0.0, 0.005, 0.03]),
        );
        let constants =
            format!("henries: {henries}, slug_seconds: {slug}, travel_seconds: {travel}");
        let (up, down) = (self.pick(&[0.04, 0.1]), self.pick(&[0.03, 0.2]));
        let sheet = format!("rated_volts: 24, pickup_seconds: {up}, release_seconds: {down}");
        let (both, neutral) = (
            format!("{coil}, release_volts: {release}"),
            ["Front(#)", "Back(#)"],
        );
        let extra = self.pick(&[
            "",
            "",
            "",
            ", biased: true",
            ", bounce_seconds: 0.01",
            ", starts: \"up\"",
            ", contact_ohms: 2",
        ]);
        let name = match self.rng.u8(..16) {
            0..=3 => self.with_contacts(format!("Relay({both}, {sheet}{extra})"), &neutral),
            4..=6 => self.with_contacts(
                format!("Relay({both}, {constants}{extra})"),
                &["Front(#)", "Back(#)", "LateBack(#)"],
            ),
            7 | 8 => self.with_contacts(
                format!("Polarized({both}, {constants}, polar_volts: 3, polar_seconds: 0.01)"),
                &["Front(#)", "Normal(#)", "Reverse(#)"],
            ),
            9 => self.with_contacts(format!("Latch({both}, {constants})"), &neutral),
            10 => {
                let off = self.pick(&[0.0, 0.1]);
                self.with_contacts(
                    format!("Timer({both}, seconds: {down}, off_seconds: {off})"),
                    &neutral,
                )
            }
            11 => self.with_contacts(format!("Thermal({both}, heat_seconds: 0.2)"), &neutral),
            12 => match self.rng.bool() {
                true => self.with_contacts(format!("Impulse({both}, seconds: {up})"), &neutral),
                false => self.with_contacts(
                    format!("Flasher({both}, pattern: [{up}, {down}])"),
                    &neutral,
                ),
            },
            13 => {
                let windings =
                    format!("windings: {{\"a\": (ohms: {ohms}), \"b\": (ohms: 300, turns: 0.7)}}");
                let name =
                    self.with_contacts(format!("Relay({both}, {constants}, {windings})"), &neutral);
                return ["a", "b"]
                    .map(|it| format!("Winding({name}, \"{it}\")"))
                    .into();
            }
            _ => {
                let cold = self.pick(&[1.0, 1.0, 0.2]);
                let name = self.part(format!("Lamp(volts: 24, watts: 3, cold_fraction: {cold})"));
                self.conditions.push(format!("({name}, \"lit\")"));
                return vec![format!("Via({name})")];
            }
        };
        self.conditions
            .extend(["up", "down"].map(|it| format!("({name}, \"{it}\")")));
        vec![format!("Coil({name})")]
    }

    fn passive(&mut self) -> String {
        let values = self.pick(&[
            "Resistor(ohms: 30)",
            "Resistor(ohms: 700)",
            "Rectifier(forward_volts: 0.7, ohms: 5)",
            "Rectifier(forward_volts: 0.7, ohms: 5)",
            "Capacitor(farads: 0.0002)",
            "Choke(henries: 5, ohms: 50)",
            "Fuse(amps: 0.06, ohms: 1, seconds: 0.05)",
            "Zener(volts: 12, ohms: 10)",
        ]);
        format!("Via({})", self.part(values.into()))
    }

    fn gate(&mut self) -> String {
        let [a, b, c] = [(); 3].map(|()| self.pick(&self.contacts.clone()));
        // The inputs' contacts come first.
        let input = self.pick(&self.contacts.clone()[..5]);
        self.pick(&[
            a.clone(),
            input.clone(),
            input.clone(),
            format!("{a}, {input}"),
            format!("Parallel([[{input}], [{b}, {c}]])"),
        ])
    }
}

/// The text of a circuit, in which `RULES` stands for its rules.
pub fn text(seed: u64) -> String {
    let (parts, paths, contacts, conditions) = Default::default();
    let mut it = Design {
        rng: Rng::with_seed(seed),
        parts,
        paths,
        contacts,
        conditions,
    };
    for _ in 0..2 {
        let name = it.with_contacts(
            "Switch(positions: [\"a\", \"b\"])".into(),
            &["At(#, \"a\")", "At(#, \"b\")"],
        );
        it.conditions.push(format!("({name}, \"b\")"));
    }
    let seconds = it.pick(&[0.0, 0.2]);
    let lever = format!(
        "Lever(positions: {{\"n\": 0, \"r\": 60}}, seconds: {seconds}, bands: {{\"mid\": (20, 45)}})"
    );
    it.with_contacts(lever, &["At(#, \"r\")", "At(#, \"mid\")"]);
    let windings: Vec<_> = (0..it.rng.usize(2..8))
        .flat_map(|_| it.worked_part())
        .collect();
    let [a, b, c] = [(); 3].map(|()| it.pick(&it.conditions.clone()));
    if it.rng.u8(..3) == 0 {
        let calls = format!("to: {{\"reverse\": [{a}], \"normal\": [{b}]}}");
        it.with_contacts(
            format!("Mover(seconds: 0.15, {calls})"),
            &["At(#, \"normal\")", "At(#, \"reverse\")"],
        );
    }
    let own = format!("(\"P{}\", \"not red\")", it.parts.len());
    it.part(format!(
        "Signal(when: {{\"green\": [{a}, {c}], \"yellow\": [{own}, {b}]}}, otherwise: \"red\")"
    ));

    let (ohms, is_alternating) = (it.pick(&[0.2, 1.0, 60.0]), it.rng.u8(..12) == 0);
    let main = it.part(match is_alternating {
        true => format!("Alternator(volts: 24, hertz: 50, ohms: {ohms})"),
        false => format!("Battery(volts: 24, ohms: {ohms})"),
    });
    let (plus, minus) = (format!("Plus({main})"), format!("Minus({main})"));
    let mut nodes = vec![plus.clone(); 2];
    for index in 0..it.rng.usize(..3) {
        let (from, gate, wire) = (it.pick(&nodes), it.gate(), format!("Wire(\"w{index}\")"));
        let lead = if it.rng.bool() {
            it.passive() + ", "
        } else {
            String::new()
        };
        it.paths.push(format!("[{from}, {gate}, {lead}{wire}]"));
        nodes.push(wire);
    }
    if it.rng.u8(..3) == 0 {
        let other = it.part("Battery(volts: 18, ohms: 20)".into());
        let (gate, to) = (it.gate(), it.pick(&nodes));
        it.paths.push(format!(
            "[Plus({other}), {minus}], [Minus({other}), {gate}, {to}]"
        ));
        nodes.push(format!("Minus({other})"));
    }
    for winding in windings {
        let (from, gate) = (it.pick(&nodes), it.gate());
        let to = if it.rng.u8(..5) == 0 {
            it.pick(&nodes)
        } else {
            minus.clone()
        };
        let load = match it.rng.u8(..8) {
            0 => format!("{}, {winding}", it.passive()),
            1 => format!(
                "Parallel([[{winding}], [{}, Via({})]])",
                it.passive(),
                it.part("Resistor(ohms: 100)".into())
            ),
            _ => winding,
        };
        let ends = if it.rng.u8(..8) == 0 {
            [to, from]
        } else {
            [from, to]
        };
        it.paths
            .push(format!("[{}, {gate}, {load}, {}]", ends[0], ends[1]));
    }
    let (parts, paths) = (it.parts.join(",\n"), it.paths.join(",\n"));
    format!("Circuit(format: 1, parts: {{\n{parts}\n}}, paths: [\n{paths}\n], rules: {{RULES}})")
}

/// None if it cannot be loaded, or never comes to rest.
pub fn circuit(seed: u64, rules: &str) -> Option<Circuit> {
    let circuit = Circuit::parse(&text(seed).replace("RULES", rules)).ok()?;
    Simulation::settled(&circuit).ok().map(|_| circuit)
}

/// Up to two of its faults, and as often none.
pub fn faults(circuit: &Circuit, rng: &mut Rng) -> Vec<Fault> {
    let (all, count) = (
        faults::Options::default().list(circuit).0,
        rng.usize(..4).saturating_sub(1),
    );
    rng.choose_multiple(all, count)
}
