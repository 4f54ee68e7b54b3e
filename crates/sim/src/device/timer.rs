//! The time relay: a resistive load whose contacts follow its feed after a set delay.

use std::hash::Hasher;

use relayroom_netlist::part::states::{DOWN, UP};
use relayroom_netlist::{ChannelKey, part};
use relayroom_solver::{Branch, Law, Probe};
use relayroom_timing::{Magnet, Pull, Sense, Tick, ticks};

use super::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

#[derive(Clone, Debug)]
pub(crate) struct TimeRelay {
    channel: ChannelKey,
    branch: Branch,
    timer: Timer,
    magnet: Magnet,
    pull: Pull,
    delay: Tick,
}

impl TimeRelay {
    pub(super) fn new(builder: &mut Builder, values: &part::Timer) -> Self {
        let ohms = values.ohms;
        Self {
            channel: builder.part().channel(0),
            branch: builder.body(0, Law::Resistor { ohms }),
            timer: builder.timer(),
            magnet: Magnet::new(
                Sense::Either,
                values.pickup_volts / ohms,
                values.release_volts / ohms,
            ),
            pull: Pull::None,
            delay: ticks(values.seconds),
        }
    }
}

impl Behaviour for TimeRelay {
    fn start(&mut self, cx: &mut Context) {
        cx.watch(Probe::Amps(self.branch), self.magnet.band(self.pull));
    }

    fn watched(&mut self, cx: &mut Context, probe: Probe) {
        let before = self.pull;
        self.pull = self.magnet.pull(before, cx.read(probe));
        if self.pull == Pull::None {
            cx.cancel(self.timer);
            cx.set_state(self.channel, DOWN);
        } else if before == Pull::None {
            cx.wake_at(self.timer, cx.now() + self.delay);
        }
        cx.watch(probe, self.magnet.band(self.pull));
        self.report_feed(cx);
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        cx.set_state(self.channel, UP);
    }

    fn report_feed(&mut self, cx: &mut Context) {
        cx.set_fed(self.pull != Pull::None);
    }

    fn record(&self, vector: &mut StateVector) {
        vector.write_u8(self.pull as u8);
    }
}
