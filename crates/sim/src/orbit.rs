//! Recognises that a circuit only repeats itself, as a buzzer or a flasher does.
//!
//! Two things must be seen. Every part that still changes state does so in a [`rhythm`]; parts
//! whose rhythms keep step are a *group*. And from one cycle of a group to the next no store of
//! energy [`drift`]s so that it could reach a threshold. Timers that run down beside the cycle,
//! such as a train's, bound how long it is sure to last.

mod apart;
mod drift;
mod rhythm;

use relayroom_netlist::PartKey;
use relayroom_solver::common_hertz;
use relayroom_timing::{FOREVER, Tick, seconds, ticks};
use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::event::{Change, Event};
use crate::simulation::Simulation;
use crate::state_vector::StateVector;
use drift::{Due, Sample, Series};
use rhythm::{Beat, Group, Rhythms};

/// The fewest changes in which a rhythm is looked for.
const FIRST_LOOK: usize = 8;
/// The most changes that are remembered.
const MOST_BEATS: usize = 1 << 16;
/// Stores are sampled in step with this many groups, the slowest first.
const MOST_SAMPLED: usize = 4;

/// Alternating currents that beat are sampled this often, which is whole cycles of 25, 50, 60 and 75 Hz.
const WAVE_SECONDS: f64 = 0.2;
/// Cycles whose phases would slip are left out only if they take more events than this.
const FEW_EVENTS: u64 = 5000;
/// A rhythm keeps step with the supplies if they meet within so many of its periods, to 2 µs.
const MOST_STRIDES: Tick = 200;
const SAME_STRIDE: Tick = 2000;
/// The source of the changes of intermittent faults, beside the channels.
const FAULTS: u32 = u32::MAX;

/// Watches a simulation to which nothing is being done. Give it every event with
/// [`note`](Self::note), and let it [`look`](Self::look) after every tick.
#[derive(Clone, Debug)]
pub struct Orbit {
    /// Nothing new has happened since this time.
    since: Tick,
    beats: Vec<Beat>,
    /// The number of beats at which to look for rhythms again.
    next_analysis: usize,
    rhythms: Rhythms,
    /// One for each group, the slowest first; or one for the alternating current.
    pacers: Vec<Pacer>,
    /// The combinations of phases in which the other groups have met the slowest. Groups out of
    /// step meet in every phase sooner or later, so all must be seen.
    met: FxHashSet<u64>,
    /// The period of a cycle that was found, if no other part has changed since.
    steady: Option<Tick>,
}

/// Marks the cycles of one group.
#[derive(Clone, Debug)]
struct Pacer {
    /// None for alternating current, which the clock paces.
    group: Option<Group>,
    period: Tick,
    /// The changes of the group's leader since the last mark.
    count: usize,
    /// The last mark, and whether it has yet to be looked at.
    marked: Tick,
    is_fresh: bool,
    samples: Series,
}

/// A cycle that is sure to go on.
#[derive(Clone, Debug)]
pub struct Repetition {
    /// Of the slowest group.
    pub period: Tick,
    /// Until this time: the limit that was asked for, or when a timer beside the cycle runs out.
    pub until: Tick,
    /// The events in one period.
    pub events: u64,
    /// The groups have met in every phase or have nothing to do with each other, so the cycle has shown all that it can do.
    pub is_known: bool,
    /// Parts change state in it: it is not only that a current alternates.
    pub changes_state: bool,
    /// Leaving out whole periods keeps every rhythm in its phase.
    pub keeps_phase: bool,
    /// The timers that run down beside it.
    beside: Vec<Due>,
    /// The parts that move a little further in each period, and how far.
    creep: Vec<(PartKey, f64)>,
}

impl Orbit {
    /// Begins to watch.
    pub fn new(sim: &Simulation) -> Orbit {
        Orbit {
            since: sim.now(),
            beats: Vec::new(),
            next_analysis: FIRST_LOOK,
            rhythms: Rhythms::default(),
            pacers: Vec::new(),
            met: FxHashSet::default(),
            steady: None,
        }
    }

