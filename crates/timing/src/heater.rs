//! First-order heating: `seconds · d(heat)/dt = amps² − heat`.

use crate::{FOREVER, Tick, seconds, ticks};

/// The heat of a heater, in square amperes: a steady current sustains its own square.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heater {
    time_constant: f64,
    heat: f64,
    drive: f64,
    since: Tick,
}

impl Heater {
    /// Cold and unfed. The time constant is in seconds.
    pub fn cold(time_constant: f64) -> Self {
        Self {
            time_constant: time_constant.max(1e-9),
            heat: 0.0,
            drive: 0.0,
            since: 0,
        }
    }

    /// Puts it at a heat at `now`, with the current that it was last given.
    pub fn set(&mut self, now: Tick, heat: f64) {
        (self.heat, self.since) = (heat, now);
    }

    /// The time constant, in seconds.
    pub fn time_constant(&self) -> f64 {
        self.time_constant
    }

    /// The heat at `now`, had the current held since it was last given.
    pub fn heat(&self, now: Tick) -> f64 {
        self.drive + (self.heat - self.drive) * (-self.constants_until(now)).exp()
    }

    /// Lets a span of time pass in which it stands still.
    pub fn postpone(&mut self, span: Tick) {
        self.since += span;
    }

    /// The current held until `now`, and then jumped to `amps`.
    pub fn jump(&mut self, now: Tick, amps: f64) {
        (self.heat, self.drive, self.since) = (self.heat(now), amps * amps, now);
    }

    /// The power went evenly from its last value to that of `amps` at `now`.
    pub fn ramp(&mut self, now: Tick, amps: f64) {
        let x = self.constants_until(now);
        if x > 0.0 {
            // The exact response to a ramp: the step's, plus the rise times 1 − (1 − e⁻ˣ) / x.
            let risen = -(-x).exp_m1();
            self.heat += (self.drive - self.heat) * risen;
            self.heat += (amps * amps - self.drive) * (1.0 - risen / x);
        }
        (self.drive, self.since) = (amps * amps, now);
    }

    /// The first tick at which the heat is past `level`, if the present current takes it there.
    pub fn reaches(&self, level: f64) -> Option<Tick> {
        let ratio = (self.heat - self.drive) / (level - self.drive);
        if !(ratio >= 1.0 && ratio.is_finite()) {
            return None;
        }
        let span = ticks(self.time_constant * ratio.ln());
        (span < FOREVER).then_some(self.since + span + 1)
    }

    fn constants_until(&self, now: Tick) -> f64 {
        seconds(now.saturating_sub(self.since)) / self.time_constant
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn half_the_heat_takes_ln_2_constants_each_way() {
        let mut heater = Heater::cold(10.0);
        heater.jump(0, 2.0);
        assert_eq!(heater.reaches(5.0), None);
        let hot = heater.reaches(2.0).unwrap();
        assert_relative_eq!(seconds(hot), 10.0 * 2f64.ln(), max_relative = 1e-8);
        heater.jump(hot, 0.0);
        let cool = heater.reaches(1.0).unwrap();
        assert_relative_eq!(seconds(cool - hot), 10.0 * 2f64.ln(), max_relative = 1e-8);
    }

    #[test]
    fn a_ramp_over_one_constant_leaves_one_over_e() {
        let mut heater = Heater::cold(1.0);
        heater.ramp(ticks(1.0), 1.0);
        assert_relative_eq!(heater.heat(ticks(1.0)), (-1f64).exp(), max_relative = 1e-12);
    }
}
