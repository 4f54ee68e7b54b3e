//! Leaves out the cycles in which a zone only nears its orbit: `docs/solver.md#leaps`.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::mesh::Mesh;
use super::step::{Bench, State, Step};
use super::watch::Watch;
use crate::Result;
use crate::curve::Band;

/// The error of a leap, as a share of each store's size.
const TOLERANCE: f64 = 1e-4;
/// A zone is on its orbit when no store has further than this share to go…
const ARRIVED: f64 = 1e-5;
/// …within so many cycles, which is a day at 50 Hz…
const HORIZON: u64 = 1 << 22;
/// …or moves by less than this in one.
const UNMOVED: f64 = 1e-10;
/// The nudge that shows how one cycle's end depends on its start.
const NUDGE: f64 = 1e-6;
/// A larger piece would take longer to linearise than to wait for.
const MOST_STORES: usize = 100;
/// After each so many solved cycles, it is asked whether it gets anywhere.
const REVIEW: usize = 64;
/// A zone that has not come to rest in so many solved cycles may never.
const MOST_CYCLES: usize = 2000;
/// The points of a leap at which its path is looked at.
const POINTS: u64 = 8;

/// A whole cycle that has been solved.
#[derive(Clone)]
pub(super) struct Cycle {
    pub start: State,
    /// What each watched value covered.
    pub ranges: Vec<Band>,
}

impl Cycle {
    /// Solves one from its start, and also gives its end.
    pub fn run(
        start: State,
        mesh: &Mesh,
        watches: &[Watch],
        bench: &mut Bench,
    ) -> Result<(Cycle, State)> {
        let (mut state, mut step) = (start.clone(), Step::default());
        let mut ranges = vec![Band::NONE; watches.len()];
        while state.at.cycle == start.at.cycle {
            step.plan(mesh, &state, bench)?;
            cover(&mut ranges, watches, mesh, &state, &step);
            state.take(&step);
        }
        Ok((Cycle { start, ranges }, state))
    }
}

/// Widens the watches' ranges by a step.
pub(super) fn cover(
    ranges: &mut [Band],
    watches: &[Watch],
    mesh: &Mesh,
    state: &State,
    step: &Step,
) {
    for (range, watch) in ranges.iter_mut().zip(watches) {
        let Band { low, high } = watch.place.course(mesh, state, step).range();
        range.include(low);
        range.include(high);
    }
}

/// How the stores at a cycle's end depend on those at its start, piece by piece.
struct Slopes(Vec<DMatrix<f64>>);

impl Slopes {
    /// One store of every piece is nudged at once, so the cost does not grow with their number.
    fn measure(
        mesh: &Mesh,
        start: &State,
        end: &State,
        sizes: &[f64],
        bench: &mut Bench,
    ) -> Result<Slopes> {
        let mut slopes: Vec<_> = mesh
            .pieces
            .iter()
            .map(|it| DMatrix::zeros(it.len(), it.len()))
            .collect();
        for column in 0..widest(mesh) {
            let mut nudged = start.clone();
            for &store in mesh.pieces.iter().filter_map(|it| it.get(column)) {
                nudged.stores[store] += NUDGE * sizes[store];
            }
            let (_, moved) = Cycle::run(nudged, mesh, &[], bench)?;
            for (piece, matrix) in mesh
                .pieces
                .iter()
                .zip(&mut slopes)
                .filter(|it| column < it.0.len())
            {
                for (row, &store) in piece.iter().enumerate() {
                    matrix[(row, column)] =
                        (moved.stores[store] - end.stores[store]) / (NUDGE * sizes[piece[column]]);
                }
            }
        }
        Ok(Slopes(slopes))
    }

    /// If the stores move by `first` in one cycle: how far they move in `cycles`, and in the next.
    fn extend(&self, mesh: &Mesh, first: &[f64], cycles: u64) -> [Vec<f64>; 2] {
        let mut all = [first.to_vec(), first.to_vec()];
        for (piece, slopes) in mesh.pieces.iter().zip(&self.0) {
            let first = DVector::from_iterator(piece.len(), piece.iter().map(|&it| first[it]));
            // By doubling: `power` is Jⁿ, and `sum` is (I + J + … + Jⁿ⁻¹) times the first move.
            let (mut power, mut sum) = (DMatrix::identity(piece.len(), piece.len()), &first * 0.0);
            for bit in (0..u64::BITS - cycles.leading_zeros()).rev() {
                (sum, power) = (&power * &sum + &sum, &power * &power);
                if cycles >> bit & 1 == 1 {
                    (sum, power) = (slopes * sum + &first, slopes * power);
                }
                // Subnormal numbers are slow.
                power.apply(|it| *it = if it.abs() < 1e-100 { 0.0 } else { *it });
            }
            for ((&store, &sum), &next) in piece.iter().zip(&sum).zip(&(power * first)) {
                (all[0][store], all[1][store]) = (sum, next);
            }
        }
        all
    }
}

