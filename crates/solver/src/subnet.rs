//! A subnet: what closed contacts hold together between buses, and the state of its modes.

use std::sync::Arc;

use slotmap::new_key_type;
use smallvec::SmallVec;

use crate::curve::{Band, Phi};
use crate::feed::{Bus, FeedKey, Feeds};
use crate::model::{Mode, Model, Row, Values, copy, dot};
use crate::network::{Branch, Core};
use crate::pool::{Shares, Sleep};
use crate::{Probe, Tick, seconds};

new_key_type! { pub(crate) struct SubnetKey; }

/// How a subnet meets the rest of the network.
#[derive(Clone, Debug)]
pub(crate) enum Place {
    /// It touches one bus at most, so nothing outside can drive it.
    Free,
    /// It is at `index` in a feed's list, and follows each window of the island.
    Listed { feed: FeedKey, index: usize },
    /// It is at `index` in a feed's pool, and is not visited until it could near a threshold.
    Pooled {
        feed: FeedKey,
        sleep: Sleep,
        index: usize,
        shares: Shares,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Subnet {
    pub model: Arc<Model>,
    pub elements: SmallVec<[Branch; 4]>,
    pub contacts: SmallVec<[Branch; 4]>,
    pub cores: SmallVec<[Core; 4]>,
    /// The branches that hold the model's stores, if those are charges.
    pub capacitors: SmallVec<[Branch; 4]>,
    /// The bus at each port; none for a free subnet.
    pub ports: SmallVec<[u32; 4]>,
    /// The modes at `since`; in a pool, their distance from what the pool's filters predict.
    pub state: Values,
    pub since: Tick,
    pub place: Place,
    /// When it is next looked at.
    pub due: Option<Tick>,
    /// How often a pool has woken it in vain.
    pub alarms: u8,
    /// Whether it is in the list of subnets to look at in this tick.
    pub touched: bool,
    /// It need not be looked at while the voltage of its second port keeps to this band. With more
    /// ports, that is any or none.
    pub calm: Band,
}

impl Subnet {
    /// Some reading of each port's bus, relative to the first port's.
    #[inline]
    pub fn relative(&self, buses: &[Bus], read: impl Fn(&Bus) -> f64) -> Values {
        let read = |bus: u32| read(&buses[bus as usize]);
        match self.ports[..] {
            [] => Values::new(),
            [first, second] => Values::from_buf([0.0, read(second) - read(first)]),
            [first, ..] => self
                .ports
                .iter()
                .map(|&bus| read(bus) - read(first))
                .collect(),
        }
    }

    #[inline]
    pub fn volts(&self, buses: &[Bus], now: Tick) -> Values {
        self.relative(buses, |bus| bus.volts(now))
    }

    /// The modes at `now`, which must lie in the island's present window.
    pub fn modes(&self, buses: &[Bus], feeds: &Feeds, now: Tick) -> Values {
        match &self.place {
            Place::Pooled { feed, shares, .. } => {
                let feed = &feeds[*feed];
                feed.pool.modes(self, shares, feed.line(buses), now)
            }
            _ => self.own_modes(buses, now),
        }
    }

    /// As [`Subnet::modes`], for a subnet that is in no pool.
    #[inline]
    fn own_modes(&self, buses: &[Bus], now: Tick) -> Values {
        let mut state = copy(&self.state);
        if now != self.since {
            self.advance(&mut state, buses, now);
        }
        state
    }

    #[inline]
    fn advance(&self, state: &mut [f64], buses: &[Bus], now: Tick) {
        let span = seconds(now - self.since);
        let advance = |z: &mut f64, mode: &Mode, volts: &[f64], slopes: &[f64]| {
            let speed = mode.drive(volts) - mode.rate * *z;
            *z += Phi::new(mode.rate * span).change(span, speed, dot(&mode.ports, slopes));
        };
        let modes = state.iter_mut().zip(&self.model.modes);
        // Nearly every subnet has two ports, and is worth sparing the lists.
        if let [first, second] = self.ports[..] {
            let [first, second] = [first, second].map(|bus| &buses[bus as usize].line);
            let volts = [0.0, second.at(self.since) - first.at(self.since)];
            let slopes = [0.0, second.slope - first.slope];
            modes.for_each(|(z, mode)| advance(z, mode, &volts, &slopes));
        } else {
            let volts = self.relative(buses, |bus| bus.line.at(self.since));
            let slopes = self.relative(buses, |bus| bus.line.slope);
            modes.for_each(|(z, mode)| advance(z, mode, &volts, &slopes));
        }
    }

    /// Brings a subnet that is in no pool up to `now`.
    pub fn catch_up(&mut self, buses: &[Bus], now: Tick) {
        if now != self.since && !self.state.is_empty() {
            let mut state = std::mem::take(&mut self.state);
            self.advance(&mut state, buses, now);
            self.state = state;
            if self.model.capacitive {
                self.undo_jump(buses, now);
            }
        }
        self.since = now;
    }

    /// A capacitor follows the jump at a window's start at once, and only the whole window pays
    /// that charge back. So when a window is cut short, the drive is corrected to the parabola
    /// that starts without a jump and touches the line at the end: less `jump (1 - t/length)²`.
    fn undo_jump(&mut self, buses: &[Bus], now: Tick) {
        let length = self
            .ports
            .first()
            .map_or(0, |&bus| buses[bus as usize].length);
        if now - self.since < length {
            let jumps = self.relative(buses, |bus| bus.line.start - bus.initial);
            let span = seconds(now - self.since);
            let part = span / seconds(length);
            for (z, mode) in self.state.iter_mut().zip(&self.model.modes) {
                let phi = Phi::new(mode.rate * span);
                *z -= dot(&mode.ports, &jumps)
                    * span
                    * (phi.one - 2.0 * part * (phi.two - part * phi.three));
            }
        }
    }

    /// All that can be watched in it, with the rows that give their values.
    #[inline]
    pub fn probes(&self) -> impl Iterator<Item = (Probe, &Row)> {
        let fluxes = self.cores.iter().map(|&core| Probe::Flux(core));
        let amps = self.elements.iter().map(|&branch| Probe::Amps(branch));
        (fluxes.zip(&self.model.stores)).chain(amps.zip(&self.model.amps))
    }

    pub fn feed(&self) -> Option<FeedKey> {
        match self.place {
            Place::Free => None,
            Place::Listed { feed, .. } | Place::Pooled { feed, .. } => Some(feed),
        }
    }

    /// A branch by which an error can name the subnet.
    pub fn any_branch(&self) -> Branch {
        self.elements
            .iter()
            .chain(&self.contacts)
            .next()
            .copied()
            .unwrap_or(Branch(0))
    }
}
