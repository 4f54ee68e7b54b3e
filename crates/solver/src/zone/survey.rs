//! Finds what alternating current can flow through: `docs/solver.md#zones`.

use relayroom_graph::{Sets, biconnected};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::gauge::Gauge;
use crate::member::Member;
use crate::network::{Branch, Law, Node};
use crate::wiring::Wiring;

/// What is solved as one.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Members {
    /// Branches and cores in order, each with the number of its piece. Pieces are what is left
    /// when the poles of the waves are taken away.
    pub own: Vec<(Member, u32)>,
    /// The ideal waves that feed it and other zones too.
    pub shared: Vec<Branch>,
    pub gauges: Vec<Gauge>,
    /// The ends of its own and then its shared branches, once contacts have merged nodes.
    pub ends: Vec<[usize; 2]>,
}

impl Members {
    pub fn branches(&self) -> impl Iterator<Item = Branch> + Clone + '_ {
        let own = self.own.iter().filter_map(|it| it.0.branch());
        own.chain(self.shared.iter().copied())
    }
}

/// All that hangs together with some seeds, by wire, core, field or gauge.
#[derive(Default)]
pub(crate) struct Survey {
    pub nodes: Vec<Node>,
    /// Without the contacts.
    pub members: Vec<Member>,
    node_numbers: FxHashMap<Node, usize>,
    contacts: Vec<Branch>,
}

/// The members that one acts on, other than by wire.
pub(super) fn coupled(wiring: &Wiring, member: Member, mut take: impl FnMut(Member)) {
    let (net, incidence) = (wiring.net(), wiring.incidence());
    match member {
        Member::Core(core) => {
            let windings = incidence.windings.of(core.0 as usize).iter();
            windings.for_each(|&it| take(Member::Branch(it)))
        }
        Member::Branch(branch) => {
            match net.law(branch) {
                Law::Winding { core, .. } => take(Member::Core(core)),
                Law::Armature { fields, .. } => {
                    fields.map(Member::Branch).into_iter().for_each(&mut take)
                }
                _ => {}
            }
            let armatures = incidence.armatures.of(branch.0 as usize).iter();
            armatures.for_each(|&it| take(Member::Branch(it)));
        }
    }
    for &gauge in wiring.gauges(member) {
        net.formula(gauge).members().for_each(&mut take);
    }
}

impl Survey {
    pub fn around(wiring: &Wiring, seeds: &[Member]) -> Survey {
        let (net, mut survey) = (wiring.net(), Survey::default());
        let (mut waiting, mut seen) = (seeds.to_vec(), FxHashSet::default());
        // A seed that has just opened leaves two pieces to be looked at.
        for branch in seeds.iter().filter_map(|it| it.branch()) {
            survey.reach(wiring, branch, &mut waiting);
        }
        while let Some(member) = waiting.pop() {
            if !seen.insert(member) {
                continue;
            }
            coupled(wiring, member, |other| waiting.push(other));
            match member.branch().map(|it| (it, net.law(it))) {
                Some((_, Law::Open)) => {}
                Some((branch, law)) => {
                    survey.reach(wiring, branch, &mut waiting);
                    match law.is_closed() {
                        true => survey.contacts.push(branch),
                        false => survey.members.push(member),
                    }
                }
                None => survey.members.push(member),
            }
        }
        survey.members.sort_unstable();
        survey
    }

    fn reach(&mut self, wiring: &Wiring, branch: Branch, waiting: &mut Vec<Member>) {
        for node in <[Node; 2]>::from(wiring.net().ends(branch)) {
            let count = self.nodes.len();
            if *self.node_numbers.entry(node).or_insert(count) == count {
                self.nodes.push(node);
                let all = wiring.incidence().at_node.of(node.0 as usize).iter();
                let live = all.filter(|&&it| wiring.net().law(it) != Law::Open);
                waiting.extend(live.copied().map(Member::Branch));
            }
        }
    }

