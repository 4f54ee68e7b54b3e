//! Scenarios for the netlist. What they expect is what the ideal plant does.

use std::collections::BTreeSet;

use relayroom_netlist::quoted;

use crate::ideal::{Ideal, Move};
use crate::model::{Id, Kind, Model, SWITCH_SECONDS};
use crate::races::Race;
use crate::routes::{Route, spread};
use crate::track::Track;
use crate::trains::Train;

/// What real relays are allowed beyond the time that the ideal plant takes.
const SLACK_SECONDS: f64 = 5.0;

/// A name, and steps that are grouped into lines.
pub(crate) type Scenario = (String, Vec<String>);

pub(crate) fn step(model: &Model, action: Move) -> String {
    match action {
        Move::Press(button) => format!("Press({})", quoted(&model.parts[button].name)),
        Move::Set(input, state) => format!("Set({})", in_state(model, input, state)),
    }
}

fn in_state(model: &Model, id: Id, state: u8) -> String {
    let part = &model.parts[id];
    format!(
        "{}, \"{}\"",
        quoted(&part.name),
        part.states()[usize::from(state == 1)]
    )
}

/// A scenario that fails for as long as the race is lost.
pub(crate) fn of_race(number: usize, race: &Race) -> Scenario {
    let mut steps: Vec<_> = race
        .steps
        .iter()
        .map(|step| format!("{step}, Settle"))
        .collect();
    if race.oscillates {
        steps.pop();
        steps.extend(race.steps.last().map(|step| format!("{step}, Wait(60)")));
    }
    steps.push(format!(
        "Stays({}, \"{}\", 2)",
        quoted(&race.loser),
        race.wanted
    ));
    (format!("race {number}: {}", race.loser), steps)
}

pub(crate) struct Writer<'a> {
    pub model: &'a Model,
    pub track: &'a Track,
    pub trains: &'a [Train],
    pub rest: &'a Ideal<'a>,
}

