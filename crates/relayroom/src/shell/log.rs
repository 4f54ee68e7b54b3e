//! Logs and messages on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use relayroom::printable;
use tracing::Level;

use super::colour;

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
    let heading = match colour::suits(&io::stderr()) {
        true => "\x1b[1;31merror\x1b[0m",
        false => "error",
    };
    say(format_args!("{heading}: {}", lines.join("\n")));
}
