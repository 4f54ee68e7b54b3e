//! The working of a circuit, as a model to search.
//!
//! A state is the circuit at rest. A move is one action and all that follows from it, or that with
//! further actions at moments of the movement.

mod moves;

use std::hash::{DefaultHasher, Hash, Hasher};

use relayroom_netlist::{Action, ChannelKey, Fault, State, StateSet, quoted};
use relayroom_sim::{ErrorKind, Orbit, Simulation, Tick};
use smallvec::SmallVec;

use crate::braking::Drivers;
use crate::empty::Reached;
use crate::inputs::{Act, Inputs, Manner, order};
use crate::movement::{Marks, Motion};
use crate::options::Options;
use crate::overlap::{Near, Overlap};
use crate::script::Entry;
use crate::search::{Model, Plan, Visit};

/// The most events in the movement that follows one action.
const EVENTS_PER_RUN: u64 = 5_000_000;
/// Capacitors are told apart in steps of this share of their volts, plus [`LEAST_VOLTS`].
const CHARGE_STEP: f64 = 0.02;
const LEAST_VOLTS: f64 = 0.5;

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
    /// Its index, while it is there.
    fault: Option<u32>,
    pub drivers: Drivers,
    pub stage_began: Tick,
    /// By channel, the states that it has had in the present move.
    pub passed: Vec<StateSet>,
    /// When a train last started, or passed a joint.
    pub train_moved: Tick,
    /// The rules that the present move has broken.
    pub broken: Vec<usize>,
    /// Watches a long movement for a cycle.
    pub orbit: Option<Box<Orbit>>,
    /// Why it could not be finished.
    pub trouble: Option<String>,
    /// What has happened so far, while a scenario is being written.
    pub log: Option<Vec<(Tick, Entry)>>,
}

fn present_states(sim: &Simulation) -> Vec<StateSet> {
    sim.states().iter().copied().map(StateSet::only).collect()
}

impl Situation {
    fn for_next_move(&self) -> Situation {
        let mut next = self.clone();
        (next.broken, next.passed) = (Vec::new(), present_states(&self.sim));
        next
    }

    pub(crate) fn note(&mut self, entry: impl FnOnce() -> Entry) {
        if let Some(log) = &mut self.log {
            log.push((self.sim.now(), entry()));
        }
    }
}

pub(crate) struct Working<'a> {
    pub settled: &'a Simulation,
    inputs: &'a Inputs,
    options: &'a Options,
    pub motion: Motion,
    overlap: Overlap,
    reached: &'a Reached,
    /// The channels whose states make a sight.
    pub watched: Vec<ChannelKey>,
    /// The rules that a flicker breaks too, once there is a fault.
    pub steady: Vec<usize>,
}

impl<'a> Working<'a> {
    pub(crate) fn new(
        settled: &'a Simulation,
        inputs: &'a Inputs,
        options: &'a Options,
        plan: &Plan,
        reached: &'a Reached,
    ) -> Self {
        let circuit = settled.circuit();

        let mut motion = Motion::new(circuit, inputs, options);
        let is_fatal = |&rule: &usize| plan.wanted[rule] && !plan.exhaust;
        motion.fatal = (0..circuit.rules.len()).filter(is_fatal).collect();
        motion.deadline = plan.deadline.clone();
        motion.is_restless = !settled.is_still();
        let brings_free = inputs.has_buttons()
            || options.any_fault.iter().any(Fault::may_end)
            || !motion.braking.trains.is_empty();
        Self {
            settled,
            inputs,
            options,
            overlap: Overlap::new(options, Near::of(circuit), motion.takes_time, brings_free),
            motion,
            reached,
            watched: Vec::new(),
            steady: Vec::new(),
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
            drivers: self.motion.braking.drivers(&sim),
            stage_began: 0,
            passed: present_states(&sim),
            sim,
            untouched: self.inputs.has_stands(),
            faulted: false,
            fault: None,
            train_moved: 0,
            orbit: None,
            trouble: None,
            log,
        };
        if self.options.any_fault.is_empty() || !self.options.faults.is_empty() {
            self.forbid_flicker(&mut start);
        }
        for fault in &self.options.faults {
            start.note(|| Entry::Did(Action::Inject(fault.clone())));
            if let Err(error) = start.sim.inject_fault(fault) {
                start.trouble = Some(error.message().into());
                break;
            }
        }
        self.finish(&mut start);
        start
    }

    fn forbid_flicker(&self, at: &mut Situation) {
        (self.steady.iter()).for_each(|&rule| at.sim.forbid_flicker(rule));
    }

