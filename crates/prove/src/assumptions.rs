//! Says in words what a proof covers.

use relayroom_netlist::{ChannelKey, quoted};
use relayroom_study::margins::Parameter;
use relayroom_verify::free_and_fixed;

use crate::options::Options;
use crate::tolerances::Tolerances;

/// No list is longer than this.
const SHOWN: usize = 12;

pub(crate) fn list(items: Vec<String>) -> String {
    match items.len() {
        0 => "none".into(),
        count if count > SHOWN => {
            format!("{} and {} more", items[..SHOWN].join(", "), count - SHOWN)
        }
        _ => items.join(", "),
    }
}

fn values(tolerances: &Tolerances, options: &Options) -> String {
    let (scattered, ranged): (Vec<_>, Vec<_>) =
        tolerances.parameters.iter().partition(|it| it.is_scatter);
    let range = |it: &Parameter| format!("{} from {} to {}", it.name, it.range.0, it.range.1);
    let mut ranges: Vec<_> = ranged.into_iter().map(range).collect();
    if !scattered.is_empty() {
        let percent = (options.ranges.scatter * 1e4).round() / 100.0;
        ranges.insert(0, format!("each delay without a range ±{percent} %"));
    }
    match ranges.is_empty() {
        true => "Every value is as written.".into(),
        false => format!(
            "Values are as written, or anywhere in these ranges: {}.",
            list(ranges)
        ),
    }
}

pub(crate) fn state(tolerances: &Tolerances, options: &Options) -> Vec<String> {
    let circuit = &tolerances.circuit;
    let (free, fixed) = free_and_fixed(circuit, &options.free, &options.fixed);
    let names = |all: &[ChannelKey]| {
        list(
            all.iter()
                .map(|&it| quoted(&circuit.channel_name(it)))
                .collect(),
        )
    };
    let mut lines = vec![format!(
        "These inputs are worked, in any order and at any time: {}.",
        names(&free)
    )];
    if !fixed.is_empty() {
        lines.push(format!("Left alone: {}.", names(&fixed)));
    }
    lines.push(values(tolerances, options));
    lines.push("The circuit starts at rest, as it settles with nominal values or at a corner of the ranges.".into());
    let is_train = |&it: &ChannelKey| {
        circuit.parts[circuit.channels[it].part]
            .kind
            .nature()
            .train
            .is_some()
    };
    if free.iter().any(is_train) {
        let signals = match options.stop_dead {
            true => "stops at any signal, however late it goes back",
            false => {
                "passes a signal at stop only if that went back within its braking distance, after showing proceed for 1 s"
            }
        };
        lines.push(format!(
            "A train enters at any time, or is put down before anything else is done. It may halt \
             anywhere, turns back only at a buffer, and {signals}."
        ));
    }
    if circuit.rules.iter().any(|it| it.longer_than > 0.0) {
        lines.push("A forbidden state that is interrupted, however briefly, begins anew.".into());
    }
    let count = options.faults.len();
    lines.push(match options.at_once {
        0 => "There is no fault.".into(),
        at_once => format!(
            "Any {} of {count} faults may begin at any time. Only a dead or low supply or a poor shunt \
             may end. A forbidden state that comes back without end breaks its rule, unless it can do so \
             without any fault.",
            if at_once == 1 { "one" } else { "two" }
        ),
    });
    lines
}
