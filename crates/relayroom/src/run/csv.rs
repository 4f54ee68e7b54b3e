//! Currents and voltages as CSV, one row for each time that they are measured.

use std::io::{self, Write};

use relayroom_sim::{Event, ScenarioRun, Simulation};

use super::{Meter, Recorder, digits};
use crate::text;

pub struct Csv<'a> {
    out: &'a mut dyn Write,
    meters: Vec<Meter>,
    line: Vec<u8>,
}

impl<'a> Csv<'a> {
    pub fn new(out: &'a mut dyn Write, meters: &[Meter]) -> io::Result<Self> {
        write!(out, "t")?;
        for meter in meters {
            write!(
                out,
                ",{}",
                text::csv(&format!("{} ({})", meter.name, meter.unit()))
            )?;
        }
        writeln!(out)?;
        Ok(Self {
            out,
            meters: meters.to_vec(),
            line: Vec::new(),
        })
    }
}

impl Recorder for Csv<'_> {
    fn events(&mut self, _: &ScenarioRun, _: &[Event]) -> io::Result<()> {
        Ok(())
    }

    fn wants_samples(&self) -> bool {
        true
    }

    fn sample(&mut self, sim: &Simulation) -> io::Result<()> {
        self.line.clear();
        digits::exact(&mut self.line, sim.now());
        for meter in &self.meters {
            write!(self.line, ",{:?}", meter.sample(sim))?;
        }
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }
}
