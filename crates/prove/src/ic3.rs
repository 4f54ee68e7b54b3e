//! Looks for an invariant that excludes a system's bad states (Bradley, 2011; Eén, Mishchenko and
//! Brayton, 2011). One that is found is checked afresh before it is believed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use relayroom_verify::Deadline;

use crate::aig::{Lit, Node};
use crate::sat::{Budget, Sat, Step, Stop, Term};
use crate::system::System;

/// A solver is made anew when it has had this many clauses that were wanted only once.
const SPENT_CLAUSES: usize = 400;
/// Shortening a clause ends after this many literals in a row could not be dropped.
const TRIES: usize = 6;

/// Values of latches, in order.
type Cube = Vec<Lit>;

/// One step of the system in a solver.
struct Transition<'a> {
    system: &'a System,
    sat: Sat,
    step: Step,
    bad: Term,
    /// That the constraints hold.
    is_legal: Term,
    /// By frame: what switches its clauses on.
    frames: Vec<Term>,
    spent: usize,
}

impl<'a> Transition<'a> {
    fn new(system: &'a System, deadline: &Deadline) -> Transition<'a> {
        let (mut sat, mut step) = (Sat::new(deadline), Step::default());
        let mut term = |lit| sat.term(&system.aig, &mut step, lit);
        let bad = term(system.bads[0]);
        for &(latch, _) in &system.latches {
            _ = [term(latch), term(system.aig.next(latch))];
        }
        let constraints: Vec<_> = system.constraints.iter().map(|it| term(it.0)).collect();
        let is_legal = sat.fresh();
        constraints
            .iter()
            .for_each(|&it| sat.require([!is_legal, it]));
        sat.require(constraints.iter().map(|&it| !it).chain([is_legal]));
        Transition {
            system,
            sat,
            step,
            bad,
            is_legal,
            frames: Vec::new(),
            spent: 0,
        }
    }

    fn now(&self, lit: Lit) -> Term {
        self.step.get(lit).unwrap_or(self.sat.truth)
    }

    fn next(&self, lit: Lit) -> Term {
        self.now(self.system.aig.next(lit))
    }

    /// Excludes a cube while `switch` holds.
    fn exclude(&mut self, cube: &[Lit], switch: Term) {
        let clause: Vec<_> = cube.iter().map(|&it| !self.now(it)).collect();
        self.sat.require(clause.into_iter().chain([!switch]));
    }

    /// Each frame has the clauses of the next. The first is the start.
    fn add_frame(&mut self) {
        let switch = self.sat.fresh();
        match self.frames.last() {
            Some(&last) => self.sat.require([!last, switch]),
            None => {
                self.sat.require([self.is_legal]);
                for &(latch, _) in &self.system.latches {
                    self.exclude(&[latch.is(!self.system.aig.starts(latch))], switch);
                }
            }
        }
        self.frames.push(switch);
    }

    /// The values that the last answer gave.
    fn values(&self, lits: impl Iterator<Item = Lit>) -> Vec<Lit> {
        lits.map(|it| it.is(self.sat.holds(self.now(it)))).collect()
    }
}

struct Search<'a, 'b> {
    system: &'a System,
    budget: &'a mut Budget<'b>,
    main: Transition<'a>,
    lifter: Transition<'a>,
    inputs: Vec<Lit>,
    /// By frame: the cubes that are excluded up to it and no further.
    frames: Vec<Vec<Cube>>,
    /// By node: how often its latch has been in a clause.
    activity: Vec<u32>,
}

fn subsumes(small: &[Lit], large: &[Lit]) -> bool {
    small.len() <= large.len() && small.iter().all(|it| large.binary_search(it).is_ok())
}

impl Search<'_, '_> {
    fn has_start(&self, cube: &[Lit]) -> bool {
        cube.iter().all(|&it| self.system.aig.starts(it))
    }

    fn renew(&mut self) {
        self.main = Transition::new(self.system, self.budget.deadline);
        for (index, frame) in self.frames.iter().enumerate() {
            self.main.add_frame();
            frame
                .iter()
                .for_each(|it| self.main.exclude(it, self.main.frames[index]));
        }
    }

