//! Which inputs are free, and what may be done with each.

use relayroom_netlist::railway::{PointMachine, Train};
use relayroom_netlist::words::natural;
use relayroom_netlist::{ChannelKey, Circuit, Kind, State};

use crate::options::Options;

/// A train's orders, by their places in [`Train::ORDERS`].
pub(crate) mod order {
    use relayroom_netlist::State;

    pub const GO: State = 1;
    pub const STOP: State = 2;
    pub const OVERRUN: State = 3;
    pub const TURN_BACK: State = 4;
}

/// A train's states, by their places in [`Train::STATES`].
mod train {
    use relayroom_netlist::State;

    pub const AWAY: State = 0;
    pub const WAITING: State = 2;
    pub const STOPPED: State = 3;
}

/// Something that the search works.
pub(crate) struct Input {
    pub channel: ChannelKey,
    pub manner: Manner,
}

pub(crate) enum Manner {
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
    overrun: bool,
    turn_back: bool,
}

/// Whether an input is for emergencies, or stands in for trains that the circuit really has.
fn is_special(circuit: &Circuit, channel: ChannelKey) -> bool {
    let (part, layout) = (circuit.channels[channel].part, &circuit.railway.layout);
    match circuit.parts[part].kind {
        Kind::PointMachine(_) => {
            usize::from(circuit.channels[channel].index) >= PointMachine::CRANK
        }
        Kind::PedalLock(_) => true,
        Kind::Section(_) => {
            !layout.starts.is_empty() && layout.pieces.iter().any(|on| on.section == Some(part))
        }
        _ => false,
    }
}

fn manner(circuit: &Circuit, channel: ChannelKey) -> Manner {
    let shape = circuit.channel_shape(channel);
    let end = shape.positions.len() as State;
    match &circuit.parts[circuit.channels[channel].part].kind {
        Kind::Train(train) => Manner::Train {
            stands: (Train::ORDERS.len() + train.from.len()) as State,
            end,
        },
        Kind::Lever(_) | Kind::TimeRelease(_) => Manner::Slow(end),
        _ => {
            let state = |name| (0..).zip(&shape.states).find(|(_, known)| *known == name);
            let states = shape.positions.iter().map(state);
            Manner::Plain(states.map(|found| Some(found?.0)).collect())
        }
    }
}

impl Inputs {
    pub(crate) fn new(circuit: &Circuit, options: &Options) -> Inputs {
        let is_free = |channel: &ChannelKey| {
            let left = circuit.channels[*channel].fixed || is_special(circuit, *channel);
            (!left || options.free.contains(channel)) && !options.fixed.contains(channel)
        };
        let all = circuit.channels.keys();
        let all = all.filter(|&channel| !circuit.channel_shape(channel).positions.is_empty());
        let mut all: Vec<_> = all.collect();
        all.sort_by_cached_key(|&channel| natural(&circuit.channel_name(channel)));
        let (free, fixed): (Vec<_>, Vec<_>) = all.into_iter().partition(is_free);
        let input = |channel| Input {
            channel,
            manner: manner(circuit, channel),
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

    /// The positions to try for an input that is in `state`, and was last sent to `asked`.
    pub(crate) fn choices(
        &self,
        input: &Input,
        (state, asked): (State, State),
        untouched: bool,
        offer: &mut dyn FnMut(State),
    ) {
        match input.manner {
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
                    let at_buffer = asked != order::STOP;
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
        let states = [AWAY, WAITING, STOPPED].map(|at| Train::STATES[usize::from(at)]);
        assert_eq!(states, ["away", "waiting", "stopped"]);
    }
}
