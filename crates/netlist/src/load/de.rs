//! Lets any type that derives `Deserialize` be read from a tree, in a scope.

mod inside;

use std::cell::RefCell;
use std::fmt::Display;

use serde::de::value::SeqDeserializer;
use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};

use self::inside::Place;
use super::datum::Datum;
use super::reader::{At, Reader};
use crate::model::error::{Error, Result};
use crate::model::keys::token;
use crate::model::scenario::Between;
use crate::model::suggest::unknown_word;
use crate::text::tree::{Token, Value, missing_field, repeated_field};

impl de::Error for Error {
    fn custom<T: Display>(message: T) -> Error {
        Error::new(message.to_string())
    }

    fn unknown_variant(wrong: &str, known: &'static [&'static str]) -> Error {
        unknown_word("keyword", wrong, known)
    }

    fn unknown_field(wrong: &str, known: &'static [&'static str]) -> Error {
        unknown_word("field", wrong, known)
    }

    fn missing_field(name: &'static str) -> Error {
        missing_field(name)
    }

    fn duplicate_field(name: &'static str) -> Error {
        repeated_field(name)
    }
}

/// The fields of a part that were given as ranges.
pub(super) type Ranges = RefCell<Vec<(String, Between)>>;

#[derive(Clone, Copy)]
pub(super) struct Deserializer<'a> {
    reader: Reader<'a>,
    value: Value<'a>,
    /// Set for a part, and for its own fields together with their names.
    ranges: Option<(&'a Ranges, &'a str)>,
    /// The value's keyword has been read as the name of a variant.
    in_variant: bool,
}

impl<'a> Deserializer<'a> {
    pub fn new(reader: Reader<'a>, value: Value<'a>) -> Self {
        Deserializer {
            reader,
            value,
            ranges: None,
            in_variant: false,
        }
    }

    /// Accepts ranges in place of the numbers of this value's fields, and notes them.
    pub fn noting(self, ranges: &'a Ranges) -> Self {
        Deserializer {
            ranges: Some((ranges, "")),
            ..self
        }
    }

    /// Takes the value's keyword as read.
    pub fn past_keyword(self) -> Self {
        Deserializer {
            in_variant: true,
            ..self
        }
    }

    /// Reads the list or map that stands here, or that an expression here gives.
    fn collection<T>(self, read: impl FnOnce(Deserializer) -> Result<T>) -> Result<T> {
        match self.reader.scope.computed_tree(self.value)? {
            Some(tree) => {
                let reader = Reader {
                    scope: &self.reader.scope.literal(),
                    ..self.reader
                };
                read(Deserializer::new(reader, tree.root()))
            }
            None => read(self),
        }
    }

    fn check_keyword(self, name: &str) -> Result<()> {
        match self.value.keyword() {
            keyword if self.in_variant || keyword.is_empty() || keyword == name => Ok(()),
            _ => Err(self.value.not_one_of("keyword", &[name])),
        }
    }

    fn check_length(self, length: usize) -> Result<()> {
        let value = self.value;
        if !matches!(value.token(), Token::Tuple(_) | Token::List) {
            return Err(value.expected(&format!("{length} values"), "put them in round brackets"));
        }
        match value.children().count() {
            count if count == length => Ok(()),
            count => Err(value
                .decimal_comma()
                .filter(|_| count > length)
                .unwrap_or_else(|| {
                    value.error(
                        format!("there are {count} values here"),
                        format!("give {length}"),
                    )
                })),
        }
    }
}

/// Hands plain values to a type that asked for something by its token.
fn hand_over<'de, V: Visitor<'de>, T>(visitor: V, numbers: &[T]) -> Result<V::Value>
where
    T: IntoDeserializer<'de, Error> + Copy,
{
    match *numbers {
        [one] => visitor.visit_newtype_struct(one.into_deserializer()),
        _ => visitor.visit_newtype_struct(SeqDeserializer::new(numbers.iter().copied())),
    }
}

