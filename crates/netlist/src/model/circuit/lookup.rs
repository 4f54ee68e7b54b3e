//! Finding things by name. A wrong name gets the right one as its remedy.

use rustc_hash::FxHashMap;

use super::label::Table;
use crate::model::circuit::Netlist;
use crate::model::error::{Error, Result};
use crate::model::keys::{ChannelKey, ConductorKey, ElementKey, PartKey, SheetKey, WireKey};
use crate::model::part::{CONTACTS, Part, Parts};
use crate::model::scenario::Scenario;
use crate::model::state::{Condition, State, StateSet};
use crate::model::suggest::{unknown_name, unmatched};
use crate::model::wiring::{Role, WireKind};
use crate::model::words::normalized;
use crate::model::words::quoted;

/// Parts and wires by full name. A port that is a node is one more name of its wire.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    pub parts: FxHashMap<Box<str>, PartKey>,
    pub wires: FxHashMap<Box<str>, WireKey>,
}

/// The first index below `count` for which `before` is false, where it is true of all before it.
fn partition_point(count: usize, before: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low.midpoint(high);
        if before(middle) {
            low = middle + 1
        } else {
            high = middle
        }
    }
    low
}

pub(crate) fn matches_pattern(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else {
        return pattern == name;
    };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name
        .strip_prefix(first)
        .and_then(|name| name.strip_suffix(last));
    between.is_some_and(|name| {
        middle
            .split('*')
            .try_fold(name, |name, piece| Some(name.split_once(piece)?.1))
            .is_some()
    })
}

impl Table {
    fn find(&self, complaint: &str, label: &str) -> Result<usize> {
        let found = self.indices.get(&*normalized(label)).copied();
        found.ok_or_else(|| unknown_name(complaint, label, &self.labels))
    }
}

impl Netlist {
    fn find_part(&self, name: &str) -> Option<PartKey> {
        let parts = &self.names.parts;
        parts
            .get(name)
            .or_else(|| parts.get(&*normalized(name)))
            .copied()
    }

    /// The part with this full name.
    pub fn part(&self, name: &str) -> Result<PartKey> {
        self.find_part(name).ok_or_else(|| {
            let mut known: Vec<_> = self.names.parts.keys().collect();
            known.sort_unstable();
            unknown_name("unknown part", name, known)
        })
    }

    /// The parts whose names fit a pattern in which `*` stands for any text.
    pub fn parts_matching(&self, pattern: &str) -> Vec<PartKey> {
        let pattern = normalized(pattern);
        let candidates = self.parts_starting(pattern.split('*').next().unwrap_or(""));
        let candidates = candidates.map(PartKey::from_index);
        candidates
            .filter(|&part| matches_pattern(&pattern, &self.parts[part].name))
            .collect()
    }

    /// The error for a pattern that fits no part.
    pub fn no_part_fits(&self, pattern: &str) -> Error {
        let names = self.parts.values().map(|part| &part.name);
        unmatched("no part's name matches", pattern, names)
    }

    /// The channels of the parts that fit a pattern, and those that it fits as `*.crank` does.
    pub fn channels_matching(&self, pattern: &str) -> Vec<ChannelKey> {
        let parts = self.parts_matching(pattern).into_iter();
        let own = parts.flat_map(|part| self.parts[part].channels());
        own.chain(self.channels_by_suffix(pattern)).collect()
    }

    pub(crate) fn channels_by_suffix(&self, pattern: &str) -> Vec<ChannelKey> {
        let Some((parts, suffix)) = pattern.rsplit_once('.').filter(|it| !it.1.is_empty()) else {
            return Vec::new();
        };
        (self.parts_matching(parts).into_iter())
            .flat_map(|part| self.parts[part].channels())
            .filter(|&channel| self.channel_shape(channel).suffix == suffix)
            .collect()
    }

    pub(crate) fn parts_starting(&self, prefix: &str) -> std::ops::Range<usize> {
        let name = |index| self.parts[PartKey::from_index(index)].name.as_str();
        let start = partition_point(self.parts.len(), |index| name(index) < prefix);
        start..partition_point(self.parts.len(), |index| {
            index < start || name(index).starts_with(prefix)
        })
    }

    pub(crate) fn has_part_or_sheet(&self, name: &str) -> bool {
        let sheet = |index| {
            self.sheets
                .get(SheetKey::from_index(index))
                .map(|sheet| sheet.name.as_str())
        };
        self.find_part(name).is_some()
            || sheet(partition_point(self.sheets.len(), |index| {
                sheet(index) < Some(name)
            })) == Some(name)
    }

