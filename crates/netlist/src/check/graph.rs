//! The circuit as a graph of nets, with every contact closed.

use crate::Sets;
use crate::circuit::Netlist;
use crate::keys::{ElementKey, PartKey};
use crate::part::Kind;
use crate::wiring::{Net, Role};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Link {
    Element(ElementKey),
    /// From plus to minus.
    Supply(PartKey),
    /// One rail of a section, from end to end.
    Rail,
}

pub(super) struct Edge {
    pub link: Link,
    pub nets: [Net; 2],
}

pub(super) struct Graph {
    /// The elements come first, in key order.
    pub edges: Vec<Edge>,
    /// The edges at each net are `incident[starts[net]..starts[net + 1]]`.
    starts: Vec<u32>,
    incident: Vec<u32>,
    /// Two edges have the same block if and only if one loop passes through both.
    pub block: Vec<u32>,
    /// Edges that are in series with nothing branching off have the same chain.
    pub chain: Vec<u32>,
}

impl Graph {
    pub fn new(netlist: &Netlist) -> Graph {
        let elements = netlist.elements.iter();
        let mut edges: Vec<_> = elements
            .map(|(key, element)| Edge {
                link: Link::Element(key),
                nets: element.nets,
            })
            .collect();
        for (key, part) in &netlist.parts {
            let nets = |ends: [usize; 2]| ends.map(|end| netlist.wires[part.terminal(end)].net);
            if part.shape.is_supply() {
                edges.push(Edge {
                    link: Link::Supply(key),
                    nets: nets([0, 1]),
                });
            } else if matches!(part.kind, Kind::Section(_)) {
                edges.extend([[0, 2], [1, 3]].map(|ends| Edge {
                    link: Link::Rail,
                    nets: nets(ends),
                }));
            }
        }
        let mut starts = vec![0; netlist.nets + 1];
        edges
            .iter()
            .flat_map(|edge| edge.nets)
            .for_each(|net| starts[net as usize] += 1);
        (1..starts.len()).for_each(|net| starts[net] += starts[net - 1]);
        let mut incident = vec![0; 2 * edges.len()];
        for (index, edge) in edges.iter().enumerate() {
            for net in edge.nets {
                starts[net as usize] -= 1;
                incident[starts[net as usize] as usize] = index as u32;
            }
        }
        let mut graph = Graph {
            edges,
            starts,
            incident,
            block: Vec::new(),
            chain: Vec::new(),
        };
        graph.block = graph.blocks();
        graph.chain = graph.chains(netlist);
        graph
    }

    pub fn at(&self, net: Net) -> &[u32] {
        &self.incident[self.starts[net as usize] as usize..self.starts[net as usize + 1] as usize]
    }

    pub fn degree(&self, net: Net) -> usize {
        self.at(net).len()
    }

    /// Whether an edge gives current: a supply, or the secondary of a transformer.
    pub fn is_source(&self, netlist: &Netlist, edge: usize) -> bool {
        match self.edges[edge].link {
            Link::Element(key) => {
                let element = &netlist.elements[key];
                element.role == Role::Winding(1)
                    && matches!(netlist.parts[element.part].kind, Kind::Transformer(_))
            }
            link => link != Link::Rail,
        }
    }

    /// Each edge that a depth-first search leaves out of its tree closes a loop, and loops that
    /// share an edge are in one block.
    fn blocks(&self) -> Vec<u32> {
        const NONE: u32 = u32::MAX;
        let nets = self.starts.len() - 1;
        let mut blocks = Sets::new(self.edges.len());
        let mut depth = vec![NONE; nets];
        // The least depth that a net's subtree reaches by one edge outside the tree.
        let mut low = vec![NONE; nets];
        for root in 0..nets {
            if depth[root] != NONE {
                continue;
            }
            depth[root] = 0;
            // A net, the edge by which it was entered, and how many of its edges have been seen.
            let mut stack = vec![(root, NONE, 0)];
            while let Some((net, entry, seen)) = stack.last_mut() {
                let (net, entry) = (*net, *entry);
                let Some(&edge) = self.at(net as Net).get(*seen) else {
                    stack.pop();
                    if let Some(&(parent, above, _)) = stack.last()
                        && low[net] < depth[parent]
                    {
                        low[parent] = low[parent].min(low[net]);
                        blocks.join(entry as usize, above as usize);
                    }
                    continue;
                };
                *seen += 1;
                let [a, b] = self.edges[edge as usize].nets.map(|net| net as usize);
                let other = if a == net { b } else { a };
                if depth[other] == NONE {
                    depth[other] = depth[net] + 1;
                    stack.push((other, edge, 0));
                } else if edge != entry && depth[other] < depth[net] {
                    low[net] = low[net].min(depth[other]);
                    blocks.join(edge as usize, entry as usize);
                }
            }
        }
        blocks.numbered().0
    }

    fn chains(&self, netlist: &Netlist) -> Vec<u32> {
        let mut chains = Sets::new(self.edges.len());
        let passive = |edge: u32| {
            self.edges[edge as usize].link != Link::Rail && !self.is_source(netlist, edge as usize)
        };
        for net in 0..netlist.nets as Net {
            if let [a, b] = *self.at(net)
                && passive(a)
                && passive(b)
            {
                chains.join(a as usize, b as usize);
            }
        }
        chains.numbered().0
    }
}
