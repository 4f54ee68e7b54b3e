//! Chooses an act that brings a goal nearer, by tracing back through the model what the goal lacks.
//!
//! It only guides a hunt, so it may be wrong.

use std::collections::VecDeque;

use relayroom_netlist::railway::{PieceEnd, Start, Train};
use relayroom_netlist::{ChannelKey, State};
use relayroom_verify::{order, train};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aig::{Lit, Node};
use crate::hunt::{Map, mix};
use crate::model::Model;
use crate::walk::Walk;

/// No chain of causes is followed further.
const DEEPEST: usize = 600;

/// Whether a way over a piece, from one end to another, is where a train is wanted.
type Goal<'a> = &'a dyn Fn(PieceEnd, usize) -> bool;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Need {
    /// It holds, or will by itself.
    Met,
    Set(ChannelKey, State),
    /// A train is on its way.
    Train,
    Blocked,
}

pub(crate) struct Aim<'a> {
    model: &'a Model,
    map: &'a Map,
    walk: &'a Walk,
    /// Decides among ways, in the same way each time.
    seed: u64,
    values: FxHashMap<usize, Option<bool>>,
    needs: FxHashMap<Lit, Need>,
    depth: usize,
}

impl<'a> Aim<'a> {
    pub fn new(model: &'a Model, map: &'a Map, walk: &'a Walk, seed: u64) -> Self {
        let (values, needs) = Default::default();
        Aim {
            model,
            map,
            walk,
            seed,
            values,
            needs,
            depth: 0,
        }
    }

    /// How many nodes it has looked at.
    pub fn effort(&self) -> usize {
        self.values.len()
    }

    fn draw(&self, what: usize, count: usize) -> usize {
        (mix(mix(self.seed, what as u64), 0) >> 32) as usize % count.max(1)
    }

    /// As far as the states of the simulation tell.
    fn value(&mut self, lit: Lit) -> Option<bool> {
        let node = lit.node();
        let own = match (
            self.values.get(&node),
            self.map.states.get(&node),
            self.model.aig.nodes[node],
        ) {
            (Some(&known), ..) => known,
            (_, Some(&(channel, state)), _) => Some(self.walk.sim.state_of(channel) == state),
            (.., Node::False) => Some(false),
            (.., Node::Alias(value)) => self.value(value),
            (.., Node::And(a, b)) => match self.value(a) {
                Some(false) => Some(false),
                first => self.value(b).filter(|&it| !it || first.is_some()),
            },
            _ => None,
        };
        self.values.insert(node, own);
        own.map(|it| it != lit.is_negated())
    }

    /// What the first of some literals that all must hold needs.
    pub fn all(&mut self, mut lits: Vec<Lit>) -> Need {
        lits.sort_by_key(|it| self.draw(it.node(), usize::MAX));
        let mut first = Need::Met;
        for lit in lits {
            match (self.need(lit), first) {
                (Need::Blocked, _) => return Need::Blocked,
                (need, Need::Met) => first = need,
                // Two trains may need one lever in turn.
                (need @ Need::Set(..), Need::Train) if self.draw(0, 2) == 0 => first = need,
                _ => {}
            }
        }
        first
    }

    fn need(&mut self, lit: Lit) -> Need {
        if self.value(lit) == Some(true) {
            return Need::Met;
        } else if let Some(&known) = self.needs.get(&lit) {
            return known;
        } else if self.depth > DEEPEST {
            return Need::Blocked;
        }
        // What needs itself cannot be had that way.
        self.needs.insert(lit, Need::Blocked);
        self.depth += 1;
        let need = self.of_state(lit).unwrap_or_else(|| self.of_logic(lit));
        self.depth -= 1;
        self.needs.insert(lit, need);
        need
    }

    fn of_logic(&mut self, lit: Lit) -> Need {
        let (node, wanted) = (lit.node(), !lit.is_negated());
        match self.model.aig.nodes[node] {
            Node::False => Need::Blocked,
            Node::Input => Need::Met,
            Node::Alias(value) => self.need(value.is(wanted)),
            Node::And(a, b) if wanted => self.all(vec![a, b]),
            Node::And(a, b) => {
                let ways = if self.draw(node, 2) == 0 {
                    [!a, !b]
                } else {
                    [!b, !a]
                };
                ways.into_iter()
                    .map(|it| self.need(it))
                    .find(|&it| it != Need::Blocked)
                    .unwrap_or(Need::Blocked)
            }
            Node::Latch { .. } if wanted && self.model.spans.contains_key(&node) => {
                let ((train, entry, exit), sim) = (self.model.spans[&node], &self.walk.sim);
                let is_there = sim
                    .pieces_under(self.model.circuit.channels[train].part)
                    .contains(&(entry, exit));
                match (is_there, sim.state_of(train)) {
                    (true, train::RUNNING) if self.draw(train.index(), 2) == 0 => {
                        Need::Set(train, order::STOP)
                    }
                    (true, _) => Need::Met,
                    (false, _) => self.send(train, Some(&|from, to| (from, to) == (entry, exit))),
                }
            }
            Node::Latch { .. } => match (
                self.model.causes.get(&lit),
                &self.map.inputs[self.model.owners[&node]][..],
            ) {
                (Some(&cause), _) => self.need(cause),
                (None, &[input]) => self.other_position(input, node),
                _ => Need::Met,
            },
        }
    }

