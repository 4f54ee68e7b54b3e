//! One zone over time: step by step, in leaps, or at rest on its orbit.

use std::sync::{Arc, Mutex, OnceLock};

use super::clock::{Clock, Moment};
use super::dormant::Profile;
use super::leap::{Cycle, Leap, Outlook, Strider, cover};
use super::mesh::Mesh;
use super::step::{Bench, State, Step};
use super::watch::{Place, Watch};
use crate::curve::Band;
use crate::{Probe, Result, Tick};

/// The cycles after its last wave for which a zone is kept, until its means have run out.
const AFTERGLOW: f64 = 1.0 + 2.0 / crate::gauge::SLOTS as f64;

#[derive(Clone)]
enum Gait {
    /// The state is at the start of the step.
    Step,
    Leap(Arc<Leap>),
    /// The state is at the start of a cycle.
    Rest,
}

/// The step in which a tick lies, for a zone that is not solving it: a reading is seldom alone.
#[derive(Default)]
struct Replay(Mutex<Option<(Tick, Replayed)>>);

type Replayed = Arc<(State, Step)>;

impl Clone for Replay {
    fn clone(&self) -> Replay {
        Replay::default()
    }
}

#[derive(Clone)]
pub(super) struct Zone {
    pub mesh: Arc<Mesh>,
    pub clock: Clock,
    pub due: Option<Tick>,
    /// With no wave: when it lost the last.
    pub dead_since: Option<Tick>,
    state: State,
    step: Step,
    gait: Gait,
    pub watches: Vec<Watch>,
    /// The cycle under way, if it has been followed from its start with these watches.
    cycle: Option<Cycle>,
    strider: Strider,
    replay: Replay,
    /// Of its orbit, once it has been asked for.
    profile: Arc<OnceLock<Result<Profile>>>,
}

impl Zone {
    /// Solves the instant, and the first step.
    pub fn new(
        mesh: Mesh,
        clock: Clock,
        mut state: State,
        watches: Vec<Watch>,
        bench: &mut Bench,
    ) -> Result<Zone> {
        let mut step = Step::default();
        // The second pass starts from the first's voltages, and mends its rounding.
        for _ in 0..2 {
            step.solve(&mesh, &state, state.at.phase, bench)?;
            state.take(&step);
        }
        step.plan(&mesh, &state, bench)?;
        Ok(Zone {
            mesh: Arc::new(mesh),
            clock,
            due: None,
            dead_since: None,
            state,
            step,
            gait: Gait::Step,
            watches,
            cycle: None,
            strider: Strider::default(),
            replay: Replay::default(),
            profile: Arc::default(),
        })
    }

    /// On its orbit: its state at the start of every cycle.
    pub fn orbit(&self) -> Option<&State> {
        matches!(self.gait, Gait::Rest).then_some(&self.state)
    }

    /// What it does to its one wave, which is this element, if it is on its orbit.
    pub fn profile(&self, wave: usize) -> Option<&Profile> {
        let orbit = self.orbit()?;
        self.profile
            .get_or_init(|| Profile::of(&self.mesh, orbit, wave))
            .as_ref()
            .ok()
    }

    /// Puts a zone that is on its orbit at the start of a cycle.
    pub fn restart_clock(&mut self, now: Tick) {
        (self.clock.origin, self.replay) = (now, Replay::default());
    }

    /// Whether it has no orbit, or has been looking for one too long.
    pub fn is_restless(&self) -> bool {
        !self.mesh.is_periodic || self.strider.is_lost() && self.orbit().is_none()
    }

    /// When a zone without a wave is handed back.
    pub fn ends(&self) -> Option<Tick> {
        Some(
            self.dead_since?
                .saturating_add(crate::ticks(AFTERGLOW / self.mesh.hertz)),
        )
    }

    /// The step that `now` lies in, which a zone that is not stepping must solve afresh.
    fn replayed(&self, now: Tick) -> Result<Replayed> {
        let mut replay = self.replay.0.lock().unwrap_or_else(|it| it.into_inner());
        let moment = self.clock.moment(now);
        let known = replay
            .take()
            .filter(|it| it.0 <= now && it.1.0.at.cycle == moment.cycle);
        let (mesh, bench) = (&*self.mesh, &mut Bench::default());
        let mut state = match (known, &self.gait) {
            (Some((_, known)), _) if moment.phase < known.1.end => {
                return Ok(replay.insert((now, known)).1.clone());
            }
            (Some((_, known)), _) => known.0.clone(),
            (None, Gait::Leap(leap)) => leap.start_of(moment.cycle, mesh, bench)?,
            (None, _) => self.state.clone(),
        };
        state.at.cycle = moment.cycle;
        let mut step = Step::default();
        loop {
            step.plan(mesh, &state, bench)?;
            if moment.phase < step.end {
                return Ok(replay.insert((now, Arc::new((state, step)))).1.clone());
            }
            state.take(&step);
        }
    }

    /// Shows `look` the present step, and the phase within it.
    fn with_step<T>(&self, now: Tick, look: impl FnOnce(&State, &Step, f64) -> T) -> Result<T> {
        let moment = self.clock.moment(now);
        let look = |state: &State, step: &Step| {
            let phase = moment.since(Moment {
                phase: 0.0,
                ..state.at
            });
            look(state, step, phase.clamp(state.at.phase, step.end))
        };
        match self.gait {
            Gait::Step => Ok(look(&self.state, &self.step)),
            _ => self.replayed(now).map(|it| look(&it.0, &it.1)),
        }
    }

