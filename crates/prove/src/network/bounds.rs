//! Bounds every flux, charge and sagging voltage, however the contacts are worked.
//!
//! The bounds are widened until no closed circuit can drive anything out of them. Stores that share
//! circuits, an *island*, are also bounded by the energy that they can be given.

use std::collections::BTreeMap;

use relayroom_graph::Sets;
use relayroom_verify::Deadline;

use super::element::{Element, Store};
use super::linear::{Decay, Response, Solved};
use crate::aig::Lit;
use crate::range::Range;

/// A bound that still grows after this many rounds is given up.
const ROUNDS: i32 = 30;
/// Growth by less than this share is rounding.
const ROUNDING: f64 = 1e-8;

/// A closed circuit.
pub(super) struct Closed {
    pub guard: Lit,
    pub elements: Vec<usize>,
    pub stores: Vec<usize>,
    /// The same only for those that are never closed together.
    pub anchor: usize,
    pub solved: Option<Solved>,
}

pub(super) struct Island {
    pub stores: Vec<usize>,
    pub circuits: Vec<usize>,
}

pub(super) struct Bounds {
    pub elements: Vec<Element>,
    pub stores: Vec<Store>,
    pub circuits: Vec<Closed>,
    pub islands: Vec<Island>,
    /// By store: it is a capacitor that no contact can cut off.
    pub is_tied: Vec<bool>,
    /// The levels of the stores, and then the volts of the elements; of a stiff one, at its ends.
    pub levels: Vec<Range>,
    /// By element, if it is stiff: the sum of its currents.
    pub totals: Vec<Range>,
}

impl Closed {
    pub fn respond(&self, stores: &[Store], levels: &[Range]) -> Response {
        let (drive, lag) = (Range::ANY, Range::new(0.0, f64::INFINITY));
        let unknown = || Response {
            pulls: vec![super::linear::Pull { drive, lag }; self.stores.len()],
            amps: vec![Range::ANY; self.elements.len()],
        };
        (self.solved.as_ref()).map_or_else(unknown, |it| it.respond(stores, levels))
    }
}

impl Bounds {
    pub fn new(
        (elements, stores): (Vec<Element>, Vec<Store>),
        circuits: Vec<Closed>,
        is_tied: Vec<bool>,
        deadline: &Deadline,
    ) -> Bounds {
        let mut sets = Sets::new(stores.len());
        for pair in circuits.iter().flat_map(|it| it.stores.windows(2)) {
            sets.join(pair[0], pair[1]);
        }
        let mut islands = BTreeMap::<_, (Vec<_>, Vec<_>)>::new();
        for store in 0..stores.len() {
            islands.entry(sets.find(store)).or_default().0.push(store);
        }
        for (index, circuit) in circuits.iter().enumerate() {
            if let Some(&store) = circuit.stores.first() {
                islands.entry(sets.find(store)).or_default().1.push(index);
            }
        }
        let islands = islands
            .into_values()
            .map(|(stores, circuits)| Island { stores, circuits });
        let volts = elements.iter().map(|it| it.volts);
        let mut bounds = Bounds {
            levels: stores.iter().map(|_| Range::ZERO).chain(volts).collect(),
            totals: vec![Range::ZERO; elements.len()],
            islands: islands.collect(),
            elements,
            stores,
            circuits,
            is_tied,
        };
        bounds.widen(deadline);
        bounds
    }

    /// How the energy of an island decays while only these of its circuits are closed.
    pub fn decay(&self, island: &Island, circuits: &[usize]) -> Option<Decay> {
        let (mut rate, mut powers) = (f64::INFINITY, BTreeMap::new());
        for &store in &island.stores {
            match self.stores[store].slug {
                Some((_, seconds)) => rate = rate.min(1.0 / seconds.high),
                None if self.is_tied[store] => {}
                None => return None,
            }
        }
        for circuit in circuits.iter().map(|&it| &self.circuits[it]) {
            let origin = vec![0.0; circuit.stores.len()];
            let own = circuit
                .solved
                .as_ref()?
                .decay(&self.stores, &self.levels, &origin)?;
            let power = powers.entry(circuit.stores[0]).or_insert(0.0f64);
            (rate, *power) = (rate.min(own.rate), power.max(own.power));
        }
        let power = powers.values().sum();
        Some(Decay { rate, power })
    }

    /// The levels to which the present ones can drive everything.
    fn reach(&mut self) -> Vec<Range> {
        let mut reach = vec![Range::ZERO; self.stores.len()];
        let mut loads = BTreeMap::new();
        for circuit in &self.circuits {
            let response = circuit.respond(&self.stores, &self.levels);
            for (&store, pull) in circuit.stores.iter().zip(response.pulls) {
                reach[store] = reach[store].hull(pull.drive);
            }
            for (&element, amps) in circuit.elements.iter().zip(response.amps) {
                if self.elements[element].is_stiff {
                    let load = loads
                        .entry((element, circuit.anchor))
                        .or_insert(Range::ZERO);
                    *load = load.hull(amps);
                }
            }
        }
        for island in self.islands.iter().filter(|it| it.stores.len() > 1) {
            if let Some(Decay { rate, power }) = self.decay(island, &island.circuits) {
                for &store in &island.stores {
                    let most = (power / rate / self.stores[store].weight().low).sqrt();
                    reach[store] = reach[store].within(Range::around(0.0, most));
                }
            }
        }
        self.totals.fill(Range::ZERO);
        for ((element, _), load) in loads {
            self.totals[element] = self.totals[element] + load;
        }
        let at_ends = |(it, &amps): (&Element, &Range)| it.volts + amps * it.ohms.high;
        reach.extend(self.elements.iter().zip(&self.totals).map(at_ends));
        reach
    }

    fn widen(&mut self, deadline: &Deadline) {
        // Coils in series creep up to their steady current, which is better taken at once.
        for circuit in self.circuits.iter().filter(|it| it.stores.len() > 1) {
            let steady = circuit
                .solved
                .as_ref()
                .and_then(|it| it.steady(&self.levels));
            for (&store, steady) in circuit.stores.iter().zip(steady.into_iter().flatten()) {
                self.levels[store] = self.levels[store].hull(steady);
            }
        }
        for round in 0.. {
            if deadline.has_passed() {
                return self.levels.fill(Range::ANY);
            }
            let haste = match round {
                0..=1 => 1.0,
                ROUNDS.. => f64::INFINITY,
                _ => 1.5f64.powi(round - 1),
            };
            let (reach, mut has_grown) = (self.reach(), false);
            for (level, reach) in self.levels.iter_mut().zip(reach) {
                let finite =
                    [level.low, level.high].map(|it| if it.is_finite() { it.abs() } else { 0.0 });
                let rounding = ROUNDING * finite[0].max(finite[1]) + 1e-15;
                // A little more than is needed, or a bound that depends on itself would never do.
                let grow = |end: &mut f64, to: f64, way: f64| {
                    let growth = (to - *end) * way;
                    if growth > rounding {
                        *end = to
                            + way
                                * (growth * (haste - 1.0)).min(if round < ROUNDS {
                                    0.02 * to.abs()
                                } else {
                                    haste
                                });
                    }
                    growth > rounding
                };
                has_grown |= grow(&mut level.low, reach.low, -1.0);
                has_grown |= grow(&mut level.high, reach.high, 1.0);
            }
            if !has_grown {
                break;
            }
        }
    }
}
