//! What the supplies can reach, and what shorts them.

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Report;
use super::loops::Loops;
use crate::model::circuit::Netlist;
use crate::model::circuit::graph::{Class, Link};
use crate::model::keys::{ChannelKey, ElementKey};
use crate::model::part::{Part, Response, states};
use crate::model::state::StateSet;
use crate::model::wiring::{Net, Role};
use crate::model::words::quoted;
use relayroom_graph::Sets;

/// The least resistance that an element has while it conducts; none if that is not known.
fn ohms(netlist: &Netlist, key: ElementKey) -> Option<f64> {
    let element = &netlist.elements[key];
    let nature = netlist.parts[element.part].kind.nature();
    match element.role {
        Role::Contact(_) => Some(nature.contact_ohms),
        // A fuse is no load: what blows it is a dead short.
        Role::Via if nature.class == Class::Fuse => Some(0.0),
        Role::Via => nature.ohms,
        Role::Winding(index) => {
            (nature.windings.get(usize::from(index))).map_or(nature.ohms, |it| Some(it.ohms))
        }
    }
}

/// Elements in series, with nothing branching off.
#[derive(Default)]
struct Chain {
    ohms: f64,
    /// It holds something besides contacts and plain wire.
    loaded: bool,
    /// The states in which all its contacts of a channel are closed.
    closed: BTreeMap<ChannelKey, StateSet>,
    /// The nets that only one of its elements touches.
    ends: FxHashSet<Net>,
    first: ElementKey,
}

impl Chain {
    fn all(netlist: &Netlist, loops: &Loops) -> BTreeMap<u32, Chain> {
        let mut chains = BTreeMap::new();
        for (key, element) in &netlist.elements {
            let empty = || Chain {
                first: key,
                ..Chain::default()
            };
            let chain = chains.entry(loops.chain[key.index()]).or_insert_with(empty);
            let ohms = ohms(netlist, key);
            chain.ohms += ohms.unwrap_or(0.0);
            chain.loaded |= ohms != Some(0.0) && !matches!(element.role, Role::Contact(_));
            if let Some(when) = netlist.closed_when(key) {
                chain.closed.entry(when.channel).or_insert(when.states).0 &= when.states.0;
            }
            for net in element.nets {
                if !chain.ends.remove(&net) {
                    chain.ends.insert(net);
                }
            }
        }
        chains
    }

    /// A channel whose contacts in the chain are never closed together.
    fn contradiction(&self) -> Option<ChannelKey> {
        self.closed
            .iter()
            .find(|(_, states)| states.0 == 0)
            .map(|(&channel, _)| channel)
    }
}

pub(super) fn dead_shorts(netlist: &Netlist, loops: &Loops, report: &mut Report) {
    let mut at_start = Sets::new(netlist.nets);
    for (key, element) in &netlist.elements {
        let closed = match (element.role, netlist.closed_when(key)) {
            (_, Some(when)) => when
                .states
                .contains(netlist.channel_shape(when.channel).initial),
            (role, None) => role == Role::Via && ohms(netlist, key) == Some(0.0),
        };
        if closed {
            at_start.join(element.nets[0] as usize, element.nets[1] as usize);
        }
    }
    let mut bridges = FxHashMap::default();
    for chain in Chain::all(netlist, loops).values() {
        if !chain.loaded && chain.contradiction().is_none() {
            bridges
                .entry((
                    chain.ends.iter().min().copied(),
                    chain.ends.iter().max().copied(),
                ))
                .or_insert(chain.first);
        }
    }
    for (index, edge) in netlist.graph().edges.iter().enumerate() {
        let (Link::Supply(supply), [minus, plus]) = (edge.link, loops.nets(index)) else {
            continue;
        };
        let part = &netlist.parts[supply];
        let (position, how) = match bridges.get(&(Some(plus.min(minus)), Some(plus.max(minus)))) {
            _ if plus == minus => (part.position, "by plain wire".to_owned()),
            Some(&element) => (
                netlist.elements[element].position,
                format!("through {}", quoted(&netlist.element_name(element))),
            ),
            None if at_start.find(plus as usize) == at_start.find(minus as usize) => (
                part.position,
                "by contacts that are closed at the start".to_owned(),
            ),
            None => continue,
        };
        let message = format!(
            "dead short: the poles of {} are joined {how}",
            quoted(&part.name)
        );
        report.warn(
            "dead-short",
            position,
            message,
            "put a coil, lamp or resistor in that path",
        );
    }
}

/// What feeds the loops of one component.
#[derive(Default)]
struct Feed {
    /// The greatest voltage between each pair of nets that has sources across it.
    volts: BTreeMap<[Net; 2], f64>,
    /// The sum of those: all the sources in series.
    total_volts: f64,
    sources: usize,
    /// The internal resistance of its source, if it has just one.
    ohms: f64,
    /// If it has just one source, and that is direct: the nets that current can come to from plus,
    /// and those from which it can go on to minus.
    reach: Option<[FxHashSet<Net>; 2]>,
}

