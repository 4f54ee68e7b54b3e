//! What the page is told. Nothing here changes the simulation.

mod contents;
mod easel;
mod frame;
mod inspect;
mod meter;
mod rows;

pub(crate) use contents::contents;
pub(crate) use easel::Easel;
pub(crate) use frame::{Flows, Sight, frame};
pub(crate) use inspect::inspect;
