//! A point machine: joins its [`Drive`] to the network and to its controller's contacts.

use std::hash::Hash;

use relayroom_netlist::railway::PointMachine as Values;
use relayroom_netlist::{ChannelKey, Fault, State};
use relayroom_solver::{Branch, Law, Probe};
use relayroom_timing::{Drive, DriveRating, End, Motion, MotorRating, Phase, Tick};

use crate::device::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::{Level, StateVector};

const TRAILED: State = 5;
const OPEN: State = 2;

#[derive(Clone, Debug)]
pub(crate) struct PointMachine(Box<Machine>);

#[derive(Clone, Debug)]
struct Machine {
    drive: Drive,
    armature: Branch,
    /// The field that drives to reverse, and the other half of a split field.
    fields: (Branch, Option<Branch>),
    /// Of each winding.
    ohms: f64,
    /// The field and the gain in the armature's present law.
    excitation: (Branch, f64),
    timer: Timer,
    /// Of the crank and of the selector: the position, and the time for a stroke.
    handles: [(State, f64); 2],
    /// Where the motor contacts show the drive to be locked; nothing before they are first set.
    controller: Option<Option<End>>,
    trailed: bool,
}

/// The constants of a point machine's motor.
pub fn motor_rating(values: &Values) -> MotorRating {
    MotorRating {
        volts: values.volts,
        amps: values.amps,
        stall_amps: values.stall_amps(),
        start_seconds: values.start_seconds(),
    }
}

impl PointMachine {
    pub(crate) fn new(builder: &mut Builder, values: &Values) -> Self {
        let motor = motor_rating(values);
        let rating = DriveRating {
            motor,
            throw_seconds: values.throw_seconds,
            slip_amps: values.slip_amps(),
            lock_share: values.lock_share,
        };
        let end = if values.starts_reverse() {
            End::Reverse
        } else {
            End::Normal
        };
        let ohms = motor.ohms() / 2.0;
        let field = builder.body(1, Law::Resistor { ohms });
        let other = values
            .split_field
            .then(|| builder.body(2, Law::Resistor { ohms }));
        Self(Box::new(Machine {
            drive: Drive::new(rating, end),
            armature: builder.body(
                0,
                Law::Armature {
                    ohms,
                    field,
                    gain: 0.0,
                },
            ),
            fields: (field, other),
            ohms,
            excitation: (field, 0.0),
            timer: builder.timer(),
            handles: [
                (0, values.crank_seconds),
                (0, values.selector_seconds.unwrap_or(1.0)),
            ],
            controller: None,
            trailed: false,
        }))
    }
}

impl Machine {
    /// Brings the drive up to now, changes it, and passes the result on.
    fn change(&mut self, cx: &mut Context, change: impl FnOnce(&mut Machine)) {
        self.update(cx);
        change(self);
        self.update(cx);
    }

    fn update(&mut self, cx: &mut Context) {
        let (field, other) = self.fields;
        let read = |branch| cx.read(Probe::Amps(branch));
        let (armature_amps, field_amps) = (read(self.armature), read(field));
        let other_amps = other.map_or(0.0, read);
        let net_amps = field_amps - other_amps;
        self.drive.update(cx.now(), armature_amps, net_amps);

        // An armature's law follows one field, so the stronger half stands for both.
        let gain = self.drive.gain();
        let excitation = match other {
            Some(other) if other_amps.abs() > field_amps.abs() => {
                (other, gain * net_amps / other_amps)
            }
            Some(_) if field_amps != 0.0 => (field, gain * net_amps / field_amps),
            _ => (self.excitation.0, gain),
        };
        if std::mem::replace(&mut self.excitation, excitation) != excitation {
            let (ohms, (field, gain)) = (self.ohms, excitation);
            cx.set_law(self.armature, Law::Armature { ohms, field, gain });
        }

        let windings = [(self.armature, armature_amps), (field, field_amps)];
        for (branch, amps) in windings
            .into_iter()
            .chain(other.map(|other| (other, other_amps)))
        {
            cx.watch(Probe::Amps(branch), self.drive.band(amps));
        }
        match self.drive.due() {
            Some(due) => cx.wake_at(self.timer, due),
            None => cx.cancel(self.timer),
        }
        self.show(cx);
    }

