//! What each variant showed, and all of that summed up by relay, by step and by race.

use relayroom_netlist::{Action, Circuit, PartKey, Scenario};
use relayroom_sim::{Tick, seconds};

use super::report::{Judgement, Margin, Race, RelayMargins, Spread};
use super::variants::Variant;

/// What one variant showed.
pub(super) struct Readings {
    pub judgement: Judgement,
    pub relays: Vec<(PartKey, [Option<f64>; 2])>,
    /// By scenario, if it was finished, and then by step.
    pub waits: Vec<Option<Vec<Option<Tick>>>>,
    pub races: Vec<(usize, Race)>,
}

impl Readings {
    /// Of a variant that was not run.
    pub fn none(judgement: Judgement) -> Readings {
        Readings {
            judgement,
            relays: Vec::new(),
            waits: Vec::new(),
            races: Vec::new(),
        }
    }
}

pub(super) fn relays(
    circuit: &Circuit,
    variants: &[Variant],
    readings: &[Readings],
) -> Vec<RelayMargins> {
    let least = |margin: Option<f64>| margin.unwrap_or(f64::NEG_INFINITY);
    let relays = readings[0].relays.iter().enumerate();
    let mut relays: Vec<_> = relays
        .map(|(index, &(part, nominal))| {
            let [pickup, release] = [0, 1].map(|side| {
                let all = variants.iter().zip(readings);
                let seen = all.filter_map(|(it, read)| Some((it, read.relays.get(index)?.1[side])));
                // The first of those that are equal but for rounding.
                let lower =
                    |a: (_, _), b: (_, _)| if least(b.1) < least(a.1) - 1e-6 { b } else { a };
                let (variant, worst) = seen.reduce(lower)?;
                Some(Margin {
                    nominal: nominal[side]?,
                    worst,
                    worst_in: variant.label.clone(),
                })
            });
            let relay = circuit.parts[part].name.clone();
            RelayMargins {
                relay,
                pickup,
                release,
            }
        })
        .collect();
    let worst = |relay: &RelayMargins| {
        let both = relay.pickup.iter().chain(&relay.release);
        both.map(|it| least(it.worst)).fold(f64::INFINITY, f64::min)
    };
    relays.sort_by(|a, b| worst(a).total_cmp(&worst(b)));
    relays
}

pub(super) fn spreads(
    circuit: &Circuit,
    scenarios: &[&Scenario],
    readings: &[Readings],
) -> Vec<Spread> {
    let mut spreads = Vec::new();
    for (index, scenario) in scenarios.iter().enumerate() {
        for (place, step) in scenario.steps.iter().enumerate() {
            let wait = |it: &Readings| Some(it.waits.get(index)?.as_ref()?[place]);
            let (Action::Becomes(condition, range), Some(Some(nominal))) =
                (&step.action, wait(&readings[0]))
            else {
                continue;
            };
            let waits = || readings.iter().filter_map(wait);
            let part = circuit.channel_name(condition.channel);
            spreads.push(Spread {
                scenario: scenario.name.clone(),
                step: place + 1,
                becomes: format!("{part} {}", circuit.states_text(*condition)),
                allowed: [range.0, range.1],
                nominal: seconds(nominal),
                least: seconds(waits().flatten().fold(nominal, Tick::min)),
                most: seconds(waits().flatten().fold(nominal, Tick::max)),
                never: waits().filter(Option::is_none).count(),
            });
        }
    }
    spreads
}

pub(super) fn races(
    scenarios: &[&Scenario],
    variants: &[Variant],
    readings: &[Readings],
) -> Vec<Race> {
    let mut races: Vec<(usize, Race)> = Vec::new();
    for (variant, readings) in variants.iter().zip(readings) {
        for (index, race) in &readings.races {
            let is_same = |(known, it): &&mut (usize, Race)| {
                (known, &it.part, &it.varied) == (index, &race.part, &race.varied)
            };
            match races.iter_mut().find(is_same) {
                Some((_, known)) => known.variants += 1,
                None => races.push((
                    *index,
                    Race {
                        scenario: scenarios[*index].name.clone(),
                        variants: 1,
                        example: variant.label.clone(),
                        ..race.clone()
                    },
                )),
            }
        }
    }
    races.sort_by_key(|&(index, _)| index);
    races.into_iter().map(|(_, race)| race).collect()
}
