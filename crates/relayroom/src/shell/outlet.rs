//! Standard output, for a command that has several forms of output.

use std::path::Path;

use super::{Error, Output};

/// Standard output, or the file of `--output`, until some form of output takes it.
pub struct Outlet(Option<Output>);

impl Outlet {
    pub fn new(output: Option<&Path>) -> Result<Self, Error> {
        Ok(Self(Some(Output::file_or_stdout(output)?)))
    }

    pub fn take(&mut self) -> Result<Output, Error> {
        let message = "only one form of output can go to standard output; give the others a file, \
                       as in --csv out.csv";
        self.0.take().ok_or_else(|| Error::bad_input(message))
    }

    /// The file at `path`, or the outlet if that means standard output.
    pub fn or_file(&mut self, path: &Path) -> Result<Output, Error> {
        match Output::is_stdout(path) {
            true => self.take(),
            false => Output::file(path),
        }
    }

    /// As [`or_file`](Self::or_file), for a form that may not have been asked for.
    pub fn optional(&mut self, path: Option<&Path>) -> Result<Option<Output>, Error> {
        path.map(|path| self.or_file(path)).transpose()
    }

    /// The outlet, if nothing has taken it.
    pub fn rest(self) -> Option<Output> {
        self.0
    }
}
