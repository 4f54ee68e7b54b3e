//! Finds the files to test.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::shell::Error;

/// The files as given, with each folder replaced by the `.ron` files under it in order of name.
/// A file that is reached twice is listed once, and links that go round in a circle are harmless.
pub fn find(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    let mut seen = HashSet::new();
    let mut waiting: Vec<_> = paths.iter().rev().cloned().collect();
    while let Some(path) = waiting.pop() {
        if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            continue;
        }
        if path.is_dir() {
            let inside = entries(&path).map_err(|error| {
                Error::bad_input(format!("cannot read {}: {error}", path.display()))
            })?;
            waiting.extend(inside.into_iter().rev());
        } else {
            files.push(path);
        }
    }
    Ok(files)
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let is_ron = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("ron"));
        if !is_hidden && (is_ron || path.is_dir()) {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}
