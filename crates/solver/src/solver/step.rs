//! The pipeline of one tick: rebuild subnets, solve buses, turn rectifiers, plan windows, predict.

use super::Solver;
use crate::curve::Band;
use crate::member::Member;
use crate::predict::examine;
use crate::search::Search;
use crate::sparse::System;
use crate::view::View;
use crate::zone::Bench;
use crate::{Error, Probe, Result, SubnetKey, Tick};

/// The ticks that one call may visit: nearly an hour of 50 Hz that never comes to rest.
const MOST_TICKS: usize = 10_000_000;

/// Working space, which a copy of the solver need not carry.
#[derive(Default)]
pub(super) struct Scratch(Option<Box<(Search, System, Bench)>>);

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Scratch(None)
    }
}

impl Solver {
    pub(super) fn run(&mut self, until: Tick, fired: &mut Vec<Probe>) -> Result<()> {
        let (before, mut has_work) = (fired.len(), self.has_changes());
        for _ in 0..MOST_TICKS {
            if has_work {
                let mut scratch = self.scratch.0.take().unwrap_or_default();
                self.resolve(&mut scratch, fired)?;
                self.scratch.0 = Some(scratch);
            }
            if fired.len() > before || self.now >= until {
                return Ok(());
            }
            let due = self.next_due().filter(|&due| due <= until);
            (self.now, has_work) = (due.unwrap_or(until), due.is_some());
            if has_work {
                self.subnets.wake(self.now);
                (self.islands).wake(&mut self.feeds, &mut self.subnets, self.now);
            }
        }
        Err(Error::TooLong)
    }

    fn resolve(
        &mut self,
        scratch: &mut (Search, System, Bench),
        fired: &mut Vec<Probe>,
    ) -> Result<()> {
        let ((search, system, bench), now) = (scratch, self.now);
        if self.zones.has_changes() || self.zones.next_due() == Some(now) {
            self.run_zones(bench, fired)?;
        }
        // A rectifier that turns changes its subnet, so these stages go round until none does.
        for round in 0.. {
            if !self.changed.is_empty() {
                self.rebuild(search)?;
            }
            (self.islands).solve_instant(&mut self.feeds, &mut self.subnets, system, now)?;
            let view = View::new(&self.subnets, &self.feeds, self.islands.buses(), now);
            self.rectifiers.turn(round, &view, &mut self.changed)?;
            if self.changed.is_empty() {
                break;
            }
        }
        self.rectifiers.judge_turns(now);
        let (subnets, feeds, islands) = (&mut self.subnets, &mut self.feeds, &mut self.islands);
        let (watches, rectifiers) = (&mut self.watches, &self.rectifiers);
        islands.plan_windows(feeds, subnets, watches, system, now)?;
        while let Some(member) = self.unchecked.pop() {
            if let Some((key, _)) = subnets.locate(member) {
                subnets.reconsider(key);
            } else if watches[member].excludes(0.0) && self.zones.hertz(member.probe()).is_none() {
                watches[member] = Band::ANY;
                fired.push(member.probe());
            }
        }
        while let Some(key) = subnets.pop_touched() {
            let view = View::new(subnets, feeds, islands.buses(), now);
            let forecast = examine(&subnets[key], &view, islands, rectifiers, watches, fired);
            subnets.expect(key, &forecast, now);
            feeds.set_sleep(key, forecast.sleep, subnets, islands.buses(), now);
        }
        Ok(())
    }

    /// Lets the zones take members from the subnets and give them back, and runs those that are due.
    fn run_zones(&mut self, bench: &mut Bench, fired: &mut Vec<Probe>) -> Result<()> {
        let (buses, now) = (self.islands.buses(), self.now);
        let view = View::new(&self.subnets, &self.feeds, buses, now);
        let stored = |member| view.stored(member);
        let moved =
            (self.zones).regroup(&self.wiring, &mut self.watches, stored, (now, bench), fired)?;
        for (member, returned) in moved {
            self.loosen(member);
            self.wiring.set_taken(member, returned.is_none());
            *self.subnets.kept(member) = returned.unwrap_or(0.0);
            self.changed.push(member);
        }
        self.zones.wake(&mut self.watches, now, bench, fired)
    }

    /// Takes apart the subnets that a change touches, and forms new ones from their members.
    fn rebuild(&mut self, search: &mut Search) -> Result<()> {
        for index in 0..self.changed.len() {
            self.loosen(self.changed[index]);
        }
        search.begin(self.wiring.net());
        while let Some(seed) = self.changed.pop() {
            if !search.find(&self.wiring, seed) {
                continue;
            }
            // A contact that has closed reaches into subnets that have not changed themselves.
            search.members().for_each(|member| self.loosen(member));
            let cuts = search.cuts(&self.wiring);
            if !cuts.is_empty() {
                self.wiring.cut(cuts);
                self.count_buses();
                search.give_back(&mut self.changed);
                continue;
            }
            let (net, conducting) = (self.wiring.net(), self.rectifiers.conducting());
            if let Some(key) = self.subnets.form(search, net, conducting, self.now)?
                && let Some(feed) = self.feeds.attach(key, &mut self.subnets)
            {
                self.islands.note_load(&self.subnets[key], feed, self.now);
            }
        }
        while let Some(feed) = self.feeds.pop_removed() {
            self.islands.disturb(feed.ports[0]);
        }
        (self.islands).regroup(&mut self.feeds, &mut self.subnets, self.now)
    }

    #[inline]
    fn loosen(&mut self, member: Member) {
        self.subnets.of(member).inspect(|&key| self.take_apart(key));
    }

    /// Removes a subnet, keeping its fluxes and charges, and leaves its members to be placed.
    pub(super) fn take_apart(&mut self, key: SubnetKey) {
        let (subnets, buses) = (&mut self.subnets, self.islands.buses());
        if let Some(feed) = self.feeds.detach(key, subnets, buses, self.now) {
            self.islands.note_load(&subnets[key], feed, self.now);
        }
        subnets.remove(key, &mut self.changed);
    }

    pub(super) fn count_buses(&mut self) {
        self.feeds.set_bus_count(self.wiring.bus_count());
        self.islands.set_bus_count(self.wiring.bus_count());
    }
}
