//! The pipeline of one tick: rebuild subnets, solve buses, turn rectifiers, plan windows, predict.

use crate::curve::Band;
use crate::feed::{FeedKey, Removed};
use crate::island::IslandKey;
use crate::rectifier::Turned;
use crate::search::{Member, Search};
use crate::sparse::System;
use crate::subnet::SubnetKey;
use crate::{Error, Probe, Solver, Tick};

/// The ticks that one call may visit: about an hour of a 50 Hz wave.
const MOST_TICKS: usize = 10_000_000;

/// Something on the agenda.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Task {
    Subnet(SubnetKey),
    Window(IslandKey),
}

/// What each stage of the pipeline has to do at this tick.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pending {
    pub changed: Vec<Member>,
    pub gone: Vec<Removed>,
    pub emptied: Vec<FeedKey>,
    pub regroup: Vec<u32>,
    pub disturbed: Vec<IslandKey>,
    pub unplanned: Vec<IslandKey>,
    pub touched: Vec<SubnetKey>,
    /// Watches that were set, or whose branch has changed.
    pub probes: Vec<Probe>,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        self.changed.is_empty()
            && self.probes.is_empty()
            && self.touched.is_empty()
            && self.unplanned.is_empty()
    }
}

/// Working space, which a copy of the solver need not carry.
#[derive(Default)]
pub(crate) struct Scratch(Option<Box<(Search, System)>>);

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Scratch(None)
    }
}

impl Solver {
    pub(crate) fn run(&mut self, until: Tick, fired: &mut Vec<Probe>) -> Result<(), Error> {
        let before = fired.len();
        for _ in 0..MOST_TICKS {
            if !self.pending.is_empty() {
                let mut scratch = self.scratch.0.take().unwrap_or_default();
                self.resolve(&mut scratch.0, &mut scratch.1, fired)?;
                self.scratch.0 = Some(scratch);
            }
            if fired.len() > before || self.now >= until {
                return Ok(());
            }
            self.now = self
                .agenda
                .first()
                .map_or(until, |&(due, _)| due.min(until));
            while let Some(&(_, task)) = self.agenda.first().filter(|(due, _)| *due == self.now) {
                self.agenda.pop_first();
                self.begin(task);
            }
        }
        Err(Error::TooLong)
    }

    fn begin(&mut self, task: Task) {
        match task {
            Task::Subnet(key) => {
                self.subnets[key].due = None;
                self.touch(key);
            }
            Task::Window(key) => {
                let island = &mut self.islands[key];
                (island.until, island.unplanned) = (None, Some(false));
                let layout = island.layout.clone();
                if island.neglected > 0.0 {
                    self.disturb(key);
                }
                self.freeze(&layout.buses, &layout.feeds);
                self.announce_all(&layout, self.now);
                self.pending.unplanned.push(key);
            }
        }
    }

    pub(crate) fn touch(&mut self, key: SubnetKey) {
        if !std::mem::replace(&mut self.subnets[key].touched, true) {
            self.pending.touched.push(key);
        }
    }

    fn resolve(
        &mut self,
        search: &mut Search,
        system: &mut System,
        fired: &mut Vec<Probe>,
    ) -> Result<(), Error> {
        let mut turned = Turned::new();
        for round in 0.. {
            if !self.pending.changed.is_empty() {
                self.rebuild(search)?;
            }
            while let Some(key) = self.pending.disturbed.pop() {
                if let Some(island) = self.islands.get_mut(key) {
                    island.disturbed = false;
                    if island.unplanned.replace(true).is_none() {
                        self.pending.unplanned.push(key);
                    }
                    self.solve_instant(key, system)?;
                }
            }
            if !self.turn_rectifiers(round, &mut turned)? {
                break;
            }
        }
        self.judge_turns(&turned);
        while let Some(key) = self.pending.unplanned.pop() {
            if self.islands.contains_key(key) {
                self.plan_window(key, system)?;
            }
        }
        while let Some(probe) = self.pending.probes.pop() {
            if let Some((key, _)) = self.locate(probe) {
                self.subnets[key].alarms = 0;
                self.touch(key);
            } else if self.watches.band(probe).excludes(0.0) {
                *self.watches.band(probe) = Band::ANY;
                fired.push(probe);
            }
        }
        while let Some(key) = self.pending.touched.pop() {
            if let Some(subnet) = self.subnets.get_mut(key) {
                subnet.touched = false;
                self.examine(key, fired);
            }
        }
        Ok(())
    }
}
