//! Breadth-first search of a [`Model`].
//!
//! A move is one or more actions long, so the states at depth `d` come from those at `d − 1` by
//! moves of one action, from those at `d − 2` by moves of two, and so on. The first way found to
//! break a rule therefore has the fewest actions.
//!
//! States are worked in batches. Threads share out a batch, and its results are then merged in
//! order, so the outcome does not depend on the number of threads.

mod batch;
mod tree;

use std::ops::{ControlFlow, Range};

use rustc_hash::FxHashSet;

use crate::deadline::Deadline;
use batch::{Batch, Successors};
use tree::{Trail, Tree};

/// The states in a batch: enough to keep many threads busy, and few enough to stop promptly.
const BATCH: usize = 128;

/// Called with each move and the state in which it ends.
pub(crate) type Visit<'a, M> =
    dyn FnMut(&<M as Model>::Move, &<M as Model>::State) -> ControlFlow<()> + 'a;

/// Something to search.
pub(crate) trait Model: Sync {
    /// It may be large: the search keeps its key, and makes it again when it is needed.
    type State: Send;
    type Move: Clone + Send + Sync;

    fn start(&self) -> Self::State;

    /// The most actions in a move from the state of this number. It never rises with the number.
    fn longest_move(&self, state: usize) -> usize;

    /// Makes every move of exactly `length` actions from a state, which comes with its number,
    /// always in the same order.
    fn moves(&self, from: (usize, &Self::State), length: usize, visit: &mut Visit<Self>);

    /// Makes one of those moves again, with exactly the same result.
    fn apply(&self, from: &Self::State, step: &Self::Move) -> Self::State;

    /// States with one key are one state. There is none if the move could not be finished.
    fn key(&self, state: &Self::State) -> Option<u128>;

    /// The rules that were broken by the move that led here.
    fn broken<'a>(&self, state: &'a Self::State) -> &'a [usize];

    /// What the caller is to be shown of a new state.
    fn sight(&self, state: &Self::State) -> Box<[u8]>;
}

/// Is told what a search finds.
pub(crate) trait Watcher<Move> {
    /// The sight of each distinct state.
    fn state(&mut self, _sight: &[u8]) {}

    /// The first path that breaks a rule.
    fn breach(&mut self, _rule: usize, _path: &[Move]) {}

    /// How far it has got. A search that is stopped here counts as complete.
    fn progress(&mut self, _: Counts) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// What to look for, and for how long.
#[derive(Clone)]
pub(crate) struct Plan {
    /// By rule, whether it is judged.
    pub wanted: Vec<bool>,
    /// Go on after a rule is broken.
    pub exhaust: bool,
    pub max_states: usize,
    pub max_runs: u64,
    pub deadline: Deadline,
    pub threads: usize,
}

/// Why a search stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// No move leads to a new state.
    Complete,
    /// A rule was broken.
    Hazard,
    /// There are more states than the limit.
    StateLimit,
    /// It would take more runs than the limit.
    RunLimit,
    /// The time ran out, or the search was cancelled.
    TimeLimit,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub states: usize,
    pub runs: u64,
    /// Every order of up to this many actions was tried.
    pub depth: usize,
}

pub(crate) struct Outcome<Move> {
    pub end: End,
    pub counts: Counts,
    pub unfinished: u64,
    pub first_unfinished: Option<Vec<Move>>,
}

struct Search<'a, M: Model> {
    model: &'a M,
    plan: &'a Plan,
    tree: Tree<M::Move>,
    seen: FxHashSet<u128>,
    /// By rule: it is judged, and has not been broken yet.
    wanted: Vec<bool>,
    /// One for each thread.
    trails: Vec<Trail<M::State>>,
    outcome: Outcome<M::Move>,
    watcher: &'a mut dyn Watcher<M::Move>,
}

