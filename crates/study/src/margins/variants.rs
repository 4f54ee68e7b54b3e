//! The sets of values that are tried: corners, and random samples.

use relayroom_netlist::{Between, Circuit, Result, normalized, unknown_name};

use super::parameter::{Parameter, rounded};

/// With at most this many parameters, every combination of their extremes is a corner.
const INDEPENDENT: usize = 6;
/// The most groups whose extremes are combined.
const GROUPS: usize = 12;

/// A value for each parameter.
#[derive(Clone, Debug)]
pub(super) struct Variant {
    pub label: String,
    pub values: Vec<f64>,
    /// The indices of the only scenarios that it is aimed at.
    pub scenarios: Option<Vec<usize>>,
}

pub(super) fn nominal(parameters: &[Parameter]) -> Variant {
    Variant {
        label: "nominal".into(),
        values: parameters.iter().map(|it| it.nominal).collect(),
        scenarios: None,
    }
}

/// The nominal circuit but for some values.
pub(super) fn given(parameters: &[Parameter], values: &[(String, f64)]) -> Result<Variant> {
    let mut variant = nominal(parameters);
    let names = || parameters.iter().map(|it| &it.name);
    for (name, value) in values {
        let index = names().position(|it| *it == normalized(name.trim()));
        let index = index.ok_or_else(|| unknown_name("the study does not vary", name, names()))?;
        variant.values[index] = *value;
        variant.label = "the given variant".into();
    }
    Ok(variant)
}

/// The coils fed as weakly and as strongly as can be. Weakly fed, a relay picks up late and drops
/// early, so these are the extremes for a race between a pickup and a release, or either and a clock.
pub(super) fn feeds(circuit: &Circuit, parameters: &[Parameter]) -> Vec<Variant> {
    let feed = |(label, is_strong): (&str, bool)| {
        let mut variant = nominal(parameters);
        for (value, it) in variant.values.iter_mut().zip(parameters) {
            if let Some(strengthens) = it.strengthens(circuit) {
                *value = if strengthens == is_strong {
                    it.range.1
                } else {
                    it.range.0
                };
            }
        }
        variant.label = label.into();
        (variant.values != nominal(parameters).values).then_some(variant)
    };
    let both = [("weakest feed", false), ("strongest feed", true)];
    both.into_iter().filter_map(feed).collect()
}

/// Whether a parameter has corners of its own.
fn is_free(parameter: &Parameter) -> bool {
    !parameter.is_scatter && parameter.range.0 < parameter.range.1
}

/// Whether some groups always go to their extremes together.
pub(super) fn are_tied(parameters: &[Parameter]) -> bool {
    let groups = parameters
        .iter()
        .filter(|it| is_free(it))
        .map(Parameter::group);
    groups.collect::<std::collections::BTreeSet<_>>().len() > GROUPS
}

/// At most `most` corners, and how many more there are.
pub(super) fn corners(parameters: &[Parameter], most: usize) -> (Vec<Variant>, usize) {
    let free = || (0..parameters.len()).filter(|&it| is_free(&parameters[it]));
    let are_few = free().count() <= INDEPENDENT;
    let mut groups: Vec<(&str, Vec<usize>)> = Vec::new();
    for index in free() {
        let name = parameters[index].group();
        match groups.iter_mut().find(|(known, _)| *known == name) {
            Some((_, members)) if !are_few => members.push(index),
            _ => groups.push((name, vec![index])),
        }
    }
    let end = |index: usize, high: bool| {
        let Between(low, top) = parameters[index].range;
        if high { top } else { low }
    };
    let word = |high| if high { "high" } else { "low" };
    let single = |index: usize, high| format!("{}={}", parameters[index].name, end(index, high));

    let combinations = match groups.len().min(GROUPS) {
        0 => 0,
        count => 1_usize << count,
    };
    let together = (0..combinations).map(|bits| {
        let (mut variant, mut label) = (nominal(parameters), Vec::new());
        for (place, (name, members)) in groups.iter().enumerate() {
            let high = bits >> (place % GROUPS) & 1 == 1;
            members
                .iter()
                .for_each(|&it| variant.values[it] = end(it, high));
            label.push(match members[..] {
                [only] => single(only, high),
                _ => format!("every {name} {}", word(high)),
            });
        }
        variant.label = label.join(", ");
        variant
    });
    // A race is closest when one relay is slow and the others fast.
    let crowds = || groups.iter().filter(|(_, members)| members.len() > 1);
    let apart = crowds().flat_map(|(name, members)| {
        let odd_ones = members.iter().flat_map(|&odd| [(odd, false), (odd, true)]);
        odd_ones.map(move |(odd, high)| {
            let mut variant = nominal(parameters);
            for &member in members {
                variant.values[member] = end(member, (member == odd) == high);
            }
            variant.label = format!("{}, every other {name} {}", single(odd, high), word(!high));
            variant
        })
    });
    let all = combinations + crowds().map(|(_, it)| 2 * it.len()).sum::<usize>();
    let corners: Vec<_> = together.chain(apart).take(most).collect();
    let more = all - corners.len();
    (corners, more)
}

/// Each parameter but the scatter is drawn by itself, evenly over its range.
pub(super) fn samples(parameters: &[Parameter], count: usize, seed: u64) -> Vec<Variant> {
    if !parameters.iter().any(is_free) {
        return Vec::new();
    }
    let mut random = fastrand::Rng::with_seed(seed);
    let samples = (1..=count).map(|number| {
        let draw = |parameter: &Parameter| match parameter.range {
            _ if parameter.is_scatter => parameter.nominal,
            Between(low, high) => rounded(low + random.f64() * (high - low)).clamp(low, high),
        };
        Variant {
            label: format!("sample {number}"),
            values: parameters.iter().map(draw).collect(),
            scenarios: None,
        }
    });
    samples.collect()
}

/// The same samples, with each delay at one end of its scatter or the other.
pub(super) fn scattered(parameters: &[Parameter], count: usize, seed: u64) -> Vec<Variant> {
    if !parameters.iter().any(|it| it.is_scatter) {
        return Vec::new();
    }
    let mut samples = samples(parameters, count, seed);
    samples.resize(count, nominal(parameters));
    let mut random = fastrand::Rng::with_seed(!seed);
    for (sample, number) in samples.iter_mut().zip(1..) {
        sample.label = format!("sample {number} with scatter");
        let pairs = sample.values.iter_mut().zip(parameters);
        for (value, it) in pairs.filter(|(_, it)| it.is_scatter) {
            *value = if random.bool() {
                it.range.1
            } else {
                it.range.0
            };
        }
    }
    samples
}
