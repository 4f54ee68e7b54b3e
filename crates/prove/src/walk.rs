//! Plays actions in the simulator, with trains that need room to stop.

use relayroom_netlist::railway::PieceEnd;
use relayroom_netlist::{Action, ChannelKey, Fault, State};
use relayroom_sim::{Change, Event, Simulation, Tick, ticks};
use relayroom_verify::{SIGHTING, is_clear, order, train};

use crate::model::Handling;

/// Everything is done on a whole one of these, so that scenarios read plainly.
pub(crate) const MILLISECOND: Tick = 1_000_000;
/// No wait is followed through more events than this.
const MOST_EVENTS: u64 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Act {
    Set(ChannelKey, State),
    /// Begins or ends the fault of this index.
    Fault(usize, bool),
    Wait(Tick),
}

/// What never changes in a walk.
pub(crate) struct Ground<'a> {
    pub faults: &'a [Fault],
    /// The trains that need room to stop: how far, and for how long.
    brakes: Vec<(ChannelKey, f64, Tick)>,
    /// The places that have a signal.
    signals: Vec<PieceEnd>,
    /// By channel: it works one, or is such a train.
    concerns_drivers: Vec<bool>,
}

#[derive(Clone)]
pub(crate) struct Walk {
    pub sim: Simulation,
    /// What has been done, and was not refused.
    pub acts: Vec<Act>,
    /// When a train could not stop, after how many acts.
    overruns: Vec<(usize, Tick, ChannelKey)>,
    /// By signal, since when it has shown proceed.
    cleared: Vec<Option<Tick>>,
    /// The trains that cannot stop at a signal, and until when.
    committed: Vec<(ChannelKey, PieceEnd, Tick)>,
}

/// The simulation cannot go on.
pub(crate) struct Stuck;

impl<'a> Ground<'a> {
    pub fn new(settled: &Simulation, handling: &Handling, faults: &'a [Fault]) -> Ground<'a> {
        let circuit = settled.circuit();
        let brakes = handling
            .free
            .iter()
            .filter(|_| !handling.stop_dead)
            .filter_map(|&channel| {
                let train = circuit.parts[circuit.channels[channel].part]
                    .kind
                    .nature()
                    .train?;
                Some((
                    channel,
                    train.braking_distance(),
                    ticks(train.braking_seconds()),
                ))
            });
        let brakes: Vec<_> = brakes.collect();
        let (mut signals, mut concerns_drivers) = (Vec::new(), vec![false; circuit.channels.len()]);
        for post in circuit
            .railway
            .layout
            .posts
            .iter()
            .filter(|_| !brakes.is_empty())
        {
            signals.push(post.into);
            concerns_drivers[post.stop.channel.index()] = true;
        }
        signals.dedup();
        brakes
            .iter()
            .for_each(|it| concerns_drivers[it.0.index()] = true);
        Ground {
            faults,
            brakes,
            signals,
            concerns_drivers,
        }
    }
}

impl Walk {
    /// The forbidden states of the rules in `steady` must not keep coming back.
    pub fn new(settled: &Simulation, ground: &Ground, steady: &[usize]) -> Walk {
        let mut sim = settled.clone();
        steady.iter().for_each(|&it| sim.forbid_flicker(it));
        let since = |&signal| is_clear(&sim, signal).then_some(0);
        Walk {
            cleared: ground.signals.iter().map(since).collect(),
            sim,
            acts: Vec::new(),
            overruns: Vec::new(),
            committed: Vec::new(),
        }
    }

    /// Commits the trains in whose face a signal has gone back, and lets them pass it.
    fn drive(&mut self, ground: &Ground) -> Result<(), Stuck> {
        let (now, sim) = (self.sim.now(), &mut self.sim);
        for (&signal, cleared) in ground.signals.iter().zip(&mut self.cleared) {
            if is_clear(sim, signal) {
                cleared.get_or_insert(now);
            } else if cleared.take().is_some_and(|since| now - since >= SIGHTING) {
                for &(channel, metres, time) in &ground.brakes {
                    let ahead = sim.signals_ahead(channel, metres);
                    let first = ahead.into_iter().find(|&it| !is_clear(sim, it));
                    if sim.state_of(channel) == train::RUNNING && first == Some(signal) {
                        self.committed.push((channel, signal, now + time));
                    }
                }
            }
        }
        self.committed.retain(|it| now < it.2);
        let has_come = |&(channel, signal, _): &(ChannelKey, PieceEnd, Tick)| {
            sim.state_of(channel) == train::WAITING
                && sim.signals_ahead(channel, 0.0).contains(&signal)
        };
        if let Some(index) = self.committed.iter().position(has_come) {
            let channel = self.committed.remove(index).0;
            sim.run_until(now.next_multiple_of(MILLISECOND), &mut |_| {})
                .map_err(|_| Stuck)?;
            if sim.state_of(channel) == train::WAITING {
                sim.set_position(channel, order::OVERRUN)
                    .map_err(|_| Stuck)?;
                self.overruns.push((self.acts.len(), sim.now(), channel));
            }
        }
        Ok(())
    }

