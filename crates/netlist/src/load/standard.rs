//! The field `standard_rules`, which adds the rules that follow from the track.

use std::collections::BTreeSet;

use super::files::Project;
use super::reader::{At, Reader};
use super::scope::Scope;
use crate::model::circuit::Netlist;
use crate::model::circuit::matches_pattern;
use crate::model::error::Result;
use crate::model::railway::StandardRules;
use crate::model::scenario::Rule;
use crate::model::suggest::{unknown_name, unmatched};
use crate::text::tree::{Value, repeated_name};

/// A scenario file's field stands in place of its circuit's.
pub(super) fn read(project: &Project, scope: &Scope, netlist: &mut Netlist) -> Result<()> {
    let Some(field) = project.roots().find_map(|it| it.field("standard_rules")) else {
        return Ok(());
    };
    let mut standard = settings(Reader { netlist, scope }, field)?;
    let mut rules = standard.derive(netlist).at(field)?;
    if rules.is_empty() {
        return Err(field.error(
            "no standard rule follows from this circuit's `track`",
            "lay track with sections, points or signal posts, or remove `standard_rules`",
        ));
    }
    if let Some(exceptions) = field.field("except") {
        except(scope, exceptions, &rules, &mut standard)?;
    }
    rules.retain(|rule| !standard.excepted.contains_key(&rule.name));
    netlist.rules.append(&mut rules);
    netlist.rules.sort_by(|a, b| a.name.cmp(&b.name));
    if let Some([rule, _]) = (netlist.rules.windows(2)).find(|it| it[0].name == it[1].name) {
        return Err(repeated_name("rule", &rule.name).at(rule.position));
    }
    netlist.railway.standard_rules = Some(standard);
    Ok(())
}

fn settings(reader: Reader, field: Value) -> Result<StandardRules> {
    if field.keyword() != "FromTrack" {
        return Err(field.expected("`FromTrack(…)`", "write standard_rules: FromTrack()"));
    }
    field.allow_fields(&[&["longer_than", "on_sight", "promises", "except"]])?;
    let netlist = reader.netlist;
    let known: BTreeSet<_> = (netlist.railway.layout.posts.iter())
        .flat_map(|post| &netlist.channel_shape(post.stop.channel).states)
        .collect();
    let aspect = |value: Value| {
        let name = reader.scope.text(value)?.into_owned();
        match known.contains(&name) {
            true => Ok(name),
            false => Err(unknown_name("no signal on the track shows", &name, &known)).at(value),
        }
    };
    let aspects = |list: Value| list.list()?.map(aspect).collect::<Result<Vec<_>>>();

    let mut standard = StandardRules::new(field.position());
    if let Some(time) = field.field("longer_than") {
        standard.longer_than = reader.seconds(time)?;
    }
    if let Some(list) = field.field("on_sight") {
        standard.on_sight = aspects(list)?;
    }
    if let Some(promises) = field.field("promises") {
        for (key, list) in promises.map()? {
            let name = aspect(key)?;
            if (standard.promises.insert(name.clone(), aspects(list)?)).is_some() {
                return Err(repeated_name("aspect", &name).at(key.position()));
            }
        }
    }
    Ok(standard)
}

/// An exception that fits no rule is an error, so that none outlives the track it was made for.
fn except(scope: &Scope, map: Value, rules: &[Rule], standard: &mut StandardRules) -> Result<()> {
    let prefix = StandardRules::PREFIX;
    for (key, value) in map.map()? {
        let (pattern, reason) = (scope.text(key)?, scope.text(value)?);
        if reason.trim().is_empty() {
            return Err(value.error(
                "an exception has no reason",
                "say why the rule does not apply",
            ));
        }
        scope.spend(rules.len() / 8).at(key)?;
        let pattern = pattern.strip_prefix(prefix).unwrap_or(&pattern);
        let names = rules.iter().map(|rule| &rule.name[prefix.len()..]);
        let fitting: Vec<_> = (names.clone())
            .filter(|name| matches_pattern(pattern, name))
            .map(|name| (format!("{prefix}{name}"), reason.to_string()))
            .collect();
        if fitting.is_empty() {
            return Err(unmatched("no standard rule's name matches", pattern, names)).at(key);
        }
        standard.excepted.extend(fitting);
    }
    Ok(())
}
