//! Which rows a diagram has, in what order, and what each went through.

use std::collections::BTreeMap;

use relayroom_draw::Row;
use relayroom_netlist::words::natural;
use relayroom_netlist::{ChannelKey, Netlist, SheetKey, State};
use relayroom_sim::{Change, Event, seconds};

/// The channels that change, in the order in which they do, but with those of an instance kept
/// together.
fn changing(circuit: &Netlist, events: &[Event]) -> Vec<ChannelKey> {
    let mut first = BTreeMap::new();
    for event in events {
        let channel = match event.change {
            Change::State(channel, _) => Some(channel),
            // A relay that rides over a gap in its feed is worth a row too.
            Change::Feed(part, _) => circuit.parts[part].channels().next(),
            _ => None,
        };
        if let Some(channel) = channel {
            first.entry(channel).or_insert(event.at);
        }
    }
    let mut channels: Vec<ChannelKey> = first.keys().copied().collect();
    channels
        .sort_by_cached_key(|channel| (first[channel], natural(&circuit.channel_name(*channel))));

    let mut ranks = BTreeMap::new();
    let mut keys = BTreeMap::new();
    for (rank, &channel) in channels.iter().enumerate() {
        let own = circuit.parts[circuit.channels[channel].part].sheet;
        let outwards =
            std::iter::successors(Some(own), |&sheet: &SheetKey| circuit.sheets[sheet].parent);
        let mut key: Vec<usize> = outwards
            .map(|sheet| *ranks.entry(sheet).or_insert(rank))
            .collect();
        key.reverse();
        keys.insert(channel, key);
    }
    channels.sort_by_key(|channel| &keys[channel]);
    channels
}

/// The rows for `chosen`, or else for all that changes. `states` and `fed` hold before `events`.
pub(super) fn from_events(
    circuit: &Netlist,
    chosen: &[Vec<ChannelKey>],
    states: &[State],
    fed: &[bool],
    events: &[Event],
) -> Vec<Row> {
    let changing = changing(circuit, events);
    let mut shown = if chosen.is_empty() {
        changing.clone()
    } else {
        Vec::new()
    };
    for group in chosen {
        let active: Vec<ChannelKey> = changing
            .iter()
            .copied()
            .filter(|channel| group.contains(channel))
            .collect();
        for &channel in if active.is_empty() { group } else { &active } {
            if !shown.contains(&channel) {
                shown.push(channel);
            }
        }
    }
    let row = |&channel: &ChannelKey| {
        Row::new(
            &circuit.channel_name(channel),
            circuit.state_name(channel, states[channel.index()]),
        )
    };
    let mut rows: Vec<Row> = shown.iter().map(row).collect();
    let mut row_of = vec![None; states.len()];
    for (index, &channel) in shown.iter().enumerate() {
        row_of[channel.index()] = Some(index);
        let part = circuit.channels[channel].part;
        if !circuit.parts[part].shape.windings.is_empty() {
            rows[index].feed.push((0.0, fed[part.index()]));
        }
    }
    for event in events {
        match event.change {
            Change::State(channel, state) => {
                if let Some(index) = row_of[channel.index()] {
                    rows[index].states.push((
                        seconds(event.at),
                        circuit.state_name(channel, state).to_owned(),
                    ));
                }
            }
            Change::Feed(part, is_fed) => {
                if let Some(index) = circuit.parts[part]
                    .channels()
                    .next()
                    .and_then(|channel| row_of[channel.index()])
                {
                    rows[index].feed.push((seconds(event.at), is_fed));
                }
            }
            _ => {}
        }
    }
    rows
}
