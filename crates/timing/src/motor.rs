//! The shaft of a series DC motor: `start_seconds · d(speed)/dt = torque − load`.
//!
//! Speed and torque are fractions of their rated values. The network sees the speed in steps, so
//! it stays linear between them, and a motor at a steady speed needs no attention at all.

use crate::{Induction, Tick, seconds, ticks};

/// The step in which a fed motor's speed is passed to the network.
pub(crate) const STEP: f64 = 0.02;
/// An unfed motor has no back-EMF, so its steps serve only to place the drive.
const COASTING_STEP: f64 = 0.25;
/// A speed this close to its equilibrium is left alone.
const STEADY: f64 = 0.002;
/// Below this fraction of rated current a winding counts as unfed.
const UNFED: f64 = 0.05;
/// The same for a motor that is turning under power. It is far lower, or else the back-EMF that
/// comes with being fed could itself make the motor unfed.
const CUT_OFF: f64 = 0.001;
/// What a motor's rating plate says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MotorRating {
    /// Rated voltage.
    pub volts: f64,
    /// Current at rated voltage and load.
    pub amps: f64,
    /// Current at rated voltage with the shaft at rest.
    pub stall_amps: f64,
    /// The time in which rated torque alone would bring the shaft to rated speed.
    pub start_seconds: f64,
    /// It is an [`Induction`] motor. Its "field" is then its current, and its "armature" the torque
    /// over that.
    pub is_induction: bool,
}

impl MotorRating {
    /// The most negative resistance, as a share of the motor's own, that a motor fed against its
    /// rotation shows. Without this saturation a series machine would excite itself without limit.
    pub const SATURATION: f64 = 0.4;

    /// The flux at which a motor that feeds its own field saturates, in rated currents.
    pub const MOST_FLUX: f64 = 1.5;

    /// Its constants, if it is an induction motor.
    pub fn induction(&self) -> Option<Induction> {
        self.is_induction.then(|| Induction::of(self))
    }

    /// The resistance of armature and field together.
    pub fn ohms(&self) -> f64 {
        self.volts / self.stall_amps
    }

    /// Back-EMF per ampere of field current at rated speed.
    pub fn gain(&self) -> f64 {
        self.volts / self.amps - self.ohms()
    }

    /// The running time lost in starting at rated voltage and load: `∫ (1 − speed) dt`.
    pub fn starting_lag(&self) -> f64 {
        if let Some(motor) = self.induction() {
            return self.start_seconds * motor.starting_lag();
        }
        // With u = amps / current, which rises from r to 1, it is ∫ u² / (1 + u) du / (1 − r)².
        let r = self.amps / self.stall_amps;
        let integral = |u: f64| u * u / 2.0 - u + u.ln_1p();
        self.start_seconds * (integral(1.0) - integral(r)) / (1.0 - r).powi(2)
    }
}

/// A motor's shaft. Like currents in armature and field turn it in the positive direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Shaft {
    speed: f64,
    /// The speed that the network and the drive are given: the middle of the present step.
    level: f64,
    acceleration: f64,
    /// The speed at which the level must change.
    goal: f64,
    torque: f64,
    fed: bool,
    /// It is fed in series against its rotation.
    plugged: bool,
    near_equilibrium: bool,
    since: Tick,
}

impl Shaft {
    /// The speed at `now`, which is no later than [`due`](Self::due).
    pub fn speed(&self, now: Tick) -> f64 {
        self.speed + self.acceleration * seconds(now - self.since)
    }

    /// Lets a span of time pass in which it stands still.
    pub fn postpone(&mut self, span: Tick) {
        self.since += span;
    }

