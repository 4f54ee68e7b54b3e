//! Runs a scenario and keeps what a timing diagram needs of it.

use relayroom_draw::{Plot, Trace};
use relayroom_netlist::{Action, ChannelKey, Circuit, ElementKey, PartKey, WireKey};
use relayroom_sim::{
    Change, Error, Event, Progress, ScenarioRun, Simulation, Tick, seconds, ticks,
};

use crate::rows;

/// The record ends after this many events or samples. No diagram could show more.
const MOST_KEPT: usize = 300_000;
/// Plots are sampled this soon after an event, and then ever more seldom.
const FIRST_SAMPLE: Tick = 100_000;
/// While anything is on the move, they are sampled at least this often.
const SLOWEST_SAMPLE: Tick = 50_000_000;
/// Only the first marks are kept, as each takes a line under the diagram.
const MOST_MARKS: usize = 20;

#[derive(Clone, Copy, Debug)]
enum Meter {
    Amps(PartKey, Option<ElementKey>),
    Volts(WireKey, WireKey),
}

/// Says what to record.
#[derive(Clone, Debug)]
pub struct Recorder {
    circuit: Circuit,
    chosen: Vec<Vec<ChannelKey>>,
    meters: Vec<(Meter, Plot)>,
    window: (Tick, Tick),
}

/// A scenario that has been run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recording {
    /// What it did, ready to draw.
    pub trace: Trace,
    /// The events within the trace's time.
    pub events: Vec<Event>,
    /// The run at its end.
    pub run: ScenarioRun,
    /// What stopped the simulation, if it could not finish.
    pub error: Option<Error>,
}

impl Recorder {
    /// Records the whole run, with a row for everything that changes.
    pub fn new(circuit: &Circuit) -> Self {
        Self {
            circuit: circuit.clone(),
            chosen: Vec::new(),
            meters: Vec::new(),
            window: (0, Tick::MAX),
        }
    }

    /// Gives rows only to the channels of this and other calls, in the order of the calls. Of
    /// those in one call, the ones that never change are left out, unless none does.
    pub fn rows(&mut self, channels: impl IntoIterator<Item = ChannelKey>) -> &mut Self {
        self.chosen.push(channels.into_iter().collect());
        self
    }

    /// Plots the current of a part.
    pub fn amps(&mut self, name: &str) -> relayroom_netlist::Result<&mut Self> {
        let (part, element) = self.circuit.meter(name)?;
        self.meters
            .push((Meter::Amps(part, element), Plot::new(name, "A")));
        Ok(self)
    }

    /// Plots how far one wire stands above another.
    pub fn volts(&mut self, a: &str, b: &str) -> relayroom_netlist::Result<&mut Self> {
        let meter = Meter::Volts(self.circuit.wire(a)?, self.circuit.wire(b)?);
        self.meters
            .push((meter, Plot::new(&format!("{a} to {b}"), "V")));
        Ok(self)
    }

    /// Records only from one time to another, in seconds.
    pub fn between(&mut self, from: f64, to: f64) -> &mut Self {
        self.window = (
            ticks(from),
            if to.is_finite() { ticks(to) } else { Tick::MAX },
        );
        self
    }

