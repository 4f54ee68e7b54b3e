//! Many subnets between the same two buses, summed into a few filters.
//!
//! A mode `z' = -rate z + gain v + constant` equals `(gain w + constant) / rate` plus a free
//! decay, where `w' = rate (v - w)` is the same for every mode of that rate. So one filter per
//! rate carries both the load of all its members and the history that each will need when it is
//! next looked at. Where there are many different rates, each is shared between two neighbours
//! on a grid.

use smallvec::SmallVec;

use crate::curve::{Band, Phi, decay};
use crate::feed::Line;
use crate::model::{Mode, Values, copy};
use crate::subnet::Subnet;
use crate::{Tick, seconds};

/// Up to this many rates have exact filters.
const EXACT_FILTERS: usize = 8;
/// The step of the grid in ln(rate). Sharing misplaces at most `0.04 GRID²` of a voltage step.
const GRID: f64 = 0.06;

/// How much it takes to wake a member.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sleep {
    /// It could near a threshold, so its wake-up time holds only for a narrow band of voltage.
    Light,
    /// It reaches none anywhere in a wide band, and a battery may sag without disturbing it.
    Deep,
}

impl Sleep {
    pub const ALL: [Sleep; 2] = [Sleep::Light, Sleep::Deep];

    /// As fractions of the voltage: how far it may stray before the member must be looked at
    /// again, and the width up to which the band keeps voltages seen earlier.
    fn leeway(self) -> (f64, f64) {
        match self {
            Sleep::Light => (0.02, 0.2),
            Sleep::Deep => (0.2, 0.6),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Filter {
    pub rate: f64,
    /// `w`.
    pub volts: f64,
    /// The members draw `siemens w + fading`.
    pub siemens: f64,
    pub fading: f64,
    pub members: u32,
}

/// The part of one mode that one filter carries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    mode: u16,
    filter: u16,
    weight: f64,
    /// How far a grid filter stood from the voltage when the mode came in. That history is not the
    /// mode's, and dies away at the filter's rate; at the mode's it would leave an error of first
    /// order in [`GRID`].
    lag: f64,
}

pub(crate) type Shares = SmallVec<[Share; 2]>;

/// Currents are those into the second port, and voltages that port's over the first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pool {
    /// By [`Sleep`], the voltages for which the members' wake-up times hold.
    pub bands: [Option<Band>; 2],
    /// Beside the filters, the members draw `siemens v + amps`.
    pub siemens: f64,
    pub amps: f64,
    filters: Vec<Filter>,
    since: Tick,
    members: u32,
}

impl Filter {
    #[inline]
    fn after(&self, since: Tick, line: Line, now: Tick) -> Filter {
        if now == since {
            return self.clone();
        }
        let span = seconds(now - since);
        let phi = Phi::new(self.rate * span);
        let change = self.rate * phi.change(span, line.at(since) - self.volts, line.slope);
        // Dropped well before it would become a subnormal number.
        let fading = if self.fading.abs() < 1e-30 {
            0.0
        } else {
            self.fading * phi.decay
        };
        Filter {
            volts: self.volts + change,
            fading,
            ..*self
        }
    }
}

impl Pool {
    /// The number of members.
    pub fn len(&self) -> usize {
        self.members as usize
    }

    pub fn is_empty(&self) -> bool {
        self.members == 0
    }

    /// The filters in use, as they are at `now`.
    pub fn filters(&self, line: Line, now: Tick) -> impl Iterator<Item = Filter> + '_ {
        let used = self.filters.iter().filter(|filter| filter.members > 0);
        used.map(move |filter| filter.after(self.since, line, now))
    }

    pub fn catch_up(&mut self, line: Line, now: Tick) {
        if now != self.since {
            for filter in self.filters.iter_mut().filter(|filter| filter.members > 0) {
                *filter = filter.after(self.since, line, now);
            }
            self.since = now;
        }
    }

    /// Makes one band cover `range`. True if it had to move.
    #[inline]
    pub fn widen(&mut self, sleep: Sleep, range: Band) -> bool {
        let band = &mut self.bands[sleep as usize];
        if band.is_some_and(|band| !band.excludes(range.low) && !band.excludes(range.high)) {
            return false;
        }
        let (leeway, widest) = sleep.leeway();
        let size = range.low.abs().max(range.high.abs()).max(1e-3);
        let fresh = Band {
            low: range.low - leeway * size,
            high: range.high + leeway * size,
        };
        let hull = band.map(|old| Band {
            low: old.low.min(fresh.low),
            high: old.high.max(fresh.high),
        });
        let hull = hull.filter(|hull| hull.high - hull.low < widest * size);
        *band = Some(hull.unwrap_or(fresh));
        true
    }