    fn show(&mut self, cx: &mut Context) {
        let (state, locked) = match self.drive.phase() {
            Phase::Locked(end) => (end as State, Some(end)),
            Phase::Unlocking => (2, None),
            Phase::Throwing => (3, None),
            Phase::Locking => (4, None),
        };
        if self.controller.replace(locked) != Some(locked) {
            cx.set_contact(0, locked != Some(End::Normal));
            cx.set_contact(1, locked != Some(End::Reverse));
        }
        let blades = self.drive.blades().map_or(OPEN, |end| end as State);
        let (state, blades) = if self.trailed {
            (TRAILED, OPEN)
        } else {
            (state, blades)
        };
        let motion = match self.drive.motion() {
            Motion::Stopped => 0,
            Motion::Running => 1,
            Motion::Slipping => 2,
            Motion::Stalled => 3,
            Motion::Coasting => 4,
        };
        let part = cx.part();
        cx.set_state(part.channel(0), state);
        cx.set_state(part.channel(Values::BLADES), blades);
        // At the end of a throw the clutch slips only until the contact that has just opened acts.
        if motion != 2 || locked.is_none() || !cx.world.unsolved {
            cx.set_state(part.channel(Values::MOTOR), motion);
        } else {
            cx.wake_at(self.timer, cx.now() + 1);
        }
    }

    fn work_by_hand(&mut self) {
        let rate = |&(position, seconds): &(State, f64)| match position {
            2 => -1.0 / seconds,
            3 => 1.0 / seconds,
            _ => 0.0,
        };
        let [crank, selector] = &self.handles;
        let in_gear = selector.0 == 0;
        self.drive
            .work_by_hand(in_gear, rate(if in_gear { crank } else { selector }));
    }
}

impl Behaviour for PointMachine {
    fn start(&mut self, cx: &mut Context) {
        self.0.update(cx);
    }

    fn watched(&mut self, cx: &mut Context, _: Probe) {
        self.0.update(cx);
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        self.0.update(cx);
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        self.0.trailed |= cx.take_forced();
        self.0.update(cx);
    }

    fn set(&mut self, cx: &mut Context, channel: usize, position: State) -> Result<(), String> {
        cx.set_state(cx.part().channel(channel), position);
        self.0.change(cx, |machine| {
            machine.handles[channel - Values::CRANK].0 = position;
            machine.work_by_hand();
        });
        Ok(())
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, present: bool) {
        match (fault, present) {
            (Fault::Obstruct(_), true) => self.0.change(cx, |machine| machine.drive.obstruct()),
            (Fault::Obstruct(_), false) => self.0.change(cx, |machine| machine.drive.free()),
            (Fault::Trail(_), _) => self.0.change(cx, |machine| machine.trailed = present),
            _ => {}
        }
    }

    fn creep(&mut self, by: f64) {
        self.0.drive.creep(by);
    }

    fn postpone(&mut self, span: Tick) {
        self.0.drive.postpone(span);
    }

    fn record(&self, vector: &mut StateVector) {
        let drive = &self.0.drive;
        (
            drive.phase(),
            drive.blades(),
            (!matches!(drive.phase(), Phase::Locked(_))).then(|| drive.heading()),
            drive.barred(),
        )
            .hash(vector);
        vector.add(|now| Level {
            free: Some(drive.between_cams()),
            ..Level::span(drive.progress(now).0)
        });
        vector.add(|now| Level {
            wobble: Drive::WOBBLE,
            ..Level::new(drive.progress(now).1, 1.0).lagging(drive.lag())
        });
    }
}
