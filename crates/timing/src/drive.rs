//! A point machine's mechanism: a motor, a friction clutch, and a stroke that unlocks, throws
//! and locks.

use crate::motor::{MotorRating, STEP, Shaft};
use crate::{Tick, seconds, ticks};

/// The constants of a point machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DriveRating {
    /// Its motor.
    pub motor: MotorRating,
    /// A whole throw from rest at rated voltage.
    pub throw_seconds: f64,
    /// The current at which the clutch slips.
    pub slip_amps: f64,
    /// The share of the stroke that unlocks, and the share that locks.
    pub lock_share: f64,
    /// The load over equal parts of a throw. The list ends at the first 0; an empty one is the rated load.
    pub loads: [f32; 32],
}

impl DriveRating {
    /// The torque at which the clutch slips, as a share of the rated one.
    pub fn slip_torque(&self) -> f64 {
        match self.motor.induction() {
            Some(motor) => motor.torque_at_amps(&self.motor, self.slip_amps),
            None => (self.slip_amps / self.motor.amps).powi(2),
        }
    }
}

/// An end of the stroke.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// Where negative torque drives it.
    Normal,
    /// Where positive torque drives it.
    Reverse,
}

/// How far a throw has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    /// At an end, with the blades locked.
    Locked(End),
    /// The lock is being withdrawn.
    Unlocking,
    /// The blades are between their positions.
    Throwing,
    /// The blades are closed and the lock is going in.
    Locking,
}

/// What the motor is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Motion {
    /// Unfed and at rest.
    Stopped,
    /// Fed and turning.
    Running,
    /// Turning against the clutch while the stroke stands.
    Slipping,
    /// Fed, but too weak to turn.
    Stalled,
    /// Unfed and still turning.
    Coasting,
}

/// The moving state of a point machine.
///
/// Call [`update`](Self::update) when [`due`](Self::due) or when a current leaves its
/// [`band`](Self::band), and on both sides of any other change. Then give the network the new
/// [`gain`](Self::gain).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drive {
    rating: DriveRating,
    /// Strokes a second at rated speed.
    gearing: f64,
    shaft: Shaft,
    /// From 0 at normal to 1 at reverse.
    stroke: f64,
    limits: (f64, f64),
    locked: Option<End>,
    heading: End,
    in_gear: bool,
    hand_rate: f64,
    rate: f64,
    since: Tick,
}

impl Drive {
    /// The motor's own friction, as a share of its rated load.
    pub const FRICTION: f64 = 0.1;
    /// How far short of closed an obstruction keeps the blades: about 4 mm in 150.
    pub const GAP: f64 = 0.027;
    /// The controller leaves an end position after this share of the unlocking.
    pub const CAM: f64 = 0.1;

    /// The steps in which the network sees the speed make it wander by this share under pulses.
    pub const WOBBLE: f64 = STEP / 2.0;

    /// At rest and locked at `end`.
    pub fn new(rating: DriveRating, end: End) -> Self {
        Self {
            rating,
            gearing: 1.0 / (rating.throw_seconds - rating.motor.starting_lag()),
            shaft: Shaft::default(),
            stroke: if end == End::Normal { 0.0 } else { 1.0 },
            limits: (0.0, 1.0),
            locked: Some(end),
            heading: end,
            in_gear: true,
            hand_rate: 0.0,
            rate: 0.0,
            since: 0,
        }
    }

    /// Runs on to `now`, and goes on from there with these currents.
    pub fn update(&mut self, now: Tick, armature_amps: f64, field_amps: f64) {
        let travelled = self.rate * seconds(now - self.since);
        self.stroke = (self.stroke + travelled).clamp(self.limits.0, self.limits.1);
        self.since = now;
        let cam = Self::CAM * self.rating.lock_share;
        if self.stroke == 0.0 {
            self.locked = Some(End::Normal);
        } else if self.stroke == 1.0 {
            self.locked = Some(End::Reverse);
        } else if self.stroke > cam && self.stroke < 1.0 - cam {
            self.locked = None;
        }

        let (mut shaft, motor) = (self.shaft, &self.rating.motor);
        shaft.update(motor, now, (armature_amps, field_amps), |way| {
            self.load(way)
        });
        self.shaft = shaft;

        let driven = if self.in_gear { shaft.level() } else { 0.0 };
        let rate = driven * self.gearing + self.hand_rate;
        self.rate = if self.is_stopped(rate) { 0.0 } else { rate };
        if self.rate > 0.0 {
            self.heading = End::Reverse;
        } else if self.rate < 0.0 {
            self.heading = End::Normal;
        }
    }

    /// Lets a span of time pass in which it stands still.
    pub fn postpone(&mut self, span: Tick) {
        self.since += span;
        self.shaft.postpone(span);
    }

    /// How far the stroke is from normal at `now`, in seconds at rated speed; and the shaft's speed.
    pub fn progress(&self, now: Tick) -> (f64, f64) {
        let stroke = self.stroke + self.rate * seconds(now - self.since);
        let stroke = stroke.clamp(self.limits.0, self.limits.1);
        (stroke / self.gearing, self.shaft.speed(now))
    }

    /// The [progress](Self::progress) at the cams on either side of it.
    pub fn between_cams(&self) -> (f64, f64) {
        let cams = self.cams().into_iter();
        let below = cams
            .clone()
            .filter(|&it| it <= self.stroke)
            .fold(0.0, f64::max);
        let above = cams.filter(|&it| it >= self.stroke).fold(1.0, f64::min);
        (below / self.gearing, above / self.gearing)
    }

