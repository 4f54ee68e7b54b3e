//! Which faults would have made no difference to a healthy run.
//!
//! A fault needs no run while it is not *excited* (Ulrich and Baker, 1974): a cut in a wire that
//! carries nothing, or a short between points at one potential. Both follow from the shape of the
//! network alone. Current flows only round a loop that holds a supply or a store of energy, and
//! two edges share a loop just if they are in one biconnected component.

use std::sync::Arc;

use relayroom_graph::{Sets, biconnected};
use relayroom_netlist::Fault;
use relayroom_netlist::graph::Class;
use relayroom_solver::{Branch, Core, Law, Probe};

use crate::fault::Effects;
use crate::plan::Junction;
use crate::simulation::Simulation;

/// What must be so for a fault to change nothing. Edges are the branches, then the conductors.
#[derive(Debug, Default)]
struct Footprint {
    /// These edges carry no current.
    idle: Vec<usize>,
    /// These pairs are at one potential, or if there is just one pair, are not connected at all.
    level: Vec<[Junction; 2]>,
}

impl Footprint {
    /// None if the fault does more than open, join or alter edges.
    fn of(sim: &Simulation, fault: &Fault) -> Option<Footprint> {
        use Fault::*;
        let (plan, circuit) = (&*sim.plan, sim.circuit());
        match *fault {
            Blown(part) if circuit.parts[part].kind.nature().class != Class::Fuse => {}
            Break(_) | Cut(_) | Short(..) | Leak(..) | Earth(..) | EarthAt(..) | Swap(..) => {}
            // A part behind a lead turns itself round.
            Reversed(part, _)
                if plan
                    .bodies
                    .of(part.index())
                    .iter()
                    .any(|it| plan.leads.contains_key(it)) =>
            {
                return None;
            }
            Open(..) | Shorted(..) | Reversed(..) | Low(..) | Dead(_) => {}
            Weld(_) | Bridged(_) | Resistive(..) => {}
            _ => return None,
        }
        let Effects { damage, changes } = Effects::of(plan, [fault].into_iter());
        let (mut print, conductors) = (Footprint::default(), plan.ends.len());
        for damage in damage {
            let branch = damage.branch.0 as usize;
            match damage.bridged || damage.welded.is_some() {
                true => print.level.push(plan.ends[branch]),
                false => print.idle.push(branch),
            }
        }
        (print.idle).extend(changes.cuts.iter().map(|cut| conductors + cut.index()));
        print.level.extend(changes.added.iter().map(|it| it.0));
        for (conductor, end, to) in changes.moved {
            let from = Junction::at(circuit, circuit.conductors[conductor].ends[end]);
            print.idle.push(conductors + conductor.index());
            print.level.push([from.min(to), from.max(to)]);
        }
        for Branch(branch) in changes.turned {
            print.idle.push(branch as usize);
            print.level.push(plan.ends[branch as usize]);
        }
        print.level.sort_unstable();
        print.level.dedup();
        Some(print)
    }
}

/// Some faults of one circuit, and which of them have been excited.
#[derive(Clone, Debug)]
pub struct Exposure {
    prints: Arc<[Option<Footprint>]>,
    excited: Vec<bool>,
}

impl Exposure {
    /// None of them has been excited yet.
    pub fn new(sim: &Simulation, faults: &[Fault]) -> Exposure {
        Exposure {
            prints: faults.iter().map(|it| Footprint::of(sim, it)).collect(),
            excited: vec![false; faults.len()],
        }
    }

    /// Whether the fault of this index acts only through the currents.
    pub fn is_electrical(&self, fault: usize) -> bool {
        self.prints[fault].is_some()
    }
}

impl Simulation {
    /// From now on, notes which of these faults would make a difference.
    pub fn watch_exposure(&mut self, faults: &Exposure) {
        self.exposure = Some(Box::new(faults.clone()));
        self.note_exposure();
    }