    /// Takes in a subnet that is up to date, leaving in its state only the free decays.
    pub fn admit(&mut self, subnet: &mut Subnet, line: Line, now: Tick) -> Shares {
        self.catch_up(line, now);
        let (mut shares, volts) = (Shares::new(), line.at(now));
        for (index, mode) in subnet.model.modes.iter().enumerate() {
            let mut filtered = 0.0;
            for (rate, weight) in self.split(mode) {
                if weight > 0.0 {
                    let filter = self.join(rate, volts);
                    let held = self.filters[filter as usize].volts;
                    let lag = if weight < 1.0 { held - volts } else { 0.0 };
                    filtered += weight * (held - lag);
                    shares.push(Share {
                        mode: index as u16,
                        filter,
                        weight,
                        lag,
                    });
                }
            }
            subnet.state[index] -= mode.drive(&[0.0, filtered]) / mode.rate;
        }
        self.members += 1;
        self.add(subnet, &shares, 1.0);
        shares
    }

    /// Lets a subnet go, and returns its modes.
    pub fn release(&mut self, subnet: &Subnet, shares: &Shares, line: Line, now: Tick) -> Values {
        self.catch_up(line, now);
        let modes = self.modes(subnet, shares, line, now);
        self.add(subnet, shares, -1.0);
        for share in shares {
            self.filters[share.filter as usize].members -= 1;
        }
        self.members -= 1;
        if self.members == 0 {
            (self.siemens, self.amps) = (0.0, 0.0);
        }
        modes
    }

    /// A member's modes at `now`.
    pub fn modes(&self, subnet: &Subnet, shares: &Shares, line: Line, now: Tick) -> Values {
        let span = seconds(now - subnet.since);
        let modes = &subnet.model.modes;
        let mut state = copy(&subnet.state);
        for (z, mode) in state.iter_mut().zip(modes) {
            *z = *z * decay(mode.rate * span) + mode.constant / mode.rate;
        }
        for share in shares {
            let mode = &modes[share.mode as usize];
            let filter = self.filters[share.filter as usize].after(self.since, line, now);
            let mut volts = filter.volts;
            if share.lag != 0.0 {
                volts -= share.lag * decay(filter.rate * span);
            }
            state[share.mode as usize] += share.weight * mode.ports[1] * volts / mode.rate;
        }
        state
    }

    /// Adds a member's load to the sums, or with a `sign` of -1 takes it away.
    fn add(&mut self, subnet: &Subnet, shares: &Shares, sign: f64) {
        let (model, span) = (&subnet.model, seconds(self.since - subnet.since));
        let constants = model
            .modes
            .iter()
            .map(|mode| mode.ports[1] * mode.constant / mode.rate);
        self.siemens += sign * model.loads[1].ports[1];
        self.amps += sign * (model.loads[1].constant + constants.sum::<f64>());
        for share in shares {
            let (mode, filter) = (
                &model.modes[share.mode as usize],
                &mut self.filters[share.filter as usize],
            );
            let gain = sign * share.weight * mode.ports[1];
            filter.siemens += gain * mode.ports[1] / mode.rate;
            let free = subnet.state[share.mode as usize] - mode.ports[1] * share.lag / mode.rate;
            filter.fading += gain * free * decay(filter.rate * span);
        }
    }

    /// The rates of the filters that carry a mode, with their weights.
    fn split(&self, mode: &Mode) -> [(f64, f64); 2] {
        // A coil that hangs from the subnet by one end is not driven at all.
        let driven = mode.ports[1] * mode.ports[1] > 1e-18 * mode.rate;
        let used = self.filters.iter().filter(|filter| filter.members > 0);
        let twin = used
            .clone()
            .map(|filter| filter.rate)
            .find(|rate| (rate - mode.rate).abs() < 1e-9 * rate);
        if !driven || twin.is_some() || used.count() < EXACT_FILTERS {
            return [(twin.unwrap_or(mode.rate), f64::from(driven)), (0.0, 0.0)];
        }
        let place = mode.rate.ln() / GRID;
        let below = place.floor();
        [
            ((below * GRID).exp(), 1.0 - (place - below)),
            (((below + 1.0) * GRID).exp(), place - below),
        ]
    }

    fn join(&mut self, rate: f64, volts: f64) -> u16 {
        let found = self
            .filters
            .iter()
            .position(|filter| filter.members > 0 && filter.rate == rate);
        let index = found.unwrap_or_else(|| {
            let spare = self
                .filters
                .iter()
                .position(|filter| filter.members == 0)
                .unwrap_or_else(|| {
                    self.filters.push(Filter::default());
                    self.filters.len() - 1
                });
            self.filters[spare] = Filter {
                rate,
                volts,
                ..Filter::default()
            };
            spare
        });
        self.filters[index].members += 1;
        index as u16
    }
}
