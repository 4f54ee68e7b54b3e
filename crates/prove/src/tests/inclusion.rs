//! Every run of the simulator is a run of the model.

use fastrand::Rng;
use relayroom_netlist::{ChannelKey, Circuit, Fault, PartKey, State};
use relayroom_sim::{Change, Event, Tick, ticks};
use relayroom_verify::Deadline;

use super::{bundled, random};
use crate::case::in_parallel;
use crate::model::Model;
use crate::options::Options;
use crate::system::{Grid, System};
use crate::tolerances::{Tolerances, Variant};
use crate::unroll::Unrolled;
use crate::walk::{Act, Ground, MILLISECOND, Walk};

/// The states after everything at one time.
pub struct Instant {
    pub at: Tick,
    pub states: Vec<State>,
    faults: Vec<bool>,
    changes: usize,
}

/// Random acts until there have been so many instants, or so long a time.
pub fn walk(
    variant: &Variant,
    faults: &[Fault],
    (instants, span): (usize, Tick),
    rng: &mut Rng,
) -> Vec<Instant> {
    let circuit = variant.settled.circuit();
    let handling = Options {
        stop_dead: true,
        ..Options::default()
    }
    .handling(circuit);
    let ground = Ground::new(&variant.settled, &handling, faults);
    let (mut walk, mut run) = (Walk::new(&variant.settled, &ground, &[]), Vec::new());
    // A few inputs meet each other more often than many do.
    let inputs = rng.choose_multiple(handling.free.iter().copied(), 5);
    let mut next_act = 0;
    while run.len() < instants && walk.sim.now() < span {
        let mut changes = 0;
        if walk.sim.now() >= next_act && !run.is_empty() {
            let act = match (
                rng.choice(0..faults.len()).filter(|_| rng.u8(..4) == 0),
                rng.choice(&inputs),
            ) {
                (Some(fault), _) => Act::Fault(fault, !faults[fault].may_end() || rng.bool()),
                (_, Some(&input)) => Act::Set(
                    input,
                    rng.usize(..circuit.channel_shape(input).positions.len()) as State,
                ),
                _ => Act::Wait(0),
            };
            if walk.act(&ground, act).is_err() {
                break;
            }
            let scale = span / rng.choice([6, 20, 200]).unwrap();
            (changes, next_act) = (
                1,
                walk.sim.now() + rng.u64(1..=scale).next_multiple_of(MILLISECOND),
            );
        }
        let limit = if changes > 0 {
            walk.sim.now()
        } else {
            next_act
        };
        let mut count =
            |event: Event| changes += usize::from(matches!(event.change, Change::State(..)));
        let sim = &mut walk.sim;
        if sim
            .step(limit, &mut count)
            .and_then(|_| sim.run_until(sim.now(), &mut count))
            .is_err()
        {
            break;
        } else if changes > 0 || run.is_empty() || sim.now() >= span {
            let faults = faults
                .iter()
                .map(|it| sim.faults().any(|own| own == it))
                .collect();
            run.push(Instant {
                at: sim.now(),
                states: sim.states().into(),
                faults,
                changes,
            });
        }
    }
    run
}

