//! Runs the movement that follows an action: where trains halt, when the circuit is at rest, and
//! at which moments another action is tried.
//!
//! Everything that the search does falls on a whole millisecond, so its scenarios read plainly.

mod moments;
mod rest;

use relayroom_netlist::part::{Nature, Pace};
use relayroom_netlist::{Action, ChannelKey, Circuit, PartKey, StateSet};
use relayroom_sim::{Change, Error, Event, Tick, ticks};

pub(crate) use moments::{Marks, Moment, Rank};

use crate::braking::Braking;
use crate::deadline::Deadline;
use crate::inputs::{Inputs, Manner, order};
use crate::options::Options;
use crate::script::Entry;
use crate::working::Situation;

pub(crate) const MILLISECOND: Tick = 1_000_000;
pub(crate) const SECOND: Tick = 1000 * MILLISECOND;
/// A train halts only if it has run this long since its last joint, so that the circuit sees it
/// pass joints that are close together at full speed.
pub(crate) const CLEAR_RUN: Tick = SECOND;

/// What a running timer of a part means.
#[derive(Clone, Copy, PartialEq)]
enum Timing {
    /// An armature's stroke, or a sample of heat: it says nothing of how long a movement is.
    Brief,
    /// A point, an arm, a crank or a delay is under way.
    Slow,
    /// A lever is on its way to the edge of a band or to a lock.
    Lever,
    /// The free input of this index, a train, is on its way to a joint.
    Train(usize, ChannelKey),
}

/// What the running timers have in store.
#[derive(Default)]
struct Outlook {
    /// Something other than a train is under way.
    busy: bool,
    /// The next time that a lever reaches a mark, and that a train reaches a joint.
    lever: Option<Tick>,
    joint: Option<Tick>,
    /// The next chance to halt a train.
    halt: Option<Tick>,
}

/// Why a movement could not be finished.
struct Trouble(String);

impl From<Error> for Trouble {
    fn from(error: Error) -> Trouble {
        Trouble(error.message().into())
    }
}

/// How a circuit moves.
pub(crate) struct Motion {
    /// By part.
    timings: Vec<Timing>,
    /// By channel.
    is_train: Vec<bool>,
    shortest_stage: Tick,
    /// Anything in it can take time at all.
    pub takes_time: bool,
    /// It has a store of energy that outlasts a movement.
    pub remembers: bool,
    /// It is not still even at the start.
    pub is_restless: bool,
    pub braking: Braking,
    /// The rules whose breach ends a movement on the spot.
    pub fatal: Vec<usize>,
    pub deadline: Deadline,
}

/// The last whole millisecond that is at least one short of a joint.
fn short_of(joint: Tick) -> Tick {
    (joint / MILLISECOND).saturating_sub(1) * MILLISECOND
}

impl Motion {
    pub(crate) fn new(circuit: &Circuit, inputs: &Inputs, options: &Options) -> Motion {
        let natures = || circuit.parts.values().map(|part| part.kind.nature());
        let timing = |nature: Nature| match nature.pace {
            _ if nature.lever.is_some() => Timing::Lever,
            Pace::Brief => Timing::Brief,
            _ => Timing::Slow,
        };
        let mut timings: Vec<_> = natures().map(timing).collect();
        let mut is_train = vec![false; circuit.channels.len()];
        for (index, input) in inputs.free.iter().enumerate() {
            if let Manner::Train { .. } = input.manner {
                let part = circuit.channels[input.channel].part;
                timings[part.index()] = Timing::Train(index, input.channel);
                is_train[input.channel.index()] = true;
            }
        }

        Motion {
            timings,
            is_train,
            shortest_stage: ticks(options.shortest_stage),
            takes_time: natures().any(|it| it.pace != Pace::Instant)
                || circuit.rules.iter().any(|it| it.longer_than > 0.0),
            remembers: natures().any(|it| it.store.is_some()),
            braking: Braking::new(circuit, inputs, options),
            is_restless: false,
            fatal: Vec::new(),
            deadline: Deadline::default(),
        }
    }

    pub(crate) fn is_late(&self) -> bool {
        self.deadline.has_passed()
    }

