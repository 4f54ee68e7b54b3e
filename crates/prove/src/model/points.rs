//! Point machines and movers.

use relayroom_netlist::railway::{Mover, PointMachine};
use relayroom_netlist::{Fault, PartKey};
use relayroom_sim::models::{Drive, drive_rating};

use super::{Builder, Must};
use crate::aig::Lit;
use crate::network::Network;
use crate::tolerances::range;

/// How far a machine is from normal: that it is unlocked there, that its blades have left, that
/// they lie reverse, and that it is locked so.
pub(super) type Stroke = [Lit; 4];

/// The simulator's speed is stepped, and its last step may be this much above the true one.
const STEPPED: f64 = 1.25;

impl Builder<'_> {
    pub(super) fn trailed(&mut self, key: PartKey) -> Lit {
        let forced = self.forced.get(&key).copied().unwrap_or(Lit::FALSE);
        let by_fault = self.is_present(|it| *it == Fault::Trail(key));
        if forced == Lit::FALSE {
            return by_fault;
        }
        let by_train = self.latch(false);
        self.allow(by_train, forced, Lit::FALSE);
        self.aig().or(by_train, by_fault)
    }

    pub(super) fn stroke(&mut self, key: PartKey) -> Stroke {
        let part = &self.circuit.parts[key];
        let [state, blades] =
            [0, PointMachine::BLADES].map(|it| self.start.state_of(part.channel(it)));
        let stroke = [state != 0, blades != 0, blades == 1, state == 1].map(|it| self.choice(it));
        stroke.windows(2).for_each(|it| self.always(it[1], it[0]));
        self.drive((key, 0), stroke[0]);
        self.drive((key, 1), !stroke[3]);
        stroke
    }

    /// It moves only while its motor turns that way, but nothing says that it does.
    pub(super) fn point_machine(
        &mut self,
        key: PartKey,
        values: &PointMachine,
        stroke: Stroke,
        network: &Network,
    ) {
        let (part, all, supplies) = (
            &self.circuit.parts[key],
            self.tolerances,
            network.supplies(key),
        );
        let handles: Vec<_> = part
            .channels()
            .skip(PointMachine::CRANK)
            .map(|it| self.input(it)[0].clone())
            .collect();
        let is_by_hand = handles.iter().any(|it| it[0] != Lit::TRUE);
        let in_gear = handles.get(1).is_none_or(|it| it[0] == Lit::TRUE);
        let load = values
            .load
            .iter()
            .copied()
            .fold(if in_gear { 1.0 } else { Drive::FRICTION }, f64::min);
        let amps = range!(all, key, PointMachine(it) => it.amps).low;
        // At a speed where the back-EMF leaves too little current for the load, it gets no faster.
        let gain =
            range!(all, key, PointMachine(it) => drive_rating(it).motor.gain() * it.amps).low;
        let volts = supplies.iter().map(|it| it.volts).fold(0.0, f64::max);
        let speed = STEPPED * volts / (gain * load.sqrt());
        // With less than half the torque of its load, it slows by the other half at least.
        let coast = self.hum
            + speed * range!(all, key, PointMachine(it) => it.start_seconds()).high / (load / 2.0);
        let unknown = if self.starts_in(part.channel(PointMachine::MOTOR), 0) {
            Lit::FALSE
        } else {
            self.first
        };
        let mut ways = [Lit::FALSE; 2];
        for (way, to_reverse) in [false, true].into_iter().enumerate() {
            let driving = supplies
                .iter()
                .filter(|it| it.ways[way] && (it.amps / amps).powi(2) > load / 2.0);
            let driven = self.aig().any(driving.map(|it| it.guard));
            ways[way] = driven;
            let lately = if self.hum > 0.0 {
                !self.held(!driven, self.hum)
            } else {
                driven
            };
            let (turns, may_turn) = (self.latch(false), self.aig().or(lately, unknown));
            self.allow(turns, may_turn, Lit::TRUE);
            self.must(!driven, coast, !turns);
            let can_move = self
                .aig()
                .any(handles.iter().map(|it| it[2 + way]).chain([turns]));
            let mut marks = stroke.map(|it| it.is(to_reverse));
            if !to_reverse {
                marks.reverse();
            }
            for (index, &mark) in marks.iter().enumerate() {
                let share = |it: &PointMachine| {
                    let marks = [
                        Drive::CAM * it.lock_share,
                        it.lock_share,
                        1.0 - it.lock_share,
                        1.0,
                    ];
                    (marks[index] - marks[index.saturating_sub(1)])
                        * (it.throw_seconds - drive_rating(it).motor.starting_lag())
                };
                let least = if is_by_hand {
                    0.0
                } else {
                    range!(all, key, PointMachine(it) => share(it)).low / speed
                };
                let (passes, has_run) = (
                    self.rises(mark),
                    self.since(!marks[index.saturating_sub(1)], least),
                );
                let may = self.aig().and(can_move, has_run);
                self.require(passes, may);
                self.model.causes.insert(mark, can_move);
            }
        }
        self.behaviour().to_and_fro.push(ways.into());
        if volts.is_infinite() {
            self.behaviour().unbounded = Some("its motor's current could not be bounded");
        }

        let (trailed, closing) = (
            self.trailed(key),
            self.choice(self.starts_in(part.channel(0), 4)),
        );
        let aig = self.aig();
        let zones = aig.first_of(&[trailed, !stroke[0], !stroke[1], !stroke[2], !stroke[3]]);
        let (normal, reverse) = (aig.or(zones[1], zones[2]), aig.or(zones[4], zones[5]));
        let (unlocked, open) = (aig.or(zones[2], zones[4]), aig.or(trailed, zones[3]));
        let (unlocking, locking) = (aig.and(unlocked, !closing), aig.and(unlocked, closing));
        self.show(
            part.channel(0),
            vec![zones[1], zones[5], unlocking, zones[3], locking, trailed],
        );
        self.show(
            part.channel(PointMachine::BLADES),
            vec![normal, reverse, open],
        );

        let [motion, _] = self.anything(part.channel(PointMachine::MOTOR));
        let (fed, unfed) = (
            self.aig().any(supplies.iter().map(|it| it.guard)),
            self.aig().or(motion[0], motion[4]),
        );
        self.must_keep(!fed, self.hum + 1e-6, unfed);
        self.must_keep(!fed, coast, motion[0]);
    }

    pub(super) fn mover(&mut self, key: PartKey, mover: &Mover) {
        let channel = self.circuit.parts[key].channel(0);
        let lists = self.circuit.railway.conditions(key);
        let lists: Vec<_> = lists.iter().map(|it| self.all_hold(it)).collect();
        let (none, several) = (!self.aig().any(lists.clone()), self.aig().several(&lists));
        let mut calls = [0, 1].map(|position| {
            let own = mover
                .calls()
                .zip(&lists)
                .filter(|it| it.0 == position)
                .map(|it| *it.1);
            let aig = &mut self.model.aig;
            let (own, by_default) = (aig.any(own), Lit::of(mover.otherwise() == Some(position)));
            let alone = aig.and(own, !several);
            aig.either(none, by_default, alone)
        });
        let (start, is_under_way) = (
            self.starts_in(channel, 1),
            self.starts_in(channel, Mover::MOVING),
        );
        if self.is_free(channel) {
            let asked = self.choice(start);
            let changes = self.changes(&[asked]);
            self.note_act(changes);
            calls = [!asked, asked];
        }
        self.behaviour().to_and_fro.push(calls.into());
        let seconds = range!(self.tolerances, key, Mover(it) => it.seconds);
        let jammed = self.is_present(|it| *it == Fault::Obstruct(key));
        let (goal, travels) = (self.latch(start), self.latch(is_under_way));
        let unknown = if is_under_way { self.first } else { Lit::FALSE };
        let listens = self.aig().or(!travels, jammed);
        let [back, out] = calls.map(|call| {
            let called = self.aig().and(call, listens);
            self.aig().or(called, unknown)
        });
        self.allow(goal, out, back);
        // It answers at once, unless it has only just arrived, or reads a signal that is a step late.
        let is_fresh = self.latch(false);
        if !self.reads_signals(key) {
            let aig = self.aig();
            let is_called = aig.either(goal, calls[0], calls[1]);
            let (must_go, may) = (aig.all([is_called, !travels, !is_fresh]), aig.next(goal));
            let next = aig.either(must_go, !goal, may);
            aig.set_next(goal, next);
        }
        let has_travelled = self.since(!travels, seconds.low * 0.999);
        self.allow(travels, Lit::FALSE, has_travelled);
        let (sets_off, goes_on) = (self.changes(&[goal]), self.aig().next(travels));
        let next = self.aig().or(sets_off, goes_on);
        self.aig().set_next(travels, next);
        let aig = self.aig();
        let (lingers, arrives) = (aig.input(), aig.and(travels, !next));
        let lingers = aig.and(lingers, is_fresh);
        let next = aig.or(lingers, arrives);
        aig.set_next(is_fresh, next);
        self.must(is_fresh, 1e-6, Lit::FALSE);
        let travel = seconds.high * 1.001 + 1e-6;
        let is_bound = self.aig().and(travels, !jammed);
        self.must(is_bound, travel, Lit::FALSE);
        for (call, goal) in calls.into_iter().zip([!goal, goal]) {
            let aig = self.aig();
            let (called, bound) = (aig.and(call, !jammed), aig.and(goal, !jammed));
            let stays_behind = aig.all([call, !goal, !travels]);
            self.must(stays_behind, 1e-6, Lit::FALSE);
            let must = |(guard, effect)| Must {
                guard,
                seconds: travel + 1e-5,
                effect,
                also_keeps: false,
            };
            (self.behaviour().corollaries).extend([(called, goal), (bound, !travels)].map(must));
        }
        let trailed = self.trailed(key);
        let zones = self.aig().first_of(&[trailed, travels, goal]);
        self.show(channel, vec![zones[3], zones[2], zones[1], zones[0]]);
    }
}
