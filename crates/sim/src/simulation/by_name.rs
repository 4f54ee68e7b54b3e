//! Working a simulation by the names in its file. These calls discard events.

use std::time::Duration;

use relayroom_netlist::quoted;
use relayroom_timing::{FOREVER, Tick};

use super::Simulation;
use crate::error::{Error, ErrorKind, Result};

fn span(time: Duration) -> Tick {
    time.as_nanos().min(FOREVER.into()) as Tick
}

impl Simulation {
    /// Moves a switch, button, lever or other input.
    pub fn set(&mut self, part: &str, position: &str) -> Result<()> {
        let channel = self.circuit().channel(part)?;
        self.set_position(channel, self.circuit().position(channel, position)?)
    }

    /// Lets time pass.
    pub fn wait(&mut self, time: Duration) -> Result<()> {
        self.run_until(self.now() + span(time), &mut |_| {})
    }

    /// Runs until a part is in a state, and says how long that took. If it takes longer than
    /// `limit`, the error is [`ErrorKind::Timeout`].
    pub fn until(&mut self, part: &str, state: &str, limit: Duration) -> Result<Duration> {
        let condition = self.circuit().condition(part, state)?;
        let start = self.now();
        let end = start + span(limit);
        while !self.holds(condition) {
            if self.now() >= end {
                let (actual, limit) = (quoted(self.state(part)?), limit.as_secs_f64());
                let message = format!(
                    "{} is {actual}, not {}, after {limit} s",
                    quoted(part),
                    quoted(state)
                );
                return Err(Error::new(ErrorKind::Timeout, message));
            }
            self.step(end, &mut |_| {})?;
        }
        Ok(Duration::from_nanos(self.now() - start))
    }

    /// The name of a part's state.
    pub fn state(&self, part: &str) -> Result<&str> {
        let channel = self.circuit().channel(part)?;
        Ok(self.circuit().state_name(channel, self.state_of(channel)))
    }

    /// A part's current, in its forward direction.
    pub fn amps(&self, part: &str) -> Result<f64> {
        let (part, element) = self.circuit().meter(part)?;
        Ok(self.amps_of(part, element))
    }

    /// How far one wire stands above another. As on a voltmeter, it is 0 if nothing connects them.
    pub fn volts(&self, a: &str, b: &str) -> Result<f64> {
        let (a, b) = (self.circuit().wire(a)?, self.circuit().wire(b)?);
        Ok(self.volts_between(a, b).unwrap_or(0.0))
    }

    /// Begins a fault that is written as in a scenario, such as `Break("line")`.
    pub fn inject(&mut self, fault: &str) -> Result<()> {
        self.inject_fault(&self.circuit().parse_fault(fault)?)
    }

    /// Ends a fault that is written as in a scenario.
    pub fn repair(&mut self, fault: &str) -> Result<()> {
        self.repair_fault(&self.circuit().parse_fault(fault)?)
    }
}
