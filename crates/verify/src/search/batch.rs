//! Makes the moves from a batch of states, on several threads.

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::tree::{Trail, Tree};
use super::{End, Model};

/// The most new states that may wait to be merged. It bounds the memory of a batch.
const MOST_WAITING: usize = 1_000_000;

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
    pub exhaust: bool,
    /// The number of actions in each move.
    pub length: usize,
    pub max_runs: u64,
    pub deadline: Option<Instant>,
}

/// What the threads have used between them.
#[derive(Default)]
struct Spent {
    runs: AtomicU64,
    states: AtomicUsize,
}

impl<M: Model> Batch<'_, M> {
    /// The successors of each state. A batch that passes a limit is dropped whole, since how much
    /// of it was done depends on the threads.
    pub(super) fn work(
        &self,
        states: Range<usize>,
        trails: &mut [Trail<M::State>],
    ) -> ControlFlow<End, Vec<Successors<M::Move>>> {
        let results: Vec<_> = states.clone().map(|_| OnceLock::new()).collect();
        let (next, spent) = (AtomicUsize::new(0), Spent::default());
        let work = |trail: &mut Trail<M::State>| {
            while self.limit(&spent).is_none() {
                let index = next.fetch_add(1, Relaxed);
                let Some(result) = results.get(index) else {
                    break;
                };
                let from = trail.reach(self.model, self.tree, states.start + index);
                result.get_or_init(|| self.successors(from, &spent));
            }
        };
        thread::scope(|scope| {
            let mut trails = trails.iter_mut().take(states.len());
            let own = trails.next();
            for trail in trails {
                // If the system has no more threads to give, the others do the work.
                let _ = thread::Builder::new().spawn_scoped(scope, || work(trail));
            }
            own.into_iter().for_each(work);
        });
        match self.limit(&spent) {
            Some(end) => ControlFlow::Break(end),
            None => ControlFlow::Continue(
                (results.into_iter().filter_map(OnceLock::into_inner)).collect(),
            ),
        }
    }

    fn limit(&self, spent: &Spent) -> Option<End> {
        if spent.runs.load(Relaxed) > self.max_runs {
            Some(End::RunLimit)
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Some(End::TimeLimit)
        } else {
            (spent.states.load(Relaxed) > MOST_WAITING).then_some(End::StateLimit)
        }
    }

    fn successors(&self, from: &M::State, spent: &Spent) -> Successors<M::Move> {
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
            spent.runs.fetch_add(1, Relaxed);
            for &rule in self.model.broken(state) {
                if self.wanted[rule] && out.breaches.iter().all(|(known, _)| *known != rule) {
                    out.breaches.push((rule, step.clone()));
                }
            }
            match self.model.key(state) {
                Some(key) if !self.seen.contains(&key) && keys.insert(key) => {
                    spent.states.fetch_add(1, Relaxed);
                    (out.states).push((key, step.clone(), self.model.sight(state)));
                }
                Some(_) => {}
                None => {
                    out.unfinished += 1;
                    out.first_unfinished.get_or_insert_with(|| step.clone());
                }
            }
            match self.limit(spent).is_some() || !(self.exhaust || out.breaches.is_empty()) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        out
    }
}
