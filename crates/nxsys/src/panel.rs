//! The `LAYOUT` form: what is drawn on the panel, in pixels.

use std::collections::{BTreeMap, BTreeSet};

use crate::limits;
use crate::notes::Notes;
use crate::read::{Form, Name, Tally};
use crate::source::{Place, Result};

pub(crate) type Point = (f64, f64);

/// The legs of a switch, in the order of `Points`.
const LEGS: [&str; 3] = ["STEM", "NORMAL", "REVERSE"];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Spot {
    /// An insulated joint.
    Joint(u32),
    /// One end of a switch, such as 23 `A`. A single switch has no letter.
    Switch(u32, String),
    Bend(usize),
}

/// A straight stretch of track.
pub(crate) struct Segment {
    /// At a switch, also the leg.
    pub ends: [(Spot, usize); 2],
    pub section: Option<u32>,
    pub place: Place,
}

pub(crate) struct Signal {
    /// The number that its relays bear.
    pub number: u32,
    pub joint: u32,
    /// The way that its trains run on the panel.
    pub heading: Option<Point>,
    pub has_stop: bool,
    /// It has one head, no green and no train stop, and so allows a move on sight.
    pub is_dwarf: bool,
    pub place: Place,
}

#[derive(Default)]
pub(crate) struct Panel {
    pub spots: BTreeMap<Spot, Point>,
    pub segments: Vec<Segment>,
    pub sections: BTreeSet<u32>,
    pub signals: Vec<Signal>,
    pub exits: BTreeSet<u32>,
    pub traffic_levers: BTreeSet<u32>,
    pub toggles: BTreeSet<Name>,
    items: usize,
}

impl Panel {
    pub fn switches(&self) -> BTreeSet<u32> {
        let ends = self.segments.iter().flat_map(|segment| &segment.ends);
        let numbers = ends.filter_map(|(spot, _)| match spot {
            Spot::Switch(number, _) => Some(*number),
            _ => None,
        });
        numbers.collect()
    }

    pub fn read(&mut self, items: &[Form], notes: &mut Notes, tally: &mut Tally) -> Result<()> {
        for item in items {
            tally.count(item.place)?;
            let (head, rest) = item
                .call()
                .ok_or_else(|| item.malformed("(PATH …) or (SIGNAL …)"))?;
            self.items += if head == "PATH" { rest.len() } else { 1 };
            if self.items > limits::LAYOUT {
                let cause = format!("the layout has more than {} items", limits::LAYOUT);
                return Err(item.place.mistake(cause, "split the plant"));
            }
            let number = |index: usize, model| {
                rest.get(index)
                    .and_then(Form::whole)
                    .ok_or_else(|| item.malformed(model))
            };
            match head {
                "PATH" => self.path(item, rest, notes)?,
                "SIGNAL" => self.signal(item, rest)?,
                "EXITLIGHT" => _ = self.exits.insert(number(0, "(EXITLIGHT lever)")?),
                "TRAFFICLEVER" => {
                    self.traffic_levers
                        .insert(number(1, "(TRAFFICLEVER 1 lever x y 0)")?);
                }
                "PANELSWITCH" => {
                    let model = "(PANELSWITCH 1 lever 2 \"\" x y letters)";
                    let letters = rest.last().and_then(Form::symbol);
                    let letters = letters.filter(|word| word.starts_with(char::is_alphabetic));
                    let letters = letters.ok_or_else(|| item.malformed(model))?;
                    self.toggles.insert(Name::new(number(1, model)?, letters));
                }
                // Every switch gets its keys, drawn or not.
                "SWITCHKEY" => {}
                _ => notes.skip(&format!("{head} in the layout"), item.place),
            }
        }
        Ok(())
    }

