//! Forms zones anew when the network changes, and hands fluxes, charges and gauges on.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::course::Zone;
use super::dormant;
use super::mesh::Mesh;
use super::step::{Bench, State};
use super::survey::{Members, Survey};
use super::watch::{Place, Watch};
use super::{Clock, Dial, Zones};
use crate::curve::Band;
use crate::gauge::{Gauge, Tally};
use crate::member::{Member, Watches};
use crate::network::Branch;
use crate::wiring::Wiring;
use crate::{Probe, Result, Tick, ZoneKey};

/// What the members of the zones that are being replaced hand on.
#[derive(Default)]
struct Legacy {
    stored: FxHashMap<Member, f64>,
    conducts: FxHashMap<Branch, bool>,
    /// With the frequency of the zone, and when that lost its last wave.
    gauges: FxHashMap<Gauge, (f64, Tally, f64, Option<Tick>)>,
}

/// A zone that sleeps on, the members that are awake beside it, and what it adds to their wave.
type Sleep = (ZoneKey, Members, Arc<[f64]>);

impl Zones {
    /// Forms the zones anew around the changes. `stored` gives the flux or charge of a member that is
    /// in none. Returns the members that have changed hands, with that of each which has left.
    pub fn regroup(
        &mut self,
        wiring: &Wiring,
        watches: &mut Watches,
        stored: impl Fn(Member) -> f64,
        (now, bench): (Tick, &mut Bench),
        fired: &mut Vec<Probe>,
    ) -> Result<Vec<(Member, Option<f64>)>> {
        self.asked.take().transpose()?;
        let ended = self
            .agenda
            .due(now)
            .filter(|&key| self.zones[key].ends().is_some_and(|it| it <= now));
        let mut old: Vec<ZoneKey> = ended.collect();
        if self.changed.is_empty() && old.is_empty() {
            return Ok(Vec::new());
        }
        let mut seeds = std::mem::take(&mut self.changed);
        seeds.sort_unstable();
        let changed = seeds.clone();
        for members in old.iter().map(|&key| &self.zones[key].mesh.members) {
            seeds.extend(members.own.iter().map(|it| it.0));
        }
        let survey = Survey::around(wiring, &seeds);
        for &member in survey.members.iter().chain(&seeds) {
            old.extend(self.owners.get(&member));
            old.extend(
                wiring
                    .gauges(member)
                    .iter()
                    .filter_map(|&it| self.of_gauge(it)),
            );
        }
        old.sort_unstable();
        old.dedup();
        let warm = old
            .iter()
            .filter(|&&key| self.zones[key].ends().is_none_or(|it| it > now));
        let warm: Vec<Gauge> = warm.flat_map(|&key| self.gauges_of(key)).collect();
        let (new, is_near) = survey.zones(wiring, &warm);
        self.is_near.resize(wiring.net().node_count(), false);
        (survey.nodes.iter().zip(is_near))
            .for_each(|(node, it)| self.is_near[node.0 as usize] = it);

        let is_changed = |member| changed.binary_search(&member).is_ok();
        let (mut kept, mut legacy, mut changing) = (Vec::new(), Legacy::default(), Vec::new());
        for mut members in new {
            let mut drops = None;
            if self.same_zone(&members, false, is_changed).is_none()
                && let Some((key, awake, profile)) =
                    self.let_sleep(&members, wiring, is_changed, now, &mut legacy)?
            {
                kept.push(key);
                (members, drops) = (awake, Some(profile));
            }
            match self.same_zone(&members, drops.is_some(), is_changed) {
                Some(key) => kept.push(key),
                None if drops.is_some() && members.own.is_empty() => {}
                None => changing.push((members, drops)),
            }
        }
        kept.sort_unstable();
        for &key in old.iter().filter(|it| kept.binary_search(it).is_err()) {
            self.release(key, |_| true, now, &mut legacy)?;
            let due = self.zones.remove(key).and_then(|it| it.due);
            self.agenda.set(key, &mut due.clone(), None);
        }
        // Whoever watches a current that changes hands must look at it afresh.
        let mut moved = Vec::new();
        let mut hand_over =
            |member: Member, returned, watches: &mut Watches, fired: &mut Vec<Probe>| {
                moved.push((member, returned));
                if let (Member::Branch(branch), true) = (member, watches[member] != Band::ANY) {
                    watches[member] = Band::ANY;
                    fired.push(Probe::Amps(branch));
                }
            };
        for (members, drops) in changing {
            for &(member, _) in &members.own {
                legacy.stored.entry(member).or_insert_with(|| {
                    hand_over(member, None, watches, fired);
                    stored(member)
                });
            }
            let key = self.form(
                (members, drops),
                wiring,
                watches,
                &mut legacy,
                (now, bench),
                fired,
            )?;
            self.run(key, watches, now, bench, fired)?;
        }
        let mut left: Vec<_> = legacy.stored.into_iter().collect();
        left.sort_unstable_by_key(|it| it.0);
        for (member, stored) in left {
            hand_over(member, Some(stored), watches, fired);
        }
        for (gauge, (heat, ..)) in legacy.gauges {
            self.dials
                .entry(gauge)
                .and_modify(|it| (it.heat, it.bands) = (heat, [Band::ANY; 2]));
            fired.push(Probe::Heat(gauge));
        }
        Ok(moved)
    }

