//! A relay circuit worked live: requests in JSON, and answers in JSON.
//!
//! Behind the [`Routes`] stands one *panel*: the circuit's files, which it reloads when they change,
//! and a *timeline*, which is a simulation that can be wound back.
//!
//! The page asks and the panel answers. Each *look* moves the clock on by the time since the last
//! one and returns what is on show, so a slow browser gets fewer frames rather than a backlog, and
//! a panel that nobody watches costs nothing.

mod clock;
mod panel;
mod place;
mod routes;
mod save;
mod source;
mod timeline;
mod view;

pub use clock::Clock;
pub use routes::{Error, Routes};
