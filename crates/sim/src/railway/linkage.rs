//! Points and semaphore arms, which follow their levers only while the linkage is sound.

use std::hash::Hash;

use relayroom_netlist::railway::{self, Linkage};
use relayroom_netlist::{ChannelKey, Condition, Fault, Kind, State};
use relayroom_timing::ticks;

use crate::device::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

#[derive(Clone, Debug, Hash)]
pub(crate) struct WorkedPoints {
    lever: ChannelKey,
    has_pulley: bool,
    /// Normal, reverse or open.
    blades: State,
    /// The position in which the blades last lay.
    lay: State,
    /// The position that an obstruction keeps them from.
    barred: Option<State>,
    broken: bool,
    trailed: bool,
}

impl WorkedPoints {
    pub(crate) fn new(builder: &mut Builder, values: &railway::WorkedPoints) -> Self {
        builder.listen_to_conditions();
        Self {
            lever: builder.circuit.parts[values.lever].channel(0),
            has_pulley: values.by == Linkage::Wire,
            blades: 0,
            lay: 0,
            barred: None,
            broken: false,
            trailed: false,
        }
    }

    fn follow(&mut self, cx: &mut Context) {
        const OPEN: State = railway::WorkedPoints::OPEN;
        let lever = cx.state(self.lever).min(OPEN);
        let jammed = self.barred == Some(lever);
        if !self.broken {
            self.blades = if jammed { OPEN } else { lever };
        } else if self.has_pulley && self.blades == OPEN {
            // The compensator's weight pulls on the wire that is left.
            self.blades = self.lay;
        }
        if self.blades != OPEN {
            self.lay = self.blades;
        }
        let state = match self.trailed {
            true => railway::WorkedPoints::TRAILED,
            false => self.blades,
        };
        cx.set_state(cx.part().channel(0), state);
        if self.has_pulley {
            let pulley = cx.part().channel(railway::WorkedPoints::PULLEY);
            cx.set_state(pulley, State::from(self.broken || self.trailed || jammed));
        }
    }
}

impl Behaviour for WorkedPoints {
    fn start(&mut self, cx: &mut Context) {
        self.follow(cx);
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        self.trailed |= cx.take_forced();
        self.follow(cx);
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, present: bool) {
        match fault {
            Fault::Trail(_) => self.trailed = present,
            Fault::BrokenLinkage(_) => self.broken = present,
            Fault::Obstruct(_) => self.barred = present.then_some(1 - self.lay),
            _ => {}
        }
        self.follow(cx);
    }

    fn record(&self, vector: &mut StateVector) {
        self.hash(vector);
    }
}

#[derive(Clone, Debug)]
struct Arm {
    timer: Timer,
    pulled: bool,
    /// Its coupler was up when the pull began, and has been ever since.
    coupled: bool,
    /// It is raised, or on its way up.
    raised: bool,
    moving: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Semaphore {
    arms: Vec<Arm>,
    broken: bool,
    jammed: bool,
}

fn values<'a>(cx: &Context<'a>) -> &'a railway::Semaphore {
    match &cx.part().kind {
        Kind::Semaphore(values) => values,
        _ => unreachable!("a semaphore's device is built only for a semaphore"),
    }
}

impl Semaphore {
    pub(crate) fn new(builder: &mut Builder, values: &railway::Semaphore) -> Self {
        builder.listen_to_conditions();
        let arm = |_| Arm {
            timer: builder.timer(),
            pulled: false,
            coupled: true,
            raised: false,
            moving: false,
        };
        Self {
            arms: values.arms.iter().map(arm).collect(),
            broken: false,
            jammed: false,
        }
    }

    fn follow(&mut self, cx: &mut Context) {
        let travel = ticks(values(cx).seconds);
        let conditions = cx.plan.circuit.railway.conditions(cx.key);
        for (arm, lists) in self.arms.iter_mut().zip(conditions.chunks(3)) {
            let [pulls, slots, coupler] = lists else {
                continue;
            };
            let all = |list: &[Condition]| list.iter().all(|&one| cx.holds(one));
            let pulled = pulls.iter().any(|&one| cx.holds(one));
            arm.coupled = all(coupler) && (arm.coupled || !arm.pulled || !pulled);
            arm.pulled = pulled;
            let raised = pulled && arm.coupled && all(slots) && !self.broken;
            if raised != arm.raised && !self.jammed {
                (arm.raised, arm.moving) = (raised, travel > 0);
                if arm.moving {
                    cx.wake_at(arm.timer, cx.now() + travel);
                }
            }
        }
        self.show(cx);
    }

    fn show(&self, cx: &mut Context) {
        use railway::Semaphore as Values;
        let values = values(cx);
        for (index, arm) in self.arms.iter().enumerate() {
            let state = match (arm.moving, arm.raised) {
                (true, _) => Values::MOVING,
                (_, true) => Values::CLEAR,
                _ => Values::STOP,
            };
            cx.set_state(cx.part().channel(values.arm_channel(index)), state);
        }
        let raised = self.arms.iter().take_while(|arm| arm.raised).count();
        let aspect = match raised {
            _ if self.arms.iter().any(|arm| arm.moving) => Values::MOVING,
            _ if self.arms[raised..].iter().any(|arm| arm.raised) => values.irregular(),
            0 => Values::STOP,
            count => Values::CLEAR + count as State - 1,
        };
        cx.set_state(cx.part().channel(0), aspect);
    }
}

impl Behaviour for Semaphore {
    fn start(&mut self, cx: &mut Context) {
        self.follow(cx);
    }

    fn timer(&mut self, cx: &mut Context, timer: Timer) {
        for arm in self.arms.iter_mut().filter(|arm| arm.timer == timer) {
            arm.moving = false;
        }
        self.show(cx);
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        self.follow(cx);
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, present: bool) {
        match fault {
            Fault::BrokenLinkage(_) => self.broken = present,
            Fault::Obstruct(_) => self.jammed = present,
            _ => {}
        }
        self.follow(cx);
    }

    fn record(&self, vector: &mut StateVector) {
        for arm in &self.arms {
            (arm.pulled, arm.coupled, arm.raised).hash(vector);
        }
    }
}