    /// Takes note of an event.
    pub fn note(&mut self, Event { at, change }: Event) {
        let (source, state) = match change {
            Change::State(channel, state) => (channel.index() as u32, state),
            Change::Fault(present) => (FAULTS, present.into()),
            _ => return,
        };
        self.beats.push(Beat { at, source, state });
        self.steady = self.steady.filter(|_| self.rhythms.has(source));
        for pacer in &mut self.pacers {
            match pacer.group {
                Some(group) if group.leader == source => pacer.count += 1,
                _ => continue,
            }
            if pacer.group.is_some_and(|group| pacer.count == group.beats) {
                (pacer.count, pacer.marked, pacer.is_fresh) = (0, at, true);
            }
        }
    }

    /// If the circuit is in a cycle, all that its future depends on but the phase.
    pub(crate) fn state_vector(&self, sim: &Simulation) -> Option<StateVector> {
        let cycles = |channel| self.rhythms.has(channel as u32);
        Some(sim.state_vector_of_cycle(cycles, self.steady?))
    }

    /// The time at which it must next look, even if there is no event.
    pub fn next_look(&self) -> Tick {
        let wave = self.pacers.first().filter(|pacer| pacer.group.is_none());
        wave.map_or(Tick::MAX, |pacer| pacer.marked + pacer.period)
    }

    /// Says whether the circuit is sure to repeat itself from now on, for some cycles at least.
    /// Slow drifts count if they could matter before `limit`.
    pub fn look(&mut self, sim: &Simulation, limit: Tick) -> Option<Repetition> {
        let now = sim.now();
        if self.pacers.is_empty() || self.next_look() <= now {
            self.pace_by_wave(sim);
        }
        let is_marked = self.pacers.first().is_some_and(|pacer| pacer.is_fresh);
        for (index, pacer) in self.pacers.iter_mut().enumerate() {
            if std::mem::take(&mut pacer.is_fresh) && index < MOST_SAMPLED {
                pacer.samples.push(Sample::of(sim));
            }
        }
        if is_marked {
            self.note_phases(now);
        }
        // An analysis costs as much as the beats that it reads, so with many it is made rarely.
        let is_due = self.beats.len() >= self.next_analysis;
        let is_cheap = self.beats.len() < 1024 || self.next_look() < Tick::MAX;
        if is_marked && (is_due || is_cheap) || self.beats.len() >= 2 * self.next_analysis {
            self.analyse(sim, limit);
            let found = is_marked.then(|| self.repetition(sim, limit)).flatten();
            let known = found
                .as_ref()
                .filter(|it| it.is_known && !self.beats.is_empty());
            self.steady = known.map(|it| it.period).or(self.steady);
            return found;
        }
        if is_due && self.pacers.first().is_none_or(|it| it.group.is_none()) {
            self.analyse(sim, limit);
        }
        None
    }

    fn pace_by_wave(&mut self, sim: &Simulation) {
        let (now, waves) = (sim.now(), sim.world.solver.beating_hertz());
        match (waves, self.pacers.first_mut()) {
            (None, _) => self.pacers.clear(),
            (Some(_), Some(pacer)) => (pacer.marked, pacer.is_fresh) = (now, true),
            (Some(hertz), None) => {
                let period = ticks((WAVE_SECONDS * hertz).ceil() / hertz);
                self.pacers.push(Pacer::new(None, period, now));
            }
        }
    }

    fn note_phases(&mut self, now: Tick) {
        let phase = |pacer: &Pacer| {
            let share = (now - pacer.marked) as f64 / pacer.period as f64;
            (share * pacer.phases() as f64) as u64 % pacer.phases()
        };
        if (2..=MOST_SAMPLED).contains(&self.pacers.len()) {
            let digit =
                |all: u64, it: &Pacer| all.saturating_mul(it.phases()).saturating_add(phase(it));
            self.met.insert(self.pacers[1..].iter().fold(0, digit));
        }
    }

