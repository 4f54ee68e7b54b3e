//! Faults that alter the law of one branch.

use relayroom_solver::{Branch, Law};

use crate::plan::{Junction, resistance};

/// Everything that is wrong with one branch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Damage {
    pub branch: Branch,
    /// The law that it would have without the faults.
    pub sound: Law,
    /// The conductor at this end of it is cut.
    pub cut_at: Option<Junction>,
    pub open: bool,
    pub bridged: bool,
    /// A contact is welded, and has this many ohms.
    pub welded: Option<f64>,
    /// A welded contact of the same armature keeps this one from closing.
    pub held_open: bool,
    /// A contact has this many ohms when closed.
    pub ohms: Option<f64>,
    /// A supply gives this share of its voltage.
    pub share: f64,
    /// A supply or winding is turned round, which is done by changing the sign of its law.
    pub negated: bool,
}

impl Damage {
    pub(super) fn none(branch: Branch) -> Damage {
        Damage {
            branch,
            sound: Law::Open,
            cut_at: None,
            open: false,
            bridged: false,
            welded: None,
            held_open: false,
            ohms: None,
            share: 1.0,
            negated: false,
        }
    }

    /// The law that the solver is given.
    pub(crate) fn law(&self) -> Law {
        if self.cut_at.is_some() {
            Law::Open
        } else {
            self.own_law()
        }
    }

    /// The law of the element itself, whatever has happened to the wiring beside it.
    pub(crate) fn own_law(&self) -> Law {
        if self.bridged {
            return Law::Closed;
        }
        let mut law = match self.welded {
            Some(ohms) => resistance(ohms),
            None if self.open || self.held_open => Law::Open,
            None => self.sound,
        };
        let sign = if self.negated { -1.0 } else { 1.0 };
        match (&mut law, self.ohms) {
            (Law::Closed | Law::Resistor { .. }, Some(ohms)) => law = resistance(ohms),
            (
                Law::Source { volts, .. }
                | Law::Wave {
                    peak_volts: volts, ..
                },
                _,
            ) => *volts *= sign * self.share,
            (Law::Rectifier { forward_volts, .. }, _) => *forward_volts *= self.share,
            (Law::Winding { turns, .. }, _) => *turns *= sign,
            _ => {}
        }
        law
    }
}
