//! Finds a place for every joint of a track layout.
//!
//! The pieces are turned to run left to right; joints are spaced so that each piece has its least
//! length; and each straight run of track gets the nearest level on which it is in nothing's way.

use std::collections::VecDeque;

use crate::geometry::Point;

/// The distance between two tracks.
pub(super) const SPACING: f64 = 72.0;
/// From the toe joint of points to where the roads part.
pub(super) const TOE: f64 = 30.0;
/// How far a diverging road runs along while it crosses one spacing.
pub(super) const SLANT: f64 = 56.0;

/// A piece of track between numbered joints.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    /// One end, or the toe.
    pub from: usize,
    /// The other end, or the normal road.
    pub to: usize,
    pub reverse: Option<usize>,
    /// The least length that leaves room for its labels.
    pub length: f64,
}

/// A road from its left joint to its right one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Road {
    pub piece: usize,
    pub left: usize,
    pub right: usize,
    length: f64,
    pub diverges: bool,
    /// The way in which it leaves its left joint and its right one: 1 rightwards, -1 leftwards.
    pub leaves: [f64; 2],
}

impl Piece {
    pub fn joints(&self) -> impl Iterator<Item = usize> + use<> {
        [self.from, self.to].into_iter().chain(self.reverse)
    }
}

/// The position of each of `count` joints, and the roads that close a ring and so
/// cannot be drawn as a line.
pub(super) fn arrange(count: usize, pieces: &[Piece]) -> (Vec<Point>, Vec<Road>) {
    let mut roads = roads(count, pieces);
    let mut turns = take_turns(&mut roads, pieces);
    let (roads, order, mut rings) = acyclic(count, roads);
    rings.append(&mut turns);
    let xs = spaced(count, &roads, &order);
    let ys = levels(&xs, &roads);
    let mut places: Vec<Point> = xs
        .into_iter()
        .zip(ys)
        .map(|(x, y)| (x.round(), y * SPACING))
        .collect();
    straighten_crossovers(&mut places, pieces);
    (places, rings)
}

/// The two pieces at a joint lie on opposite sides of it, which fixes the way that each runs.
fn roads(count: usize, pieces: &[Piece]) -> Vec<Road> {
    let mut touching = vec![Vec::new(); count];
    for (index, piece) in pieces.iter().enumerate() {
        piece.joints().for_each(|joint| touching[joint].push(index));
    }
    let mut rightwards: Vec<Option<bool>> = vec![None; pieces.len()];
    for first in 0..pieces.len() {
        let mut queue = VecDeque::from([(first, true)]);
        while let Some((index, way)) = queue.pop_front() {
            if rightwards[index].is_some() {
                continue;
            }
            rightwards[index] = Some(way);
            for joint in pieces[index].joints() {
                let lies_right = (pieces[index].from == joint) == way;
                let others = touching[joint].iter().filter(|&&other| other != index);
                queue.extend(
                    others.map(|&other| (other, (pieces[other].from == joint) != lies_right)),
                );
            }
        }
    }
    let mut roads = Vec::new();
    for (index, (piece, way)) in pieces.iter().zip(rightwards).enumerate() {
        let diverging = piece
            .reverse
            .map(|end| (end, piece.length.max(TOE + SLANT + 14.0), true));
        for (end, length, diverges) in [(piece.to, piece.length, false)]
            .into_iter()
            .chain(diverging)
        {
            let (left, right) = if way == Some(true) {
                (piece.from, end)
            } else {
                (end, piece.from)
            };
            roads.push(Road {
                piece: index,
                left,
                right,
                length,
                diverges,
                leaves: [1.0, -1.0],
            });
        }
    }
    roads
}

/// Takes out the plain roads that meet another from the same side: the bends of reversing loops.
fn take_turns(roads: &mut Vec<Road>, pieces: &[Piece]) -> Vec<Road> {
    let mut turns = Vec::new();
    for index in (0..roads.len()).rev() {
        let road = roads[index];
        let mut others = roads.iter().filter(|other| other.piece != road.piece);
        let met = others.find(|other| other.right == road.right || other.left == road.left);
        if let Some(other) = met.filter(|_| pieces[road.piece].reverse.is_none()) {
            let side = if other.right == road.right { 1.0 } else { -1.0 };
            turns.push(Road {
                leaves: [side; 2],
                ..roads.remove(index)
            });
        }
    }
    turns
}

/// Orders the joints from left to right, and sets aside the roads that then run backwards.
fn acyclic(count: usize, roads: Vec<Road>) -> (Vec<Road>, Vec<usize>, Vec<Road>) {
    let mut waiting = vec![0_usize; count];
    let mut onward = vec![Vec::new(); count];
    for road in &roads {
        waiting[road.right] += 1;
        onward[road.left].push(road.right);
    }
    let mut ready: Vec<usize> = (0..count)
        .rev()
        .filter(|&joint| waiting[joint] == 0)
        .collect();
    let mut rank = vec![usize::MAX; count];
    let mut order = Vec::new();
    while let Some(joint) = ready
        .pop()
        .or_else(|| rank.iter().position(|&r| r == usize::MAX))
    {
        rank[joint] = order.len();
        order.push(joint);
        for &next in &onward[joint] {
            waiting[next] -= 1;
            if waiting[next] == 0 && rank[next] == usize::MAX {
                ready.push(next);
            }
        }
    }
    let (kept, rings) = roads
        .into_iter()
        .partition(|road| rank[road.left] < rank[road.right]);
    (kept, order, rings)
}

