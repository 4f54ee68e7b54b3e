//! A point machine: joins its [`Drive`] to the network and to its controller's contacts.

use std::hash::Hash;

use relayroom_netlist::railway::PointMachine as Values;
use relayroom_netlist::{ChannelKey, Fault, State};
use relayroom_solver::Probe;
use relayroom_timing::{Drive, DriveRating, End, Motion, MotorRating, Phase, Tick};

use super::motor::Motor;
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
    motor: Motor,
    timer: Timer,
    /// Of the crank and of the selector: the position, and the time for a stroke.
    handles: [(State, f64); 2],
    /// Where the motor contacts show the drive to be locked; nothing before they are first set.
    controller: Option<Option<End>>,
    trailed: bool,
}

/// The constants of a point machine.
pub fn drive_rating(values: &Values) -> DriveRating {
    let mut loads = [0.0; Values::MOST_LOADS];
    (loads.iter_mut().zip(&values.load)).for_each(|(slot, &load)| *slot = load as f32);
    DriveRating {
        motor: MotorRating {
            volts: values.volts,
            amps: values.amps,
            stall_amps: values.stall_amps(),
            start_seconds: values.start_seconds(),
            is_induction: values.three_phase,
        },
        throw_seconds: values.throw_seconds,
        slip_amps: values.slip_amps(),
        lock_share: values.lock_share,
        loads,
    }
}

impl PointMachine {
    pub(crate) fn new(builder: &mut Builder, values: &Values) -> Self {
        let rating = drive_rating(values);
        let end = if values.starts_reverse() {
            End::Reverse
        } else {
            End::Normal
        };
        Self(Box::new(Machine {
            drive: Drive::new(rating, end),
            motor: Motor::new(builder, values, rating.motor),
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
        self.motor.turn(cx, &mut self.drive);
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
            self.0.motor.memory(),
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
