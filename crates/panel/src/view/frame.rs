//! The answer to a look: how things stand now.

use std::time::Duration;

use relayroom_netlist::part::states::MOVING;
use relayroom_netlist::{Action, Netlist, State};
use relayroom_report::Currents;
use relayroom_sim::{Change, Event, Tick, seconds};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::meter::{self, Reading};
use super::rows::{self, Timing, Window};
use crate::panel::Panel;
use crate::place::Place;
use crate::timeline::Timeline;

/// While no event occurs, a current can still die away. That is looked for this often.
const FLOWS_KEEP: Duration = Duration::from_millis(200);
const MOST_RECENT: usize = 30;
const MOST_ALARMS: usize = 20;

/// What the page has on show.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Sight {
    sheet: Option<usize>,
    meter: Option<Place>,
    timing: Option<Window>,
}

#[derive(Serialize)]
pub(crate) struct Frame {
    version: u64,
    revision: u64,
    t: f64,
    start: f64,
    end: f64,
    running: bool,
    speed: f64,
    behind: bool,
    load_error: Option<String>,
    run_error: Option<String>,
    states: Vec<State>,
    faults: Vec<String>,
    alarms: Vec<Value>,
    scenario: Option<Value>,
    recent: Vec<Value>,
    sheet: Option<Lit>,
    meter: Option<Reading>,
    timing: Option<Timing>,
}

/// The indices of what is closed or carries current on one sheet.
#[derive(Default, Serialize)]
struct Lit {
    closed: Vec<usize>,
    elements: Vec<usize>,
    conductors: Vec<usize>,
}

/// The currents of the whole circuit, which are the costliest part of a frame.
pub(crate) struct Flows {
    currents: Currents,
    revision: u64,
    at: Tick,
    made: Duration,
}

pub(crate) fn frame(panel: &mut Panel, sight: &Sight) -> Frame {
    let sheet = sight.sheet.map(|index| lit(panel, index));
    let (circuit, timeline) = (panel.circuit(), &panel.timeline);
    let sim = timeline.sim();
    let spot = sight.meter.and_then(|place| place.find(circuit).ok());
    let recent = timeline.past().take(100 * MOST_RECENT);
    let recent = recent.filter_map(|event| entry(circuit, event));
    Frame {
        version: panel.version,
        revision: timeline.revision,
        t: seconds(timeline.now()),
        start: seconds(timeline.start()),
        end: seconds(timeline.end()),
        running: panel.is_running,
        speed: panel.speed,
        behind: panel.is_behind,
        load_error: panel.load_error.clone(),
        run_error: panel.run_error.clone(),
        states: sim.states().to_vec(),
        faults: sim.faults().map(|it| circuit.fault_text(it)).collect(),
        alarms: alarms(timeline),
        scenario: scenario(timeline),
        recent: recent.take(MOST_RECENT).collect(),
        sheet,
        meter: spot.map(|spot| meter::read(sim, spot)),
        timing: (sight.timing.as_ref()).map(|window| rows::timing(timeline, window)),
    }
}

fn lit(panel: &mut Panel, sheet: usize) -> Lit {
    let (sim, revision) = (panel.timeline.sim(), panel.timeline.revision);
    let is_young = |flows: &Flows| panel.is_running && panel.clock.since(flows.made) < FLOWS_KEEP;
    let kept = (panel.flows.take())
        .filter(|flows| flows.revision == revision && (flows.at == sim.now() || is_young(flows)));
    let flows = panel.flows.insert(kept.unwrap_or_else(|| Flows {
        currents: Currents::of(sim),
        revision,
        at: sim.now(),
        made: panel.clock.now(),
    }));
    let is_here = |path| panel.schematic.sheet_of(path) == sheet;
    let mut lit = Lit::default();
    for (key, element) in &sim.circuit().elements {
        if is_here(element.path) {
            let index = key.index();
            lit.closed.extend(sim.is_closed(key).then_some(index));
            (lit.elements).extend(flows.currents.elements[index].then_some(index));
        }
    }
    for (key, conductor) in &sim.circuit().conductors {
        if flows.currents.conductors[key.index()] && is_here(conductor.path) {
            lit.conductors.push(key.index());
        }
    }
    lit
}

/// Broken rules, and then the failed expectations of a scenario.
fn alarms(timeline: &Timeline) -> Vec<Value> {
    let (run, rules) = (&timeline.moment.run, &timeline.sim().circuit().rules);
    let broken = (run.violations().iter()).map(|it| (it.at, "rule", rules[it.rule].name.clone()));
    let failed = run.failures().iter().map(|failure| {
        let text = format!("{}: {}", failure.expected, failure.actual);
        (failure.at, "expectation", text)
    });
    let all = broken.chain(failed).take(MOST_ALARMS);
    all.map(|(at, kind, text)| json!({"t": seconds(at), "kind": kind, "text": text}))
        .collect()
}

fn scenario(timeline: &Timeline) -> Option<Value> {
    let run = &timeline.moment.run;
    let (scenario, begun) = (run.scenario(), run.next_step());
    scenario.steps.first()?;
    let mut past = scenario.steps.iter().take(begun).rev();
    let note = past.find_map(|step| match &step.action {
        Action::Note(text) => Some(text),
        _ => None,
    });
    Some(json!({
        "name": scenario.name,
        "step": begun,
        "steps": scenario.steps.len(),
        "done": !timeline.moment.is_scripted,
        "passed": run.passed(),
        "note": note,
    }))
}

/// A line of the log. The middle of an armature's stroke is left out.
fn entry(circuit: &Netlist, event: &Event) -> Option<Value> {
    let (channel, text) = match event.change {
        Change::State(channel, state) => {
            let states = &circuit.channel_shape(channel).states;
            let part = &circuit.parts[circuit.channels[channel].part];
            let name = &states[usize::from(state)];
            if state == MOVING && name == "moving" && !part.shape.windings.is_empty() {
                return None;
            }
            let text = format!("{} {name}", circuit.channel_name(channel));
            (Some(channel), text)
        }
        Change::Set(channel, position) => {
            let text = circuit.step_text(&Action::Set(channel, position));
            (Some(channel), text)
        }
        Change::Fault(true) => (None, "A fault begins".into()),
        Change::Fault(false) => (None, "A fault ends".into()),
        Change::Violation(rule) => (None, format!("Rule broken: {}", circuit.rules[rule].name)),
        _ => return None,
    };
    let part = channel.map(|channel| circuit.channels[channel].part.index());
    Some(json!({"t": seconds(event.at), "part": part, "text": text}))
}
