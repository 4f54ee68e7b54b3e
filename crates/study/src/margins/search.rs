//! Finds how far one parameter can go, with the others at their nominal values.

use relayroom_netlist::{Between, Circuit, Error, Result};
use relayroom_pool::Cancel;
use serde::Serialize;

use super::parameter::{self, Parameter, rounded};
use super::report::{Grade, Judgement};
use super::trial::Bench;
use super::{Options, bench, notes};
use crate::pool::{Pool, Watcher};

/// The steps from the nominal value to each end of the search, before bisection.
const STEPS: i32 = 16;
/// Without a range, the search goes this many times up and down…
const REACH: f64 = 1000.0;
/// …in steps whose logarithm grows by this factor, so that the first is at most 5 %.
const GROWTH: f64 = 1.25;
/// No part is harmed by too high a voltage, so it would be idle to take a supply any further.
const SUPPLY_REACH: f64 = 3.0;
/// Without a range, in °C.
const TEMPERATURES: Between = Between(-60.0, 200.0);
/// A limit at zero would take for ever to reach to four figures.
const BISECTIONS: usize = 24;

/// One end of the range over which the circuit works.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Limit {
    /// The farthest value that was seen to work.
    pub works: f64,
    /// The nearest that does not; none if the search ended first.
    pub beyond: Option<f64>,
    /// What happens there.
    #[serde(flatten)]
    pub judgement: Option<Judgement>,
}

impl Limit {
    /// Why it goes no further, in words.
    pub fn reason(&self) -> String {
        match &self.judgement {
            None => "the search ends".into(),
            Some(it) if it.grade <= Grade::Fails => it.cause.clone(),
            Some(it) => format!("{}: {}", it.grade, it.cause),
        }
    }
}

/// The working limits of one parameter, low and then high.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Limits {
    /// Its name.
    pub parameter: String,
    /// Where the search began.
    pub nominal: f64,
    /// How the circuit fares there.
    pub start: Judgement,
    /// Within these, the rules hold and every expected state comes.
    pub works: Option<[Limit; 2]>,
    /// Within these, the scenarios pass as written, times and meter readings included.
    pub in_tolerance: Option<[Limit; 2]>,
    /// Why the limits say nothing, if the circuit has nothing that could go wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open: Option<&'static str>,
}

/// Searches outwards from the nominal value of the named parameter, within `range` if there is one,
/// for the first value on each side at which the circuit stops working.
pub fn search(
    circuit: &Circuit,
    (name, range): (&str, Option<Between>),
    options: &Options,
    watcher: Watcher,
) -> Result<Limits> {
    let mut searched = Parameter::named(circuit, name, range)?;
    let range = range.or(searched.is_temperature().then_some(TEMPERATURES));
    if range.is_none() && searched.nominal <= 0.0 {
        let remedy = format!("give a range, as in {name}=0..100");
        return Err(Error::new(format!("{name} is 0, so it has no scale")).with_remedy(remedy));
    }
    let is_supply = matches!(searched.group(), "supply" | "volts");
    let highest = if is_supply { SUPPLY_REACH } else { REACH };
    // The user may have moved other parameters, or this one's starting point.
    let mut parameters = Vec::new();
    for (name, range) in &options.vary {
        let other = Parameter::named(circuit, name, Some(*range))?;
        match other.name == searched.name {
            true => searched.nominal = other.nominal,
            false => parameters.push(other),
        }
    }
    let (name, nominal) = (searched.name.clone(), searched.nominal);
    parameters.push(searched);
    let bench = bench(circuit, options)?;
    let judge = |value, loose| judge(circuit, &parameters, &bench, value, loose);

    let [strict, loose] = [false, true].map(|loose| judge(nominal, loose));
    let mut searches = Vec::new();
    for (loose, start) in [(true, &loose), (false, &strict)] {
        if start.grade == Grade::Holds && (loose || options.tolerances) {
            searches.extend([(loose, false), (loose, true)]);
        }
    }
    let pool = Pool::new(options.threads, watcher, &options.cancel);
    let found = pool.map("limits", &searches, |&(loose, upwards)| {
        limit(
            nominal,
            &grid(nominal, range, if upwards { highest } else { 1.0 / REACH }),
            pool.cancel,
            |it| judge(it, loose),
        )
    })?;
    let both = |loose| {
        let first = searches.iter().position(|it| it.0 == loose)?;
        Some([found[first].clone(), found[first + 1].clone()])
    };
    Ok(Limits {
        parameter: name,
        nominal,
        works: both(true),
        in_tolerance: both(false),
        open: notes::is_empty(circuit, &bench).then_some(notes::EMPTY),
        start: match (loose.grade, strict.grade) {
            (Grade::Holds, Grade::Fails) => Judgement {
                grade: Grade::OutOfTolerance,
                ..strict
            },
            (Grade::Holds, _) => strict,
            _ => loose,
        },
    })
}

fn judge(
    circuit: &Circuit,
    parameters: &[Parameter],
    bench: &Bench,
    value: f64,
    loose: bool,
) -> Judgement {
    let mut values: Vec<_> = parameters.iter().map(|it| it.nominal).collect();
    values[parameters.len() - 1] = value;
    match parameter::apply(circuit, parameters, &values) {
        Ok(variant) => bench.first_fault(&variant, loose),
        Err(error) => Judgement::impossible(&error),
    }
}

/// The values to try on one side, from the nearest, as far as the range or else the factor `reach`.
fn grid(nominal: f64, range: Option<Between>, reach: f64) -> Vec<f64> {
    let value = |step: i32| match range {
        Some(Between(low, high)) => {
            let end = if reach > 1.0 { high } else { low };
            rounded(nominal + (end - nominal) * f64::from(step) / f64::from(STEPS)).clamp(low, high)
        }
        None => {
            let share = (GROWTH.powi(step) - 1.0) / (GROWTH.powi(STEPS) - 1.0);
            rounded(nominal * reach.powf(share))
        }
    };
    let mut values: Vec<_> = (1..=STEPS).map(value).collect();
    values.dedup();
    values
}

fn limit(nominal: f64, grid: &[f64], cancel: &Cancel, judge: impl Fn(f64) -> Judgement) -> Limit {
    let mut limit = Limit {
        works: nominal,
        beyond: None,
        judgement: None,
    };
    let attempt = |limit: &mut Limit, value| match judge(value) {
        judgement if judgement.grade == Grade::Holds => limit.works = value,
        judgement => (limit.beyond, limit.judgement) = (Some(value), Some(judgement)),
    };
    for &value in grid {
        if limit.beyond.is_none() && !cancel.is_cancelled() {
            attempt(&mut limit, value);
        }
    }
    for _ in 0..BISECTIONS {
        let Some(beyond) = limit.beyond else { break };
        let middle = rounded((limit.works + beyond) / 2.0);
        if (middle - limit.works) * (beyond - middle) <= 0.0 || cancel.is_cancelled() {
            break;
        }
        attempt(&mut limit, middle);
    }
    limit
}
