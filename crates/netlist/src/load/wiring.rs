//! Joins the pieces of paths with conductors, in an order that depends only on their content.

use std::sync::Arc;

use super::paths::{Drafts, Piece};
use super::scope::NodeName;
use crate::model::circuit::Netlist;
use crate::model::error::{Error, Result};
use crate::model::keys::{ConductorKey, PathKey, WireKey};
use crate::model::source::Position;
use crate::model::wiring::{Conductor, Element, Item, Path, Point, Role, Wire, WireKind};
use crate::model::words::quoted;
use relayroom_graph::Sets;

pub(super) fn connect(mut drafts: Drafts, netlist: &mut Netlist) -> Result<()> {
    let named = name_wires(&mut drafts, netlist);
    let pieces = &drafts.pieces;
    let content =
        |range: &std::ops::Range<usize>| pieces[range.clone()].iter().map(|piece| piece.0);
    drafts.paths.sort_by(|a, b| {
        content(&a.pieces)
            .cmp(content(&b.pieces))
            .then(a.sheet.cmp(&b.sheet))
    });

    let elements = pieces
        .iter()
        .filter(|piece| matches!(piece.0, Piece::Element { .. }))
        .count();
    netlist.elements.reserve(elements);
    netlist.conductors.reserve(pieces.len());
    netlist.paths.reserve(drafts.paths.len());
    for (index, draft) in drafts.paths.iter().enumerate() {
        let path = PathKey::from_index(index);
        let mut joiner = Joiner {
            netlist,
            path,
            named,
            pieces: &pieces[draft.pieces.clone()],
        };
        let items = joiner.series(None)?;
        let (sheet, order, position) = (draft.sheet, draft.order, draft.position);
        netlist.paths.insert(Path {
            items,
            sheet,
            order,
            position,
        });
    }
    number_nets(netlist);

    let mut ports = Vec::new();
    for (name, node) in &drafts.ports {
        let wire = match drafts.beyond_ports(node) {
            Ok(NodeName::Wire(name)) => netlist.names.wires.get(name.as_str()).copied(),
            Ok(NodeName::Terminal(part, name, _)) => {
                Some(netlist.terminal(netlist.part(part)?, name)?)
            }
            Ok(NodeName::Earth) => Some(netlist.earth()),
            Err(_) => None,
        };
        ports.extend(wire.map(|wire| (Box::from(name.as_str()), wire)));
    }
    Arc::make_mut(&mut netlist.names).wires.extend(ports);
    Ok(())
}

fn add_wire(netlist: &mut Netlist, kind: WireKind, position: Position) -> WireKey {
    netlist.wires.insert(Wire {
        kind,
        net: 0,
        conductors: Vec::new(),
        position,
    })
}

/// Makes the wires that have names, renumbers the pieces by name, and gives the first one's index.
fn name_wires(drafts: &mut Drafts, netlist: &mut Netlist) -> usize {
    add_wire(netlist, WireKind::Earth, Position::NOWHERE);
    for (key, part) in &netlist.parts {
        for index in 0..part.shape.terminals.len() as u8 {
            let (kind, position) = (WireKind::Terminal(key, index), part.position);
            netlist.wires.insert(Wire {
                kind,
                net: 0,
                conductors: Vec::new(),
                position,
            });
        }
    }
    let first = netlist.wires.len();
    let mut wires: Vec<_> = std::mem::take(&mut drafts.wires).into_iter().collect();
    wires.sort_unstable();
    let mut ranks = vec![0; wires.len()];
    for (rank, (name, (met, position))) in wires.into_iter().enumerate() {
        ranks[met as usize] = rank as u32;
        let boxed = Box::from(name.as_str());
        let key = add_wire(netlist, WireKind::Named(name), position);
        Arc::make_mut(&mut netlist.names).wires.insert(boxed, key);
    }
    for (piece, _) in &mut drafts.pieces {
        if let Piece::Wire(number) = piece {
            *number = ranks[*number as usize];
        }
    }
    first
}

struct Joiner<'a> {
    netlist: &'a mut Netlist,
    path: PathKey,
    /// The index of the first named wire.
    named: usize,
    pieces: &'a [(Piece, Position)],
}

