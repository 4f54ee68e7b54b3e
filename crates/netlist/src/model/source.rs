//! Where in which file something was written.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::model::keys;

/// A place in the text of a circuit. [`Netlist::locate`](crate::Netlist::locate) spells it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub(crate) file: u32,
    pub(crate) offset: u32,
}

impl Position {
    /// The position of something that was made in code.
    pub const NOWHERE: Position = Position {
        file: u32::MAX,
        offset: 0,
    };
}

impl Default for Position {
    fn default() -> Self {
        Self::NOWHERE
    }
}

/// A value and the place where it was written.
#[derive(Clone, Debug, PartialEq)]
pub struct Located<T> {
    /// The value.
    pub value: T,
    /// Where it starts.
    pub position: Position,
}

impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for Located<T> {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let (file, offset, value) = keys::resolve(keys::token::LOCATED, from)?;
        Ok(Located {
            value,
            position: Position { file, offset },
        })
    }
}

/// A position as a reader wants it. Displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's name as it was given.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
    /// The text of the line; of a very long line, the stretch around the column.
    pub text: String,
    /// The number of characters of `text` before the column.
    pub(crate) indent: usize,
}

impl Location {
    /// The location of byte `offset` in `text`.
    pub fn new(file: &str, text: &str, offset: usize) -> Location {
        let offset = text.floor_char_boundary(offset);
        let line = text[..offset].bytes().filter(|&byte| byte == b'\n').count() + 1;
        Location::on_line(file, text, offset, line)
    }

    fn on_line(file: &str, text: &str, offset: usize, line: usize) -> Location {
        const REACH: usize = 100;
        let start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
        let before = text[start..offset].chars().count();
        let skipped = before.saturating_sub(REACH);
        let shown = text[start..]
            .chars()
            .take_while(|&c| c != '\n')
            .skip(skipped)
            .take(before - skipped + REACH)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect::<String>();
        Location {
            file: file.to_owned(),
            line,
            column: before + 1,
            text: shown.trim_end().to_owned(),
            indent: before - skipped,
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// One file's decoded text.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    pub fn new(name: String, text: String) -> Arc<Source> {
        Arc::new(Source {
            name,
            text,
            line_starts: OnceLock::new(),
        })
    }

    pub fn locate(&self, offset: u32) -> Location {
        let starts = self.line_starts.get_or_init(|| {
            self.text
                .match_indices('\n')
                .map(|(at, _)| at as u32 + 1)
                .collect()
        });
        let line = starts.partition_point(|&start| start <= offset) + 1;
        let offset = self.text.floor_char_boundary(offset as usize);
        Location::on_line(&self.name, &self.text, offset, line)
    }

    /// The `//` lines directly above the thing that starts its line at `offset`.
    pub fn comment_above(&self, offset: u32) -> Option<String> {
        let before = self.text.get(..offset as usize)?;
        let above = before.trim_end_matches([' ', '\t']).strip_suffix('\n')?;
        let mut lines: Vec<&str> = above
            .rsplit('\n')
            .map_while(|line| line.trim().strip_prefix("//"))
            .map(str::trim)
            .collect();
        lines.reverse();
        (!lines.is_empty()).then(|| lines.join(" "))
    }
}
