//! The track from each signal to the next that faces the same way, over every lie of the points.

use super::aspects::Signal;
use super::book::Book;
use crate::model::error::Result;
use crate::model::keys::ChannelKey;
use crate::model::railway::{Layout, PieceEnd, Start};
use crate::model::state::State;
use crate::model::words::quoted;

/// How a set of points lies for a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lie {
    pub blades: ChannelKey,
    /// 0 for normal, 1 for reverse.
    pub position: State,
    /// The route depends on it. Trailing points do not choose a route, and must suit it.
    pub facing: bool,
}

/// A piece of track on a route.
pub(super) struct Visit {
    pub entry: PieceEnd,
    /// The points before it, in order.
    pub lies: Vec<Lie>,
    /// The visit before it.
    pub from: Option<usize>,
}

/// All the routes of a signal: a tree that forks at facing points.
pub(super) struct Routes<'a> {
    pub signal: &'a Signal<'a>,
    pub visits: Vec<Visit>,
    /// The stop signals at which they end.
    pub next: Vec<(&'a Signal<'a>, Vec<Lie>)>,
}

/// The routes of each of `signals`, which are in the order of their posts.
pub(super) fn follow<'a>(
    layout: &Layout,
    signals: &'a [Signal<'a>],
    book: &mut Book,
) -> Result<Vec<Routes<'a>>> {
    let routes = signals.iter().map(|signal| {
        let routes = Routes::new(signal, layout, signals, book);
        routes.map_err(|error| {
            error.within(|| Some(format!("at the signal {}", quoted(signal.name))))
        })
    });
    routes.collect()
}

/// The ends by which a train can leave a piece, and how its points must lie for each.
fn ways(layout: &Layout, entry: PieceEnd) -> Vec<(PieceEnd, Option<Lie>)> {
    let exit = |end| PieceEnd { end, ..entry };
    let Some(blades) = layout.pieces[entry.piece].blades else {
        return vec![(exit(1 - entry.end), None)];
    };
    let lie = |leg: usize| Lie {
        blades,
        position: leg as State - 1,
        facing: entry.end == 0,
    };
    match entry.end {
        0 => vec![(exit(1), Some(lie(1))), (exit(2), Some(lie(2)))],
        leg => vec![(exit(0), Some(lie(leg)))],
    }
}

impl<'a> Routes<'a> {
    fn new(
        signal: &'a Signal<'a>,
        layout: &Layout,
        signals: &'a [Signal<'a>],
        book: &mut Book,
    ) -> Result<Self> {
        let (mut visits, mut next) = (Vec::new(), Vec::new());
        let mut open = vec![Visit {
            entry: signal.into,
            lies: Vec::new(),
            from: None,
        }];
        while let Some(visit) = open.pop() {
            book.spend(Book::KEPT + visit.lies.len())?;
            for (exit, lie) in ways(layout, visit.entry) {
                let mut lies = visit.lies.clone();
                if let Some(lie) = lie {
                    // One part may lay several points, as at a crossover.
                    match lies.iter().find(|it| it.blades == lie.blades) {
                        Some(earlier) if earlier.position != lie.position => continue,
                        Some(_) => {}
                        None => lies.push(lie),
                    }
                }
                let Some(entry) = layout.beyond(exit) else {
                    continue;
                };
                let here = &signals[signals.partition_point(|it| it.into < entry)..];
                let here = here.iter().take_while(|it| it.into == entry);
                let before = next.len();
                next.extend(here.filter(|it| !it.distant).map(|it| (it, lies.clone())));
                // With each lie fixed, a piece has one way in as it has one way out. So a route
                // that runs in a ring comes back to its start before it repeats anything else.
                if next.len() == before && entry != signal.into {
                    let from = Some(visits.len());
                    open.push(Visit { entry, lies, from });
                }
            }
            visits.push(visit);
        }
        Ok(Self {
            signal,
            visits,
            next,
        })
    }
}

/// For each piece, whether trains run over it both ways: from where they start or from a signal,
/// without turning back.
pub(super) fn both_ways(layout: &Layout) -> Vec<bool> {
    let starts = layout.starts.values().flatten().map(|&start| match start {
        Start::From(end) => end,
        Start::At { head, behind } => PieceEnd {
            end: behind,
            ..head
        },
    });
    let mut open: Vec<_> = starts
        .chain(layout.posts.iter().map(|it| it.into))
        .collect();
    let mut entered = vec![[false; 3]; layout.pieces.len()];
    while let Some(entry) = open.pop() {
        if !std::mem::replace(&mut entered[entry.piece][entry.end], true) {
            let exits = ways(layout, entry).into_iter();
            open.extend(exits.filter_map(|(exit, _)| layout.beyond(exit)));
        }
    }
    (entered.iter())
        .map(|ends| ends[0] && (ends[1] || ends[2]))
        .collect()
}
