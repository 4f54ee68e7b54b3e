//! The structure of an island: its buses and feeds, and which of its voltages are unknown.

use relayroom_graph::Sets;

use crate::bus::Bus;
use crate::feed::Feeds;
use crate::sparse::Pattern;
use crate::subnet::Subnets;
use crate::{Error, FeedKey, IslandKey, Result, Tick};

/// What stays the same until a feed comes or goes, and so is shared by copies of the solver.
#[derive(Default)]
pub(super) struct Layout {
    pub buses: Vec<u32>,
    pub feeds: Vec<FeedKey>,
    pub pattern: Pattern,
}

impl Layout {
    /// Finds all that feeds join to `seed`, and gives those buses to the island `key`. Until the
    /// unknowns are numbered, a bus's `unknown` is its index in the layout.
    pub fn around(seed: u32, key: IslandKey, buses: &mut [Bus], feeds: &Feeds) -> Layout {
        let mut layout = Layout::default();
        layout.add_bus(seed, key, buses);
        let mut index = 0;
        while let Some(&bus) = layout.buses.get(index) {
            for &feed in feeds.at(bus) {
                // A feed is taken at the first of its buses to be reached.
                let ports = &feeds[feed].ports[..];
                let is_earlier = |bus: &Bus| bus.island == key && bus.unknown < Some(index);
                if !ports.iter().any(|&bus| is_earlier(&buses[bus as usize])) {
                    layout.feeds.push(feed);
                    (ports.iter()).for_each(|&bus| layout.add_bus(bus, key, buses));
                }
            }
            index += 1;
        }

        layout
    }

    fn add_bus(&mut self, bus: u32, key: IslandKey, buses: &mut [Bus]) {
        if std::mem::replace(&mut buses[bus as usize].island, key) != key {
            buses[bus as usize].unknown = Some(self.buses.len());
            self.buses.push(bus);
        }
    }

    /// Ends the present window now: brings the subnets up to date and holds the buses.
    pub fn freeze(&self, buses: &mut [Bus], feeds: &mut Feeds, subnets: &mut Subnets, now: Tick) {
        for &feed in &self.feeds {
            feeds.catch_up(feed, subnets, buses, now);
        }
        for &bus in &self.buses {
            let bus = &mut buses[bus as usize];
            bus.hold(bus.volts(now), now);
        }
    }

    /// Gives each set of tied buses one unknown, except one set in each galvanic group, and
    /// moves the voltages so that they obey the ties. See `docs/solver.md#windows`.
    pub fn number_unknowns(
        &mut self,
        buses: &mut [Bus],
        feeds: &Feeds,
        subnets: &Subnets,
        now: Tick,
    ) -> Result<()> {
        let count = self.buses.len();
        let index_of = |bus: u32| buses[bus as usize].unknown.unwrap_or_default();
        let (mut groups, mut ties) = (Sets::new(count), Vec::new());
        for feed in self.feeds.iter().map(|&feed| &feeds[feed]) {
            let index = |port: usize| index_of(feed.ports[port]);
            for (port, &first) in feed.shape.groups.iter().enumerate() {
                groups.join(index(port), index(first));
            }
            for &(a, b, volts) in &feed.shape.ties {
                ties.push((index(a), index(b), volts, feed));
            }
        }
        // With the contacts first, it is a source that closes any contradictory loop.
        ties.sort_by_key(|tie| tie.2 != 0.0);
        let mut tied = Tied((0..count).map(|index| (index, 0.0)).collect());
        for (a, b, volts, feed) in ties {
            if !tied.join(a, b, volts) {
                let branch = feed.any_branch(subnets);
                return Err(Error::ShortedSource { branch });
            }
        }

        // The busiest bus is the one least likely to be thrown about by a coil's kick.
        let mut references: Vec<usize> = (0..count).collect();
        let busy = |index: usize| feeds.at(self.buses[index]).len();
        for index in 0..count {
            let reference = &mut references[groups.find(index)];
            if busy(index) > busy(*reference) {
                *reference = index;
            }
        }
        let old = |index: usize| buses[self.buses[index] as usize].initial;
        let (mut numbers, mut unknowns) = (vec![None; count], 0);
        let mut settings = Vec::with_capacity(count);
        for index in 0..count {
            let (root, offset) = tied.root(index);
            let reference = tied.root(references[groups.find(index)]).0;
            if root != reference && numbers[root].is_none() {
                numbers[root] = Some(unknowns);
                unknowns += 1;
            }
            settings.push((numbers[root], old(root) - old(reference) + offset));
        }
        let mut edges = Vec::new();
        for &feed in &self.feeds {
            let ports = (feeds[feed].ports.iter()).filter_map(|&bus| settings[index_of(bus)].0);
            for a in ports.clone() {
                edges.extend(ports.clone().filter(|&b| a < b).map(|b| (a, b)));
            }
        }
        let (pattern, order) = Pattern::new(unknowns, &edges);
        for (&bus, (number, volts)) in self.buses.iter().zip(settings) {
            let bus = &mut buses[bus as usize];
            bus.unknown = number.map(|number| order[number]);
            bus.hold(volts, now);
        }
        self.pattern = pattern;
        Ok(())
    }
}

/// Sets of buses at fixed voltages from one another: each bus's parent, and its volts above it.
/// [`Sets`] carries no such weights.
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
