//! On random circuits, no rule is proved that a random walk or `verify` breaks.

use std::collections::BTreeMap;

use fastrand::Rng;
use relayroom_netlist::{ChannelKey, Circuit, Fault, State};
use relayroom_sim::{Tick, seconds, ticks};
use relayroom_verify::Deadline;

use super::inclusion::{some_variant, walk};
use super::random;
use crate::case::in_parallel;
use crate::tolerances::Tolerances;
use crate::{Options, Verdict, prove};

/// A state of one channel with a state of another.
type Pair = [(usize, State); 2];

/// The longest that random walks have kept each pair.
fn longest(circuit: &Circuit, faults: &[Fault], rng: &mut Rng) -> Option<BTreeMap<Pair, Tick>> {
    let options = Options {
        threads: 1,
        ..Options::default()
    };
    let tolerances = Tolerances::new(circuit, &options, &Deadline::default()).ok()?;
    let mut longest = BTreeMap::new();
    for _ in 0..12 {
        let mut since = BTreeMap::new();
        let run = walk(
            &some_variant(&tolerances, rng).0,
            faults,
            (400, ticks(12.0)),
            rng,
        );
        for step in run.windows(2).filter(|it| it[0].at < it[1].at) {
            let states = || step[0].states.iter().copied().enumerate();
            let pairs = states().flat_map(|a| states().take(a.0).map(move |b| [a, b]));
            since = pairs
                .map(|it| (it, since.get(&it).copied().unwrap_or(step[0].at)))
                .collect();
            for (&pair, began) in &since {
                let known = longest.entry(pair).or_insert(0);
                *known = (step[1].at - began).max(*known);
            }
        }
    }
    Some(longest)
}

/// Rules that allow a little less than was seen must not be proved. Those that allow more may be,
/// unless `verify` breaks them. Gives how many there were of the first, and how many were proved.
fn check(seed: u64) -> Option<[usize; 2]> {
    let (plain, mut rng) = (random::circuit(seed, "")?, Rng::with_seed(seed));
    let faults = random::faults(&plain, &mut rng);
    let brief = longest(&plain, &faults, &mut rng)?
        .into_iter()
        .filter(|it| it.1 < ticks(0.8));
    let mut rules = Vec::new();
    for (pair, lasted) in rng.choose_multiple(brief, 8) {
        let when = pair.map(|(channel, state)| {
            let channel = ChannelKey::from_index(channel);
            format!(
                "({:?}, {:?})",
                plain.channel_name(channel),
                plain.state_name(channel, state)
            )
        });
        for (name, allowed) in [
            ("seen", 0.98 * seconds(lasted)),
            ("more", 2.0 * seconds(lasted) + 0.02),
        ] {
            rules.push(format!(
                "\"{name} {}\": Never(when: [{}], longer_than: {allowed:.9})",
                rules.len(),
                when.join(", ")
            ));
        }
    }
    let circuit = random::circuit(seed, &rules.join(",\n"))?;
    let (at_once, effort) = (faults.len(), 0.02);
    let options = Options {
        at_once,
        faults: faults.clone(),
        effort,
        threads: 1,
        ..Options::default()
    };
    let rulings = prove(&circuit, &options, &|_, _, _| {})
        .unwrap()
        .rulings
        .into_iter();
    let proved: Vec<_> = rulings
        .filter(|it| it.verdict == Verdict::Proved)
        .map(|it| it.rule)
        .collect();

    let mut search = relayroom_verify::Options::default();
    (search.all, search.max_runs, search.any_fault) = (true, 300, faults.clone());
    search.threads = 1.try_into().unwrap();
    let hazards = relayroom_verify::verify(&circuit, &search, &|_| {})
        .unwrap()
        .hazards;
    for &rule in &proved {
        let (name, text) = (
            &circuit.rules[rule].name,
            random::text(seed).replace("RULES", &rules.join(",\n")),
        );
        let is_broken = name.starts_with("seen") || hazards.iter().any(|it| it.rule == rule);
        assert!(
            !is_broken,
            "seed {seed}: {name:?} is proved under {faults:?} in {text}"
        );
    }
    Some([rules.len() / 2, proved.len()])
}

fn check_all(seeds: std::ops::Range<u64>) {
    let (mut seen, mut proved) = (0, 0);
    in_parallel(
        &seeds.clone().collect::<Vec<_>>(),
        0,
        |&it| check(it),
        |counts| {
            let [more_seen, more_proved] = counts.unwrap_or_default();
            (seen, proved) = (seen + more_seen, proved + more_proved);
        },
    );
    println!("{seen} rules were seen to break, and {proved} others are proved");
    // Leaving everything open would be sound too.
    assert!(seen > 3 * seeds.count() && proved > seen / 8);
}

#[test]
fn on_random_circuits() {
    check_all(0..8);
}

#[test]
#[ignore = "long"]
fn on_many_random_circuits() {
    check_all(8..45);
}
