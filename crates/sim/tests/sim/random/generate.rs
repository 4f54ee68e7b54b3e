//! Seeded random circuits. Each is dead until its switch `main` is turned on.

use fastrand::Rng;
use relayroom_netlist::Circuit;

pub const SWITCHES: [&str; 3] = ["S0", "S1", "S2"];

pub struct Design {
    random: Rng,
    relays: usize,
    parts: Vec<String>,
    paths: Vec<String>,
}

impl Design {
    /// A few relays in a random mesh, which makes bridges, sneak paths, and coils in series and in
    /// parallel. A second battery may float on it or stand apart.
    pub fn mesh(seed: u64) -> Design {
        let mut design = Design::new(seed, 2..8);
        let stiff = design.random.u8(..4) == 0;
        let ohms = if stiff { 0.0 } else { design.value(0.1, 60.0) };
        design.battery("B", ohms, "plus", "minus");
        let inner = design.random.usize(1..5);
        let mut nodes: Vec<String> = (0..inner).map(|index| format!("n{index}")).collect();
        nodes.push("plus".into());
        // Bare contacts stay off the minus of a stiff battery, which they could short.
        let bare = nodes.len() + usize::from(!stiff);
        nodes.push("minus".into());
        for node in &nodes[..inner] {
            let (feed, load) = (design.contact(), design.load());
            design.path("plus", &feed, node);
            design.path(node, &load, "minus");
        }
        for _ in 0..design.random.usize(..3) {
            let ((from, to), contact) = (design.pair(bare), design.contact());
            design.path(&nodes[from], &contact, &nodes[to]);
        }
        if design.random.bool() {
            let (ohms, anchor) = (
                design.value(1.0, 100.0),
                design.random.usize(..=nodes.len()),
            );
            let minus = nodes.get(anchor).map_or("apart".into(), String::clone);
            design.battery("F", ohms, "floating", &minus);
            nodes.extend(["floating".into(), minus]);
        }
        for relay in 0..design.relays + design.random.usize(..3) {
            let mut load = if relay < design.relays {
                design.coil(relay)
            } else {
                design.load()
            };
            if design.random.bool() {
                load = format!("{}, {load}", design.contact());
            }
            let (from, to) = design.pair(nodes.len());
            let to = if design.random.bool() && nodes[from] != "minus" {
                "minus"
            } else {
                &nodes[to]
            };
            design.path(&nodes[from], &load, to);
        }
        design
    }

