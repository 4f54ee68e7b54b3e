//! One step of a zone, by the two-stage Radau IIA method: `docs/solver.md#steps`.
//!
//! Each pair holds a value at a third of the step, and at its end.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Vector2};

use super::clock::Moment;
use super::mesh::{Kind, Mesh, Signal};
use crate::curve::Band;
use crate::gauge::{SLOTS, Tally};
use crate::model::LEAST_OHMS;
use crate::sparse::System;
use crate::{Error, Result};

type Pair = Vector2<f64>;

/// What the rates at the two stages add to a store at each, per second of the step.
const RADAU: Matrix2<f64> = Matrix2::new(5.0 / 12.0, -1.0 / 12.0, 0.75, 0.25);
/// How a rectifier that is off resists a change of its voltage. It holds what would float, and
/// passes no steady current.
const LEAK_SIEMENS: f64 = 1e-13;
/// The rounds in which rectifiers may turn together without getting fewer wrong.
const PATIENCE: usize = 3;
/// The error of a step, as a share of each store's swing.
const TOLERANCE: f64 = 5e-4;
/// In cycles: a quarter of a nanosecond at 50 Hz.
const SHORTEST_STEP: f64 = 1.0 / (1 << 26) as f64;

/// A zone at one moment.
#[derive(Clone)]
pub(super) struct State {
    pub at: Moment,
    /// In cycles, and a power of two. Steps end at its multiples, so that one cycle is cut like
    /// the next, and the map between them is smooth.
    pub step: f64,
    pub stores: Vec<f64>,
    pub rates: Vec<f64>,
    /// By node.
    pub volts: Vec<f64>,
    /// By element.
    pub amps: Vec<f64>,
    pub conducts: Vec<bool>,
    pub tallies: Vec<Tally>,
    /// By store: what it has covered in this cycle, and how much in the last.
    pub ranges: Vec<Band>,
    pub swings: Vec<f64>,
}

/// A step that has been solved. Its lists are those of a [`State`].
#[derive(Clone, Default)]
pub(super) struct Step {
    /// The phase at which it ends, and the size of the step after it.
    pub end: f64,
    next: f64,
    pub stores: Vec<Pair>,
    rates: Vec<Pair>,
    volts: Vec<Pair>,
    pub amps: Vec<Pair>,
    conducts: Vec<[bool; 2]>,
    /// By gauge: what it adds to the mean.
    pub shares: Vec<f64>,
    /// By gauge: the size of its terms, which may cancel.
    terms: Vec<f64>,
}

/// Working space.
#[derive(Default)]
pub(crate) struct Bench {
    system: System,
    /// By element: its admittance, and how far the voltage across it moves.
    own: Vec<Matrix2<f64>>,
    moves: Vec<Pair>,
    /// The current of the first element, per volt across the second.
    mutual: Vec<(usize, usize, Matrix2<f64>)>,
}

fn inverse(diagonal: f64, factor: f64) -> Matrix2<f64> {
    // Radau's matrix has no real eigenvalue, so the determinant is positive.
    let matrix = RADAU * factor + Matrix2::identity() * diagonal;
    Matrix2::new(matrix.m22, -matrix.m12, -matrix.m21, matrix.m11) / matrix.determinant()
}

impl State {
    pub fn across(&self, mesh: &Mesh, element: usize) -> f64 {
        let [from, to] = mesh.elements[element].nodes;
        self.volts[from] - self.volts[to]
    }

