//! The rows of the timing diagram.

use std::collections::BTreeMap;

use relayroom_netlist::{ChannelKey, State};
use relayroom_sim::{Change, Event, Tick, seconds, ticks};
use serde::{Deserialize, Serialize};

use crate::timeline::Timeline;

const MOST_ROWS: usize = 48;
/// Changes that lie closer together than this share of the window are drawn as one blur.
const FINEST: Tick = 2000;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Window {
    seconds: f64,
    /// Without it, the window follows the moment on show.
    from: Option<f64>,
    /// Channels that always have a row, at the top.
    #[serde(default)]
    pinned: Vec<usize>,
    /// Channels that come next, once they have ever changed.
    #[serde(default)]
    near: Vec<usize>,
}

#[derive(Serialize)]
pub(super) struct Timing {
    from: f64,
    to: f64,
    rows: Vec<Row>,
    /// How many more channels changed in the window.
    more: usize,
}

#[derive(Serialize)]
struct Row {
    channel: usize,
    /// From each time on: the state, or none for a blur, and whether the coil is fed, if the
    /// channel is an armature that follows one.
    changes: Vec<(f64, Option<State>, Option<bool>)>,
    #[serde(skip)]
    latest: (State, Option<bool>),
}

pub(super) fn timing(timeline: &Timeline, window: &Window) -> Timing {
    let circuit = timeline.sim().circuit();
    let span = ticks(window.seconds.clamp(1e-3, 1e6));
    let from = match window.from {
        Some(from) => ticks(from.clamp(0.0, seconds(timeline.end()))),
        None => timeline.now().saturating_sub(span - span / 20),
    };
    let (moment, events) = timeline.stretch(from, from + span);
    let channel_of = |event: &Event| match event.change {
        Change::State(channel, _) => Some(channel.index()),
        Change::Feed(part, _) => Some(circuit.parts[part].channels().next()?.index()),
        _ => None,
    };

    let firsts = &timeline.first_changes;
    let mut ranks: Vec<Option<(u8, Tick)>> = vec![None; firsts.len()];
    for event in events.clone().filter(|event| event.at >= from) {
        if let Change::State(channel, _) = event.change {
            ranks[channel.index()] = Some((2, firsts[channel.index()]));
        }
    }
    let exists = |channel: &&usize| **channel < firsts.len();
    for &channel in window.near.iter().filter(exists) {
        ranks[channel] = (firsts[channel] < Tick::MAX).then_some((1, firsts[channel]));
    }
    for (order, &channel) in (0..).zip(window.pinned.iter().filter(exists)) {
        ranks[channel] = Some((0, order));
    }
    let mut chosen: Vec<usize> = (0..ranks.len()).filter(|&at| ranks[at].is_some()).collect();
    chosen.sort_by_key(|&channel| ranks[channel]);
    let more = chosen.len().saturating_sub(MOST_ROWS);
    chosen.truncate(MOST_ROWS);

    let begin = seconds(from.max(moment.now()));
    let row = |&channel: &usize| {
        let key = ChannelKey::from_index(channel);
        let is_armature = circuit.channel_shape(key).states == ["down", "moving", "up"];
        let fed = is_armature.then(|| moment.fed[circuit.channels[key].part.index()]);
        let state = moment.sim().state_of(key);
        Row {
            channel,
            changes: vec![(begin, Some(state), fed)],
            latest: (state, fed),
        }
    };
    let mut rows: Vec<Row> = chosen.iter().map(row).collect();
    let places: BTreeMap<usize, usize> = chosen.into_iter().zip(0..).collect();
    for event in events {
        if let Some(&place) = channel_of(event).and_then(|channel| places.get(&channel)) {
            rows[place].add(event, begin, seconds(span / FINEST));
        }
    }
    Timing {
        from: seconds(from),
        to: seconds(from + span),
        rows,
        more,
    }
}

impl Row {
    fn add(&mut self, event: &Event, begin: f64, finest: f64) {
        match event.change {
            Change::State(_, state) => self.latest.0 = state,
            Change::Feed(_, fed) if self.latest.1.is_some() => self.latest.1 = Some(fed),
            _ => return,
        }
        let at = seconds(event.at).max(begin);
        let changes = &mut self.changes;
        changes.pop_if(|last| last.0 == at);
        if let [.., before, last] = &mut changes[..]
            && at - last.0 < finest
        {
            match before.1 {
                Some(_) => last.1 = None,
                None => changes.truncate(changes.len() - 1),
            }
        }
        changes.push((at, Some(self.latest.0), self.latest.1));
    }
}