    /// A value as a watch sees it.
    pub fn read(&self, place: Place, now: Tick) -> f64 {
        let value = self.with_step(now, |state, step, phase| {
            let part = (phase - state.at.phase) / (step.end - state.at.phase);
            place.course(&self.mesh, state, step).at(part)
        });
        value.unwrap_or(f64::NAN)
    }

    /// The state at `now`, by steps that end there. Its currents balance.
    pub fn state_at(&self, now: Tick) -> Result<State> {
        self.with_step(now, |state, whole, phase| {
            // One step would smear the kink of a turn over the currents after it.
            let (start, count) = (state.at.phase, if whole.has_turn(state) { 8 } else { 1 });
            let (mut state, mut step, bench) =
                (state.clone(), Step::default(), &mut Bench::default());
            for left in (0..count).rev().filter(|_| phase > start) {
                step.solve(
                    &self.mesh,
                    &state,
                    phase - (phase - start) * f64::from(left) / 8.0,
                    bench,
                )?;
                state.take(&step);
            }
            Ok(state)
        })?
    }

    /// Sets or clears a watch. The zone must then be [run](Self::run).
    pub fn watch(&mut self, probe: Probe, band: Band, now: Tick) -> Result<()> {
        if !matches!(self.gait, Gait::Step) {
            (self.state, self.step) = Arc::unwrap_or_clone(self.replayed(now)?);
        }
        self.restart();
        self.watches.retain(|it| it.probe != probe);
        let place = Place::of(probe, &self.mesh).filter(|_| band != Band::ANY);
        self.watches
            .extend(place.map(|place| Watch { probe, place, band }));
        Ok(())
    }

    /// Alters the state at `now`. The zone must then be [run](Self::run).
    pub fn alter(&mut self, now: Tick, alter: impl FnOnce(&mut State)) -> Result<()> {
        self.state = self.state_at(now)?;
        alter(&mut self.state);
        self.restart();
        self.step
            .plan(&self.mesh, &self.state, &mut Bench::default())
    }

    fn restart(&mut self) {
        (self.gait, self.cycle, self.replay) = (Gait::Step, None, Replay::default());
        self.strider.restart();
    }

    /// Comes up to `now`, fires the watches that are out, and says when it must next be run.
    pub fn run(
        &mut self,
        now: Tick,
        bench: &mut Bench,
        fired: &mut Vec<Probe>,
    ) -> Result<Option<Tick>> {
        let (mesh, clock) = (&*self.mesh.clone(), self.clock);
        let moment = clock.moment(now);
        let (before, mut first) = (fired.len(), None::<f64>);
        loop {
            match &self.gait {
                Gait::Rest => return Ok(None),
                Gait::Leap(leap) if moment < leap.end.at => {
                    return Ok(Some(clock.due(leap.end.at, now)));
                }
                Gait::Leap(leap) => {
                    (self.state, self.cycle) = (leap.end.clone(), Some(leap.landing.clone()))
                }
                Gait::Step
                    if moment
                        < (Moment {
                            phase: self.step.end,
                            ..self.state.at
                        }) =>
                {
                    break;
                }
                Gait::Step => {
                    if let Some(cycle) = &mut self.cycle {
                        cover(
                            &mut cycle.ranges,
                            &self.watches,
                            mesh,
                            &self.state,
                            &self.step,
                        );
                    }
                    self.state.take(&self.step);
                }
            }
            self.gait = Gait::Step;
            if self.state.at.phase == 0.0 {
                self.end_cycle(bench)?;
            }
            if matches!(self.gait, Gait::Step) {
                self.step.plan(mesh, &self.state, bench)?;
            }
        }
        let (state, step) = (&self.state, &self.step);
        let length = step.end - state.at.phase;
        let part = (moment.since(state.at) / length).clamp(0.0, 1.0);
        self.watches.retain(|watch| {
            let course = watch.place.course(mesh, state, step);
            let is_out = watch.band.excludes(course.at(part));
            match is_out {
                true => fired.push(watch.probe),
                false => {
                    first = first
                        .into_iter()
                        .chain(course.leaves(watch.band, part))
                        .reduce(f64::min)
                }
            }
            !is_out
        });
        let next = Moment {
            phase: first.map_or(step.end, |it| state.at.phase + it * length),
            ..state.at
        };
        if fired.len() > before {
            self.restart();
        }
        Ok(Some(clock.due(next, now)))
    }

    fn end_cycle(&mut self, bench: &mut Bench) -> Result<()> {
        let ranges = vec![Band::NONE; self.watches.len()];
        let last = self.cycle.replace(Cycle {
            start: self.state.clone(),
            ranges,
        });
        // A watch that has left its band in this very tick has yet to fire.
        let is_inside = |last: &Cycle| {
            (self.watches.iter().zip(&last.ranges)).all(|(it, &range)| it.band.contains(range))
        };
        if let Some(last) = last.filter(is_inside) {
            self.replay = Replay::default();
            self.gait =
                match self
                    .strider
                    .outlook(&self.mesh, &self.watches, &last, &self.state, bench)?
                {
                    Outlook::Step => return Ok(()),
                    Outlook::Leap(leap) => Gait::Leap(leap),
                    Outlook::Rest => {
                        self.profile = Arc::default();
                        Gait::Rest
                    }
                };
            self.cycle = None;
        }
        Ok(())
    }
}
