//! How a report is written for a reader.

use std::fmt::{self, Display};

/// How a report is written for a reader. Colour only ever repeats what the words say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    colour: bool,
    pub(crate) all: bool,
}

impl Style {
    /// Plain text, with only the worst few lines of each sort.
    pub fn new() -> Self {
        Self::default()
    }

    setters! { it:
        /// With a terminal's escape sequences for colour.
        colour(yes: bool) => it.colour = yes;
        /// With every line, as under `--all`.
        all(yes: bool) => it.all = yes;
    }

    pub(crate) fn good(self, text: impl Display) -> impl Display {
        self.paint("32", text)
    }

    pub(crate) fn bad(self, text: impl Display) -> impl Display {
        self.paint("1;31", text)
    }

    pub(crate) fn warning(self, text: impl Display) -> impl Display {
        self.paint("1;33", text)
    }

    pub(crate) fn bold(self, text: impl Display) -> impl Display {
        self.paint("1", text)
    }

    fn paint(self, code: &'static str, text: impl Display) -> impl Display {
        fmt::from_fn(move |f| {
            if self.colour {
                write!(f, "\x1b[{code}m")?;
            }
            text.fmt(f)?;
            if self.colour {
                f.write_str("\x1b[0m")?;
            }
            Ok(())
        })
    }
}
