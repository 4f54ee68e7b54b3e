//! The point machine: the motor's speed and the stroke as voltages on two capacitors.

use relayroom_netlist::railway::PointMachine;
use relayroom_netlist::{Fault, PartKey, Role};
use relayroom_sim::Result;
use relayroom_sim::models::drive_rating;
use relayroom_timing::{Drive, Induction, MotorRating};

use crate::gates::{Gate, Gauge};
use crate::writer::{Writer, line};

/// The stroke brakes over this share of its length, and is at an end when it begins to.
const BRAKE: f64 = 1e-5;
/// Friction takes hold over this fraction of rated speed.
const CREEP: f64 = 1e-3;
/// The stroke is long, so it is drawn larger than an armature's to be timed as closely.
const MAGNIFIED: f64 = 100.0;

impl Writer<'_> {
    pub fn point_machine(&mut self, key: PartKey, values: &PointMachine) -> Result<()> {
        let part = &self.circuit.parts[key];
        let rating = drive_rating(values);
        let motor = rating.motor;
        let (speed, place, scale) = (self.name(), self.name(), MAGNIFIED * self.options.sharpness);
        let stroke = format!("v({place})/{scale}");
        let torque = match motor.induction() {
            Some(induction) => self.three_phase(key, values, induction, &speed),
            None => self.motor(key, &motor, &speed),
        };

        let (crank, selector) = (
            self.by_hand(key, PointMachine::CRANK, values.crank_seconds),
            values.selector_seconds,
        );
        let (in_gear, by_hand) = match selector {
            Some(seconds) => (
                self.in_state(part.channel(PointMachine::SELECTOR), 0)
                    .test(),
                self.by_hand(key, PointMachine::SELECTOR, seconds),
            ),
            None => ("1".into(), "0".into()),
        };
        let [low, high] = self.limits(key, values)?;
        let stopped = format!("(v({speed})>0?{stroke}>{high}-{BRAKE}:{stroke}<{low}+{BRAKE})");
        let done = format!("(v({speed})<0?1-{stroke}:{stroke})");
        let mut along = values.load.first().map_or("1".into(), f64::to_string);
        for (index, pair) in values.load.windows(2).enumerate() {
            let mark = (index + 1) as f64 / values.load.len() as f64;
            along += &format!("+({})*({done}>{mark})", pair[1] - pair[0]);
        }
        let load = format!(
            "({in_gear}?({stopped}?{}:{along}):{})",
            rating.slip_torque(),
            Drive::FRICTION
        );
        line!(
            self,
            "B{speed} 0 {speed} I={torque}-{load}*max(-1,min(1,v({speed})/{CREEP}))"
        );
        line!(self, "C{speed} {speed} 0 {}", motor.start_seconds);

        let gearing = 1.0 / (values.throw_seconds - motor.starting_lag());
        let rate = format!("({in_gear}?{gearing}*v({speed})+{crank}:{by_hand})");
        line!(
            self,
            "B{place} 0 {place} I={rate}*min(1,({rate}>0?{high}-{stroke}:{stroke}-{low})/{BRAKE})"
        );
        line!(self, "C{place} {place} 0 {:e}", 1.0 / scale);
        let start = self.script.settled.state_of(part.channel(0));
        if start > 1 {
            return Err(self.inexpressible(key, "one that settles in mid-stroke"));
        }
        self.starts_at(&place, f64::from(start) * scale);

        let cam = Drive::CAM * values.lock_share;
        let normal = self.latch(
            &[(format!("0 {place}"), start == 0)],
            -BRAKE * scale,
            -cam * scale,
        );
        let reverse = self.latch(
            &[(format!("{place} 0"), start == 1)],
            (1.0 - BRAKE) * scale,
            (1.0 - cam) * scale,
        );
        let trailed = self
            .fault(|fault| *fault == Fault::Trail(key))
            .map_or("0".into(), |gate| gate.test());
        let [at_normal, at_reverse] =
            [&normal, &reverse].map(|gate: &Gate| format!("{}*(1-{trailed})", gate.test()));
        // No contact tells unlocking, throwing, locking and trailed apart, so the first stands for all.
        let states = vec![
            at_normal.clone(),
            at_reverse.clone(),
            format!("(1-{at_normal}-{at_reverse})"),
        ];
        self.gauges[part.channel(0).index()] = Gauge::Logic {
            states,
            reported: 2,
        };
        self.driven
            .extend([((key, 0), normal.not()), ((key, 1), reverse.not())]);
        Ok(())
    }

    /// Writes the windings, and returns the torque as a fraction of its rating.
    fn motor(&mut self, key: PartKey, motor: &MotorRating, speed: &str) -> String {
        let ohms = motor.ohms() / 2.0;
        let mut field = String::from("(0");
        for (index, sign) in (1..self.circuit.parts[key].shape.windings.len() as u8).zip(['+', '-'])
        {
            let [from, to] = self.body(key, Role::Winding(index));
            self.resistor([&from, &to], ohms);
            field += &format!("{sign}v({from},{to})");
        }
        field += &format!(")/{ohms}");
        let ([from, to], inner) = (self.body(key, Role::Winding(0)), self.name());
        self.resistor([&from, &inner], ohms);
        let torque = format!(
            "v({from},{inner})/{ohms}*{field}/{}",
            motor.amps * motor.amps
        );
        let (gain, most) = (
            format!("{}*v({speed})", motor.gain()),
            MotorRating::SATURATION * motor.ohms(),
        );
        line!(
            self,
            "B{inner} {inner} {to} V={field}*({torque}*v({speed})<0?max(-{most},min({most},{gain})):{gain})"
        );
        let squared = format!("(1+abs({gain})/{})^2", motor.ohms());
        self.over_a_cycle(key, &torque, &squared)
    }

    /// On alternating current, the mean of a torque over the last cycle. It is taken at the present
    /// speed, by way of the impedance `squared`.
    fn over_a_cycle(&mut self, key: PartKey, torque: &str, squared: &str) -> String {
        match self.script.hertz[key.index()] {
            Some(_) => format!(
                "v({})/({squared})",
                self.mean(key, &format!("{torque}*{squared}"), 0.0)
            ),
            None => torque.into(),
        }
    }

    /// As [`motor`](Self::motor), for an induction motor.
    fn three_phase(
        &mut self,
        key: PartKey,
        values: &PointMachine,
        motor: Induction,
        speed: &str,
    ) -> String {
        let (turning, slip, angular) = (
            self.name(),
            self.name(),
            std::f64::consts::TAU * values.hertz,
        );
        let henries = motor.reactance() / angular;
        let phases = [0, 1, 2].map(|index| {
            let ([from, to], inner) = (self.body(key, Role::Winding(index)), self.name());
            let amps = format!(
                "v({from},{inner})/({}*(1+1/max(0.002,v({slip}))))",
                motor.ohms
            );
            line!(
                self,
                "B{inner} {from} {inner} I={amps}\nL{inner} {inner} {to} {henries:e}"
            );
            line!(
                self,
                "R{inner} {inner} {to} {:e}",
                henries / crate::relays::LEAST_SECONDS
            );
            (amps, format!("v({inner},{to})/{henries:e}"))
        });
        let pairs = [0, 1, 2].map(|index| {
            let (a, b) = (&phases[index], &phases[(index + 1) % 3]);
            format!("{}*{}-{}*{}", a.0, b.1, b.0, a.1)
        });
        let scale = 1.0 / (27f64.sqrt() * angular * values.amps.powi(2));
        let squared = format!("((1+1/max(0.002,v({slip})))^2+4)");
        let mean = self.over_a_cycle(key, &format!("{scale:e}*({})", pairs.join("+")), &squared);
        line!(
            self,
            "B{turning} 0 {turning} I={mean}\nR{turning} {turning} 0 1\nC{turning} {turning} 0 1e-5"
        );
        line!(
            self,
            "B{slip} {slip} 0 V=1-{}*v({speed})*max(-1,min(1,100*v({turning})))",
            1.0 - motor.slip
        );
        format!("v({turning})*{}/max(0.002,v({slip}))", motor.slip)
    }

    /// Strokes a second towards reverse, from the crank or the selector.
    fn by_hand(&mut self, key: PartKey, channel: usize, seconds: f64) -> String {
        let channel = self.circuit.parts[key].channel(channel);
        let [to_normal, to_reverse] = [2, 3].map(|state| self.in_state(channel, state).test());
        format!("({to_reverse}-{to_normal})/{seconds}")
    }

    /// The ends of the stroke, which an obstruction brings nearer.
    fn limits(&mut self, key: PartKey, values: &PointMachine) -> Result<[String; 2]> {
        let mut limits = ["0".to_owned(), "1".to_owned()];
        if let Some((_, signal)) = self
            .script
            .faults
            .iter()
            .find(|(fault, _)| *fault == Fault::Obstruct(key))
        {
            let blades = self.circuit.parts[key].channel(PointMachine::BLADES);
            let mut lies: Vec<_> = signal
                .turns
                .iter()
                .step_by(2)
                .map(|&time| self.script.state_before(blades, time))
                .collect();
            lies.dedup();
            let short = values.lock_share + Drive::GAP * (1.0 - 2.0 * values.lock_share);
            let present = self.replay(signal).test();
            match lies[..] {
                [] => {}
                [0] => limits[1] = format!("(1-{short}*{present})"),
                [1] => limits[0] = format!("({short}*{present})"),
                _ => {
                    return Err(
                        self.inexpressible(key, "an obstruction in mid-stroke or on both sides")
                    );
                }
            }
        }
        Ok(limits)
    }
}
