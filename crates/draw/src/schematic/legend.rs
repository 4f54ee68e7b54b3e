//! Which symbol and which lettering each element gets. The compiler asks for a line here for
//! each new kind of part.

use relayroom_netlist::part::{ContactStyle, Dynamics, Relay, RelayStyle};
use relayroom_netlist::{ElementKey, Kind, Netlist, Part, Role};

use super::symbol::Symbol;
use crate::text::{decimal, quantity};

/// A relay with a slug of this time constant or more is marked slow to release.
const SLOW_SLUG_SECONDS: f64 = 0.05;
/// Likewise for the times on a datasheet.
const SLOW_RELEASE_SECONDS: f64 = 0.1;
const SLOW_PICKUP_SECONDS: f64 = 0.3;

/// An element's symbol, and the words that go under it.
pub(super) fn of(circuit: &Netlist, key: ElementKey) -> (Symbol, String) {
    let element = &circuit.elements[key];
    let part = &circuit.parts[element.part];
    match element.role {
        Role::Contact(index) => contact(part, usize::from(index)),
        Role::Winding(index) => body(part, usize::from(index)),
        Role::Via => body(part, 0),
    }
}

fn contact(part: &Part, index: usize) -> (Symbol, String) {
    let contact = &part.shape.contacts[index];
    let (symbol, words) = match (contact.style, &part.kind) {
        (ContactStyle::Front, _) => (Symbol::Front, ""),
        (ContactStyle::Back, _) => (Symbol::Back, ""),
        (ContactStyle::EarlyFront, _) => (Symbol::EarlyFront, ""),
        (ContactStyle::LateBack, _) => (Symbol::LateBack, ""),
        (ContactStyle::Normal, _) => (Symbol::Normal, "N"),
        (ContactStyle::Reverse, _) => (Symbol::Reverse, "R"),
        (_, Kind::Treadle(_)) => (Symbol::Treadle, contact.name.as_str()),
        (_, Kind::Button(_) | Kind::BlockKey(_)) => (Symbol::Button, contact.name.as_str()),
        (_, Kind::Lever(_)) => (Symbol::LeverBand, contact.name.as_str()),
        _ => (Symbol::Switch, contact.name.as_str()),
    };
    (symbol, words.to_owned())
}

/// A two-terminal part, or the winding of this index.
fn body(part: &Part, index: usize) -> (Symbol, String) {
    let name = part
        .shape
        .windings
        .get(index)
        .map_or("coil", String::as_str);
    let (symbol, value) = match &part.kind {
        Kind::Relay(relay) => (electromagnet(relay), quantity(relay.winding(index).0, "Ω")),
        Kind::Thermal(heater) => (Symbol::Thermal, quantity(heater.ohms, "Ω")),
        Kind::Timer(timer) if timer.off_seconds > 0.0 => (
            Symbol::Timer,
            format!(
                "{} s, off {} s",
                decimal(timer.seconds, 3),
                decimal(timer.off_seconds, 3)
            ),
        ),
        Kind::Flasher(flasher) => (
            Symbol::Flasher,
            format!(
                "{} s",
                decimal(flasher.stretch * flasher.pattern.iter().sum::<f64>(), 3)
            ),
        ),
        Kind::Impulse(relay) => (Symbol::Impulse, quantity(relay.ohms, "Ω")),
        Kind::Vane(vane) => (Symbol::Vane, quantity(vane.windings()[index].0, "Ω")),
        Kind::Zener(zener) => (Symbol::Zener, quantity(zener.volts, "V")),
        Kind::Varistor(varistor) => (Symbol::Varistor, quantity(varistor.volts, "V")),
        Kind::Timer(timer) => (Symbol::Timer, format!("{} s", decimal(timer.seconds, 3))),
        Kind::BlockField(field) => (Symbol::BlockField, quantity(field.ohms, "Ω")),
        Kind::PedalLock(lock) => (Symbol::Lock, quantity(lock.ohms, "Ω")),
        Kind::Resistor(resistor) => (Symbol::Resistor, quantity(resistor.ohms, "Ω")),
        Kind::Line(line) => (
            Symbol::Line,
            format!("{} km, {}", decimal(line.km, 3), quantity(line.ohms(), "Ω")),
        ),
        Kind::Capacitor(capacitor) => (
            Symbol::Capacitor,
            format!("{} µF", decimal(capacitor.farads * 1e6, 6)),
        ),
        Kind::Choke(choke) => (Symbol::Choke, quantity(choke.henries, "H")),
        Kind::Rectifier(_) => (Symbol::Rectifier, String::new()),
        Kind::Lamp(lamp) => (
            Symbol::Lamp,
            format!(
                "{} {}",
                quantity(lamp.volts, "V"),
                quantity(lamp.watts, "W")
            ),
        ),
        Kind::Fuse(fuse) => (Symbol::Fuse, quantity(fuse.amps, "A")),
        Kind::PointMachine(_) if name == "armature" => return (Symbol::Armature, String::new()),
        Kind::PointMachine(_) | Kind::Transformer(_) => return (Symbol::Winding, name.to_owned()),
        // These stand in a path only by their poles, terminals or contacts.
        Kind::Battery(_)
        | Kind::Alternator(_)
        | Kind::Charger(_)
        | Kind::Inductor(_)
        | Kind::Switch(_)
        | Kind::Button(_)
        | Kind::Mover(_)
        | Kind::Lever(_)
        | Kind::Key(_)
        | Kind::TimeRelease(_)
        | Kind::Section(_)
        | Kind::Signal(_)
        | Kind::Train(_)
        | Kind::WorkedPoints(_)
        | Kind::Semaphore(_)
        | Kind::BlockKey(_)
        | Kind::Treadle(_) => (Symbol::Other, part.kind.keyword().to_owned()),
    };
    (
        symbol,
        if name == "coil" {
            value
        } else {
            format!("{name}: {value}")
        },
    )
}

