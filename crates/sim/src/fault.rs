//! The faults that are present, and how they are brought to bear.
//!
//! Whenever the list changes, its whole effect is worked out afresh, so faults combine and can be
//! repaired in any order. Most only alter the laws of a few branches ([`Damage`]), which costs no
//! more than a contact moving. Those that join or part nodes change the [`Wiring`].

mod damage;
mod effects;
mod wiring;

use std::hash::Hasher;
use std::sync::Arc;

use relayroom_netlist::{ConductorKey, Fault, WireKey};

use relayroom_timing::{Tick, ticks};

pub(crate) use damage::Damage;
pub(crate) use effects::Effects;
pub(crate) use wiring::Wiring;

use crate::error::Result;
use crate::event::Change;
use crate::simulation::Simulation;
use crate::state_vector::StateVector;

/// A fault that has been injected.
#[derive(Clone, Debug)]
struct Injected {
    fault: Fault,
    present: bool,
    /// When an intermittent fault next comes or goes, or a passing one ends.
    turn: Option<Tick>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Faults(Vec<Injected>);

impl Faults {
    #[inline]
    pub(crate) fn next_turn(&self) -> Option<Tick> {
        self.0.iter().filter_map(|injected| injected.turn).min()
    }

    /// When each fault that comes or goes will next do so, after its place in the list.
    pub(crate) fn turns(&self) -> impl Iterator<Item = (usize, Tick)> {
        let all = self.0.iter().enumerate();
        all.filter_map(|(index, injected)| Some((index, injected.turn?)))
    }

    pub(crate) fn turns_mut(&mut self) -> impl Iterator<Item = (usize, &mut Tick)> {
        let all = self.0.iter_mut().enumerate();
        all.filter_map(|(index, injected)| Some((index, injected.turn.as_mut()?)))
    }

    /// Adds how the intermittent faults stand.
    pub(crate) fn record(&self, vector: &mut StateVector) {
        for injected in &self.0 {
            if let Some(turn) = injected.turn {
                vector.write_u8(injected.present.into());
                vector.due(turn);
            }
        }
    }

    fn present(&self) -> impl Iterator<Item = &Fault> + Clone {
        self.0
            .iter()
            .filter(|injected| injected.present)
            .map(|injected| injected.fault.inner())
    }
}

impl Simulation {
    /// The faults that have been injected and not repaired.
    pub fn faults(&self) -> impl Iterator<Item = &Fault> {
        self.faults.0.iter().map(|injected| &injected.fault)
    }

    /// The faults that act now: an intermittent one appears, unwrapped, only while it is there.
    pub fn present_faults(&self) -> impl Iterator<Item = &Fault> {
        self.faults.present()
    }

    /// The conductor ends that `Swap` faults have moved: each as the conductor, the index of the end,
    /// and the wire that it is now on.
    pub fn moved_ends(&self) -> impl Iterator<Item = (ConductorKey, usize, WireKey)> {
        let moved = self.wiring.changes.moved.iter();
        moved.map(|&(conductor, end, wire)| (conductor, end, WireKey::from_index(wire.index())))
    }

    /// Begins a fault that is repaired after `span`, whatever else is done meanwhile.
    pub fn inject_for(&mut self, fault: &Fault, span: Tick) -> Result<()> {
        self.stage_inject(fault);
        if let Some(injected) = self.faults.0.last_mut() {
            injected.turn = Some(self.world.now() + span.max(1));
        }
        self.resolve()
    }

    pub(crate) fn stage_inject(&mut self, fault: &Fault) {
        self.judge.note_action();
        let turn = match *fault {
            Fault::Intermittent(_, on, _) => Some(self.world.now() + ticks(on).max(1)),
            _ => None,
        };
        self.faults.0.push(Injected {
            fault: fault.clone(),
            present: true,
            turn,
        });
        self.apply_fault(fault.inner(), true);
    }

    pub(crate) fn stage_repair(&mut self, fault: &Fault) {
        self.judge.note_action();
        let list = &mut self.faults.0;
        let exact = list.iter().rposition(|injected| injected.fault == *fault);
        let loose = || {
            list.iter()
                .rposition(|injected| same_place(injected.fault.inner(), fault.inner()))
        };
        match exact.or_else(loose).map(|index| list.remove(index)) {
            Some(Injected {
                fault,
                present: true,
                ..
            }) => self.apply_fault(fault.inner(), false),
            // Trains trail points and currents blow fuses, without anything being injected.
            None if matches!(fault, Fault::Trail(_) | Fault::Blown(_)) => {
                self.apply_fault(fault, false)
            }
            _ => {}
        }
    }

