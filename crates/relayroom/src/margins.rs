//! The scenarios under other supplies, temperatures and tolerances.
//!
//! A parameter is `supply`, `line` or `ballast` (factors), `temperature` (of coils, in °C), or a
//! part's value such as `B.volts`, in which `*` stands for any text.

mod lines;
mod report;
mod summary;

use std::ops::RangeInclusive;

use relayroom_netlist::Between;
use relayroom_study::margins::{self, Options};

use crate::values::{texts, within};
use crate::{Circuit, Control, Error, Result, Simulation};

pub use report::{Limits, Report, Witness};

/// Varies a circuit, as `relayroom margins` does.
#[derive(Clone, Debug)]
pub struct Study {
    circuit: Circuit,
    options: Options,
    /// As it was given, for the commands that replay a witness.
    scatter_percent: f64,
}

impl Study {
    /// With the command's defaults.
    pub fn new(circuit: &Circuit) -> Self {
        let options = Options::default();
        Self {
            circuit: circuit.clone(),
            scatter_percent: 100.0 * options.scatter,
            options,
        }
    }

    setters! { it:
        /// Gives a parameter a range.
        vary(parameter: &str, range: RangeInclusive<f64>) => it.options.vary.push((parameter.into(), between(range)));
        /// Varies only what the file or [`vary`](Self::vary) gives a range for.
        stated(yes: bool) => it.options.assumes = !yes;
        /// How much longer or shorter each delay with no stated range may be, in per cent.
        scatter(percent: f64) => it.scatter_percent = percent;
        /// Runs just the variant that has these values. With none it is the nominal circuit.
        variant(values: impl IntoIterator<Item = (impl Into<String>, f64)>) => {
            let values = values.into_iter().map(|(name, value)| (name.into(), value));
            it.options.variant = Some(values.collect())
        };
        /// Runs only these scenarios.
        scenarios(names: impl IntoIterator<Item = impl AsRef<str>>) => it.options.scenarios.extend(texts(names));
        /// The most corners to try.
        max_corners(count: usize) => it.options.corners = count;
        /// The most variants to aim at races.
        max_races(count: usize) => it.options.races = count;
        /// The number of random samples.
        samples(count: usize) => it.options.samples = count;
        /// Decides the samples.
        seed(seed: u64) => it.options.seed = seed;
        /// Lets times and meter readings be out of tolerance, and searches for no limits of theirs.
        loose(yes: bool) => it.options.tolerances = !yes;
    }

    /// Tries corners, samples, and variants that are aimed at races.
    pub fn run(&self, control: &Control) -> Result<Report> {
        let (circuit, options) = (&self.circuit.0, self.options(control)?);
        let report = control.whole(|| margins::study(circuit, &options, &control.watcher()))?;
        let study = self.clone();
        Ok(Report { study, report })
    }

    /// Finds how far one parameter can go, within `range` if there is one.
    pub fn search(
        &self,
        parameter: &str,
        range: Option<RangeInclusive<f64>>,
        control: &Control,
    ) -> Result<Limits> {
        let (options, range) = (self.options(control)?, range.map(between));
        range.map_or(Ok(()), |range| check(parameter, range))?;
        let (circuit, watcher) = (&self.circuit.0, control.watcher());
        let limits =
            control.whole(|| margins::search(circuit, (parameter, range), &options, &watcher))?;
        let study = self.clone();
        Ok(Limits { study, limits })
    }

    fn options(&self, control: &Control) -> Result<Options> {
        let mut options = self.options.clone();
        within("scatter", self.scatter_percent, 0.0..=50.0)?;
        within("max_corners", options.corners as f64, 0.0..=1e5)?;
        within("max_races", options.races as f64, 0.0..=1e6)?;
        within("samples", options.samples as f64, 0.0..=1e5)?;
        for (name, range) in &options.vary {
            check(name, *range)?;
        }
        for (name, value) in options.variant.iter().flatten() {
            check(name, Between(*value, *value))?;
        }
        // A circuit that cannot be powered is bad input, not a poor margin.
        Simulation::settled(&self.circuit)?;
        options.scatter = self.scatter_percent / 100.0;
        (options.threads, options.cancel) = (control.threads, control.cancel.clone());
        Ok(options)
    }

    /// The command that runs a witness by itself, among the parameters of this study.
    fn command(&self, witness: &margins::Witness) -> String {
        let range = |(name, Between(low, high)): &_| ("vary", format!("{name}={low}..{high}"));
        let mut options: Vec<_> = self.options.vary.iter().map(range).collect();
        if self.scatter_percent != 100.0 * Options::default().scatter {
            options.push(("scatter", self.scatter_percent.to_string()));
        }
        options.extend(witness.scenario.clone().map(|name| ("scenario", name)));
        options.extend(witness.settings().into_iter().map(|it| ("variant", it)));
        let options: Vec<_> = options.iter().map(|it| (it.0, &*it.1)).collect();
        let stated = if self.options.assumes {
            ""
        } else {
            " --stated"
        };
        self.circuit.1.command("margins", &options) + stated
    }
}

pub(crate) fn between(range: RangeInclusive<f64>) -> Between {
    Between(*range.start(), *range.end())
}

pub(crate) fn check(name: &str, Between(low, high): Between) -> Result<()> {
    match low.is_finite() && high.is_finite() && low <= high {
        true => Ok(()),
        false => Err(Error::input(format!(
            "{name} is {low}..{high}; give finite numbers, the lower first"
        ))),
    }
}
