//! What a device can see and do while it is awake.

use relayroom_netlist::{ChannelKey, Condition, Part, PartKey, Role, State};
use relayroom_solver::{Branch, Core, Gauge, Law, Probe};
use relayroom_timing::Tick;

use crate::event::Change;
use crate::plan::{Plan, Timer, branch_of, resistance};
use crate::world::World;

/// A device's view of the simulation.
///
/// Readings are those from before this round's changes, so the order in which devices wake at one
/// tick does not matter to them.
pub(crate) struct Context<'a> {
    pub plan: &'a Plan,
    pub world: &'a mut World,
    /// The part that is awake.
    pub key: PartKey,
}

impl<'a> Context<'a> {
    /// The part that is awake.
    pub(crate) fn part(&self) -> &'a Part {
        &self.plan.circuit.parts[self.key]
    }

    /// The time since the circuit was powered. Unlike the user's clock, it never restarts.
    pub(crate) fn now(&self) -> Tick {
        self.world.now()
    }

    /// The state of any part's channel.
    pub(crate) fn state(&self, channel: ChannelKey) -> State {
        self.world.states[channel.index()]
    }

    /// Whether a condition on any part holds.
    pub(crate) fn holds(&self, condition: Condition) -> bool {
        condition.states.contains(self.state(condition.channel))
    }

    /// Changes a state and the contacts that follow it, unless a fault holds it.
    pub(crate) fn set_state(&mut self, channel: ChannelKey, state: State) {
        self.world.set_state(self.plan, channel, state);
    }

    /// Opens or closes every mention of the driven contact of this index in the part's shape.
    /// Such contacts start open.
    pub(crate) fn set_contact(&mut self, contact: usize, closed: bool) {
        let part = self.part();
        let law = if closed {
            resistance(part.kind.contact_ohms())
        } else {
            Law::Open
        };
        let mut moved = false;
        for &element in &part.elements {
            if self.plan.circuit.elements[element].role == Role::Contact(contact as u16)
                && self.world.sound_law(branch_of(element)) != law
            {
                self.set_law(branch_of(element), law);
                moved = true;
            }
        }
        if moved && !self.world.fed.is_empty() {
            self.world
                .report(Change::Contact(self.key, contact as u16, closed));
        }
    }

    /// Gives a branch the law that it has when sound.
    pub(crate) fn set_law(&mut self, branch: Branch, law: Law) {
        self.world.set_law(branch, law);
    }

    /// Changes a core's constants. Its flux carries on.
    pub(crate) fn set_core(&mut self, core: Core, henries: f64, siemens: f64) {
        if self.world.solver.network().core(core) != (henries, siemens) {
            self.world.solver.set_core(core, henries, siemens);
            self.world.unsolved = true;
        }
    }

    /// The frequency of the alternating current that can reach one of its probes.
    pub(crate) fn hertz(&self, probe: Probe) -> Option<f64> {
        self.world.solver.hertz_at(probe)
    }

    /// Clears a watch.
    pub(crate) fn ignore(&mut self, probe: Probe) {
        self.watch(probe, (f64::NEG_INFINITY, f64::INFINITY));
    }

    /// Gives a gauge that has just entered alternating current the heat and the mean that it had.
    pub(crate) fn set_gauge(&mut self, gauge: Gauge, heat: f64, mean: f64) {
        if [Probe::Heat(gauge), Probe::Mean(gauge)].map(|it| self.read(it)) != [heat, mean] {
            self.world.solver.set_gauge(gauge, heat, mean);
        }
    }

    pub(crate) fn read(&self, probe: Probe) -> f64 {
        self.world.solver.read(probe)
    }

    /// Asks to be woken once when one of its own probes is outside the band.
    pub(crate) fn watch(&mut self, probe: Probe, (low, high): (f64, f64)) {
        self.world.solver.watch(probe, low, high);
    }

    /// Sets or moves a timer. One that is due now goes off before time moves on.
    pub(crate) fn wake_at(&mut self, timer: Timer, due: Tick) {
        self.world.agenda.set(timer.0, due.max(self.now()));
    }

    pub(crate) fn cancel(&mut self, timer: Timer) {
        self.world.agenda.cancel(timer.0);
    }

    /// Says whether the part's coil or heater is fed. It is ignored unless feeds are reported.
    pub(crate) fn set_fed(&mut self, fed: bool) {
        if let Some(was) = self.world.fed.get_mut(self.key.index())
            && std::mem::replace(was, fed) != fed
        {
            self.world.report(Change::Feed(self.key, fed));
        }
    }
}