/// Searches a model.
pub(crate) fn search<M: Model>(
    model: &M,
    plan: &Plan,
    watcher: &mut dyn Watcher<M::Move>,
) -> Outcome<M::Move> {
    let mut search = Search {
        model,
        plan,
        tree: Tree::new(),
        seen: FxHashSet::default(),
        wanted: plan.wanted.clone(),
        trails: (0..plan.threads.min(BATCH)).map(|_| Trail::new()).collect(),
        outcome: Outcome {
            end: End::Complete,
            counts: Counts::default(),
            unfinished: 0,
            first_unfinished: None,
        },
        watcher,
    };
    if let ControlFlow::Break(end) = search.run() {
        search.outcome.end = end;
    }
    search.outcome.counts.states = search.seen.len();
    search.outcome
}

impl<M: Model> Search<'_, M> {
    fn run(&mut self) -> ControlFlow<End> {
        self.begin()?;
        // By depth, the states that are first reached there.
        let mut levels: Vec<Range<usize>> = Vec::from_iter(Some(0..self.seen.len()));
        loop {
            let sources = levels.iter().rev().take(self.model.longest_move(0));
            if sources.clone().all(|level| level.is_empty()) {
                return ControlFlow::Continue(());
            }
            let before = self.seen.len();
            for (level, length) in sources.zip(1..) {
                let able = |&state: &usize| self.model.longest_move(state) >= length;
                let end = level.start + level.clone().take_while(able).count();
                for first in (level.start..end).step_by(BATCH) {
                    self.expand(first..end.min(first + BATCH), length)?;
                }
            }
            levels.push(before..self.seen.len());
            self.outcome.counts.depth += 1;
            let Counts { depth, runs, .. } = self.outcome.counts;
            tracing::info!(depth, states = self.seen.len(), runs, "searched");
        }
    }

    fn begin(&mut self) -> ControlFlow<End> {
        let start = self.model.start();
        let key = self.model.key(&start);
        if let Some(key) = key {
            self.seen.insert(key);
            self.watcher.state(&self.model.sight(&start));
        }
        for &rule in self.model.broken(&start) {
            self.breach(rule, |_| Vec::new())?;
        }
        if self.plan.deadline.has_passed() {
            return ControlFlow::Break(End::TimeLimit);
        }
        if key.is_none() {
            (self.outcome.unfinished, self.outcome.first_unfinished) = (1, Some(vec![]));
        }
        ControlFlow::Continue(())
    }

    fn expand(&mut self, states: Range<usize>, length: usize) -> ControlFlow<End> {
        let batch = Batch {
            model: self.model,
            tree: &self.tree,
            seen: &self.seen,
            wanted: &self.wanted,
            plan: self.plan,
            length,
            max_runs: self.plan.max_runs.saturating_sub(self.outcome.counts.runs),
        };
        let results = batch.work(states.clone(), &mut self.trails)?;
        for (parent, successors) in states.zip(results) {
            self.merge(parent, successors)?;
        }
        self.outcome.counts.states = self.seen.len();
        (self.watcher.progress(self.outcome.counts)).map_break(|()| End::Complete)
    }

    fn merge(&mut self, parent: usize, successors: Successors<M::Move>) -> ControlFlow<End> {
        self.outcome.counts.runs += successors.runs;
        self.outcome.unfinished += successors.unfinished;
        if let (Some(step), None) = (successors.first_unfinished, &self.outcome.first_unfinished) {
            self.outcome.first_unfinished = Some(self.tree.path(parent, step));
        }
        for (rule, step) in successors.breaches {
            self.breach(rule, |tree| tree.path(parent, step))?;
        }
        for (key, step, sight) in successors.states {
            if !self.seen.contains(&key) {
                if self.seen.len() >= self.plan.max_states {
                    return ControlFlow::Break(End::StateLimit);
                }
                self.seen.insert(key);
                self.tree.add(parent, step);
                self.watcher.state(&sight);
            }
        }
        ControlFlow::Continue(())
    }

    fn breach(
        &mut self,
        rule: usize,
        path: impl FnOnce(&Tree<M::Move>) -> Vec<M::Move>,
    ) -> ControlFlow<End> {
        if std::mem::take(&mut self.wanted[rule]) {
            self.watcher.breach(rule, &path(&self.tree));
            if !self.plan.exhaust {
                return ControlFlow::Break(End::Hazard);
            }
        }
        ControlFlow::Continue(())
    }
}
