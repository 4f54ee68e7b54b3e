//! Reads a subnet at one tick, whether it has its modes itself or a pool has them.

use crate::bus::Bus;
use crate::feed::Feeds;
use crate::member::Member;
use crate::model::{Model, Row, Values};
use crate::network::Branch;
use crate::subnet::{Place, Subnet, Subnets};
use crate::{Probe, Tick};

pub(crate) struct View<'a> {
    pub subnets: &'a Subnets,
    pub feeds: &'a Feeds,
    pub buses: &'a [Bus],
    pub now: Tick,
}

impl<'a> View<'a> {
    pub fn new(subnets: &'a Subnets, feeds: &'a Feeds, buses: &'a [Bus], now: Tick) -> Self {
        View {
            subnets,
            feeds,
            buses,
            now,
        }
    }

    pub fn modes(&self, subnet: &Subnet) -> Values {
        if let Some(Place { feed, sleep, index }) = subnet.place()
            && let Some(sleep) = sleep
        {
            let feed = &self.feeds[feed];
            let (pool, line) = (feed.pool(), feed.line(self.buses));
            return pool.modes(pool.member(sleep, index), &subnet.model, line, self.now);
        }
        subnet.own_modes(self.buses, self.now)
    }

    /// The voltage of each of a subnet's ports over the first.
    #[inline]
    pub fn volts(&self, subnet: &Subnet) -> Values {
        subnet.relative(self.buses, |bus| bus.volts(self.now))
    }

    /// A core's flux or a capacitor's voltage.
    #[inline]
    pub fn stored(&self, member: Member) -> f64 {
        self.subnets.stored(member, |subnet| self.modes(subnet))
    }

    /// A branch's value by one of `rows`, with the buses on their lines. `None` for a wave, whose
    /// current would be the small difference between a sine and a line.
    #[inline]
    pub fn element(&self, branch: Branch, rows: impl Fn(&Model) -> &[Row]) -> Option<f64> {
        let Some((key, row)) = self.subnets.locate(Probe::Amps(branch)) else {
            return Some(0.0);
        };
        let subnet = &self.subnets[key];
        let value = || rows(&subnet.model)[row].value(&self.modes(subnet), &self.volts(subnet));
        subnet.model.shape.wave.is_none().then(value)
    }
}