    fn path(&mut self, path: &Form, items: &[Form], notes: &mut Notes) -> Result<()> {
        let is_track = |item: &Form| matches!(item.call(), Some(("TC" | "SWITCH", _)));
        if !items.iter().any(is_track) {
            notes.skip("PATH without track circuit or switch", path.place);
            return Ok(());
        }
        let (mut section, mut y) = (None, 0.0);
        let mut last: Option<(Spot, usize)> = None;
        for item in items {
            if let Some(("TC", rest)) = item.call() {
                let number = rest.first().and_then(Form::whole);
                let number = number.ok_or_else(|| item.malformed("(TC number)"))?;
                // NXSYS counts circuit 0 as one, but it marks track that has none.
                section = (number != 0).then_some(number);
                self.sections.insert(number);
                continue;
            }
            let (spot, leg, rest) = self.spot(item)?;
            let mut pixels = rest
                .iter()
                .map_while(Form::number)
                .map(|px| px.clamp(-1e6, 1e6));
            if let Some(x) = pixels.next() {
                y = pixels.next().unwrap_or(y);
                self.spots.entry(spot.clone()).or_insert((x, y));
            } else if let Some(known) = self.spots.get(&spot) {
                y = known.1;
            }
            // A switch is named by the leg on which the path arrives, or else starts. A path goes
            // on from the stem by the normal leg, and from either other leg by the stem.
            let onward = if last.is_none() {
                leg
            } else {
                usize::from(leg == 0)
            };
            if let Some(from) = last.replace((spot.clone(), onward)) {
                let (ends, place) = ([from, (spot, leg)], item.place);
                self.segments.push(Segment {
                    ends,
                    section,
                    place,
                });
            }
        }
        Ok(())
    }

    /// An item of a path: the spot, the leg if it is a switch, and the forms that place it.
    fn spot<'a>(&self, item: &'a Form) -> Result<(Spot, usize, &'a [Form])> {
        let bend = Spot::Bend(self.spots.len());
        let found = match (item.call(), item.list()) {
            (Some(("IJ", [number, rest @ ..])), _) => {
                number.whole().map(|number| (Spot::Joint(number), 0, rest))
            }
            (Some(("SWITCH", [leg, number, end, rest @ ..])), _) => {
                let leg = LEGS.iter().position(|&known| leg.symbol() == Some(known));
                let end = end.symbol().unwrap_or_default().to_owned();
                leg.zip(number.whole())
                    .map(|(leg, number)| (Spot::Switch(number, end), leg, rest))
            }
            (_, Some(pixels)) => pixels
                .first()
                .and_then(Form::number)
                .map(|_| (bend, 0, pixels)),
            _ => item.number().map(|_| (bend, 0, std::slice::from_ref(item))),
        };
        found.ok_or_else(|| {
            item.malformed("(IJ number x y), (SWITCH STEM number A x y), (TC number) or (x y)")
        })
    }

    fn signal(&mut self, item: &Form, rest: &[Form]) -> Result<()> {
        let joint = rest.first().and_then(Form::whole);
        let joint = joint.ok_or_else(|| item.malformed("(SIGNAL joint lever R (heads))"))?;
        let rest = &rest[..rest.len().min(32)];
        let heads = rest.iter().position(|form| form.list().is_some());
        let (before, after) = rest.split_at(heads.unwrap_or(rest.len()));
        let lever = before
            .get(1)
            .and_then(Form::whole)
            .filter(|&lever| lever != 0);
        let plate = after.windows(2).find(|pair| pair[0].symbol() == Some("ID"));
        let heading = before.iter().find_map(|form| match form.symbol()? {
            "R" => Some((1.0, 0.0)),
            "L" => Some((-1.0, 0.0)),
            "B" => Some((0.0, 1.0)),
            "T" => Some((0.0, -1.0)),
            _ => None,
        });
        let has_stop = !after.iter().any(|form| form.symbol() == Some("NOSTOP"));
        let lacks_green = |head: &Form| head.symbol().is_some_and(|it| !it.contains('G'));
        let is_low =
            matches!(after.first().and_then(Form::list), Some([only]) if lacks_green(only));
        self.signals.push(Signal {
            number: lever
                .or(plate.and_then(|pair| pair[1].whole()))
                .unwrap_or(joint),
            joint,
            heading,
            has_stop,
            is_dwarf: is_low && !has_stop,
            place: item.place,
        });
        Ok(())
    }
}
