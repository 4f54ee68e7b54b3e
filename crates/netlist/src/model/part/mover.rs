//! A switch machine, train stop or hand point without a circuit.

use std::sync::Arc;

use serde::Deserialize;

use super::fields::{Wanted, distinct, in_order, index_of, names, resolve_lists, texts};
use crate::model::error::{Error, Result};
use crate::model::fault::FaultKind::{Obstruct, Trail};
use crate::model::part::ContactStyle::At;
use crate::model::part::{Blades, Describe, Nature, Parts, Shape, not_negative};
use crate::model::state::{Condition, State, StateSet};

/// A switch machine, train stop or hand point whose own circuit is of no interest.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Mover {
    /// Its two positions, which are its first two states.
    #[serde(default = "normal_and_reverse")]
    pub positions: Vec<String>,
    /// From one to the other.
    pub seconds: f64,
    #[serde(default, deserialize_with = "in_order")]
    to: Vec<(String, Vec<Wanted>)>,
    otherwise: Option<String>,
    starts: Option<String>,
}

fn normal_and_reverse() -> Vec<String> {
    vec!["normal".into(), "reverse".into()]
}

impl Mover {
    /// Its state between its positions.
    pub const MOVING: State = 2;
    /// Its state after it has been forced.
    pub const TRAILED: State = 3;

    /// The position that each of its [`conditions`](crate::railway::Railway::conditions) calls it to.
    pub fn calls(&self) -> impl Iterator<Item = State> {
        names(&self.to).filter_map(|name| self.position(name))
    }

    /// Where it goes when nothing calls it.
    pub fn otherwise(&self) -> Option<State> {
        self.position(self.otherwise.as_deref()?)
    }

    fn position(&self, name: &str) -> Option<State> {
        let index = texts(&self.positions).position(|known| known == name)?;
        Some(index as State)
    }
}

impl Describe for Mover {
    fn nature(&self) -> Nature<'_> {
        Nature {
            stands_alone: true,
            blades: Some(Blades {
                moving: (self.seconds > 0.0)
                    .then_some(Mover::MOVING)
                    .into_iter()
                    .collect(),
                unlocked: StateSet::from_iter([Mover::MOVING, Mover::TRAILED]),
                trailed: StateSet::only(Mover::TRAILED),
                ..Blades::default()
            }),
            is_train_stop: true,
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        let start = self.starts.as_deref().and_then(|name| self.position(name));
        let mut shape = Shape::default()
            .channel("", texts(&self.positions).chain(["moving", "trailed"]))
            .starting(start.unwrap_or(0))
            .contact(At, "moving", &[Mover::MOVING])
            .faults(&[Obstruct, Trail]);
        for (name, state) in self.positions.iter().zip(0..2) {
            let others = [1 - state, Mover::MOVING, Mover::TRAILED];
            shape = shape
                .contact(At, name, &[state])
                .contact(At, &format!("not {name}"), &others);
        }
        if self.to.is_empty() {
            shape = shape.positions(&self.positions);
        }
        Arc::new(shape)
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![("seconds", &mut self.seconds)]
    }

    fn validate(&self) -> Result<()> {
        if self.positions.len() != 2 {
            return Err(Error::new("a `Mover` has two `positions`")
                .with_remedy("write, say, positions: [\"tripping\", \"clear\"]"));
        }
        distinct(
            "positions",
            texts(&self.positions).chain(["moving", "trailed"]),
        )?;
        for name in names(&self.to) {
            index_of("to", name, texts(&self.positions))?;
        }
        for (field, name) in [("otherwise", &self.otherwise), ("starts", &self.starts)] {
            if let Some(name) = name {
                index_of(field, name, texts(&self.positions))?;
            }
        }
        if self.otherwise.is_some() && self.to.is_empty() {
            return Err(Error::new("`otherwise` is given without `to`")
                .with_remedy("say what calls it to its other position"));
        }
        not_negative("seconds", self.seconds)
    }

    fn conditions(&self, parts: &dyn Parts) -> Result<Vec<Vec<Condition>>> {
        resolve_lists(&self.to, parts)
    }
}
