//! The variants that are aimed at races: some delays long, and all the others short.

use std::collections::BTreeMap;

use relayroom_netlist::{Between, PartKey, Result};

use super::chains::Timeline;
use super::parameter::Parameter;
use super::readings::Readings;
use super::trial::Record;
use super::variants::{self, Variant};
use super::{Options, lab::Lab};

/// How many of a chain's delays a label names.
const NAMED: usize = 4;

/// The variants with what each showed, and how many more there were to try.
pub(super) fn run(lab: &Lab, options: &Options) -> Result<(Vec<(Variant, Readings)>, usize)> {
    let parameters = &lab.parameters;
    let is_free = |it: &Parameter| it.is_delay() && it.range.0 < it.range.1;
    let delays: Vec<_> = (0..parameters.len())
        .filter(|&it| is_free(&parameters[it]))
        .collect();
    if delays.is_empty() {
        return Ok((Vec::new(), 0));
    }
    let nominal = variants::nominal(parameters);
    let aim = |base: &Variant, slow: &[usize], scenarios: Option<Vec<usize>>| {
        let mut values = base.values.clone();
        for &delay in &delays {
            let Between(low, high) = parameters[delay].range;
            let is_slow = slow.binary_search(&delay).is_ok();
            values[delay] = if is_slow { high } else { low };
        }
        let mut label = match slow.len() {
            0 => "every delay short".to_owned(),
            all if all == delays.len() => "every delay long".to_owned(),
            _ => label(parameters, slow),
        };
        if base.label != nominal.label {
            label = format!("{label}; {}", base.label);
        }
        lab.possible(Variant {
            label,
            values,
            scenarios,
        })
    };

    let short = aim(&nominal, &[], None);
    let records = lab.records(&short.values).into_iter();
    let timelines: Vec<_> = (records.map(|it| Some(Timeline::new(lab.circuit, it?)))).collect();

    // Half of the allowance is kept for the chains.
    let mut probes: Vec<_> = (delays.iter())
        .map(|&delay| (delay, scenarios_of(lab, &timelines, &parameters[delay])))
        .filter(|(_, scenarios)| !scenarios.is_empty())
        .collect();
    let mut left = probes.len().saturating_sub(options.races / 2);
    probes.truncate(options.races / 2);
    let probed = lab.pool.map("delays", &probes, |(delay, scenarios)| {
        let variant = aim(&nominal, &[*delay], Some(scenarios.clone()));
        let mut shifts = vec![None; timelines.len()];
        let readings = lab.read(&variant, Some(&lab.nominal), |index, record| {
            shifts[index] = timelines[index].as_ref().map(|it| it.shifts(record));
        });
        ((variant, readings), shifts)
    })?;
    let (mut done, shifts): (Vec<_>, Vec<_>) = probed.into_iter().unzip();

    let mut chains = BTreeMap::<Vec<usize>, Vec<usize>>::new();
    for (index, timeline) in timelines.iter().enumerate() {
        let shifts: Vec<_> = (probes.iter().zip(&shifts))
            .filter_map(|((delay, _), shifts)| Some((*delay, shifts[index].as_deref()?)))
            .collect();
        for chain in timeline.iter().flat_map(|it| it.chains(&shifts)) {
            chains.entry(chain).or_default().push(index);
        }
    }
    chains.remove(&delays);

    for base in [nominal.clone()]
        .into_iter()
        .chain(variants::feeds(lab.circuit, parameters))
    {
        let is_nominal = base.label == nominal.label;
        let alike = [(&[][..], None), (&delays[..], None)];
        // At the nominal values, a chain of one delay has been run as its probe.
        let chains = chains.iter().filter(|it| !is_nominal || it.0.len() > 1);
        let chains = chains.map(|(slow, scenarios)| (&slow[..], Some(scenarios)));
        let mut aims: Vec<_> = alike.into_iter().chain(chains).collect();
        let room = options.races.saturating_sub(done.len());
        left += aims.len().saturating_sub(room);
        aims.truncate(room);
        let records = lab.records(&base.values);
        done.extend(lab.pool.map("races", &aims, |&(slow, scenarios)| {
            let variant = aim(&base, slow, scenarios.cloned());
            let readings = lab.read(&variant, Some(&records), |_, _| {});
            (variant, readings)
        })?);
    }
    Ok((done, left))
}

fn label(parameters: &[Parameter], slow: &[usize]) -> String {
    let names = slow.iter().take(NAMED).map(|&it| &*parameters[it].name);
    let names = names.collect::<Vec<_>>().join(", ");
    match slow.len().saturating_sub(NAMED) {
        0 => format!("{names} long, the rest short"),
        more => format!("{names} and {more} more long, the rest short"),
    }
}

/// The scenarios that a longer delay may alter. A part that stands still does so when it is slower.
fn scenarios_of(lab: &Lab, timelines: &[Option<Timeline>], delay: &Parameter) -> Vec<usize> {
    let circuit = lab.circuit;
    let channels = || delay.parts().flat_map(|it| circuit.parts[it].channels());
    let moves = |record: &Record| channels().any(|it| record.history.of(it).len() > 1);
    let records = |index: usize| {
        let short = timelines[index].as_ref().map(Timeline::record);
        short.into_iter().chain(&lab.nominal[index])
    };
    let all = 0..timelines.len();
    let moving: Vec<_> = all.clone().filter(|&it| records(it).any(moves)).collect();
    let has_no_state = |part: PartKey| circuit.parts[part].shape.channels.is_empty();
    let moved_when_powered = all.clone().flat_map(records).take(1).any(|record| {
        channels().any(|it| record.history.of(it)[0].1 != circuit.channel_shape(it).initial)
    });
    match delay.parts().any(has_no_state) || (moving.is_empty() && moved_when_powered) {
        true => all.collect(),
        false => moving,
    }
}
