//! What has happened to a simulation, kept so that it can be wound back.

use std::collections::VecDeque;
use std::time::Duration;

use relayroom_netlist::{Action, ChannelKey, Fault, Netlist, PartKey, State};
use relayroom_sim::{self as sim, Event, Simulation, Tick};

/// Older changes than this many are forgotten, so that a long run takes flat memory.
const MOST_KEPT: usize = 200_000;

#[derive(Clone, Debug)]
pub(crate) enum Change {
    State {
        channel: ChannelKey,
        from: State,
        to: State,
    },
    /// Contacts that do not simply follow a state, such as a lever's bands.
    Contact {
        part: PartKey,
        sort: u16,
        closed: bool,
    },
    /// An operator's action.
    Order {
        channel: ChannelKey,
        position: State,
    },
    Fault {
        fault: Box<Fault>,
        begins: bool,
    },
}

impl Change {
    /// The channel whose state it changes.
    pub fn channel(&self) -> Option<ChannelKey> {
        match *self {
            Self::State { channel, .. } => Some(channel),
            _ => None,
        }
    }
}

/// The recent past of one simulation. Clone the two together to keep a snapshot.
#[derive(Clone, Debug)]
pub struct History {
    changes: VecDeque<(Tick, Change)>,
    states: Vec<State>,
    faults: Vec<Fault>,
}

impl History {
    /// Starts a history at the present, and has `sim` report the events that it needs.
    pub fn new(sim: &mut Simulation) -> Self {
        sim.report_feeds();
        Self {
            changes: VecDeque::new(),
            states: sim.states().to_vec(),
            faults: sim.present_faults().cloned().collect(),
        }
    }

    /// Adds the events of one [`Simulation::step`] or [`sim::ScenarioRun::advance`], after which
    /// `sim` stands as it is given. Longer stretches will do while no fault begins or ends.
    pub fn record(&mut self, events: &[Event], sim: &Simulation) {
        for event in events {
            match event.change {
                sim::Change::State(channel, to) => {
                    let from = std::mem::replace(&mut self.states[channel.index()], to);
                    self.push(event.at, Change::State { channel, from, to });
                }
                sim::Change::Contact(part, sort, closed) => {
                    self.push(event.at, Change::Contact { part, sort, closed })
                }
                sim::Change::Set(channel, position) => {
                    self.push(event.at, Change::Order { channel, position })
                }
                sim::Change::Fault(_) => {
                    let now: Vec<Fault> = sim.present_faults().cloned().collect();
                    let before = std::mem::replace(&mut self.faults, now.clone());
                    for (these, others, begins) in [(&before, &now, false), (&now, &before, true)] {
                        for fault in these.iter().filter(|fault| !others.contains(fault)) {
                            self.push(
                                event.at,
                                Change::Fault {
                                    fault: Box::new(fault.clone()),
                                    begins,
                                },
                            );
                        }
                    }
                }
                _ => {}
            }
        }
    }

    /// Goes back to `sim`, an earlier moment of the same run, and forgets all that came after it.
    pub fn rewind(&mut self, sim: &Simulation) {
        let kept = self.changes.partition_point(|(at, _)| *at <= sim.now());
        self.changes.truncate(kept);
        self.states = sim.states().to_vec();
        self.faults = sim.present_faults().cloned().collect();
    }

    fn push(&mut self, at: Tick, change: Change) {
        if self.changes.len() == MOST_KEPT {
            self.changes.pop_front();
        }
        self.changes.push_back((at, change));
    }

    pub(crate) fn len(&self) -> usize {
        self.changes.len()
    }

    pub(crate) fn get(&self, index: usize) -> (Duration, &Change) {
        let (at, change) = &self.changes[index];
        (Duration::from_nanos(*at), change)
    }

    pub(crate) fn describe(&self, circuit: &Netlist, index: usize) -> String {
        match self.changes[index].1 {
            Change::State { channel, from, to } => {
                let state = match (
                    circuit.state_name(channel, from),
                    circuit.state_name(channel, to),
                ) {
                    ("down", "moving") => "starts to pick up",
                    ("up", "moving") => "starts to drop",
                    (_, state) => state,
                };
                format!("{} {state}", circuit.channel_name(channel))
            }
            Change::Contact { part, .. } => format!("{} moves", circuit.parts[part].name),
            Change::Order { channel, position } => {
                circuit.step_text(&Action::Set(channel, position))
            }
            Change::Fault {
                ref fault,
                begins: true,
            } => format!("Inject({})", circuit.fault_text(fault)),
            Change::Fault {
                ref fault,
                begins: false,
            } => format!("Repair({})", circuit.fault_text(fault)),
        }
    }
}
