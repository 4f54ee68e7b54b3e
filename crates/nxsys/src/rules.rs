//! Rules that any interlocking should keep, drawn from the track.

mod approach;

use std::collections::BTreeSet;

use relayroom_netlist::quoted;

use approach::Approach;

use crate::model::{Id, Kind, Model};
use crate::track::{Heading, Track};

/// The time that a signal is allowed for going to red. It is less than a switch takes to move.
const GRACE_SECONDS: f64 = 1.5;
/// A signal's block is followed over this many pieces, all branches together.
const PIECES: usize = 400;
/// A way is followed over this many facing switches.
const FORKS: usize = 12;
const RULES: usize = 20_000;

/// What is written for the rules.
pub(crate) struct Entries<'a> {
    model: &'a Model,
    names: BTreeSet<String>,
    /// Of `rules:`.
    pub rules: Vec<String>,
    /// Of `parts:`, which only the rules read.
    pub observers: BTreeSet<String>,
    /// The signals that a limit left without all of theirs.
    pub cut_short: Vec<Id>,
}

impl Entries<'_> {
    /// `over` is how switches must lie for the rule to apply.
    fn add(
        &mut self,
        mut name: String,
        mut when: Vec<String>,
        over: &[(u32, u8)],
        has_grace: bool,
    ) {
        for (index, &(number, lie)) in over.iter().enumerate() {
            let switch = &self.model.parts[self.model.switches[&number]];
            let lead = if index == 0 { ", by" } else { "" };
            name += &format!("{lead} {number}{}", ["N", "R"][usize::from(lie)]);
            when.insert(
                when.len() - 1,
                pair(&switch.name, switch.states()[usize::from(lie)]),
            );
        }
        let grace = has_grace.then(|| format!(", longer_than: {GRACE_SECONDS}"));
        let (when, grace) = (when.join(", "), grace.unwrap_or_default());
        let rule = format!("{}: Never(when: [{when}]{grace})", quoted(&name));
        if self.names.insert(name) {
            self.rules.push(rule);
        }
    }
}

fn pair(part: &str, state: &str) -> String {
    format!("({}, {})", quoted(part), quoted(state))
}

pub(crate) fn rules<'a>(model: &'a Model, track: &Track) -> Entries<'a> {
    let (names, rules, observers, cut_short) = Default::default();
    let mut entries = Entries {
        model,
        names,
        rules,
        observers,
        cut_short,
    };
    for (&number, &id) in &model.signals {
        let Kind::Signal(aspects) = &model.parts[id].kind else {
            continue;
        };
        if aspects.is_empty() {
            continue;
        } else if entries.rules.len() > RULES {
            entries.cut_short.push(id);
            continue;
        }
        let call_on = aspects.iter().any(|(aspect, _)| *aspect == "call-on");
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
            approach: Approach::new(model, track, number),
            pieces: 0,
            is_cut_short: false,
            entries: &mut entries,
        };
        if let Some(&post) = track.posts.get(&number) {
            block.follow(post, track.approach(number), &[]);
        } else if let Some(locking) = model.relay(number, "AS") {
            let name = &model.parts[locking].name;
            block.forbid("without approach locking", "not red", &[], (name, "up"));
        }
        if block.is_cut_short {
            entries.cut_short.push(id);
        }
    }
    entries
}

/// The track from one signal to the next that faces the same way.
struct Block<'a, 'b> {
    model: &'a Model,
    track: &'a Track,
    signal: u32,
    proceed: &'static str,
    approach: Option<Approach<'a>>,
    pieces: usize,
    is_cut_short: bool,
    entries: &'a mut Entries<'b>,
}

impl Block<'_, '_> {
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
                if let Some(approach) = &self.approach
                    && over.iter().all(|it| it.0 != number)
                {
                    approach.hold(number, &over, self.entries);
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

    fn forbid(&mut self, hazard: &str, aspect: &str, over: &[(u32, u8)], state: (&str, &str)) {
        let signal = format!("signal {}", self.signal);
        let when = vec![pair(&signal, aspect), pair(state.0, state.1)];
        self.entries
            .add(format!("{signal} clear {hazard}"), when, over, true);
    }
}
