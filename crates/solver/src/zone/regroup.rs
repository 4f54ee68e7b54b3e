//! Forms zones anew when the network changes, and hands fluxes, charges and gauges on.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::course::Zone;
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
            .map(|&key| &self.zones[key])
            .filter(|it| it.ends().is_none_or(|it| it > now));
        let warm: Vec<Gauge> = warm
            .flat_map(|it| &it.mesh.members.gauges)
            .copied()
            .collect();
        let (mut new, is_near) = survey.zones(wiring, &warm);
        self.is_near.resize(wiring.net().node_count(), false);
        (survey.nodes.iter().zip(is_near))
            .for_each(|(node, it)| self.is_near[node.0 as usize] = it);

        // A zone that has the same members, of which none has changed, goes on undisturbed.
        let is_changed = |member| changed.binary_search(&member).is_ok();
        let mut kept = Vec::new();
        new.retain(|members| {
            let key = members
                .own
                .first()
                .and_then(|it| self.owners.get(&it.0))
                .copied();
            let is_same = key.is_some_and(|key| self.zones[key].mesh.members == *members)
                && !members.own.iter().any(|it| is_changed(it.0))
                && !members
                    .shared
                    .iter()
                    .any(|&it| is_changed(Member::Branch(it)));
            kept.extend(key.filter(|_| is_same));
            !is_same
        });
        kept.sort_unstable();
        let mut legacy = Legacy::default();
        for &key in old.iter().filter(|it| kept.binary_search(it).is_err()) {
            self.dissolve(key, now, &mut legacy)?;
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
        for members in new {
            for &(member, _) in &members.own {
                legacy.stored.entry(member).or_insert_with(|| {
                    hand_over(member, None, watches, fired);
                    stored(member)
                });
            }
            let key = self.form(members, wiring, watches, &mut legacy, (now, bench), fired)?;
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

    fn dissolve(&mut self, key: ZoneKey, now: Tick, legacy: &mut Legacy) -> Result<()> {
        let Some(zone) = self.zones.remove(key) else {
            return Ok(());
        };
        self.agenda.set(key, &mut zone.due.clone(), None);
        let (mesh, state) = (&zone.mesh, zone.state_at(now)?);
        for &(member, _) in &mesh.members.own {
            self.owners.remove(&member);
            legacy.stored.insert(
                member,
                mesh.store(member).map_or(0.0, |it| state.stores[it]),
            );
        }
        legacy
            .conducts
            .extend(mesh.members.branches().zip(state.conducts));
        let levels = state.stores[mesh.stores.len()..].iter().zip(state.tallies);
        for (&gauge, (&heat, tally)) in mesh.members.gauges.iter().zip(levels) {
            legacy
                .gauges
                .insert(gauge, (heat, tally, mesh.hertz, zone.dead_since));
        }
        Ok(())
    }

    fn form(
        &mut self,
        members: Members,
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
        let mesh = Mesh::new(members, wiring.net(), hertz)?;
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
        zone.dead_since = dead_since.filter(|_| !zone.mesh.has_waves);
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