    /// Finds the rhythms anew, and forgets what was seen before they set in.
    fn analyse(&mut self, sim: &Simulation, limit: Tick) {
        let now = sim.now();
        self.rhythms = Rhythms::find(&self.beats, now, limit.saturating_sub(now));
        if self.beats.len() > MOST_BEATS {
            self.beats.drain(..MOST_BEATS / 2);
        }
        self.next_analysis = FIRST_LOOK.max(self.beats.len() + self.beats.len() / 8 + 1);
        let groups = &self.rhythms.groups;
        let same = |pacer: &Pacer, group: &Group| pacer.group.is_some_and(|it| it.is_like(group));
        if self.pacers.len() == groups.len()
            && (groups.iter()).all(|group| self.pacers.iter().any(|pacer| same(pacer, group)))
        {
            for pacer in &mut self.pacers {
                let group = groups.iter().find(|group| same(pacer, group));
                pacer.period = group.map_or(pacer.period, |group| group.period);
            }
        } else if !(groups.is_empty() && self.next_look() < Tick::MAX) {
            self.met.clear();
            let pacer = |&group: &Group| Pacer::new(Some(group), group.period, group.last);
            self.pacers = groups.iter().map(pacer).collect();
            if let Some(pacer) = self.pacers.first_mut().filter(|it| it.marked == now) {
                pacer.samples.push(Sample::of(sim));
            }
        }
        if self.rhythms.since > self.since {
            (self.since, self.steady) = (self.rhythms.since, None);
            self.met.clear();
            (self.pacers.iter_mut()).for_each(|pacer| pacer.samples.forget_before(self.since));
        }
    }

    fn repetition(&self, sim: &Simulation, limit: Tick) -> Option<Repetition> {
        let (slowest, now) = (self.pacers.first()?, sim.now());
        let [before, last] = slowest.samples.last_two().filter(|it| it[1].at == now)?;
        let beside = last.timers_beside(before);
        let until = (beside.iter().map(|it| it.at)).fold(limit, Tick::min);
        let mut until = until.min(sim.judge.flicker_due(sim, before.at));
        let is_exact = self.pacers.len() == 1
            && self.rhythms.is_exact
            && sim.world.solver.loaded_hertz().next().is_none();
        // A point that a buzzer drives in jerks goes on so until its next cam.
        let (mut creep, period) = (Vec::new(), last.at - before.at);
        for (part, change, cycles) in last.creeping(before, &drift::timed_parts(sim, &beside)) {
            if is_exact {
                until = until.min(now.saturating_add((cycles * period as f64) as Tick));
                creep.push((part, change));
            }
        }
        let evidence = drift::Evidence {
            sim,
            series: self.pacers.iter().map(|it| &it.samples).collect(),
            rhythms: &self.rhythms,
            beside: &beside,
            watched: now - self.since,
            wanted: until.saturating_sub(now),
            is_exact,
        };
        let others = &self.pacers[1..];
        let combinations = others
            .iter()
            .map(Pacer::phases)
            .fold(1, u64::saturating_mul);
        (evidence.wanted >= slowest.period && evidence.shows_no_drift()).then(|| Repetition {
            period,
            until,
            events: last.events - before.events,
            is_known: others.is_empty()
                || combinations == self.met.len() as u64
                || apart::are_apart(sim, &self.rhythms.members),
            changes_state: slowest.group.is_some(),
            keeps_phase: others.is_empty() && self.rhythms.is_exact,
            beside,
            creep,
        })
    }