    /// Runs part of a movement.
    pub(crate) fn run_to(&self, at: &mut Situation, time: Tick) {
        while at.trouble.is_none() && at.sim.now() < time {
            if let Err(Trouble(cause)) = self.step(at, time, &mut None) {
                at.trouble = Some(cause);
            }
        }
    }

    /// Runs until the circuit is at rest.
    pub(crate) fn finish(&self, at: &mut Situation, mut marks: Option<&mut Marks>) {
        if at.trouble.is_none()
            && let Err(Trouble(cause)) = self.come_to_rest(at, &mut marks)
        {
            at.trouble = Some(cause);
        }
        at.orbit = None;
        self.braking.rest(at);
    }

    fn timing(&self, part: PartKey) -> Timing {
        self.timings[part.index()]
    }

    fn outlook(&self, at: &Situation) -> Outlook {
        let earliest = |slot: &mut Option<Tick>, due: Tick| {
            *slot = Some(slot.map_or(due, |known| known.min(due)));
        };
        let mut outlook = Outlook::default();
        for (part, due) in at.sim.timers() {
            match self.timing(part) {
                Timing::Brief => {}
                Timing::Slow => outlook.busy = true,
                Timing::Lever => {
                    outlook.busy = true;
                    earliest(&mut outlook.lever, due);
                }
                Timing::Train(..) => {
                    earliest(&mut outlook.joint, due);
                    if short_of(due) > at.sim.now() {
                        earliest(&mut outlook.halt, short_of(due));
                    }
                }
            }
        }
        outlook
    }

    /// Runs to the next event, mark of a lever, or place where a train may halt, but not past
    /// `limit`. Says whether there were events.
    fn step(
        &self,
        at: &mut Situation,
        limit: Tick,
        marks: &mut Option<&mut Marks>,
    ) -> Result<bool, Trouble> {
        if self.is_late() {
            return Err(Trouble("the time ran out".into()));
        }
        let Outlook {
            lever, joint, halt, ..
        } = self.outlook(at);
        let limit = [lever, joint, halt]
            .into_iter()
            .flatten()
            .fold(limit, Tick::min);
        let Situation {
            sim,
            broken,
            log,
            train_moved,
            passed,
            orbit,
            ..
        } = at;
        let mut signalled = false;
        let any = sim.step(limit, &mut |event @ Event { at, change }| {
            orbit.iter_mut().for_each(|orbit| orbit.note(event));
            match change {
                Change::Violation(rule) if !broken.contains(&rule) => {
                    broken.push(rule);
                    log.iter_mut()
                        .for_each(|log| log.push((at, Entry::Broke(rule))));
                }
                Change::State(channel, state) => {
                    passed[channel.index()].0 |= StateSet::only(state).0;
                    signalled |= self.braking.is_signal[channel.index()];
                    if self.is_train[channel.index()] {
                        *train_moved = at;
                    }
                }
                _ => {}
            }
        })?;
        if broken.iter().any(|rule| self.fatal.contains(rule)) {
            return Err(Trouble("a rule is broken".into()));
        }
        let now = sim.now();
        if joint == Some(now) {
            *train_moved = now;
        }
        if signalled {
            self.braking.read_signals(at);
        }
        if any || lever == Some(now) || joint == Some(now) {
            at.stage_began = now;
            if let Some(marks) = marks {
                marks.add(&at.sim);
                at.drivers.stops().for_each(|stop| marks.add_stop(stop));
            }
        }
        if halt == Some(now) && now >= at.train_moved + CLEAR_RUN && !self.outlook(at).busy {
            self.halt_trains(at)?;
            // The halt's own events belong to this step.
            return self.step(at, now, marks);
        }
        Ok(any)
    }

    /// Stops the trains that are just short of a joint.
    fn halt_trains(&self, at: &mut Situation) -> Result<(), Trouble> {
        let now = at.sim.now();
        let due = at.sim.timers().filter(|&(_, due)| short_of(due) == now);
        let mut parts: Vec<_> = due.map(|(part, _)| part).collect();
        parts.sort();
        for part in parts {
            if let Timing::Train(input, channel) = self.timing(part) {
                at.note(|| Entry::Did(Action::Set(channel, order::STOP)));
                at.asked[input] = order::STOP;
                at.sim.set_position(channel, order::STOP)?;
            }
        }
        Ok(())
    }
}