/// The first instant of a run that the model cannot have, with the changes up to it, and if asked
/// the parts that are to blame.
fn first_excluded(model: &Model, run: &[Instant], seconds: f64, blames: bool) -> Option<String> {
    let also = [model.states.concat(), model.faults.clone()].concat();
    let system = System::new(model, (&[], &also), Grid { seconds, most: 100 }, &|_| true);
    let mut steps = Unrolled::new(
        &system,
        (0..model.circuit.parts.len()).filter(|_| blames),
        &Deadline::default(),
    );
    let still = system.copy_of(model.still).unwrap();
    let add = |steps: &mut Unrolled, instant: Option<&Instant>, tick: bool| {
        steps.add_step();
        let mut lits = vec![system.tick.is(tick)];
        if let Some(instant) = instant {
            let states = model
                .states
                .iter()
                .zip(&instant.states)
                .map(|it| it.0[usize::from(*it.1)]);
            let faults = model
                .faults
                .iter()
                .zip(&instant.faults)
                .map(|it| it.0.is(*it.1));
            lits.extend(states.chain(faults).map(|it| system.copy_of(it).unwrap()));
        }
        for lit in lits {
            let term = steps.term(steps.steps.len() - 1, lit);
            steps.sat.require([term]);
        }
    };
    let (period, mut story) = (ticks(seconds), String::new());
    for (index, pair) in run.windows(2).enumerate() {
        // The ticks fall at no time at which anything else happens.
        let [before, after] = [0, 1].map(|it| (pair[it].at + period / 3 + 17) / period);
        for tick in (before..after).flat_map(|_| [true, false]) {
            add(&mut steps, Some(&pair[0]), tick);
        }
        (0..2 * pair[1].changes.min(8) + 4).for_each(|_| add(&mut steps, None, false));
        add(&mut steps, Some(&pair[1]), false);
        if run.get(index + 2).is_some_and(|it| it.at > pair[1].at) {
            let term = steps.term(steps.steps.len() - 1, still);
            steps.sat.require([term]);
        }
        story += &format!("\n{} {:?}:", pair[1].at, pair[1].faults);
        for (channel, states) in pair[0]
            .states
            .iter()
            .zip(&pair[1].states)
            .enumerate()
            .filter(|it| it.1.0 != it.1.1)
        {
            let (circuit, channel) = (&model.circuit, ChannelKey::from_index(channel));
            story += &format!(
                " {} {}",
                circuit.channel_name(channel),
                circuit.state_name(channel, *states.1)
            );
        }
        if !steps
            .sat
            .allows(&steps.switches.values().copied().collect::<Vec<_>>())
            .unwrap()
        {
            let blamed = steps.switches.iter().filter(|it| steps.sat.needed(*it.1));
            let names: Vec<_> = blamed
                .map(|it| &model.circuit.parts[PartKey::from_index(*it.0)].name)
                .collect();
            return Some(format!("{story}\nbecause of {names:?}"));
        }
    }
    None
}

/// A variant at a random corner, if the model starts as it does, and else one that it starts from.
pub fn some_variant(tolerances: &Tolerances, rng: &mut Rng) -> (Variant, usize) {
    let ends = tolerances
        .parameters
        .iter()
        .map(|it| if rng.bool() { it.range.0 } else { it.range.1 });
    let start = |it: &Variant| {
        tolerances
            .starts
            .iter()
            .position(|own| own.settled.states() == it.settled.states())
    };
    let corner = tolerances
        .variant(ends.collect())
        .and_then(|it| Some((start(&it)?, it)));
    corner.map_or_else(|| (tolerances.starts[0].clone(), 0), |it| (it.1, it.0))
}

/// How many instants were checked, or else what went wrong.
fn check(circuit: &Circuit, seed: u64, spans: &[f64], with_faults: bool) -> Result<usize, String> {
    let (options, deadline, mut rng) = (
        Options {
            threads: 1,
            ..Options::default()
        },
        Deadline::default(),
        Rng::with_seed(seed),
    );
    let tolerances = Tolerances::new(circuit, &options, &deadline).unwrap();
    let mut count = 0;
    for &span in spans.iter().filter(|_| tolerances.trouble.is_none()) {
        let faults = if with_faults {
            random::faults(circuit, &mut rng)
        } else {
            Vec::new()
        };
        let (variant, start) = some_variant(&tolerances, &mut rng);
        let scope = (&options.handling(circuit), &faults[..]);
        let model = Model::new(
            &tolerances,
            &tolerances.starts[start].settled,
            scope,
            &deadline,
        )
        .unwrap();
        let run = walk(
            &variant,
            &faults,
            (if circuit.parts.len() < 30 { 40 } else { 16 }, ticks(span)),
            &mut rng,
        );
        let excluded = |blames| {
            first_excluded(
                &model,
                &run,
                span / (if circuit.parts.len() < 30 { 60.0 } else { 20.0 }),
                blames,
            )
        };
        if let Some(story) = excluded(false).and_then(|_| excluded(true)) {
            let faults: Vec<_> = faults.iter().map(|it| circuit.fault_text(it)).collect();
            return Err(format!(
                "under {faults:?} the model cannot do the last of:{story}"
            ));
        }
        count += run.len();
    }
    Ok(count)
}

