//! The timing diagram and the report of a run.
//!
//! They are recorded on a run of their own. It watches every coil's feed, which the account and
//! the other outputs need not pay for, and it keeps its events in memory.

use std::fmt::Display;

use relayroom_netlist::{self as netlist, Circuit};
use relayroom_report::{Recorder, Recording, run_report};
use relayroom_sim::seconds;

use super::{Options, Run, Selection};
use crate::{Error, Result};

/// The timing diagram of a run.
#[derive(Debug)]
pub struct Diagram(Recording);

impl Run {
    /// Records a copy of the run from here to its end. One that cannot be finished is drawn as far
    /// as it got.
    pub fn diagram(&self, options: &Options) -> Result<Diagram> {
        let start = options.from;
        if start >= options.to {
            return Err(Error::input("--to must be later than --from"));
        }
        let recorder = recorder(self.run.simulation().circuit(), options).map_err(Error::of)?;
        let mut recording = recorder.record(self.run.clone());
        let ended = seconds(recording.run.simulation().now());
        if start > ended && recording.error.is_none() {
            let message =
                format!("--from {start} is past the end: the scenario takes {ended:.4} s");
            return Err(Error::input(message));
        }
        recording.trace.linear = options.linear;
        Ok(Diagram(recording))
    }
}

fn recorder(circuit: &Circuit, options: &Options) -> netlist::Result<Recorder> {
    let mut recorder = Recorder::new(circuit);
    recorder.between(options.from, options.to);
    for part in &options.amps {
        recorder.amps(part)?;
    }
    for [a, b] in &options.volts {
        recorder.volts(a, b)?;
    }
    for pattern in options.only.chunks(1) {
        let chosen = Selection::new(circuit, pattern)?;
        recorder.rows(circuit.channels.keys().filter(|&it| chosen.has(it)));
    }
    Ok(recorder)
}

impl Diagram {
    /// For a terminal of this width.
    pub fn text(&self, columns: usize) -> impl Display {
        self.0.trace.text(columns)
    }

    /// As an SVG file.
    pub fn svg(&self) -> impl Display {
        self.0.trace.svg()
    }

    /// One page that needs no other file, with the verdict, the events and the drawings as well.
    pub fn html(&self) -> impl Display {
        run_report(&self.0)
    }
}
