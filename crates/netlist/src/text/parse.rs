//! RON text to a [`Tree`].
//!
//! `ron` does the parsing, but tells a visitor no positions and drops the names of values whose
//! type it has not been told. So a cursor runs through the text in step with it. The cursor sees
//! where the next value starts and what sort it is, and the visitor asks `ron` for that sort.

use std::fmt;
use std::sync::Arc;

use serde::de::{self, DeserializeSeed, Deserializer, VariantAccess, Visitor};

use super::tree::{Node, Token, Tree};
use super::{plain, slips};
use crate::limits;
use crate::model::error::{Error, Result};
use crate::model::source::{Position, Source};
use crate::model::words::normalized;

/// Parses a file of at most `room` values.
pub(crate) fn parse(file: u32, source: Arc<Source>, room: usize) -> Result<Tree> {
    match plain::read(&source.text, room) {
        Some(nodes) => Ok(Tree {
            file,
            source,
            nodes,
            strings: Vec::new(),
        }),
        None => with_ron(file, source, room),
    }
}

pub(super) fn with_ron(file: u32, source: Arc<Source>, room: usize) -> Result<Tree> {
    let text = source.text.as_str();
    let fail = |(offset, error): (usize, Error)| {
        error.at(Position {
            file,
            offset: offset as u32,
        })
    };
    let options = ron::Options::default().without_recursion_limit();
    let mut ron = ron::Deserializer::from_str_with_options(text, &options).map_err(|error| {
        fail(slips::diagnose(
            text,
            skip_blank(text, 0),
            None,
            &error.code,
        ))
    })?;
    let mut reader = Reader {
        text,
        cursor: text.len() - ron.remainder().len(),
        nodes: Vec::with_capacity((text.len() / 8).min(room)),
        strings: Vec::new(),
        open: Vec::new(),
        room,
        refusal: None,
    };
    if let Err(error) = (&mut reader).deserialize(&mut ron).and_then(|()| ron.end()) {
        let stopped = text.len() - ron.remainder().len();
        let open = reader.open.last().map(|&index| &reader.nodes[index]);
        let refusal = reader.refusal.take();
        return Err(fail(
            refusal.unwrap_or_else(|| slips::diagnose(text, stopped, open, &error)),
        ));
    }
    let Reader { nodes, strings, .. } = reader;
    Ok(Tree {
        file,
        source,
        nodes,
        strings,
    })
}

/// The offset of the next thing after `at` that is neither space nor comment.
pub(super) fn skip_blank(text: &str, mut at: usize) -> usize {
    let bytes = text.as_bytes();
    loop {
        match bytes[at..] {
            [b' ' | b'\t'..=b'\r', ..] => at += 1,
            [b'/', b'/', ..] => at = text[at..].find('\n').map_or(text.len(), |end| at + end),
            [b'/', b'*', ..] => {
                let mut depth = 0;
                loop {
                    match bytes[at..] {
                        [] => return at,
                        [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
                        [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
                        _ => at += 1,
                    }
                    if depth == 0 {
                        break;
                    }
                }
            }
            // The next-line, line-separator and paragraph-separator characters.
            [0xc2, 0x85, ..] => at += 2,
            [0xe2, 0x80, 0xa8 | 0xa9, ..] => at += 3,
            _ => return at,
        }
    }
}

/// The offset after the word that starts at `at`.
pub(super) fn word_end(text: &str, at: usize) -> usize {
    let plain = text[at..]
        .bytes()
        .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
    let at = at + plain.count();
    if text.as_bytes().get(at).is_none_or(u8::is_ascii) {
        return at;
    }
    let length = text[at..].find(|c: char| !c.is_alphanumeric() && c != '_');
    length.map_or(text.len(), |length| at + length)
}

/// The offset after the number that starts at `at`.
pub(super) fn number_end(text: &str, at: usize) -> usize {
    let mut end = at;
    loop {
        match text.as_bytes()[end..] {
            [b'0'..=b'9' | b'.' | b'_' | b'+' | b'-', ..] => end += 1,
            [b'e' | b'E', b'0'..=b'9' | b'+' | b'-', ..] => end += 2,
            _ => return end,
        }
    }
}

/// Whether the round bracket at `at` opens named fields.
pub(super) fn has_fields(text: &str, at: usize) -> bool {
    let start = skip_blank(text, at + 1);
    let end = word_end(text, start);
    end > start && text.as_bytes().get(skip_blank(text, end)) == Some(&b':')
}

struct Reader<'t> {
    text: &'t str,
    cursor: usize,
    nodes: Vec<Node>,
    strings: Vec<String>,
    /// The nodes whose brackets are open.
    open: Vec<usize>,
    room: usize,
    refusal: Option<(usize, Error)>,
}

impl Reader<'_> {
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    /// Moves over what lies between two values.
    fn next_value(&mut self) -> usize {
        loop {
            self.cursor = skip_blank(self.text, self.cursor);
            match self.byte(self.cursor) {
                b',' | b':' | b')' | b']' | b'}' | b'#' => self.cursor += 1,
                _ => return self.cursor,
            }
        }
    }

    fn refuse<E: de::Error>(&mut self, at: usize, error: Error) -> E {
        self.refusal = Some((at, error));
        E::custom("refused")
    }

    fn push(&mut self, token: Token, offset: usize) {
        let end = self.nodes.len() as u32 + 1;
        self.nodes.push(Node {
            token,
            offset: offset as u32,
            end,
        });
    }

    /// Reads a value with brackets, the first of which is at `bracket`.
    fn nest<E: de::Error>(
        &mut self,
        token: Token,
        bracket: usize,
        read: impl FnOnce(Inside<'_, '_>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.open.len() >= limits::NESTING {
            let error = Error::new(format!("brackets are nested over {} deep", limits::NESTING))
                .with_remedy("name a wire, and split the path there");
            return Err(self.refuse(bracket, error));
        }
        let index = self.nodes.len();
        self.open.push(index);
        self.push(token, self.cursor);
        self.cursor = bracket + 1;
        read(Inside {
            reader: self,
            token,
        })?;
        self.nodes[index].end = self.nodes.len() as u32;
        self.open.pop();
        Ok(())
    }

    fn word<'de, D: Deserializer<'de>>(&mut self, ron: D) -> Result<(), D::Error> {
        let (start, end) = (self.cursor, word_end(self.text, self.cursor));
        let length = (end - start) as u32;
        let bracket = skip_blank(self.text, end);
        if self.byte(bracket) != b'(' {
            let token = match &self.text[start..end] {
                "true" => Token::Bool(true),
                "false" => Token::Bool(false),
                _ => Token::Word(length),
            };
            ron.deserialize_identifier(de::IgnoredAny)?;
            self.push(token, start);
            self.cursor = end;
            return Ok(());
        }
        let token = if has_fields(self.text, bracket) {
            Token::Struct(length)
        } else {
            Token::Tuple(length)
        };
        self.nest(token, bracket, |inside| match token {
            Token::Struct(0) => ron.deserialize_struct("", &[], inside),
            Token::Tuple(0) => ron.deserialize_tuple(0, inside),
            _ => ron.deserialize_enum("", &[], inside),
        })
    }
}

impl<'de> DeserializeSeed<'de> for &mut Reader<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, ron: D) -> Result<(), D::Error> {
        let at = self.next_value();
        if self.nodes.len() >= self.room {
            let error = Error::new(format!("the files hold over {} values", limits::VALUES))
                .with_remedy("use modules and `repeat` for what recurs");
            return Err(self.refuse(at, error));
        }
        match self.text.as_bytes()[at..] {
            [b'"', ..] | [b'r', b'"' | b'#', ..] => ron.deserialize_str(self),
            [b'0'..=b'9' | b'+' | b'-' | b'.', ..] => ron.deserialize_f64(self),
            [b'[', ..] => self.nest(Token::List, at, |inside| ron.deserialize_seq(inside)),
            [b'{', ..] => self.nest(Token::Map, at, |inside| ron.deserialize_map(inside)),
            _ => self.word(ron),
        }
    }
}

