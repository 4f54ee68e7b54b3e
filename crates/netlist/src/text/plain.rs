//! A quick reader for files that use only the everyday part of RON.
//!
//! `ron` takes longer over a large circuit than simulating it does. This reader gives up at
//! anything unusual and at every mistake, so `ron` still defines the syntax and finds all errors.

use super::parse::{has_fields, skip_blank, word_end};
use super::tree::{Node, Token};
use crate::limits;

/// The nodes that `ron` would give for a text of at most `room` values, or `None` to ask it.
pub(super) fn read(text: &str, room: usize) -> Option<Vec<Node>> {
    let nodes = Vec::with_capacity((text.len() / 8).min(room));
    let mut reader = Plain {
        text,
        at: 0,
        nodes,
        room,
    };
    reader.value(0)?;
    // Only at the end can a comment that is never closed pass for blank.
    let closed = !text[reader.at..].contains("/*");
    (closed && reader.peek().is_none()).then_some(reader.nodes)
}

struct Plain<'t> {
    text: &'t str,
    at: usize,
    nodes: Vec<Node>,
    room: usize,
}

impl Plain<'_> {
    /// The next byte that is not blank.
    fn peek(&mut self) -> Option<u8> {
        self.at = skip_blank(self.text, self.at);
        self.text.as_bytes().get(self.at).copied()
    }

    fn take(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.at += usize::from(found);
        found
    }

    fn push(&mut self, token: Token, offset: usize) {
        let (offset, end) = (offset as u32, self.nodes.len() as u32 + 1);
        self.nodes.push(Node { token, offset, end });
    }

    fn value(&mut self, depth: usize) -> Option<()> {
        let (first, start) = (
            self.peek().filter(|_| self.nodes.len() < self.room)?,
            self.at,
        );
        let token = match first {
            b'"' => self.string()?,
            b'0'..=b'9' | b'-' => self.number()?,
            b'[' => return self.nest(Token::List, start, depth),
            b'{' => return self.nest(Token::Map, start, depth),
            b'(' => return self.call(0, start, depth),
            _ => {
                let length = self.word()?;
                match (&self.text[start..self.at], self.peek()) {
                    (_, Some(b'(')) => return self.call(length, start, depth),
                    ("true", _) => Token::Bool(true),
                    ("false", _) => Token::Bool(false),
                    _ => Token::Word(length),
                }
            }
        };
        self.push(token, start);
        Some(())
    }

    fn string(&mut self) -> Option<Token> {
        let start = self.at + 1;
        let length = self.text[start..]
            .bytes()
            .position(|byte| b"\"\\\n".contains(&byte))?;
        self.at = start + length + 1;
        (self.text.as_bytes()[self.at - 1] == b'"')
            .then_some(Token::Text(start as u32, self.at as u32 - 1))
    }

    fn number(&mut self) -> Option<Token> {
        let rest = &self.text[self.at..];
        let length = rest
            .bytes()
            .position(|byte| !matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'-'))?;
        self.at += length;
        rest[..length]
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .map(Token::Number)
    }

    fn word(&mut self) -> Option<u32> {
        let (first, start) = (self.peek()?, self.at);
        self.at = word_end(self.text, start);
        (first.is_ascii_alphabetic() && self.text[start..self.at].is_ascii())
            .then_some((self.at - start) as u32)
    }

    fn call(&mut self, length: u32, start: usize, depth: usize) -> Option<()> {
        let token = if has_fields(self.text, self.at) {
            Token::Struct(length)
        } else {
            Token::Tuple(length)
        };
        self.nest(token, start, depth)
    }

    /// Reads from an opening bracket to its partner.
    fn nest(&mut self, token: Token, start: usize, depth: usize) -> Option<()> {
        let (index, depth) = (
            self.nodes.len(),
            Some(depth + 1).filter(|&depth| depth < limits::NESTING)?,
        );
        let close = match token {
            Token::List => b']',
            Token::Map => b'}',
            _ => b')',
        };
        self.push(token, start);
        self.at += 1;
        let mut separated = true;
        while !self.take(close) {
            let key = separated.then_some(self.at)?;
            if let Token::Struct(_) = token {
                let length = self.word()?;
                self.push(Token::Word(length), key);
            } else {
                self.value(depth)?;
            }
            if let Token::Struct(_) | Token::Map = token {
                self.take(b':').then(|| self.value(depth))??;
            }
            separated = self.take(b',');
        }
        self.nodes[index].end = self.nodes.len() as u32;
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use crate::model::source::Source;
    use crate::text::parse::with_ron;

    const TEXT: &str = r#"Circuit(format: 1, // one
        parts: {"Б": B(volts: -1.5e-3, on: true,), "S": Button()}, /* a /* b */ */
        paths: [[Earth, ("a", 20)], []], more: (a: 0.5)) // end"#;

    #[test]
    fn whatever_it_reads_ron_reads_alike() {
        let mut accepted = 0;
        for (at, old) in TEXT.char_indices() {
            let (before, after) = (&TEXT[..at], &TEXT[at + old.len_utf8()..]);
            let edits = "\"\\()[]{},:.-+_e0r#/* \n\u{b}é\u{2028}".chars();
            let edits = edits.flat_map(|new| [format!("{new}"), format!("{new}{old}")]);
            for text in edits
                .chain([String::new()])
                .map(|edit| format!("{before}{edit}{after}"))
            {
                if let Some(nodes) = super::read(&text, 1000) {
                    let tree = with_ron(0, Source::new(String::new(), text.clone()), 1000);
                    let theirs = tree.unwrap_or_else(|error| panic!("{text}\n{error}")).nodes;
                    assert_eq!(format!("{nodes:?}"), format!("{theirs:?}"), "{text}");
                    accepted += 1;
                }
            }
        }
        assert!(accepted > 1000 && super::read(TEXT, 1000).is_some());
    }
}
