//! Deciding that a circuit is still, or never will be.

use relayroom_netlist::PartKey;
use relayroom_solver::common_hertz;
use relayroom_timing::{FOREVER, Tick, seconds, ticks};

use super::Simulation;
use crate::error::{Error, ErrorKind, Result, names};
use crate::event::Event;
use crate::orbit::Orbit;

const SECOND: Tick = 1_000_000_000;
/// Longer than any decay in a relay room.
const AGES: Tick = 1_000_000 * SECOND;
/// Alternating currents that beat never rest, so no change for this long has to do.
const QUIET: Tick = 5 * SECOND;
/// A current has settled when it has this share of its value, or of its way, still to go.
const LEFT: f64 = 1e-4;
/// The shortest interval between two looks at a circuit in which no state is changing.
const GLANCE: Tick = SECOND / 20;

/// How far settling has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stillness {
    Still,
    /// Look again at this time.
    NotYet(Tick),
    Never,
}

/// A wait for stillness that is under way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settling {
    since: Tick,
    /// The time after which the circuit counts as settled regardless.
    until: Option<Tick>,
    /// The counts of changes and of wakings at which to give up.
    changes: u64,
    wakings: u64,
    /// The count of changes since which only currents have moved, and when those will have settled.
    currents: Option<(u64, Tick)>,
}

impl Settling {
    pub(crate) fn new(sim: &Simulation) -> Settling {
        Self::within(sim, sim.circuit().settle_seconds)
    }

    fn within(sim: &Simulation, seconds: Option<f64>) -> Settling {
        // A code system may send a code from every station when it is powered, and each code moves
        // the counting relays of all stations.
        let channels = sim.world.states.len() as u64;
        let changes = 50_000 + 500 * channels.min(2000) + 20 * channels;
        Settling {
            since: sim.now(),
            currents: None,
            until: seconds.map(|seconds| sim.now() + ticks(seconds)),
            changes: sim.world.changes + changes,
            wakings: sim.wakings + 2_000_000 + 4 * changes,
        }
    }

    /// Whether so much has happened that it is time to look, whatever the clock says.
    pub(crate) fn is_spent(&self, sim: &Simulation) -> bool {
        self.until.is_none() && (sim.world.changes > self.changes || sim.wakings > self.wakings)
    }

    /// When the circuit counts as settled regardless.
    pub(crate) fn until(&self) -> Option<Tick> {
        self.until
    }

    /// Gives up at the next look.
    pub(crate) fn despair(&mut self) {
        self.wakings = 0;
    }

    pub(crate) fn look(&mut self, sim: &Simulation) -> Stillness {
        let now = sim.now();
        let quiet = now
            - self
                .since
                .max(sim.world.last_change.saturating_sub(sim.world.epoch));
        let (solver, timers) = (&sim.world.solver, sim.world.agenda.pending().iter());
        let mut timers = timers.map(|it| sim.plan.timers[it.1 as usize]);
        let mut next = now + GLANCE.max(quiet / 4);
        let still = if sim.faults.next_turn().is_some() || !timers.all(|it| it.is_background) {
            false
        } else if solver.beating_hertz().is_some() {
            quiet >= (sim.plan.timers.iter().filter_map(|it| it.lag)).fold(QUIET, Tick::max)
        } else if solver.is_still() {
            let known = self.currents.filter(|it| it.0 == sim.world.changes);
            next = known.map_or_else(
                || now + ticks(solver.time_to_settle(LEFT)).min(AGES),
                |it| it.1,
            );
            self.currents = Some((sim.world.changes, next));
            next <= now
        } else {
            quiet >= AGES
        };
        if still || self.until.is_some_and(|until| now >= until) {
            Stillness::Still
        } else if self.is_spent(sim) || now - self.since > 100 * AGES {
            Stillness::Never
        } else {
            Stillness::NotYet(next.min(self.until.unwrap_or(Tick::MAX)))
        }
    }
}

impl Simulation {
    /// Whether nothing more can happen unless something is done to the circuit. It is never so
    /// while an intermittent fault is at work, or alternating currents beat.
    pub fn is_still(&self) -> bool {
        self.world.agenda.next().is_none()
            && self.faults.next_turn().is_none()
            && self.world.solver.is_still()
    }

