//! Whether groups that are out of step could ever do anything together.

use relayroom_netlist::{ChannelKey, Sets};
use relayroom_solver::{Branch, Law};
use rustc_hash::FxHashMap;

use crate::simulation::Simulation;

/// Whether no load, rule or mechanism follows the channels of two groups. Then it does not matter
/// in which phase they meet. Loads that share only the poles of a supply count as apart.
pub(super) fn are_apart(sim: &Simulation, members: &[(u32, usize)]) -> bool {
    let (plan, network) = (&*sim.plan, sim.world.solver.network());
    let branches = || (0..network.branch_count() as u32).map(Branch);
    let mut is_pole = vec![false; network.node_count()];
    for branch in branches() {
        if let Law::Source { .. } | Law::Wave { .. } = network.law(branch) {
            let (plus, minus) = network.ends(branch);
            (is_pole[plus.0 as usize], is_pole[minus.0 as usize]) = (true, true);
        }
    }
    // Branches, then nodes, then parts, then rules. The windings of a part act together.
    let nodes = network.branch_count();
    let parts = nodes + network.node_count();
    let rules = parts + sim.devices.len();
    let mut joined = Sets::new(rules + sim.circuit().rules.len());
    for branch in branches() {
        let (from, to) = network.ends(branch);
        for node in [from.0 as usize, to.0 as usize]
            .into_iter()
            .filter(|&it| !is_pole[it])
        {
            joined.join(branch.0 as usize, nodes + node);
        }
    }
    for part in 0..sim.devices.len() {
        (plan.bodies.of(part).iter()).for_each(|body| joined.join(body.0 as usize, parts + part));
    }

    let mut followed = FxHashMap::default();
    members.iter().all(|&(channel, group)| {
        let Some(channel) = sim
            .circuit()
            .channels
            .get(ChannelKey::from_index(channel as usize))
        else {
            return false;
        };
        let part = &sim.circuit().parts[channel.part];
        let contacts = part.elements.iter().map(|element| element.index());
        let others = part.channels().flat_map(|channel| {
            let listeners = plan.listeners.of(channel.index()).iter();
            let judged = plan.rules.of(channel.index()).iter();
            (listeners.map(|it| parts + it.index())).chain(judged.map(|&it| rules + it as usize))
        });
        let mut all = contacts.chain(others);
        all.all(|it| *followed.entry(joined.find(it)).or_insert(group) == group)
    })
}
