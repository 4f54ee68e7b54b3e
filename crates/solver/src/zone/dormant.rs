//! Lets the other loads of a supply sleep on while a light one changes: `docs/solver.md#light-loads`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::mesh::Mesh;
use super::step::{Bench, State, Step};
use super::survey::Members;
use crate::Result;
use crate::gauge::SLOTS;
use crate::member::Member;
use crate::network::{Branch, Law, Network};
use crate::wiring::Wiring;

/// The share of a supply's peak by which the loads that have changed may move its voltage, before
/// the change and again after it.
const LIGHT: f64 = 5e-4;

/// What a zone on its orbit does to its one wave.
pub(super) struct Profile {
    /// What the wave's resistance adds to its voltage, at the start of each slot.
    pub drops: Arc<[f64]>,
    /// By piece: a bound on the current that it takes.
    peaks: FxHashMap<u32, f64>,
}

/// The one wave among some members, with its index.
pub(super) fn only_wave(members: &Members, net: &Network) -> Option<(Branch, usize)> {
    let mut waves = members
        .branches()
        .zip(0..)
        .filter(|it| net.law(it.0).hertz().is_some());
    waves
        .next()
        .filter(|_| waves.next().is_none() && members.shared.is_empty())
}

/// The most current that is light for a wave.
pub(super) fn light_amps(wave: Law) -> f64 {
    match wave {
        Law::Wave {
            peak_volts, ohms, ..
        } => LIGHT * peak_volts.abs() / ohms,
        _ => 0.0,
    }
}

impl Profile {
    pub fn of(mesh: &Mesh, orbit: &State, wave: usize) -> Result<Profile> {
        let (mut state, mut step, bench) = (orbit.clone(), Step::default(), &mut Bench::default());
        let (pole, pieces) = (mesh.elements[wave].nodes[0], &mesh.members.own);
        let at_pole = (0..mesh.elements.len())
            .filter(|&it| it != wave && mesh.elements[it].nodes.contains(&pole));
        let mut peaks: Vec<(usize, f64)> = at_pole.map(|it| (it, 0.0)).collect();
        let mut drops = Vec::new();
        while state.at.cycle == orbit.at.cycle {
            if (state.at.phase * SLOTS as f64).fract() == 0.0 {
                drops.push(state.amps[wave] / mesh.elements[wave].siemens);
            }
            peaks
                .iter_mut()
                .for_each(|it| it.1 = state.amps[it.0].abs().max(it.1));
            step.plan(mesh, &state, bench)?;
            state.take(&step);
        }
        let mut by_piece = FxHashMap::default();
        peaks
            .into_iter()
            .for_each(|(element, amps)| *by_piece.entry(pieces[element].1).or_default() += amps);
        Ok(Profile {
            drops: drops.into(),
            peaks: by_piece,
        })
    }

    /// A bound on the current of all but the `dormant` pieces, which are in order.
    pub fn amps_without(&self, dormant: &[u32]) -> f64 {
        let others = self
            .peaks
            .iter()
            .filter(|it| dormant.binary_search(it.0).is_err());
        others.map(|it| it.1).sum()
    }
}

/// By piece: its members, each branch with its ends. Those are numbered within the piece, after the
/// poles of the wave, so a piece that is wired as it was is listed as it was.
fn pieces(members: &Members, wave: usize) -> FxHashMap<u32, Vec<(Member, [usize; 2])>> {
    let (mut pieces, mut numbers) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
    for (index, &(member, piece)) in members.own.iter().enumerate().filter(|it| it.0 != wave) {
        let list = pieces.entry(piece).or_default();
        let ends = member.branch().map_or([0; 2], |_| {
            [0, 1].map(|end| {
                let node = members.ends[index][end];
                let pole = members.ends[wave].iter().position(|&it| it == node);
                pole.unwrap_or_else(|| {
                    *numbers
                        .entry((piece, node))
                        .or_insert(2 + 2 * list.len() + end)
                })
            })
        });
        list.push((member, ends));
    }
    pieces
}

/// The pieces that are the same in two zones, and all of whose members `sleep`; in order.
pub(super) fn unchanged(
    [old, new]: [(&Members, usize); 2],
    sleeps: impl Fn(Member) -> bool,
) -> Vec<u32> {
    let (old, new) = (pieces(old.0, old.1), pieces(new.0, new.1));
    let same = new
        .into_iter()
        .filter(|it| old.get(&it.0) == Some(&it.1) && it.1.iter().all(|it| sleeps(it.0)));
    let mut same: Vec<u32> = same.map(|it| it.0).collect();
    same.sort_unstable();
    same
}

/// What is left of a zone without its dormant pieces, with its wave as a shared one.
pub(super) fn awake(members: &Members, dormant: &[u32], wave: usize, wiring: &Wiring) -> Members {
    let (mut awake, mut numbers) = (Members::default(), FxHashMap::default());
    let kept = (0..members.own.len())
        .filter(|&it| it != wave && dormant.binary_search(&members.own[it].1).is_err());
    for index in kept.chain([wave]) {
        let (member, piece) = members.own[index];
        match index == wave {
            true => awake.shared.extend(member.branch()),
            false => awake.own.push((member, piece)),
        }
        awake.gauges.extend(wiring.gauges(member));
        awake.ends.extend(member.branch().map(|_| {
            members.ends[index].map(|node| {
                let next = numbers.len();
                *numbers.entry(node).or_insert(next)
            })
        }));
    }
    awake.gauges.sort_unstable();
    awake.gauges.dedup();
    awake
}