    /// For each of the watched faults, whether it has been excited since the last call.
    pub fn take_exposure(&mut self) -> Vec<bool> {
        let fresh = |it: &mut Box<Exposure>| {
            std::mem::replace(&mut it.excited, vec![false; it.prints.len()])
        };
        let excited = self.exposure.as_mut().map(fresh).unwrap_or_default();
        self.note_exposure();
        excited
    }

    /// Examines the network as it stands. Until it next changes, no idle edge can come alive.
    pub(crate) fn note_exposure(&mut self) {
        let Some(mut exposure) = self.exposure.take() else {
            return;
        };
        if self.faults().next().is_some() {
            exposure.excited.fill(true);
        } else {
            let mut flow = Flow::of(self);
            for (excited, print) in exposure.excited.iter_mut().zip(&*exposure.prints) {
                *excited = *excited || print.as_ref().is_none_or(|it| flow.excites(it));
            }
        }
        self.exposure = Some(exposure);
    }

    /// Whether a branch could drive a current.
    fn drives(&self, branch: Branch, windings: &[u8]) -> bool {
        match self.world.solver.law(branch) {
            Law::Closed | Law::Resistor { .. } => false,
            Law::Rectifier { forward_volts, .. } => forward_volts < 0.0,
            // An alternating charge or flux passes through zero.
            Law::Capacitor { .. } | Law::Winding { .. }
                if self.world.solver.hertz_at(Probe::Amps(branch)).is_some() =>
            {
                true
            }
            Law::Capacitor { .. } => !self.charge_level(branch).is_nil(),
            Law::Winding { core, .. } => {
                windings[core.0 as usize] > 1 || !self.flux_level(core).is_nil()
            }
            _ => true,
        }
    }
}

/// Where current can flow in a network.
struct Flow {
    /// By edge.
    is_live: Vec<bool>,
    /// Junctions that are surely at one potential, and those that are connected at all.
    level: Sets,
    connected: Sets,
}

impl Flow {
    fn of(sim: &Simulation) -> Flow {
        let (plan, circuit) = (&*sim.plan, sim.circuit());
        let law = |edge: usize| match edge < plan.ends.len() {
            true => sim.world.solver.law(Branch(edge as u32)),
            false => Law::Closed,
        };
        let conductors = circuit.conductors.values();
        let conductors = conductors.map(|it| it.ends.map(|end| Junction::at(circuit, end)));
        let edges: Vec<_> = (plan.ends.iter().copied().chain(conductors))
            .map(|ends| ends.map(Junction::index))
            .enumerate()
            .filter(|&(edge, _)| law(edge) != Law::Open)
            .collect();
        let mut windings = vec![0; plan.core_owners.len()];
        for &(edge, _) in &edges {
            if let Law::Winding {
                core: Core(core), ..
            } = law(edge)
            {
                windings[core as usize] += 1;
            }
        }
        let drives = |edge| edge < plan.ends.len() && sim.drives(Branch(edge as u32), &windings);
        let mut flow = Flow {
            is_live: vec![false; plan.ends.len() + circuit.conductors.len()],
            level: Sets::new(plan.junctions),
            connected: Sets::new(plan.junctions),
        };
        biconnected(plan.junctions, &edges, |component| {
            let is_driven = component.iter().any(|&(edge, _)| drives(edge));
            for &(edge, [a, b]) in component {
                flow.is_live[edge] = is_driven && component.len() > 1;
                flow.connected.join(a, b);
                if !is_driven || law(edge) == Law::Closed {
                    flow.level.join(a, b);
                }
            }
        });
        flow
    }

    fn excites(&mut self, print: &Footprint) -> bool {
        let joins =
            |sets: &mut Sets, [a, b]: [Junction; 2]| sets.find(a.index()) == sets.find(b.index());
        print.idle.iter().any(|&edge| self.is_live[edge])
            || print.level.iter().any(|&pair| {
                !joins(&mut self.level, pair)
                    && (print.level.len() > 1 || joins(&mut self.connected, pair))
            })
    }
}
