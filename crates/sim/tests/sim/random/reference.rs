//! A plain simulator to check the fast one against: one dense matrix for the whole circuit, and
//! Heun's method at a fixed step. It shares no code with the solver, timing or sim crates.
//!
//! It needs a slug on every relay and a resistance in series with every capacitor.

use nalgebra::DMatrix;
use relayroom_netlist::part::Dynamics;
use relayroom_netlist::part::states::{DOWN, MOVING, UP};
use relayroom_netlist::{ChannelKey, Circuit, Kind, Role, State};

/// A blocking rectifier leaks this much, so that what lies behind it has a voltage.
const BLOCKING_SIEMENS: f64 = 1e-9;

#[derive(Clone, Copy)]
enum Law {
    Resistor {
        ohms: f64,
    },
    Battery {
        volts: f64,
        ohms: f64,
    },
    Rectifier {
        volts: f64,
        ohms: f64,
        on: bool,
    },
    Capacitor {
        farads: f64,
    },
    Coil {
        ohms: f64,
        henries: f64,
        slug_siemens: f64,
    },
}

impl Law {
    /// The branch as `v = volts + ohms·i`, given its flux or charge.
    fn thevenin(self, store: f64) -> (f64, f64) {
        match self {
            Law::Resistor { ohms } => (0.0, ohms),
            Law::Battery { volts, ohms } => (volts, ohms),
            Law::Rectifier { volts, ohms, on } => {
                (volts, if on { ohms } else { 1.0 / BLOCKING_SIEMENS })
            }
            Law::Capacitor { .. } => (store, 0.0),
            Law::Coil {
                ohms, slug_siemens, ..
            } => (-store / slug_siemens, ohms + 1.0 / slug_siemens),
        }
    }
}

struct Armature {
    channel: ChannelKey,
    branch: usize,
    pickup: f64,
    release: f64,
    travel: f64,
    pulled: bool,
    /// When its present stroke ends, or its last one ended.
    arrival: f64,
}

pub struct Reference {
    circuit: Circuit,
    branches: Vec<([usize; 2], Law)>,
    /// By branch: a coil's flux in amperes, or a capacitor's volts.
    stores: Vec<f64>,
    armatures: Vec<Armature>,
    states: Vec<State>,
    /// The current in each branch per volt in each branch, while no contact or rectifier switches.
    admittance: Vec<f64>,
    now: f64,
    pub events: Vec<(ChannelKey, State, f64)>,
}

fn root(groups: &[usize], mut node: usize) -> usize {
    while groups[node] != node {
        node = groups[node];
    }
    node
}

fn join(groups: &mut [usize], [a, b]: [usize; 2]) {
    groups[root(groups, a)] = root(groups, b);
}

impl Reference {
    /// The dead circuit, with every relay's thresholds multiplied by `scale`.
    pub fn new(circuit: &Circuit, scale: f64) -> Reference {
        let (mut branches, mut armatures) = (Vec::new(), Vec::new());
        for (key, part) in &circuit.parts {
            let element = circuit
                .element_of(key, Role::Via)
                .or(circuit.element_of(key, Role::Winding(0)));
            let law = match &part.kind {
                Kind::Battery(it) => Law::Battery {
                    volts: it.volts,
                    ohms: it.ohms,
                },
                Kind::Resistor(it) => Law::Resistor { ohms: it.ohms },
                Kind::Capacitor(it) => Law::Capacitor { farads: it.farads },
                Kind::Rectifier(it) => Law::Rectifier {
                    volts: it.forward_volts,
                    ohms: it.ohms,
                    on: false,
                },
                Kind::Relay(it) => {
                    let Dynamics::Constants {
                        henries,
                        slug_seconds,
                        travel_seconds,
                    } = it.dynamics
                    else {
                        panic!("the reference knows only physical constants");
                    };
                    armatures.push(Armature {
                        channel: part.channel(0),
                        branch: branches.len(),
                        pickup: scale * it.pickup_volts / it.ohms,
                        release: scale * it.release_volts / it.ohms,
                        travel: travel_seconds,
                        pulled: false,
                        arrival: 0.0,
                    });
                    Law::Coil {
                        ohms: it.ohms,
                        henries,
                        slug_siemens: slug_seconds / henries,
                    }
                }
                _ => continue,
            };
            let poles = || [0, 1].map(|pole| circuit.wires[part.terminal(pole)].net);
            let ends = element.map_or_else(poles, |element| circuit.elements[element].nets);
            branches.push((ends.map(|net| net as usize), law));
        }
        Reference {
            circuit: circuit.clone(),
            stores: vec![0.0; branches.len()],
            branches,
            armatures,
            states: vec![0; circuit.channels.len()],
            admittance: Vec::new(),
            now: 0.0,
            events: Vec::new(),
        }
    }

    pub fn set(&mut self, channel: ChannelKey, state: State) {
        self.change(channel, state, self.now);
    }

