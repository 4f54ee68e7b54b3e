//! Finds the rules that hold only because they can never apply.

use relayroom_netlist::{ChannelKey, Condition, StateSet};
use relayroom_verify::Emptiness;

use super::Case;
use crate::model::Model;
use crate::system::Goal;

impl Case<'_> {
    /// What keeps a rule from ever applying, of what the walks have not seen.
    fn lack(&self, rule: usize, reached: &[StateSet]) -> Option<Emptiness> {
        let circuit = &self.setting.tolerances.circuit;
        let rule = &circuit.rules[rule];
        let never = |conditions: &[Condition]| {
            let is_seen = |it: &Condition| reached[it.channel.index()].0 & it.states.0 != 0;
            let states = conditions
                .iter()
                .flat_map(|it| it.states.iter().map(|state| (it.channel, state)));
            let is_out_of_reach = |(channel, state): (ChannelKey, u8)| {
                let goal = |it: &Model| Goal::Holds(it.states[channel.index()][usize::from(state)]);
                self.induct(goal, 0..1, 0.002).holds()
            };
            !conditions.iter().any(is_seen) && { states }.all(is_out_of_reach)
        };
        // A fault may bring about what nothing else does.
        if self.setting.options.at_once > 0 {
            return None;
        }
        // A rule about a single part, such as a derailment, is meant never to apply.
        let first = rule.when.first()?.channel;
        rule.when
            .iter()
            .chain(&rule.unless)
            .find(|it| it.channel != first)?;
        let mut wanted = rule.when.iter().map(|it| Condition {
            states: rule.states_when(circuit, it.channel),
            ..*it
        });
        let unexcused = rule.unless.iter().map(|it| Condition {
            states: it
                .states
                .complement(circuit.channel_shape(it.channel).states.len()),
            ..*it
        });
        let is_excused = || !rule.unless.is_empty() && never(&unexcused.collect::<Vec<_>>());
        let missed = wanted.find(|&it| never(&[it])).map(Emptiness::NeverReached);
        missed.or_else(|| is_excused().then_some(Emptiness::NeverUnexcused))
    }

    /// Why a rule says nothing, if that can be shown. The states in `reached` have been seen.
    pub(super) fn emptiness(&self, rule: usize, reached: &[StateSet]) -> Option<String> {
        let circuit = &self.setting.tolerances.circuit;
        let void = circuit.rules[rule].void(circuit).map(Emptiness::Void);
        let cause = match void.or_else(|| self.lack(rule, reached))? {
            Emptiness::NeverUnexcused => "its `unless` always holds".into(),
            cause => cause.text(circuit),
        };
        Some(format!("it says nothing, for {cause}"))
    }
}
