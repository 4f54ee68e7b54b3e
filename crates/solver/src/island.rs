//! Islands: buses that feeds join, and which of their voltages are unknown.

use std::sync::Arc;

use slotmap::new_key_type;

use crate::feed::FeedKey;
use crate::sparse::Pattern;
use crate::step::Task;
use crate::subnet::SubnetKey;
use crate::window::FIRST_SPAN;
use crate::{Error, Solver, Tick, ticks};
use relayroom_graph::Sets;

new_key_type! { pub(crate) struct IslandKey; }

/// The fraction by which a bus voltage may be out for a moment.
const NEGLIGIBLE: f64 = 1e-4;

/// What stays the same until a feed comes or goes.
#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub buses: Vec<u32>,
    pub feeds: Vec<FeedKey>,
    pub pattern: Pattern,
    /// The highest frequency and the highest peak of the waves that have a load.
    pub waves: Option<(f64, f64)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Island {
    pub layout: Arc<Layout>,
    /// The end of the present window; none while the voltages are steady.
    pub until: Option<Tick>,
    /// The length in seconds to try for the next window.
    pub next_span: f64,
    /// The length of the first window after the last disturbance.
    pub first_span: f64,
    /// Whether it waits for its voltages to be solved again.
    pub disturbed: bool,
    /// By what fraction, at most, loads that came or went since then have moved its voltages.
    pub neglected: f64,
    /// Whether it waits for a window, and if so whether that follows a disturbance.
    pub unplanned: Option<bool>,
}

impl Solver {
    /// Notes that a subnet, which is up to date, has joined or left a feed. On a stiff supply the
    /// voltages are solved again only when enough such changes have added up, or a little later.
    pub(crate) fn note_load(&mut self, subnet: SubnetKey, feed: FeedKey) {
        let (subnet, feed) = (&self.subnets[subnet], &self.feeds[feed]);
        let (key, model) = (feed.island, &subnet.model);
        let Some(island) = self.islands.get_mut(key).filter(|island| !island.disturbed) else {
            return;
        };
        if feed.pool.is_empty() || model.capacitive || island.layout.pattern.unknowns() == 0 {
            return self.disturb(key);
        }
        // The rest of the network is passive, so it only adds to the pool's own conductance.
        let volts = [0.0, feed.line(&self.buses).at(self.now)];
        let modes = model.modes.iter().zip(&subnet.state);
        let stored = modes.map(|(mode, z)| {
            mode.ports[1].abs() * z.abs().max((mode.drive(&volts) / mode.rate).abs())
        });
        let amps = model.loads[1].value(&[], &volts).abs() + stored.sum::<f64>();
        let own = model.loads[1].ports[1].abs();
        island.neglected += (amps / volts[1].abs()).max(own) / feed.pool.siemens.abs();
        if !(..NEGLIGIBLE).contains(&island.neglected) {
            return self.disturb(key);
        }
        let soon = self.now.saturating_add(ticks(FIRST_SPAN));
        if island.until.is_none_or(|until| until > soon) {
            if let Some(until) = island.until.replace(soon) {
                self.agenda.remove(&(until, Task::Window(key)));
            }
            self.agenda.insert((soon, Task::Window(key)));
        }
    }

    /// Notes that an island's load has changed.
    pub(crate) fn disturb(&mut self, key: IslandKey) {
        if let Some(island) = self.islands.get_mut(key)
            && !island.disturbed
            && island.layout.pattern.unknowns() > 0
        {
            island.disturbed = true;
            self.pending.disturbed.push(key);
        }
    }

    /// Forms the islands anew around the buses at which a feed came or went.
    pub(crate) fn regroup(&mut self) -> Result<(), Error> {
        let mut seeds = std::mem::take(&mut self.pending.regroup);
        // An island that splits does so at a feed that went, so every piece has a seed.
        for &bus in &seeds {
            let key = self.buses[bus as usize].island;
            if let Some(until) = self.islands.remove(key).and_then(|island| island.until) {
                self.agenda.remove(&(until, Task::Window(key)));
            }
        }
        for bus in seeds.drain(..) {
            let seed = &mut self.buses[bus as usize];
            if seed.feeds.is_empty() {
                seed.hold(0.0, self.now);
            } else if !self.islands.contains_key(seed.island) {
                self.found_island(bus)?;
            }
        }
        self.pending.regroup = seeds;
        Ok(())
    }

    fn found_island(&mut self, seed: u32) -> Result<(), Error> {
        let key = self.islands.insert(Island {
            layout: self.no_layout.clone(),
            until: None,
            next_span: f64::INFINITY,
            first_span: f64::INFINITY,
            disturbed: true,
            neglected: 0.0,
            unplanned: None,
        });
        self.pending.disturbed.push(key);

        // Until the unknowns are numbered, a bus's `unknown` is its place in `buses`.
        let (mut buses, mut feeds) = (vec![seed], Vec::new());
        self.buses[seed as usize].island = key;
        let mut place = 0;
        while let Some(&bus) = buses.get(place) {
            self.buses[bus as usize].unknown = Some(place);
            place += 1;
            for index in 0..self.buses[bus as usize].feeds.len() {
                let feed = self.buses[bus as usize].feeds[index];
                if std::mem::replace(&mut self.feeds[feed].island, key) != key {
                    feeds.push(feed);
                    for &port in &self.feeds[feed].ports {
                        if std::mem::replace(&mut self.buses[port as usize].island, key) != key {
                            buses.push(port);
                        }
                    }
                }
            }
        }
        self.freeze(&buses, &feeds);
        let pattern = self.number_unknowns(&buses, &feeds)?;
        let waves = feeds
            .iter()
            .filter(|_| feeds.len() > 1)
            .filter_map(|&feed| self.feeds[feed].shape.wave);
        let waves = waves
            .map(|wave| (wave.hertz, wave.peak_volts.abs()))
            .reduce(|a, b| (a.0.max(b.0), a.1.max(b.1)));
        self.islands[key].layout = Arc::new(Layout {
            buses,
            feeds,
            pattern,
            waves,
        });
        Ok(())
    }

