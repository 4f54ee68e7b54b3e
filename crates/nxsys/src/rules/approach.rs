//! Approach locking: a signal that has cleared for a train holds its switches until the train has
//! passed or a time has run.
//!
//! That is a matter of history, which parts that only the rules read keep. Where the plant has the
//! usual relays, each link has its own rule: the signal drops `AS`, that stays down, it keeps `LS`
//! down, and that holds the switch. A breach then names the link that failed.

use super::{Entries, pair};
use crate::logic::Network;
use crate::model::{Id, Kind, Model};
use crate::track::Track;

/// The approach to one signal.
pub(super) struct Approach<'a> {
    model: &'a Model,
    signal: u32,
    home: Id,
    locking: Option<Id>,
    /// The track circuits on either side of it.
    sections: [Id; 2],
}

fn observer(name: &str, aspects: &[(&str, Vec<String>)]) -> String {
    let aspects = aspects
        .iter()
        .map(|(aspect, all)| format!("\"{aspect}\": [{}]", all.join(", ")));
    let aspects: Vec<_> = aspects.collect();
    format!(
        "\"{name}\": Signal(when: {{{}}}, otherwise: \"free\")",
        aspects.join(", ")
    )
}

impl<'a> Approach<'a> {
    /// None if nothing tells whether a train approaches, or if it is a dwarf without approach locking,
    /// whose trains can stop on sight.
    pub fn new(model: &'a Model, track: &Track, signal: u32) -> Option<Self> {
        let beyond = track.pieces[track.posts.get(&signal)?.piece].section?;
        let sections = [track.approach_part(signal, model)?, model.sections[&beyond]];
        let home = model.relay(signal, "H").or(model.relay(signal, "HV"))?;
        let locking = model.relay(signal, "AS");
        let is_on_sight = locking.is_none() && track.dwarfs.contains(&signal);
        (sections[0] != sections[1] && !is_on_sight).then_some(Approach {
            model,
            signal,
            home,
            locking,
            sections,
        })
    }

    fn is(&self, part: Id, state: &str) -> String {
        pair(&self.model.parts[part].name, state)
    }

    /// Adds a part that is `withdrawn` when the signal has gone back in front of a train, until that
    /// has passed or gone away, or a timer of `AS` has run. Gives its name.
    fn observe(&self, entries: &mut Entries) -> String {
        let (model, name) = (self.model, format!("approach {}", self.signal));
        let mut waits = vec![
            self.is(self.sections[0], "occupied"),
            self.is(self.sections[1], "clear"),
        ];
        let feeds = self.locking.iter().flat_map(|&it| &model.inputs[it]);
        let timers = feeds.filter(|&&it| {
            matches!(
                model.parts[it].kind,
                Kind::Relay {
                    seconds: Some(_),
                    ..
                }
            )
        });
        waits.extend(timers.map(|&it| self.is(it, "down")));
        let mut given = vec![self.is(self.home, "up")];
        let last = model.relay(self.signal, "HV").filter(|&it| it != self.home);
        given.extend(last.map(|it| self.is(it, "up")));
        given.extend(self.locking.map(|it| self.is(it, "down")));
        // A train that has only just come is given the time that its track repeater takes.
        for (section, state) in self.sections.into_iter().zip(["down", "up"]) {
            let feeds = self.locking.iter().flat_map(|&it| &model.inputs[it]);
            let repeats = |&&it: &&Id| matches!(model.parts[it].kind, Kind::Relay { feed: Network::Contact(of, true), seconds: None, .. } if of == (section, 0));
            given.extend(feeds.filter(repeats).map(|&it| self.is(it, state)));
        }
        given.extend(waits.clone());
        let withdrawn = [vec![pair(&name, "not free")], waits].concat();
        entries.observers.insert(observer(
            &name,
            &[("given", given), ("withdrawn", withdrawn)],
        ));
        name
    }

    /// Adds that a switch which has come to rest stays so while its `LS` is down.
    fn lock(&self, switch: u32, lock: Id, entries: &mut Entries) -> Option<()> {
        let (id, name) = (self.model.switches[&switch], format!("lock {switch}"));
        let Kind::Switch([Some(normal), Some(reverse)]) = self.model.parts[id].kind else {
            return None;
        };
        let held = |lie, [called, other]: [Id; 2]| {
            (
                lie,
                vec![
                    self.is(lock, "down"),
                    self.is(called, "up"),
                    self.is(other, "down"),
                    self.is(id, lie),
                ],
            )
        };
        let kept = ("kept", vec![pair(&name, "not free"), self.is(lock, "down")]);
        let aspects = [
            held("normal", [normal, reverse]),
            held("reverse", [reverse, normal]),
            kept,
        ];
        entries.observers.insert(observer(&name, &aspects));
        let when = vec![pair(&name, "not free"), self.is(id, "moving")];
        entries.add(
            format!("switch {switch} moves while it is locked"),
            when,
            &[],
            false,
        );
        Some(())
    }

    /// Adds the rules by which the signal holds a switch that its train comes to `over` others.
    pub fn hold(&self, switch: u32, over: &[(u32, u8)], entries: &mut Entries) {
        let (signal, approach) = (self.signal, self.observe(entries));
        let links = self.locking.zip(self.model.relay(switch, "LS"));
        let Some((locking, lock)) = links.filter(|it| self.lock(switch, it.1, entries).is_some())
        else {
            let when = vec![
                pair(&approach, "withdrawn"),
                self.is(self.model.switches[&switch], "moving"),
            ];
            return entries.add(
                format!("switch {switch} moves in front of a train at signal {signal}"),
                when,
                over,
                false,
            );
        };
        let when = vec![self.is(self.home, "up"), self.is(locking, "up")];
        entries.add(
            format!("signal {signal} clear without approach locking"),
            when,
            &[],
            true,
        );
        let when = vec![pair(&approach, "withdrawn"), self.is(locking, "up")];
        entries.add(
            format!("signal {signal} releases its route in front of a train"),
            when,
            &[],
            false,
        );
        let when = vec![
            pair(&approach, "not free"),
            self.is(locking, "down"),
            self.is(lock, "up"),
        ];
        entries.add(
            format!("switch {switch} is free in front of a train at signal {signal}"),
            when,
            over,
            true,
        );
    }
}