fn electromagnet(relay: &Relay) -> Symbol {
    match (relay.style, relay.dynamics) {
        (RelayStyle::Polarized, _) => Symbol::Polarized,
        (RelayStyle::Latch, _) => Symbol::Latch,
        (RelayStyle::Indicator, _) => Symbol::Indicator,
        (RelayStyle::Bell, _) => Symbol::Bell,
        (RelayStyle::Lock, _) => Symbol::Lock,
        _ if relay.alternating.is_some() => Symbol::Shaded,
        _ if relay.biased => Symbol::Biased,
        (_, Dynamics::Constants { slug_seconds, .. }) if slug_seconds >= SLOW_SLUG_SECONDS => {
            Symbol::SlowRelease
        }
        (
            _,
            Dynamics::Datasheet {
                pickup_seconds,
                release_seconds,
                ..
            },
        ) => {
            let [pickup_seconds, release_seconds] =
                [pickup_seconds, release_seconds].map(Option::unwrap_or_default);
            if pickup_seconds >= SLOW_PICKUP_SECONDS && pickup_seconds > release_seconds {
                Symbol::SlowPickup
            } else if release_seconds >= SLOW_RELEASE_SECONDS {
                Symbol::SlowRelease
            } else {
                Symbol::Relay
            }
        }
        _ => Symbol::Relay,
    }
}

/// Whether it matters which way round the element is connected, and its symbol does not show it.
pub(super) fn has_polarity(part: &Part, symbol: Symbol) -> bool {
    let is_polar = matches!(symbol, Symbol::Polarized | Symbol::Latch);
    is_polar || (symbol.is_load() && part.shape.windings.len() > 1)
}

/// `battery, 24 V`, for the foot of a sheet.
pub(super) fn supply(kind: &Kind) -> String {
    let values = kind.values();
    let units = [
        ("volts", "V"),
        ("hertz", "Hz"),
        ("degrees", "°"),
        ("ohms", "Ω"),
        ("amp_hours", "Ah"),
    ];
    let given = units.iter().filter_map(|(field, unit)| {
        values
            .iter()
            .find(|value| value.0 == *field && value.1 != 0.0)
            .map(|value| quantity(value.1, unit))
    });
    [kind.keyword().to_lowercase()]
        .into_iter()
        .chain(given)
        .collect::<Vec<_>>()
        .join(", ")
}
