//! Points and semaphores that levers work by wire or rod.

use relayroom_netlist::railway::{Semaphore, WorkedPoints};
use relayroom_netlist::{Fault, PartKey};

use super::Builder;
use crate::aig::Lit;
use crate::tolerances::range;

impl Builder<'_> {
    /// With an obstruction or a broken linkage they may lie anyhow.
    pub(super) fn worked_points(&mut self, key: PartKey) {
        let (part, lever) = (
            &self.circuit.parts[key],
            self.circuit.railway.conditions(key),
        );
        let is_amiss = self.is_present(
            |it| matches!(*it, Fault::BrokenLinkage(own) | Fault::Obstruct(own) if own == key),
        );
        let trailed = self.trailed(key);
        let [normal, reverse] = [0, 1].map(|position| {
            let (follows, anyhow) = (self.all_hold(&lever[position]), self.choice(false));
            self.aig().either(is_amiss, anyhow, follows)
        });
        let it = self.aig().first_of(&[trailed, normal, reverse]);
        self.show(part.channel(0), vec![it[1], it[2], it[3], it[0]]);
        if part.shape.channels.len() > WorkedPoints::PULLEY {
            let anyhow = self.choice(false);
            let shifted = self.aig().either(is_amiss, anyhow, trailed);
            self.show(part.channel(WorkedPoints::PULLEY), vec![!shifted, shifted]);
        }
    }

    /// An arm with a coupler may stay at stop although it is pulled.
    pub(super) fn semaphore(&mut self, key: PartKey, values: &Semaphore) {
        let (part, lists) = (
            &self.circuit.parts[key],
            self.circuit.railway.conditions(key),
        );
        let broken = self.is_present(|it| *it == Fault::BrokenLinkage(key));
        let jammed = self.is_present(|it| *it == Fault::Obstruct(key));
        let (seconds, mut arms) = (
            range!(self.tolerances, key, Semaphore(it) => it.seconds),
            Vec::new(),
        );
        for (index, lists) in lists.chunks(3).enumerate() {
            let channel = part.channel(values.arm_channel(index));
            let pulls: Vec<_> = lists[0].iter().map(|&it| self.holds(it)).collect();
            let all = [
                self.aig().any(pulls),
                self.all_hold(&lists[1]),
                self.all_hold(&lists[2]),
                !broken,
            ];
            let (wanted, raised) = (
                self.aig().all(all),
                self.latch(!self.starts_in(channel, Semaphore::STOP)),
            );
            let aig = self.aig();
            let catches = if lists[2].is_empty() {
                Lit::TRUE
            } else {
                aig.input()
            };
            let is_coupled = aig.or(raised, catches);
            let follows = aig.and(wanted, is_coupled);
            let next = aig.either(jammed, raised, follows);
            aig.set_next(raised, next);
            let [falls, rises] = [!wanted, wanted].map(|it| aig.and(it, !jammed));
            self.must(falls, 0.0, !raised);
            self.must(
                if lists[2].is_empty() {
                    rises
                } else {
                    Lit::FALSE
                },
                0.0,
                raised,
            );
            self.model
                .causes
                .extend([(raised, wanted), (!raised, !wanted)]);
            self.behaviour().to_and_fro.push(vec![falls, rises]);
            let rests = [Semaphore::CLEAR, Semaphore::CLEAR, Semaphore::STOP];
            self.armature(channel, [raised, Lit::FALSE], rests, (seconds, 0.0));
            arms.push(self.model.states[channel.index()].clone());
        }
        if arms.len() > 1 {
            let (aig, [stop, moving, clear]) = (
                self.aig(),
                [Semaphore::STOP, Semaphore::MOVING, Semaphore::CLEAR].map(usize::from),
            );
            let shown = |count: usize| {
                aig.all(
                    (0..)
                        .zip(&arms)
                        .map(|(nth, it)| it[if nth < count { clear } else { stop }]),
                )
            };
            let mut aspects: Vec<_> = (0..=arms.len()).map(shown).collect();
            aspects.insert(moving, aig.any(arms.iter().map(|it| it[moving])));
            aspects.push(!aig.any(aspects.clone()));
            self.show(part.channel(0), aspects);
        }
    }
}
