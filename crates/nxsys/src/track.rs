//! The panel's drawing as pieces of track between joints, and the ways over it.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Id, Model};
use crate::notes::Notes;
use crate::panel::{Panel, Point, Signal, Spot};

/// Assumed: a panel is not drawn to scale.
const METRES_PER_PIXEL: f64 = 1.2;
/// How far the legs of a switch reach, in pixels.
const LEG: f64 = 12.0;

pub(crate) struct Joint {
    pub name: String,
    pub at: Point,
    pub pieces: Vec<usize>,
}

pub(crate) struct Piece {
    /// From and to; or toe, normal and reverse.
    pub joints: Vec<usize>,
    pub section: Option<u32>,
    pub switch: Option<u32>,
    pub metres: f64,
}

/// About to enter a piece at one of its joints.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Heading {
    pub joint: usize,
    pub piece: usize,
}

/// One way across a piece.
#[derive(Clone, Copy)]
pub(crate) struct Way {
    /// The joint at which it leaves.
    pub to: usize,
    /// The switch, and the position in which it must lie.
    pub lie: Option<(u32, u8)>,
    pub facing: bool,
}

#[derive(Default)]
pub(crate) struct Track {
    pub joints: Vec<Joint>,
    pub pieces: Vec<Piece>,
    /// By the signal's number.
    pub posts: BTreeMap<u32, Heading>,
    pub dwarfs: BTreeSet<u32>,
    signals: BTreeMap<Heading, u32>,
}

impl Track {
    pub fn new(panel: &Panel, notes: &mut Notes) -> Track {
        let mut track = Track::default();
        let mut plain: BTreeMap<&Spot, usize> = BTreeMap::new();
        let mut switches: BTreeMap<&Spot, ([Option<usize>; 3], Option<u32>)> = BTreeMap::new();
        let mut laid = BTreeSet::new();
        for segment in &panel.segments {
            let [(a, _), (b, _)] = &segment.ends;
            let is_free = |(spot, leg): &(Spot, usize)| match spot {
                Spot::Switch(..) => switches.get(spot).is_none_or(|legs| legs.0[*leg].is_none()),
                _ => plain
                    .get(spot)
                    .is_none_or(|&joint| track.joints[joint].pieces.len() < 2),
            };
            let (Some(&from), Some(&to)) = (panel.spots.get(a), panel.spots.get(b)) else {
                notes.skip(
                    "track to a joint or switch that is placed nowhere",
                    segment.place,
                );
                continue;
            };
            let doubled = plain.contains_key(a)
                && plain.contains_key(b)
                && laid.contains(&(a.min(b), a.max(b)));
            if a == b || doubled || !segment.ends.iter().all(is_free) {
                notes.skip(
                    "track to a joint or leg that is already taken",
                    segment.place,
                );
                continue;
            }
            laid.insert((a.min(b), a.max(b)));
            let mut joints = Vec::new();
            for ((spot, leg), (here, there)) in segment.ends.iter().zip([(from, to), (to, from)]) {
                joints.push(match spot {
                    Spot::Switch(..) => {
                        let share = (LEG / distance(here, there)).min(0.4);
                        let along = |here: f64, there: f64| here + share * (there - here);
                        let at = (along(here.0, there.0), along(here.1, there.1));
                        let joint = track.add_joint(joint_name(spot, *leg), at);
                        let (legs, section) = switches.entry(spot).or_default();
                        legs[*leg] = Some(joint);
                        *section = section.or(segment.section);
                        joint
                    }
                    _ => *plain
                        .entry(spot)
                        .or_insert_with(|| track.add_joint(joint_name(spot, 0), here)),
                });
            }
            track.add_piece(joints, segment.section, None);
        }
        for (spot, (legs, section)) in switches {
            let Spot::Switch(number, _) = spot else {
                continue;
            };
            let joint = |(leg, joint): (usize, Option<usize>)| {
                joint.unwrap_or_else(|| track.add_joint(joint_name(spot, leg), panel.spots[spot]))
            };
            let joints = legs.into_iter().enumerate().map(joint).collect();
            track.add_piece(joints, section, Some(*number));
        }
        for signal in &panel.signals {
            let joint = plain.get(&Spot::Joint(signal.joint));
            match joint.and_then(|&joint| track.heading_of(signal, joint)) {
                _ if track.posts.contains_key(&signal.number) => {
                    notes.skip("a second signal of the same number", signal.place);
                }
                Some(heading) => {
                    track.posts.insert(signal.number, heading);
                    track.signals.insert(heading, signal.number);
                    track
                        .dwarfs
                        .extend(signal.is_dwarf.then_some(signal.number));
                }
                None => notes.skip(
                    "the post of a signal that leads onto no track",
                    signal.place,
                ),
            }
        }
        track
    }

