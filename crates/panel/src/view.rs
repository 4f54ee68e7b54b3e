//! What the page is told. Nothing here changes the simulation.

mod contents;
mod drawings;
mod frame;
mod inspect;
mod meter;
mod rows;

pub(crate) use contents::contents;
pub(crate) use drawings::Drawings;
pub(crate) use frame::{Flows, frame};
pub(crate) use inspect::inspect;
