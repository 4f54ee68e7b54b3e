//! `survivors`: the reasons why no rule or scenario notices the loss of some contacts.
//!
//! A label depends on the whole circuit: `K front` becomes `K front in L` once any other path uses
//! a front contact of `K`. So a key is tried against every form of a label, and against the
//! contacts of its own instance first.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::expand::Expansion;
use super::reader::At;
use super::scope::{NodeName, Port, Scope};
use crate::model::circuit::Netlist;
use crate::model::circuit::matches_pattern;
use crate::model::error::{Error, Result};
use crate::model::keys::{ElementKey, SheetKey};
use crate::model::suggest::unmatched;
use crate::model::words::quoted;
use crate::text::tree::{Value, repeated_name};

/// The contacts in the order of their short labels, such as `K front`.
type Contacts = Vec<(String, ElementKey)>;

pub(super) fn read(
    expansion: &Expansion,
    netlist: &Netlist,
) -> Result<BTreeMap<ElementKey, String>> {
    let (mut named, mut patterned) = (BTreeMap::new(), BTreeMap::new());
    let mut contacts = None;
    expansion.each("survivors", |scope, field| {
        let contacts = contacts.get_or_insert_with(|| sorted_contacts(netlist));
        let mut here = rustc_hash::FxHashSet::default();
        for (key, value) in field.map()? {
            let (text, reason) = (scope.text(key)?, scope.text(value)?);
            if !here.insert(text.clone()) {
                return Err(repeated_name("contact", &text).at(key.position()));
            }
            if reason.trim().is_empty() {
                return Err(value.error("the reason is empty", "say why nothing misses it"));
            }
            let reasons = match text.contains('*') {
                true => &mut patterned,
                false => &mut named,
            };
            for contact in matching(scope, expansion.sheet(scope), key, contacts, netlist)? {
                scope.spend(1 + reason.len() / 32).at(key)?;
                reasons.entry(contact).or_insert_with(|| reason.to_string());
            }
        }
        Ok(())
    })?;
    patterned.extend(named);
    Ok(patterned)
}

fn sorted_contacts(netlist: &Netlist) -> Contacts {
    let named = netlist.contacts().map(|it| (netlist.element_name(it), it));
    let mut contacts: Contacts = named.collect();
    contacts.sort();
    contacts
}

/// The contacts that a key stands for. There must be some, and without `*` only one.
fn matching(
    scope: &Scope,
    sheet: SheetKey,
    key: Value,
    contacts: &Contacts,
    netlist: &Netlist,
) -> Result<Vec<ElementKey>> {
    let text = scope.text(key)?;
    let whole = full_name(scope, &text);
    // A name may itself hold " in ", so each place is tried as the start of the path's name.
    let splits = text.match_indices(" in ").take(8).map(|(at, word)| {
        let path = match &text[at + word.len()..] {
            path if path.starts_with('*') => path.to_owned(),
            path => full_name(scope, path),
        };
        format!("{} in {path}", full_name(scope, &text[..at]))
    });
    let patterns: Vec<String> = splits.chain([whole.clone()]).collect();
    let fits = |label: &str| patterns.iter().any(|it| matches_pattern(it, label));

    let end = ["*", " in "].iter().filter_map(|it| whole.find(it)).min();
    let stem = &whole[..end.unwrap_or(whole.len())];
    let rest = &contacts[contacts.partition_point(|it| it.0.as_str() < stem)..];
    let near = &rest[..rest.partition_point(|it| it.0.starts_with(stem))];
    scope.spend(near.len() / 8).at(key)?;

    // Lower is better: in its own instance, and then by the label itself, by its short or long
    // form, and by the long form without the `#2` that another instance's path has forced on it.
    let rank = |(short, contact): &(String, ElementKey)| {
        let path = netlist.elements[*contact].path;
        let long = format!("{short} in {}", netlist.path_label(path));
        let form = if fits(netlist.element_label(*contact)) {
            u8::from(text.contains('*'))
        } else if fits(short) || fits(&long) {
            1
        } else {
            let (bare, _) = long.rsplit_once(" #")?;
            fits(bare).then_some(2)?
        };
        let mut sheets = std::iter::successors(Some(netlist.paths[path].sheet), |&it| {
            netlist.sheets[it].parent
        });
        Some(((!sheets.any(|it| it == sheet), form), *contact))
    };
    let ranked: Vec<_> = near.iter().filter_map(rank).collect();
    let best = ranked.iter().map(|it| it.0).min();
    let found = ranked.iter().filter(|it| Some(it.0) == best);
    let found: Vec<_> = found.map(|it| it.1).collect();
    let error = match found[..] {
        [] => {
            let labels = contacts.iter().map(|it| netlist.element_label(it.1));
            unmatched("no contact's label matches", &patterns[0], labels)
        }
        [first, _, ..] if !text.contains('*') => {
            Error::new(format!("{} fits {} contacts", quoted(&text), found.len())).with_remedy(
                format!(
                    "name one, such as {}, or use `*` for all",
                    quoted(netlist.element_label(first))
                ),
            )
        }
        _ => return Ok(found),
    };
    Err(error.at(key.position()))
}

/// The full form of a text that starts with the name of a part, a wire or a port.
fn full_name(scope: &Scope, text: &str) -> String {
    let ends = text.match_indices([' ', '.', '/']).map(|(at, _)| at);
    for end in std::iter::once(text.len()).chain(ends.take(8)) {
        let (port, rest) = text.split_at(end);
        match scope.space.ports.get(port) {
            Some(Port::Part(name, _)) => return format!("{name}{rest}"),
            Some(Port::Node(node)) if rest.is_empty() || rest.starts_with(" #") => {
                return match node {
                    NodeName::Wire(name) => format!("{name}{rest}"),
                    NodeName::Earth => format!("Earth{rest}"),
                    NodeName::Terminal(part, pole, _) if matches!(&**pole, "+" | "-") => {
                        format!("{part}{pole}{rest}")
                    }
                    NodeName::Terminal(part, terminal, _) => format!("{part}.{terminal}{rest}"),
                };
            }
            _ => {}
        }
    }
    scope.full(Cow::Borrowed(text)).into_owned()
}
