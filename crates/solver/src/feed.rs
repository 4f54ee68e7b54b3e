//! Buses, and feeds: the sets of subnets that join the same buses in the same way.
//!
//! A relay that is switched on or off only enters or leaves a feed, so the structure of its
//! island stays as it is.

use std::sync::Arc;

use slotmap::{SlotMap, new_key_type};
use smallvec::SmallVec;

use crate::curve::Band;
use crate::island::IslandKey;
use crate::model::{Model, Shape};
use crate::network::Core;
use crate::pool::{Pool, Sleep};
use crate::subnet::{Place, SubnetKey};
use crate::{Solver, Tick, seconds};

new_key_type! { pub(crate) struct FeedKey; }

/// The fewest subnets for which a pool pays.
const CROWD: usize = 4;
/// When more subnets than this are taken apart at once, something has surely changed.
const MOST_REMOVED: usize = 16;

pub(crate) type Feeds = SlotMap<FeedKey, Feed>;

/// A voltage over the present window.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Line {
    pub since: Tick,
    pub start: f64,
    /// Volts per second.
    pub slope: f64,
}

impl Line {
    #[inline]
    pub fn at(&self, time: Tick) -> f64 {
        self.start + self.slope * seconds(time.saturating_sub(self.since))
    }
}

/// A node at which the network is cut.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bus {
    pub feeds: SmallVec<[FeedKey; 2]>,
    pub island: IslandKey,
    /// Its unknown in the island's system, unless it is tied to the reference.
    pub unknown: Option<usize>,
    /// The voltage at `line.since`, from which the line may start a little apart.
    pub initial: f64,
    pub line: Line,
    /// The length of the window; zero while the voltage is held.
    pub length: Tick,
}

impl Bus {
    #[inline]
    pub fn volts(&self, now: Tick) -> f64 {
        if now == self.line.since {
            self.initial
        } else {
            self.line.at(now)
        }
    }

