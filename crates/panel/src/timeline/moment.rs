//! A run at one moment.

use relayroom_netlist::{Action, Scenario};
use relayroom_sim::{Change, Event, Progress, Result, ScenarioRun, Simulation, Tick};

use super::feeds::Sampler;

/// The most wakings between one event and the next. It stops a run that would never answer.
const MOST_WAKINGS: u64 = 10_000_000;

#[derive(Clone)]
pub(crate) struct Moment {
    pub run: ScenarioRun,
    /// The scenario has steps left.
    pub is_scripted: bool,
    /// By part: whether its coil is fed.
    pub fed: Vec<bool>,
    /// How many of the deeds by hand have been done.
    pub done: usize,
    /// None if the solver watches the feeds instead.
    sampler: Option<Sampler>,
}

impl Moment {
    pub fn new(mut sim: Simulation, scenario: Option<&Scenario>) -> Self {
        // A sample of an alternating feed could fall on one of its zeros.
        let mut parts = sim.circuit().parts.values();
        let alternates = parts.any(|part| part.kind.hertz().is_some());
        let sampler = (!alternates).then(|| Sampler::new(sim.circuit()));
        match sampler {
            Some(_) => sim.report_sampled_feeds(),
            None => sim.report_feeds(),
        }
        let idle = Scenario::new("", Vec::<Action>::new());
        let mut moment = Self {
            fed: vec![false; sim.circuit().parts.len()],
            run: ScenarioRun::new(sim, scenario.unwrap_or(&idle)).keep_going(),
            is_scripted: scenario.is_some(),
            done: 0,
            sampler,
        };
        let mut events = Vec::new();
        let sim = moment.run.simulation_mut();
        sim.deliver(&mut |event| events.push(event));
        moment.follow(&events);
        moment
    }

    pub fn sim(&self) -> &Simulation {
        self.run.simulation()
    }

    pub fn now(&self) -> Tick {
        self.sim().now()
    }

    /// Runs to the next tick that has events, or to `limit`, and does all that belongs to that tick.
    pub fn step(&mut self, limit: Tick) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        self.run.simulation_mut().set_event_limit(MOST_WAKINGS);
        let due = self.sampler.as_ref().map_or(Tick::MAX, Sampler::next_due);
        self.advance(limit.min(due), &mut events)?;
        while self.is_scripted && self.advance(self.now(), &mut events)? {}
        if let Some(sampler) = &mut self.sampler {
            sampler.sample(self.run.simulation_mut(), &mut events);
        }
        self.follow(&events);
        Ok(events)
    }

    /// Does a deed by hand.
    pub fn act(&mut self, action: &Action) -> Result<Vec<Event>> {
        let sim = self.run.simulation_mut();
        self.done += 1;
        match action {
            Action::Set(channel, position) => sim.set_position(*channel, *position)?,
            Action::Inject(fault) => sim.inject_fault(fault)?,
            Action::Repair(fault) => sim.repair_fault(fault)?,
            _ => {}
        }
        self.step(self.now())
    }

    fn advance(&mut self, limit: Tick, events: &mut Vec<Event>) -> Result<bool> {
        let before = events.len();
        let sink = &mut |event| events.push(event);
        if self.is_scripted {
            self.is_scripted = self.run.advance(limit, sink)? == Progress::Running;
        } else {
            self.run.simulation_mut().step(limit, sink)?;
        }
        Ok(events.len() > before)
    }

    fn follow(&mut self, events: &[Event]) {
        for event in events {
            if let Change::Feed(part, is_fed) = event.change {
                self.fed[part.index()] = is_fed;
            }
        }
    }
}
