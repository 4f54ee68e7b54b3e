//! Saves a file of scenarios so that it finds its circuit.

use std::io;
use std::path::{Path, PathBuf};

use super::Output;

/// Completes `out`, the file at `path`, with the text that `replays` gives for the circuit's name.
pub fn save(
    out: Output,
    path: &Path,
    circuit: &Path,
    replays: impl FnOnce(&str) -> String,
) -> io::Result<()> {
    out.complete(replays(&seen_from(path, circuit).to_string_lossy()))
}

/// The way to `target` from the folder of the file `from`.
fn seen_from(from: &Path, target: &Path) -> PathBuf {
    // Only folders are resolved. A link to the circuit stays one, as its includes lie beside it.
    let folder = |file: &Path| {
        Path::new(".")
            .join(file.parent().unwrap_or(file))
            .canonicalize()
    };
    let (Ok(folder), Ok(home)) = (folder(from), folder(target)) else {
        return target.to_owned();
    };
    let target = home.join(target.file_name().unwrap_or_default());
    let pairs = folder.components().zip(target.components());
    let common = pairs.take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(common);
    let up = up.map(|_| std::path::Component::ParentDir);
    up.chain(target.components().skip(common)).collect()
}
