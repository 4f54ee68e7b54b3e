//! Turns rectifiers on and off.
//!
//! Inside a window a rectifier's current is known only to the window's tolerance, so one that
//! carries next to nothing could be turned every nanosecond. Each such dispute widens the margin
//! that it must pass inside a window. At the ends of windows the currents balance exactly, and
//! the narrow margin applies, so a wide one delays a real turn by less than a window.

use smallvec::SmallVec;

use crate::curve::Band;
use crate::model::Rectifier;
use crate::network::Branch;
use crate::search::Member;
use crate::subnet::Subnet;
use crate::{Error, Solver, Tick};

/// Rectifiers turn together for this many rounds, and then one at a time.
const BOLD_ROUNDS: usize = 8;
/// After this many, what is left may be rounding noise, and margins widen at an instant too.
const PATIENT_ROUNDS: usize = 200;
const MOST_ROUNDS: usize = 10_000;
/// Turns closer together than this are a dispute, not a signal.
const DISPUTE: Tick = 2_000;
const MOST_DISPUTES: u8 = 15;

/// When a rectifier last turned inside a window, and how many disputes stand against it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Record {
    turned: Tick,
    disputes: u8,
}

impl Record {
    fn dispute(&mut self) {
        self.disputes = MOST_DISPUTES.min(self.disputes + 1);
    }
}

/// The rectifiers that turned inside a window at this tick, with the state that each left.
pub(crate) type Turned = SmallVec<[(Branch, bool); 2]>;

impl Solver {
    /// The band outside which a rectifier turns inside a window.
    pub(crate) fn wide_band(&self, subnet: &Subnet, rectifier: &Rectifier) -> Band {
        let disputes = self
            .rectifiers
            .get(&subnet.elements[rectifier.element])
            .map_or(0, |record| record.disputes);
        rectifier.band(f64::from(1 << (2 * disputes)))
    }

    /// Turns the first wrong rectifier of each touched subnet. False if all were right.
    pub(crate) fn turn_rectifiers(
        &mut self,
        round: usize,
        turned: &mut Turned,
    ) -> Result<bool, Error> {
        let mut wrong = SmallVec::<[(Branch, bool); 4]>::new();
        let subnets = self
            .pending
            .touched
            .iter()
            .filter_map(|&key| self.subnets.get(key));
        for subnet in subnets.filter(|subnet| !subnet.model.rectifiers.is_empty()) {
            let modes = subnet.modes(&self.buses, &self.feeds, self.now);
            let volts = subnet.volts(&self.buses, self.now);
            let since = subnet
                .ports
                .first()
                .map_or(subnet.since, |&bus| self.buses[bus as usize].line.since);
            let inside = since < self.now;
            let out = subnet.model.rectifiers.iter().filter(|rectifier| {
                let wide = inside || round >= PATIENT_ROUNDS;
                let band = if wide {
                    self.wide_band(subnet, rectifier)
                } else {
                    rectifier.band(1.0)
                };
                band.excludes(rectifier.row.value(&modes, &volts))
            });
            wrong.extend(
                out.map(|rectifier| (subnet.elements[rectifier.element], inside))
                    .min(),
            );
        }
        let Some(&first) = wrong.iter().min() else {
            return Ok(false);
        };
        if round >= MOST_ROUNDS {
            return Err(Error::Unsolvable { branch: first.0 });
        }
        for &(branch, inside) in wrong
            .iter()
            .filter(|&&turn| round < BOLD_ROUNDS || turn == first)
        {
            let conducts = &mut self.conducting[branch.0 as usize];
            turned.extend(inside.then_some((branch, *conducts)));
            *conducts = !*conducts;
            self.pending.changed.push(Member::Branch(branch));
            if round >= PATIENT_ROUNDS {
                self.rectifiers.entry(branch).or_default().dispute();
            }
        }
        Ok(true)
    }

    /// Counts a turn that was undone, or that closely followed another, as a dispute.
    pub(crate) fn judge_turns(&mut self, turned: &Turned) {
        for &(branch, before) in turned {
            let record = self.rectifiers.entry(branch).or_default();
            if self.conducting[branch.0 as usize] == before || self.now - record.turned < DISPUTE {
                record.dispute();
            } else {
                record.disputes = record.disputes.saturating_sub(1);
            }
            record.turned = self.now;
        }
    }
}
