//! What the network gives to one core, lamp or motor.

use std::collections::BTreeSet;

use relayroom_netlist::PartKey;
use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::element::Sort;
use super::linear::{Decay, Pull, Response};
use crate::aig::{Aig, Lit};
use crate::range::Range;

/// Stores count as settled when this share of their distance from rest is left.
const SETTLED: f64 = 0.02;
/// The most circuits of one part in which its neighbours are followed as they settle.
const MOST_REGIMES: usize = 16;

/// While `guard` holds, a level makes for `drive` with the time constant `lag`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub guard: Lit,
    pub drive: Range,
    pub lag: Range,
}

/// Cases that are narrower once `guard` has held for `after` seconds.
#[derive(Clone, Debug)]
pub(crate) struct Regime {
    pub guard: Lit,
    pub after: f64,
    pub cases: Vec<Case>,
}

/// How a flux or a current is driven.
#[derive(Clone, Debug)]
pub(crate) struct Feed {
    /// It never leaves this range.
    pub bound: Range,
    /// One of them holds at every moment.
    pub cases: Vec<Case>,
    pub regimes: Vec<Regime>,
    /// A supply feeds it, or a store that can pass energy on to it.
    pub is_live: Lit,
}

/// A circuit that a motor is in.
pub(crate) struct Supply {
    pub guard: Lit,
    /// Whether its torque can be towards normal, and towards reverse.
    pub ways: [bool; 2],
    pub amps: f64,
    pub volts: f64,
}

/// Some circuits with their stores settled.
struct Settled {
    guard: Lit,
    after: f64,
    responses: FxHashMap<usize, Response>,
    /// Stores can also be in none of them.
    may_be_open: bool,
}

pub(crate) struct Network {
    bounds: Bounds,
    /// An ideal supply is shorted, so that the currents have no solution.
    pub shorted: Lit,
    responses: Vec<Response>,
    /// The circuits that each part is in.
    of_part: FxHashMap<PartKey, Vec<usize>>,
    /// By store.
    island_of: Vec<usize>,
}

impl Feed {
    /// The same for something that follows from its level.
    pub fn map(mut self, level: impl Fn(Range) -> Range, lag: impl Fn(Range) -> Range) -> Feed {
        let regimes = self.regimes.iter_mut().flat_map(|it| &mut it.cases);
        for case in self.cases.iter_mut().chain(regimes) {
            (case.drive, case.lag) = (level(case.drive), lag(case.lag));
        }
        self.bound = level(self.bound);
        self
    }
}

impl Network {
    pub(super) fn of(bounds: Bounds, shorted: Lit) -> Network {
        let mut of_part = FxHashMap::<_, Vec<_>>::default();
        for (index, circuit) in bounds.circuits.iter().enumerate() {
            for part in (circuit.elements.iter()).filter_map(|&it| bounds.elements[it].part) {
                let known = of_part.entry(part).or_default();
                known.extend((known.last() != Some(&index)).then_some(index));
            }
        }
        let mut island_of = vec![0; bounds.stores.len()];
        for (index, island) in bounds.islands.iter().enumerate() {
            island.stores.iter().for_each(|&it| island_of[it] = index);
        }
        let responses =
            (bounds.circuits.iter()).map(|it| it.respond(&bounds.stores, &bounds.levels));
        Network {
            responses: responses.collect(),
            bounds,
            shorted,
            of_part,
            island_of,
        }
    }

    fn circuits_of(&self, part: PartKey) -> &[usize] {
        self.of_part.get(&part).map_or(&[], Vec::as_slice)
    }

    fn has_supply(&self, circuit: usize) -> bool {
        let mut own =
            (self.bounds.circuits[circuit].elements.iter()).map(|&it| &self.bounds.elements[it]);
        own.any(|it| it.is_supply() || it.sort == Sort::Diode && it.volts.low < 0.0)
    }