    /// Ends the present window now: brings the subnets up to date and holds the buses.
    pub(crate) fn freeze(&mut self, buses: &[u32], feeds: &[FeedKey]) {
        for &feed in feeds {
            let feed = &mut self.feeds[feed];
            if !feed.pool.is_empty() {
                feed.pool.catch_up(feed.line(&self.buses), self.now);
            }
            for &subnet in &feed.listed {
                self.subnets[subnet].catch_up(&self.buses, self.now);
            }
        }
        for &bus in buses {
            let bus = &mut self.buses[bus as usize];
            bus.hold(bus.volts(self.now), self.now);
        }
    }

    /// Gives each set of tied buses one unknown, except one set in each galvanic group, and
    /// moves the voltages so that they obey the ties.
    fn number_unknowns(&mut self, buses: &[u32], feeds: &[FeedKey]) -> Result<Pattern, Error> {
        let count = buses.len();
        let place = |feed: FeedKey, port: usize| {
            self.buses[self.feeds[feed].ports[port] as usize]
                .unknown
                .unwrap_or_default()
        };
        let (mut groups, mut ties) = (Sets::new(count), Vec::new());
        for &feed in feeds {
            let shape = &self.feeds[feed].shape;
            for (port, &first) in shape.groups.iter().enumerate() {
                groups.join(place(feed, port), place(feed, first));
            }
            ties.extend(
                shape
                    .ties
                    .iter()
                    .map(|&(a, b, volts)| (place(feed, a), place(feed, b), volts, feed)),
            );
        }
        // With the contacts first, it is a source that closes any contradictory loop.
        ties.sort_by_key(|tie| tie.2 != 0.0);
        let mut tied = Tied((0..count).map(|index| (index, 0.0)).collect());
        for (a, b, volts, feed) in ties {
            if !tied.join(a, b, volts) {
                return Err(Error::ShortedSource {
                    branch: self.any_branch(feed),
                });
            }
        }

        // The busiest bus is the one least likely to be thrown about by a coil's kick.
        let mut references: Vec<usize> = (0..count).collect();
        let busy = |index: usize| self.buses[buses[index] as usize].feeds.len();
        for index in 0..count {
            let reference = &mut references[groups.find(index)];
            if busy(index) > busy(*reference) {
                *reference = index;
            }
        }
        let old: Vec<f64> = buses
            .iter()
            .map(|&bus| self.buses[bus as usize].initial)
            .collect();
        let (mut numbers, mut unknowns) = (vec![None; count], 0);
        let mut settings = Vec::with_capacity(count);
        for index in 0..count {
            let (root, offset) = tied.root(index);
            let reference = tied.root(references[groups.find(index)]).0;
            if root != reference && numbers[root].is_none() {
                numbers[root] = Some(unknowns);
                unknowns += 1;
            }
            settings.push((numbers[root], old[root] - old[reference] + offset));
        }
        let mut edges = Vec::new();
        for &feed in feeds {
            let ports =
                (0..self.feeds[feed].ports.len()).filter_map(|port| settings[place(feed, port)].0);
            edges.extend(
                ports
                    .clone()
                    .flat_map(|a| ports.clone().filter(move |&b| a < b).map(move |b| (a, b))),
            );
        }
        let (pattern, order) = Pattern::new(unknowns, &edges);
        for (&bus, (number, volts)) in buses.iter().zip(settings) {
            let bus = &mut self.buses[bus as usize];
            bus.unknown = number.map(|number| order[number]);
            bus.hold(volts, self.now);
        }
        Ok(pattern)
    }

    /// A branch by which an error can name a feed.
    pub(crate) fn any_branch(&self, feed: FeedKey) -> crate::Branch {
        let feed = &self.feeds[feed];
        let subnet = feed
            .listed
            .iter()
            .chain(feed.pooled.iter().flatten())
            .next();
        subnet.map_or(crate::Branch(0), |&subnet| {
            self.subnets[subnet].any_branch()
        })
    }
}

/// Sets of buses at fixed voltages from one another: each bus's parent, and its volts above it.
struct Tied(Vec<(usize, f64)>);

impl Tied {
    fn root(&mut self, mut index: usize) -> (usize, f64) {
        let mut total = 0.0;
        while self.0[index].0 != index {
            let (parent, volts) = self.0[index];
            self.0[index] = (self.0[parent].0, volts + self.0[parent].1);
            total += self.0[index].1;
            index = self.0[index].0;
        }
        (index, total)
    }

    /// Holds `a` at `volts` above `b`. False if it is already held at another voltage.
    fn join(&mut self, a: usize, b: usize, volts: f64) -> bool {
        let ((a, above_a), (b, above_b)) = (self.root(a), self.root(b));
        let gap = volts + above_b - above_a;
        if a != b {
            self.0[a] = (b, gap);
        }
        a != b || gap.abs() < 1e-9
    }
}
