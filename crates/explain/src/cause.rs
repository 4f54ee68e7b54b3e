//! The chain of causes: from a change, back through the history to whatever began it.
//!
//! A coil moves because its circuit changed. So the history is wound back from the start of the
//! movement until the loop that feeds the coil is a different one, or comes or goes, or a shunt
//! across it does. The change that makes that difference is the cause, and is explained in turn.

use std::rc::Rc;

use relayroom_netlist::{ChannelKey, ElementKey, Netlist, PartKey};

use crate::explanation::Cause;
use crate::history::{Change, History};
use crate::moment::{Moment, contacts_of};
use crate::search::Router;
use relayroom_netlist::graph::{Class, Hop, Link};

/// The longest chain, and the most circuit changes that are examined for one link of it.
const MOST_LINKS: usize = 2000;
const MOST_EXAMINED: usize = 400;
/// A supply net with more elements than this is a bus: what lies beyond it is another circuit.
const BUS_ELEMENTS: usize = 12;

/// How a load is connected.
#[derive(Default)]
struct Connection {
    /// The loop that feeds it, and the shunt across it.
    hops: Vec<Hop>,
    /// The same without wires and contacts, which is all that matters to the current.
    essence: Vec<(Link, bool)>,
    is_shunted: bool,
}

/// The change that is to blame, by its index in the history.
struct Blame {
    index: usize,
    /// The contact by which it acted.
    contact: Option<ElementKey>,
    is_inferred: bool,
}

struct CauseTracer<'a> {
    history: &'a History,
    circuit: &'a Netlist,
    /// As things stood when the first `position` changes had happened.
    moment: Moment,
    position: usize,
    /// The wiring at that moment, which only a fault changes.
    graph: Option<Rc<Router>>,
}

/// The causes of the latest change of any of `channels`, earliest first, and whether they reach
/// back to an operator's action or a fault.
pub(crate) fn chain(
    now: &Moment,
    history: &History,
    channels: &[ChannelKey],
) -> (Vec<Cause>, bool) {
    let circuit = &now.circuit;
    let mut tracer = CauseTracer {
        history,
        circuit,
        moment: now.clone(),
        position: history.len(),
        graph: None,
    };
    let mut next = tracer
        .latest(history.len(), |change| {
            change.channel().is_some_and(|c| channels.contains(&c))
        })
        .map(Blame::on);
    let mut causes = Vec::new();
    let mut is_complete = false;
    while let Some(blame) = next.filter(|_| causes.len() < MOST_LINKS) {
        let (time, change) = history.get(blame.index);
        let effect = blame.contact.map(|contact| {
            tracer.wind_to(blame.index + 1);
            let verb = if tracer.moment.closed[contact.index()] {
                "closes"
            } else {
                "opens"
            };
            format!("{verb} {}", circuit.element_label(contact))
        });
        let (seconds, what) = (time.as_secs_f64(), history.describe(circuit, blame.index));
        causes.push(Cause {
            seconds,
            what,
            effect,
            is_inferred: blame.is_inferred,
        });
        is_complete = matches!(change, Change::Order { .. } | Change::Fault { .. });
        next = tracer.cause_of(blame.index);
    }
    causes.reverse();
    (causes, is_complete)
}

impl Blame {
    fn on(index: usize) -> Self {
        Self {
            index,
            contact: None,
            is_inferred: false,
        }
    }
}

