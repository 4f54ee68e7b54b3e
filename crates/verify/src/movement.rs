//! Runs the movement that follows an action: where trains halt, when the circuit is at rest, and
//! at which moments another action is tried.
//!
//! Everything that the search does falls on a whole millisecond, so its scenarios read plainly.

mod rest;

use relayroom_netlist::{Action, ChannelKey, Circuit, Kind, PartKey};
use relayroom_sim::{Change, Error, Event, Tick, ticks};

use crate::inputs::{Inputs, Manner, order};
use crate::script::Entry;
use crate::working::Situation;

pub(crate) const MILLISECOND: Tick = 1_000_000;
const SECOND: Tick = 1000 * MILLISECOND;
/// A stage this long is tried near both its ends, by [`MARGIN`]; a shorter one in its middle.
const LONG_STAGE: Tick = SECOND;
const MARGIN: Tick = 50 * MILLISECOND;
/// A train halts only if it has run this long since its last joint, so that the circuit sees it
/// pass joints that are close together at full speed.
const CLEAR_RUN: Tick = SECOND;
/// The least time for which a circuit must repeat itself to count as at rest.
const PATIENCE: Tick = 3 * SECOND;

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

/// The times at which the stages of a movement begin.
pub(crate) struct Marks(Vec<Tick>);

impl Marks {
    pub(crate) fn new(start: Tick) -> Marks {
        Marks(vec![start])
    }

    fn add(&mut self, time: Tick) {
        if self.0.last() != Some(&time) {
            self.0.push(time);
        }
    }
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
    /// It has charge or heat that outlasts a movement.
    pub remembers: bool,
    pub patience: Tick,
    /// By rule, its `longer_than`.
    allowed: Vec<Tick>,
}

/// The last whole millisecond that is at least one short of a joint.
fn short_of(joint: Tick) -> Tick {
    (joint / MILLISECOND).saturating_sub(1) * MILLISECOND
}

impl Motion {
    pub(crate) fn new(circuit: &Circuit, inputs: &Inputs, shortest_stage: f64) -> Motion {
        let kinds = || circuit.parts.values().map(|part| &part.kind);
        let timing = |kind: &Kind| match kind {
            Kind::Lever(_) => Timing::Lever,
            Kind::Relay(_) | Kind::Thermal(_) | Kind::Lamp(_) | Kind::Fuse(_) => Timing::Brief,
            _ => Timing::Slow,
        };
        let mut timings: Vec<_> = kinds().map(timing).collect();
        let mut is_train = vec![false; circuit.channels.len()];
        for (index, input) in inputs.free.iter().enumerate() {
            if let Manner::Train { .. } = input.manner {
                let part = circuit.channels[input.channel].part;
                timings[part.index()] = Timing::Train(index, input.channel);
                is_train[input.channel.index()] = true;
            }
        }
        let heats = kinds().filter_map(|kind| match kind {
            Kind::Thermal(thermal) => Some(5.0 * thermal.heat_seconds),
            _ => None,
        });
        let instant = |kind: &Kind| match kind {
            Kind::Lever(lever) => lever.seconds() == 0.0,
            Kind::Semaphore(semaphore) => semaphore.seconds == 0.0,
            other => matches!(other, Kind::Key(_) | Kind::Signal(_) | Kind::Switch(_)),
        };
        let allowed: Vec<_> = (circuit.rules.iter())
            .map(|rule| ticks(rule.longer_than))
            .collect();
        Motion {
            timings,
            is_train,
            shortest_stage: ticks(shortest_stage),
            takes_time: !kinds().all(instant) || allowed.iter().any(|&allowed| allowed > 0),
            remembers: kinds().any(|kind| matches!(kind, Kind::Capacitor(_) | Kind::Thermal(_))),
            patience: (heats.chain(circuit.settle_seconds).map(ticks)).fold(PATIENCE, Tick::max),
            allowed,
        }
    }

    /// The times at which to act in a movement with these stages.
    pub(crate) fn moments(&self, Marks(marks): &Marks) -> Vec<Tick> {
        let (start, end) = (marks[0], marks[marks.len() - 1]);
        let mut moments = Vec::from_iter((end > start).then_some(start));
        for stage in marks.windows(2) {
            let (from, to) = (stage[0], stage[1]);
            if to - from >= LONG_STAGE.max(self.shortest_stage) {
                moments.extend((from > start).then_some(from + MARGIN));
                moments.push(to - MARGIN);
            } else if to - from >= self.shortest_stage {
                moments.push(from.midpoint(to));
            }
        }
        moments.extend(self.remembers.then_some(end + MARGIN));
        (moments.iter_mut()).for_each(|time| *time -= *time % MILLISECOND);
        moments.dedup();
        moments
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
            ..
        } = at;
        let any = sim.step(limit, &mut |Event { at, change }| match change {
            Change::Violation(rule) if !broken.contains(&rule) => {
                broken.push(rule);
                log.iter_mut()
                    .for_each(|log| log.push((at, Entry::Broke(rule))));
            }
            Change::State(channel, _) if self.is_train[channel.index()] => *train_moved = at,
            _ => {}
        })?;
        let now = sim.now();
        if joint == Some(now) {
            *train_moved = now;
        }
        if let Some(marks) = marks
            && (any || lever == Some(now) || joint == Some(now))
        {
            marks.add(now);
        }
        if halt == Some(now) && now >= *train_moved + CLEAR_RUN && !self.outlook(at).busy {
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