/// Packs the joints to the left, then lets each drift to the middle of the room that it has.
fn spaced(count: usize, roads: &[Road], order: &[usize]) -> Vec<f64> {
    let (mut before, mut after) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for road in roads {
        before[road.right].push(road);
        after[road.left].push(road);
    }
    let least = |xs: &[f64], joint: usize| {
        before[joint]
            .iter()
            .map(|r| xs[r.left] + r.length)
            .reduce(f64::max)
    };
    let most = |xs: &[f64], joint: usize| {
        after[joint]
            .iter()
            .map(|r| xs[r.right] - r.length)
            .reduce(f64::min)
    };
    let mut xs = vec![0.0; count];
    for &joint in order {
        xs[joint] = least(&xs, joint).unwrap_or(0.0);
    }
    for _ in 0..200 {
        for &joint in order.iter().rev() {
            xs[joint] = match (least(&xs, joint), most(&xs, joint)) {
                (Some(low), Some(high)) => (low + high) / 2.0,
                (low, high) => low.or(high).unwrap_or(0.0),
            };
        }
    }
    xs
}

/// A straight run of track.
#[derive(Clone, Debug)]
struct Run {
    left: f64,
    right: f64,
    /// The runs that diverging roads lead to, with the x of each such road.
    links: Vec<(usize, f64)>,
    level: Option<i32>,
}

fn levels(xs: &[f64], roads: &[Road]) -> Vec<f64> {
    let mut run_of: Vec<usize> = (0..xs.len()).collect();
    let mut straight: Vec<&Road> = roads.iter().filter(|road| !road.diverges).collect();
    straight.sort_by(|a, b| xs[a.left].total_cmp(&xs[b.left]));
    for road in straight {
        run_of[road.right] = run_of[road.left];
    }
    let mut runs: Vec<Run> = xs
        .iter()
        .map(|&x| Run {
            left: x,
            right: x,
            links: Vec::new(),
            level: None,
        })
        .collect();
    for (joint, &x) in xs.iter().enumerate() {
        runs[run_of[joint]].right = runs[run_of[joint]].right.max(x);
    }
    // A run of one joint between two diverging roads is the middle of a crossover.
    let diverging = || roads.iter().filter(|road| road.diverges);
    let middle = |joint: usize| {
        let is_alone = run_of[joint] == joint && runs[joint].right == xs[joint];
        let from = diverging().find(|road| road.right == joint)?.left;
        let to = diverging().find(|road| road.left == joint)?.right;
        is_alone.then_some((from, to))
    };
    let middles: Vec<Option<(usize, usize)>> = (0..xs.len()).map(middle).collect();
    for road in diverging().filter(|road| middles[road.left].is_none()) {
        let right = middles[road.right].map_or(road.right, |ends| ends.1);
        let (a, b, x) = (
            run_of[road.left],
            run_of[right],
            (xs[road.left] + xs[right]) / 2.0,
        );
        runs[a].links.push((b, x));
        runs[b].links.push((a, x));
    }

    let mut longest_first: Vec<usize> = (0..xs.len())
        .filter(|&j| run_of[j] == j && middles[j].is_none())
        .collect();
    longest_first.sort_by(|&a, &b| {
        (runs[b].right - runs[b].left).total_cmp(&(runs[a].right - runs[a].left))
    });
    for first in longest_first {
        let mut queue = VecDeque::from([first]);
        while let Some(index) = queue.pop_front() {
            if runs[index].level.is_none() {
                runs[index].level = Some(best_level(&runs, index));
                queue.extend(runs[index].links.iter().map(|link| link.0));
            }
        }
    }
    let level = |joint: usize| f64::from(runs[run_of[joint]].level.unwrap_or(0));
    let y =
        |joint: usize| middles[joint].map_or(level(joint), |(a, b)| (level(a) + level(b)) / 2.0);
    (0..xs.len()).map(y).collect()
}

fn best_level(runs: &[Run], index: usize) -> i32 {
    let run = &runs[index];
    let placed: Vec<(&Run, i32)> = runs
        .iter()
        .filter_map(|other| Some((other, other.level?)))
        .collect();
    let links: Vec<(i32, f64)> = run
        .links
        .iter()
        .filter_map(|&(other, x)| Some((runs[other].level?, x)))
        .collect();
    let levels = || placed.iter().map(|other| other.1);
    let (Some(top), Some(bottom)) = (levels().min(), levels().max()) else {
        return 0;
    };
    if links.is_empty() {
        return bottom + 2;
    }
    let cost = |level: i32| {
        let reach = TOE + SLANT;
        let in_the_way =
            |other: &Run| other.left < run.right + reach && run.left - reach < other.right;
        let blocked = placed
            .iter()
            .filter(|(other, at)| *at == level && in_the_way(other))
            .count();
        let per_link = links.iter().map(|&(from, x)| {
            let between = from.min(level) + 1..from.max(level);
            let crossed = placed.iter().filter(|(other, at)| {
                between.contains(at) && (other.left..=other.right).contains(&x)
            });
            20 * crossed.count()
                + if from == level {
                    1000
                } else {
                    from.abs_diff(level) as usize
                }
        });
        1000 * blocked + per_link.sum::<usize>()
    };
    (top - 1..=bottom + 1)
        .min_by_key(|&level| cost(level))
        .unwrap_or(0)
}

/// Puts the joint of a crossover on the straight line between its two points.
fn straighten_crossovers(places: &mut [Point], pieces: &[Piece]) {
    for (index, one) in pieces.iter().enumerate() {
        let Some(joint) = one.reverse else { continue };
        if let Some(other) = pieces[index + 1..]
            .iter()
            .find(|other| other.reverse == Some(joint))
        {
            places[joint].0 = (places[one.from].0 + places[other.from].0) / 2.0;
        }
    }
}
