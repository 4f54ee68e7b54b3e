//! What a kind of part tells the loader about itself.

use std::sync::Arc;

use super::Shape;
use crate::circuit::Netlist;
use crate::error::{Error, Result};
use crate::state::Condition;

/// Only `shape` is needed of every kind.
pub(crate) trait Describe {
    /// Its states, windings, terminals and contacts, and the faults that it can have.
    fn shape(&self) -> Arc<Shape>;

    /// Its numbers by field name, so that a study can vary them.
    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        Vec::new()
    }

    /// Refuses values that make no sense. Every number is already known to be finite.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// The resistance of each of its contacts when closed.
    fn contact_ohms(&self) -> f64 {
        0.0
    }

    /// Its one coil or heater, if it has that and is not a [`Relay`](super::Relay).
    fn coil(&self) -> Option<Coil> {
        None
    }

    /// The states of other parts that it follows: see
    /// [`Railway::conditions`](crate::railway::Railway::conditions). Every part has its states by now.
    fn conditions(&self, _: &Netlist) -> Result<Vec<Vec<Condition>>> {
        Ok(Vec::new())
    }
}

impl<T: Describe> Describe for Box<T> {
    fn shape(&self) -> Arc<Shape> {
        T::shape(self)
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        T::values(self)
    }

    fn validate(&self) -> Result<()> {
        T::validate(self)
    }

    fn contact_ohms(&self) -> f64 {
        T::contact_ohms(self)
    }

    fn coil(&self) -> Option<Coil> {
        T::coil(self)
    }

    fn conditions(&self, netlist: &Netlist) -> Result<Vec<Vec<Condition>>> {
        T::conditions(self, netlist)
    }
}

/// A single coil or heater, and the steady voltages at which it works its part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coil {
    /// Its resistance.
    pub ohms: f64,
    /// It works the part at this voltage.
    pub pickup_volts: f64,
    /// It lets go at this one; none if the part stays as it was put.
    pub release_volts: Option<f64>,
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
/// followed by its check.
macro_rules! describe {
    ($kind:ty, $shape:expr, { $($field:ident: $check:expr),* }) => {
        impl $crate::part::Describe for $kind {
            fn shape(&self) -> std::sync::Arc<$crate::Shape> {
                $crate::part::shared!($shape)
            }

            fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$((stringify!($field), &mut self.$field)),*]
            }

            fn validate(&self) -> $crate::Result<()> {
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
        static SHAPE: LazyLock<Arc<$crate::Shape>> = LazyLock::new(|| Arc::new($shape));
        Arc::clone(&SHAPE)
    }};
}

pub(crate) use {describe, shared};
