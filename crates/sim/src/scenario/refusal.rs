//! The step `Refused`: a move that the locking must not allow.
//!
//! It is refused if it cannot begin, or if a lock still holds it in mid-travel after a second. The
//! lever is then put back.

use relayroom_netlist::{ChannelKey, State};
use relayroom_timing::{Tick, ticks};

use super::strand::try_set;
use super::task::{Outcome, state_text};
use crate::error::Result;
use crate::simulation::Simulation;

/// How long the signaller presses on a held lever.
const TRY_SECONDS: f64 = 1.0;
/// Longer than any lever's travel.
const TRAVEL_SECONDS: f64 = 3600.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Pulling,
    Held,
    Returning,
}

#[derive(Clone, Debug)]
pub(super) struct Refusal {
    channel: ChannelKey,
    origin: State,
    phase: Phase,
    pub due: Tick,
}

impl Refusal {
    /// Tries the move. Gives nothing if it is refused outright.
    pub(super) fn attempt(
        sim: &mut Simulation,
        channel: ChannelKey,
        target: State,
    ) -> Result<Option<Refusal>> {
        let origin = sim.state_of(channel);
        let due = sim.now() + ticks(TRAVEL_SECONDS);
        let began = matches!(try_set(sim, channel, target)?, Outcome::Met);
        Ok(began.then_some(Refusal {
            channel,
            origin,
            phase: Phase::Pulling,
            due,
        }))
    }

    pub(super) fn look(&mut self, sim: &mut Simulation) -> Result<Outcome> {
        let (now, channel) = (sim.now(), self.channel);
        let state = sim.circuit().state_name(channel, sim.state_of(channel));
        match (self.phase, state) {
            (Phase::Pulling, "held") if sim.world.railway.has_passed_a_lock(channel) => {
                return Ok(Outcome::Failed(
                    "it passed its first lock, and a later one holds it".into(),
                ));
            }
            (Phase::Pulling, "held") => {
                (self.phase, self.due) = (Phase::Held, now + ticks(TRY_SECONDS))
            }
            (Phase::Held, "moving") => {
                (self.phase, self.due) = (Phase::Pulling, now + ticks(TRAVEL_SECONDS))
            }
            (Phase::Held, "held") if now >= self.due => {
                let shape = sim.circuit().channel_shape(channel);
                let origin = &shape.states[usize::from(self.origin)];
                let Some(back) = shape.positions.iter().position(|name| name == origin) else {
                    return Ok(Outcome::Met);
                };
                if !matches!(try_set(sim, channel, back as State)?, Outcome::Met) {
                    return Ok(Outcome::Met);
                }
                sim.resolve()?;
                (self.phase, self.due) = (Phase::Returning, now + ticks(TRAVEL_SECONDS));
                return self.look(sim);
            }
            (Phase::Held, "held") => {}
            (_, "moving") if now < self.due => {}
            (Phase::Returning, _) => return Ok(Outcome::Met),
            _ => {
                return Ok(Outcome::Failed(format!(
                    "the move was allowed, and it is {}",
                    state_text(sim, channel)
                )));
            }
        }
        Ok(Outcome::Waiting)
    }
}
