//! The paths of every body, with their names resolved but not yet joined up.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::expand::Expansion;
use super::reader::{At, Reader};
use super::scope::{NODES, NodeName, Port, Scope};
use crate::model::circuit::{Netlist, misused};
use crate::model::error::{Error, Result};
use crate::model::keys::{PartKey, SheetKey};
use crate::model::part::CONTACTS;
use crate::model::part::{ContactStyle, Part};
use crate::model::source::Position;
use crate::model::suggest::unknown_name;
use crate::model::wiring::Role;
use crate::model::words::quoted;
use crate::text::tree::{Token, Value};

const OTHERS: &[&str] = &[
    "Coil", "Winding", "Via", "At", "Flipped", "No", "Parallel", "If", "For",
];

/// One item of a path. A `Parallel` is its branches between `Fork` and `Join`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Piece {
    /// The earth or a terminal, by the index of its key.
    Terminal(u32),
    /// A named wire, by its number in [`Drafts::wires`].
    Wire(u32),
    Element {
        part: PartKey,
        role: Role,
        flipped: bool,
        number: Option<u16>,
    },
    Fork,
    NextBranch,
    Join,
}

pub(super) struct Draft {
    pub pieces: Range<usize>,
    pub sheet: SheetKey,
    pub order: u32,
    pub position: Position,
}

#[derive(Default)]
pub(super) struct Drafts {
    pub paths: Vec<Draft>,
    pub pieces: Vec<(Piece, Position)>,
    /// The named wires, numbered as they are met, with their first mentions.
    pub wires: FxHashMap<String, (u32, Position)>,
    /// The ports that are nodes, by their full names.
    pub ports: FxHashMap<String, NodeName>,
}

pub(super) fn read(expansion: &Expansion, netlist: &Netlist) -> Result<Drafts> {
    let mut drafts = Drafts::default();
    for scope in &expansion.instances {
        drafts
            .note_ports(Reader { netlist, scope })
            .map_err(|error| scope.explain(error))?;
    }
    expansion.each("paths", |scope, paths| {
        scope.each(paths, &mut |scope, path| {
            let start = drafts.pieces.len();
            drafts.series(Reader { netlist, scope }, path)?;
            if drafts.pieces.len() > start {
                drafts.paths.push(Draft {
                    pieces: start..drafts.pieces.len(),
                    sheet: expansion.sheet(scope),
                    order: drafts.paths.len() as u32,
                    position: path.position(),
                });
            }
            Ok(())
        })
    })?;
    Ok(drafts)
}

impl Drafts {
    /// Checks what an instance's ports are given, and lets outsiders name those that are nodes.
    fn note_ports(&mut self, reader: Reader) -> Result<()> {
        let space = &reader.scope.space;
        let mut ports: Vec<_> = space.ports.iter().collect();
        ports.sort_unstable_by_key(|(name, _)| *name);
        for (name, port) in ports {
            match port {
                Port::Node(node) => {
                    if let NodeName::Terminal(..) = node {
                        reader.node(node)?;
                    }
                    if space.prefix.strip_suffix('/') == Some(&space.instance) {
                        self.ports
                            .insert(format!("{}{name}", space.prefix), node.clone());
                    }
                }
                Port::Part(name, position) if !reader.netlist.has_part_or_sheet(name) => {
                    reader
                        .netlist
                        .channel(name)
                        .map_err(|error| error.at(*position))?;
                }
                Port::Part(..) => {}
            }
        }
        Ok(())
    }

    /// Follows a wire that is a port of an instance to what the port is given.
    pub fn beyond_ports<'a>(&'a self, mut node: &'a NodeName) -> Result<&'a NodeName> {
        let start = node;
        for _ in 0..crate::limits::DEPTH {
            match node {
                NodeName::Wire(name) if self.ports.contains_key(name) => node = &self.ports[name],
                _ => return Ok(node),
            }
        }
        let name = if let NodeName::Wire(name) = start {
            name.as_str()
        } else {
            ""
        };
        Err(Error::new(format!(
            "the port {} leads only to other ports",
            quoted(name)
        ))
        .with_remedy("connect them all to one Wire(…) outside the instances"))
    }

    fn series(&mut self, reader: Reader, list: Value) -> Result<()> {
        if list.token() != Token::List && list.string().is_none() {
            return Err(list.expected(
                "a path",
                "each path or branch has its own square brackets: [[…], […]]",
            ));
        }
        reader.scope.each(list, &mut |scope: &Scope, item| {
            self.item(Reader { scope, ..reader }, item)
        })
    }

