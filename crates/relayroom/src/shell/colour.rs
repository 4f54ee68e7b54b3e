//! Colour, used only on a terminal and never when `NO_COLOR` is set.

use std::env;
use std::io::IsTerminal;

/// Whether what is written to the stream is to have colour.
pub fn suits(stream: &impl IsTerminal) -> bool {
    is_capable(stream) && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Whether the stream is a terminal that understands escape sequences.
pub fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::var_os("TERM").is_none_or(|term| term != "dumb")
}