    /// Runs until the circuit is still, or for its `settle_seconds`. If it keeps moving, the error
    /// is [`ErrorKind::NeverSettles`].
    pub fn settle(&mut self, sink: &mut dyn FnMut(Event)) -> Result<()> {
        self.settle_as(Settling::new(self), sink)
    }

    fn settle_as(&mut self, mut settling: Settling, sink: &mut dyn FnMut(Event)) -> Result<()> {
        self.run_until(self.now(), sink)?;
        // Most circuits are still long before this, and are spared the search for a cycle.
        let suspect = self.world.changes + 1000 + 20 * self.world.states.len() as u64;
        let mut orbit = None::<Orbit>;
        loop {
            match settling.look(self) {
                Stillness::Still => return Ok(()),
                Stillness::NotYet(next) => {
                    while !settling.is_spent(self)
                        && self.step(next, &mut |event| {
                            orbit.iter_mut().for_each(|orbit| orbit.note(event));
                            sink(event)
                        })?
                    {
                        if self.world.changes > suspect && settling.until.is_none() {
                            let orbit = orbit.get_or_insert_with(|| Orbit::new(self));
                            let cycle = orbit.look(self, self.now() + FOREVER);
                            if cycle.is_some_and(|it| it.is_endless(self.now())) {
                                settling.despair();
                            }
                        }
                    }
                }
                Stillness::Never => {
                    let parts = self.restless_parts();
                    let who = if parts.is_empty() {
                        "a current".into()
                    } else {
                        names(self.circuit(), &parts)
                    };
                    let message = format!("the circuit never settles; still moving: {who}");
                    return Err(Error::new(ErrorKind::NeverSettles, message)
                        .with_remedy("if that is meant, start it with a switch, or give the circuit `settle_seconds`")
                        .about(self.circuit(), parts));
                }
            }
        }
    }

    /// The parts that go on changing in the near future.
    pub(crate) fn restless_parts(&self) -> Vec<PartKey> {
        let (mut ahead, mut events) = (self.clone(), Vec::new());
        ahead.set_event_limit(100_000);
        let limit = ahead.now() + AGES;
        while events.len() < 5000 && ahead.step(limit, &mut |event| events.push(event)) == Ok(true)
        {
        }
        self.parts_in(&events)
    }

    /// Makes this the moment at which every wave is at its own phase. Those that have not yet come to
    /// rest first go on to the end of their cycle, if they have one in common.
    fn start_waves(&mut self) -> Result<()> {
        if let (false, Some(hertz)) = (
            self.is_still(),
            common_hertz(self.world.solver.loaded_hertz()),
        ) {
            let cycles = seconds(self.world.solver.now()) * hertz;
            let left = ((cycles - 1e-6).ceil() - cycles) / hertz;
            self.run_until(self.now() + ticks(left.max(0.0)), &mut |_| {})?;
        }
        self.world.solver.restart_waves();
        self.world.unsolved = true;
        self.resolve()
    }

    pub(super) fn power_up(&mut self) -> Result<()> {
        let discard = &mut |_| {};
        self.waking_limit = super::EVENT_LIMIT;
        self.wake_all(|device, cx| device.start(cx));
        let mut seconds = self.circuit().settle_seconds;
        if self
            .devices
            .iter()
            .any(|device| device.behaviour().propped())
        {
            seconds = seconds.map(|seconds| seconds / 2.0);
            self.settle_fully(seconds)?;
            self.wake_all(|device, cx| {
                if device.propped() {
                    device.unprop(cx);
                }
            });
        }
        self.settle_fully(seconds)?;
        self.start_waves()?;
        self.deliver(discard);
        // Powering a large circuit needs long queues, which every clone could do without.
        self.world.events = Vec::new();
        self.world.epoch = self.world.now();
        self.wake_all(|device, cx| device.begin(cx));
        self.judging = true;
        self.world
            .touched_rules
            .extend(0..self.plan.circuit.rules.len() as u32);
        self.resolve()
    }

    /// Settles, and then lets every flux, charge and heat reach its final value.
    fn settle_fully(&mut self, seconds: Option<f64>) -> Result<()> {
        self.settle_as(Settling::within(self, seconds), &mut |_| {})?;
        if self.is_still() {
            self.run_until(self.now() + AGES, &mut |_| {})?;
        }
        Ok(())
    }
}
