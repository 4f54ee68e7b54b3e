//! Which type each relay is.

use std::collections::BTreeMap;

use relayroom_netlist::{Circuit, Error, Kind, Result, quoted};

use crate::model::{Id, Model};

/// The type of every relay for which none is chosen.
const PLAIN: &str = "plain";
const SLOW: &str = "slow";
const OHMS: f64 = 1000.0;

/// A way to make a plain relay slow.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Delay {
    /// It takes this many seconds to drop away.
    Release(f64),
    /// It takes this many seconds to pick up.
    Pickup(f64),
}

impl Delay {
    /// The field of a `Relay` that gives it, and that field's value.
    pub fn field(self) -> (&'static str, f64) {
        match self {
            Delay::Release(seconds) => ("release_seconds", seconds),
            Delay::Pickup(seconds) => ("pickup_seconds", seconds),
        }
    }

    fn fields(self) -> String {
        let (field, seconds) = self.field();
        format!("type: \"{PLAIN}\", {field}: {seconds}")
    }
}

#[derive(Clone)]
pub(crate) struct Types {
    pub volts: f64,
    /// The fields of the relays whose type the user chose.
    chosen: BTreeMap<Id, String>,
    /// The delays that cure races.
    pub cures: BTreeMap<Id, Delay>,
}

impl Types {
    pub fn new(model: &Model, volts: f64, choices: &[(String, String)]) -> Result<Types> {
        if !(1.0..=1000.0).contains(&volts) {
            return Err(Error::new(format!("the battery cannot have {volts} V"))
                .with_remedy("give from 1 to 1000 volts"));
        }
        let (chosen, cures) = (BTreeMap::new(), BTreeMap::new());
        let mut types = Types {
            volts,
            chosen,
            cures,
        };
        for (pattern, choice) in choices {
            let fields = match choice
                .split(',')
                .any(|field| field.trim().starts_with("type:"))
            {
                true => choice.clone(),
                false if choice.contains(':') => format!("type: \"{PLAIN}\", {choice}"),
                false => format!("type: {}", quoted(choice)),
            };
            let fields = fields.trim_end_matches([',', ' ']);
            types.try_out(fields).map_err(|error| {
                Error::new(format!("{pattern}={choice}: {}", error.message())).with_remedy(
                    error
                        .remedy()
                        .unwrap_or("give a type of the catalogue, or fields of a Relay"),
                )
            })?;
            let capitals = pattern.to_uppercase();
            let relays = model.parts.iter().enumerate();
            let relays = relays
                .filter(|(_, part)| part.plain_relay().is_some() && matches(&capitals, &part.name));
            let relays: Vec<_> = relays.map(|(id, _)| (id, fields.to_owned())).collect();
            if relays.is_empty() {
                return Err(Error::new(format!("no relay is called {pattern:?}"))
                    .with_remedy("* stands for any text and # for a number, as in *WZ or #H; timers have no type"));
            }
            types.chosen.extend(relays);
        }
        Ok(types)
    }

    /// A circuit of one relay on the battery.
    fn sample(&self, fields: &str, up: bool) -> Result<Circuit> {
        Circuit::parse(&format!(
            "Circuit(format: 1, catalogue: {{{}}}, parts: {{\"B\": Battery(volts: {}), \
             \"relay\": Relay({fields}, starts: \"{}\")}}, \
             paths: [[Plus(\"B\"), Coil(\"relay\"), Minus(\"B\")]])",
            self.catalogue().join(", "),
            self.volts,
            if up { "up" } else { "down" },
        ))
    }

    /// Finds out whether these fields make a relay that works here.
    fn try_out(&self, fields: &str) -> Result<()> {
        match self.sample(fields, false)?.check().first() {
            Some(warning) => Err(Error::new(warning.details.message())
                .with_remedy("choose another type, or another battery with --volts")),
            None => Ok(()),
        }
    }

    /// The relay that a cure puts in.
    pub fn slow_relay(&self, delay: Delay, up: bool) -> Result<Kind> {
        let sample = self.sample(&delay.fields(), up)?;
        Ok(sample.parts[sample.part("relay")?].kind.clone())
    }

    /// Thresholds that suit the battery.
    pub fn coil(&self) -> String {
        let share = |percent: f64| (self.volts * percent).round() / 100.0;
        format!(
            "ohms: {OHMS}, pickup_volts: {}, release_volts: {}",
            share(60.0),
            share(25.0)
        )
    }

    /// The entries of `catalogue:`.
    pub fn catalogue(&self) -> Vec<String> {
        let entry = |name, release: f64| {
            format!(
                "\"{name}\": Type(source: \"NXSYS gives no electrical values\", assumed: ({}, rated_volts: {}, \
                 pickup_seconds: 0.04, release_seconds: {release}, travel_seconds: 0.01))",
                self.coil(),
                self.volts
            )
        };
        vec![entry(PLAIN, 0.05), entry(SLOW, 0.3)]
    }

    pub fn is_chosen(&self, relay: Id) -> bool {
        self.chosen.contains_key(&relay)
    }

    pub fn fields(&self, relay: Id) -> String {
        match (self.cures.get(&relay), self.chosen.get(&relay)) {
            (Some(delay), _) => delay.fields(),
            (None, Some(fields)) => fields.clone(),
            (None, None) => format!("type: \"{PLAIN}\""),
        }
    }
}

/// `*` stands for any text, and `#` for a number.
fn matches(pattern: &str, name: &str) -> bool {
    let name = name.as_bytes();
    // Whether the pattern so far can end before each byte of the name.
    let mut reached = vec![false; name.len() + 1];
    reached[0] = true;
    for wanted in pattern.bytes() {
        let mut next = vec![reached[0] && wanted == b'*'];
        for (index, &byte) in name.iter().enumerate() {
            next.push(match wanted {
                b'*' => reached[index + 1] || next[index],
                b'#' => byte.is_ascii_digit() && (reached[index] || next[index]),
                _ => reached[index] && byte == wanted,
            });
        }
        reached = next;
    }
    reached[name.len()]
}
