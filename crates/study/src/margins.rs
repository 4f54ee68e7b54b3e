//! Varies supplies, temperature, resistances and stated ranges, and runs the scenarios on each variant.
//!
//! [`study`] tries corners and seeded samples, and its [`Report`] has the relays' margins, the
//! spread of times, and the races whose outcome changes. [`search`] finds one parameter's limits.
//!
//! ```
//! use relayroom_study::margins::{Options, search};
//!
//! let circuit = relayroom_netlist::Circuit::parse(r#"Circuit(format: 1,
//!     parts: {"B": Battery(volts: 24), "line": Line(km: 5, ohms_per_km: 20),
//!             "K": Relay(ohms: 1000, henries: 10, slug_seconds: 0, pickup_volts: 16,
//!                        release_volts: 5, travel_seconds: 0.01)},
//!     paths: [[Plus("B"), Via("line"), Coil("K"), Minus("B")]],
//!     scenarios: {"picks up": [Expect("K", "up")]})"#)?;
//! let limits = search(&circuit, ("line.km", None), &Options::default(), &|_, _, _| {})?;
//! // 16 V of 24 are left for the coil when the line has 500 Ω.
//! assert!((limits.works.unwrap()[1].works - 25.0).abs() < 0.02);
//! # Ok::<(), relayroom_netlist::Error>(())
//! ```

mod gauge;
mod parameter;
mod races;
mod report;
mod search;
mod trial;
mod variants;

use relayroom_netlist::{Action, Between, Circuit, Error, PartKey, Result, Scenario};
use relayroom_sim::{Tick, seconds};

pub use parameter::Parameter;
pub use report::{Grade, Judgement, Margin, Race, RelayMargins, Report, Rival, Spread, Trial};
pub use search::{Limit, Limits, search};

use crate::pool::{Pool, Watcher};
use gauge::Gauges;
use trial::{Bench, Record};
use variants::Variant;

/// A variant's run may take this many times the events of the busiest nominal one…
const EVENTS_FACTOR: u64 = 20;
/// …and this many more.
const EVENTS_MORE: u64 = 1_000_000;

/// What to vary, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Parameters and their ranges, which override the file's.
    pub vary: Vec<(String, Between)>,
    /// Supplies, temperature, lines and ballast get usual ranges where none is given.
    pub assumes: bool,
    /// If there are any, only these scenarios are run.
    pub scenarios: Vec<String>,
    /// The most corners to try.
    pub corners: usize,
    /// The number of random samples.
    pub samples: usize,
    /// Decides them.
    pub seed: u64,
    /// A search also finds the limits within which times and meter readings are as written.
    pub tolerances: bool,
    /// The number of threads; 0 means one for each core.
    pub jobs: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            vary: Vec::new(),
            assumes: true,
            scenarios: Vec::new(),
            corners: 256,
            samples: 100,
            seed: 1,
            tolerances: true,
            jobs: 0,
        }
    }
}

/// What one variant showed.
struct Readings {
    judgement: Judgement,
    relays: Vec<(PartKey, [Option<f64>; 2])>,
    /// By scenario, if it was finished, and then by step.
    waits: Vec<Option<Vec<Option<Tick>>>>,
    races: Vec<(usize, Race)>,
}

fn bench(circuit: &Circuit, options: &Options) -> Result<Bench> {
    let chosen = options.scenarios.iter().map(|name| circuit.scenario(name));
    let chosen = chosen.collect::<Result<Vec<_>>>()?;
    match (chosen.is_empty(), circuit.scenarios.is_empty()) {
        (true, true) => Err(Error::new("the circuit has no scenarios")
            .with_remedy("write one that says what the circuit must do, such as Expect(…)")),
        (true, false) => Ok(Bench::new(circuit.scenarios.iter())),
        (false, _) => Ok(Bench::new(chosen.into_iter())),
    }
}

/// Runs the scenarios on the nominal circuit, at corners and on random samples.
pub fn study(circuit: &Circuit, options: &Options, watcher: Watcher) -> Result<Report> {
    let parameters = parameter::all(circuit, &options.vary, options.assumes)?;
    let mut bench = bench(circuit, options)?;
    let mut variants = vec![variants::nominal(&parameters)];
    let (corners, corners_left) = variants::corners(&parameters, options.corners);
    let corner_count = corners.len();
    variants.extend(corners);
    variants.extend(variants::samples(
        &parameters,
        options.samples,
        options.seed,
    ));

    let nominal = parameter::apply(circuit, &parameters, &variants[0].values)?;
    let mut records: Vec<_> = bench.scenarios.iter().map(|_| None).collect();
    let keep = |index: usize, record| records[index] = Some(record);
    let (_, events) = bench.measure(&nominal, &mut Gauges::new(&nominal), keep);
    bench.budget = EVENTS_FACTOR * events + EVENTS_MORE;

    let jobs = options.jobs;
    let readings = Pool { jobs, watcher }.map("variants", &variants, |variant| {
        match parameter::apply(circuit, &parameters, &variant.values) {
            Ok(varied) => read(&varied, &bench, &records),
            Err(error) => Readings {
                judgement: Judgement {
                    grade: Grade::Impossible,
                    cause: error.message().to_owned(),
                },
                relays: Vec::new(),
                waits: Vec::new(),
                races: Vec::new(),
            },
        }
    });
    let scenarios: Vec<_> = bench.scenarios.iter().map(|[it, _]| it).collect();
    Ok(Report {
        parameters,
        corners: corner_count,
        corners_left,
        relays: relays(circuit, &variants, &readings),
        spreads: spreads(circuit, &scenarios, &readings),
        races: races(&scenarios, &variants, &readings),
        trials: (variants.into_iter().zip(readings))
            .map(|(Variant { label, values }, readings)| Trial {
                label,
                values,
                judgement: readings.judgement,
            })
            .collect(),
    })
}

fn read(circuit: &Circuit, bench: &Bench, nominal: &[Option<Record>]) -> Readings {
    let mut gauges = Gauges::new(circuit);
    let (mut waits, mut races) = (vec![None; nominal.len()], Vec::new());
    let (judgement, _) = bench.measure(circuit, &mut gauges, |index, record| {
        let steps = bench.scenarios[index][0].steps.iter().enumerate();
        waits[index] = Some(steps.map(|(at, step)| record.wait(at, step)).collect());
        let race = (nominal[index].as_ref()).and_then(|it| races::first(circuit, it, &record));
        races.extend(race.map(|race| (index, race)));
    });
    // Margins that were only partly seen would look better or worse than they are.
    let is_whole = waits.iter().all(Option::is_some);
    Readings {
        judgement,
        relays: if is_whole {
            gauges.margins()
        } else {
            Vec::new()
        },
        waits,
        races,
    }
}

fn relays(circuit: &Circuit, variants: &[Variant], readings: &[Readings]) -> Vec<RelayMargins> {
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

fn spreads(circuit: &Circuit, scenarios: &[&Scenario], readings: &[Readings]) -> Vec<Spread> {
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

fn races(scenarios: &[&Scenario], variants: &[Variant], readings: &[Readings]) -> Vec<Race> {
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
