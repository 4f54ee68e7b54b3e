//! Random circuits. Each is dead until its one scenario turns the switch `main` on.
//!
//! Strategies for pieces of a path write a part in place, as `Via(<Resistor(ohms: 50)>)`.
//! [`Design::path`] then names it and lists it among the parts.

use std::fmt;
use std::ops::Range;

use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::Index;
use relayroom_netlist::Circuit;

const SWITCHES: usize = 3;

/// Prints as its RON file.
#[derive(Clone)]
pub struct Design {
    parts: Vec<String>,
    paths: Vec<String>,
    steps: String,
    /// For each `K0`, `K1`, …, whether shrinking has left it in.
    relays: Vec<bool>,
}

/// Which relay or switch, and whether its front contact or its back.
type Contact = (Index, bool);

/// A contact that may be a relay's only if the flag is set, so that switches have their share.
type MeshContact = (bool, Contact);

/// Two different nodes.
type Ends = (Index, Index);

/// How a load hangs in a mesh: behind which contact, between which nodes, and whether it goes to
/// the minus instead of the second.
type Link = (Option<MeshContact>, Ends, bool);

/// A relay's values, and what is wired round its coil, which stands there as `COIL`.
type Relay = (String, String);

prop_compose! {
    /// A few relays in a random mesh, which makes bridges, sneak paths, and coils in series and in
    /// parallel. A second battery may float on it or stand apart.
    pub fn mesh(pause: f64)(
        relays in removable((relay(), any::<Link>()), 2..8),
        loads in vec((load(), any::<Link>()), 0..3),
        bridges in vec(any::<(Ends, MeshContact)>(), 0..3),
        floating in option::of((value(14.0, 28.0), value(1.0, 100.0), any::<Index>())),
        inner in vec((any::<MeshContact>(), load()), 1..5),
        steps in steps(pause),
        ohms in option::weighted(0.75, value(0.1, 60.0)),
        volts in value(14.0, 28.0),
    ) -> Design {
        let mut design = Design::new(&relays, steps);
        design.battery("B", volts, ohms.unwrap_or(0.0), "plus", "minus");
        let reach = |of_relays: bool| if of_relays { relays.len() } else { 0 };
        let mut nodes = vec!["plus".to_owned()];
        for (index, ((of_relays, feed), load)) in inner.into_iter().enumerate() {
            let node = format!("n{index}");
            design.path("plus", &design.contact(feed, reach(of_relays)), &node);
            design.path(&node, &load, "minus");
            nodes.push(node);
        }
        // Bare contacts stay off the minus of a stiff battery, which they could short.
        let bare = nodes.len() + usize::from(ohms.is_some());
        nodes.push("minus".into());
        for (ends, (of_relays, contact)) in bridges {
            let (from, to) = pick(ends, &nodes[..bare]);
            design.path(from, &design.contact(contact, reach(of_relays)), to);
        }
        if let Some((volts, ohms, anchor)) = floating {
            let anchor = nodes.get(anchor.index(nodes.len() + 1));
            let minus = anchor.map_or("apart".into(), String::clone);
            design.battery("F", volts, ohms, "floating", &minus);
            nodes.extend(["floating".into(), minus]);
        }
        let coils = relays.iter().enumerate().filter_map(|(number, relay)| {
            let (relay, link) = relay.as_ref()?;
            Some((design.coil(number, relay), *link))
        });
        let coils: Vec<_> = coils.collect();
        for (mut load, (contact, ends, to_minus)) in coils.into_iter().chain(loads) {
            if let Some((of_relays, contact)) = contact {
                load = format!("{}, {load}", design.contact(contact, reach(of_relays)));
            }
            let (from, to) = pick(ends, &nodes);
            design.path(from, &load, if to_minus && from != "minus" { "minus" } else { to });
        }
        design
    }
}

