//! Rules that could never be broken, whatever the circuit did.

use super::Report;
use crate::model::circuit::Netlist;
use crate::model::keys::ChannelKey;
use crate::model::scenario::Rule;
use crate::model::state::{Condition, StateSet};
use crate::model::words::quoted;

/// Why a rule guards nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Void {
    /// Its `when` asks for states of this channel that exclude each other.
    Contradiction(ChannelKey),
    /// Its `unless` holds whenever its `when` does.
    AlwaysExcused,
}

impl Void {
    /// The reason, as a clause about the rule.
    pub fn text(self, netlist: &Netlist) -> String {
        match self {
            Void::Contradiction(channel) => {
                let part = quoted(&netlist.channel_name(channel));
                format!("{part} cannot be in all its states at once")
            }
            Void::AlwaysExcused => "its `unless` holds whenever its `when` does".into(),
        }
    }
}

impl Rule {
    /// Why it guards nothing, if its own text shows that.
    pub fn void(&self, netlist: &Netlist) -> Option<Void> {
        let possible = |it: &Condition| self.states_when(netlist, it.channel).0;
        if let Some(clash) = self.when.iter().find(|it| possible(it) == 0) {
            return Some(Void::Contradiction(clash.channel));
        }
        let follows = |it: &Condition| possible(it) & !it.states.0 == 0;
        (!self.unless.is_empty() && self.unless.iter().all(follows)).then_some(Void::AlwaysExcused)
    }

    /// The states in which a channel can be while all of `when` holds.
    pub fn states_when(&self, netlist: &Netlist, channel: ChannelKey) -> StateSet {
        let all = StateSet::default().complement(netlist.channel_shape(channel).states.len());
        let about = self.when.iter().filter(|it| it.channel == channel);
        StateSet(about.fold(all.0, |states, it| states & it.states.0))
    }
}

pub(super) fn void_rules(netlist: &Netlist, report: &mut Report) {
    for rule in &netlist.rules {
        let Some(void) = rule.void(netlist) else {
            continue;
        };
        let remedy = match void {
            Void::Contradiction(_) => {
                "all of `when` must hold together; for either state, write \"a|b\""
            }
            Void::AlwaysExcused => "name in `unless` only what makes the state harmless",
        };
        let (name, reason) = (quoted(&rule.name), void.text(netlist));
        let message = format!("the rule {name} guards nothing: {reason}");
        report.warn("void-rule", rule.position, message, remedy);
    }
}
