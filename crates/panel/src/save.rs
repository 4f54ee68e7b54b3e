//! What has been done, as a scenario.

use std::collections::BTreeSet;

use relayroom_netlist::{Action, Condition, StateSet, scenarios_file};
use relayroom_sim::{seconds, ticks};
use serde_json::{Value, json};

use crate::panel::Panel;
use crate::timeline::Timeline;

/// A state is expected only if it has stood this long, so that the test does not hang on a race.
const STEADY_SECONDS: f64 = 0.05;

/// The steps that lead from rest to the moment on show.
pub(crate) fn steps(timeline: &Timeline) -> Vec<Action> {
    let (mut steps, mut then) = (Vec::new(), 0);
    for deed in timeline.deeds() {
        // Steps side by side act together, whereas a hand does one thing after another.
        if deed.at > then || (deed.by_hand && !steps.is_empty()) {
            steps.push(Action::Wait(seconds(deed.at - then)));
        }
        steps.push(deed.action.clone());
        then = deed.at;
    }
    if timeline.now() > then {
        steps.push(Action::Wait(seconds(timeline.now() - then)));
    }
    steps
}

/// A file of scenarios, to be kept beside the circuit. It ends by expecting the states that differ
/// from those at rest.
pub(crate) fn scenario(panel: &Panel) -> Value {
    let (circuit, timeline) = (panel.circuit(), &panel.timeline);
    let lately = timeline.now().saturating_sub(ticks(STEADY_SECONDS));
    let unsteady: BTreeSet<_> = timeline.changed_since(lately).collect();
    let expectations = circuit.channels.keys().filter_map(|channel| {
        let state = timeline.sim().state_of(channel);
        let is_news = state != panel.rest.state_of(channel) && !unsteady.contains(&channel);
        let states = StateSet::only(state);
        is_news.then_some(Action::Expect(Condition { channel, states }))
    });
    let steps: Vec<_> = steps(timeline).into_iter().chain(expectations).collect();
    let steps = circuit.step_texts(&steps);
    let file = &panel.source.file;
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let scenarios = [("from the panel", &steps[..])];
    let text = scenarios_file("Keep this beside its circuit.", &name, scenarios);
    json!({"file": format!("{stem}-panel.ron"), "text": text})
}
