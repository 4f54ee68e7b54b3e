//! A value change dump (IEEE 1364), for GTKWave and other waveform viewers.
//!
//! A channel of two states is one bit, and so is an armature, which is `x` in mid-stroke. Any other
//! is the number of its state. A comment beside each gives the key.

use std::collections::HashSet;
use std::io::{self, Write};

use relayroom_sim::{Change, Event, ScenarioRun, Simulation, Tick};

use super::{Meter, Recorder, Selection, digits};

pub struct Vcd<'a> {
    out: &'a mut dyn Write,
    /// By channel and state, the line that reports it; none for a channel that is not shown.
    lines: Vec<Vec<String>>,
    /// Each meter with its code and its last value.
    meters: Vec<(Meter, String, f32)>,
    /// The last time that was written.
    time: Tick,
    stamp: Vec<u8>,
}

impl<'a> Vcd<'a> {
    pub fn new(
        out: &'a mut dyn Write,
        sim: &Simulation,
        shown: &Selection,
        meters: &[Meter],
    ) -> io::Result<Self> {
        let circuit = sim.circuit();
        writeln!(
            out,
            "$version relayroom $end\n$timescale 1 ns $end\n$scope module circuit $end"
        )?;
        let mut names = HashSet::new();
        let mut lines = vec![Vec::new(); circuit.channels.len()];
        for channel in circuit
            .channels
            .keys()
            .filter(|&channel| shown.has(channel))
        {
            let states = &circuit.channel_shape(channel).states;
            let (width, values) = values(states);
            let (code, name) = (
                code(channel.index()),
                unique(&circuit.channel_name(channel), &mut names),
            );
            let key: Vec<_> = values
                .iter()
                .zip(states)
                .map(|(value, state)| format!("{value}={}", word(state)))
                .collect();
            writeln!(
                out,
                "$var wire {width} {code} {name} $end\n$comment {} $end",
                key.join(" ")
            )?;
            let gap = if width == 1 { "" } else { " " };
            lines[channel.index()] = values
                .iter()
                .map(|value| format!("{value}{gap}{code}\n"))
                .collect();
        }
        let meters: Vec<_> = (meters.iter().zip(lines.len()..))
            .map(|(meter, index)| (meter.clone(), code(index), meter.sample(sim)))
            .collect();
        for (meter, code, _) in &meters {
            let name = unique(&format!("{} {}", meter.name, meter.unit()), &mut names);
            writeln!(out, "$var real 64 {code} {name} $end")?;
        }

        writeln!(out, "$upscope $end\n$enddefinitions $end\n#0\n$dumpvars")?;
        for (lines, &state) in lines.iter().zip(sim.states()) {
            out.write_all(lines.get(usize::from(state)).map_or(&[], String::as_bytes))?;
        }
        for (_, code, value) in &meters {
            writeln!(out, "r{value:?} {code}")?;
        }
        writeln!(out, "$end")?;
        Ok(Self {
            out,
            lines,
            meters,
            time: 0,
            stamp: Vec::new(),
        })
    }

    fn reach(&mut self, time: Tick) -> io::Result<()> {
        if time == self.time {
            return Ok(());
        }
        self.time = time;
        self.stamp.clear();
        self.stamp.push(b'#');
        digits::whole(&mut self.stamp, time);
        self.stamp.push(b'\n');
        self.out.write_all(&self.stamp)
    }
}

impl Recorder for Vcd<'_> {
    fn events(&mut self, _: &ScenarioRun, events: &[Event]) -> io::Result<()> {
        for event in events {
            if let Change::State(channel, state) = event.change
                && !self.lines[channel.index()].is_empty()
            {
                self.reach(event.at)?;
                self.out
                    .write_all(self.lines[channel.index()][usize::from(state)].as_bytes())?;
            }
        }
        Ok(())
    }

    fn wants_samples(&self) -> bool {
        !self.meters.is_empty()
    }

    fn sample(&mut self, sim: &Simulation) -> io::Result<()> {
        for index in 0..self.meters.len() {
            let value = self.meters[index].0.sample(sim);
            if std::mem::replace(&mut self.meters[index].2, value) != value {
                self.reach(sim.now())?;
                writeln!(self.out, "r{value:?} {}", self.meters[index].1)?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, run: &ScenarioRun) -> io::Result<()> {
        self.reach(run.simulation().now())
    }
}

/// The width in bits of a channel with these states, and the value of each.
fn values(states: &[String]) -> (u32, Vec<String>) {
    match states {
        [_] | [_, _] => (1, ["0", "1"].map(String::from).into()),
        [_, middle, _] if middle == "moving" => (1, ["0", "x", "1"].map(String::from).into()),
        _ => (
            states.len().next_power_of_two().ilog2(),
            (0..states.len())
                .map(|state| format!("b{state:b}"))
                .collect(),
        ),
    }
}

/// A short identifier. It has only letters, so that it can never spell a keyword.
fn code(mut index: usize) -> String {
    let mut code = String::new();
    loop {
        code.push(char::from(b'A' + (index % 26) as u8));
        index /= 26;
        if index == 0 {
            return code;
        }
    }
}

/// A name as one word, with nothing in it that the format or a viewer gives a meaning to.
fn word(name: &str) -> String {
    name.chars()
        .map(|c| {
            if c.is_alphanumeric() || "/+-".contains(c) {
                c
            } else {
                '_'
            }
        })
        .collect()
}

fn unique(name: &str, taken: &mut HashSet<String>) -> String {
    let mut name = word(name);
    while name.is_empty() || !taken.insert(name.clone()) {
        name += &format!("_{}", taken.len());
    }
    name
}
