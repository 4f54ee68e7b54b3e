//! Which edges share a loop.

use crate::Lists;

/// An edge's number and its two ends.
type Edge = (usize, [usize; 2]);

/// Gives each biconnected component of a graph (Hopcroft and Tarjan, 1973). Two edges are in
/// one just if a loop passes through both. An edge from a vertex to itself is in none.
pub fn biconnected(vertices: usize, edges: &[Edge], mut take: impl FnMut(&[Edge])) {
    let ends = edges.iter().flat_map(|&edge| edge.1.map(|at| (at, edge)));
    let around = Lists::new(vertices, ends);
    // By vertex: when the search reached it, counted from 1.
    let (mut order, mut reached, mut open) = (vec![0; vertices], 0, Vec::new());
    /// A vertex on the path of the search.
    struct Visit {
        at: usize,
        by: usize,
        tried: usize,
        /// The earliest vertex that an edge from its subtree leads back to.
        low: usize,
        /// The open edges before the one that led here.
        height: usize,
    }
    let (mut roots, mut path) = (0..vertices, Vec::<Visit>::new());
    loop {
        let (at, by, height) = match path.last_mut() {
            None => match roots.find(|&at| order[at] == 0) {
                Some(root) => (root, usize::MAX, 0),
                None => return,
            },
            Some(visit) => {
                let Some(&edge @ (number, [a, b])) = around.of(visit.at).get(visit.tried) else {
                    let (low, height) = (visit.low, visit.height);
                    path.pop();
                    match path.last_mut() {
                        Some(parent) if low < order[parent.at] => parent.low = parent.low.min(low),
                        Some(_) => take(open.drain(height..).as_slice()),
                        None => {}
                    }
                    continue;
                };
                visit.tried += 1;
                let other = a + b - visit.at;
                if number == visit.by || order[other] >= order[visit.at] {
                    continue;
                }
                open.push(edge);
                if order[other] > 0 {
                    visit.low = visit.low.min(order[other]);
                    continue;
                }
                (other, number, open.len() - 1)
            }
        };
        reached += 1;
        order[at] = reached;
        path.push(Visit {
            at,
            by,
            tried: 0,
            low: reached,
            height,
        });
    }
}