impl CauseTracer<'_> {
    fn wind_to(&mut self, position: usize) {
        while self.position > position {
            self.position -= 1;
            let change = self.history.get(self.position).1;
            self.moment.undo(change);
            self.graph
                .take_if(|_| matches!(change, Change::Fault { .. }));
        }
    }

    fn latest(&self, before: usize, wanted: impl Fn(&Change) -> bool) -> Option<usize> {
        (0..before)
            .rev()
            .find(|&index| wanted(self.history.get(index).1))
    }

    /// The change with which the stroke that `index` ends began.
    fn stroke_start(&self, index: usize) -> usize {
        match *self.history.get(index).1 {
            Change::State { channel, from, .. }
                if self.circuit.state_name(channel, from) == "moving" =>
            {
                self.latest(index, |change| change.channel() == Some(channel))
                    .unwrap_or(index)
            }
            _ => index,
        }
    }

    fn cause_of(&mut self, index: usize) -> Option<Blame> {
        let circuit = self.circuit;
        let key = match *self.history.get(index).1 {
            Change::State { channel, .. } => circuit.channels[channel].part,
            Change::Contact { part, .. } => part,
            Change::Order { .. } | Change::Fault { .. } => return None,
        };
        let part = &circuit.parts[key];
        // What is done to the part itself needs no circuit.
        let direct = self.latest(index, |change| match change {
            Change::Order { channel, .. } => circuit.channels[*channel].part == key,
            Change::Fault { fault, .. } => circuit.faulty_part(fault) == Some(key),
            _ => false,
        });
        let start = self.stroke_start(index);
        let loads = part
            .elements
            .iter()
            .filter(|&&element| circuit.contact(element).is_none());
        let loads: Vec<usize> = loads.map(|element| element.index()).collect();
        let indirect = match loads.is_empty() {
            true => self.mechanical(key, start).map(Blame::on),
            false => self.electrical(key, &loads, start),
        };
        direct
            .map(Blame::on)
            .into_iter()
            .chain(indirect)
            .max_by_key(|blame| blame.index)
    }

    /// The latest change of a part that this one follows without a circuit of its own.
    fn mechanical(&self, key: PartKey, before: usize) -> Option<usize> {
        let circuit = self.circuit;
        let mut followed: Vec<ChannelKey> = Vec::new();
        let now = self.history.get(before).0;
        let nature = circuit.parts[key].kind.nature();
        if let Some(lever) = nature.lever {
            let own = Some(circuit.parts[key].channel(0));
            let last = self.latest(before + 1, |change| change.channel() == own)?;
            let was_held = matches!(*self.history.get(last).1, Change::State { from, .. } if from == lever.held());
            let locks: Vec<_> = lever
                .locks
                .iter()
                .map(|hold| Some(circuit.parts[hold.by].channel(0)))
                .collect();
            return self
                .latest(last, |change| locks.contains(&change.channel()))
                .filter(|_| was_held);
        }
        if nature.rail_metres.is_some() {
            // The history does not say which train it was, so only a lone one is named.
            let is_train = |channel: &ChannelKey| {
                (circuit.railway.layout.starts).contains_key(&circuit.channels[*channel].part)
            };
            followed.extend(
                (0..before)
                    .filter_map(|index| self.history.get(index).1.channel())
                    .filter(is_train),
            );
            followed.dedup();
            if followed.len() > 1 {
                return None;
            }
        }
        if nature.train.is_some() {
            let signals: Vec<_> = circuit
                .railway
                .layout
                .posts
                .iter()
                .map(|post| Some(post.stop.channel))
                .collect();
            let cleared = self.latest(before, |change| signals.contains(&change.channel()));
            return cleared.filter(|&index| self.history.get(index).0 == now);
        }
        followed.extend(
            circuit
                .railway
                .conditions(key)
                .iter()
                .flatten()
                .map(|condition| condition.channel),
        );
        self.latest(before, |change| {
            change
                .channel()
                .is_some_and(|channel| followed.contains(&channel))
        })
    }

    /// The latest change before `start` in how any of `loads` is connected.
    fn electrical(&mut self, key: PartKey, loads: &[usize], start: usize) -> Option<Blame> {
        let circuit = self.circuit;
        // A machine's own contacts only end a movement, and one feed takes it through many states.
        let is_machine = circuit.parts[key].kind.nature().is_motor;
        let channel = self.history.get(start).1.channel();
        let previous = self
            .latest(start, |change| change.channel() == channel)
            .filter(|_| !is_machine);
        let since = previous.map_or(0, |index| self.stroke_start(index));

        self.wind_to(start);
        let mut moment = self.moment.clone();
        let mut graph = Rc::clone(
            self.graph
                .get_or_insert_with(|| Rc::new(Router::new(&moment))),
        );
        let (wide, near) = surroundings(&graph, loads);
        let mut after = connections(&graph, &moment, loads);
        let (mut nearby, mut examined) = (None, 0);
        for index in (0..start).rev() {
            let change = self.history.get(index).1;
            moment.undo(change);
            let contacts = contacts_of(circuit, change);
            let is_fault = matches!(change, Change::Fault { .. });
            let owner = change
                .channel()
                .map(|channel| &circuit.parts[circuit.channels[channel].part]);
            let is_supply = owner.is_some_and(|part| {
                let nature = part.kind.nature();
                nature.supply.is_some()
                    || nature.class == Class::Fuse
                    || nature.rail_metres.is_some()
            });
            let is_own = contacts
                .first()
                .is_some_and(|&contact| circuit.elements[contact].part == key);
            if !(is_fault || is_supply || contacts.iter().any(|contact| wide[contact.index()])) {
                continue;
            }
            if is_fault {
                graph = Rc::new(Router::new(&moment));
            }
            let before = connections(&graph, &moment, loads);
            let differs = |pair: &(&Connection, &Connection)| {
                pair.0.essence != pair.1.essence || pair.0.is_shunted != pair.1.is_shunted
            };
            if let Some((before, after)) = before
                .iter()
                .zip(&after)
                .find(differs)
                .filter(|_| !(is_machine && is_own))
            {
                // One change of polarity drops a relay and then picks it up again.
                let is_reversal = !before.essence.is_empty() && !after.essence.is_empty();
                if index < since && !is_reversal && nearby.is_some() {
                    break;
                }
                let is_on = |hops: &[Hop]| {
                    contacts
                        .iter()
                        .copied()
                        .find(|contact| hops.iter().any(|hop| hop.0 == contact.index()))
                };
                return Some(Blame {
                    index,
                    contact: is_on(&after.hops).or(is_on(&before.hops)),
                    is_inferred: index < since && !is_reversal,
                });
            }
            let contact = contacts
                .iter()
                .copied()
                .find(|contact| near[contact.index()]);
            if nearby.is_none() && index >= since && !is_own && (is_fault || contact.is_some()) {
                nearby = Some(Blame {
                    index,
                    contact,
                    is_inferred: true,
                });
            }
            after = before;
            examined += 1;
            if examined == MOST_EXAMINED {
                break;
            }
        }
        nearby
    }
}

