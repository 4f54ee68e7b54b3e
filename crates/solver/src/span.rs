//! How a load answers a straight line over a window: `docs/solver.md#windows`.
//!
//! An input is a pair, its first and final values, and so is an output, its mean and final values.

use nalgebra::{Matrix2, Vector2};

use crate::curve::Phi;

/// How an output depends on an input.
pub(crate) type Gain = Matrix2<f64>;

/// An instant, or a window of so many seconds. In an instant both values are the present one.
#[derive(Clone, Copy)]
pub(crate) struct Span(pub Option<f64>);

impl Span {
    pub const INSTANT: Span = Span(None);

    /// The current of one siemens.
    pub fn resistive(self) -> Gain {
        (self.0).map_or(Gain::identity(), |_| Gain::new(0.5, 0.5, 0.0, 1.0))
    }

    /// The change of a mode per unit of added drive.
    #[inline]
    pub fn value(self, rate: f64) -> Gain {
        self.0.map_or(Gain::zeros(), |span| {
            let phi = Phi::new(rate * span);
            Gain::new(phi.two - phi.three, phi.three, phi.one - phi.two, phi.two) * span
        })
    }

    /// The speed of a mode per unit of added drive.
    pub fn speed(self, rate: f64) -> Gain {
        self.0.map_or(Gain::identity(), |span| {
            let phi = Phi::new(rate * span);
            Gain::new(phi.one - phi.two, phi.two, phi.decay - phi.one, phi.one)
        })
    }
}

/// The answer to an input that is 1 throughout.
#[inline]
pub(crate) fn steady(gain: &Gain) -> Vector2<f64> {
    Vector2::new(gain.m11 + gain.m12, gain.m21 + gain.m22)
}
