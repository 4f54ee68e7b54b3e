//! Looking at a simulation without changing it.

use relayroom_netlist::{ChannelKey, Condition, ElementKey, PartKey, Point, State, WireKey};
use relayroom_solver::{Branch, Law, Probe};
use relayroom_timing::{Tick, ticks};

use super::Simulation;
use crate::plan::{Junction, branch_of};

/// The samples in a cycle of alternating current.
const CYCLE_SAMPLES: u32 = 16;

impl Simulation {
    /// The state of every channel, by the index of its key.
    pub fn states(&self) -> &[State] {
        &self.world.states
    }

    /// The state of a channel.
    pub fn state_of(&self, channel: ChannelKey) -> State {
        self.world.states[channel.index()]
    }

    /// Whether a condition holds now.
    pub fn holds(&self, condition: Condition) -> bool {
        condition.states.contains(self.state_of(condition.channel))
    }

    /// The forward current of an element, or else of a part: that of its first winding, or that
    /// which a supply delivers from its plus pole.
    pub fn amps_of(&self, part: PartKey, element: Option<ElementKey>) -> f64 {
        if let Some(element) = element {
            return self.element_amps(element);
        }
        let Some(&branch) = self.plan.bodies.of(part.index()).first() else {
            return 0.0;
        };
        let amps = self.forward(branch, self.world.solver.amps(branch));
        let supply = self.circuit().parts[part].kind.nature().supply;
        let from_plus = supply.is_some_and(|it| !it.is_one_way);
        if from_plus { 0.0 - amps } else { amps }
    }

    /// The forward current of a winding, a contact or a two-terminal part.
    pub fn element_amps(&self, element: ElementKey) -> f64 {
        let branch = branch_of(element);
        self.forward(branch, self.world.solver.amps(branch))
    }

    /// The forward current of every element, by the index of its key. It is quicker than asking
    /// for each.
    pub fn all_element_amps(&self) -> Vec<f64> {
        let all = self
            .world
            .solver
            .all_amps()
            .into_iter()
            .take(self.circuit().elements.len());
        all.zip(0..)
            .map(|(amps, branch)| self.forward(Branch(branch), amps))
            .collect()
    }

    /// Whether an element could carry current: a contact is closed, a part is whole. Welds and
    /// open parts count; a cut in the wiring beside it does not.
    pub fn is_closed(&self, element: ElementKey) -> bool {
        let branch = branch_of(element);
        let damage = self
            .world
            .damage
            .iter()
            .find(|damage| damage.branch == branch);
        let law = damage.map_or_else(|| self.world.solver.law(branch), |damage| damage.own_law());
        !matches!(law, Law::Open)
    }

    /// How far one wire stands above another, or `None` if nothing connects them.
    pub fn volts_between(&self, a: WireKey, b: WireKey) -> Option<f64> {
        self.point_volts(Point::Wire(a), Point::Wire(b))
    }

    /// As [`volts_between`](Self::volts_between), for the ends of elements too.
    pub fn point_volts(&self, a: Point, b: Point) -> Option<f64> {
        let node = |point| {
            self.wiring
                .node(self.true_junction(Junction::at(self.circuit(), point)))
        };
        self.world.solver.volts(node(a), node(b))
    }

    /// A relay's flux, as the steady current in amperes that would sustain it.
    pub fn flux(&self, part: PartKey) -> Option<f64> {
        let core = self.plan.core_owners.binary_search(&part).ok()?;
        Some(
            self.world
                .solver
                .read(Probe::Flux(relayroom_solver::Core(core as u32))),
        )
    }

    /// Shows `take` a copy of the circuit at evenly spaced moments over the coming cycle of its
    /// slowest alternating supply, foreign or not. Such a current is zero at every round time, so
    /// one reading says little. Says whether a whole cycle was seen: not if nothing alternates, and
    /// the samples end when a part changes state.
    pub fn sample_cycle(&self, mut take: impl FnMut(&Simulation)) -> bool {
        let network = self.world.solver.network();
        let waves = (0..network.branch_count() as u32).filter_map(|branch| {
            match network.law(Branch(branch)) {
                Law::Wave { hertz, .. } => Some(hertz),
                _ => None,
            }
        });
        let Some(hertz) = waves.reduce(f64::min) else {
            return false;
        };
        let mut later = self.clone();
        (1..=CYCLE_SAMPLES).all(|count| {
            let span = ticks(f64::from(count) / f64::from(CYCLE_SAMPLES) / hertz);
            let stands = later.run_until(self.now() + span, &mut |_| {}).is_ok()
                && later.states() == self.states();
            stands.then(|| take(&later)).is_some()
        })
    }

    /// Whether any alternating current flows.
    pub fn alternates_under_load(&self) -> bool {
        self.world.solver.lowest_hertz().is_some()
    }

    /// The parts that have a timer running, and when each comes due, in no particular order.
    pub fn timers(&self) -> impl Iterator<Item = (PartKey, Tick)> {
        let pending = self.world.agenda.pending().iter();
        pending.map(|&(due, timer)| {
            (
                self.plan.timers[timer as usize].part,
                due - self.world.epoch,
            )
        })
    }

    /// The rules whose forbidden state holds but has not yet lasted too long, by index, and when
    /// it will have, in no particular order.
    pub fn rule_clocks(&self) -> impl Iterator<Item = (usize, Tick)> {
        let pending = self.judge.clocks.pending().iter();
        pending.map(|&(due, rule)| (rule as usize, due - self.world.epoch))
    }

    /// A branch's current in its part's own forward direction.
    fn forward(&self, branch: Branch, amps: f64) -> f64 {
        let negated = self
            .world
            .damage
            .iter()
            .any(|damage| damage.branch == branch && damage.negated);
        if negated { 0.0 - amps } else { amps }
    }

    /// Where the end of an element really is. When a cut is made by opening the element beside it,
    /// the cut end is left on the live side in the network, whereas it really follows the other.
    fn true_junction(&self, junction: Junction) -> Junction {
        let cut = self
            .world
            .damage
            .iter()
            .find(|damage| damage.cut_at == Some(junction));
        cut.map_or(junction, |damage| {
            let [from, to] = self.plan.ends[damage.branch.0 as usize];
            if from == junction { to } else { from }
        })
    }
}