    fn is_live(&self, aig: &mut Aig, circuits: &[usize]) -> Lit {
        let bounds = &self.bounds;
        let stores = circuits.iter().flat_map(|&it| &bounds.circuits[it].stores);
        let islands: BTreeSet<_> = stores.map(|&it| self.island_of[it]).collect();
        let near = islands
            .into_iter()
            .flat_map(|it| &bounds.islands[it].circuits);
        let can_drive = |&it: &usize| {
            bounds.elements[it].is_stiff
                || bounds.elements[it].volts != Range::ZERO
                    && bounds.elements[it].sort != Sort::Diode
        };
        let live = near.chain(circuits).filter(|&&it| {
            let circuit = &bounds.circuits[it];
            self.has_supply(it)
                || circuit.solved.is_none()
                || circuit.elements.iter().any(can_drive)
        });
        aig.any(live.map(|&it| bounds.circuits[it].guard))
    }

    /// The time in which these stores settle about `origin`, and the levels that they then have.
    fn settle(&self, stores: &[usize], origin: &[f64], decay: Decay) -> (f64, Vec<Range>) {
        let (all, mut levels) = (&self.bounds.stores, self.bounds.levels.clone());
        let energy = |(&store, &at): (&usize, &f64)| {
            all[store].weight().high * (levels[store] + Range::at(-at)).size().powi(2)
        };
        let start = stores.iter().zip(origin).map(energy).sum::<f64>().sqrt();
        let left = (decay.power / decay.rate).sqrt() + SETTLED * start;
        for (&store, &at) in stores.iter().zip(origin) {
            let radius = left / all[store].weight().low.sqrt();
            levels[store] = levels[store].within(Range::around(at, radius));
        }
        (-SETTLED.ln() / decay.rate, levels)
    }

    /// One circuit, after it has been closed for a while.
    fn settled_circuit(&self, index: usize) -> Option<Settled> {
        let (bounds, circuit) = (&self.bounds, &self.bounds.circuits[index]);
        let solved = circuit.solved.as_ref()?;
        let origin: Vec<_> = match solved.steady(&bounds.levels) {
            Some(steady) => steady.into_iter().map(Range::middle).collect(),
            None => vec![0.0; circuit.stores.len()],
        };
        let decay = solved.decay(&bounds.stores, &bounds.levels, &origin)?;
        let (after, levels) = self.settle(&circuit.stores, &origin, decay);
        Some(Settled {
            guard: circuit.guard,
            after,
            responses: [(index, circuit.respond(&bounds.stores, &levels))]
                .into_iter()
                .collect(),
            may_be_open: false,
        })
    }

    /// An island, after none of it has been fed for a while.
    fn dead_island(&self, aig: &mut Aig, store: usize) -> Option<Settled> {
        let (bounds, island) = (&self.bounds, &self.bounds.islands[self.island_of[store]]);
        let (live, dead): (Vec<_>, Vec<_>) = island
            .circuits
            .iter()
            .copied()
            .partition(|&it| self.has_supply(it));
        let decay = bounds.decay(island, &dead)?;
        let (after, levels) = self.settle(&island.stores, &vec![0.0; island.stores.len()], decay);
        let respond = |it: usize| (it, bounds.circuits[it].respond(&bounds.stores, &levels));
        Some(Settled {
            guard: !aig.any(live.iter().map(|&it| bounds.circuits[it].guard)),
            after,
            responses: dead.into_iter().map(respond).collect(),
            may_be_open: true,
        })
    }

