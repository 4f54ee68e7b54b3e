//! Writing a report, with users' names made safe for each kind of output.

use std::borrow::Cow;
use std::fmt::{self, Display};

use serde::Serialize;

use crate::Style;

const WIDTH: usize = 100;

/// Where a report is being written, and in what style.
pub struct Text<'a> {
    out: &'a mut dyn fmt::Write,
    style: Style,
}

impl Text<'_> {
    pub fn style(&self) -> Style {
        self.style
    }

    pub fn write_fmt(&mut self, text: fmt::Arguments) -> fmt::Result {
        self.out.write_fmt(text)
    }

    /// Sentences under a heading, and an empty line.
    pub fn assumptions(&mut self, sentences: &[String]) -> fmt::Result {
        let heading = self.style.bold("Assumptions");
        writeln!(self, "{heading}")?;
        sentences.iter().try_for_each(|it| self.bullet(it))?;
        writeln!(self)
    }

    fn bullet(&mut self, text: &str) -> fmt::Result {
        write!(self, "  -")?;
        let mut column = 3;
        for word in text.split(' ') {
            let width = 1 + word.chars().count();
            if column + width > WIDTH && column > 3 {
                write!(self, "\n   ")?;
                column = 3;
            }
            write!(self, " {word}")?;
            column += width;
        }
        writeln!(self)
    }

    /// One of JSON Lines.
    pub fn json(&mut self, value: &impl Serialize) -> fmt::Result {
        let line = serde_json::to_string(value).map_err(|_| fmt::Error)?;
        writeln!(self, "{line}")
    }
}

/// A form that is written as it is displayed, so that a long one is never whole in memory.
pub fn styled(style: Style, write: impl Fn(&mut Text) -> fmt::Result) -> impl Display {
    fmt::from_fn(move |out| write(&mut Text { out, style }))
}

/// As [`styled`], for a form that has only one style.
pub fn plain(write: impl Fn(&mut Text) -> fmt::Result) -> impl Display {
    styled(Style::new(), write)
}

/// A name made safe for one line of a terminal: control characters are spelt out.
pub fn printable(text: &str) -> Cow<'_, str> {
    relayroom_netlist::words::printable(text)
}

/// A CSV field of text. An apostrophe keeps a spreadsheet from taking `=1+1` for a formula.
pub fn csv(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// One word of a POSIX shell's command line.
pub fn shell_word(text: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_alphanumeric() || "/._-".contains(c);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.into(),
        false => format!("'{}'", text.replace('\'', r"'\''")).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        assert_eq!(csv("=1+1"), "'=1+1");
        assert_eq!(csv("-\"a\",b"), "\"'-\"\"a\"\",b\"");
    }
}
