//! Gauges: heat, mean squares and torques, which the solver follows wherever a current alternates.
//!
//! A caller that sampled such a current itself would wake in every cycle. See
//! `docs/solver.md#gauges`.

use smallvec::SmallVec;

use crate::member::Member;
use crate::network::{Branch, Core};

/// A sum of products, numbered in order of creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Gauge(pub u32);

/// A factor of a gauge's product.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Factor {
    /// 1.
    One,
    /// The current of a branch that has a resistance, and is no wave.
    Amps(Branch),
    /// The voltage across such a branch.
    Volts(Branch),
    /// A core's flux.
    Flux(Core),
    /// How fast a core's flux rises, in amperes a second.
    Rise(Core),
}

/// What a gauge follows.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub terms: SmallVec<[(f64, [Factor; 2]); 1]>,
    /// The time constant of its heat.
    pub seconds: f64,
}

impl Formula {
    pub fn members(&self) -> impl Iterator<Item = Member> + Clone + '_ {
        let factors = self.terms.iter().flat_map(|term| term.1);
        factors.filter_map(|factor| match factor {
            Factor::One => None,
            Factor::Amps(branch) | Factor::Volts(branch) => Some(Member::Branch(branch)),
            Factor::Flux(core) | Factor::Rise(core) => Some(Member::Core(core)),
        })
    }

    pub fn is_square(&self) -> bool {
        matches!(self.terms[..], [(_, [a, b])] if a == b)
    }
}

/// The slots of a cycle. No step crosses from one to the next.
pub(crate) const SLOTS: usize = 64;

/// The mean over the last cycle, which has no ripple. It is known at the end of each slot, and
/// goes there in a straight line during the next.
#[derive(Clone)]
pub(crate) struct Tally {
    /// What each slot adds to the mean.
    slots: [f64; SLOTS],
    /// The same for the present slot, so far.
    fresh: f64,
    /// The mean at the ends of the last two slots.
    means: [f64; 2],
}

impl Tally {
    pub fn steady(mean: f64) -> Tally {
        Tally {
            slots: [mean / SLOTS as f64; SLOTS],
            fresh: 0.0,
            means: [mean; 2],
        }
    }

    pub fn add(&mut self, share: f64) {
        self.fresh += share;
    }

    pub fn end_slot(&mut self, slot: usize) {
        self.slots[slot] = std::mem::take(&mut self.fresh);
        // Summed anew, so that a short circuit leaves no rounding behind it.
        self.means = [self.means[1], self.slots.iter().sum()];
    }

    /// The mean at `part` of the present slot, with `more` added to it. A square cannot fall back
    /// below what this slot alone has brought, so a surge shows at once.
    pub fn mean(&self, part: f64, more: f64, is_square: bool) -> f64 {
        let mean = self.means[0] + part * (self.means[1] - self.means[0]);
        match is_square {
            true => mean.max(self.fresh + more),
            false => mean,
        }
    }

    pub fn scale(&mut self, factor: f64) {
        let values = self.slots.iter_mut().chain(&mut self.means);
        (values.chain([&mut self.fresh])).for_each(|value| *value *= factor);
    }
}