    /// Adds to its progress, which must stay between the same cams.
    pub fn creep(&mut self, by: f64) {
        self.stroke += by * self.gearing;
    }

    /// The longest time constant of the speed: that of a motor near its rating, on a soft supply.
    pub fn lag(&self) -> f64 {
        2.0 * self.rating.motor.start_seconds
    }

    fn parts(&self) -> usize {
        self.rating.loads.iter().take_while(|&&it| it > 0.0).count()
    }

    fn cams(&self) -> [f64; 7] {
        let (share, (low, high)) = (self.rating.lock_share, self.limits);
        let cam = match self.locked {
            Some(End::Normal) => Self::CAM * share,
            Some(End::Reverse) => 1.0 - Self::CAM * share,
            None => share,
        };
        // The load changes at the marks on either side.
        let parts = self.parts().max(1) as f64;
        let below = (self.stroke * parts).floor();
        let [below, above] = [below, below + 1.0].map(|it| (it / parts).clamp(low, high));
        [low, cam, share, 1.0 - share, high, below, above]
    }

    fn load(&self, direction: f64) -> f64 {
        if !self.in_gear {
            Self::FRICTION
        } else if self.is_stopped(direction) {
            self.rating.slip_torque()
        } else {
            let done = if direction > 0.0 {
                self.stroke
            } else {
                1.0 - self.stroke
            };
            let last = self.parts().checked_sub(1);
            last.map_or(1.0, |last| {
                self.rating.loads[last.min((done * (last + 1) as f64) as usize)].into()
            })
        }
    }

    fn is_stopped(&self, direction: f64) -> bool {
        if direction > 0.0 {
            self.stroke >= self.limits.1
        } else {
            self.stroke <= self.limits.0
        }
    }

    /// When the speed takes its next step or the stroke passes its next cam.
    pub fn due(&self) -> Option<Tick> {
        let next_cam = self
            .cams()
            .into_iter()
            .map(|mark| (mark - self.stroke) * self.rate.signum())
            .filter(|&distance| distance >= 0.0 && self.rate != 0.0)
            .min_by(f64::total_cmp)
            // A hair past the cam, so that rounding cannot leave the stroke short of it.
            .map(|distance| self.since + ticks((distance + 1e-9) / self.rate.abs()) + 1);
        next_cam.into_iter().chain(self.shaft.due()).min()
    }

    /// Volts of back-EMF per ampere of field current.
    pub fn gain(&self) -> f64 {
        self.shaft.gain(&self.rating.motor)
    }

    /// The speed that the network is to be given.
    pub fn level(&self) -> f64 {
        self.shaft.level()
    }

    /// The range about a winding's current within which no update is needed.
    pub fn band(&self, amps: f64) -> (f64, f64) {
        self.shaft.band(&self.rating.motor, amps)
    }

    /// Puts the motor in or out of gear, and moves the stroke by hand at so many strokes a second
    /// towards reverse.
    pub fn work_by_hand(&mut self, in_gear: bool, strokes_per_second: f64) {
        (self.in_gear, self.hand_rate) = (in_gear, strokes_per_second);
    }

    /// Keeps the open blade from closing or, in mid-stroke, the blade that is about to.
    pub fn obstruct(&mut self) {
        let short = self.rating.lock_share + Self::GAP * (1.0 - 2.0 * self.rating.lock_share);
        match (self.blades(), self.heading) {
            (Some(End::Normal), _) | (None, End::Reverse) => {
                self.limits.1 = self.stroke.max(1.0 - short);
            }
            _ => self.limits.0 = self.stroke.min(short),
        }
    }

    /// The end that an obstruction keeps it from, if any.
    pub fn barred(&self) -> Option<End> {
        let (low, high) = self.limits;
        (low > 0.0)
            .then_some(End::Normal)
            .or((high < 1.0).then_some(End::Reverse))
    }

    /// Takes an obstruction away.
    pub fn free(&mut self) {
        self.limits = (0.0, 1.0);
    }

    /// The position in which the drive has closed the blades, if any.
    pub fn blades(&self) -> Option<End> {
        if self.stroke <= self.rating.lock_share {
            Some(End::Normal)
        } else if self.stroke >= 1.0 - self.rating.lock_share {
            Some(End::Reverse)
        } else {
            None
        }
    }

    /// How far the throw has got.
    pub fn phase(&self) -> Phase {
        match (self.locked, self.blades()) {
            (Some(end), _) => Phase::Locked(end),
            (None, None) => Phase::Throwing,
            (None, Some(end)) if end == self.heading => Phase::Locking,
            (None, Some(_)) => Phase::Unlocking,
        }
    }

    /// The end towards which the stroke last moved.
    pub fn heading(&self) -> End {
        self.heading
    }

    /// What the motor is doing.
    pub fn motion(&self) -> Motion {
        match (self.shaft.is_fed(), self.shaft.is_turning()) {
            (false, false) => Motion::Stopped,
            (false, true) => Motion::Coasting,
            (true, false) => Motion::Stalled,
            _ if self.in_gear && self.is_stopped(self.shaft.direction()) => Motion::Slipping,
            _ => Motion::Running,
        }
    }
}

#[cfg(test)]
mod tests;
