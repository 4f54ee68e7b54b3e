//! The parts of every body, in order of name.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::de::{Deserializer, Ranges};
use super::expand::Expansion;
use super::files::Project;
use super::reader::{At, Reader};
use super::scope::Port;
use super::types::{Catalogue, relay_fields};
use crate::limits;
use crate::model::circuit::Netlist;
use crate::model::error::{Error, Result};
use crate::model::keys::PartKey;
use crate::model::part::{Kind, Part, RelayStyle, Shape, ValueRange};
use crate::model::state::Channel;
use crate::model::words::quoted;
use crate::text::tree::{Value, repeated_name};

pub(super) fn read(project: &Project, expansion: &Expansion, netlist: &mut Netlist) -> Result<()> {
    let mut declared = Vec::new();
    expansion.each("parts", |scope, parts| {
        for (key, value) in parts.map()? {
            let name = scope.text(key)?;
            if let Some(Port::Part(..)) = scope.space.ports.get(&*name) {
                return Err(repeated_name("port", &name).at(key.position()));
            }
            let name = scope.full(name);
            scope.spend(8 + name.len() / 16).at(key)?;
            if declared.len() == limits::PARTS {
                let message = format!(
                    "the circuit has more than the limit of {} parts",
                    limits::PARTS
                );
                return Err(key.error(message, "check the ranges of `For`"));
            }
            declared.push((name, key.position(), value, scope));
        }
        Ok(())
    })?;
    declared.sort_by(|a, b| a.0.cmp(&b.0));
    if let Some([_, (name, position, _, scope)]) =
        declared.windows(2).find(|two| two[0].0 == two[1].0)
    {
        return Err(scope.explain(repeated_name("part", name).at(*position)));
    }
    // Names come first, because one part's fields may name another.
    let keys = declared
        .iter()
        .enumerate()
        .map(|(index, part)| (Box::from(&*part.0), PartKey::from_index(index)));
    Arc::make_mut(&mut netlist.names).parts = keys.collect();

    let catalogue = Catalogue::of(project)?;
    let mut shapes = FxHashSet::<Arc<Shape>>::default();
    let mut terminals = 1;
    netlist.parts.reserve(declared.len());
    netlist.channels.reserve(declared.len());
    for (name, position, value, scope) in declared {
        let described =
            describe(Reader { netlist, scope }, value, &catalogue).and_then(|(kind, ranges)| {
                let shape = share(kind.shape(), &mut shapes)?;
                Ok((kind, ranges, shape))
            });
        let (kind, ranges, shape) = described.map_err(|error| {
            let error = at_named_field(error, value);
            error.within(|| Some(format!("in the part {}", quoted(&name))))
        })?;
        let first_channel = netlist.channels.len() as u32;
        let part = PartKey::from_index(netlist.parts.len());
        for index in 0..shape.channels.len() as u8 {
            netlist.channels.insert(Channel {
                part,
                index,
                fixed: false,
            });
        }
        let first_terminal = terminals;
        terminals += shape.terminals.len() as u32;
        netlist.parts.insert(Part {
            name: name.into_owned(),
            kind,
            shape,
            elements: Vec::new(),
            ranges,
            sheet: expansion.sheet(scope),
            position,
            first_channel,
            first_terminal,
            proof: 0,
        });
    }
    Ok(())
}

/// Points an error at the field that its message names, or else at the part.
fn at_named_field(error: Error, part: Value) -> Error {
    let field = error
        .message()
        .split('`')
        .nth(1)
        .and_then(|field| part.field(field));
    error.at(field.unwrap_or(part).position())
}

fn describe(
    reader: Reader,
    value: Value,
    catalogue: &Catalogue,
) -> Result<(Kind, Vec<ValueRange>)> {
    let keyword = value.keyword();
    let (kind, ranges) = match RelayStyle::ALL
        .into_iter()
        .find(|style| style.keyword() == keyword)
    {
        Some(style) => {
            let fields = catalogue.complete(style, relay_fields(reader, value)?)?;
            let (relay, ranges) = fields.into_relay(style)?;
            (Kind::Relay(relay), ranges)
        }
        None if Kind::KEYWORDS.contains(&keyword) => other_kind(reader, value)?,
        None => {
            let mut known = [Kind::KEYWORDS, &RelayStyle::ALL.map(RelayStyle::keyword)].concat();
            known.sort_unstable();
            known.dedup();
            return Err(value.not_one_of("kind of part", &known));
        }
    };
    kind.validate()?;
    if let Some(range) = ranges.iter().find(|range| range.low < 0.0) {
        crate::model::part::not_negative(range.field, range.low)?;
    }
    Ok((kind, ranges))
}

fn other_kind(reader: Reader, value: Value) -> Result<(Kind, Vec<ValueRange>)> {
    let noted = Ranges::default();
    let kind = Kind::deserialize(Deserializer::new(reader, value).noting(&noted))?;
    let ranges = noted.into_inner().into_iter().map(|(name, range)| {
        match kind.values().into_iter().find(|(field, _)| *field == name) {
            Some((field, _)) => Ok(ValueRange {
                field,
                low: range.0,
                high: range.1,
            }),
            None => {
                Err(Error::new(format!("`{name}` cannot be a range")).with_remedy("give a number"))
            }
        }
    });
    let ranges = ranges.collect::<Result<_>>()?;
    Ok((kind, ranges))
}

/// Checks a shape, and gives the copy that other parts already have.
fn share(shape: Arc<Shape>, shapes: &mut FxHashSet<Arc<Shape>>) -> Result<Arc<Shape>> {
    // One that its kind keeps for all its parts needs neither.
    if Arc::strong_count(&shape) > 1 {
        return Ok(shape);
    }
    if let Some(known) = shapes.get(&shape) {
        return Ok(known.clone());
    }
    let lists = shape
        .channels
        .iter()
        .flat_map(|channel| [&channel.states, &channel.positions]);
    for names in lists.chain([&shape.windings, &shape.terminals]) {
        if names.len() > 64 {
            return Err(
                Error::new("a part has over 64 states, positions or windings")
                    .with_remedy("split it into several parts"),
            );
        }
        if let Some(index) = (0..names.len()).find(|&index| names[..index].contains(&names[index]))
        {
            return Err(repeated_name("state or position", &names[index]));
        }
    }
    if shape.contacts.len() > 1000 {
        return Err(Error::new("a part has over 1000 sorts of contact").with_remedy("split it"));
    }
    shapes.insert(shape.clone());
    Ok(shape)
}
