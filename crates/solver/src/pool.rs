//! Many subnets between the same two buses, summed into a few filters.
//!
//! A mode `z' = -rate z + gain v + constant` equals `(gain w + constant) / rate` plus a free
//! decay, where `w' = rate (v - w)` is the same for every mode of that rate. So one filter per
//! rate carries both the load of all its members and the history that each will need when it is
//! next looked at. Where there are many different rates, each is shared between two neighbours
//! on a grid. See `docs/solver.md#pools`.

use nalgebra::Vector2;
use smallvec::SmallVec;

use crate::bus::Line;
use crate::curve::{Band, Phi, decay};
use crate::model::{Mode, Model, Values, copy};
use crate::span::{Gain, Span, steady};
use crate::{SubnetKey, Tick, seconds};

/// Up to this many rates have exact filters.
const EXACT_FILTERS: usize = 8;
/// The step of the grid in ln(rate). Sharing misplaces at most `0.04 GRID²` of a voltage step:
/// `docs/solver.md#the-grid-of-rates`.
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

#[derive(Clone, Copy, Default)]
struct Filter {
    rate: f64,
    /// `w`.
    volts: f64,
    /// The members draw `siemens w + fading`.
    siemens: f64,
    fading: f64,
    members: u32,
}

/// The part of one mode that one filter carries.
#[derive(Clone, Copy)]
struct Share {
    mode: u16,
    filter: u16,
    weight: f64,
    /// How far a grid filter stood from the voltage when the mode came in. That history is not the
    /// mode's, and dies away at the filter's rate; at the mode's it would leave an error of first
    /// order in [`GRID`].
    lag: f64,
}

/// What a pool keeps of a subnet in place of its modes.
#[derive(Clone)]
pub(crate) struct Sleeper {
    /// How far each mode was at `since` from what the filters gave. That decays freely.
    free: Values,
    since: Tick,
    shares: SmallVec<[Share; 2]>,
}

/// The members that sleep equally soundly.
#[derive(Clone, Default)]
struct Sleepers {
    /// The voltages for which their wake-up times hold.
    band: Option<Band>,
    keys: Vec<SubnetKey>,
    members: Vec<Sleeper>,
}

/// Currents are those into the second port, and voltages that port's over the first.
#[derive(Clone, Default)]
pub(crate) struct Pool {
    /// By [`Sleep`].
    sleepers: [Sleepers; 2],
    /// Beside the filters, the members draw `siemens v + amps`.
    siemens: f64,
    amps: f64,
    filters: Vec<Filter>,
    since: Tick,
    members: u32,
}

