//! The working of a circuit, as a model to search.
//!
//! A state is the circuit at rest. A move is one action and all that follows from it, or that with
//! further actions at moments of the movement.

use std::hash::{DefaultHasher, Hasher};
use std::ops::ControlFlow;

use relayroom_netlist::{Action, ChannelKey, ElementKey, Kind, Point, State};
use relayroom_sim::{ErrorKind, Simulation, Tick};
use smallvec::SmallVec;

use crate::inputs::{Inputs, Manner, order};
use crate::movement::{Marks, Motion};
use crate::options::Options;
use crate::script::Entry;
use crate::search::{Model, Visit};

/// The most events in the movement that follows one action.
const EVENTS_PER_RUN: u64 = 5_000_000;

/// Something that is done to the circuit.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Act {
    /// Sends the free input of this index to a position.
    Set(u32, State),
    /// Begins the fault of this index in `any_fault`.
    Inject(u32),
}

/// Actions, each after the number of its moment in the movement of the one before.
pub(crate) type Move = SmallVec<[(u32, Act); 2]>;

/// The circuit at one moment, and what the search remembers beside it.
#[derive(Clone)]
pub(crate) struct Situation {
    pub sim: Simulation,
    /// By free input, the position to which it was last sent.
    pub asked: SmallVec<[State; 32]>,
    /// Nothing has been done but to put trains down.
    untouched: bool,
    /// One of `any_fault` has begun.
    faulted: bool,
    /// When a train last started, or passed a joint.
    pub train_moved: Tick,
    /// The rules that the present move has broken.
    pub broken: Vec<usize>,
    /// Why it could not be finished.
    pub trouble: Option<String>,
    /// What has happened so far, while a scenario is being written.
    pub log: Option<Vec<(Tick, Entry)>>,
}

impl Situation {
    pub(crate) fn note(&mut self, entry: impl FnOnce() -> Entry) {
        if let Some(log) = &mut self.log {
            log.push((self.sim.now(), entry()));
        }
    }
}

pub(crate) struct Working<'a> {
    settled: &'a Simulation,
    inputs: &'a Inputs,
    options: &'a Options,
    pub motion: Motion,
    pub capacitors: Vec<ElementKey>,
    /// The channels whose states make a sight.
    watched: Vec<ChannelKey>,
}

impl<'a> Working<'a> {
    pub(crate) fn new(
        settled: &'a Simulation,
        inputs: &'a Inputs,
        options: &'a Options,
        watched: Vec<ChannelKey>,
    ) -> Self {
        let circuit = settled.circuit();
        let capacitors = (circuit.parts.values())
            .filter(|part| matches!(part.kind, Kind::Capacitor(_)))
            .flat_map(|part| part.elements.iter().copied());
        Self {
            settled,
            inputs,
            options,
            motion: Motion::new(circuit, inputs, options.shortest_stage),
            capacitors: capacitors.collect(),
            watched,
        }
    }

    /// Makes the moves of a path from the start, and logs what happens.
    pub(crate) fn retrace(&self, path: &[Move]) -> Situation {
        let start = self.begin(Some(Vec::new()));
        path.iter()
            .fold(start, |from, step| self.apply(&from, step))
    }

    fn begin(&self, log: Option<Vec<(Tick, Entry)>>) -> Situation {
        let sim = self.settled.clone();
        let free = self.inputs.free.iter();
        let mut start = Situation {
            asked: free.map(|input| sim.state_of(input.channel)).collect(),
            broken: sim.violations().iter().map(|broken| broken.rule).collect(),
            sim,
            untouched: self.inputs.has_stands(),
            faulted: false,
            train_moved: 0,
            trouble: None,
            log,
        };
        for fault in &self.options.faults {
            start.note(|| Entry::Did(Action::Inject(fault.clone())));
            if let Err(error) = start.sim.inject_fault(fault) {
                start.trouble = Some(error.message().into());
                break;
            }
        }
        self.motion.finish(&mut start, None);
        start
    }

    fn acts(&self, at: &Situation) -> Vec<Act> {
        let mut acts = Vec::with_capacity(self.inputs.free.len());
        for ((input, &asked), index) in self.inputs.free.iter().zip(&at.asked).zip(0..) {
            let stands = (at.sim.state_of(input.channel), asked);
            let offer = &mut |position| acts.push(Act::Set(index, position));
            self.inputs.choices(input, stands, at.untouched, offer);
        }
        if !at.faulted {
            acts.extend((0..self.options.any_fault.len() as u32).map(Act::Inject));
        }
        acts
    }

