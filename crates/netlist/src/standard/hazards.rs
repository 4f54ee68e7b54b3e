//! What must not be so on a route, between two routes, at points, and to a train.

use std::collections::{BTreeMap, BTreeSet};

use super::book::Book;
use super::points::Points;
use super::routes::{Lie, Routes, Visit, both_ways};
use crate::model::circuit::Netlist;
use crate::model::error::Result;
use crate::model::keys::PartKey;
use crate::model::railway::{Layout, PieceEnd, Section, Train};
use crate::model::state::{Condition, State, StateSet};

/// Enters every hazard in the book. `grace` is the time that a signal has to go back.
pub(super) fn forbid<'a>(
    netlist: &'a Netlist,
    routes: &[Routes],
    grace: f64,
    book: &mut Book<'a>,
) -> Result<()> {
    let layout = &netlist.railway.layout;
    let pieces = layout.pieces.iter().zip(both_ways(layout));
    let two_way = pieces.filter_map(|(piece, both)| piece.section.filter(|_| both));
    let mut hazards = Hazards {
        netlist,
        layout,
        two_way: two_way.collect(),
        grace,
        book,
    };
    for routes in routes {
        hazards.promises(routes)?;
    }
    let with_routes: Vec<_> = routes.iter().filter(|it| !it.signal.distant).collect();
    for routes in &with_routes {
        for visit in &routes.visits {
            hazards.occupied_section(routes, visit)?;
            hazards.points_on_route(routes, visit)?;
            hazards.points_ahead_of_train(routes, visit)?;
        }
    }
    hazards.conflicts(&with_routes)?;
    hazards.points_under_trains()?;
    hazards.accidents()
}

struct Hazards<'a, 'b> {
    netlist: &'a Netlist,
    layout: &'a Layout,
    /// The sections in which a train may be heading either way.
    two_way: BTreeSet<PartKey>,
    grace: f64,
    book: &'b mut Book<'a>,
}

/// What two routes cannot both have.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Piece(usize),
    /// Lines that cross at a diamond share only this.
    Section(PartKey),
}

impl Hazards<'_, '_> {
    fn section(&self, end: PieceEnd) -> Option<PartKey> {
        self.layout.pieces[end.piece].section
    }

    fn section_behind(&self, end: PieceEnd) -> Option<PartKey> {
        self.section(self.layout.beyond(end)?)
    }

    /// The section of a piece on a route, unless a train that waits at the signal stands in it.
    fn section_ahead(&self, routes: &Routes, visit: &Visit) -> Option<PartKey> {
        let waiting = self.section_behind(routes.signal.into);
        self.section(visit.entry).filter(|&it| Some(it) != waiting)
    }

    fn occupied(&self, section: PartKey) -> Condition {
        Condition {
            channel: self.netlist.parts[section].channel(0),
            states: StateSet::only(Section::OCCUPIED),
        }
    }

    fn promises(&mut self, routes: &Routes) -> Result<()> {
        let signal = routes.signal;
        for (next, lies) in &routes.next {
            for (aspect, when) in signal.belied_by(next) {
                let (signal, next) = (signal.name, next.name);
                let name = format!("{signal} at {aspect} promises no more than {next} gives");
                self.book.forbid(&name, &when, lies, self.grace)?;
            }
        }
        Ok(())
    }

    fn occupied_section(&mut self, routes: &Routes, visit: &Visit) -> Result<()> {
        let Some(section) = self.section_ahead(routes, visit) else {
            return Ok(());
        };
        let when = [routes.signal.unrestricted(), self.occupied(section)];
        let (signal, section) = (routes.signal.name, &self.netlist.parts[section].name);
        let name = format!("{signal} shows no proceed into occupied {section}");
        self.book.forbid(&name, &when, &visit.lies, self.grace)
    }

    fn points_on_route(&mut self, routes: &Routes, visit: &Visit) -> Result<()> {
        let Some(blades) = self.layout.pieces[visit.entry.piece].blades else {
            return Ok(());
        };
        let points = Points::new(blades, self.netlist);
        let (signal, proceed) = (routes.signal.name, routes.signal.proceed());
        let mut name = format!("{signal} shows proceed only with {} locked", points.name);
        let wrong = match visit.entry.end {
            0 => points.unlocked,
            leg => {
                let lie = leg as State - 1;
                name = format!("{name} {}", self.netlist.states_text(points.locked(lie)));
                points.not_locked(lie)
            }
        };
        (self.book).forbid(&name, &[proceed, wrong], &visit.lies, self.grace)?;
        // No time is allowed: the signal must be back before the points start, and not because of it.
        let name = format!("{} does not move while {signal} shows proceed", points.name);
        (self.book).forbid(&name, &[proceed, points.moving], &visit.lies, 0.0)
    }