    /// Takes `run` to its end.
    pub fn record(&self, mut run: ScenarioRun) -> Recording {
        run.simulation_mut().report_feeds();
        let (from, mut to) = self.window;
        let mut states = run.simulation().states().to_vec();
        let mut fed = vec![false; self.circuit.parts.len()];
        let mut plots: Vec<Plot> = self.meters.iter().map(|meter| meter.1.clone()).collect();
        let (mut events, mut batch, mut marks) = (Vec::new(), Vec::new(), Vec::new());
        let (mut interval, mut error) = (FIRST_SAMPLE, None);
        let slowest = self.slowest_sample();
        // The first batch says which coils are fed to begin with.
        run.simulation_mut().deliver(&mut |event| {
            if let Change::Feed(part, is_fed) = event.change {
                fed[part.index()] = is_fed;
            }
        });
        let mut progress = Progress::Running;
        loop {
            let (sim, now) = (run.simulation(), run.simulation().now());
            let has_jumped = batch
                .iter()
                .any(|event: &Event| !matches!(event.change, Change::Step(_)));
            for event in batch.drain(..).filter(|event| event.at <= to) {
                match event.change {
                    _ if event.at >= from => events.push(event),
                    Change::State(channel, state) => states[channel.index()] = state,
                    Change::Feed(part, is_fed) => fed[part.index()] = is_fed,
                    _ => {}
                }
            }
            let is_sampling = !plots.is_empty() && (from..=to).contains(&now);
            if is_sampling {
                self.sample(sim, &mut plots, has_jumped);
            }
            if now < to
                && events
                    .len()
                    .max(plots.first().map_or(0, |plot| plot.samples.len()))
                    >= MOST_KEPT
            {
                to = now;
                marks.push((
                    seconds(now),
                    "the record is full; choose a shorter time to see the rest".to_owned(),
                ));
            }
            if progress == Progress::Done {
                break;
            }
            interval = if has_jumped {
                FIRST_SAMPLE
            } else {
                interval.saturating_add(interval / 10)
            };
            interval = if sim.is_still() && slowest == SLOWEST_SAMPLE {
                interval
            } else {
                interval.min(slowest)
            };
            let limit = match now {
                _ if now < from => from,
                _ if is_sampling && now < to => now.saturating_add(interval).min(to),
                _ => Tick::MAX,
            };
            progress = run
                .advance(limit, &mut |event| batch.push(event))
                .unwrap_or_else(|stopped| {
                    error = Some(stopped);
                    Progress::Done
                });
        }

        let end = seconds(run.simulation().now().min(to).max(from));
        let title = match run.scenario().name.as_str() {
            "" => self.circuit.title.clone(),
            name => format!("{}: {name}", self.circuit.title),
        };
        let mut trace = Trace::new(&title, seconds(from), end);
        trace.rows = rows::from_events(&self.circuit, &self.chosen, &states, &fed, &events);
        trace.plots = plots;
        trace.marks = events
            .iter()
            .filter_map(|event| Some((seconds(event.at), mark(&run, event.change)?)))
            .take(MOST_MARKS)
            .collect();
        trace.marks.append(&mut marks);
        trace.marks.extend(error.as_ref().map(|_| {
            (
                seconds(run.simulation().now()),
                "the simulation stopped".to_owned(),
            )
        }));
        Recording {
            trace,
            events,
            run,
            error,
        }
    }

    /// Twenty samples to a cycle of the quickest alternating supply.
    fn slowest_sample(&self) -> Tick {
        let frequencies = self
            .circuit
            .parts
            .values()
            .filter_map(|part| part.kind.hertz());
        let cycles = frequencies.map(|hertz| ticks(0.05 / hertz).max(1));
        cycles.fold(SLOWEST_SAMPLE, Tick::min)
    }

    fn sample(&self, sim: &Simulation, plots: &mut [Plot], has_jumped: bool) {
        let time = seconds(sim.now());
        for ((meter, _), plot) in self.meters.iter().zip(plots) {
            let value = match *meter {
                Meter::Amps(part, element) => sim.amps_of(part, element),
                Meter::Volts(a, b) => sim.volts_between(a, b).unwrap_or(0.0),
            };
            // A contact makes a step, not a slope from the sample before.
            if let [.., (_, earlier), (_, last)] = plot.samples[..]
                && has_jumped
                && (value - last).abs() > 4.0 * (last - earlier).abs()
            {
                plot.samples.push((time, last));
            }
            plot.samples.push((time, value));
        }
    }
}

/// The words for an event that is pointed out on a diagram.
fn mark(run: &ScenarioRun, change: Change) -> Option<String> {
    let circuit = run.simulation().circuit();
    match change {
        Change::Violation(rule) => Some(format!("rule broken: {}", circuit.rules[rule].name)),
        Change::Failure(index) => run
            .failures()
            .get(index)
            .map(|failure| format!("failed: {}", failure.expected)),
        Change::Step(index) => match &run.scenario().steps[index].action {
            Action::Note(words) => Some(words.clone()),
            action @ (Action::Inject(_) | Action::Repair(_)) => Some(circuit.step_text(action)),
            _ => None,
        },
        _ => None,
    }
}
