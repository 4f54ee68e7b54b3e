//! Feeds: the sets of subnets that join the same buses in the same way.
//!
//! A relay that is switched on or off only enters or leaves a feed, so the structure of its
//! island stays as it is.

use std::ops::Index;
use std::sync::Arc;

use slotmap::SlotMap;
use smallvec::SmallVec;

use crate::bus::{Bus, Line};
use crate::model::{Model, Shape, Values};
use crate::network::{Branch, Core};
use crate::pool::{Pool, Sleep};
use crate::subnet::{Place, Subnet, Subnets};
use crate::{FeedKey, SubnetKey, Tick};

/// The fewest subnets for which a pool pays.
const CROWD: usize = 4;
/// When more subnets than this are taken apart at once, something has surely changed.
const MOST_REMOVED: usize = 16;

/// Its public fields are fixed when it is made. The rest change only through [`Feeds`].
#[derive(Clone)]
pub(crate) struct Feed {
    pub ports: SmallVec<[u32; 4]>,
    pub shape: Shape,
    listed: Vec<SubnetKey>,
    pool: Pool,
}

impl Feed {
    /// The subnets that follow each window of the island. The others are in the pool.
    pub fn listed(&self) -> &[SubnetKey] {
        &self.listed
    }

    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    /// The second port's voltage over the first's.
    #[inline]
    pub fn line(&self, buses: &[Bus]) -> Line {
        let of = |port: usize| &buses[self.ports[port] as usize].line;
        let (first, second) = (of(0), of(1));
        Line {
            since: second.since,
            start: second.start - first.start,
            slope: second.slope - first.slope,
        }
    }

    /// Whether there are enough plain two-terminal subnets for a pool to pay.
    #[inline]
    pub fn is_crowded(&self) -> bool {
        self.listed.len() + self.pool.len() >= CROWD
            && self.shape.groups[..] == [0, 0]
            && self.shape.ties.is_empty()
    }

    /// A branch by which an error can name the feed.
    pub fn any_branch(&self, subnets: &Subnets) -> Branch {
        let pooled = self.pool.keys().into_iter().flatten();
        let first = self.listed.iter().chain(pooled).next();
        (first.and_then(|&key| subnets[key].any_branch())).unwrap_or(Branch(0))
    }

    fn is_empty(&self) -> bool {
        self.listed.is_empty() && self.pool.is_empty()
    }
}

/// A subnet that has just been taken apart. A contact in a dead end beside it forms it again as it
/// was, and then its island need not hear of it.
#[derive(Clone)]
struct Removed {
    feed: FeedKey,
    model: Arc<Model>,
    cores: SmallVec<[Core; 4]>,
}

/// All feeds, and the place of each subnet in them.
#[derive(Clone, Default)]
pub(crate) struct Feeds {
    feeds: SlotMap<FeedKey, Feed>,
    at_bus: Vec<SmallVec<[FeedKey; 2]>>,
    removed: Vec<Removed>,
    emptied: Vec<FeedKey>,
    /// The buses at which a feed came or went.
    changed_buses: Vec<u32>,
}

impl Index<FeedKey> for Feeds {
    type Output = Feed;

    fn index(&self, key: FeedKey) -> &Feed {
        &self.feeds[key]
    }
}

impl Feeds {
    pub fn clear(&mut self) {
        self.feeds.clear();
        self.at_bus.clear();
        self.removed.clear();
        self.emptied.clear();
        self.changed_buses.clear();
    }

    pub fn set_bus_count(&mut self, count: usize) {
        self.at_bus.resize(count, SmallVec::new());
    }

    pub fn at(&self, bus: u32) -> &[FeedKey] {
        &self.at_bus[bus as usize]
    }

    /// Lists a new subnet in the feed of its ports and shape. Returns that feed if its island must
    /// hear of the new load.
    pub fn attach(&mut self, key: SubnetKey, subnets: &mut Subnets) -> Option<&Feed> {
        let subnet = &subnets[key];
        let lists = subnet.ports.iter().map(|&bus| self.at(bus));
        let shortest = lists.min_by_key(|feeds| feeds.len())?;
        let fits = |&it: &_| self[it].ports == subnet.ports && self[it].shape == subnet.model.shape;
        let feed = shortest.iter().copied().find(fits).unwrap_or_else(|| {
            let feed = self.feeds.insert(Feed {
                ports: subnet.ports.clone(),
                shape: subnet.model.shape.clone(),
                listed: Vec::new(),
                pool: Pool::default(),
            });
            for &bus in &subnet.ports {
                self.at_bus[bus as usize].push(feed);
                self.changed_buses.push(bus);
            }
            feed
        });
        let back = self.removed.iter().position(|it| {
            it.feed == feed && Arc::ptr_eq(&it.model, &subnet.model) && it.cores == subnet.cores
        });
        let is_new = back.map(|index| self.removed.swap_remove(index)).is_none();
        self.list(key, feed, subnets);
        // If the feed has just become crowded, those that wait for nothing can now be pooled.
        let feed = &self[feed];
        if feed.pool.is_empty() && feed.listed.len() == CROWD {
            (feed.listed.iter()).for_each(|&other| subnets.forget_safe_volts(other));
        }
        is_new.then_some(feed)
    }

