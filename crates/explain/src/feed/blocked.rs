//! Looks for the paths that would feed an element, and for what stands in their way.

use std::collections::VecDeque;

use relayroom_netlist::{Condition, PartKey};

use super::FeedTracer;
use crate::explanation::Way;
use relayroom_netlist::graph::{Class, Hop, Link};

/// Several open contacts are a likelier story than a sneak path through another coil.
const OBSTACLE_COST: u64 = 1000;
const MOST_WAYS: usize = 4;
const MOST_SEARCHES: usize = 32;

impl FeedTracer<'_> {
    /// The ways that would feed `load` but for a few obstacles, nearest first.
    pub(super) fn blocked(&self, load: usize) -> Vec<Way> {
        let is_open = |hop: Hop| !self.graph.conducts(hop, self.moment);
        let search = |banned: &[usize], only_faults: bool| {
            let cost = |hop: Hop| {
                let edge = &self.graph.edges[hop.0];
                let is_normal = edge.broken_by.is_none()
                    && matches!(edge.class, Class::Contact | Class::Rectifier);
                match is_open(hop) {
                    false => Some(self.graph.cost(hop)),
                    true if banned.contains(&hop.0)
                        || (only_faults && is_normal)
                        || matches!(edge.link, Link::Axles(_)) =>
                    {
                        None
                    }
                    true if edge.class == Class::Rectifier => Some(8 * OBSTACLE_COST),
                    true => Some(self.graph.cost(hop) + OBSTACLE_COST),
                }
            };
            self.graph.feed(load, cost, |hop| self.graph.is_source(hop))
        };
        let loads = |hops: &[Hop]| {
            hops.iter()
                .filter(|hop| {
                    matches!(
                        self.graph.edges[hop.0].class,
                        Class::Load | Class::Capacitor
                    )
                })
                .count()
        };

        let mut ways: Vec<Way> = Vec::new();
        let mut most_loads = None;
        // A path that only a fault blocks comes first, however long it is.
        let mut queue = VecDeque::from([(Vec::new(), true), (Vec::new(), false)]);
        for _ in 0..MOST_SEARCHES {
            let Some((banned, only_faults)) = queue.pop_front().filter(|_| ways.len() < MOST_WAYS)
            else {
                break;
            };
            let Some(hops) = search(&banned, only_faults) else {
                continue;
            };
            let open: Vec<Hop> = hops.iter().copied().filter(|&hop| is_open(hop)).collect();
            if !only_faults {
                queue.extend(
                    open.iter()
                        .filter(|hop| hop.0 != load)
                        .map(|hop| ([&banned[..], &[hop.0]].concat(), false)),
                );
            }
            if open.is_empty()
                || self.contradicts(&hops)
                || loads(&hops) > *most_loads.get_or_insert(loads(&hops))
            {
                continue;
            }
            let mut obstacles: Vec<String> = open.iter().map(|&hop| self.obstacle(hop)).collect();
            obstacles.dedup();
            if !ways
                .iter()
                .any(|way| way.obstacles.iter().all(|known| obstacles.contains(known)))
            {
                ways.push(Way {
                    obstacles,
                    path: self
                        .stops(&hops)
                        .into_iter()
                        .map(|stop| stop.label)
                        .collect(),
                });
            }
        }
        ways
    }

    /// Whether a path needs one armature or switch in two places at once.
    fn contradicts(&self, hops: &[Hop]) -> bool {
        let needs = hops
            .iter()
            .filter_map(|hop| match self.graph.edges[hop.0].link {
                Link::Element(key) => self.moment.circuit.closed_when(key),
                _ => None,
            });
        let needs: Vec<Condition> = needs.collect();
        needs.iter().any(|a| {
            needs
                .iter()
                .any(|b| a.channel == b.channel && a.states.0 & b.states.0 == 0)
        })
    }

    fn obstacle(&self, hop: Hop) -> String {
        let circuit = &self.moment.circuit;
        let edge = &self.graph.edges[hop.0];
        let stands = |channel| {
            format!(
                "{} is {}",
                circuit.channel_name(channel),
                circuit.state_name(channel, self.moment.states[channel.index()])
            )
        };
        let own = |part: PartKey| {
            circuit.parts[part]
                .channels()
                .next()
                .map(stands)
                .unwrap_or_default()
        };
        match (edge.broken_by, edge.link) {
            (Some(fault), _) => format!(
                "the fault {}",
                circuit.fault_text(&self.moment.faults[fault])
            ),
            (_, Link::Element(key)) => {
                let (label, part) = (circuit.element_label(key), circuit.elements[key].part);
                match edge.class {
                    Class::Contact => format!(
                        "{label} is open ({})",
                        circuit
                            .closed_when(key)
                            .map_or_else(|| own(part), |when| stands(when.channel))
                    ),
                    Class::Rectifier => format!("{label} blocks this direction"),
                    _ => own(part),
                }
            }
            (_, Link::Supply(part)) => own(part),
            _ => String::new(),
        }
    }
}
