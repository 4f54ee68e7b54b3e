//! Finds where a variant does something else than the nominal circuit, not merely at another time.

use relayroom_netlist::{ChannelKey, Circuit, ElementKey, Net, PartKey, Role, WireKind};
use relayroom_sim::{Tick, seconds};
use rustc_hash::FxHashSet;

use super::report::{Race, Rival};
use super::trial::Record;

/// A change in a part's own circuit that follows within this time is taken for its rival.
const CLOSE: Tick = 500_000_000;

/// The first change that only one of the runs has. Its counts and names of runs are left empty.
pub(super) fn first(circuit: &Circuit, nominal: &Record, varied: &Record) -> Option<Race> {
    let records = [nominal, varied];
    // How a motor runs down is a matter of speed, not of logic.
    let is_motor = |channel| circuit.channel_shape(channel).suffix == "motor";
    let [ours, theirs] = records.map(|it| it.history.at_rest(circuit).without(is_motor));
    let parting = ours.parting(&theirs, Tick::MAX)?;
    let has_it = |next: Option<(Tick, _)>| next.is_some_and(|(at, _)| at == parting.at);
    let record = records[usize::from(!has_it(parting.next[0]))];
    // What a flasher does after the end depends only on when the watching stops.
    if parting.at > *record.steps.last()? {
        return None;
    }
    let name = |state| circuit.state_name(parting.channel, state);
    let [nominal, varied] = parting.next.map(|next| match next {
        Some((_, state)) => format!("goes {}", name(state)),
        None => format!("stays {}", name(parting.before)),
    });
    Some(Race {
        scenario: String::new(),
        part: circuit.channel_name(parting.channel),
        t: seconds(parting.at),
        nominal,
        varied,
        rival: rival(circuit, record, parting.channel, parting.at),
        variants: 0,
        example: String::new(),
    })
}

/// The next part to restore the feed of an armature that has begun to drop, or to cut that of one
/// which has begun to move in any other way.
fn rival(circuit: &Circuit, record: &Record, channel: ChannelKey, at: Tick) -> Option<Rival> {
    let changes = record.history.of(channel);
    let (earlier, later) = changes.split_at(changes.partition_point(|it| it.0 < at));
    let set_off = match *earlier {
        [.., (since, state)] if circuit.state_name(channel, state) == "moving" => since,
        _ => at,
    };
    let drops = matches!(
        circuit.state_name(channel, later.first()?.1),
        "down" | "dark"
    );
    let contacts = switching(circuit, circuit.channels[channel].part).into_iter();
    let others = contacts.filter_map(|contact| circuit.closed_when(contact));
    let next = others
        .filter(|it| it.channel != channel)
        .filter_map(|when| {
            let is_closed = |change: &(Tick, _)| when.states.contains(change.1);
            let mut pairs = record.history.of(when.channel).windows(2);
            let pair = pairs.find(|pair| {
                pair[1].0 > set_off && is_closed(&pair[0]) != drops && is_closed(&pair[1]) == drops
            })?;
            Some((pair[1].0 - set_off, when.channel, pair[1].1))
        });
    let (later, other, state) = next.min().filter(|&(later, ..)| later < CLOSE)?;
    Some(Rival {
        part: circuit.channel_name(other),
        state: circuit.state_name(other, state).to_owned(),
        later: seconds(later),
    })
}

/// The elements between a part's coil and the poles.
fn switching(circuit: &Circuit, part: PartKey) -> FxHashSet<ElementKey> {
    let poles = circuit.wires.values().filter(
        |wire| matches!(wire.kind, WireKind::Terminal(it, _) if circuit.parts[it].shape.is_supply()),
    );
    let poles: FxHashSet<Net> = poles.map(|wire| wire.net).collect();
    let own = circuit.parts[part].elements.iter();
    let mut reached: FxHashSet<Net> = (own.map(|&it| &circuit.elements[it]))
        .filter(|element| !matches!(element.role, Role::Contact(_)))
        .flat_map(|element| element.nets)
        .collect();
    let mut elements = FxHashSet::default();
    loop {
        let before = reached.len();
        for (key, element) in &circuit.elements {
            let is_inside = |net: &Net| reached.contains(net) && !poles.contains(net);
            if element.nets.iter().any(is_inside) && !matches!(element.role, Role::Winding(_)) {
                reached.extend(element.nets);
                elements.insert(key);
            }
        }
        if reached.len() == before {
            return elements;
        }
    }
}
