//! A file's values, stored flat in the order in which they are written.

use std::sync::Arc;

use super::slips;
use crate::model::error::{Error, Result};
use crate::model::source::{Position, Source};
use crate::model::suggest::unknown_word;
use crate::model::words::quoted;

/// What stands at one place. A `u32` alone is the length of the word at that place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    Number(f64),
    /// A string: its start and end in the source.
    Text(u32, u32),
    /// A string that is not in the source as it stands: an index into `Tree::strings`.
    Made(u32),
    Bool(bool),
    /// `Earth`, or the name of a field.
    Word(u32),
    /// `At("S", "on")`, `("K", "up")` or `Button()`.
    Tuple(u32),
    /// `Battery(volts: 24)`. Its children are field names and values in turn.
    Struct(u32),
    List,
    /// Its children are keys and values in turn.
    Map,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub token: Token,
    pub offset: u32,
    /// The index of the first node that is not inside this one.
    pub end: u32,
}

#[derive(Debug)]
pub(crate) struct Tree {
    pub file: u32,
    pub source: Arc<Source>,
    pub nodes: Vec<Node>,
    pub strings: Vec<String>,
}

impl Tree {
    pub fn root(&self) -> Value<'_> {
        Value {
            tree: self,
            index: 0,
        }
    }
}

/// One value in a tree.
#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    pub tree: &'a Tree,
    index: u32,
}

/// The values directly inside another.
#[derive(Clone)]
pub(crate) struct Children<'a> {
    next: Value<'a>,
    end: u32,
}

impl<'a> Iterator for Children<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        let value = self.next;
        (value.index < self.end).then(|| {
            self.next.index = value.node().end;
            value
        })
    }
}

