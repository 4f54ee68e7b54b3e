//! A relay's fields, laid over those of its type.

use std::sync::Arc;

use serde::Deserialize;
use serde::de::{MapAccess, Visitor};

use crate::model::error::{Error, Result};
use crate::model::keys::{resolve, token};
use crate::model::part::{
    ContactSet, Dynamics, Polar, Relay, RelayStyle, Thresholds, ValueRange, Winding,
};
use crate::model::suggest::unknown_name;
use crate::text::tree::missing_field;

/// A nominal value and the ends of its range.
#[derive(Clone, Copy, Debug)]
struct Quantity([f64; 3]);

impl<'de> Deserialize<'de> for Quantity {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        resolve(token::RANGED, from).map(Quantity)
    }
}

/// Windings in the order in which they are written.
#[derive(Clone, Debug)]
struct Windings(Vec<Winding>);

impl<'de> Deserialize<'de> for Windings {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Windings(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Windings {
    type Value = Windings;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("windings by name")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Windings, A::Error> {
        while let Some((name, winding)) = entries.next_entry::<String, Winding>()? {
            self.0.push(Winding { name, ..winding });
        }
        Ok(self)
    }
}

macro_rules! fields {
    ($($field:ident: $type:ty,)*) => {
        /// What is written for a relay or a type.
        #[derive(Clone, Debug, Default, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(super) struct RelayFields {
            $($field: Option<$type>,)*
            #[serde(rename = "type")]
            pub type_name: Option<String>,
        }

        impl RelayFields {
            fn or(self, base: RelayFields) -> RelayFields {
                RelayFields { $($field: self.$field.or(base.$field),)* type_name: self.type_name }
            }
        }
    };
}

fields! {
    ohms: Quantity,
    henries: Quantity,
    slug_seconds: Quantity,
    pickup_volts: Quantity,
    release_volts: Quantity,
    travel_seconds: Quantity,
    rated_volts: Quantity,
    pickup_seconds: Quantity,
    release_seconds: Quantity,
    pickup_amps: Quantity,
    release_amps: Quantity,
    rated_amps: Quantity,
    polar_volts: Quantity,
    polar_amps: Quantity,
    polar_seconds: Quantity,
    contact_ohms: Quantity,
    immune_volts: Quantity,
    bounce_seconds: Quantity,
    alternating: bool,
    biased: bool,
    guided: bool,
    neutral: bool,
    centre: bool,
    starts: String,
    polar_starts: String,
    windings: Windings,
    contacts: ContactSet,
}

/// Collects the ranges of the values that pass through it.
struct Nominal(Vec<ValueRange>);

impl Nominal {
    fn optional(&mut self, field: &'static str, value: Option<Quantity>) -> Option<f64> {
        let Quantity([nominal, low, high]) = value?;
        if low < high {
            self.0.push(ValueRange { field, low, high });
        }
        Some(nominal)
    }

    fn required(&mut self, field: &'static str, value: Option<Quantity>) -> Result<f64> {
        self.optional(field, value)
            .ok_or_else(|| missing_field(field))
    }
}

/// Whether `field` is the second of two choices rather than the first or absent.
fn second_choice(field: &str, given: Option<&str>, choices: [&str; 2]) -> Result<bool> {
    match given {
        Some(given) if !choices.contains(&given) => Err(unknown_name(
            &format!("`{field}` cannot be"),
            given,
            choices,
        )),
        _ => Ok(given == Some(choices[1])),
    }
}

impl RelayFields {
    /// These fields, and those of `base` that they do not replace.
    pub fn over(self, base: &RelayFields) -> RelayFields {
        let mut base = base.clone();
        for (mine, theirs) in [
            (
                [self.pickup_volts, self.pickup_amps],
                [&mut base.pickup_volts, &mut base.pickup_amps],
            ),
            (
                [self.release_volts, self.release_amps],
                [&mut base.release_volts, &mut base.release_amps],
            ),
            (
                [self.rated_volts, self.rated_amps],
                [&mut base.rated_volts, &mut base.rated_amps],
            ),
            (
                [self.polar_volts, self.polar_amps],
                [&mut base.polar_volts, &mut base.polar_amps],
            ),
        ] {
            if mine.iter().any(Option::is_some) {
                theirs.into_iter().for_each(|value| *value = None);
            }
        }
        if self.has_constants() {
            (base.pickup_seconds, base.release_seconds) = (None, None);
        }
        if self.has_times() {
            (base.henries, base.slug_seconds) = (None, None);
        }
        self.or(base)
    }

    fn has_constants(&self) -> bool {
        self.henries.or(self.slug_seconds).is_some()
    }

    fn has_times(&self) -> bool {
        self.pickup_seconds.or(self.release_seconds).is_some()
    }

