use super::*;
use approx::assert_relative_eq;

const RATING: DriveRating = DriveRating {
    motor: MotorRating {
        volts: 24.0,
        amps: 3.0,
        stall_amps: 12.0,
        start_seconds: 1.0,
        is_induction: false,
    },
    throw_seconds: 20.0,
    slip_amps: 4.2,
    lock_share: 0.2,
    loads: [0.0; 32],
};

/// A machine on a battery through its motor contacts. Negative volts reverse the armature.
struct Bench {
    drive: Drive,
    now: Tick,
    amps: f64,
    solves: u32,
}

impl Bench {
    fn new() -> Self {
        let drive = Drive::new(RATING, End::Normal);
        Self {
            drive,
            now: 0,
            amps: 0.0,
            solves: 0,
        }
    }

    /// Runs until nothing more is due, or for `limit` seconds. Returns the time to locking.
    fn run(&mut self, volts: f64, line_ohms: f64, limit: f64) -> Option<f64> {
        let (start, way) = (self.now, volts.signum());
        let goal = Phase::Locked(if way > 0.0 { End::Reverse } else { End::Normal });
        let mut locked = None;
        let mut due = true;
        loop {
            let ohms = RATING.motor.ohms() + line_ohms + way * self.drive.gain();
            let cut = self.drive.phase() == goal;
            let amps = if cut { 0.0 } else { volts.abs() / ohms };
            let (low, high) = self.drive.band(self.amps);
            if due || amps < low || amps > high {
                let gain = self.drive.gain();
                self.drive.update(self.now, way * amps, amps);
                self.solves += u32::from(gain != self.drive.gain());
                (self.amps, due) = (amps, false);
                continue;
            }
            if cut {
                locked.get_or_insert(seconds(self.now - start));
            }
            match self.drive.due() {
                Some(next) if next <= start + ticks(limit) => (self.now, due) = (next, true),
                _ => {
                    self.now = start + ticks(limit);
                    self.drive.update(self.now, way * amps, amps);
                    return locked;
                }
            }
        }
    }
}

/// The same equations by small fixed steps.
fn reference_throw(volts: f64, line_ohms: f64) -> f64 {
    let (mut speed, mut run, mut time) = (0.0, 0.0, 0.0);
    while run < 20.0 - RATING.motor.starting_lag() {
        let amps: f64 = volts / (2.0 + line_ohms + 6.0 * speed);
        speed += ((amps / 3.0).powi(2) - 1.0) * 1e-4;
        run += speed * 1e-4;
        time += 1e-4;
    }
    time
}

#[test]
fn a_throw_takes_its_rated_time_and_few_solves() {
    let mut bench = Bench::new();
    let took = bench.run(24.0, 0.0, 60.0).unwrap();
    assert_relative_eq!(took, 20.0, max_relative = 0.003);
    assert!(bench.solves < 70, "{} solves", bench.solves);
    assert_eq!(bench.drive.motion(), Motion::Stopped);
    assert_eq!(bench.drive.due(), None);
}

#[test]
fn throw_times_follow_the_supply() {
    for (volts, line_ohms) in [
        (30.0, 0.0),
        (18.0, 0.0),
        (24.0, 1.0),
        (24.0, 3.0),
        (60.0, 10.0),
    ] {
        let took = Bench::new().run(volts, line_ohms, 100.0).unwrap();
        assert_relative_eq!(
            took,
            reference_throw(volts, line_ohms),
            max_relative = 0.007
        );
    }
}

#[test]
fn an_obstruction_slips_the_clutch_and_then_costs_nothing() {
    let mut bench = Bench::new();
    bench.drive.obstruct();
    assert_eq!(bench.run(24.0, 0.0, 60.0), None);
    assert_eq!(bench.drive.motion(), Motion::Slipping);
    assert_eq!(bench.drive.phase(), Phase::Throwing);
    assert_relative_eq!(bench.amps, 4.2, max_relative = 0.005);
    assert_eq!(bench.drive.due(), None);
    // Back over 78.4 % of the stroke.
    let back = bench.run(-24.0, 0.0, 60.0).unwrap();
    assert_relative_eq!(back, 0.784 * 20.0, max_relative = 0.01);
}

#[test]
fn a_motor_that_cannot_draw_its_running_current_stalls() {
    let mut bench = Bench::new();
    assert_eq!(bench.run(24.0, 6.1, 60.0), None);
    assert_eq!(bench.drive.motion(), Motion::Stalled);
    assert_eq!(bench.drive.phase(), Phase::Locked(End::Normal));
}

#[test]
fn reversed_at_speed_it_returns_in_as_long_as_it_ran() {
    let mut bench = Bench::new();
    bench.run(24.0, 0.0, 8.0);
    let back = bench.run(-24.0, 0.0, 60.0).unwrap();
    assert_relative_eq!(back, 8.0, max_relative = 0.015);
}
