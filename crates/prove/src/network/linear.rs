//! Solves one closed circuit for all values of its parts.
//!
//! With each core taken as a source of current and each capacitor as one of voltage, the circuit is
//! resistive. Any current in it then rises or falls steadily with each resistance, so its extremes
//! are at the corners of their ranges. Each way in which the diodes can conduct is solved apart.

use nalgebra::{DMatrix, DVector};
use relayroom_graph::Sets;

use super::cut::Edge;
use super::element::{Element, Sort, Store};
use crate::range::Range;

/// The most ranges and diodes in one circuit, each of which doubles the work.
const MOST_CHOICES: usize = 11;
/// Each branch has this much more, so that no loop is without any.
const SPARE_OHMS: f64 = 1e-7;
/// Of a diode that blocks, and of a motor at an unknown speed.
const MOST_OHMS: f64 = 1e9;
/// A core without a slug is solved with one that conducts this share of what its winding does.
const LEAST_SLUG: f64 = 1e-4;

/// The circuit with one set of values. Each row gives something from the inputs: first what drives
/// each store, then the current in each element, then how far each diode is from changing over.
struct Corner {
    rows: DMatrix<f64>,
    /// By store, the siemens of its slug.
    siemens: Vec<f64>,
}

pub(super) struct Solved {
    pub stores: Vec<usize>,
    pub elements: Vec<usize>,
    /// The places of its inputs among the levels: those of its stores, then its elements' volts.
    inputs: Vec<usize>,
    /// By way in which the diodes conduct.
    modes: Vec<Vec<Corner>>,
    /// If it has a motor with a field: the sign of the torque.
    pub torque: Option<f64>,
}

/// What a store's level makes for, and the time constant with which it does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pull {
    pub drive: Range,
    pub lag: Range,
}

pub(super) struct Response {
    pub pulls: Vec<Pull>,
    pub amps: Vec<Range>,
}

/// How the distance of some stores from an origin changes, where its square is twice their energy:
/// it makes for `sqrt(power / rate)` or less, at `rate` or faster.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decay {
    pub rate: f64,
    pub power: f64,
}

/// A row for each independent loop, with the direction in which it passes each edge.
fn loops(edges: &[Edge], elements: &[&Element]) -> DMatrix<f64> {
    let nodes = edges
        .iter()
        .flat_map(|it| it.ends)
        .max()
        .map_or(0, |it| it + 1);
    // High resistances close the loops, so that they do not drown the others in rounding.
    let mut order: Vec<_> = (0..edges.len()).collect();
    let rank = |it: &Element| (it.sort != Sort::Plain, it.sort == Sort::Diode);
    order.sort_by_key(|&it| rank(elements[it]));
    // By node: the edges on the way to it from the first node of its tree.
    let mut ways = vec![DVector::zeros(edges.len()); nodes];
    let (mut trees, mut found) = (Sets::new(nodes), Vec::new());
    for index in order {
        let [a, b] = edges[index].ends;
        let mut round = &ways[a] - &ways[b];
        round[index] += 1.0;
        let far = trees.find(b);
        if trees.find(a) == far {
            found.push(round.transpose());
            continue;
        }
        (0..nodes)
            .filter(|&it| trees.find(it) == far)
            .for_each(|it| ways[it] += &round);
        trees.join(a, b);
    }
    DMatrix::from_fn(found.len(), edges.len(), |row, edge| found[row][edge])
}

/// A motor alone in a loop is a resistance that grows with its speed. Gives the sign of its torque,
/// if there is one with a field; the error is that it is wired in some other way.
fn motor(loops: &DMatrix<f64>, own: &[&Element], ohms: &mut [Range]) -> Result<Option<f64>, ()> {
    let mut torque = None;
    for (index, element) in own.iter().enumerate() {
        let Sort::Armature(fields) = element.sort else {
            continue;
        };
        let is_field = |it: &usize| fields.contains(&own[*it].branch);
        let present: Vec<_> = (0..own.len()).filter(is_field).collect();
        let is_fed = own.iter().any(|it| it.is_supply());
        let is_alone = own.iter().all(|it| !it.is_watched && it.store().is_none());
        match present[..] {
            [] => {}
            [field] if loops.nrows() == 1 && torque.is_none() && (is_fed || is_alone) => {
                let way = if own[field].branch == fields[0] {
                    1.0
                } else {
                    -1.0
                };
                torque = Some(way * loops[(0, index)] * loops[(0, field)]);
                // Fed against its rotation, it takes more than its stall current.
                ohms[index] = Range::new(-0.5 * own[field].ohms.low, MOST_OHMS);
            }
            _ => return Err(()),
        }
    }
    Ok(torque)
}