impl Writer<'_> {
    /// Up to `count` routes, and one each of a refused and a cancelled route.
    pub fn scenarios(&self, routes: &[Route], count: usize) -> Vec<Scenario> {
        // First one route from each entrance whose routes move switches, since they test the most.
        let entrances = routes.chunk_by(|a, b| a.signal == b.signal);
        let best = entrances
            .filter_map(|routes| routes.iter().min_by_key(|route| route.throws.is_empty()));
        let (throwing, straight): (Vec<_>, Vec<_>) =
            best.partition(|route| !route.throws.is_empty());
        let all: Vec<_> = routes.iter().collect();
        let (mut chosen, mut seen) = (Vec::new(), BTreeSet::new());
        for mut group in [throwing, straight, all] {
            group.retain(|route| !seen.contains(&route.buttons));
            for &route in spread(&group, count - chosen.len()) {
                seen.insert(&route.buttons);
                chosen.push(route);
            }
        }
        let mut scenarios: Vec<_> = chosen.iter().map(|route| self.run_over(route)).collect();
        let few = || chosen.iter().take(20);
        scenarios.extend(few().find_map(|route| self.conflict(route, routes)));
        scenarios.extend(few().find_map(|route| self.cancel(route)));
        if scenarios.is_empty() {
            scenarios.push(self.at_rest());
        }
        scenarios
    }

    fn title(&self, route: &Route) -> String {
        let exit = route
            .buttons
            .get(1)
            .map(|&exit| &self.model.parts[exit].name);
        let exit = exit.and_then(|name| name.split(char::is_alphabetic).next());
        match exit {
            Some(exit) => format!("route {} to {exit}", route.signal),
            None => format!("route {}", route.signal),
        }
    }

    fn signal(&self, number: u32, clear: bool) -> String {
        in_state(self.model, self.model.signals[&number], u8::from(clear))
    }

    fn expect(&self, ideal: &Ideal, parts: impl IntoIterator<Item = Id>) -> Option<String> {
        let parts = parts.into_iter().filter(|id| !ideal.restless.contains(id));
        let steps =
            parts.map(|id| format!("Expect({})", in_state(self.model, id, ideal.states[id])));
        Some(steps.collect::<Vec<_>>().join(", ")).filter(|line| !line.is_empty())
    }

    fn presses(&self, route: &Route) -> String {
        let presses = route
            .moves()
            .map(|action| format!("{}, Settle", step(self.model, action)));
        presses.collect::<Vec<_>>().join(", ")
    }

    fn set(&self, route: &Route) -> Vec<String> {
        let mut steps = vec![self.presses(route)];
        steps.extend(self.expect(
            &route.set(self.rest),
            route.throws.iter().map(|throw| throw.0),
        ));
        steps.push(format!("Expect({})", self.signal(route.signal, true)));
        steps
    }

    fn run_over(&self, route: &Route) -> Scenario {
        let (model, mut steps) = (self.model, self.set(route));
        let mut ideal = route.set(self.rest);
        let approach = self.track.approach_part(route.signal, model);
        let train = self
            .trains
            .iter()
            .find(|train| train.stands_at(route.signal));
        approach
            .into_iter()
            .for_each(|section| ideal.play(Move::Set(section, 1)));
        let still_clear = ideal.is_clear(route.signal);
        route
            .sections
            .iter()
            .take(2)
            .for_each(|&section| ideal.play(Move::Set(section, 1)));
        if let Some(train) = train
            && still_clear
            && !ideal.is_clear(route.signal)
        {
            let name = quoted(&train.name);
            let metres: f64 = self.track.pieces.iter().map(|piece| piece.metres).sum();
            let longest = (((metres + train.metres) / train.metres_per_second + SLACK_SECONDS)
                / 100.0)
                .ceil()
                * 100.0;
            steps.push(format!(
                "Set({name}, \"at signal {}\"), Settle",
                route.signal
            ));
            steps.extend(
                route
                    .waiting
                    .map(|section| step(model, Move::Set(section, 0))),
            );
            steps.push(format!("Set({name}, \"go\")"));
            steps.push(format!(
                "Becomes({}, Between(0, {longest}))",
                self.signal(route.signal, false)
            ));
            steps.push(format!(
                "Becomes({name}, \"waiting|away\", Between(0, {longest}))"
            ));
            steps.push(format!("Set({name}, \"away\"), Settle"));
            let run = || approach.iter().chain(&route.sections);
            run().for_each(|&section| ideal.play(Move::Set(section, 1)));
            run().for_each(|&section| ideal.play(Move::Set(section, 0)));
            steps.extend(
                self.expect(
                    &ideal,
                    model
                        .stick(route.signal)
                        .into_iter()
                        .chain(model.relay(route.signal, "AS")),
                ),
            );
        }
        (self.title(route), steps)
    }

    /// Another route over some of the same track, which is refused; and so is a switch's key.
    fn conflict(&self, first: &Route, routes: &[Route]) -> Option<Scenario> {
        let set = first.set(self.rest);
        let crosses = |other: &&Route| {
            other.signal != first.signal
                && other.waiting.is_none()
                && other
                    .sections
                    .first()
                    .is_some_and(|section| first.sections.contains(section))
        };
        let (second, mut ideal) = routes.iter().filter(crosses).take(50).find_map(|second| {
            let ideal = second.set(&set);
            (ideal.is_clear(first.signal) && !ideal.is_clear(second.signal))
                .then_some((second, ideal))
        })?;
        let mut steps = self.set(first);
        steps.push(self.presses(second));
        steps.push(format!("Expect({})", self.signal(second.signal, false)));
        steps.extend(self.try_keys(first, &mut ideal));
        steps.push(format!(
            "Expect({})",
            self.signal(first.signal, ideal.is_clear(first.signal))
        ));
        Some((
            format!("{} shuts out {}", self.title(first), self.title(second)),
            steps,
        ))
    }

    /// Tries to put back each switch that the route has moved.
    fn try_keys(&self, route: &Route, ideal: &mut Ideal) -> Vec<String> {
        let moved = |(_, id): &(&u32, &Id)| route.throws.iter().any(|throw| throw.0 == **id);
        let keys = self.model.switches.iter().filter(moved);
        let keys = keys.filter_map(|(&number, &id)| Some((self.model.button(number, "NL")?, id)));
        let attempt = |(key, switch)| {
            ideal.play(Move::Press(key));
            let expect = self.expect(ideal, [switch])?;
            Some(format!(
                "{}, Settle, {expect}",
                step(self.model, Move::Press(key))
            ))
        };
        keys.filter_map(attempt).collect()
    }

    /// Approach locking: with a train in sight of the signal, the route is held until a timer runs out.
    fn cancel(&self, route: &Route) -> Option<Scenario> {
        let model = self.model;
        let (cancel, locking) = (
            model.cancel_button(route.signal)?,
            model.relay(route.signal, "AS")?,
        );
        let approach = self.track.approach_part(route.signal, model)?;
        let mut ideal = route.set(self.rest);
        ideal.play(Move::Set(approach, 1));
        let held = ideal.states[locking] == 0;
        ideal.play(Move::Press(cancel));
        let delay = |&input: &Id| match model.parts[input].kind {
            Kind::Relay { seconds, .. } if ideal.moved.contains(&input) => seconds,
            _ => None,
        };
        let seconds = model.inputs[locking].iter().find_map(delay)?;
        if !held || ideal.states[locking] == 0 || seconds < SWITCH_SECONDS {
            return None;
        }
        let mut steps = self.set(route);
        steps.push(format!(
            "{}, Settle, {}",
            step(model, Move::Set(approach, 1)),
            step(model, Move::Press(cancel))
        ));
        let (soonest, latest) = (
            seconds - crate::ideal::PRESS_SECONDS,
            (ideal.seconds + SLACK_SECONDS).ceil(),
        );
        steps.push(format!(
            "Becomes({}, Between({soonest}, {latest}))",
            in_state(model, locking, 1)
        ));
        steps.push(format!(
            "Expect({})",
            self.signal(route.signal, ideal.is_clear(route.signal))
        ));
        Some((
            format!(
                "{} is cancelled with a train approaching",
                self.title(route)
            ),
            steps,
        ))
    }

    fn at_rest(&self) -> Scenario {
        let relays = (0..self.model.parts.len())
            .filter(|&id| matches!(self.model.parts[id].kind, Kind::Relay { .. }));
        let relays: Vec<_> = relays.collect();
        let mut steps = vec!["Wait(10)".to_owned()];
        steps.extend(spread(&relays, 8).filter_map(|&id| self.expect(self.rest, [id])));
        ("at rest".into(), steps)
    }
}