    /// Splits `K.polar` into a part and what follows its dot.
    fn part_and_suffix<'n>(&self, name: &'n str) -> Result<(PartKey, Option<&'n str>)> {
        if let Some(part) = self.find_part(name) {
            return Ok((part, None));
        }
        let Some((head, suffix)) = name.rsplit_once('.') else {
            return self.part(name).map(|part| (part, None));
        };
        Ok((self.part(head)?, Some(suffix)))
    }

    /// The channel `K` or `K.polar`.
    pub fn channel(&self, name: &str) -> Result<ChannelKey> {
        let name = normalized(name);
        let (key, suffix) = self.part_and_suffix(&name)?;
        let Some(part) = self.parts.get(key) else {
            return Err(Error::new("a part's own fields cannot name a state"));
        };
        let mut channels = part.shape.channels.iter();
        match channels.position(|channel| suffix.is_none_or(|suffix| suffix == channel.suffix)) {
            Some(index) => Ok(part.channel(index)),
            None if part.shape.channels.is_empty() => {
                let (name, kind) = (quoted(&part.name), part.kind.keyword());
                Err(
                    Error::new(format!("{name} is a {kind}, which has no states"))
                        .with_remedy("use Amps to look at its current"),
                )
            }
            None => Err(unknown_name(
                "unknown state of a part",
                &name,
                part.channels().map(|channel| self.channel_name(channel)),
            )),
        }
    }

    /// A part, and for `K.a` the index of its winding `a`.
    pub(crate) fn part_or_winding(&self, name: &str) -> Result<(PartKey, Option<u8>)> {
        let (key, Some(winding)) = self.part_and_suffix(name)? else {
            return self.part(name).map(|part| (part, None));
        };
        let windings = &self.parts[key].shape.windings;
        match windings.iter().position(|known| known == winding) {
            Some(index) => Ok((key, (windings.len() > 1).then_some(index as u8))),
            None => Err(unknown_name(
                &format!("{} has no winding", self.part_text(key)),
                winding,
                windings,
            )),
        }
    }

    /// A state of a channel.
    pub fn state(&self, channel: ChannelKey, name: &str) -> Result<State> {
        self.among(channel, "state", &self.channel_shape(channel).states, name)
    }

    /// A position to which a channel can be `Set`.
    pub fn position(&self, channel: ChannelKey, name: &str) -> Result<State> {
        let positions = &self.channel_shape(channel).positions;
        if positions.is_empty() {
            let kind = self.parts[self.channels[channel].part].kind.keyword();
            return Err(Error::new(format!(
                "{} is a {kind}, which cannot be set",
                quoted(&self.channel_name(channel))
            ))
            .with_remedy("set the switch, button or lever that works it, or inject Stuck(…)"));
        }
        self.among(channel, "position", positions, name)
    }

    fn among(
        &self,
        channel: ChannelKey,
        what: &str,
        names: &[String],
        name: &str,
    ) -> Result<State> {
        let name = normalized(name);
        let index = names
            .iter()
            .position(|known| *known == name)
            .ok_or_else(|| {
                unknown_name(
                    &format!("{} has no {what}", quoted(&self.channel_name(channel))),
                    &name,
                    names,
                )
            })?;
        Ok(index as State)
    }

    /// The states `up`, `not down` or `a|b` of a channel. A state of exactly that name wins.
    pub fn states(&self, channel: ChannelKey, text: &str) -> Result<StateSet> {
        let names = &self.channel_shape(channel).states;
        let text = normalized(text);
        let listed = |text: &str| -> Result<StateSet> {
            match names.iter().position(|name| name == text) {
                Some(state) => Ok(StateSet::only(state as State)),
                None => text
                    .split('|')
                    .map(|name| self.state(channel, name.trim()))
                    .collect(),
            }
        };
        match text.strip_prefix("not ") {
            Some(rest)
                if !names
                    .iter()
                    .any(|name| text.split('|').next() == Some(name) || *name == text) =>
            {
                Ok(listed(rest)?.complement(names.len()))
            }
            _ => listed(&text),
        }
    }

    /// The condition that a rule writes `(part, states)`.
    pub fn condition(&self, part: &str, states: &str) -> Result<Condition> {
        let channel = self.channel(part)?;
        Ok(Condition {
            channel,
            states: self.states(channel, states)?,
        })
    }

    /// A wire by its name or its [label](Self::wire_label).
    pub fn wire(&self, name: &str) -> Result<WireKey> {
        if let Some(&wire) = self.names.wires.get(&*normalized(name)) {
            return Ok(wire);
        }
        let wires = &self.labels().wires;
        let found = wires
            .indices
            .get(&*normalized(name))
            .map(|&index| WireKey::from_index(index));
        found.ok_or_else(|| {
            let named = |(key, wire): (_, &crate::model::wiring::Wire)| {
                (!matches!(wire.kind, WireKind::Fork(_) | WireKind::Join(_)))
                    .then(|| self.wire_label(key))
            };
            unknown_name("unknown wire", name, self.wires.iter().filter_map(named))
        })
    }

    pub(crate) fn terminal(&self, part: PartKey, name: &str) -> Result<WireKey> {
        let part = &self.parts[part];
        let terminals = &part.shape.terminals;
        match (terminals.iter().position(|known| known == name), name) {
            (Some(index), _) => Ok(part.terminal(index)),
            (None, "+") => Err(misused(part, "Plus")),
            (None, "-") => Err(misused(part, "Minus")),
            _ if terminals.is_empty() => Err(misused(part, "Terminal")),
            _ => Err(unknown_name(
                &format!("{} has no terminal", quoted(&part.name)),
                name,
                terminals,
            )),
        }
    }

    /// An element by its [label](Self::element_label).
    pub fn element(&self, label: &str) -> Result<ElementKey> {
        self.labels()
            .elements
            .find("no one contact or coil is labelled", label)
            .map(ElementKey::from_index)
    }

    /// A conductor by its [label](Self::conductor_label).
    pub fn conductor(&self, label: &str) -> Result<ConductorKey> {
        self.labels()
            .conductors
            .find("no conductor is labelled", label)
            .map(ConductorKey::from_index)
    }

    /// What `Amps(name, …)` measures: a part, `part.winding` or the label of a contact. The
    /// element is missing only for a supply. A part with several windings means its first.
    pub fn meter(&self, name: &str) -> Result<(PartKey, Option<ElementKey>)> {
        let name = normalized(name);
        if self.find_part(&name).is_none()
            && let Some(&index) = self.labels().elements.indices.get(&*name)
        {
            let element = ElementKey::from_index(index);
            return Ok((self.elements[element].part, Some(element)));
        }
        let (key, winding) = self.part_or_winding(&name).map_err(|error| {
            // The label of a contact has a space in it.
            match name.contains(' ') && !name.contains('.') {
                true => self.element(&name).err().unwrap_or(error),
                false => error,
            }
        })?;
        let part = &self.parts[key];
        let element = match &part.elements[..] {
            _ if part.shape.is_supply() => return Ok((key, None)),
            _ if part.shape.via => self.element_of(key, Role::Via),
            _ if !part.shape.windings.is_empty() => {
                self.element_of(key, Role::Winding(winding.unwrap_or(0)))
            }
            [only] => Some(*only),
            [] => None,
            [first, ..] => {
                return Err(
                    Error::new(format!("{} has several contacts", quoted(&name))).with_remedy(
                        format!("name one, such as {}", quoted(self.element_label(*first))),
                    ),
                );
            }
        };
        match element {
            Some(element) => Ok((key, Some(element))),
            None => Err(Error::new(format!(
                "{} carries no current of its own in any path",
                quoted(&name)
            ))
            .with_remedy("wire it into a path, or measure a part in series with it")),
        }
    }

    /// The index of the rule of this name.
    pub fn rule(&self, name: &str) -> Result<usize> {
        let (name, known) = (normalized(name), self.rules.iter().map(|rule| &rule.name));
        let index = known.clone().position(|known| *known == name);
        index.ok_or_else(|| unknown_name("unknown rule", &name, known))
    }

    /// The scenario of this name.
    pub fn scenario(&self, name: &str) -> Result<&Scenario> {
        let name = normalized(name);
        self.scenarios
            .iter()
            .find(|scenario| scenario.name == name)
            .ok_or_else(|| {
                unknown_name(
                    "unknown scenario",
                    &name,
                    self.scenarios.iter().map(|scenario| &scenario.name),
                )
            })
    }
}

