//! Rules that any interlocking should keep, drawn from the track and not from the relays.

use std::collections::BTreeSet;

use relayroom_netlist::quoted;

use crate::model::{Id, Kind, Model};
use crate::track::{Heading, Track};

/// The time that a signal is allowed for going to red. It is less than a switch takes to move.
const GRACE_SECONDS: f64 = 1.5;
/// A signal's block is followed over this many pieces, all branches together.
const PIECES: usize = 400;
/// A way is followed over this many facing switches.
const FORKS: usize = 12;
const RULES: usize = 20_000;

pub(crate) struct Rules {
    /// The entries of `rules:`.
    pub rules: Vec<String>,
    /// The entries of `parts:` that only they read.
    pub observers: Vec<String>,
    /// The signals that a limit left without all of theirs.
    pub cut_short: Vec<Id>,
}

fn pair(part: &str, state: &str) -> String {
    format!("({}, {})", quoted(part), quoted(state))
}

/// A part that is `withdrawn` when a signal has gone back in front of a train, until that has passed
/// or gone away, or a timer of the signal's `AS` relay has run.
fn observer(model: &Model, track: &Track, signal: u32) -> Option<String> {
    let approach = track.approach_part(signal, model)?;
    let beyond = model.sections[&track.pieces[track.posts.get(&signal)?.piece].section?];
    let is = |part: Id, state| pair(&model.parts[part].name, state);
    let relays = ["H", "HV"].into_iter().filter_map(|it| model.relay(signal, it));
    let mut given: Vec<_> = relays.map(|it| is(it, "up")).collect();
    if given.is_empty() || approach == beyond {
        return None;
    }
    given.push(is(approach, "occupied"));
    let name = format!("approach {signal}");
    let mut withdrawn = vec![pair(&name, "not free"), is(approach, "occupied"), is(beyond, "clear")];
    let feeds = model.relay(signal, "AS").map_or(&[][..], |it| &model.inputs[it]);
    let timers = feeds.iter().filter(|&&it| matches!(model.parts[it].kind, Kind::Relay { seconds: Some(_), .. }));
    withdrawn.extend(timers.map(|&it| is(it, "down")));
    let (given, withdrawn) = (given.join(", "), withdrawn.join(", "));
    Some(format!(
        "\"{name}\": Signal(when: {{\"given\": [{given}], \"withdrawn\": [{withdrawn}]}}, otherwise: \"free\")"
    ))
}

pub(crate) fn rules(model: &Model, track: &Track) -> Rules {
    let (mut rules, mut observers, mut cut_short) = (Vec::new(), Vec::new(), Vec::new());
    for (&number, &id) in &model.signals {
        let Kind::Signal(aspects) = &model.parts[id].kind else {
            continue;
        };
        if aspects.is_empty() {
            continue;
        } else if rules.len() > RULES {
            cut_short.push(id);
            continue;
        }
        let call_on = aspects.iter().any(|(aspect, _)| *aspect == "call-on");
        let observer = observer(model, track, number);
        let mut block = Block {
            model,
            track,
            signal: number,
            // A call-on leads into occupied track on purpose.
            proceed: if call_on {
                "not red|call-on"
            } else {
                "not red"
            },
            is_observed: observer.is_some(),
            locks_a_switch: false,
            pieces: 0,
            is_cut_short: false,
            names: BTreeSet::new(),
            rules: &mut rules,
        };
        if let Some(&post) = track.posts.get(&number) {
            block.follow(post, track.approach(number), &[]);
        } else if let Some(locking) = model.relay(number, "AS") {
            let name = &model.parts[locking].name;
            block.forbid("without approach locking", "not red", &[], (name, "up"));
        }
        observers.extend(observer.filter(|_| block.locks_a_switch));
        cut_short.extend(block.is_cut_short.then_some(id));
    }
    Rules { rules, observers, cut_short }
}

/// The track from one signal to the next that faces the same way.
struct Block<'a> {
    model: &'a Model,
    track: &'a Track,
    signal: u32,
    proceed: &'static str,
    is_observed: bool,
    locks_a_switch: bool,
    pieces: usize,
    is_cut_short: bool,
    names: BTreeSet<String>,
    rules: &'a mut Vec<String>,
}

