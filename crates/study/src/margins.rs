//! Varies supplies, temperature, resistances and stated ranges, and runs the scenarios on each variant.
//!
//! [`study`] tries corners, seeded samples and variants aimed at races. Its [`Report`] has the relays'
//! margins, the spread of times, and the races whose outcome changes.
//! [`search`] finds one parameter's limits.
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

mod aim;
mod chains;
mod delays;
mod gauge;
mod lab;
mod notes;
mod parameter;
mod races;
mod readings;
mod relay;
mod report;
mod search;
mod trial;
mod variants;

use relayroom_netlist::{Between, Circuit, Error, Result};
use relayroom_pool::Cancel;

pub use parameter::{Parameter, all as parameters, apply as variant};
pub use report::{
    Grade, Judgement, Margin, Note, Race, RelayMargins, Report, Rival, Spread, Trial, Witness,
};
pub use search::{Limit, Limits, search};

use crate::pool::{Pool, Watcher};
use lab::Lab;
use readings::Readings;
use trial::Bench;
use variants::Variant;

/// The most ways of going wrong that get a [`Witness`], but that every broken rule gets one.
const WITNESSES: usize = 5;

/// What to vary, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Parameters and their ranges, which override the file's.
    pub vary: Vec<(String, Between)>,
    /// Supplies, temperature, lines, ballast and delays get usual ranges where none is given.
    pub assumes: bool,
    /// The share by which a delay is then taken to be longer or shorter.
    pub scatter: f64,
    /// Only this variant is run: the parameters in which it differs from the nominal circuit.
    pub variant: Option<Vec<(String, f64)>>,
    /// If there are any, only these scenarios are run.
    pub scenarios: Vec<String>,
    /// The most corners to try.
    pub corners: usize,
    /// The most variants to aim at races.
    pub races: usize,
    /// The number of random samples.
    pub samples: usize,
    /// Decides them.
    pub seed: u64,
    /// A search also finds the limits within which times and meter readings are as written.
    pub tolerances: bool,
    /// The number of threads; 0 means one for each core.
    pub threads: usize,
    /// Ends the study with an error.
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            vary: Vec::new(),
            assumes: true,
            scenarios: Vec::new(),
            scatter: 0.05,
            variant: None,
            corners: 4096,
            races: 10_000,
            samples: 100,
            seed: 1,
            tolerances: true,
            threads: 0,
            cancel: Cancel::default(),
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

/// Runs the scenarios on the nominal circuit, at corners, on random samples and on variants that
/// are aimed at races.
pub fn study(circuit: &Circuit, options: &Options, watcher: Watcher) -> Result<Report> {
    let pool = Pool::new(options.threads, watcher, &options.cancel);
    let lab = Lab::new(circuit, options, pool)?;
    let parameters = &lab.parameters;
    let run = |variants: Vec<Variant>| {
        let readings = lab.pool.map("variants", &variants, |it| lab.read_alone(it));
        readings.map(|readings| variants.into_iter().zip(readings))
    };
    let is_impossible = |it: &&(Variant, Readings)| it.1.judgement.grade == Grade::Impossible;

    let mut report = Report::default();
    let mut done: Vec<_>;
    let untried;
    if let Some(values) = &options.variant {
        let variant = variants::given(parameters, values)?;
        parameter::apply(circuit, parameters, &variant.values)?;
        (done, untried) = (run(vec![variant])?.collect(), 0);
    } else {
        let (corners, left) = variants::corners(parameters, options.corners);
        let samples = variants::samples(parameters, options.samples, options.seed);
        (report.corners, report.corners_left) = (corners.len(), left);
        report.samples = samples.len();
        done = run([vec![variants::nominal(parameters)], corners, samples].concat())?.collect();

        let impossible = done[..=report.corners].iter().filter(is_impossible);
        let stand_ins = impossible.map(|(corner, _)| {
            let label = format!("as near as can be to {}", corner.label);
            lab.possible(Variant {
                label,
                ..corner.clone()
            })
        });
        let (stand_ins, first) = (stand_ins.collect(), done.len());
        done.extend(run(stand_ins)?);
        let (aimed, left) = aim::run(&lab, options)?;
        (report.aimed, report.races_left) = (aimed.len(), left);
        done.extend(aimed);
        untried = done[first..].iter().filter(is_impossible).count();

        let scattered = variants::scattered(parameters, options.samples, options.seed);
        report.samples += scattered.len();
        done.extend(run(scattered)?);
    }

    let mut bad: Vec<_> = (done.iter().map(|(variant, it)| (variant, &it.judgement)))
        .filter(|(_, it)| it.grade <= Grade::OutOfTolerance)
        .collect();
    bad.sort_by_key(|(_, it)| it.grade);
    let mut firsts: Vec<(&Variant, &Judgement)> = Vec::new();
    for one in bad {
        let has_room = firsts.len() < WITNESSES || one.1.grade == Grade::BreaksRule;
        if has_room && !firsts.iter().any(|it| it.1.is_like(one.1)) {
            firsts.push(one);
        }
    }
    if options.variant.is_none() {
        report.witnesses = lab
            .pool
            .map("witnesses", &firsts, |it| lab.witness(it.0, it.1))?;
    }

    let (variants, readings): (Vec<_>, Vec<_>) = done.into_iter().unzip();
    let scenarios: Vec<_> = lab.bench.scenarios.iter().map(|[it, _]| it).collect();
    report.relays = readings::relays(circuit, &variants, &readings);
    report.spreads = readings::spreads(circuit, &scenarios, &readings);
    report.races = readings::races(&scenarios, &variants, &readings);
    report.trials = (variants.into_iter().zip(readings))
        .map(|(Variant { label, values, .. }, readings)| Trial {
            label,
            values,
            judgement: readings.judgement,
        })
        .collect();
    report.parameters = lab.parameters;
    report.notes = notes::all(circuit, &lab.bench, options, &report, untried);
    Ok(report)
}