impl Feed {
    fn all(netlist: &Netlist, loops: &Loops) -> FxHashMap<usize, Feed> {
        let mut feeds = FxHashMap::<usize, Feed>::default();
        let mut direct = Vec::new();
        for (index, edge) in netlist.graph().edges.iter().enumerate() {
            let [entry, exit] = loops.nets(index);
            let (part, poles) = match edge.link {
                Link::Supply(part) => (part, [exit, entry]),
                Link::Element(key) if edge.class == Class::Source => {
                    (netlist.elements[key].part, [entry, exit])
                }
                _ => continue,
            };
            let nature = netlist.parts[part].kind.nature();
            let (volts, ohms, alternates) = match nature.supply {
                Some(supply) => (supply.volts, supply.ohms, supply.hertz.is_some()),
                None => (nature.secondary_volts.unwrap_or(0.0), 0.0, true),
            };
            let volts = if alternates { volts * SQRT_2 } else { volts };
            let feed = feeds.entry(loops.component[index]).or_default();
            let greatest = feed.volts.entry(poles).or_default();
            feed.total_volts += (volts - *greatest).max(0.0);
            *greatest = greatest.max(volts);
            feed.sources += 1;
            feed.ohms = if feed.sources == 1 { ohms } else { 0.0 };
            direct.extend((!alternates).then_some(index));
        }
        for supply in direct {
            if let Some(feed) = feeds
                .get_mut(&loops.component[supply])
                .filter(|feed| feed.sources == 1)
            {
                feed.reach = Some([0, 1].map(|pole| reach(netlist, loops, supply, pole)));
            }
        }
        feeds
    }

    fn can_flow(&self, from: Net, to: Net) -> bool {
        self.reach
            .as_ref()
            .is_none_or(|[plus, minus]| plus.contains(&from) && minus.contains(&to))
    }
}

/// The nets that current can join to one pole of a supply without passing the other.
fn reach(netlist: &Netlist, loops: &Loops, supply: usize, pole: usize) -> FxHashSet<Net> {
    let [minus, plus] = loops.nets(supply);
    let poles = [plus, minus];
    let (mut reached, mut waiting) = (FxHashSet::from_iter([poles[pole]]), vec![poles[pole]]);
    while let Some(net) = waiting.pop() {
        for &edge in loops.at(net) {
            let nets = loops.nets(edge);
            let blocked =
                nets[pole] != net && netlist.graph().edges[edge].class == Class::Rectifier;
            let other = if nets[0] == net { nets[1] } else { nets[0] };
            if loops.component[edge] == loops.component[supply]
                && !blocked
                && other != poles[1 - pole]
                && reached.insert(other)
            {
                waiting.push(other);
            }
        }
    }
    reached
}

pub(super) fn loads(netlist: &Netlist, loops: &Loops, report: &mut Report) {
    let (chains, feeds) = (Chain::all(netlist, loops), Feed::all(netlist, loops));
    for part in netlist
        .parts
        .values()
        .filter(|part| part.kind.nature().is_load())
    {
        // The most that each of its windings can carry.
        let mut amps = Vec::new();
        for &key in part
            .elements
            .iter()
            .filter(|&&key| netlist.contact(key).is_none())
        {
            let element = &netlist.elements[key];
            let [entry, exit] = element.nets;
            let chain = &chains[&loops.chain[key.index()]];
            let why = match (
                feeds.get(&loops.component[key.index()]),
                chain.contradiction(),
            ) {
                _ if entry == exit => "its two ends are joined".to_owned(),
                (None, _) => "no loop through a supply passes it".to_owned(),
                (_, Some(channel)) => format!(
                    "contacts of {} in series with it are never closed together",
                    quoted(&netlist.channel_name(channel))
                ),
                (Some(feed), _) if !feed.can_flow(entry, exit) && !feed.can_flow(exit, entry) => {
                    "a rectifier blocks its current".to_owned()
                }
                (Some(feed), _) => {
                    let most = feed.total_volts / (chain.ohms + feed.ohms);
                    amps.push(Winding {
                        key,
                        most,
                        forward: feed.can_flow(entry, exit),
                        chain,
                    });
                    continue;
                }
            };
            let message = format!(
                "{} can never be fed: {why}",
                quoted(&netlist.element_name(key))
            );
            report.warn(
                "never-fed",
                element.position,
                message,
                "follow its path from pole to pole",
            );
        }
        if let Some((why, remedy)) = too_weak(netlist, part, &amps) {
            let message = format!("{} cannot pick up: {why}", quoted(&part.name));
            report.warn(
                "cannot-pick-up",
                netlist.elements[amps[0].key].position,
                message,
                remedy,
            );
        }
    }
}

/// A winding that can be fed.
struct Winding<'a> {
    key: ElementKey,
    /// The most amperes that it can carry.
    most: f64,
    /// Its current can be forward.
    forward: bool,
    chain: &'a Chain,
}

/// Why a relay can never pick up, and the remedy.
fn too_weak(
    netlist: &Netlist,
    part: &Part,
    windings: &[Winding],
) -> Option<(String, &'static str)> {
    let nature = part.kind.nature();
    let coil = nature
        .coil
        .filter(|it| !it.starts_up && !windings.is_empty())?;
    let held_off = |winding: &Winding| {
        winding
            .chain
            .closed
            .get(&part.channel(0))
            .is_some_and(|closed| !closed.contains(states::DOWN))
    };
    if part.shape.has_armature() && windings.iter().all(held_off) {
        let why = "its only feed is over its own front contact".to_owned();
        return Some((why, "add a path that picks it up, or give `starts: \"up\"`"));
    }
    if coil.response == Response::Forward && !windings.iter().any(|winding| winding.forward) {
        let why = "it is biased, and fed only in reverse".to_owned();
        return Some((why, "turn its coil round with Flipped(…)"));
    }
    let flux = |winding: &Winding| match netlist.elements[winding.key].role {
        Role::Winding(index) => winding.most * nature.turns(index),
        _ => 0.0,
    };
    let (volts, needed) = (
        windings.iter().map(flux).sum::<f64>() * coil.ohms,
        coil.pickup_volts,
    );
    (volts < needed).then(|| {
        let rounded = |volts: f64| (volts * 1000.0).round() / 1000.0;
        let why = format!(
            "it needs {} V, and at most {} V can reach it",
            rounded(needed),
            rounded(volts)
        );
        (
            why,
            "raise the supply, lower the resistance in series, or choose another relay",
        )
    })
}
