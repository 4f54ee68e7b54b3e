//! Reads currents and voltages for the caller. Nothing here changes the run.
//!
//! The buses are solved afresh for the present instant, so the currents balance at every node
//! to rounding, even in the middle of a window.

use nalgebra::{Matrix2, Vector2};
use rustc_hash::FxHashMap;

use crate::island::IslandKey;
use crate::model::{Row, dot};
use crate::network::{Branch, Law, Node};
use crate::sparse::{Pattern, System};
use crate::{Probe, Solver};

/// Currents below this many amperes are rounding, and are reported as zero.
const NOISE: f64 = 1e-11;

/// One look at the network, which solves each island once at most.
struct Reading<'a> {
    solver: &'a Solver,
    islands: FxHashMap<IslandKey, Option<System>>,
}

impl Solver {
    fn reading(&self) -> Reading<'_> {
        Reading {
            solver: self,
            islands: FxHashMap::default(),
        }
    }

    /// The current through any branch, after the last [`Solver::advance`]. Closed contacts in
    /// parallel share their current as equal resistances would.
    pub fn amps(&self, branch: Branch) -> f64 {
        let mut reading = self.reading();
        if self.law(branch).rigid_volts().is_none() {
            return denoise(reading.element(branch).0);
        }
        let rigid = reading.rigid_amps(branch);
        rigid
            .into_iter()
            .find(|(other, _)| *other == branch)
            .map_or(0.0, |(_, amps)| amps)
    }

    /// The current through every branch, by index.
    pub fn all_amps(&self) -> Vec<f64> {
        let mut reading = self.reading();
        let mut all = vec![None; self.net.branch_count()];
        for branch in (0..all.len() as u32).map(Branch) {
            if self.law(branch).rigid_volts().is_none() {
                all[branch.0 as usize] = Some(denoise(reading.element(branch).0));
            } else if all[branch.0 as usize].is_none() {
                for (branch, amps) in reading.rigid_amps(branch) {
                    all[branch.0 as usize] = Some(amps);
                }
            }
        }
        all.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// The voltage across a winding or a resistor as [`Solver::read`] would see it, in constant time.
    pub fn read_volts(&self, branch: Branch) -> f64 {
        let Some((key, row)) = self.locate(Probe::Amps(branch)) else {
            return 0.0;
        };
        let subnet = &self.subnets[key];
        if subnet.model.shape.wave.is_some() {
            return self.reading().element(branch).1;
        }
        let modes = subnet.modes(&self.buses, &self.feeds, self.now);
        subnet.model.volts[row].value(&modes, &subnet.volts(&self.buses, self.now))
    }

    /// The voltage of `a` over `b`, or `None` if no conducting way joins them.
    pub fn volts(&self, a: Node, b: Node) -> Option<f64> {
        self.reading().potential(b, a)
    }
}