fn assert_all<T: Sync>(
    items: &[T],
    check: impl Fn(&T) -> Result<usize, String> + Sync,
    least: usize,
) {
    let (mut count, mut failures) = (0, Vec::new());
    in_parallel(items, 0, check, |result| match result {
        Ok(instants) => count += instants,
        Err(failure) => failures.push(failure),
    });
    println!("{count} instants");
    assert!(
        failures.is_empty(),
        "{} fail:\n{}",
        failures.len(),
        failures[..failures.len().min(8)].join("\n\n")
    );
    assert!(count >= least, "only {count} instants");
}

fn random_circuits(seeds: std::ops::Range<u64>) {
    let check = |&seed: &u64| match random::circuit(seed, "") {
        Some(circuit) => check(&circuit, seed, &[0.3, 1.5], true)
            .map_err(|it| format!("seed {seed}: {}\n{it}", random::text(seed))),
        None => Ok(0),
    };
    assert_all(
        &seeds.clone().collect::<Vec<_>>(),
        check,
        10 * seeds.count(),
    );
}

#[test]
fn on_random_circuits() {
    random_circuits(0..12);
}

#[test]
#[ignore = "long"]
fn on_many_random_circuits() {
    random_circuits(12..90);
}

#[test]
#[ignore = "long"]
fn on_the_bundled_circuits() {
    let check = |(name, circuit): &(String, Circuit)| {
        let is_small = circuit.parts.len() < 60;
        // Alternating current is slow to simulate for long.
        let spans = match (
            is_small,
            circuit.parts.values().any(|it| it.kind.hertz().is_some()),
        ) {
            (_, true) => &[1.5][..],
            (true, _) => &[1.5, 40.0, 400.0],
            (false, _) => &[3.0, 200.0],
        };
        check(circuit, 1, spans, is_small).map_err(|it| format!("{name}: {it}"))
    };
    assert_all(&bundled(0..400), check, 2000);
}

#[test]
fn a_relay_that_is_slower_than_its_tolerance_is_noticed() {
    let relay = |seconds| {
        let text = format!(
            r#"Circuit(format: 1, parts: {{"B": Battery(volts: 24), "S": Switch(positions: ["a", "b"]),
                "K": Relay(ohms: 500, pickup_volts: 12, release_volts: 5, rated_volts: 24, pickup_seconds: 0.05, release_seconds: {seconds})}},
                paths: [[Plus("B"), At("S", "a"), Coil("K"), Minus("B")]])"#
        );
        Tolerances::new(
            &Circuit::parse(&text).unwrap(),
            &Options::default(),
            &Deadline::default(),
        )
        .unwrap()
    };
    let (stated, options) = (relay(0.05), Options::default());
    let scope = (&options.handling(&stated.circuit), &[][..]);
    let model = Model::new(
        &stated,
        &stated.starts[0].settled,
        scope,
        &Deadline::default(),
    )
    .unwrap();
    for (seconds, is_within) in [(0.05, true), (0.1, false), (0.015, false)] {
        let run = walk(
            &relay(seconds).starts[0],
            &[],
            (60, ticks(3.0)),
            &mut Rng::with_seed(1),
        );
        assert_eq!(
            first_excluded(&model, &run, 0.005, false).is_none(),
            is_within,
            "{seconds}"
        );
    }
}
