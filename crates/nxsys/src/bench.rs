//! Plays the same moves on the ideal plant and on the simulated one, and compares the outcomes.

use std::collections::BTreeSet;

use relayroom_netlist::{ChannelKey, Circuit, Result, State};
use relayroom_sim::{Change, ErrorKind, Event, Simulation, ticks};

use crate::ideal::{Ideal, Move, PRESS_SECONDS};
use crate::model::{Id, Kind, Model};

/// Real relays get this many seconds more than ideal ones to come to rest.
const PATIENCE: usize = 10;
/// A trial is given up after this many events.
const EVENTS: u64 = 2_000_000;

/// How real timing departed from none.
pub(crate) struct Difference {
    /// The index of the move after which it showed.
    pub step: usize,
    /// The parts that ended otherwise, or did not end.
    pub parts: BTreeSet<Id>,
    pub oscillates: bool,
    /// The ideal states.
    pub wanted: Vec<u8>,
    /// The parts that moved in either plant.
    pub moved: BTreeSet<Id>,
    /// The parts that left their state 1 in the real plant: those that a slow release can affect.
    pub dropped: BTreeSet<Id>,
}

pub(crate) enum Outcome {
    Same,
    Differs(Difference),
    /// The simulation reached a limit.
    Open,
}

struct Probe {
    channel: ChannelKey,
    states: [State; 2],
}

pub(crate) struct Bench<'a> {
    pub model: &'a Model,
    pub rest: &'a Ideal<'a>,
    /// For each part but the signals, which only repeat relays.
    probes: Vec<Option<Probe>>,
    /// For each channel, its part.
    parts: Vec<Option<Id>>,
    /// What the trials have cost so far, in events or their equivalent.
    pub work: u64,
}

impl<'a> Bench<'a> {
    pub fn new(model: &'a Model, rest: &'a Ideal<'a>, circuit: &Circuit) -> Result<Self> {
        let (mut probes, mut parts) = (Vec::new(), vec![None; circuit.channels.len()]);
        for (id, part) in model.parts.iter().enumerate() {
            if let Kind::Signal(_) = part.kind {
                probes.push(None);
                continue;
            }
            let channel = circuit.channel(&part.name)?;
            let [first, second] = part.states().map(|state| circuit.state(channel, state));
            let states = [first?, second?];
            parts[channel.index()] = Some(id);
            probes.push(Some(Probe { channel, states }));
        }
        Ok(Bench {
            model,
            rest,
            probes,
            parts,
            work: 0,
        })
    }

    /// The parts whose real state is not the ideal one.
    pub fn unlike(&self, sim: &Simulation, ideal: &Ideal) -> BTreeSet<Id> {
        let differs = |&id: &Id| {
            self.probes[id].as_ref().is_some_and(|probe| {
                probe.states.get(usize::from(ideal.states[id]))
                    != Some(&sim.state_of(probe.channel))
                    && !ideal.restless.contains(&id)
            })
        };
        (0..self.probes.len()).filter(differs).collect()
    }

    pub fn compare(&mut self, start: &Simulation, moves: &[Move]) -> Outcome {
        let (mut sim, mut ideal) = (start.clone(), self.rest.clone());
        sim.set_event_limit(EVENTS);
        let mut outcome = Outcome::Same;
        for (step, &action) in moves.iter().enumerate() {
            ideal.play(action);
            self.work += (ideal.work + self.probes.len()) as u64 / 100;
            let mut events = Vec::new();
            let (parts, oscillates) = match self.play(&mut sim, action, &ideal, &mut events) {
                Ok(restless) if restless.is_empty() => (self.unlike(&sim, &ideal), false),
                Ok(restless) => (restless, true),
                Err(error) if error.kind() == ErrorKind::Limit => {
                    outcome = Outcome::Open;
                    break;
                }
                Err(_) => (
                    events.iter().rev().take(100).map(|&(id, _)| id).collect(),
                    true,
                ),
            };
            if !parts.is_empty() {
                let moved = events
                    .iter()
                    .map(|&(id, _)| id)
                    .chain(ideal.moved)
                    .collect();
                let mut seen = BTreeSet::new();
                // A relay has dropped if it ends down, or has ended two strokes.
                let dropped = events
                    .iter()
                    .filter(|&&(id, end)| end && (!seen.insert(id) || self.is_down(&sim, id)));
                let dropped = dropped.map(|&(id, _)| id).collect();
                let wanted = ideal.states;
                outcome = Outcome::Differs(Difference {
                    step,
                    parts,
                    oscillates,
                    wanted,
                    moved,
                    dropped,
                });
                break;
            }
        }
        self.work += sim.event_count() - start.event_count() + 2 * self.probes.len() as u64;
        outcome
    }

    fn is_down(&self, sim: &Simulation, id: Id) -> bool {
        self.probes[id]
            .as_ref()
            .is_some_and(|probe| sim.state_of(probe.channel) != probe.states[1])
    }

    /// Makes a move and waits for rest. Gives the parts that keep moving though ideally they stop.
    /// `events` gets each change, and whether it was to the end of a stroke.
    fn play(
        &self,
        sim: &mut Simulation,
        action: Move,
        ideal: &Ideal,
        events: &mut Vec<(Id, bool)>,
    ) -> relayroom_sim::Result<BTreeSet<Id>> {
        let wait = |sim: &mut Simulation, seconds: f64, events: &mut Vec<_>| {
            sim.run_until(sim.now() + ticks(seconds), &mut |event: Event| {
                if let Change::State(channel, state) = event.change
                    && let Some(id) = self.parts[channel.index()]
                    && let Some(probe) = &self.probes[id]
                    && !ideal.restless.contains(&id)
                {
                    events.push((id, probe.states.contains(&state)));
                }
            })
        };
        let set = |sim: &mut Simulation, id: Id, state: u8| {
            let part = &self.model.parts[id];
            sim.set(&part.name, part.states()[usize::from(state)])
        };
        match action {
            Move::Set(input, state) => set(sim, input, state)?,
            Move::Press(button) => {
                set(sim, button, 1)?;
                wait(sim, PRESS_SECONDS, events)?;
                set(sim, button, 0)?;
            }
        }
        wait(sim, ideal.seconds, events)?;
        let mut seen = 0;
        for _ in 0..PATIENCE {
            seen = events.len();
            wait(sim, 1.0, events)?;
            if events.len() == seen && sim.is_still() {
                break;
            }
        }
        Ok(events[seen..].iter().map(|&(id, _)| id).collect())
    }
}
