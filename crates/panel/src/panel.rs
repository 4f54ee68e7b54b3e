//! The circuit on show, the pace of its clock, and the commands that work it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use relayroom_draw::Schematic;
use relayroom_netlist::part::Handling;
use relayroom_netlist::part::states::{PRESSED, RELEASED};
use relayroom_netlist::{Action, ChannelKey, Circuit, Fault, Loader, Scenario};
use relayroom_sim::{Simulation, Tick, ticks};
use serde::Deserialize;

use crate::place::Place;
use crate::source::Source;
use crate::timeline::{Stop, Timeline};
use crate::view::Flows;
use crate::{Clock, save};

/// After a longer silence from the page, the clock goes on from where it stood.
const LONGEST_GAP: Duration = Duration::from_secs(1);
/// The most work for one frame. If that is not enough, the clock runs slow.
const FRAME_WORK: Duration = Duration::from_millis(50);
/// How far, and with how much work, the next change is sought.
const HORIZON_SECONDS: f64 = 3600.0;
const SEARCH_WORK: Duration = Duration::from_secs(2);
/// How long `press` holds a button, as the step `Press` does.
const PRESS: Tick = 500_000_000;
const SPEEDS: std::ops::RangeInclusive<f64> = 1e-4..=1e4;
/// The scenario that a reload makes of what had been done.
const BEFORE_RELOAD: &str = "what you did before the reload";

#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Command {
    Run,
    Pause,
    Speed { times: f64 },
    Next,
    Previous,
    Seek { t: f64 },
    Restart,
    Play { scenario: String },
    Set { part: String, position: String },
    Press { part: String },
    Inject { fault: String },
    Repair { fault: String },
    Break { at: Place },
    Short { between: [Place; 2] },
}

pub(crate) struct Panel {
    pub clock: Clock,
    pub source: Source,
    /// Differs for each load, also from one run of the server to the next.
    pub version: u64,
    /// Why the files, as last saved, are not what is on show.
    pub load_error: Option<String>,
    /// Why the clock stopped by itself.
    pub run_error: Option<String>,
    pub rest: Simulation,
    pub schematic: Arc<Schematic>,
    pub scenarios: Vec<Scenario>,
    pub timeline: Timeline,
    pub flows: Option<Flows>,
    pub is_running: bool,
    pub is_behind: bool,
    pub speed: f64,
    caught_up: Duration,
    /// The buttons to let go, each with the time at which it was pressed, earliest first.
    pressed: Vec<(ChannelKey, Tick)>,
}

impl Panel {
    pub fn open(file: &Path, loader: Loader, clock: Clock) -> relayroom_sim::Result<Self> {
        let mut source = Source::new(file, loader, clock.clone());
        let circuit = source.load()?;
        let rest = Simulation::settled(&circuit)?;
        Ok(Self {
            source,
            version: clock.now().as_millis() as u64,
            load_error: None,
            run_error: None,
            schematic: Arc::new(Schematic::new(&circuit)),
            scenarios: circuit.scenarios.clone(),
            timeline: Timeline::new(&rest, None)?,
            rest,
            flows: None,
            is_running: true,
            is_behind: false,
            speed: 1.0,
            caught_up: clock.now(),
            pressed: Vec::new(),
            clock,
        })
    }

    pub fn circuit(&self) -> &Circuit {
        self.rest.circuit()
    }

    /// Reloads the circuit if it has been saved, and moves the clock on by the time that has passed.
    pub fn catch_up(&mut self) {
        if self.source.is_stale() {
            self.load_error = self.reload().err().map(|error| error.to_string());
        }
        let now = self.clock.now();
        let gap = now.saturating_sub(std::mem::replace(&mut self.caught_up, now));
        self.is_behind = false;
        if self.is_running {
            let span = gap.min(LONGEST_GAP).as_secs_f64() * self.speed;
            self.is_behind = self.advance(span, FRAME_WORK, false) == Some(Stop::Tired);
        }
    }

    fn advance(&mut self, seconds: f64, work: Duration, to_change: bool) -> Option<Stop> {
        let limit = self.timeline.now().saturating_add(ticks(seconds));
        let result = self.advance_to(limit, work, to_change);
        self.run_error = result.clone().err();
        self.is_running &= result.is_ok();
        result.ok()
    }

    /// Runs on, and lets go of each pressed button when its time comes.
    fn advance_to(&mut self, limit: Tick, work: Duration, to_change: bool) -> Result<Stop, String> {
        let cause = |error: relayroom_sim::Error| error.to_string();
        let clock = &self.clock;
        while let Some(&(button, since)) = self.pressed.first().filter(|it| it.1 + PRESS <= limit) {
            let due = since + PRESS;
            let stop = self
                .timeline
                .advance(due, clock, work, to_change)
                .map_err(cause)?;
            if stop == Stop::Still {
                self.timeline
                    .advance(due, clock, work, false)
                    .map_err(cause)?;
            }
            if self.timeline.now() < due {
                return Ok(stop);
            }
            self.pressed.remove(0);
            self.timeline.act(Action::Set(button, RELEASED))?;
            if to_change {
                return Ok(Stop::Change);
            }
        }
        self.timeline
            .advance(limit, clock, work, to_change)
            .map_err(cause)
    }