    /// Runs until a time, or until the millisecond in which `changes` instants have brought a change
    /// of state, and then says that it has waited. `see` is told of each change.
    pub fn wait(
        &mut self,
        ground: &Ground,
        (span, mut changes): (Tick, u32),
        see: &mut dyn FnMut(ChannelKey, State),
    ) -> Result<(), Stuck> {
        let (began, events) = (self.sim.now(), self.sim.event_count());
        let mut end = began + span;
        loop {
            let (mut has_changed, mut concerns_drivers) = (false, false);
            let step = self.sim.step(end, &mut |Event { change, .. }| {
                if let Change::State(channel, state) = change {
                    has_changed = true;
                    concerns_drivers |= ground.concerns_drivers[channel.index()];
                    see(channel, state);
                }
            });
            let any = step.map_err(|_| Stuck)?;
            if concerns_drivers {
                self.drive(ground)?;
            }
            changes = changes.saturating_sub(has_changed.into());
            if changes == 0 || self.sim.event_count() - events > MOST_EVENTS {
                end = end.min(self.sim.now().next_multiple_of(MILLISECOND));
            }
            if !any && self.sim.now() >= end {
                self.acts.push(Act::Wait(self.sim.now() - began));
                return Ok(());
            }
        }
    }

    /// An act that is refused, or that a train may not do, is left out.
    pub fn act(&mut self, ground: &Ground, act: Act) -> Result<(), Stuck> {
        if matches!(act, Act::Set(channel, position) if !self.allows(channel, position)) {
            return Ok(());
        }
        let sim = &mut self.sim;
        let result = match act {
            Act::Wait(span) => return self.wait(ground, (span, u32::MAX), &mut |_, _| {}),
            Act::Set(channel, position) => {
                self.committed.retain(|it| it.0 != channel);
                sim.set_position(channel, position)
            }
            Act::Fault(index, on) if sim.faults().any(|it| *it == ground.faults[index]) == on => {
                return Ok(());
            }
            Act::Fault(index, true) => sim.inject_fault(&ground.faults[index]),
            Act::Fault(index, false) => sim.repair_fault(&ground.faults[index]),
        };
        match result {
            Ok(()) => self.acts.push(act),
            Err(error) if error.kind() == relayroom_sim::ErrorKind::Refused => {}
            Err(_) => return Err(Stuck),
        }
        Ok(())
    }

    /// Whether an input may be sent to a position, under the assumptions about trains.
    pub fn allows(&self, channel: ChannelKey, position: State) -> bool {
        let (sim, circuit) = (&self.sim, self.sim.circuit());
        let (part, layout) = (circuit.channels[channel].part, &circuit.railway.layout);
        let is_stand = |channel: ChannelKey, position: State| {
            let train = circuit.parts[circuit.channels[channel].part]
                .kind
                .nature()
                .train;
            train.is_some_and(|it| {
                usize::from(position) > usize::from(order::TURN_BACK) + it.from.len()
            })
        };
        if circuit.parts[part].kind.nature().train.is_none() {
            return true;
        }
        let is_at_buffer = || {
            let head = sim.pieces_under(part).pop();
            let orders = self.acts.iter().rev().find_map(|act| match *act {
                Act::Set(it, order) if it == channel => Some(order),
                _ => None,
            });
            head.is_some_and(|(entry, end)| layout.joint_at(PieceEnd { end, ..entry }).buffer)
                && orders.is_some_and(|it| it != order::STOP && !is_stand(channel, it))
        };
        match (sim.state_of(channel), position) {
            (train::AWAY, _) if is_stand(channel, position) => {
                self.acts.iter().all(|act| match *act {
                    Act::Set(channel, position) => is_stand(channel, position),
                    act => matches!(act, Act::Wait(_)),
                })
            }
            (train::AWAY, _) => position > order::TURN_BACK,
            (train::RUNNING | train::WAITING, order::STOP) | (train::STOPPED, order::GO) => true,
            (train::STOPPED, order::TURN_BACK) => is_at_buffer(),
            _ => false,
        }
    }

    /// Its scenario, as far as a time.
    pub fn steps(&self, ground: &Ground, end: Tick) -> Vec<Action> {
        let (mut timed, mut now) = (Vec::new(), 0);
        for (index, &act) in self.acts.iter().enumerate() {
            for &(_, at, channel) in self.overruns.iter().filter(|it| it.0 == index) {
                timed.push((at, Action::Note("the train is too near to stop".into())));
                timed.push((at, Action::Set(channel, order::OVERRUN)));
            }
            match act {
                Act::Wait(span) => now += span,
                Act::Set(channel, position) => timed.push((now, Action::Set(channel, position))),
                Act::Fault(index, true) => {
                    timed.push((now, Action::Inject(ground.faults[index].clone())))
                }
                Act::Fault(index, false) => {
                    timed.push((now, Action::Repair(ground.faults[index].clone())))
                }
            }
        }
        let (mut steps, mut now) = (Vec::new(), 0);
        let end = end.next_multiple_of(MILLISECOND);
        let timed = timed
            .into_iter()
            .filter(|it| it.0 <= end)
            .map(|it| (it.0, Some(it.1)));
        for (at, action) in timed.chain([(end, None)]) {
            steps.extend((at > now).then(|| Action::Wait(relayroom_sim::seconds(at - now))));
            steps.extend(action);
            now = at;
        }
        steps
    }
}