    /// Runs on to `now` and takes new currents. `load` gives the opposing torque in a direction.
    pub fn update(
        &mut self,
        rating: &MotorRating,
        now: Tick,
        (armature_amps, field_amps): (f64, f64),
        load: impl Fn(f64) -> f64,
    ) {
        let before = self.speed;
        self.speed += self.acceleration * seconds(now - self.since);
        if self.due().is_some_and(|due| now >= due) {
            self.speed = self.goal;
        }
        if self.speed * before < 0.0 {
            self.speed = 0.0;
        }
        self.plugged &= now == self.since;
        self.since = now;

        let (armature, field) = (armature_amps / rating.amps, field_amps / rating.amps);
        let least = if rating.is_induction {
            field.abs()
        } else {
            armature.abs().min(field.abs())
        };
        let fed = least > self.least_current();
        if fed != self.fed || self.speed == 0.0 {
            self.level = self.speed;
        }
        self.fed = fed;
        self.torque = if fed { armature * field } else { 0.0 };
        self.acceleration = 0.0;
        let in_series = (armature.abs() - field.abs()).abs() < 0.05 * field.abs();
        // It is kept for the rest of the tick, so that the gain cannot go to and fro in no time.
        self.plugged |= in_series && self.torque * self.speed < 0.0;

        let direction = self.direction();
        let net = self.torque - direction * load(direction);
        if self.speed == 0.0 && net * direction <= 0.0 {
            self.near_equilibrium = false;
            return;
        }
        let distance = net.abs() / self.stiffness(rating, in_series, field);
        // An induction motor's current follows its slip, which is a small part of its speed.
        let fineness = rating.induction().map_or(1.0, |it| {
            it.slip_at(self.speed * self.torque.signum()).min(1.0)
        });
        let step = if fed { STEP * fineness } else { COASTING_STEP } * self.speed.abs().max(1.0);
        self.near_equilibrium = distance < step;
        if distance < STEADY * fineness {
            return;
        }

        // The last step is as long as the distance left, which takes one time constant and so
        // moves the drive as far as the true exponential approach would.
        let (way, reach) = (net.signum(), distance.min(step / 2.0));
        if (self.speed - self.level) * way >= reach - 1e-12 {
            let ahead = if self.near_equilibrium { 0.0 } else { reach };
            self.level = not_past_zero(self.speed + way * ahead, direction);
        }
        self.goal = not_past_zero(self.level + way * reach, direction);
        self.acceleration = net / rating.start_seconds;
    }

    /// The steepest fall of torque with speed that any network can give, so that a step of
    /// `net torque / stiffness` never passes the equilibrium.
    fn stiffness(&self, rating: &MotorRating, in_series: bool, field: f64) -> f64 {
        if let (Some(motor), true) = (rating.induction(), self.fed) {
            self.torque.abs() / motor.slip_at(self.level * self.torque.signum())
        } else if self.plugged || !self.fed {
            0.0
        } else if in_series {
            let ohms = rating.ohms() + rating.gain() * self.level.abs();
            2.0 * self.torque.abs() * rating.gain() / ohms
        } else {
            field * field * rating.gain() / (rating.ohms() / 2.0)
        }
    }

    fn least_current(&self) -> f64 {
        if self.fed && self.speed != 0.0 {
            CUT_OFF
        } else {
            UNFED
        }
    }

    /// +1 or −1: the way it turns or, at rest, tries to.
    pub fn direction(&self) -> f64 {
        if self.speed == 0.0 {
            self.torque.signum()
        } else {
            self.speed.signum()
        }
    }

    /// When the level must next change.
    pub fn due(&self) -> Option<Tick> {
        (self.acceleration != 0.0)
            .then(|| self.since + ticks((self.goal - self.speed) / self.acceleration) + 1)
    }

    /// Volts of back-EMF per ampere of field current.
    pub fn gain(&self, rating: &MotorRating) -> f64 {
        let gain = rating.gain() * self.level;
        if !self.fed {
            0.0
        } else if self.plugged {
            gain.signum() * gain.abs().min(MotorRating::SATURATION * rating.ohms())
        } else {
            gain
        }
    }

    /// The range about a winding's current within which no update is needed.
    pub fn band(&self, rating: &MotorRating, amps: f64) -> (f64, f64) {
        let unfed = self.least_current() * rating.amps;
        if amps.abs() <= unfed {
            return (-unfed, unfed);
        }
        let width = amps.abs() * if self.near_equilibrium { 0.001 } else { 0.01 };
        (amps - width, amps + width)
    }

    pub fn level(&self) -> f64 {
        self.level
    }

    pub fn is_fed(&self) -> bool {
        self.fed
    }

    pub fn is_turning(&self) -> bool {
        self.speed != 0.0 || self.acceleration != 0.0
    }
}

fn not_past_zero(speed: f64, direction: f64) -> f64 {
    if speed * direction > 0.0 { speed } else { 0.0 }
}
