//! Whether a flux pulls an armature. Flux is in amperes: the steady current that would sustain it.

/// How an armature answers the direction of the flux.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sense {
    /// Pulled by either direction, and let go as the flux falls: a neutral or centred armature.
    Either,
    /// Pulled by forward flux only: a biased relay.
    Forward,
    /// Thrown forward by `pickup` and back by a reverse flux of `release`; stays where it is unfed.
    Stays,
}

/// The way an armature is being pulled or held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pull {
    /// By reverse flux.
    Reverse,
    /// Not at all.
    None,
    /// By forward flux.
    Forward,
}

/// The thresholds of one armature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Magnet {
    sense: Sense,
    pickup: f64,
    release: f64,
}

/// A flux this near a threshold has reached it, so that rounding cannot leave a crossing undecided.
const REACHED: f64 = 1e-9;

/// The least hysteresis, which must be well above [`REACHED`] or an armature could hunt in no time.
const LEAST_HYSTERESIS: f64 = 1e-6;

impl Magnet {
    /// Both thresholds are magnitudes.
    pub fn new(sense: Sense, pickup_amps: f64, release_amps: f64) -> Self {
        let pickup = pickup_amps.max(f64::MIN_POSITIVE.sqrt());
        // A decaying flux never gets to zero, but its relay does drop.
        let mut release = release_amps.max(pickup * LEAST_HYSTERESIS);
        if sense != Sense::Stays {
            release = release.min(pickup * (1.0 - LEAST_HYSTERESIS));
        }
        Self {
            sense,
            pickup,
            release,
        }
    }

    /// The flux at which the armature pulls.
    pub fn pickup_amps(&self) -> f64 {
        self.pickup
    }

    /// The size of the flux at which it lets go or is thrown back.
    pub fn release_amps(&self) -> f64 {
        self.release
    }

    /// The pull at `flux`, given the pull before.
    pub fn pull(&self, before: Pull, flux: f64) -> Pull {
        let (near, far) = (1.0 - REACHED, 1.0 + REACHED);
        if flux >= self.pickup * near {
            return Pull::Forward;
        }
        match (self.sense, before) {
            (Sense::Stays, _) if flux <= -self.release * near => Pull::Reverse,
            (Sense::Stays, _) => before,
            (Sense::Either, _) if flux <= -self.pickup * near => Pull::Reverse,
            (_, Pull::Forward) if flux > self.release * far => before,
            (Sense::Either, Pull::Reverse) if flux < -self.release * far => before,
            _ => Pull::None,
        }
    }

    /// The range of flux, low and high, within which `pull` does not change.
    pub fn band(&self, pull: Pull) -> (f64, f64) {
        const ANY: f64 = f64::INFINITY;
        match (self.sense, pull) {
            (Sense::Stays, Pull::Forward) => (-self.release, ANY),
            (Sense::Stays, Pull::None) => (-self.release, self.pickup),
            (_, Pull::Forward) => (self.release, ANY),
            (Sense::Either, Pull::None) => (-self.pickup, self.pickup),
            (Sense::Either, Pull::Reverse) => (-ANY, -self.release),
            _ => (-ANY, self.pickup),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pulls(sense: Sense, fluxes: &[f64]) -> Vec<Pull> {
        let magnet = Magnet::new(sense, 2.0, 1.0);
        let step = |pull: &mut Pull, &flux: &f64| {
            *pull = magnet.pull(*pull, flux);
            let (low, high) = magnet.band(*pull);
            assert!(low < flux && flux < high);
            Some(*pull)
        };
        fluxes.iter().scan(Pull::None, step).collect()
    }

    #[test]
    fn each_sense_answers_a_swing_of_flux() {
        use Pull::{Forward as F, None as N, Reverse as R};
        let swing = [1.5, 2.0, 1.5, -1.5, -2.0, -1.5, 0.0];
        assert_eq!(pulls(Sense::Either, &swing), [N, F, F, N, R, R, N]);
        assert_eq!(pulls(Sense::Forward, &swing), [N, F, F, N, N, N, N]);
        assert_eq!(pulls(Sense::Stays, &swing), [N, F, F, R, R, R, R]);
    }
}