    pub fn into_relay(mut self, style: RelayStyle) -> Result<(Relay, Vec<ValueRange>)> {
        let mut nominal = Nominal(Vec::new());
        let windings = self
            .windings
            .take()
            .map_or(Vec::new(), |windings| windings.0);
        let first = windings.first().map(|winding| Quantity([winding.ohms; 3]));
        let ohms = nominal.required("ohms", self.ohms.or(first))?;
        let alternating = self.alternating()?;
        self.amps_to_volts(ohms)?;
        let polar = self.polar(style, &mut nominal)?;
        let neutral = self.neutral.unwrap_or(true);
        if let (Some(Polar { volts, .. }), false) = (polar, neutral) {
            self.pickup_volts.get_or_insert(Quantity([volts; 3]));
            self.release_volts.get_or_insert(Quantity([volts / 2.0; 3]));
        }
        if style == RelayStyle::Latch {
            self.release_volts = self.release_volts.or(self.pickup_volts);
        }
        let relay = Relay {
            style,
            ohms,
            pickup_volts: nominal.required("pickup_volts", self.pickup_volts)?,
            release_volts: nominal.required("release_volts", self.release_volts)?,
            dynamics: self.dynamics(neutral, &mut nominal)?,
            neutral,
            polar,
            biased: self.biased.unwrap_or(false),
            alternating,
            immune_volts: nominal.optional("immune_volts", self.immune_volts),
            bounce_seconds: nominal
                .optional("bounce_seconds", self.bounce_seconds)
                .unwrap_or(0.0),
            starts_up: second_choice("starts", self.starts.as_deref(), ["down", "up"])?,
            windings,
            contact_ohms: nominal
                .optional("contact_ohms", self.contact_ohms)
                .unwrap_or(0.0),
            guided: self.guided.unwrap_or(true),
            contacts: self.contacts,
            type_name: self.type_name.map(Arc::from),
        };
        Ok((relay, nominal.0))
    }

    fn alternating(&self) -> Result<Option<Thresholds>> {
        match (
            self.alternating,
            self.pickup_amps.is_some(),
            self.release_amps.is_some(),
        ) {
            (None | Some(false), ..) => Ok(None),
            (_, true, true) => Ok(Some(Thresholds::Amps)),
            (_, false, false) => Ok(Some(Thresholds::Volts)),
            _ => Err(
                Error::new("one threshold is in amperes and the other is not").with_remedy(
                    "on alternating current `ohms` does not tie the two: give both in one unit",
                ),
            ),
        }
    }

    fn amps_to_volts(&mut self, ohms: f64) -> Result<()> {
        for (name, volts, amps) in [
            ("pickup", &mut self.pickup_volts, self.pickup_amps),
            ("release", &mut self.release_volts, self.release_amps),
            ("rated", &mut self.rated_volts, self.rated_amps),
            ("polar", &mut self.polar_volts, self.polar_amps),
        ] {
            let Some(Quantity(amps)) = amps else { continue };
            if volts
                .replace(Quantity(amps.map(|amps| amps * ohms)))
                .is_some()
            {
                return Err(
                    Error::new(format!("both `{name}_amps` and `{name}_volts` are given"))
                        .with_remedy("give one; the other follows from `ohms`"),
                );
            }
            if amps[0] <= 0.0 {
                crate::model::part::positive(&format!("{name}_amps"), amps[0])?;
            }
        }
        Ok(())
    }

    fn polar(&self, style: RelayStyle, nominal: &mut Nominal) -> Result<Option<Polar>> {
        if style == RelayStyle::Polarized {
            let starts = self.polar_starts.as_deref();
            return Ok(Some(Polar {
                volts: nominal.required("polar_volts", self.polar_volts)?,
                seconds: nominal.required("polar_seconds", self.polar_seconds)?,
                starts_reverse: second_choice("polar_starts", starts, ["normal", "reverse"])?,
                centre: self.centre.unwrap_or(false),
            }));
        }
        let given = [
            ("polar_amps", self.polar_amps.is_some()),
            ("polar_volts", self.polar_volts.is_some()),
            ("polar_seconds", self.polar_seconds.is_some()),
            ("polar_starts", self.polar_starts.is_some()),
            ("neutral", self.neutral.is_some()),
            ("centre", self.centre.is_some()),
        ];
        match given.into_iter().find(|(_, given)| *given) {
            Some((field, _)) => Err(Error::new(format!("`{field}` needs a polar armature"))
                .with_remedy(format!("write Polarized in place of {}", style.keyword()))),
            None => Ok(None),
        }
    }

    fn dynamics(&self, neutral: bool, nominal: &mut Nominal) -> Result<Dynamics> {
        const FORMS: &str = "give either henries, slug_seconds and travel_seconds, or rated_volts, \
                             pickup_seconds and release_seconds, or a catalogue type";
        let dynamics = match (self.has_constants(), self.has_times()) {
            (true, true) => Err(Error::new("both constants and datasheet times are given")),
            (_, false) => (|| {
                let travel = self
                    .travel_seconds
                    .or((!neutral).then_some(Quantity([0.0; 3])));
                Ok(Dynamics::Constants {
                    henries: nominal.required("henries", self.henries)?,
                    slug_seconds: nominal.required("slug_seconds", self.slug_seconds)?,
                    travel_seconds: nominal.required("travel_seconds", travel)?,
                })
            })(),
            (false, true) => (|| {
                Ok(Dynamics::Datasheet {
                    rated_volts: nominal.required("rated_volts", self.rated_volts)?,
                    pickup_seconds: nominal.optional("pickup_seconds", self.pickup_seconds),
                    release_seconds: nominal.optional("release_seconds", self.release_seconds),
                    travel_seconds: nominal.optional("travel_seconds", self.travel_seconds),
                })
            })(),
        };
        dynamics.map_err(|error| error.with_remedy(FORMS))
    }
}
