//! Properties of seeded random circuits. `RELAYROOM_SEEDS=10` tries ten times as many.

mod generate;
mod reference;

use std::cell::Cell;

use generate::{Design, mesh, room};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestCaseResult;
use reference::Reference;
use relayroom_netlist::{Action, ChannelKey, Circuit, Fault, State};
use relayroom_sim::{Change, Simulation, seconds, ticks};

use crate::for_all;

/// A change of state, and its time in seconds.
type Happening = (ChannelKey, State, f64);

/// An event within the longest stroke of a move may not be its doing, so it is timed from the one before.
const STROKE_SECONDS: f64 = 0.015;

/// The reference's step in seconds, and the one to which it is refined when there is a dispute.
const COARSE_STEP: f64 = 5e-5;
const FINE_STEP: f64 = 5e-6;

/// The operator's moves, and when the run ends.
struct Script {
    moves: Vec<Happening>,
    end: f64,
}

impl Script {
    fn new(circuit: &Circuit) -> Script {
        let (mut moves, mut end) = (Vec::new(), 0.0);
        for step in &circuit.scenarios[0].steps {
            match step.action {
                Action::Set(switch, position) => moves.push((switch, position, end)),
                Action::Wait(seconds) => end += seconds,
                _ => unreachable!("a design only sets and waits"),
            }
        }
        Script { moves, end }
    }

    /// Runs the simulation, and lets `look` see it after every change and before every move.
    fn simulate(&self, circuit: &Circuit, mut look: impl FnMut(&Simulation)) -> Vec<Happening> {
        let (mut sim, mut events) = (Simulation::settled(circuit).unwrap(), Vec::new());
        for (index, &(switch, position, _)) in self.moves.iter().enumerate() {
            sim.set_position(switch, position).unwrap();
            let until = ticks(self.moves.get(index + 1).map_or(self.end, |next| next.2));
            while sim.now() < until {
                let stepped = sim.step(until, &mut |event| {
                    if let Change::State(channel, state) = event.change {
                        events.push((channel, state, seconds(event.at)));
                    }
                });
                stepped.unwrap();
                look(&sim);
            }
        }
        events
    }

    fn refer(&self, circuit: &Circuit, step: f64, scale: f64) -> Vec<Happening> {
        let mut reference = Reference::new(circuit, scale);
        for &(switch, position, time) in &self.moves {
            reference.run_until(time, step);
            reference.set(switch, position);
        }
        reference.run_until(self.end, step);
        reference.events
    }

    /// The first difference between two runs. Times may differ by a share of the time since the
    /// operator's last move.
    fn difference(&self, circuit: &Circuit, runs: [&[Happening]; 2], share: f64) -> Option<String> {
        let differences = circuit.channels.keys().filter_map(|channel| {
            let [mut got, mut wanted] =
                runs.map(|run| run.iter().filter(move |event| event.0 == channel));
            loop {
                let pair = (got.next(), wanted.next());
                let time = pair
                    .0
                    .into_iter()
                    .chain(pair.1)
                    .map(|event| event.2)
                    .reduce(f64::min)?;
                let moved = self
                    .moves
                    .iter()
                    .rfind(|moved| moved.2 <= time - STROKE_SECONDS)
                    .map_or(0.0, |moved| moved.2);
                let agree = |a: &Happening, b: &Happening| {
                    a.1 == b.1 && (a.2 - b.2).abs() <= share * (time - moved) + 1e-9
                };
                if !matches!(pair, (Some(a), Some(b)) if agree(a, b)) {
                    let [got, wanted] =
                        [pair.0, pair.1].map(|event| event.map(|event| (event.1, event.2)));
                    return Some((
                        time,
                        format!(
                            "{}: {got:?}, not {wanted:?}, after the move at {moved}",
                            circuit.channel_name(channel)
                        ),
                    ));
                }
            }
        });
        differences
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, text)| text)
    }
}

fn cases(count: u32) -> u32 {
    count * std::env::var("RELAYROOM_SEEDS").map_or(1, |times| times.parse().unwrap())
}

fn agree_with_the_reference(cases: u32, designs: impl Strategy<Value = Design>) {
    let (compared, knife_edges) = (Cell::new(0), Cell::new(0));
    for_all(cases, designs, |design| {
        let circuit = design.circuit();
        let script = Script::new(&circuit);
        let got = script.simulate(&circuit, |_| {});
        let mut wanted = script.refer(&circuit, COARSE_STEP, 1.0);
        if script
            .difference(&circuit, [&got, &wanted], 0.002)
            .is_some()
        {
            wanted = script.refer(&circuit, FINE_STEP, 1.0);
        }
        let Some(difference) = script.difference(&circuit, [&got, &wanted], 0.002) else {
            compared.update(|count| count + wanted.len() - script.moves.len());
            return Ok(());
        };
        // Where a shift of 0.005 % in the thresholds upsets the reference itself, it is no judge.
        let upset = |scale| {
            script
                .difference(
                    &circuit,
                    [&script.refer(&circuit, FINE_STEP, scale), &wanted],
                    0.002,
                )
                .is_some()
        };
        prop_assert!(upset(1.00005) || upset(0.99995), "{}", difference);
        println!("on a knife edge: {difference}");
        knife_edges.update(|count| count + 1);
        Ok(())
    });
    let (compared, knife_edges) = (compared.get(), knife_edges.get());
    println!("{compared} events agree; {knife_edges} circuits are on a knife edge");
    assert!(knife_edges * 10 <= cases && compared > 10 * cases as usize);
}