impl<'de> Visitor<'de> for &mut Reader<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<(), E> {
        let start = self.cursor;
        self.push(Token::Number(number), start);
        self.cursor = number_end(self.text, start);
        if !number.is_finite() {
            return Err(self.refuse(start, slips::not_finite()));
        }
        let in_fields = |&index: &usize| matches!(self.nodes[index].token, Token::Struct(_));
        let slip = match self.byte(self.cursor) {
            b',' if self.open.last().is_some_and(in_fields) => {
                slips::decimal_comma(self.text, start)
            }
            b',' | b')' | b']' => None,
            _ => slips::unit(self.text, start),
        };
        slip.map_or(Ok(()), |error| Err(self.refuse(start, error)))
    }

    fn visit_borrowed_str<E: de::Error>(self, string: &'de str) -> Result<(), E> {
        let start = string.as_ptr().addr() - self.text.as_ptr().addr();
        let end = start + string.len();
        if self.byte(self.cursor) == b'"' && string.contains('\n') {
            // It may be meant, but then what follows it fits.
            if !b",:)]}".contains(&self.byte(skip_blank(self.text, end + 1))) {
                return Err(self.refuse(self.cursor, slips::open_string(&self.text[start..end])));
            }
        }
        self.push(Token::Text(start as u32, end as u32), self.cursor);
        self.cursor = end + 1;
        Ok(())
    }

    fn visit_str<E: de::Error>(self, unescaped: &str) -> Result<(), E> {
        self.push(Token::Made(self.strings.len() as u32), self.cursor);
        self.strings.push(normalized(unescaped).into_owned());
        self.cursor += 1;
        while self.cursor < self.text.len() && self.byte(self.cursor) != b'"' {
            self.cursor += if self.byte(self.cursor) == b'\\' {
                2
            } else {
                1
            };
        }
        self.cursor = self.text.len().min(self.cursor + 1);
        Ok(())
    }
}

/// Reads what stands between a pair of brackets.
struct Inside<'r, 't> {
    reader: &'r mut Reader<'t>,
    token: Token,
}

impl<'de> Visitor<'de> for Inside<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("values in brackets")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(&mut *self.reader)?.is_some() {}
        Ok(())
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let reader = self.reader;
        if self.token == Token::Map {
            while entries.next_key_seed(&mut *reader)?.is_some() {
                entries.next_value_seed(&mut *reader)?;
            }
            return Ok(());
        }
        while entries.next_key_seed(Identifier)?.is_some() {
            let start = reader.next_value();
            reader.cursor = word_end(reader.text, start);
            reader.push(Token::Word((reader.cursor - start) as u32), start);
            entries.next_value_seed(&mut *reader)?;
        }
        Ok(())
    }

    fn visit_enum<A: de::EnumAccess<'de>>(self, value: A) -> Result<(), A::Error> {
        let ((), rest) = value.variant_seed(Identifier)?;
        match self.token {
            Token::Struct(_) => rest.struct_variant(&[], self),
            _ => rest.tuple_variant(0, self),
        }
    }
}

/// Lets `ron` pass a word that the cursor reads.
struct Identifier;

impl<'de> DeserializeSeed<'de> for Identifier {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, ron: D) -> Result<(), D::Error> {
        ron.deserialize_identifier(de::IgnoredAny).map(drop)
    }
}