prop_compose! {
    /// Over 30 relays between the buses of one battery, which sags under them.
    pub fn room(pause: f64)(
        relays in removable(
            (relay(), any::<Contact>(), option::weighted(0.25, any::<Contact>())),
            32..48,
        ),
        steps in steps(pause),
        volts in value(14.0, 28.0),
        ohms in value(0.2, 25.0),
        heavy in value(1.0, 10.0),
    ) -> Design {
        let mut design = Design::new(&relays, steps);
        design.battery("B", volts, ohms, "plus", "minus");
        for (number, relay) in relays.into_iter().enumerate() {
            let Some((relay, feed, cancel)) = relay else { continue };
            // Each depends on earlier relays only, or sticks, so that the room comes to rest.
            let mut feed = design.contact(feed, number);
            if let Some(cancel) = cancel {
                let cancel = design.contact(cancel, number);
                feed = format!(r#"Parallel([[{feed}], [Front("K{number}"), {cancel}]])"#);
            }
            let coil = design.coil(number, &relay);
            design.path("plus", &format!("{feed}, {coil}"), "minus");
        }
        let heavy = format!(r#"At("S2", "on"), Via(<Resistor(ohms: {})>)"#, heavy * ohms);
        design.path("plus", &heavy, "minus");
        design
    }
}

impl Design {
    /// The same circuit with its parts, and its paths, in this order of their numbers.
    pub fn reordered(&self, order: &[usize]) -> Design {
        let [parts, paths] = [&self.parts, &self.paths].map(|lines| {
            assert!(lines.len() <= order.len());
            let lines = order.iter().filter_map(|&at| lines.get(at));
            lines.cloned().collect()
        });
        Design {
            parts,
            paths,
            ..self.clone()
        }
    }

    pub fn circuit(&self) -> Circuit {
        Circuit::parse(&format!("{self:?}")).unwrap_or_else(|error| panic!("{error}"))
    }

    fn new<T>(relays: &[Option<T>], steps: String) -> Design {
        let names = (0..SWITCHES).map(|number| format!("S{number}"));
        let switch = |name| format!(r#""{name}": Switch(positions: ["off", "on"])"#);
        Design {
            parts: names.chain(["main".into()]).map(switch).collect(),
            paths: Vec::new(),
            steps,
            relays: relays.iter().map(Option::is_some).collect(),
        }
    }

    fn path(&mut self, from: &str, items: &str, to: &str) {
        let mut path = format!(r#"[Wire("{from}"), {items}, Wire("{to}")]"#);
        while let (Some(start), Some(end)) = (path.find('<'), path.find('>')) {
            let (name, values) = (format!(r#""X{}""#, self.parts.len()), &path[start + 1..end]);
            self.parts.push(format!("{name}: {values}"));
            path.replace_range(start..=end, &name);
        }
        self.paths.push(path);
    }

    fn battery(&mut self, name: &str, volts: f64, ohms: f64, plus: &str, minus: &str) {
        self.parts.push(format!(
            r#""{name}": Battery(volts: {volts}, ohms: {ohms})"#
        ));
        self.paths.extend([
            format!(r#"[Plus("{name}"), At("main", "on"), Wire("{plus}")]"#),
            format!(r#"[Minus("{name}"), Wire("{minus}")]"#),
        ]);
    }

    fn coil(&mut self, number: usize, (values, wiring): &Relay) -> String {
        self.parts.push(format!(r#""K{number}": {values}"#));
        wiring.replace("COIL", &format!(r#"Coil("K{number}")"#))
    }

    /// A contact of a switch or of one of the first `relays`. A switch stands in for a removed
    /// relay, so that removing one leaves the rest of the circuit as it was.
    fn contact(&self, (choice, front): Contact, relays: usize) -> String {
        let choice = choice.index(relays + SWITCHES);
        if choice < relays && self.relays[choice] {
            format!(r#"{}("K{choice}")"#, if front { "Front" } else { "Back" })
        } else {
            let position = if front { "on" } else { "off" };
            format!(r#"At("S{}", "{position}")"#, choice % SWITCHES)
        }
    }
}

impl fmt::Debug for Design {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (parts, paths, steps) = (self.parts.join(",\n"), self.paths.join(",\n"), &self.steps);
        write!(
            out,
            "Circuit(format: 1, title: \"random\", parts: {{\n{parts}\n}}, paths: [\n{paths}\n], \
             scenarios: {{\"moves\": [{steps}]}})"
        )
    }
}

/// So many items, all present at first. Shrinking may remove any of them: eight at a time to begin
/// with, since a large room is slow to try.
fn removable<S: Strategy>(
    item: S,
    count: Range<usize>,
) -> impl Strategy<Value = Vec<Option<S::Value>>> {
    let flags = |count| vec(weighted(1.0), count);
    let kept = (flags(count.end.div_ceil(8)), flags(count.end));
    (kept, vec(item, count)).prop_map(|((eights, ones), items)| {
        let keep = |(at, item): (usize, _)| (eights[at / 8] && ones[at]).then_some(item);
        items.into_iter().enumerate().map(keep).collect()
    })
}

fn pick((from, onward): Ends, nodes: &[String]) -> (&str, &str) {
    let from = from.index(nodes.len());
    let to = (from + 1 + onward.index(nodes.len() - 1)) % nodes.len();
    (&nodes[from], &nodes[to])
}

/// Spread evenly on a logarithmic scale. A whole number shrinks in fewer tries than a float.
fn value(low: f64, high: f64) -> impl Strategy<Value = f64> {
    any::<u16>().prop_map(move |step| {
        (low * (high / low).powf(f64::from(step) / 65536.0) * 1e8).round() / 1e8
    })
}

/// Four moves of the switches, some `pause` seconds apart.
fn steps(pause: f64) -> impl Strategy<Value = String> {
    removable((0..SWITCHES, 200..1200), 4..5).prop_map(move |moves| {
        let mut steps = format!(r#"Set("main", "on"), Wait({pause})"#);
        let mut positions = [0; SWITCHES];
        for (switch, thousandths) in moves.into_iter().flatten() {
            positions[switch] ^= 1;
            let position = ["off", "on"][positions[switch]];
            let wait = pause * f64::from(thousandths) / 1e3;
            steps += &format!(r#", Set("S{switch}", "{position}"), Wait({wait:.6})"#);
        }
        steps
    })
}

fn resistor() -> impl Strategy<Value = String> {
    value(50.0, 2000.0).prop_map(|ohms| format!("Via(<Resistor(ohms: {ohms})>)"))
}

fn capacitor() -> impl Strategy<Value = String> {
    (resistor(), value(5e-5, 5e-4))
        .prop_map(|(resistor, farads)| format!("{resistor}, Via(<Capacitor(farads: {farads})>)"))
}

fn rectifier() -> impl Strategy<Value = String> {
    (value(0.2, 1.0), value(2.0, 50.0))
        .prop_map(|(volts, ohms)| format!("Via(<Rectifier(forward_volts: {volts}, ohms: {ohms})>)"))
}

fn load() -> impl Strategy<Value = String> {
    prop_oneof![
        2 => resistor(),
        1 => capacitor(),
        1 => (resistor(), rectifier()).prop_map(|(a, b)| format!("{a}, {b}")),
        1 => (resistor(), rectifier()).prop_map(|(a, b)| format!("{a}, Flipped({b})")),
    ]
}

prop_compose! {
    fn relay()(
        wiring in prop_oneof![
            5 => Just("COIL".to_owned()),
            1 => rectifier().prop_map(|it| format!("{it}, COIL")),
            1 => rectifier().prop_map(|it| format!("Parallel([[COIL], [Flipped({it})]])")),
            1 => capacitor().prop_map(|it| format!("Parallel([[COIL], [{it}]])")),
        ],
        ohms in value(100.0, 1500.0),
        henries_per_ohm in value(0.005, 0.06),
        slug in value(0.002, 0.05),
        pickup in value(2.0, 11.0),
        release_share in value(0.2, 0.8),
        travel in value(0.003, 0.015),
    ) -> Relay {
        let (henries, release) = (ohms * henries_per_ohm, pickup * release_share);
        let values = format!(
            "Relay(ohms: {ohms}, henries: {henries:.6}, slug_seconds: {slug}, \
             pickup_volts: {pickup}, release_volts: {release:.6}, travel_seconds: {travel})"
        );
        (values, wiring)
    }
}