    /// Leaves out the whole periods of a cycle, if it has shown all that it can do.
    pub fn skip(&mut self, sim: &mut Simulation, cycle: &Repetition) {
        // One tick short, so that whatever is due at the end still has its turn.
        let stride = cycle.stride(sim).unwrap_or(cycle.period);
        let span = (cycle.until - sim.now() - 1) / stride * stride;
        let is_worth_it = cycle.keeps_phase || span / cycle.period * cycle.events > FEW_EVENTS;
        if !cycle.is_known || span == 0 || !is_worth_it {
            return;
        }
        sim.postpone(span, &cycle.beside);
        for &(part, change) in &cycle.creep {
            let device = sim.devices[part.index()].behaviour_mut();
            device.creep(change * (span / cycle.period) as f64);
        }
        self.since += span;
        self.beats.retain(|beat| self.rhythms.has(beat.source));
        self.beats.iter_mut().for_each(|beat| beat.at += span);
        self.next_analysis = self.beats.len();
        for pacer in &mut self.pacers {
            pacer.marked += span;
            pacer.samples = Series::default();
        }
        self.pacers[0].samples.push(Sample::of(sim));
    }
}

impl Repetition {
    /// The least time that is whole periods of it and of every alternating supply, if there is one.
    pub(crate) fn stride(&self, sim: &Simulation) -> Option<Tick> {
        if sim.supply_hertz().next().is_none() {
            return Some(self.period);
        }
        let hertz = common_hertz(sim.supply_hertz())?;
        (1..=MOST_STRIDES).find_map(|count| {
            let whole = ticks((seconds(count * self.period) * hertz).round() / hertz);
            (whole.abs_diff(count * self.period) <= SAME_STRIDE && whole > 0).then_some(whole)
        })
    }

    /// Whether the circuit will never be still. It must have been found with no limit but `FOREVER`.
    pub(crate) fn is_endless(&self, now: Tick) -> bool {
        self.changes_state && self.is_known && self.until == now + FOREVER
    }
}

impl Pacer {
    fn phases(&self) -> u64 {
        self.group.map_or(1, |group| group.phases())
    }

    fn new(group: Option<Group>, period: Tick, marked: Tick) -> Pacer {
        Pacer {
            group,
            period,
            count: 0,
            marked,
            is_fresh: false,
            samples: Series::default(),
        }
    }
}

impl Simulation {
    /// Runs until the clock reads `limit` or a rule is broken. Cycles that only repeat are left
    /// out, and their events with them.
    pub fn leave_alone(&mut self, limit: Tick, sink: &mut dyn FnMut(Event)) -> Result<()> {
        let (mut orbit, broken) = (Orbit::new(self), self.violations().len());
        self.resolve()?;
        while self.now() < limit && self.violations().len() == broken {
            if let Some(cycle) = orbit.look(self, limit) {
                orbit.skip(self, &cycle);
            }
            self.step(limit.min(orbit.next_look()), &mut |event| {
                orbit.note(event);
                sink(event);
            })?;
        }
        Ok(())
    }

    /// Moves the clock on while the currents, and all that has no timer `beside`, stand still.
    fn postpone(&mut self, span: Tick, beside: &[Due]) {
        let stays = |owner| beside.iter().any(|it| it.owner == owner);
        for (due, timer) in self.world.agenda.pending().to_vec() {
            if !stays(drift::Owner::Timer(timer)) {
                self.world.agenda.set(timer, due + span);
            }
        }
        for (due, rule) in self.judge.clocks.pending().to_vec() {
            if !stays(drift::Owner::Rule(rule)) {
                self.judge.clocks.set(rule, due + span);
            }
        }
        for (index, turn) in self.faults.turns_mut() {
            *turn += span * Tick::from(!stays(drift::Owner::Fault(index)));
        }
        let timed = drift::timed_parts(self, beside);
        for (index, device) in self.devices.iter_mut().enumerate() {
            if !timed.contains(&PartKey::from_index(index)) {
                device.behaviour_mut().postpone(span);
            }
        }
        self.world.skipped += span;
        self.world.last_change += span;
    }
}