    /// `read` gives the part's share of a response. `open` is its lag when it is in no circuit.
    fn feed(
        &self,
        aig: &mut Aig,
        (circuits, own_stores): (Vec<usize>, usize),
        read: impl Fn(usize, &Response) -> Pull,
        open: Range,
    ) -> Feed {
        let all = &self.bounds.circuits;
        let case = |index: usize, response: &Response| {
            let (guard, Pull { drive, lag }) = (all[index].guard, read(index, response));
            Case { guard, drive, lag }
        };
        let open = Case {
            guard: !aig.any(circuits.iter().map(|&it| all[it].guard)),
            drive: Range::ZERO,
            lag: open,
        };
        let cases = circuits.iter().map(|&it| case(it, &self.responses[it]));
        let cases: Vec<_> = cases.chain([open]).collect();
        let shared = circuits
            .iter()
            .filter(|&&it| all[it].stores.len() > own_stores);
        let island =
            (shared.clone().next()).and_then(|&it| self.dead_island(aig, all[it].stores[0]));
        let each = shared
            .take(MOST_REGIMES)
            .filter_map(|&it| self.settled_circuit(it));
        let regime = |settled: Settled| {
            let known = |&it: &usize| Some(case(it, settled.responses.get(&it)?));
            let cases = circuits.iter().filter_map(known);
            Regime {
                cases: cases.chain(settled.may_be_open.then_some(open)).collect(),
                guard: settled.guard,
                after: settled.after,
            }
        };
        Feed {
            is_live: self.is_live(aig, &circuits),
            bound: Range::over(cases.iter().map(|it| it.drive)),
            regimes: island.into_iter().chain(each).map(regime).collect(),
            cases,
        }
    }

    /// The flux of a part's first core.
    pub fn flux(&self, aig: &mut Aig, part: PartKey) -> Feed {
        let (bounds, all) = (&self.bounds, &self.bounds.circuits);
        let cores = bounds.stores.partition_point(|it| it.slug.is_some());
        let store = bounds.stores[..cores].partition_point(|it| it.part < part);
        let place = |index: usize| all[index].stores.binary_search(&store).ok();
        let circuits = self.circuits_of(part).iter().copied();
        let circuits = circuits.filter(|&it| place(it).is_some()).collect();
        let read = |index, it: &Response| it.pulls[place(index).unwrap_or(0)];
        let slug = bounds.stores[store].slug.map_or(Range::ZERO, |it| it.1);
        let bound = bounds.levels[store];
        Feed {
            bound,
            ..self.feed(aig, (circuits, 1), read, slug)
        }
    }

    /// The current in a lamp, fuse, heater or timer.
    pub fn amps(&self, aig: &mut Aig, part: PartKey) -> Feed {
        let (bounds, lag) = (&self.bounds, Range::ZERO);
        let is_body =
            |&it: &usize| bounds.elements[it].is_watched && bounds.elements[it].part == Some(part);
        let place = |index: usize| bounds.circuits[index].elements.iter().position(is_body);
        let circuits = self.circuits_of(part).iter().copied();
        let circuits = circuits.filter(|&it| place(it).is_some()).collect();
        let read = |index: usize, response: &Response| {
            let place = place(index).unwrap_or(0);
            let element = bounds.circuits[index].elements[place];
            let drive = match bounds.elements[element].is_stiff {
                true => bounds.totals[element],
                false => response.amps[place],
            };
            Pull { drive, lag }
        };
        self.feed(aig, (circuits, 0), read, lag)
    }

    /// The circuits in which a motor can have a torque.
    pub fn supplies(&self, part: PartKey) -> Vec<Supply> {
        let bounds = &self.bounds;
        let supply = |&index: &usize| {
            let circuit = &bounds.circuits[index];
            let mut supply = Supply {
                guard: circuit.guard,
                ways: [true; 2],
                amps: f64::INFINITY,
                volts: f64::INFINITY,
            };
            let mut own = circuit.elements.iter().map(|&it| &bounds.elements[it]);
            own.find(|it| it.coupling == Some(part) && it.sort != Sort::Plain)?;
            if let Some(solved) = &circuit.solved {
                let torque = solved.torque?;
                let charged = circuit
                    .stores
                    .iter()
                    .filter(|&&it| bounds.stores[it].slug.is_none());
                let sources = circuit.elements.iter().map(|it| bounds.stores.len() + it);
                supply.volts = sources
                    .chain(charged.copied())
                    .map(|it| bounds.levels[it].size())
                    .sum();
                supply.ways = [torque < 0.0, torque > 0.0];
                supply.amps = self.responses[index].amps[0].size();
            }
            Some(supply)
        };
        self.circuits_of(part).iter().filter_map(supply).collect()
    }
}