    pub fn run_until(&mut self, end: f64, step: f64) {
        while self.now < end {
            // Steps are cut short to end where contacts move.
            let arrivals = self
                .armatures
                .iter()
                .map(|armature| armature.arrival)
                .filter(|&at| at > self.now);
            let mut next = arrivals.fold(end.min(self.now + step), f64::min);
            let mut stores = self.stepped(next - self.now);
            let mut crossing = None;
            for (index, armature) in self.armatures.iter().enumerate() {
                let (before, after) = (
                    self.stores[armature.branch].abs(),
                    stores[armature.branch].abs(),
                );
                let level = if armature.pulled {
                    armature.release
                } else {
                    armature.pickup
                };
                let share = ((level - before) / (after - before)).max(0.0);
                if (after < level) == armature.pulled
                    && crossing.is_none_or(|(_, first)| share < first)
                {
                    crossing = Some((index, share));
                }
            }
            if let Some((_, share)) = crossing {
                next = self.now + share * (next - self.now);
                stores = self.stepped(next - self.now);
            }
            (self.now, self.stores) = (next, stores);
            if let Some((index, _)) = crossing {
                let armature = &mut self.armatures[index];
                armature.pulled = !armature.pulled;
                armature.arrival = next + armature.travel - (armature.arrival - next).max(0.0);
            }
            for index in 0..self.armatures.len() {
                let Armature {
                    channel,
                    pulled,
                    arrival,
                    ..
                } = self.armatures[index];
                let rest = if pulled { UP } else { DOWN };
                self.change(channel, if arrival > next { MOVING } else { rest }, next);
            }
        }
    }

    fn change(&mut self, channel: ChannelKey, state: State, at: f64) {
        if std::mem::replace(&mut self.states[channel.index()], state) != state {
            self.events.push((channel, state, at));
            self.admittance.clear();
        }
    }

    fn stepped(&mut self, step: f64) -> Vec<f64> {
        let moved = |stores: &[f64], rates: &[f64], step: f64| -> Vec<f64> {
            stores
                .iter()
                .zip(rates)
                .map(|(store, rate)| store + rate * step)
                .collect()
        };
        let start = self.stores.clone();
        let first = self.rates(&start);
        let second = self.rates(&moved(&start, &first, step));
        moved(&moved(&start, &first, step / 2.0), &second, step / 2.0)
    }

    fn rates(&mut self, stores: &[f64]) -> Vec<f64> {
        let amps = self.amps(stores);
        let rate = |index: usize| match self.branches[index].1 {
            Law::Capacitor { farads } => amps[index] / farads,
            Law::Coil {
                henries,
                slug_siemens,
                ..
            } => (amps[index] - stores[index]) / slug_siemens / henries,
            _ => 0.0,
        };
        (0..stores.len()).map(rate).collect()
    }

    /// The currents, found by switching the first rectifier that is in the wrong state until none is.
    fn amps(&mut self, stores: &[f64]) -> Vec<f64> {
        let volts: Vec<f64> = self
            .branches
            .iter()
            .zip(stores)
            .map(|((_, law), &store)| law.thevenin(store).0)
            .collect();
        for _ in 0..1000 {
            if self.admittance.is_empty() {
                self.factorise();
            }
            let row = |row: &[f64]| {
                row.iter()
                    .zip(&volts)
                    .map(|(siemens, volts)| siemens * volts)
                    .sum()
            };
            let amps: Vec<f64> = self.admittance.chunks(volts.len()).map(row).collect();
            let wrong =
                self.branches
                    .iter_mut()
                    .zip(&amps)
                    .find_map(|((_, law), &amps)| match law {
                        Law::Rectifier { on, .. }
                            if if *on { amps < -1e-11 } else { amps > 1e-13 } =>
                        {
                            Some(on)
                        }
                        _ => None,
                    });
            let Some(on) = wrong else { return amps };
            *on = !*on;
            self.admittance.clear();
        }
        panic!("the rectifiers find no consistent state");
    }

    /// Loop analysis: each branch that closes a loop in a spanning forest has its own loop current.
    fn factorise(&mut self) {
        let nets = self.circuit.nets;
        let mut merged: Vec<usize> = (0..nets).collect();
        for (key, element) in &self.circuit.elements {
            if self
                .circuit
                .closed_when(key)
                .is_some_and(|it| it.states.contains(self.states[it.channel.index()]))
            {
                join(&mut merged, element.nets.map(|net| net as usize));
            }
        }
        let count = self.branches.len();
        let ohms: Vec<f64> = self
            .branches
            .iter()
            .map(|(_, law)| law.thevenin(0.0).1)
            .collect();
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| ohms[a].total_cmp(&ohms[b]));
        // By node: its tree, and the signed branches on the way to it from that tree's root.
        let mut trees: Vec<usize> = (0..nets).collect();
        let mut ways = vec![vec![0.0; count]; nets];
        let mut loops = Vec::new();
        for branch in order {
            let [from, to] = self.branches[branch].0.map(|net| root(&merged, net));
            let mut round: Vec<f64> = ways[from]
                .iter()
                .zip(&ways[to])
                .map(|(from, to)| from - to)
                .collect();
            round[branch] += 1.0;
            let (kept, joined) = (trees[from], trees[to]);
            if kept == joined {
                loops.extend(round);
                continue;
            }
            for (tree, way) in trees
                .iter_mut()
                .zip(&mut ways)
                .filter(|(tree, _)| **tree == joined)
            {
                *tree = kept;
                way.iter_mut()
                    .zip(&round)
                    .for_each(|(way, round)| *way += round);
            }
        }
        let loops = DMatrix::from_vec(count, loops.len() / count, loops);
        let resistance = loops.transpose() * DMatrix::from_diagonal(&ohms.into()) * &loops;
        let admittance = -(&loops
            * resistance.try_inverse().expect("a loop without resistance")
            * loops.transpose());
        self.admittance = admittance.as_slice().to_vec();
    }
}