    fn gauges_of(&self, key: ZoneKey) -> impl Iterator<Item = Gauge> {
        let all = self.zones[key].mesh.members.gauges.iter().copied();
        all.filter(move |&it| self.of_gauge(it) == Some(key))
    }

    /// The zone that has just these members, if none has changed. It goes on undisturbed.
    fn same_zone(
        &self,
        members: &Members,
        has_drops: bool,
        is_changed: impl Fn(Member) -> bool,
    ) -> Option<ZoneKey> {
        let key = *self.owners.get(&members.own.first()?.0)?;
        let mesh = &self.zones[key].mesh;
        let is_same = mesh.members == *members
            && mesh.drops.is_some() == has_drops
            && (members.own.iter())
                .all(|it| !is_changed(it.0) && self.owners.get(&it.0) == Some(&key))
            && !members
                .shared
                .iter()
                .any(|&it| is_changed(Member::Branch(it)));
        is_same.then_some(key)
    }

    /// If only light loads of a resting zone have changed, takes those from it. Returns that zone,
    /// the members that are awake, and what the orbit adds to the voltage of their wave.
    fn let_sleep(
        &mut self,
        members: &Members,
        wiring: &Wiring,
        is_changed: impl Fn(Member) -> bool,
        now: Tick,
        legacy: &mut Legacy,
    ) -> Result<Option<Sleep>> {
        let find = || {
            let (wave, index) = dormant::only_wave(members, wiring.net())
                .filter(|it| !is_changed(Member::Branch(it.0)))?;
            let key = *self.owners.get(&Member::Branch(wave))?;
            let (zone, old) = (&self.zones[key], &self.zones[key].mesh.members);
            let (_, old_index) = dormant::only_wave(old, wiring.net())
                .filter(|_| zone.orbit().is_some() && zone.mesh.waves == 1)?;
            let sleeps = |member| !is_changed(member) && self.owners.get(&member) == Some(&key);
            let pieces = Some(dormant::unchanged(
                [(old, old_index), (members, index)],
                sleeps,
            ))
            .filter(|it| !it.is_empty())?;
            let profile = zone.profile(old_index)?;
            let is_light =
                profile.amps_without(&pieces) <= dormant::light_amps(wiring.net().law(wave));
            let awake = dormant::awake(members, &pieces, index, wiring);
            is_light.then(|| {
                (
                    (key, awake, profile.drops.clone()),
                    pieces,
                    old.own[old_index].1,
                )
            })
        };
        let Some((sleep, pieces, wave)) = find() else {
            return Ok(None);
        };
        self.release(
            sleep.0,
            |piece| piece != wave && pieces.binary_search(&piece).is_err(),
            now,
            legacy,
        )?;
        Ok(Some(sleep))
    }

    /// Takes from a zone what it has of the pieces that `go`.
    fn release(
        &mut self,
        key: ZoneKey,
        goes: impl Fn(u32) -> bool,
        now: Tick,
        legacy: &mut Legacy,
    ) -> Result<()> {
        let mesh = self.zones[key].mesh.clone();
        let is_going = |it: &&(Member, u32)| goes(it.1) && self.owners.get(&it.0) == Some(&key);
        let members: Vec<Member> = mesh
            .members
            .own
            .iter()
            .filter(is_going)
            .map(|it| it.0)
            .collect();
        let gauges = mesh.members.gauges.iter().zip(&mesh.products).enumerate();
        let gauges: Vec<_> = gauges
            .filter(|(_, (gauge, it))| goes(it.piece) && self.of_gauge(**gauge) == Some(key))
            .map(|it| (it.0, *it.1.0))
            .collect();
        if members.is_empty() && gauges.is_empty() {
            return Ok(());
        }
        let (state, dead_since) = (self.zones[key].state_at(now)?, self.zones[key].dead_since);
        for member in members {
            self.owners.remove(&member);
            legacy.stored.insert(
                member,
                mesh.store(member).map_or(0.0, |it| state.stores[it]),
            );
            let conducts = |branch| Some((branch, state.conducts[mesh.element(branch)?]));
            legacy.conducts.extend(member.branch().and_then(conducts));
        }
        for (index, gauge) in gauges {
            let (heat, tally) = (
                state.stores[mesh.stores.len() + index],
                state.tallies[index].clone(),
            );
            legacy
                .gauges
                .insert(gauge, (heat, tally, mesh.hertz, dead_since));
            self.dials
                .entry(gauge)
                .and_modify(|it| it.zone = ZoneKey::default());
        }
        let mut watches = std::mem::take(&mut Arc::make_mut(&mut self.zones[key]).watches);
        watches.retain(|it| self.key_of(it.probe) == Some(key));
        Arc::make_mut(&mut self.zones[key]).watches = watches;
        Ok(())
    }

