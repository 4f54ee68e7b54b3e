//! Reads a subnet at one tick, whether it has its modes itself or a pool has them.

use crate::Tick;
use crate::bus::Bus;
use crate::feed::Feeds;
use crate::member::Member;
use crate::model::{Model, Row, Values};
use crate::network::Branch;
use crate::subnet::{Place, Subnet, Subnets};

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

    /// A branch's value by one of `rows`, with the buses on their lines.
    #[inline]
    pub fn element(&self, branch: Branch, rows: impl Fn(&Model) -> &[Row]) -> f64 {
        let Some((key, row)) = self.subnets.locate(Member::Branch(branch)) else {
            return 0.0;
        };
        let subnet = &self.subnets[key];
        rows(&subnet.model)[row].value(&self.modes(subnet), &self.volts(subnet))
    }

    /// The seconds until every mode is within `share` of where the present voltages take it, or has
    /// only that share of its way left.
    pub fn time_to_settle(&self, share: f64) -> f64 {
        let of_subnet = |subnet: &Subnet| {
            let (volts, modes) = (self.volts(subnet), self.modes(subnet));
            let decaying = subnet
                .model
                .modes
                .iter()
                .zip(modes)
                .filter(|it| it.0.rate > 0.0);
            let waits = decaying.map(|(mode, z)| {
                let end = mode.drive(&volts) / mode.rate;
                // Modes are roots of joules, and a decay below an attojoule is over.
                let way = (z - end).abs();
                (way / (share * way.max(end.abs())).max(1e-9)).ln() / mode.rate
            });
            waits.fold(0.0, f64::max)
        };
        self.subnets
            .keys()
            .map(|key| of_subnet(&self.subnets[key]))
            .fold(0.0, f64::max)
    }
}