    fn other_position(&self, input: ChannelKey, node: usize) -> Need {
        let (sim, shape) = (&self.walk.sim, self.model.circuit.channel_shape(input));
        let is_new = |&it: &State| {
            shape.positions[it as usize] != shape.states[sim.state_of(input) as usize]
                && self.walk.allows(input, it)
        };
        let others: Vec<_> = (0..shape.positions.len() as State).filter(is_new).collect();
        others
            .get(self.draw(node, others.len()))
            .map_or(Need::Met, |&it| Need::Set(input, it))
    }

    /// If it is the state of an input, or of a section that trains run over.
    fn of_state(&mut self, lit: Lit) -> Option<Need> {
        let (circuit, &(channel, state)) = (&self.model.circuit, self.map.states.get(&lit.node())?);
        let (part, shape) = (
            circuit.channels[channel].part,
            circuit.channel_shape(channel),
        );
        if self.map.inputs[part.index()].contains(&channel) {
            let position = shape
                .positions
                .iter()
                .position(|it| *it == shape.states[state as usize]);
            return match (lit.is_negated(), position) {
                (false, Some(position)) => Some(Need::Set(channel, position as State)),
                (false, None) => None,
                (true, _) => Some(self.other_position(channel, lit.node())),
            };
        }
        circuit.parts[part].kind.nature().rail_metres?;
        let trains = &self.map.trains;
        let is_in =
            |entry: PieceEnd| circuit.railway.layout.pieces[entry.piece].section == Some(part);
        let is_on = |&&train: &&ChannelKey| {
            let pieces = self.walk.sim.pieces_under(circuit.channels[train].part);
            pieces.iter().any(|it| is_in(it.0))
        };
        Some(
            match ((state > 0) != lit.is_negated(), trains.iter().find(is_on)) {
                (false, Some(&train)) => self.send(train, None),
                _ => trains
                    .get(self.draw(part.index(), trains.len()))
                    .map_or(Need::Blocked, |&it| {
                        self.send(it, Some(&|entry, _| is_in(entry)))
                    }),
            },
        )
    }

    /// The ends by which a train enters and leaves each piece, from an end to a goal.
    fn route(&self, from: PieceEnd, goal: Goal) -> Option<Vec<(PieceEnd, usize)>> {
        let layout = &self.model.circuit.railway.layout;
        let (mut open, mut seen) = (VecDeque::from([(from, Vec::new())]), FxHashSet::default());
        while let Some((entry, way)) = open.pop_front() {
            let piece = &layout.pieces[entry.piece];
            for end in (if entry.end == 0 {
                1..piece.joints.len()
            } else {
                0..1
            })
            .filter(|&it| seen.insert((entry.piece, entry.end, it)))
            {
                let way = [&way[..], &[(entry, end)]].concat();
                if goal(entry, end) {
                    return Some(way);
                }
                open.extend(layout.beyond(PieceEnd { end, ..entry }).map(|it| (it, way)));
            }
        }
        None
    }

    /// What a train needs to come to a goal, or else just to go on.
    fn send(&mut self, train: ChannelKey, goal: Option<Goal>) -> Need {
        let (circuit, sim) = (&self.model.circuit, &self.walk.sim);
        let (layout, part) = (&circuit.railway.layout, circuit.channels[train].part);
        let head = sim.pieces_under(part).pop();
        let ahead = head.and_then(|(entry, end)| layout.beyond(PieceEnd { end, ..entry }));
        if let (train::AWAY, Some(goal)) = (sim.state_of(train), goal) {
            let starts = (Train::ORDERS.len() as State..)
                .zip(layout.starts.get(&part).into_iter().flatten());
            let length = |(order, start): (State, &Start)| {
                let from = match *start {
                    Start::At { head, behind } => PieceEnd {
                        end: behind,
                        ..head
                    },
                    Start::From(end) => end,
                };
                Some((self.route(from, goal)?.len(), order))
            };
            let mut near: Vec<_> = starts
                .filter(|it| self.walk.allows(train, it.0))
                .filter_map(length)
                .collect();
            near.sort_unstable();
            let index = self.draw(part.index(), 1 << self.draw(0, 3)) % near.len().max(1);
            return near
                .get(index)
                .map_or(Need::Blocked, |it| Need::Set(train, it.1));
        }
        let mut route = match (ahead, goal) {
            (Some(ahead), Some(goal)) => self.route(ahead, goal).unwrap_or(vec![(ahead, 0)]),
            _ => ahead.map(|it| (it, 0)).into_iter().collect(),
        };
        // One signal at a time, with the facing points beyond it.
        let signals =
            (0..route.len()).filter(|&it| layout.posts_into(route[it].0).next().is_some());
        route.truncate({ signals }.nth(1).unwrap_or(usize::MAX));
        let mut wanted = Vec::new();
        for (entry, exit) in route {
            let states = |channel: ChannelKey| &self.model.states[channel.index()];
            for post in layout.posts_into(entry) {
                wanted.extend(
                    post.stop
                        .states
                        .iter()
                        .map(|it| !states(post.stop.channel)[it as usize]),
                );
            }
            let facing = layout.pieces[entry.piece].blades.filter(|_| exit > 0);
            wanted.extend(facing.map(|it| states(it)[exit - 1]));
        }
        match (self.all(wanted), sim.state_of(train)) {
            (Need::Met, train::STOPPED) if self.walk.allows(train, order::TURN_BACK) => {
                Need::Set(train, order::TURN_BACK)
            }
            (Need::Met, train::STOPPED) => Need::Set(train, order::GO),
            (Need::Met, _) => Need::Train,
            (need, _) => need,
        }
    }
}