/// The value of each range at a corner. Each that is not a point takes a bit of `corner`.
fn at_corner(ranges: &[Range], mut corner: usize) -> Vec<f64> {
    let end = |range: &Range| {
        let value = range.end(corner & 1 == 1);
        corner >>= usize::from(!range.is_point());
        value
    };
    ranges.iter().map(end).collect()
}

fn choices(ranges: &[Range]) -> usize {
    ranges.iter().filter(|it| !it.is_point()).count()
}

impl Solved {
    /// None if it cannot be bounded.
    pub fn new(edges: &[Edge], all: &[Element], all_stores: &[Store]) -> Option<Solved> {
        let elements: Vec<_> = edges.iter().map(|it| it.element).collect::<Option<_>>()?;
        let own: Vec<_> = elements.iter().map(|&it| &all[it]).collect();
        let mut stores: Vec<_> = own.iter().filter_map(|it| it.store()).collect();
        stores.sort_unstable();
        stores.dedup();
        if own.len() > 64 || own.iter().any(|it| it.sort == Sort::Wild) {
            return None;
        }
        let loops = loops(edges, &own);
        let ohms = |it: &&Element| if it.is_stiff { Range::ZERO } else { it.ohms };
        let mut ranges: Vec<_> = own.iter().map(ohms).collect();
        let torque = motor(&loops, &own, &mut ranges).ok()?;
        let place = |store| stores.binary_search(&store).unwrap_or(0);
        let mut turns = DMatrix::zeros(own.len(), stores.len());
        let mut least = vec![0.0f64; stores.len()];
        for (index, element) in own.iter().enumerate() {
            if let Sort::Winding { store, turns: its } = element.sort {
                turns[(index, place(store))] = its;
                let siemens = LEAST_SLUG * its * its / element.ohms.low.max(1.0);
                least[place(store)] = least[place(store)].max(siemens);
            }
        }
        ranges.extend(stores.iter().zip(&least).map(|(&store, &least)| {
            let siemens = all_stores[store].slug.map_or(Range::ZERO, |it| it.0);
            Range::new(siemens.low.max(least), siemens.high.max(least))
        }));
        let has_volts = |it: &usize| own[*it].is_stiff || own[*it].volts != Range::ZERO;
        let sources: Vec<_> = (0..own.len()).filter(has_volts).collect();
        let diodes: Vec<_> = (0..own.len())
            .filter(|&it| own[it].sort == Sort::Diode)
            .collect();
        if choices(&ranges) + diodes.len() > MOST_CHOICES {
            return None;
        }

        let (count, width) = (stores.len(), stores.len() + sources.len());
        let solve = |mode: usize, corner: usize| {
            let mut ohms = at_corner(&ranges, corner);
            let siemens = ohms.split_off(own.len());
            let mut volts = DMatrix::zeros(own.len(), width);
            (sources.iter().zip(count..)).for_each(|(&edge, input)| volts[(edge, input)] = 1.0);
            let forward = volts.clone();
            let blocks = |nth: usize| mode >> nth & 1 == 0;
            for (_, &edge) in diodes.iter().enumerate().filter(|it| blocks(it.0)) {
                ohms[edge] = MOST_OHMS;
                volts.row_mut(edge).fill(0.0);
            }
            let per_slug = |it: f64| if it > 0.0 { 1.0 / it } else { 0.0 };
            let slugs = DMatrix::from_diagonal(&DVector::from(siemens.clone()).map(per_slug));
            volts.columns_mut(0, count).copy_from(&(-&turns * &slugs));
            for (edge, element) in own.iter().enumerate() {
                if let Sort::Capacitor { store } = element.sort {
                    volts[(edge, place(store))] = 1.0;
                }
            }
            let series = DMatrix::from_diagonal(&DVector::from(ohms).add_scalar(SPARE_OHMS));
            let impedance =
                &loops * (series + &turns * &slugs * turns.transpose()) * loops.transpose();
            let amps = loops.transpose() * impedance.lu().solve(&(-&loops * volts))?;
            let mut rows = DMatrix::zeros(count + own.len() + diodes.len(), width);
            let unbalanced = turns.transpose() * &amps - DMatrix::identity(count, width);
            rows.rows_mut(0, count).copy_from(&(&slugs * unbalanced));
            rows.rows_mut(count, own.len()).copy_from(&amps);
            for (edge, element) in own.iter().enumerate() {
                if let Sort::Capacitor { store } = element.sort {
                    rows.set_row(place(store), &amps.row(edge));
                }
            }
            for (nth, &edge) in diodes.iter().enumerate() {
                let slack = match blocks(nth) {
                    true => forward.row(edge) - amps.row(edge) * MOST_OHMS,
                    false => amps.row(edge).into(),
                };
                rows.set_row(count + own.len() + nth, &slack);
            }
            let is_sound = rows.iter().all(|it| it.is_finite());
            is_sound.then_some(Corner { rows, siemens })
        };
        let corners = |mode| {
            (0..1 << choices(&ranges))
                .map(|it| solve(mode, it))
                .collect()
        };
        let modes = (0..1 << diodes.len()).map(corners).collect::<Option<_>>()?;
        let volts = sources.iter().map(|&it| all_stores.len() + elements[it]);
        Some(Solved {
            inputs: stores.iter().copied().chain(volts).collect(),
            stores,
            elements,
            modes,
            torque,
        })
    }