macro_rules! whole_numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            let number = self.reader.scope.number(self.value)?;
            if number.fract() != 0.0 {
                return Err(self.value.expected("a whole number", "leave out the fraction"));
            }
            visitor.visit_i64(number as i64).map_err(|_: Error| {
                self.value.error(format!("{number} is out of range"), "give a small count")
            })
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Deserializer<'_> {
    type Error = Error;

    whole_numbers!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    whole_numbers!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    serde::forward_to_deserialize_any!(char bytes byte_buf unit unit_struct ignored_any);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.collection(
            |de| match (de.value.token(), de.reader.scope.computed(de.value)?) {
                (Token::Number(number), _) | (_, Some(Datum::Number(number))) => {
                    visitor.visit_f64(number)
                }
                (Token::Bool(truth), _) | (_, Some(Datum::Bool(truth))) => {
                    visitor.visit_bool(truth)
                }
                (Token::Word(_), _) => visitor.visit_str(de.value.keyword()),
                (Token::List | Token::Tuple(_), _) => visitor.visit_seq(de.inside()),
                (Token::Map | Token::Struct(_), _) => visitor.visit_map(de.inside()),
                _ => visitor.visit_str(&de.reader.scope.text(de.value)?),
            },
        )
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bool(self.reader.scope.truth(self.value)?)
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let Some((ranges, field)) = self.ranges else {
            return visitor.visit_f64(self.reader.scope.number(self.value)?);
        };
        let (nominal, range) = self.reader.ranged(self.value)?;
        ranges
            .borrow_mut()
            .extend(range.map(|range| (field.to_owned(), range)));
        visitor.visit_f64(nominal)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(&self.reader.scope.text(self.value)?)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value.keyword() {
            "" => self.deserialize_str(visitor),
            keyword => visitor.visit_str(keyword),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value.keyword() {
            "None" => visitor.visit_none(),
            "Some" => visitor.visit_some(Deserializer {
                value: self.value.arguments::<1>("value")?[0],
                ..self
            }),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        let Deserializer { reader, value, .. } = self;
        match name {
            token::PART => hand_over(visitor, &[reader.part(value)?.index()]),
            token::FULL_NAME => hand_over(visitor, &[&*reader.scope.part_name(value)?]),
            token::CHANNEL => hand_over(visitor, &[reader.channel(value)?.index()]),
            token::WIRE => hand_over(visitor, &[reader.wire(value)?.index()]),
            token::CONDITION => {
                let condition = self.collection(|de| {
                    let mut pair = de.value.children();
                    match (de.value.keyword(), pair.next(), pair.next(), pair.next()) {
                        ("", Some(part), Some(states), None) => de.reader.condition(part, states),
                        _ => Err(de
                            .value
                            .expected("a condition", "write (\"part\", \"state\")")),
                    }
                })?;
                hand_over(
                    visitor,
                    &[condition.channel.index() as u64, condition.states.0],
                )
            }
            token::RANGED => {
                let (nominal, range) = reader.ranged(value)?;
                let Between(low, high) = range.unwrap_or(Between(nominal, nominal));
                hand_over(visitor, &[nominal, low, high])
            }
            token::LOCATED => {
                visitor.visit_newtype_struct(de::value::SeqAccessDeserializer::new(Place(self, 0)))
            }
            _ => visitor.visit_newtype_struct(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.collection(|de| de.value.list().and_then(|_| visitor.visit_seq(de.inside())))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.collection(|de| {
            de.check_length(length)
                .and_then(|()| visitor.visit_seq(de.inside()))
        })
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.check_keyword(name)?;
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.collection(|de| de.value.map().and_then(|_| visitor.visit_map(de.inside())))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.check_keyword(name)?;
        if self.value.fields().is_err() {
            let usage: Vec<_> = fields
                .iter()
                .take(6)
                .map(|field| format!("{field}: …"))
                .collect();
            let name = if self.in_variant {
                self.value.keyword()
            } else {
                name
            };
            let remedy = format!("write {name}({})", usage.join(", "));
            return Err(self.value.expected("named fields", remedy));
        }
        visitor.visit_map(self.inside())
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.value.keyword() {
            "" if self.value.string().is_none() => Err(self.value.not_one_of("keyword", variants)),
            _ => visitor.visit_enum(self),
        }
    }
}

impl<'de> de::EnumAccess<'de> for Deserializer<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(self)?, self.past_keyword()))
    }
}

impl<'de> de::VariantAccess<'de> for Deserializer<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        match self.value.children().next() {
            Some(extra) => Err(extra.error("this keyword takes no values", "write it alone")),
            None => Ok(()),
        }
    }

    /// `Battery(volts: 24)` stands for `Battery(Battery(volts: 24))`.
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        let mut children = self.value.children();
        match (self.value.token(), children.next(), children.next()) {
            (Token::Tuple(_), Some(only), None) if self.ranges.is_none() => seed
                .deserialize(Deserializer::new(self.reader, only))
                .at(only),
            _ => seed.deserialize(self),
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        de::Deserializer::deserialize_tuple(self, length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        de::Deserializer::deserialize_struct(self, "", fields, visitor)
    }
}