    fn acts(&self, at: &Situation) -> Vec<Act> {
        let mut acts = Vec::with_capacity(self.inputs.free.len());
        for ((input, &asked), index) in self.inputs.free.iter().zip(&at.asked).zip(0..) {
            let stands = (at.sim.state_of(input.channel), asked);
            let offer = &mut |position| acts.push(Act::Set(index, position));
            self.inputs.choices(input, stands, at.untouched, offer);
            if (at.drivers).cannot_stop(&at.sim, index as usize, input.channel) {
                offer(order::OVERRUN);
            }
        }
        if !at.faulted {
            acts.extend((0..self.options.any_fault.len() as u32).map(Act::Inject));
        }
        let may_end = |&index: &u32| self.options.any_fault[index as usize].may_end();
        acts.extend(at.fault.filter(may_end).map(Act::Repair));
        acts.extend((!at.sim.is_still()).then_some(Act::Wait));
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
                    if position >= order::TURN_BACK {
                        at.drivers.start_afresh(index as usize);
                    }
                    if position == order::OVERRUN && !self.inputs.overrun {
                        let train = quoted(&self.settled.circuit().channel_name(input.channel));
                        let text = format!("{train} stands for a train that is too near to stop");
                        at.note(|| Entry::Did(Action::Note(text)));
                    }
                }
                at.asked[index as usize] = position;
                at.note(|| Entry::Did(Action::Set(input.channel, position)));
                result
            }
            Act::Inject(index) => {
                let fault = &self.options.any_fault[index as usize];
                self.forbid_flicker(at);
                (at.faulted, at.fault) = (true, Some(index));
                at.note(|| Entry::Did(Action::Inject(fault.clone())));
                at.sim.inject_fault(fault)
            }
            Act::Repair(index) => {
                let fault = &self.options.any_fault[index as usize];
                at.fault = None;
                at.note(|| Entry::Did(Action::Repair(fault.clone())));
                at.sim.repair_fault(fault)
            }
            Act::Wait => {
                at.note(|| Entry::Waited);
                Ok(())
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

    /// Runs the last movement of a move.
    fn finish(&self, at: &mut Situation) {
        self.motion.finish(at, None);
        self.reached.add(&at.passed);
    }

    /// Where the movement that has just begun ends if it is left alone, and its stages.
    fn scout(&self, begun: &Situation) -> Option<(Situation, Marks)> {
        let (mut end, mut marks) = (begun.clone(), Marks::new(&begun.sim));
        self.motion.finish(&mut end, Some(&mut marks));
        end.trouble.is_none().then_some((end, marks))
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

impl Bytes {
    fn digest(mut self) -> u128 {
        let high = self.finish();
        self.write_u8(0);
        u128::from(high) << 64 | u128::from(self.finish())
    }
}

fn digest(value: impl Hash) -> u128 {
    let mut bytes = Bytes(Vec::with_capacity(512));
    value.hash(&mut bytes);
    bytes.digest()
}

impl Model for Working<'_> {
    type State = Situation;
    type Move = Move;

    fn start(&self) -> Situation {
        self.begin(None)
    }

    fn longest_move(&self, state: usize) -> usize {
        self.overlap.longest(state)
    }

    fn moves(&self, from: (usize, &Situation), length: usize, visit: &mut Visit<Self>) {
        moves::make(self, from, length, visit);
    }

    fn apply(&self, from: &Situation, step: &Move) -> Situation {
        let mut at = from.for_next_move();
        for (index, &(moment, act)) in step.iter().enumerate() {
            if index > 0
                && let Some((_, marks)) = self.scout(&at)
            {
                // Stopping at each earlier moment keeps the solver's steps as they were.
                for earlier in self.motion.moments(&marks).iter().take(moment as usize + 1) {
                    self.motion.run_to(&mut at, earlier.time);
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
        let mut bytes = Bytes(at.sim.discrete_state());
        (at.untouched, at.faulted, at.fault).hash(&mut bytes);
        for (input, &asked) in self.inputs.free.iter().zip(&at.asked) {
            if let Manner::Train { stands, .. } = input.manner {
                bytes.write(&[(asked == order::STOP).into(), (asked >= stands).into()]);
            }
        }
        for volts in at.sim.charges() {
            let steps = (volts.abs() / LEAST_VOLTS).ln_1p() / CHARGE_STEP;
            bytes.write_i32(steps.copysign(volts).round() as i32);
        }
        at.drivers.hash_at(at.sim.now(), &mut bytes);
        Some(bytes.digest())
    }

    fn broken<'s>(&self, at: &'s Situation) -> &'s [usize] {
        &at.broken
    }

    fn sight(&self, at: &Situation) -> Box<[u8]> {
        let channels = self.watched.iter();
        channels.map(|&channel| at.sim.state_of(channel)).collect()
    }
}
