//! A circuit with its parameters and scenarios, ready to run any variant.

use relayroom_netlist::{Circuit, Result};

use super::gauge::Gauges;
use super::parameter::{self, Parameter, rounded};
use super::readings::Readings;
use super::report::{Grade, Judgement, Witness};
use super::trial::{Bench, Record};
use super::variants::{self, Variant};
use super::{Options, races};
use crate::pool::Pool;

/// A variant's run may take this many times the events of the busiest nominal one…
const EVENTS_FACTOR: u64 = 20;
/// …and this many more.
const EVENTS_MORE: u64 = 1_000_000;
/// The steps in which impossible values are taken back to their nominal ones.
const RETREATS: u32 = 20;
/// The most runs that are spent on shortening one witness.
const SHORTENINGS: usize = 300;

pub(super) struct Lab<'a> {
    pub circuit: &'a Circuit,
    pub parameters: Vec<Parameter>,
    pub bench: Bench,
    pub pool: Pool<'a>,
    /// By scenario, if it can be finished.
    pub nominal: Vec<Option<Record>>,
    scatter: f64,
}

impl<'a> Lab<'a> {
    pub fn new(circuit: &'a Circuit, options: &Options, pool: Pool<'a>) -> Result<Lab<'a>> {
        let parameters = parameter::all(circuit, options)?;
        let mut bench = super::bench(circuit, options)?;
        let values = variants::nominal(&parameters).values;
        let (nominal, events) = bench.records(&parameter::apply(circuit, &parameters, &values)?);
        bench.budget = EVENTS_FACTOR * events + EVENTS_MORE;
        Ok(Lab {
            circuit,
            parameters,
            bench,
            pool,
            nominal,
            scatter: options.scatter,
        })
    }

    /// The run of each scenario with these values, if it can be finished.
    pub fn records(&self, values: &[f64]) -> Vec<Option<Record>> {
        match parameter::apply(self.circuit, &self.parameters, values) {
            Ok(varied) => self.bench.records(&varied).0,
            Err(_) => self.nominal.iter().map(|_| None).collect(),
        }
    }

    /// Whether a variant has any of the assumed scatter.
    pub fn is_scattered(&self, values: &[f64]) -> bool {
        let mut pairs = self.parameters.iter().zip(values);
        pairs.any(|(it, &value)| it.is_scatter && value != it.nominal)
    }

    /// Runs a variant, and shows each finished run to `look`. `base` has the runs without its
    /// scatter, against which a time that is missed may be found to be a race that is lost.
    pub fn read(
        &self,
        variant: &Variant,
        base: Option<&[Option<Record>]>,
        mut look: impl FnMut(usize, &Record),
    ) -> Readings {
        let varied = match parameter::apply(self.circuit, &self.parameters, &variant.values) {
            Ok(varied) => varied,
            Err(error) => return Readings::none(Judgement::impossible(&error)),
        };
        let is_scattered = self.is_scattered(&variant.values);
        // The tables of margins and times are of whole variants, without the assumed scatter.
        let is_measured = !is_scattered && variant.scenarios.is_none();
        let mut gauges = match is_measured {
            true => Gauges::new(&varied),
            false => Gauges::default(),
        };
        let (mut waits, mut races) = (vec![None; self.nominal.len()], Vec::new());
        let take = |index: usize, record: Record, judgement: &mut Judgement| {
            let scenario = &self.bench.scenarios[index][0];
            let steps = scenario.steps.iter().enumerate();
            waits[index] = is_measured.then(|| steps.map(|(at, it)| record.wait(at, it)).collect());
            let nominal = self.nominal[index].as_ref();
            let race = nominal.and_then(|it| races::first(&varied, it, &record));
            races.extend(race.map(|race| (index, race)));
            if is_scattered && judgement.grade == Grade::OutOfTolerance {
                let is_lost = base.and_then(|it| it[index].as_ref()).is_some_and(|base| {
                    record.misses_by_far(base, scenario, self.scatter)
                        && races::first(&varied, base, &record).is_some()
                });
                if !is_lost {
                    judgement.grade = Grade::WithinScatter;
                }
            }
            look(index, &record);
        };
        let only = variant.scenarios.as_deref();
        let (judgement, _) = self.bench.measure(&varied, only, &mut gauges, take);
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

    /// Runs a variant by itself, with the runs that it would have without its scatter as its base.
    pub fn read_alone(&self, variant: &Variant) -> Readings {
        let readings = self.read(variant, None, |_, _| {});
        if readings.judgement.grade != Grade::WithinScatter {
            return readings;
        }
        let pairs = self.parameters.iter().zip(&variant.values);
        let plain = pairs.map(|(it, &value)| if it.is_delay() { it.nominal } else { value });
        let base = self.records(&plain.collect::<Vec<_>>());
        self.read(variant, Some(&base), |_, _| {})
    }

    /// The variant, with the values that some part cannot have taken back towards their nominal ones
    /// until it can. One part must not keep the others from their extremes.
    pub fn possible(&self, mut variant: Variant) -> Variant {
        let wanted = variant.values.clone();
        for step in (0..RETREATS).rev() {
            let parts = parameter::impossible(self.circuit, &self.parameters, &variant.values);
            if parts.is_empty() {
                break;
            }
            let share = f64::from(step) / f64::from(RETREATS);
            for (index, it) in self.parameters.iter().enumerate() {
                if wanted[index] != it.nominal && it.parts().any(|part| parts.contains(&part)) {
                    variant.values[index] = match step {
                        0 => it.nominal,
                        _ => rounded(it.nominal + share * (wanted[index] - it.nominal)),
                    };
                }
            }
        }
        variant
    }

    /// Takes back as many of a variant's values as leave it going wrong in the same way.
    pub fn witness(&self, variant: &Variant, judgement: &Judgement) -> Witness {
        let nominal = variants::nominal(&self.parameters);
        let mut kept: Vec<_> = (0..self.parameters.len())
            .filter(|&it| variant.values[it] != nominal.values[it])
            .collect();
        let mut judgement = judgement.clone();
        let (mut size, mut runs) = (kept.len(), 0);
        while size > 0 {
            let mut start = 0;
            while start < kept.len() && runs < SHORTENINGS && !self.pool.cancel.is_cancelled() {
                let mut fewer = kept.clone();
                fewer.drain(start..kept.len().min(start + size));
                let mut trial = nominal.clone();
                (fewer.iter()).for_each(|&it| trial.values[it] = variant.values[it]);
                trial.scenarios = judgement.scenario.map(|it| vec![it]);
                runs += 1;
                match self.read_alone(&trial).judgement {
                    same if same.is_like(&judgement) => (kept, judgement) = (fewer, same),
                    _ => start += size,
                }
            }
            size /= 2;
        }
        let value = |it: usize| (self.parameters[it].name.clone(), variant.values[it]);
        Witness {
            variant: variant.label.clone(),
            values: kept.into_iter().map(value).collect(),
            scenario: (judgement.scenario).map(|it| self.bench.scenarios[it][0].name.clone()),
            judgement,
        }
    }
}
