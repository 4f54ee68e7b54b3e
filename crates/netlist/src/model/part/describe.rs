//! What a kind of part tells of itself.

use std::sync::Arc;

use super::{Nature, Part, Shape};
use crate::model::error::{Error, Result};
use crate::model::keys::PartKey;
use crate::model::state::{Condition, StateSet};

/// Every kind gives its `shape` and its `nature`.
pub trait Describe {
    /// Its states, windings, terminals and contacts, and the faults that it can have.
    fn shape(&self) -> Arc<Shape>;

    /// What it is to the checks, studies and explanations.
    fn nature(&self) -> Nature<'_>;

    /// Its numbers by field name, so that a study can vary them.
    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        Vec::new()
    }

    /// Refuses values that make no sense. Every number is already known to be finite.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// The states of other parts that it follows: see
    /// [`Railway::conditions`](crate::railway::Railway::conditions). Every part has its states by now.
    fn conditions(&self, _: &dyn Parts) -> Result<Vec<Vec<Condition>>> {
        Ok(Vec::new())
    }

    /// The parts that it works, each with the states of its own in which it does.
    fn works(&self) -> Vec<(PartKey, StateSet)> {
        Vec::new()
    }
}

/// The other parts of a circuit, as one part's fields refer to them.
pub trait Parts {
    /// The part of this key.
    fn get(&self, key: PartKey) -> &Part;

    /// The condition that a rule writes `(part, states)`.
    fn condition(&self, part: &str, states: &str) -> Result<Condition>;
}

/// Refuses a value that is not above zero.
pub(crate) fn positive(field: &str, value: f64) -> Result<()> {
    not_negative(field, value)?;
    if value == 0.0 {
        return Err(Error::new(format!("`{field}` is zero")).with_remedy("give a value above 0"));
    }
    Ok(())
}

/// Refuses a value below zero.
pub(crate) fn not_negative(field: &str, value: f64) -> Result<()> {
    if value < 0.0 {
        return Err(Error::new(format!("`{field}` is negative: {value}"))
            .with_remedy("give its size; direction comes from the way the part is wired"));
    }
    Ok(())
}

/// Implements [`Describe`] for a kind whose shape does not depend on its values. Each field is
/// followed by its check, and the nature comes last.
macro_rules! describe {
    ($kind:ty, $shape:expr, { $($field:ident: $check:expr),* }, |$it:pat_param| $nature:expr) => {
        impl $crate::model::part::Describe for $kind {
            fn shape(&self) -> std::sync::Arc<$crate::model::part::Shape> {
                $crate::model::part::shared!($shape)
            }

            fn nature(&self) -> $crate::model::part::Nature<'_> {
                let $it = self;
                $nature
            }

            fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$((stringify!($field), &mut self.$field)),*]
            }

            fn validate(&self) -> $crate::model::error::Result<()> {
                $($check(stringify!($field), self.$field)?;)*
                Ok(())
            }
        }
    };
}

/// A shape that is built once and shared by all parts that have it.
macro_rules! shared {
    ($shape:expr) => {{
        use std::sync::{Arc, LazyLock};
        static SHAPE: LazyLock<Arc<$crate::model::part::Shape>> =
            LazyLock::new(|| Arc::new($shape));
        Arc::clone(&SHAPE)
    }};
}

pub(crate) use {describe, shared};