    /// Over 30 relays between the buses of one battery, which sags under them.
    pub fn room(seed: u64) -> Design {
        let mut design = Design::new(seed, 32..48);
        let ohms = design.value(0.2, 25.0);
        design.battery("B", ohms, "plus", "minus");
        for relay in 0..design.relays {
            // Each depends on earlier relays only, or sticks, so that the room comes to rest.
            let mut feed = design.contact_before(relay);
            if design.random.u8(..4) == 0 {
                let cancel = design.contact_before(relay);
                feed = format!(r#"Parallel([[{feed}], [Front("K{relay}"), {cancel}]])"#);
            }
            let coil = design.coil(relay);
            design.path("plus", &format!("{feed}, {coil}"), "minus");
        }
        let heavy = design.value(ohms, 10.0 * ohms);
        let heavy = design.part(format!("Resistor(ohms: {heavy})"));
        design.path("plus", &format!(r#"At("S2", "on"), {heavy}"#), "minus");
        design
    }

    pub fn shuffle(&mut self) {
        self.random.shuffle(&mut self.parts);
        self.random.shuffle(&mut self.paths);
    }

    pub fn text(&self) -> String {
        let (parts, paths) = (self.parts.join(",\n"), self.paths.join(",\n"));
        format!(
            "Circuit(format: 1, title: \"random\", parts: {{\n{parts}\n}}, paths: [\n{paths}\n])"
        )
    }

    pub fn circuit(&self) -> Circuit {
        Circuit::parse(&self.text()).unwrap_or_else(|error| panic!("{error}"))
    }

    fn new(seed: u64, relays: std::ops::Range<usize>) -> Design {
        let mut random = Rng::with_seed(seed);
        let switch = |name: &&str| format!(r#""{name}": Switch(positions: ["off", "on"])"#);
        let parts = SWITCHES.iter().chain(&["main"]).map(switch).collect();
        Design {
            relays: random.usize(relays),
            random,
            parts,
            paths: Vec::new(),
        }
    }

    /// Spread evenly on a logarithmic scale.
    fn value(&mut self, low: f64, high: f64) -> f64 {
        (low * (high / low).powf(self.random.f64()) * 1e6).round() / 1e6
    }

    fn pair(&mut self, count: usize) -> (usize, usize) {
        let from = self.random.usize(..count);
        (from, (from + self.random.usize(1..count)) % count)
    }

    fn path(&mut self, from: &str, items: &str, to: &str) {
        self.paths
            .push(format!(r#"[Wire("{from}"), {items}, Wire("{to}")]"#));
    }

    fn battery(&mut self, name: &str, ohms: f64, plus: &str, minus: &str) {
        let volts = self.value(14.0, 28.0);
        self.parts.push(format!(
            r#""{name}": Battery(volts: {volts}, ohms: {ohms})"#
        ));
        self.paths.push(format!(
            r#"[Plus("{name}"), At("main", "on"), Wire("{plus}")]"#
        ));
        self.paths
            .push(format!(r#"[Minus("{name}"), Wire("{minus}")]"#));
    }

    fn part(&mut self, values: String) -> String {
        let name = format!("X{}", self.parts.len());
        self.parts.push(format!(r#""{name}": {values}"#));
        format!(r#"Via("{name}")"#)
    }

    fn contact(&mut self) -> String {
        let relays = if self.random.bool() { self.relays } else { 0 };
        self.contact_before(relays)
    }

    fn contact_before(&mut self, relay: usize) -> String {
        let (choice, front) = (
            self.random.usize(..relay + SWITCHES.len()),
            self.random.bool(),
        );
        match choice.checked_sub(relay) {
            Some(switch) => format!(r#"At("S{switch}", "{}")"#, if front { "on" } else { "off" }),
            None => format!(r#"{}("K{choice}")"#, if front { "Front" } else { "Back" }),
        }
    }

    fn resistor(&mut self) -> String {
        let ohms = self.value(50.0, 2000.0);
        self.part(format!("Resistor(ohms: {ohms})"))
    }

    fn capacitor(&mut self) -> String {
        let farads = self.value(5e-5, 5e-4);
        format!(
            "{}, {}",
            self.resistor(),
            self.part(format!("Capacitor(farads: {farads})"))
        )
    }

    fn rectifier(&mut self) -> String {
        let (volts, ohms) = (self.value(0.2, 1.0), self.value(2.0, 50.0));
        self.part(format!("Rectifier(forward_volts: {volts}, ohms: {ohms})"))
    }

    fn load(&mut self) -> String {
        match self.random.u8(..5) {
            0 => self.capacitor(),
            1 => format!("{}, {}", self.resistor(), self.rectifier()),
            2 => format!("{}, Flipped({})", self.resistor(), self.rectifier()),
            _ => self.resistor(),
        }
    }

    fn coil(&mut self, relay: usize) -> String {
        let (ohms, pickup) = (self.value(100.0, 1500.0), self.value(2.0, 11.0));
        let (henries, release) = (
            ohms * self.value(0.005, 0.06),
            pickup * self.value(0.2, 0.8),
        );
        let (slug, travel) = (self.value(0.002, 0.05), self.value(0.003, 0.015));
        self.parts.push(format!(
            "\"K{relay}\": Relay(ohms: {ohms}, henries: {henries}, slug_seconds: {slug}, \
             pickup_volts: {pickup}, release_volts: {release}, travel_seconds: {travel})"
        ));
        let coil = format!(r#"Coil("K{relay}")"#);
        match self.random.u8(..8) {
            0 => format!("Parallel([[{coil}], [Flipped({})]])", self.rectifier()),
            1 => format!("Parallel([[{coil}], [{}]])", self.capacitor()),
            2 => format!("{}, {coil}", self.rectifier()),
            _ => coil,
        }
    }
}