fn widest(mesh: &Mesh) -> usize {
    mesh.pieces.iter().map(Vec::len).max().unwrap_or(0)
}

fn moves(start: &State, end: &State) -> Vec<f64> {
    (start.stores.iter().zip(&end.stores))
        .map(|(start, end)| end - start)
        .collect()
}

/// The largest of some values in their stores' sizes. It is infinite if one is not a number.
fn worst(values: impl IntoIterator<Item = f64>, sizes: &[f64]) -> f64 {
    let shares = values
        .into_iter()
        .zip(sizes)
        .map(|(it, size)| (it / size).abs());
    shares.fold(0.0, |worst, it| {
        if it.is_nan() {
            f64::INFINITY
        } else {
            it.max(worst)
        }
    })
}

/// Cycles that have been left out.
pub(super) struct Leap {
    /// The start of the last cycle before them, and how far the stores moved in it.
    from: State,
    first: Vec<f64>,
    slopes: Arc<Slopes>,
    /// The cycle after them, and its end.
    pub landing: Cycle,
    pub end: State,
}

impl Leap {
    /// The start of a cycle within it. The one before is solved, to bring the means up to date.
    pub fn start_of(&self, cycle: u64, mesh: &Mesh, bench: &mut Bench) -> Result<State> {
        let cycles = (cycle - 1).saturating_sub(self.from.at.cycle);
        let start = shifted(
            &self.from,
            &self.slopes.extend(mesh, &self.first, cycles)[0],
            cycles,
        );
        Ok(Cycle::run(start, mesh, &[], bench)?.1)
    }
}

fn shifted(from: &State, by: &[f64], cycles: u64) -> State {
    let mut state = from.clone();
    state.at.cycle += cycles;
    for ((store, range), by) in state.stores.iter_mut().zip(&mut state.ranges).zip(by) {
        *store += by;
        *range = Band::new(*store, *store);
    }
    state
}

/// What to do at the end of a cycle.
pub(super) enum Outlook {
    /// Solve the next.
    Step,
    Leap(Arc<Leap>),
    /// Every later one is the same.
    Rest,
}

/// What a zone's earlier cycles say about its next leap.
#[derive(Clone, Default)]
pub(super) struct Strider {
    slopes: Option<Arc<Slopes>>,
    /// The cycles solved since the zone or its watches changed, and how many to see before a leap.
    seen: usize,
    wanted: usize,
    /// The cycles of the next leap, as a power of two above the least.
    doublings: u32,
    /// By store: where it was at the last review, where at the last cycle, and how far it has gone between.
    track: Vec<[f64; 3]>,
}

impl Strider {
    /// The slopes stay, since a watch does not alter them.
    pub fn restart(&mut self) {
        (self.seen, self.wanted, self.doublings) = (0, 0, 0);
    }

    /// Whether the stores only go to and fro within the tolerance, as a capacitor does that a
    /// rectifier has charged to the very peak. No slope describes that.
    fn only_wanders(&mut self, end: &State, sizes: &[f64]) -> bool {
        for ([_, last, way], &now) in self.track.iter_mut().zip(&end.stores) {
            *way += (now - std::mem::replace(last, now)).abs();
        }
        if !self.seen.is_multiple_of(REVIEW) {
            return false;
        }
        let track = std::mem::replace(
            &mut self.track,
            end.stores.iter().map(|&it| [it, it, 0.0]).collect(),
        );
        let wanders = |(&[first, last, way], size): (&[f64; 3], &f64)| {
            let moved = (last - first).abs();
            moved <= (way / 2.0).clamp(UNMOVED * size, TOLERANCE * size)
                && way < REVIEW as f64 * TOLERANCE * size
        };
        self.seen > REVIEW && track.iter().zip(sizes).all(wanders)
    }

    pub fn is_lost(&self) -> bool {
        self.seen > MOST_CYCLES
    }