    /// Goes to the end of a step.
    pub fn take(&mut self, step: &Step) {
        let end = |values: &mut [f64], pairs: &[Pair]| {
            values
                .iter_mut()
                .zip(pairs)
                .for_each(|(value, pair)| *value = pair.y)
        };
        end(&mut self.stores, &step.stores);
        end(&mut self.rates, &step.rates);
        end(&mut self.volts, &step.volts);
        end(&mut self.amps, &step.amps);
        (self.conducts.iter_mut().zip(&step.conducts)).for_each(|(it, pair)| *it = pair[1]);
        let slots = step.end * SLOTS as f64;
        let ends_slot = slots.fract() == 0.0 && step.end > self.at.phase;
        for (tally, &share) in self.tallies.iter_mut().zip(&step.shares) {
            tally.add(share);
            ends_slot.then(|| tally.end_slot(slots as usize - 1));
        }
        (self.ranges.iter_mut().zip(&self.stores)).for_each(|(range, &it)| range.include(it));
        // What is left of terms that cancel is rounding, and must not be waited for.
        (self.ranges.iter_mut().rev().zip(step.terms.iter().rev()))
            .for_each(|(range, size)| range.include(0.01 * size));
        (self.at.phase, self.step) = (step.end, step.next);
        if step.end == 1.0 {
            self.at = Moment {
                cycle: self.at.cycle + 1,
                phase: 0.0,
            };
            for ((range, swing), &value) in self
                .ranges
                .iter_mut()
                .zip(&mut self.swings)
                .zip(&self.stores)
            {
                (*swing, *range) = (range.high - range.low, Band::new(value, value));
            }
        }
    }
}

impl Step {
    /// Whether a rectifier turns within it.
    pub fn has_turn(&self, state: &State) -> bool {
        (self.conducts.iter().zip(&state.conducts)).any(|(stages, &start)| *stages != [start; 2])
    }

    /// Solves the longest step from `state` that is within the tolerance.
    pub fn plan(&mut self, mesh: &Mesh, state: &State, bench: &mut Bench) -> Result<()> {
        let (phase, mut size) = (state.at.phase, state.step);
        loop {
            let is_sound = self.solve(mesh, state, ((phase / size).floor() + 1.0) * size, bench)?;
            let error = if is_sound {
                self.error(mesh, state)
            } else {
                4.0
            };
            if error <= 1.0 || size <= SHORTEST_STEP {
                // The error grows as the cube of the length.
                let growth = [0.1, 0.01].map(|it| if error < it { 2.0 } else { 1.0 });
                self.next = (size * growth[0] * growth[1]).min(mesh.longest_step);
                return Ok(());
            }
            // At a kink it falls only as the square.
            size = (size / (error.log2() / 2.0).ceil().clamp(1.0, 6.0).exp2()).max(SHORTEST_STEP);
        }
    }

    /// In tolerances: how far the line through the stages' rates misses the rate at the start.
    fn error(&self, mesh: &Mesh, state: &State) -> f64 {
        let seconds = (self.end - state.at.phase) / mesh.hertz;
        let of_store = |store: usize| {
            let (rates, range) = (self.rates[store], state.ranges[store]);
            let jump = 1.5 * rates.x - 0.5 * rates.y - state.rates[store];
            let swing = state.swings[store].max(range.high - range.low);
            seconds * jump.abs() / (mesh.floors[store] + swing + 0.05 * self.stores[store].y.abs())
        };
        (0..mesh.stores.len()).map(of_store).fold(0.0, f64::max) / TOLERANCE
    }

    /// Solves from `state` to the phase `end`, which may be its own. False if the rectifiers found
    /// no states that agree with their voltages.
    pub fn solve(
        &mut self,
        mesh: &Mesh,
        state: &State,
        end: f64,
        bench: &mut Bench,
    ) -> Result<bool> {
        let seconds = (end - state.at.phase) / mesh.hertz;
        (self.end, self.next) = (end, state.step);
        self.conducts.clear();
        self.conducts
            .extend(state.conducts.iter().map(|&it| [it; 2]));
        let (mut fewest, mut patience, mut is_sound) = (usize::MAX, PATIENCE, false);
        for _ in 0..50 + 4 * mesh.elements.len() {
            self.balance(mesh, state, seconds, bench)
                .ok_or_else(|| Error::Unsolvable {
                    branch: mesh.any_branch(),
                })?;
            let wrong = self.turn(mesh, state, bench, 0);
            is_sound = wrong == 0;
            if is_sound {
                break;
            }
            // Turning all at once can go in a circle, and turning the first alone cannot (Júdice
            // and Pires, 1994).
            patience = if wrong < fewest {
                PATIENCE
            } else {
                patience.saturating_sub(1)
            };
            fewest = fewest.min(wrong);
            self.turn(mesh, state, bench, if patience > 0 { wrong } else { 1 });
        }
        self.conclude(mesh, state, seconds, bench);
        Ok(is_sound)
    }

