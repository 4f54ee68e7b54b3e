//! Switches and push buttons.

use relayroom_netlist::State;

use super::{Behaviour, Context};

/// It goes at once to wherever it is put.
#[derive(Clone, Debug)]
pub(crate) struct Switch;

impl Behaviour for Switch {
    fn set(&mut self, cx: &mut Context, channel: usize, state: State) -> Result<(), String> {
        cx.set_state(cx.part().channel(channel), state);
        Ok(())
    }
}