    /// Roughly how many numbers it holds.
    pub fn size(&self) -> usize {
        self.modes
            .iter()
            .flatten()
            .map(|it| it.rows.len() + 12)
            .sum()
    }

    /// A row of a corner over all levels, but for the input `without`.
    fn row(&self, corner: &Corner, row: usize, levels: &[Range], without: Option<usize>) -> Range {
        let inputs = self.inputs.iter().enumerate();
        let inputs = inputs.filter(|it| Some(it.0) != without);
        let terms = inputs.map(|(input, &level)| levels[level] * corner.rows[(row, input)]);
        terms.fold(Range::ZERO, |sum, term| sum + term)
    }

    fn slacks(&self) -> std::ops::Range<usize> {
        self.stores.len() + self.elements.len()..self.modes[0][0].rows.nrows()
    }

    /// The modes that these levels allow.
    fn possible<'a>(&'a self, levels: &'a [Range]) -> impl Iterator<Item = &'a Vec<Corner>> {
        self.modes.iter().filter(move |corners| {
            let allows =
                |row| (corners.iter()).any(|it| self.row(it, row, levels, None).high >= -1e-9);
            self.slacks().all(allows)
        })
    }

    fn pull(&self, corners: &[Corner], index: usize, store: &Store, levels: &[Range]) -> Pull {
        let (mut drive, mut lag) = (Range::EMPTY, Range::EMPTY);
        for corner in corners {
            let inverse = 1.0 / (-corner.rows[(index, index)]).max(1e-12);
            drive = drive.hull(self.row(corner, index, levels, Some(index)) * inverse);
            let outside = store.size * (inverse - corner.siemens[index]).max(0.0);
            lag = lag.hull(outside + store.slug.map_or(Range::ZERO, |it| it.1));
        }
        // A diode that would change over at some level of the store drives it no further than that.
        for row in self.slacks() {
            let slope = |it: &Corner| it.rows[(row, index)];
            let edge = |it: &Corner| self.row(it, row, levels, Some(index)) * (-1.0 / slope(it));
            let before = drive;
            if corners.iter().all(|it| slope(it) > 0.0) {
                drive.low = drive.low.max(Range::over(corners.iter().map(edge)).low);
            } else if corners.iter().all(|it| slope(it) < 0.0) {
                drive.high = drive.high.min(Range::over(corners.iter().map(edge)).high);
            }
            if drive != before {
                lag.low = 0.0;
            }
        }
        Pull { drive, lag }
    }