    pub fn outlook(
        &mut self,
        mesh: &Mesh,
        watches: &[Watch],
        last: &Cycle,
        end: &State,
        bench: &mut Bench,
    ) -> Result<Outlook> {
        self.seen += 1;
        // The means are a cycle behind, so the first cycle does not show all that they will.
        if self.seen < 2 || !mesh.is_periodic {
            return Ok(Outlook::Step);
        }
        let first = moves(&last.start, end);
        let size = |store: usize| mesh.floors[store] + end.stores[store].abs() + end.swings[store];
        let sizes: Vec<f64> = (0..first.len()).map(size).collect();
        if worst(first.iter().copied(), &sizes) < UNMOVED {
            return Ok(Outlook::Rest);
        }
        if self.only_wanders(end, &sizes) {
            return Ok(Outlook::Rest);
        }
        // Slopes are measured once as many cycles have gone by as they cost.
        let cost = if self.slopes.is_some() {
            0
        } else {
            widest(mesh)
        };
        if self.seen < self.wanted.max(cost) || cost > MOST_STORES {
            return Ok(Outlook::Step);
        }
        let mut is_fresh = false;
        loop {
            let slopes = match &self.slopes {
                Some(slopes) => slopes.clone(),
                None => {
                    is_fresh = true;
                    let slopes = Slopes::measure(mesh, &last.start, end, &sizes, bench)?;
                    self.slopes.insert(Arc::new(slopes)).clone()
                }
            };
            let has_arrived = worst(first.iter().copied(), &sizes) < ARRIVED
                && worst(slopes.extend(mesh, &first, HORIZON)[0].clone(), &sizes) < ARRIVED;
            if has_arrived && is_fresh {
                return Ok(Outlook::Rest);
            } else if has_arrived {
                self.slopes = None;
                continue;
            }

            let cycles = POINTS << self.doublings;
            let [way, expected] = slopes.extend(mesh, &first, cycles);
            let mut error = f64::INFINITY;
            if worst(way.iter().copied(), &sizes) < 1e3 {
                let (landing, end) =
                    Cycle::run(shifted(&last.start, &way, cycles), mesh, watches, bench)?;
                // A move that is not as foretold has been growing wrong all the way.
                let surprise: Vec<_> = moves(&landing.start, &end)
                    .iter()
                    .zip(expected)
                    .map(|(real, it)| real - it)
                    .collect();
                error =
                    worst(slopes.extend(mesh, &surprise, cycles)[0].clone(), &sizes) / TOLERANCE;
                let leap = Leap {
                    from: last.start.clone(),
                    first: first.clone(),
                    slopes,
                    landing,
                    end,
                };
                if error <= 1.0 && leap.is_clear(mesh, watches, last, &way, &sizes) {
                    let more = u32::from(error < 0.2) + u32::from(error < 0.02);
                    self.doublings = (self.doublings + more).min(30);
                    // Stale slopes could keep the leaps short for ever.
                    self.slopes.take_if(|_| more == 0 && !is_fresh);
                    return Ok(Outlook::Leap(Arc::new(leap)));
                }
            }
            if error > 1.0 && !is_fresh {
                self.slopes = None;
            } else if self.doublings > 0 {
                self.doublings -= 1;
            } else {
                self.wanted = self.seen + 2 + widest(mesh) + self.seen / 8;
                return Ok(Outlook::Step);
            }
        }
    }
}

impl Leap {
    /// Whether no watch can fire on the way. Each must have room for what it covers at both ends,
    /// and for as much again as any store of the zone strays beyond its own two ends.
    fn is_clear(
        &self,
        mesh: &Mesh,
        watches: &[Watch],
        last: &Cycle,
        way: &[f64],
        sizes: &[f64],
    ) -> bool {
        let stride = (self.landing.start.at.cycle - self.from.at.cycle) / POINTS;
        let stray = |point: u64| {
            let [moved, _] = self.slopes.extend(mesh, &self.first, point * stride);
            let beyond = moved
                .iter()
                .zip(way)
                .map(|(it, way)| it - it.clamp(way.min(0.0), way.max(0.0)));
            worst(beyond, sizes)
        };
        let points = 1..if watches.is_empty() { 0 } else { POINTS };
        let stray = points.map(stray).fold(0.0, f64::max);
        let ranges = last.ranges.iter().zip(&self.landing.ranges);
        watches.iter().zip(ranges).all(|(watch, (before, after))| {
            let (low, high) = (before.low.min(after.low), before.high.max(after.high));
            // What is not a store, as a current is not, could have a hump of its own.
            let change = (before.low - after.low)
                .abs()
                .max((before.high - after.high).abs());
            let room = 2.0 * stray * low.abs().max(high.abs()) + change / 8.0;
            watch.band.contains(Band::new(low - room, high + room))
        })
    }
}