    /// The zones of the waves that have a load, and of the gauges that are `warm`. Also says of
    /// each node whether a contact that closed there could change a zone.
    pub fn zones(&self, wiring: &Wiring, warm: &[Gauge]) -> (Vec<Members>, Vec<bool>) {
        let (net, count) = (wiring.net(), self.members.len());
        let numbers = |branch| <[Node; 2]>::from(net.ends(branch)).map(|it| self.node_numbers[&it]);
        let mut merged = Sets::new(self.nodes.len());
        for [from, to] in self.contacts.iter().copied().map(numbers) {
            merged.join(from, to);
        }
        let branches = self.members.iter().filter_map(|it| it.branch());
        let ends = branches.map(|branch| numbers(branch).map(|it| merged.find(it)));
        // Branches come first among the members, so these have the same indices.
        let edges: Vec<(usize, [usize; 2])> = ends.enumerate().collect();
        let law = |index: usize| self.members[index].branch().map(|it| net.law(it));
        let is_wave = |index: usize| law(index).is_some_and(|it| it.hertz().is_some());

        let mut pieces = Sets::new(count);
        let place = |member| self.members.binary_search(&member).ok();
        for (index, &member) in self.members.iter().enumerate() {
            coupled(wiring, member, |other| {
                place(other)
                    .into_iter()
                    .for_each(|other| pieces.join(index, other))
            });
        }
        // A wave that is shorted is in no component, and still drives a current.
        let mut is_driven = vec![false; count];
        (edges.iter())
            .for_each(|&(index, [from, to])| is_driven[index] = from == to && is_wave(index));
        let (mut whole, mut shared) = (Vec::new(), Vec::new());
        biconnected(self.nodes.len(), &edges, |component| {
            let (waves, loads): (Vec<_>, Vec<_>) = component.iter().partition(|it| is_wave(it.0));
            let poles: FxHashSet<usize> =
                waves.iter().flat_map(|it: &(_, [usize; 2])| it.1).collect();
            let mut first_at = FxHashMap::default();
            for &(index, ends) in &loads {
                for end in ends.into_iter().filter(|end| !poles.contains(end)) {
                    pieces.join(index, *first_at.entry(end).or_insert(index));
                }
            }
            // Ideal waves that form a tree fix the voltages of all their poles.
            let is_ideal = |it: &(usize, _)| matches!(law(it.0), Some(Law::Wave { ohms: 0.0, .. }));
            let is_stiff =
                poles.len() == waves.len() + 1 && waves.iter().all(is_ideal) && is_tree(&waves);
            for &(index, _) in if is_stiff { &loads[..] } else { component } {
                is_driven[index] |= !waves.is_empty() && component.len() > 1;
                match is_stiff {
                    true => shared.extend(waves.iter().map(|wave| (index, wave.0))),
                    false => whole.push((index, component[0].0)),
                }
            }
        });
        let mut groups = pieces.clone();
        whole.into_iter().for_each(|(a, b)| groups.join(a, b));
        for index in warm
            .iter()
            .flat_map(|&it| net.formula(it).members())
            .filter_map(place)
        {
            is_driven[index] = true;
        }

        let (mut zones, mut zone_of) = (Vec::<Members>::new(), FxHashMap::default());
        for index in (0..count).filter(|&it| is_driven[it]) {
            zone_of.entry(groups.find(index)).or_insert_with(|| {
                zones.push(Members::default());
                zones.len() - 1
            });
        }
        let mut connected = merged.clone();
        edges
            .iter()
            .for_each(|&(_, [from, to])| connected.join(from, to));
        let mut is_near = vec![false; self.nodes.len()];
        for (index, &member) in self.members.iter().enumerate() {
            let zone = zone_of.get(&groups.find(index));
            if let Some(&zone) = zone {
                // Pieces are numbered by a member, so that the number is the same in any survey.
                let piece = self.members[pieces.find(index)].number();
                zones[zone].own.push((member, piece));
                zones[zone].gauges.extend(wiring.gauges(member));
            }
            if let Some(edge) = edges
                .get(index)
                .filter(|_| zone.is_some() || is_wave(index))
            {
                is_near[connected.find(edge.1[0])] = true;
            }
        }
        for (load, wave) in shared {
            zones[zone_of[&groups.find(load)]]
                .shared
                .extend(self.members[wave].branch());
        }
        // A gauge whose branches are all open still has to run down.
        let is_lone = |gauge: &&Gauge| net.formula(**gauge).members().all(|it| place(it).is_none());
        zones.extend(warm.iter().filter(is_lone).map(|&gauge| Members {
            gauges: vec![gauge],
            ..Members::default()
        }));
        for zone in &mut zones {
            zone.shared.sort_unstable();
            zone.shared.dedup();
            zone.gauges.sort_unstable();
            zone.gauges.dedup();
            let mut local = FxHashMap::default();
            let mut number = |node| {
                let next = local.len();
                *local.entry(merged.find(node)).or_insert(next)
            };
            zone.ends = zone
                .branches()
                .map(|it| numbers(it).map(&mut number))
                .collect();
        }
        let nodes = 0..self.nodes.len();
        (
            zones,
            nodes.map(|node| is_near[connected.find(node)]).collect(),
        )
    }
}

/// Whether edges that have one end more than their number are all connected.
fn is_tree(edges: &[(usize, [usize; 2])]) -> bool {
    let mut ends: Vec<usize> = edges.iter().flat_map(|it| it.1).collect();
    ends.sort_unstable();
    ends.dedup();
    let mut sets = Sets::new(ends.len());
    for (_, pair) in edges {
        let [a, b] = pair.map(|end| ends.partition_point(|&it| it < end));
        sets.join(a, b);
    }
    sets.numbered().1 == 1
}
