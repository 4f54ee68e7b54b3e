//! Faults that begin within a step, and above all those that end: a supply that dips and returns,
//! or a train that loses its shunt for a moment.
//!
//! What such a fault does depends on which relays have moved by the time that it ends. So it is
//! first left to stay, and is then tried with a length that ends in each stage of what follows.

use relayroom_netlist::{ChannelKey, Fault, State};
use relayroom_sim::{Change, Event, Progress, Result, ScenarioRun, Simulation, Tick};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::baseline::Script;
use super::sweep::Sweep;

const MILLISECOND: Tick = 1_000_000;
/// The longest loss of a supply, the same while a train runs, and the longest loss of a shunt.
pub(super) const LONGEST_OUTAGE: Tick = 600_000 * MILLISECOND;
const LONGEST_WITH_TRAIN: Tick = 10_000 * MILLISECOND;
pub(super) const LONGEST_SHUNT_LOSS: Tick = 1500 * MILLISECOND;
/// The most lengths that are tried at one moment.
const MOST_LENGTHS: usize = 5;
/// A dip begins in each stretch of a step in which no state changes for this long…
const QUIET: Tick = 200 * MILLISECOND;
/// …in its middle, but no later than this.
const LATEST: Tick = 1000 * MILLISECOND;
const MOST_MOMENTS: usize = 16;
/// In a circuit of more parts than this, a state has its moment only in the first step to reach it.
const FEW_PARTS: usize = 100;
/// After a dip at rest, the scenario begins this much later.
const RECOVERY: Tick = 10_000 * MILLISECOND;

/// When a sweep begins its fault.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Onset {
    /// Before each step, for good.
    BetweenSteps,
    /// At each [`Moment`], for good.
    WithinSteps,
    /// At each [`Moment`], for a while.
    Passing,
}

impl Onset {
    /// Those with which a single fault is tried. Without `dips` it never ends.
    pub fn of(fault: &Fault, dips: bool) -> impl Iterator<Item = Onset> {
        // These take the part as they find it, so what they do depends on when they begin.
        let catches = matches!(
            fault,
            Fault::Stuck(_, None) | Fault::Obstruct(_) | Fault::PoorShunt(..)
        );
        let all = [
            (Onset::BetweenSteps, true),
            (Onset::WithinSteps, catches),
            (Onset::Passing, dips && fault.may_end()),
        ];
        all.into_iter().filter(|it| it.1).map(|it| it.0)
    }
}

/// When a fault begins, and how long it lasts.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Dip {
    /// None if it is over before the scenario begins.
    pub at: Option<Tick>,
    /// None if it stays.
    pub length: Option<Tick>,
}

/// States of the whole circuit.
pub(super) type Seen = FxHashSet<Vec<State>>;

/// A time at which dips begin.
pub(super) struct Moment {
    at: Option<Tick>,
    /// The changes that would follow anyway.
    changes: Vec<(Tick, ChannelKey)>,
}

impl Moment {
    pub fn at_rest(settled: &Simulation) -> Moment {
        Moment {
            at: None,
            changes: changes(settled.clone(), longest_outage(settled)),
        }
    }

    /// The moments within the step before which a healthy run stands: one for each state of the
    /// circuit that is not among those `seen`.
    pub fn within_step(before: &ScenarioRun, seen: &mut Seen) -> Result<Vec<Moment>> {
        let (mut run, mut times) = (before.clone(), vec![before.simulation().now()]);
        run.step(&mut |event| {
            times.extend(matches!(event.change, Change::State(..)).then_some(event.at))
        })?;
        times.push(run.simulation().now());
        let stretches = times.windows(2).filter(|it| it[1] - it[0] >= QUIET);
        let mut wanted: Vec<_> = stretches
            .map(|it| it[0] + LATEST.min((it[1] - it[0]) / 2))
            .collect();
        let whole = times[0]..times[times.len() - 1];
        if wanted.is_empty() && !whole.is_empty() {
            wanted.push(whole.start.midpoint(whole.end));
        }

        let (mut run, mut moments) = (before.clone(), Vec::new());
        if before.simulation().circuit().parts.len() <= FEW_PARTS {
            seen.clear();
        }
        for at in wanted {
            let at = (at - at % MILLISECOND).max(whole.start);
            run_to(&mut run, at, &mut |_| {})?;
            if seen.insert(run.simulation().states().to_vec()) {
                let changes = changes(run.simulation().clone(), longest_outage(run.simulation()));
                moments.push(Moment {
                    at: Some(at),
                    changes,
                });
            }
        }
        let stride = moments.len().div_ceil(MOST_MOMENTS).max(1);
        Ok(moments.into_iter().step_by(stride).collect())
    }

