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
mod readings;
mod report;
mod search;
mod trial;
mod variants;

use relayroom_netlist::{Between, Circuit, Error, Result};

pub use parameter::Parameter;
pub use report::{Grade, Judgement, Margin, Race, RelayMargins, Report, Rival, Spread, Trial};
pub use search::{Limit, Limits, search};

use crate::pool::{Pool, Watcher};
use gauge::Gauges;
use readings::Readings;
use trial::Bench;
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
    pub threads: usize,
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
            threads: 0,
        }
    }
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

    let threads = options.threads;
    let readings = Pool { threads, watcher }.map("variants", &variants, |variant| {
        match parameter::apply(circuit, &parameters, &variant.values) {
            Ok(varied) => readings::read(&varied, &bench, &records),
            Err(error) => Readings::none(Judgement {
                grade: Grade::Impossible,
                cause: error.message().to_owned(),
            }),
        }
    });
    let scenarios: Vec<_> = bench.scenarios.iter().map(|[it, _]| it).collect();
    Ok(Report {
        parameters,
        corners: corner_count,
        corners_left,
        relays: readings::relays(circuit, &variants, &readings),
        spreads: readings::spreads(circuit, &scenarios, &readings),
        races: readings::races(&scenarios, &variants, &readings),
        trials: (variants.into_iter().zip(readings))
            .map(|(Variant { label, values }, readings)| Trial {
                label,
                values,
                judgement: readings.judgement,
            })
            .collect(),
    })
}
