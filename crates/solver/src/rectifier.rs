//! Turns rectifiers on and off: `docs/solver.md#rectifiers`.
//!
//! Inside a window a rectifier's current is known only to the window's tolerance, so one that
//! carries next to nothing could be turned every nanosecond. Such chatter widens the margin that
//! it must pass inside a window. At the ends of windows the currents balance exactly, and the
//! narrow margin applies, so a wide one delays a real turn by less than a window.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::curve::Band;
use crate::member::Member;
use crate::model::Rectifier;
use crate::network::Branch;
use crate::subnet::Subnet;
use crate::view::View;
use crate::{Error, Result, Tick};

/// Rectifiers turn together for this many rounds, which is quick but can go in a circle. After
/// that only the one with the least number turns.
const JOINT_ROUNDS: usize = 8;
/// After this many, what is left may be rounding noise, and margins widen at an instant too.
const NARROW_ROUNDS: usize = 200;
const MOST_ROUNDS: usize = 10_000;
/// Turns closer together than this are chatter, not a signal.
const CHATTER: Tick = 2_000;
const MOST_WIDENINGS: u8 = 15;

/// When a rectifier last turned inside a window, and how often its margin has been quadrupled.
#[derive(Clone, Copy, Default)]
struct Chatter {
    turned: Tick,
    widenings: u8,
}

impl Chatter {
    fn widen(&mut self) {
        self.widenings = MOST_WIDENINGS.min(self.widenings + 1);
    }
}

/// The state of every rectifier, which outlasts the subnets that it is in.
#[derive(Clone, Default)]
pub(crate) struct Rectifiers {
    conducting: Vec<bool>,
    chatter: FxHashMap<Branch, Chatter>,
    /// Those that turned inside a window at this tick, with the state that each left.
    turned: Vec<(Branch, bool)>,
}

impl Rectifiers {
    pub fn resize(&mut self, branches: usize) {
        self.conducting.resize(branches, false);
    }

    /// By branch.
    pub fn conducting(&self) -> &[bool] {
        &self.conducting
    }

    /// Chatter belongs to the network that caused it.
    pub fn forget_chatter(&mut self) {
        self.chatter.clear();
    }

    /// The band outside which a rectifier turns inside a window.
    pub fn wide_band(&self, subnet: &Subnet, rectifier: &Rectifier) -> Band {
        let chatter = self.chatter.get(&subnet.elements[rectifier.element]);
        rectifier.band(f64::from(1 << (2 * chatter.map_or(0, |it| it.widenings))))
    }

    /// Turns the first wrong rectifier of each touched subnet, and adds it to `changed`.
    pub fn turn(&mut self, round: usize, view: &View, changed: &mut Vec<Member>) -> Result<()> {
        let mut wrong = SmallVec::<[(Branch, bool); 4]>::new();
        for subnet in (view.subnets.touched()).filter(|it| !it.model.rectifiers.is_empty()) {
            let (modes, volts) = (view.modes(subnet), view.volts(subnet));
            let inside = subnet.is_inside_window(view.buses, view.now);
            let out = subnet.model.rectifiers.iter().filter(|rectifier| {
                let band = match inside || round >= NARROW_ROUNDS {
                    true => self.wide_band(subnet, rectifier),
                    false => rectifier.band(1.0),
                };
                band.excludes(rectifier.row.value(&modes, &volts))
            });
            wrong.extend(out.map(|it| (subnet.elements[it.element], inside)).min());
        }
        let Some(&first) = wrong.iter().min() else {
            return Ok(());
        };
        if round >= MOST_ROUNDS {
            return Err(Error::Unsolvable { branch: first.0 });
        }
        wrong.retain(|turn| round < JOINT_ROUNDS || *turn == first);
        for (branch, inside) in wrong {
            let conducts = &mut self.conducting[branch.0 as usize];
            self.turned.extend(inside.then_some((branch, *conducts)));
            *conducts = !*conducts;
            changed.push(Member::Branch(branch));
            if round >= NARROW_ROUNDS {
                self.chatter.entry(branch).or_default().widen();
            }
        }
        Ok(())
    }

    /// Counts a turn of this tick that was undone, or that closely followed another, as chatter.
    #[inline]
    pub fn judge_turns(&mut self, now: Tick) {
        for &(branch, before) in &self.turned {
            let chatter = self.chatter.entry(branch).or_default();
            if self.conducting[branch.0 as usize] == before || now - chatter.turned < CHATTER {
                chatter.widen();
            } else {
                chatter.widenings = chatter.widenings.saturating_sub(1);
            }
            chatter.turned = now;
        }
        self.turned.clear();
    }
}
