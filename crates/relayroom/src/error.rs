//! The library's one error, and the status with which any work ends.

use std::{fmt, io};

/// The result of anything in this library that can go wrong.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. It displays the cause, and where they are known the place and a remedy.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    text: String,
    io_kind: Option<io::ErrorKind>,
    pub(crate) is_library: bool,
}

/// The sorts of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read, or a name or value is wrong.
    Input,
    /// The locking does not allow the move, or the panel cannot do what is asked.
    Refused,
    /// A state was not reached in the time allowed.
    Timeout,
    /// An expectation or a rule of a scenario failed.
    Failed,
    /// The circuit shorts an ideal source, switches endlessly or never settles.
    Unsolvable,
    /// A limit on events or time was reached, so the answer is open.
    Limit,
    /// The work was cancelled, so the answer is open.
    Cancelled,
    /// An output could not be written.
    Output,
}

/// The answer in a word, and the command's exit status. The greatest of several is the one to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// 0: everything held.
    Held,
    /// 3: nothing was seen to fail, but something was cut short or could not be judged.
    Open,
    /// 1: an expectation or a rule failed.
    Failed,
    /// 2: bad input or usage.
    BadInput,
}

impl Error {
    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What it says of the circuit. It is never [`Status::Held`].
    pub fn status(&self) -> Status {
        match self.kind {
            ErrorKind::Limit | ErrorKind::Cancelled => Status::Open,
            ErrorKind::Refused | ErrorKind::Timeout | ErrorKind::Failed => Status::Failed,
            ErrorKind::Input | ErrorKind::Unsolvable | ErrorKind::Output => Status::BadInput,
        }
    }

    /// Why an [output](ErrorKind::Output) could not be written.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }

    pub(crate) fn new(kind: ErrorKind, text: impl fmt::Display) -> Self {
        Self {
            kind,
            text: text.to_string(),
            io_kind: None,
            is_library: false,
        }
    }

    pub(crate) fn input(text: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Input, text)
    }

    pub(crate) fn failed(text: String) -> Self {
        Self::new(ErrorKind::Failed, text)
    }

    pub(crate) fn output(error: io::Error) -> Self {
        Self {
            io_kind: Some(error.kind()),
            ..Self::new(ErrorKind::Output, error)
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
            is_library: error.details().is_library(),
            ..Self::new(kind, error)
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