    /// The states like that of the last answer, from which its inputs lead into a cube, or else are bad.
    fn lift(&mut self, into: Option<&[Lit]>) -> Result<Cube, Stop> {
        let mut state = self.main.values(self.system.latches.iter().map(|it| it.0));
        state.sort_by_key(|it| Reverse(self.activity[it.node()]));
        let inputs = self.main.values(self.inputs.iter().copied());
        if self.lifter.spent > SPENT_CLAUSES {
            self.lifter = Transition::new(self.system, self.budget.deadline);
        }
        let lifter = &mut self.lifter;
        let misses = into.map_or(vec![!lifter.bad], |it| {
            it.iter().map(|&it| !lifter.next(it)).collect()
        });
        let switch = lifter.sat.fresh();
        lifter
            .sat
            .require(misses.into_iter().chain([!lifter.is_legal, !switch]));
        let given = inputs.iter().chain(&state).map(|&it| lifter.now(it));
        let given: Vec<_> = [switch].into_iter().chain(given).collect();
        if !self.budget.allows(&mut lifter.sat, &given)? {
            state.retain(|&it| lifter.sat.needed(lifter.now(it)));
        }
        lifter.sat.require([!switch]);
        lifter.spent += 1;
        state.sort_unstable();
        Ok(state)
    }

    /// If no step from outside a cube in a frame leads into it: as much of it as shows that.
    fn unreached(&mut self, cube: &[Lit], frame: usize) -> Result<Option<Cube>, Stop> {
        if self.main.spent > SPENT_CLAUSES {
            self.renew();
        }
        let switch = self.main.sat.fresh();
        self.main.exclude(cube, switch);
        self.main.spent += 1;
        let mut order = cube.to_vec();
        order.sort_by_key(|it| Reverse(self.activity[it.node()]));
        let next = order.iter().map(|&it| self.main.next(it));
        let given: Vec<_> = [self.main.frames[frame], switch]
            .into_iter()
            .chain(next)
            .collect();
        let is_reached = self.budget.allows(&mut self.main.sat, &given)?;
        let mut core = cube.to_vec();
        core.retain(|&it| is_reached || self.main.sat.needed(self.main.next(it)));
        if self.has_start(&core) {
            core.extend(order.iter().find(|&&it| !self.system.aig.starts(it)));
            core.sort_unstable();
        }
        self.main.sat.require([!switch]);
        Ok((!is_reached).then_some(core))
    }

    /// Drops what it can from a cube that a step from a frame does not reach.
    fn shorten(&mut self, mut cube: Cube, frame: usize, is_nested: bool) -> Result<Cube, Stop> {
        let (mut order, mut failures) = (cube.clone(), 0);
        order.sort_by_key(|it| self.activity[it.node()]);
        for lit in order {
            let shorter: Vec<_> = cube.iter().copied().filter(|&it| it != lit).collect();
            if shorter.len() == cube.len() || self.has_start(&shorter) {
                continue;
            }
            let mut core = self.unreached(&shorter, frame)?;
            // The state that is in the way may itself be out of reach.
            for _ in (0..2).filter(|_| !is_nested && frame > 0) {
                if core.is_some() {
                    break;
                }
                let before = self.lift(Some(&shorter))?;
                let own = if self.has_start(&before) {
                    None
                } else {
                    self.unreached(&before, frame - 1)?
                };
                let Some(own) = own else { break };
                self.learn(own, frame - 1, true)?;
                core = self.unreached(&shorter, frame)?;
            }
            failures = if core.is_some() { 0 } else { failures + 1 };
            cube = core.unwrap_or(cube);
            if failures > TRIES {
                break;
            }
        }
        Ok(cube)
    }

    /// Excludes a cube that a step from a frame does not reach. Says from which frame it then is.
    fn learn(&mut self, cube: Cube, mut frame: usize, is_nested: bool) -> Result<usize, Stop> {
        let mut cube = self.shorten(cube, frame, is_nested)?;
        while frame + 2 < self.frames.len()
            && let Some(core) = self.unreached(&cube, frame + 1)?
        {
            (cube, frame) = (core, frame + 1);
        }
        cube.iter().for_each(|it| self.activity[it.node()] += 1);
        self.add(cube, frame + 1);
        Ok(frame + 1)
    }

