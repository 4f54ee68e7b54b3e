//! Logs and messages on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use relayroom_netlist::words::printable;
use tracing::Level;

use super::style::Style;

/// Sends `tracing` logs to standard error, in more detail for each `-v`.
pub fn start(verbose: u8) {
    let level = match verbose {
        0 => Level::WARN,
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_max_level(level)
        .log_internal_errors(false)
        .without_time()
        .init();
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn say(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

/// Writes an error message, which may have several lines.
pub fn error(message: &str) {
    let lines: Vec<_> = message.lines().map(printable).collect();
    say(format_args!(
        "{}: {}",
        Style::of(&io::stderr()).bad("error"),
        lines.join("\n")
    ));
}