    fn form(
        &mut self,
        (members, drops): (Members, Option<Arc<[f64]>>),
        wiring: &Wiring,
        watches: &Watches,
        legacy: &mut Legacy,
        (now, bench): (Tick, &mut Bench),
        fired: &mut Vec<Probe>,
    ) -> Result<ZoneKey> {
        let gauges: Vec<_> = members
            .gauges
            .iter()
            .map(|it| legacy.gauges.remove(it))
            .collect();
        let hertz = gauges
            .iter()
            .flatten()
            .map(|it| it.2)
            .fold(f64::INFINITY, f64::min);
        let dead_since = gauges.iter().flatten().map(|it| it.3.unwrap_or(now)).max();
        let mesh = Mesh {
            drops,
            ..Mesh::new(members, wiring.net(), hertz)?
        };
        let clock = Clock {
            hertz: mesh.hertz,
            origin: self.origin,
        };
        let mut stores: Vec<f64> = mesh.stores.iter().map(|it| legacy.stored[it]).collect();
        let (mut tallies, mut bands) = (Vec::new(), Vec::new());
        for (&gauge, known) in mesh.members.gauges.iter().zip(gauges) {
            fired.extend(known.is_none().then_some(Probe::Heat(gauge)));
            let (heat, tally, hertz, _) = known.unwrap_or((0.0, Tally::steady(0.0), 0.0, None));
            stores.push(heat);
            // The slots of another frequency would be out of step.
            tallies.push(if hertz == mesh.hertz {
                tally
            } else {
                Tally::steady(tally.mean(1.0, 0.0, false))
            });
            let known = self.dials.get(&gauge).map_or([Band::ANY; 2], |it| it.bands);
            bands.extend(
                [Probe::Heat(gauge), Probe::Mean(gauge)]
                    .into_iter()
                    .zip(known),
            );
        }
        for &(member, _) in &mesh.members.own {
            legacy.stored.remove(&member);
            bands.push((member.probe(), watches[member]));
        }
        if let (Some(_), Some(&wave)) = (&mesh.drops, mesh.members.shared.first()) {
            let amps = dormant::light_amps(wiring.net().law(wave));
            bands.push((Probe::Amps(wave), Band::new(-amps, amps)));
        }
        let watch = |(probe, band)| {
            Some(Watch {
                probe,
                place: Place::of(probe, &mesh)?,
                band,
            })
        };
        let watches = bands
            .into_iter()
            .filter(|it| it.1 != Band::ANY)
            .filter_map(watch)
            .collect();
        let conducts = mesh
            .members
            .branches()
            .map(|it| legacy.conducts.get(&it) == Some(&true));
        let state = State {
            at: clock.moment(now),
            step: mesh.longest_step,
            rates: vec![0.0; stores.len()],
            volts: vec![0.0; mesh.unknowns.len()],
            amps: vec![0.0; mesh.elements.len()],
            conducts: conducts.collect(),
            ranges: stores.iter().map(|&it| Band::new(it, it)).collect(),
            swings: vec![0.0; stores.len()],
            stores,
            tallies,
        };
        let mut zone = Zone::new(mesh, clock, state, watches, bench)?;
        zone.dead_since = dead_since.filter(|_| zone.mesh.waves == 0);
        let mesh = zone.mesh.clone();
        let key = self.zones.insert(Arc::new(zone));
        self.owners
            .extend(mesh.members.own.iter().map(|it| (it.0, key)));
        for &gauge in &mesh.members.gauges {
            let new = Dial {
                zone: key,
                bands: [Band::ANY; 2],
                heat: 0.0,
            };
            self.dials.entry(gauge).or_insert(new).zone = key;
        }
        Ok(key)
    }
}