    fn add(&mut self, cube: Cube, frame: usize) {
        for known in &mut self.frames[..=frame] {
            known.retain(|it| !subsumes(&cube, it));
        }
        self.main.exclude(&cube, self.main.frames[frame]);
        self.frames[frame].push(cube);
    }

    /// Excludes a cube from the last frame, or else says in how many steps the start leads to it.
    fn block(&mut self, cube: Cube) -> Result<Option<usize>, Stop> {
        let last = self.frames.len() - 1;
        let mut open = BinaryHeap::from([(Reverse(last), Reverse(0), cube)]);
        while let Some((Reverse(frame), Reverse(depth), cube)) = open.pop() {
            if self.has_start(&cube) {
                return Ok(Some(depth));
            }
            let has_it = |it: &usize| self.frames[*it].iter().any(|it| subsumes(it, &cube));
            let excluded = match (frame..=last).rfind(has_it) {
                Some(known) => known,
                None => match self.unreached(&cube, frame - 1)? {
                    Some(core) => self.learn(core, frame - 1, false)?,
                    None => {
                        open.push((
                            Reverse(frame - 1),
                            Reverse(depth + 1),
                            self.lift(Some(&cube))?,
                        ));
                        frame - 1
                    }
                },
            };
            open.extend((excluded < last).then_some((Reverse(excluded + 1), Reverse(depth), cube)));
        }
        Ok(None)
    }

    /// Whether the clauses beyond a frame hold at the start, are kept by each step, and leave nothing bad.
    fn is_invariant(&mut self, frame: usize) -> Result<bool, Stop> {
        let cubes = || self.frames[frame + 1..].iter().flatten();
        let mut check = Transition::new(self.system, self.budget.deadline);
        check.sat.require([check.is_legal]);
        cubes().for_each(|it| check.exclude(it, check.sat.truth));
        let ways = cubes().map(|cube| cube.iter().map(|&it| check.next(it)).collect());
        for way in ways.chain([vec![check.bad]]).collect::<Vec<Vec<_>>>() {
            if check.sat.allows(&way)? {
                return Ok(false);
            }
        }
        Ok(!cubes().any(|it| self.has_start(it)))
    }

    fn run(&mut self) -> Result<Option<usize>, Stop> {
        loop {
            self.frames.push(Vec::new());
            self.main.add_frame();
            let last = self.frames.len() - 1;
            for frame in 1..last {
                for cube in self.frames[frame].clone() {
                    let next = cube.iter().map(|&it| self.main.next(it));
                    let given: Vec<_> = [self.main.frames[frame]].into_iter().chain(next).collect();
                    if self.frames[frame].contains(&cube)
                        && !self.budget.allows(&mut self.main.sat, &given)?
                    {
                        self.add(cube, frame + 1);
                    }
                }
                if self.frames[frame].is_empty() {
                    return self
                        .is_invariant(frame)?
                        .then_some(None)
                        .ok_or(Stop::Effort);
                }
            }
            while let given = [self.main.frames[last], self.main.bad]
                && self.budget.allows(&mut self.main.sat, &given)?
            {
                let cube = self.lift(None)?;
                if let Some(steps) = self.block(cube)? {
                    return Ok(Some(steps));
                }
            }
        }
    }
}

/// The number of steps after which a system can be bad, or none if it never can.
pub(crate) fn steps_to_bad(system: &System, budget: &mut Budget) -> Result<Option<usize>, Stop> {
    let nodes = system.aig.nodes.iter().enumerate();
    let main = Transition::new(system, budget.deadline);
    let inputs = nodes
        .filter(|it| matches!(it.1, Node::Input))
        .map(|it| Lit::at(it.0));
    let mut search = Search {
        system,
        inputs: inputs.filter(|&it| main.step.get(it).is_some()).collect(),
        main,
        lifter: Transition::new(system, budget.deadline),
        budget,
        frames: Vec::new(),
        activity: vec![0; system.aig.nodes.len()],
    };
    search.run()
}
