//! How a command ends: its exit status, and its error if it has one.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use relayroom::Status;

use super::log;

/// What a command returns.
pub type Outcome = Result<Status, Error>;

/// Why a command could not go on. `?` makes one from an error of I/O or of the library.
#[derive(Debug)]
pub enum Error {
    /// There is something to tell the user.
    Reported(Status, String),
    /// Whoever was reading the output has gone, as `head` does.
    ClosedPipe,
}

impl Error {
    /// Bad input or usage. The message gives the cause, and then the remedy.
    pub fn bad_input(message: impl Display) -> Self {
        Self::Reported(Status::BadInput, message.to_string())
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::bad_input(error),
        }
    }
}

impl From<relayroom::Error> for Error {
    fn from(error: relayroom::Error) -> Self {
        match error.io_kind() {
            Some(io::ErrorKind::BrokenPipe) => Self::ClosedPipe,
            _ => Self::Reported(error.status(), error.to_string()),
        }
    }
}

/// Reports the error, if there is one, and gives the process's exit code.
pub fn exit_code(outcome: Outcome) -> ExitCode {
    let status = match outcome {
        Ok(status) => status,
        Err(Error::Reported(status, message)) => {
            log::error(&message);
            status
        }
        // As if by SIGPIPE. Not 0, because the rest of the run was never judged.
        Err(Error::ClosedPipe) => return ExitCode::from(141),
    };
    ExitCode::from(match status {
        Status::Held => 0,
        Status::Failed => 1,
        Status::Open => 3,
        _ => 2,
    })
}
