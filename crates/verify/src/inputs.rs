//! Which inputs are free, and what may be done with each.

use relayroom_netlist::part::Handling;
use relayroom_netlist::part::states::{PRESSED, RELEASED};
use relayroom_netlist::railway::Train;
use relayroom_netlist::words::natural;
use relayroom_netlist::{ChannelKey, Circuit, State};

use crate::options::Options;

/// A train's orders, by their places in [`Train::ORDERS`].
pub mod order {
    use relayroom_netlist::State;

    /// It goes on.
    pub const GO: State = 1;
    /// It stops where it is.
    pub const STOP: State = 2;
    /// It passes the next signal at stop.
    pub const OVERRUN: State = 3;
    /// It runs the other way.
    pub const TURN_BACK: State = 4;
}

/// A train's states, by their places in [`Train::STATES`].
pub mod train {
    use relayroom_netlist::State;

    /// It is not on the track.
    pub const AWAY: State = 0;
    /// It moves.
    pub const RUNNING: State = 1;
    /// It stands at a signal.
    pub const WAITING: State = 2;
    /// It stands by order, or at a buffer.
    pub const STOPPED: State = 3;
}

/// Whether a train is running, or only halted by the search. It is in `state`, and was last sent
/// to `asked`.
pub(crate) fn is_under_way(state: State, asked: State) -> bool {
    state == train::RUNNING || (state == train::STOPPED && asked == order::STOP)
}

/// Something that is done to the circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Act {
    /// Sends the free input of this index to a position.
    Set(u32, State),
    /// Begins the fault of this index in `any_fault`.
    Inject(u32),
    /// Ends it.
    Repair(u32),
    /// Lets a circuit that is never still go on, so that the next action meets each of its stages.
    Wait,
}

/// Something that the search works.
pub(crate) struct Input {
    pub channel: ChannelKey,
    pub manner: Manner,
    /// It is a lever that takes time to move.
    pub travels: bool,
}

pub(crate) enum Manner {
    /// It is pressed, and let go.
    Button,
    /// It goes to any position that it is not in. For each, the state of the same name.
    Plain(Vec<Option<State>>),
    /// It takes time to arrive, so it goes to any of this many positions but the last asked for.
    Slow(State),
    /// Its positions from `stands` to `end` put it down; those before, but after the orders, send
    /// it in.
    Train { stands: State, end: State },
}

/// The inputs of a circuit.
pub(crate) struct Inputs {
    pub free: Vec<Input>,
    pub fixed: Vec<ChannelKey>,
    pub overrun: bool,
    turn_back: bool,
}

/// Whether an input is for emergencies, or stands in for trains that the circuit really has.
fn is_special(circuit: &Circuit, channel: ChannelKey) -> bool {
    let (part, layout) = (circuit.channels[channel].part, &circuit.railway.layout);
    circuit.parts[part].kind.nature().handling == Handling::Emergency
        || (!layout.starts.is_empty() && layout.pieces.iter().any(|on| on.section == Some(part)))
}

fn manner(circuit: &Circuit, channel: ChannelKey) -> Manner {
    let shape = circuit.channel_shape(channel);
    let end = shape.positions.len() as State;
    let nature = circuit.parts[circuit.channels[channel].part].kind.nature();
    match (nature.train, nature.handling) {
        (Some(train), _) => Manner::Train {
            stands: (Train::ORDERS.len() + train.from.len()) as State,
            end,
        },
        (_, Handling::Button) => Manner::Button,
        (_, Handling::Slow) => Manner::Slow(end),
        _ => {
            let state = |name| (0..).zip(&shape.states).find(|(_, known)| *known == name);
            let states = shape.positions.iter().map(state);
            Manner::Plain(states.map(|found| Some(found?.0)).collect())
        }
    }
}

/// The inputs that are worked and those that are left alone, each by name. `free` and `fixed` are
/// the user's exceptions.
pub fn free_and_fixed(
    circuit: &Circuit,
    free: &[ChannelKey],
    fixed: &[ChannelKey],
) -> (Vec<ChannelKey>, Vec<ChannelKey>) {
    let is_free = |channel: &ChannelKey| {
        let left = circuit.channels[*channel].fixed || is_special(circuit, *channel);
        (!left || free.contains(channel)) && !fixed.contains(channel)
    };
    let all = circuit.channels.keys();
    let all = all.filter(|&channel| !circuit.channel_shape(channel).positions.is_empty());
    let mut all: Vec<_> = all.collect();
    all.sort_by_cached_key(|&channel| natural(&circuit.channel_name(channel)));
    all.into_iter().partition(is_free)
}

impl Inputs {
    pub(crate) fn new(circuit: &Circuit, options: &Options) -> Inputs {
        let (free, fixed) = free_and_fixed(circuit, &options.free, &options.fixed);
        let input = |channel| Input {
            channel,
            manner: manner(circuit, channel),
            travels: (circuit.parts[circuit.channels[channel].part]
                .kind
                .nature()
                .lever)
                .is_some_and(|lever| lever.seconds() > 0.0),
        };
        Inputs {
            free: free.into_iter().map(input).collect(),
            fixed,
            overrun: options.overrun,
            turn_back: options.turn_back,
        }
    }

    /// Whether any train can be put down on the track.
    pub(crate) fn has_stands(&self) -> bool {
        (self.free.iter())
            .any(|input| matches!(input.manner, Manner::Train { stands, end } if stands < end))
    }

    pub(crate) fn has_buttons(&self) -> bool {
        (self.free.iter()).any(|input| matches!(input.manner, Manner::Button))
    }

    /// The positions to try for an input that is in `state`, and was last sent to `asked`.
    pub(crate) fn choices(
        &self,
        input: &Input,
        (state, asked): (State, State),
        untouched: bool,
        offer: &mut dyn FnMut(State),
    ) {
        match input.manner {
            Manner::Button => offer(if asked == PRESSED { RELEASED } else { PRESSED }),
            Manner::Plain(ref states) => {
                let others = (0..).zip(states).filter(|(_, at)| **at != Some(state));
                others.for_each(|(position, _)| offer(position));
            }
            Manner::Slow(end) => (0..end).filter(|&to| to != asked).for_each(offer),
            Manner::Train { stands, end } => match state {
                train::AWAY => {
                    let end = if untouched { end } else { stands };
                    (Train::ORDERS.len() as State..end).for_each(offer);
                }
                train::WAITING => {
                    let orders = [
                        (self.overrun, order::OVERRUN),
                        (self.turn_back, order::TURN_BACK),
                    ];
                    let allowed = orders.into_iter().filter(|(allowed, _)| *allowed);
                    allowed.for_each(|(_, order)| offer(order));
                }
                train::STOPPED => {
                    let at_buffer = asked != order::STOP && asked < stands;
                    if !at_buffer {
                        offer(order::GO);
                    }
                    if at_buffer || self.turn_back {
                        offer(order::TURN_BACK);
                    }
                }
                _ => {}
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_numbers_match_the_names() {
        use order::*;
        use train::*;
        let orders = [GO, STOP, OVERRUN, TURN_BACK].map(|at| Train::ORDERS[usize::from(at)]);
        assert_eq!(orders, ["go", "stop", "overrun", "turn back"]);
        let states = [AWAY, RUNNING, WAITING, STOPPED].map(|at| Train::STATES[usize::from(at)]);
        assert_eq!(states, ["away", "running", "waiting", "stopped"]);
    }
}