    /// Does something, and says whether it was allowed.
    fn act(&self, at: &mut Situation, act: Act) -> bool {
        at.sim.set_event_limit(EVENTS_PER_RUN);
        let mut puts_down = false;
        let result = match act {
            Act::Set(index, position) => {
                let input = &self.inputs.free[index as usize];
                let result = at.sim.set_position(input.channel, position);
                if (result.as_ref()).is_err_and(|error| error.kind() == ErrorKind::Refused) {
                    return false;
                }
                if let Manner::Train { stands, .. } = input.manner {
                    (puts_down, at.train_moved) = (position >= stands, at.sim.now());
                }
                at.asked[index as usize] = if puts_down { order::STOP } else { position };
                at.note(|| Entry::Did(Action::Set(input.channel, position)));
                result
            }
            Act::Inject(index) => {
                let fault = &self.options.any_fault[index as usize];
                at.faulted = true;
                at.note(|| Entry::Did(Action::Inject(fault.clone())));
                at.sim.inject_fault(fault)
            }
        };
        at.untouched &= puts_down;
        if let Err(error) = result {
            at.trouble = Some(error.message().into());
        }
        true
    }

    /// Whether a refusal of this leaves the simulation the same to the last bit. A refused train
    /// has the others' places worked out afresh.
    fn leaves_no_trace(&self, act: Act) -> bool {
        let Act::Set(index, _) = act else {
            return true;
        };
        !matches!(
            self.inputs.free[index as usize].manner,
            Manner::Train { .. }
        )
    }

    /// Tries each action now, and then `more` in the movement that it starts.
    fn branch(
        &self,
        at: &Situation,
        (moment, more): (u32, usize),
        path: &mut Move,
        visit: &mut Visit<Self>,
    ) -> ControlFlow<()> {
        let mut spare = None;
        for act in self.acts(at) {
            let mut next = spare.take().unwrap_or_else(|| at.clone());
            if !self.act(&mut next, act) {
                spare = self.leaves_no_trace(act).then_some(next);
                continue;
            }
            path.push((moment, act));
            if more == 0 {
                self.motion.finish(&mut next, None);
                visit(path, &next)?;
            } else {
                for (time, moment) in self.moments(&next).into_iter().zip(0..) {
                    self.motion.run_to(&mut next, time);
                    self.branch(&next, (moment, more - 1), path, visit)?;
                }
            }
            path.pop();
        }
        ControlFlow::Continue(())
    }

    /// The times at which to act in the movement that has just begun.
    fn moments(&self, begun: &Situation) -> Vec<Tick> {
        let (mut scout, mut marks) = (begun.clone(), Marks::new(begun.sim.now()));
        self.motion.finish(&mut scout, Some(&mut marks));
        match scout.trouble {
            Some(_) => Vec::new(),
            None => self.motion.moments(&marks),
        }
    }
}

/// Gathers what is hashed, to hash it twice over.
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        hasher.write(&self.0);
        hasher.finish()
    }
}

impl Model for Working<'_> {
    type State = Situation;
    type Move = Move;

    fn start(&self) -> Situation {
        self.begin(None)
    }

    fn moves(&self, from: &Situation, length: usize, visit: &mut Visit<Self>) {
        if length == 1 || self.motion.takes_time {
            let mut from = from.clone();
            from.broken.clear();
            let _ = self.branch(&from, (0, length - 1), &mut Move::new(), visit);
        }
    }

    fn apply(&self, from: &Situation, step: &Move) -> Situation {
        let mut at = from.clone();
        at.broken.clear();
        for (index, &(moment, act)) in step.iter().enumerate() {
            if index > 0 {
                // Stopping at each earlier moment keeps the solver's steps as they were.
                for time in self.moments(&at).into_iter().take(moment as usize + 1) {
                    self.motion.run_to(&mut at, time);
                }
            }
            self.act(&mut at, act);
        }
        self.motion.finish(&mut at, None);
        at
    }

    fn key(&self, at: &Situation) -> Option<u128> {
        if at.trouble.is_some() {
            return None;
        }
        let mut bytes = Bytes(Vec::with_capacity(512));
        at.sim.fingerprint(&mut bytes);
        bytes.write(&[at.untouched.into(), at.faulted.into()]);
        for (input, &asked) in self.inputs.free.iter().zip(&at.asked) {
            if let Manner::Train { .. } = input.manner {
                bytes.write_u8((asked == order::STOP).into());
            }
        }
        for &capacitor in &self.capacitors {
            let volts = (at.sim).point_volts(Point::Entry(capacitor), Point::Exit(capacitor));
            bytes.write_i32(volts.unwrap_or(0.0).round() as i32);
        }
        let high = bytes.finish();
        bytes.write_u8(0);
        Some(u128::from(high) << 64 | u128::from(bytes.finish()))
    }

    fn broken<'s>(&self, at: &'s Situation) -> &'s [usize] {
        &at.broken
    }

    fn sight(&self, at: &Situation) -> Box<[u8]> {
        let channels = self.watched.iter();
        channels.map(|&channel| at.sim.state_of(channel)).collect()
    }
}
