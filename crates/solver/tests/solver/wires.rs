//! A random network as a list of wires. Each carries what happens to it during the test, so a
//! failure shrinks wire by wire, and prints as a list that can be pasted into `found.rs`.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use relayroom_solver::{Branch, Core, Law, Network, Node};

#[derive(Clone, Copy, Debug)]
pub enum Part {
    /// Whether it starts closed, and a bit for each phase after which it is thrown.
    Contact(bool, u8),
    /// Ohms.
    Resistor(f64),
    /// Ohms, and for each phase the node to which its second end then moves.
    Moving(f64, [Option<u32>; 5]),
    /// Farads.
    Capacitor(f64),
    /// Forward volts and ohms.
    Rectifier(f64, f64),
    /// Volts and ohms.
    Battery(f64, f64),
    /// Ohms, henries and the slug's siemens.
    Coil(f64, f64, f64),
    /// Peak volts, hertz, ohms, and the phase in turns.
    Wave(f64, f64, f64, f64),
    /// Ohms and turns, on the core of the last coil before it.
    Secondary(f64, f64),
    /// A coil, and for each phase the change of flux that is watched for.
    Watched(f64, f64, f64, [f64; 5]),
}

/// A part between two nodes.
pub type Wire = (u32, u32, Part);

pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        ..ProptestConfig::default()
    }
}

/// Evenly over the decades, in steps, because a float takes very long to shrink.
pub fn between(low: f64, high: f64) -> impl Strategy<Value = f64> + Clone {
    any::<u16>().prop_map(move |step| low * (high / low).powf(f64::from(step) / 65536.0))
}

/// A contact that starts closed, and is thrown after each phase, with these probabilities.
pub fn contact(closed: f64, thrown: f64) -> impl Strategy<Value = Part> {
    let bits = |throws: [bool; 8]| throws.iter().fold(0, |bits, &it| 2 * bits + u8::from(it));
    let throws = [prop::bool::weighted(thrown); 8].prop_map(bits);
    (prop::bool::weighted(closed), throws).prop_map(|(closed, bits)| Part::Contact(closed, bits))
}

/// Exactly `count` items, which shrink first by leaving items out.
pub fn list<S: Strategy>(item: S, count: usize) -> impl Strategy<Value = Vec<S::Value>> {
    (vec(prop::bool::weighted(1.0), count), vec(item, count)).prop_map(|(kept, items)| {
        let pairs = kept.into_iter().zip(items);
        pairs.filter(|pair| pair.0).map(|pair| pair.1).collect()
    })
}

pub fn network(wires: &[Wire]) -> Network {
    let mut net = Network::default();
    // A wire may move to any of the first three nodes.
    for _ in 0..=wires.iter().fold(2, |last, it| last.max(it.0).max(it.1)) {
        net.add_node();
    }
    for &(from, to, part) in wires {
        let law = match part {
            Part::Contact(true, _) => Law::Closed,
            Part::Contact(false, _) => Law::Open,
            Part::Resistor(ohms) | Part::Moving(ohms, _) => Law::Resistor { ohms },
            Part::Capacitor(farads) => Law::Capacitor { farads },
            Part::Rectifier(forward_volts, ohms) => Law::Rectifier {
                forward_volts,
                ohms,
            },
            Part::Battery(volts, ohms) => Law::Source { volts, ohms },
            Part::Wave(peak_volts, hertz, ohms, turns) => Law::Wave {
                peak_volts,
                hertz,
                ohms,
                turns,
            },
            Part::Secondary(ohms, turns) => match net.core_count().checked_sub(1) {
                Some(last) => Law::Winding {
                    core: Core(last as u32),
                    turns,
                    ohms,
                },
                None => Law::Open,
            },
            Part::Coil(ohms, henries, siemens) | Part::Watched(ohms, henries, siemens, _) => {
                let (core, turns) = (net.add_core(henries, siemens), 1.0);
                Law::Winding { core, turns, ohms }
            }
        };
        net.add_branch(Node(from), Node(to), law);
    }
    net
}

/// Each wire's branch and part.
pub fn parts(wires: &[Wire]) -> impl Iterator<Item = (Branch, Part)> {
    (0..).map(Branch).zip(wires.iter().map(|wire| wire.2))
}

/// The law that a part takes after a phase, if it is a contact that is thrown then.
pub fn thrown(part: Part, law: Law, phase: usize) -> Option<Law> {
    let is_thrown = matches!(part, Part::Contact(_, bits) if bits >> phase & 1 == 1);
    is_thrown.then_some(if law == Law::Open {
        Law::Closed
    } else {
        Law::Open
    })
}