    /// Lets the faults that are due come or go.
    pub(crate) fn turn_faults(&mut self) {
        let now = self.world.now();
        let ends = |it: &Injected| {
            it.turn.is_some_and(|turn| turn <= now) && !matches!(it.fault, Fault::Intermittent(..))
        };
        while let Some(index) = self.faults.0.iter().position(ends) {
            let ended = self.faults.0.remove(index);
            self.judge.note_action();
            self.apply_fault(&ended.fault, false);
        }
        for index in 0..self.faults.0.len() {
            let injected = &mut self.faults.0[index];
            if let (Fault::Intermittent(fault, on, off), Some(turn)) =
                (&injected.fault, injected.turn)
                && turn <= now
            {
                injected.present = !injected.present;
                injected.turn = Some(now + ticks(if injected.present { *on } else { *off }).max(1));
                let (fault, present) = (fault.inner().clone(), injected.present);
                self.apply_fault(&fault, present);
            }
        }
    }

    /// Brings everything into line with the list, in which `fault` has just come or gone.
    fn apply_fault(&mut self, fault: &Fault, present: bool) {
        if !present && self.faults.present().any(|other| other == fault) {
            return;
        }
        self.world.report(Change::Fault(present));
        self.apply_effects();
        if let (&Fault::Stuck(channel, state), true) = (fault, present) {
            let free = self.state_of(channel);
            if !self.world.stuck.iter().any(|&(stuck, _)| stuck == channel) {
                self.world.stuck.push((channel, free));
            }
            self.world
                .force_state(&self.plan, channel, state.unwrap_or(free));
        }
        if let Some(part) = self.circuit().faulty_part(fault) {
            self.wake(part, |device, cx| device.fault(cx, fault, present));
        }
        if let (&Fault::Stuck(channel, _), false) = (fault, present)
            && !self
                .faults
                .present()
                .any(|other| matches!(*other, Fault::Stuck(held, _) if held == channel))
            && let Some(index) = self
                .world
                .stuck
                .iter()
                .position(|&(stuck, _)| stuck == channel)
        {
            let (_, free) = self.world.stuck.remove(index);
            self.world.force_state(&self.plan, channel, free);
        }
        self.spread_news();
    }

    fn apply_effects(&mut self) {
        let world = &mut self.world;
        let Effects {
            mut damage,
            changes,
        } = Effects::of(&self.plan, self.faults.present());
        let mended = std::mem::take(&mut world.damage);
        let sound = |branch| {
            mended
                .iter()
                .find(|old| old.branch == branch)
                .map(|old| old.sound)
        };
        for new in &mut damage {
            new.sound = sound(new.branch).unwrap_or_else(|| world.solver.law(new.branch));
        }
        for old in &mended {
            world.solver.set_law(old.branch, old.sound);
        }
        if changes != self.wiring.changes {
            self.wiring = Arc::new(self.wiring.changed(&self.plan, changes));
            let mut network = world.solver.network().clone();
            self.wiring.lay(&self.plan, &mut network);
            world.solver.rewire(network);
        }
        for new in &damage {
            world.solver.set_law(new.branch, new.law());
        }
        world.damage = damage;
        world.unsolved = true;
    }
}

/// Whether two faults differ at most in their values, or in the order of their wires.
fn same_place(a: &Fault, b: &Fault) -> bool {
    use Fault::*;
    match (a, b) {
        (Short(a, b), Short(c, d))
        | (Swap(a, b, _), Swap(c, d, _))
        | (Leak(a, b, _), Leak(c, d, _)) => (a, b) == (c, d) || (a, b) == (d, c),
        (Earth(a, _), Earth(b, _)) | (Foreign { wire: a, .. }, Foreign { wire: b, .. }) => a == b,
        (EarthAt(a, _), EarthAt(b, _)) => a == b,
        (Resistive(a, _), Resistive(b, _)) => a == b,
        (Stuck(a, _), Stuck(b, _)) => a == b,
        (Low(a, _), Low(b, _)) | (PoorShunt(a, _), PoorShunt(b, _)) => a == b,
        _ => a == b,
    }
}
