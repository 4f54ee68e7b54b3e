//! Drawings of relay circuits and of what they did, made from the netlist alone.
//!
//! - A [`Schematic`] divides a circuit into sheets and draws one at a time. [`track_diagram`] and
//!   [`frame_diagrams`] draw the railway around it. Each shows a [`Scene`]: how the parts stand.
//! - A [`Trace`] is what a run did, and is drawn as a timing diagram. A [`Recorder`] makes one
//!   from a simulation.
//! - Every drawing is an [`Svg`], whose groups carry `data-` attributes for a page to find them by.
//! - A [`Page`] is a self-contained HTML report, such as [`run_report`] makes.

mod figure;
mod frame;
mod geometry;
mod html;
mod report;
mod scene;
mod schematic;
mod svg;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod timing;
mod track;

pub use frame::frame_diagrams;
pub use html::Page;
pub use report::{fault_report, limit_report, margin_report, run_report};
pub use scene::{Currents, Scene};
pub use schematic::Schematic;
pub use svg::{STYLE, Svg};
pub use text::escape;
pub use timing::{Plot, Recorder, Recording, Row, Trace};
pub use track::track_diagram;
