//! A three-phase induction motor. Each phase is `r + r/slip + 2jr`, and its torque is that of the
//! power in `r/slip`.

use crate::MotorRating;

/// The least slip, at which it takes next to nothing.
const LEAST_SLIP: f64 = 0.002;

/// The constants of an induction motor. Speed and torque are fractions of their rated values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Induction {
    /// The resistance of one phase of the stator, and of the rotor.
    pub ohms: f64,
    /// The slip at rated speed.
    pub slip: f64,
}

/// The slip at which the current is that at rest over `ratio`.
fn slip_for(ratio: f64) -> f64 {
    1.0 / ((8.0 * ratio * ratio - 4.0).max(4.0).sqrt() - 1.0)
}

impl Induction {
    /// The one that takes these currents, with its windings in star.
    pub fn of(rating: &MotorRating) -> Induction {
        Induction {
            ohms: rating.volts / (24f64.sqrt() * rating.stall_amps),
            slip: slip_for(rating.stall_amps / rating.amps),
        }
    }

    /// Of one phase, at its rated frequency.
    pub fn reactance(&self) -> f64 {
        2.0 * self.ohms
    }

    /// The slip at a speed, which is negative against the field.
    pub fn slip_at(&self, speed: f64) -> f64 {
        (1.0 - (1.0 - self.slip) * speed).max(LEAST_SLIP)
    }

    /// Of one phase.
    pub fn resistance(&self, slip: f64) -> f64 {
        self.ohms * (1.0 + 1.0 / slip)
    }

    /// The torque at rated voltage.
    pub fn torque(&self, slip: f64) -> f64 {
        let impedance = |slip| self.resistance(slip).hypot(self.reactance());
        (impedance(self.slip) / impedance(slip)).powi(2) * self.slip / slip
    }

    /// The torque at which it takes this current from its rated voltage.
    pub fn torque_at_amps(&self, rating: &MotorRating, amps: f64) -> f64 {
        self.torque(slip_for(rating.stall_amps / amps))
    }

    /// `∫ (1 − speed) dt` of a start at rated voltage and load, in units of its `start_seconds`.
    pub(crate) fn starting_lag(&self) -> f64 {
        let speeds = (0..200).map(|it| (f64::from(it) + 0.5) / 200.0);
        speeds
            .map(|it| (1.0 - it) / (self.torque(self.slip_at(it)) - 1.0) / 200.0)
            .sum()
    }
}
