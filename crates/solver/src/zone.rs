//! Zones: the parts of the network through which alternating current can flow.
//!
//! Subnets and islands rest only on steady voltages, so a zone is taken from them and solved by
//! itself, cycle by cycle, until it only repeats itself. See `docs/solver.md#zones`.

mod clock;
mod course;
mod dormant;
mod leap;
mod mesh;
mod regroup;
mod step;
mod survey;
mod watch;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use slotmap::SlotMap;

pub(crate) use self::clock::Clock;
pub use self::clock::common_hertz;
use self::course::Zone;
pub(crate) use self::step::Bench;
use self::step::State;
use self::watch::Place;
use crate::agenda::Agenda;
use crate::curve::Band;
use crate::gauge::{Gauge, Tally};
use crate::member::{Member, Watches};
use crate::network::{Branch, Node};
use crate::wiring::Wiring;
use crate::{Probe, Result, Tick, ZoneKey};

/// A gauge in a zone, or one that has left it.
#[derive(Clone, Copy)]
struct Dial {
    zone: ZoneKey,
    /// Of its heat and its mean.
    bands: [Band; 2],
    /// Its heat when it left.
    heat: f64,
}

/// All zones, what is in each, and when each must be run.
#[derive(Clone, Default)]
pub(crate) struct Zones {
    /// A copy of the solver shares those that rest.
    zones: SlotMap<ZoneKey, Arc<Zone>>,
    owners: FxHashMap<Member, ZoneKey>,
    dials: FxHashMap<Gauge, Dial>,
    /// By node: whether it is connected to a wave or a zone. It is empty until there is one.
    is_near: Vec<bool>,
    /// The members that have changed there.
    changed: Vec<Member>,
    /// Whether a zone has been asked for something since the last tick, or why that failed.
    asked: Option<Result<()>>,
    agenda: Agenda<ZoneKey>,
    /// The tick from which waves count their phase.
    origin: Tick,
}

