//! The sets of values that are tried: corners, and random samples.

use relayroom_netlist::Between;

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
}

pub(super) fn nominal(parameters: &[Parameter]) -> Variant {
    Variant {
        label: "nominal".into(),
        values: parameters.iter().map(|it| it.nominal).collect(),
    }
}

/// At most `most` corners, and how many more there are.
pub(super) fn corners(parameters: &[Parameter], most: usize) -> (Vec<Variant>, usize) {
    let free =
        || (0..parameters.len()).filter(|&it| parameters[it].range.0 < parameters[it].range.1);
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

/// Each parameter is drawn by itself, evenly over its range.
pub(super) fn samples(parameters: &[Parameter], count: usize, seed: u64) -> Vec<Variant> {
    if parameters.iter().all(|it| it.range.0 == it.range.1) {
        return Vec::new();
    }
    let mut random = fastrand::Rng::with_seed(seed);
    let samples = (1..=count).map(|number| {
        let draw = |parameter: &Parameter| {
            let Between(low, high) = parameter.range;
            rounded(low + random.f64() * (high - low)).clamp(low, high)
        };
        Variant {
            label: format!("sample {number}"),
            values: parameters.iter().map(draw).collect(),
        }
    });
    samples.collect()
}