impl Reading<'_> {
    /// The current through a branch that is not rigid, and the voltage across it.
    fn element(&mut self, branch: Branch) -> (f64, f64) {
        let solver = self.solver;
        let Some((key, row)) = solver.locate(Probe::Amps(branch)) else {
            return (0.0, 0.0);
        };
        let (subnet, now) = (&solver.subnets[key], solver.now);
        let key = subnet
            .feed()
            .map(|feed| solver.feeds[feed].island)
            .unwrap_or_default();
        let system = self.islands.entry(key).or_insert_with(|| {
            let island = solver
                .islands
                .get(key)
                .filter(|_| solver.pending.regroup.is_empty())?;
            solver.solve_for_reading(&island.layout)
        });
        let volts = subnet.relative(&solver.buses, |bus| {
            bus.volts(now)
                + system
                    .as_ref()
                    .map_or(0.0, |system| system.solution(bus.unknown).x)
        });
        let modes = subnet.modes(&solver.buses, &solver.feeds, now);
        let wave = subnet
            .model
            .shape
            .wave
            .map_or(1.0, |wave| wave.angle(now).sin());
        let value =
            |row: &Row| dot(&row.modes, &modes) + dot(&row.ports, &volts) + wave * row.constant;
        (
            value(&subnet.model.amps[row]),
            value(&subnet.model.volts[row]),
        )
    }

    /// The currents in all the contacts and ideal sources that hang together with `seed`.
    fn rigid_amps(&mut self, seed: Branch) -> Vec<(Branch, f64)> {
        let net = &self.solver.net;
        let mut nodes = vec![net.ends(seed).0];
        let mut places = FxHashMap::from_iter([(nodes[0], 0)]);
        let (mut links, mut drawn) = (Vec::new(), Vec::new());
        while let Some(&node) = nodes.get(drawn.len()) {
            let mut leaving = 0.0;
            for &branch in self.solver.incidence.at_node.of(node.0) {
                let (from, to) = net.ends(branch);
                if net.law(branch).rigid_volts().is_some() {
                    let other = if from == node { to } else { from };
                    let place = *places.entry(other).or_insert_with(|| {
                        nodes.push(other);
                        nodes.len() - 1
                    });
                    links.extend((from == node).then_some((branch, drawn.len(), place)));
                } else if from != to {
                    leaving += self.element(branch).0 * if from == node { 1.0 } else { -1.0 };
                }
            }
            drawn.push(leaving);
        }

        if drawn.iter().all(|&amps| denoise(amps) == 0.0) {
            return links.iter().map(|link| (link.0, 0.0)).collect();
        }

        // Give every link one ohm, and take the first node as the reference.
        let edges = links
            .iter()
            .filter(|link| link.1 > 0 && link.2 > 0)
            .map(|link| (link.1 - 1, link.2 - 1));
        let (pattern, numbers) = Pattern::new(nodes.len() - 1, &edges.collect::<Vec<_>>());
        let unknown = |place: usize| place.checked_sub(1).map(|index| numbers[index]);
        let mut system = System::default();
        system.reset(&pattern);
        for &(_, from, to) in &links {
            system.branch(
                &pattern,
                unknown(from),
                unknown(to),
                Vector2::zeros(),
                Matrix2::identity(),
            );
        }
        for (place, &amps) in drawn.iter().enumerate() {
            system.draw(unknown(place), Vector2::repeat(amps));
        }
        let solved = system.solve(&pattern);
        let level = |place: usize| solved.map_or(f64::NAN, |()| system.solution(unknown(place)).x);
        links
            .iter()
            .map(|&(branch, from, to)| (branch, denoise(level(from) - level(to))))
            .collect()
    }

    /// Works out potentials from `reference` outwards, until `goal` has one.
    fn potential(&mut self, reference: Node, goal: Node) -> Option<f64> {
        let solver = self.solver;
        let mut potentials = vec![None; solver.net.node_count()];
        potentials[reference.0 as usize] = Some(0.0);
        let mut waiting = std::collections::VecDeque::from([(reference, 0.0)]);
        while let Some((node, volts)) = waiting.pop_front().filter(|(node, _)| *node != goal) {
            for &branch in solver.incidence.at_node.of(node.0) {
                let (law, (from, to)) = (solver.law(branch), solver.ends(branch));
                let (other, sign) = if from == node {
                    (to, -1.0)
                } else {
                    (from, 1.0)
                };
                let is_off =
                    matches!(law, Law::Rectifier { .. }) && !solver.conducting[branch.0 as usize];
                if law != Law::Open && !is_off && potentials[other.0 as usize].is_none() {
                    let volts =
                        volts + sign * law.rigid_volts().unwrap_or_else(|| self.element(branch).1);
                    potentials[other.0 as usize] = Some(volts);
                    waiting.push_back((other, volts));
                }
            }
        }
        potentials[goal.0 as usize]
    }
}

fn denoise(amps: f64) -> f64 {
    if amps.abs() < NOISE { 0.0 } else { amps }
}