    /// Counts the rectifiers that are wrong at a stage, and turns the first `most` of them.
    fn turn(&mut self, mesh: &Mesh, state: &State, bench: &Bench, most: usize) -> usize {
        let mut wrong = 0;
        for (index, element) in mesh.elements.iter().enumerate() {
            let Kind::Rectifier(forward) = element.kind else {
                continue;
            };
            for (stage, conducts) in self.conducts[index].iter_mut().enumerate() {
                let excess = (state.across(mesh, index) - forward) + bench.moves[index][stage];
                // The margins are just above rounding.
                if if *conducts {
                    excess < -1e-14 * mesh.highest_volts
                } else {
                    excess > 1e-7
                } {
                    wrong += 1;
                    *conducts ^= wrong <= most;
                }
            }
        }
        wrong
    }

    /// Finds how far the nodes move. The unknowns are those moves, so that no two large currents
    /// cancel. It leaves in `amps` what would flow if they stayed.
    fn balance(
        &mut self,
        mesh: &Mesh,
        state: &State,
        seconds: f64,
        bench: &mut Bench,
    ) -> Option<()> {
        let Bench {
            system,
            own,
            moves,
            mutual,
        } = bench;
        self.amps.clear();
        own.clear();
        mutual.clear();
        for (index, element) in mesh.elements.iter().enumerate() {
            let (volts, siemens) = (state.across(mesh, index), element.siemens);
            let mut admittance = Matrix2::identity() * siemens;
            let amps = match element.kind {
                Kind::Plain(own) => Pair::repeat(siemens * (volts - own)),
                Kind::Wave([peak, multiple, turns]) => {
                    let Moment { cycle, phase } = state.at;
                    let turns = turns + (multiple * cycle as f64).fract();
                    let phases = Pair::new(phase + (self.end - phase) / 3.0, self.end);
                    phases.map(|it| {
                        siemens
                            * (volts
                                - mesh.drop_at(it)
                                - peak * (TAU * (turns + multiple * it)).sin())
                    })
                }
                Kind::Rectifier(forward) => {
                    let each =
                        self.conducts[index].map(|on| if on { siemens } else { LEAK_SIEMENS });
                    admittance = Matrix2::from_diagonal(&each.into());
                    Pair::from(self.conducts[index].map(f64::from)) * (siemens * (volts - forward))
                }
                Kind::Capacitor(store, farads) => {
                    admittance = inverse(LEAST_OHMS, seconds / farads);
                    admittance * Pair::repeat(volts - state.stores[store])
                }
                Kind::Winding => Pair::zeros(),
                Kind::Armature(ref fields) => {
                    let mut amps = siemens * volts;
                    for &(field, gain) in fields {
                        mutual.push((index, field, Matrix2::identity() * gain));
                        amps += gain * state.across(mesh, field);
                    }
                    Pair::repeat(amps)
                }
            };
            own.push(admittance);
            self.amps.push(amps);
        }
        // The voltage per turn is `total⁻¹ (Σ turns v / ohms − flux)`.
        for coil in &mesh.coils {
            let (span, flux) = (seconds / coil.henries, state.stores[coil.store]);
            let total = inverse(coil.siemens, span);
            for &(index, turns, others) in &coil.windings {
                let siemens = mesh.elements[index].siemens;
                own[index] = total * (RADAU * span + Matrix2::identity() * others) * siemens;
                let mut drive = flux;
                for &(other, other_turns, _) in coil.windings.iter().filter(|it| it.0 != index) {
                    let gain = other_turns * mesh.elements[other].siemens;
                    mutual.push((index, other, total * (-turns * siemens * gain)));
                    drive -= gain * state.across(mesh, other);
                }
                self.amps[index] = own[index] * Pair::repeat(state.across(mesh, index))
                    + total * Pair::repeat(turns * siemens * drive);
            }
        }

        let pattern = &mesh.pattern;
        system.reset(pattern);
        for ((element, &amps), &admittance) in mesh.elements.iter().zip(&self.amps).zip(&*own) {
            if let ([from, to], false) = (element.unknowns, element.nodes[0] == element.nodes[1]) {
                system.branch(pattern, from, to, amps, admittance);
            }
        }
        for &(index, other, gain) in &*mutual {
            let ends = |it: usize| mesh.elements[it].unknowns.into_iter().zip([1.0, -1.0]);
            for (row, sign) in ends(index) {
                ends(other).for_each(|(column, other)| {
                    system.couple(pattern, row, column, gain * (sign * other))
                });
            }
        }
        system.solve(pattern)?;
        moves.clear();
        let ends = mesh.elements.iter().map(|it| it.unknowns);
        moves.extend(ends.map(|[from, to]| system.solution(from) - system.solution(to)));
        Some(())
    }

