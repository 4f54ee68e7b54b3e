//! The electrical side of a point machine: what its windings tell the drive, and the drive them.

use std::f64::consts::TAU;

use relayroom_netlist::railway::PointMachine as Values;
use relayroom_solver::{Branch, Factor, Gauge, Law, Probe};
use relayroom_timing::{Drive, Induction, Motion, MotorRating, Tick};

use crate::device::Context;
use crate::plan::Builder;

/// The flux that an unfed motor keeps, in rated currents. It only shows whether the motor can excite
/// itself, and is too small to work anything.
const RESIDUAL: f64 = 1e-3;
/// Both halves of a split field count as fed from this share of the rated current.
const FED: f64 = 0.05;

#[derive(Clone, Debug)]
pub(super) struct Motor {
    rating: MotorRating,
    /// Under alternating current: of the field's square, and of that times the armature's current.
    gauges: [Gauge; 2],
    is_gauged: bool,
    /// The armature's and the field's currents, as the drive was last given them.
    amps: (f64, f64),
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Series(Series),
    /// With each phase's branch and law, and the slip that those stand for.
    ThreePhase(Induction, [(Branch, Law); 3], f64),
}

#[derive(Clone, Debug)]
struct Series {
    armature: Branch,
    /// The one that drives to reverse, and the other half of a split field or the same again.
    fields: [Branch; 2],
    /// The sign of the last flux.
    sense: f64,
    is_saturated: bool,
    /// When it last came out of saturation. It does not go back in the same tick.
    freed: Option<Tick>,
}

impl Motor {
    pub fn new(builder: &mut Builder, values: &Values, rating: MotorRating) -> Motor {
        let (kind, square, torque): (_, Vec<_>, Vec<_>) = match rating.induction() {
            Some(motor) => {
                let speed = TAU * values.hertz;
                let cores = [(); 3].map(|()| builder.core(motor.reactance() / speed, 0.0));
                let phases = [0, 1, 2].map(|index| {
                    let law = Law::Winding {
                        core: cores[index],
                        turns: 1.0,
                        ohms: motor.resistance(1.0),
                    };
                    (builder.body(index, law), law)
                });
                // For each pair of a balanced three, this is √3 ω times the square of the r.m.s. current.
                let turning = |index: usize| {
                    let (a, b, weight) = (
                        cores[index],
                        cores[(index + 1) % 3],
                        1.0 / (27f64.sqrt() * speed),
                    );
                    [
                        (weight, [Factor::Flux(a), Factor::Rise(b)]),
                        (-weight, [Factor::Flux(b), Factor::Rise(a)]),
                    ]
                };
                let square = cores.map(|core| (1.0 / 3.0, [Factor::Flux(core); 2]));
                (
                    Kind::ThreePhase(motor, phases, 1.0),
                    square.into(),
                    (0..3).flat_map(turning).collect(),
                )
            }
            None => {
                let ohms = rating.ohms() / 2.0;
                let fields = [1, 1 + usize::from(values.split_field)]
                    .map(|it| builder.body(it, Law::Resistor { ohms }));
                let armature = builder.body(
                    0,
                    Law::Armature {
                        ohms,
                        fields,
                        gain: 0.0,
                    },
                );
                let halves = || {
                    fields
                        .map(Factor::Amps)
                        .into_iter()
                        .zip([1.0, -1.0])
                        .take(1 + usize::from(values.split_field))
                };
                let square = halves().flat_map(|a| halves().map(move |b| (a.1 * b.1, [a.0, b.0])));
                let torque = halves().map(|(field, sign)| (sign, [field, Factor::Amps(armature)]));
                let series = Series {
                    armature,
                    fields,
                    sense: 1.0,
                    is_saturated: false,
                    freed: None,
                };
                (Kind::Series(series), square.collect(), torque.collect())
            }
        };
        let gauges = [square, torque].map(|terms| builder.gauge(&terms, 0.0));
        Motor {
            rating,
            gauges,
            is_gauged: false,
            amps: (0.0, 0.0),
            kind,
        }
    }

