//! The behaviour of the railway parts.
//!
//! Each is a device like any other. What they must know of one another beyond their states (how far
//! a lever has gone, where each train is) is kept in the one [`Railway`] of a simulation.

mod block;
mod lever;
mod linkage;
mod locking;
mod motor;
mod mover;
mod pedal;
mod point_machine;
mod run;
mod section;
mod signal;
mod time_release;
mod train;

use relayroom_netlist::{ChannelKey, PartKey};

pub(crate) use block::{Crank, Field, Plunger};
pub(crate) use lever::Lever;
pub use lever::{Stretch, lever_stretches};
pub(crate) use linkage::{Semaphore, WorkedPoints};
pub(crate) use locking::Key;
pub(crate) use mover::Mover;
pub(crate) use pedal::{PedalLock, Treadle};
pub(crate) use point_machine::PointMachine;
pub use point_machine::drive_rating;
pub(crate) use section::Section;
pub(crate) use signal::Signal;
pub(crate) use time_release::TimeRelease;
pub(crate) use train::Train;

use crate::device::Context;
use crate::state_vector::{Level, StateVector};

/// The state that railway parts share.
#[derive(Clone, Debug, Default)]
pub(crate) struct Railway {
    /// The levers that are between positions. There are few.
    in_travel: Vec<locking::InTravel>,
    /// Every train, in key order.
    runs: Vec<run::Run>,
    /// The points that a train has forced, until they wake and find out.
    forced: Vec<PartKey>,
}

impl Railway {
    /// Whether a lever in mid-travel has got past one of its electric locks.
    pub(crate) fn has_passed_a_lock(&self, lever: ChannelKey) -> bool {
        (self.in_travel.iter()).any(|entry| entry.lever == lever && entry.passed_a_lock)
    }

    pub(crate) fn record(&self, vector: &mut StateVector) {
        for run in &self.runs {
            run.record(vector);
            vector.add(|now| Level::span(run.progress(now)));
        }
    }
}

impl Context<'_> {
    /// Has another part [`told`](crate::device::Behaviour::told) its own state, so that it looks
    /// at the [`Railway`] again.
    fn nudge(&mut self, channel: ChannelKey) {
        let part = self.plan.circuit.channels[channel].part;
        self.world
            .news
            .push_back((part, channel, self.state(channel)));
    }

    /// Whether a train has just forced the points that are awake.
    fn take_forced(&mut self) -> bool {
        let forced = &mut self.world.railway.forced;
        let before = forced.len();
        forced.retain(|&points| points != self.key);
        forced.len() < before
    }
}
