//! Hands a type that is being read the values inside a list, a map or a struct, one by one.

use rustc_hash::FxHashSet;
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, IntoDeserializer};

use super::Deserializer;
use crate::load::reader::At;
use crate::model::error::{Error, Result};
use crate::text::tree::{Children, Token, repeated_name};

/// The items, fields or entries of a value.
pub(super) struct Inside<'a> {
    outer: Deserializer<'a>,
    children: Children<'a>,
    key: &'a str,
    seen: FxHashSet<String>,
}

impl<'de> de::SeqAccess<'de> for Inside<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let reader = self.outer.reader;
        reader.scope.spend(1)?;
        let read = |item| seed.deserialize(Deserializer::new(reader, item)).at(item);
        self.children.next().map(read).transpose()
    }
}

impl<'de> de::MapAccess<'de> for Inside<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let (reader, Some(key)) = (self.outer.reader, self.children.next()) else {
            return Ok(None);
        };
        if self.outer.value.token() != Token::Map {
            self.key = key.keyword();
            return seed
                .deserialize(StrDeserializer::new(self.key))
                .map(Some)
                .at(key);
        }
        let name = reader.scope.text(key)?;
        if !self.seen.insert(name.to_string()) {
            return Err(repeated_name("key", &name).at(key.position()));
        }
        seed.deserialize(Deserializer::new(reader, key))
            .map(Some)
            .at(key)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let value = self.children.next().unwrap_or(self.outer.value);
        let of_part = self.outer.ranges.filter(|(_, field)| field.is_empty());
        let ranges = of_part.map(|(ranges, _)| (ranges, self.key));
        seed.deserialize(Deserializer {
            ranges,
            ..Deserializer::new(self.outer.reader, value)
        })
        .at(value)
    }
}

/// A value's file, its offset and then the value itself.
pub(super) struct Place<'a>(pub Deserializer<'a>, pub u8);

impl<'de> de::SeqAccess<'de> for Place<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let position = self.0.value.position();
        self.1 += 1;
        match self.1 {
            1 => seed
                .deserialize(position.file.into_deserializer())
                .map(Some),
            2 => seed
                .deserialize(position.offset.into_deserializer())
                .map(Some),
            3 => seed.deserialize(self.0).map(Some),
            _ => Ok(None),
        }
    }
}

impl<'a> Deserializer<'a> {
    pub(super) fn inside(self) -> Inside<'a> {
        Inside {
            outer: self,
            children: self.value.children(),
            key: "",
            seen: FxHashSet::default(),
        }
    }
}