    fn add_joint(&mut self, name: String, at: Point) -> usize {
        let pieces = Vec::new();
        self.joints.push(Joint { name, at, pieces });
        self.joints.len() - 1
    }

    fn add_piece(&mut self, joints: Vec<usize>, section: Option<u32>, switch: Option<u32>) {
        let pixels = distance(self.joints[joints[0]].at, self.joints[joints[1]].at);
        let metres = (pixels * METRES_PER_PIXEL).round().max(1.0);
        for &joint in &joints {
            self.joints[joint].pieces.push(self.pieces.len());
        }
        self.pieces.push(Piece {
            joints,
            section,
            switch,
            metres,
        });
    }

    fn heading_of(&self, signal: &Signal, joint: usize) -> Option<Heading> {
        let here = self.joints[joint].at;
        let alignment = |heading: Heading| {
            let there = self.joints[self.ways(heading)[0].to].at;
            let along = |(x, y): Point| x * (there.0 - here.0) + y * (there.1 - here.1);
            signal.heading.map_or(0.0, along) / distance(here, there).max(1e-9)
        };
        let headings = self.joints[joint]
            .pieces
            .iter()
            .map(|&piece| Heading { joint, piece });
        let best = headings.max_by(|&a, &b| alignment(a).total_cmp(&alignment(b)))?;
        (alignment(best) >= 0.0).then_some(best)
    }

    pub fn ways(&self, heading: Heading) -> Vec<Way> {
        let Piece { joints, switch, .. } = &self.pieces[heading.piece];
        let way = |to: usize, leg: usize| Way {
            to: joints[to],
            lie: switch.map(|switch| (switch, leg as u8 - 1)),
            facing: switch.is_some() && to > 0,
        };
        match joints.iter().position(|&joint| joint == heading.joint) {
            Some(leg @ 1..) => vec![way(0, leg)],
            _ => (1..joints.len()).map(|leg| way(leg, leg)).collect(),
        }
    }

    /// Into the other piece at a joint of `piece`, unless the track ends there.
    pub fn beyond(&self, piece: usize, joint: usize) -> Option<Heading> {
        let piece = *self.joints[joint]
            .pieces
            .iter()
            .find(|&&other| other != piece)?;
        Some(Heading { joint, piece })
    }

    /// The same joint, the other way.
    pub fn reversed(&self, heading: Heading) -> Option<Heading> {
        self.beyond(heading.piece, heading.joint)
    }

    pub fn signal_at(&self, heading: Heading) -> Option<u32> {
        self.signals.get(&heading).copied()
    }

    /// The section in which a train waits at a signal.
    pub fn approach(&self, signal: u32) -> Option<u32> {
        self.pieces[self.reversed(*self.posts.get(&signal)?)?.piece].section
    }

    /// The same section as a part.
    pub fn approach_part(&self, signal: u32, model: &Model) -> Option<Id> {
        self.approach(signal).map(|number| model.sections[&number])
    }
}

fn joint_name(spot: &Spot, leg: usize) -> String {
    match spot {
        Spot::Joint(number) => format!("IJ {number}"),
        Spot::Switch(number, end) => {
            let leg = ["toe", "normal", "reverse"][leg];
            let gap = if end.starts_with(char::is_alphabetic) || end.is_empty() {
                ""
            } else {
                " "
            };
            format!("{number}{gap}{end} {leg}")
        }
        Spot::Bend(number) => format!("bend {number}"),
    }
}

fn distance(a: Point, b: Point) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}
