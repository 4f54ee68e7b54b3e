//! One line for each change of state, as JSON or CSV.

use std::io::{self, Write};

use relayroom_netlist::Circuit;
use relayroom_sim::{Change, Event, ScenarioRun};
use serde_json::json;

use super::phrases::Phrases;
use super::selection::Selection;
use super::{Recorder, digits};
use crate::text;

pub struct Changes<'a> {
    out: &'a mut dyn Write,
    before_time: &'static str,
    after_time: Phrases,
    line: Vec<u8>,
}

pub fn json<'a>(out: &'a mut dyn Write, circuit: &Circuit, shown: &Selection) -> Changes<'a> {
    let head = |part: &str| format!(",\"part\":{}", json!(part));
    let tail = |state: &str| format!(",\"state\":{}}}\n", json!(state));
    Changes {
        out,
        before_time: "{\"t\":",
        after_time: Phrases::new(circuit, shown, head, tail),
        line: Vec::new(),
    }
}

pub fn csv<'a>(
    out: &'a mut dyn Write,
    circuit: &Circuit,
    shown: &Selection,
) -> io::Result<Changes<'a>> {
    writeln!(out, "t,part,state")?;
    let head = |part: &str| format!(",{}", text::csv(part));
    let tail = |state: &str| format!(",{}\n", text::csv(state));
    Ok(Changes {
        out,
        before_time: "",
        after_time: Phrases::new(circuit, shown, head, tail),
        line: Vec::new(),
    })
}

impl Recorder for Changes<'_> {
    fn events(&mut self, _: &ScenarioRun, events: &[Event]) -> io::Result<()> {
        for event in events {
            if let Change::State(channel, state) = event.change
                && let Some(phrase) = self.after_time.get(channel, state)
            {
                self.line.clear();
                self.line.extend_from_slice(self.before_time.as_bytes());
                digits::exact(&mut self.line, event.at);
                for half in phrase {
                    self.line.extend_from_slice(half.as_bytes());
                }
                self.out.write_all(&self.line)?;
            }
        }
        Ok(())
    }
}
