//! The Siemens block field, with its key and inductor.

use std::sync::Arc;

use serde::Deserialize;

use super::fields::{Wanted, index_of, resolve_all};
use crate::model::error::{Error, Result};
use crate::model::fault::FaultKind::{Dead, Low, Open, Shorted, Stuck};
use crate::model::keys::PartKey;
use crate::model::part::ContactStyle::At;
use crate::model::part::{
    Coil, Describe, Kind, Nature, Parts, Shape, Supply, not_negative, positive, shared,
};
use crate::model::state::{Condition, State, StateSet};

/// A magneto that is cranked by hand for a set time.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Inductor {
    /// R.m.s., on open circuit.
    pub volts: f64,
    /// Frequency.
    pub hertz: f64,
    /// The resistance of its winding.
    pub ohms: f64,
    /// How long it is cranked.
    pub seconds: f64,
}

impl Default for Inductor {
    fn default() -> Self {
        Inductor {
            volts: 60.0,
            hertz: 10.0,
            ohms: 150.0,
            seconds: 1.0,
        }
    }
}

impl Inductor {
    /// Its state, and position, at rest.
    pub const STILL: State = 0;
    /// Its state, and position, while it gives current.
    pub const CRANKING: State = 1;
}

impl Describe for Inductor {
    fn nature(&self) -> Nature<'_> {
        Nature {
            supply: Some(Supply {
                volts: self.volts,
                ohms: self.ohms,
                hertz: Some(self.hertz),
                is_one_way: false,
            }),
            is_timed_by_hand: true,
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        shared!(
            Shape::default()
                .terminals(["+", "-"])
                .input("", ["still", "cranking"])
                .faults(&[Low, Dead, Open])
        )
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![
            ("volts", &mut self.volts),
            ("hertz", &mut self.hertz),
            ("ohms", &mut self.ohms),
            ("seconds", &mut self.seconds),
        ]
    }

    fn validate(&self) -> Result<()> {
        not_negative("volts", self.volts)?;
        positive("ohms", self.ohms)?;
        positive("seconds", self.seconds)?;
        if !(0.1..=1000.0).contains(&self.hertz) {
            return Err(Error::new(format!("`hertz` is {}", self.hertz))
                .with_remedy("give from 0.1 to 1000; a hand inductor gives about 10"));
        }
        if self.seconds > 60.0 {
            return Err(Error::new(format!("`seconds` is {}", self.seconds))
                .with_remedy("give at most 60, or use an `Alternator` for a steady supply"));
        }
        Ok(())
    }
}

/// A Siemens block field: a toothed sector that moves by one tooth at each reversal of current.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct BlockField {
    /// The resistance of its coil.
    pub ohms: f64,
    /// The inductance of its coil.
    pub henries: f64,
    /// The steady voltage, of either sign, that throws its anchor.
    pub pickup_volts: f64,
    /// The reversals from released to blocked.
    pub teeth: u8,
    /// The reversals after which the catch holds the rod down.
    pub catch_teeth: u8,
    starts: String,
    red: Option<String>,
    /// The name of its instrument, for drawings.
    pub frame: Option<String>,
}

impl Default for BlockField {
    fn default() -> Self {
        BlockField {
            ohms: 60.0,
            henries: 0.3,
            pickup_volts: 3.0,
            teeth: 12,
            catch_teeth: 3,
            starts: "released".into(),
            red: None,
            frame: None,
        }
    }
}

impl BlockField {
    /// Its state while the rod is up.
    pub const RELEASED: State = 0;
    /// Its state while a key holds the rod down.
    pub const PRESSED: State = 1;
    /// Its state when the catch holds the rod, but the pawl has not yet fallen.
    pub const HALF_BLOCKED: State = 2;
    /// Its state when the catch holds the rod and the pawl bars the key.
    pub const BLOCKED: State = 3;
    /// The index of the channel of its window.
    pub const WINDOW: usize = 1;
    /// A state of its window.
    pub const WHITE: State = 0;
    /// A state of its window.
    pub const RED: State = 1;
    /// The state of its window while the sector is part-way.
    pub const SPLIT: State = 2;

    /// Whether it starts blocked.
    pub fn starts_blocked(&self) -> bool {
        self.starts == "blocked"
    }

    /// The colour of its window with the sector at one end.
    pub fn colour(&self, blocked: bool) -> State {
        let red_when_blocked = match &self.red {
            Some(red) => red == "blocked",
            None => !self.starts_blocked(),
        };
        State::from(blocked == red_when_blocked)
    }
}

