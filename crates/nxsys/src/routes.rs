//! Finds a plant's routes by pressing its buttons, and makes trials of them.

use std::collections::BTreeSet;

use crate::ideal::{Ideal, Move};
use crate::model::{Id, Kind, MOVING, Model};
use crate::track::Track;

/// The search for routes stops after this many evaluations of relays.
const WORK: usize = 50_000_000;
/// Of the routes from one entrance, this many are tried with real timing.
const TRIED_PER_ENTRANCE: usize = 6;
/// A train is followed through this many sections.
const SECTIONS: usize = 16;

pub(crate) struct Route {
    pub signal: u32,
    /// The section in which a train must be waiting, if the signal clears only then.
    pub waiting: Option<Id>,
    /// The entrance button, and the exit button if the signal needs one.
    pub buttons: Vec<Id>,
    /// Where it sends the switches that it moves.
    pub throws: Vec<(Id, u8)>,
    /// The sections that a train takes, up to the next signal at stop.
    pub sections: Vec<Id>,
}

impl Route {
    pub fn moves(&self) -> impl Iterator<Item = Move> {
        let train = self.waiting.map(|section| Move::Set(section, 1));
        train
            .into_iter()
            .chain(self.buttons.iter().map(|&button| Move::Press(button)))
    }

    /// The plant with this route set.
    pub fn set<'a>(&self, from: &Ideal<'a>) -> Ideal<'a> {
        let mut ideal = from.clone();
        self.moves().for_each(|action| ideal.play(action));
        ideal
    }
}

/// The routes that clear their signal from rest, by entrance; and whether the search was finished.
pub(crate) fn find(model: &Model, track: &Track, rest: &Ideal) -> (Vec<Route>, bool) {
    let sticks = model.parts.iter().filter_map(|part| part.plain_relay());
    let exits: Vec<_> = sticks
        .filter(|name| &*name.letters == "XS")
        .map(|name| name.number)
        .collect();
    let is_exit = |id: &Id| {
        let part = &model.parts[*id];
        matches!(part.kind, Kind::Button) && part.name.trim_end_matches(" button").ends_with("XPB")
    };
    // A signal's own button also serves as an exit, where there is no other.
    let doubles = exits
        .iter()
        .filter(|&&exit| model.button(exit, "XPB").is_none());
    let doubles = doubles.filter_map(|&exit| model.button(exit, "PB"));
    let exits: Vec<_> = (0..model.parts.len())
        .filter(is_exit)
        .chain(doubles)
        .collect();

    let (mut routes, mut work) = (Vec::new(), 0);
    for &signal in model
        .signals
        .keys()
        .filter(|&&signal| !rest.is_clear(signal))
    {
        let Some(entrance) = model.button(signal, "PB") else {
            continue;
        };
        let (approach, found) = (track.approach_part(signal, model), routes.len());
        // A timed signal, or one of a back-to-back pair, clears only for a train that is waiting.
        for waiting in [None].into_iter().chain(approach.map(Some)) {
            let mut entered = rest.clone();
            waiting
                .into_iter()
                .for_each(|section| entered.play(Move::Set(section, 1)));
            entered.play(Move::Press(entrance));
            let exits = if entered.is_clear(signal) {
                &[][..]
            } else {
                &exits
            };
            for exit in [None].into_iter().chain(exits.iter().copied().map(Some)) {
                let mut ideal = entered.clone();
                exit.into_iter()
                    .for_each(|exit| ideal.play(Move::Press(exit)));
                if ideal.is_clear(signal) {
                    let lies = model
                        .switches
                        .values()
                        .map(|&switch| (switch, ideal.states[switch]));
                    let thrown =
                        |&(switch, lie): &(Id, u8)| lie != rest.states[switch] && lie != MOVING;
                    routes.push(Route {
                        signal,
                        waiting,
                        buttons: [entrance].into_iter().chain(exit).collect(),
                        throws: lies.filter(thrown).collect(),
                        sections: sections(model, track, &ideal, signal),
                    });
                }
                work += ideal.work + model.parts.len() / 16;
                if work > WORK {
                    return (routes, false);
                }
            }
            if routes.len() > found {
                break;
            }
        }
    }
    (routes, true)
}

fn sections(model: &Model, track: &Track, ideal: &Ideal, signal: u32) -> Vec<Id> {
    let (mut sections, mut seen) = (Vec::new(), BTreeSet::new());
    let mut next = track.posts.get(&signal).copied();
    while let Some(heading) = next
        && seen.insert(heading.piece)
        && sections.len() < SECTIONS
        && track
            .signal_at(heading)
            .is_none_or(|signal| ideal.is_clear(signal))
    {
        let section = track.pieces[heading.piece]
            .section
            .map(|number| model.sections[&number]);
        sections.extend(section.filter(|section| !sections.contains(section)));
        let lies_so = |(switch, lie)| ideal.states[model.switches[&switch]] == lie;
        let way = track
            .ways(heading)
            .into_iter()
            .find(|way| way.lie.is_none_or(lies_so));
        next = way.and_then(|way| track.beyond(heading.piece, way.to));
    }
    sections
}

/// `count` items, spread evenly.
pub(crate) fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> {
    let count = count.min(items.len());
    (0..count).map(move |index| &items[index * items.len() / count])
}

/// Sequences of moves on which to compare real timing with none: every input by itself, and
/// routes that are run over or cancelled.
pub(crate) fn trials(model: &Model, track: &Track, routes: &[Route]) -> Vec<Vec<Move>> {
    let mut trials = Vec::new();
    for entrance in routes.chunk_by(|a, b| a.signal == b.signal) {
        for route in spread(entrance, TRIED_PER_ENTRANCE) {
            let approach = track.approach_part(route.signal, model);
            let ahead = route
                .sections
                .iter()
                .copied()
                .filter(|&section| Some(section) != approach);
            let run: Vec<_> = approach.into_iter().chain(ahead).collect();
            let mut moves: Vec<_> = route.moves().collect();
            for (index, &section) in run.iter().enumerate() {
                moves.push(Move::Set(section, 1));
                moves.extend(index.checked_sub(1).map(|behind| Move::Set(run[behind], 0)));
            }
            moves.extend(run.last().map(|&last| Move::Set(last, 0)));
            // Setting it again shows what the first time left behind.
            moves.extend(route.moves());
            moves.extend(approach.map(|section| Move::Set(section, 1)));
            moves.extend(model.cancel_button(route.signal).map(Move::Press));
            trials.push(moves);
        }
    }
    for &switch in model.switches.keys() {
        let keys = ["RL", "NL"]
            .iter()
            .filter_map(|key| model.button(switch, key));
        trials.push(keys.map(Move::Press).collect());
    }
    for (id, part) in model.parts.iter().enumerate() {
        trials.push(match part.kind {
            Kind::Button => vec![Move::Press(id); 2],
            Kind::Toggle | Kind::TrafficLever | Kind::Section | Kind::Undefined => {
                vec![Move::Set(id, 1), Move::Set(id, 0)]
            }
            _ => continue,
        });
    }
    trials.retain(|moves| !moves.is_empty());
    trials
}
