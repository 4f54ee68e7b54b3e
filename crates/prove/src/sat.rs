//! Puts questions about a graph to the SAT solver, which is told only the logic that they need.

use batsat::{Callbacks, Solver, SolverInterface, SolverOpts, lbool};
use relayroom_verify::Deadline;
use rustc_hash::FxHashMap;

use crate::aig::{Aig, Lit, Node};

/// A variable of the solver, or its negation.
pub(crate) type Term = batsat::Lit;

/// Why the work on a question ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// It has had its share, which is the same on every machine.
    Effort,
    Time,
    Memory,
}

/// The least that the solver does from one restart to the next, roughly.
const EFFORT_OF_RESTART: u64 = 200_000;

/// Ends a single question that takes too long.
struct Watch {
    deadline: Deadline,
    restarts_left: u64,
    is_late: bool,
}

impl Callbacks for Watch {
    fn on_restart(&mut self) {
        self.restarts_left = self.restarts_left.saturating_sub(1);
        self.is_late = self.deadline.has_passed();
    }

    fn stop(&self) -> bool {
        self.is_late || self.restarts_left == 0
    }
}

/// The terms of the nodes of one step.
#[derive(Default)]
pub(crate) struct Step(FxHashMap<u32, Term>);

impl Step {
    pub fn get(&self, lit: Lit) -> Option<Term> {
        let term = *self.0.get(&(lit.node() as u32))?;
        Some(if lit.is_negated() { !term } else { term })
    }

    pub fn set(&mut self, node: usize, term: Term) {
        self.0.insert(node as u32, term);
    }
}

pub(crate) struct Sat {
    solver: Solver<Watch>,
    pub truth: Term,
    clause: Vec<Term>,
}

impl Sat {
    pub fn new(deadline: &Deadline) -> Sat {
        let watch = Watch {
            deadline: deadline.clone(),
            restarts_left: u64::MAX,
            is_late: false,
        };
        let mut solver = Solver::new(SolverOpts::default(), watch);
        let truth = Term::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        Sat {
            solver,
            truth,
            clause: Vec::new(),
        }
    }

    pub fn fresh(&mut self) -> Term {
        Term::new(self.solver.new_var_default(), true)
    }

    pub fn require(&mut self, any: impl IntoIterator<Item = Term>) {
        self.clause.clear();
        self.clause.extend(any);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// The term of a literal in a step. Inputs and latches that the step lacks are free.
    pub fn term(&mut self, aig: &Aig, step: &mut Step, lit: Lit) -> Term {
        if let Some(term) = step.get(lit) {
            return term;
        }
        let term = match aig.nodes[lit.node()] {
            Node::False => !self.truth,
            Node::Input | Node::Latch { .. } => self.fresh(),
            Node::Alias(value) => self.term(aig, step, value),
            Node::And(a, b) => match [a, b].map(|it| self.term(aig, step, it)) {
                [a, b] if a == !self.truth || b == !self.truth || a == !b => !self.truth,
                [a, b] | [b, a] if a == self.truth || a == b => b,
                [a, b] => {
                    // Propagation gives a gate its value, so the solver never has to guess one.
                    let both = Term::new(self.solver.new_var(lbool::UNDEF, false), true);
                    self.require([!both, a]);
                    self.require([!both, b]);
                    self.require([both, !a, !b]);
                    both
                }
            },
        };
        step.set(lit.node(), term);
        if lit.is_negated() { !term } else { term }
    }

    /// Whether these can all hold.
    pub fn allows(&mut self, terms: &[Term]) -> Result<bool, Stop> {
        match self.solver.solve_limited(terms) {
            answer if answer == lbool::UNDEF => Err(Stop::Time),
            answer => Ok(answer == lbool::TRUE),
        }
    }

    /// After they could: whether a term then holds.
    pub fn holds(&self, term: Term) -> bool {
        self.solver.value_lit(term) == lbool::TRUE
    }

    /// After they could not: whether one of them was part of the reason.
    pub fn needed(&self, term: Term) -> bool {
        self.solver.unsat_core_contains_lit(!term)
    }

    /// A measure of the time that it has taken.
    pub fn effort(&self) -> u64 {
        self.solver.num_propagations()
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> u64 {
        64 * self.solver.num_clauses() + 128 * u64::from(self.solver.num_vars())
    }
}

/// What a search may still use.
pub(crate) struct Budget<'a> {
    pub effort: u64,
    pub bytes: u64,
    pub deadline: &'a Deadline,
}

impl Budget<'_> {
    /// Takes note of some work on a solver.
    pub fn spend(&mut self, sat: &Sat, effort: u64) -> Result<(), Stop> {
        self.effort = self.effort.checked_sub(effort).ok_or(Stop::Effort)?;
        match sat.bytes() > self.bytes {
            true => Err(Stop::Memory),
            false if self.deadline.has_passed() => Err(Stop::Time),
            false => Ok(()),
        }
    }

    pub fn allows(&mut self, sat: &mut Sat, terms: &[Term]) -> Result<bool, Stop> {
        let before = sat.effort();
        sat.solver.cb_mut().restarts_left = 1 + self.effort / EFFORT_OF_RESTART;
        let answer = sat.allows(terms);
        sat.solver.cb_mut().restarts_left = u64::MAX;
        self.spend(sat, sat.effort() - before + 50)?;
        answer.map_err(|_| Stop::Effort)
    }
}
