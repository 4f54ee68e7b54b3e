//! The solver against formulas, and against a plain dense solver on random networks.

mod extremes;
mod random;
mod shelf;
