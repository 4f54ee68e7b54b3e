//! Sparse elimination of nodal equations whose entries are 2 × 2 matrices.
//!
//! Every row of a nodal matrix adds up to its conductance to the reference. Keeping that sum in
//! place of the diagonal (the method of Grassmann, Taksar and Heyman) means that a tiny
//! conductance beside a huge one is never lost in a subtraction.
//! See `docs/solver.md#sparse-elimination`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::{Matrix2, Vector2};

/// The places that elimination fills, with the unknowns numbered in elimination order.
#[derive(Debug, Default)]
pub(crate) struct Pattern {
    ends: Vec<usize>,
    /// Each unknown's later neighbours, in order.
    later: Vec<usize>,
}

impl Pattern {
    /// Orders `count` unknowns by least degree. Also returns each one's new number.
    pub fn new(count: usize, edges: &[(usize, usize)]) -> (Pattern, Vec<usize>) {
        let mut neighbours = vec![Vec::new(); count];
        for &(a, b) in edges.iter().filter(|(a, b)| a != b) {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        let mut degrees: Vec<usize> = neighbours.iter().map(Vec::len).collect();
        let mut queue: BinaryHeap<_> = degrees.iter().copied().zip(0..).map(Reverse).collect();
        let (mut numbers, mut seen) = (vec![usize::MAX; count], vec![usize::MAX; count]);
        let mut pattern = Pattern::default();
        while let Some(Reverse((degree, pivot))) = queue.pop() {
            // The queue keeps entries that a later change of degree has outdated.
            if numbers[pivot] != usize::MAX || degree != degrees[pivot] {
                continue;
            }
            numbers[pivot] = pattern.ends.len();
            let mut clique = std::mem::take(&mut neighbours[pivot]);
            clique.retain(|&other| numbers[other] == usize::MAX);
            for &member in &clique {
                degrees[member] -= 1;
                // A spur fills nothing, and scanning the hub for each spur would be quadratic.
                if clique.len() > 1 {
                    let list = &mut neighbours[member];
                    list.retain(|&other| numbers[other] == usize::MAX);
                    clique.iter().for_each(|&other| seen[other] = usize::MAX);
                    list.iter().for_each(|&other| seen[other] = member);
                    let is_new = |&&other: &&usize| other != member && seen[other] != member;
                    list.extend(clique.iter().filter(is_new));
                    degrees[member] = list.len();
                }
                queue.push(Reverse((degrees[member], member)));
            }
            pattern.later.extend(clique);
            pattern.ends.push(pattern.later.len());
        }
        for index in &mut pattern.later {
            *index = numbers[*index];
        }
        for row in 0..count {
            let range = pattern.range(row);
            pattern.later[range].sort_unstable();
        }
        (pattern, numbers)
    }

    pub fn unknowns(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    fn range(&self, row: usize) -> std::ops::Range<usize> {
        (if row == 0 { 0 } else { self.ends[row - 1] })..self.ends[row]
    }

    fn place(&self, row: usize, column: usize) -> usize {
        let range = self.range(row);
        range.start + self.later[range].partition_point(|&later| later < column)
    }
}

/// The numbers of a system. `None` in place of an unknown stands for the reference.
#[derive(Default)]
pub(crate) struct System {
    upper: Vec<Matrix2<f64>>,
    lower: Vec<Matrix2<f64>>,
    /// Each row's sum until it is eliminated, then the inverse of its pivot.
    sums: Vec<Matrix2<f64>>,
    /// The right-hand side, then the solution.
    values: Vec<Vector2<f64>>,
}

impl System {
    pub fn reset(&mut self, pattern: &Pattern) {
        for entries in [&mut self.upper, &mut self.lower] {
            entries.clear();
            entries.resize(pattern.later.len(), Matrix2::zeros());
        }
        self.sums.clear();
        self.sums.resize(pattern.unknowns(), Matrix2::zeros());
        self.values.clear();
        self.values.resize(pattern.unknowns(), Vector2::zeros());
    }

    /// Adds a current `entry (v[column] - v[row])` that leaves `row`.
    #[inline]
    pub fn couple(
        &mut self,
        pattern: &Pattern,
        row: Option<usize>,
        column: Option<usize>,
        entry: Matrix2<f64>,
    ) {
        match (row, column) {
            (Some(row), None) => self.sums[row] -= entry,
            (Some(a), Some(b)) if a < b => self.upper[pattern.place(a, b)] += entry,
            (Some(a), Some(b)) if a > b => self.lower[pattern.place(b, a)] += entry,
            _ => {}
        }
    }

    /// Adds a current `amps + admittance (v[from] - v[to])` between two unknowns.
    #[inline]
    pub fn branch(
        &mut self,
        pattern: &Pattern,
        from: Option<usize>,
        to: Option<usize>,
        amps: Vector2<f64>,
        admittance: Matrix2<f64>,
    ) {
        self.draw(from, amps);
        self.draw(to, -amps);
        self.couple(pattern, from, to, -admittance);
        self.couple(pattern, to, from, -admittance);
    }

    /// Adds a fixed current that leaves `row`.
    #[inline]
    pub fn draw(&mut self, row: Option<usize>, amps: Vector2<f64>) {
        if let Some(row) = row {
            self.values[row] -= amps;
        }
    }

    #[inline]
    pub fn solution(&self, row: Option<usize>) -> Vector2<f64> {
        row.map_or(Vector2::zeros(), |row| self.values[row])
    }

    /// `None` if there is no finite solution.
    pub fn solve(&mut self, pattern: &Pattern) -> Option<()> {
        self.factor(pattern)?;
        self.substitute(pattern)
    }

    /// Forgets the currents drawn, so that the same factors can serve others.
    pub fn clear_currents(&mut self) {
        self.values.fill(Vector2::zeros());
    }

    #[inline]
    pub fn factor(&mut self, pattern: &Pattern) -> Option<()> {
        for pivot in 0..pattern.unknowns() {
            let (range, sum) = (pattern.range(pivot), self.sums[pivot]);
            // The pivot is the row's sum less its other entries.
            let others = self.upper[range.clone()].iter();
            let inverse = others.fold(sum, |rest, entry| rest - entry).try_inverse()?;
            self.sums[pivot] = inverse;
            for at in range.clone() {
                self.lower[at] *= inverse;
            }
            for at in range.clone() {
                let (row, factor, across) = (pattern.later[at], self.lower[at], self.upper[at]);
                self.sums[row] -= factor * sum;

                // The pivot's later neighbours are all neighbours of this row, in the same order.
                let mut place = pattern.range(row).start;
                for next in at + 1..range.end {
                    while pattern.later[place] != pattern.later[next] {
                        place += 1;
                    }
                    let (above, below) = (factor * self.upper[next], self.lower[next] * across);
                    self.upper[place] -= above;
                    self.lower[place] -= below;
                }
            }
        }
        Some(())
    }

    #[inline]
    pub fn substitute(&mut self, pattern: &Pattern) -> Option<()> {
        for pivot in 0..pattern.unknowns() {
            let value = self.values[pivot];
            for at in pattern.range(pivot) {
                self.values[pattern.later[at]] -= self.lower[at] * value;
            }
        }
        for pivot in (0..pattern.unknowns()).rev() {
            let mut rest = self.values[pivot];
            for at in pattern.range(pivot) {
                rest -= self.upper[at] * self.values[pattern.later[at]];
            }
            self.values[pivot] = self.sums[pivot] * rest;
        }
        let is_finite = |value: &Vector2<f64>| (value.x + value.y).is_finite();
        self.values.iter().all(is_finite).then_some(())
    }
}