#[test]
fn meshes_agree_with_the_reference() {
    agree_with_the_reference(cases(100), mesh(0.15));
}

#[test]
fn crowded_batteries_agree_with_the_reference() {
    agree_with_the_reference(cases(10), room(0.4));
}

/// Many meshes and a few rooms, and how many of each to try.
fn designs() -> [(u32, BoxedStrategy<Design>); 2] {
    [
        (cases(100), mesh(0.15).boxed()),
        (cases(4), room(0.15).boxed()),
    ]
}

#[test]
fn currents_balance_at_every_node() {
    for (cases, designs) in designs() {
        for_all(cases, designs, currents_balance);
    }
}

fn currents_balance(design: Design) -> TestCaseResult {
    let (circuit, mut imbalance) = (design.circuit(), None);
    Script::new(&circuit).simulate(&circuit, |sim| {
        let mut inflows = vec![0.0; circuit.nets];
        let mut flow = |[from, to]: [u32; 2], amps: f64| {
            inflows[from as usize] -= amps;
            inflows[to as usize] += amps;
        };
        for (element, amps) in circuit.elements.values().zip(sim.all_element_amps()) {
            flow(element.nets, amps);
        }
        for (key, part) in circuit
            .parts
            .iter()
            .filter(|(_, part)| part.shape.is_supply())
        {
            flow(
                [1, 0].map(|pole| circuit.wires[part.terminal(pole)].net),
                sim.amps_of(key, None),
            );
        }
        let worst = inflows
            .iter()
            .fold(0.0, |worst, amps| amps.abs().max(worst));
        if worst >= 1e-8 {
            imbalance.get_or_insert(format!("{worst} A at {} ns", sim.now()));
        }
    });
    prop_assert_eq!(imbalance, None);
    Ok(())
}

#[test]
fn shuffling_parts_and_paths_changes_no_event() {
    let run = |design: Design| {
        let circuit = design.circuit();
        let events = Script::new(&circuit).simulate(&circuit, |_| {});
        let named = |(channel, state, time)| (circuit.channel_name(channel), state, time);
        events.into_iter().map(named).collect::<Vec<_>>()
    };
    for (cases, designs) in designs() {
        let orders = Just(Vec::from_iter(0..150)).prop_shuffle();
        let pairs =
            (designs, orders).prop_map(|(design, order)| (design.reordered(&order), design));
        for_all(cases, pairs, |(shuffled, design)| {
            prop_assert_eq!(run(shuffled), run(design));
            Ok(())
        });
    }
}

#[test]
fn a_wiring_fault_that_is_repaired_at_once_changes_no_event() {
    for (cases, designs) in designs() {
        for_all(
            cases,
            (designs, any::<[Index; 4]>()),
            repair_leaves_no_trace,
        );
    }
}

fn repair_leaves_no_trace((design, choices): (Design, [Index; 4])) -> TestCaseResult {
    let circuit = design.circuit();
    let mut sound = Simulation::settled(&circuit).unwrap();
    sound.set("main", "on").unwrap();
    sound.run_until(ticks(0.02), &mut |_| {}).unwrap();
    let mut mended = sound.clone();
    let wires: Vec<_> = circuit.wires.keys().collect();
    let [a, b, c, d] = choices.map(|choice| *choice.get(&wires));
    let faults = [Fault::Break(a), Fault::Leak(b, c, 10.0), Fault::Break(d)];
    faults
        .iter()
        .for_each(|fault| mended.inject_fault(fault).unwrap());
    faults
        .iter()
        .for_each(|fault| mended.repair_fault(fault).unwrap());
    let [sound, mended] = [sound, mended].map(|mut sim| {
        let mut events = Vec::new();
        let ran = sim.run_until(ticks(0.15), &mut |event| {
            if let Change::State(channel, state) = event.change {
                events.push((channel, state, seconds(event.at)));
            }
        });
        ran.map(|()| events).unwrap()
    });
    let script = Script {
        moves: Vec::new(),
        end: 0.15,
    };
    let difference = script.difference(&circuit, [&mended, &sound], 0.002);
    let faults = faults.map(|fault| circuit.fault_text(&fault));
    prop_assert_eq!(difference, None, "after {}", faults.join(", "));
    Ok(())
}