impl Block<'_> {
    /// `over` is how the facing switches so far must lie for a train to get here.
    fn follow(&mut self, heading: Heading, behind: Option<u32>, over: &[(u32, u8)]) {
        let (model, track) = (self.model, self.track);
        self.pieces += 1;
        if self.pieces > PIECES || over.len() > FORKS {
            self.is_cut_short = true;
            return;
        }
        let section = track.pieces[heading.piece].section;
        // A dwarf may lead into occupied track, as a call-on does.
        let is_on_sight = track.dwarfs.contains(&self.signal);
        if let Some(number) = section.filter(|_| section != behind && !is_on_sight) {
            let name = &model.parts[model.sections[&number]].name;
            self.forbid(
                &format!("into {name} occupied"),
                self.proceed,
                over,
                (name, "occupied"),
            );
        }
        for way in track.ways(heading) {
            let mut over = over.to_vec();
            if let Some((number, lie)) = way.lie {
                let switch = &model.parts[model.switches[&number]];
                if self.is_observed && over.iter().all(|it| it.0 != number) {
                    self.hold(&switch.name, &over);
                }
                match over.iter().find(|(earlier, _)| *earlier == number) {
                    Some(&(_, earlier)) if way.facing && earlier != lie => continue,
                    Some(&(_, earlier)) if earlier == lie => {}
                    _ if way.facing => {
                        let hazard = format!("over {} open", switch.name);
                        self.forbid(&hazard, "not red", &over, (&switch.name, "moving|trailed"));
                        over.push((number, lie));
                    }
                    _ => {
                        let wrong = format!("not {}", switch.states()[usize::from(lie)]);
                        let hazard = format!("over {} {wrong}", switch.name);
                        self.forbid(&hazard, "not red", &over, (&switch.name, &wrong));
                    }
                }
            }
            let back = Heading {
                joint: way.to,
                piece: heading.piece,
            };
            if let Some(other) = track.signal_at(back).filter(|&other| other != self.signal) {
                let other = &model.parts[model.signals[&other]];
                if matches!(&other.kind, Kind::Signal(aspects) if !aspects.is_empty()) {
                    self.forbid(
                        &format!("against {}", other.name),
                        "not red",
                        &over,
                        (&other.name, "not red"),
                    );
                }
            }
            if let Some(next) = track.beyond(heading.piece, way.to)
                && track.signal_at(next).is_none()
            {
                self.follow(next, section, &over);
            }
        }
    }

    /// Approach locking.
    fn hold(&mut self, switch: &str, over: &[(u32, u8)]) {
        let name = format!("{switch} moves in front of a train at signal {}", self.signal);
        let observer = pair(&format!("approach {}", self.signal), "withdrawn");
        self.locks_a_switch = true;
        self.add(name, [observer, pair(switch, "moving")], over, "");
    }

    fn forbid(&mut self, hazard: &str, aspect: &str, over: &[(u32, u8)], state: (&str, &str)) {
        let signal = format!("signal {}", self.signal);
        let when = [pair(&signal, aspect), pair(state.0, state.1)];
        let grace = format!(", longer_than: {GRACE_SECONDS}");
        self.add(format!("{signal} clear {hazard}"), when, over, &grace);
    }

    fn add(&mut self, mut name: String, [first, last]: [String; 2], over: &[(u32, u8)], grace: &str) {
        let mut when = vec![first];
        for (index, &(number, lie)) in over.iter().enumerate() {
            let switch = &self.model.parts[self.model.switches[&number]];
            let lead = if index == 0 { ", by" } else { "" };
            name += &format!("{lead} {number}{}", ["N", "R"][usize::from(lie)]);
            when.push(pair(&switch.name, switch.states()[usize::from(lie)]));
        }
        when.push(last);
        let rule = format!("{}: Never(when: [{}]{grace})", quoted(&name), when.join(", "));
        if self.names.insert(name) {
            self.rules.push(rule);
        }
    }
}
