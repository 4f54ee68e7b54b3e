//! Proof that a train has passed: the treadle, and the pedal lock that remembers it.

use std::hash::Hash;

use relayroom_netlist::part::states::{PRESSED, RELEASED};
use relayroom_netlist::{ChannelKey, State, railway};
use relayroom_solver::{Branch, Law, Probe};
use relayroom_timing::{Magnet, Pull, Sense, Tick, ticks};

use crate::device::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

/// A treadle. On the track, trains set its state themselves.
#[derive(Clone, Debug)]
pub(crate) struct Treadle {
    timer: Timer,
    down_for: Tick,
}

impl Treadle {
    pub(crate) fn new(builder: &mut Builder, values: &railway::Treadle) -> Self {
        Self {
            timer: builder.timer(),
            down_for: ticks(values.seconds).max(1),
        }
    }
}

impl Behaviour for Treadle {
    fn timer(&mut self, cx: &mut Context, _: Timer) {
        cx.set_state(cx.part().channel(0), RELEASED);
    }

    fn set(&mut self, cx: &mut Context, _: usize, _: State) -> Result<(), String> {
        cx.wake_at(self.timer, cx.now() + self.down_for);
        cx.set_state(cx.part().channel(0), PRESSED);
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct PedalLock {
    branch: Branch,
    magnet: Magnet,
    pull: Pull,
    /// Something under `resets_after` holds.
    in_use: bool,
}

impl PedalLock {
    pub(crate) fn new(builder: &mut Builder, values: &railway::PedalLock) -> Self {
        builder.listen_to_conditions();
        // Going by the channel rather than the current lets a stuck armature tell.
        builder.listen(builder.part().channel(railway::PedalLock::MAGNET));
        let (ohms, amps) = (values.ohms, values.pickup_volts / values.ohms);
        Self {
            branch: builder.body(0, Law::Resistor { ohms }),
            magnet: Magnet::new(Sense::Either, amps, amps / 2.0),
            pull: Pull::None,
            in_use: false,
        }
    }

    fn follow(&mut self, cx: &mut Context) {
        let uses = cx.plan.circuit.railway.conditions(cx.key);
        let in_use = uses.iter().flatten().any(|&one| cx.holds(one));
        let was_in_use = std::mem::replace(&mut self.in_use, in_use);
        if cx.state(cx.part().channel(railway::PedalLock::MAGNET)) != 0 {
            cx.set_state(cx.part().channel(0), railway::PedalLock::FREE);
        } else if was_in_use && !in_use {
            cx.set_state(cx.part().channel(0), railway::PedalLock::LOCKED);
        }
    }
}

impl Behaviour for PedalLock {
    fn start(&mut self, cx: &mut Context) {
        cx.watch(Probe::Amps(self.branch), self.magnet.band(self.pull));
        self.follow(cx);
    }

    fn watched(&mut self, cx: &mut Context, probe: Probe) {
        self.pull = self.magnet.pull(self.pull, cx.read(probe));
        let magnet = cx.part().channel(railway::PedalLock::MAGNET);
        cx.set_state(magnet, State::from(self.pull != Pull::None));
        cx.watch(probe, self.magnet.band(self.pull));
        self.report_feed(cx);
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        self.follow(cx);
    }

    fn set(&mut self, cx: &mut Context, channel: usize, seal: State) -> Result<(), String> {
        cx.set_state(cx.part().channel(channel), seal);
        if seal != 0 {
            cx.set_state(cx.part().channel(0), railway::PedalLock::FREE);
        }
        Ok(())
    }

    fn report_feed(&mut self, cx: &mut Context) {
        cx.set_fed(self.pull != Pull::None);
    }

    fn record(&self, vector: &mut StateVector) {
        (self.pull, self.in_use).hash(vector);
    }
}
