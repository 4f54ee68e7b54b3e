//! What a scenario does about a circuit that only repeats itself during a long step.

use relayroom_timing::{FOREVER, Tick, seconds};

use super::ScenarioRun;
use super::strand::Strand;
use crate::error::{Error, ErrorKind, Result};
use crate::orbit::Orbit;

/// A run that keeps every cycle asks, after each so many events, whether it can reach its end.
const FORECAST_EVENTS: u64 = 2000;

/// One that is not shown looks for cycles after so many, if so many times as much time is left.
const HIDDEN: (u64, Tick) = (64, 4);

#[derive(Clone, Debug, Default)]
pub(super) struct Cycles {
    /// Cycles that only repeat are left out.
    pub skips: bool,
    /// So are those that nobody is shown, if all that follows is then as it would have been.
    hides: bool,
    pub orbit: Option<Orbit>,
    /// The time and the count of events at the last forecast.
    forecast: (Tick, u64),
}

impl ScenarioRun {
    /// Makes the run leave out the cycles of a buzzer or flasher that only repeat, and their events.
    pub fn skip_cycles(mut self) -> ScenarioRun {
        self.cycles.skips = true;
        self
    }

    /// For a run whose events nobody reads: leaves out the cycles that repeat exactly.
    pub fn hide_cycles(&mut self) {
        self.cycles.hides = true;
    }

    /// Watches for cycles afresh. Call it after interfering with the simulation within a step.
    pub fn forget_cycles(&mut self) {
        self.cycles.orbit = self.cycles.skips.then(|| Orbit::new(&self.sim));
        self.cycles.forecast = (self.sim.now(), self.sim.event_count());
    }

    /// Between two ticks of a wait: skips a cycle, or refuses one that would use up the events.
    pub(super) fn mind_cycles(&mut self, limit: Tick) -> Result<()> {
        let (now, events) = (self.sim.now(), self.sim.event_count());
        let (then, before) = self.cycles.forecast;
        let interval = if self.cycles.hides {
            HIDDEN.0
        } else {
            FORECAST_EVENTS
        };
        if self.cycles.orbit.is_none() && events - before < interval {
            return Ok(());
        }
        let strands = self.beside.iter().chain([&self.main]);
        let end = (strands.filter_map(Strand::indifferent_until)).fold(now + FOREVER, Tick::min);
        let left = self.sim.events_left() as f64;
        let Some(orbit) = &mut self.cycles.orbit else {
            let pace = (events - before) as f64 / (now - then).max(1) as f64;
            let is_doomed = pace * end.saturating_sub(now) as f64 > left;
            let is_long = self.cycles.hides
                && !self.main.awaits_stillness()
                && end.saturating_sub(now) / HIDDEN.1 > now - then;
            self.cycles.orbit = (is_doomed || is_long).then(|| Orbit::new(&self.sim));
            self.cycles.forecast = (now, events);
            return Ok(());
        };
        let Some(cycle) = orbit.look(&self.sim, end) else {
            return Ok(());
        };
        if self.main.awaits_stillness() {
            if cycle.is_endless(now) {
                self.main.despair();
                return Ok(());
            }
            // Alternating currents that beat count as still once they have been quiet for long enough.
            if !self.cycles.skips || !cycle.changes_state {
                return Ok(());
            }
        }
        // A bell's strokes are counted one by one.
        let is_exact = cycle.keeps_phase && cycle.is_known && cycle.stride(&self.sim).is_some();
        if (self.cycles.skips || self.cycles.hides && is_exact) && self.strokes.is_empty() {
            let mut cycle = cycle;
            cycle.until = cycle.until.min(limit.max(now + 1));
            orbit.skip(&mut self.sim, &cycle);
            return Ok(());
        }
        let cycles = ((cycle.until - now) / cycle.period) as f64;
        // The count is of one cycle, so a run that only just passes the limit is left to reach it.
        if cycles * cycle.events as f64 <= 1.1 * left {
            return Ok(());
        }
        let message = format!(
            "the limit on events would be reached at about {:.0} s: from {:.3} s the circuit only \
             repeats itself, every {:.4} s",
            seconds(now) + seconds(cycle.period) * left / cycle.events as f64,
            seconds(now),
            seconds(cycle.period),
        );
        Err(Error::new(ErrorKind::Limit, message).with_remedy(crate::simulation::LIMIT_REMEDY))
    }
}