impl Zones {
    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty() || self.asked.is_some()
    }

    #[inline]
    pub fn next_due(&self) -> Option<Tick> {
        self.agenda.first()
    }

    pub fn origin(&self) -> Tick {
        self.origin
    }

    /// Makes waves count their phase from now. A zone on its orbit goes to the start of a cycle.
    pub fn restart_waves(&mut self, now: Tick) {
        self.origin = now;
        for zone in self.zones.values_mut() {
            let phase = zone.clock.moment(now).phase;
            if zone.orbit().is_some() {
                Arc::make_mut(zone).restart_clock(now);
            } else if !zone.mesh.is_periodic || phase.min(1.0 - phase) > 1e-6 {
                self.changed
                    .extend(zone.mesh.members.own.first().map(|it| it.0));
            }
        }
    }

    /// Takes note of a change, if a zone could come of it.
    #[inline]
    pub fn note_change(&mut self, member: Member, wiring: &Wiring) {
        let net = wiring.net();
        let is_wave = member
            .branch()
            .is_some_and(|it| net.law(it).hertz().is_some());
        if !is_wave && self.is_near.is_empty() {
            return;
        }
        let is_near = |node: Node| self.is_near.get(node.0 as usize) == Some(&true);
        let ends = member.branch().map(|it| <[Node; 2]>::from(net.ends(it)));
        let mut is_coupled = false;
        survey::coupled(wiring, member, |other| {
            is_coupled |= self.owners.contains_key(&other)
        });
        if is_wave
            || is_coupled
            || self.owners.contains_key(&member)
            || ends.is_some_and(|it| it.into_iter().any(is_near))
            || wiring
                .gauges(member)
                .iter()
                .any(|&it| self.of_gauge(it).is_some())
        {
            self.changed.push(member);
        }
    }

    /// Has every zone formed again, because branches have moved.
    pub fn note_rewiring(&mut self) {
        self.changed.extend(
            self.zones
                .values()
                .flat_map(|it| it.mesh.members.own.iter().map(|it| it.0)),
        );
    }

    fn of(&self, member: Member) -> Option<&Zone> {
        self.owners.get(&member).map(|&key| &*self.zones[key])
    }

    fn of_gauge(&self, gauge: Gauge) -> Option<ZoneKey> {
        Some(self.dials.get(&gauge)?.zone).filter(|&key| self.zones.contains_key(key))
    }

    fn key_of(&self, probe: Probe) -> Option<ZoneKey> {
        match probe {
            Probe::Heat(gauge) | Probe::Mean(gauge) => self.of_gauge(gauge),
            _ => self.owners.get(&probe.member()?).copied(),
        }
    }

    /// The frequency of the zone that a probe is in.
    #[inline]
    pub fn hertz(&self, probe: Probe) -> Option<f64> {
        let key = (!self.zones.is_empty()).then(|| self.key_of(probe))??;
        Some(self.zones[key].mesh.hertz)
    }

    /// The frequency of each zone that has a wave, and whether it can come to rest.
    pub fn rhythms(&self) -> impl Iterator<Item = (f64, bool)> + Clone {
        let live = self.zones.values().filter(|it| it.mesh.waves > 0);
        live.map(|it| (it.mesh.hertz, !it.is_restless()))
    }

    pub fn watch(&mut self, probe: Probe, band: Band, now: Tick) {
        if let Probe::Heat(gauge) | Probe::Mean(gauge) = probe {
            let index = usize::from(matches!(probe, Probe::Mean(_)));
            let dial = self.dials.get_mut(&gauge);
            if dial.is_none_or(|it| std::mem::replace(&mut it.bands[index], band) == band) {
                return;
            }
        }
        self.ask(probe, now, |zone| zone.watch(probe, band, now));
    }

    /// Alters a gauge's heat and its means.
    pub fn alter(&mut self, gauge: Gauge, now: Tick, alter: impl FnOnce(&mut f64, &mut Tally)) {
        self.ask(Probe::Mean(gauge), now, |zone| {
            let (mesh, index) = (
                &zone.mesh,
                zone.mesh.members.gauges.partition_point(|&it| it < gauge),
            );
            let heat = mesh.stores.len() + index;
            zone.alter(now, |state| {
                alter(&mut state.stores[heat], &mut state.tallies[index])
            })
        });
    }

    fn ask(&mut self, probe: Probe, now: Tick, ask: impl FnOnce(&mut Zone) -> Result<()>) {
        if let Some(key) = self.key_of(probe) {
            let zone = Arc::make_mut(&mut self.zones[key]);
            self.asked = Some(self.asked.unwrap_or(Ok(())).and(ask(zone)));
            self.agenda.set(key, &mut zone.due, Some(now));
        }
    }

    /// A probe's value as its watch sees it, unless it is for the subnets to say.
    #[inline]
    pub fn read(&self, probe: Probe, now: Tick) -> Option<f64> {
        if self.is_near.is_empty() {
            return probe.member().is_none().then_some(0.0);
        }
        let zone = self.key_of(probe).map(|key| &self.zones[key]);
        match (zone, probe) {
            (Some(zone), _) => Some(zone.read(Place::of(probe, &zone.mesh)?, now)),
            (None, Probe::Heat(gauge)) => Some(self.dials.get(&gauge).map_or(0.0, |it| it.heat)),
            (None, Probe::Mean(_)) => Some(0.0),
            _ => None,
        }
    }

    /// A flux or a charge. With `steady`, a zone on its orbit gives that at the start of a cycle.
    pub fn stored(&self, member: Member, steady: bool, now: Tick) -> Option<f64> {
        let zone = self.of(member)?;
        let store = zone.mesh.store(member)?;
        let orbit = zone.orbit().filter(|_| steady);
        Some(orbit.map_or_else(
            || zone.read(Place::Store(store), now),
            |it| it.stores[store],
        ))
    }

    /// A gauge's heat, likewise.
    pub fn steady_heat(&self, gauge: Gauge, now: Tick) -> Option<f64> {
        let zone = &self.zones[self.of_gauge(gauge)?];
        match (zone.orbit(), Place::of(Probe::Heat(gauge), &zone.mesh)?) {
            (Some(orbit), Place::Store(store)) => Some(orbit.stores[store]),
            (_, place) => Some(zone.read(place, now)),
        }
    }

    /// The current through a branch and the voltage across it, if it is in a zone or is a wave.
    /// `solved` keeps the zones that have been solved for this instant.
    pub fn element(
        &self,
        branch: Branch,
        wiring: &Wiring,
        now: Tick,
        solved: &mut Instants,
    ) -> Option<(f64, f64)> {
        let mut read = |key: ZoneKey, branch| {
            let zone = &self.zones[key];
            let element = zone.mesh.element(branch)?;
            let state = solved
                .0
                .entry(key)
                .or_insert_with(|| zone.state_at(now).ok());
            let read = |it: &State| (it.amps[element], it.across(&zone.mesh, element));
            Some(state.as_ref().map_or((f64::NAN, f64::NAN), read))
        };
        let owner = self.owners.get(&Member::Branch(branch)).copied();
        let Some(volts) = wiring.net().law(branch).wave_volts(self.origin, now) else {
            return read(owner?, branch);
        };
        // A wave gives what the zones that share it take, and what its own zone's loads do.
        let sharers = self.zones.keys().filter(|&it| Some(it) != owner);
        let mut amps = sharers
            .filter_map(|it| read(it, branch))
            .map(|it| it.0)
            .sum();
        let Some(key) = owner else {
            return Some((amps, volts));
        };
        let (mesh, (own, volts)) = (&self.zones[key].mesh, read(key, branch)?);
        let pole = mesh.elements[mesh.element(branch)?].nodes[0];
        amps += own;
        for (load, element) in mesh.members.branches().zip(&mesh.elements) {
            // Those that have woken are still in its orbit, as they were.
            if self.owners.get(&Member::Branch(load)) != Some(&key) {
                let [from, to] = element.nodes.map(|it| f64::from(it == pole));
                amps += (from - to) * read(key, load)?.0;
            }
        }
        Some((amps, volts))
    }

    /// Runs the zones that are due.
    pub fn wake(
        &mut self,
        watches: &mut Watches,
        now: Tick,
        bench: &mut Bench,
        fired: &mut Vec<Probe>,
    ) -> Result<()> {
        while let Some(key) = self.agenda.pop_due(now) {
            Arc::make_mut(&mut self.zones[key]).due = None;
            self.run(key, watches, now, bench, fired)?;
        }
        Ok(())
    }

    fn run(
        &mut self,
        key: ZoneKey,
        watches: &mut Watches,
        now: Tick,
        bench: &mut Bench,
        fired: &mut Vec<Probe>,
    ) -> Result<()> {
        let (zone, before) = (Arc::make_mut(&mut self.zones[key]), fired.len());
        let due = zone
            .run(now, bench, fired)?
            .into_iter()
            .chain(zone.ends())
            .min();
        // Its loads are no longer light, so all that the wave feeds must be solved as one again.
        let wave = zone
            .mesh
            .drops
            .as_ref()
            .and(zone.mesh.members.shared.first());
        let heavy = fired
            .extract_if(before.., |it| Some(*it) == wave.map(|&it| Probe::Amps(it)))
            .count()
            > 0;
        self.changed
            .extend(wave.filter(|_| heavy).map(|&it| Member::Branch(it)));
        let due = if heavy { Some(now) } else { due };
        self.agenda
            .set(key, &mut zone.due, due.map(|it| it.max(now + 1)));
        for &probe in &fired[before..] {
            if let Some(member) = probe.member() {
                watches[member] = Band::ANY;
            } else if let Probe::Heat(gauge) | Probe::Mean(gauge) = probe {
                let index = usize::from(matches!(probe, Probe::Mean(_)));
                self.dials
                    .entry(gauge)
                    .and_modify(|it| it.bands[index] = Band::ANY);
            }
        }
        Ok(())
    }
}

/// The zones that one reading has solved.
#[derive(Default)]
pub(crate) struct Instants(FxHashMap<ZoneKey, Option<State>>);
