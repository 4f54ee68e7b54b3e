//! Probes, and the bands that the caller has set on them.

use crate::curve::Band;
use crate::network::{Branch, Core, Network};

/// A quantity that can be watched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Probe {
    /// A core's flux, in amperes.
    Flux(Core),
    /// A branch's current. It reads zero for a closed contact or an ideal source, and cannot be
    /// watched on a wave.
    Amps(Branch),
}

#[derive(Clone, Default)]
pub(crate) struct Watches {
    fluxes: Vec<Band>,
    amps: Vec<Band>,
}

impl Watches {
    pub fn resize(&mut self, net: &Network) {
        self.fluxes.resize(net.core_count(), Band::ANY);
        self.amps.resize(net.branch_count(), Band::ANY);
    }

    #[inline]
    pub fn band(&self, probe: Probe) -> Band {
        match probe {
            Probe::Flux(core) => self.fluxes[core.0 as usize],
            Probe::Amps(branch) => self.amps[branch.0 as usize],
        }
    }

    #[inline]
    pub fn set(&mut self, probe: Probe, band: Band) {
        match probe {
            Probe::Flux(core) => self.fluxes[core.0 as usize] = band,
            Probe::Amps(branch) => self.amps[branch.0 as usize] = band,
        }
    }
}