impl Describe for BlockField {
    fn nature(&self) -> Nature<'_> {
        Nature {
            ohms: Some(self.ohms),
            coil: Some(Coil {
                ohms: self.ohms,
                pickup_volts: self.pickup_volts,
                ..Coil::default()
            }),
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        let (released, pressed) = (Self::RELEASED, Self::PRESSED);
        let (half, blocked) = (Self::HALF_BLOCKED, Self::BLOCKED);
        let shape = Shape::default()
            .channel("", ["released", "pressed", "half blocked", "blocked"])
            .starting(if self.starts_blocked() {
                blocked
            } else {
                released
            })
            .contact(At, "key up", &[released, half, blocked])
            .contact(At, "key down", &[pressed])
            .contact(At, "rod up", &[released])
            .contact(At, "rod down", &[pressed, half, blocked])
            .channel("window", ["white", "red", "split"])
            .starting(self.colour(self.starts_blocked()))
            .windings(["coil"])
            .faults(&[Open, Shorted, Stuck]);
        Arc::new(shape)
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![
            ("ohms", &mut self.ohms),
            ("henries", &mut self.henries),
            ("pickup_volts", &mut self.pickup_volts),
        ]
    }

    fn validate(&self) -> Result<()> {
        positive("ohms", self.ohms)?;
        positive("henries", self.henries)?;
        positive("pickup_volts", self.pickup_volts)?;
        index_of("starts", &self.starts, ["released", "blocked"])?;
        if let Some(red) = &self.red {
            index_of("red", red, ["released", "blocked"])?;
        }
        if self.teeth < 3 {
            return Err(Error::new(format!("`teeth` is {}", self.teeth))
                .with_remedy("give at least 3, or a stray pulse could work the field"));
        }
        if !(1..=self.teeth).contains(&self.catch_teeth) {
            return Err(Error::new(format!("`catch_teeth` is {}", self.catch_teeth))
                .with_remedy(format!("give from 1 to `teeth`, which is {}", self.teeth)));
        }
        Ok(())
    }
}

/// The key over one block field, or coupled over several.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BlockKey {
    /// The fields that it presses.
    pub fields: Vec<PartKey>,
    /// The inductor that is cranked with it.
    pub inductor: PartKey,
    #[serde(default)]
    only_if: Vec<Wanted>,
    #[serde(default)]
    only_if_any: Vec<Wanted>,
}

impl BlockKey {
    /// Its state at rest.
    pub const UP: State = 0;
    /// Its state while it is held down and its inductor is cranked.
    pub const BLOCKING: State = 1;
    /// Its state while it is only held down.
    pub const DOWN: State = 2;
    /// The index of the channel by which it is held down without cranking.
    pub const HAND: usize = 1;
}

impl Describe for BlockKey {
    fn nature(&self) -> Nature<'_> {
        Nature::default()
    }

    fn works(&self) -> Vec<(PartKey, StateSet)> {
        let down = [Self::BLOCKING, Self::DOWN].into_iter().collect();
        let fields = self.fields.iter().map(move |&field| (field, down));
        fields
            .chain([(self.inductor, StateSet::only(Self::BLOCKING))])
            .collect()
    }

    fn shape(&self) -> Arc<Shape> {
        shared!(
            Shape::default()
                .channel("", ["up", "blocking", "down"])
                .positions(["block"])
                .contact(At, "up", &[BlockKey::UP])
                .contact(At, "down", &[BlockKey::BLOCKING, BlockKey::DOWN])
                .input("hand", ["off", "on"])
        )
    }

    /// All that must hold before it goes down, and then the conditions of which one must.
    fn conditions(&self, parts: &dyn Parts) -> Result<Vec<Vec<Condition>>> {
        let wrong_kind = |field: &str, part: PartKey, kind: &str| {
            let part = parts.get(part);
            let (name, found) = (&part.name, part.kind.keyword());
            Error::new(format!("`{field}` names {name:?}, which is a {found}"))
                .with_remedy(format!("name a part of the kind `{kind}`"))
        };
        if !matches!(parts.get(self.inductor).kind, Kind::Inductor(_)) {
            return Err(wrong_kind("inductor", self.inductor, "Inductor"));
        }
        let mut all = Vec::new();
        for &field in &self.fields {
            if !matches!(parts.get(field).kind, Kind::BlockField(_)) {
                return Err(wrong_kind("fields", field, "BlockField"));
            }
            let pawl_out = [BlockField::RELEASED, BlockField::HALF_BLOCKED];
            all.push(Condition {
                channel: parts.get(field).channel(0),
                states: pawl_out.into_iter().collect(),
            });
        }
        all.extend(resolve_all(&self.only_if, parts)?);
        Ok(vec![all, resolve_all(&self.only_if_any, parts)?])
    }
}
