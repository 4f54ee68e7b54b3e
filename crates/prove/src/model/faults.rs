//! When faults are present, and what a stuck part shows.

use relayroom_netlist::part::Handling;
use relayroom_netlist::{ChannelKey, Fault};

use super::Builder;
use crate::aig::Lit;

impl Builder<'_> {
    pub(super) fn let_faults_begin(&mut self) {
        for fault in self.faults {
            let present = self.latch(false);
            self.allow(present, Lit::TRUE, Lit::of(fault.may_end()));
            let changes = self.changes(&[present]);
            self.note_act(changes);
            self.model.faults.push(present);
            if !fault.may_end() {
                self.model.is_faulty = self.model.aig.and(self.model.is_faulty, present);
            }
        }
    }

    /// That one of these faults is present.
    pub(super) fn is_present(&mut self, is_meant: impl Fn(&Fault) -> bool) -> Lit {
        let all = self.faults.iter().zip(&self.model.faults);
        self.model
            .aig
            .any(all.filter(|it| is_meant(it.0)).map(|it| *it.1))
    }

    pub(super) fn is_stuck(&mut self, channel: ChannelKey) -> Lit {
        self.is_present(|it| matches!(*it, Fault::Stuck(stuck, _) if stuck == channel))
    }

    /// Gives a channel its states, which are these unless it is stuck. The rest it never has.
    pub(super) fn show(&mut self, channel: ChannelKey, mut own: Vec<Lit>) {
        let unknown = self.model.states[channel.index()].clone();
        own.resize(unknown.len(), Lit::FALSE);
        let (stuck, start) = (self.is_stuck(channel), self.start.state_of(channel));
        let ways = self.faults.iter().filter_map(|fault| match *fault {
            Fault::Stuck(it, state) if it == channel => Some(state),
            _ => None,
        });
        let held: Vec<_> = match ways.collect::<Vec<_>>()[..] {
            [] => own.clone(),
            [Some(state)] => (0..).zip(&own).map(|it| Lit::of(it.0 == state)).collect(),
            [None] => {
                let frozen = |(state, &own): (u8, &Lit)| {
                    let latch = self.latch(state == start);
                    let next = self.aig().either(stuck, latch, own);
                    self.aig().set_next(latch, next);
                    latch
                };
                let latches: Vec<_> = (0..).zip(&own).map(frozen).collect();
                self.aig().first_of(&latches[..latches.len() - 1])
            }
            _ => self.any_of(own.len(), start.into())[0].clone(),
        };
        for ((&unknown, &own), held) in unknown.iter().zip(&own).zip(held) {
            let shown = self.aig().either(stuck, held, own);
            if unknown.node() != 0 {
                self.aig().define(unknown, shown);
            }
        }
        let nature = self.circuit.parts[self.circuit.channels[channel].part]
            .kind
            .nature();
        let is_input = !self.circuit.channel_shape(channel).positions.is_empty();
        if stuck != Lit::FALSE && (is_input || nature.handling == Handling::Wheels) {
            self.sent.insert(channel, own);
        }
    }
}