impl<'a> Value<'a> {
    fn node(self) -> &'a Node {
        &self.tree.nodes[self.index as usize]
    }

    pub fn token(self) -> Token {
        self.node().token
    }

    pub fn position(self) -> Position {
        Position {
            file: self.tree.file,
            offset: self.node().offset,
        }
    }

    pub fn children(self) -> Children<'a> {
        Children {
            next: Value {
                index: self.index + 1,
                ..self
            },
            end: self.node().end,
        }
    }

    /// The word that it starts with, or nothing.
    pub fn keyword(self) -> &'a str {
        let start = self.node().offset as usize;
        match self.token() {
            Token::Word(length) | Token::Tuple(length) | Token::Struct(length) => {
                &self.tree.source.text[start..start + length as usize]
            }
            _ => "",
        }
    }

    /// Its text as written, if it is a string.
    pub fn string(self) -> Option<&'a str> {
        match self.token() {
            Token::Text(start, end) => Some(&self.tree.source.text[start as usize..end as usize]),
            Token::Made(index) => Some(&self.tree.strings[index as usize]),
            _ => None,
        }
    }

    pub fn error(self, message: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::new(message).with_remedy(remedy).at(self.position())
    }

    /// The error for finding this value where `what` should be.
    pub fn expected(self, what: &str, remedy: impl Into<String>) -> Error {
        let found = match self.token() {
            Token::Number(number) => format!("the number {number}"),
            Token::Text(..) | Token::Made(_) => {
                format!("the text {}", quoted(self.string().unwrap_or_default()))
            }
            Token::Bool(truth) => format!("`{truth}`"),
            Token::Word(_) => format!("`{}`", self.keyword()),
            Token::Tuple(_) | Token::Struct(_) => format!("`{}(…)`", self.keyword()),
            Token::List => "a list […]".to_owned(),
            Token::Map => "a map {…}".to_owned(),
        };
        self.error(format!("expected {what}, but found {found}"), remedy)
    }

    /// The error for a value that should start with one of `keywords`.
    pub fn not_one_of(self, what: &str, keywords: &[&str]) -> Error {
        match self.keyword() {
            "" => self.expected(&format!("a {what}"), format!("use {}", keywords.join(", "))),
            wrong => unknown_word(what, wrong, keywords).at(self.position()),
        }
    }

    pub fn list(self) -> Result<Children<'a>> {
        match self.token() {
            Token::List => Ok(self.children()),
            _ => Err(self.expected("a list", "put it in square brackets: […]")),
        }
    }

    fn pairs(self) -> impl Iterator<Item = (Value<'a>, Value<'a>)> + Clone {
        let mut children = self.children();
        std::iter::from_fn(move || children.next().zip(children.next()))
    }

    pub fn map(self) -> Result<impl Iterator<Item = (Value<'a>, Value<'a>)> + Clone> {
        match self.token() {
            Token::Map => Ok(self.pairs()),
            _ => Err(self.expected("a map", "write it in braces: {\"name\": value, …}")),
        }
    }

    /// Its fields' names and values.
    pub fn fields(self) -> Result<impl Iterator<Item = (Value<'a>, Value<'a>)> + Clone> {
        match self.token() {
            Token::Struct(_) => Ok(self.pairs()),
            Token::Word(_) | Token::Tuple(_) if self.children().next().is_none() => {
                Ok(self.pairs())
            }
            _ => Err(self.expected(
                "named fields",
                format!("write {}(name: value, name: value)", self.keyword()),
            )),
        }
    }

    pub fn field(self, name: &str) -> Option<Value<'a>> {
        self.fields()
            .ok()?
            .find(|(key, _)| key.keyword() == name)
            .map(|(_, value)| value)
    }

    pub fn required(self, name: &str) -> Result<Value<'a>> {
        self.field(name)
            .ok_or_else(|| missing_field(name).at(self.position()))
    }

    /// Refuses a field that is repeated, or in none of the lists.
    pub fn allow_fields(self, lists: &[&[&str]]) -> Result<()> {
        for (index, (key, _)) in self.fields()?.enumerate() {
            let name = key.keyword();
            if !lists.iter().any(|list| list.contains(&name)) {
                return Err(unknown_word("field", name, &lists.concat()).at(key.position()));
            }
            if self
                .pairs()
                .take(index)
                .any(|(earlier, _)| earlier.keyword() == name)
            {
                return Err(repeated_field(name).at(key.position()));
            }
        }
        Ok(())
    }

    /// Its `N` arguments and up to `M` more. `usage` shows how it is written.
    pub fn arguments_and<const N: usize, const M: usize>(
        self,
        usage: &str,
    ) -> Result<([Value<'a>; N], [Option<Value<'a>>; M])> {
        let remedy = || format!("write {}({usage})", self.keyword());
        if !matches!(self.token(), Token::Tuple(_) | Token::Word(_)) {
            return Err(self.expected("values in round brackets, without field names", remedy()));
        }
        let count = self.children().count();
        if !(N..=N + M).contains(&count) {
            let wanted = if M == 0 {
                N.to_string()
            } else {
                format!("{N} to {}", N + M)
            };
            let message = format!(
                "`{}(…)` has {count} values, but takes {wanted}",
                self.keyword()
            );
            let comma = self.decimal_comma().filter(|_| count > N);
            return Err(comma.unwrap_or_else(|| self.error(message, remedy())));
        }
        let mut children = self.children();
        let required = std::array::from_fn(|_| children.next().unwrap_or(self));
        Ok((required, std::array::from_fn(|_| children.next())))
    }

    /// Its `N` arguments.
    pub fn arguments<const N: usize>(self, usage: &str) -> Result<[Value<'a>; N]> {
        self.arguments_and::<N, 0>(usage)
            .map(|(arguments, [])| arguments)
    }

    /// The error for the first two of its children that read as one number with a comma.
    pub fn decimal_comma(self) -> Option<Error> {
        self.children().find_map(|child| {
            let error = slips::decimal_comma(&self.tree.source.text, child.node().offset as usize)?;
            Some(error.at(child.position()))
        })
    }

    /// The same where one more number would be accepted, so that only the spacing tells: the
    /// other commas have a space after them.
    pub fn refuse_decimal_comma(self) -> Result<()> {
        let text = self.tree.source.text.as_bytes();
        let spaced = |child: Value| text[child.node().offset as usize - 1].is_ascii_whitespace();
        match self.decimal_comma() {
            Some(error) if self.children().skip(1).any(spaced) => Err(error),
            _ => Ok(()),
        }
    }
}

pub(crate) fn missing_field(name: &str) -> Error {
    Error::new(format!("missing field `{name}`")).with_remedy(format!("add `{name}: …`"))
}

pub(crate) fn repeated_field(name: &str) -> Error {
    Error::new(format!("repeated field `{name}`")).with_remedy("give it once")
}

pub(crate) fn repeated_name(what: &str, name: &str) -> Error {
    Error::new(format!(
        "repeated name: there is already a {what} {}",
        quoted(name)
    ))
    .with_remedy("rename one of the two, or remove it")
}