    /// Runs the drive on to now with the present currents, and gives the network its speed.
    pub fn turn(&mut self, cx: &mut Context, drive: &mut Drive) {
        let means = self.gauges.map(Probe::Mean);
        let was_gauged = std::mem::replace(&mut self.is_gauged, cx.hertz(means[0]).is_some());
        if self.is_gauged && !was_gauged {
            let (armature, field) = self.amps;
            cx.set_gauge(self.gauges[0], 0.0, field * field);
            cx.set_gauge(self.gauges[1], 0.0, field * armature);
        }
        // The direct currents that would give the same heat and the same torque.
        let [square, torque] = means.map(|it| cx.read(it));
        let field = square.max(0.0).sqrt();
        let armature = torque / field.max(1e-9 * self.rating.amps);
        let mut scale = 1.0;
        self.amps = match &mut self.kind {
            Kind::Series(series) if !self.is_gauged => {
                return self.amps = series.turn(cx, drive, &self.rating);
            }
            Kind::Series(series) => {
                series.is_saturated = false;
                series.windings().for_each(|it| cx.ignore(Probe::Amps(it)));
                let before = drive.gain();
                drive.update(cx.now(), armature, field);
                series.follow_field(cx, drive, &self.rating);
                if drive.gain() != before
                    && (armature * drive.level().signum() - field).abs() < 0.05 * field
                {
                    let [before, after] =
                        [before, drive.gain()].map(|it| self.rating.ohms() + it.abs());
                    scale = (before / after).powi(2);
                    drive.update(cx.now(), armature * before / after, field * before / after);
                    series.follow_field(cx, drive, &self.rating);
                }
                (armature * scale.sqrt(), field * scale.sqrt())
            }
            Kind::ThreePhase(motor, phases, slip) => {
                drive.update(cx.now(), armature * motor.slip / *slip, field);
                let is_fed = !matches!(drive.motion(), Motion::Stopped | Motion::Coasting);
                let new = if is_fed {
                    motor.slip_at(drive.level() * torque.signum())
                } else {
                    1.0
                };
                if new != *slip {
                    let [before, after] =
                        [*slip, new].map(|it| motor.resistance(it).hypot(motor.reactance()));
                    scale = if is_fed {
                        (before / after).powi(2)
                    } else {
                        0.0
                    };

                    *slip = new;
                    for (branch, law) in phases {
                        if let Law::Winding { ohms, .. } = law {
                            *ohms = motor.resistance(new);
                        }
                        cx.set_law(*branch, *law);
                    }
                    drive.update(
                        cx.now(),
                        armature * scale.sqrt() * motor.slip / new,
                        field * scale.sqrt(),
                    );
                }
                (armature * scale.sqrt(), field * scale.sqrt())
            }
        };
        // The means would take a cycle to show what a new speed does to the current, and it would overshoot.
        if scale != 1.0 {
            self.gauges
                .iter()
                .for_each(|&it| cx.world.solver.scale_gauge(it, scale));
        }
        let (armature, field) = self.amps;
        let (low, high) = drive.band(field);
        cx.watch(means[0], (low * low.abs(), high * high));
        let (low, high) = drive.band(armature);
        let field = field.max(drive.band(0.0).1);
        let reach = (high - low) * field;
        cx.watch(means[1], (torque * scale - reach, torque * scale + reach));
    }

    /// What it remembers.
    pub fn memory(&self) -> bool {
        matches!(&self.kind, Kind::Series(it) if it.is_saturated)
    }
}

impl Series {
    fn windings(&self) -> impl Iterator<Item = Branch> + use<> {
        let count = 2 + usize::from(self.fields[0] != self.fields[1]);
        [self.armature, self.fields[0], self.fields[1]]
            .into_iter()
            .take(count)
    }

    fn follow_field(&self, cx: &mut Context, drive: &Drive, rating: &MotorRating) {
        self.set_law(
            cx,
            Law::Armature {
                ohms: rating.ohms() / 2.0,
                fields: self.fields,
                gain: drive.gain(),
            },
        );
    }

    fn set_law(&self, cx: &mut Context, law: Law) {
        if cx.world.sound_law(self.armature) != law {
            cx.set_law(self.armature, law);
        }
    }

    /// On direct current. A motor that feeds its own field faster than its circuit can spend has no
    /// stable linear solution, and only saturation bounds its current.
    fn turn(&mut self, cx: &mut Context, drive: &mut Drive, rating: &MotorRating) -> (f64, f64) {
        let mut amps = [0.0; 3];
        (amps.iter_mut().zip(self.windings()))
            .for_each(|(amps, it)| *amps = cx.read(Probe::Amps(it)));
        let (net, most) = (amps[1] - amps[2], MotorRating::MOST_FLUX * rating.amps);
        let residual = RESIDUAL * rating.amps;
        let is_shorted = amps[1].abs().min(amps[2].abs()) > FED * rating.amps;
        let is_braking = amps[0] * net * drive.level() < 0.0;
        let was_saturated = self.is_saturated;
        if was_saturated {
            self.is_saturated =
                net * self.sense >= most * (1.0 - 1e-9) && (is_braking || is_shorted);
            self.freed = (!self.is_saturated).then_some(cx.now());
        } else if self.freed != Some(cx.now()) {
            let excites = drive.motion() == Motion::Coasting
                && is_braking
                && (residual..FED * rating.amps).contains(&(net * self.sense));
            let has_flipped = net * self.sense < 0.0 && drive.level() != 0.0;
            self.is_saturated = excites || is_shorted && (net.abs() > most || has_flipped);
        }
        if !self.is_saturated && net.abs() > FED * rating.amps
            || self.is_saturated && drive.level() == 0.0
        {
            self.sense = net.signum();
        }
        let flux = if self.is_saturated {
            most * self.sense
        } else {
            net
        };
        // Currents that were solved for the other law say nothing of the torque.
        if self.is_saturated == was_saturated {
            drive.update(cx.now(), amps[0], flux);
        } else {
            drive.update(cx.now(), 0.0, 0.0);
        }

        let is_coasting = drive.motion() == Motion::Coasting && !was_saturated;
        if self.is_saturated || is_coasting {
            let flux = if self.is_saturated { most } else { residual };
            let volts = rating.gain() * drive.level() * flux * self.sense;
            self.set_law(
                cx,
                Law::Source {
                    volts,
                    ohms: rating.ohms() / 2.0,
                },
            );
        } else {
            self.follow_field(cx, drive, rating);
        }
        for (branch, amps) in self.windings().zip(amps) {
            let is_faint = is_coasting && !self.is_saturated && amps.abs() < residual;
            let band = if is_faint {
                (-residual, residual)
            } else {
                drive.band(amps)
            };
            // A change of law must be looked at, whatever it does to the currents.
            let band = if self.is_saturated == was_saturated {
                band
            } else {
                (f64::INFINITY, f64::NEG_INFINITY)
            };
            cx.watch(Probe::Amps(branch), band);
        }
        (amps[0], flux)
    }
}
