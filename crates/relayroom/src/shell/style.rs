//! Colour, used only on a terminal and never when `NO_COLOR` is set.

use std::env;
use std::fmt::{self, Display};
use std::io::IsTerminal;

/// Paints text, or leaves it plain. Colour only ever repeats what the words say.
#[derive(Clone, Copy)]
pub struct Style {
    colour: bool,
}

impl Style {
    pub const PLAIN: Self = Self { colour: false };

    /// The style that suits a stream.
    pub fn of(stream: &impl IsTerminal) -> Self {
        let declined = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        Self {
            colour: is_capable(stream) && !declined,
        }
    }

    pub fn good(self, text: impl Display) -> impl Display {
        self.paint("32", text)
    }

    pub fn bad(self, text: impl Display) -> impl Display {
        self.paint("1;31", text)
    }

    pub fn warning(self, text: impl Display) -> impl Display {
        self.paint("1;33", text)
    }

    pub fn bold(self, text: impl Display) -> impl Display {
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

/// Whether the stream is a terminal that understands escape sequences.
pub(super) fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::var_os("TERM").is_none_or(|term| term != "dumb")
}
