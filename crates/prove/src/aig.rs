//! Logic with memory, as an and-inverter graph.

use std::ops::Not;

use rustc_hash::{FxHashMap, FxHashSet};

/// A node, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lit(u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn of(value: bool) -> Lit {
        Lit(value.into())
    }

    pub fn at(node: usize) -> Lit {
        Lit(2 * node as u32)
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    /// It says that this has the given value.
    pub fn is(self, value: bool) -> Lit {
        if value { self } else { !self }
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    False,
    /// It is chosen anew in each step.
    Input,
    Latch {
        start: bool,
        next: Lit,
    },
    And(Lit, Lit),
    /// It was used before it was known.
    Alias(Lit),
}

#[derive(Clone, Debug)]
pub(crate) struct Aig {
    pub nodes: Vec<Node>,
    known: FxHashMap<(Lit, Lit), Lit>,
}

impl Aig {
    pub fn new() -> Aig {
        Aig {
            nodes: vec![Node::False],
            known: FxHashMap::default(),
        }
    }

    fn add(&mut self, node: Node) -> Lit {
        self.nodes.push(node);
        Lit::at(self.nodes.len() - 1)
    }

    /// It is free, unless it is [defined](Self::define) later.
    pub fn input(&mut self) -> Lit {
        self.add(Node::Input)
    }

    pub fn define(&mut self, input: Lit, value: Lit) {
        self.nodes[input.node()] = Node::Alias(value);
    }

    /// It keeps its value, unless it is given a [next](Self::set_next) one.
    pub fn latch(&mut self, start: bool) -> Lit {
        let next = Lit::at(self.nodes.len());
        self.add(Node::Latch { start, next })
    }

    pub fn set_next(&mut self, latch: Lit, value: Lit) {
        if let Node::Latch { next, .. } = &mut self.nodes[latch.node()] {
            *next = value;
        }
    }

    /// What a latch, or its negation, will be after the step. Anything else is given back.
    pub fn next(&self, latch: Lit) -> Lit {
        match self.nodes[latch.node()] {
            Node::Latch { next, .. } => next.is(!latch.is_negated()),
            _ => latch,
        }
    }

    /// Whether a latch, or its negation, holds at the start.
    pub fn starts(&self, latch: Lit) -> bool {
        matches!(self.nodes[latch.node()], Node::Latch { start: true, .. }) != latch.is_negated()
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        } else if a == Lit::TRUE || a == b {
            return b;
        } else if let Some(&known) = self.known.get(&(a, b)) {
            return known;
        }
        let new = self.add(Node::And(a, b));
        self.known.insert((a, b), new);
        new
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn implies(&mut self, a: Lit, b: Lit) -> Lit {
        self.or(!a, b)
    }

    pub fn either(&mut self, test: Lit, then: Lit, otherwise: Lit) -> Lit {
        if then == otherwise {
            return then;
        }
        let cases = [self.and(test, then), self.and(!test, otherwise)];
        self.or(cases[0], cases[1])
    }

    pub fn differ(&mut self, a: Lit, b: Lit) -> Lit {
        self.either(a, !b, b)
    }

    /// The tree is balanced, so that nothing which walks it goes deep.
    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut lits: Vec<_> = lits.into_iter().collect();
        while lits.len() > 1 {
            let pair = |it: &[Lit]| self.and(it[0], it[it.len() - 1]);
            lits = lits.chunks(2).map(pair).collect();
        }
        lits.pop().unwrap_or(Lit::TRUE)
    }

    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(Not::not))
    }

    /// For each, that it is the first to hold; and last, that none does.
    pub fn first_of(&mut self, lits: &[Lit]) -> Vec<Lit> {
        let (mut none, mut firsts) = (Lit::TRUE, Vec::new());
        for &lit in lits {
            firsts.push(self.and(none, lit));
            none = self.and(none, !lit);
        }
        firsts.push(none);
        firsts
    }

    /// That two or more hold.
    pub fn several(&mut self, lits: &[Lit]) -> Lit {
        let (mut any, mut twice) = (Lit::FALSE, Vec::new());
        for &lit in lits {
            twice.push(self.and(any, lit));
            any = self.or(any, lit);
        }
        self.any(twice)
    }

    /// The latches and inputs that these depend on within a step, in order.
    pub fn support(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<usize> {
        let mut open: Vec<_> = roots.into_iter().collect();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(lit) = open.pop() {
            if seen.insert(lit.node()) {
                match self.nodes[lit.node()] {
                    Node::False => {}
                    Node::And(a, b) => open.extend([a, b]),
                    Node::Alias(value) => open.push(value),
                    Node::Input | Node::Latch { .. } => found.push(lit.node()),
                }
            }
        }
        found.sort_unstable();
        found
    }
}
