//! Proves a goal with as few parts, and as coarse a grid of time, as will do.
//!
//! The parts that are left out may do anything. When that makes the goal fail, those are put in that
//! show it cannot fail so soon. When it fails with all of them, the grid is made finer.

use std::collections::BTreeSet;

use crate::ic3::steps_to_bad;
use crate::model::{Clock, Model, rings};
use crate::sat::{Budget, Stop};
use crate::system::{Goal, Grid, System};
use crate::unroll::Unrolled;

/// The most ticks that are counted.
pub(crate) const MOST_TICKS: usize = 40;
/// What a node in one step of an unrolled system costs to build and to search, in propagations.
const EFFORT_OF_NODE: u64 = 60;
/// Each grid is this many times finer than the last.
const FINER: f64 = 3.0;

/// Where an attempt begins, or has ended.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub grid: Grid,
    /// The behaviours that are taken in.
    pub kept: BTreeSet<usize>,
}

pub(crate) struct Outcome {
    /// Whether it is proved; if not, the model fails on every grid.
    pub is_proved: Result<bool, Stop>,
    /// How each attempt ended.
    pub plans: Vec<Plan>,
}

impl Outcome {
    pub const PROVED: Outcome = Outcome {
        is_proved: Ok(true),
        plans: Vec::new(),
    };

    pub fn holds(&self) -> bool {
        self.is_proved == Ok(true)
    }
}

struct Attempt<'a> {
    model: &'a Model,
    goal: Goal,
    kept: BTreeSet<usize>,
}

impl Attempt<'_> {
    /// More behaviours with which the goal does not fail in so many steps, if there are any.
    fn needed(&self, grid: Grid, steps: usize, budget: &mut Budget) -> Result<Vec<usize>, Stop> {
        let mut first = self.model.owners_of(self.goal.lits(self.model));
        first.retain(|it| !self.kept.contains(it));
        let near = self.kept.iter().flat_map(|&it| &self.model.reads[it]);
        first.extend(near.filter(|it| !self.kept.contains(it)));
        let mut rings = rings(&self.model.reads, first);
        rings
            .iter_mut()
            .for_each(|it| it.retain(|it| !self.kept.contains(it)));
        let reaches = std::iter::successors(Some(1), |it| Some(2 * it))
            .take_while(|&it| it < 2 * rings.len());
        // Each ring is tried first without what is large in it.
        let mut tries: Vec<_> = (reaches.flat_map(|it| [(it, false), (it, true)]))
            .map(|(reach, with_large)| {
                let mut owners = rings[..reach.min(rings.len())].concat();
                owners.retain(|&it| with_large || !self.model.behaviours[it].is_large());
                owners
            })
            .collect();
        tries.dedup();
        let last = tries.len();
        for (optional, nth) in tries.into_iter().zip(1..) {
            let lookup: BTreeSet<_> = optional.iter().collect();
            let is_kept = |it| self.kept.contains(&it) || lookup.contains(&it);
            let system = System::new(self.model, (&[self.goal], &[]), grid, &is_kept);
            if system.aig.nodes.len() * steps > (budget.effort / EFFORT_OF_NODE) as usize {
                return Err(Stop::Effort);
            }
            let mut run = Unrolled::new(&system, optional.iter().copied(), budget.deadline);
            for _ in 0..=steps {
                run.add_step();
                budget.spend(&run.sat, EFFORT_OF_NODE / 2 * system.aig.nodes.len() as u64)?;
            }
            let bad = run.term(steps, system.bads[0]);
            run.sat.require([bad]);
            let mut needed = optional;
            let mut allows = |run: &mut Unrolled, owners: &mut Vec<usize>| {
                let terms: Vec<_> = owners.iter().map(|it| run.switches[it]).collect();
                let is_allowed = budget.allows(&mut run.sat, &terms)?;
                owners.retain(|it| is_allowed || run.sat.needed(run.switches[it]));
                Ok(is_allowed)
            };
            if !allows(&mut run, &mut needed)? {
                // The furthest are the first to be done without.
                for owner in needed.clone().into_iter().rev() {
                    let mut fewer: Vec<_> =
                        needed.iter().copied().filter(|&it| it != owner).collect();
                    if fewer.len() < needed.len()
                        && !fewer.is_empty()
                        && !allows(&mut run, &mut fewer)?
                    {
                        needed = fewer;
                    }
                }
                return Ok(needed);
            }
            if nth == last && tracing::enabled!(tracing::Level::DEBUG) {
                tracing::debug!(run = run.story(self.model));
            }
        }
        Ok(Vec::new())
    }

    fn on(&mut self, grid: Grid, budget: &mut Budget) -> Result<bool, Stop> {
        loop {
            let system = System::new(self.model, (&[self.goal], &[]), grid, &|it| {
                self.kept.contains(&it)
            });
            let steps = steps_to_bad(&system, budget);
            let (kept, latches) = (self.kept.len(), system.latches.len());
            tracing::debug!(?self.goal, grid.seconds, kept, latches, ?steps, budget.effort);
            let Some(steps) = steps? else { return Ok(true) };
            match self.needed(grid, steps, budget)? {
                more if more.is_empty() => return Ok(false),
                more => self.kept.extend(more),
            }
        }
    }
}

/// The grids to try, the coarsest first. The very first knows only what takes no time.
pub(crate) fn grids(model: &Model, goal: Goal) -> Vec<Grid> {
    let cone: BTreeSet<_> = rings(&model.reads, model.owners_of(goal.lits(model)))
        .concat()
        .into_iter()
        .collect();
    let least = model.clocks.iter().filter_map(|(node, clock)| match clock {
        Clock::Since(_, seconds) if cone.contains(&model.owners[node]) => Some(*seconds),
        _ => None,
    });
    let (own, least): (_, Vec<_>) = (goal.seconds(model), least.collect());
    let longest = least.iter().copied().fold(own, f64::max);
    let end = least.iter().copied().fold(longest, f64::min).max(1e-3) / 12.0;
    let mut seconds = match goal {
        Goal::Lasts(_) if own > 0.0 => own / 4.001,
        _ => longest / 4.001,
    };
    let mut grids = vec![Grid {
        seconds: f64::INFINITY,
        most: 0,
    }];
    while seconds > end {
        grids.push(Grid {
            seconds,
            most: MOST_TICKS,
        });
        seconds /= FINER;
    }
    grids
}

/// Each plan has the whole of the budget's effort.
pub(crate) fn prove(model: &Model, goal: Goal, plans: Vec<Plan>, budget: &Budget) -> Outcome {
    let mut outcome = Outcome {
        is_proved: Ok(false),
        plans: Vec::new(),
    };
    for Plan { grid, kept } in plans {
        let mut attempt = Attempt { model, goal, kept };
        let is_proved = attempt.on(grid, &mut Budget { ..*budget });
        outcome.plans.push(Plan {
            grid,
            kept: attempt.kept,
        });
        match is_proved {
            Ok(true) | Err(Stop::Time) => {
                return Outcome {
                    is_proved,
                    ..outcome
                };
            }
            Ok(false) => {}
            Err(_) if outcome.is_proved == Err(Stop::Memory) => {}
            Err(_) => outcome.is_proved = is_proved,
        }
    }
    outcome
}
