//! Says in words what a search tries, and so what its answer covers.

use relayroom_netlist::part::Store;
use relayroom_netlist::railway::Train;
use relayroom_netlist::{ChannelKey, Circuit, quoted};

use crate::inputs::{Inputs, Manner};
use crate::movement::Motion;
use crate::options::{MAX_OVERLAP, Options};
use crate::overlap::Near;

fn list(items: impl Iterator<Item = String>) -> String {
    let text = items.collect::<Vec<_>>().join(", ");
    if text.is_empty() { "none".into() } else { text }
}

pub(crate) fn state(
    circuit: &Circuit,
    options: &Options,
    inputs: &Inputs,
    motion: &Motion,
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
    if !(options.faults.is_empty() && options.any_fault.is_empty()) {
        let text = "A forbidden state that keeps coming back breaks its rule, unless it can do so \
                    without any fault.";
        lines.push(text.into());
    }
    lines.extend(options.not_tried.iter().cloned());
    if !motion.takes_time {
        lines.push("Nothing takes time, so actions come one by one.".into());
        return lines;
    }
    lines.push("Every part has its nominal values.".into());
    lines.extend(trains(inputs, options));
    lines.extend(braking(circuit, options, inputs, motion));
    lines.extend(moments(
        options,
        motion,
        Near::of(circuit),
        inputs.free.iter().any(|input| input.travels),
    ));
    lines.push(
        "A circuit that keeps moving, as with a flasher or alternating current, is at rest once it \
         only repeats itself, with no timer running and no charge or heat heading for a threshold."
            .into(),
    );
    let mut natures = circuit.parts.values().map(|part| part.kind.nature());
    if natures.clone().any(|it| it.runs_down) {
        lines.push("Batteries do not run down.".into());
    }
    let charges = match natures.any(|it| matches!(it.store, Some(Store::Charge(_)))) {
        true => ", and every capacitor has the same charge to 2 % and 10 mV",
        false => "",
    };
    lines.push(format!(
        "States at rest are one if every part is in the same state and place{charges}. The search \
         goes on from the first that it reaches."
    ));
    lines
}

fn faults(circuit: &Circuit, options: &Options) -> String {
    let present = list(options.faults.iter().map(|fault| circuit.fault_text(fault)));
    let ending = match options.any_fault.iter().filter(|it| it.may_end()).count() {
        0 => String::new(),
        count => format!(
            " A dead or low supply or a poor shunt ({count} of them) may also end, at rest or in \
             any stage, and nothing fails after that."
        ),
    };
    match (options.faults.len(), options.any_fault.len()) {
        (0, 0) => "There is no fault.".into(),
        (_, 0) => format!("Faults present from the start: {present}."),
        (_, count) => format!(
            "Faults present from the start: {present}. Any one of {count} others may begin, as an \
             action, and then stays.{ending}"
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

fn braking(circuit: &Circuit, options: &Options, inputs: &Inputs, motion: &Motion) -> Vec<String> {
    if options.overrun || circuit.railway.layout.posts.is_empty() {
        return Vec::new();
    }
    let (mut braked, mut dead) = (Vec::new(), Vec::new());
    for input in &inputs.free {
        let part = &circuit.parts[circuit.channels[input.channel].part];
        let Some(train) = part.kind.nature().train else {
            continue;
        };
        let name = quoted(&part.name);
        if !(motion.braking.trains.iter()).any(|it| it.channel == input.channel) {
            dead.push(name);
            continue;
        }
        let (metres, time) = (train.braking_distance(), train.braking_seconds());
        let source = match train.braking_metres {
            Some(_) => String::new(),
            None => format!(" at {} m/s²", Train::DECELERATION),
        };
        braked.push(format!("{name} {metres:.0} m and {time:.1} s{source}"));
    }
    let braked = (!braked.is_empty()).then(|| {
        format!(
            "If a signal that has shown proceed for 1 s goes to stop with a train on the track \
             within braking distance, the train may pass it during its braking time: {}.",
            braked.join(", ")
        )
    });
    let dead = (!dead.is_empty()).then(|| {
        let trains = dead.join(", ");
        format!("These stop on the spot, so they do not test approach locking: {trains}.")
    });
    braked.into_iter().chain(dead).collect()
}

fn moments(options: &Options, motion: &Motion, near: Near, has_slow_levers: bool) -> Vec<String> {
    let more = match options.overlap.min(MAX_OVERLAP) {
        0 => return vec!["Each action waits until the circuit is at rest.".into()],
        1 => "1 more action".into(),
        count => format!("{count} more actions"),
    };
    let backs = if near.is_small { "each" } else { "one" };
    let middle = if motion.remembers { " too" } else { " instead" };
    let mut short = String::new();
    if has_slow_levers {
        short += " A lever that takes time is tried about once in 0.1 s, and only one is put back as an extra.";
    }
    if options.shortest_stage > 0.0 {
        let least = options.shortest_stage;
        short +=
            &format!(" Stages under {least} s share one try in that time, except to put back.");
    }
    if !options.any_fault.is_empty() {
        short +=
            " A fault that stays begins at most once in 0.1 s, and its move has no extra action.";
    }
    vec![
        format!(
            "An action at rest is followed by at most {more} before the circuit rests again. \
             Letting go of a button that they press, the end of a fault and a train's failing to \
             stop are extra. So is putting back {backs} of two other inputs, from the first {} states.",
            near.states
        ),
        format!(
            "An overlapping action is tried with the one before, 50 ms after the movement, and in \
             the middle of each stage (50 ms from each end{middle} if it lasts 1 s), but at no time \
             between.{short} A stage ends when any part changes state, a lever reaches a band or \
             lock, or a train passes a joint. Where several stages give an action the same sequel, \
             a third action may follow only the first of them."
        ),
    ]
}
