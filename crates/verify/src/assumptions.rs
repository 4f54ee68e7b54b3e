//! Says in words what a search tries, and so what its answer covers.

use relayroom_netlist::{ChannelKey, Circuit, quoted};
use relayroom_sim::seconds;

use crate::inputs::{Inputs, Manner};
use crate::options::{MAX_OVERLAP, Options};
use crate::working::Working;

fn list(items: impl Iterator<Item = String>) -> String {
    let text = items.collect::<Vec<_>>().join(", ");
    if text.is_empty() { "none".into() } else { text }
}

pub(crate) fn state(
    circuit: &Circuit,
    options: &Options,
    inputs: &Inputs,
    working: &Working,
) -> Vec<String> {
    let name = |channel: ChannelKey| quoted(&circuit.channel_name(channel));
    let free = list(inputs.free.iter().map(|input| name(input.channel)));
    let mut lines = vec![format!("Free inputs: {free}.")];
    if !inputs.fixed.is_empty() {
        let fixed = list(inputs.fixed.iter().copied().map(name));
        lines.push(format!("Left alone: {fixed}."));
    }
    if !options.rules.is_empty() {
        let rules = options
            .rules
            .iter()
            .filter_map(|&rule| circuit.rules.get(rule));
        let rules = list(rules.map(|rule| quoted(&rule.name)));
        lines.push(format!("Only these rules are judged: {rules}."));
    }
    lines.push(faults(circuit, options));
    lines.extend(options.not_tried.iter().cloned());
    if !working.motion.takes_time {
        lines.push("Nothing takes time, so actions come one by one.".into());
        return lines;
    }
    lines.push("Every part has its nominal values.".into());
    lines.extend(trains(inputs, options));
    lines.extend(moments(options, working));
    lines.push(format!(
        "A circuit that keeps moving, as with a flasher or alternating current, counts as at rest \
         after {} s with no new state and no lever, point, train or timer under way.",
        seconds(working.motion.patience)
    ));
    let charges = match working.capacitors.is_empty() {
        true => "",
        false => ", and every capacitor has the same charge to a volt",
    };
    lines.push(format!(
        "States at rest are one if every part is in the same state and place{charges}. The search \
         goes on from the first that it reaches."
    ));
    lines
}

fn faults(circuit: &Circuit, options: &Options) -> String {
    let present = list(options.faults.iter().map(|fault| circuit.fault_text(fault)));
    match (options.faults.len(), options.any_fault.len()) {
        (0, 0) => "There is no fault.".into(),
        (_, 0) => format!("Faults present from the start: {present}."),
        (_, count) => format!(
            "Faults present from the start: {present}. Any one of {count} others may begin, as an \
             action, and then stays."
        ),
    }
}

fn trains(inputs: &Inputs, options: &Options) -> Option<String> {
    (inputs.free.iter()).find(|input| matches!(input.manner, Manner::Train { .. }))?;
    let stands = match inputs.has_stands() {
        true => ", or is put down at a stand before any other action",
        false => "",
    };
    let signals = if options.overrun {
        "may overrun"
    } else {
        "obeys"
    };
    let turns = if options.turn_back {
        "wherever it stands"
    } else {
        "only at a buffer"
    };
    Some(format!(
        "A train enters at any time{stands}, {signals} signals, and turns back {turns}. It halts \
         just before its head or tail passes a joint, unless a lever, point or timer is under way \
         or a train has started or passed a joint within 1 s. Going on is an action."
    ))
}

fn moments(options: &Options, working: &Working) -> Vec<String> {
    let more = match options.overlap.min(MAX_OVERLAP) {
        0 => return vec!["Each action waits until the circuit is at rest.".into()],
        1 => "1 more action".into(),
        count => format!("{count} more actions"),
    };
    let after = match working.motion.remembers {
        true => ", and 50 ms after the last stage",
        false => "",
    };
    vec![
        format!("An action at rest is followed by at most {more} before the circuit rests again."),
        format!(
            "An overlapping action is tried together with the one before, and in each stage of the \
             movement that lasts {} s or more: in its middle, or 50 ms from each end if it lasts \
             1 s or more{after}. A stage ends when any part changes state, a lever reaches a band \
             or lock, or a train passes a joint.",
            options.shortest_stage
        ),
    ]
}
