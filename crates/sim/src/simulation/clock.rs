//! Moves time on, from one tick at which something happens to the next.
//!
//! A tick is worked in rounds. In a round the solver applies all changes together and says which
//! watches fire; then those parts and the due timers wake, and make the next round's changes.

use relayroom_netlist::{PartKey, quoted};
use relayroom_solver::{self as solver, Branch, Probe};
use relayroom_timing::{FOREVER, Tick, seconds};

use super::Simulation;
use crate::error::{Error, ErrorKind, Result, names};
use crate::event::{Change, Event};
use crate::plan::Timer;

/// No real part goes to and fro many times within this millisecond.
const NO_TIME: Tick = 1_000_000;
/// The rounds of switching within [`NO_TIME`] that count as endless, beyond a few for each part.
const ENDLESS_ROUNDS: usize = 1000;
const ROUNDS_PER_PART: usize = 8;
/// This many rounds in which currents are only sampled count as one of switching.
const SAMPLES_PER_ROUND: usize = 100;

/// Counts the rounds since a recent tick, in samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pace {
    since: Tick,
    rounds: usize,
}

impl Simulation {
    /// Runs to the next tick at which there are events, or to `limit` if that is sooner, and hands
    /// them over. Says whether there were any. Events that were waiting count, and no time passes.
    pub fn step(&mut self, limit: Tick, sink: &mut dyn FnMut(Event)) -> Result<bool> {
        let result = self.run_to_event(limit);
        let any = !self.world.events.is_empty();
        self.deliver(sink);
        result.map(|()| any)
    }

    /// Runs until the clock reads `limit`, handing over events as they happen.
    pub fn run_until(&mut self, limit: Tick, sink: &mut dyn FnMut(Event)) -> Result<()> {
        while self.step(limit, sink)? && self.now() < limit {}
        Ok(())
    }

    pub(crate) fn run_to_event(&mut self, limit: Tick) -> Result<()> {
        self.resolve()?;
        // Spans of up to `FOREVER` are added to the clock, and must not overflow it.
        let (wanted, end) = (limit.saturating_add(self.world.epoch), 3 * FOREVER);
        let limit = wanted.min(end);
        while self.world.events.is_empty() && self.world.now() < limit {
            let due = [
                self.world.agenda.next(),
                self.judge.clocks.next(),
                self.faults.next_turn(),
            ];
            self.round(due.into_iter().flatten().fold(limit, Tick::min))?;
            self.resolve()?;
        }
        if wanted > end && self.world.events.is_empty() {
            let message = format!("the clock ran out after {:.0} s", seconds(self.now()));
            return Err(
                Error::new(ErrorKind::Limit, message).with_remedy("wait less than 200 years")
            );
        }
        Ok(())
    }

    /// Finishes the present tick: solves until nothing more changes, then judges the rules.
    pub(crate) fn resolve(&mut self) -> Result<()> {
        let now = self.world.now();
        while self.world.unsolved
            || self.world.agenda.next() == Some(now)
            || !self.world.news.is_empty()
        {
            self.round(now)?;
        }
        if self.judging {
            self.judge.judge(&self.plan.circuit, &mut self.world);
        } else {
            self.world.touched_rules.clear();
        }
        Ok(())
    }

    fn round(&mut self, until: Tick) -> Result<()> {
        let (wakings, changes) = (self.wakings, self.world.changes);
        self.work(until)?;
        if self.wakings == wakings {
            return Ok(());
        }
        let now = self.world.now();
        if now - self.pace.since > NO_TIME {
            self.pace = Pace {
                since: now,
                rounds: 0,
            };
        }
        self.pace.rounds += if self.world.changes > changes {
            SAMPLES_PER_ROUND
        } else {
            1
        };
        if self.pace.rounds / SAMPLES_PER_ROUND
            > ENDLESS_ROUNDS + ROUNDS_PER_PART * self.devices.len()
        {
            return Err(self.endless());
        }
        if self.wakings > self.waking_limit {
            let message = format!(
                "the limit on events was reached at {} s",
                seconds(self.now())
            );
            return Err(Error::new(ErrorKind::Limit, message).with_remedy(super::LIMIT_REMEDY));
        }
        Ok(())
    }