impl Joiner<'_> {
    /// Takes pieces up to the end of the path, or of the branch that lies between `ends`.
    fn series(&mut self, ends: Option<[WireKey; 2]>) -> Result<Vec<Item>> {
        let mut items = Vec::with_capacity(if ends.is_some() {
            3
        } else {
            2 * self.pieces.len().min(8) - 1
        });
        let mut last = ends.map(|[fork, _]| Point::Wire(fork));
        while let Some(&(piece, position)) = self.pieces.first() {
            if let (Piece::NextBranch | Piece::Join, Some(last), Some([_, join])) =
                (piece, last, ends)
            {
                items.push(Item::Conductor(self.conductor(
                    last,
                    Point::Wire(join),
                    position,
                )));
                break;
            }
            self.pieces = &self.pieces[1..];
            let (item, [left, right]) = self.item(piece, position)?;
            if let Some(last) = last {
                items.push(Item::Conductor(self.conductor(last, left, position)));
            }
            items.push(item);
            last = Some(right);
        }
        self.attach_branches(&items);
        Ok(items)
    }

    /// An item, with its left and right ends.
    fn item(&mut self, piece: Piece, position: Position) -> Result<(Item, [Point; 2])> {
        let wire = |index| {
            (
                Item::Wire(WireKey::from_index(index)),
                [Point::Wire(WireKey::from_index(index)); 2],
            )
        };
        Ok(match piece {
            Piece::Terminal(index) => wire(index as usize),
            Piece::Wire(rank) => wire(self.named + rank as usize),
            Piece::Element {
                part,
                role,
                flipped,
                number,
            } => {
                if let (Role::Via | Role::Winding(_), Some(first)) =
                    (role, self.first_mention(part, role))
                {
                    return Err(self.mentioned_twice(first, position));
                }
                let element = Element {
                    part,
                    role,
                    flipped,
                    number,
                    nets: [0; 2],
                    path: self.path,
                    position,
                };
                let key = self.netlist.elements.insert(element);
                self.netlist.parts[part].elements.push(key);
                let (entry, exit) = (Point::Entry(key), Point::Exit(key));
                (
                    Item::Element(key),
                    if flipped {
                        [exit, entry]
                    } else {
                        [entry, exit]
                    },
                )
            }
            Piece::Fork | Piece::NextBranch | Piece::Join => {
                let fork = add_wire(self.netlist, WireKind::Fork(self.path), position);
                let join = add_wire(self.netlist, WireKind::Join(self.path), position);
                let mut branches = vec![self.series(Some([fork, join]))?];
                while let Some((Piece::NextBranch, _)) = self.pieces.split_off_first() {
                    branches.push(self.series(Some([fork, join]))?);
                }
                let branches = branches.into();
                (
                    Item::Parallel {
                        fork,
                        join,
                        branches,
                    },
                    [Point::Wire(fork), Point::Wire(join)],
                )
            }
        })
    }

    fn first_mention(
        &self,
        part: crate::model::keys::PartKey,
        role: Role,
    ) -> Option<crate::model::keys::ElementKey> {
        // Contacts are many, and may repeat.
        if matches!(role, Role::Contact(_)) {
            None
        } else {
            self.netlist.element_of(part, role)
        }
    }

    fn mentioned_twice(&self, first: crate::model::keys::ElementKey, second: Position) -> Error {
        let name = quoted(&self.netlist.element_name(first));
        let first = self.netlist.elements[first].position;
        let earlier = self
            .netlist
            .locate(first.min(second))
            .map(|place| format!("also at {place}"));
        Error::new(format!("{name} stands in the paths twice"))
            .with_remedy("it has just two ends: mention it once, and lead other paths to a Wire(…) beside it")
            .within(|| earlier)
            .at(first.max(second))
    }

    fn conductor(&mut self, left: Point, right: Point, position: Position) -> ConductorKey {
        let key = self.netlist.conductors.insert(Conductor {
            ends: [left, right],
            path: self.path,
            position,
        });
        for end in [Some(left), (right != left).then_some(right)] {
            if let Some(Point::Wire(wire)) = end {
                self.netlist.wires[wire].conductors.push(key);
            }
        }
        key
    }

    /// Branches that meet beside a wire are attached to it, so breaking it parts them too.
    fn attach_branches(&mut self, items: &[Item]) {
        for three in items.windows(3) {
            if let [
                Item::Wire(wire),
                Item::Conductor(trunk),
                Item::Parallel { fork: point, .. },
            ]
            | [
                Item::Parallel { join: point, .. },
                Item::Conductor(trunk),
                Item::Wire(wire),
            ] = three
            {
                let mut branches = self.netlist.wires[*point].conductors.clone();
                branches.retain(|conductor| conductor != trunk);
                self.netlist.wires[*wire].conductors.extend(branches);
            }
        }
    }
}

fn number_nets(netlist: &mut Netlist) {
    let mut sets = Sets::new(netlist.point_count());
    for conductor in netlist.conductors.values() {
        let [left, right] = conductor.ends.map(|end| netlist.point_index(end));
        sets.join(left, right);
    }
    let (nets, count) = sets.numbered();
    for (key, wire) in &mut netlist.wires {
        wire.net = nets[key.index()];
        wire.conductors.sort_unstable();
        wire.conductors.dedup();
    }
    for key in (0..netlist.elements.len()).map(crate::model::keys::ElementKey::from_index) {
        let ends = [Point::Entry(key), Point::Exit(key)];
        netlist.elements[key].nets = ends.map(|end| nets[netlist.point_index(end)]);
    }
    netlist.nets = count;
}
