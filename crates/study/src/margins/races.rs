//! Finds where a variant does something else than the nominal circuit, not merely at another time.

use relayroom_netlist::{ChannelKey, Circuit, Net, PartKey, Role, WireKind};
use relayroom_sim::{Tick, seconds};
use rustc_hash::FxHashSet;

use super::report::{Race, Rival};
use super::trial::Record;

/// A change in a part's own circuit that follows within this time is taken for its rival.
const CLOSE: Tick = 500_000_000;

/// The first change that only one of the runs has. Its counts and names of runs are left empty.
pub(super) fn first(circuit: &Circuit, nominal: &Record, varied: &Record) -> Option<Race> {
    let records = [nominal, varied];
    let [ours, theirs] = records.map(|record| record.history.at_rest(circuit));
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

/// The next part to come to rest, after this one set off, among those that switch its coil.
fn rival(circuit: &Circuit, record: &Record, channel: ChannelKey, at: Tick) -> Option<Rival> {
    let is_moving = |channel, state| circuit.state_name(channel, state) == "moving";
    let changes = record.history.of(channel);
    let set_off = match changes[..changes.partition_point(|it| it.0 < at)] {
        [.., (since, state)] if is_moving(channel, state) => since,
        _ => at,
    };
    let part = circuit.channels[channel].part;
    let others = switching(circuit, part)
        .into_iter()
        .filter(|&it| it != part);
    let next = (others.flat_map(|other| circuit.parts[other].channels())).filter_map(|other| {
        let mut changes = record.history.of(other).iter();
        let change = changes.find(|it| it.0 > set_off && !is_moving(other, it.1))?;
        Some((change.0 - set_off, other, change.1))
    });
    let (later, other, state) = next.min().filter(|&(later, ..)| later < CLOSE)?;
    Some(Rival {
        part: circuit.channel_name(other),
        state: circuit.state_name(other, state).to_owned(),
        later: seconds(later),
    })
}

/// The parts that have a contact between a part's coil and the poles.
fn switching(circuit: &Circuit, part: PartKey) -> FxHashSet<PartKey> {
    let poles = circuit.wires.values().filter(
        |wire| matches!(wire.kind, WireKind::Terminal(it, _) if circuit.parts[it].shape.is_supply()),
    );
    let poles: FxHashSet<Net> = poles.map(|wire| wire.net).collect();
    let own = circuit.parts[part].elements.iter();
    let mut reached: FxHashSet<Net> = (own.map(|&it| &circuit.elements[it]))
        .filter(|element| !matches!(element.role, Role::Contact(_)))
        .flat_map(|element| element.nets)
        .collect();
    let mut parts = FxHashSet::default();
    loop {
        let before = reached.len();
        for element in circuit.elements.values() {
            let is_inside = |net: &Net| reached.contains(net) && !poles.contains(net);
            if element.nets.iter().any(is_inside) && !matches!(element.role, Role::Winding(_)) {
                reached.extend(element.nets);
                parts.insert(element.part);
            }
        }
        if reached.len() == before {
            return parts;
        }
    }
}
