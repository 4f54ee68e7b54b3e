//! A clockwork time release.

use relayroom_netlist::State;
use relayroom_netlist::railway::TimeRelease as Values;
use relayroom_timing::{Tick, ticks};

use crate::device::{Behaviour, Context};
use crate::plan::{Builder, Timer};

#[derive(Clone, Debug)]
pub(crate) struct TimeRelease {
    timer: Timer,
    delay: Tick,
}

impl TimeRelease {
    pub(crate) fn new(builder: &mut Builder, values: &Values) -> Self {
        Self {
            timer: builder.timer(),
            delay: ticks(values.seconds),
        }
    }
}

impl Behaviour for TimeRelease {
    fn set(&mut self, cx: &mut Context, _: usize, position: State) -> Result<(), String> {
        let channel = cx.part().channel(0);
        if position == Values::NORMAL {
            cx.cancel(self.timer);
            cx.set_state(channel, Values::NORMAL);
        } else if cx.state(channel) == Values::NORMAL {
            cx.wake_at(self.timer, cx.now() + self.delay);
            cx.set_state(channel, Values::RUNNING);
        }
        Ok(())
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        cx.set_state(cx.part().channel(0), Values::EXPIRED);
    }
}