    /// Takes a subnet out of its feed, with its modes brought up to now. Returns that feed if its
    /// island must hear of it at once; [`Feeds::pop_removed`] gives the others.
    pub fn detach(
        &mut self,
        key: SubnetKey,
        subnets: &mut Subnets,
        buses: &[Bus],
        now: Tick,
    ) -> Option<&Feed> {
        self.set_sleep(key, None, subnets, buses, now);
        subnets.catch_up(key, buses, now);
        let place @ Place { feed, .. } = subnets[key].place()?;
        self.feeds[feed].listed.swap_remove(place.index);
        self.close_gap(place, subnets);
        if self[feed].is_empty() {
            self.emptied.push(feed);
        }
        let Subnet { model, cores, .. } = &subnets[key];
        let is_plain = !model.capacitive && model.rectifiers.is_empty();
        if is_plain && self[feed].pool.is_empty() && self.removed.len() < MOST_REMOVED {
            let (model, cores) = (model.clone(), SmallVec::from_slice(cores));
            self.removed.push(Removed { feed, model, cores });
            return None;
        }
        Some(&self[feed])
    }

    /// A feed that lost a subnet and did not get it back.
    pub fn pop_removed(&mut self) -> Option<&Feed> {
        self.removed.pop().map(|it| &self.feeds[it.feed])
    }

    /// Removes the feeds that were emptied and not filled again. Returns the buses at which a feed
    /// has come or gone since the last call.
    pub fn prune(&mut self) -> Vec<u32> {
        while let Some(key) = self.emptied.pop() {
            if self.feeds.get(key).is_some_and(Feed::is_empty) {
                for bus in self.feeds.remove(key).into_iter().flat_map(|it| it.ports) {
                    self.at_bus[bus as usize].retain(|feed| *feed != key);
                    self.changed_buses.push(bus);
                }
            }
        }
        std::mem::take(&mut self.changed_buses)
    }

    /// Whether every feed is in an island, as it is unless an error broke off a change.
    pub fn are_grouped(&self) -> bool {
        self.changed_buses.is_empty()
    }

    /// Moves a subnet to its feed's pool, or with no `sleep` to its list.
    #[inline]
    pub fn set_sleep(
        &mut self,
        key: SubnetKey,
        sleep: Option<Sleep>,
        subnets: &mut Subnets,
        buses: &[Bus],
        now: Tick,
    ) {
        let Some(old) = subnets[key].place().filter(|old| old.sleep != sleep) else {
            return;
        };
        let feed = &mut self.feeds[old.feed];
        let line = feed.line(buses);
        let member = match old.sleep {
            Some(sleep) => feed.pool.take(sleep, old.index),
            None => {
                feed.listed.swap_remove(old.index);
                subnets.catch_up(key, buses, now);
                let modes = subnets.swap_modes(key, Values::new(), now);
                feed.pool.admit(&subnets[key].model, modes, line, now)
            }
        };
        if let Some(sleep) = sleep {
            let index = feed.pool.put(sleep, key, member);
            subnets.set_place(key, old.feed, Some(sleep), index);
        } else {
            let modes = feed.pool.release(member, &subnets[key].model, line, now);
            subnets.swap_modes(key, modes, now);
            self.list(key, old.feed, subnets);
        }
        self.close_gap(old, subnets);
    }

    /// Brings a feed's pool and listed subnets up to `now`.
    #[inline]
    pub fn catch_up(&mut self, key: FeedKey, subnets: &mut Subnets, buses: &[Bus], now: Tick) {
        let feed = &mut self.feeds[key];
        if !feed.pool.is_empty() {
            feed.pool.catch_up(feed.line(buses), now);
        }
        (feed.listed.iter()).for_each(|&key| subnets.catch_up(key, buses, now));
    }

    /// Touches the subnets that must hear of the feeds' voltages over `now..=until`. Sleepers whose
    /// band it leaves go back to the list: `docs/solver.md#the-sleep-bound`.
    pub fn announce(
        &mut self,
        feeds: &[FeedKey],
        subnets: &mut Subnets,
        buses: &[Bus],
        now: Tick,
        until: Tick,
    ) {
        for &key in feeds {
            let (mut moved, range) = (false, self[key].line(buses).range(until));
            if !self[key].pool.is_empty() || self[key].is_crowded() {
                for sleep in Sleep::ALL {
                    if self.feeds[key].pool.widen(sleep, range) {
                        moved = true;
                        while let Some(&last) = self[key].pool.keys()[sleep as usize].last() {
                            self.set_sleep(last, None, subnets, buses, now);
                        }
                    }
                }
            }
            for &key in &self[key].listed {
                match moved {
                    true => subnets.reconsider(key),
                    false => subnets.warn(key, range),
                }
            }
        }
    }

    fn list(&mut self, key: SubnetKey, feed: FeedKey, subnets: &mut Subnets) {
        let listed = &mut self.feeds[feed].listed;
        subnets.set_place(key, feed, None, listed.len());
        listed.push(key);
    }

    /// A place that is left goes to the last subnet of the same list, which must be told.
    fn close_gap(&self, Place { feed, sleep, index }: Place, subnets: &mut Subnets) {
        let Feed { listed, pool, .. } = &self[feed];
        let keys = sleep.map_or(&listed[..], |sleep| pool.keys()[sleep as usize]);
        if let Some(&moved) = keys.get(index) {
            subnets.set_place(moved, feed, sleep, index);
        }
    }
}
