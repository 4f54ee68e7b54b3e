//! A switch machine, train stop or hand point that goes where it is called.

use std::hash::Hash;

use relayroom_netlist::railway::Mover as Values;
use relayroom_netlist::{ChannelKey, Fault, Kind, State};
use relayroom_timing::{Tick, ticks};

use crate::device::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Progress {
    Home,
    /// It has just got there, and shows so for a tick before it answers another call.
    Arrived,
    Travelling,
    Jammed,
}

#[derive(Clone, Debug)]
pub(crate) struct Mover {
    timer: Timer,
    travel: Tick,
    /// The position that it is in, or making for.
    position: State,
    progress: Progress,
    /// Where it was last set by hand.
    asked: Option<State>,
    /// The position that an obstruction keeps it from.
    barred: Option<State>,
    trailed: bool,
}

impl Mover {
    pub(crate) fn new(builder: &mut Builder, values: &Values) -> Self {
        builder.listen_to_conditions();
        Self {
            timer: builder.timer(),
            travel: ticks(values.seconds),
            position: builder.part().shape.channels[0].initial,
            progress: Progress::Home,
            asked: None,
            barred: None,
            trailed: false,
        }
    }

    fn call(&self, cx: &Context) -> Option<State> {
        let Kind::Mover(values) = &cx.part().kind else {
            return None;
        };
        let calls = values
            .calls()
            .zip(cx.plan.circuit.railway.conditions(cx.key));
        let mut calls = calls.filter(|(_, all)| all.iter().all(|&one| cx.holds(one)));
        match (calls.next(), calls.next()) {
            (Some((position, _)), None) => Some(position),
            (None, _) => self.asked.or(values.otherwise()),
            _ => None,
        }
    }

    fn answer(&mut self, cx: &mut Context) {
        if matches!(self.progress, Progress::Home | Progress::Jammed)
            && let Some(position) = self.call(cx).filter(|&called| called != self.position)
        {
            (self.position, self.progress) = (position, Progress::Travelling);
            cx.wake_at(self.timer, cx.now() + self.travel);
        }
        let state = match self.progress {
            _ if self.trailed => Values::TRAILED,
            Progress::Home | Progress::Arrived => self.position,
            Progress::Travelling | Progress::Jammed => Values::MOVING,
        };
        cx.set_state(cx.part().channel(0), state);
    }
}

impl Behaviour for Mover {
    fn start(&mut self, cx: &mut Context) {
        self.answer(cx);
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        self.progress = match self.progress {
            Progress::Arrived => Progress::Home,
            _ if self.barred == Some(self.position) => Progress::Jammed,
            _ => {
                cx.wake_at(self.timer, cx.now() + 1);
                Progress::Arrived
            }
        };
        self.answer(cx);
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        self.trailed |= cx.take_forced();
        self.answer(cx);
    }

    fn set(&mut self, cx: &mut Context, _: usize, position: State) -> Result<(), String> {
        self.asked = Some(position);
        self.answer(cx);
        Ok(())
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, present: bool) {
        match (fault, self.progress) {
            (Fault::Trail(_), _) => self.trailed = present,
            (Fault::Obstruct(_), Progress::Home | Progress::Arrived) => {
                self.barred = present.then_some(1 - self.position);
            }
            (Fault::Obstruct(_), progress) => {
                self.barred = present.then_some(self.position);
                if progress == Progress::Jammed {
                    cx.wake_at(self.timer, cx.now());
                }
            }
            _ => {}
        }
        self.answer(cx);
    }

    fn record(&self, vector: &mut StateVector) {
        let pending = self.asked.filter(|&asked| asked != self.position);
        (self.position, self.progress, pending, self.barred).hash(vector);
    }
}
