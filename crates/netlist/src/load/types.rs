//! The catalogue of relay types: the built-in one and the user's.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::de::Deserializer;
use super::files::Project;
use super::reader::{At, Reader};
use super::relay::RelayFields;
use super::scope::Scope;
use crate::limits;
use crate::model::circuit::Netlist;
use crate::model::error::{Error, Result};
use crate::model::part::RelayStyle;
use crate::model::source::{Position, Source};
use crate::model::suggest::unknown_name;
use crate::model::words::quoted;
use crate::text::parse::parse;
use crate::text::tree::{Value, repeated_name};

/// The built-in catalogue, as a library file.
const CATALOGUE: &str = include_str!("../catalogue.ron");

/// An entry of the catalogue.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RelayType {
    /// What `type:` calls it.
    pub name: String,
    /// The keyword that it is declared with.
    pub style: RelayStyle,
    /// Where its given values come from.
    pub source: String,
    /// Anything else that a user should know.
    pub note: String,
    /// The fields that the source gives.
    pub given: Vec<String>,
    /// The fields that are assumed.
    pub assumed: Vec<String>,
    /// The given and the assumed values of a built-in type, as they are written.
    pub texts: [String; 2],
    fields: RelayFields,
}

type Types = BTreeMap<String, RelayType>;

/// The built-in relay types, by name.
pub fn catalogue() -> impl Iterator<Item = &'static RelayType> {
    built_in().values()
}

fn built_in() -> &'static Types {
    static TYPES: OnceLock<Types> = OnceLock::new();
    TYPES.get_or_init(|| {
        let source = Source::new("catalogue.ron".to_owned(), CATALOGUE.to_owned());
        let mut types = Types::new();
        parse(Position::NOWHERE.file, source, limits::VALUES)
            .and_then(|tree| read(tree.root().required("catalogue")?, &mut types))
            .expect("the tests load the built-in catalogue");
        // Each type's name, and each of its two lists, has a line to itself.
        let mut name = "";
        for line in CATALOGUE.lines().map(str::trim) {
            name = line.strip_suffix("\": Type(").map_or(name, |it| &it[1..]);
            for (index, key) in ["given: (", "assumed: ("].into_iter().enumerate() {
                let text = line.strip_prefix(key).and_then(|it| it.strip_suffix("),"));
                if let Some((text, entry)) = text.zip(types.get_mut(name)) {
                    entry.texts[index] = text.to_owned();
                }
            }
        }
        types
    })
}

/// The types that a circuit's files define. They hide built-in ones of the same name.
pub(super) struct Catalogue(Types);

impl Catalogue {
    pub fn of(project: &Project) -> Result<Catalogue> {
        let mut types = Types::new();
        let mut fields = project.roots().filter_map(|root| root.field("catalogue"));
        fields.try_for_each(|field| read(field, &mut types))?;
        Ok(Catalogue(types))
    }

    /// Completes a relay's fields from its type, if it names one.
    pub fn complete(&self, style: RelayStyle, fields: RelayFields) -> Result<RelayFields> {
        let Some(name) = &fields.type_name else {
            return Ok(fields);
        };
        let Some(entry) = self.0.get(name).or_else(|| built_in().get(name)) else {
            let known = self.0.keys().chain(built_in().keys());
            return Err(unknown_name("the catalogue has no `type`", name, known));
        };
        let special = matches!(entry.style, RelayStyle::Polarized | RelayStyle::Latch);
        if special && entry.style != style {
            let (wanted, given) = (entry.style.keyword(), style.keyword());
            return Err(
                Error::new(format!("the `type` {} is a {wanted}", quoted(name)))
                    .with_remedy(format!("write {wanted} in place of {given}")),
            );
        }
        Ok(fields.over(&entry.fields))
    }
}

/// Reads a relay's fields, whatever keyword stands before them.
pub(super) fn relay_fields(reader: Reader, value: Value) -> Result<RelayFields> {
    serde::Deserialize::deserialize(Deserializer::new(reader, value).past_keyword()).at(value)
}

fn read(field: Value, types: &mut Types) -> Result<()> {
    let reader = Reader {
        netlist: &Netlist::default(),
        scope: &Scope::top(),
    };
    for (key, entry) in field.map()? {
        if entry.keyword() != "Type" {
            return Err(entry.not_one_of("definition", &["Type"]));
        }
        entry.allow_fields(&[&["kind", "source", "note", "given", "assumed"]])?;
        let text = |field| {
            entry
                .field(field)
                .map_or(Ok(String::new()), |text| reader.parse(text))
        };
        let layer = |field| -> Result<(RelayFields, Vec<String>)> {
            let Some(value) = entry.field(field) else {
                return Ok(Default::default());
            };
            if let Some(inner) = value.field("type") {
                return Err(inner.error("a type cannot name another", "write its values out"));
            }
            let names = value
                .fields()?
                .map(|(name, _)| name.keyword().to_owned())
                .collect();
            Ok((relay_fields(reader, value)?, names))
        };
        let ((known, given), (guessed, assumed)) = (layer("given")?, layer("assumed")?);
        let (name, source) = (reader.parse::<String>(key)?, text("source")?);
        if source.is_empty() && !given.is_empty() {
            let remedy = "add `source: \"…\"`, or move the values to `assumed`";
            return Err(entry.error("`given` values have no source", remedy));
        }
        let style = entry
            .field("kind")
            .map_or(Ok(RelayStyle::Relay), |kind| reader.parse(kind))?;
        let (note, fields) = (text("note")?, known.over(&guessed));
        let entry = RelayType {
            name: name.clone(),
            style,
            source,
            note,
            given,
            assumed,
            texts: Default::default(),
            fields,
        };
        if types.insert(name.clone(), entry).is_some() {
            return Err(repeated_name("type", &name).at(key.position()));
        }
    }
    Ok(())
}
