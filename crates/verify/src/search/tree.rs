//! How each state was reached. Only that is stored, so a state costs a few dozen bytes however
//! large the circuit.

use std::collections::VecDeque;

use super::Model;

/// The ancestors that a thread keeps.
const KEPT: usize = 32;

/// The states by number, in the order of their discovery. The start is number 0.
pub(super) struct Tree<Move> {
    /// For each later state, its parent and the move from there.
    links: Vec<(usize, Move)>,
}

impl<Move: Clone> Tree<Move> {
    pub(super) fn new() -> Self {
        Self { links: Vec::new() }
    }

    pub(super) fn add(&mut self, parent: usize, step: Move) {
        self.links.push((parent, step));
    }

    /// The moves from the start to a state, and one more.
    pub(super) fn path(&self, mut number: usize, last: Move) -> Vec<Move> {
        let mut path = vec![last];
        while number > 0 {
            let (parent, step) = &self.links[number - 1];
            path.push(step.clone());
            number = *parent;
        }
        path.reverse();
        path
    }
}

/// The last state that a thread made, after its nearest ancestors. Neighbours in a level are close
/// kin, so the next state is usually a move or two from one of these.
pub(super) struct Trail<State>(VecDeque<(usize, State)>);

impl<State> Trail<State> {
    pub(super) fn new() -> Self {
        Self(VecDeque::new())
    }

    /// Makes the state of this number again.
    pub(super) fn reach<M>(&mut self, model: &M, tree: &Tree<M::Move>, target: usize) -> &State
    where
        M: Model<State = State>,
    {
        let (mut number, mut descent) = (target, Vec::new());
        loop {
            // A parent's number is less than its child's.
            while self.0.back().is_some_and(|(kept, _)| *kept > number) {
                self.0.pop_back();
            }
            if self.0.back().is_some_and(|(kept, _)| *kept == number) {
                break;
            }
            if number == 0 {
                self.0.push_back((0, model.start()));
                break;
            }
            descent.push(number);
            number = tree.links[number - 1].0;
        }
        for &number in descent.iter().rev() {
            let state = model.apply(self.last(), &tree.links[number - 1].1);
            if self.0.len() == KEPT {
                self.0.pop_front();
            }
            self.0.push_back((number, state));
        }
        self.last()
    }

    fn last(&self) -> &State {
        &self.0[self.0.len() - 1].1
    }
}