    fn work(&mut self, until: Tick) -> Result<()> {
        self.fired.clear();
        if self.exposure.is_some() && self.world.unsolved {
            self.note_exposure();
        }
        let until = until - self.world.skipped;
        if let Err(error) = self.world.solver.advance(until, &mut self.fired) {
            return Err(self.unsolved(error));
        }
        self.world.unsolved = false;
        let owner = |plan: &crate::plan::Plan, probe| match probe {
            Probe::Flux(core) => plan.core_owners[core.0 as usize],
            Probe::Amps(branch) => plan.owners[branch.0 as usize],
            Probe::Heat(gauge) | Probe::Mean(gauge) => plan.gauge_owners[gauge.0 as usize],
        };
        // Timers go first: a stroke that ends at the very tick at which it loses its pull is complete.
        let now = self.world.now();
        for _ in 0..self.world.agenda.pending().len() {
            let Some(timer) = self.world.agenda.pop(now) else {
                break;
            };
            let part = self.plan.timers[timer as usize].part;
            self.wake(part, |device, cx| device.timer(cx, Timer(timer)));
        }
        for index in 0..self.fired.len() {
            let probe = self.fired[index];
            self.wake(owner(&self.plan, probe), |device, cx| {
                device.watched(cx, probe)
            });
        }
        self.tell_listeners();
        if self.faults.next_turn().is_some_and(|due| due <= now) {
            self.wakings += 1;
            self.turn_faults();
        }
        Ok(())
    }

    /// Tells listeners of the changes so far, but not of those that they make in turn.
    fn tell_listeners(&mut self) {
        for _ in 0..self.world.news.len() {
            if let Some((part, channel, state)) = self.world.news.pop_front() {
                self.wake(part, |device, cx| device.told(cx, channel, state));
            }
        }
    }

    /// Lets mechanical consequences run their course. A loop among them is left to the rounds.
    pub(crate) fn spread_news(&mut self) {
        for _ in 0..32 {
            self.tell_listeners();
        }
    }

    fn endless(&self) -> Error {
        // Whatever goes on changing after so many rounds is in the loop, or is driven by it.
        let mut ahead = self.clone();
        ahead.world.events.clear();
        let end = self.world.now() + NO_TIME;
        for _ in 0..ENDLESS_ROUNDS {
            let due = [ahead.world.agenda.next(), ahead.faults.next_turn()];
            if ahead
                .work(due.into_iter().flatten().fold(end, Tick::min))
                .is_err()
            {
                break;
            }
        }
        let parts = self.parts_in(&ahead.world.events);
        let who = if parts.is_empty() {
            "a fault or a current".into()
        } else {
            names(self.circuit(), &parts)
        };
        let message = format!("endless switching in zero time {}: {who}", self.moment());
        Error::new(ErrorKind::Endless, message)
            .with_remedy("give a relay in the loop some travel_seconds or slug_seconds")
            .about(self.circuit(), parts)
    }

    /// The parts that change state in some events, in order of name.
    pub(super) fn parts_in(&self, events: &[Event]) -> Vec<PartKey> {
        let part = |event: &Event| match event.change {
            Change::State(channel, _) => Some(self.circuit().channels[channel].part),
            _ => None,
        };
        let mut parts: Vec<_> = events.iter().filter_map(part).collect();
        parts.sort();
        parts.dedup();
        parts
    }

    fn moment(&self) -> String {
        match self.judging {
            true => format!("at {} s", seconds(self.now())),
            false => "while the circuit is being powered".into(),
        }
    }

    #[cold]
    fn unsolved(&self, error: solver::Error) -> Error {
        let (kind, Branch(branch)) = match error {
            solver::Error::ShortedSource { branch } => (ErrorKind::ShortedSource, branch),
            solver::Error::Unsolvable { branch } => (ErrorKind::Unsolvable, branch),
            solver::Error::TooLong => {
                return Error::new(ErrorKind::Limit, format!("{error}, {}", self.moment()));
            }
            other => return Error::new(ErrorKind::Unsolvable, other.to_string()),
        };
        let part = self.plan.owners.get(branch as usize).copied();
        let name = part.map_or("of a fault".into(), |part| {
            quoted(&self.circuit().parts[part].name)
        });
        let moment = self.moment();
        let (message, remedy) = match kind {
            ErrorKind::ShortedSource => (
                format!("the ideal source {name} is shorted {moment}"),
                "remove the short, or give the source some internal resistance in `ohms`",
            ),
            _ => (
                format!("the currents have no solution {moment}, near the branch {name}"),
                "look for a loop without resistance, or for values of wildly different sizes",
            ),
        };
        Error::new(kind, message)
            .with_remedy(remedy)
            .about(self.circuit(), part.into_iter().collect())
    }
}