    /// Holds the bus at `volts` until a window is planned.
    pub fn hold(&mut self, volts: f64, now: Tick) {
        (self.initial, self.length) = (volts, 0);
        self.line = Line {
            since: now,
            start: volts,
            slope: 0.0,
        };
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Feed {
    pub ports: SmallVec<[u32; 4]>,
    pub shape: Shape,
    pub island: IslandKey,
    pub listed: Vec<SubnetKey>,
    /// By [`Sleep`].
    pub pooled: [Vec<SubnetKey>; 2],
    pub pool: Pool,
}

impl Feed {
    /// The second port's voltage over the first's.
    pub fn line(&self, buses: &[Bus]) -> Line {
        let [first, second] = [0, 1].map(|port| buses[self.ports[port] as usize].line);
        Line {
            since: second.since,
            start: second.start - first.start,
            slope: second.slope - first.slope,
        }
    }

    /// The least and the most that the line reaches by `until`.
    #[inline]
    pub fn range(&self, buses: &[Bus], until: Tick) -> Band {
        let line = self.line(buses);
        let end = line.at(until);
        Band {
            low: line.start.min(end),
            high: line.start.max(end),
        }
    }

    /// Whether there are enough plain two-terminal subnets for a pool to pay.
    pub fn is_crowded(&self) -> bool {
        let plain = || {
            self.shape.groups[..] == [0, 0]
                && self.shape.ties.is_empty()
                && self.shape.wave.is_none()
        };
        self.listed.len() + self.pool.len() >= CROWD && plain()
    }

    fn is_empty(&self) -> bool {
        self.listed.is_empty() && self.pool.is_empty()
    }
}

/// A subnet that has just been taken apart. A contact in a dead end beside it forms it again as it
/// was, and then its island need not hear of it.
#[derive(Clone, Debug)]
pub(crate) struct Removed {
    pub feed: FeedKey,
    model: Arc<Model>,
    cores: SmallVec<[Core; 4]>,
}

impl Solver {
    /// Puts a new subnet in the feed of its ports and shape.
    pub(crate) fn attach(&mut self, key: SubnetKey) {
        let subnet = &self.subnets[key];
        let lists = subnet
            .ports
            .iter()
            .map(|&bus| &self.buses[bus as usize].feeds);
        let Some(shortest) = lists.min_by_key(|feeds| feeds.len()) else {
            return;
        };
        let fits = |feed: &&FeedKey| {
            let feed = &self.feeds[**feed];
            feed.ports == subnet.ports && feed.shape == subnet.model.shape
        };
        let feed = shortest.iter().find(fits).copied().unwrap_or_else(|| {
            let feed = self.feeds.insert(Feed {
                ports: subnet.ports.clone(),
                shape: subnet.model.shape.clone(),
                island: IslandKey::default(),
                listed: Vec::new(),
                pooled: Default::default(),
                pool: Pool::default(),
            });
            for &bus in &subnet.ports {
                self.buses[bus as usize].feeds.push(feed);
                self.pending.regroup.push(bus);
            }
            feed
        });
        self.list(key, feed);
        let subnet = &self.subnets[key];
        let is_back = |it: &Removed| {
            it.feed == feed && Arc::ptr_eq(&it.model, &subnet.model) && it.cores == subnet.cores
        };
        match self.pending.gone.iter().position(is_back) {
            Some(index) => drop(self.pending.gone.swap_remove(index)),
            None => self.note_load(key, feed),
        }
        // If the feed has just become crowded, those that wait for nothing can now be pooled.
        if self.feeds[feed].pool.is_empty() && self.feeds[feed].listed.len() == CROWD {
            for &other in &self.feeds[feed].listed {
                self.subnets[other].calm = Band::NONE;
            }
        }
    }

    /// Takes a subnet out of its feed, with its state brought up to now.
    pub(crate) fn detach(&mut self, key: SubnetKey) {
        self.unpool(key);
        self.subnets[key].catch_up(&self.buses, self.now);
        if let Place::Listed { feed, index } = self.subnets[key].place {
            self.unlist(feed, index, None);
            if self.feeds[feed].is_empty() {
                self.pending.emptied.push(feed);
            }
            let subnet = &self.subnets[key];
            let is_plain = !subnet.model.capacitive && subnet.model.rectifiers.is_empty();
            if is_plain
                && self.feeds[feed].pool.is_empty()
                && self.pending.gone.len() < MOST_REMOVED
            {
                let (model, cores) = (subnet.model.clone(), subnet.cores.clone());
                self.pending.gone.push(Removed { feed, model, cores });
            } else {
                self.note_load(key, feed);
            }
        }
    }

    /// Removes the feeds that were emptied and not filled again.
    pub(crate) fn drop_empty_feeds(&mut self) {
        while let Some(key) = self.pending.emptied.pop() {
            if self.feeds.get(key).is_some_and(Feed::is_empty) {
                for bus in self
                    .feeds
                    .remove(key)
                    .into_iter()
                    .flat_map(|feed| feed.ports)
                {
                    self.buses[bus as usize].feeds.retain(|feed| *feed != key);
                    self.pending.regroup.push(bus);
                }
            }
        }
    }

    /// Moves a subnet into its feed's pool, or changes how soundly it sleeps there.
    pub(crate) fn pool(&mut self, key: SubnetKey, sleep: Sleep) {
        let subnet = &mut self.subnets[key];
        let (feed, index, old, shares) = match subnet.place {
            Place::Listed { feed, index } => {
                subnet.catch_up(&self.buses, self.now);
                let line = self.feeds[feed].line(&self.buses);
                let shares = self.feeds[feed].pool.admit(subnet, line, self.now);
                (feed, index, None, shares)
            }
            Place::Pooled {
                feed,
                sleep: old,
                index,
                ref mut shares,
            } if old != sleep => (feed, index, Some(old), std::mem::take(shares)),
            _ => return,
        };
        self.unlist(feed, index, old);
        let pooled = &mut self.feeds[feed].pooled[sleep as usize];
        self.subnets[key].place = Place::Pooled {
            feed,
            sleep,
            index: pooled.len(),
            shares,
        };
        pooled.push(key);
    }

    /// Moves a pooled subnet back to its feed's list.
    pub(crate) fn unpool(&mut self, key: SubnetKey) {
        let subnet = &mut self.subnets[key];
        if let Place::Pooled {
            feed: feed_key,
            sleep,
            index,
            ref shares,
        } = subnet.place
        {
            let feed = &mut self.feeds[feed_key];
            subnet.state = feed
                .pool
                .release(subnet, shares, feed.line(&self.buses), self.now);
            subnet.since = self.now;
            self.unlist(feed_key, index, Some(sleep));
            self.list(key, feed_key);
        }
    }

    /// Touches the subnets that must hear of a feed's voltage from now to `until`.
    #[inline]
    pub(crate) fn announce(&mut self, key: FeedKey, until: Tick) {
        let feed = &self.feeds[key];
        let (mut moved, range) = (false, feed.range(&self.buses, until));
        if !feed.pool.is_empty() || feed.is_crowded() {
            for sleep in Sleep::ALL {
                if self.feeds[key].pool.widen(sleep, range) {
                    moved = true;
                    while let Some(&subnet) = self.feeds[key].pooled[sleep as usize].last() {
                        self.unpool(subnet);
                    }
                }
            }
        }
        for &key in &self.feeds[key].listed {
            let subnet = &mut self.subnets[key];
            if moved {
                subnet.alarms = 0;
            }
            if (moved || !subnet.calm.contains(range))
                && !std::mem::replace(&mut subnet.touched, true)
            {
                self.pending.touched.push(key);
            }
        }
    }

    fn list(&mut self, key: SubnetKey, feed: FeedKey) {
        let listed = &mut self.feeds[feed].listed;
        self.subnets[key].place = Place::Listed {
            feed,
            index: listed.len(),
        };
        listed.push(key);
    }

    fn unlist(&mut self, feed: FeedKey, index: usize, sleep: Option<Sleep>) {
        let feed = &mut self.feeds[feed];
        let list = match sleep {
            Some(sleep) => &mut feed.pooled[sleep as usize],
            None => &mut feed.listed,
        };
        list.swap_remove(index);
        if let Some(&moved) = list.get(index)
            && let Place::Listed { index: old, .. } | Place::Pooled { index: old, .. } =
                &mut self.subnets[moved].place
        {
            *old = index;
        }
    }
}