/// The error for a part that `keyword` does not fit, with the ways in which it can stand in a path.
pub(crate) fn misused(part: &Part, keyword: &str) -> Error {
    let (shape, name) = (&part.shape, quoted(&part.name));
    let with = |keyword: &str, second: &str| format!("{keyword}({name}, {})", quoted(second));
    let mut uses: Vec<String> = match shape.is_supply() {
        true => vec![format!("Plus({name})"), format!("Minus({name})")],
        false => shape
            .terminals
            .iter()
            .map(|terminal| with("Terminal", terminal))
            .collect(),
    };
    uses.extend(shape.via.then(|| format!("Via({name})")));
    match &shape.windings[..] {
        [_] => uses.push(format!("Coil({name})")),
        windings => uses.extend(windings.iter().map(|winding| with("Winding", winding))),
    }
    uses.extend(shape.contacts.iter().take(8).map(|contact| {
        match CONTACTS.iter().find(|(_, style)| *style == contact.style) {
            Some((keyword, _)) => format!("{keyword}({name})"),
            None => with("At", &contact.name),
        }
    }));
    let kind = part.kind.keyword();
    Error::new(format!(
        "`{keyword}` does not fit {name}, which is a {kind}"
    ))
    .with_remedy(match uses.is_empty() {
        true => "it cannot stand in a path".to_owned(),
        false => format!("it offers {}", uses.join(", ")),
    })
}

impl Parts for Netlist {
    fn get(&self, key: PartKey) -> &Part {
        &self.parts[key]
    }

    fn condition(&self, part: &str, states: &str) -> Result<Condition> {
        Netlist::condition(self, part, states)
    }
}