    /// What it does while the stores and sources are within `levels`.
    pub fn respond(&self, stores: &[Store], levels: &[Range]) -> Response {
        let (drive, lag) = (Range::EMPTY, Range::EMPTY);
        let mut pulls = vec![Pull { drive, lag }; self.stores.len()];
        let mut amps = vec![Range::EMPTY; self.elements.len()];
        for corners in self.possible(levels) {
            for (index, all) in pulls.iter_mut().enumerate() {
                let own = self.pull(corners, index, &stores[self.stores[index]], levels);
                (all.drive, all.lag) = (all.drive.hull(own.drive), all.lag.hull(own.lag));
            }
            for (all, row) in amps.iter_mut().zip(self.stores.len()..) {
                let each = corners.iter().map(|it| self.row(it, row, levels, None));
                *all = all.hull(Range::over(each));
            }
        }
        Response { pulls, amps }
    }

    /// The levels at which its stores come to rest, if they have just one and it has no diodes.
    pub fn steady(&self, levels: &[Range]) -> Option<Vec<Range>> {
        let ([corners], count) = (&self.modes[..], self.stores.len()) else {
            return None;
        };
        let mut steady = vec![Range::EMPTY; count];
        for corner in corners {
            let own = corner.rows.view((0, 0), (count, count)).into_owned();
            let mut rows = -own.try_inverse()? * corner.rows.rows(0, count);
            rows.columns_mut(0, count).fill(0.0);
            let siemens = Vec::new();
            let corner = Corner { rows, siemens };
            for (row, all) in steady.iter_mut().enumerate() {
                *all = all.hull(self.row(&corner, row, levels, None));
            }
        }
        steady.iter().all(|it| it.size() < 1e6).then_some(steady)
    }

    /// None if its stores can keep their energy.
    pub fn decay(&self, stores: &[Store], levels: &[Range], origin: &[f64]) -> Option<Decay> {
        let count = self.stores.len();
        let own = || self.stores.iter().map(|&it| &stores[it]);
        let scale = DVector::from_iterator(count, own().map(|it| it.weight().high.powf(-0.5)));
        let scale = DMatrix::from_diagonal(&scale);
        let ratios: Vec<_> = own().map(Store::weight_ratio).collect();
        let volts = || self.inputs[count..].iter().map(|&it| levels[it]);
        let middle = origin.iter().copied().chain(volts().map(Range::middle));
        let middle = DVector::from_iterator(self.inputs.len(), middle);
        let (mut rate, mut power) = (f64::INFINITY, 0.0f64);
        for corner in self.possible(levels).flatten() {
            for ratio in (0..1 << choices(&ratios)).map(|it| at_corner(&ratios, it)) {
                let rows = DMatrix::from_diagonal(&ratio.into()) * corner.rows.rows(0, count);
                let loss = -rows.columns(0, count).into_owned().symmetric_part();
                rate = rate.min((&scale * &loss * &scale).symmetric_eigenvalues().min());
                let loss = loss.cholesky()?;
                let size = |it: DVector<f64>| it.dot(&loss.solve(&it)).abs().sqrt();
                let spread = (volts().zip(count..))
                    .map(|(it, input)| (it.high - it.middle()) * size(rows.column(input).into()));
                let root = size(&rows * &middle) + spread.sum::<f64>();
                power = if root.is_nan() {
                    f64::INFINITY
                } else {
                    power.max(root * root)
                };
            }
        }
        (rate > 0.0 && power.is_finite()).then_some(Decay { rate, power })
    }
}

impl Store {
    /// What the square of its level is weighted with in its energy. That must not change in a run.
    pub fn weight(&self) -> Range {
        match self.has_gap {
            true => Range::at((self.size.low * self.size.high).sqrt()),
            false => self.size,
        }
    }

    /// That over its size at any moment.
    fn weight_ratio(&self) -> Range {
        let spread = (self.size.high / self.size.low).sqrt();
        match self.has_gap {
            true => Range::new(1.0 / spread, spread),
            false => Range::at(1.0),
        }
    }
}