/// By edge: whether it could be in a loop with the loads, and whether it lies between them and
/// their poles.
fn surroundings(graph: &Router, loads: &[usize]) -> (Vec<bool>, Vec<bool>) {
    let net_of = |node: usize| graph.nets[node] as usize;
    let mut is_pole = vec![false; graph.nets.len()];
    let mut elements = vec![0; graph.nets.len()];
    for edge in graph.edges.iter().filter(|edge| edge.class != Class::Wire) {
        for net in edge.ends.map(net_of) {
            is_pole[net] |= edge.class == Class::Source;
            elements[net] += 1;
        }
    }

    for edge in graph.edges.iter().filter(|edge| edge.class == Class::Fuse) {
        let [a, b] = edge.ends.map(net_of);
        (is_pole[a], is_pole[b]) = (is_pole[a] || is_pole[b], is_pole[a] || is_pole[b]);
    }
    let is_bus = |node: usize| is_pole[net_of(node)] && elements[net_of(node)] > BUS_ELEMENTS;
    (
        graph.around(loads, is_bus),
        graph.around(loads, |node| is_pole[net_of(node)]),
    )
}

fn connections(graph: &Router, moment: &Moment, loads: &[usize]) -> Vec<Connection> {
    let conducts = |hop| graph.conducts(hop, moment);
    let cost = |hop: Hop| conducts(hop).then(|| graph.cost(hop));
    let is_capacitor = |hop: Hop| graph.edges[hop.0].class == Class::Capacitor;
    let connection = |&load: &usize| {
        let fed = graph.feed(load, cost, |hop| graph.is_source(hop));
        let Some(mut hops) = fed
            .or_else(|| graph.feed(load, cost, is_capacitor))
            .filter(|_| conducts((load, true)) || conducts((load, false)))
        else {
            return Connection::default();
        };
        let matters =
            |hop: &&Hop| !matches!(graph.edges[hop.0].class, Class::Wire | Class::Contact);
        let mut essence: Vec<(Link, bool)> = hops
            .iter()
            .filter(matters)
            .map(|hop| (graph.edges[hop.0].link, hop.1))
            .collect();
        essence.sort_unstable();
        let shunt = graph.shunt(load, conducts);
        let is_shunted = shunt.is_some();
        hops.extend(shunt.into_iter().flatten());
        Connection {
            hops,
            essence,
            is_shunted,
        }
    };
    loads.iter().map(connection).collect()
}
