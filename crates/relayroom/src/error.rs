//! The library's one error.

use std::fmt;

/// The result of anything in this library that can go wrong.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. It displays the cause, and where they are known the place and a remedy.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    text: String,
}

/// The sorts of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read, or a name or value is wrong.
    Input,
    /// The locking does not allow the move.
    Refused,
    /// A state was not reached in the time allowed.
    Timeout,
    /// An expectation or a rule of a scenario failed.
    Failed,
    /// The circuit shorts an ideal source, switches endlessly or never settles.
    Unsolvable,
    /// A limit on events or time was reached, so the answer is open.
    Limit,
}

impl Error {
    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn failed(text: String) -> Self {
        Self {
            kind: ErrorKind::Failed,
            text,
        }
    }

    pub(crate) fn of(error: impl Into<relayroom_sim::Error>) -> Self {
        use relayroom_sim::ErrorKind as Cause;
        let error = error.into();
        let kind = match error.kind() {
            Cause::Input => ErrorKind::Input,
            Cause::Refused => ErrorKind::Refused,
            Cause::Timeout => ErrorKind::Timeout,
            Cause::Limit => ErrorKind::Limit,
            _ => ErrorKind::Unsolvable,
        };
        Self {
            kind,
            text: error.to_string(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

// A test that returns an error prints it with `Debug`, and should be as readable as the command.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Error {}
