//! Makes the moves from a batch of states, on several threads.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use relayroom_pool::in_order_with;
use rustc_hash::FxHashSet;

use super::tree::{Trail, Tree};
use super::{End, Model, Plan};

/// The most new states that may wait to be merged. It bounds the memory of a batch.
const MOST_WAITING: u64 = 1_000_000;

/// What the moves from one state lead to.
pub(super) struct Successors<Move> {
    pub runs: u64,
    /// Those that earlier batches did not reach: the key, the move and the sight.
    pub states: Vec<(u128, Move, Box<[u8]>)>,
    pub breaches: Vec<(usize, Move)>,
    pub unfinished: u64,
    pub first_unfinished: Option<Move>,
}

pub(super) struct Batch<'a, M: Model> {
    pub model: &'a M,
    pub tree: &'a Tree<M::Move>,
    pub seen: &'a FxHashSet<u128>,
    pub wanted: &'a [bool],
    pub plan: &'a Plan,
    /// The number of actions in each move.
    pub length: usize,
    pub max_runs: u64,
}

/// An amount that the threads use between them, by the place of its state in the batch.
struct Meter {
    total: AtomicU64,
    each: Vec<AtomicU64>,
}

impl Meter {
    fn new(states: usize) -> Meter {
        Meter {
            total: AtomicU64::new(0),
            each: (0..states).map(|_| AtomicU64::new(0)).collect(),
        }
    }

    fn add(&self, index: usize) {
        self.each[index].fetch_add(1, Relaxed);
        self.total.fetch_add(1, Relaxed);
    }

    /// Whether the states up to this one have used too much. How far the later ones have got
    /// depends on the threads, and they may not be needed.
    fn exceeds(&self, index: usize, most: u64) -> bool {
        let each = self.each.iter().take(index.saturating_add(1));
        self.total.load(Relaxed) > most && each.map(|it| it.load(Relaxed)).sum::<u64>() > most
    }
}

struct Spent {
    runs: Meter,
    states: Meter,
    /// The place of the last state that is needed: the first with a breach that ends the search.
    last: AtomicUsize,
}

impl<M: Model> Batch<'_, M> {
    /// The successors of each state. A batch that passes a limit is dropped whole, since how much
    /// of it was done depends on the threads.
    pub(super) fn work(
        &self,
        states: Range<usize>,
        trails: &mut [Trail<M::State>],
    ) -> ControlFlow<End, Vec<Successors<M::Move>>> {
        let spent = Spent {
            runs: Meter::new(states.len()),
            states: Meter::new(states.len()),
            last: AtomicUsize::new(states.len() - 1),
        };
        let work = |trail: &mut Trail<M::State>, index| {
            self.goes_on(index, &spent).then(|| {
                let number = states.start + index;
                let from = trail.reach(self.model, self.tree, number);
                self.successors((number, from), index, &spent)
            })
        };
        let mut results = Vec::with_capacity(states.len());
        // A state that was passed over lies beyond the last that is needed, or beyond a limit.
        let _ = in_order_with(trails, states.len(), work, |successors| {
            successors.map(|it| results.push(it)).ok_or(())
        });
        let last = spent.last.load(Relaxed);
        results.truncate(last + 1);
        match self.limit(last, &spent) {
            Some(end) => ControlFlow::Break(end),
            None => ControlFlow::Continue(results),
        }
    }

    fn limit(&self, index: usize, spent: &Spent) -> Option<End> {
        if spent.runs.exceeds(index, self.max_runs) {
            Some(End::RunLimit)
        } else if self.plan.deadline.has_passed() {
            Some(End::TimeLimit)
        } else {
            (spent.states.exceeds(index, MOST_WAITING)).then_some(End::StateLimit)
        }
    }

    fn goes_on(&self, index: usize, spent: &Spent) -> bool {
        index <= spent.last.load(Relaxed) && self.limit(index, spent).is_none()
    }

    fn successors(
        &self,
        from: (usize, &M::State),
        index: usize,
        spent: &Spent,
    ) -> Successors<M::Move> {
        let mut out = Successors {
            runs: 0,
            states: Vec::new(),
            breaches: Vec::new(),
            unfinished: 0,
            first_unfinished: None,
        };
        let mut keys = FxHashSet::default();
        self.model.moves(from, self.length, &mut |step, state| {
            out.runs += 1;
            spent.runs.add(index);
            for &rule in self.model.broken(state) {
                if self.wanted[rule] && out.breaches.iter().all(|(known, _)| *known != rule) {
                    out.breaches.push((rule, step.clone()));
                }
            }
            if !self.plan.exhaust && !out.breaches.is_empty() {
                spent.last.fetch_min(index, Relaxed);
                return ControlFlow::Break(());
            }
            match self.model.key(state) {
                Some(key) if !self.seen.contains(&key) && keys.insert(key) => {
                    spent.states.add(index);
                    (out.states).push((key, step.clone(), self.model.sight(state)));
                }
                Some(_) => {}
                None => {
                    out.unfinished += 1;
                    out.first_unfinished.get_or_insert_with(|| step.clone());
                }
            }
            match self.goes_on(index, spent) {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        out
    }
}