    /// The lengths that are worth trying, in order.
    fn lengths(&self, sim: &Simulation, fault: &Fault) -> Result<Vec<Tick>> {
        let longest = match fault {
            Fault::PoorShunt(..) => LONGEST_SHUNT_LOSS,
            _ => longest_outage(sim),
        };
        let mut scout = sim.clone();
        scout.inject_fault(fault)?;
        let is_caused = |&(at, channel): &(Tick, ChannelKey)| {
            let first = self.changes.partition_point(|it| it.0 + MILLISECOND < at);
            let mut near = self.changes[first..]
                .iter()
                .take_while(|it| it.0 <= at + MILLISECOND);
            !near.any(|it| it.1 == channel)
        };
        let caused = changes(scout, longest).into_iter().filter(is_caused);
        let times: Vec<_> = caused.map(|(at, _)| at - sim.now()).collect();
        let Some(&last) = times.last() else {
            return Ok(Vec::new());
        };
        // A dip is likeliest to end in the stages that are longest beside the time before them.
        let mut stages: Vec<_> = times
            .windows(2)
            .filter(|it| it[1] - it[0] > 2 * MILLISECOND)
            .collect();
        stages.sort_by_key(|it| 1000 * it[0] / it[1]);
        let middles = stages
            .iter()
            .take(MOST_LENGTHS - 1)
            .map(|it| it[0].midpoint(it[1]));
        let beyond = (2 * last + QUIET).min(longest);
        let mut lengths: Vec<_> = middles
            .chain([beyond])
            .map(|it| it - it % MILLISECOND)
            .collect();
        lengths.sort_unstable();
        Ok(lengths)
    }
}

/// A train soon comes to a later moment, from which the outage is tried again.
fn longest_outage(sim: &Simulation) -> Tick {
    let trains = &sim.circuit().railway.layout.starts;
    match sim.timers().any(|(part, _)| trains.contains_key(&part)) {
        true => LONGEST_WITH_TRAIN,
        false => LONGEST_OUTAGE,
    }
}

/// The changes of state in the next `span`, as far as they can be found.
fn changes(mut sim: Simulation, span: Tick) -> Vec<(Tick, ChannelKey)> {
    let mut changes = Vec::new();
    // A run that has the fault for good meets the same trouble, and reports it.
    let _ = sim.leave_alone(sim.now() + span, &mut |event| {
        if let Change::State(channel, _) = event.change {
            changes.push((event.at, channel));
        }
    });
    changes
}

/// Takes a run into the step before which it stands, or further on in it.
fn run_to(run: &mut ScenarioRun, time: Tick, sink: &mut dyn FnMut(Event)) -> Result<()> {
    while run.advance(time, sink)? == Progress::Running && run.simulation().now() < time {}
    Ok(())
}

impl Dip {
    /// Takes a healthy run, from before the step of the dip, to where the dip has begun.
    pub fn apply(
        self,
        run: &mut ScenarioRun,
        fault: &Fault,
        sink: &mut dyn FnMut(Event),
    ) -> Result<()> {
        if let Some(at) = self.at {
            run_to(run, at, sink)?;
        }
        self.inject(run.simulation_mut(), fault, sink)
    }

    fn inject(
        self,
        sim: &mut Simulation,
        fault: &Fault,
        sink: &mut dyn FnMut(Event),
    ) -> Result<()> {
        let Some(length) = self.length else {
            return sim.inject_fault(fault);
        };
        sim.inject_for(fault, length)?;
        match self.at {
            Some(_) => Ok(()),
            None => sim.leave_alone(length + RECOVERY, sink),
        }
    }
}

/// Gives each run in which the sweep's fault begins in a step. They have the rest of it still to go.
pub(super) fn begin(
    sweep: &Sweep,
    script: &Script,
    step: usize,
    sound: &ScenarioRun,
    add: &mut dyn FnMut(Dip, ScenarioRun),
) -> Result<()> {
    let Some(moments) = script.moments.get(step).filter(|it| !it.is_empty()) else {
        return Ok(());
    };
    let mut cursor = sound.clone();
    for moment in moments {
        cursor.simulation_mut().set_event_limit(sweep.budget);
        if let Some(at) = moment.at {
            run_to(&mut cursor, at, &mut |_| {})?;
        }
        let lengths = match sweep.onset {
            Onset::Passing => moment
                .lengths(cursor.simulation(), sweep.fault)?
                .into_iter()
                .map(Some)
                .collect(),
            _ => Vec::from_iter(moment.at.map(|_| None)),
        };
        for length in lengths {
            let (dip, mut run) = (
                Dip {
                    at: moment.at,
                    length,
                },
                cursor.clone(),
            );
            dip.inject(run.simulation_mut(), sweep.fault, &mut |_| {})?;
            run.forget_cycles();
            add(dip, run);
        }
    }
    Ok(())
}
