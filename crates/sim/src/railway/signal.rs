//! A signal: its state is the aspect that its lamps, or other parts, make.

use relayroom_netlist::railway::Signal as Values;
use relayroom_netlist::{ChannelKey, Condition, State};

use crate::device::{Behaviour, Context};
use crate::plan::Builder;

#[derive(Clone, Debug)]
pub(crate) struct Signal {
    resting: State,
    /// Its state when the lit lamps make no aspect; none if it is not read from lamps.
    irregular: Option<State>,
}

impl Signal {
    pub(crate) fn new(builder: &mut Builder, values: &Values) -> Self {
        builder.listen_to_conditions();
        Self {
            resting: values.resting(),
            irregular: (!values.aspects.is_empty()).then(|| values.irregular()),
        }
    }

    fn show(&self, cx: &mut Context) {
        let aspects = cx.plan.circuit.railway.conditions(cx.key);
        let holding = || aspects.iter().flatten().filter(|&&one| cx.holds(one));
        let shown = |aspect: &Vec<Condition>| {
            aspect.iter().all(|&one| cx.holds(one))
                && (self.irregular.is_none() || holding().all(|lit| aspect.contains(lit)))
        };
        let state = match aspects.iter().position(shown) {
            Some(aspect) => aspect as State,
            None => self
                .irregular
                .filter(|_| holding().next().is_some())
                .unwrap_or(self.resting),
        };
        cx.set_state(cx.part().channel(0), state);
    }
}

impl Behaviour for Signal {
    fn start(&mut self, cx: &mut Context) {
        self.show(cx);
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        self.show(cx);
    }
}