    fn item(&mut self, reader: Reader, item: Value) -> Result<()> {
        let start = self.pieces.len();
        match item.keyword() {
            "Parallel" => {
                let [branches] = item.arguments("[[…], […]]")?;
                let mut separator = Piece::Fork;
                reader.scope.nested(item, || {
                    reader.scope.each(branches, &mut |scope, branch| {
                        self.pieces.push((separator, branch.position()));
                        separator = Piece::NextBranch;
                        self.series(Reader { scope, ..reader }, branch)
                    })
                })?;
                if separator == Piece::Fork {
                    return Err(item.error("`Parallel` has no branches", "give some: [[…], […]]"));
                }
                self.pieces.push((Piece::Join, item.position()));
            }
            "Flipped" => {
                self.item(reader, item.arguments::<1>("element")?[0])?;
                self.pieces[start..].reverse();
                for (piece, _) in &mut self.pieces[start..] {
                    match piece {
                        Piece::Element { flipped, .. } => *flipped = !*flipped,
                        Piece::Fork => *piece = Piece::Join,
                        Piece::Join => *piece = Piece::Fork,
                        _ => {}
                    }
                }
            }
            "No" => {
                let [given, contact] = item.arguments("3, Front(\"relay\")")?;
                self.item(reader, contact)?;
                match &mut self.pieces[start..] {
                    [
                        (
                            Piece::Element {
                                role: Role::Contact(_),
                                number,
                                ..
                            },
                            _,
                        ),
                    ] => {
                        *number = Some(reader.parse(given)?);
                    }
                    _ => return Err(contact.expected("a contact", "only contacts have numbers")),
                }
            }
            _ => {
                let piece = match reader.scope.node(item)? {
                    Some(node) => self.node(reader, node, item.position()).at(item)?,
                    None => element(reader, item)?,
                };
                self.pieces.push((piece, item.position()));
            }
        }
        Ok(())
    }

    fn node(&mut self, reader: Reader, mut node: NodeName, position: Position) -> Result<Piece> {
        if matches!(&node, NodeName::Wire(name) if self.ports.contains_key(name)) {
            node = self.beyond_ports(&node)?.clone();
        }
        let NodeName::Wire(name) = node else {
            return Ok(Piece::Terminal(reader.node(&node)?.index() as u32));
        };
        let next = self.wires.len() as u32;
        Ok(Piece::Wire(
            self.wires.entry(name).or_insert((next, position)).0,
        ))
    }
}

fn element(reader: Reader, item: Value) -> Result<Piece> {
    let keyword = item.keyword();
    let style = CONTACTS
        .iter()
        .find(|(known, _)| *known == keyword)
        .map(|(_, style)| *style);
    let (mention, name) = match keyword {
        "At" | "Winding" => item
            .arguments("\"part\", \"name\"")
            .map(|[part, name]| (part, Some(name)))?,
        _ if style.is_some() || keyword == "Coil" || keyword == "Via" => {
            (item.arguments::<1>("\"part\"")?[0], None)
        }
        _ => {
            return Err(item.not_one_of(
                "path element",
                &[NODES, &CONTACTS.map(|c| c.0), OTHERS].concat(),
            ));
        }
    };
    let key = reader.part(mention)?;
    let part = &reader.netlist.parts[key];
    let shape = &part.shape;
    let role = match name {
        Some(name) => named_role(part, keyword, &reader.scope.text(name)?).at(name)?,
        None if keyword == "Via" => shape.via.then_some(Role::Via),
        None if keyword == "Coil" => (shape.windings.len() == 1).then_some(Role::Winding(0)),
        None => (shape
            .contacts
            .iter()
            .position(|contact| Some(contact.style) == style))
        .map(|index| Role::Contact(index as u16)),
    };
    match role {
        Some(role) => Ok(Piece::Element {
            part: key,
            role,
            flipped: false,
            number: None,
        }),
        None => Err(misused(part, keyword).at(item.position())),
    }
}

fn named_role(part: &Part, keyword: &str, name: &str) -> Result<Option<Role>> {
    let shape = &part.shape;
    let complaint = |what| format!("{} has no {what}", quoted(&part.name));
    if keyword == "Winding" {
        return match shape.windings.iter().position(|winding| winding == name) {
            None if !shape.windings.is_empty() => {
                Err(unknown_name(&complaint("winding"), name, &shape.windings))
            }
            found => Ok(found.map(|index| Role::Winding(index as u8))),
        };
    }
    let named = || {
        shape
            .contacts
            .iter()
            .enumerate()
            .filter(|(_, contact)| contact.style == ContactStyle::At)
    };
    match named().find(|(_, contact)| contact.name == name) {
        None if named().next().is_some() => Err(unknown_name(
            &complaint("position or contact"),
            name,
            named().map(|(_, contact)| &contact.name),
        )),
        found => Ok(found.map(|(index, _)| Role::Contact(index as u16))),
    }
}