impl Filter {
    /// Follows the line from `since` to `now`.
    #[inline]
    fn advance(&mut self, since: Tick, line: Line, now: Tick) {
        if now != since {
            let span = seconds(now - since);
            let phi = Phi::new(self.rate * span);
            self.volts += self.rate * phi.change(span, line.at(since) - self.volts, line.slope);
            // Dropped well before it would become a subnormal number.
            let faded = self.fading.abs() < 1e-30;
            self.fading = if faded { 0.0 } else { self.fading * phi.decay };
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

    /// The conductance with which the members answer a sudden change.
    pub fn siemens(&self) -> f64 {
        self.siemens
    }

    /// The voltages that members who sleep so may count on.
    pub fn band(&self, sleep: Sleep) -> Option<Band> {
        self.sleepers[sleep as usize].band
    }

    /// The members' subnets, by [`Sleep`].
    pub fn keys(&self) -> [&[SubnetKey]; 2] {
        [&self.sleepers[0].keys, &self.sleepers[1].keys]
    }

    pub fn member(&self, sleep: Sleep, index: usize) -> &Sleeper {
        &self.sleepers[sleep as usize].members[index]
    }

    /// Lays a member that has been admitted to sleep, and returns its index.
    pub fn put(&mut self, sleep: Sleep, key: SubnetKey, member: Sleeper) -> usize {
        let sleepers = &mut self.sleepers[sleep as usize];
        sleepers.keys.push(key);
        sleepers.members.push(member);
        sleepers.keys.len() - 1
    }

    /// Takes a member up, to put or release it. The last of its kind takes its index.
    pub fn take(&mut self, sleep: Sleep, index: usize) -> Sleeper {
        let sleepers = &mut self.sleepers[sleep as usize];
        sleepers.keys.swap_remove(index);
        sleepers.members.swap_remove(index)
    }

    /// What all members draw over a span if the voltage stays at `volts`, and their admittance.
    pub fn load(&self, volts: f64, span: Span, line: Line, now: Tick) -> (Vector2<f64>, Gain) {
        let mut amps = Vector2::repeat(self.siemens * volts + self.amps);
        let mut admittance = span.resistive() * self.siemens;
        for mut filter in self.filters.iter().copied().filter(|it| it.members > 0) {
            // Their current is one mode of the filter's rate, which tends to `siemens v`.
            filter.advance(self.since, line, now);
            let gain = span.value(filter.rate) * filter.rate;
            let held = filter.siemens * filter.volts + filter.fading;
            amps += (steady(&gain) * (filter.siemens * volts - held)).add_scalar(held);
            admittance += gain * filter.siemens;
        }
        (amps, admittance)
    }

    pub fn catch_up(&mut self, line: Line, now: Tick) {
        if now != self.since {
            for filter in self.filters.iter_mut().filter(|filter| filter.members > 0) {
                filter.advance(self.since, line, now);
            }
            self.since = now;
        }
    }

    /// Makes one band cover `range`. True if it had to move.
    #[inline]
    pub fn widen(&mut self, sleep: Sleep, range: Band) -> bool {
        let band = &mut self.sleepers[sleep as usize].band;
        if band.is_some_and(|band| !band.excludes(range.low) && !band.excludes(range.high)) {
            return false;
        }
        let (leeway, widest) = sleep.leeway();
        let size = range.low.abs().max(range.high.abs()).max(1e-3);
        let fresh = Band::new(range.low - leeway * size, range.high + leeway * size);
        // A voltage that goes to and fro should wake the members once, not at every swing.
        let hull = band.map(|old| Band::new(old.low.min(fresh.low), old.high.max(fresh.high)));
        let hull = hull.filter(|hull| hull.high - hull.low < widest * size);
        *band = Some(hull.unwrap_or(fresh));
        true
    }

    /// Takes in the load of a subnet whose modes at `now` are `free`.
    pub fn admit(&mut self, model: &Model, mut free: Values, line: Line, now: Tick) -> Sleeper {
        self.catch_up(line, now);
        let (mut shares, volts, since) = (SmallVec::new(), line.at(now), now);
        for (index, mode) in model.modes.iter().enumerate() {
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
            free[index] -= mode.drive(&[0.0, filtered]) / mode.rate;
        }
        self.members += 1;

        let member = Sleeper {
            free,
            since,
            shares,
        };
        self.add(&member, model, 1.0);
        member
    }

    /// Lets a subnet go, and returns its modes.
    pub fn release(&mut self, member: Sleeper, model: &Model, line: Line, now: Tick) -> Values {
        self.catch_up(line, now);
        let modes = self.modes(&member, model, line, now);
        self.add(&member, model, -1.0);
        for share in &member.shares {
            self.filters[share.filter as usize].members -= 1;
        }
        self.members -= 1;
        // What rounding has left of the sums must not outlive the members.
        if self.members == 0 {
            (self.siemens, self.amps) = (0.0, 0.0);
        }
        modes
    }

    /// A member's modes at `now`.
    pub fn modes(&self, member: &Sleeper, model: &Model, line: Line, now: Tick) -> Values {
        let span = seconds(now - member.since);
        let modes = &model.modes;
        let mut state = copy(&member.free);
        for (z, mode) in state.iter_mut().zip(modes) {
            *z = *z * decay(mode.rate * span) + mode.constant / mode.rate;
        }
        for share in &member.shares {
            let mode = &modes[share.mode as usize];
            let mut filter = self.filters[share.filter as usize];
            filter.advance(self.since, line, now);
            if share.lag != 0.0 {
                filter.volts -= share.lag * decay(filter.rate * span);
            }
            state[share.mode as usize] += share.weight * mode.ports[1] * filter.volts / mode.rate;
        }
        state
    }

    /// Adds a member's load to the sums, or with a `sign` of -1 takes it away.
    fn add(&mut self, member: &Sleeper, model: &Model, sign: f64) {
        let span = seconds(self.since - member.since);
        let constant = |mode: &Mode| mode.ports[1] * mode.constant / mode.rate;
        self.siemens += sign * model.loads[1].ports[1];
        self.amps +=
            sign * (model.loads[1].constant + model.modes.iter().map(constant).sum::<f64>());
        for share in &member.shares {
            let mode = &model.modes[share.mode as usize];
            let filter = &mut self.filters[share.filter as usize];
            let gain = sign * share.weight * mode.ports[1];
            filter.siemens += gain * mode.ports[1] / mode.rate;
            let free = member.free[share.mode as usize] - mode.ports[1] * share.lag / mode.rate;
            filter.fading += gain * free * decay(filter.rate * span);
        }
    }

    /// The rates of the filters that carry a mode, with their weights.
    fn split(&self, mode: &Mode) -> [(f64, f64); 2] {
        // A coil that hangs from the subnet by one end is not driven at all.
        let driven = mode.ports[1] * mode.ports[1] > 1e-18 * mode.rate;
        let used = self.filters.iter().filter(|filter| filter.members > 0);
        let mut rates = used.clone().map(|filter| filter.rate);
        let twin = rates.find(|rate| (rate - mode.rate).abs() < 1e-9 * rate);
        if !driven || twin.is_some() || used.count() < EXACT_FILTERS {
            return [(twin.unwrap_or(mode.rate), f64::from(driven)), (0.0, 0.0)];
        }
        let place = mode.rate.ln() / GRID;
        let below = place.floor();
        let (rate, part) = (|step: f64| (step * GRID).exp(), place - below);
        [(rate(below), 1.0 - part), (rate(below + 1.0), part)]
    }

    /// Counts one more share on the filter of a rate. A new filter may start anywhere, since the
    /// member's free decay makes up the difference.
    fn join(&mut self, rate: f64, volts: f64) -> u16 {
        let filters = &mut self.filters;
        let found = (filters.iter()).position(|it| it.members > 0 && it.rate == rate);
        let spare = || filters.iter().position(|filter| filter.members == 0);
        let index = found.or_else(spare).unwrap_or(filters.len());
        if index == filters.len() {
            filters.push(Filter::default());
        }
        let filter = &mut filters[index];
        if found.is_none() {
            (filter.rate, filter.volts, filter.siemens, filter.fading) = (rate, volts, 0.0, 0.0);
        }
        filter.members += 1;
        index as u16
    }
}
