//! What happened, and when, in relayroom's run of the scenario.

use std::collections::BTreeMap;

use relayroom_netlist::{ChannelKey, Circuit, ElementKey, Fault, PartKey, Scenario, State};
use relayroom_sim::{Change, Progress, Result, ScenarioRun, Simulation, Tick, seconds, ticks};

/// Something that is on or off: how it starts, and the seconds at which it turns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Signal {
    pub starts: bool,
    pub turns: Vec<f64>,
}

impl Signal {
    pub fn of(starts: bool, changes: impl IntoIterator<Item = (f64, bool)>) -> Signal {
        let mut signal = Signal {
            starts,
            turns: Vec::new(),
        };
        changes
            .into_iter()
            .for_each(|(time, on)| signal.set(time, on));
        signal
    }

    fn set(&mut self, time: f64, on: bool) {
        let is_on = self.starts != (self.turns.len() % 2 == 1);
        if on != is_on && self.turns.pop_if(|last| *last == time).is_none() {
            self.turns.push(time);
        }
    }
}

/// A resistor's current at some moments, as `(seconds, amps)`.
#[derive(Clone, Debug)]
pub(crate) struct Samples {
    pub element: ElementKey,
    pub label: String,
    pub ohms: f64,
    pub values: Vec<(f64, f64)>,
}

pub(crate) struct Script {
    pub settled: Simulation,
    states: Vec<Vec<(f64, State)>>,
    /// The contacts that do not simply follow a state.
    pub contacts: BTreeMap<(PartKey, u16), Vec<(f64, bool)>>,
    pub faults: Vec<(Fault, Signal)>,
    /// The parts that the scenario works.
    pub worked: Vec<PartKey>,
    /// By part: the frequency of the alternating current that reached it, if any did.
    pub hertz: Vec<Option<f64>>,
    pub actions: Vec<f64>,
    pub end: f64,
    pub samples: Vec<Samples>,
}

impl Script {
    pub fn record(circuit: &Circuit, scenario: &Scenario) -> Result<Script> {
        let settled = Simulation::settled(circuit)?;
        let mut run = ScenarioRun::new(settled.clone(), scenario).keep_going();
        run.simulation_mut().report_feeds();
        let mut script = Script {
            settled,
            states: vec![Vec::new(); circuit.channels.len()],
            contacts: BTreeMap::new(),
            faults: Vec::new(),
            worked: Vec::new(),
            hertz: vec![None; circuit.parts.len()],
            actions: Vec::new(),
            end: 0.0,
            samples: Vec::new(),
        };
        script.note_waves(run.simulation());
        loop {
            let progress = run.advance(Tick::MAX, &mut |event| {
                script.note(circuit, seconds(event.at), event.change)
            })?;
            script.end = seconds(run.simulation().now());
            script.note_faults(run.simulation());
            script.note_waves(run.simulation());
            if progress == Progress::Done {
                return Ok(script);
            }
        }
    }

    /// Runs the scenario again for the currents of its resistors. The moments are spread by the
    /// golden ratio, so that they keep step with no wave.
    pub fn sample(&mut self, scenario: &Scenario, count: usize) -> Result<()> {
        let circuit = self.settled.circuit();
        for part in circuit
            .parts
            .values()
            .filter(|it| count > 0 && it.kind.keyword() == "Resistor")
        {
            let (label, ohms) = (part.name.clone(), part.kind.nature().ohms.unwrap_or(0.0));
            self.samples
                .extend(part.elements.first().map(|&element| Samples {
                    element,
                    label,
                    ohms,
                    values: Vec::new(),
                }));
        }
        let mut run = ScenarioRun::new(self.settled.clone(), scenario).keep_going();
        for index in 1..=count {
            let time =
                self.end * (index as f64 - (index as f64 * 0.618_034).fract()) / count as f64;
            while run.simulation().now() < ticks(time)
                && run.advance(ticks(time), &mut |_| {})? != Progress::Done
            {}
            for samples in &mut self.samples {
                samples
                    .values
                    .push((time, run.simulation().element_amps(samples.element)));
            }
        }
        Ok(())
    }

    fn note(&mut self, circuit: &Circuit, time: f64, change: Change) {
        match change {
            Change::State(channel, state) => self.states[channel.index()].push((time, state)),
            Change::Contact(part, index, closed) => self
                .contacts
                .entry((part, index))
                .or_default()
                .push((time, closed)),
            Change::Set(channel, _) => {
                self.worked.push(circuit.channels[channel].part);
                self.actions.push(time);
            }
            Change::Fault(_) => self.actions.push(time),
            _ => {}
        }
    }

    fn note_waves(&mut self, sim: &Simulation) {
        if sim.supply_hertz().next().is_some() {
            for (part, hertz) in sim.circuit().parts.keys().zip(&mut self.hertz) {
                *hertz = hertz.or(sim.hertz_of(part));
            }
        }
    }

    fn note_faults(&mut self, sim: &Simulation) {
        for fault in sim.present_faults() {
            if !self.faults.iter().any(|(known, _)| known == fault) {
                self.faults.push((fault.clone(), Signal::default()));
            }
        }
        for (fault, signal) in &mut self.faults {
            signal.set(
                self.end,
                sim.present_faults().any(|present| present == fault),
            );
        }
    }

    /// When a channel was in a state that passes `test`.
    pub fn signal(&self, channel: ChannelKey, test: impl Fn(State) -> bool) -> Signal {
        let changes = self.states[channel.index()]
            .iter()
            .map(|&(time, state)| (time, test(state)));
        Signal::of(test(self.settled.state_of(channel)), changes)
    }

    /// A channel's state just before `time`.
    pub fn state_before(&self, channel: ChannelKey, time: f64) -> State {
        let last = self.states[channel.index()]
            .iter()
            .rfind(|change| change.0 < time);
        last.map_or(self.settled.state_of(channel), |change| change.1)
    }
}