    /// A train between a signal and points holds them. An occupied section does not tell which way
    /// its train is heading, so this can be said only where there is one way.
    fn points_ahead_of_train(&mut self, routes: &Routes, visit: &Visit) -> Result<()> {
        let Some(blades) = self.layout.pieces[visit.entry.piece].blades else {
            return Ok(());
        };
        let points = Points::new(blades, self.netlist);
        let mut from = visit.from;
        while let Some(earlier) = from.map(|index| &routes.visits[index]) {
            self.book.spend(1)?;
            from = earlier.from;
            let Some(section) = self.section_ahead(routes, earlier).filter(|section| {
                Some(*section) != self.section(visit.entry)
                    && Some(*section) != self.section_behind(earlier.entry)
                    && !self.two_way.contains(section)
            }) else {
                continue;
            };
            let when = [points.moving, self.occupied(section)];
            let section = &self.netlist.parts[section].name;
            let name = format!(
                "{} does not move ahead of a train in {section}",
                points.name
            );
            // The points behind the train are free again.
            let between = &visit.lies[earlier.lies.len()..];
            self.book.forbid(&name, &when, between, 0.0)?;
        }
        Ok(())
    }

    fn conflicts(&mut self, all: &[&Routes]) -> Result<()> {
        // Where a signal stands within a section, one route may follow another in it.
        let divided: BTreeSet<_> = (all.iter().map(|routes| routes.signal.into))
            .filter_map(|end| {
                self.section(end)
                    .filter(|&it| self.section_behind(end) == Some(it))
            })
            .collect();
        let mut places = BTreeMap::<Place, Vec<(&Routes, &[Lie])>>::new();
        for &routes in all {
            for visit in &routes.visits {
                let before = visit.from.map(|index| routes.visits[index].entry);
                let place = match self.section(visit.entry).filter(|it| !divided.contains(it)) {
                    Some(section) if before.and_then(|it| self.section(it)) == Some(section) => {
                        continue;
                    }
                    Some(section) => Place::Section(section),
                    None => Place::Piece(visit.entry.piece),
                };
                places.entry(place).or_default().push((routes, &visit.lies));
            }
        }
        for users in places.values() {
            for (index, &(first, lies)) in users.iter().enumerate() {
                for &(second, other_lies) in &users[..index] {
                    self.book.spend(1 + lies.len() * other_lies.len())?;
                    let mut pair = [first.signal, second.signal];
                    pair.sort_by_key(|signal| signal.part);
                    let [a, b] = pair;
                    let clash = |one: &Lie| {
                        (other_lies.iter())
                            .any(|it| it.blades == one.blades && it.position != one.position)
                    };
                    if a.part == b.part || a.into == b.into || lies.iter().any(clash) {
                        continue;
                    }
                    let name = format!("{} and {} do not both show proceed", a.name, b.name);
                    let lies = [lies, other_lies].concat();
                    (self.book).forbid(&name, &[a.proceed(), b.proceed()], &lies, self.grace)?;
                }
            }
        }
        Ok(())
    }

    fn points_under_trains(&mut self) -> Result<()> {
        for piece in &self.layout.pieces {
            let (Some(blades), Some(section)) = (piece.blades, piece.section) else {
                continue;
            };
            let points = Points::new(blades, self.netlist);
            let mut unlocked = points.unlocked;
            // Only a train can run through them. Without one, a fault that trails them is no hazard.
            if self.layout.starts.is_empty() {
                unlocked.states.0 &= !points.trailed.0;
            }
            let when = [unlocked, self.occupied(section)];
            let section = &self.netlist.parts[section].name;
            let name = format!("{} does not move under a train in {section}", points.name);
            self.book.forbid(&name, &when, &[], 0.0)?;
        }
        Ok(())
    }

    fn accidents(&mut self) -> Result<()> {
        let has_points = self.layout.pieces.iter().any(|it| it.blades.is_some());
        let accidents = [
            ("derailed", "is not derailed", has_points),
            ("collided", "does not collide", self.layout.starts.len() > 1),
        ];
        for &train in self.layout.starts.keys() {
            let train = &self.netlist.parts[train];
            for (state, words, _) in accidents.iter().filter(|(.., possible)| *possible) {
                let states = (0..).zip(Train::STATES).filter(|(_, name)| name == state);
                let when = Condition {
                    channel: train.channel(0),
                    states: states.map(|(state, _)| state).collect(),
                };
                (self.book).forbid(&format!("{} {words}", train.name), &[when], &[], 0.0)?;
            }
        }
        Ok(())
    }
}
