//! Properties of seeded random circuits. `RELAYROOM_SEEDS=10` tries ten times as many.

mod generate;
mod reference;

use generate::{Design, SWITCHES};
use reference::Reference;
use relayroom_netlist::{ChannelKey, Circuit, Fault, State};
use relayroom_sim::{Change, Simulation, seconds, ticks};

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
    fn new(circuit: &Circuit, seed: u64, pause: f64) -> Script {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut moves = vec![(circuit.channel("main").unwrap(), 1, 0.0)];
        let (mut positions, mut time) = ([0; SWITCHES.len()], pause);
        for _ in 0..4 {
            let switch = random.usize(..SWITCHES.len());
            positions[switch] ^= 1;
            moves.push((
                circuit.channel(SWITCHES[switch]).unwrap(),
                positions[switch],
                time,
            ));
            time += pause * (0.2 + random.f64());
        }
        Script { moves, end: time }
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

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("RELAYROOM_SEEDS").map_or(1, |times| times.parse().unwrap())
}

fn agree_with_the_reference(design: fn(u64) -> Design, count: u64, pause: f64) {
    let (mut compared, mut knife_edges, mut wrong) = (0, 0, Vec::new());
    for seed in seeds(count) {
        let circuit = design(seed).circuit();
        let script = Script::new(&circuit, seed, pause);
        let got = script.simulate(&circuit, |_| {});
        let mut wanted = script.refer(&circuit, COARSE_STEP, 1.0);
        if script
            .difference(&circuit, [&got, &wanted], 0.002)
            .is_some()
        {
            wanted = script.refer(&circuit, FINE_STEP, 1.0);
        }
        let Some(difference) = script.difference(&circuit, [&got, &wanted], 0.002) else {
            compared += wanted.len() - script.moves.len();
            continue;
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
        if upset(1.00005) || upset(0.99995) {
            println!("seed {seed} is on a knife edge: {difference}");
            knife_edges += 1;
        } else {
            wrong.push(format!("seed {seed}: {difference}"));
        }
    }
    println!("{compared} events agree; {knife_edges} circuits are on a knife edge");
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert!(knife_edges * 10 <= seeds(count).end && compared as u64 > 10 * seeds(count).end);
}

#[test]
fn meshes_agree_with_the_reference() {
    agree_with_the_reference(Design::mesh, 100, 0.15);
}

#[test]
fn crowded_batteries_agree_with_the_reference() {
    agree_with_the_reference(Design::room, 10, 0.4);
}

fn designs() -> impl Iterator<Item = (u64, Design)> {
    let rooms = seeds(4).map(|seed| (seed, Design::room(seed)));
    seeds(100)
        .map(|seed| (seed, Design::mesh(seed)))
        .chain(rooms)
}

#[test]
fn currents_balance_at_every_node() {
    for (seed, design) in designs() {
        let circuit = design.circuit();
        Script::new(&circuit, seed, 0.15).simulate(&circuit, |sim| {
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
            assert!(
                worst < 1e-8,
                "seed {seed}: {worst} A at {} ns\n{}",
                sim.now(),
                design.text()
            );
        });
    }
}

#[test]
fn shuffling_parts_and_paths_changes_no_event() {
    for (seed, mut design) in designs() {
        let mut run = || {
            design.shuffle();
            let circuit = design.circuit();
            let events = Script::new(&circuit, seed, 0.15).simulate(&circuit, |_| {});
            let named = |(channel, state, time)| (circuit.channel_name(channel), state, time);
            events.into_iter().map(named).collect::<Vec<_>>()
        };
        assert_eq!(run(), run(), "seed {seed}");
    }
}

#[test]
fn a_wiring_fault_that_is_repaired_at_once_changes_no_event() {
    for (seed, design) in designs() {
        let (circuit, mut random) = (design.circuit(), fastrand::Rng::with_seed(seed));
        let mut sound = Simulation::settled(&circuit).unwrap();
        sound.set("main", "on").unwrap();
        sound.run_until(ticks(0.02), &mut |_| {}).unwrap();
        let mut mended = sound.clone();
        let wires: Vec<_> = circuit.wires.keys().collect();
        let mut wire = || wires[random.usize(..wires.len())];
        let faults = [
            Fault::Break(wire()),
            Fault::Leak(wire(), wire(), 10.0),
            Fault::Break(wire()),
        ];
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
        assert_eq!(
            script.difference(&circuit, [&mended, &sound], 0.002),
            None,
            "seed {seed}"
        );
    }
}
