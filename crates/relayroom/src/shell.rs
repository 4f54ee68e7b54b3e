//! What every command shares in its dealings with files and the terminal.
//!
//! A command reads its circuit through [`Input`], writes through an [`Output`], and returns an
//! [`Outcome`]. It never uses `println!`, which panics on a closed pipe.

mod input;
mod interrupt;
pub mod log;
pub mod moment;
mod output;
mod progress;
mod script;
pub mod status;
pub mod style;
pub mod text;

pub use input::{Encoding, Input};
pub use moment::Moment;
pub use output::Output;
pub use progress::Progress;
pub use script::Script;
pub use status::{Error, Outcome, Status};
