//! The watches in a zone, and where they fire within a step.

use super::mesh::Mesh;
use super::step::{State, Step};
use crate::Probe;
use crate::curve::Band;
use crate::gauge::SLOTS;
use crate::member::Member;

/// Where a zone keeps a probe's value.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Amps(usize),
    Store(usize),
    Mean(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub probe: Probe,
    pub place: Place,
    pub band: Band,
}

/// A value over a step, as `start + t (slope + t bend)` with `t` from 0 to 1.
#[derive(Clone, Copy)]
pub(super) struct Parabola([f64; 3]);

impl Place {
    pub fn of(probe: Probe, mesh: &Mesh) -> Option<Place> {
        let index = |gauge| mesh.members.gauges.binary_search(&gauge).ok();
        match probe {
            Probe::Flux(core) => mesh.store(Member::Core(core)).map(Place::Store),
            Probe::Amps(branch) => mesh.element(branch).map(Place::Amps),
            Probe::Heat(gauge) => Some(Place::Store(mesh.stores.len() + index(gauge)?)),
            Probe::Mean(gauge) => index(gauge).map(Place::Mean),
        }
    }

    /// Through the start of a step and its two stages.
    pub fn course(self, mesh: &Mesh, state: &State, step: &Step) -> Parabola {
        let (start, stages) = match self {
            Place::Amps(element) => (state.amps[element], step.amps[element]),
            Place::Store(store) => (state.stores[store], step.stores[store]),
            Place::Mean(gauge) => {
                let slot = (state.at.phase * SLOTS as f64).floor();
                let mean = |phase: f64, more| {
                    let is_square = mesh.products[gauge].is_square;
                    state.tallies[gauge].mean(phase * SLOTS as f64 - slot, more, is_square)
                };
                let start = mean(state.at.phase, 0.0);
                return Parabola([start, mean(step.end, step.shares[gauge]) - start, 0.0]);
            }
        };
        let (third, whole) = (stages.x - start, stages.y - start);
        let bend = 1.5 * (whole - 3.0 * third);
        Parabola([start, whole - bend, bend])
    }
}

impl Parabola {
    pub fn at(self, t: f64) -> f64 {
        let [start, slope, bend] = self.0;
        start + t * (slope + t * bend)
    }

    /// Where it turns, or else the end.
    fn crest(self, from: f64) -> f64 {
        let crest = -self.0[1] / (2.0 * self.0[2]);
        if (from..1.0).contains(&crest) {
            crest
        } else {
            1.0
        }
    }

    pub fn range(self) -> Band {
        let mut range = Band::NONE;
        [0.0, self.crest(0.0), 1.0]
            .into_iter()
            .for_each(|t| range.include(self.at(t)));
        range
    }

    /// The first `t` after `from` at which it is outside a band.
    pub fn leaves(self, band: Band, from: f64) -> Option<f64> {
        let is_out = |t: &f64| band.excludes(self.at(*t));
        let (mut inside, mut outside) = (from, [self.crest(from), 1.0].into_iter().find(is_out)?);
        for _ in 0..32 {
            let middle = inside.midpoint(outside);
            *(if is_out(&middle) {
                &mut outside
            } else {
                &mut inside
            }) = middle;
        }
        Some(outside)
    }
}