    /// Works out the currents, stores and gauges from the moves of the nodes.
    fn conclude(&mut self, mesh: &Mesh, state: &State, seconds: f64, bench: &Bench) {
        let Bench {
            system,
            own,
            moves,
            mutual,
        } = bench;
        self.volts.clear();
        let nodes = mesh.unknowns.iter().zip(&state.volts);
        self.volts
            .extend(nodes.map(|(&it, &volts)| system.solution(it).add_scalar(volts)));
        self.rates.resize(state.stores.len(), Pair::zeros());
        for &(index, other, gain) in mutual {
            self.amps[index] += gain * moves[other];
        }
        for (index, element) in mesh.elements.iter().enumerate() {
            let amps = &mut self.amps[index];
            *amps += own[index] * moves[index];
            match element.kind {
                Kind::Capacitor(store, farads) => self.rates[store] = *amps / farads,
                Kind::Rectifier(_) => {
                    *amps = amps.component_mul(&Pair::from(self.conducts[index].map(f64::from)))
                }
                _ => {}
            }
        }
        let across = |index: usize| moves[index].add_scalar(state.across(mesh, index));
        for coil in &mesh.coils {
            let fed = coil
                .windings
                .iter()
                .map(|it| across(it.0) * (it.1 * mesh.elements[it.0].siemens));
            let drive = fed.sum::<Pair>().add_scalar(-state.stores[coil.store]);
            self.rates[coil.store] =
                inverse(coil.siemens, seconds / coil.henries) * drive / coil.henries;
        }
        self.stores.clear();
        let stores = state.stores.iter().zip(&self.rates).take(mesh.stores.len());
        self.stores
            .extend(stores.map(|(&start, rates)| (RADAU * rates * seconds).add_scalar(start)));

        self.shares.clear();
        self.terms.clear();
        for (product, &heat) in mesh.products.iter().zip(&state.stores[mesh.stores.len()..]) {
            let read = |signal| match signal {
                Signal::Constant(value) => Pair::repeat(value),
                Signal::Amps(element) => self.amps[element],
                Signal::Volts(element) => across(element),
                Signal::Store(store) => self.stores[store],
                Signal::Rise(store) => self.rates[store],
            };
            let terms = (product.terms.iter())
                .map(|&(weight, [a, b])| read(a).component_mul(&read(b)) * weight);
            let (power, size) = terms.fold((Pair::zeros(), 0.0), |sum, it| {
                (sum.0 + it, sum.1 + it.y.abs())
            });
            self.terms.push(size);
            self.shares
                .push((RADAU * power).y * (self.end - state.at.phase));
            let rates = inverse(product.seconds, seconds) * power.add_scalar(-heat);
            self.stores.push((RADAU * rates * seconds).add_scalar(heat));
        }
    }
}
