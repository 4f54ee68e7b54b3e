//! The solver against formulas, and against a plain dense solver on random networks.

mod dense;
mod extremes;
#[rustfmt::skip]
mod found;
mod random;
mod shelf;
mod waves;
mod wires;