    fn reload(&mut self) -> relayroom_sim::Result<()> {
        let circuit = self.source.load()?;
        let rest = Simulation::settled(&circuit)?;
        let mut done = save::steps(&self.timeline);
        if self.timeline.deeds().is_empty() {
            let kept = self.scenarios.iter().find(|it| it.name == BEFORE_RELOAD);
            let steps = kept.iter().flat_map(|kept| &kept.steps);
            done = steps.map(|step| step.action.clone()).collect();
        }
        // Keys mean nothing in the new circuit, so the steps go by their names.
        let carry = |step| circuit.parse_step(&self.circuit().step_text(step)).ok();
        let done: Vec<Action> = done.iter().filter_map(carry).collect();
        self.start(Timeline::new(&rest, None)?);
        self.scenarios = circuit.scenarios.clone();
        if !done.is_empty() {
            self.scenarios.push(Scenario::new(BEFORE_RELOAD, done));
        }
        self.schematic = Arc::new(Schematic::new(&circuit));
        self.rest = rest;
        self.version += 1;
        Ok(())
    }

    fn start(&mut self, mut timeline: Timeline) {
        timeline.revision += self.timeline.revision + 1;
        self.timeline = timeline;
        self.pressed.clear();
        self.run_error = None;
        self.caught_up = self.clock.now();
    }

    pub fn obey(&mut self, command: Command) -> Result<(), String> {
        let circuit = self.circuit().clone();
        let misnamed = |error: relayroom_netlist::Error| error.message().to_owned();
        match command {
            Command::Run => (self.is_running, self.caught_up) = (true, self.clock.now()),
            Command::Pause => self.is_running = false,
            Command::Speed { times } if SPEEDS.contains(&times) => self.speed = times,
            Command::Speed { .. } => {
                let (least, most) = SPEEDS.into_inner();
                return Err(format!("the speed must lie between {least} and {most}"));
            }
            Command::Next => return self.next(),
            Command::Previous => self.seek(self.timeline.previous_change()),
            Command::Seek { t } => self.seek(ticks(t.max(0.0))),
            Command::Restart => self.play(None)?,
            Command::Play { scenario } => {
                let found = self.scenarios.iter().find(|it| it.name == scenario);
                self.play(Some(&found.ok_or("there is no such scenario")?.clone()))?;
                self.is_running = true;
            }
            Command::Set { part, position } => {
                let channel = circuit.channel(&part).map_err(misnamed)?;
                let position = circuit.position(channel, &position).map_err(misnamed)?;
                self.act(Action::Set(channel, position))?;
            }
            Command::Press { part } => {
                let button = circuit.channel(&part).map_err(misnamed)?;
                let kind = &circuit.parts[circuit.channels[button].part].kind;
                if kind.nature().handling != Handling::Button {
                    return Err("only a Button can be pressed".into());
                }
                self.act(Action::Set(button, PRESSED))?;
                self.pressed.push((button, self.timeline.now()));
            }
            Command::Inject { fault } => {
                let fault = circuit.parse_fault(&fault).map_err(misnamed)?;
                if self.has(&fault) {
                    return Err("that fault is in force already".into());
                }
                self.act(Action::Inject(fault))?;
            }
            Command::Repair { fault } => {
                let fault = circuit.parse_fault(&fault).map_err(misnamed)?;
                self.act(Action::Repair(fault))?;
            }
            Command::Break { at } => self.toggle(at.find(&circuit)?.breakage()?)?,
            Command::Short { between: [a, b] } => {
                let wire = |place: Place| place.find(&circuit)?.wire(&circuit);
                let (a, b) = (wire(a)?, wire(b)?);
                if circuit.wires[a].net == circuit.wires[b].net {
                    return Err("those two are one wire already".into());
                }
                self.toggle(Fault::Short(a.min(b), a.max(b)))?;
            }
        }
        Ok(())
    }

    fn next(&mut self) -> Result<(), String> {
        self.is_running = false;
        if self.timeline.is_over() && self.pressed.is_empty() {
            return Err("nothing more will change by itself".into());
        }
        match self.advance(HORIZON_SECONDS, SEARCH_WORK, true) {
            Some(Stop::Limit | Stop::Tired) => Err("nothing has changed so far".into()),
            Some(Stop::Still) => Err("nothing more will change by itself".into()),
            Some(Stop::Change) | None => Ok(()),
        }
    }

    fn seek(&mut self, to: Tick) {
        (self.is_running, self.run_error) = (false, None);
        self.timeline.seek(to);
    }

    fn play(&mut self, scenario: Option<&Scenario>) -> Result<(), String> {
        let timeline = Timeline::new(&self.rest, scenario);
        self.start(timeline.map_err(|error| error.message().to_owned())?);
        Ok(())
    }

    fn has(&self, fault: &Fault) -> bool {
        self.timeline.sim().faults().any(|other| other == fault)
    }

    fn toggle(&mut self, fault: Fault) -> Result<(), String> {
        self.act(match self.has(&fault) {
            true => Action::Repair(fault),
            false => Action::Inject(fault),
        })
    }

    fn act(&mut self, action: Action) -> Result<(), String> {
        let moved = match action {
            Action::Set(channel, _) => Some(channel),
            _ => None,
        };
        self.timeline.act(action)?;
        // A press in the future that this has replaced needs no release.
        let now = self.timeline.now();
        self.pressed
            .retain(|&(button, since)| since <= now && Some(button) != moved);
        self.run_error = None;
        Ok(())
    }
}
