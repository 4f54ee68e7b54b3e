//! When to look whether coils are fed.
//!
//! Having the solver watch every coil's current makes a large plant many times slower. A feed comes
//! or goes when a contact moves, so the coils wired to that contact are looked at then, and a few
//! more times at growing intervals while its transient dies away.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use relayroom_netlist::{Netlist, PartKey, Role, Sets};
use relayroom_sim::{Change, Event, Simulation, Tick};

const FIRST_GAP: Tick = 2_000_000;
const LAST_GAP: Tick = 10_000_000_000;
const GROWTH: Tick = 4;

/// The circuit cut at the poles of its supplies. Each piece is known by one of its nets.
struct Pieces {
    /// By net; none for a pole.
    of_net: Vec<Option<usize>>,
    /// By part: the pieces that it stands in.
    of_part: Vec<BTreeSet<usize>>,
    coils: BTreeMap<usize, Vec<PartKey>>,
}

#[derive(Clone)]
pub(super) struct Sampler {
    pieces: Arc<Pieces>,
    /// By piece: when it is next looked at, and the gap before that.
    due: BTreeMap<usize, (Tick, Tick)>,
}

impl Pieces {
    fn new(circuit: &Netlist) -> Self {
        let mut is_pole = vec![false; circuit.nets];
        // Each list holds nets that act on each other. Those of a part's contacts do not.
        let mut lists: Vec<(PartKey, Vec<usize>)> = Vec::new();
        for (key, part) in &circuit.parts {
            let terminals = 0..part.shape.terminals.len();
            let terminals = terminals.map(|at| circuit.wires[part.terminal(at)].net as usize);
            let mut body: Vec<usize> = terminals.collect();
            if part.shape.is_supply() {
                body.drain(..).for_each(|net| is_pole[net] = true);
            }
            for &element in &part.elements {
                let nets = circuit.elements[element].nets.map(|net| net as usize);
                match circuit.contact(element) {
                    Some(_) => lists.push((key, nets.into())),
                    None => body.extend(nets),
                }
            }
            lists.push((key, body));
        }
        let mut joined = Sets::new(circuit.nets);
        for (_, nets) in &mut lists {
            nets.retain(|&net| !is_pole[net]);
            for pair in nets.windows(2) {
                joined.join(pair[0], pair[1]);
            }
        }
        let piece = |net: usize| (!is_pole[net]).then(|| joined.find(net));
        let of_net: Vec<_> = (0..circuit.nets).map(piece).collect();
        let mut of_part = vec![BTreeSet::new(); circuit.parts.len()];
        for (key, nets) in &lists {
            of_part[key.index()].extend(nets.iter().filter_map(|&net| of_net[net]));
        }
        let mut coils: BTreeMap<usize, Vec<PartKey>> = BTreeMap::new();
        for element in circuit.elements.values() {
            if matches!(element.role, Role::Winding(_)) {
                // A coil straight across two poles is a piece by itself.
                let found = element.nets.iter().find_map(|&net| of_net[net as usize]);
                let piece = found.unwrap_or(circuit.nets + element.part.index());
                of_part[element.part.index()].insert(piece);
                coils.entry(piece).or_default().push(element.part);
            }
        }
        Self {
            of_net,
            of_part,
            coils,
        }
    }
}

impl Sampler {
    pub fn new(circuit: &Netlist) -> Self {
        Self {
            pieces: Arc::new(Pieces::new(circuit)),
            due: BTreeMap::new(),
        }
    }

    pub fn next_due(&self) -> Tick {
        let dues = self.due.values().map(|due| due.0);
        dues.min().unwrap_or(Tick::MAX)
    }

    /// Adds the changes of feed to `events`, which are those of the present tick.
    pub fn sample(&mut self, sim: &mut Simulation, events: &mut Vec<Event>) {
        let (circuit, now, pieces) = (sim.circuit(), sim.now(), &self.pieces);
        let mut stirred = BTreeSet::<usize>::new();
        for event in events.iter() {
            let part = match event.change {
                Change::State(channel, _) => Some(circuit.channels[channel].part),
                Change::Contact(part, ..) => Some(part),
                Change::Fault(_) => None,
                _ => continue,
            };
            match part.filter(|&part| !circuit.parts[part].shape.is_supply()) {
                Some(part) => stirred.extend(&pieces.of_part[part.index()]),
                None => stirred.extend(pieces.coils.keys()),
            }
        }
        if !stirred.is_empty() {
            let bridged = sim
                .present_faults()
                .filter_map(|fault| circuit.tapped_by(fault));
            let nets = bridged.flatten().map(|point| circuit.net(point));
            stirred.extend(nets.filter_map(|net| pieces.of_net[net as usize]));
        }
        stirred.retain(|piece| pieces.coils.contains_key(piece));
        let afresh = |piece| (piece, (now, FIRST_GAP / GROWTH));
        self.due.extend(stirred.into_iter().map(afresh));
        self.due.retain(|piece, (due, gap)| {
            if *due <= now {
                sim.sample_feeds(&pieces.coils[piece]);
                (*due, *gap) = (now + *gap * GROWTH, *gap * GROWTH);
            }
            *gap <= LAST_GAP
        });
        sim.deliver(&mut |event| events.push(event));
    }
}
