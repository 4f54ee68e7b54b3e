//! Time counted in cycles.

use crate::Tick;

const SECOND: Tick = 1_000_000_000;
/// Frequencies that have no common period this short are taken to have none.
const LONGEST_PERIOD: f64 = 0.2;

/// The highest frequency of which all these are multiples, if its period is 0.2 s at most or that
/// of the slowest.
pub fn common_hertz(all: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let lowest = all.clone().reduce(f64::min)?;
    let most = (lowest * LONGEST_PERIOD + 1e-9).clamp(1.0, 1000.0) as u32;
    let fits = |&base: &f64| {
        (all.clone().map(|it| it / base)).all(|ratio| (ratio - ratio.round()).abs() < 1e-9 * ratio)
    };
    (1..=most).map(|it| lowest / f64::from(it)).find(fits)
}

/// A number of whole cycles, and the share of one more.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Moment {
    pub cycle: u64,
    pub phase: f64,
}

impl Moment {
    /// The cycles since an earlier moment.
    pub fn since(self, earlier: Moment) -> f64 {
        (self.cycle as f64 - earlier.cycle as f64) + (self.phase - earlier.phase)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub hertz: f64,
    pub origin: Tick,
}

impl Clock {
    /// Whole seconds are counted apart, so that the phase keeps its digits after years. A capacitor
    /// on a stiff supply turns any error of phase into a current.
    pub fn moment(&self, tick: Tick) -> Moment {
        let span = tick - self.origin;
        let whole = self.hertz * (span / SECOND) as f64;
        let rest = whole.fract() + self.hertz * ((span % SECOND) as f64 / SECOND as f64);
        Moment {
            cycle: (whole as u64).saturating_add(rest as u64),
            phase: rest.fract(),
        }
    }

    /// The first tick after `now` that is not before `moment`.
    pub fn due(&self, moment: Moment, now: Tick) -> Tick {
        let ticks = moment.since(self.moment(now)) / self.hertz * SECOND as f64;
        now.saturating_add((ticks.ceil() as Tick).max(1))
    }
}
