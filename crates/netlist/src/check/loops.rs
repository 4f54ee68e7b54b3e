//! Which parts share a loop, and which are in series, with every contact closed.

use relayroom_graph::{Lists, Sets, biconnected};

use crate::model::circuit::Netlist;
use crate::model::circuit::graph::{Class, Edge, Graph, Link};
use crate::model::wiring::Net;

/// The graph of a circuit from net to net, so without its conductors, and with no train.
pub(super) struct Loops<'a> {
    graph: &'a Graph,
    /// By net: the indices of its edges.
    incident: Lists<usize>,
    /// By edge. Two have the same component if and only if one loop passes through both.
    pub component: Vec<usize>,
    /// By edge. Those in series with nothing branching off have the same chain.
    pub chain: Vec<u32>,
}

impl<'a> Loops<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        let graph = netlist.graph();
        let between =
            |(index, edge): (usize, &Edge)| (index, edge.ends.map(|end| graph.nets[end] as usize));
        let edges = graph.edges.iter().enumerate();
        let edges =
            edges.filter(|(_, edge)| !matches!(edge.link, Link::Conductor(_) | Link::Axles(_)));
        let edges: Vec<_> = edges.map(between).collect();
        let ends = edges
            .iter()
            .flat_map(|&(edge, nets)| nets.map(|net| (net, edge)));
        let incident = Lists::new(netlist.nets, ends);
        let mut component = Vec::from_iter(0..graph.edges.len());
        biconnected(netlist.nets, &edges, |members| {
            members.iter().for_each(|it| component[it.0] = members[0].0);
        });
        let mut chains = Sets::new(graph.edges.len());
        let is_passive =
            |edge: &Edge| edge.class != Class::Source && !matches!(edge.link, Link::Rail(_));
        for net in 0..netlist.nets {
            if let [a, b] = *incident.of(net)
                && is_passive(&graph.edges[a])
                && is_passive(&graph.edges[b])
            {
                chains.join(a, b);
            }
        }
        Loops {
            graph,
            incident,
            component,
            chain: chains.numbered().0,
        }
    }

    pub fn at(&self, net: Net) -> &[usize] {
        self.incident.of(net as usize)
    }

    pub fn degree(&self, net: Net) -> usize {
        self.at(net).len()
    }

    /// The nets by which forward current enters and leaves an edge.
    pub fn nets(&self, edge: usize) -> [Net; 2] {
        self.graph.edges[edge].ends.map(|end| self.graph.nets[end])
    }
}
